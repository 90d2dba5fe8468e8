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
    /// A later wait counts from here on.
    BeginWait(Wait),
    #[cfg(feature = "present")]
    Present(Arc<dyn super::present::Present>),
}

/// A wait that was not met when its queue was given it.
///
/// As on Windows, it is met once the fence reaches its value, even if the queue is then still held by an earlier wait,
/// and even if the fence falls again. Only the queue's own earlier signals of that fence always come first.
#[derive(Clone)]
pub(crate) struct Wait {
    fence: FenceValue,
    value: u64,
    is_met: Arc<AtomicBool>,
}

impl Wait {
    fn is_met(&self) -> bool {
        self.is_met.load(Ordering::Relaxed)
    }

    fn meet(&self) {
        self.is_met.store(true, Ordering::Relaxed);
    }

    /// From now on, a signal can meet it.
    fn begin(&self) {
        lock(&self.fence.waits).entry(self.value).or_default().push(self.is_met.clone());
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
    fn signals(&self, fence: &FenceValue) -> impl Iterator<Item = u64> {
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
        let is_own_signal = |it: &Operation| matches!(it, Operation::Signal(other, _) if Arc::ptr_eq(other, fence));
        let own_signal = self.backlog(queue).and_then(|backlog| backlog.operations.iter().rposition(is_own_signal));
        if own_signal.is_none() && self.will_be_met(queue, fence, value) {
            return Ok(());
        }
        let wait = Wait { fence: fence.clone(), value, is_met: Arc::default() };
        fence.note_awaited();
        match (self.backlog(queue), own_signal) {
            (Some(backlog), Some(index)) => backlog.operations.insert(index + 1, Operation::BeginWait(wait.clone())),
            (Some(_), None) => wait.begin(),
            (None, _) => {
                wait.begin();
                self.backlogs.push(Backlog { queue, operations: VecDeque::new() });
            }
        }
        self.enqueue(queue, Operation::Wait(wait))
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
            Operation::BeginWait(wait) if self.will_be_met(queue, &wait.fence, wait.value) => wait.meet(),
            Operation::BeginWait(wait) => wait.begin(),
            #[cfg(feature = "present")]
            Operation::Present(frame) => self.present(frame),
        }
        Ok(())
    }

    /// Submissions run in order, so a wait is as good as met once its signal has been submitted.
    fn will_be_met(&self, queue: QueueId, fence: &FenceValue, value: u64) -> bool {
        let pending = self.signals.iter().filter(|signal| Arc::ptr_eq(&signal.fence, fence));
        // The queue's own signals come before its wait for certain, so a lower one undoes what went before.
        pending.fold(fence.completed() >= value, |met, signal| signal.value >= value || (met && signal.queue != queue))
    }

    /// The values that held-back signals will set a fence to.
    pub(super) fn held_signals<'a>(&'a self, fence: &'a FenceValue) -> impl Iterator<Item = u64> {
        self.backlogs.iter().flat_map(|backlog| backlog.signals(fence))
    }

    /// A backlog that waits for a released fence which no signal will ever take to its value. All backlogs are held.
    fn hopeless_backlog(&self) -> Option<usize> {
        let released = |index: usize| self.backlogs[index].obstacle().filter(|wait| wait.fence.is_released());
        let meets = |signaller: usize, waiter: usize| {
            let is_enough =
                |wait: &Wait| self.backlogs[signaller].signals(&wait.fence).any(|value| value >= wait.value);
            signaller != waiter && released(waiter).is_some_and(is_enough)
        };
        let mut stuck: Vec<usize> = (0..self.backlogs.len()).filter(|&index| released(index).is_some()).collect();
        // The caller can still free the others, and with them those that wait for their signals.
        let may_go_on = |waiter: usize, stuck: &[usize]| {
            (0..self.backlogs.len()).any(|other| !stuck.contains(&other) && meets(other, waiter))
        };
        while let Some(position) = stuck.iter().position(|&waiter| may_go_on(waiter, &stuck)) {
            stuck.remove(position);
        }
        // One that waits for nobody goes first, since its signals may free the rest in their order.
        let waits_for_nobody = |&&waiter: &&usize| !stuck.iter().any(|&other| meets(other, waiter));
        stuck.iter().find(waits_for_nobody).or(stuck.first()).copied()
    }

    pub(super) fn run_backlogs(&mut self) {
        while !self.lost {
            let ready = self.backlogs.iter().position(|backlog| backlog.obstacle().is_none());
            let Some(index) = ready.or_else(|| self.hopeless_backlog()) else { return };
            let backlog = &mut self.backlogs[index];
            backlog.obstacle().inspect(|wait| wait.meet());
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
