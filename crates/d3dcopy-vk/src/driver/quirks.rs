//! What particular drivers and layers were seen to do, as capabilities.

use ash::vk;

use super::instance::VALIDATION_LAYER;
use super::{AdapterInfo, Capabilities, OptionalFeatures};

/// The Vulkan header that the validation layer was built with, if it is on. Its manifest's version cannot be trusted.
///
/// # Safety
/// `physical` has Vulkan 1.3 and is one of `instance`, which is live and was created for Vulkan 1.3 or later.
pub(crate) unsafe fn validation_layer_header(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Option<u32> {
    // SAFETY: the caller vouches for the handles, and the vector is as long as was asked for.
    let (layers, tools) = unsafe {
        let mut tools = vec![Default::default(); instance.get_physical_device_tool_properties_len(physical).ok()?];
        instance.get_physical_device_tool_properties(physical, &mut tools).ok()?;
        (instance.enumerate_device_layer_properties(physical).ok()?, tools)
    };
    // Wine hides the layers that are underneath it, and passes on the variable that has loaded them.
    let is_underneath = || {
        cfg!(windows)
            && std::env::var("VK_INSTANCE_LAYERS").is_ok_and(|all| all.contains(&*VALIDATION_LAYER.to_string_lossy()))
    };
    if !layers.iter().any(|layer| layer.layer_name_as_c_str() == Ok(VALIDATION_LAYER)) && !is_underneath() {
        return None;
    }
    let tool = tools.iter().find(|tool| tool.layer_as_c_str() == Ok(VALIDATION_LAYER));
    // Old layers do not list themselves as tools here.
    Some(
        tool.and_then(|tool| tool.version_as_c_str().ok()?.to_str().ok()?.rsplit('.').next()?.parse().ok())
            .unwrap_or(0),
    )
}

impl Capabilities {
    /// `is_subset` says that the device has `VK_KHR_portability_subset`.
    pub(crate) fn of(
        vk::PhysicalDeviceProperties { limits, sparse_properties: sparse, .. }: &vk::PhysicalDeviceProperties,
        enabled: OptionalFeatures,
        is_subset: bool,
        layer_header: Option<u32>,
    ) -> Self {
        let has_layer = layer_header.is_some();
        let tiled_resources = enabled.sparse_residency && sparse.residency_standard2_d_block_shape == vk::TRUE;
        Self {
            tiled_resources,
            tiled_volumes: enabled.sparse_volumes && sparse.residency_standard3_d_block_shape == vk::TRUE,
            strict_null_tiles: sparse.residency_non_resident_strict == vk::TRUE,
            partial_tiles: sparse.residency_aligned_mip_size == vk::FALSE,
            view_reinterpretation: !is_subset || enabled.view_reinterpretation,
            multisample_arrays: !is_subset || enabled.multisample_arrays,
            block_compression: enabled.block_compression,
            depth_color_copies: enabled.maintenance8,
            unrestricted_depth: enabled.unrestricted_depth,
            stencil_export: enabled.stencil_export,
            max_storage_range: limits.max_storage_buffer_range.into(),
            // Seen with headers 239 and later: the layer takes a narrow BC box to be four times as wide as it is.
            unguarded_block_boxes: !has_layer,
            interleaved_commands: !has_layer,
            has_validation_layer: has_layer,
            general_copies: layer_header.is_none_or(|header| header > 239),
            // The layer compares the regions of a command pair by pair, which takes long for many.
            max_regions: if has_layer { 256 } else { Self::FULL.max_regions },
            ..Self::FULL
        }
    }

    pub(crate) fn on(mut self, adapter: &AdapterInfo, workarounds: bool) -> Self {
        let is_lavapipe = adapter.driver_id == vk::DriverId::MESA_LLVMPIPE;
        if is_lavapipe {
            // Seen on 22.3 and 25.0: a copy of one aspect of D24S8 or D32S8 overwrites the other.
            self.single_aspect_copies = !workarounds;
            // Seen on 22.3: a draw goes on past such a barrier, and overwrites what is next copied to an alias.
            self.final_barriers = !workarounds;
        }
        // A driver that calls itself a GPU is not the one that we know, whatever it is built on.
        let is_known = is_lavapipe || adapter.driver_id == vk::DriverId::GOOGLE_SWIFTSHADER;
        if !is_known || adapter.device_type != vk::PhysicalDeviceType::CPU {
            return self;
        }
        // Seen and tested on both. Where they clamp depth, they flush its denormals too.
        self.exact_shader_depth = self.unrestricted_depth;
        // These drivers copy on the CPU, so scratch memory that fits its cache is read back from there.
        (self.scratch_piece, self.sort_min_regions) = (1 << 20, 512);
        if is_lavapipe {
            // Seen on 22.3 and 25.0, and tested: it unpacks depth from beside the stencil, and so masks it.
            self.clean_depth24 = true;
            // lavapipe spends as long on a region as on copying several hundred bytes.
            (self.dispatch_min_copies, self.dispatch_max_bytes) = (512, 128);
        }
        self
    }
}
