//! Reduces a failing program to the few steps and resources that the failure needs.

use std::ops::Range;

use crate::{Placement, Program, Step};

impl Program {
    /// A smaller program of which `still_fails` holds, and from which no single step can be taken.
    ///
    /// Taking steps away can leave a program that has no meaning, or that fails for another reason; `still_fails` should
    /// say no to those.
    #[must_use]
    pub fn shrink(&self, mut still_fails: impl FnMut(&Program) -> bool) -> Program {
        let mut best = self.clone();
        let mut attempt = |best: &mut Program, edit: &dyn Fn(&mut Program)| {
            let mut candidate = best.clone();
            edit(&mut candidate);
            candidate.drop_idle_lists();
            if candidate != *best && still_fails(&candidate) {
                *best = candidate;
            }
        };
        loop {
            let before = best.clone();
            for index in (0..best.resources.len()).rev() {
                attempt(&mut best, &|program| program.remove_resource(index));
            }
            for run in runs(best.steps.len()) {
                attempt(&mut best, &|program| remove_run(&mut program.steps, &run));
            }
            for index in 0..best.resources.len() {
                attempt(&mut best, &|program| program.resources[index].contents = None);
            }
            attempt(&mut best, &Program::drop_unused_declarations);
            if best == before {
                return best;
            }
        }
    }

    /// Takes lists that nothing was recorded in out of executions.
    fn drop_idle_lists(&mut self) {
        let mut recorded = Vec::new();
        self.steps.retain_mut(|step| match step {
            Step::Record { list, .. } => {
                recorded.push(*list);
                true
            }
            Step::Execute { lists, .. } => {
                lists.retain(|list| recorded.contains(list));
                !lists.is_empty()
            }
            _ => true,
        });
    }

    fn remove_resource(&mut self, index: usize) {
        self.resources.remove(index);
        self.steps.retain_mut(|step| renumber(step.resources_mut().into_iter().map(|id| &mut id.0), index));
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
                Placement::Committed(..) => None,
            });
            if renumber(heaps, index) {
                self.resources = resources;
                self.heaps.remove(index);
            }
        }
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
