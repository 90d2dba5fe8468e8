//! The host's device, with no queues: what both kinds of adoption start from.

use std::any::Any;
use std::sync::{Arc, Mutex};

use ash::vk;

use super::DeviceOptions;
use crate::driver::{
    AdapterInfo, Capabilities, DefaultAllocator, Driver, Error, MappableTypes, MemoryAllocator, OptionalFeatures,
    Result, VulkanQueue, is_subset, validation_layer_header,
};
use crate::meta::{Meta, ScratchPool};

/// The host's device, and what was enabled on it.
#[derive(Clone)]
#[non_exhaustive]
pub struct HostDevice {
    /// The instance.
    pub instance: ash::Instance,
    /// The physical device.
    pub physical_device: vk::PhysicalDevice,
    /// The device.
    pub device: ash::Device,
    /// The optional features that were enabled. No others are used.
    pub enabled: OptionalFeatures,
    /// The device has `separateDepthStencilLayouts`. Without it, depth and stencil change their layout together.
    pub separate_depth_stencil_layouts: bool,
    /// The instance has `VK_EXT_debug_utils`.
    pub debug_utils: bool,
    /// The source of all our memory; `None` for an allocator of our own.
    pub allocator: Option<Arc<dyn MemoryAllocator>>,
    /// Whatever owns the instance and the device. It is dropped after the last object that we have made on them.
    pub keep_alive: Option<Arc<dyn Any + Send + Sync>>,
}

impl std::fmt::Debug for HostDevice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("HostDevice").field("device", &self.device.handle()).finish_non_exhaustive()
    }
}

impl HostDevice {
    /// A device with no separate layouts, no debug names, and an allocator of our own.
    pub fn new(
        instance: &ash::Instance,
        physical_device: vk::PhysicalDevice,
        device: &ash::Device,
        enabled: OptionalFeatures,
    ) -> Self {
        Self {
            instance: instance.clone(),
            physical_device,
            device: device.clone(),
            enabled,
            separate_depth_stencil_layouts: false,
            debug_utils: false,
            allocator: None,
            keep_alive: None,
        }
    }

    /// # Safety
    /// The handles are live, the instance is for Vulkan 1.3 or later, and the queues are the device's.
    pub(super) unsafe fn assemble(
        self,
        options: &DeviceOptions,
        queues: Vec<VulkanQueue>,
        tile_queue: Option<vk::Queue>,
    ) -> Result<(Arc<Meta>, AdapterInfo)> {
        let Self { instance, physical_device: physical, device, .. } = &self;
        // SAFETY: the caller vouches for the handles.
        let adapter = unsafe { AdapterInfo::of(instance, *physical) };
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
        let mut native =
            Capabilities::of(&properties, self.enabled, is_subset, layer).on(&adapter, options.workarounds);
        native.tiled_resources &= queues.iter().any(|queue| queue.maps_tiles) || tile_queue.is_some();
        let mut wanted = native;
        options.masks.iter().for_each(|mask| mask(&mut wanted));
        let mut families: Vec<u32> = queues.iter().map(|queue| queue.family).collect();
        families.sort_unstable();
        families.dedup();
        let allocator = match self.allocator.clone() {
            Some(allocator) => allocator,
            None => Arc::new(DefaultAllocator::new(instance, *physical, device)?),
        };
        let driver = Arc::new(Driver {
            instance: instance.clone(),
            physical: *physical,
            device: device.clone(),
            debug: self.debug_utils.then(|| ash::ext::debug_utils::Device::new(instance, device)),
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
            has_own_allocator: self.allocator.is_none(),
            keep_alive: self.keep_alive.clone(),
        });
        let scratch = ScratchPool::new(options.scratch_limit, driver.queues.len());
        Ok((Arc::new(Meta { pipelines: Default::default(), scratch, clock: Default::default(), driver }), adapter))
    }
}
