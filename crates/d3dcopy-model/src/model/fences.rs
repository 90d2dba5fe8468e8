//! The signals that each fence has had, and which of them ends a wait.

use std::collections::HashMap;

use super::order::Clock;
use crate::{FenceId, ProgramError};

/// One fence, from its first mention to its release. A [`FenceId`] may name several in turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Instance(usize);

struct Signal {
    value: u64,
    timeline: usize,
    step: usize,
    clock: Clock,
}

#[derive(Default)]
struct Fence {
    /// Each is certain to come after the one before.
    signals: Vec<Signal>,
    /// The calling thread's clock at the release.
    released: Option<Clock>,
}

/// A wait that has been issued.
#[derive(Clone, Copy)]
pub(super) struct Wait {
    pub fence: Instance,
    pub value: u64,
    /// The signals before this one were certain to have been replaced by then.
    first_signal: usize,
    /// The step of the timeline's own last signal, if that was still held back. The wait counts from it.
    own_signal: Option<usize>,
}

#[derive(Default)]
pub(super) struct Fences {
    named: HashMap<FenceId, Instance>,
    all: Vec<Fence>,
}

impl Fences {
    pub fn instance(&mut self, id: FenceId) -> Instance {
        *self.named.entry(id).or_insert_with(|| {
            self.all.push(Fence::default());
            Instance(self.all.len() - 1)
        })
    }

    pub fn release(&mut self, id: FenceId, clock: Clock) {
        if let Some(Instance(index)) = self.named.remove(&id) {
            self.all[index].released = Some(clock);
        }
    }

    pub fn signal(
        &mut self,
        fence: Instance,
        value: u64,
        (timeline, step): (usize, usize),
        clock: Clock,
    ) -> Result<(), ProgramError> {
        let signals = &mut self.all[fence.0].signals;
        if let Some(last) = signals.last().filter(|last| !clock.is_after(last.timeline, last.step)) {
            return Err(ProgramError::Race { first: last.step, second: step });
        }
        signals.push(Signal { value, timeline, step, clock });
        Ok(())
    }

    /// Issues a wait on a timeline. From then on, any signal that reaches its value ends it.
    ///
    /// `clock` is the calling thread's. `held` is the step of the timeline's last signal of this fence that
    /// is still held back.
    pub fn wait(
        &self,
        (fence, value): (Instance, u64),
        timeline: usize,
        clock: Clock,
        held: Option<usize>,
    ) -> Result<Wait, ProgramError> {
        let signals = &self.all[fence.0].signals;
        let is_certain = |signal: &Signal| signal.timeline == timeline || clock.is_after(signal.timeline, signal.step);
        let wait =
            Wait { fence, value, first_signal: signals.iter().rposition(is_certain).unwrap_or(0), own_signal: held };
        match signals.last().filter(|latest| latest.value < value) {
            Some(&Signal { step, .. }) if self.reached(wait).is_some() => Err(ProgramError::FenceNotRaised { step }),
            _ => Ok(wait),
        }
    }

    /// If a signal has ended the wait, returns its clock.
    pub fn reached(&self, wait: Wait) -> Option<Clock> {
        if wait.value == 0 {
            return Some(Clock::default());
        }
        let signals = &self.all[wait.fence.0].signals[wait.first_signal..];
        let mut counted = signals.iter().skip_while(|signal| wait.own_signal.is_some_and(|step| step != signal.step));
        counted.find(|signal| signal.value >= wait.value).map(|signal| signal.clock)
    }

    /// If the fence has been released, returns the clock of that.
    pub fn released(&self, fence: Instance) -> Option<Clock> {
        self.all[fence.0].released
    }
}
