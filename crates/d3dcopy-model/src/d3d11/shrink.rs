//! Reduces a failing program to the few steps and resources that the failure needs.

use super::Program;
use crate::shrink::{remove_run, renumber, runs};

impl Program {
    /// As [`crate::Program::shrink`].
    #[must_use]
    pub fn shrink(&self, mut still_fails: impl FnMut(&Program) -> bool) -> Program {
        let mut best = self.clone();
        loop {
            let (resources, steps) = (best.resources.len(), best.steps.len());
            let mut has_shrunk = false;
            let mut attempt = |edit: &dyn Fn(&mut Program)| {
                let mut candidate = best.clone();
                edit(&mut candidate);
                if candidate != best && still_fails(&candidate) {
                    (best, has_shrunk) = (candidate, true);
                }
            };
            for index in (0..resources).rev() {
                attempt(&|program| program.resources[index].contents = None);
                attempt(&|program| {
                    program.resources.remove(index);
                    program
                        .steps
                        .retain_mut(|step| renumber(step.resources_mut().into_iter().map(|id| &mut id.0), index));
                });
            }
            runs(steps).for_each(|run| attempt(&|program| remove_run(&mut program.steps, &run)));
            if !has_shrunk {
                return best;
            }
        }
    }
}
