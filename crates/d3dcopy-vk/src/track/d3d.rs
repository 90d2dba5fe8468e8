//! What a recording knows of one subresource's D3D state.

use d3dcopy_core::{BarrierScope, ListType, ResourceDesc, ResourceStates, Split, StateEvent, TrackedState, Violation};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Knowledge {
    /// It depends on the work before the list.
    #[default]
    Nothing,
    /// Calls have used it in the states of [`D3dState::allowed`], with no barrier.
    Used,
    /// It is [`D3dState::state`].
    Exact,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct D3dState {
    pub state: TrackedState,
    /// The uses that have passed the rules in this state, and so need no further check.
    pub allowed: ResourceStates,
    /// How many of the recording's global barriers have been applied to it.
    pub globals: u32,
    /// The second side of its latest barrier, if that was an enhanced one.
    pub enhanced: Option<BarrierScope>,
    pub knowledge: Knowledge,
    /// A call has named it since the last flush.
    pub is_named: bool,
    /// It has had a barrier since the last flush.
    pub has_barrier: bool,
    /// Nothing has used it since its latest barrier. This only feeds a counter.
    pub is_unused: bool,
}

/// What became of an event.
pub(super) enum Verdict {
    Fine,
    /// It depends on the state before the list, so the queue must check it.
    Deferred,
    Broken(Violation),
}

impl D3dState {
    pub fn unknown(globals: u32) -> Self {
        Self { globals, ..Self::default() }
    }

    pub fn exact(state: TrackedState, globals: u32) -> Self {
        Self { state, knowledge: Knowledge::Exact, ..Self::unknown(globals) }
    }

    /// Takes note of a use that needs no check, and returns whether this is one.
    #[inline(always)]
    pub fn try_use(&mut self, needed: ResourceStates, globals: u32) -> bool {
        let is_allowed = self.globals == globals && self.allowed.contains(needed);
        if is_allowed {
            debug_assert!(self.is_named, "a flush ends all that was allowed");
            self.is_unused = false;
        }
        is_allowed
    }

    /// Takes note of a barrier, and returns whether it replaces one that nothing has used.
    #[inline(always)]
    pub fn note_barrier(&mut self, split: Split, enhanced: Option<BarrierScope>) -> bool {
        (self.has_barrier, self.enhanced) = (true, enhanced);
        std::mem::replace(&mut self.is_unused, true) && split != Split::End
    }

    #[inline(always)]
    pub fn apply(&mut self, event: StateEvent, desc: &ResourceDesc, list: ListType) -> Verdict {
        if self.knowledge != Knowledge::Exact {
            return self.apply_to_unknown(event, desc, list).map_or_else(Verdict::Broken, |()| Verdict::Deferred);
        }
        let result = self.state.apply(event, desc, list);
        self.allow_after(event, result.is_ok());
        result.map_or_else(Verdict::Broken, |()| Verdict::Fine)
    }

    /// A legacy state allows its uses as it is. Under a layout or a split barrier, the rules must see the next use.
    #[inline(always)]
    fn allow_after(&mut self, event: StateEvent, is_fine: bool) {
        let is_plain =
            matches!(event, StateEvent::Use(_)) || (self.state.layout().is_none() && !self.state.is_splitting());
        self.allowed = if is_fine && is_plain { self.state.states() } else { ResourceStates::empty() };
    }

    /// The state before the list is not known, so only a contradiction within the list is an error now.
    #[inline]
    fn apply_to_unknown(&mut self, event: StateEvent, desc: &ResourceDesc, list: ListType) -> Result<(), Violation> {
        let actual = self.allowed;
        let result = match event {
            _ if self.knowledge == Knowledge::Nothing => Ok(()),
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
            StateEvent::Use(needed) => (self.allowed, self.knowledge) = (actual | needed, Knowledge::Used),
            StateEvent::GlobalBarrier => (self.allowed, self.knowledge) = (ResourceStates::empty(), Knowledge::Nothing),
            _ => {
                // A barrier leaves the same state whatever it finds. The queue checks what it found.
                (self.state, self.knowledge) = (TrackedState::default(), Knowledge::Exact);
                let _ = self.state.apply(event, desc, list);
                self.allow_after(event, true);
            }
        }
        result
    }

    /// Applies the global barriers that it has not seen, and returns whether the queue must apply one too.
    ///
    /// A global barrier only raises a count. It reaches a subresource when that is next looked at, so that its cost does
    /// not grow with the number of resources.
    #[inline(always)]
    pub fn catch_up(&mut self, globals: u32, desc: &ResourceDesc, list: ListType) -> bool {
        std::mem::replace(&mut self.globals, globals) != globals && self.apply_global_barrier(desc, list)
    }

    #[cold]
    fn apply_global_barrier(&mut self, desc: &ResourceDesc, list: ListType) -> bool {
        let was_used = self.knowledge == Knowledge::Used;
        if self.knowledge != Knowledge::Nothing {
            self.apply(StateEvent::GlobalBarrier, desc, list);
            self.allowed = ResourceStates::empty();
        }
        was_used
    }
}
