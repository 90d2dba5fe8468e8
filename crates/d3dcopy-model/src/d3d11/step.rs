//! The calls of an immediate context.

use d3dcopy_core::d3d11::{CopyFlags, MapFlags, MapType};
use d3dcopy_core::{ClearView, Format, Origin, Rect, Region};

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
    /// `Flush`.
    Flush,
    /// Ends an event query, and polls it until it is done.
    WaitForEvent,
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
    pub(crate) fn resources_mut(&mut self) -> Vec<&mut ResourceId> {
        match self {
            Self::CopyResource { dst, src } => vec![dst, src],
            Self::CopySubresourceRegion { dst, src, .. } | Self::ResolveSubresource { dst, src, .. } => {
                vec![&mut dst.0, &mut src.0]
            }
            Self::ClearRenderTarget { resource, .. } | Self::ClearDepthStencil { resource, .. } => vec![resource],
            Self::UpdateSubresource { dst: at, .. } | Self::Map { at, .. } | Self::Unmap { at } => vec![&mut at.0],
            Self::Flush | Self::WaitForEvent => Vec::new(),
        }
    }
}
