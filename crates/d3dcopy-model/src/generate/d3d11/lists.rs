//! Deferred contexts and their lists.

use super::Generator;
use crate::d3d11::Step;

const CONTEXTS: u64 = 2;

impl Generator {
    /// Makes some calls on a deferred context, and mostly ends its list.
    pub(super) fn record_list(&mut self) -> Option<()> {
        self.deferred.is_none().then_some(())?;
        self.deferred = Some(self.random.below(CONTEXTS) as usize);
        for _ in 0..self.random.within(1..=12) {
            self.propose();
        }
        if self.random.percent(85) {
            self.offer(Step::FinishCommandList);
        }
        let list = self.deferred.take().filter(|_| self.random.percent(60))?;
        self.offer(Step::ExecuteCommandList(list));
        Some(())
    }

    pub(super) fn execute_list(&mut self) -> Option<()> {
        let list = self.random.below(CONTEXTS) as usize;
        (self.contexts.lists.contains_key(&list) || self.is_hostile).then(|| self.offer(Step::ExecuteCommandList(list)))
    }
}
