//! Adopting the host's device.

use std::any::Any;
use std::sync::{Arc, Mutex};

use ash::vk;

use super::device::DeviceInner;
use super::host_device::HostDevice;
use super::{Device, DeviceOptions};
use crate::driver::{Error, Findings, MemoryAllocator, OptionalFeatures, QueueClass, Result, VulkanQueue};
use crate::queue::Scheduler;
use crate::record::Shared;

/// A Vulkan queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HostQueue {
    /// Its family's index.
    pub family: u32,
    /// The queue.
    pub queue: vk::Queue,
}

/// The host's device, and what was enabled on it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Adoption {
    /// The instance.
    pub instance: ash::Instance,
    /// The physical device.
    pub physical_device: vk::PhysicalDevice,
    /// The device.
    pub device: ash::Device,
    /// The *main* queue, for graphics and compute. Direct lists run on it, and it is taken to have the host's own work.
    pub queue: HostQueue,
    /// A queue for compute lists.
    pub compute_queue: Option<HostQueue>,
    /// A queue for copy lists. Its image transfer granularity must be one texel.
    pub transfer_queue: Option<HostQueue>,
    /// A queue with sparse binding, for tile mappings. It is needed only if none of the others has that.
    pub sparse_queue: Option<HostQueue>,
    /// The optional features that were enabled. No others are used.
    pub enabled: OptionalFeatures,
    /// The instance has `VK_EXT_debug_utils`.
    pub debug_utils: bool,
    /// The source of all our memory, scratch included; `None` for an allocator of our own.
    pub allocator: Option<Arc<dyn MemoryAllocator>>,
    /// Whatever owns the instance and the device. It is dropped after the last object that we have made on them.
    pub keep_alive: Option<Arc<dyn Any + Send + Sync>>,
    /// More queues of the same families, for compute lists and for copy lists.
    pub(super) second_queues: [Option<vk::Queue>; 2],
    #[cfg(feature = "present")]
    pub(crate) windows: Option<super::present::WindowSystem>,
}

impl Adoption {
    /// A device with one queue, no debug names, and an allocator of our own.
    pub fn new(
        instance: &ash::Instance,
        physical_device: vk::PhysicalDevice,
        device: &ash::Device,
        queue: HostQueue,
        enabled: OptionalFeatures,
    ) -> Self {
        let (instance, device) = (instance.clone(), device.clone());
        Self {
            instance,
            physical_device,
            device,
            queue,
            compute_queue: None,
            transfer_queue: None,
            sparse_queue: None,
            enabled,
            debug_utils: false,
            allocator: None,
            keep_alive: None,
            second_queues: [None; 2],
            #[cfg(feature = "present")]
            windows: None,
        }
    }

    /// # Safety
    /// The instance and the physical device are live.
    unsafe fn queues(&self) -> Result<Vec<VulkanQueue>> {
        // SAFETY: the caller vouches for the handles.
        let families = unsafe { self.instance.get_physical_device_queue_family_properties(self.physical_device) };
        let roles = [
            (QueueClass::Graphics, Some(self.queue), None),
            (QueueClass::Compute, self.compute_queue, self.second_queues[0]),
            (QueueClass::Transfer, self.transfer_queue, self.second_queues[1]),
        ];
        let check = |(class, HostQueue { family, queue }, second): (QueueClass, HostQueue, Option<vk::Queue>)| {
            let why = match families.get(family as usize).map(QueueClass::of) {
                Some(Some(actual)) if actual >= class => {
                    let timestamp_bits = families[family as usize].timestamp_valid_bits;
                    let maps_tiles = families[family as usize].queue_flags.contains(vk::QueueFlags::SPARSE_BINDING);
                    return Ok(VulkanQueue {
                        class,
                        family,
                        handles: [queue, second.unwrap_or(queue)],
                        timestamp_bits,
                        maps_tiles,
                    });
                }
                Some(Some(_)) => "it lacks graphics or compute, which its role needs",
                Some(None) => "it cannot copy every box of an image",
                None => "the physical device has no such family",
            };
            Err(Error::UnsuitableFamily { family, why })
        };
        if let Some(HostQueue { family, .. }) = self.sparse_queue
            && families.get(family as usize).is_none_or(|it| !it.queue_flags.contains(vk::QueueFlags::SPARSE_BINDING))
        {
            return Err(Error::UnsuitableFamily { family, why: "it lacks sparse binding, which its role needs" });
        }
        roles.into_iter().filter_map(|(class, queue, second)| Some((class, queue?, second))).map(check).collect()
    }
}

impl std::fmt::Debug for Adoption {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Adoption")
            .field("device", &self.device.handle())
            .field("enabled", &self.enabled)
            .finish_non_exhaustive()
    }
}

impl Device {
    /// Works on the host's device. Nothing of the host's is ever destroyed, and no thread is started.
    ///
    /// A host that has only imports, and only records them with a [`Recorder`](crate::Recorder), sees no submission from us.
    ///
    /// # Safety
    /// - The instance is for Vulkan 1.3 or later. The device was created with what
    ///   [`DeviceRequirements`](crate::DeviceRequirements) requires, with `enabled`, and with the queues. Any other
    ///   extension that the adoption declares is enabled too.
    /// - They stay alive until this device and every object made from it have been dropped, which
    ///   [`Adoption::keep_alive`] can see to.
    /// - The host uses the queues only under [`Device::lock_queues`], or while no other thread calls into this device.
    /// - The host's own work on a resource of this device goes to the main queue, or is ordered after
    ///   [`Device::last_submission`]. It has finished before the resource is dropped.
    /// - An allocator's blocks meet their requests, overlap no live memory, stay valid until freed, and are mapped and
    ///   coherent where the request says so. It does not call into this device.
    pub unsafe fn adopt(adoption: Adoption, options: &DeviceOptions) -> Result<Self> {
        // SAFETY: the caller vouches for the handles.
        let queues = unsafe { adoption.queues() }?;
        let maps_tiles = queues.iter().any(|queue| queue.maps_tiles);
        let tile_queue = adoption.sparse_queue.filter(|_| !maps_tiles).map(|it| it.queue);
        let mut host =
            HostDevice::new(&adoption.instance, adoption.physical_device, &adoption.device, adoption.enabled);
        (host.debug_utils, host.allocator) = (adoption.debug_utils, adoption.allocator);
        host.keep_alive = adoption.keep_alive;
        // SAFETY: as above.
        let (meta, adapter) = unsafe { host.assemble(options, queues, tile_queue) }?;
        let findings = Findings::new(options.on_finding.clone());
        let shared = Arc::new(Shared {
            validation: options.validation,
            has_unrestricted_pitch: options.has_unrestricted_pitch,
            findings,
            counters: Mutex::default(),
            workspaces: Default::default(),
            meta,
        });
        Ok(Self(Arc::new(DeviceInner {
            scheduler: Arc::new(Scheduler::new(shared, options.orders_host_work)?),
            adapter,
            #[cfg(feature = "present")]
            windows: adoption.windows,
        })))
    }
}
