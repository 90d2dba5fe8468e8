//! Physical devices.

use ash::vk;

use super::{Error, Instance, Result};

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
    pub(crate) unsafe fn of(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Self {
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
    pub fn adapters(&self) -> Result<Vec<(vk::PhysicalDevice, AdapterInfo)>> {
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
