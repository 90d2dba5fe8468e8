//! Objects that live as long as one recording: descriptor sets, views, copy tables and scratch memory.

use std::ptr::NonNull;
use std::sync::{Arc, Mutex};

use ash::vk;

use crate::driver::pipelines::{IMAGE_BINDING, Pipeline};
use crate::driver::{Buffer, Driver, MemoryUsage, Owned};
use crate::error::Result;
use crate::lock;

const SETS_PER_POOL: u32 = 64;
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

    /// Chunks are asked for in order.
    pub fn shared(&self, driver: &Arc<Driver>, index: usize) -> Result<Arc<Buffer>> {
        let mut chunks = lock(&self.shared);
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

/// What a shader reads and writes, by binding.
#[derive(Clone, Copy, Default)]
pub(super) struct Bindings {
    pub buffers: [Option<vk::DescriptorBufferInfo>; 3],
    pub image: Option<(vk::ImageView, vk::ImageLayout)>,
}

#[derive(Default)]
pub(crate) struct Transients {
    pub scratch: Vec<Arc<Buffer>>,
    pools: Vec<Owned<vk::DescriptorPool>>,
    sets: u32,
    views: Vec<Owned<vk::ImageView>>,
    /// The last is the one in use, and the largest.
    tables: Vec<Buffer>,
    table_used: u64,
}

impl Transients {
    pub fn clear(&mut self) {
        let used = self.sets.div_ceil(SETS_PER_POOL) as usize;
        self.pools.truncate(used);
        for pool in &self.pools {
            // SAFETY: the device has finished with the sets. The call cannot fail.
            let _ =
                unsafe { pool.driver.device.reset_descriptor_pool(pool.handle, vk::DescriptorPoolResetFlags::empty()) };
        }
        self.sets = 0;
        self.views.clear();
        self.scratch.clear();
        let keep = usize::from(self.table_used != 0);
        self.tables.drain(..self.tables.len() - keep);
        self.table_used = 0;
    }

    pub(super) fn view(
        &mut self,
        driver: &Arc<Driver>,
        image: vk::Image,
        format: vk::Format,
        range: vk::ImageSubresourceRange,
        usage: vk::ImageUsageFlags,
    ) -> Result<vk::ImageView> {
        // The view's format need not support the image's other usages.
        let mut usage = vk::ImageViewUsageCreateInfo::default().usage(usage);
        let info = vk::ImageViewCreateInfo::default()
            .image(image)
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(format)
            .subresource_range(range)
            .push_next(&mut usage);
        // SAFETY: storage gave the image this usage, and made it mutable if this is not its format.
        let view = unsafe { driver.device.create_image_view(&info, None) }?;
        self.views.push(Owned::new(driver, view));
        Ok(view)
    }

    pub(super) fn descriptor_set(
        &mut self,
        driver: &Arc<Driver>,
        pipeline: Pipeline,
        bindings: Bindings,
    ) -> Result<vk::DescriptorSet> {
        let index = (self.sets / SETS_PER_POOL) as usize;
        if index == self.pools.len() {
            let sizes = [(vk::DescriptorType::STORAGE_BUFFER, 3), (vk::DescriptorType::SAMPLED_IMAGE, 1)]
                .map(|(ty, count)| vk::DescriptorPoolSize { ty, descriptor_count: count * SETS_PER_POOL });
            let info = vk::DescriptorPoolCreateInfo::default().max_sets(SETS_PER_POOL).pool_sizes(&sizes);
            // SAFETY: the counts are not 0.
            self.pools.push(Owned::new(driver, unsafe { driver.device.create_descriptor_pool(&info, None) }?));
        }
        let layouts = [pipeline.set_layout];
        let info =
            vk::DescriptorSetAllocateInfo::default().descriptor_pool(self.pools[index].handle).set_layouts(&layouts);
        // SAFETY: the pool has room, and only this recording has it.
        let set = unsafe { driver.device.allocate_descriptor_sets(&info) }?[0];
        self.sets += 1;

        let write = |binding: u32, kind: vk::DescriptorType| {
            vk::WriteDescriptorSet::default().dst_set(set).dst_binding(binding).descriptor_type(kind)
        };
        let image = bindings
            .image
            .map(|(view, layout)| vk::DescriptorImageInfo::default().image_view(view).image_layout(layout));
        let buffers = (0..)
            .zip(&bindings.buffers)
            .map(|(binding, info)| write(binding, vk::DescriptorType::STORAGE_BUFFER).buffer_info(info.as_slice()));
        let images = write(IMAGE_BINDING, vk::DescriptorType::SAMPLED_IMAGE).image_info(image.as_slice());
        for write in buffers.chain([images]).filter(|write| write.descriptor_count != 0) {
            // SAFETY: the set is new, and callers bind aligned ranges of live objects within the device's limits.
            unsafe { driver.device.update_descriptor_sets(&[write], &[]) };
        }
        Ok(set)
    }

    /// Room for a shader's table that the CPU writes now.
    pub(super) fn table(&mut self, driver: &Arc<Driver>, size: u64) -> Result<(vk::DescriptorBufferInfo, NonNull<u8>)> {
        let mut offset = self.table_used.next_multiple_of(256);
        let capacity = self.tables.last().map_or(0, |table| table.size);
        if offset + size > capacity {
            let size = size.max(capacity * 2).next_power_of_two().max(64 << 10);
            self.tables.push(Buffer::new(
                driver,
                size,
                vk::BufferUsageFlags::STORAGE_BUFFER,
                MemoryUsage::Upload,
                "copy table",
            )?);
            offset = 0;
        }
        self.table_used = offset + size;
        let table = &self.tables[self.tables.len() - 1];
        let start = table.mapped().ok_or(vk::Result::ERROR_MEMORY_MAP_FAILED)?;
        // SAFETY: the offset is inside the mapped buffer.
        Ok((vk::DescriptorBufferInfo { buffer: table.handle(), offset, range: size }, unsafe {
            start.add(offset as usize)
        }))
    }
}
