//! Direct3D 11's copies, updates and maps on Vulkan, with no barriers to write.
//!
//! Make a [`Device`] and its immediate [`Context`] on a [`d3d12::Device`] that you have opened or adopted.
//!
//! ```
//! use d3dcopy_d3d11::*;
//!
//! let (device, mut context) = Device::new(&d3d12::Device::open(&DeviceOptions::new())?, FeatureLevel::L11_0);
//! let shape = ResourceDesc::texture_2d(Format::R8_UNORM, 2, 2);
//! let texture = device.create_resource(&Desc::new(shape), &[SubresourceData::packed(&[1, 2, 3, 4])])?;
//! let staging = device.create_resource(&Desc::staging(shape, CpuAccess::READ), &[])?;
//!
//! context.update_subresource((&texture, 0), Some(Region::flat(1..2, 0..2)), SubresourceData::packed(&[8, 9]))?;
//! context.copy_resource(&staging, &texture)?;
//!
//! let mapped = context.map((&staging, 0), MapType::Read, MapFlags::empty())?;
//! assert_eq!(mapped.to_vec()?, [1, 8, 3, 9]);
//! # Ok::<(), Error>(())
//! ```
#![warn(missing_debug_implementations, unnameable_types)]

mod context;
mod device;
mod history;
mod immediate;
mod mapped;
mod memory;
mod opaque;
mod operand;
mod operation;
mod page;
mod pool;
mod query;
mod recording;
mod resource;
mod ring;
mod timeline;
mod transfer;
mod view;

pub use context::{Context, Event};
pub use d3dcopy_core::d3d11::*;
/// The D3D12 side, whose device this one is made on.
pub use d3dcopy_vk as d3d12;
pub use d3dcopy_vk::{
    BufferView, Call, ClearValues, ClearView, Counters, DescError, DeviceOptions, Dimension, Elements, Error, Fence,
    Finding, Format, Origin, Outcome, Rect, Region, ResourceDesc, ResourceView, Route, Side, SubresourceData, Trace,
    Validation, Violation,
};
pub use device::Device;
pub use mapped::Mapped;
pub use opaque::OpaqueMap;
pub use query::{Query, QueryState};
pub use recording::DeferredList;
pub use resource::Resource;
pub use view::UnorderedAccessView;

type Result<T, E = Error> = std::result::Result<T, E>;

/// Locks a mutex whose data no panic can leave half changed.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
