//! The way of each call: check it, check the states, then route its plans.

use std::ops::Range as Indices;

use d3dcopy_core::{
    Call, ClearPlan, CopyPlan, Format, Location, Origin, Rect, Region, Resolve, ResolvePlan, ResourceStates as States,
    Side, Surface,
};

use super::Engine;

use super::batch::Phase;
use super::emit::NEW_WORK;
use super::hazard::Span;
use super::job::Job;

use super::states::Subject;
use crate::error::{Error, Result};

use crate::{QueryHeap, Resource};

const COPY: [States; 2] = [States::COPY_DEST, States::COPY_SOURCE];

#[inline]
pub(super) fn first_subresource(resource: &Resource, surface: Surface) -> u32 {
    match surface {
        Surface::Texture { subresource, .. } => resource.desc().subresource_index(subresource).unwrap_or(0),
        Surface::Pitched { .. } => 0,
    }
}

/// The subresources that a surface covers: two where depth and stencil move together.
fn covered(resource: &Resource, surface: Surface, with_stencil: bool) -> impl Iterator<Item = u32> + use<> {
    let first = first_subresource(resource, surface);
    let has_two = with_stencil && matches!(surface, Surface::Texture { .. });
    std::iter::once(first).chain(has_two.then(|| first + resource.desc().subresource_count() / 2))
}

impl Engine {
    /// The slots of a destination and a source, if these subresources are in the states that the call needs.
    fn operands(
        &mut self,
        call: Call,
        (dst, to): (&Resource, u32),
        (src, from): (&Resource, u32),
        needed: [States; 2],
    ) -> Result<(u32, u32)> {
        let (dst, src) = self.slot_pair(call, dst, src)?;
        self.change_states(|engine| {
            engine.use_as(Subject { call, side: Side::Destination, slot: dst, subresource: to }, needed[0])?;
            // A copy within one subresource has been reported as that already, and no state suits both of its sides.
            if (dst, to) == (src, from) {
                return Ok(());
            }
            engine.use_as(Subject { call, side: Side::Source, slot: src, subresource: from }, needed[1])
        })?;
        Ok((dst, src))
    }

    fn use_all(
        &mut self,
        call: Call,
        side: Side,
        slot: u32,
        indices: impl IntoIterator<Item = u32>,
        needed: States,
    ) -> Result<()> {
        indices.into_iter().try_for_each(|subresource| self.use_as(Subject { call, side, slot, subresource }, needed))
    }

    pub fn copy_buffer_region(
        &mut self,
        dst: &Resource,
        dst_offset: u64,
        src: &Resource,
        src_offset: u64,
        size: u64,
    ) -> Result<()> {
        let Some(plan) = self.checker.copy_buffer_region(dst, dst_offset, src, src_offset, size)? else {
            return Ok(());
        };
        let (to, from) = self.operands(Call::CopyBufferRegion, (dst, 0), (src, 0), COPY)?;
        self.copy(self.operand(dst, to), self.operand(src, from), &plan)
    }

    pub fn copy_texture_region(
        &mut self,
        dst: Location<'_, Resource>,
        origin: Origin,
        src: Location<'_, Resource>,
        region: Option<Region>,
    ) -> Result<()> {
        let plan = self.checker.copy_texture_region(dst, origin, src, region)?;
        self.copy_locations(Call::CopyTextureRegion, dst, src, plan)
    }

    pub fn copy_samples(&mut self, dst: Location<'_, Resource>, src: Location<'_, Resource>) -> Result<()> {
        let plan = self.checker.copy_samples(dst, src)?;
        self.copy_locations(Call::CopySamples, dst, src, plan)
    }

    fn copy_locations(
        &mut self,
        call: Call,
        dst: Location<'_, Resource>,
        src: Location<'_, Resource>,
        plan: Option<CopyPlan>,
    ) -> Result<()> {
        let Some(plan) = plan else { return Ok(()) };
        let (to, from) =
            self.operands(call, (dst.resource(), dst.subresource()), (src.resource(), src.subresource()), COPY)?;
        self.copy(self.operand(dst.resource(), to), self.operand(src.resource(), from), &plan)
    }

    pub fn copy_resource(&mut self, dst: &Resource, src: &Resource) -> Result<()> {
        const CALL: Call = Call::CopyResource;
        let mut plans = self.checker.copy_resource(dst, src)?;
        if plans.len() == 0 {
            return Ok(());
        }
        let (to, from) = self.slot_pair(CALL, dst, src)?;
        let all = 0..dst.desc().subresource_count();
        self.change_states(|engine| {
            engine.use_all(CALL, Side::Destination, to, all.clone(), States::COPY_DEST)?;
            engine.use_all(CALL, Side::Source, from, all, States::COPY_SOURCE)
        })?;
        plans.try_for_each(|plan| self.copy(self.operand(dst, to), self.operand(src, from), &plan))
    }

    pub fn resolve_subresource(
        &mut self,
        dst: (&Resource, u32),
        src: (&Resource, u32),
        format: Format,
        region: Option<Resolve>,
    ) -> Result<()> {
        let Some(plan) = self.checker.resolve(dst, src, format, region)? else { return Ok(()) };
        let call = if region.is_some() { Call::ResolveSubresourceRegion } else { Call::ResolveSubresource };
        let (to, from) = self.operands(call, dst, src, [States::RESOLVE_DEST, States::RESOLVE_SOURCE])?;
        self.resolve(self.operand(dst.0, to), self.operand(src.0, from), &plan)
    }

    pub fn clear(&mut self, call: Call, target: &Resource, plans: &[ClearPlan]) -> Result<()> {
        let slot = self.slot(call, Side::Destination, target)?;
        let needed = if call == Call::ClearRenderTargetView { States::RENDER_TARGET } else { States::DEPTH_WRITE };
        let indices = plans.iter().filter_map(|plan| target.desc().subresource_index(plan.subresource));
        self.change_states(|engine| engine.use_all(call, Side::Destination, slot, indices, needed))?;
        plans.iter().try_for_each(|plan| {
            self.fill(self.operand(target, slot), plan.subresource, plan.origin, plan.extent, plan.texel)
        })
    }

    pub fn discard_resource(
        &mut self,
        resource: &Resource,
        subresources: Option<Indices<u32>>,
        rects: &[Rect],
    ) -> Result<()> {
        const CALL: Call = Call::DiscardResource;
        let (mut subresources, needed) = self.checker.discard_resource(resource, subresources, rects)?;
        let slot = self.slot(CALL, Side::Destination, resource)?;
        if let Some(needed) = needed {
            self.change_states(|engine| engine.use_all(CALL, Side::Destination, slot, subresources.clone(), needed))?;
        }
        if rects.is_empty() { subresources.try_for_each(|index| self.forget_contents(slot, index)) } else { Ok(()) }
    }

    /// Runs a plan that another crate of ours has checked.
    pub fn copy_planned(&mut self, call: Call, dst: &Resource, src: &Resource, plan: &CopyPlan) -> Result<()> {
        let (to, from) = self.planned_operands(call, dst, src, plan, COPY)?;
        self.copy(self.operand(dst, to), self.operand(src, from), plan)
    }

    pub fn resolve_planned(&mut self, dst: &Resource, src: &Resource, plan: &ResolvePlan) -> Result<()> {
        let (to, from) = self.planned_operands(
            Call::ResolveSubresource,
            dst,
            src,
            &plan.copy,
            [States::RESOLVE_DEST, States::RESOLVE_SOURCE],
        )?;
        self.resolve(self.operand(dst, to), self.operand(src, from), plan)
    }

    fn planned_operands(
        &mut self,
        call: Call,
        dst: &Resource,
        src: &Resource,
        plan: &CopyPlan,
        needed: [States; 2],
    ) -> Result<(u32, u32)> {
        let (to, from) = self.slot_pair(call, dst, src)?;
        self.change_states(|engine| {
            engine.use_all(call, Side::Destination, to, covered(dst, plan.dst, plan.with_stencil), needed[0])?;
            engine.use_all(call, Side::Source, from, covered(src, plan.src, plan.with_stencil), needed[1])
        })?;
        Ok((to, from))
    }

    /// The slot of a heap's results, which have no D3D state.
    fn query_results(&mut self, heap: &QueryHeap, side: Side, queries: &Indices<u32>) -> Result<u32> {
        if !std::sync::Arc::ptr_eq(&heap.pool.driver, &self.gpu.driver) {
            return Err(Error::ForeignObject);
        }
        if queries.start > queries.end || queries.end > heap.count() {
            let size = queries.end.wrapping_sub(queries.start);
            return Err(Error::OutOfRange {
                offset: u64::from(queries.start) * 8,
                size: u64::from(size) * 8,
                available: heap.results.desc().width,
            });
        }
        let slot = self.slot(Call::CopyBufferRegion, side, &heap.results)?;
        self.unsettle(slot, 0);
        Ok(slot)
    }

    pub fn write_timestamp(&mut self, heap: &QueryHeap, index: u32) -> Result<()> {
        let slot = self.query_results(heap, Side::Destination, &(index..index.wrapping_add(1)))?;
        // Batches are reordered within, so the timestamp gets one of its own.
        self.flush_batch(NEW_WORK)?;
        self.admit_fill(slot, Span::range(u64::from(index) * 8, 8))?;
        self.push_job(
            Phase::Store,
            Job::Timestamp { pool: heap.pool.handle, index, results: heap.results.0.backing.buffer },
        );
        self.recording.keep_alive.push(heap.pool.clone());
        self.flush_batch(NEW_WORK)
    }

    pub fn resolve_query_data(
        &mut self,
        heap: &QueryHeap,
        queries: Indices<u32>,
        dst: &Resource,
        dst_offset: u64,
    ) -> Result<()> {
        const CALL: Call = Call::CopyBufferRegion;
        let from = self.query_results(heap, Side::Source, &queries)?;
        let (start, size) = (u64::from(queries.start) * 8, queries.len() as u64 * 8);
        let Some(plan) = self.checker.copy_buffer_region(dst, dst_offset, &heap.results, start, size)? else {
            return Ok(());
        };
        let to = self.slot(CALL, Side::Destination, dst)?;
        self.change_states(|engine| engine.use_all(CALL, Side::Destination, to, [0], States::COPY_DEST))?;
        self.copy(self.operand(dst, to), self.operand(&heap.results, from), &plan)
    }
}
