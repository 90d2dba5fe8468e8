//! Finds executions that use the same memory, and that no fence puts in order.

use std::collections::{BTreeSet, HashMap};

use super::grid::Sub;
use super::memory::Memory;
use super::order::{Clock, TIMELINES};
use crate::{ProgramError, ResourceId};

/// For each timeline, the steps that did something. They ascend, since a timeline runs its steps in order.
#[derive(Default)]
struct Steps([Vec<usize>; TIMELINES]);

impl Steps {
    fn first_unfinished(&self, clock: &Clock) -> Option<usize> {
        let first = |(timeline, steps): (usize, &Vec<usize>)| {
            steps.get(steps.partition_point(|&step| clock.is_after(timeline, step))).copied()
        };
        self.0.iter().enumerate().filter_map(first).min()
    }
}

/// The executions so far, by what they used, so that a new one need not be compared with each.
#[derive(Default)]
pub(super) struct Executions {
    /// By the subresource, and whether they changed it.
    uses: HashMap<(Sub, bool), Steps>,
    resources: HashMap<ResourceId, Steps>,
}

impl Executions {
    /// Adds an execution that starts at `clock`. `uses` has its subresources, and whether it changes each.
    pub fn add(
        &mut self,
        (timeline, step): (usize, usize),
        clock: &Clock,
        uses: BTreeSet<(Sub, bool)>,
        memory: &Memory<'_>,
    ) -> Result<(), ProgramError> {
        let resources: BTreeSet<_> = uses.iter().map(|&((id, _), _)| id).collect();
        let clashing = uses.iter().flat_map(|&(at, writes)| [(at, true), (at, !writes)]);
        let clashes = clashing.filter_map(|key| self.uses.get(&key));
        let aliases = resources.iter().flat_map(|&id| memory.aliases(id)).filter_map(|alias| self.resources.get(alias));
        if let Some(first) = clashes.chain(aliases).filter_map(|steps| steps.first_unfinished(clock)).min() {
            return Err(ProgramError::Race { first, second: step });
        }
        uses.into_iter().for_each(|key| self.uses.entry(key).or_default().0[timeline].push(step));
        resources.into_iter().for_each(|id| self.resources.entry(id).or_default().0[timeline].push(step));
        Ok(())
    }
}
