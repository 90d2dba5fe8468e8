//! Finds a resource's slot. A recording takes one reference to a resource, however many calls name it.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use d3dcopy_core::{Call, HeapType, Operand, Side, StateEvent, TrackedState, Violation};

use super::Engine;
use super::hasher::WordMap;
use super::recording::{Knowledge, Logical, Physical, Slot};
use crate::error::Result;
use crate::{Resource, lock};

#[derive(Default)]
pub(super) struct SlotIndex {
    /// The resource that each side named last.
    recent: [(u64, u32); 2],
    slots: WordMap<u32>,
    /// The first `Physical` of each backing that placed resources may share.
    backings: WordMap<u32>,
}

impl SlotIndex {
    pub fn clear(&mut self) {
        self.recent = Default::default();
        self.slots.clear();
        self.backings.clear();
    }
}

impl Engine {
    #[inline(always)]
    pub(super) fn slot(&mut self, call: Call, side: Side, resource: &Resource) -> Result<u32> {
        self.recent_slot(side, resource).map_or_else(|| self.find_slot(call, side, resource), Ok)
    }

    /// The slot of the resource, if it is the one that this side named last.
    #[inline(always)]
    pub(super) fn recent_slot(&self, side: Side, resource: &Resource) -> Option<u32> {
        let (address, slot) = self.slots.recent[side as usize];
        (address == Arc::as_ptr(&resource.0) as u64).then_some(slot)
    }

    fn find_slot(&mut self, call: Call, side: Side, resource: &Resource) -> Result<u32> {
        let address = Arc::as_ptr(&resource.0) as u64;
        let slot = match self.slots.slots.get(&address) {
            Some(&slot) => slot,
            None if Arc::ptr_eq(&resource.0.driver, &self.gpu.driver) => self.add_slot(address, resource),
            None => return Ok(self.reporter(call, side, resource).refuse(side, Violation::ForeignResource)?),
        };
        self.slots.recent[side as usize] = (address, slot);
        Ok(slot)
    }

    /// The state of a subresource that a host's recording has seen.
    pub fn known_state(&self, resource: &Resource, subresource: u32) -> Option<TrackedState> {
        let slot = *self.slots.slots.get(&(Arc::as_ptr(&resource.0) as u64))?;
        let Logical { mut state, globals, .. } = self.recording.logical[self.logical_index(slot, subresource)];
        if globals != self.recording.global_barriers {
            let _ = state.apply(StateEvent::GlobalBarrier, resource.desc(), self.checker.list_type());
        }
        Some(state)
    }

    pub(super) fn reporter<'a>(
        &'a mut self,
        call: Call,
        side: Side,
        resource: &'a Resource,
    ) -> crate::internal::Reporter<'a> {
        let only = |wanted: Side| (side == wanted).then_some(resource as &dyn Operand);
        self.checker.reporter(call, only(Side::Destination), only(Side::Source))
    }

    /// The slots of a copy's destination and source.
    #[inline(always)]
    pub(super) fn slot_pair(&mut self, call: Call, dst: &Resource, src: &Resource) -> Result<(u32, u32)> {
        if dst.0.placement.is_some() && dst.0.aliases(&src.0) {
            return Ok(self.checker.reporter(call, Some(dst), Some(src)).refuse(None, Violation::AliasedOperands)?);
        }
        Ok((self.slot(call, Side::Destination, dst)?, self.slot(call, Side::Source, src)?))
    }

    fn add_slot(&mut self, address: u64, resource: &Resource) -> u32 {
        let is_host = self.is_host();
        let (inner, recording) = (&*resource.0, &mut self.recording);
        inner.prefetch();
        let count = inner.desc().subresource_count() as usize;
        let (logical, fresh) = (recording.logical.len(), recording.physical.len());
        let physical = match inner.placement {
            Some(_) => *self.slots.backings.entry(Arc::as_ptr(&inner.backing) as u64).or_insert(fresh as u32),
            None => fresh as u32,
        };
        let blank = Logical { globals: recording.global_barriers, ..Logical::default() };
        recording.logical.resize(logical + count, blank);
        if physical as usize == fresh {
            recording.physical.resize(fresh + if inner.is_image() { count } else { 1 }, Physical::default());
        }
        // No queue will check or mend what goes into the host's command buffer, so it starts from the present.
        if is_host {
            for (logical, &state) in recording.logical[logical..].iter_mut().zip(lock(&inner.states).iter()) {
                (logical.state, logical.knowledge) = (state, Knowledge::Exact);
            }
            for (physical, &layout) in recording.physical[fresh..].iter_mut().zip(lock(&inner.backing.layouts).iter()) {
                (physical.entry, physical.layout, physical.known) = (layout, layout, true);
            }
        }
        let aliased = inner.placement.as_ref().is_some_and(|placement| placement.aliased.load(Ordering::Relaxed));
        let (slot, read_only) = (recording.slots.len() as u32, matches!(inner.info.heap_type(), HeapType::Upload));
        recording.slots.push(Slot {
            resource: resource.clone(),
            logical: logical as u32,
            physical,
            foreign: is_host || aliased || inner.shared.load(Ordering::Relaxed),
            read_only,
            // An upload heap holds only buffers, which are ranges of one and so never aliases.
            dormant: inner.placement.is_some() && !read_only,
            takeover: 0,
        });
        self.slots.slots.insert(address, slot);
        slot
    }
}
