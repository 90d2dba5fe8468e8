//! The order of each queue's operations, and holding them back behind a wait.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::scheduler::{InFlight, Locked};
use super::{ClosedList, FenceValue};
use crate::driver::{Error, Result, lock};

/// Tells the D3D queues of a device apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct QueueId(pub u64);

pub(crate) enum Operation {
    Execute(Vec<Arc<ClosedList>>),
    Signal(FenceValue, u64),
    Wait(Wait),
    #[cfg(feature = "present")]
    Present(Arc<dyn super::present::Present>),
}

/// A wait that was not met when its queue was given it.
///
/// As on Windows, it is met once the fence reaches its value, even if the queue is then still held by an earlier wait,
/// and even if the fence falls again.
pub(crate) struct Wait {
    fence: FenceValue,
    value: u64,
    is_met: Arc<AtomicBool>,
}

impl Wait {
    fn is_met(&self) -> bool {
        self.is_met.load(Ordering::Relaxed)
    }
}

/// Marks the waits that a signal meets.
pub(super) fn meet_waits(fence: &FenceValue, value: u64) {
    let mut waits = lock(&fence.waits);
    while let Some(lowest) = waits.first_entry().filter(|entry| *entry.key() <= value) {
        lowest.remove().into_iter().for_each(|is_met| is_met.store(true, Ordering::Relaxed));
    }
}

/// A signal that takes effect when the timeline reaches `serial`.
pub(super) struct Signal {
    pub serial: u64,
    pub queue: QueueId,
    pub fence: FenceValue,
    pub value: u64,
}

/// The operations that a queue has been given since a wait that was not met.
pub(super) struct Backlog {
    queue: QueueId,
    operations: VecDeque<Operation>,
}

impl Backlog {
    /// The wait that holds it, if one still does.
    fn obstacle(&self) -> Option<&Wait> {
        match self.operations.front() {
            Some(Operation::Wait(wait)) if !wait.is_met() => Some(wait),
            _ => None,
        }
    }

    /// The values that it will set a fence to, in order.
    fn signals(&self, fence: &FenceValue) -> impl DoubleEndedIterator<Item = u64> {
        self.operations.iter().filter_map(move |operation| match operation {
            Operation::Signal(signalled, value) if Arc::ptr_eq(signalled, fence) => Some(*value),
            _ => None,
        })
    }
}

impl Locked<'_> {
    fn backlog(&mut self, queue: QueueId) -> Option<&mut Backlog> {
        self.backlogs.iter_mut().find(|backlog| backlog.queue == queue)
    }

    pub fn execute_on(&mut self, queue: QueueId, lists: &[Arc<ClosedList>]) -> Result<()> {
        if self.backlog(queue).is_some() {
            self.enqueue(queue, Operation::Execute(lists.to_vec()))
        } else {
            self.execute(lists)
        }
    }

    pub fn enqueue(&mut self, queue: QueueId, operation: Operation) -> Result<()> {
        self.check_alive()?;
        if let Some(backlog) = self.backlog(queue) {
            backlog.operations.push_back(operation);
            return Ok(());
        }
        self.run(queue, operation)?;
        self.run_backlogs();
        Ok(())
    }

    /// Holds a queue's later work back until a fence is at least `value`.
    pub fn wait_on(&mut self, queue: QueueId, fence: &FenceValue, value: u64) -> Result<()> {
        self.check_alive()?;
        if self.will_be_met(queue, fence, value) {
            return Ok(());
        }
        let is_met = Arc::new(AtomicBool::new(false));
        fence.note_awaited();
        lock(&fence.waits).entry(value).or_default().push(is_met.clone());
        if self.backlog(queue).is_none() {
            self.backlogs.push(Backlog { queue, operations: VecDeque::new() });
        }
        self.enqueue(queue, Operation::Wait(Wait { fence: fence.clone(), value, is_met }))
    }

    fn run(&mut self, queue: QueueId, operation: Operation) -> Result<()> {
        match operation {
            Operation::Execute(lists) => {
                let result = self.execute(&lists);
                lists.into_iter().for_each(|list| self.after_unlock.drop_later(InFlight::List(list)));
                result?;
            }
            Operation::Signal(fence, value) => {
                meet_waits(&fence, value);
                let (serial, completed) = (self.submitted, self.completed);
                self.signals.push_back(Signal { serial, queue, fence, value });
                self.complete(completed);
                self.wake_sleepers();
            }
            Operation::Wait(wait) => debug_assert!(wait.is_met()),
            #[cfg(feature = "present")]
            Operation::Present(frame) => self.present(frame),
        }
        Ok(())
    }

    /// Submissions run in order, so a wait is as good as met once its signal has been submitted.
    fn will_be_met(&self, queue: QueueId, fence: &FenceValue, value: u64) -> bool {
        let pending = self.signals.iter().filter(|signal| Arc::ptr_eq(&signal.fence, fence));
        // The queue's own signals come before its wait for certain, so a lower one undoes what went before.
        let is_met = pending
            .fold(fence.completed() >= value, |met, signal| signal.value >= value || (met && signal.queue != queue));
        let own_backlog = self.backlogs.iter().find(|backlog| backlog.queue == queue);
        is_met && own_backlog.and_then(|backlog| backlog.signals(fence).next_back()).is_none_or(|last| last >= value)
    }

    /// The values that held-back signals will set a fence to.
    pub(super) fn held_signals<'a>(&'a self, fence: &'a FenceValue) -> impl Iterator<Item = u64> {
        self.backlogs.iter().flat_map(|backlog| backlog.signals(fence))
    }

    /// A backlog that waits for a released fence which no signal will ever take to its value.
    ///
    /// A signal that is itself held back may still come, so this follows who waits for whom. It ends at a wait that
    /// nobody will meet, at a circle, or at a fence that the caller can still signal.
    fn hopeless_backlog(&self) -> Option<usize> {
        (0..self.backlogs.len()).find_map(|mut index| {
            for _ in 0..self.backlogs.len() {
                let wait = self.backlogs[index].obstacle().filter(|wait| wait.fence.is_released())?;
                let meets = |&other: &usize| {
                    other != index && self.backlogs[other].signals(&wait.fence).any(|value| value >= wait.value)
                };
                match (0..self.backlogs.len()).find(meets) {
                    Some(signaller) => index = signaller,
                    None => break,
                }
            }
            Some(index)
        })
    }

    pub(super) fn run_backlogs(&mut self) {
        while !self.lost {
            let ready = self.backlogs.iter().position(|backlog| backlog.obstacle().is_none());
            let Some(index) = ready.or_else(|| self.hopeless_backlog()) else { return };
            let backlog = &mut self.backlogs[index];
            backlog.obstacle().inspect(|wait| wait.is_met.store(true, Ordering::Relaxed));
            let (queue, Some(operation)) = (backlog.queue, backlog.operations.pop_front()) else {
                self.backlogs.swap_remove(index);
                continue;
            };
            match self.run(queue, operation) {
                Ok(()) | Err(Error::Refused(_)) => {}
                Err(error) => {
                    // Its caller has gone, and later signals would claim that the work was done.
                    log::error!("held-back work could not be submitted, so the device is removed: {error}");
                    self.lose();
                }
            }
        }
    }
}
