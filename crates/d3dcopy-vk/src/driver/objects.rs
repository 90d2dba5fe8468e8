//! Vulkan objects that destroy themselves.

use std::ptr::NonNull;
use std::sync::Arc;

use ash::vk;

use super::{Dedicated, Driver, Location, Memory, MemoryRequest, Result};

pub(crate) trait Destroy: Copy {
    /// # Safety
    /// The object is one of `device`, and nothing uses it any more.
    unsafe fn destroy(self, device: &ash::Device);
}

macro_rules! destroy_with {
    ($($handle:ident $function:ident),*) => {$(
        impl Destroy for vk::$handle {
            unsafe fn destroy(self, device: &ash::Device) {
                // SAFETY: the caller's promise is this function's requirement.
                unsafe { device.$function(self, None) }
            }
        }
    )*};
}

destroy_with!(
    Buffer destroy_buffer, Image destroy_image, ImageView destroy_image_view, CommandPool destroy_command_pool,
    DescriptorPool destroy_descriptor_pool, DescriptorSetLayout destroy_descriptor_set_layout,
    PipelineLayout destroy_pipeline_layout, Pipeline destroy_pipeline, ShaderModule destroy_shader_module,
    QueryPool destroy_query_pool, Semaphore destroy_semaphore
);

/// An object that we created. Whatever records or submits it keeps it until the device has finished.
pub(crate) struct Owned<T: Destroy> {
    pub driver: Arc<Driver>,
    pub handle: T,
}

impl<T: Destroy> Owned<T> {
    pub fn new(driver: &Arc<Driver>, handle: T) -> Self {
        Self { driver: driver.clone(), handle }
    }
}

impl<T: Destroy> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: we created it on this device, and all work that used it held it until that work had finished.
        unsafe { self.handle.destroy(&self.driver.device) }
    }
}

/// A buffer with memory of its own.
pub(crate) struct Buffer {
    pub object: Owned<vk::Buffer>,
    pub memory: Memory,
    pub size: u64,
}

impl Buffer {
    pub fn new(
        driver: &Arc<Driver>,
        size: u64,
        flags: vk::BufferUsageFlags,
        location: Location,
        purpose: &'static str,
    ) -> Result<Self> {
        Self::narrowed(driver, size, flags, location, purpose, |_| {})
    }

    /// `narrow` may only tighten the requirements, or turn down a dedicated allocation.
    pub fn narrowed(
        driver: &Arc<Driver>,
        size: u64,
        flags: vk::BufferUsageFlags,
        location: Location,
        purpose: &'static str,
        narrow: impl FnOnce(&mut MemoryRequest),
    ) -> Result<Self> {
        driver.check_size(size)?;
        let info = vk::BufferCreateInfo::default()
            .size(size)
            .usage(flags)
            .sharing_mode(driver.sharing_mode())
            .queue_family_indices(&driver.families);
        // SAFETY: the size is within the device's limit, and callers never ask for none.
        let object = Owned::new(driver, unsafe { driver.device.create_buffer(&info, None) }?);
        let query = vk::BufferMemoryRequirementsInfo2::default().buffer(object.handle);
        // SAFETY: the buffer is live.
        let ask = |answer: &mut vk::MemoryRequirements2<'_>| unsafe {
            driver.device.get_buffer_memory_requirements2(&query, answer)
        };
        let mut request = MemoryRequest::of(Dedicated::Buffer(object.handle), purpose, ask);
        narrow(&mut request);
        let memory = Memory::new(driver, request, location)?;
        // SAFETY: the block meets the buffer's requirements, and the buffer is new.
        unsafe { driver.device.bind_buffer_memory(object.handle, memory.block.memory, memory.block.offset) }?;
        Ok(Self { object, memory, size })
    }

    pub fn handle(&self) -> vk::Buffer {
        self.object.handle
    }

    pub fn mapped(&self) -> Option<NonNull<u8>> {
        self.memory.mapped()
    }
}
