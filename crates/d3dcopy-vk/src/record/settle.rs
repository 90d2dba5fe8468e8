//! Brings physical states to what the logical ones mean, wherever the host can look.

use ash::vk;
use d3dcopy_core::{ALL_SUBRESOURCES, BarrierLayout, Call, InitialState, ResourceStates, Side, TrackedState};

use super::recording::{Knowledge, Logical, Physical};
use super::{Engine, Status};
use crate::error::Result;
use crate::sync::Scope;
use crate::{Resource, lock};

impl Engine {
    /// Emits everything that is held back, and leaves each subresource as its state means.
    pub fn settle(&mut self) -> Result<()> {
        if self.settled_globals != self.recording.global_barriers {
            self.settled_globals = self.recording.global_barriers;
            self.unsettle_promoted();
        }
        self.touch_unsettled(None)?;
        let (before, after) = std::mem::take(&mut self.host_dependency);
        // A route may run in other stages than the copy stage that the caller named.
        let before = if before.is_none() { before } else { before | self.accessed };
        self.emitter.barrier.add_global(before, after);
        self.flush_batch("the states that the calls left")
    }

    /// As `settle`, and makes all our writes visible to everything, as the end of `ExecuteCommandLists` does.
    pub fn close(&mut self) -> Result<()> {
        if self.recording.global_barriers != 0 || self.is_host() {
            self.flush_batch(super::emit::NEW_WORK)?;
            self.finish_states();
        }
        self.recording.sort_deferred();
        self.touch_unsettled(Some(Scope::ALL))?;
        self.end_commands()
    }

    pub(super) fn end_commands(&mut self) -> Result<()> {
        self.emitter.barrier.add_global(self.accessed | self.host_dependency.0, Scope::ALL_AND_HOST);
        self.flush_batch("the end of the commands: later work and the CPU see every write")?;
        let drawing = Scope::COLOR_ATTACHMENT | Scope::DEPTH_ATTACHMENT | Scope::RESOLVE_WRITE;
        if !self.gpu.driver.capabilities.final_barriers && self.accessed.stages.intersects(drawing.stages) {
            self.emitter.barrier.add_global(self.accessed, Scope::ALL);
            self.flush_batch("this driver skips the last barrier of a command buffer")?;
        }
        self.end_output()?;
        self.status = Status::Closed;
        Ok(())
    }

    /// A global barrier ends every promotion, and so may change the layout of a texture that no call has named since.
    fn unsettle_promoted(&mut self) {
        for slot in 0..self.recording.slots.len() as u32 {
            for subresource in 0..self.recording.images_of(&self.recording.slots[slot as usize]).len() as u32 {
                let state = self.recording.logical[self.logical_index(slot, subresource)].state;
                if state.is_promoted() && state.states().is_write() {
                    self.unsettle(slot, subresource);
                }
            }
        }
    }

    fn finish_states(&mut self) {
        for slot in 0..self.recording.slots.len() as u32 {
            for subresource in 0..self.recording.slots[slot as usize].resource.desc().subresource_count() {
                let index = self.logical_index(slot, subresource);
                if self.recording.logical[index].globals != self.recording.global_barriers {
                    self.catch_up(slot, subresource);
                    if self.is_host() {
                        self.unsettle(slot, subresource);
                    }
                }
                let mut decayed = self.recording.logical[index].state;
                decayed.decay(self.recording.slots[slot as usize].resource.desc());
                if self.is_host() && decayed != self.recording.logical[index].state {
                    self.unsettle(slot, subresource);
                    self.recording.logical[index].state = decayed;
                }
            }
        }
    }

    /// Starts a batch of nothing but the changes. `scope` replaces the states' own.
    fn touch_unsettled(&mut self, scope: Option<Scope>) -> Result<()> {
        self.flush_batch(super::emit::NEW_WORK)?;
        let mut position = 0;
        while let Some(&(slot, first)) = self.unsettled.get(position) {
            let (index, physical) = (self.logical_index(slot, first), self.physical_index(slot, first));
            let (was, old) = (self.recording.logical[index], self.recording.physical[physical]);
            if self.is_host() && was.globals != self.recording.global_barriers {
                self.catch_up(slot, first);
                continue;
            }
            // Neighbours are mostly alike, and then go the same way. Those of a placed image may share a twin's states.
            let inner = &self.recording.slots[slot as usize].resource.0;
            let most = if inner.is_image() && inner.placement.is_none() { usize::MAX } else { 0 };
            let states = self.recording.logical[index + 1..].iter().zip(&self.recording.physical[physical + 1..]);
            let neighbours = self.unsettled[position + 1..].iter().zip(first + 1..).zip(states).take(most);
            let alike = neighbours.take_while(|&((&next, subresource), (logical, physical))| {
                next == (slot, subresource)
                    && *logical == was
                    && (physical.layout, physical.scope) == (old.layout, old.scope)
            });
            let count = 1 + alike.count();
            position += count;
            let settled =
                Logical { unsettled: false, changed: false, idle: false, allowed: ResourceStates::empty(), ..was };
            self.recording.logical[index..index + count].fill(settled);
            if let Some((layout, scope)) = self.change_to_settle(slot, &was, &old, scope) {
                self.wake(slot)?;
                self.touch(slot, first..first + count as u32, layout, scope);
            }
        }
        self.unsettled.clear();
        Ok(())
    }

    /// The layout and scope that a barrier must take a subresource to, if it needs one.
    fn change_to_settle(
        &self,
        slot: u32,
        logical: &Logical,
        physical: &Physical,
        scope: Option<Scope>,
    ) -> Option<(vk::ImageLayout, Scope)> {
        let (entry, is_host) = (&self.recording.slots[slot as usize], self.is_host());
        let inner = &entry.resource.0;
        // The queue settles what a list has no barrier for. It does placed images too, and only if the host has
        // them: a transition of an alias that is out of use could disturb the one that is in use.
        if logical.knowledge != Knowledge::Exact
            || (!is_host && inner.placement.is_some())
            || logical.state.layout() == Some(BarrierLayout::Undefined)
        {
            return None;
        }
        let states = if is_host { inner.states_for_host(logical.state) } else { logical.state.states() };
        let layout = if inner.is_image() { inner.layout_for(states) } else { physical.layout };
        let wanted =
            || logical.enhanced.filter(|_| logical.changed).map_or_else(|| Scope::of(states), Scope::of_enhanced);
        // The host's next command may follow ours in the same state, with no barrier between them.
        let needs_dependency = |wanted: Scope| {
            (physical.scope != wanted && (logical.changed || physical.scope.writes()))
                || ((logical.idle || is_host) && wanted.writes())
        };
        (layout != physical.layout || (scope.is_none() && !entry.read_only && needs_dependency(wanted())))
            .then(|| (layout, scope.unwrap_or_else(wanted)))
    }

    /// The host has put subresources in a state by itself.
    pub fn assume_state(&mut self, resource: &Resource, subresource: u32, state: InitialState) -> Result<()> {
        resource.0.info.check_initial_state(state)?;
        let (desc, total) = (resource.desc(), resource.desc().subresource_count());
        let indices = match subresource {
            ALL_SUBRESOURCES => 0..total,
            index if index < total => index..index + 1,
            first => return Err(d3dcopy_core::DescError::SubresourceRange { first, count: 1, total }.into()),
        };
        let slot = self.slot(Call::ResourceBarrier, Side::Destination, resource)?;
        self.settle()?;
        for subresource in indices {
            let (index, physical) = (self.logical_index(slot, subresource), self.physical_index(slot, subresource));
            let logical = &mut self.recording.logical[index];
            (logical.state, logical.globals) = (TrackedState::new(desc, state), self.recording.global_barriers);
            if resource.0.is_image() {
                let is_undefined = logical.state.layout() == Some(BarrierLayout::Undefined);
                let layout = resource.0.layout_for(logical.state.states());
                self.recording.physical[physical].layout =
                    if is_undefined { vk::ImageLayout::UNDEFINED } else { layout };
            }
        }
        Ok(())
    }

    /// Makes what a host's command buffer leaves the present state of its resources.
    pub fn commit_to_resources(&self) {
        for slot in &self.recording.slots {
            let inner = &slot.resource.0;
            for (state, logical) in lock(&inner.states).iter_mut().zip(self.recording.logical_of(slot)) {
                *state = logical.state;
            }
            for (layout, physical) in lock(&inner.backing.layouts).iter_mut().zip(self.recording.images_of(slot)) {
                *layout = physical.layout;
            }
        }
    }
}
