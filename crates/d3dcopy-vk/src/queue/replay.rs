//! Plays what lists do to states and layouts onto their resources, in a way that can be undone until they are submitted.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, Weak};

use ash::vk;
use d3dcopy_core::{BarrierLayout, Checker, Finding, Operand, Side, StateEvent, TrackedState, Validation};

use crate::list::Closed;
use crate::lock;
use crate::record::{BarrierList, Deferred, Knowledge, Slot};
use crate::resource::ResourceInner;
use crate::sync::Scope;

enum Owner {
    Slot { list: usize, slot: usize },
    Alias(Weak<ResourceInner>),
}

/// A resource, and where its old values start.
struct Saved {
    owner: Owner,
    start: usize,
}

/// The values that resources had before the lists, in the order that they were first at risk.
struct Snapshots<T> {
    slots: Vec<Saved>,
    values: Vec<T>,
}

impl<T> Default for Snapshots<T> {
    fn default() -> Self {
        Self { slots: Vec::new(), values: Vec::new() }
    }
}

impl<T: Copy> Snapshots<T> {
    fn save(&mut self, owner: Owner, values: &[T]) {
        self.slots.push(Saved { owner, start: self.values.len() });
        self.values.extend_from_slice(values);
    }

    fn clear(&mut self) {
        self.slots.clear();
        self.values.clear();
    }

    fn restore(&mut self, lists: &[Arc<Closed>], field: fn(&ResourceInner) -> &Mutex<Vec<T>>) {
        while let Some(Saved { owner, start }) = self.slots.pop() {
            let resource = match owner {
                Owner::Slot { list, slot } => Some(lists[list].recording.slots[slot].resource.0.clone()),
                Owner::Alias(resource) => resource.upgrade(),
            };
            resource.inspect(|resource| lock(field(resource)).copy_from_slice(&self.values[start..]));
            self.values.truncate(start);
        }
    }
}

#[derive(Default)]
pub(super) struct Replay {
    states: Snapshots<TrackedState>,
    layouts: Snapshots<vk::ImageLayout>,
}

/// The slots whose states a list can change, with their indices.
fn stateful(list: &Closed) -> impl Iterator<Item = (usize, &Slot)> {
    list.recording
        .slots
        .iter()
        .enumerate()
        .filter(|(_, slot)| list.has_states && !slot.resource.heap_type().has_fixed_state())
}

/// Runs `change` on each state. Neighbours are mostly alike, so it runs once for each run of equal ones.
fn change_all(states: &mut [TrackedState], mut change: impl FnMut(&mut TrackedState)) {
    for run in states.chunk_by_mut(|a, b| a == b) {
        let mut state = run[0];
        change(&mut state);
        run.fill(state);
    }
}

/// Takes each subresource to the layout of its state, as the host expects.
pub(super) fn publish(resource: &ResourceInner, barriers: &mut BarrierList) {
    let states = lock(&resource.states);
    for ((index, layout), state) in (0..).zip(lock(&resource.backing.layouts).iter_mut()).zip(states.iter().copied()) {
        let wanted = resource.layout_for(state.states());
        if *layout != wanted && state.layout() != Some(BarrierLayout::Undefined) {
            barriers.add_images(
                resource,
                index..index + 1,
                (std::mem::replace(layout, wanted), Scope::ALL),
                (wanted, Scope::ALL),
            );
        }
    }
}

/// Collects the transitions that the host's resources need after all the lists.
pub(super) fn publish_shared(lists: &[Arc<Closed>], barriers: &mut BarrierList) {
    let resources = lists.iter().flat_map(|list| &list.recording.slots).map(|slot| &slot.resource.0);
    resources
        .filter(|resource| resource.shared.load(Ordering::Relaxed))
        .for_each(|resource| publish(resource, barriers));
}

/// Checks a list's deferred events, one resource after another.
struct Judge<'a> {
    list: &'a Closed,
    validation: Validation,
    /// Each with the index of its call.
    findings: Vec<(u64, Result<Vec<Finding>, Finding>)>,
}

impl Judge<'_> {
    /// Takes the events of one slot off the front of `events`, and applies them.
    fn apply(&mut self, events: &mut &[Deferred], slot: usize, states: &mut [TrackedState]) {
        let (resource, list_type) = (&self.list.recording.slots[slot].resource, self.list.list_type);
        while let [Deferred { subresources, event, call, side, call_index, .. }, rest @ ..] = *events
            && events[0].slot as usize == slot
        {
            *events = rest;
            change_all(&mut states[subresources.start as usize..subresources.end as usize], |state| {
                let Err(violation) = state.apply(*event, resource.desc(), list_type) else { return };
                let mut checker = Checker::for_list(self.validation, list_type);
                checker.set_call_index(*call_index);
                let only = |wanted: Side| (*side == wanted).then_some(resource as &dyn Operand);
                let verdict =
                    checker.reporter(*call, only(Side::Destination), only(Side::Source)).perform(*side, violation);
                self.findings.push((*call_index, verdict.map(|()| checker.take_findings())));
            });
        }
    }

    /// The findings in the order of their calls, or the first refusal.
    fn conclude(mut self) -> Result<Vec<Finding>, Finding> {
        self.findings.sort_by_key(|finding| finding.0);
        self.findings.into_iter().try_fold(Vec::new(), |mut all, (_, verdict)| {
            all.append(&mut verdict?);
            Ok(all)
        })
    }
}

fn decay(slot: &Slot, states: &mut [TrackedState]) {
    states.iter_mut().for_each(|state| state.decay(slot.resource.desc()));
}

impl Replay {
    /// Checks what a list left to the queue, and leaves the states as the list does. After the last list they decay.
    ///
    /// Locks are most of the cost, so a resource's is mostly taken once.
    pub fn states(
        &mut self,
        lists: &[Arc<Closed>],
        index: usize,
        validation: Validation,
    ) -> Result<Vec<Finding>, Finding> {
        let list @ Closed { recording, .. } = &*lists[index];
        let mut judge = Judge { list, validation, findings: Vec::new() };
        let (mut earlier, mut later) = recording.deferred.split_at(recording.before_global_barrier);
        // A global barrier also reaches what the earlier lists have promoted.
        if recording.global_barriers != 0 {
            for (slot, entry) in stateful(list) {
                let mut states = lock(&entry.resource.0.states);
                self.states.save(Owner::Slot { list: index, slot }, &states);
                judge.apply(&mut earlier, slot, &mut states);
            }
            for (_, slot) in lists[..index].iter().flat_map(|list| stateful(list)) {
                change_all(&mut lock(&slot.resource.0.states), |state| {
                    let _ = state.apply(StateEvent::GlobalBarrier, slot.resource.desc(), list.list_type);
                });
            }
        }
        let is_last = index + 1 == lists.len();
        for (slot, entry) in stateful(list) {
            let mut states = lock(&entry.resource.0.states);
            self.states.save(Owner::Slot { list: index, slot }, &states);
            judge.apply(&mut later, slot, &mut states);
            let known = states
                .iter_mut()
                .zip(recording.logical_of(entry))
                .filter(|(_, logical)| logical.knowledge == Knowledge::Exact);
            known.for_each(|(state, logical)| *state = logical.state);
            if is_last {
                decay(entry, &mut states);
            }
        }
        debug_assert!(earlier.is_empty() && later.is_empty(), "events are in the order of their slots");
        for (_, slot) in lists[..index].iter().filter(|_| is_last).flat_map(|list| stateful(list)) {
            decay(slot, &mut lock(&slot.resource.0.states));
        }
        judge.conclude()
    }

    /// Collects the transitions to the layouts that a list assumes, and leaves the layouts as the list does.
    pub fn layouts(&mut self, lists: &[Arc<Closed>], index: usize, barriers: &mut BarrierList) {
        let recording = &lists[index].recording;
        let mut next_physical = 0;
        for (slot, entry) in recording.slots.iter().enumerate() {
            // A twin shares the physical states of an earlier slot.
            if entry.physical < next_physical || !entry.resource.0.is_image() {
                continue;
            }
            next_physical = entry.physical + 1;
            let mut layouts = lock(&entry.resource.0.backing.layouts);
            self.layouts.save(Owner::Slot { list: index, slot }, &layouts);
            for ((subresource, layout), physical) in
                (0..).zip(layouts.iter_mut()).zip(recording.images_of(entry)).filter(|(_, physical)| physical.known)
            {
                if physical.entry != *layout && physical.entry != vk::ImageLayout::UNDEFINED {
                    barriers.add_images(
                        &entry.resource.0,
                        subresource..subresource + 1,
                        (*layout, Scope::ALL),
                        (physical.entry, Scope::ALL),
                    );
                }
                *layout = physical.layout;
            }
        }
        self.displace_aliases(&recording.slots);
    }

    /// An image whose memory a list has used through an alias has no layout left. The host looks after those that it has.
    fn displace_aliases(&mut self, slots: &[Slot]) {
        let is_last_user = |image: &ResourceInner| {
            slots.iter().any(|slot| !slot.dormant && Arc::ptr_eq(&slot.resource.0.backing, &image.backing))
        };
        let users =
            slots.iter().filter(|slot| slot.takeover != 0).filter_map(|slot| slot.resource.0.placement.as_ref());
        for placement in users.filter(|placement| placement.aliased.load(Ordering::Relaxed)) {
            for image in lock(&placement.rival_images).iter().filter_map(Weak::upgrade) {
                let mut layouts = lock(&image.backing.layouts);
                let has_layout = layouts.iter().any(|&layout| layout != vk::ImageLayout::UNDEFINED);
                if has_layout && !image.shared.load(Ordering::Relaxed) && !is_last_user(&image) {
                    self.layouts.save(Owner::Alias(Arc::downgrade(&image)), &layouts);
                    layouts.fill(vk::ImageLayout::UNDEFINED);
                }
            }
        }
    }

    /// The lists have been submitted.
    pub fn commit(&mut self) {
        self.states.clear();
        self.layouts.clear();
    }

    pub fn undo(&mut self, lists: &[Arc<Closed>]) {
        self.states.restore(lists, |resource| &resource.states);
        self.layouts.restore(lists, |resource| &resource.backing.layouts);
    }
}
