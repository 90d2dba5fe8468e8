//! D3D's states within one recording. What depends on the state before a list is left for the queue to check.

use d3dcopy_core::{Call, ResourceStates, Side, StateEvent, TrackedState, Validation, Violation};

use super::recording::{Deferred, Knowledge, Logical};
use super::{Engine, Target};
use crate::error::Result;
use crate::sync::Scope;

/// The subresource that an event happens to, and the call that it comes from.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    pub call: Call,
    pub side: Side,
    pub slot: u32,
    pub subresource: u32,
}

impl Engine {
    /// Runs state changes that either all happen or, if one is refused, leave no trace.
    #[inline(always)]
    pub(super) fn change_states(&mut self, changes: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.journal.clear();
        let deferred = self.recording.deferred.len();
        changes(self).inspect_err(|_| self.roll_back(deferred))
    }

    #[cold]
    fn roll_back(&mut self, deferred: usize) {
        self.recording.deferred.truncate(deferred);
        while let Some((indices, old)) = self.journal.pop() {
            self.recording.logical[indices]
                .iter_mut()
                .for_each(|logical| *logical = Logical { unsettled: logical.unsettled, ..old });
        }
    }

    #[inline(always)]
    pub(super) fn logical_index(&self, slot: u32, subresource: u32) -> usize {
        (self.recording.slots[slot as usize].logical + subresource) as usize
    }

    #[inline(always)]
    pub(super) fn use_as(&mut self, subject: Subject, needed: ResourceStates) -> Result<()> {
        let (index, globals) = (self.logical_index(subject.slot, subject.subresource), self.recording.global_barriers);
        if self.recording.logical[index].try_use(needed, globals) { Ok(()) } else { self.first_use(subject, needed) }
    }

    #[inline(never)]
    fn first_use(&mut self, subject: Subject, needed: ResourceStates) -> Result<()> {
        let index = self.logical_index(subject.slot, subject.subresource);
        let resource = &self.recording.slots[subject.slot as usize].resource;
        if self.target == Target::StatelessList || resource.heap_type().has_fixed_state() {
            self.unsettle(subject.slot, subject.subresource);
            let logical = &mut self.recording.logical[index];
            (logical.allowed, logical.globals) = (ResourceStates::all(), self.recording.global_barriers);
            return Ok(());
        }
        self.apply(subject, StateEvent::Use(needed), None)?;
        self.recording.logical[index].idle = false;
        Ok(())
    }

    /// Puts a subresource on the list to settle, and makes our first access to it wait for the host's.
    #[inline(always)]
    pub(super) fn unsettle(&mut self, slot: u32, subresource: u32) {
        let index = self.logical_index(slot, subresource);
        if !self.recording.logical[index].unsettled {
            self.join_unsettled(slot, subresource, None);
        }
    }

    /// `claimed` is what a barrier says came before it: the states, and their scope.
    fn join_unsettled(&mut self, slot: u32, subresource: u32, claimed: Option<(Option<ResourceStates>, Scope)>) {
        let (index, physical) = (self.logical_index(slot, subresource), self.physical_index(slot, subresource));
        let is_host = self.is_host();
        let (entry, logical) = (&self.recording.slots[slot as usize], &mut self.recording.logical[index]);
        logical.unsettled = true;
        self.unsettled.push((slot, subresource));
        let (inner, physical) = (&entry.resource.0, &mut self.recording.physical[physical]);
        let actual = inner.states_for_host(logical.state);
        physical.scope |= match claimed {
            _ if entry.foreign && (!is_host || inner.placement.is_some()) => Scope::ALL,
            Some((states, scope)) if !is_host || actual.is_empty() || states == Some(actual) => scope,
            Some((_, scope)) => scope | Scope::of(actual),
            None if is_host => Scope::of(actual),
            None => Scope::NONE,
        };
        // A placed image may be an alias that is out of use, which a transition ahead of the list would disturb.
        if let Some((Some(states), _)) =
            claimed.filter(|_| inner.is_image() && inner.placement.is_none() && !physical.known)
        {
            physical.layout = inner.layout_for(states);
            (physical.entry, physical.known) = (physical.layout, true);
        }
    }

    /// Applies an event, or leaves it to the queue. `before` is the first side of an enhanced barrier.
    pub(super) fn apply(&mut self, subject: Subject, event: StateEvent, before: Option<Scope>) -> Result<()> {
        let Subject { slot, subresource, .. } = subject;
        let index = self.logical_index(slot, subresource);
        if self.checker.validation() == Validation::Strict {
            self.journal.push((index..index + 1, self.recording.logical[index]));
        }
        if self.recording.logical[index].globals != self.recording.global_barriers {
            self.catch_up(slot, subresource);
        }
        if !self.recording.logical[index].unsettled {
            let claimed = match event {
                StateEvent::Transition(states, ..) => Some((Some(states), Scope::of(states))),
                StateEvent::Layout(layout, ..) if layout != d3dcopy_core::BarrierLayout::Undefined => {
                    before.map(|scope| (Some(layout.states()), scope))
                }
                _ => before.map(|scope| (None, scope)),
            };
            self.join_unsettled(slot, subresource, claimed);
        }
        let logical = &mut self.recording.logical[index];
        let result = if logical.knowledge == Knowledge::Exact {
            let desc = self.recording.slots[slot as usize].resource.desc();
            let result = logical.state.apply(event, desc, self.checker.list_type());
            let is_plain = result.is_ok()
                && (matches!(event, StateEvent::Use(_))
                    || (logical.state.layout().is_none() && !logical.state.is_splitting()));
            logical.allowed = if is_plain { logical.state.states() } else { ResourceStates::empty() };
            result
        } else {
            self.apply_unknown(subject, event)
        };
        match result {
            Ok(()) => Ok(()),
            Err(violation) => self.report_state(subject, violation),
        }
    }

    /// Runs `change` on every subresource. Where all are alike, it runs on the first and the rest are made the same.
    pub(super) fn for_all_subresources(
        &mut self,
        slot: u32,
        mut change: impl FnMut(&mut Self, u32) -> Result<()>,
    ) -> Result<()> {
        let entry = &self.recording.slots[slot as usize];
        let (states, images) = (self.recording.logical_of(entry), self.recording.images_of(entry));
        let (old, count, deferred) = (states[0], states.len(), self.recording.deferred.len());
        let (logical, physical) =
            (entry.logical as usize, entry.physical as usize..entry.physical as usize + images.len());
        // A first event also sets up the physical states, so those must be alike too.
        let is_fresh =
            || entry.resource.0.placement.is_none() && !images.is_empty() && images.iter().all(|image| !image.known);
        if count == 1 || !states[1..].iter().all(|state| *state == old) || !(old.unsettled || is_fresh()) {
            return (0..count as u32).try_for_each(|subresource| change(self, subresource));
        }
        let cancelled = self.counters.cancelled_transitions;
        change(self, 0)?;
        self.counters.cancelled_transitions += (self.counters.cancelled_transitions - cancelled) * (count as u64 - 1);
        let recording = &mut self.recording;
        let new = recording.logical[logical];
        recording.logical[logical..logical + count].fill(new);
        self.journal.push((logical..logical + count, old));
        recording.deferred[deferred..].iter_mut().for_each(|event| event.subresources.end = count as u32);
        if !old.unsettled {
            let first = recording.physical[physical.start];
            recording.physical[physical].fill(first);
            self.unsettled.extend((1..count as u32).map(|subresource| (slot, subresource)));
        }
        Ok(())
    }

    /// The state before the list is not known, so only a contradiction within the list is an error now.
    fn apply_unknown(&mut self, subject: Subject, event: StateEvent) -> Result<(), Violation> {
        let index = self.logical_index(subject.slot, subject.subresource);
        let logical = &mut self.recording.logical[index];
        let actual = logical.allowed;
        let result = match event {
            _ if logical.knowledge == Knowledge::Nothing => Ok(()),
            StateEvent::Use(needed) if needed.is_write() || actual.is_write() => {
                Err(Violation::WrongState { needed, actual })
            }
            StateEvent::Transition(before, ..) if !before.contains(actual) && !before.is_empty() => {
                Err(Violation::BeforeMismatch { before, actual })
            }
            _ => Ok(()),
        };
        match event {
            StateEvent::Use(_) if result.is_err() => {}
            StateEvent::Use(needed) => (logical.allowed, logical.knowledge) = (actual | needed, Knowledge::Used),
            StateEvent::GlobalBarrier => {
                (logical.allowed, logical.knowledge) = (ResourceStates::empty(), Knowledge::Nothing)
            }
            _ => {
                // A barrier leaves the same state whatever it finds, and the queue judges what it found.
                logical.state = TrackedState::default();
                let desc = self.recording.slots[subject.slot as usize].resource.desc();
                let _ = logical.state.apply(event, desc, self.checker.list_type());
                let is_plain = logical.state.layout().is_none() && !logical.state.is_splitting();
                logical.allowed = if is_plain { logical.state.states() } else { ResourceStates::empty() };
                logical.knowledge = Knowledge::Exact;
            }
        }
        if result.is_ok() {
            let Subject { call, side, slot, subresource } = subject;
            self.recording.deferred.push(Deferred {
                slot,
                subresources: subresource..subresource + 1,
                event,
                call,
                side,
                call_index: self.counters.calls,
                order: 0,
            });
        }
        result
    }

    /// Global barriers reach a subresource only when it is next looked at, so that each costs nothing per resource.
    #[cold]
    pub(super) fn catch_up(&mut self, slot: u32, subresource: u32) {
        let index = self.logical_index(slot, subresource);
        let logical = &mut self.recording.logical[index];
        logical.globals = self.recording.global_barriers;
        match logical.knowledge {
            Knowledge::Nothing => {}
            Knowledge::Used => {
                let subject = Subject { call: Call::Barrier, side: Side::Destination, slot, subresource };
                let _ = self.apply_unknown(subject, StateEvent::GlobalBarrier);
            }
            Knowledge::Exact => {
                let desc = self.recording.slots[slot as usize].resource.desc();
                let _ = logical.state.apply(StateEvent::GlobalBarrier, desc, self.checker.list_type());
                logical.allowed = ResourceStates::empty();
            }
        }
    }

    #[cold]
    fn report_state(&mut self, subject: Subject, violation: Violation) -> Result<()> {
        let resource = self.recording.slots[subject.slot as usize].resource.clone();
        Ok(self.reporter(subject.call, subject.side, &resource).perform(subject.side, violation)?)
    }
}
