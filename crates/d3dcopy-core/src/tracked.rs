//! The state of one subresource over time: barriers, implicit promotion, and decay.

use crate::{
    BarrierLayout, InitialState, ListType, ResourceDesc, ResourceFlags, ResourceStates as States, Split, Violation,
};

/// Something that a command list does to a subresource's state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StateEvent {
    /// A copy, resolve, clear or discard that needs this state.
    Use(States),
    /// A legacy transition from the first state to the second.
    Transition(States, States, Split),
    /// An enhanced texture barrier from the first layout to the second. `Undefined` twice keeps the layout.
    Layout(BarrierLayout, BarrierLayout, Split),
    /// An enhanced buffer barrier.
    BufferBarrier,
    /// An enhanced global barrier.
    GlobalBarrier,
}

/// The state of a subresource, as D3D12's debug layer follows it.
///
/// ```
/// use d3dcopy_core::*;
///
/// let desc = ResourceDesc::texture_2d(Format::R8_UNORM, 4, 4);
/// let mut state = TrackedState::new(&desc, ResourceStates::COMMON.into());
/// assert!(state.apply(StateEvent::Use(ResourceStates::COPY_DEST), &desc, ListType::Direct).is_ok());
/// assert!(state.apply(StateEvent::Use(ResourceStates::COPY_SOURCE), &desc, ListType::Direct).is_err());
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TrackedState {
    states: States,
    /// The target of a split barrier that has begun. Plain fields keep a comparison to two words.
    pending_states: States,
    pending_layout: Option<BarrierLayout>,
    is_splitting: bool,
    /// Set while enhanced barriers own the subresource.
    layout: Option<BarrierLayout>,
    /// `states` came from a use, not from a barrier.
    promoted: bool,
    on_copy_queue: bool,
}

/// Buffers and simultaneous-access textures have no layout, so they promote to more states and always decay.
fn has_no_layout(desc: &ResourceDesc) -> bool {
    desc.is_buffer() || desc.flags.contains(ResourceFlags::ALLOW_SIMULTANEOUS_ACCESS)
}

fn promotable(desc: &ResourceDesc) -> States {
    if has_no_layout(desc) {
        !(States::DEPTH_READ | States::DEPTH_WRITE)
    } else {
        States::COPY_SOURCE | States::COPY_DEST | States::ALL_SHADER_RESOURCE
    }
}

impl TrackedState {
    /// The state of a new resource. A buffer or a simultaneous-access texture starts in `COMMON`, whatever was asked for.
    pub fn new(desc: &ResourceDesc, initial: InitialState) -> Self {
        match initial {
            InitialState::Enhanced(_) if !desc.is_buffer() => Self::at(initial),
            _ if has_no_layout(desc) => Self::default(),
            _ => Self::at(initial),
        }
    }

    #[inline]
    fn at(state: InitialState) -> Self {
        match state {
            InitialState::Legacy(states) => Self { states, ..Self::default() },
            InitialState::Enhanced(layout) => Self { states: layout.states(), layout: Some(layout), ..Self::default() },
        }
    }

    #[inline]
    fn is_at(&self, state: InitialState) -> bool {
        let other = Self::at(state);
        self.states == other.states && self.layout == other.layout
    }

    /// The uses that it allows now, promotions included.
    #[inline]
    pub fn states(&self) -> States {
        self.states
    }

    /// Its layout, while enhanced barriers own it.
    #[inline]
    pub fn layout(&self) -> Option<BarrierLayout> {
        self.layout
    }

    /// Whether its states came from implicit promotion.
    #[inline]
    pub fn is_promoted(&self) -> bool {
        self.promoted
    }

    /// Whether a split barrier has begun and not ended.
    #[inline]
    pub fn is_splitting(&self) -> bool {
        self.is_splitting
    }

    /// Applies an event. On an error it still moves on as Windows does: a barrier takes effect, and a use does not.
    #[inline(always)]
    pub fn apply(&mut self, event: StateEvent, desc: &ResourceDesc, list: ListType) -> Result<(), Violation> {
        let crossing = self.check_queue(list);
        let result = match event {
            StateEvent::Use(needed) => self.use_as(needed, desc, list),
            StateEvent::Transition(before, after, split) => {
                let result = self.check_before_state(before, desc);
                self.change(before.into(), after.into(), split).and(result)
            }
            // These order accesses and change no layout, so they only end a promotion.
            StateEvent::GlobalBarrier | StateEvent::Layout(BarrierLayout::Undefined, BarrierLayout::Undefined, _) => {
                if self.promoted {
                    (self.states, self.promoted) = (States::COMMON, false);
                }
                return Ok(());
            }
            StateEvent::Layout(before, after, split) => {
                let result = self.check_before_layout(before);
                self.change(before.into(), after.into(), split).and(result)
            }
            StateEvent::BufferBarrier => {
                let result = self.check_before_layout(BarrierLayout::Common);
                let common = States::COMMON.into();
                self.change(common, common, Split::Whole).and(result)
            }
        };
        self.on_copy_queue = list == ListType::Copy;
        result.and(crossing)
    }

    /// Returns to `COMMON` where the end of an `ExecuteCommandLists` makes it so.
    #[inline]
    pub fn decay(&mut self, desc: &ResourceDesc) {
        // An open split barrier holds everything as it is until its end, in a later execution.
        if self.is_splitting {
            return;
        }
        let lapses = self.promoted && (!self.states.is_write() || self.layout.is_some());
        let legacy_copy = self.on_copy_queue && self.layout.is_none();
        if has_no_layout(desc) || legacy_copy || lapses {
            (self.states, self.promoted) = (States::COMMON, false);
        }
        self.on_copy_queue = false;
    }

    /// A copy queue's states are its own, so a subresource must come to it in `COMMON`.
    #[inline]
    fn check_queue(&self, list: ListType) -> Result<(), Violation> {
        if list == ListType::Copy && !self.on_copy_queue && !self.states.is_empty() {
            return Err(Violation::NotCommonOnCopyQueue { actual: self.states });
        }
        Ok(())
    }

    #[inline]
    fn use_as(&mut self, needed: States, desc: &ResourceDesc, list: ListType) -> Result<(), Violation> {
        if self.is_splitting {
            return Err(Violation::UnmatchedSplitBegin);
        }
        if let Some(layout) =
            self.layout.filter(|&layout| layout == BarrierLayout::Undefined || !layout.is_allowed_on(list))
        {
            return Err(Violation::WrongLayout { needed, layout });
        }
        if self.states.contains(needed) {
            return Ok(());
        }
        let accumulates = self.promoted && !self.states.is_write() && !needed.is_write();
        let reachable = promotable(desc) | self.layout.map_or(States::empty(), BarrierLayout::queue_common_states);
        if (self.states.is_empty() || accumulates) && reachable.contains(needed) {
            (self.states, self.promoted) = (self.states | needed, true);
            return Ok(());
        }
        Err(match self.layout {
            Some(layout) if !self.promoted => Violation::WrongLayout { needed, layout },
            _ => Violation::WrongState { needed, actual: self.states },
        })
    }

    #[inline(always)]
    fn check_before_state(&self, before: States, desc: &ResourceDesc) -> Result<(), Violation> {
        if let Some(layout) = self.layout.filter(|&layout| layout != BarrierLayout::Common) {
            return Err(Violation::LegacyBarrierOnLayout { layout });
        }
        // Work that is not recorded here, such as a draw, may have promoted it further.
        let could_promote =
            self.states.is_empty() || (self.promoted && !before.is_write() && before.contains(self.states));
        let under_common_layout = self.layout.is_some() && before.is_empty();
        if before == self.states || under_common_layout || (could_promote && promotable(desc).contains(before)) {
            Ok(())
        } else {
            Err(Violation::BeforeMismatch { before, actual: self.states })
        }
    }

    fn check_before_layout(&self, before: BarrierLayout) -> Result<(), Violation> {
        let actual = match self.layout {
            Some(layout) => layout,
            None if self.states.is_empty() || self.promoted || before == BarrierLayout::Undefined => {
                BarrierLayout::Common
            }
            None => return Err(Violation::EnhancedBarrierOnState { actual: self.states }),
        };
        if before == actual || before == BarrierLayout::Undefined {
            Ok(())
        } else {
            Err(Violation::LayoutMismatch { before, actual })
        }
    }

    #[inline(always)]
    fn change(&mut self, before: InitialState, after: InitialState, split: Split) -> Result<(), Violation> {
        let target = Self::at(after);
        let is_pending =
            self.is_splitting && (self.pending_states, self.pending_layout) == (target.states, target.layout);
        let result = match split {
            Split::End if !is_pending || !self.is_at(before) => Err(Violation::UnmatchedSplitEnd),
            Split::Whole | Split::Begin if self.is_splitting => Err(Violation::UnmatchedSplitBegin),
            _ => Ok(()),
        };
        *self = match split {
            Split::Begin => Self {
                pending_states: target.states,
                pending_layout: target.layout,
                is_splitting: true,
                ..Self::at(before)
            },
            _ => target,
        };
        result
    }
}
