//! What a list assumes of the work before it, and what it leaves behind. The queue needs nothing else of the tracker.

use std::sync::Arc;

use ash::vk;
use d3dcopy_core::{StateEvent, TrackedState};

use super::d3d::Knowledge;
use super::{Cause, Mode, Tracker};
use crate::resource::{Slot, Subresources};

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

/// Each list in it is in the order of the slots, so that the queue locks a resource once.
#[derive(Default)]
pub(crate) struct Summary {
    /// The events before the first global barrier are in order among themselves, and so are those after it.
    pub deferred: Vec<Deferred>,
    pub global_barriers: u32,
    /// How many of the deferred events come before the first global barrier.
    pub before_global_barrier: usize,
    pub states: Vec<FinalState>,
    pub layouts: Vec<Layouts>,
    /// The placed resources that the list has made active.
    pub activated: Vec<Slot>,
    /// The addresses of the backings among them that are still active at its end, in ascending order.
    pub still_active: Vec<usize>,
}

impl Summary {
    pub fn clear(&mut self) {
        self.deferred.clear();
        (self.global_barriers, self.before_global_barrier) = (0, 0);
        self.states.clear();
        self.layouts.clear();
        self.activated.clear();
        self.still_active.clear();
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
                    summary.states.push(FinalState { slot, subresources, state });
                });
            }
            let object = &self.objects[entry.ids.object.0 as usize];
            if object.is_image && object.ids.slot == slot {
                object.usages.iter().filter(|(_, usage)| usage.has_layout).for_each(|(subresources, usage)| {
                    summary.layouts.push(Layouts { slot, subresources, first: usage.first_layout, last: usage.layout });
                });
            }
            if let Some(placement) = resource.0.placement.as_ref().filter(|_| entry.active_at != 0) {
                summary.activated.push(slot);
                if self.aliases.is_last_user(placement, entry.ids.object) {
                    summary.still_active.push(Arc::as_ptr(&resource.0.backing).addr());
                }
            }
        }
        summary.still_active.sort_unstable();
    }
}
