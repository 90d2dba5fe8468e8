//! The device.

use std::sync::{Arc, MutexGuard};

use ash::vk;
use d3dcopy_core::{Finding, Validation};

use super::HostQueue;
use crate::driver::{AdapterInfo, Capabilities, Driver, Result, lock};
use crate::queue::{MOST_LANES, Scheduler};
use crate::record::Shared;
use crate::report::Counters;

/// A D3D12-shaped device on Vulkan. Clones are the same device, and all its objects may be used from any thread.
///
/// When the last handle, queue, list and fence have gone, it waits for running work and gives up work that is held back.
#[doc(alias = "ID3D12Device")]
#[derive(Clone)]
pub struct Device(pub(super) Arc<DeviceInner>);

pub(super) struct DeviceInner {
    pub scheduler: Arc<Scheduler>,
    pub adapter: AdapterInfo,
    #[cfg(feature = "present")]
    pub windows: Option<super::present::WindowSystem>,
}

impl Drop for DeviceInner {
    fn drop(&mut self) {
        self.scheduler.shut_down();
    }
}

/// The Vulkan objects under a device. They are valid while it lives.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct VulkanHandles<'a> {
    /// The instance.
    pub instance: &'a ash::Instance,
    /// The physical device.
    pub physical_device: vk::PhysicalDevice,
    /// The device.
    pub device: &'a ash::Device,
    /// The queue for graphics and compute.
    pub queue: HostQueue,
    /// The families that resources are shared among, apart from [exclusive](crate::ImageSharing) images.
    pub queue_families: &'a [u32],
}

impl std::fmt::Debug for VulkanHandles<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("VulkanHandles")
            .field("device", &self.device.handle())
            .field("queue", &self.queue)
            .finish_non_exhaustive()
    }
}

/// Keeps a device from using its Vulkan queues. Call nothing else of that device while you hold it.
#[derive(Debug)]
#[must_use]
pub struct QueueGuard<'a> {
    _guards: [Option<MutexGuard<'a, ()>>; MOST_LANES],
    _tile_queue: MutexGuard<'a, ()>,
}

impl Device {
    pub(super) fn scheduler(&self) -> &Arc<Scheduler> {
        &self.0.scheduler
    }

    pub(super) fn shared(&self) -> &Arc<Shared> {
        &self.scheduler().shared
    }

    pub(super) fn driver(&self) -> &Arc<Driver> {
        &self.scheduler().driver
    }

    /// Its physical device.
    pub fn adapter(&self) -> &AdapterInfo {
        &self.0.adapter
    }

    /// What it can do, after any masks.
    pub fn capabilities(&self) -> &Capabilities {
        &self.driver().capabilities
    }

    /// What happens to calls that D3D forbids.
    pub fn validation(&self) -> Validation {
        self.shared().validation
    }

    /// The sum of the counters of every list that was closed and every recorder that was finished.
    pub fn counters(&self) -> Counters {
        *lock(&self.shared().counters)
    }

    /// Releases what finished work held, and updates fences. Fails if the device is lost.
    #[doc(alias = "GetDeviceRemovedReason")]
    pub fn poll(&self) -> Result<()> {
        self.scheduler().lock().poll()
    }

    /// Blocks until all that has been submitted has finished. Work behind a wait that is not met has not been submitted.
    pub fn wait_idle(&self) -> Result<()> {
        self.scheduler().lock().drain()
    }

    /// Treats the device as lost from now on.
    #[doc(alias = "RemoveDevice")]
    pub fn remove(&self) {
        self.scheduler().lock().lose();
    }

    /// Its Vulkan objects.
    pub fn vulkan(&self) -> VulkanHandles<'_> {
        let driver = self.driver();
        let queue = HostQueue { family: driver.queues[0].family, queue: driver.queues[0].handles[0] };
        VulkanHandles {
            instance: &driver.instance,
            physical_device: driver.physical,
            device: &driver.device,
            queue,
            queue_families: &driver.families,
        }
    }

    /// Lets the host use the Vulkan queues while other threads may be submitting through this device.
    pub fn lock_queues(&self) -> QueueGuard<'_> {
        QueueGuard {
            _guards: std::array::from_fn(|index| self.scheduler().lanes.all.get(index).map(|lane| lock(&lane.lock))),
            _tile_queue: lock(&self.scheduler().lanes.tile_queue_lock),
        }
    }

    /// A timeline semaphore, and the value that it has once all that has been submitted has finished.
    ///
    /// The host's work on another `VkQueue` waits for this. It must not signal the semaphore. On a device with several
    /// Vulkan queues this may submit to one of them other than the main one, to join them.
    pub fn last_submission(&self) -> (vk::Semaphore, u64) {
        self.scheduler().last_submission()
    }

    /// Sends a finding of another d3dcopy crate to the callback and the log. Not part of the public API.
    #[doc(hidden)]
    pub fn report(&self, finding: &Finding) {
        self.shared().findings.report(finding);
    }
}

impl PartialEq for Device {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Device {}

impl std::fmt::Debug for Device {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Device").field("name", &self.adapter().name).finish_non_exhaustive()
    }
}
