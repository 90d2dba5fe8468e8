//! Adopting the host's device.

use std::sync::{Arc, Mutex};

use ash::vk;

use super::device::DeviceInner;
use super::{Device, DeviceOptions};
use crate::driver::{
    AdapterInfo, Capabilities, DefaultAllocator, Driver, Error, Findings, MappableTypes, MemoryAllocator,
    OptionalFeatures, OwnedDevice, QueueClass, Result, VulkanQueue, is_subset, validation_layer_header,
};
use crate::meta::{Meta, ScratchPool};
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
    /// # Safety
    /// - The instance is for Vulkan 1.3 or later. The device was created with what
    ///   [`DeviceRequirements`](crate::DeviceRequirements) requires, with `enabled`, and with the queues. Any other
    ///   extension that the adoption declares is enabled too.
    /// - They stay alive until this device and every object made from it have been dropped.
    /// - The host uses the queues only under [`Device::lock_queues`], or while no other thread calls into this device.
    /// - The host's own work on a resource of this device goes to the main queue, or is ordered after
    ///   [`Device::last_submission`]. It has finished before the resource is dropped.
    /// - An allocator's blocks meet their requests, overlap no live memory, stay valid until freed, and are mapped and
    ///   coherent where the request says so. It does not call into this device.
    pub unsafe fn adopt(adoption: Adoption, options: &DeviceOptions) -> Result<Self> {
        // SAFETY: the caller's promises are this function's requirements.
        unsafe { Self::assemble(adoption, options, None) }
    }

    /// # Safety
    /// As for [`Device::adopt`].
    pub(super) unsafe fn assemble(
        adoption: Adoption,
        options: &DeviceOptions,
        owner: Option<OwnedDevice>,
    ) -> Result<Self> {
        let Adoption { instance, physical_device: physical, device, .. } = &adoption;
        // SAFETY: the caller vouches for the handles.
        let (adapter, queues) = unsafe { (AdapterInfo::of(instance, *physical), adoption.queues()?) };
        if !adapter.is_usable() {
            return Err(Error::MissingFeature("Vulkan 1.3"));
        }
        let (mut vulkan_11, mut vulkan_13) =
            (vk::PhysicalDeviceVulkan11Properties::default(), vk::PhysicalDeviceVulkan13Properties::default());
        let mut properties =
            vk::PhysicalDeviceProperties2::default().push_next(&mut vulkan_11).push_next(&mut vulkan_13);
        // SAFETY: as above, and the device knows the structures.
        let memory = unsafe {
            instance.get_physical_device_properties2(*physical, &mut properties);
            instance.get_physical_device_memory_properties(*physical)
        };
        let properties = properties.properties;
        let largest_heap = memory.memory_heaps_as_slice().iter().map(|heap| heap.size).max().unwrap_or(0);

        // SAFETY: as above.
        let (layer, is_subset) =
            unsafe { (validation_layer_header(instance, *physical), is_subset(instance, *physical)?) };
        let mut native = Capabilities::of(&properties, adoption.enabled, is_subset, layer.is_some())
            .on(&adapter, options.workarounds);
        let maps_tiles = queues.iter().any(|queue| queue.maps_tiles);
        let tile_queue = adoption.sparse_queue.filter(|_| !maps_tiles).map(|it| it.queue);
        native.tiled_resources &= maps_tiles || tile_queue.is_some();
        let mut wanted = native;
        options.masks.iter().for_each(|mask| mask(&mut wanted));
        let mut families: Vec<u32> = queues.iter().map(|queue| queue.family).collect();
        families.sort_unstable();
        families.dedup();
        let allocator = match adoption.allocator.clone() {
            Some(allocator) => allocator,
            None => Arc::new(DefaultAllocator::new(instance, *physical, device)?),
        };
        let driver = Arc::new(Driver {
            instance: instance.clone(),
            physical: *physical,
            device: device.clone(),
            debug: adoption.debug_utils.then(|| ash::ext::debug_utils::Device::new(instance, device)),
            capabilities: native.masked_by(wanted),
            limits: properties.limits,
            max_buffer_size: vulkan_13.max_buffer_size,
            reserved_bytes: 0.into(),
            tile_queue,
            max_allocation: vulkan_11.max_memory_allocation_size.min(vulkan_13.max_buffer_size).min(largest_heap),
            queues,
            families,
            image_sharing: options.image_sharing,
            mappable_types: MappableTypes::of(&memory),
            image_limits: Mutex::default(),
            allocator,
            has_own_allocator: adoption.allocator.is_none(),
            owner,
        });
        let scratch = ScratchPool::new(options.scratch_limit, driver.queues.len());
        let meta = Arc::new(Meta { pipelines: Default::default(), scratch, clock: Default::default(), driver });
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
