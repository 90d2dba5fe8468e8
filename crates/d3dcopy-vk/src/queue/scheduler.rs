//! The device's work: what has been submitted, and what happens as it completes.

use std::collections::VecDeque;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use ash::vk;
use d3dcopy_core::{Finding, ListType};

use super::execute::Submitter;
use super::fence::{Callback, Waiter};
use super::lanes::{Clock, Lanes, MOST_LANES, Progress};
use super::memory_order::{LaneUses, Use};
use super::order::Backlog;
use super::tracks::Tracks;
use super::{ClosedList, QueueId};
use crate::driver::{CommandPool, Driver, Error, Result, lock};
use crate::record::Shared;
use crate::resource::Resource;

pub(crate) struct Scheduler {
    pub shared: Arc<Shared>,
    pub driver: Arc<Driver>,
    pub lanes: Lanes,
    /// Lists order themselves with the host's work on their resources, unasked.
    pub(super) orders_host_work: bool,
    state: Mutex<State>,
    changed: Condvar,
}

/// What a submission keeps alive.
pub(super) enum InFlight {
    List(Arc<ClosedList>),
    /// A resource that commands of our own use.
    Whole(Resource),
    /// A command buffer of barriers, with the index of its queue.
    Transitions(usize, CommandPool),
    /// A present that showed nothing.
    #[cfg(feature = "present")]
    Present(#[expect(dead_code, reason = "held only to be dropped")] Arc<dyn super::Present>),
}

#[derive(Default)]
pub(crate) struct State {
    pub(super) progress: Progress,
    pub(super) lost: bool,
    pub(super) closing: bool,
    /// The device has several lanes, and the host has used a resource or got its handles.
    pub(super) has_host: bool,
    /// For each lane, by serial.
    pub(super) in_flight: [VecDeque<(u64, InFlight)>; MOST_LANES],
    pub(super) uses: [LaneUses; MOST_LANES],
    pub(super) tracks: Tracks,
    pub(super) waiters: Vec<Waiter>,
    pub(super) backlogs: Vec<Backlog>,
    pub(super) submitter: Submitter,
    pub(super) notifier: Option<JoinHandle<()>>,
    sleepers: u32,
    /// Some thread waits on the device for the bell's next value.
    is_bell_awaited: bool,
    bell: u64,
    last_id: u64,
    /// Which lane the next compute queue and the next copy queue take.
    turns: [bool; 2],
}

/// What must not happen under the lock, because it runs the caller's code.
#[derive(Default)]
pub(super) struct AfterUnlock {
    pub findings: Vec<Finding>,
    pub callbacks: Vec<(Callback, Result<()>)>,
    /// The presents that are at the head of their queues, and may block.
    #[cfg(feature = "present")]
    pub presents: Vec<(QueueId, Arc<dyn super::Present>)>,
    /// What is to be dropped. There is mostly one thing, which then needs no allocation.
    garbage: (Option<InFlight>, Vec<InFlight>),
}

impl AfterUnlock {
    fn is_empty(&self) -> bool {
        #[cfg(feature = "present")]
        if !self.presents.is_empty() {
            return false;
        }
        self.findings.is_empty() && self.callbacks.is_empty() && self.garbage.0.is_none()
    }

    pub fn drop_later(&mut self, held: InFlight) {
        self.garbage.1.extend(self.garbage.0.replace(held));
    }
}

pub(crate) struct Locked<'a> {
    pub(super) scheduler: &'a Scheduler,
    /// `None` only while it is being dropped or is asleep.
    guard: Option<MutexGuard<'a, State>>,
    pub(super) after_unlock: AfterUnlock,
}

impl Deref for Locked<'_> {
    type Target = State;

    fn deref(&self) -> &State {
        self.guard.as_ref().expect("the lock is held")
    }
}

impl DerefMut for Locked<'_> {
    fn deref_mut(&mut self) -> &mut State {
        self.guard.as_mut().expect("the lock is held")
    }
}

impl Drop for Locked<'_> {
    fn drop(&mut self) {
        self.unlock();
    }
}

impl Scheduler {
    pub fn new(shared: Arc<Shared>, orders_host_work: bool) -> Result<Self> {
        let driver = shared.meta.driver.clone();
        let lanes = Lanes::new(&driver)?;
        Ok(Self { shared, driver, lanes, orders_host_work, state: Mutex::default(), changed: Condvar::new() })
    }

    pub fn lock(&self) -> Locked<'_> {
        Locked { scheduler: self, guard: Some(lock(&self.state)), after_unlock: AfterUnlock::default() }
    }

    /// Blocks until all that has been submitted with this resource has finished.
    pub fn wait_for_uses(&self, resource: &Resource) -> Result<()> {
        let mut state = self.lock();
        let completed = state.progress.completed;
        let uses = state.conflicts(completed, |visit| Use::whole(&resource.0, visit));
        state.wait_for_all(uses)
    }

    /// Gives up held-back work, and waits for the rest so that its objects can be destroyed.
    pub fn shut_down(&self) {
        let mut state = self.lock();
        state.closing = true;
        state.wake_sleepers();
        let (notifier, backlogs) = (state.notifier.take(), std::mem::take(&mut state.backlogs));
        let (submitted, announced) = (state.progress.submitted, state.progress.announced.0);
        drop((state, backlogs));
        if let Some(thread) = notifier.filter(|thread| thread.thread().id() != std::thread::current().id()) {
            let _ = thread.join();
        }
        let total = self.lanes.crossings.as_ref().map(|crossings| (crossings.total.handle, announced));
        let wait = |point: (vk::Semaphore, u64)| self.lanes.wait_for_any([point].into_iter(), Duration::MAX);
        let result = self.lanes.points(submitted).chain(total).try_for_each(wait);
        let mut state = self.lock();
        for lane in self.lanes.all.iter().filter(|_| result.is_err()) {
            let _exclusive = lock(&lane.lock);
            // SAFETY: the queue's lock is held. On a lost device this returns too, and objects may then be destroyed.
            let _ = unsafe { self.driver.device.queue_wait_idle(lane.handle) };
        }
        state.complete(submitted);
    }
}

impl Locked<'_> {
    fn unlock(&mut self) {
        self.guard = None;
        if self.after_unlock.is_empty() {
            return;
        }
        let mut after = std::mem::take(&mut self.after_unlock);
        drop(std::mem::take(&mut after.garbage));
        // A callback may panic, and the queues behind these must still go on.
        #[cfg(feature = "present")]
        self.scheduler.show_held(&mut after);
        after.findings.iter().for_each(|finding| self.scheduler.shared.findings.report(finding));
        after.callbacks.into_iter().for_each(|(callback, result)| callback(result));
    }

    pub fn new_queue(&mut self, list_type: ListType) -> QueueId {
        let turn = match list_type {
            ListType::Compute | ListType::Copy => {
                let next = &mut self.turns[usize::from(list_type == ListType::Copy)];
                std::mem::replace(next, !*next)
            }
            _ => false,
        };
        QueueId { number: self.new_id(), list_type, turn }
    }

    pub(super) fn new_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    pub fn check_alive(&self) -> Result<()> {
        if self.lost { Err(Error::DeviceLost) } else { Ok(()) }
    }

    /// Takes note of a result from the device.
    pub(super) fn observe<T>(&mut self, result: Result<T>) -> Result<T> {
        if matches!(result, Err(Error::DeviceLost)) {
            self.lose();
        }
        result
    }

    /// From now on nothing runs, and every waiter gets an error.
    pub fn lose(&mut self) {
        self.lost = true;
        self.tracks.forget_signals();
        for waiter in std::mem::take(&mut self.waiters) {
            self.after_unlock.callbacks.extend(waiter.callback.map(|callback| (callback, Err(Error::DeviceLost))));
        }
        self.wake_sleepers();
    }

    /// Catches up with the device.
    pub fn poll(&mut self) -> Result<()> {
        self.check_alive()?;
        let (mut reached, completed) = (Clock::default(), self.progress.completed);
        for (lane, _) in self.progress.submitted.beyond(completed) {
            reached.0[lane] = self.observe(self.scheduler.lanes.reached(lane).map_err(Error::from))?;
        }
        if !completed.covers(reached) {
            self.complete(reached);
        }
        Ok(())
    }

    pub(super) fn complete(&mut self, reached: Clock) {
        for (lane, serial) in reached.beyond(self.progress.completed) {
            while let Some((_, held)) = self.in_flight[lane].pop_front_if(|held| held.0 <= serial) {
                match held {
                    InFlight::Transitions(queue, pool) => self.submitter.recycle(queue, pool),
                    held => self.after_unlock.drop_later(held),
                }
            }
        }
        self.progress.completed.join(reached);
        let completed = self.progress.completed;
        while let Some(signal) = self.tracks.take_reached(completed) {
            self.set_fence(&signal.fence, signal.value);
        }
    }

    /// Blocks, without the lock, until some lane reaches its value in `goals`. It may return early.
    pub(super) fn wait_for_any(&mut self, goals: Clock, timeout: Duration) -> Result<()> {
        // With one lane there is no bell, so a signal from the CPU cannot interrupt this wait. It is short for that reason.
        const SLICE: Duration = Duration::from_millis(50);
        let lanes = &self.scheduler.lanes;
        let bell = lanes.crossings.as_ref().map(|crossings| (crossings.bell.handle, self.bell + 1));
        self.is_bell_awaited = bell.is_some();
        self.unlock();
        let result = match lanes.reach_any_soon(goals, timeout) {
            true => Ok(()),
            false => lanes.wait_for_any(lanes.points(goals).chain(bell), timeout.min(SLICE)),
        };
        self.guard = Some(lock(&self.scheduler.state));
        match result {
            Ok(()) if lanes.are_several() => return self.poll(),
            Ok(()) => self.complete(goals),
            Err(vk::Result::TIMEOUT) => {}
            Err(error) => return self.observe(Err(error.into())),
        }
        Ok(())
    }

    fn wait_for_all(&mut self, goal: Clock) -> Result<()> {
        while let Some((lane, serial)) = self.check_alive().map(|()| goal.beyond(self.progress.completed).next())? {
            self.wait_for_any(Clock::at(lane, serial), Duration::MAX)?;
        }
        Ok(())
    }

    /// Blocks, without the lock, until a signal is given or some time has passed. It may return early.
    pub(super) fn sleep(&mut self, timeout: Duration) {
        if !self.after_unlock.is_empty() {
            self.unlock();
            self.guard = Some(lock(&self.scheduler.state));
            return;
        }
        self.sleepers += 1;
        let wait =
            |guard| self.scheduler.changed.wait_timeout(guard, timeout).unwrap_or_else(PoisonError::into_inner).0;
        self.guard = self.guard.take().map(wait);
        self.sleepers -= 1;
    }

    pub(super) fn wake_sleepers(&mut self) {
        if self.sleepers > 0 {
            self.scheduler.changed.notify_all();
        }
        if let (true, Some(crossings)) = (std::mem::take(&mut self.is_bell_awaited), &self.scheduler.lanes.crossings) {
            self.bell += 1;
            // If this fails, the wait ends by itself a little later.
            let _ = self.scheduler.lanes.signal(&crossings.bell, self.bell);
        }
    }

    /// Blocks until all that has been submitted has finished.
    pub fn drain(&mut self) -> Result<()> {
        self.wait_for_all(self.progress.worked)
    }
}
