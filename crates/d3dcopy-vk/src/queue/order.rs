//! The order of each queue's operations, and holding them back behind a wait.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use ash::vk;
use d3dcopy_core::ListType;

use super::lanes::{Clock, MAIN_LANE};
use super::scheduler::{InFlight, Locked};
use super::{ClosedList, FenceValue, Remapping};
use crate::driver::{Error, Result, lock};

/// One of a device's D3D queues.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct QueueId {
    pub(super) number: u64,
    pub list_type: ListType,
    /// Which of a class's two Vulkan queues it uses.
    pub(super) turn: bool,
}

impl QueueId {
    /// For work of our own, which waits only for the memory that it uses.
    pub(super) fn internal(list_type: ListType) -> Self {
        Self { number: 0, list_type, turn: false }
    }

    pub(super) fn is_internal(self) -> bool {
        self.number == 0
    }
}

pub(crate) enum Operation {
    Execute(Vec<Arc<ClosedList>>),
    Remap(Box<Remapping>),
    Signal(FenceValue, u64),
    Wait(Wait),
    /// A later wait counts from here on.
    BeginWait(Wait),
    /// Whoever gives this vouches that the semaphore may be waited for, and lives until the queue has come this far.
    WaitForSemaphore(vk::Semaphore, u64),
    #[cfg(feature = "present")]
    Present(Arc<dyn super::Present>),
}

/// It is set once a wait is sure to be met, to the clock at which it is.
pub(super) type Meeting = Arc<OnceLock<Clock>>;

/// A wait that was not met when its queue was given it.
///
/// As on Windows, it is met once the fence reaches its value, even if the queue is then still held by an earlier wait,
/// and even if the fence falls again. Only the queue's own earlier signals of that fence always come first.
#[derive(Clone)]
pub(crate) struct Wait {
    fence: FenceValue,
    value: u64,
    meeting: Meeting,
}

impl Wait {
    fn is_met(&self) -> bool {
        self.meeting.get().is_some()
    }

    fn meet(&self, clock: Clock) {
        self.meeting.get_or_init(|| clock);
    }

    /// From now on, a signal can meet it.
    fn begin(&self) {
        lock(&self.fence.waits).entry(self.value).or_default().push(self.meeting.clone());
    }
}

/// Marks the waits that a signal meets, which takes effect at `clock`.
pub(super) fn meet_waits(fence: &FenceValue, value: u64, clock: Clock) {
    let mut waits = lock(&fence.waits);
    while let Some(lowest) = waits.first_entry().filter(|entry| *entry.key() <= value) {
        lowest.remove().into_iter().for_each(|meeting| _ = meeting.set(clock));
    }
}

/// The operations that a queue has been given since a wait that was not met.
pub(super) struct Backlog {
    queue: QueueId,
    operations: VecDeque<Operation>,
    /// Some thread is showing a present that has been taken from the front.
    pub is_presenting: bool,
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
    pub(super) fn backlog(&mut self, queue: QueueId) -> Option<&mut Backlog> {
        self.backlogs.iter_mut().find(|backlog| backlog.queue == queue)
    }

    pub fn is_held_back(&self, queue: QueueId) -> bool {
        self.backlogs.iter().any(|backlog| backlog.queue == queue)
    }

    pub fn execute_on(&mut self, queue: QueueId, lists: &[Arc<ClosedList>]) -> Result<()> {
        if self.is_held_back(queue) {
            self.enqueue(queue, Operation::Execute(lists.to_vec()))
        } else {
            self.execute(queue, lists)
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
        let met_at = own_signal.map_or_else(|| self.will_be_met(queue, fence, value), |_| None);
        if let Some(clock) = met_at.filter(|&clock| !self.is_held_back(queue) || clock == Clock::default()) {
            return self.pass_wait(queue, clock);
        }
        let wait = Wait { fence: fence.clone(), value, meeting: Arc::default() };
        if let Some(clock) = met_at {
            wait.meet(clock);
            return self.enqueue(queue, Operation::Wait(wait));
        }
        fence.note_awaited();
        match (self.backlog(queue), own_signal) {
            (Some(backlog), Some(index)) => backlog.operations.insert(index + 1, Operation::BeginWait(wait.clone())),
            (Some(_), None) => wait.begin(),
            (None, _) => {
                wait.begin();
                self.backlogs.push(Backlog { queue, operations: VecDeque::new(), is_presenting: false });
            }
        }
        self.enqueue(queue, Operation::Wait(wait))
    }

    fn run(&mut self, queue: QueueId, operation: Operation) -> Result<()> {
        match operation {
            Operation::Execute(lists) => {
                let result = self.execute(queue, &lists);
                lists.into_iter().for_each(|list| self.after_unlock.drop_later(InFlight::List(list)));
                result?;
            }
            Operation::Remap(remapping) => self.remap(queue, *remapping)?,
            Operation::Signal(fence, value) => {
                if self.speaks_for_host(queue) {
                    let marker = self.submit_marker(MAIN_LANE, Clock::default());
                    self.observe(marker).map(|clock| self.advance_queue(queue, clock))?;
                }
                let order = self.new_id();
                let clock = self.add_signal(order, queue, fence.clone(), value);
                meet_waits(&fence, value, clock);
                self.complete(Clock::default());
                self.wake_sleepers();
            }
            Operation::Wait(wait) => {
                debug_assert!(wait.is_met());
                self.pass_wait(queue, wait.meeting.get().copied().unwrap_or_default())?;
            }
            Operation::BeginWait(wait) => match self.will_be_met(queue, &wait.fence, wait.value) {
                Some(clock) => wait.meet(clock),
                None => wait.begin(),
            },
            Operation::WaitForSemaphore(semaphore, value) => {
                // SAFETY: whoever gave the operation has vouched for the semaphore.
                unsafe { self.wait_for_semaphore(queue, (semaphore, value)) }?
            }
            #[cfg(feature = "present")]
            Operation::Present(present) => self.begin_held_present(queue, present),
        }
        Ok(())
    }

    /// Has a queue's later work follow the signal that meets its wait.
    fn pass_wait(&mut self, queue: QueueId, clock: Clock) -> Result<()> {
        if self.speaks_for_host(queue) {
            let held = self.hold_host(1 << MAIN_LANE, clock);
            self.observe(held)?;
        }
        self.advance_queue(queue, clock);
        Ok(())
    }

    /// A wait is as good as met once its signal has been submitted, since the device can wait for that signal's clock.
    fn will_be_met(&self, queue: QueueId, fence: &FenceValue, value: u64) -> Option<Clock> {
        let pending = || self.tracks.signals_of(fence);
        // The queue's own signals come before its wait for certain, so a lower one undoes what went before.
        let undone = pending().filter(|it| it.queue == queue && it.value < value).map(|it| it.order).max();
        if undone.is_none() && fence.completed() >= value {
            return Some(Clock::default());
        }
        let meeting = pending().filter(|signal| signal.value >= value && Some(signal.order) > undone);
        meeting.min_by_key(|signal| signal.order).map(|signal| signal.clock)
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
            let ready = self.backlogs.iter().position(|it| it.obstacle().is_none() && !it.is_presenting);
            let Some(index) = ready.or_else(|| self.hopeless_backlog()) else { return };
            let backlog = &mut self.backlogs[index];
            backlog.obstacle().inspect(|wait| wait.meet(Clock::default()));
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
