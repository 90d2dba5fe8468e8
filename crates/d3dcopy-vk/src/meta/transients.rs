//! Objects that live as long as one recording: descriptor sets, views, copy tables and scratch memory.

use std::ptr::NonNull;
use std::sync::Arc;

use ash::vk;

use super::Pipeline;
use super::pipelines::IMAGE_BINDING;
use crate::driver::{Buffer, Driver, Location, Owned, Result};

const SETS_PER_POOL: u32 = 64;

/// What a shader reads and writes, in the order of its bindings.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bindings {
    pub source: Option<vk::DescriptorBufferInfo>,
    /// A second buffer that is read: stencil, a table of copies, a predicate, or a query heap's epoch.
    pub second_source: Option<vk::DescriptorBufferInfo>,
    pub result: Option<vk::DescriptorBufferInfo>,
    pub image: Option<(vk::ImageView, vk::ImageLayout)>,
}

#[derive(Default)]
pub(crate) struct Transients {
    /// The chunks of scratch memory that the recording uses.
    pub scratch: Vec<Arc<Buffer>>,
    pools: Vec<Owned<vk::DescriptorPool>>,
    /// How many descriptor sets the pools have handed out.
    sets: u32,
    views: Vec<Owned<vk::ImageView>>,
    /// Buffers for the tables of copies that dispatches read. The last is the largest, and the one being filled.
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

    pub fn view(
        &mut self,
        driver: &Arc<Driver>,
        image: vk::Image,
        format: vk::Format,
        range: vk::ImageSubresourceRange,
        usage: vk::ImageUsageFlags,
    ) -> Result<vk::ImageView> {
        // This keeps the image's other usages off the view, whose format need not support them.
        let mut usage = vk::ImageViewUsageCreateInfo::default().usage(usage);
        let info = vk::ImageViewCreateInfo::default()
            .image(image)
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(format)
            .subresource_range(range)
            .push_next(&mut usage);
        // SAFETY: storage gave the image this usage, and made it mutable if this is not its format
        // (VUID-VkImageViewCreateInfo-image-01762).
        let view = unsafe { driver.device.create_image_view(&info, None) }?;
        self.views.push(Owned::new(driver, view));
        Ok(view)
    }

    pub fn descriptor_set(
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
        let buffers = [bindings.source, bindings.second_source, bindings.result];
        let buffers = (0..)
            .zip(&buffers)
            .map(|(binding, info)| write(binding, vk::DescriptorType::STORAGE_BUFFER).buffer_info(info.as_slice()));
        let images = write(IMAGE_BINDING, vk::DescriptorType::SAMPLED_IMAGE).image_info(image.as_slice());
        for write in buffers.chain([images]).filter(|write| write.descriptor_count != 0) {
            // SAFETY: the set is new, and callers bind aligned ranges of live objects within the device's limits.
            unsafe { driver.device.update_descriptor_sets(&[write], &[]) };
        }
        Ok(set)
    }

    /// Room for a shader's table that the CPU writes now.
    pub fn table(&mut self, driver: &Arc<Driver>, size: u64) -> Result<(vk::DescriptorBufferInfo, NonNull<u8>)> {
        let mut offset = self.table_used.next_multiple_of(256);
        let capacity = self.tables.last().map_or(0, |table| table.size);
        if offset + size > capacity {
            let size = size.max(capacity * 2).next_power_of_two().max(64 << 10);
            self.tables.push(Buffer::new(
                driver,
                size,
                vk::BufferUsageFlags::STORAGE_BUFFER,
                Location::Upload,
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
