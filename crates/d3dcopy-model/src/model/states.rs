//! The states of all subresources.

use std::collections::HashMap;

use d3dcopy_core::{ListType, ResourceStates};

use super::grid::{Sub, subresource_count};
use super::judge::Action;
use super::state::State;
use crate::Program;

/// The states that are known. The default knows none.
#[derive(Clone, Default)]
pub(crate) struct StateTable(HashMap<Sub, State>);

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

    /// Applies all the actions, and returns whether all were legal.
    pub fn apply<'a>(
        &mut self,
        program: &Program,
        list: ListType,
        actions: impl IntoIterator<Item = &'a Action>,
    ) -> bool {
        let mut legal = true;
        for action in actions {
            match *action {
                Action::State(at, event) => {
                    if let Some(state) = self.0.get_mut(&at) {
                        legal &= state.apply(event, program.desc(at.0), list);
                    }
                }
                Action::GlobalBarrier => self.0.values_mut().for_each(|state| state.promoted = ResourceStates::COMMON),
                _ => {}
            }
        }
        legal
    }

    pub fn decay(&mut self, program: &Program) {
        self.0.iter_mut().for_each(|(at, state)| state.decay(program.desc(at.0)));
    }
}
