//! The states of all subresources: as they are, and as far as a list can tell while it is recorded.

use std::collections::HashMap;

use d3dcopy_core::{InitialState, ListType, ResourceFlags, ResourceStates as States};

use super::grid::{Sub, subresource_count};
use super::rules::Action;
use super::state::{Event, State, has_no_layout};
use crate::{Program, ResourceId};

/// Copies only the entries that the actions name. A step must not cost more because the program has many subresources.
fn named<T: Copy>(all: &HashMap<Sub, T>, actions: &[Action]) -> HashMap<Sub, T> {
    let entry = |action: &Action| if let Action::State(at, _) = action { Some((*at, *all.get(at)?)) } else { None };
    actions.iter().filter_map(entry).collect()
}

#[derive(Clone, Default)]
pub(crate) struct StateTable(HashMap<Sub, State>);

fn is_promotion(program: &Program, (at, event, state): &(Sub, Event, State)) -> bool {
    !has_no_layout(program.desc(at.0)) && matches!(*event, Event::Use(needed) if !state.states().contains(needed))
}

impl StateTable {
    pub fn new(program: &Program) -> Self {
        let mut states = HashMap::new();
        for (id, resource) in program.resource_ids().zip(&program.resources) {
            let state = State::new(&resource.desc, resource.initial_state);
            states.extend((0..subresource_count(&resource.desc)).map(|index| ((id, index), state)));
        }
        Self(states)
    }

    pub fn get(&self, at: Sub) -> State {
        self.0[&at]
    }

    /// The states that an execution of these actions can change.
    pub fn part_for(&self, actions: &[Action]) -> Self {
        Self(named(&self.0, actions))
    }

    pub fn update(&mut self, part: Self) {
        self.0.extend(part.0);
    }

    /// Applies all the actions, and returns whether all were legal.
    pub fn apply(&mut self, program: &Program, list: ListType, actions: &[Action]) -> bool {
        let mut legal = true;
        for action in actions {
            match *action {
                Action::State(at, event) => {
                    legal &= self.0.get_mut(&at).is_some_and(|state| state.apply(event, program.desc(at.0), list));
                }
                Action::GlobalBarrier => self.0.values_mut().for_each(State::global_barrier),
                _ => {}
            }
        }
        legal
    }

    /// Each event of the actions, with the state that it meets.
    fn events(&self, program: &Program, list: ListType, actions: &[Action]) -> Vec<(Sub, Event, State)> {
        let mut states = self.part_for(actions);
        let step = |action: &[Action]| {
            let met = if let Action::State(at, event) = action[0] { Some((at, event, states.get(at))) } else { None };
            states.apply(program, list, action);
            met
        };
        actions.chunks(1).filter_map(step).collect()
    }

    /// The textures with layouts that the actions use in a state that no barrier gave them.
    pub fn promoted(&self, program: &Program, list: ListType, actions: &[Action]) -> Vec<ResourceId> {
        let is_promoted = |met: &_| is_promotion(program, met);
        self.events(program, list, actions).into_iter().filter(is_promoted).map(|(at, ..)| at.0).collect()
    }

    /// Whether the actions promote a depth-stencil target, or name as the state before a barrier one that no use has given.
    pub fn strains_promotion(&self, program: &Program, list: ListType, actions: &[Action]) -> bool {
        self.events(program, list, actions).iter().any(|met @ (at, event, state)| {
            let is_depth = program.desc(at.0).flags.contains(ResourceFlags::ALLOW_DEPTH_STENCIL);
            let is_assumed =
                matches!(*event, Event::Change(InitialState::Legacy(before), ..) if before != state.states());
            (is_depth && is_promotion(program, met)) || is_assumed
        })
    }

    pub fn decay(&mut self, program: &Program) {
        self.0.iter_mut().for_each(|(at, state)| state.decay(program.desc(at.0)));
    }
}

#[derive(Clone, Copy)]
enum Known {
    /// The list has had no barrier for the subresource, and has used it in these ways.
    Uses(States),
    /// A barrier has set its state.
    State(State),
}

/// What a list can tell about states from its own commands. It starts empty, because the list may be executed with its
/// resources in any state.
#[derive(Clone, Default)]
pub(super) struct Knowledge(HashMap<Sub, Known>);

impl Knowledge {
    /// Applies the actions if they can follow the earlier ones, and returns whether they can.
    pub fn try_apply(&mut self, program: &Program, list: ListType, actions: &[Action]) -> bool {
        Self(named(&self.0, actions)).apply(program, list, actions) && self.apply(program, list, actions)
    }

    /// Applies all the actions, and returns whether they can follow the earlier ones.
    fn apply(&mut self, program: &Program, list: ListType, actions: &[Action]) -> bool {
        let mut legal = true;
        for action in actions {
            match *action {
                Action::State(at, event) => {
                    let known = self.0.entry(at).or_insert(Known::Uses(States::COMMON));
                    legal &= known.apply(event, |state| state.apply(event, program.desc(at.0), list));
                }
                Action::GlobalBarrier => self.0.values_mut().for_each(|known| match known {
                    Known::Uses(uses) => *uses = States::COMMON,
                    Known::State(state) => state.global_barrier(),
                }),
                _ => {}
            }
        }
        legal
    }
}

impl Known {
    fn apply(&mut self, event: Event, apply_to: impl Fn(&mut State) -> bool) -> bool {
        let uses = match self {
            Self::State(state) => return apply_to(state),
            Self::Uses(uses) => *uses,
        };
        *self = match event {
            Event::Use(needed) => Self::Uses(uses | needed),
            Event::Flush => Self::Uses(States::COMMON),
            Event::Change(..) | Event::BufferBarrier => {
                // The state after a barrier does not depend on the state before it, so any starting state will do.
                let mut state = State::at(States::COMMON.into());
                apply_to(&mut state);
                Self::State(state)
            }
        };
        match event {
            Event::Use(needed) => uses.is_empty() || uses == needed || !(uses | needed).is_write(),
            Event::Change(InitialState::Legacy(before), ..) => before.is_empty() || before.contains(uses),
            _ => true,
        }
    }
}
