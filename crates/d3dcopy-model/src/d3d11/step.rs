//! The calls of a context.

use d3dcopy_core::d3d11::{CopyFlags, MapFlags, MapType};
use d3dcopy_core::{ClearValues, ClearView, Format, Origin, Rect, Region, ResourceView};

use crate::{Contents, ResourceId};

/// One call of the context. A subresource is a resource and an index.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// `CopyResource`.
    CopyResource {
        /// The destination.
        dst: ResourceId,
        /// The source.
        src: ResourceId,
    },
    /// `CopySubresourceRegion`, or with flags `CopySubresourceRegion1`.
    CopySubresourceRegion {
        /// The destination.
        dst: (ResourceId, u32),
        /// Where the box goes.
        dst_origin: Origin,
        /// The source.
        src: (ResourceId, u32),
        /// The texels of the source; `None` for all.
        src_box: Option<Region>,
        /// The flags of `CopySubresourceRegion1`.
        flags: Option<CopyFlags>,
    },
    /// `UpdateSubresource`, or with flags `UpdateSubresource1`.
    UpdateSubresource {
        /// The destination.
        dst: (ResourceId, u32),
        /// Its texels; `None` for all.
        dst_box: Option<Region>,
        /// The data. Literal bytes may have any length, and too few are refused. A pattern is as long as the call needs,
        /// up to 64 KiB more than four times the resource.
        contents: Contents,
        /// The data's row pitch and depth pitch; `None` if it has no padding.
        pitches: Option<(u32, u32)>,
        /// The flags of `UpdateSubresource1`.
        flags: Option<CopyFlags>,
    },
    /// `ResolveSubresource`.
    ResolveSubresource {
        /// The destination.
        dst: (ResourceId, u32),
        /// The source.
        src: (ResourceId, u32),
        /// What the bits mean.
        format: Format,
    },
    /// `ClearRenderTargetView`, or with rectangles `ClearView`.
    ClearRenderTarget {
        /// The texture.
        resource: ResourceId,
        /// The mip, slices and plane that are cleared.
        view: ClearView,
        /// The colour.
        rgba: [f32; 4],
        /// The rectangles that are cleared. An empty list means everything.
        rects: Vec<Rect>,
    },
    /// `ClearDepthStencilView`.
    ClearDepthStencil {
        /// The texture.
        resource: ResourceId,
        /// The mip, slices and plane that are cleared.
        view: ClearView,
        /// The depth; `None` leaves it alone.
        depth: Option<f32>,
        /// The stencil; `None` leaves it alone.
        stencil: Option<u8>,
    },
    /// `Map`, which lasts until [`Step::Unmap`]. What a map for reading shows is compared with the model.
    ///
    /// With `DO_NOT_WAIT` it is repeated until it succeeds. If the write is refused, the subresource is unmapped again.
    Map {
        /// The subresource.
        at: (ResourceId, u32),
        /// What it is for.
        map_type: MapType,
        /// Its options.
        flags: MapFlags,
        /// What is written through it at once.
        write: Option<MapWrite>,
    },
    /// `Unmap`. It does nothing to a subresource that is not mapped.
    Unmap {
        /// The subresource.
        at: (ResourceId, u32),
    },
    /// `ClearUnorderedAccessViewUint` or `ClearUnorderedAccessViewFloat`.
    ClearUnorderedAccess {
        /// The view.
        view: View,
        /// What it becomes.
        values: ClearValues,
    },
    /// Binds a view with an initial count.
    SetCounter {
        /// The view.
        view: View,
        /// The count; `u32::MAX` keeps the old one.
        value: u32,
    },
    /// `CopyStructureCount`.
    CopyStructureCount {
        /// The buffer and the offset that is written.
        dst: (ResourceId, u32),
        /// The view whose counter is read.
        src: View,
    },
    /// `DiscardView`, or with no view `DiscardResource`.
    Discard {
        /// The resource.
        resource: ResourceId,
        /// The part of it.
        view: Option<ResourceView>,
    },
    /// Maps a default texture for writing, calls `WriteToSubresource`, and unmaps it.
    WriteToSubresource {
        /// The subresource.
        at: (ResourceId, u32),
        /// Its texels; `None` for all.
        region: Option<Region>,
        /// The data, as for an update.
        contents: Contents,
        /// The data's row pitch and depth pitch; `None` if it has no padding.
        pitches: Option<(u32, u32)>,
    },
    /// Maps a default texture for reading, calls `ReadFromSubresource`, and unmaps it. The bytes are compared with the
    /// model.
    ReadFromSubresource {
        /// The subresource.
        at: (ResourceId, u32),
        /// Its texels; `None` for all.
        region: Option<Region>,
    },
    /// A call of the deferred context with this number. Contexts need no declaration.
    Deferred(usize, Box<Step>),
    /// `FinishCommandList`. The list takes the place of the context's last one.
    FinishCommandList,
    /// `ExecuteCommandList`, of the last list of the deferred context with this number. At first that is empty.
    ExecuteCommandList(usize),
    /// `Flush`.
    Flush,
    /// Ends an event query, and polls it until it is done.
    WaitForEvent,
}

/// An unordered-access view. It is created by the first step that names it, and equal ones are the same view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct View {
    /// Its resource.
    pub resource: ResourceId,
    /// What it covers.
    pub part: ResourceView,
    /// Whether it has a hidden counter.
    pub has_counter: bool,
}

/// Bytes that are written through a map.
#[derive(Clone, Debug, PartialEq)]
pub struct MapWrite {
    /// The first byte, in the subresource.
    pub offset: u64,
    /// How many bytes.
    pub size: u64,
    /// What they become.
    pub contents: Contents,
}

impl Step {
    /// The number of its deferred context, if it has one, and the call itself.
    pub fn on_context(&self) -> (Option<usize>, &Self) {
        match self {
            Self::Deferred(context, step) => {
                let (inner, step) = step.on_context();
                (inner.or(Some(*context)), step)
            }
            step => (None, step),
        }
    }

    pub(crate) fn resources_mut(&mut self) -> Vec<&mut ResourceId> {
        match self {
            Self::CopyResource { dst, src } => vec![dst, src],
            Self::CopySubresourceRegion { dst, src, .. } | Self::ResolveSubresource { dst, src, .. } => {
                vec![&mut dst.0, &mut src.0]
            }
            Self::ClearRenderTarget { resource, .. } | Self::ClearDepthStencil { resource, .. } => vec![resource],
            Self::UpdateSubresource { dst: at, .. } | Self::Map { at, .. } | Self::Unmap { at } => vec![&mut at.0],
            Self::WriteToSubresource { at, .. } | Self::ReadFromSubresource { at, .. } => vec![&mut at.0],
            Self::ClearUnorderedAccess { view, .. } | Self::SetCounter { view, .. } => vec![&mut view.resource],
            Self::CopyStructureCount { dst, src } => vec![&mut dst.0, &mut src.resource],
            Self::Discard { resource, .. } => vec![resource],
            Self::Deferred(_, step) => step.resources_mut(),
            Self::FinishCommandList | Self::ExecuteCommandList(_) | Self::Flush | Self::WaitForEvent => Vec::new(),
        }
    }
}
