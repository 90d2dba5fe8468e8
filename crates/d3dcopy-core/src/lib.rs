//! Direct3D's formats, resource descriptions, footprints, states and copy rules, with no device.
//!
//! A [`Checker`] applies the rules to a call and reduces it to a [`CopyPlan`]: a box of blocks that goes from one
//! [`Surface`] to another.
//!
//! ```
//! use d3dcopy_core::*;
//!
//! let desc = ResourceDesc::texture_2d(Format::BC1_UNORM, 64, 64);
//! let layout = desc.copyable_footprints(0, 1, 0)?;
//! let texture = ResourceInfo::new(&desc, HeapType::Default)?;
//! let upload = ResourceInfo::new(&ResourceDesc::buffer(layout.total_bytes), HeapType::Upload)?;
//!
//! let plan = Checker::new(Validation::Strict).copy_texture_region(
//!     Location::Subresource(&texture, 0),
//!     Origin::ZERO,
//!     Location::Footprint(&upload, layout.subresources[0].footprint),
//!     None,
//! )?;
//! assert_eq!(plan.map(|plan| plan.extent), Some(BlockExtent { width: 16, height: 16, depth: 1 }));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Items hidden from these pages serve the other d3dcopy crates. They are not API: any release may change them.
#![forbid(unsafe_code)]

#[macro_use]
mod macros;

mod barrier;
mod check;
pub mod d3d11;
mod desc;
mod desc_error;
mod desc_rules;
mod enhanced;
mod finding;
mod footprint;
mod format;
mod geometry;
mod heap;
mod message_id;
mod numbers;
mod plan;
mod resource;
mod state;
mod tiling;
mod tracked;
mod violation;

pub use barrier::{ALL_SUBRESOURCES, Barrier, Split};
pub use check::{
    AtomicSize, BufferView, Checker, ClearValues, ClearView, DependentRange, Elements, ImmediateMode, ImmediateWrite,
    Location, PredicationOp, Resolve, ResolveMode, ResourceView, TileCopy, Validation,
};
pub use desc::{Dimension, ResourceDesc, ResourceFlags, Subresource, TextureLayout};
pub use desc_error::DescError;
pub use enhanced::{BarrierAccess, BarrierLayout, BarrierScope, BarrierSync, EnhancedBarrier, SubresourceRange};
pub use finding::{Call, Finding, Outcome, Side};
pub use footprint::{
    CopyableFootprints, FOOTPRINT_OFFSET_ALIGNMENT, Footprint, ROW_PITCH_ALIGNMENT, SubresourceFootprint,
};
pub use format::{Block, Channel, Format, Numeric, Plane, UnknownName};
pub use geometry::{Axis, BlockExtent, BlockOrigin, Extent, Origin, Rect, Region};
pub use heap::{CpuPage, HeapDesc, HeapFlags, HeapType, MemoryPool};
pub use message_id::MessageId;
pub use plan::{ClearPlan, CopyPlan, FillPlan, ResolvePlan, ResourcePlans, Surface};
pub use resource::{Operand, ResourceInfo};
pub use state::{InitialState, ListType, ResourceStates};
pub use tiling::{
    ResourceTiling, SubresourceTiling, TILE_BYTES, TileContents, TileCoordinate, TileRange, TileRegion, TileSpan,
    TileTarget,
};
pub use tracked::{StateEvent, TrackedState};
pub use violation::Violation;

/// Shared with the other d3dcopy crates. Not part of the public API: any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::check::d3d11::{Checker11, Operand11, box_of_subresource, data_size, whole_subresource};
    pub use crate::check::{Reporter, TileUpdate, probe_buffer_region, probe_resource_barrier, probe_texture_region};
    pub use crate::d3d11::packing::{Packing, planes};
}
