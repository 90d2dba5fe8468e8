//! The calls that a list and a recorder both take.

use std::ops::Range;

use d3dcopy_core::{
    AtomicSize, Barrier, Call, ClearValues, ClearView, CopyPlan, DependentRange, EnhancedBarrier, FillPlan, Finding,
    Format, ImmediateMode, ImmediateWrite, ListType, Location, Origin, PredicationOp, Rect, Region, Resolve,
    ResolvePlan, ResourceStates, ResourceView, TileCopy, TileRegion,
};

use super::Device;
use crate::driver::Result;
use crate::record::Translator;
use crate::report::{Counters, Trace};
use crate::resource::{QueryHeap, Resource};

/// D3D12's recording calls: a [`CommandList`](crate::CommandList) or a [`Recorder`](crate::Recorder), by `K`.
///
/// A call that breaks a rule returns [`Error::Refused`](crate::Error::Refused) and records nothing. If Vulkan fails,
/// that call and every later one return the failure.
pub struct Commands<K> {
    pub(super) translator: Translator,
    pub(super) kind: K,
    pub(super) device: Device,
}

impl<K> std::fmt::Debug for Commands<K> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Commands")
            .field("type", &self.list_type())
            .field("status", self.translator.status())
            .finish_non_exhaustive()
    }
}

impl<K> Commands<K> {
    /// Copies all of one resource to another of the same shape.
    #[doc(alias = "CopyResource")]
    pub fn copy_resource(&mut self, dst: &Resource, src: &Resource) -> Result<()> {
        self.translator.copy_resource(dst, src)
    }

    /// Copies `size` bytes between two buffers.
    #[doc(alias = "CopyBufferRegion")]
    #[inline(always)]
    pub fn copy_buffer_region(
        &mut self,
        dst: &Resource,
        dst_offset: u64,
        src: &Resource,
        src_offset: u64,
        size: u64,
    ) -> Result<()> {
        self.translator.copy_buffer_region(dst, dst_offset, src, src_offset, size)
    }

    /// Copies a box, or all, of a subresource or a footprint. The box is in the source's texels, and the origin in the
    /// destination's.
    #[doc(alias = "CopyTextureRegion")]
    #[inline(always)]
    pub fn copy_texture_region(
        &mut self,
        dst: Location<'_, Resource>,
        dst_origin: Origin,
        src: Location<'_, Resource>,
        src_box: Option<Region>,
    ) -> Result<()> {
        self.translator.copy_texture_region(dst, dst_origin, src, src_box)
    }

    /// Copies between every sample of a subresource and a footprint with one slice for each sample, either way.
    ///
    /// D3D has no such call. It lets a test or a capture set and see single samples without drawing.
    pub fn copy_samples(&mut self, dst: Location<'_, Resource>, src: Location<'_, Resource>) -> Result<()> {
        self.translator.copy_samples(dst, src)
    }

    /// Copies tiles of a reserved resource to or from a buffer, which is given with the offset of the first.
    ///
    /// There, each tile takes 64 KiB, in rows as wide as a whole tile. Bytes beyond a mip's edge are left alone.
    #[doc(alias = "CopyTiles")]
    pub fn copy_tiles(
        &mut self,
        tiles: (&Resource, TileRegion),
        buffer: (&Resource, u64),
        direction: TileCopy,
    ) -> Result<()> {
        self.translator.copy_tiles(tiles, buffer, direction)
    }

    /// Copies one aligned word between buffers, once earlier calls have finished with the ranges that depend on it.
    #[doc(alias = "AtomicCopyBufferUINT", alias = "AtomicCopyBufferUINT64")]
    pub fn atomic_copy_buffer(
        &mut self,
        dst: (&Resource, u64),
        src: (&Resource, u64),
        size: AtomicSize,
        dependents: &[DependentRange<'_, Resource>],
    ) -> Result<()> {
        self.translator.atomic_copy_buffer(dst, src, size, dependents)
    }

    /// Writes words to buffers, in order. If one is refused, none is written.
    #[doc(alias = "WriteBufferImmediate")]
    pub fn write_buffer_immediate(&mut self, writes: &[ImmediateWrite<'_, Resource>]) -> Result<()> {
        self.translator.write_buffer_immediate(writes)
    }

    /// The same by address. Each write is an address in a buffer whose [`Resource::gpu_address`] has been asked for,
    /// a word and a mode.
    pub fn write_buffer_immediate_at(&mut self, writes: &[(u64, u32, ImmediateMode)]) -> Result<()> {
        self.translator.write_buffer_immediate_at(writes)
    }

    /// Has the device take 8 bytes of a buffer at this point, and skip later copies, resolves and clears as they say.
    ///
    /// `None` ends that, and so does a reset. Barriers, discards, queries, immediate writes and atomic copies are never
    /// skipped. A predicated call goes through scratch memory and needs a queue with compute, skipped or not.
    #[doc(alias = "SetPredication")]
    pub fn set_predication(&mut self, predicate: Option<(&Resource, u64, PredicationOp)>) -> Result<()> {
        self.translator.set_predication(predicate)
    }

    /// Averages the samples of a subresource into another. Each end is a texture and a subresource index.
    #[doc(alias = "ResolveSubresource")]
    pub fn resolve_subresource(&mut self, dst: (&Resource, u32), src: (&Resource, u32), format: Format) -> Result<()> {
        self.translator.resolve_subresource(dst, src, format, None)
    }

    /// As [`Commands::resolve_subresource`], with a rectangle and a mode.
    #[doc(alias = "ResolveSubresourceRegion")]
    pub fn resolve_subresource_region(
        &mut self,
        dst: (&Resource, u32),
        src: (&Resource, u32),
        format: Format,
        region: Resolve,
    ) -> Result<()> {
        self.translator.resolve_subresource(dst, src, format, Some(region))
    }

    /// Sets rectangles of a render target, or with none all of the view, to a colour.
    #[doc(alias = "ClearRenderTargetView")]
    pub fn clear_render_target(
        &mut self,
        target: &Resource,
        view: ClearView,
        rgba: [f32; 4],
        rects: &[Rect],
    ) -> Result<()> {
        self.translator.clear_render_target(target, view, rgba, rects)
    }

    /// Sets rectangles of a depth-stencil texture, or with none all of the view. A plane with no value is left alone.
    #[doc(alias = "ClearDepthStencilView")]
    pub fn clear_depth_stencil(
        &mut self,
        target: &Resource,
        view: ClearView,
        depth: Option<f32>,
        stencil: Option<u8>,
        rects: &[Rect],
    ) -> Result<()> {
        self.translator.clear_depth_stencil(target, view, (depth, stencil), rects)
    }

    /// Sets rectangles of an unordered-access view, or with none all of it. A buffer's view is one row of elements.
    #[doc(alias = "ClearUnorderedAccessViewUint", alias = "ClearUnorderedAccessViewFloat")]
    pub fn clear_unordered_access(
        &mut self,
        target: &Resource,
        view: impl Into<ResourceView>,
        values: ClearValues,
        rects: &[Rect],
    ) -> Result<()> {
        self.translator.clear_unordered_access(target, view.into(), values, rects)
    }

    /// Gives up the contents of some subresources, or of all. Without rectangles, it initialises a placed texture.
    #[doc(alias = "DiscardResource")]
    pub fn discard_resource(
        &mut self,
        resource: &Resource,
        subresources: Option<Range<u32>>,
        rects: &[Rect],
    ) -> Result<()> {
        self.translator.discard_resource(resource, subresources, rects)
    }

    /// Legacy barriers, in order. If one is refused, none takes effect.
    #[doc(alias = "ResourceBarrier")]
    #[inline(always)]
    pub fn resource_barrier(&mut self, barriers: &[Barrier<'_, Resource>]) -> Result<()> {
        self.translator.resource_barrier(barriers)
    }

    /// One legacy transition of a whole resource.
    #[inline(always)]
    pub fn transition(&mut self, resource: &Resource, before: ResourceStates, after: ResourceStates) -> Result<()> {
        self.resource_barrier(&[Barrier::transition(resource, before, after)])
    }

    /// Enhanced barriers, in order. If one is refused, none takes effect.
    #[doc(alias = "Barrier")]
    pub fn barrier(&mut self, barriers: &[EnhancedBarrier<'_, Resource>]) -> Result<()> {
        self.translator.barrier(barriers)
    }

    /// Notes the time at which all earlier calls have finished.
    #[doc(alias = "EndQuery")]
    pub fn write_timestamp(&mut self, heap: &QueryHeap, index: u32) -> Result<()> {
        self.translator.write_timestamp(heap, index)
    }

    /// Copies timestamps to a buffer, as 8 bytes each. One that was never written is 0. `dst_offset` is a multiple of 8.
    #[doc(alias = "ResolveQueryData")]
    pub fn resolve_query_data(
        &mut self,
        heap: &QueryHeap,
        queries: Range<u32>,
        dst: &Resource,
        dst_offset: u64,
    ) -> Result<()> {
        self.translator.resolve_query_data(heap, queries, dst, dst_offset)
    }

    /// Opens a `VK_EXT_debug_utils` label around the next calls. Calls are not merged across its ends.
    #[doc(alias = "BeginEvent")]
    pub fn begin_label(&mut self, name: &str) -> Result<()> {
        self.translator.begin_label(name)
    }

    /// Closes the latest open label, if there is one.
    #[doc(alias = "EndEvent")]
    pub fn end_label(&mut self) -> Result<()> {
        self.translator.end_label()
    }

    /// The type of list that its calls are checked for.
    #[doc(alias = "GetType")]
    pub fn list_type(&self) -> ListType {
        self.translator.list_type()
    }

    /// What its calls have become so far. Held-back calls have no commands yet.
    pub fn counters(&self) -> Counters {
        self.translator.report().counters
    }

    /// Starts or stops keeping a [`Trace`], which costs time and memory for each call.
    pub fn set_tracing(&mut self, tracing: bool) {
        let trace = &mut self.translator.report_mut().trace;
        *trace = tracing.then(|| trace.take().unwrap_or_default());
    }

    /// The trace so far, while tracing.
    pub fn trace(&self) -> Option<&Trace> {
        self.translator.report().trace.as_ref()
    }

    /// The first finding, refused or tolerated, for which `Close` would fail on Windows.
    pub fn fatal_finding(&self) -> Option<&Finding> {
        self.translator.fatal_finding()
    }
}

/// For the other d3dcopy crates, whose own checks make the plans. Not part of the public API.
#[doc(hidden)]
impl<K> Commands<K> {
    /// # Safety
    /// The plan is not empty, lies inside both resources, and suits their formats and sample counts.
    pub unsafe fn copy_planned(&mut self, call: Call, dst: &Resource, src: &Resource, plan: &CopyPlan) -> Result<()> {
        self.translator.copy_planned(call, dst, src, plan)
    }

    /// # Safety
    /// As for `copy_planned`.
    pub unsafe fn resolve_planned(&mut self, dst: &Resource, src: &Resource, plan: &ResolvePlan) -> Result<()> {
        self.translator.resolve_planned(dst, src, plan)
    }

    /// # Safety
    /// As for `copy_planned`.
    pub unsafe fn fill_planned(&mut self, call: Call, target: &Resource, plans: &[FillPlan]) -> Result<()> {
        self.translator.fill_planned(call, target, plans)
    }

    /// Overrides the device's option, so that the model's runner needs only one device.
    pub fn set_unrestricted_pitch(&mut self, is_unrestricted: bool) {
        self.translator.set_unrestricted_pitch(is_unrestricted);
    }
}
