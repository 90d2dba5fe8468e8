//! The capability masks under which every route runs.

use d3dcopy_vk::{DeviceOptions, ImageSharing};

/// A way to make a device act as a poorer one, so that fallbacks run.
#[derive(Clone, Copy, Debug)]
pub struct Mask {
    name: &'static str,
    apply: fn(DeviceOptions) -> DeviceOptions,
}

impl Mask {
    /// Masks that together reach every route that a device can take. The first masks nothing.
    pub const ALL: &'static [Mask] = &[
        Mask { name: "none", apply: |options| options },
        Mask { name: "no-images", apply: |options| options.mask_capabilities(|caps| caps.images = false) },
        Mask {
            name: "few-formats",
            apply: |options| {
                options.mask_capabilities(|caps| {
                    (caps.block_compression, caps.depth24, caps.rgb32, caps.packed16) = (false, false, false, false);
                })
            },
        },
        Mask {
            name: "few-commands",
            apply: |options| {
                options.mask_capabilities(|caps| {
                    (caps.depth_color_copies, caps.single_aspect_copies) = (false, false);
                    (caps.stencil_export, caps.native_resolve, caps.clean_depth24) = (false, false, false);
                })
            },
        },
        Mask {
            name: "clamped-depth",
            apply: |options| options.mask_capabilities(|caps| caps.unrestricted_depth = false),
        },
        Mask {
            name: "eager-dispatch",
            apply: |options| {
                options.mask_capabilities(|caps| {
                    (caps.dispatch_min_copies, caps.dispatch_max_bytes, caps.sort_min_regions) = (4, 256, 3)
                })
            },
        },
        Mask {
            name: "small-limits",
            apply: |options| {
                options.scratch_limit(8 << 10).mask_capabilities(|caps| {
                    (caps.max_storage_range, caps.dispatch_min_copies, caps.max_regions) = (8 << 10, 12, 3);
                })
            },
        },
        Mask {
            name: "plain-samples",
            apply: |options| {
                options.mask_capabilities(|caps| {
                    (caps.exact_shader_depth, caps.view_reinterpretation) = (false, false);
                })
            },
        },
        Mask { name: "exclusive-targets", apply: |options| options.image_sharing(ImageSharing::ExclusiveTargets) },
        Mask { name: "exclusive", apply: |options| options.image_sharing(ImageSharing::Exclusive) },
    ];

    /// A short name, fit for a file or a filter.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// These options, with the mask.
    pub fn apply(&self, options: DeviceOptions) -> DeviceOptions {
        (self.apply)(options)
    }
}
