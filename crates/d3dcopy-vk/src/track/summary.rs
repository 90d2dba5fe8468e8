//! What a list assumes of the work before it, and what it leaves behind. The queue needs nothing else of the tracker.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use d3dcopy_core::{StateEvent, TrackedState};

use super::d3d::Knowledge;
use super::{Cause, Mode, Tracker};
use crate::resource::{ObjectId, Placement, Resource, Slot, SubresourceIndex, Subresources};

/// An event that only the queue can check, because it depends on the state before the list.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deferred {
    pub slot: Slot,
    pub subresources: Subresources,
    pub event: StateEvent,
    pub cause: Cause,
    /// Keeps a sort stable without allocating.
    order: u32,
}

impl Deferred {
    #[inline(always)]
    pub(super) fn new(slot: Slot, subresources: Subresources, event: StateEvent, cause: Cause) -> Self {
        Self { slot, subresources, event, cause, order: 0 }
    }
}

/// Subresources that a list has named.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FinalState {
    pub slot: Slot,
    pub subresources: Subresources,
    /// `None` if the list has no barrier for them, so that they are as its deferred events leave them.
    pub state: Option<TrackedState>,
    /// The end of the execution may change it.
    pub may_decay: bool,
}

/// Subresources of an image that a list's commands use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Layouts {
    pub slot: Slot,
    pub subresources: Subresources,
    /// What they must be in at the start; `UNDEFINED` for anything.
    pub first: vk::ImageLayout,
    pub last: vk::ImageLayout,
}

/// Parts of a resource that a list's commands use, and that lacked their zeros when it was recorded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FirstUse {
    pub slot: Slot,
    pub parts: Subresources,
    /// The first commands write all of each part, and read none.
    pub overwrites: bool,
}

/// What a list's commands do to a resource's backing.
#[derive(Clone, Copy)]
pub(crate) struct Touch {
    pub reads: bool,
    pub writes: bool,
}

/// Its states and layouts are in the order of the slots, so that the queue locks a resource once.
#[derive(Default)]
pub(crate) struct Summary {
    /// The events before the first global barrier are in order among themselves, and so are those after it.
    pub deferred: Vec<Deferred>,
    pub global_barriers: u32,
    /// How many of the deferred events come before the first global barrier.
    pub before_global_barrier: usize,
    pub states: Vec<FinalState>,
    pub layouts: Vec<Layouts>,
    pub first_uses: Vec<FirstUse>,
    /// By slot.
    pub touches: Vec<Touch>,
    /// The ranges of heaps that it uses, each with a resource whose backing was the last to use it.
    last_uses: Vec<(Slot, Range<u64>)>,
}

impl Summary {
    pub fn clear(&mut self) {
        self.deferred.clear();
        (self.global_barriers, self.before_global_barrier) = (0, 0);
        self.states.clear();
        self.layouts.clear();
        self.first_uses.clear();
        self.touches.clear();
        self.last_uses.clear();
    }

    /// Tells the heaps who has their memory now, and adds the images that have lost theirs to `evicted`.
    #[inline]
    pub fn note_last_uses(&self, resources: &[Resource], evicted: &mut Vec<Arc<Placement>>) {
        for (slot, range) in &self.last_uses {
            let resource = &resources[slot.0 as usize].0;
            // The slot of a buffer stands for all buffers in its heap, so only the range tells what was used.
            let matters = |placement: &&Arc<Placement>| {
                resource.is_image() || placement.is_aliased() || placement.range != *range
            };
            resource.placement.iter().filter(matters).for_each(|placement| placement.note_last_use(range, evicted));
        }
    }

    fn sort_deferred(&mut self) {
        let (earlier, later) = self.deferred.split_at_mut(self.before_global_barrier);
        for events in [earlier, later].into_iter().filter(|events| !events.is_sorted_by_key(|event| event.slot)) {
            events.iter_mut().zip(0..).for_each(|(event, order)| event.order = order);
            events.sort_unstable_by_key(|event| (event.slot, event.order));
        }
    }
}

impl Tracker {
    /// Completes the summary of a list whose commands have all been emitted.
    pub fn summarise(&mut self) {
        let summary = &mut self.summary;
        summary.sort_deferred();
        for (entry, resource) in self.slots.iter().zip(&self.resources) {
            let slot = entry.ids.slot;
            if self.mode == Mode::List && !resource.heap_type().has_fixed_state() {
                entry.states.iter().filter(|(_, state)| state.is_named).for_each(|(subresources, state)| {
                    let state = (state.knowledge == Knowledge::Exact).then_some(state.state);
                    let mut decayed = state;
                    decayed.iter_mut().for_each(|state| state.decay(resource.desc()));
                    let may_decay = state.is_none() || decayed != state;
                    summary.states.push(FinalState { slot, subresources, state, may_decay });
                });
            }
            let object = &self.objects[entry.ids.object.0 as usize];
            summary.touches.push(Touch { reads: object.accessed.reads(), writes: object.accessed.writes() });
            if object.is_image && object.ids.slot == slot {
                object.usages.iter().filter(|(_, usage)| usage.has_layout).for_each(|(subresources, usage)| {
                    let last = object.last_layout(&resource.0, usage);
                    summary.layouts.push(Layouts { slot, subresources, first: usage.first_layout, last });
                });
            }
        }
    }

    /// Fills in what the summary of any recording says about aliases.
    pub fn summarise_aliases(&mut self) {
        let last_uses =
            self.aliases.last_uses().map(|(range, object)| (self.objects[object.0 as usize].ids.slot, range));
        self.summary.last_uses.extend(last_uses);
        for &slot in self.aliases.without_alias() {
            let placement = &self.resources[slot.0 as usize].0.placement;
            self.summary.last_uses.extend(placement.iter().map(|placement| (slot, placement.range.clone())));
        }
    }

    /// Takes note of the first commands that use a part of new memory. `covers` says whether they overwrite this much.
    #[cold]
    pub fn note_first_use(&mut self, object: ObjectId, part: SubresourceIndex, covers: impl FnOnce(u64) -> bool) {
        let entry = &self.objects[object.0 as usize];
        if entry.usages.get(part).is_some_and(|usage| usage.is_touched) {
            return;
        }
        let (slot, parts) = (entry.ids.slot, Subresources::from(part));
        let overwrites = covers(self.resources[slot.0 as usize].0.part_size(part));
        match self.summary.first_uses.last_mut() {
            Some(last) if (last.slot, last.parts.end, last.overwrites) == (slot, parts.start, overwrites) => {
                last.parts.end = parts.end;
            }
            _ => self.summary.first_uses.push(FirstUse { slot, parts, overwrites }),
        }
    }
}
