//! The calls that a command list records, as plain data.

use std::ops::Range;

use d3dcopy_core::{
    AtomicSize, BarrierLayout, BarrierScope, ClearValues, ClearView, Footprint, Format, ImmediateMode, Origin,
    PredicationOp, Rect, Region, Resolve, ResourceStates, ResourceView, Split, SubresourceRange, TileCopy, TileRegion,
};

use crate::ResourceId;

/// The source or the destination of a texture copy.
#[doc(alias = "D3D12_TEXTURE_COPY_LOCATION")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CopyLocation {
    /// The subresource with this index.
    Subresource(ResourceId, u32),
    /// Texels in a buffer.
    Footprint(ResourceId, Footprint),
}

impl CopyLocation {
    fn resource_mut(&mut self) -> &mut ResourceId {
        let (Self::Subresource(resource, _) | Self::Footprint(resource, _)) = self;
        resource
    }
}

/// A call on a command list.
#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// `CopyBufferRegion`.
    CopyBufferRegion {
        /// The buffer that is written.
        dst: ResourceId,
        /// The first byte written.
        dst_offset: u64,
        /// The buffer that is read.
        src: ResourceId,
        /// The first byte read.
        src_offset: u64,
        /// How many bytes.
        size: u64,
    },
    /// `CopyTextureRegion`.
    CopyTextureRegion {
        /// What is written.
        dst: CopyLocation,
        /// Where the box goes, in the destination's texels.
        dst_origin: Origin,
        /// What is read.
        src: CopyLocation,
        /// The source's texels; `None` for all.
        src_box: Option<Region>,
    },
    /// `CopyResource`.
    CopyResource {
        /// What is written.
        dst: ResourceId,
        /// What is read.
        src: ResourceId,
    },
    /// Copies between the samples of a subresource and a footprint with a slice for each. D3D has no such call.
    CopySamples {
        /// What is written.
        dst: CopyLocation,
        /// What is read.
        src: CopyLocation,
    },
    /// `ResolveSubresourceRegion`, or with no `region` `ResolveSubresource`.
    Resolve {
        /// The texture and subresource that is written.
        dst: (ResourceId, u32),
        /// The texture and subresource that is read.
        src: (ResourceId, u32),
        /// What the bits mean.
        format: Format,
        /// The rectangle and the mode.
        region: Option<Resolve>,
    },
    /// `ClearRenderTargetView`.
    ClearRenderTarget {
        /// The texture.
        resource: ResourceId,
        /// The mip, slices and plane that are cleared.
        view: ClearView,
        /// The colour.
        rgba: [f32; 4],
        /// The rectangles that are affected. An empty list means everything.
        rects: Vec<Rect>,
    },
    /// `ClearDepthStencilView`.
    ClearDepthStencil {
        /// The texture.
        resource: ResourceId,
        /// The mip, slices and plane that are cleared.
        view: ClearView,
        /// The depth, if that is cleared.
        depth: Option<f32>,
        /// The stencil, if that is cleared.
        stencil: Option<u8>,
        /// The rectangles that are affected. An empty list means everything.
        rects: Vec<Rect>,
    },
    /// `ClearUnorderedAccessViewUint` or `ClearUnorderedAccessViewFloat`.
    ClearUnorderedAccess {
        /// The buffer or texture.
        resource: ResourceId,
        /// The part that is cleared.
        view: ResourceView,
        /// What it becomes.
        values: ClearValues,
        /// The rectangles that are affected. An empty list means everything.
        rects: Vec<Rect>,
    },
    /// `CopyTiles`.
    CopyTiles {
        /// The reserved resource.
        resource: ResourceId,
        /// Its tiles.
        region: TileRegion,
        /// The buffer, and the offset of the first tile there.
        buffer: (ResourceId, u64),
        /// Which of the two is written.
        direction: TileCopy,
    },
    /// `AtomicCopyBufferUINT` or `AtomicCopyBufferUINT64`.
    AtomicCopyBuffer {
        /// The buffer and the offset that is written.
        dst: (ResourceId, u64),
        /// The buffer and the offset that is read.
        src: (ResourceId, u64),
        /// How many bytes.
        size: AtomicSize,
        /// The resource, subresource and bytes of each dependent range.
        dependents: Vec<(ResourceId, u32, Range<u64>)>,
    },
    /// `WriteBufferImmediate`.
    WriteBufferImmediate(Vec<Word>),
    /// `SetPredication`, with a buffer and an offset, or with none to end it.
    SetPredication(Option<(ResourceId, u64, PredicationOp)>),
    /// `DiscardResource`.
    Discard {
        /// The resource.
        resource: ResourceId,
        /// Subresource indices; `None` for all.
        subresources: Option<Range<u32>>,
        /// The rectangles that are affected. An empty list means everything.
        rects: Vec<Rect>,
    },
    /// `ResourceBarrier`.
    ResourceBarrier(Vec<LegacyBarrier>),
    /// `Barrier`.
    Barrier(Vec<ScopedBarrier>),
}

impl Command {
    /// A `ResourceBarrier` of one transition. The subresource may be `ALL_SUBRESOURCES`.
    pub fn transition(resource: ResourceId, subresource: u32, before: ResourceStates, after: ResourceStates) -> Self {
        let split = Split::Whole;
        Self::ResourceBarrier(vec![LegacyBarrier::Transition { resource, subresource, before, after, split }])
    }

    /// Whether a predicate can have it skipped.
    pub(crate) fn obeys_predicate(&self) -> bool {
        match self {
            Self::CopyBufferRegion { .. }
            | Self::CopyTextureRegion { .. }
            | Self::CopyResource { .. }
            | Self::CopySamples { .. }
            | Self::CopyTiles { .. }
            | Self::Resolve { .. }
            | Self::ClearRenderTarget { .. }
            | Self::ClearDepthStencil { .. }
            | Self::ClearUnorderedAccess { .. } => true,
            Self::AtomicCopyBuffer { .. }
            | Self::WriteBufferImmediate(_)
            | Self::SetPredication(_)
            | Self::Discard { .. }
            | Self::ResourceBarrier(_)
            | Self::Barrier(_) => false,
        }
    }

    pub(crate) fn resources_mut(&mut self) -> Vec<&mut ResourceId> {
        match self {
            Self::CopyBufferRegion { dst, src, .. }
            | Self::CopyResource { dst, src }
            | Self::Resolve { dst: (dst, _), src: (src, _), .. } => vec![dst, src],
            Self::CopyTextureRegion { dst, src, .. } | Self::CopySamples { dst, src } => {
                vec![dst.resource_mut(), src.resource_mut()]
            }
            Self::ClearRenderTarget { resource, .. }
            | Self::ClearDepthStencil { resource, .. }
            | Self::ClearUnorderedAccess { resource, .. }
            | Self::Discard { resource, .. } => vec![resource],
            Self::CopyTiles { resource, buffer, .. } => vec![resource, &mut buffer.0],
            Self::AtomicCopyBuffer { dst, src, dependents, .. } => {
                [&mut dst.0, &mut src.0].into_iter().chain(dependents.iter_mut().map(|range| &mut range.0)).collect()
            }
            Self::WriteBufferImmediate(words) => words.iter_mut().map(|word| &mut word.resource).collect(),
            Self::SetPredication(predicate) => predicate.iter_mut().map(|predicate| &mut predicate.0).collect(),
            Self::ResourceBarrier(barriers) => barriers
                .iter_mut()
                .flat_map(|barrier| match barrier {
                    LegacyBarrier::Transition { resource, .. } => [Some(resource), None],
                    LegacyBarrier::Aliasing { before, after } => [before.as_mut(), after.as_mut()],
                    LegacyBarrier::UnorderedAccess(resource) => [resource.as_mut(), None],
                })
                .flatten()
                .collect(),
            Self::Barrier(barriers) => barriers
                .iter_mut()
                .filter_map(|barrier| match &mut barrier.target {
                    BarrierTarget::Global => None,
                    BarrierTarget::Buffer(resource) | BarrierTarget::Texture { resource, .. } => Some(resource),
                })
                .collect(),
        }
    }
}

/// One write of a `WriteBufferImmediate`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    /// The buffer.
    pub resource: ResourceId,
    /// The first byte there.
    pub offset: u64,
    /// What the 4 bytes become.
    pub value: u32,
    /// When they are written.
    pub mode: ImmediateMode,
}

/// A legacy barrier.
#[doc(alias = "D3D12_RESOURCE_BARRIER")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LegacyBarrier {
    /// A change of state.
    Transition {
        /// The resource.
        resource: ResourceId,
        /// An index, or `ALL_SUBRESOURCES`.
        subresource: u32,
        /// The state that it is in.
        before: ResourceStates,
        /// The state that it goes to.
        after: ResourceStates,
        /// Whether this is a whole barrier, or the beginning or the end of a split one.
        split: Split,
    },
    /// A change of the resource that uses some of a heap's memory.
    Aliasing {
        /// The one that goes out of use; `None` for any.
        before: Option<ResourceId>,
        /// The one that comes into use; `None` for any.
        after: Option<ResourceId>,
    },
    /// Orders unordered accesses to one resource, or to all.
    UnorderedAccess(Option<ResourceId>),
}

/// An enhanced barrier.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScopedBarrier {
    /// What it applies to.
    pub target: BarrierTarget,
    /// The work that comes before.
    pub before: BarrierScope,
    /// The work that comes after.
    pub after: BarrierScope,
}

/// What an enhanced barrier applies to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BarrierTarget {
    /// All memory.
    Global,
    /// A whole buffer.
    Buffer(ResourceId),
    /// Subresources of a texture.
    Texture {
        /// The texture.
        resource: ResourceId,
        /// Its subresources.
        range: SubresourceRange,
        /// The layout that they are in; `Undefined` for any.
        layout_before: BarrierLayout,
        /// The layout that they go to.
        layout_after: BarrierLayout,
        /// Drops their contents, which initialises an aliased texture.
        discard: bool,
    },
}
