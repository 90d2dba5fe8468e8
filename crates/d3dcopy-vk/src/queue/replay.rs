//! Plays what lists do to states and layouts onto their resources, in a way that can be undone until they are submitted.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use ash::vk::ImageLayout;
use d3dcopy_core::{BarrierLayout, Checker, Finding, StateEvent, TrackedState, Validation};

use super::ClosedList;
use crate::driver::{Scope, lock};
use crate::emit::BarrierList;
use crate::resource::{Placement, Resource, ResourceInner, Runs, Slot, Subresources};
use crate::track::{Cause, Deferred, Dependency, Usage};

/// The resource that a change was made to.
#[derive(Clone)]
enum Owner {
    Slot { list: usize, slot: Slot },
    Alias(Arc<Placement>),
}

/// The values that have been replaced, in order.
struct Journal<T>(Vec<(Owner, Subresources, T)>);

impl<T> Default for Journal<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy + PartialEq> Journal<T> {
    #[inline(always)]
    fn update(
        &mut self,
        owner: &Owner,
        values: &mut Runs<T>,
        range: Subresources,
        mut change: impl FnMut(Subresources, &mut T),
    ) {
        values.update(range, |part, value| {
            let old = *value;
            change(part, value);
            if *value != old {
                self.0.push((owner.clone(), part, old));
            }
        });
    }
}

#[derive(Default)]
pub(super) struct Replay {
    states: Journal<TrackedState>,
    layouts: Journal<ImageLayout>,
    /// It is a field so that its memory is reused.
    evicted: Vec<Arc<Placement>>,
}

impl ClosedList {
    #[inline]
    fn resource(&self, slot: Slot) -> &Resource {
        &self.recording.resources[slot.0 as usize]
    }
}

/// A transition that is ordered against all other work.
fn transition(subresources: Subresources, old: ImageLayout, new: ImageLayout) -> Dependency {
    let [before, after] = [old, new].map(|layout| Usage { layout, scope: Scope::ALL });
    Dependency { subresources, before, after }
}

/// Takes each subresource to the layout of its state, as the host expects.
pub(super) fn publish(resource: &ResourceInner, barriers: &mut BarrierList) {
    if !resource.is_image() {
        return;
    }
    let (states, mut layouts) = (lock(&resource.states), lock(&resource.backing.layouts));
    for (part, state) in states.iter().filter(|(_, state)| state.layout() != Some(BarrierLayout::Undefined)) {
        let wanted = resource.layout_for(state.states());
        layouts.update(part, |part, layout| {
            if *layout != wanted {
                barriers.add(resource, transition(part, std::mem::replace(layout, wanted), wanted));
            }
        });
    }
}

/// Collects the transitions that the host's resources need after all the lists.
pub(super) fn publish_shared(lists: &[Arc<ClosedList>], barriers: &mut BarrierList) {
    let resources = lists.iter().flat_map(|list| &list.recording.resources).map(|resource| &resource.0);
    resources
        .filter(|resource| resource.shared.load(Ordering::Relaxed))
        .for_each(|resource| publish(resource, barriers));
}

/// Checks the deferred events of one list.
struct DeferredCheck<'a> {
    list: &'a ClosedList,
    validation: Validation,
    /// What `Compatible` tolerates, and what `Strict` refuses.
    findings: Vec<Finding>,
}

impl DeferredCheck<'_> {
    #[inline]
    fn apply(&mut self, deferred: &Deferred, state: &mut TrackedState) {
        let (resource, list_type) = (self.list.resource(deferred.slot), self.list.list_type);
        if let Err(violation) = state.apply(deferred.event, resource.desc(), list_type) {
            let (Cause { call, side, call_index }, mut checker) =
                (deferred.cause, Checker::for_list(self.validation, list_type));
            checker.set_call_index(call_index);
            self.findings.extend(checker.reporter_of(call, side, resource).perform(side, violation).err());
            self.findings.append(&mut checker.take_findings());
        }
    }

    /// The findings in the order of their calls, or the first refusal.
    fn finish(mut self) -> Result<Vec<Finding>, Finding> {
        self.findings.sort_by_key(Finding::call_index);
        match self.validation {
            Validation::Strict if !self.findings.is_empty() => Err(self.findings.swap_remove(0)),
            _ => Ok(self.findings),
        }
    }
}

impl Replay {
    /// Checks what a list left to the queue, and leaves the states as the list does. After the last list they decay.
    pub fn states(
        &mut self,
        lists: &[Arc<ClosedList>],
        index: usize,
        validation: Validation,
    ) -> Result<Vec<Finding>, Finding> {
        let (list, is_last) = (&*lists[index], index + 1 == lists.len());
        let summary = &list.recording.summary;
        let mut check = DeferredCheck { list, validation, findings: Vec::new() };
        let (earlier, mut later) = summary.deferred.split_at(summary.before_global_barrier);
        for deferred in earlier {
            let (owner, states) =
                (Owner::Slot { list: index, slot: deferred.slot }, &list.resource(deferred.slot).0.states);
            self.states
                .update(&owner, &mut lock(states), deferred.subresources, |_, state| check.apply(deferred, state));
        }
        if summary.global_barriers != 0 {
            self.end_promotions(&lists[..index], list);
        }
        // Locks are most of the cost, so all that is left to do to a resource is done under one.
        for parts in summary.states.chunk_by(|a, b| a.slot == b.slot) {
            let (slot, resource) = (parts[0].slot, list.resource(parts[0].slot));
            let (owner, states) = (Owner::Slot { list: index, slot }, &mut *lock(&resource.0.states));
            while let [deferred, rest @ ..] = later
                && deferred.slot == slot
            {
                self.states.update(&owner, states, deferred.subresources, |_, state| check.apply(deferred, state));
                later = rest;
            }
            for part in parts {
                self.states.update(&owner, states, part.subresources, |_, state| {
                    *state = part.state.unwrap_or(*state);
                    if is_last && part.may_decay {
                        state.decay(resource.desc());
                    }
                });
            }
        }
        debug_assert!(later.is_empty(), "events are in the order of their slots, and each slot has a final state");
        if is_last {
            self.decay(&lists[..index]);
        }
        check.finish()
    }

    /// A global barrier of `list` also reaches what the lists before it have promoted.
    fn end_promotions(&mut self, earlier: &[Arc<ClosedList>], list: &ClosedList) {
        // The last list that had one has done this for those before it.
        let first = earlier.iter().rposition(|other| other.has_states && other.recording.summary.global_barriers != 0);
        for (index, other) in earlier.iter().enumerate().skip(first.unwrap_or(0)).filter(|(_, other)| other.has_states)
        {
            for (resource, slot) in other.recording.resources.iter().zip((0..).map(Slot)) {
                let (owner, states) = (Owner::Slot { list: index, slot }, &mut *lock(&resource.0.states));
                self.states.update(&owner, states, states.all(), |_, state| {
                    let _ = state.apply(StateEvent::GlobalBarrier, resource.desc(), list.list_type);
                });
            }
        }
    }

    fn decay(&mut self, lists: &[Arc<ClosedList>]) {
        for (index, list) in lists.iter().enumerate() {
            // If a later list changes a state that would have stayed, that list's own entry brings it here.
            for part in list.recording.summary.states.iter().filter(|part| part.may_decay) {
                let (owner, resource) = (Owner::Slot { list: index, slot: part.slot }, list.resource(part.slot));
                self.states.update(&owner, &mut lock(&resource.0.states), part.subresources, |_, state| {
                    state.decay(resource.desc())
                });
            }
        }
    }

    /// Collects the transitions to the layouts that a list assumes, and leaves the layouts as the list does.
    pub fn layouts(&mut self, lists: &[Arc<ClosedList>], index: usize, barriers: &mut BarrierList) {
        let list = &*lists[index];
        for parts in list.recording.summary.layouts.chunk_by(|a, b| a.slot == b.slot) {
            let (owner, resource) = (Owner::Slot { list: index, slot: parts[0].slot }, &list.resource(parts[0].slot).0);
            let layouts = &mut *lock(&resource.backing.layouts);
            for assumed in parts {
                self.layouts.update(&owner, layouts, assumed.subresources, |part, layout| {
                    if assumed.first != *layout && assumed.first != ImageLayout::UNDEFINED {
                        barriers.add(resource, transition(part, *layout, assumed.first));
                    }
                    *layout = assumed.last;
                });
            }
        }
        list.recording.summary.note_last_uses(&list.recording.resources, &mut self.evicted);
        // An image whose memory a list has used through an alias has no layout left.
        for image in self.evicted.drain(..).filter(|image| !image.is_exported()) {
            let (owner, layouts) = (Owner::Alias(image.clone()), &mut *lock(&image.backing.layouts));
            self.layouts.update(&owner, layouts, layouts.all(), |_, layout| *layout = ImageLayout::UNDEFINED);
        }
    }

    /// The lists have been submitted.
    pub fn commit(&mut self) {
        self.states.0.clear();
        self.layouts.0.clear();
    }

    pub fn undo(&mut self, lists: &[Arc<ClosedList>]) {
        while let Some((Owner::Slot { list, slot }, part, old)) = self.states.0.pop() {
            lock(&lists[list].resource(slot).0.states).fill(part, old);
        }
        while let Some((owner, part, old)) = self.layouts.0.pop() {
            let (backing, placement) = match &owner {
                Owner::Slot { list, slot } => {
                    let resource = &lists[*list].resource(*slot).0;
                    (&resource.backing, resource.placement.as_ref())
                }
                Owner::Alias(placement) => (&placement.backing, Some(placement)),
            };
            lock(&backing.layouts).fill(part, old);
            // An image that gets a layout back was the last user of its memory, unless the host looks after it.
            if let Some(placement) = placement.filter(|it| old != ImageLayout::UNDEFINED && !it.is_exported()) {
                placement.note_last_use(&placement.range, &mut self.evicted);
            }
        }
        self.evicted.clear();
    }
}
