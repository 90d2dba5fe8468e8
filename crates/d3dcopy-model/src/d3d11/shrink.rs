//! Reduces a failing program to the few steps and resources that the failure needs.

use super::{Program, Step};
use crate::shrink::{Search, remove_run, renumber, runs};

impl Program {
    /// As [`crate::Program::shrink`].
    #[must_use]
    pub fn shrink(&self, still_fails: impl FnMut(&Program) -> bool) -> Program {
        self.shrink_while(|| true, still_fails)
    }

    /// As [`crate::Program::shrink_while`].
    #[must_use]
    pub fn shrink_while(&self, has_time: impl FnMut() -> bool, still_fails: impl FnMut(&Program) -> bool) -> Program {
        Search::run(self, Program::parts, has_time, still_fails, |search| {
            for index in (0..search.best.resources.len()).rev() {
                search.attempt(|program| program.remove_resource(index))?;
            }
            runs(search.best.steps.len())
                .try_for_each(|run| search.attempt(|program| remove_run(&mut program.steps, &run)))?;
            search.attempt(Program::inline_lists)?;
            // Contents go last, or a call that is not at fault would have to stay to supply the bytes.
            (0..search.best.resources.len())
                .try_for_each(|index| search.attempt(|program| program.resources[index].contents = None))
        })
    }

    fn parts(&self) -> usize {
        let contents = self.resources.iter().filter(|resource| resource.contents.is_some()).count();
        self.resources.len() + contents + self.steps.len()
    }

    /// Makes every call on the immediate context, to show whether the fault needs a deferred one.
    fn inline_lists(&mut self) {
        let calls = self.steps.iter().map(|step| step.on_context().1.clone());
        self.steps =
            calls.filter(|step| !matches!(step, Step::FinishCommandList | Step::ExecuteCommandList(_))).collect();
    }

    fn remove_resource(&mut self, index: usize) {
        self.resources.remove(index);
        self.steps.retain_mut(|step| renumber(step.resources_mut().into_iter().map(|id| &mut id.0), index));
    }
}
