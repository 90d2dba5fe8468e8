//! Direct3D 12's copies, barriers, queues and fences on Vulkan 1.3.
//!
//! Open a headless [`Device`], or [adopt](Device::adopt) the one that you have. Record calls into a [`CommandList`] and
//! run it on a [`Queue`], or into your own command buffer with a [`Recorder`]. Everything in `d3dcopy-core` is here too.
//!
//! ```
//! use d3dcopy_vk::*;
//!
//! let device = Device::open(&DeviceOptions::new())?;
//! let desc = ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 2, 1);
//! let source = device.create_committed_resource(&desc, HeapType::Default, ResourceStates::COMMON)?;
//! let copy = device.create_committed_resource(&desc, HeapType::Default, ResourceStates::COPY_DEST)?;
//! let queue = device.create_queue(ListType::Direct);
//! queue.write_subresources(&source, 0, &[SubresourceData::packed(&[1, 2, 3, 4, 5, 6, 7, 8])])?;
//!
//! let mut list = device.create_command_list(ListType::Direct);
//! list.copy_resource(&copy, &source)?;
//! list.close()?;
//! queue.execute(&[&list])?;
//!
//! assert_eq!(queue.read_subresource(&copy, 0)?, [1, 2, 3, 4, 5, 6, 7, 8]);
//! # Ok::<(), Error>(())
//! ```
//!
//! The cargo feature `present` adds swap chains. Items hidden from these pages serve the other d3dcopy crates. They are
//! not API: any release may change them.
#![warn(missing_debug_implementations, unnameable_types)]

mod capabilities;
mod counters;
mod device;
mod driver;
mod error;
mod list;
mod messages;
#[cfg(feature = "present")]
mod present;
mod query;
mod queue;
mod record;
mod recorder;
mod resource;
mod route;
mod sync;
mod trace;
mod transfer;

pub use ash;
pub use capabilities::Capabilities;
pub use counters::Counters;
pub use d3dcopy_core::*;
pub use device::{
    AdapterInfo, Adoption, Device, DeviceOptions, DeviceRequirements, DeviceSelector, HostQueue, Maintenance8Features,
    OptionalFeatures, QueueGuard, VulkanHandles, adapters,
};
pub use driver::{MemoryAllocator, MemoryBlock, MemoryRequest, MemoryUsage};
pub use error::Error;
pub use list::{CommandList, Queued};
pub use messages::VulkanMessage;
#[cfg(feature = "present")]
pub use present::{Presentation, SwapChain, SwapChainDesc};
pub use query::QueryHeap;
pub use queue::{Fence, Queue};
#[cfg(feature = "present")]
pub use raw_window_handle;
pub use record::Commands;
pub use recorder::{Borrowed, Recorded, Recorder};
pub use resource::{
    AllocationInfo, BufferImport, BufferSpec, Export, Heap, ImageImport, ImageSpec, Mapping, PitchedLayout, Resource,
    Storage, SubresourceData,
};
pub use route::Route;
pub use sync::VulkanState;
pub use trace::{Trace, TracedBarrier, TracedCommand, TracedRoute};

#[expect(hidden_glob_reexports, reason = "keeps it out of our users' glob imports")]
use d3dcopy_core::internal;

/// Locks a mutex whose data stays consistent even if a caller's callback panicked under it.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
