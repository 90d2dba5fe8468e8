//! The device's scratch memory.

use std::sync::{Arc, Mutex};

use ash::vk;

use crate::driver::{Buffer, Driver, Location, Result, lock};

const LARGEST_CHUNK: u64 = 16 << 20;
const SMALLEST_CHUNK: u64 = 8 << 10;

/// Scratch memory, in chunks that are allocated on first use.
///
/// Lists share chunks, and the queue keeps two that do from running at once. So that this does not tie one type of list
/// to another, each class of Vulkan queue has a set of its own, and a part of the limit. A host's command buffers may
/// run at any time, so each borrows chunks of its own.
pub(crate) struct ScratchPool {
    pub chunk_size: u64,
    /// The most chunks for a recorder.
    pub chunk_count: usize,
    /// The most chunks in one shared set.
    pub set_size: usize,
    shared: Mutex<[Vec<Arc<Buffer>>; 3]>,
    idle: Mutex<Vec<Arc<Buffer>>>,
}

impl ScratchPool {
    pub fn new(limit: u64, sets: usize) -> Self {
        let share = limit / sets.max(1) as u64;
        let chunk_size = share.clamp(SMALLEST_CHUNK, LARGEST_CHUNK);
        let [chunk_count, set_size] = [limit, share].map(|bytes| (bytes / chunk_size).clamp(1, 1024) as usize);
        Self { chunk_size, chunk_count, set_size, shared: Mutex::default(), idle: Mutex::default() }
    }

    fn allocate(&self, driver: &Arc<Driver>) -> Result<Arc<Buffer>> {
        Self::chunk(driver, self.chunk_size)
    }

    /// A chunk that no pool has.
    pub fn chunk(driver: &Arc<Driver>, size: u64) -> Result<Arc<Buffer>> {
        let usage = vk::BufferUsageFlags::TRANSFER_SRC
            | vk::BufferUsageFlags::TRANSFER_DST
            | vk::BufferUsageFlags::STORAGE_BUFFER;
        let buffer = Buffer::new(driver, size, usage, Location::Device, "scratch")?;
        driver.set_name(buffer.handle(), "d3dcopy scratch");
        Ok(Arc::new(buffer))
    }

    /// The chunk that the lists of a set share at this index. A recording asks for them in order.
    pub fn shared(&self, driver: &Arc<Driver>, set: usize, index: usize) -> Result<Arc<Buffer>> {
        let chunks = &mut lock(&self.shared)[set];
        debug_assert!(index <= chunks.len() && index < self.set_size);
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
