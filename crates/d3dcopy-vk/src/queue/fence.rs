//! The values of fences, and waiting for them on the CPU.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::lanes::Clock;
use super::order::{Meeting, meet_waits};
use super::scheduler::{Locked, Scheduler};
use crate::driver::{Error, Result};

/// A fence as the scheduler sees it. It changes only under the scheduler's lock.
#[derive(Debug, Default)]
pub(crate) struct FenceState {
    completed: AtomicU64,
    /// A queue or a callback has had to wait for it, so its release may have something to end.
    was_awaited: AtomicBool,
    /// Its last handle has gone. Only signals that queues already have can still change it.
    is_released: AtomicBool,
    /// The waits of queues that it has not met yet, by their values.
    pub(super) waits: Mutex<BTreeMap<u64, Vec<Meeting>>>,
    /// When the last signal that a queue has submitted takes effect.
    pub(super) last_signal: Mutex<Clock>,
}

impl FenceState {
    pub fn new(value: u64) -> Arc<Self> {
        Arc::new(Self { completed: value.into(), ..Self::default() })
    }

    pub fn completed(&self) -> u64 {
        self.completed.load(Ordering::Acquire)
    }

    pub(super) fn is_released(&self) -> bool {
        self.is_released.load(Ordering::Relaxed)
    }

    pub(super) fn note_awaited(&self) {
        self.was_awaited.store(true, Ordering::Relaxed);
    }
}

pub(crate) type FenceValue = Arc<FenceState>;
pub(crate) type Callback = Box<dyn FnOnce(Result<()>) + Send>;

/// Someone who waits for a fence. It is removed the moment that the value is reached, even if the fence then falls.
pub(super) struct Waiter {
    id: u64,
    fence: FenceValue,
    value: u64,
    pub callback: Option<Callback>,
}

impl Waiter {
    fn is_met_by(&self, fence: &FenceValue, value: u64) -> bool {
        Arc::ptr_eq(&self.fence, fence) && value >= self.value
    }
}

impl Scheduler {
    /// Sets a fence from the CPU, and submits the work that was waiting for that.
    pub fn signal(&self, fence: &FenceValue, value: u64) -> Result<()> {
        let mut state = self.lock();
        state.poll()?;
        state.set_fence(fence, value);
        meet_waits(fence, value, Clock::default());
        state.run_backlogs();
        state.check_alive()
    }

    /// The last handle of a fence has gone. As on Windows, whatever would now wait for it for ever goes on.
    pub fn release(&self, fence: &FenceValue) {
        if !fence.was_awaited.load(Ordering::Relaxed) {
            return;
        }
        let mut state = self.lock();
        fence.is_released.store(true, Ordering::Relaxed);
        let submitted = state.tracks.signals_of(fence).map(|signal| signal.value);
        let highest = submitted.chain(state.held_signals(fence)).max();
        let is_hopeless = |waiter: &mut Waiter| Arc::ptr_eq(&waiter.fence, fence) && Some(waiter.value) > highest;
        let ended: Vec<Waiter> = state.waiters.extract_if(.., is_hopeless).collect();
        state.after_unlock.callbacks.extend(ended.into_iter().filter_map(|waiter| Some((waiter.callback?, Ok(())))));
        state.run_backlogs();
    }

    /// Blocks until a fence is at least `value`, and returns `false` if the deadline passes first.
    pub fn wait_until(&self, fence: &FenceValue, value: u64, deadline: Option<Instant>) -> Result<bool> {
        let mut state = self.lock();
        state.check_alive()?;
        if fence.completed() >= value {
            // The device may have passed a signal that lowers the fence again.
            state.poll()?;
        }
        let Ok(id) = state.add_waiter(fence, value, None) else { return Ok(true) };
        let result = loop {
            let left = deadline.map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()));
            let step = state.advance(|waiter| waiter.id == id, left).and_then(|()| state.check_alive());
            let is_met = state.waiters.iter().all(|waiter| waiter.id != id);
            if step.is_err() || is_met || left.is_zero() {
                break step.map(|()| is_met);
            }
        };
        state.waiters.retain(|waiter| waiter.id != id);
        result
    }

    pub fn notify(self: &Arc<Self>, fence: &FenceValue, value: u64, callback: Callback) -> Result<()> {
        let mut state = self.lock();
        state.poll()?;
        if state.notifier.is_none() && self.driver.is_ours() {
            let scheduler = self.clone();
            let thread =
                std::thread::Builder::new().name("d3dcopy fences".to_owned()).spawn(move || scheduler.run_notifier());
            state.notifier = Some(thread.map_err(|_| Error::OutOfMemory)?);
        }
        fence.note_awaited();
        if let Err(Some(callback)) = state.add_waiter(fence, value, Some(callback)) {
            state.after_unlock.callbacks.push((callback, Ok(())));
        }
        state.wake_sleepers();
        Ok(())
    }

    fn run_notifier(&self) {
        let serve = || {
            let mut state = self.lock();
            while !state.closing && state.check_alive().is_ok() {
                // Short of a lost device, a failure such as a lack of memory may pass.
                if state.advance(|waiter| waiter.callback.is_some(), Duration::MAX).is_err() {
                    state.sleep(Duration::from_millis(10));
                }
            }
        };
        // Callbacks run without the lock, so one that panics leaves nothing half done, and later ones still need us.
        while std::panic::catch_unwind(std::panic::AssertUnwindSafe(serve)).is_err() {}
    }
}

impl Locked<'_> {
    /// Gives the callback back if the value has been reached.
    fn add_waiter(
        &mut self,
        fence: &FenceValue,
        value: u64,
        callback: Option<Callback>,
    ) -> Result<u64, Option<Callback>> {
        if fence.completed() >= value {
            return Err(callback);
        }
        let id = self.new_id();
        self.waiters.push(Waiter { id, fence: fence.clone(), value, callback });
        Ok(id)
    }

    /// Waits for the first signal that meets one of these waiters, or for there to be one.
    fn advance(&mut self, cares: impl Fn(&Waiter) -> bool, timeout: Duration) -> Result<()> {
        let meets_one = |fence: &FenceValue, value: u64| {
            self.waiters.iter().any(|waiter| cares(waiter) && waiter.is_met_by(fence, value))
        };
        let (mut goals, completed) = (None, self.progress.completed);
        for signal in self.tracks.signals().filter_map(|mut all| all.find(|it| meets_one(&it.fence, it.value))) {
            // It needs all of its lanes, so one is enough to wait for.
            if let Some((lane, serial)) = signal.clock.beyond(completed).next() {
                let goal = &mut goals.get_or_insert(Clock::default()).0[lane];
                *goal = if *goal == 0 { serial } else { serial.min(*goal) };
            }
        }
        match goals {
            Some(goals) => self.wait_for_any(goals, timeout),
            None => {
                // Only the device can tell that it is lost, so it is asked now and then while it has work.
                let slice = if completed != self.progress.submitted {
                    Duration::from_millis(100)
                } else {
                    Duration::from_secs(3600)
                };
                self.sleep(timeout.min(slice));
                self.poll()
            }
        }
    }

    pub(super) fn set_fence(&mut self, fence: &FenceValue, value: u64) {
        fence.completed.store(value, Ordering::Release);
        while let Some(index) = self.waiters.iter().position(|waiter| waiter.is_met_by(fence, value)) {
            let waiter = self.waiters.remove(index);
            self.after_unlock.callbacks.extend(waiter.callback.map(|callback| (callback, Ok(()))));
            self.wake_sleepers();
        }
    }
}
