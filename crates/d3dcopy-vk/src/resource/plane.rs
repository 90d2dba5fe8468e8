//! What routes need to know of one plane of a stored resource.

use ash::vk;
use d3dcopy_core::{Format, ResourceDesc};

use super::{Storage, formats};

/// How the bits that a Vulkan copy moves differ from D3D's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Plain,
    /// Float depth in an image, which not every device lets out of 0..=1.
    Depth32,
    /// An image's 24-bit depth, whose top byte is ignored when written and undefined when read.
    Depth24,
    /// 24-bit depth in an image of floats.
    Depth24AsFloat,
    /// 24-bit depth in a buffer, whose top byte must be kept 0.
    Depth24InBuffer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PlaneShape {
    /// `UNDEFINED` when a buffer holds the plane.
    pub format: vk::Format,
    /// Empty for stencil that the host's image lacks.
    pub aspect: vk::ImageAspectFlags,
    pub image_type: vk::ImageType,
    pub samples: u32,
    pub block_bytes: u32,
    /// log2 of the image's texels along a block: 2 for a BC image, and otherwise 0.
    pub block_shift: u8,
    /// Which of the backing's images holds it.
    pub image: u16,
    pub encoding: Encoding,
    /// If its layouts are those of plane 0, how many subresources back that is; otherwise 0.
    pub behind_layout: u32,
}

impl PlaneShape {
    /// Plain blocks in a buffer.
    pub const fn linear(block_bytes: u32) -> Self {
        Self {
            format: vk::Format::UNDEFINED,
            aspect: vk::ImageAspectFlags::COLOR,
            image_type: vk::ImageType::TYPE_2D,
            samples: 1,
            block_bytes,
            block_shift: 0,
            image: 0,
            encoding: Encoding::Plain,
            behind_layout: 0,
        }
    }

    pub fn of(desc: &ResourceDesc, storage: &Storage, plane: u32) -> Self {
        let linear = Self::linear(desc.plane_format(plane).block().map_or(1, |block| block.bytes));
        let is_depth24 = plane == 0 && desc.format.group() == Format::R24G8_TYPELESS;
        let Storage::Images(images) = storage else {
            return Self { encoding: if is_depth24 { Encoding::Depth24InBuffer } else { Encoding::Plain }, ..linear };
        };
        let image = (plane as usize).min(images.len() - 1);
        let spec = &images[image];
        let (format, aspect) = match (formats::planes(spec.format, desc.format), formats::aspects(spec.format), plane) {
            (Some([luma, _]), _, 0) => (luma, vk::ImageAspectFlags::PLANE_0),
            (Some([_, chroma]), ..) => (chroma, vk::ImageAspectFlags::PLANE_1),
            (_, vk::ImageAspectFlags::COLOR, _) => (spec.format, vk::ImageAspectFlags::COLOR),
            (.., 0) => (spec.format, vk::ImageAspectFlags::DEPTH),
            (_, all, _) => (spec.format, all & vk::ImageAspectFlags::STENCIL),
        };
        let encoding = match (aspect, spec.format) {
            (vk::ImageAspectFlags::DEPTH, vk::Format::D24_UNORM_S8_UINT | vk::Format::X8_D24_UNORM_PACK32) => {
                Encoding::Depth24
            }
            (vk::ImageAspectFlags::DEPTH, _) if is_depth24 => Encoding::Depth24AsFloat,
            (vk::ImageAspectFlags::DEPTH, _) if linear.block_bytes == 4 => Encoding::Depth32,
            _ => Encoding::Plain,
        };
        Self {
            format,
            behind_layout: if spec.has_one_layout && plane == 1 { desc.subresource_count() / 2 } else { 0 },
            aspect,
            image_type: spec.image_type,
            samples: desc.sample_count,
            block_shift: if formats::is_compressed(spec.format) { 2 } else { 0 },
            image: image as u16,
            encoding,
            ..linear
        }
    }

    #[inline]
    pub fn is_colour(&self) -> bool {
        self.aspect
            .intersects(vk::ImageAspectFlags::COLOR | vk::ImageAspectFlags::PLANE_0 | vk::ImageAspectFlags::PLANE_1)
    }

    /// Whether its image holds another plane too.
    #[inline(always)]
    pub fn is_combined(&self) -> bool {
        formats::aspects(self.format).contains(vk::ImageAspectFlags::STENCIL)
    }

    /// The bits of D3D's depth; 0 for colour and stencil.
    #[inline(always)]
    pub fn depth_bits(&self) -> u32 {
        match self.encoding {
            Encoding::Depth24 | Encoding::Depth24AsFloat | Encoding::Depth24InBuffer => 24,
            _ if self.aspect == vk::ImageAspectFlags::DEPTH => self.block_bytes * 8,
            _ => 0,
        }
    }
}
