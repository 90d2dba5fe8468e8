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
fn change_all<E>(
    states: &mut [TrackedState],
    mut change: impl FnMut(&mut TrackedState) -> Result<(), E>,
) -> Result<(), E> {
    states.chunk_by_mut(|a, b| a == b).try_for_each(|run| {
        let mut state = run[0];
        change(&mut state).map(|()| run.fill(state))
    })
}

/// Takes each subresource to the layout of its state, as the host expects.
pub(super) fn publish(resource: &ResourceInner, decays: bool, barriers: &mut BarrierList) {
    let states = lock(&resource.states);
    for ((index, layout), mut state) in
        (0..).zip(lock(&resource.backing.layouts).iter_mut()).zip(states.iter().copied())
    {
        if decays {
            state.decay(resource.desc());
        }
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
        .for_each(|resource| publish(resource, true, barriers));
}

fn check(
    list: &Closed,
    deferred: &[Deferred],
    validation: Validation,
    findings: &mut Vec<Finding>,
) -> Result<(), Finding> {
    for events in deferred.chunk_by(|a, b| a.slot == b.slot) {
        let resource = &list.recording.slots[events[0].slot as usize].resource;
        let mut states = lock(&resource.0.states);
        for &Deferred { ref subresources, event, call, side, call_index, .. } in events {
            change_all(&mut states[subresources.start as usize..subresources.end as usize], |state| {
                let Err(violation) = state.apply(event, resource.desc(), list.list_type) else { return Ok(()) };
                let mut checker = Checker::for_list(validation, list.list_type);
                checker.set_call_index(call_index);
                let only = |wanted: Side| (side == wanted).then_some(resource as &dyn Operand);
                checker.reporter(call, only(Side::Destination), only(Side::Source)).perform(side, violation)?;
                findings.append(&mut checker.take_findings());
                Ok(())
            })?;
        }
    }
    Ok(())
}

impl Replay {
    /// Checks what a list left to the queue, and leaves the states as the list does.
    pub fn states(
        &mut self,
        lists: &[Arc<Closed>],
        index: usize,
        validation: Validation,
        findings: &mut Vec<Finding>,
    ) -> Result<(), Finding> {
        let list @ Closed { recording, .. } = &*lists[index];
        stateful(list).for_each(|(slot, entry)| {
            self.states.save(Owner::Slot { list: index, slot }, &lock(&entry.resource.0.states))
        });
        let mut deferred = &recording.deferred[..];
        // A global barrier also reaches what the earlier lists have promoted.
        if recording.global_barriers != 0 {
            let (earlier, later) = deferred.split_at(recording.before_global_barrier);
            check(list, earlier, validation, findings)?;
            deferred = later;
            for (_, slot) in lists[..index].iter().flat_map(|list| stateful(list)) {
                let _ = change_all(&mut lock(&slot.resource.0.states), |state| {
                    state.apply(StateEvent::GlobalBarrier, slot.resource.desc(), list.list_type)
                });
            }
        }
        check(list, deferred, validation, findings)?;
        for (_, slot) in stateful(list) {
            let mut states = lock(&slot.resource.0.states);
            let known = states
                .iter_mut()
                .zip(recording.logical_of(slot))
                .filter(|(_, logical)| logical.knowledge == Knowledge::Exact);
            known.for_each(|(state, logical)| *state = logical.state);
        }
        Ok(())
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

    /// The lists have been submitted, so states decay.
    pub fn commit(&mut self, lists: &[Arc<Closed>]) {
        self.states.clear();
        self.layouts.clear();
        for (_, slot) in lists.iter().flat_map(|list| stateful(list)) {
            lock(&slot.resource.0.states).iter_mut().for_each(|state| state.decay(slot.resource.desc()));
        }
    }

    pub fn undo(&mut self, lists: &[Arc<Closed>]) {
        self.states.restore(lists, |resource| &resource.states);
        self.layouts.restore(lists, |resource| &resource.backing.layouts);
    }
}
