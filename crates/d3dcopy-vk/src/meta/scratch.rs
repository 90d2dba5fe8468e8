//! The device's scratch memory.

use std::sync::{Arc, Mutex};

use ash::vk;

use crate::driver::{Buffer, Driver, MemoryUsage, Result, lock};

const LARGEST_CHUNK: u64 = 16 << 20;
const SMALLEST_CHUNK: u64 = 8 << 10;

/// Scratch memory, in chunks that are allocated on first use.
///
/// Submissions run one after another, so all lists share one set of chunks. A host's command buffers may run at the
/// same time, so each borrows chunks of its own.
pub(crate) struct ScratchPool {
    pub chunk_size: u64,
    pub chunk_count: usize,
    shared: Mutex<Vec<Arc<Buffer>>>,
    idle: Mutex<Vec<Arc<Buffer>>>,
}

impl ScratchPool {
    pub fn new(limit: u64) -> Self {
        let chunk_size = limit.clamp(SMALLEST_CHUNK, LARGEST_CHUNK);
        let chunk_count = (limit / chunk_size).clamp(1, 1024) as usize;
        Self { chunk_size, chunk_count, shared: Mutex::default(), idle: Mutex::default() }
    }

    fn allocate(&self, driver: &Arc<Driver>) -> Result<Arc<Buffer>> {
        let usage = vk::BufferUsageFlags::TRANSFER_SRC
            | vk::BufferUsageFlags::TRANSFER_DST
            | vk::BufferUsageFlags::STORAGE_BUFFER;
        let buffer = Buffer::new(driver, self.chunk_size, usage, MemoryUsage::Device, "scratch")?;
        driver.set_name(buffer.handle(), "d3dcopy scratch");
        Ok(Arc::new(buffer))
    }

    /// The chunk that all lists share at this index. A recording asks for them in order.
    pub fn shared(&self, driver: &Arc<Driver>, index: usize) -> Result<Arc<Buffer>> {
        let mut chunks = lock(&self.shared);
        debug_assert!(index <= chunks.len() && index < self.chunk_count);
        if chunks.len() == index {
            chunks.push(self.allocate(driver)?);
        }
        Ok(chunks[index].clone())
    }

    pub fn borrow(&self, driver: &Arc<Driver>) -> Result<Arc<Buffer>> {
        let idle = lock(&self.idle).pop();
        idle.map_or_else(|| self.allocate(driver), Ok)
    }

    pub fn give_back(&self, chunks: &mut Vec<Arc<Buffer>>) {
        let mut idle = lock(&self.idle);
        let room = self.chunk_count.saturating_sub(idle.len());
        idle.extend(chunks.drain(..).take(room));
    }
}
