//! Copies, resolves, clears, discards and queries.

use std::ops::Range;

use d3dcopy_core::{
    Call, ClearPlan, ClearValues, ClearView, CopyPlan, FillPlan, Footprint, Format, Location, Origin, Rect, Region,
    Resolve, ResolvePlan, ResourceStates as States, ResourceView, Side, Surface, TileCopy, TileRegion, Violation,
};

use super::Translator;
use crate::driver::{Error, Result};
use crate::lower::{self, Plan};
use crate::resource::{QueryHeap, Resource, Slot, SubresourceIndex, Subresources};
use crate::route::Operand;
use crate::track::Cause;

/// The states that a call needs of its destination and of its source.
pub(super) const COPY: [States; 2] = [States::COPY_DEST, States::COPY_SOURCE];
const RESOLVE: [States; 2] = [States::RESOLVE_DEST, States::RESOLVE_SOURCE];

#[inline(always)]
pub(super) fn first_subresource(resource: &Resource, surface: Surface) -> SubresourceIndex {
    SubresourceIndex(match surface {
        Surface::Texture { subresource, .. } => resource.desc().subresource_index(subresource).unwrap_or(0),
        Surface::Pitched { .. } => 0,
    })
}

/// The subresources that a surface covers: two where depth and stencil move together.
fn covered(resource: &Resource, surface: Surface, with_stencil: bool) -> impl Iterator<Item = Subresources> + use<> {
    let first = first_subresource(resource, surface);
    let has_two = with_stencil && matches!(surface, Surface::Texture { .. });
    let stencil = has_two.then(|| SubresourceIndex(first.0 + resource.desc().subresource_count() / 2));
    std::iter::once(first).chain(stencil).map(Subresources::from)
}

pub(super) fn one(index: u32) -> Option<Subresources> {
    Some(SubresourceIndex(index).into())
}

impl Translator {
    /// The slot of a resource, which must be one of this device.
    #[inline(always)]
    pub(super) fn slot(&mut self, call: Call, side: Side, resource: &Resource) -> Result<Slot> {
        self.encoder.tracker_mut().find(resource).map_or_else(|| self.new_slot(call, side, resource), Ok)
    }

    fn new_slot(&mut self, call: Call, side: Side, resource: &Resource) -> Result<Slot> {
        if !resource.0.belongs_to(self.encoder.driver()) {
            return Ok(self.checker.reporter_of(call, side, resource).refuse(side, Violation::ForeignResource)?);
        }
        self.encoder.add_resource(resource)
    }

    #[inline(always)]
    pub(super) fn cause(&self, call: Call, side: Side) -> Cause {
        Cause { call, side, call_index: self.report().counters.calls }
    }

    /// Runs changes of state that either all happen or, if one is refused, leave no trace.
    #[inline(always)]
    pub(super) fn change_states<T>(&mut self, changes: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let checkpoint = self.encoder.tracker_mut().checkpoint();
        changes(self).inspect_err(|_| self.encoder.tracker_mut().roll_back(checkpoint))
    }

    /// Checks that parts of a resource are in the state that a call needs.
    #[inline(always)]
    pub(super) fn use_as<'a>(
        &mut self,
        (call, side): (Call, Side),
        (resource, slot): (&'a Resource, Slot),
        parts: impl IntoIterator<Item = Subresources>,
        needed: States,
    ) -> Result<Operand<'a>> {
        let (cause, tracker) = (self.cause(call, side), self.encoder.tracker_mut());
        for part in parts {
            tracker.use_as(&mut self.checker, cause, (slot, part), needed)?;
        }
        Ok(Operand { resource: &resource.0, ids: tracker.ids(slot) })
    }

    /// Fails if one of the host's objects lacks what these plans need. A fill has its target as both operands.
    #[inline(always)]
    pub(super) fn check_usage(
        &mut self,
        call: Call,
        [dst, src]: [&Resource; 2],
        plans: impl IntoIterator<Item = Plan>,
    ) -> Result<()> {
        if !dst.0.is_limited && !src.0.is_limited {
            return Ok(());
        }
        let slots = [self.slot(call, Side::Destination, dst)?, self.slot(call, Side::Source, src)?];
        let [to, from] =
            [0, 1].map(|side| Operand { resource: &[dst, src][side].0, ids: self.encoder.tracker().ids(slots[side]) });
        let survey = lower::survey(&mut self.encoder, |encoder| {
            plans.into_iter().try_for_each(|plan| lower::any_plan(encoder, to, from, &plan))
        })?;
        survey.dst.check(Side::Destination, dst.0.usage()).and(survey.src.check(Side::Source, src.0.usage()))
    }

    /// The one operand of a call, if these parts of it are in the state that the call needs.
    fn target<'a>(
        &mut self,
        call: Call,
        resource: &'a Resource,
        parts: impl IntoIterator<Item = Subresources>,
        needed: States,
    ) -> Result<Operand<'a>> {
        let slot = self.slot(call, Side::Destination, resource)?;
        self.change_states(|this| this.use_as((call, Side::Destination), (resource, slot), parts, needed))
    }

    /// The destination and the source of a call, if these parts of them are in the states that it needs.
    #[inline(always)]
    fn operands<'a>(
        &mut self,
        call: Call,
        (dst, written): (&'a Resource, impl IntoIterator<Item = Subresources>),
        (src, read): (&'a Resource, impl IntoIterator<Item = Subresources>),
        needed: [States; 2],
    ) -> Result<(Operand<'a>, Operand<'a>)> {
        if dst.0.placement.is_some() && dst.0.aliases(&src.0) {
            return Ok(self.checker.reporter(call, Some(dst), Some(src)).refuse(None, Violation::AliasedOperands)?);
        }
        let (to, from) = (self.slot(call, Side::Destination, dst)?, self.slot(call, Side::Source, src)?);
        self.change_states(|this| {
            let dst = this.use_as((call, Side::Destination), (dst, to), written, needed[0])?;
            Ok((dst, this.use_as((call, Side::Source), (src, from), read, needed[1])?))
        })
    }

    /// [`Translator::operands`], for one subresource on each side.
    pub(super) fn subresource_operands<'a>(
        &mut self,
        call: Call,
        dst: (&'a Resource, u32),
        src: (&'a Resource, u32),
        needed: [States; 2],
    ) -> Result<(Operand<'a>, Operand<'a>)> {
        // A copy within one subresource has been reported as that already, and no state suits both of its sides.
        self.operands(call, (dst.0, one(dst.1)), (src.0, one(src.1).filter(|_| dst != src)), needed)
    }

    /// [`Translator::operands`], for the subresources that a plan covers.
    fn planned_operands<'a>(
        &mut self,
        call: Call,
        [dst, src]: [&'a Resource; 2],
        plan: &CopyPlan,
        needed: [States; 2],
    ) -> Result<(Operand<'a>, Operand<'a>)> {
        let (written, read) = (covered(dst, plan.dst, plan.with_stencil), covered(src, plan.src, plan.with_stencil));
        self.operands(call, (dst, written), (src, read), needed)
    }

    fn copy_subresources(
        &mut self,
        call: Call,
        dst: (&Resource, u32),
        src: (&Resource, u32),
        plan: Option<CopyPlan>,
    ) -> Result<()> {
        let Some(plan) = plan else { return Ok(()) };
        self.check_usage(call, [dst.0, src.0], [Plan::Copy(plan)])?;
        let (dst, src) = self.subresource_operands(call, dst, src, COPY)?;
        lower::copy(&mut self.encoder, dst, src, &plan)
    }

    pub fn copy_buffer_region(
        &mut self,
        dst: &Resource,
        dst_offset: u64,
        src: &Resource,
        src_offset: u64,
        size: u64,
    ) -> Result<()> {
        const CALL: Call = Call::CopyBufferRegion;
        match self.probe_buffers((dst, dst_offset), (src, src_offset), size) {
            Some(plan) => self.copy_faultless(CALL, (dst, 0), (src, 0), plan),
            None => self.call(move |this| {
                let plan = this.checker.copy_buffer_region(dst, dst_offset, src, src_offset, size)?;
                this.copy_subresources(CALL, (dst, 0), (src, 0), plan)
            }),
        }
    }

    /// The rest of a call that has been found to break no rule of its arguments.
    #[inline(always)]
    fn copy_faultless(
        &mut self,
        call: Call,
        dst: (&Resource, u32),
        src: (&Resource, u32),
        plan: CopyPlan,
    ) -> Result<()> {
        if self.fast_copy((dst.0, SubresourceIndex(dst.1)), (src.0, SubresourceIndex(src.1)), &plan).is_some() {
            return Ok(());
        }
        self.call(move |this| {
            this.check_usage(call, [dst.0, src.0], [Plan::Copy(plan)])?;
            let (dst, src) = this.operands(call, (dst.0, one(dst.1)), (src.0, one(src.1)), COPY)?;
            lower::copy(&mut this.encoder, dst, src, &plan)
        })
    }

    #[inline(always)]
    pub fn copy_texture_region(
        &mut self,
        dst: Location<'_, Resource>,
        origin: Origin,
        src: Location<'_, Resource>,
        region: Option<Region>,
    ) -> Result<()> {
        // Most copies are uploads of a whole, flat footprint, so the same code is also compiled for just that.
        if let (Location::Subresource(texture, index), Location::Footprint(buffer, footprint), None) =
            (dst, src, region)
            && (footprint.depth, origin.z) == (1, 0)
        {
            let (dst, src) = (
                Location::Subresource(texture, index),
                Location::Footprint(buffer, Footprint { depth: 1, ..footprint }),
            );
            if let Some(plan) = self.probe_region(dst, Origin { z: 0, ..origin }, src, None) {
                return self.copy_faultless(Call::CopyTextureRegion, (texture, index), (buffer, 0), plan);
            }
        }
        self.any_texture_region(dst, origin, src, region)
    }

    #[inline(never)]
    fn any_texture_region(
        &mut self,
        dst: Location<'_, Resource>,
        origin: Origin,
        src: Location<'_, Resource>,
        region: Option<Region>,
    ) -> Result<()> {
        let (to, from) = ((dst.resource(), dst.subresource()), (src.resource(), src.subresource()));
        match self.probe_region(dst, origin, src, region) {
            Some(plan) => self.copy_faultless(Call::CopyTextureRegion, to, from, plan),
            None => self.call(move |this| {
                let plan = this.checker.copy_texture_region(dst, origin, src, region)?;
                this.copy_subresources(Call::CopyTextureRegion, to, from, plan)
            }),
        }
    }

    pub fn copy_samples(&mut self, dst: Location<'_, Resource>, src: Location<'_, Resource>) -> Result<()> {
        self.call(|this| {
            let plan = this.checker.copy_samples(dst, src)?;
            let (dst, src) = ((dst.resource(), dst.subresource()), (src.resource(), src.subresource()));
            this.copy_subresources(Call::CopySamples, dst, src, plan)
        })
    }

    pub fn copy_resource(&mut self, dst: &Resource, src: &Resource) -> Result<()> {
        self.call(|this| {
            let mut plans = this.checker.copy_resource(dst, src)?;
            if plans.len() == 0 {
                return Ok(());
            }
            this.check_usage(Call::CopyResource, [dst, src], plans.clone().map(Plan::Copy))?;
            let all = Some(Subresources::from(0..dst.0.subresource_count));
            let (dst, src) = this.operands(Call::CopyResource, (dst, all), (src, all), COPY)?;
            plans.try_for_each(|plan| lower::copy(&mut this.encoder, dst, src, &plan))
        })
    }

    pub fn resolve_subresource(
        &mut self,
        dst: (&Resource, u32),
        src: (&Resource, u32),
        format: Format,
        region: Option<Resolve>,
    ) -> Result<()> {
        self.call(|this| {
            let Some(plan) = this.checker.resolve(dst, src, format, region)? else { return Ok(()) };
            let call = if region.is_some() { Call::ResolveSubresourceRegion } else { Call::ResolveSubresource };
            this.check_usage(call, [dst.0, src.0], [Plan::Resolve(plan)])?;
            let (dst, src) = this.subresource_operands(call, dst, src, RESOLVE)?;
            lower::resolve(&mut this.encoder, dst, src, &plan)
        })
    }

    pub fn clear_render_target(
        &mut self,
        target: &Resource,
        view: ClearView,
        rgba: [f32; 4],
        rects: &[Rect],
    ) -> Result<()> {
        self.call(|this| {
            let plans = this.checker.clear_render_target(target, view, rgba, rects)?;
            this.clear(Call::ClearRenderTargetView, target, &plans)
        })
    }

    pub fn clear_depth_stencil(
        &mut self,
        target: &Resource,
        view: ClearView,
        (depth, stencil): (Option<f32>, Option<u8>),
        rects: &[Rect],
    ) -> Result<()> {
        self.call(|this| {
            let plans = this.checker.clear_depth_stencil(target, view, depth, stencil, rects)?;
            this.clear(Call::ClearDepthStencilView, target, &plans)
        })
    }

    fn clear(&mut self, call: Call, target: &Resource, plans: &[ClearPlan]) -> Result<()> {
        let needed = if call == Call::ClearRenderTargetView { States::RENDER_TARGET } else { States::DEPTH_WRITE };
        self.fill(call, target, plans.iter().map(|plan| FillPlan::of(target.desc(), plan)), needed)
    }

    fn fill(
        &mut self,
        call: Call,
        target: &Resource,
        mut plans: impl Iterator<Item = FillPlan> + Clone,
        needed: States,
    ) -> Result<()> {
        self.check_usage(call, [target; 2], plans.clone().map(Plan::Fill))?;
        let indices = plans.clone().map(|plan| first_subresource(target, plan.dst).0);
        let target = self.target(call, target, Subresources::joining(indices), needed)?;
        plans.try_for_each(|plan| lower::fill(&mut self.encoder, target, &plan))
    }

    pub fn clear_unordered_access(
        &mut self,
        target: &Resource,
        view: ResourceView,
        values: ClearValues,
        rects: &[Rect],
    ) -> Result<()> {
        self.call(|this| {
            let plans = this.checker.clear_unordered_access(target, view, values, rects)?;
            this.fill(Call::ClearUnorderedAccessView, target, plans.iter().copied(), States::UNORDERED_ACCESS)
        })
    }

    pub fn copy_tiles(
        &mut self,
        tiles: (&Resource, TileRegion),
        buffer: (&Resource, u64),
        direction: TileCopy,
    ) -> Result<()> {
        self.call(|this| {
            let plans = this.checker.copy_tiles(tiles, buffer, direction)?;
            let [dst, src] = if direction == TileCopy::FromBuffer { [tiles.0, buffer.0] } else { [buffer.0, tiles.0] };
            this.check_usage(Call::CopyTiles, [dst, src], plans.iter().copied().map(Plan::Copy))?;
            let parts = |resource: &Resource, side: fn(&CopyPlan) -> Surface| {
                let mut indices: Vec<_> = plans.iter().map(|plan| first_subresource(resource, side(plan)).0).collect();
                indices.dedup();
                Subresources::joining(indices.into_iter())
            };
            let (written, read) = (parts(dst, |plan| plan.dst), parts(src, |plan| plan.src).filter(|_| dst != src));
            let (dst, src) = this.operands(Call::CopyTiles, (dst, written), (src, read), COPY)?;
            plans.iter().try_for_each(|plan| lower::copy(&mut this.encoder, dst, src, plan))
        })
    }

    pub fn discard_resource(
        &mut self,
        resource: &Resource,
        subresources: Option<Range<u32>>,
        rects: &[Rect],
    ) -> Result<()> {
        self.call(|this| {
            let (subresources, needed) = this.checker.discard_resource(resource, subresources, rects)?;
            let part = Some(Subresources::from(subresources.clone())).filter(|_| !subresources.is_empty());
            let target = this.target(Call::DiscardResource, resource, needed.and(part), needed.unwrap_or_default())?;
            part.filter(|_| rects.is_empty()).map_or(Ok(()), |part| this.encoder.discard(target.ids.slot, part))
        })
    }

    /// Runs a plan that another crate of ours has checked.
    pub fn copy_planned(&mut self, call: Call, dst: &Resource, src: &Resource, plan: &CopyPlan) -> Result<()> {
        if self
            .fast_copy((dst, first_subresource(dst, plan.dst)), (src, first_subresource(src, plan.src)), plan)
            .is_some()
        {
            return Ok(());
        }
        self.call(|this| {
            this.check_usage(call, [dst, src], [Plan::Copy(*plan)])?;
            let (dst, src) = this.planned_operands(call, [dst, src], plan, COPY)?;
            lower::copy(&mut this.encoder, dst, src, plan)
        })
    }

    pub fn resolve_planned(&mut self, dst: &Resource, src: &Resource, plan: &ResolvePlan) -> Result<()> {
        self.call(|this| {
            this.check_usage(Call::ResolveSubresource, [dst, src], [Plan::Resolve(*plan)])?;
            let (dst, src) = this.planned_operands(Call::ResolveSubresource, [dst, src], &plan.copy, RESOLVE)?;
            lower::resolve(&mut this.encoder, dst, src, plan)
        })
    }

    /// The list has no states.
    pub fn fill_planned(&mut self, call: Call, target: &Resource, plans: &[FillPlan]) -> Result<()> {
        self.call(|this| this.fill(call, target, plans.iter().copied(), States::COPY_DEST))
    }

    /// The buffer of a heap's results, which has no D3D state.
    fn query_results<'a>(&mut self, heap: &'a QueryHeap, side: Side, queries: &Range<u32>) -> Result<Operand<'a>> {
        if !heap.results.0.belongs_to(self.encoder.driver()) {
            return Err(Error::ForeignObject);
        }
        if queries.start > queries.end || queries.end > heap.count() {
            let (offset, size) = heap.bytes_of(queries);
            return Err(Error::OutOfRange { offset, size, available: heap.results.desc().width });
        }
        let slot = self.slot(Call::ResolveQueryData, side, &heap.results)?;
        self.encoder.tracker_mut().name(slot, SubresourceIndex(0).into());
        Ok(Operand { resource: &heap.results.0, ids: self.encoder.tracker().ids(slot) })
    }

    pub fn write_timestamp(&mut self, heap: &QueryHeap, index: u32) -> Result<()> {
        self.call(|this| {
            let results = this.query_results(heap, Side::Destination, &(index..index.wrapping_add(1)))?;
            lower::timestamp(&mut this.encoder, heap, results.ids, index)
        })
    }

    pub fn resolve_query_data(
        &mut self,
        heap: &QueryHeap,
        queries: Range<u32>,
        dst: &Resource,
        dst_offset: u64,
    ) -> Result<()> {
        self.unpredicated_call(|this| {
            let results = this.query_results(heap, Side::Source, &queries)?;
            let (start, size) = heap.bytes_of(&queries);
            let Some(plan) = this.checker.resolve_query_data((dst, dst_offset), (&heap.results, start), size)? else {
                return Ok(());
            };
            let dst = this.target(Call::ResolveQueryData, dst, one(0), States::COPY_DEST)?;
            lower::copy(&mut this.encoder, dst, results, &plan)
        })
    }
}
