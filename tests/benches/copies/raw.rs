//! The same work in plain ash, with no checks and with its regions made in advance.

use d3dcopy_tests::Bench;
use d3dcopy_vk::ash::{self, vk};
use d3dcopy_vk::*;

use crate::timing::milliseconds;

pub enum Command {
    Buffers(vk::Buffer, vk::Buffer, Vec<vk::BufferCopy>),
    Upload(vk::Buffer, vk::Image, Vec<vk::BufferImageCopy>),
    Images(vk::Image, vk::Image, vk::ImageCopy),
}

pub fn buffer(bench: &Bench, resource: &Resource) -> vk::Buffer {
    let Export::Buffer { buffer, .. } = bench.export(resource).unwrap() else { unreachable!() };
    buffer
}

/// The resource is in `COMMON`, so the image is in `GENERAL`.
pub fn image(bench: &Bench, resource: &Resource) -> vk::Image {
    let Export::Images(images) = bench.export(resource).unwrap() else { unreachable!() };
    images[0].0
}

pub fn mip(mip_level: u32) -> vk::ImageSubresourceLayers {
    vk::ImageSubresourceLayers {
        aspect_mask: vk::ImageAspectFlags::COLOR,
        mip_level,
        base_array_layer: 0,
        layer_count: 1,
    }
}

pub struct Raw<'a> {
    device: &'a ash::Device,
    queue: vk::Queue,
    pool: vk::CommandPool,
    commands: vk::CommandBuffer,
    fence: vk::Fence,
}

impl<'a> Raw<'a> {
    pub fn new(bench: &'a Bench) -> Self {
        bench.wait_idle().unwrap();
        let VulkanHandles { device, queue, .. } = bench.vulkan();
        // SAFETY: these are valid creations on a live device.
        unsafe {
            let pool = device
                .create_command_pool(&vk::CommandPoolCreateInfo::default().queue_family_index(queue.family), None)
                .unwrap();
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            let (commands, fence) = (
                device.allocate_command_buffers(&info).unwrap()[0],
                device.create_fence(&Default::default(), None).unwrap(),
            );
            Self { device, queue: queue.queue, pool, commands, fence }
        }
    }

    /// Returns how long it waited.
    pub fn cycle(&self, work: &[Command]) -> f64 {
        let (device, commands, general) = (self.device, self.commands, vk::ImageLayout::GENERAL);
        // SAFETY: the regions lie inside live resources and do not overlap, and each submission is waited for.
        unsafe {
            device.reset_command_pool(self.pool, vk::CommandPoolResetFlags::empty()).unwrap();
            device.begin_command_buffer(commands, &Default::default()).unwrap();
            for command in work {
                match command {
                    Command::Buffers(src, dst, regions) => device.cmd_copy_buffer(commands, *src, *dst, regions),
                    Command::Upload(src, dst, regions) => {
                        device.cmd_copy_buffer_to_image(commands, *src, *dst, general, regions)
                    }
                    Command::Images(src, dst, region) => {
                        device.cmd_copy_image(commands, *src, general, *dst, general, &[*region])
                    }
                }
            }
            device.end_command_buffer(commands).unwrap();
            device.reset_fences(&[self.fence]).unwrap();
            device
                .queue_submit(self.queue, &[vk::SubmitInfo::default().command_buffers(&[commands])], self.fence)
                .unwrap();
            milliseconds(|| device.wait_for_fences(&[self.fence], true, u64::MAX).unwrap())
        }
    }
}

impl Drop for Raw<'_> {
    fn drop(&mut self) {
        // SAFETY: nothing is running.
        unsafe {
            self.device.destroy_fence(self.fence, None);
            self.device.destroy_command_pool(self.pool, None);
        }
    }
}
