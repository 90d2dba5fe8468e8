//! Fences.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Device;
use crate::driver::{Error, Result};
use crate::queue::{FenceState, FenceValue};

/// A number that queues and the CPU set and wait for. Clones are the same fence.
///
/// When the last clone is dropped, the queues and callbacks that wait for a value which no signal will give go on.
#[doc(alias = "ID3D12Fence")]
#[derive(Clone, Debug)]
pub struct Fence(pub(super) Arc<FenceHandle>);

#[derive(Debug)]
pub(super) struct FenceHandle {
    pub value: FenceValue,
    pub device: Device,
}

impl Drop for FenceHandle {
    fn drop(&mut self) {
        self.device.scheduler().release(&self.value);
    }
}

impl Device {
    /// A fence that starts at `value`.
    #[doc(alias = "CreateFence")]
    pub fn create_fence(&self, value: u64) -> Fence {
        Fence(Arc::new(FenceHandle { value: FenceState::new(value), device: self.clone() }))
    }
}

impl Fence {
    /// Its value now.
    #[doc(alias = "GetCompletedValue")]
    pub fn completed_value(&self) -> Result<u64> {
        self.0.device.poll()?;
        Ok(self.0.value.completed())
    }

    /// Sets it now, to any value. Work that was waiting for that is submitted on this thread.
    #[doc(alias = "Signal")]
    pub fn signal(&self, value: u64) -> Result<()> {
        self.0.device.scheduler().signal(&self.0.value, value)
    }

    /// Blocks until it is at least `value`.
    pub fn wait(&self, value: u64) -> Result<()> {
        self.0.device.scheduler().wait_until(&self.0.value, value, None).map(drop)
    }

    /// Blocks until it is at least `value`, and returns `false` if the time runs out first.
    pub fn wait_timeout(&self, value: u64, timeout: Duration) -> Result<bool> {
        self.0.device.scheduler().wait_until(&self.0.value, value, Instant::now().checked_add(timeout))
    }

    /// Calls `callback` once the fence is at least `value`, or with an error if the device is lost first.
    ///
    /// A device that we opened starts one thread for this. On an adopted device the callback runs inside a later call
    /// that notices the value, such as [`Device::poll`].
    ///
    /// If the last clone of the fence is dropped and no signal will give the value, that drop calls it, with `Ok`. So hold
    /// no lock there that `callback` takes.
    #[doc(alias = "SetEventOnCompletion")]
    pub fn notify(&self, value: u64, callback: impl FnOnce(Result<(), Error>) + Send + 'static) -> Result<()> {
        self.0.device.scheduler().notify(&self.0.value, value, Box::new(callback))
    }
}
