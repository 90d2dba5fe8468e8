//! The order of each queue's operations, and holding them back behind a wait.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::scheduler::{InFlight, Locked};
use super::{ClosedList, FenceValue};
use crate::driver::{Error, Result};

/// Tells the D3D queues of a device apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct QueueId(pub u64);

pub(crate) enum Operation {
    Execute(Vec<Arc<ClosedList>>),
    Signal(FenceValue, u64),
    Wait(FenceValue, u64),
    #[cfg(feature = "present")]
    Present(Arc<dyn super::present::Present>),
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
    /// `None` once the wait is met.
    wait: Option<(FenceValue, u64)>,
    operations: VecDeque<Operation>,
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
        if let Some(wait) = self.run(queue, operation)? {
            self.backlogs.push(Backlog { queue, wait: Some(wait), operations: VecDeque::new() });
        }
        self.run_backlogs();
        Ok(())
    }

    /// Returns a wait that is not met.
    fn run(&mut self, queue: QueueId, operation: Operation) -> Result<Option<(FenceValue, u64)>> {
        match operation {
            Operation::Execute(lists) => {
                let result = self.execute(&lists);
                lists.into_iter().for_each(|list| self.after_unlock.drop_later(InFlight::List(list)));
                result?;
            }
            Operation::Signal(fence, value) => {
                self.release_waits(&fence, value);
                let (serial, completed) = (self.submitted, self.completed);
                self.signals.push_back(Signal { serial, queue, fence, value });
                self.complete(completed);
                self.wake_sleepers();
            }
            Operation::Wait(fence, value) if !self.will_be_met(queue, &fence, value) => {
                return Ok(Some((fence, value)));
            }
            Operation::Wait(..) => {}
            #[cfg(feature = "present")]
            Operation::Present(frame) => self.present(frame),
        }
        Ok(None)
    }

    /// Submissions run in order, so a wait is as good as met once its signal has been submitted.
    fn will_be_met(&self, queue: QueueId, fence: &FenceValue, value: u64) -> bool {
        let pending = self.signals.iter().filter(|signal| Arc::ptr_eq(&signal.fence, fence));
        // The queue's own signals come before its wait for certain, so a lower one undoes what went before.
        pending.fold(fence.load(Ordering::Relaxed) >= value, |met, signal| {
            signal.value >= value || (met && signal.queue != queue)
        })
    }

    pub(super) fn release_waits(&mut self, fence: &FenceValue, value: u64) {
        for backlog in &mut self.backlogs {
            backlog.wait.take_if(|(awaited, least)| Arc::ptr_eq(awaited, fence) && value >= *least);
        }
    }

    pub(super) fn run_backlogs(&mut self) {
        while let Some(index) = self.backlogs.iter().position(|backlog| backlog.wait.is_none()).filter(|_| !self.lost) {
            let queue = self.backlogs[index].queue;
            let Some(operation) = self.backlogs[index].operations.pop_front() else {
                self.backlogs.swap_remove(index);
                continue;
            };
            match self.run(queue, operation) {
                Ok(wait) => self.backlogs[index].wait = wait,
                Err(Error::Refused(_)) => {}
                Err(error) => {
                    // Its caller has gone, and later signals would claim that the work was done.
                    log::error!("held-back work could not be submitted, so the device is removed: {error}");
                    self.lose();
                }
            }
        }
    }
}
