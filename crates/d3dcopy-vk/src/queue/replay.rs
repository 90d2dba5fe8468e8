//! Plays what lists do to states and layouts onto their resources, in a way that can be undone until they are submitted.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use ash::vk;
use d3dcopy_core::{BarrierLayout, Checker, Finding, Operand, Side, StateEvent, TrackedState, Validation};

use crate::list::Closed;
use crate::lock;
use crate::record::{BarrierList, Deferred, Knowledge, Slot};
use crate::resource::ResourceInner;
use crate::sync::Scope;

/// A subresource of a slot of one of the lists.
#[derive(Clone, Copy)]
struct Place {
    list: u32,
    slot: u32,
    subresource: u32,
}

#[derive(Default)]
pub(super) struct Replay {
    old_states: Vec<(Place, TrackedState)>,
    old_layouts: Vec<(Place, vk::ImageLayout)>,
}

fn slots(lists: &[Arc<Closed>], list: usize) -> impl Iterator<Item = (Place, &Slot)> {
    (0..)
        .zip(&lists[list].recording.slots)
        .map(move |(slot, entry)| (Place { list: list as u32, slot, subresource: 0 }, entry))
}

/// The slots whose states a list can change.
fn stateful(lists: &[Arc<Closed>], list: usize) -> impl Iterator<Item = (Place, &Slot)> {
    slots(lists, list).filter(move |(_, slot)| lists[list].has_states && !slot.resource.heap_type().has_fixed_state())
}

/// Takes each subresource to the layout of its state, as the host expects. `moved` hears of each old layout.
pub(super) fn publish(
    resource: &ResourceInner,
    decays: bool,
    barriers: &mut BarrierList,
    mut moved: impl FnMut(u32, vk::ImageLayout),
) {
    let states = lock(&resource.states);
    for ((subresource, layout), mut state) in
        (0..).zip(lock(&resource.backing.layouts).iter_mut()).zip(states.iter().copied())
    {
        if decays {
            state.decay(resource.desc());
        }
        let wanted = resource.layout_for(state.states());
        if *layout != wanted && state.layout() != Some(BarrierLayout::Undefined) {
            barriers.add_image(resource, subresource, (*layout, Scope::ALL), (wanted, Scope::ALL));
            moved(subresource, std::mem::replace(layout, wanted));
        }
    }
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
        let Closed { recording, list_type, .. } = &*lists[index];
        let mut deferred = &recording.deferred[..];
        // A global barrier also reaches what the earlier lists have promoted.
        if recording.global_barriers != 0 {
            let (earlier, later) = deferred.split_at(recording.before_global_barrier);
            self.check(&lists[index], index, earlier, validation, findings)?;
            deferred = later;
            for (place, slot) in (0..index).flat_map(|earlier| stateful(lists, earlier)) {
                for (subresource, state) in (0..).zip(lock(&slot.resource.0.states).iter_mut()) {
                    self.old_states.push((Place { subresource, ..place }, *state));
                    let _ = state.apply(StateEvent::GlobalBarrier, slot.resource.desc(), *list_type);
                }
            }
        }
        self.check(&lists[index], index, deferred, validation, findings)?;
        for (place, slot) in stateful(lists, index) {
            let mut states = lock(&slot.resource.0.states);
            for ((subresource, state), logical) in (0..).zip(states.iter_mut()).zip(recording.logical_of(slot)) {
                if logical.knowledge == Knowledge::Exact && *state != logical.state {
                    self.old_states.push((Place { subresource, ..place }, std::mem::replace(state, logical.state)));
                }
            }
        }
        Ok(())
    }

    fn check(
        &mut self,
        list: &Closed,
        index: usize,
        deferred: &[Deferred],
        validation: Validation,
        findings: &mut Vec<Finding>,
    ) -> Result<(), Finding> {
        for events in deferred.chunk_by(|a, b| a.slot == b.slot) {
            let resource = &list.recording.slots[events[0].slot as usize].resource;
            let mut states = lock(&resource.0.states);
            for &Deferred { slot, subresource, event, call, side, call_index } in events {
                let state = &mut states[subresource as usize];
                self.old_states.push((Place { list: index as u32, slot, subresource }, *state));
                if let Err(violation) = state.apply(event, resource.desc(), list.list_type) {
                    let mut checker = Checker::for_list(validation, list.list_type);
                    checker.set_call_index(call_index);
                    let only = |wanted: Side| (side == wanted).then_some(resource as &dyn Operand);
                    checker.reporter(call, only(Side::Destination), only(Side::Source)).perform(side, violation)?;
                    findings.append(&mut checker.take_findings());
                }
            }
        }
        Ok(())
    }

    /// Collects the transitions to the layouts that a list assumes, and leaves the layouts as the list does.
    pub fn layouts(&mut self, lists: &[Arc<Closed>], index: usize, barriers: &mut BarrierList) {
        let recording = &lists[index].recording;
        let mut next_physical = 0;
        for (place, slot) in slots(lists, index) {
            // A twin shares the physical states of an earlier slot.
            if slot.physical < next_physical || !slot.resource.0.is_image() {
                continue;
            }
            next_physical = slot.physical + 1;
            let mut layouts = lock(&slot.resource.0.backing.layouts);
            for ((subresource, layout), physical) in
                (0..).zip(layouts.iter_mut()).zip(recording.images_of(slot)).filter(|(_, physical)| physical.known)
            {
                if physical.entry != *layout && physical.entry != vk::ImageLayout::UNDEFINED {
                    barriers.add_image(
                        &slot.resource.0,
                        subresource,
                        (*layout, Scope::ALL),
                        (physical.entry, Scope::ALL),
                    );
                }
                if *layout != physical.layout {
                    self.old_layouts.push((Place { subresource, ..place }, std::mem::replace(layout, physical.layout)));
                }
            }
        }
    }

    /// Collects the transitions that the host's resources need after all the lists.
    pub fn shared_layouts(&mut self, lists: &[Arc<Closed>], barriers: &mut BarrierList) {
        for (place, slot) in (0..lists.len()).flat_map(|index| slots(lists, index)) {
            if slot.resource.0.shared.load(Ordering::Relaxed) {
                publish(&slot.resource.0, true, barriers, |subresource, old| {
                    self.old_layouts.push((Place { subresource, ..place }, old))
                });
            }
        }
    }

    /// The lists have been submitted, so states decay.
    pub fn commit(&mut self, lists: &[Arc<Closed>]) {
        self.old_states.clear();
        self.old_layouts.clear();
        for (_, slot) in (0..lists.len()).flat_map(|index| stateful(lists, index)) {
            lock(&slot.resource.0.states).iter_mut().for_each(|state| state.decay(slot.resource.desc()));
        }
    }

    pub fn undo(&mut self, lists: &[Arc<Closed>]) {
        let resource = |place: Place| &lists[place.list as usize].recording.slots[place.slot as usize].resource.0;
        for (place, state) in self.old_states.drain(..).rev() {
            lock(&resource(place).states)[place.subresource as usize] = state;
        }
        for (place, layout) in self.old_layouts.drain(..).rev() {
            lock(&resource(place).backing.layouts)[place.subresource as usize] = layout;
        }
    }
}
