//! Reduces a failing program to the few steps and resources that the failure needs.

use std::collections::HashSet;
use std::ops::{ControlFlow, Range};

use d3dcopy_core::HeapType;

use crate::{BarrierTarget, Command, LegacyBarrier, Placement, Program, ResourceId, Step};

impl Program {
    /// A smaller program of which `still_fails` holds, and from which no single step can be taken.
    ///
    /// Taking steps away can leave a program that has no meaning, or that fails for another reason; `still_fails` should
    /// say no to those.
    #[must_use]
    pub fn shrink(&self, still_fails: impl FnMut(&Program) -> bool) -> Program {
        self.shrink_while(|| true, still_fails)
    }

    /// As [`Program::shrink`], but returns the smallest program so far as soon as `has_time` says no.
    #[must_use]
    pub fn shrink_while(&self, has_time: impl FnMut() -> bool, still_fails: impl FnMut(&Program) -> bool) -> Program {
        Search::run(self, Program::parts, has_time, still_fails, |search| {
            let attempt = |search: &mut Search<'_, Program>, edit: &dyn Fn(&mut Program)| {
                search.attempt(|program| {
                    edit(program);
                    program.drop_idle_lists();
                })
            };
            // Most faults need one call. Finding it in one leap matters where each failure costs a process.
            for index in 0..search.best.steps.len() {
                attempt(search, &|program| program.isolate(index))?;
            }
            for index in (0..search.best.resources.len()).rev() {
                attempt(search, &|program| program.remove_resource(index))?;
            }
            for run in runs(search.best.steps.len()) {
                attempt(search, &|program| remove_run(&mut program.steps, &run))?;
            }
            for index in (0..search.best.steps.len()).rev() {
                attempt(search, &|program| program.remove_call_with_barriers(index))?;
            }
            for index in 0..search.best.resources.len() {
                attempt(search, &|program| program.resources[index].contents = None)?;
            }
            attempt(search, &Program::drop_unused_declarations)
        })
    }

    fn parts(&self) -> usize {
        let contents = self.resources.iter().filter(|resource| resource.contents.is_some()).count();
        let steps =
            self.steps.iter().map(|step| if let Step::Execute { lists, .. } = step { 1 + lists.len() } else { 1 });
        self.heaps.len() + self.resources.len() + contents + self.lists.len() + steps.sum::<usize>()
    }

    /// Takes lists that nothing was recorded in out of executions.
    fn drop_idle_lists(&mut self) {
        let mut recorded = HashSet::new();
        self.steps.retain_mut(|step| match step {
            Step::Record { list, .. } => {
                recorded.insert(list.0);
                true
            }
            Step::Execute { lists, .. } => {
                lists.retain(|list| recorded.contains(&list.0));
                !lists.is_empty()
            }
            _ => true,
        });
    }

    fn remove_resource(&mut self, index: usize) {
        self.remove_barriers_of(&[ResourceId(index)]);
        self.resources.remove(index);
        self.steps.retain_mut(|step| renumber(step.resources_mut().into_iter().map(|id| &mut id.0), index));
    }

    /// The other barriers of the same calls stay.
    fn remove_barriers_of(&mut self, ids: &[ResourceId]) {
        self.steps.retain_mut(|step| match step {
            Step::Record { command: Command::ResourceBarrier(all), .. } if !all.is_empty() => {
                all.retain(|it| !matches!(it, LegacyBarrier::Transition { resource, .. } if ids.contains(resource)));
                !all.is_empty()
            }
            Step::Record { command: Command::Barrier(all), .. } if !all.is_empty() => {
                all.retain(|it| match it.target {
                    BarrierTarget::Buffer(resource) | BarrierTarget::Texture { resource, .. } => {
                        !ids.contains(&resource)
                    }
                    BarrierTarget::Global => true,
                });
                !all.is_empty()
            }
            _ => true,
        });
    }

    /// The resources of a step that records anything but barriers.
    fn operands(&mut self, index: usize) -> Option<Vec<ResourceId>> {
        match self.steps.get_mut(index)? {
            Step::Record { command: Command::ResourceBarrier(_) | Command::Barrier(_), .. } => None,
            Step::Record { command, .. } => Some(command.resources_mut().into_iter().map(|id| *id).collect()),
            _ => None,
        }
    }

    /// A call may be needed only because it promotes a resource to the state that a barrier starts from.
    fn remove_call_with_barriers(&mut self, index: usize) {
        if let Some(operands) = self.operands(index) {
            self.steps.remove(index);
            self.remove_barriers_of(&operands);
        }
    }

    /// Leaves one call and its execution. Its resources start in the states that their last barriers gave them.
    fn isolate(&mut self, index: usize) {
        let Some(operands) = self.operands(index) else { return };
        let Step::Record { list, .. } = self.steps[index] else { return };
        let Some(&queue) = self.lists.get(list.0) else { return };
        let mut steps = std::mem::take(&mut self.steps);
        for step in &steps[..index] {
            let Step::Record { command: Command::ResourceBarrier(all), .. } = step else { continue };
            for barrier in all {
                if let LegacyBarrier::Transition { resource, after, .. } = *barrier
                    && let Some(decl) = self.resources.get_mut(resource.0)
                    && !matches!(decl.placement, Placement::Committed(HeapType::Upload | HeapType::Readback, _))
                {
                    decl.initial_state = after.into();
                }
            }
        }
        self.steps = vec![steps.swap_remove(index), Step::Execute { queue, lists: vec![list] }];
        for other in (0..self.resources.len()).rev().filter(|&other| !operands.contains(&ResourceId(other))) {
            self.remove_resource(other);
        }
        self.drop_unused_declarations();
    }

    fn drop_unused_declarations(&mut self) {
        for index in (0..self.lists.len()).rev() {
            let mut steps = self.steps.clone();
            if renumber(steps.iter_mut().flat_map(Step::lists_mut).map(|id| &mut id.0), index) {
                self.steps = steps;
                self.lists.remove(index);
            }
        }
        for index in (0..self.heaps.len()).rev() {
            let mut resources = self.resources.clone();
            let heaps = resources.iter_mut().filter_map(|resource| match &mut resource.placement {
                Placement::Placed(heap, _) => Some(&mut heap.0),
                Placement::Committed(..) | Placement::Reserved(_) => None,
            });
            let mut steps = self.steps.clone();
            let of_tiles = steps.iter_mut().filter_map(|step| match step {
                Step::UpdateTileMappings { heap: Some(heap), .. } => Some(&mut heap.0),
                _ => None,
            });
            if renumber(heaps.chain(of_tiles), index) {
                (self.resources, self.steps) = (resources, steps);
                self.heaps.remove(index);
            }
        }
    }
}

/// The search for a smaller program of either API.
pub(crate) struct Search<'a, P> {
    pub best: P,
    /// Counts the things that edits take away. Progress is judged by this and not by `==`, because a program that
    /// holds a NaN does not equal itself. The count can only fall, so the search ends.
    parts: fn(&P) -> usize,
    has_time: &'a mut dyn FnMut() -> bool,
    still_fails: &'a mut dyn FnMut(&P) -> bool,
}

impl<P: Clone> Search<'_, P> {
    /// Repeats `pass` until it takes nothing away, or the time is over.
    pub fn run(
        program: &P,
        parts: fn(&P) -> usize,
        mut has_time: impl FnMut() -> bool,
        mut still_fails: impl FnMut(&P) -> bool,
        pass: impl Fn(&mut Search<'_, P>) -> ControlFlow<()>,
    ) -> P {
        let mut search =
            Search { best: program.clone(), parts, has_time: &mut has_time, still_fails: &mut still_fails };
        loop {
            let before = parts(&search.best);
            if pass(&mut search).is_break() || parts(&search.best) == before {
                return search.best;
            }
        }
    }

    /// Keeps the edit if the program gets smaller and still fails. Breaks if the time is over.
    pub fn attempt(&mut self, edit: impl FnOnce(&mut P)) -> ControlFlow<()> {
        if !(self.has_time)() {
            return ControlFlow::Break(());
        }
        let mut candidate = self.best.clone();
        edit(&mut candidate);
        if (self.parts)(&candidate) < (self.parts)(&self.best) && (self.still_fails)(&candidate) {
            self.best = candidate;
        }
        ControlFlow::Continue(())
    }
}

/// The ranges of steps that shrinking tries to remove from a program of `count` steps, longest first and last first.
pub(crate) fn runs(count: usize) -> impl Iterator<Item = Range<usize>> {
    // Every short length is tried, because a barrier, a call and the barrier back can only be removed together.
    let halves = std::iter::successors(Some(count / 2), |length| Some(length / 2));
    halves.take_while(|&length| length > 3).chain([3, 2, 1]).flat_map(move |length| {
        (0..count).step_by(if length > 3 { length } else { 1 }).rev().map(move |start| start..start + length)
    })
}

/// Removes the steps of `run` that still exist after earlier removals.
pub(crate) fn remove_run<T>(steps: &mut Vec<T>, run: &Range<usize>) {
    steps.drain(run.start.min(steps.len())..run.end.min(steps.len()));
}

/// Lowers the indices above `removed` by one. Returns `false`, and stops, if one of them is `removed` itself.
pub(crate) fn renumber<'a>(mut indices: impl Iterator<Item = &'a mut usize>, removed: usize) -> bool {
    indices.all(|index| {
        let is_other = *index != removed;
        *index -= usize::from(*index > removed);
        is_other
    })
}
