//! Turns our features on in a `VkDeviceCreateInfo`, whichever structures the host has chained to it.

use ash::vk::{self, StructureType as Type};

use super::{DeviceRequirements, Maintenance8Features};

/// Room for the structures that [`DeviceRequirements::enable_in`] adds.
#[derive(Debug, Default)]
pub struct FeatureStorage {
    core: vk::PhysicalDeviceFeatures,
    timeline: vk::PhysicalDeviceTimelineSemaphoreFeatures<'static>,
    separate_layouts: vk::PhysicalDeviceSeparateDepthStencilLayoutsFeatures<'static>,
    synchronization2: vk::PhysicalDeviceSynchronization2Features<'static>,
    dynamic_rendering: vk::PhysicalDeviceDynamicRenderingFeatures<'static>,
    portability: vk::PhysicalDevicePortabilitySubsetFeaturesKHR<'static>,
    maintenance8: Option<Maintenance8Features>,
}

/// The structure of this type in a chain.
///
/// # Safety
/// The chain is valid and may be written, and `T` is the structure that has this type.
unsafe fn find<'a, T>(info: &vk::DeviceCreateInfo<'_>, wanted: Type) -> Option<&'a mut T> {
    let mut next = info.p_next.cast::<vk::BaseOutStructure<'_>>().cast_mut();
    // SAFETY: the caller vouches for the chain, each of whose structures starts with these two fields.
    unsafe {
        while !next.is_null() && (*next).s_type != wanted {
            next = (*next).p_next;
        }
        next.cast::<T>().as_mut()
    }
}

impl DeviceRequirements {
    /// Turns our features on in whichever structures `info` has, and chains to it only those that it lacks.
    ///
    /// Vulkan forbids `VkPhysicalDeviceVulkan12Features` beside the single-feature structures that it stands for, and this
    /// suits a host that uses either. Call it last, and add [`DeviceRequirements::extensions`] yourself.
    ///
    /// # Safety
    /// `info` is valid, and the structures in its chain may be written, as those from `push_next` may.
    pub unsafe fn enable_in<'a>(
        &self,
        mut info: vk::DeviceCreateInfo<'a>,
        storage: &'a mut FeatureStorage,
    ) -> vk::DeviceCreateInfo<'a> {
        *storage = FeatureStorage { maintenance8: self.maintenance8_features(), ..FeatureStorage::default() };
        macro_rules! chained {
            ($type:ident) => {
                // SAFETY: the caller vouches for the chain, and ash gives each structure its type.
                unsafe { find::<vk::$type<'_>>(&info, <vk::$type<'_> as vk::TaggedStructure>::STRUCTURE_TYPE) }
            };
        }
        macro_rules! enable {
            ($feature:ident, $version:ident, $single:ident, $own:ident) => {
                match (chained!($version), chained!($single)) {
                    (Some(version), _) => version.$feature = vk::TRUE,
                    (None, Some(single)) => single.$feature = vk::TRUE,
                    (None, None) => {
                        storage.$own.$feature = vk::TRUE;
                        info = info.push_next(&mut storage.$own);
                    }
                }
            };
        }
        enable!(timeline_semaphore, PhysicalDeviceVulkan12Features, PhysicalDeviceTimelineSemaphoreFeatures, timeline);
        enable!(
            separate_depth_stencil_layouts,
            PhysicalDeviceVulkan12Features,
            PhysicalDeviceSeparateDepthStencilLayoutsFeatures,
            separate_layouts
        );
        enable!(
            synchronization2,
            PhysicalDeviceVulkan13Features,
            PhysicalDeviceSynchronization2Features,
            synchronization2
        );
        enable!(
            dynamic_rendering,
            PhysicalDeviceVulkan13Features,
            PhysicalDeviceDynamicRenderingFeatures,
            dynamic_rendering
        );
        if let Some(ours) = self.portability_features() {
            match chained!(PhysicalDevicePortabilitySubsetFeaturesKHR) {
                Some(theirs) => {
                    theirs.image_view_format_reinterpretation |= ours.image_view_format_reinterpretation;
                    theirs.multisample_array_image |= ours.multisample_array_image;
                }
                None => {
                    storage.portability = ours;
                    info = info.push_next(&mut storage.portability);
                }
            }
        }
        if let Some(ours) = &mut storage.maintenance8 {
            // SAFETY: the caller vouches for the chain, and the structure has this type.
            match unsafe { find::<Maintenance8Features>(&info, ours.s_type) } {
                Some(theirs) => theirs.maintenance8 = vk::TRUE,
                None => info = info.push_next(ours),
            }
        }
        let (mut vulkan_12, mut vulkan_13) = Default::default();
        if let Some(all) = chained!(PhysicalDeviceFeatures2) {
            self.enable_features(&mut all.features, &mut vulkan_12, &mut vulkan_13);
            return info;
        }
        // SAFETY: the caller vouches for the pointer.
        storage.core = unsafe { info.p_enabled_features.as_ref() }.copied().unwrap_or_default();
        self.enable_features(&mut storage.core, &mut vulkan_12, &mut vulkan_13);
        info.enabled_features(&storage.core)
    }
}
