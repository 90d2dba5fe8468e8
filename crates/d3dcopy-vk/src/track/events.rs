//! Applies what calls do to D3D states: uses and barriers.

use d3dcopy_core::{
    BarrierLayout, BarrierScope, Call, Checker, Finding, ListType, ResourceStates, Side, Split, StateEvent, Validation,
};

use super::d3d::{D3dState, Knowledge, Verdict};
use super::vulkan::VulkanUsage;
use super::{Deferred, Mode, ObjectEntry, Tracker};
use crate::driver::Scope;
use crate::resource::{Ids, ResourceInner, Slot, SubresourceIndex, Subresources};

/// The call that an event comes from, for its findings.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cause {
    pub call: Call,
    pub side: Side,
    pub call_index: u64,
}

/// Something that a call does to subresources.
#[derive(Clone, Copy)]
pub(crate) struct Event {
    state: StateEvent,
    split: Split,
    /// The two sides of an enhanced barrier.
    scopes: Option<(BarrierScope, BarrierScope)>,
}

impl Event {
    #[inline(always)]
    pub fn using(needed: ResourceStates) -> Self {
        Self { state: StateEvent::Use(needed), split: Split::Whole, scopes: None }
    }

    #[inline(always)]
    pub fn transition(before: ResourceStates, after: ResourceStates, split: Split) -> Self {
        Self { state: StateEvent::Transition(before, after, split), split, scopes: None }
    }

    /// An enhanced barrier on a buffer, or with `layouts` on a texture.
    pub fn enhanced(
        before: BarrierScope,
        after: BarrierScope,
        layouts: Option<(BarrierLayout, BarrierLayout)>,
    ) -> Self {
        let split = BarrierScope::split(before, after);
        let state = match layouts {
            None => StateEvent::BufferBarrier,
            // This pair asks for a memory barrier alone.
            Some((BarrierLayout::Undefined, BarrierLayout::Undefined)) => StateEvent::GlobalBarrier,
            Some((layout_before, layout_after)) => StateEvent::Layout(layout_before, layout_after, split),
        };
        Self { state, split, scopes: Some((before, after)) }
    }

    /// What a barrier says came before it.
    #[inline(always)]
    fn claim(self) -> Option<Claim> {
        let enhanced = |states| self.scopes.map(|(before, _)| Claim { states, scope: Scope::of_enhanced(before) });
        match self.state {
            StateEvent::Transition(states, ..) => Some(Claim { states: Some(states), scope: Scope::of(states) }),
            StateEvent::Layout(layout, ..) if layout != BarrierLayout::Undefined => enhanced(Some(layout.states())),
            _ => enhanced(None),
        }
    }

    /// Applies it, and returns the verdict and whether it cancels a transition.
    #[inline(always)]
    fn apply_to(self, state: &mut D3dState, resource: &ResourceInner, list: ListType) -> (Verdict, bool) {
        let verdict = state.apply(self.state, resource.desc(), list);
        if let StateEvent::Use(_) = self.state {
            state.is_unused = false;
            return (verdict, false);
        }
        (verdict, state.note_barrier(self.split, self.scopes.map(|scopes| scopes.1)))
    }
}

/// The `before` side of a barrier. It may be wrong.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    states: Option<ResourceStates>,
    scope: Scope,
}

/// Who may have used a resource before this recording did. It decides what our first access waits for.
#[derive(Clone, Copy)]
pub(super) struct Earlier<'a> {
    pub resource: &'a ResourceInner,
    pub is_host: bool,
    pub is_foreign: bool,
}

impl Earlier<'_> {
    /// Makes our first access to subresources since the last flush wait for the work that came before it.
    #[inline(always)]
    pub fn wait_for(self, object: &mut ObjectEntry, part: Subresources, state: &mut D3dState, claim: Option<Claim>) {
        let Self { resource, is_host, is_foreign } = self;
        state.is_named = true;
        let actual = || resource.states_for_host(state.state);
        let scope = match claim {
            // The state says nothing of what the host or an alias has done to it.
            _ if is_foreign && (!is_host || resource.placement.is_some() || resource.shared_layouts() != 0) => {
                Scope::ALL
            }
            Some(claim) if !is_host || actual().is_empty() || claim.states == Some(actual()) => claim.scope,
            Some(claim) => claim.scope | Scope::of(actual()),
            None if is_host => Scope::of(actual()),
            None => return,
        };
        // A list assumes the layout that its first barrier claims, which the queue then makes true. It does not for a
        // placed image: if that is an inactive alias, a transition ahead of the list would disturb the active one.
        let claimed_states =
            claim.and_then(|claim| claim.states).filter(|_| object.is_image && resource.placement.is_none());
        let layout = claimed_states.map(|states| resource.layout_for(states));
        object.usages.update(object.part(part), |_, usage| {
            if let (Some(layout), false) = (layout, usage.has_layout) {
                *usage = VulkanUsage { scope: usage.scope, ..VulkanUsage::starting_in(layout) };
            }
            usage.scope |= scope;
        });
    }
}

/// What a refused call must be rolled back to.
pub(crate) struct Checkpoint {
    deferred: usize,
    globals: (u32, usize),
}

impl Tracker {
    /// Begins a call whose changes either all stay or are all [rolled back](Tracker::roll_back).
    #[inline(always)]
    pub fn checkpoint(&mut self) -> Checkpoint {
        self.journal.clear();
        let summary = &self.summary;
        Checkpoint {
            deferred: summary.deferred.len(),
            globals: (summary.global_barriers, summary.before_global_barrier),
        }
    }

    #[cold]
    pub fn roll_back(&mut self, checkpoint: Checkpoint) {
        self.summary.deferred.truncate(checkpoint.deferred);
        (self.summary.global_barriers, self.summary.before_global_barrier) = checkpoint.globals;
        while let Some((slot, part, old)) = self.journal.pop() {
            // It stays named, since its Vulkan state has taken note of the work before it.
            self.slots[slot.0 as usize].states.fill(part, D3dState { is_named: true, ..old });
        }
    }

    /// The numbers of a resource, if this use of a subresource changes no state and needs no alias to be activated.
    #[inline(always)]
    pub fn ready(&mut self, slot: Slot, subresource: SubresourceIndex, needed: ResourceStates) -> Option<Ids> {
        let entry = self.slots.get_mut(slot.0 as usize).filter(|entry| self.aliases.is_active(entry))?;
        entry.states.run_holding(subresource.into())?.try_use(needed, self.summary.global_barriers).then_some(entry.ids)
    }

    /// Checks that subresources are in a state, or leaves that to the queue. They are promoted where D3D does so.
    #[inline(always)]
    pub fn use_as(
        &mut self,
        checker: &mut Checker,
        cause: Cause,
        (slot, subresources): (Slot, Subresources),
        needed: ResourceStates,
    ) -> Result<(), Finding> {
        let run = self.slots[slot.0 as usize].states.run_holding(subresources);
        if run.is_some_and(|state| state.try_use(needed, self.summary.global_barriers)) {
            return Ok(());
        }
        self.first_use(checker, cause, (slot, subresources), needed)
    }

    #[inline(never)]
    fn first_use(
        &mut self,
        checker: &mut Checker,
        cause: Cause,
        (slot, subresources): (Slot, Subresources),
        needed: ResourceStates,
    ) -> Result<(), Finding> {
        let shared = self.resources[slot.0 as usize].0.shared_layouts();
        if shared != 0 && subresources.end > shared {
            // The call will change the layout of the first plane, which must then be handed over too.
            self.name(slot, (subresources.start.max(shared) - shared..subresources.end - shared).into());
        }
        if self.mode != Mode::StatelessList && !self.resources[slot.0 as usize].heap_type().has_fixed_state() {
            return self.apply(checker, cause, (slot, subresources), Event::using(needed)).map(drop);
        }
        // It has no state that could be wrong, so every later use of all of it is allowed.
        let (all, globals) = (self.slots[slot.0 as usize].states.all(), self.summary.global_barriers);
        self.name(slot, all);
        self.slots[slot.0 as usize]
            .states
            .update(all, |_, state| (state.allowed, state.globals) = (ResourceStates::all(), globals));
        Ok(())
    }

    /// Takes note that a call reaches subresources in a way that has no D3D state.
    pub fn name(&mut self, slot: Slot, subresources: Subresources) {
        debug_assert!(self.mode != Mode::Untracked);
        let entry = &mut self.slots[slot.0 as usize];
        if !std::mem::replace(&mut entry.is_named, true) {
            self.named.push(slot);
        }
        let (resource, object) = (&*self.resources[slot.0 as usize].0, &mut self.objects[entry.ids.object.0 as usize]);
        let earlier = Earlier { resource, is_host: self.mode == Mode::Host, is_foreign: entry.is_foreign };
        entry.states.update(subresources, |part, state| {
            if !state.is_named {
                earlier.wait_for(object, part, state, None);
            }
        });
    }

    /// Applies an event, or leaves it to the queue. Returns how many transitions of subresources it cancels.
    #[inline(always)]
    pub fn apply(
        &mut self,
        checker: &mut Checker,
        cause: Cause,
        (slot, subresources): (Slot, Subresources),
        event: Event,
    ) -> Result<u64, Finding> {
        let Self { summary, journal, .. } = self;
        let (entry, resource, list) =
            (&mut self.slots[slot.0 as usize], &self.resources[slot.0 as usize], self.list_type);
        if !std::mem::replace(&mut entry.is_named, true) {
            self.named.push(slot);
        }
        let object = &mut self.objects[entry.ids.object.0 as usize];
        let earlier = Earlier { resource: &resource.0, is_host: self.mode == Mode::Host, is_foreign: entry.is_foreign };
        let (globals, can_be_refused) = (summary.global_barriers, checker.validation() == Validation::Strict);
        let (mut cancelled, mut refusal) = (0, None);
        entry.states.update(
            subresources,
            #[inline(always)]
            |part, state| {
                if refusal.is_some() || matches!(event.state, StateEvent::Use(needed) if state.try_use(needed, globals))
                {
                    return;
                }
                if can_be_refused {
                    journal.push((slot, part, *state));
                }
                if state.catch_up(globals, resource.desc(), list) {
                    summary.deferred.push(Deferred::new(slot, part, StateEvent::GlobalBarrier, cause));
                }
                if !state.is_named {
                    earlier.wait_for(object, part, state, event.claim());
                }
                let (verdict, cancels) = event.apply_to(state, &resource.0, list);
                cancelled += u64::from(part.len()) * u64::from(cancels);
                match verdict {
                    Verdict::Fine => {}
                    Verdict::Deferred => summary.deferred.push(Deferred::new(slot, part, event.state, cause)),
                    Verdict::Broken(violation) => {
                        refusal =
                            checker.reporter_of(cause.call, cause.side, resource).perform(cause.side, violation).err();
                    }
                }
            },
        );
        refusal.map_or(Ok(cancelled), Err)
    }

    /// As [`Tracker::apply`], if that would change nothing but one known state, and find nothing. Otherwise it does nothing.
    #[inline(always)]
    pub fn try_apply(
        &mut self,
        resource: &ResourceInner,
        slot: Slot,
        subresources: Option<Subresources>,
        event: Event,
    ) -> Option<u64> {
        let states = &mut self.slots.get_mut(slot.0 as usize)?.states;
        let subresources = subresources.unwrap_or(states.all());
        let run = states.run_equal_to(subresources)?;
        let mut state = *run;
        if state.knowledge != Knowledge::Exact || !state.is_named || state.globals != self.summary.global_barriers {
            return None;
        }
        let (Verdict::Fine, cancels) = event.apply_to(&mut state, resource, self.list_type) else { return None };
        *run = state;
        Some(u64::from(subresources.len()) * u64::from(cancels))
    }

    /// An enhanced global barrier.
    pub fn global_barrier(&mut self, before: BarrierScope, after: BarrierScope) {
        if self.summary.global_barriers == 0 {
            self.summary.before_global_barrier = self.summary.deferred.len();
        }
        self.summary.global_barriers += 1;
        self.order_host_work(Scope::of_enhanced(before), Scope::of_enhanced(after));
    }

    /// Keeps a barrier for the host's own commands. Ours need none, since all that they access is known.
    pub fn order_host_work(&mut self, before: Scope, after: Scope) {
        self.host_dependency.0 |= before;
        self.host_dependency.1 |= after;
    }

    /// The two sides of the barriers that were kept for the host since this was last called.
    pub fn take_host_dependency(&mut self) -> (Scope, Scope) {
        std::mem::take(&mut self.host_dependency)
    }
}
