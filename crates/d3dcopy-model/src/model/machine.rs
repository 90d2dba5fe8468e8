//! Runs the steps of a program: the thread in order, and each queue as far as its waits let it.

use std::collections::{BTreeSet, VecDeque};

use d3dcopy_core::{ListType, Validation};

use super::Prediction;
use super::grid::{Grid, Sub};
use super::judge::{Action, cpu_box, is_mappable, judge};
use super::memory::Memory;
use super::order::{Clock, Fences, TIMELINES, timeline_index};
use super::state::Event;
use super::states::{Knowledge, StateTable};
use crate::{Command, Contents, ListId, Program, ProgramError, ResourceId, Step, Timeline};

#[derive(Clone, Default)]
struct List {
    actions: Vec<Action>,
    knowledge: Knowledge,
    is_closed: bool,
}

/// A step that waits for its turn.
struct Job {
    step: usize,
    /// What the thread knew when it made the call.
    clock: Clock,
    actions: Vec<Action>,
}

/// The subresources that an execution used, and whether it changed each.
struct Execution {
    timeline: usize,
    step: usize,
    uses: BTreeSet<(Sub, bool)>,
}

struct Machine<'a> {
    program: &'a Program,
    memory: Memory<'a>,
    states: StateTable,
    lists: Vec<List>,
    jobs: [VecDeque<Job>; TIMELINES],
    clocks: [Clock; TIMELINES],
    fences: Fences,
    executions: Vec<Execution>,
    refused: Vec<bool>,
    breaks_rules: bool,
}

pub(super) fn run<'a>(program: &'a Program, memory: Memory<'a>) -> Result<Prediction, ProgramError> {
    let mut machine = Machine {
        program,
        memory,
        states: StateTable::new(program),
        lists: vec![List::default(); program.lists.len()],
        jobs: Default::default(),
        clocks: Default::default(),
        fences: Fences::default(),
        executions: Vec::new(),
        refused: vec![false; program.steps.len()],
        breaks_rules: false,
    };
    (0..program.steps.len()).try_for_each(|step| machine.call(step))?;
    machine.wait_idle()?;
    let Machine { refused, breaks_rules, memory, .. } = machine;
    Ok(Prediction { refused, breaks_rules, bytes: memory.bytes })
}

/// The subresources that an action uses, and whether it changes each.
fn uses(action: &Action) -> Vec<(Sub, bool)> {
    match *action {
        Action::State(at, event) => vec![(at, !matches!(event, Event::Use(_)))],
        Action::Copy { dst, src } | Action::Resolve { dst, src, .. } => vec![(src.at, false), (dst.at, true)],
        Action::Fill { dst, .. } => vec![(dst.at, true)],
        Action::GlobalBarrier | Action::Release(_) => Vec::new(),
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
                let actions = lists.iter().flat_map(|list| self.lists[list.0].actions.clone()).collect();
                self.submit(Timeline::Queue(queue), step, actions)
            }
            Step::Signal { by, .. } | Step::Wait { by, .. } => self.submit(by, step, Vec::new()),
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
        let Some(ruling) = judge(self.program, list_type, command) else { return false };
        if self.program.validation == Validation::Strict {
            let mut knowledge = list.knowledge.clone();
            if !knowledge.apply(self.program, list_type, &ruling.actions) {
                return false;
            }
            list.knowledge = knowledge;
        }
        self.breaks_rules |= ruling.is_forbidden;
        list.actions.extend(ruling.actions);
        true
    }

    fn cpu_write(&mut self, step: usize, grid: Option<Grid>, contents: &Contents) -> Result<(), ProgramError> {
        self.wait_idle()?;
        self.refused[step] = grid.is_none();
        grid.map_or(Ok(()), |grid| self.memory.write_contents(grid.at.0, &[grid], contents))
    }

    fn wait_idle(&mut self) -> Result<(), ProgramError> {
        if let Some(job) = self.jobs.iter().find_map(VecDeque::front) {
            return Err(ProgramError::Deadlock { step: job.step });
        }
        self.clocks.into_iter().for_each(|clock| self.clocks[0].join(clock));
        Ok(())
    }

    fn submit(&mut self, timeline: Timeline, step: usize, actions: Vec<Action>) -> Result<(), ProgramError> {
        self.jobs[timeline_index(timeline)].push_back(Job { step, clock: self.clocks[0], actions });
        while let Some((timeline, job)) = (0..TIMELINES).find_map(|timeline| Some((timeline, self.next_job(timeline)?)))
        {
            self.clocks[timeline].join(job.clock);
            self.clocks[timeline].finish(timeline, job.step);
            match self.program.steps[job.step] {
                // The thread hears of a refusal only if no wait held the execution back.
                Step::Execute { queue, .. } => self.refused[job.step] = !self.execute(queue, &job)? && job.step == step,
                Step::Signal { fence, value, .. } => {
                    self.fences.signal(fence, value, (timeline, job.step), self.clocks[timeline])?;
                }
                _ => {}
            }
        }
        // The thread cannot go on to the step that might end its own wait.
        if self.jobs[0].is_empty() { Ok(()) } else { Err(ProgramError::Deadlock { step }) }
    }

    fn next_job(&mut self, timeline: usize) -> Option<Job> {
        if let Step::Wait { fence, value, .. } = self.program.steps[self.jobs[timeline].front()?.step] {
            self.clocks[timeline].join(self.fences.reached(fence, value)?);
        }
        self.jobs[timeline].pop_front()
    }

    /// Returns whether the lists ran.
    fn execute(&mut self, queue: ListType, job: &Job) -> Result<bool, ProgramError> {
        self.check_races(timeline_index(Timeline::Queue(queue)), job)?;
        let mut states = self.states.clone();
        if !states.apply(self.program, queue, &job.actions) {
            self.breaks_rules = true;
            if self.program.validation == Validation::Strict {
                return Ok(false);
            }
        }
        states.decay(self.program);
        self.states = states;

        let mut in_use = BTreeSet::<ResourceId>::new();
        for action in &job.actions {
            if let Action::Release(released) = *action {
                in_use.retain(|&resource| released.is_some_and(|released| released != resource));
            }
            self.memory.perform(action);
            for ((resource, _), _) in uses(action) {
                if let Some(&rival) = in_use.iter().find(|&&other| self.memory.shared(resource, other).is_some()) {
                    let [first, second] = [rival, resource].map(|id| self.program.resources[id.0].name.clone());
                    return Err(ProgramError::MissingAliasingBarrier { step: job.step, first, second });
                }
                in_use.insert(resource);
                self.memory.use_heap(resource);
            }
        }
        Ok(true)
    }

    fn check_races(&mut self, timeline: usize, job: &Job) -> Result<(), ProgramError> {
        let execution = Execution { timeline, step: job.step, uses: job.actions.iter().flat_map(uses).collect() };
        let clash = |&(one, writes): &(Sub, bool), &(other, also_writes): &(Sub, bool)| {
            (one == other && (writes || also_writes)) || self.memory.shared(one.0, other.0).is_some()
        };
        let race = self.executions.iter().find(|earlier| {
            !self.clocks[timeline].is_after(earlier.timeline, earlier.step)
                && earlier.uses.iter().any(|one| execution.uses.iter().any(|other| clash(one, other)))
        });
        if let Some(earlier) = race {
            return Err(ProgramError::Race { first: earlier.step, second: job.step });
        }
        self.executions.push(execution);
        Ok(())
    }
}
