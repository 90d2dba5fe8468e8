//! Opening a headless device of our own.

use ash::vk;

use super::instance::Instance;
use super::{Adoption, Device, DeviceOptions, DeviceRequirements, DeviceSelector, HostQueue};
use crate::error::{Error, Result};
use crate::queue::{QueueClass, choose_families};

/// A physical device.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AdapterInfo {
    /// Its name.
    pub name: String,
    /// Its driver's name and version.
    pub driver: String,
    /// Which driver that is.
    pub driver_id: vk::DriverId,
    /// Its Vulkan version: major, minor and patch.
    pub api_version: [u32; 3],
    /// Whether it is a GPU, a CPU, and so on.
    pub device_type: vk::PhysicalDeviceType,
}

impl AdapterInfo {
    /// # Safety
    /// `physical` is one of `instance`, which is live and was created for Vulkan 1.3 or later.
    pub(super) unsafe fn of(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Self {
        // SAFETY: the caller vouches for the handles.
        let properties = unsafe { instance.get_physical_device_properties(physical) };
        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        if properties.api_version >= vk::API_VERSION_1_2 {
            // SAFETY: as above, and the device knows the structure.
            unsafe {
                instance.get_physical_device_properties2(
                    physical,
                    &mut vk::PhysicalDeviceProperties2::default().push_next(&mut driver),
                )
            };
        }
        let text =
            |text: Result<&std::ffi::CStr, _>| text.map(|text| text.to_string_lossy().into_owned()).unwrap_or_default();
        let version = properties.api_version;
        Self {
            name: text(properties.device_name_as_c_str()),
            driver: format!("{} {}", text(driver.driver_name_as_c_str()), text(driver.driver_info_as_c_str()))
                .trim()
                .to_owned(),
            driver_id: driver.driver_id,
            api_version: [
                vk::api_version_major(version),
                vk::api_version_minor(version),
                vk::api_version_patch(version),
            ],
            device_type: properties.device_type,
        }
    }

    /// Whether it has Vulkan 1.3.
    pub fn is_usable(&self) -> bool {
        self.api_version >= [1, 3, 0]
    }
}

impl Instance {
    fn adapters(&self) -> Result<Vec<(vk::PhysicalDevice, AdapterInfo)>> {
        // SAFETY: the instance is live.
        let devices = match unsafe { self.instance.enumerate_physical_devices() } {
            Ok(devices) if !devices.is_empty() => devices,
            Ok(_) | Err(vk::Result::ERROR_INITIALIZATION_FAILED) => {
                return Err(Error::NoDriver("the drivers offer no device".to_owned()));
            }
            Err(error) => return Err(error.into()),
        };
        // SAFETY: each is one of this instance.
        Ok(devices
            .into_iter()
            .map(|physical| (physical, unsafe { AdapterInfo::of(&self.instance, physical) }))
            .collect())
    }
}

/// The machine's physical devices, in the order that [`DeviceSelector::Index`] counts.
pub fn adapters() -> Result<Vec<AdapterInfo>> {
    Ok(Instance::new(&DeviceOptions::new())?.adapters()?.into_iter().map(|(_, info)| info).collect())
}

fn select(adapters: &[(vk::PhysicalDevice, AdapterInfo)], selector: &DeviceSelector) -> Result<vk::PhysicalDevice> {
    let matching = adapters.iter().enumerate().filter(|(index, (_, info))| {
        info.is_usable()
            && match selector {
                DeviceSelector::Best => true,
                DeviceSelector::Index(wanted) => index == wanted,
                DeviceSelector::Name(text) => {
                    format!("{} {}", info.name, info.driver).to_lowercase().contains(&text.to_lowercase())
                }
            }
    });
    let rank = |info: &AdapterInfo| match info.device_type {
        _ if *selector != DeviceSelector::Best => 0,
        vk::PhysicalDeviceType::DISCRETE_GPU => 0,
        vk::PhysicalDeviceType::INTEGRATED_GPU => 1,
        _ => 2,
    };
    let best = matching.min_by_key(|(_, (_, info))| rank(info)).map(|(_, (physical, _))| *physical);
    best.ok_or_else(|| Error::NoSuchDevice {
        wanted: selector.to_string(),
        found: adapters.iter().map(|(_, info)| info.name.clone()).collect(),
    })
}

/// A device and an instance that we created.
pub(crate) struct OwnedDevice {
    device: ash::Device,
    _instance: Instance,
}

impl Drop for OwnedDevice {
    fn drop(&mut self) {
        // SAFETY: every object of ours holds the `Driver` that this is the last field of, so none is left.
        unsafe { self.device.destroy_device(None) }
    }
}

impl Device {
    /// Opens a headless device with an instance of its own.
    #[doc(alias = "D3D12CreateDevice")]
    pub fn open(options: &DeviceOptions) -> Result<Self> {
        let instance = Instance::new(options)?;
        let physical = select(&instance.adapters()?, &options.selector)?;
        // SAFETY: the physical device is one of this instance, which is for Vulkan 1.3.
        let (requirements, families) = unsafe {
            (
                DeviceRequirements::query(&instance.instance, physical)?,
                instance.instance.get_physical_device_queue_family_properties(physical),
            )
        };
        let families = choose_families(&families);
        let queues: Vec<_> = families
            .iter()
            .map(|&(_, family)| {
                vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[0.5])
            })
            .collect();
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
        // SAFETY: the device has all that is asked for, and everything outlives the call.
        let device = unsafe { instance.instance.create_device(physical, &info, None) }?;

        let queue = |class: QueueClass| {
            let &(_, family) = families.iter().find(|family| family.0 == class)?;
            // SAFETY: one queue of this family was created.
            Some(HostQueue { family, queue: unsafe { device.get_device_queue(family, 0) } })
        };
        let main = queue(QueueClass::Graphics).ok_or(Error::MissingFeature("a queue for graphics and compute"))?;
        let mut adoption = Adoption::new(&instance.instance, physical, &device, main, requirements.optional);
        (adoption.compute_queue, adoption.transfer_queue) = (queue(QueueClass::Compute), queue(QueueClass::Transfer));
        adoption.debug_utils = instance.has_debug_utils;
        #[cfg(feature = "present")]
        if let Some(presentation) = &options.presentation {
            adoption = adoption.presenting(&instance.entry, presentation);
        }
        // SAFETY: the device was created as `adopt` asks, and the owner keeps it for as long as it is used.
        unsafe { Self::assemble(adoption, options, Some(OwnedDevice { device, _instance: instance })) }
    }
}
