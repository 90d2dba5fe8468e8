//! The Vulkan device: its handles, memory, queues, capabilities and errors.
//!
//! Each object that is made on the device holds the [`Driver`], so the device outlives it.

mod adapter;
mod allocator;
mod capabilities;
mod command_pool;
mod error;
mod feature_chain;
mod instance;
mod memory;
mod messages;
mod objects;
mod queues;
mod quirks;
mod requirements;
mod sync;

use std::collections::BTreeMap;
use std::ffi::CString;
use std::sync::atomic::AtomicU64;
use std::sync::{Mutex, MutexGuard, PoisonError};

use ash::vk;

pub use adapter::AdapterInfo;
pub(crate) use allocator::DefaultAllocator;
pub use capabilities::Capabilities;
pub(crate) use command_pool::CommandPool;
pub use error::Error;
pub(crate) use error::Result;
pub use feature_chain::FeatureStorage;
pub(crate) use instance::{Instance, InstanceOptions, OwnedDevice};
pub use memory::{Dedicated, MemoryAllocator, MemoryBlock, MemoryRequest, MemoryUsage};
pub(crate) use memory::{Location, MappableTypes, Memory};
pub use messages::VulkanMessage;
pub(crate) use messages::{Callback, Findings};
pub(crate) use objects::{Buffer, Owned};
pub use queues::ImageSharing;
pub(crate) use queues::{QueueClass, VulkanQueue, choose_families, choose_queue, plan_queues, weakest_class};
pub(crate) use quirks::validation_layer_header;
pub(crate) use requirements::is_subset;
pub use requirements::{DeviceRequirements, Maintenance8Features, OptionalFeatures};
pub use sync::VulkanState;
pub(crate) use sync::{Scope, layout_of};

pub(crate) type KeepAlive = std::sync::Arc<dyn std::any::Any + Send + Sync>;

pub(crate) struct Driver {
    pub instance: ash::Instance,
    pub physical: vk::PhysicalDevice,
    pub device: ash::Device,
    pub debug: Option<ash::ext::debug_utils::Device>,
    pub capabilities: Capabilities,
    pub limits: vk::PhysicalDeviceLimits,
    /// The size of the largest buffer or image that can be made.
    pub max_allocation: u64,
    /// The size of the largest reserved buffer.
    pub max_buffer_size: u64,
    /// How much of the address space for sparse resources ours take.
    pub reserved_bytes: AtomicU64,
    /// A queue for sparse binding, where none of `queues` has that.
    pub tile_queue: Option<vk::Queue>,
    /// The queues that we submit to, the strongest first. The first does graphics and compute. An untracked device has none.
    pub queues: Vec<VulkanQueue>,
    /// The queue families that resources are shared among.
    pub families: Vec<u32>,
    pub image_sharing: ImageSharing,
    pub mappable_types: MappableTypes,
    /// What the device has said about each format, type, usage and flags of image. Asking takes longer than creating one.
    pub image_limits: Mutex<BTreeMap<u128, Option<vk::ImageFormatProperties>>>,
    pub allocator: std::sync::Arc<dyn MemoryAllocator>,
    /// It is ours, and so maps only memory that is coherent.
    pub has_own_allocator: bool,
    /// A device that we made, or what keeps the host's alive. It is the last field, so that the allocator goes first.
    pub keep_alive: Option<KeepAlive>,
}

impl Driver {
    /// Whether we have opened the device, and not adopted it.
    pub fn is_ours(&self) -> bool {
        self.keep_alive.as_deref().is_some_and(|owner| owner.is::<OwnedDevice>())
    }

    pub fn sharing_mode(&self) -> vk::SharingMode {
        if self.families.len() > 1 { vk::SharingMode::CONCURRENT } else { vk::SharingMode::EXCLUSIVE }
    }

    /// The weakest queue that can use an exclusive image.
    pub fn exclusive_class(&self) -> QueueClass {
        weakest_class(&self.queues, |queue| queue.family == self.queues[0].family)
    }

    /// The weakest queue that can take a timestamp, and the bits that it and the stronger ones all count in.
    pub fn timestamps(&self) -> (QueueClass, u32) {
        // A transfer queue cannot reset or copy a query (VUID-vkCmdResetQueryPool-commandBuffer-cmdpool).
        let class = weakest_class(&self.queues, |queue| queue.timestamp_bits != 0).max(QueueClass::Compute);
        let used = self.queues.iter().filter(|queue| queue.class >= class);
        (class, used.map(|queue| queue.timestamp_bits).min().unwrap_or(0))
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

/// Locks a mutex whose data stays consistent even if a caller's callback panicked under it.
#[inline]
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
