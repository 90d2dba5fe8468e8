//! The short way for the commonest calls: faultless ones that name the same resources as the call before.
//!
//! Each function here either does all that its call does, or does nothing and returns `None`, which leaves the call to
//! the general way. They decide nothing themselves. A copy runs the same rules, route and hazard check as any other,
//! only with nothing that can fail in between; a transition repeats what the same one did to the same state before,
//! on that resource or on one with the same description.

use std::sync::Arc;

use d3dcopy_core::internal::{probe_buffer_region, probe_texture_region};
use d3dcopy_core::{
    Barrier, CopyPlan, Location, Operand as _, Origin, Region, ResourceStates, Side, Split, Surface, TrackedState,
};

use super::batch::{Key, Object};
use super::end::Operand;
use super::hazard::{Area, Contact, Span};
use super::recording::{Knowledge, Logical};
use super::region::Range;
use super::{Engine, Status};
use crate::route::{self, Pitched};
use crate::{Resource, Route};

/// A legacy transition: the resource's address, the subresource, and the states before and after.
type Transition = (usize, u32, ResourceStates, ResourceStates);

/// What a faultless transition did to some logical states.
#[derive(Clone, Copy, Default)]
struct Effect {
    transition: Transition,
    slot: u32,
    first: u32,
    count: u32,
    from: TrackedState,
    to: TrackedState,
    allowed: ResourceStates,
}

#[derive(Default)]
pub(super) struct KnownTransitions {
    effects: [Effect; 16],
    latest: Effect,
}

impl KnownTransitions {
    pub fn clear(&mut self) {
        self.effects.iter_mut().chain([&mut self.latest]).for_each(|effect| effect.transition.0 = 0);
    }

    /// A transition and its reverse never take the same place.
    #[inline(always)]
    fn place(&mut self, (address, subresource, before, after): Transition) -> &mut Effect {
        let hash = ((address + subresource as usize) as u32).wrapping_mul(0x9e37_79b9) >> 29;
        &mut self.effects[hash as usize * 2 + usize::from(before.bits() < after.bits())]
    }
}

/// The index of a call, the number of its batch, and the addresses of its destination and source.
type Position = (u64, u32, usize, usize);

/// Buffer copies that follow one another between the same two buffers, so that only their ranges need looking at.
#[derive(Clone, Copy)]
pub(super) struct Stream {
    continues: Position,
    key: Key,
    dst_space: u32,
    src_space: Option<u32>,
}

#[inline(always)]
fn as_transition(barriers: &[Barrier<'_, Resource>]) -> Option<Transition> {
    let [Barrier::Transition { resource, subresource, before, after, split: Split::Whole }] = *barriers else {
        return None;
    };
    Some((Arc::as_ptr(&resource.0) as usize, subresource, before, after))
}

impl Logical {
    /// Whether a barrier would change nothing but its state.
    #[inline(always)]
    fn is_simply_in(&self, state: TrackedState, globals: u32) -> bool {
        self.state == state && self.knowledge == Knowledge::Exact && self.unsettled && self.globals == globals
    }
}

impl Engine {
    #[inline(always)]
    pub(super) fn quick_buffer_region(
        &mut self,
        dst: &Resource,
        dst_offset: u64,
        src: &Resource,
        src_offset: u64,
        size: u64,
    ) -> Option<()> {
        probe_buffer_region((dst.info(), dst_offset), (src.info(), src_offset), size)?;
        let (to, from) = (Span::range(dst.0.offset + dst_offset, size), Span::range(src.0.offset + src_offset, size));
        let Some(stream) = self.stream.filter(|stream| stream.continues == self.position(dst, src)) else {
            return self.start_stream(dst, dst_offset, src, src_offset, size);
        };
        let spans = &mut self.batch.spans;
        if spans.contact(stream.dst_space, &to, true) != Contact::Apart
            || stream.src_space.is_some_and(|space| spans.contact(space, &from, false) != Contact::Apart)
        {
            return None;
        }
        spans.add(stream.dst_space, &to, true);
        if let Some(space) = stream.src_space {
            spans.add(space, &from, false);
        }
        self.note_route(Route::BufferCopy, route::RANGES);
        self.push_range(stream.key, Range { dst: to.corners().0, src: from.corners().0, size });
        self.counters.calls += 1;
        self.stream.as_mut()?.continues.0 += 1;
        Some(())
    }

    #[inline(always)]
    fn position(&self, dst: &Resource, src: &Resource) -> Position {
        (self.counters.calls, self.batch.number, Arc::as_ptr(&dst.0) as usize, Arc::as_ptr(&src.0) as usize)
    }

    #[inline(never)]
    fn start_stream(
        &mut self,
        dst: &Resource,
        dst_offset: u64,
        src: &Resource,
        src_offset: u64,
        size: u64,
    ) -> Option<()> {
        self.quick_copy(
            (dst, 0),
            (src, 0),
            &probe_buffer_region((dst.info(), dst_offset), (src.info(), src_offset), size)?,
        )?;
        let key = self.batch.runs.last()?.key;
        let space = |buffer: Object| Some(self.recording.physical[self.touch_of(buffer)?.physical as usize].space);
        self.stream = space(key.dst).map(|dst_space| Stream {
            continues: self.position(dst, src),
            key,
            dst_space,
            src_space: space(key.src),
        });
        Some(())
    }

    #[inline(always)]
    pub(super) fn quick_texture_region(
        &mut self,
        dst: Location<'_, Resource>,
        origin: Origin,
        src: Location<'_, Resource>,
        region: Option<Region>,
    ) -> Option<()> {
        let plan = probe_texture_region(dst, origin, src, region)?;
        self.quick_copy((dst.resource(), dst.subresource()), (src.resource(), src.subresource()), &plan)
    }

    /// Each end is a resource and a subresource index.
    #[inline(always)]
    pub(super) fn quick_copy(&mut self, dst: (&Resource, u32), src: (&Resource, u32), plan: &CopyPlan) -> Option<()> {
        let is_plain = !plan.with_stencil && plan.extent.depth == 1 && !Arc::ptr_eq(&dst.0.0.backing, &src.0.0.backing);
        if !is_plain || !matches!(self.status, Status::Open) {
            return None;
        }
        let dst = self.ready(Side::Destination, dst, ResourceStates::COPY_DEST)?;
        let src = self.ready(Side::Source, src, ResourceStates::COPY_SOURCE)?;
        // One arm for each pairing, so that each is compiled for its own kinds of end.
        macro_rules! with_end {
            ($operand:ident, $surface:expr, |$end:ident| $then:expr) => {
                match $surface {
                    Surface::Pitched { offset, row_pitch, slice_pitch } => {
                        let $end = $operand.rows(Pitched { offset, row_pitch, slice_pitch }, plan.block_bytes);
                        $then
                    }
                    Surface::Texture { subresource, origin } if $operand.resource.is_image() => {
                        let $end = $operand.image(subresource, origin);
                        $then
                    }
                    Surface::Texture { .. } => return None,
                }
            };
        }
        with_end!(dst, plan.dst, |to| {
            if to.resource.placement.is_some() && to.is_whole_image(plan.extent) {
                return None;
            }
            with_end!(src, plan.src, |from| self.copy_natively(&to, &from, plan.extent, false).ok()?)
        });
        self.counters.calls += 1;
        Some(())
    }

    /// The operand, if a use of it needs no new slot, no new state and no alias to step aside.
    #[inline(always)]
    fn ready<'a>(
        &mut self,
        side: Side,
        (resource, subresource): (&'a Resource, u32),
        needed: ResourceStates,
    ) -> Option<Operand<'a>> {
        let slot = self.recent_slot(side, resource)?;
        let entry = self.recording.slots.get(slot as usize).filter(|entry| !entry.dormant)?;
        let logical = self.recording.logical.get_mut((entry.logical + subresource) as usize)?;
        logical.try_use(needed, self.recording.global_barriers).then(|| Operand::new(resource, slot, entry))
    }

    #[inline(always)]
    pub(super) fn quick_barrier(&mut self, barriers: &[Barrier<'_, Resource>]) -> Option<()> {
        let transition = as_transition(barriers).filter(|_| matches!(self.status, Status::Open))?;
        let effect =
            Some(&*self.known_transitions.place(transition)).filter(|effect| effect.transition == transition)?;
        let states = self.recording.logical.get_mut(effect.first as usize..(effect.first + effect.count) as usize)?;
        let (first, rest) = states.split_first_mut()?;
        let is_as_before = |logical: &Logical| logical.is_simply_in(effect.from, self.recording.global_barriers);
        if !is_as_before(first) || !(rest.is_empty() || rest.iter().all(is_as_before)) {
            return None;
        }
        let mut repeat = |logical: &mut Logical| {
            (logical.state, logical.allowed) = (effect.to, effect.allowed);
            self.counters.cancelled_transitions += u64::from(logical.note_barrier(Split::Whole, None));
        };
        repeat(first);
        rest.iter_mut().for_each(repeat);
        self.counters.calls += 1;
        Some(())
    }

    /// Runs legacy barriers the general way and learns the effect of a single transition, unless it can be inferred.
    #[inline(never)]
    pub(super) fn learning_barrier(&mut self, barriers: &[Barrier<'_, Resource>]) -> crate::error::Result<()> {
        let start = self.simple_start(barriers);
        if let Some(effect) = start.filter(|start| self.is_like_latest(start)) {
            self.learn(effect, self.known_transitions.latest.to, self.known_transitions.latest.allowed);
            if self.quick_barrier(barriers).is_some() {
                return Ok(());
            }
        }
        self.call(|engine| {
            engine.resource_barrier(barriers)?;
            if let Some(effect) = start.filter(|_| !engine.checker.has_findings()) {
                let Logical { state, allowed, .. } = engine.recording.logical[effect.first as usize];
                engine.learn(effect, state, allowed);
            }
            Ok(())
        })
    }

    fn learn(&mut self, start: Effect, to: TrackedState, allowed: ResourceStates) {
        self.known_transitions.latest = Effect { to, allowed, ..start };
        *self.known_transitions.place(start.transition) = self.known_transitions.latest;
    }

    /// Whether the latest transition was the same, from the same state, on a resource that the rules cannot tell apart.
    fn is_like_latest(&self, start: &Effect) -> bool {
        let traits = |effect: &Effect| {
            let ((_, subresource, before, after), info) =
                (effect.transition, self.recording.slots[effect.slot as usize].resource.info());
            (subresource, before, after, effect.from, info.heap_type(), info.desc())
        };
        self.known_transitions.latest.transition.0 != 0 && traits(&self.known_transitions.latest) == traits(start)
    }

    fn simple_start(&self, barriers: &[Barrier<'_, Resource>]) -> Option<Effect> {
        let (transition, Barrier::Transition { resource, subresource, .. }) = (as_transition(barriers)?, barriers[0])
        else {
            return None;
        };
        let number = self.recent_slot(Side::Destination, resource).filter(|_| matches!(self.status, Status::Open))?;
        let slot = &self.recording.slots[number as usize];
        let (all, index) = (self.recording.logical_of(slot), subresource as usize);
        let (first, states) = if subresource == d3dcopy_core::ALL_SUBRESOURCES {
            (0, all)
        } else {
            (subresource, all.get(index..=index)?)
        };
        let from = states[0].state;
        let is_simple = states.iter().all(|logical| logical.is_simply_in(from, self.recording.global_barriers));
        is_simple.then(|| Effect {
            transition,
            slot: number,
            first: slot.logical + first,
            count: states.len() as u32,
            from,
            ..Effect::default()
        })
    }
}
