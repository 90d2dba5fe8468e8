//! One command buffer with a pool of its own, so that any thread that holds it may record.

use std::sync::Arc;

use ash::vk;

use super::{Driver, Owned, Result};

pub(crate) struct CommandPool {
    pool: Owned<vk::CommandPool>,
    pub buffer: vk::CommandBuffer,
    used: bool,
}

impl CommandPool {
    pub fn new(driver: &Arc<Driver>, family: u32) -> Result<Self> {
        let info = vk::CommandPoolCreateInfo::default().queue_family_index(family);
        // SAFETY: the device was created with a queue of this family.
        let pool = Owned::new(driver, unsafe { driver.device.create_command_pool(&info, None) }?);
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool.handle).command_buffer_count(1);
        // SAFETY: the pool is new, and only this thread has it.
        let buffer = unsafe { driver.device.allocate_command_buffers(&info) }?[0];
        Ok(Self { pool, buffer, used: false })
    }

    /// Empties the command buffer, which no pending submission may hold.
    pub fn reset(&mut self) -> Result<()> {
        if self.used {
            // SAFETY: a submission owns the pool while it is pending, so `&mut self` shows that none is.
            unsafe {
                self.pool.driver.device.reset_command_pool(self.pool.handle, vk::CommandPoolResetFlags::empty())
            }?;
            self.used = false;
        }
        Ok(())
    }

    pub fn begin(&mut self, flags: vk::CommandBufferUsageFlags) -> Result<vk::CommandBuffer> {
        self.reset()?;
        self.used = true;
        let info = vk::CommandBufferBeginInfo::default().flags(flags);
        // SAFETY: the command buffer has just been reset, and we have the pool to ourselves.
        unsafe { self.pool.driver.device.begin_command_buffer(self.buffer, &info) }?;
        Ok(self.buffer)
    }

    /// Follows a successful `begin`.
    pub fn end(&mut self) -> Result<()> {
        // SAFETY: the command buffer is recording, outside any render pass, and we have the pool to ourselves.
        Ok(unsafe { self.pool.driver.device.end_command_buffer(self.buffer) }?)
    }
}
