//! What to enable on a Vulkan device, and what that lets us do.

use std::ffi::{CStr, c_void};

use ash::vk;

use crate::Capabilities;
use crate::error::{Error, Result};

const MAINTENANCE_8: &CStr = c"VK_KHR_maintenance8";

/// `VkPhysicalDeviceMaintenance8FeaturesKHR`, which ash does not have yet. Chain it to `VkDeviceCreateInfo`.
#[repr(C)]
#[derive(Debug)]
pub struct Maintenance8Features {
    s_type: vk::StructureType,
    p_next: *mut c_void,
    maintenance8: vk::Bool32,
}

// SAFETY: it has the layout of the Vulkan structure, which may extend both.
unsafe impl vk::ExtendsDeviceCreateInfo for Maintenance8Features {}
// SAFETY: as above.
unsafe impl vk::ExtendsPhysicalDeviceFeatures2 for Maintenance8Features {}

impl Maintenance8Features {
    fn new(enabled: bool) -> Self {
        Self {
            s_type: vk::StructureType::from_raw(1_000_574_000),
            p_next: std::ptr::null_mut(),
            maintenance8: enabled.into(),
        }
    }
}

/// What we use if it is enabled. The default is none of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct OptionalFeatures {
    /// The feature `textureCompressionBC`.
    pub block_compression: bool,
    /// `VK_EXT_depth_range_unrestricted`.
    pub unrestricted_depth: bool,
    /// `VK_EXT_shader_stencil_export`.
    pub stencil_export: bool,
    /// `VK_KHR_maintenance8`, and its feature.
    pub maintenance8: bool,
}

/// What to enable on a device that is to be adopted.
///
/// Required are Vulkan 1.3 with `synchronization2`, `dynamicRendering`, `timelineSemaphore` and
/// `separateDepthStencilLayouts`, and a queue for graphics and compute. No extension is required.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceRequirements {
    /// Those that the physical device has. Turn off any that you will not enable.
    pub optional: OptionalFeatures,
    /// The first queue family for both graphics and compute.
    pub queue_family: u32,
}

impl DeviceRequirements {
    /// Looks at a physical device, and fails if it lacks something that is required.
    ///
    /// # Safety
    /// `physical` is one of `instance`, which is live and was created for Vulkan 1.3 or later.
    pub unsafe fn query(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Result<Self> {
        // SAFETY: the caller vouches for both handles.
        let (properties, extensions, families) = unsafe {
            (
                instance.get_physical_device_properties(physical),
                instance.enumerate_device_extension_properties(physical)?,
                instance.get_physical_device_queue_family_properties(physical),
            )
        };
        // The required features are mandatory in Vulkan 1.3.
        if properties.api_version < vk::API_VERSION_1_3 {
            return Err(Error::MissingFeature("Vulkan 1.3"));
        }
        let Some(&(crate::queue::QueueClass::Graphics, queue_family)) =
            crate::queue::choose_families(&families).first()
        else {
            return Err(Error::MissingFeature("a queue for graphics and compute"));
        };
        let has = |name: &CStr| extensions.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name));
        // SAFETY: as above.
        let can_ask = has(MAINTENANCE_8) && !unsafe { has_old_validation_layer(instance, physical) };
        let mut maintenance8 = Maintenance8Features::new(false);
        let mut features = vk::PhysicalDeviceFeatures2::default();
        if can_ask {
            features = features.push_next(&mut maintenance8);
        }
        // SAFETY: as above, and the device knows each structure in the chain.
        unsafe { instance.get_physical_device_features2(physical, &mut features) };
        let optional = OptionalFeatures {
            block_compression: features.features.texture_compression_bc == vk::TRUE,
            unrestricted_depth: has(ash::ext::depth_range_unrestricted::NAME),
            stencil_export: has(ash::ext::shader_stencil_export::NAME),
            maintenance8: maintenance8.maintenance8 == vk::TRUE,
        };
        Ok(Self { optional, queue_family })
    }

    /// The device extensions to enable.
    pub fn extensions(&self) -> Vec<&'static CStr> {
        let wanted = [
            (self.optional.unrestricted_depth, ash::ext::depth_range_unrestricted::NAME),
            (self.optional.stencil_export, ash::ext::shader_stencil_export::NAME),
            (self.optional.maintenance8, MAINTENANCE_8),
        ];
        wanted.into_iter().filter_map(|(wanted, name)| wanted.then_some(name)).collect()
    }

    /// Turns our features on in the host's structures, and leaves the rest of them alone.
    pub fn enable_features(
        &self,
        core: &mut vk::PhysicalDeviceFeatures,
        vulkan_12: &mut vk::PhysicalDeviceVulkan12Features<'_>,
        vulkan_13: &mut vk::PhysicalDeviceVulkan13Features<'_>,
    ) {
        core.texture_compression_bc |= vk::Bool32::from(self.optional.block_compression);
        (vulkan_12.timeline_semaphore, vulkan_12.separate_depth_stencil_layouts) = (vk::TRUE, vk::TRUE);
        (vulkan_13.synchronization2, vulkan_13.dynamic_rendering) = (vk::TRUE, vk::TRUE);
    }

    /// One more structure to chain, where `maintenance8` is to be enabled.
    pub fn maintenance8_features(&self) -> Option<Maintenance8Features> {
        self.optional.maintenance8.then(|| Maintenance8Features::new(true))
    }
}

/// A layer from before `maintenance8` would report the copies that it allows. Its manifest's version cannot be trusted.
///
/// # Safety
/// As for [`DeviceRequirements::query`], and the device has Vulkan 1.3.
unsafe fn has_old_validation_layer(instance: &ash::Instance, physical: vk::PhysicalDevice) -> bool {
    const FIRST_HEADER_WITH_MAINTENANCE_8: u32 = 305;
    // SAFETY: the caller vouches for the handles, and the vector is as long as was asked for.
    let tools = unsafe {
        let mut tools = vec![
            vk::PhysicalDeviceToolProperties::default();
            instance.get_physical_device_tool_properties_len(physical).unwrap_or(0)
        ];
        instance.get_physical_device_tool_properties(physical, &mut tools).map_or_else(|_| Vec::new(), |()| tools)
    };
    let header = |tool: &vk::PhysicalDeviceToolProperties<'_>| {
        tool.version_as_c_str().ok()?.to_str().ok()?.rsplit('.').next()?.parse::<u32>().ok()
    };
    let is_validation =
        |tool: &&vk::PhysicalDeviceToolProperties<'_>| tool.layer_as_c_str() == Ok(super::instance::VALIDATION_LAYER);
    tools.iter().filter(is_validation).filter_map(header).any(|header| header < FIRST_HEADER_WITH_MAINTENANCE_8)
}

impl Capabilities {
    pub(super) fn of(
        driver: vk::DriverId,
        limits: &vk::PhysicalDeviceLimits,
        enabled: OptionalFeatures,
        workarounds: bool,
    ) -> Self {
        let mut capabilities = Self {
            block_compression: enabled.block_compression,
            depth_color_copies: enabled.maintenance8,
            unrestricted_depth: enabled.unrestricted_depth,
            stencil_export: enabled.stencil_export,
            max_storage_range: limits.max_storage_buffer_range.into(),
            ..Self::FULL
        };
        if driver == vk::DriverId::MESA_LLVMPIPE {
            // Seen on 22.3 and 25.0: a copy of one aspect of D24S8 or D32S8 overwrites the other.
            capabilities.single_aspect_copies = !workarounds;
            // It spends as long on a region as on several hundred bytes.
            (capabilities.dispatch_min_copies, capabilities.dispatch_max_bytes) = (512, 128);
        }
        if matches!(driver, vk::DriverId::MESA_LLVMPIPE | vk::DriverId::GOOGLE_SWIFTSHADER) {
            // A piece that fits the CPU's cache is read back from there.
            capabilities.scratch_piece = 1 << 20;
        }
        capabilities
    }
}
