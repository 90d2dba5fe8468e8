//! Reduces a failing program to the few steps and resources that the failure needs.

use super::Program;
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
                search.attempt(|program| program.resources[index].contents = None)?;
                search.attempt(|program| program.remove_resource(index))?;
            }
            runs(search.best.steps.len())
                .try_for_each(|run| search.attempt(|program| remove_run(&mut program.steps, &run)))
        })
    }

    fn parts(&self) -> usize {
        let contents = self.resources.iter().filter(|resource| resource.contents.is_some()).count();
        self.resources.len() + contents + self.steps.len()
    }

    fn remove_resource(&mut self, index: usize) {
        self.resources.remove(index);
        self.steps.retain_mut(|step| renumber(step.resources_mut().into_iter().map(|id| &mut id.0), index));
    }
}
