//! Takes proposed commands into the list that is being recorded.

use std::collections::{BTreeMap, BTreeSet};

use super::Generator;
use super::resources::SLOT;
use crate::model::rules::{Action, Effects, check_command};
use crate::model::state::Event;
use crate::portable::Standing;
use crate::{Command, LegacyBarrier, Placement, ResourceId};

/// A committed resource's memory, or a slot of the heap. The schedule lets only one queue at a time use it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Place {
    Committed(ResourceId),
    Slot(u64),
    /// The heaps that tiles are mapped to.
    Tiles,
}

#[derive(Clone, Default)]
pub(super) struct Recording {
    pub commands: Vec<Command>,
    pub actions: Vec<Action>,
    pub places: BTreeSet<Place>,
    /// The placed resource that this list last used in each slot.
    tenants: BTreeMap<Place, ResourceId>,
}

impl Generator {
    /// Records a command, with the barriers that it needs, if it suits the program.
    pub(super) fn offer(&mut self, mut command: Command) {
        if self.is_hostile && self.random.percent(60) {
            self.corrupt(&mut command);
        }
        let Some(effects) = self.effects(&mut command) else {
            if self.is_hostile && check_command(&self.program, self.queue, &command).is_none() {
                self.record(command, Vec::new());
            }
            return;
        };
        let is_careless = (self.slips(10) && self.portable.is_none()) || (self.is_hostile && self.random.percent(2));
        if !is_careless {
            for action in &effects.actions {
                if let Action::State(at, Event::Use(needed)) = *action {
                    self.prepare(at, needed);
                }
            }
        }
        let is_self_copy = |action: &Action| matches!(action, Action::Copy { dst, src } if dst.at == src.at);
        let is_spoilt_barrier = self.is_hostile && matches!(command, Command::ResourceBarrier(_) | Command::Barrier(_));
        if is_careless
            || is_spoilt_barrier
            || effects.actions.iter().any(is_self_copy)
            || self.is_legal(&effects.actions)
        {
            self.record(command, effects.actions);
        }
    }

    /// Records a command if it breaks no rule in the present states, and returns whether it did.
    pub(super) fn record_if_legal(&mut self, mut command: Command) -> bool {
        let effects =
            self.effects(&mut command).filter(|effects| !effects.is_forbidden && self.is_legal(&effects.actions));
        effects.map(|effects| self.record(command, effects.actions)).is_some()
    }

    pub(super) fn is_legal(&self, actions: &[Action]) -> bool {
        let is_pedantic = self.portable.is_some_and(|menu| menu.standing == Standing::Valid);
        !(is_pedantic && self.states.strains_promotion(&self.program, self.queue, actions))
            && (!self.is_enhanced || self.states.promoted(&self.program, self.queue, actions).is_empty())
            && self.states.clone().apply(&self.program, self.queue, actions)
    }

    fn place(&self, resource: ResourceId) -> Place {
        match self.program.resources[resource.0].placement {
            Placement::Committed(..) => Place::Committed(resource),
            Placement::Reserved(_) => Place::Tiles,
            Placement::Placed(heap, _) if self.tile_heaps.contains(&heap) => Place::Tiles,
            Placement::Placed(_, offset) => Place::Slot(offset / SLOT),
        }
    }

    /// Returns a command's effects, or `None` if it does not belong in this program: it is refused, it is forbidden and
    /// the program keeps the rules, or it uses two resources that may share memory.
    fn effects(&self, command: &mut Command) -> Option<Effects> {
        let named = command.resources_mut().into_iter().map(|id| *id);
        let resources: BTreeSet<ResourceId> = named.filter(|&id| self.place(id) != Place::Tiles).collect();
        let places: BTreeSet<Place> = resources.iter().map(|&resource| self.place(resource)).collect();
        let effects = check_command(&self.program, self.queue, command).filter(|_| places.len() == resources.len())?;
        ((!effects.is_forbidden || self.is_sloppy || self.is_hostile) && self.is_on_menu(command, &effects))
            .then_some(effects)
    }

    fn record(&mut self, mut command: Command, actions: Vec<Action>) {
        for &mut resource in command.resources_mut() {
            let place = self.place(resource);
            self.recording.places.insert(place);
            if matches!(place, Place::Slot(_)) {
                let before = self.recording.tenants.insert(place, resource);
                if before != Some(resource) {
                    let after = self.random.percent(70).then_some(resource);
                    let barrier = LegacyBarrier::Aliasing { before, after };
                    self.recording.commands.push(Command::ResourceBarrier(vec![barrier]));
                }
            }
        }
        self.states.apply(&self.program, self.queue, &actions);
        self.recording.actions.extend(actions);
        match (self.recording.commands.last_mut(), command) {
            (Some(Command::ResourceBarrier(array)), Command::ResourceBarrier(more))
                if !self.is_hostile && self.random.percent(40) =>
            {
                array.extend(more);
            }
            (Some(Command::Barrier(array)), Command::Barrier(more)) if !self.is_hostile && self.random.percent(40) => {
                array.extend(more);
            }
            (_, command) => self.recording.commands.push(command),
        }
    }
}
