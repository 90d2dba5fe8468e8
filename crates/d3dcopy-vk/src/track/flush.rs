//! Takes images to the layouts of their D3D states wherever the host can look: at a recorder's flush, and at the end.

use ash::vk::ImageLayout;
use d3dcopy_core::{BarrierLayout, Call, InitialState, Side, StateEvent, TrackedState};

use super::d3d::{D3dState, Knowledge};
use super::events::Earlier;
use super::vulkan::VulkanUsage;
use super::{Cause, Deferred, Dependency, Mode, Object, Tracker, Usage};
use crate::driver::{Scope, lock};
use crate::resource::{ObjectId, Resource, ResourceInner, Slot, SubresourceIndex, Subresources};

/// What decides how one resource is left.
#[derive(Clone, Copy)]
struct Handover<'a> {
    resource: &'a ResourceInner,
    is_host: bool,
    /// The recording ends here. Its last barrier then makes every write visible, so only layouts are left to change.
    is_final: bool,
    is_read_only: bool,
    /// Other resources have the same backing, so its Vulkan state may not tell of this one's accesses.
    is_shared: bool,
}

impl Handover<'_> {
    /// The usage that a D3D state stands for; `None` if it is not for this recording to bring about.
    ///
    /// A list leaves to the queue all that it has no barrier for. It leaves placed images too: one of them may be an
    /// inactive alias, and a transition would then disturb the active one.
    #[inline(always)]
    fn wanted(self, state: &D3dState) -> Option<Usage> {
        let resource = self.resource;
        let is_ours = state.knowledge == Knowledge::Exact && (self.is_host || resource.placement.is_none());
        if !state.is_named || !is_ours || state.state.layout() == Some(BarrierLayout::Undefined) {
            return None;
        }
        let states = if self.is_host { resource.states_for_host(state.state) } else { state.state.states() };
        let layout = if resource.is_image() { resource.layout_for(states) } else { ImageLayout::UNDEFINED };
        let scope = match state.enhanced.filter(|_| state.has_barrier) {
            // The transition of two planes at once serves the states of both.
            _ if self.is_final || resource.shared_layouts() != 0 => Scope::ALL,
            Some(enhanced) => Scope::of_enhanced(enhanced),
            None => Scope::of(states),
        };
        Some(Usage { layout, scope })
    }

    #[inline(always)]
    fn needs_barrier(self, state: &D3dState, actual: &VulkanUsage, wanted: Usage) -> bool {
        // The host's next command may follow ours in the same state, with no barrier of its own between them.
        let orders_accesses = || {
            let differs =
                actual.scope != wanted.scope && (state.has_barrier || actual.scope.writes() || self.is_shared);
            differs || wanted.scope.writes()
        };
        actual.layout != wanted.layout || (!self.is_final && !self.is_read_only && orders_accesses())
    }
}

impl Tracker {
    /// Prepares for [`Tracker::hand_over`], once all held-back work has been emitted. `is_final` ends the recording.
    pub fn begin_flush(&mut self, is_final: bool) {
        let (globals, is_host) = (self.summary.global_barriers, self.mode == Mode::Host);
        let has_new_globals = std::mem::replace(&mut self.flushed_globals, globals) != globals;
        if has_new_globals || (is_final && is_host) {
            (0..self.resources.len() as u32).for_each(|slot| self.end_promotions(Slot(slot), is_final && is_host));
        }
    }

    /// A global barrier ends every promotion, and the end of a recorder lets states decay. Either can change the layout
    /// of a texture that no call has named since the last flush.
    fn end_promotions(&mut self, slot: Slot, decays: bool) {
        // A transition of an inactive alias would disturb the active one.
        let is_displaced = self.mode == Mode::Host && self.is_displaced(slot);
        let (resource, entry) = (&*self.resources[slot.0 as usize].0, &mut self.slots[slot.0 as usize]);
        let (object, is_host) = (&mut self.objects[entry.ids.object.0 as usize], self.mode == Mode::Host);
        let earlier = Earlier { resource, is_host, is_foreign: entry.is_foreign };
        entry.states.update(entry.states.all(), |part, state| {
            let mut next = *state;
            if next.catch_up(self.summary.global_barriers, resource.desc(), self.list_type) {
                let cause = Cause { call: Call::Barrier, side: Side::Destination, call_index: 0 };
                self.summary.deferred.push(Deferred::new(slot, part, StateEvent::GlobalBarrier, cause));
            }
            if decays {
                next.state.decay(resource.desc());
            }
            let changes_layout = || resource.states_for_host(next.state) != resource.states_for_host(state.state);
            if is_host && resource.is_image() && !state.is_named && !is_displaced && changes_layout() {
                // The transition must wait for the host's work in the old state.
                earlier.wait_for(object, part, state, None);
                next.is_named = true;
                if !std::mem::replace(&mut entry.is_named, true) {
                    self.named.push(slot);
                }
            }
            *state = next;
        });
    }

    /// The slot at this position among those that calls have named since the last flush.
    #[inline]
    pub fn named(&self, position: usize) -> Option<Slot> {
        self.named.get(position).copied()
    }

    #[inline(always)]
    fn handover<'a>(&self, slot: Slot, resource: &'a Resource, is_final: bool) -> Handover<'a> {
        let ids = self.slots[slot.0 as usize].ids;
        let is_shared = self.objects[ids.object.0 as usize].is_shared;
        Handover {
            resource: &resource.0,
            is_host: self.mode == Mode::Host,
            is_final,
            is_read_only: ids.is_read_only(),
            is_shared,
        }
    }

    /// Whether another slot has the same backing.
    pub fn is_shared(&self, slot: Slot) -> bool {
        self.objects[self.ids(slot).object.0 as usize].is_shared
    }

    /// Whether [`Tracker::hand_over`] will give a placed image a barrier, for which it must be active.
    #[inline]
    pub fn hands_over_placed(&self, slot: Slot, is_final: bool) -> bool {
        let entry = &self.slots[slot.0 as usize];
        if !entry.needs_activation || self.mode != Mode::Host {
            return false;
        }
        let (handover, object) = (
            self.handover(slot, &self.resources[slot.0 as usize], is_final),
            &self.objects[entry.ids.object.0 as usize],
        );
        let changes = |(part, state): (Subresources, &D3dState)| {
            let (part, Some(wanted)) = (object.part(part), handover.wanted(state)) else { return false };
            let mut usages = object.usages.iter().filter(|(run, _)| run.start < part.end && part.start < run.end);
            usages.any(|(_, usage)| handover.needs_barrier(state, usage, wanted))
        };
        object.is_image && entry.states.iter().any(changes)
    }

    /// Leaves the named subresources of a resource as their D3D states mean, and hands out the dependencies for that.
    #[inline]
    pub fn hand_over(&mut self, slot: Slot, is_final: bool, mut add: impl FnMut(Object<'_>, Dependency)) {
        let (resource, entry) = (&self.resources[slot.0 as usize], &self.slots[slot.0 as usize]);
        // At the end only layouts are left to change, and a list leaves those of placed images to the queue.
        let is_image = self.objects[entry.ids.object.0 as usize].is_image;
        if is_final && (!is_image || (entry.needs_activation && self.mode != Mode::Host)) {
            return;
        }
        let handover = self.handover(slot, resource, is_final);
        let object = &mut self.objects[entry.ids.object.0 as usize];
        entry.states.iter().for_each(|(part, state)| {
            let Some(wanted) = handover.wanted(state) else { return };
            object.usages.update(object.part(part), |part, usage| {
                if handover.needs_barrier(state, usage, wanted)
                    && let Some(dependency) = usage.change_to(part, wanted)
                {
                    add(Object { resource: &resource.0, images: &resource.0.backing.images }, dependency);
                }
            });
        });
    }

    /// The host may use the resources from here on, so the next call that names one must wait for it again.
    pub fn end_flush(&mut self) {
        while let Some(slot) = self.named.pop() {
            self.slots[slot.0 as usize].is_named = false;
            self.end_flush_of(slot);
        }
    }

    /// As [`Tracker::end_flush`], for one resource that has been handed over early.
    pub fn end_flush_of(&mut self, slot: Slot) {
        let states = &mut self.slots[slot.0 as usize].states;
        states.update(states.all(), |_, state| *state = D3dState::exact(state.state, state.globals));
    }

    /// The slots that have the images of a backing. A buffer gives none.
    pub fn image_slots(&self, object: ObjectId) -> Vec<Slot> {
        match &self.objects[object.0 as usize] {
            entry if !entry.is_image => Vec::new(),
            entry if !entry.is_shared => vec![entry.ids.slot],
            _ => self.named.iter().copied().filter(|&slot| self.ids(slot).object == object).collect(),
        }
    }

    /// The placed images that calls have named since the last flush, and that still have their memory.
    pub fn named_placed_images(&self) -> Vec<Slot> {
        let is_placed_image = |slot: &Slot| {
            let resource = &self.resources[slot.0 as usize].0;
            resource.is_image() && resource.placement.is_some() && !self.is_displaced(*slot)
        };
        self.named.iter().copied().filter(is_placed_image).collect()
    }

    /// The host has put subresources in a state by itself, just after a flush.
    pub fn assume_state(&mut self, slot: Slot, subresources: Subresources, state: InitialState) {
        let (entry, resource) = (&mut self.slots[slot.0 as usize], &self.resources[slot.0 as usize].0);
        debug_assert!(self.mode == Mode::Host && !entry.is_named);
        let state = TrackedState::new(resource.desc(), state);
        entry.states.fill(subresources, D3dState::exact(state, self.summary.global_barriers));
        if resource.is_image() {
            let is_undefined = state.layout() == Some(BarrierLayout::Undefined);
            let layout = if is_undefined { ImageLayout::UNDEFINED } else { resource.layout_for(state.states()) };
            self.objects[entry.ids.object.0 as usize].usages.update(subresources, |_, usage| usage.layout = layout);
        }
    }

    /// The state of a subresource that a recorder has seen.
    pub fn known_state(&self, resource: &Resource, subresource: SubresourceIndex) -> Option<TrackedState> {
        let slot = self.slot_numbers.peek(&resource.0.mark)?;
        let mut state = *self.slots[slot as usize].states.get(subresource)?;
        state.catch_up(self.summary.global_barriers, resource.desc(), self.list_type);
        Some(state.state)
    }

    /// Makes what a recorder leaves the present state of its resources.
    pub fn commit_to_resources(&self) {
        debug_assert_eq!(self.mode, Mode::Host);
        for (entry, resource) in self.slots.iter().zip(&self.resources) {
            lock(&resource.0.states).assign(&entry.states, |state| state.state);
            if resource.0.is_image() {
                let object = &self.objects[entry.ids.object.0 as usize];
                let last = |usage: VulkanUsage| object.last_layout(&resource.0, &usage);
                lock(&resource.0.backing.layouts).assign(&object.usages, last);
            }
        }
        let mut evicted = Vec::new();
        self.summary.note_last_uses(&self.resources, &mut evicted);
        for image in evicted.iter().filter(|image| !image.is_exported()) {
            let layouts = &mut *lock(&image.backing.layouts);
            layouts.fill(layouts.all(), ImageLayout::UNDEFINED);
        }
    }
}
