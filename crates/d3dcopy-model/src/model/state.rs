//! The state of a subresource: barriers, promotion and decay.

use d3dcopy_core::{
    BarrierLayout as Layout, InitialState, ListType, ResourceDesc, ResourceFlags, ResourceStates as States, Split,
};

const COMMON: InitialState = InitialState::Legacy(States::COMMON);

/// Something that a command does to a subresource's state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Event {
    Use(States),
    /// A legacy transition, or an enhanced texture barrier.
    Change(InitialState, InitialState, Split),
    BufferBarrier,
    /// An enhanced barrier that orders accesses and names no layout.
    Flush,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct State {
    /// The state or layout that creation or the last barrier gave the subresource.
    declared: InitialState,
    /// The states that implicit promotion has added since then.
    promoted: States,
    /// The target of a split barrier that has begun.
    splitting: Option<InitialState>,
    /// The type of the lists that have used it in this execution, if any has.
    used_by: Option<ListType>,
}

pub(super) fn has_no_layout(desc: &ResourceDesc) -> bool {
    desc.is_buffer() || desc.flags.contains(ResourceFlags::ALLOW_SIMULTANEOUS_ACCESS)
}

fn can_promote(desc: &ResourceDesc, to: States) -> bool {
    if has_no_layout(desc) {
        !to.intersects(States::DEPTH_READ | States::DEPTH_WRITE)
    } else {
        (States::COPY_SOURCE | States::COPY_DEST | States::ALL_SHADER_RESOURCE).contains(to)
    }
}

impl State {
    pub fn new(desc: &ResourceDesc, initial: InitialState) -> Self {
        Self::at(if desc.is_buffer() { COMMON } else { initial })
    }

    pub fn at(declared: InitialState) -> Self {
        Self { declared, promoted: States::COMMON, splitting: None, used_by: None }
    }

    pub fn layout(&self) -> Option<Layout> {
        match self.declared {
            InitialState::Legacy(_) => None,
            InitialState::Enhanced(layout) => Some(layout),
        }
    }

    pub fn is_splitting(&self) -> bool {
        self.splitting.is_some()
    }

    /// The uses that it allows without a further promotion.
    pub fn states(&self) -> States {
        match self.declared {
            InitialState::Legacy(states) => states | self.promoted,
            InitialState::Enhanced(layout) => layout.states() | self.promoted,
        }
    }

    /// Returns whether the event is legal. An illegal barrier takes effect all the same, and an illegal use does not.
    pub fn apply(&mut self, event: Event, desc: &ResourceDesc, list: ListType) -> bool {
        let crosses_badly = list == ListType::Copy && self.used_by.is_none() && self.states() != States::COMMON;
        let legal = match event {
            Event::Use(needed) => self.use_as(needed, desc, list),
            Event::Change(before, after, split) => {
                let awaited = (split == Split::End).then_some(after);
                let matches_begin = self.splitting == awaited && (awaited.is_none() || self.declared == before);
                let legal = matches_begin && self.answers_to(before, desc);
                *self = match split {
                    Split::Begin => Self { splitting: Some(after), ..Self::at(before) },
                    _ => Self::at(after),
                };
                legal
            }
            Event::BufferBarrier => {
                let old = std::mem::replace(self, Self::at(COMMON));
                old.splitting.is_none() && old.answers_to(Layout::Common.into(), desc)
            }
            Event::Flush => {
                self.promoted = States::COMMON;
                return true;
            }
        };
        self.used_by = Some(list);
        legal && !crosses_badly
    }

    /// A global barrier orders the accesses of its own execution, and so ends their promotions.
    pub fn global_barrier(&mut self) {
        if self.used_by.is_some() {
            self.promoted = States::COMMON;
        }
    }

    /// Applies the state decay that happens at the end of an `ExecuteCommandLists`.
    pub fn decay(&mut self, desc: &ResourceDesc) {
        let is_legacy = self.layout().is_none();
        if self.splitting.is_some() || self.used_by.is_none() {
            return;
        }
        if is_legacy && (has_no_layout(desc) || self.used_by == Some(ListType::Copy)) {
            *self = Self::at(COMMON);
        } else if !is_legacy || !self.promoted.is_write() {
            self.promoted = States::COMMON;
        }
        self.used_by = None;
    }

    fn use_as(&mut self, needed: States, desc: &ResourceDesc, list: ListType) -> bool {
        let unusable = |layout: Layout| layout == Layout::Undefined || !layout.is_allowed_on(list);
        if self.splitting.is_some() || self.layout().is_some_and(unusable) {
            return false;
        }
        if self.could_become(self.states() | needed, desc) {
            self.promoted |= needed;
        }
        self.states().contains(needed)
    }

    /// Whether promotion alone leads to these states.
    fn could_become(&self, states: States, desc: &ResourceDesc) -> bool {
        let is_common = self.states() == self.promoted;
        let only_adds_reads = self.promoted.is_empty() || (states.contains(self.promoted) && !states.is_write());
        let is_queue_common = matches!(self.layout(), Some(Layout::DirectQueueCommon | Layout::ComputeQueueCommon));
        let is_reachable = can_promote(desc, states) || (is_queue_common && states == States::UNORDERED_ACCESS);
        is_common && only_adds_reads && is_reachable
    }

    /// Whether a barrier may name `before` as the subresource's present state. A legacy barrier can follow an enhanced
    /// one, or the reverse, only in the common state.
    fn answers_to(&self, before: InitialState, desc: &ResourceDesc) -> bool {
        match (self.declared, before) {
            (_, InitialState::Enhanced(Layout::Undefined)) => true,
            (InitialState::Enhanced(actual), InitialState::Enhanced(before)) => actual == before,
            (InitialState::Legacy(actual), InitialState::Enhanced(before)) => {
                actual == States::COMMON && before == Layout::Common
            }
            (InitialState::Enhanced(actual), InitialState::Legacy(_)) if actual != Layout::Common => false,
            (InitialState::Enhanced(_), COMMON) => true,
            (_, InitialState::Legacy(before)) => before == self.states() || self.could_become(before, desc),
        }
    }
}
