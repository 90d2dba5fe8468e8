//! What a device can do, as far as storage and routes depend on it.

/// What a device can do, and the thresholds that suit it. A driver's bug is a capability that it lacks.
///
/// Mask some with [`DeviceOptions::mask_capabilities`](crate::DeviceOptions::mask_capabilities) to force fallbacks.
/// The thresholds affect only speed and memory, and any release may retune them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Capabilities {
    /// Textures with one sample can be images. Without it they are held in buffers.
    pub images: bool,
    /// Images of BC formats.
    pub block_compression: bool,
    /// Images of D24S8. Without it, D32S8 stands in.
    pub depth24: bool,
    /// Images of 96-bit texels, where the device has the format.
    pub rgb32: bool,
    /// Images of the 16-bit packed formats, where the device has them.
    pub packed16: bool,
    /// `vkCmdCopyImage` goes between depth or stencil and colour (`VK_KHR_maintenance8`).
    pub depth_color_copies: bool,
    /// `vkCmdCopyImage` of one aspect leaves the other alone. lavapipe's does not.
    pub single_aspect_copies: bool,
    /// A barrier that is the last command of its command buffer waits for draws. Without it, it is recorded twice.
    pub final_barriers: bool,
    /// A box that is narrower than its BC mip, goes between BC and plain texels, or lies inside the chroma plane of a
    /// multi-planar image, needs no barriers around it. Synchronization validation misplaces such boxes and reports
    /// false hazards, so this is off under that layer.
    pub unguarded_block_boxes: bool,
    /// Boxes side by side in one footprint may go in separate commands. Synchronization validation takes each to cover
    /// the gaps between its rows, so this is off under that layer.
    pub interleaved_commands: bool,
    /// Whether the validation layer is on, whoever asked for it.
    #[doc(hidden)]
    pub has_validation_layer: bool,
    /// An untracked copy uses an image in `GENERAL` as it is. Layer 1.3.239 warns of that, so it is off under that layer.
    pub general_copies: bool,
    /// A copy of 24-bit depth to a buffer writes 0 in the top bytes, which Vulkan leaves undefined. lavapipe's does.
    pub clean_depth24: bool,
    /// Float depth holds values outside 0..=1 (`VK_EXT_depth_range_unrestricted`). Without it they are clamped.
    pub unrestricted_depth: bool,
    /// A shader reads and writes all bits of float depth. Vulkan promises only 0, and normal values up to 1.
    pub exact_shader_depth: bool,
    /// A view may split its image's texels into other channels. Only a portability driver can lack this.
    pub view_reinterpretation: bool,
    /// A multisampled image can have several layers. Only a portability driver can lack this.
    pub multisample_arrays: bool,
    /// A shader writes stencil in one pass, not nine (`VK_EXT_shader_stencil_export`).
    pub stencil_export: bool,
    /// `vkCmdResolveImage` may be used to average colour.
    pub native_resolve: bool,
    /// Buffers and 2D textures can be reserved (sparse residency with aliasing and standard blocks, and a queue for it).
    pub tiled_resources: bool,
    /// Volumes can be reserved too.
    pub tiled_volumes: bool,
    /// A tile that is not mapped reads as zeros, and drops writes. Without it, what is read there is undefined.
    pub strict_null_tiles: bool,
    /// A mip that fills a tile is never packed. Without it, only a mip of whole tiles is sure not to be.
    pub partial_tiles: bool,
    /// Common calls may take shorter code to the same commands. Turn it off only to tell whether that code is at fault.
    pub fast_paths: bool,
    /// The most bytes of a buffer that a shader can see.
    pub max_storage_range: u64,
    /// The most regions in one copy command. More would only take more memory, ours and the driver's.
    pub max_regions: u32,
    /// So many regions between a buffer and an image are put in the order of their rows; `u32::MAX` for never.
    pub sort_min_regions: u32,
    /// So many copies between two buffers become one dispatch; `u32::MAX` for never.
    pub dispatch_min_copies: u32,
    /// The greatest mean size, in bytes, of copies that become a dispatch.
    pub dispatch_max_bytes: u32,
    /// The most scratch memory that one piece of a fallback takes, in bytes.
    pub scratch_piece: u64,
}

impl Capabilities {
    /// A device with everything that Vulkan can promise and no bugs, with cautious thresholds for hardware.
    pub(crate) const FULL: Self = Self {
        images: true,
        block_compression: true,
        depth24: true,
        rgb32: true,
        packed16: true,
        depth_color_copies: true,
        single_aspect_copies: true,
        final_barriers: true,
        unguarded_block_boxes: true,
        interleaved_commands: true,
        has_validation_layer: false,
        general_copies: true,
        clean_depth24: false,
        unrestricted_depth: true,
        exact_shader_depth: false,
        view_reinterpretation: true,
        multisample_arrays: true,
        stencil_export: true,
        native_resolve: true,
        tiled_resources: true,
        tiled_volumes: true,
        strict_null_tiles: true,
        partial_tiles: true,
        fast_paths: true,
        max_storage_range: 1 << 27,
        max_regions: 1024,
        sort_min_regions: u32::MAX,
        dispatch_min_copies: 4096,
        dispatch_max_bytes: 64,
        scratch_piece: 16 << 20,
    };

    /// Whether multisampled float depth, with stencil beside it or without, keeps all its bits on every route.
    ///
    /// Where it does not, a route through shaders may change NaNs, denormals, -0 and values outside 0..=1.
    pub fn keeps_sample_depth(&self, has_stencil: bool) -> bool {
        self.exact_shader_depth
            || (self.depth_color_copies && self.unrestricted_depth && (self.single_aspect_copies || !has_stencil))
    }

    /// The tier of tiled resources whose promises about copies the device keeps, from 0 for none to 3.
    ///
    /// Volumes can be reserved wherever [`Capabilities::tiled_volumes`] is set, though tier 3 needs tier 2 as well.
    #[doc(alias = "D3D12_TILED_RESOURCES_TIER")]
    pub fn tiled_resources_tier(&self) -> u32 {
        let steps = [self.tiled_resources, self.strict_null_tiles && self.partial_tiles, self.tiled_volumes];
        steps.into_iter().take_while(|&has| has).count() as u32
    }

    /// The thresholds of `wanted`, and those of its abilities that `self` has: a mask cannot add one.
    pub(crate) fn masked_by(self, wanted: Self) -> Self {
        Self {
            images: self.images && wanted.images,
            block_compression: self.block_compression && wanted.block_compression,
            depth24: self.depth24 && wanted.depth24,
            rgb32: self.rgb32 && wanted.rgb32,
            packed16: self.packed16 && wanted.packed16,
            depth_color_copies: self.depth_color_copies && wanted.depth_color_copies,
            single_aspect_copies: self.single_aspect_copies && wanted.single_aspect_copies,
            final_barriers: self.final_barriers && wanted.final_barriers,
            unguarded_block_boxes: self.unguarded_block_boxes && wanted.unguarded_block_boxes,
            interleaved_commands: self.interleaved_commands && wanted.interleaved_commands,
            has_validation_layer: self.has_validation_layer,
            general_copies: self.general_copies && wanted.general_copies,
            clean_depth24: self.clean_depth24 && wanted.clean_depth24,
            unrestricted_depth: self.unrestricted_depth && wanted.unrestricted_depth,
            exact_shader_depth: self.exact_shader_depth && wanted.exact_shader_depth,
            view_reinterpretation: self.view_reinterpretation && wanted.view_reinterpretation,
            multisample_arrays: self.multisample_arrays && wanted.multisample_arrays,
            stencil_export: self.stencil_export && wanted.stencil_export,
            native_resolve: self.native_resolve && wanted.native_resolve,
            tiled_resources: self.tiled_resources && wanted.tiled_resources,
            tiled_volumes: self.tiled_volumes && wanted.tiled_volumes,
            strict_null_tiles: self.strict_null_tiles && wanted.strict_null_tiles,
            partial_tiles: self.partial_tiles && wanted.partial_tiles,
            max_storage_range: self.max_storage_range.min(wanted.max_storage_range),
            max_regions: wanted.max_regions.max(1),
            ..wanted
        }
    }
}
