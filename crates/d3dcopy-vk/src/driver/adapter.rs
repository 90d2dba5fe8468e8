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
    /// Its vendor's PCI or Khronos id.
    pub vendor_id: u32,
    /// Its vendor's number for it.
    pub device_id: u32,
    /// Its driver's version, as that driver encodes it.
    pub driver_version: u32,
    /// Vulkan's `deviceUUID`.
    pub uuid: [u8; 16],
    /// The LUID by which DXGI knows it, where the system has those.
    pub luid: Option<[u8; 8]>,
    /// The bytes in its device-local memory heaps.
    pub local_memory: u64,
    /// The bytes in its other memory heaps.
    pub system_memory: u64,
}

impl AdapterInfo {
    /// # Safety
    /// `physical` is one of `instance`, which is live and was created for Vulkan 1.3 or later.
    pub(crate) unsafe fn of(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Self {
        // SAFETY: the caller vouches for the handles.
        let properties = unsafe { instance.get_physical_device_properties(physical) };
        // SAFETY: as above.
        let memory = unsafe { instance.get_physical_device_memory_properties(physical) };
        let bytes = |is_local: bool| {
            let heaps = memory.memory_heaps_as_slice().iter();
            let chosen = heaps.filter(|heap| heap.flags.contains(vk::MemoryHeapFlags::DEVICE_LOCAL) == is_local);
            chosen.map(|heap| heap.size).sum()
        };
        let (mut driver, mut ids) =
            (vk::PhysicalDeviceDriverProperties::default(), vk::PhysicalDeviceIDProperties::default());
        if properties.api_version >= vk::API_VERSION_1_2 {
            // SAFETY: as above, and the device knows the structures.
            unsafe {
                instance.get_physical_device_properties2(
                    physical,
                    &mut vk::PhysicalDeviceProperties2::default().push_next(&mut driver).push_next(&mut ids),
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
            vendor_id: properties.vendor_id,
            device_id: properties.device_id,
            driver_version: properties.driver_version,
            uuid: ids.device_uuid,
            luid: (ids.device_luid_valid == vk::TRUE).then_some(ids.device_luid),
            local_memory: bytes(true),
            system_memory: bytes(false),
        }
    }

    /// Whether it shares its memory with the CPU, as integrated and software devices do.
    #[doc(alias = "UMA")]
    pub fn has_unified_memory(&self) -> bool {
        matches!(self.device_type, vk::PhysicalDeviceType::CPU | vk::PhysicalDeviceType::INTEGRATED_GPU)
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
