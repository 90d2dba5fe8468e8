//! Opening a headless device of our own.

use ash::vk;

use super::{Adoption, Device, DeviceOptions, DeviceSelector, HostQueue};
use crate::driver::{
    AdapterInfo, DeviceRequirements, Error, Instance, InstanceOptions, OwnedDevice, QueueClass, Result, plan_queues,
};
use crate::queue::MOST_LANES;

/// The machine's physical devices, in the order that [`DeviceSelector::Index`] counts.
pub fn adapters() -> Result<Vec<AdapterInfo>> {
    Ok(Instance::new(&InstanceOptions::default())?.adapters()?.into_iter().map(|(_, info)| info).collect())
}

impl DeviceSelector {
    /// The position of the usable adapter that it picks. Not part of the public API.
    #[doc(hidden)]
    pub fn choose<'a>(&self, adapters: impl IntoIterator<Item = &'a AdapterInfo>) -> Option<usize> {
        let matching = adapters.into_iter().enumerate().filter(|(index, info)| {
            info.is_usable()
                && match self {
                    Self::Best => true,
                    Self::Index(wanted) => index == wanted,
                    Self::Name(text) => {
                        format!("{} {}", info.name, info.driver).to_lowercase().contains(&text.to_lowercase())
                    }
                }
        });
        let rank = |info: &AdapterInfo| match info.device_type {
            _ if *self != Self::Best => 0,
            vk::PhysicalDeviceType::DISCRETE_GPU => 0,
            vk::PhysicalDeviceType::INTEGRATED_GPU => 1,
            _ => 2,
        };
        matching.min_by_key(|(_, info)| rank(info)).map(|(index, _)| index)
    }
}

fn select(adapters: &[(vk::PhysicalDevice, AdapterInfo)], selector: &DeviceSelector) -> Result<vk::PhysicalDevice> {
    let chosen = selector.choose(adapters.iter().map(|(_, info)| info));
    chosen.map(|index| adapters[index].0).ok_or_else(|| Error::NoSuchDevice {
        wanted: selector.to_string(),
        found: adapters.iter().map(|(_, info)| info.name.clone()).collect(),
    })
}

impl Device {
    /// Opens a headless device with an instance of its own.
    #[doc(alias = "D3D12CreateDevice")]
    pub fn open(options: &DeviceOptions) -> Result<Self> {
        let instance = Instance::new(&options.instance)?;
        let physical = select(&instance.adapters()?, &options.selector)?;
        // SAFETY: the physical device is one of this instance, which is for Vulkan 1.3.
        let (requirements, families) = unsafe {
            (
                DeviceRequirements::query(&instance.instance, physical)?,
                instance.instance.get_physical_device_queue_family_properties(physical),
            )
        };
        let plan = plan_queues(&families);
        let maps_tiles = |family: &u32| families[*family as usize].queue_flags.contains(vk::QueueFlags::SPARSE_BINDING);
        let needs_sparse_queue = requirements.optional.sparse_residency && !plan.iter().any(|it| maps_tiles(&it.1));
        let sparse_family = (0..families.len() as u32).find(maps_tiles).filter(|_| needs_sparse_queue);
        let create_queues = |family: u32| {
            let last = plan.iter().filter(|queue| queue.1 == family).map(|queue| queue.2[1] as usize).max();
            let last = last.or((sparse_family == Some(family)).then_some(0))?;
            Some(
                vk::DeviceQueueCreateInfo::default()
                    .queue_family_index(family)
                    .queue_priorities(&[0.5; MOST_LANES][..=last]),
            )
        };
        let queues: Vec<_> = (0..families.len() as u32).filter_map(create_queues).collect();
        let extensions = requirements.extensions();
        let extensions: Vec<_> = extensions
            .into_iter()
            .chain(options.device_extensions.iter().map(|name| name.as_c_str()))
            .map(|name| name.as_ptr())
            .collect();
        let (mut core, mut vulkan_12, mut vulkan_13) = Default::default();
        requirements.enable_features(&mut core, &mut vulkan_12, &mut vulkan_13);
        let mut maintenance8 = requirements.maintenance8_features();
        let mut info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions)
            .enabled_features(&core)
            .push_next(&mut vulkan_12)
            .push_next(&mut vulkan_13);
        if let Some(features) = &mut maintenance8 {
            info = info.push_next(features);
        }
        let mut portability = requirements.portability_features();
        if let Some(features) = &mut portability {
            info = info.push_next(features);
        }
        // SAFETY: the device has all that is asked for, and everything outlives the call.
        let device = unsafe { instance.instance.create_device(physical, &info, None) }?;

        let queue = |class: QueueClass, turn: usize| {
            let &(_, family, indices) = plan.iter().find(|queue| queue.0 == class)?;
            // SAFETY: this queue was created.
            Some(HostQueue { family, queue: unsafe { device.get_device_queue(family, indices[turn]) } })
        };
        let main = queue(QueueClass::Graphics, 0).ok_or(Error::MissingFeature("a queue for graphics and compute"))?;
        let mut adoption = Adoption::new(&instance.instance, physical, &device, main, requirements.optional);
        let others = [QueueClass::Compute, QueueClass::Transfer];
        [adoption.compute_queue, adoption.transfer_queue] = others.map(|class| queue(class, 0));
        adoption.second_queues = others.map(|class| queue(class, 1).map(|second| second.queue));
        // SAFETY: this queue was created.
        let first_queue = |family: u32| unsafe { device.get_device_queue(family, 0) };
        adoption.sparse_queue = sparse_family.map(|family| HostQueue { family, queue: first_queue(family) });
        adoption.debug_utils = instance.has_debug_utils;
        #[cfg(feature = "present")]
        if let Some(presentation) = &options.presentation {
            adoption = adoption.presenting(&instance.entry, presentation);
        }
        adoption.keep_alive = Some(std::sync::Arc::new(OwnedDevice { device, _instance: instance }));
        // SAFETY: the device was created as `adopt` asks, and the owner keeps it for as long as it is used.
        unsafe { Self::adopt(adoption, options) }
    }
}
