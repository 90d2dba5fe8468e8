//! Direct3D 12's copies, barriers, queues and fences on Vulkan 1.3.
//!
//! Open a headless [`Device`], or [adopt](Device::adopt) the one that you have. Record calls into a [`CommandList`] and
//! run it on a [`Queue`], or into your own command buffer with a [`Recorder`]. A host that tracks its own
//! resources uses [`untracked`] instead. Everything in `d3dcopy-core` is here too.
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

// Each module uses only those below it. `docs/architecture.md` says what each is for.
mod api;

mod queue;

mod record;

mod lower;

mod emit;

mod batch;

mod track;

mod report;

mod route;

mod meta;

mod resource;

mod driver;

pub use api::{
    Adoption, Borrowed, CommandList, Commands, Device, DeviceOptions, DeviceSelector, Fence, HostQueue, Queue,
    QueueGuard, Queued, Recorded, Recorder, VulkanHandles, adapters, untracked,
};
#[cfg(feature = "present")]
pub use api::{Presentation, SwapChain, SwapChainDesc};
pub use ash;
pub use d3dcopy_core::*;
pub use driver::{
    AdapterInfo, Capabilities, Dedicated, DeviceRequirements, Error, FeatureStorage, ImageSharing,
    Maintenance8Features, MemoryAllocator, MemoryBlock, MemoryRequest, MemoryUsage, OptionalFeatures, VulkanMessage,
    VulkanState,
};
#[cfg(feature = "present")]
pub use raw_window_handle;
#[doc(hidden)]
pub use report::FastPath;
pub use report::{Counters, Trace, TracedBarrier, TracedCommand, TracedRoute};
pub use resource::{
    AllocationInfo, BufferImport, BufferSpec, Export, Heap, ImageImport, ImageSpec, Mapping, PitchedLayout, QueryHeap,
    Resource, Storage, SubresourceData,
};
pub use route::Route;

#[expect(hidden_glob_reexports, unused_imports, reason = "keeps it out of our users' glob imports")]
use d3dcopy_core::internal;
