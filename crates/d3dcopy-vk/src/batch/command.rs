//! The commands that are not copies.

use ash::vk;

use crate::driver::QueueClass;
use crate::meta::{Attachment, Pipeline, Skip, Words};

/// A draw of every sample of a rectangle.
pub(crate) struct Draw {
    pub pipeline: Pipeline,
    pub set: vk::DescriptorSet,
    pub view: vk::ImageView,
    pub layout: vk::ImageLayout,
    pub target: Attachment,
    pub rect: vk::Rect2D,
    /// Stencil is written a bit at a time.
    pub by_bits: bool,
    pub skip: Skip,
}

/// A command that is not a copy, with the handles that it uses.
pub(crate) enum Command {
    Dispatch {
        pipeline: Pipeline,
        set: vk::DescriptorSet,
        push: Words,
        groups: [u32; 3],
    },
    Draw(Draw),
    Fill {
        range: vk::DescriptorBufferInfo,
        word: u32,
    },
    ZeroColor {
        image: vk::Image,
        layout: vk::ImageLayout,
        range: vk::ImageSubresourceRange,
    },
    ClearDepthStencil {
        image: vk::Image,
        layout: vk::ImageLayout,
        range: vk::ImageSubresourceRange,
        value: vk::ClearDepthStencilValue,
    },
    Resolve {
        src: (vk::Image, vk::ImageLayout),
        dst: (vk::Image, vk::ImageLayout),
        region: vk::ImageResolve,
    },
    /// Writes a timestamp, and copies it to its place in `results`.
    Timestamp {
        pool: vk::QueryPool,
        index: u32,
        results: vk::Buffer,
    },
}

impl Command {
    /// Grows to do `next` too, if both are the same clear of neighbouring subresources.
    pub fn join(&mut self, next: &Self) -> bool {
        match (self, next) {
            (
                Self::ZeroColor { image, layout, range },
                Self::ZeroColor { image: next_image, layout: next_layout, range: next },
            ) => (*image, *layout) == (*next_image, *next_layout) && join_ranges(range, next),
            (
                Self::ClearDepthStencil { image, layout, range, value },
                Self::ClearDepthStencil { image: next_image, layout: next_layout, range: next, value: next_value },
            ) => {
                let is_same =
                    (value.depth.to_bits(), value.stencil) == (next_value.depth.to_bits(), next_value.stencil);
                is_same && (*image, *layout) == (*next_image, *next_layout) && join_ranges(range, next)
            }
            _ => false,
        }
    }

    /// The weakest queue that can run it.
    pub fn needs(&self) -> QueueClass {
        match self {
            Self::Fill { .. } => QueueClass::Transfer,
            Self::Dispatch { .. } | Self::ZeroColor { .. } | Self::Timestamp { .. } => QueueClass::Compute,
            Self::Draw(_) | Self::ClearDepthStencil { .. } | Self::Resolve { .. } => QueueClass::Graphics,
        }
    }
}

/// Extends `a` over `b` if that is the following mips, the following layers, or the other aspect.
pub(crate) fn join_ranges(a: &mut vk::ImageSubresourceRange, b: &vk::ImageSubresourceRange) -> bool {
    let same_mips = (a.base_mip_level, a.level_count) == (b.base_mip_level, b.level_count);
    let same_layers = (a.base_array_layer, a.layer_count) == (b.base_array_layer, b.layer_count);
    match (a.aspect_mask == b.aspect_mask, same_mips, same_layers) {
        (true, _, true) if a.base_mip_level + a.level_count == b.base_mip_level => a.level_count += b.level_count,
        (true, true, _) if a.base_array_layer + a.layer_count == b.base_array_layer => a.layer_count += b.layer_count,
        (false, true, true) => a.aspect_mask |= b.aspect_mask,
        _ => return false,
    }
    true
}
