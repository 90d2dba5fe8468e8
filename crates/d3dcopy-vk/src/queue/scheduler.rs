//! The device's timeline: what has been submitted, and what happens as it completes.

use std::collections::VecDeque;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use ash::vk;
use d3dcopy_core::Finding;

use super::ClosedList;
use super::execute::Submitter;
use super::fence::{Callback, Waiter};
use super::order::{Backlog, Signal};
use crate::driver::{CommandPool, Driver, Error, Owned, Result, lock};
use crate::lower::Recording;
use crate::record::Shared;

pub(crate) struct Scheduler {
    pub shared: Arc<Shared>,
    pub driver: Arc<Driver>,
    pub timeline: Owned<vk::Semaphore>,
    /// Held around each use of a `VkQueue`, by us or by the host.
    pub queue_lock: Mutex<()>,
    state: Mutex<State>,
    changed: Condvar,
}

/// What a submission keeps alive.
pub(super) enum InFlight {
    List(#[expect(dead_code, reason = "held only to be dropped")] Arc<ClosedList>),
    /// Work of our own.
    Internal(#[expect(dead_code, reason = "held only to be dropped")] Box<Recording>),
    /// A command buffer of barriers, with the index of its queue.
    Transitions(usize, CommandPool),
}

#[derive(Default)]
pub(crate) struct State {
    /// The timeline's value once all that has been submitted has finished.
    pub submitted: u64,
    /// The highest value that the timeline has been seen to have.
    pub(super) completed: u64,
    pub(super) lost: bool,
    pub(super) closing: bool,
    pub(super) in_flight: VecDeque<(u64, InFlight)>,
    pub(super) signals: VecDeque<Signal>,
    pub(super) waiters: Vec<Waiter>,
    pub(super) backlogs: Vec<Backlog>,
    pub(super) submitter: Submitter,
    pub(super) notifier: Option<JoinHandle<()>>,
    sleepers: u32,
    last_id: u64,
}

/// What must not happen under the lock, because it runs the caller's code.
#[derive(Default)]
pub(super) struct AfterUnlock {
    pub findings: Vec<Finding>,
    pub callbacks: Vec<(Callback, Result<()>)>,
    /// What is to be dropped. There is mostly one thing, which then needs no allocation.
    garbage: (Option<InFlight>, Vec<InFlight>),
}

impl AfterUnlock {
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
    pub fn new(shared: Arc<Shared>) -> Result<Self> {
        let driver = shared.meta.driver.clone();
        let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        // SAFETY: timeline semaphores are enabled on every device that we open or adopt.
        let timeline = Owned::new(&driver, unsafe { driver.device.create_semaphore(&info, None) }?);
        Ok(Self {
            shared,
            driver,
            timeline,
            queue_lock: Mutex::default(),
            state: Mutex::default(),
            changed: Condvar::new(),
        })
    }

    pub fn lock(&self) -> Locked<'_> {
        Locked { scheduler: self, guard: Some(lock(&self.state)), after_unlock: AfterUnlock::default() }
    }

    fn wait_on_device(&self, serial: u64, timeout: Duration) -> Result<(), vk::Result> {
        let (semaphores, values) = ([self.timeline.handle], [serial]);
        let info = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values);
        // SAFETY: the semaphore is a live timeline.
        unsafe { self.driver.device.wait_semaphores(&info, u64::try_from(timeout.as_nanos()).unwrap_or(u64::MAX)) }
    }

    /// Falling asleep and being woken costs more than a small submission takes, so a wait starts by asking.
    fn reaches_soon(&self, serial: u64, timeout: Duration) -> bool {
        const PATIENCE: Duration = Duration::from_micros(100);
        let start = Instant::now();
        while start.elapsed() < timeout.min(PATIENCE) {
            // SAFETY: the semaphore is a live timeline.
            match unsafe { self.driver.device.get_semaphore_counter_value(self.timeline.handle) } {
                Ok(reached) if reached < serial => std::thread::yield_now(),
                answer => return answer.is_ok(),
            }
        }
        false
    }

    /// Gives up held-back work, and waits for the rest so that its objects can be destroyed.
    pub fn shut_down(&self) {
        let mut state = self.lock();
        state.closing = true;
        state.wake_sleepers();
        let (notifier, backlogs, submitted) =
            (state.notifier.take(), std::mem::take(&mut state.backlogs), state.submitted);
        drop((state, backlogs));
        if let Some(thread) = notifier.filter(|thread| thread.thread().id() != std::thread::current().id()) {
            let _ = thread.join();
        }
        let result = self.wait_on_device(submitted, Duration::MAX);
        let mut state = self.lock();
        if result.is_err() {
            let _exclusive = lock(&self.queue_lock);
            for queue in &self.driver.queues {
                // SAFETY: the queue lock is held. On a lost device this returns too, and objects may then be destroyed.
                let _ = unsafe { self.driver.device.queue_wait_idle(queue.handle) };
            }
        }
        state.complete(submitted);
    }
}

impl Locked<'_> {
    fn unlock(&mut self) {
        self.guard = None;
        let AfterUnlock { findings, callbacks, garbage } = std::mem::take(&mut self.after_unlock);
        drop(garbage);
        findings.iter().for_each(|finding| self.scheduler.shared.findings.report(finding));
        callbacks.into_iter().for_each(|(callback, result)| callback(result));
    }

    pub fn new_id(&mut self) -> u64 {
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
        self.signals.clear();
        for waiter in std::mem::take(&mut self.waiters) {
            self.after_unlock.callbacks.extend(waiter.callback.map(|callback| (callback, Err(Error::DeviceLost))));
        }
        self.wake_sleepers();
    }

    /// Catches up with the device.
    pub fn poll(&mut self) -> Result<()> {
        self.check_alive()?;
        if self.completed < self.submitted {
            // SAFETY: the semaphore is a live timeline.
            let reached =
                unsafe { self.scheduler.driver.device.get_semaphore_counter_value(self.scheduler.timeline.handle) };
            let reached = self.observe(reached.map_err(Error::from))?;
            self.complete(reached);
        }
        Ok(())
    }

    pub(super) fn complete(&mut self, serial: u64) {
        self.completed = self.completed.max(serial);
        while let Some((_, held)) = self.in_flight.pop_front_if(|held| held.0 <= serial) {
            match held {
                InFlight::Transitions(queue, pool) => self.submitter.recycle(queue, pool),
                held => self.after_unlock.drop_later(held),
            }
        }
        while let Some(signal) = self.signals.pop_front_if(|signal| signal.serial <= serial) {
            self.set_fence(&signal.fence, signal.value);
        }
    }

    /// Blocks, without the lock, until the timeline reaches `serial` or some time has passed.
    pub(super) fn wait_for(&mut self, serial: u64, timeout: Duration) -> Result<()> {
        // A signal from the CPU cannot interrupt this wait, so it is short.
        const SLICE: Duration = Duration::from_millis(50);
        self.unlock();
        let is_reached = self.scheduler.reaches_soon(serial, timeout);
        let result = if is_reached { Ok(()) } else { self.scheduler.wait_on_device(serial, timeout.min(SLICE)) };
        self.guard = Some(lock(&self.scheduler.state));
        match result {
            Ok(()) => self.complete(serial),
            Err(vk::Result::TIMEOUT) => {}
            Err(error) => return self.observe(Err(error.into())),
        }
        Ok(())
    }

    /// Blocks, without the lock, until a signal is given or some time has passed. It may return early.
    pub(super) fn sleep(&mut self, timeout: Duration) {
        let AfterUnlock { findings, callbacks, garbage } = &self.after_unlock;
        if !findings.is_empty() || !callbacks.is_empty() || garbage.0.is_some() {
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

    pub(super) fn wake_sleepers(&self) {
        if self.sleepers > 0 {
            self.scheduler.changed.notify_all();
        }
    }

    /// Blocks until all that has been submitted has finished.
    pub fn drain(&mut self) -> Result<()> {
        let submitted = self.submitted;
        while self.check_alive().map(|()| self.completed < submitted)? {
            self.wait_for(submitted, Duration::MAX)?;
        }
        Ok(())
    }
}
