//! Runs the steps of a program: the thread in order, and each queue as far as its waits let it.

use std::collections::{BTreeSet, VecDeque};

use d3dcopy_core::{ListType, Validation};

use super::Prediction;
use super::fences::{Fences, Instance, Wait};
use super::grid::{Grid, Sub};
use super::memory::Memory;
use super::order::{Clock, TIMELINES, timeline_index};
use super::races::Executions;
use super::rules::{Action, Remapping, Source, check_command, check_remapping, cpu_box, is_mappable};
use super::state::Event;
use super::states::{Knowledge, StateTable};
use crate::{Command, Contents, ListId, Program, ProgramError, ResourceId, Step, Timeline};

#[derive(Clone, Default)]
struct List {
    actions: Vec<Action>,
    knowledge: Knowledge,
    is_closed: bool,
}

/// A step that has been issued, and waits for the steps before it on its timeline.
struct QueuedStep {
    step: usize,
    /// The steps that the calling thread knew to be finished when it issued this one.
    clock: Clock,
    operation: Operation,
}

enum Operation {
    Execute(ListType, Vec<Action>),
    Remap(Remapping),
    Signal(Instance, u64),
    Wait(Wait),
    /// The step has had its effect, which may let the queues go on.
    Nothing,
}

struct Machine<'a> {
    program: &'a Program,
    memory: Memory<'a>,
    states: StateTable,
    lists: Vec<List>,
    queues: [VecDeque<QueuedStep>; TIMELINES],
    clocks: [Clock; TIMELINES],
    fences: Fences,
    executions: Executions,
    refused: Vec<bool>,
    breaks_rules: bool,
}

pub(super) fn run<'a>(program: &'a Program, memory: Memory<'a>) -> Result<Prediction, ProgramError> {
    let mut machine = Machine {
        program,
        memory,
        states: StateTable::new(program),
        lists: vec![List::default(); program.lists.len()],
        queues: Default::default(),
        clocks: Default::default(),
        fences: Fences::default(),
        executions: Executions::default(),
        refused: vec![false; program.steps.len()],
        breaks_rules: false,
    };
    (0..program.steps.len()).try_for_each(|step| machine.call(step))?;
    machine.wait_idle()?;
    let Machine { refused, breaks_rules, memory, states, .. } = machine;
    let (bytes, doubts) = memory.finish();
    Ok(Prediction { refused, breaks_rules, reported_resources: Vec::new(), bytes, doubts, states })
}

/// The subresources that an action uses, and whether it changes each.
fn uses(action: &Action) -> Vec<(Sub, bool)> {
    match *action {
        Action::State(at, event) => vec![(at, !matches!(event, Event::Use(_)))],
        Action::Copy { dst, src } | Action::Resolve { dst, src, .. } => vec![(src.at, false), (dst.at, true)],
        Action::Fill { dst, .. } => vec![(dst.at, true)],
        Action::Predicate(value) => value.iter().map(|(grid, _)| (grid.at, false)).collect(),
        Action::GlobalBarrier | Action::Release(_) | Action::Predicated | Action::EndCall => Vec::new(),
    }
}

impl Machine<'_> {
    fn call(&mut self, step: usize) -> Result<(), ProgramError> {
        match self.program.steps[step] {
            Step::Record { list, ref command } => {
                self.refused[step] = !self.record(list, command);
                self.breaks_rules |= self.refused[step];
                Ok(())
            }
            Step::Execute { queue, ref lists } => {
                lists.iter().for_each(|list| self.lists[list.0].is_closed = true);
                let of_list =
                    |list: &ListId| self.lists[list.0].actions.iter().cloned().chain([Action::Predicate(None)]);
                let actions = lists.iter().flat_map(of_list).collect();
                self.submit(Timeline::Queue(queue), step, Operation::Execute(queue, actions))
            }
            Step::UpdateTileMappings { queue, .. } | Step::CopyTileMappings { queue, .. } => {
                let remapping = check_remapping(self.program, &self.program.steps[step]);
                self.refused[step] = remapping.is_none();
                self.breaks_rules |= remapping.as_ref().is_none_or(|it| it.is_forbidden);
                remapping.map_or(Ok(()), |it| self.submit(Timeline::Queue(queue), step, Operation::Remap(it)))
            }
            Step::Signal { by, fence, value } => {
                let fence = self.fences.instance(fence);
                self.submit(by, step, Operation::Signal(fence, value))
            }
            Step::Wait { by, fence, value } => {
                let (fence, timeline) = (self.fences.instance(fence), timeline_index(by));
                let held = self.held_signals(timeline, fence).next_back().map(|(step, _)| step);
                let wait = self.fences.wait((fence, value), timeline, self.clocks[0], held)?;
                self.submit(by, step, Operation::Wait(wait))
            }
            Step::ReleaseFence { fence } => {
                self.fences.release(fence, self.clocks[0]);
                self.submit(Timeline::Cpu, step, Operation::Nothing)
            }
            Step::WriteBuffer { resource, offset, size, ref contents } => {
                let desc = self.program.desc(resource);
                let fits = desc.is_buffer() && offset.checked_add(size).is_some_and(|end| end <= desc.width);
                let whole = Grid::subresource(self.program, (resource, 0));
                let mapped = whole.filter(|_| fits && is_mappable(self.program, resource));
                self.cpu_write(step, mapped.map(|grid| grid.part([offset, 0, 0], [size, 1, 1])), contents)
            }
            Step::WriteToSubresource { resource, subresource, region, ref contents } => {
                self.cpu_write(step, cpu_box(self.program, (resource, subresource), region), contents)
            }
        }
    }

    /// Returns whether the command is accepted.
    fn record(&mut self, id: ListId, command: &Command) -> bool {
        let list = &mut self.lists[id.0];
        if list.is_closed {
            *list = List::default();
        }
        let list_type = self.program.lists[id.0];
        let Some(effects) = check_command(self.program, list_type, command) else { return false };
        if self.program.validation == Validation::Strict
            && !list.knowledge.try_apply(self.program, list_type, &effects.actions)
        {
            self.memory.doubts.has_wrong_state = true;
            return false;
        }
        self.breaks_rules |= effects.is_forbidden;
        list.actions.extend(command.obeys_predicate().then_some(Action::Predicated));
        list.actions.extend(effects.actions.into_iter().chain([Action::EndCall]));
        true
    }

    fn cpu_write(&mut self, step: usize, grid: Option<Grid>, contents: &Contents) -> Result<(), ProgramError> {
        self.wait_idle()?;
        self.refused[step] = grid.is_none();
        self.memory.doubts.writes_out_of_common |=
            grid.is_some_and(|grid| !self.states.get(grid.at).states().is_empty());
        grid.map_or(Ok(()), |grid| self.memory.write_contents(grid.at.0, &[grid], contents))
    }

    fn wait_idle(&mut self) -> Result<(), ProgramError> {
        if let Some(queued) = self.queues.iter().find_map(VecDeque::front) {
            return Err(ProgramError::Deadlock { step: queued.step });
        }
        self.clocks.into_iter().for_each(|clock| self.clocks[0].join(clock));
        Ok(())
    }

    fn submit(&mut self, timeline: Timeline, step: usize, operation: Operation) -> Result<(), ProgramError> {
        self.queues[timeline_index(timeline)].push_back(QueuedStep { step, clock: self.clocks[0], operation });
        while let Some((timeline, queued)) =
            (0..TIMELINES).find_map(|timeline| Some((timeline, self.next_ready(timeline)?)))
        {
            self.clocks[timeline].join(queued.clock);
            self.clocks[timeline].finish(timeline, queued.step);
            match queued.operation {
                // The call returns the refusal only if the lists run at once, and not later, when a wait has ended.
                Operation::Execute(queue, actions) => {
                    self.refused[queued.step] = !self.execute(queue, queued.step, &actions)? && queued.step == step
                }
                Operation::Remap(remapping) => self.remap((timeline, queued.step), remapping)?,
                Operation::Signal(fence, value) => {
                    self.fences.signal(fence, value, (timeline, queued.step), self.clocks[timeline])?;
                }
                Operation::Wait(_) | Operation::Nothing => {}
            }
        }
        // If the calling thread is still waiting, it can never reach a step that would end the wait.
        if self.queues[0].is_empty() { Ok(()) } else { Err(ProgramError::Deadlock { step }) }
    }

    /// The step and the value of each signal of a fence that a timeline has yet to give.
    fn held_signals(&self, timeline: usize, fence: Instance) -> impl DoubleEndedIterator<Item = (usize, u64)> {
        self.queues[timeline].iter().filter_map(move |queued| match queued.operation {
            Operation::Signal(signalled, value) if signalled == fence => Some((queued.step, value)),
            _ => None,
        })
    }

    fn next_ready(&mut self, timeline: usize) -> Option<QueuedStep> {
        if let Operation::Wait(wait) = self.queues[timeline].front()?.operation {
            let will_signal =
                |other| other != timeline && self.held_signals(other, wait.fence).any(|it| it.1 >= wait.value);
            let given_up = || self.fences.released(wait.fence).filter(|_| !(0..TIMELINES).any(will_signal));
            let clock = self.fences.reached(wait).or_else(given_up)?;
            self.clocks[timeline].join(clock);
        }
        self.queues[timeline].pop_front()
    }

    /// Returns whether the lists ran.
    fn execute(&mut self, queue: ListType, step: usize, actions: &[Action]) -> Result<bool, ProgramError> {
        self.check_races(timeline_index(Timeline::Queue(queue)), step, actions)?;
        let mut states = self.states.part_for(actions);
        if self.program.is_portable {
            self.memory.doubts.strains_promotion |= states.strains_promotion(self.program, queue, actions);
            self.memory.doubts.promoted.extend(states.promoted(self.program, queue, actions));
        }
        if !states.apply(self.program, queue, actions) {
            (self.breaks_rules, self.memory.doubts.has_wrong_state) = (true, true);
            if self.program.validation == Validation::Strict {
                return Ok(false);
            }
        }
        states.decay(self.program);
        self.states.update(states);

        let mut in_use = BTreeSet::<ResourceId>::new();
        for action in actions {
            if let Action::Release(released) = *action {
                match released {
                    Some(resource) => _ = in_use.remove(&resource),
                    None => in_use.clear(),
                }
            }
            self.memory.perform(action);
            for ((resource, _), _) in uses(action) {
                if let Some(&alias) = self.memory.aliases(resource).iter().find(|other| in_use.contains(other)) {
                    let [first, second] = [alias, resource].map(|id| self.program.resources[id.0].name.clone());
                    return Err(ProgramError::MissingAliasingBarrier { step, first, second });
                }
                in_use.insert(resource);
                self.memory.use_heap(resource);
            }
        }
        Ok(true)
    }

    fn remap(&mut self, (timeline, step): (usize, usize), remapping: Remapping) -> Result<(), ProgramError> {
        let (Remapping { resource, tiles, .. }, memory) = (remapping, &self.memory.tiles);
        let (mut uses, mut places) = (BTreeSet::new(), Vec::new());
        for (tile, source) in tiles {
            uses.extend(memory.subresources(resource, tile).map(|at| (at, true)));
            places.push(match source {
                Source::Given(place) => (tile, place),
                Source::Copied(src, from) => {
                    uses.extend(memory.subresources(src, from).map(|at| (at, false)));
                    (tile, memory.mapping(src, from))
                }
            });
        }
        self.executions.add((timeline, step), &self.clocks[timeline], uses, &self.memory)?;
        places.into_iter().for_each(|(tile, place)| self.memory.tiles.map(resource, tile, place));
        Ok(())
    }

    fn check_races(&mut self, timeline: usize, step: usize, actions: &[Action]) -> Result<(), ProgramError> {
        let mut uses: BTreeSet<_> = actions.iter().flat_map(uses).collect();
        // A heap's tile counts as a subresource of a resource that no program has.
        let of_tiles = |&(at, writes): &(Sub, bool)| {
            self.memory
                .heap_tiles(at)
                .into_iter()
                .map(move |(heap, tile)| ((ResourceId(usize::MAX - heap), tile), writes))
        };
        uses.extend(uses.iter().flat_map(of_tiles).collect::<Vec<_>>());
        self.executions.add((timeline, step), &self.clocks[timeline], uses, &self.memory)
    }
}
