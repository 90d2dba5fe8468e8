//! What to enable on a Vulkan device, and what that lets us do.

use std::ffi::{CStr, c_void};

use ash::vk;

use super::{Error, QueueClass, Result, choose_families, validation_layer_header};

const MAINTENANCE_8: &CStr = c"VK_KHR_maintenance8";
const FIRST_HEADER_WITH_MAINTENANCE_8: u32 = 305;

/// `VkPhysicalDeviceMaintenance8FeaturesKHR`, which ash does not have yet. Chain it to `VkDeviceCreateInfo`.
#[repr(C)]
#[derive(Debug)]
pub struct Maintenance8Features {
    pub(super) s_type: vk::StructureType,
    p_next: *mut c_void,
    pub(super) maintenance8: vk::Bool32,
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
    /// `imageViewFormatReinterpretation`. It counts only on a device with `VK_KHR_portability_subset`.
    pub view_reinterpretation: bool,
    /// `multisampleArrayImage`. It counts only on such a device too.
    pub multisample_arrays: bool,
    /// `sparseBinding`, `sparseResidencyBuffer`, `sparseResidencyImage2D` and `sparseResidencyAliased`.
    pub sparse_residency: bool,
    /// `sparseResidencyImage3D`.
    pub sparse_volumes: bool,
}

/// Whether a device has `VK_KHR_portability_subset`, and so lacks what Vulkan otherwise takes for granted.
///
/// # Safety
/// `physical` is one of `instance`, which is live.
pub(crate) unsafe fn is_subset(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Result<bool> {
    // SAFETY: the caller vouches for both handles.
    let extensions = unsafe { instance.enumerate_device_extension_properties(physical) }?;
    Ok(extensions.iter().any(|it| it.extension_name_as_c_str() == Ok(ash::khr::portability_subset::NAME)))
}

/// What to enable on a device that is to be adopted.
///
/// Required are Vulkan 1.3 with `synchronization2`, `dynamicRendering`, `timelineSemaphore` and
/// `separateDepthStencilLayouts`, and a queue for graphics and compute. No extension is required, except
/// `VK_KHR_portability_subset` on a device that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceRequirements {
    /// Those that the physical device has. Turn off any that you will not enable.
    pub optional: OptionalFeatures,
    /// The first queue family for both graphics and compute.
    pub queue_family: u32,
    is_subset: bool,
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
        let Some(&(QueueClass::Graphics, queue_family)) = choose_families(&families).first() else {
            return Err(Error::MissingFeature("a queue for graphics and compute"));
        };
        let has = |name: &CStr| extensions.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name));
        // SAFETY: as above.
        let layer = unsafe { validation_layer_header(instance, physical) };
        // A layer from before `maintenance8` would report the copies that it allows.
        let can_ask = has(MAINTENANCE_8) && layer.is_none_or(|header| header >= FIRST_HEADER_WITH_MAINTENANCE_8);
        let mut maintenance8 = Maintenance8Features::new(false);
        let mut features = vk::PhysicalDeviceFeatures2::default();
        if can_ask {
            features = features.push_next(&mut maintenance8);
        }
        let is_subset = has(ash::khr::portability_subset::NAME);
        let mut subset = vk::PhysicalDevicePortabilitySubsetFeaturesKHR::default();
        if is_subset {
            features = features.push_next(&mut subset);
        }
        // SAFETY: as above, and the device knows each structure in the chain.
        unsafe { instance.get_physical_device_features2(physical, &mut features) };
        let core = features.features;
        let sparse = [
            core.sparse_binding,
            core.sparse_residency_buffer,
            core.sparse_residency_image2_d,
            core.sparse_residency_aliased,
        ];
        let optional = OptionalFeatures {
            sparse_residency: sparse == [vk::TRUE; 4],
            sparse_volumes: sparse == [vk::TRUE; 4] && core.sparse_residency_image3_d == vk::TRUE,
            block_compression: core.texture_compression_bc == vk::TRUE,
            unrestricted_depth: has(ash::ext::depth_range_unrestricted::NAME),
            stencil_export: has(ash::ext::shader_stencil_export::NAME),
            maintenance8: maintenance8.maintenance8 == vk::TRUE,
            view_reinterpretation: subset.image_view_format_reinterpretation == vk::TRUE,
            multisample_arrays: subset.multisample_array_image == vk::TRUE,
        };
        Ok(Self { optional, queue_family, is_subset })
    }

    /// The device extensions to enable.
    pub fn extensions(&self) -> Vec<&'static CStr> {
        let wanted = [
            (self.optional.unrestricted_depth, ash::ext::depth_range_unrestricted::NAME),
            (self.optional.stencil_export, ash::ext::shader_stencil_export::NAME),
            (self.optional.maintenance8, MAINTENANCE_8),
            // VUID-VkDeviceCreateInfo-pProperties-04451
            (self.is_subset, ash::khr::portability_subset::NAME),
        ];
        wanted.into_iter().filter_map(|(wanted, name)| wanted.then_some(name)).collect()
    }

    /// Turns our features on in the host's structures, and leaves the rest of them alone.
    ///
    /// A host that chains single-feature structures instead calls [`DeviceRequirements::enable_in`].
    pub fn enable_features(
        &self,
        core: &mut vk::PhysicalDeviceFeatures,
        vulkan_12: &mut vk::PhysicalDeviceVulkan12Features<'_>,
        vulkan_13: &mut vk::PhysicalDeviceVulkan13Features<'_>,
    ) {
        core.texture_compression_bc |= vk::Bool32::from(self.optional.block_compression);
        if self.optional.sparse_residency {
            (core.sparse_binding, core.sparse_residency_aliased) = (vk::TRUE, vk::TRUE);
            (core.sparse_residency_buffer, core.sparse_residency_image2_d) = (vk::TRUE, vk::TRUE);
            core.sparse_residency_image3_d |= vk::Bool32::from(self.optional.sparse_volumes);
        }
        (vulkan_12.timeline_semaphore, vulkan_12.separate_depth_stencil_layouts) = (vk::TRUE, vk::TRUE);
        (vulkan_13.synchronization2, vulkan_13.dynamic_rendering) = (vk::TRUE, vk::TRUE);
    }

    /// One more structure to chain, where `maintenance8` is to be enabled.
    pub fn maintenance8_features(&self) -> Option<Maintenance8Features> {
        self.optional.maintenance8.then(|| Maintenance8Features::new(true))
    }

    /// Another, on a device with `VK_KHR_portability_subset`. Turn on more of its features if you need them.
    pub fn portability_features(&self) -> Option<vk::PhysicalDevicePortabilitySubsetFeaturesKHR<'static>> {
        let features = vk::PhysicalDevicePortabilitySubsetFeaturesKHR::default()
            .image_view_format_reinterpretation(self.optional.view_reinterpretation)
            .multisample_array_image(self.optional.multisample_arrays);
        self.is_subset.then_some(features)
    }
}
