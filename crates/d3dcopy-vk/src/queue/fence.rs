//! Fences, and waiting for them on the CPU.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use super::scheduler::{Locked, Scheduler};
use crate::Device;
use crate::error::{Error, Result};

/// A fence's completed value. It changes only under the scheduler's lock.
pub(super) type FenceValue = Arc<AtomicU64>;
pub(super) type Callback = Box<dyn FnOnce(Result<()>) + Send>;

/// Someone who waits for a fence. It is removed the moment that the value is reached, even if the fence then falls.
pub(super) struct Waiter {
    id: u64,
    fence: Weak<AtomicU64>,
    value: u64,
    pub callback: Option<Callback>,
}

impl Waiter {
    fn is_met_by(&self, fence: &FenceValue, value: u64) -> bool {
        self.fence.as_ptr() == Arc::as_ptr(fence) && value >= self.value
    }
}

/// A number that queues and the CPU set and wait for. Clones are the same fence.
#[doc(alias = "ID3D12Fence")]
#[derive(Clone, Debug)]
pub struct Fence {
    pub(super) value: FenceValue,
    pub(super) device: Device,
}

impl Device {
    /// A fence that starts at `value`.
    #[doc(alias = "CreateFence")]
    pub fn create_fence(&self, value: u64) -> Fence {
        Fence { value: Arc::new(AtomicU64::new(value)), device: self.clone() }
    }
}

impl Fence {
    /// Its value now.
    #[doc(alias = "GetCompletedValue")]
    pub fn completed_value(&self) -> Result<u64> {
        self.device.poll()?;
        Ok(self.value.load(Ordering::Acquire))
    }

    /// Sets it now, to any value. Work that was waiting for that is submitted on this thread.
    #[doc(alias = "Signal")]
    pub fn signal(&self, value: u64) -> Result<()> {
        let mut state = self.device.scheduler().lock();
        state.poll()?;
        state.set_fence(&self.value, value);
        state.release_waits(&self.value, value);
        state.run_backlogs();
        state.check_alive()
    }

    /// Blocks until it is at least `value`.
    pub fn wait(&self, value: u64) -> Result<()> {
        self.wait_until(value, None).map(drop)
    }

    /// Blocks until it is at least `value`, and returns `false` if the time runs out first.
    pub fn wait_timeout(&self, value: u64, timeout: Duration) -> Result<bool> {
        self.wait_until(value, Instant::now().checked_add(timeout))
    }

    fn wait_until(&self, value: u64, deadline: Option<Instant>) -> Result<bool> {
        let mut state = self.device.scheduler().lock();
        state.check_alive()?;
        if self.value.load(Ordering::Acquire) >= value {
            // Unless a signal that has already happened has lowered it.
            state.poll()?;
        }
        let Ok(id) = state.add_waiter(&self.value, value, None) else { return Ok(true) };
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

    /// Calls `callback` once the fence is at least `value`, or with an error if the device is lost first.
    ///
    /// A device that we opened starts one thread for this. On an adopted device the callback runs inside a later call
    /// that notices the value, such as [`Device::poll`].
    #[doc(alias = "SetEventOnCompletion")]
    pub fn notify(&self, value: u64, callback: impl FnOnce(Result<(), Error>) + Send + 'static) -> Result<()> {
        let scheduler = self.device.scheduler();
        let mut state = scheduler.lock();
        state.poll()?;
        if state.notifier.is_none() && scheduler.gpu.driver.owner.is_some() {
            let scheduler = scheduler.clone();
            let thread =
                std::thread::Builder::new().name("d3dcopy fences".to_owned()).spawn(move || scheduler.run_notifier());
            state.notifier = Some(thread.map_err(|_| Error::OutOfMemory)?);
        }
        let abandoned: Vec<Waiter> = state.waiters.extract_if(.., |waiter| waiter.fence.strong_count() == 0).collect();
        if let Err(Some(callback)) = state.add_waiter(&self.value, value, Some(Box::new(callback))) {
            state.aftermath.callbacks.push((callback, Ok(())));
        }
        state.wake_sleepers();
        drop((state, abandoned));
        Ok(())
    }
}

impl Scheduler {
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
        if fence.load(Ordering::Acquire) >= value {
            return Err(callback);
        }
        let id = self.new_id();
        self.waiters.push(Waiter { id, fence: Arc::downgrade(fence), value, callback });
        Ok(id)
    }

    /// Waits for the first signal that meets one of these waiters, or for there to be one.
    fn advance(&mut self, cares: impl Fn(&Waiter) -> bool, timeout: Duration) -> Result<()> {
        let meets_one = |fence: &FenceValue, value: u64| {
            self.waiters.iter().any(|waiter| cares(waiter) && waiter.is_met_by(fence, value))
        };
        match self.signals.iter().find(|signal| meets_one(&signal.fence, signal.value)) {
            Some(signal) => self.wait_for(signal.serial, timeout),
            None => {
                // Only the device can tell that it is lost, so it is asked now and then while it has work.
                let slice = if self.completed < self.submitted {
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
        fence.store(value, Ordering::Release);
        while let Some(index) = self.waiters.iter().position(|waiter| waiter.is_met_by(fence, value)) {
            let waiter = self.waiters.remove(index);
            self.aftermath.callbacks.extend(waiter.callback.map(|callback| (callback, Ok(()))));
            self.wake_sleepers();
        }
    }
}
