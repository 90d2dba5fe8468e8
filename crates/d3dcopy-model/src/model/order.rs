//! Which steps are certain to come before which, by vector clocks.

use std::collections::HashMap;

use d3dcopy_core::ListType;

use crate::{FenceId, ProgramError, Timeline};

/// The thread, then the direct, compute and copy queues.
pub(super) const TIMELINES: usize = 4;

pub(super) fn timeline_index(timeline: Timeline) -> usize {
    match timeline {
        Timeline::Cpu => 0,
        Timeline::Queue(ListType::Compute) => 2,
        Timeline::Queue(ListType::Copy) => 3,
        Timeline::Queue(_) => 1,
    }
}

/// For each timeline, the index before which all its steps are known to be finished.
#[derive(Clone, Copy, Default)]
pub(super) struct Clock([usize; TIMELINES]);

impl Clock {
    pub fn join(&mut self, other: Clock) {
        self.0 = std::array::from_fn(|timeline| self.0[timeline].max(other.0[timeline]));
    }

    pub fn finish(&mut self, timeline: usize, step: usize) {
        self.0[timeline] = step + 1;
    }

    pub fn is_after(&self, timeline: usize, step: usize) -> bool {
        step < self.0[timeline]
    }
}

struct Signal {
    value: u64,
    timeline: usize,
    step: usize,
    clock: Clock,
}

/// Every signal that has happened.
#[derive(Default)]
pub(super) struct Fences(HashMap<FenceId, Vec<Signal>>);

impl Fences {
    pub fn signal(
        &mut self,
        fence: FenceId,
        value: u64,
        (timeline, step): (usize, usize),
        clock: Clock,
    ) -> Result<(), ProgramError> {
        let signals = self.0.entry(fence).or_default();
        match signals.last() {
            Some(last) if !clock.is_after(last.timeline, last.step) => {
                return Err(ProgramError::Race { first: last.step, second: step });
            }
            Some(last) if value <= last.value => return Err(ProgramError::FenceNotRaised { step }),
            _ => signals.push(Signal { value, timeline, step, clock }),
        }
        Ok(())
    }

    /// If the fence has reached `value`, returns the clock of the signal that took it there.
    pub fn reached(&self, fence: FenceId, value: u64) -> Option<Clock> {
        if value == 0 {
            return Some(Clock::default());
        }
        self.0.get(&fence)?.iter().find(|signal| signal.value >= value).map(|signal| signal.clock)
    }
}
