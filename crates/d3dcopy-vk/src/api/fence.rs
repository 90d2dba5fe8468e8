//! Fences.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::Device;
use crate::driver::{Error, Result};
use crate::queue::FenceValue;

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
        self.device.scheduler().signal(&self.value, value)
    }

    /// Blocks until it is at least `value`.
    pub fn wait(&self, value: u64) -> Result<()> {
        self.device.scheduler().wait_until(&self.value, value, None).map(drop)
    }

    /// Blocks until it is at least `value`, and returns `false` if the time runs out first.
    pub fn wait_timeout(&self, value: u64, timeout: Duration) -> Result<bool> {
        self.device.scheduler().wait_until(&self.value, value, Instant::now().checked_add(timeout))
    }

    /// Calls `callback` once the fence is at least `value`, or with an error if the device is lost first.
    ///
    /// A device that we opened starts one thread for this. On an adopted device the callback runs inside a later call
    /// that notices the value, such as [`Device::poll`].
    #[doc(alias = "SetEventOnCompletion")]
    pub fn notify(&self, value: u64, callback: impl FnOnce(Result<(), Error>) + Send + 'static) -> Result<()> {
        self.device.scheduler().notify(&self.value, value, Box::new(callback))
    }
}
