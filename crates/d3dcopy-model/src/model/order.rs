//! Which steps are certain to come before which, by vector clocks.

use d3dcopy_core::ListType;

use crate::Timeline;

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
