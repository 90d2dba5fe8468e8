//! The Vulkan device and the objects made on it. Each object holds the [`Driver`], so the device outlives it.

mod command_pool;
mod memory;
mod objects;
pub(crate) mod pipelines;

use std::ffi::CString;

use ash::vk;

pub(crate) use command_pool::CommandPool;
pub(crate) use memory::{DefaultAllocator, Memory};
pub use memory::{MemoryAllocator, MemoryBlock, MemoryRequest, MemoryUsage};
pub(crate) use objects::{Buffer, Owned};

use crate::Capabilities;

pub(crate) struct Driver {
    pub instance: ash::Instance,
    pub physical: vk::PhysicalDevice,
    pub device: ash::Device,
    pub debug: Option<ash::ext::debug_utils::Device>,
    pub capabilities: Capabilities,
    pub limits: vk::PhysicalDeviceLimits,
    /// The size of the largest buffer or image that can be made.
    pub max_allocation: u64,
    /// The queue families that resources are shared among.
    pub families: Vec<u32>,
    pub allocator: std::sync::Arc<dyn MemoryAllocator>,
    /// Destroys a device that we made. It is the last field, so that the allocator goes first.
    pub owner: Option<crate::device::OwnedDevice>,
}

impl Driver {
    pub fn sharing_mode(&self) -> vk::SharingMode {
        if self.families.len() > 1 { vk::SharingMode::CONCURRENT } else { vk::SharingMode::EXCLUSIVE }
    }

    /// The caller makes sure that no other thread names the object at the same time.
    pub fn set_name(&self, object: impl vk::Handle, name: &str) {
        let Some(debug) = &self.debug else { return };
        let name = c_string(name);
        let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(object).object_name(&name);
        // SAFETY: the object is a live one of this device, and the name outlives the call.
        if let Err(error) = unsafe { debug.set_debug_utils_object_name(&info) } {
            log::debug!("the debug name {name:?} was not set: {error}");
        }
    }
}

/// The text up to its first NUL.
pub(crate) fn c_string(text: &str) -> CString {
    CString::new(text.split('\0').next().unwrap_or_default()).unwrap_or_default()
}
