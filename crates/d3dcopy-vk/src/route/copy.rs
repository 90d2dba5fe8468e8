//! The routes of copies.

use ash::vk;
use d3dcopy_core::BlockExtent;

use super::staging::Recoding;
use super::{Decision, ImageSurface, Method, NATIVE, Pitched, Place, Route, Staging, StoredSurface};
use crate::driver::Capabilities;
use crate::meta::{Gather, Recode};
use crate::resource::{Encoding, PlaneShape};

/// A copy that is one region of a Vulkan command, or one for each row.
///
/// It holds no operands. As fields of its variants they would not stay in registers on the fast paths.
#[derive(Clone, Copy)]
pub(crate) enum NativeCopy {
    BufferCopy,
    Rows,
    BufferToImage,
    ImageToBuffer,
    ImageCopy,
    DepthColorCopy,
}

impl NativeCopy {
    #[inline(always)]
    pub fn route(self) -> Route {
        match self {
            Self::BufferCopy => Route::BufferCopy,
            Self::Rows => Route::Rows,
            Self::BufferToImage => Route::BufferToImage,
            Self::ImageToBuffer => Route::ImageToBuffer,
            Self::ImageCopy => Route::ImageCopy,
            Self::DepthColorCopy => Route::DepthColorCopy,
        }
    }

    #[inline(always)]
    pub fn reason(self) -> &'static str {
        match self {
            Self::BufferCopy => "both ends are plain ranges",
            Self::Rows => "both ends are in buffers, with padding between rows",
            Self::BufferToImage | Self::ImageToBuffer | Self::ImageCopy => NATIVE,
            Self::DepthColorCopy => "the device has maintenance8",
        }
    }
}

/// The route of a copy of one plane. `overlapping` surfaces share bytes.
#[inline(always)]
pub(crate) fn copy<'a>(
    capabilities: &Capabilities,
    dst: &StoredSurface<'a>,
    src: &StoredSurface<'a>,
    extent: BlockExtent,
    overlapping: bool,
) -> Decision<'a> {
    match native_copy(capabilities, dst, src, extent, overlapping) {
        Ok(copy) => Decision { extent, reason: copy.reason(), method: Method::Native { copy, dst: *dst, src: *src } },
        Err(reason) => Decision { extent, method: fallback(capabilities, dst, src), reason },
    }
}

#[inline(never)]
fn fallback<'a>(capabilities: &Capabilities, dst: &StoredSurface<'a>, src: &StoredSurface<'a>) -> Method<'a> {
    let recoding = Recoding::between(capabilities, &src.plane, &dst.plane);
    let staging = Staging::new(capabilities, dst, &[*src], recoding.after(Gather::Words, [0; 4]));
    if src.plane.samples > 1 || dst.plane.samples > 1 {
        Method::Samples(staging)
    } else if recoding != Recoding::NONE {
        Method::Convert(staging)
    } else {
        Method::Scratch(staging)
    }
}

/// The Vulkan copy that does the same as D3D's, or why there is none.
///
/// The fast paths ask only this. So a copy that is to take another route must be turned down here.
#[inline(always)]
pub(crate) fn native_copy(
    capabilities: &Capabilities,
    dst: &StoredSurface<'_>,
    src: &StoredSurface<'_>,
    extent: BlockExtent,
    overlapping: bool,
) -> Result<NativeCopy, &'static str> {
    let (from, to) = (&src.plane, &dst.plane);
    match (dst.at, src.at) {
        // VUID-VkCopyBufferInfo2-pRegions-00117, VUID-VkCopyImageInfo2-pRegions-00124
        _ if overlapping => Err("the source overlaps the destination"),
        // VUID-VkCopyImageInfo2-srcImage-00136
        _ if from.samples != to.samples => Err("only shaders reach single samples"),
        _ if Recoding::between(capabilities, from, to) != Recoding::NONE => Err("the two ends hold depth differently"),
        (Place::Buffer(dst_rows), Place::Buffer(src_rows)) => {
            match src_rows.is_contiguous(extent, from.block_bytes) && dst_rows.is_contiguous(extent, to.block_bytes) {
                true => Ok(NativeCopy::BufferCopy),
                false => Ok(NativeCopy::Rows),
            }
        }
        (Place::Image(_), Place::Buffer(rows)) if can_address(rows, to, extent) => Ok(NativeCopy::BufferToImage),
        (Place::Buffer(rows), Place::Image(_)) if can_address(rows, from, extent) => Ok(NativeCopy::ImageToBuffer),
        (Place::Image(_), Place::Buffer(_)) | (Place::Buffer(_), Place::Image(_)) => {
            Err("Vulkan refuses this offset or pitch")
        }
        (Place::Image(dst_place), Place::Image(src_place)) => {
            let (dst, src) = (dst.at(dst_place), src.at(src_place));
            match image_obstacle(capabilities, &dst, &src, extent) {
                Some(obstacle) => Err(obstacle),
                None if from.is_colour() == to.is_colour() => Ok(NativeCopy::ImageCopy),
                None => Ok(NativeCopy::DepthColorCopy),
            }
        }
    }
}

/// Whether a copy between a buffer and an image can address these rows.
#[inline(always)]
fn can_address(rows: Pitched, image: &PlaneShape, extent: BlockExtent) -> bool {
    let divides =
        |value: u64, unit: u32| if unit == 12 { value.is_multiple_of(12) } else { value & u64::from(unit - 1) == 0 };
    // Vulkan counts pitches in texels and rows, and limits them (VUID-VkCopyBufferToImageInfo2-bufferRowLength-09108).
    let whole_rows = divides(rows.row_pitch, image.block_bytes) && rows.row_pitch <= i32::MAX as u64;
    let whole_slices =
        extent.depth == 1 || (rows.slice_pitch.is_multiple_of(rows.row_pitch) && rows.slice_pitch <= i32::MAX as u64);
    // Colour starts at a whole block (VUID-VkCopyBufferToImageInfo2-dstImage-07975), and depth and stencil at a whole
    // word (-07978). The copy may be split into rows later, so each row must start at one too.
    let starts = rows.offset | if extent.height > 1 || extent.depth > 1 { rows.row_pitch } else { 0 };
    let aligned = if image.is_colour() { divides(rows.offset, image.block_bytes) } else { divides(starts, 4) };
    aligned && whole_rows && whole_slices
}

/// The box's width and height in quarters of a block, which is how far a BC mip can end inside one.
#[inline(always)]
fn quarters(surface: &ImageSurface<'_>, extent: BlockExtent) -> (u32, u32) {
    let ([width, height, _], shift) = (surface.texels(extent), 2 - surface.plane.block_shift);
    (u32::from(width) << shift, u32::from(height) << shift)
}

/// Why one `vkCmdCopyImage` cannot do it.
#[inline(always)]
fn image_obstacle(
    capabilities: &Capabilities,
    dst: &ImageSurface<'_>,
    src: &ImageSurface<'_>,
    extent: BlockExtent,
) -> Option<&'static str> {
    let ends_differ =
        src.plane.block_shift | dst.plane.block_shift != 0 && quarters(src, extent) != quarters(dst, extent);
    let (src, dst) = (&src.plane, &dst.plane);
    let is_1d = |plane: &PlaneShape| plane.image_type == vk::ImageType::TYPE_1D;
    let is_depth24 = |plane: &PlaneShape| plane.depth_bits() == 24;
    let crosses = src.is_colour() != dst.is_colour();
    Some(if is_1d(src) != is_1d(dst) {
        // VUID-VkCopyImageInfo2-srcImage-07743
        "Vulkan 1.3 copies a 1D image only to another"
    } else if ends_differ {
        // One extent serves both images, and must fit each (VUID-VkCopyImageInfo2-dstOffset-00150, -srcImage-01728).
        "a mip ends inside a block on one side only"
    } else if (src.format == vk::Format::A8_UNORM_KHR) != (dst.format == vk::Format::A8_UNORM_KHR) {
        // VUID-VkCopyImageInfo2-srcImage-01548
        "Vulkan copies an alpha format only to another"
    } else if src.is_colour() && dst.is_colour() {
        return None;
    } else if crosses && !capabilities.depth_color_copies {
        // VUID-VkCopyImageInfo2-srcImage-01551
        "without maintenance8, Vulkan cannot copy between depth or stencil and colour"
    } else if crosses && (is_depth24(src) || is_depth24(dst) || !(pairs_with_depth(src) && pairs_with_depth(dst))) {
        "maintenance8 does not pair these formats exactly"
    } else if crosses && dst.encoding == Encoding::Depth32 && !capabilities.unrestricted_depth {
        // Vulkan leaves depth outside 0..=1 undefined there.
        "depth must be clamped on this device"
    } else if !crosses && (src.format, src.aspect, src.encoding) != (dst.format, dst.aspect, dst.encoding) {
        // VUID-VkCopyImageInfo2-srcImage-01548
        "Vulkan copies depth and stencil only between equal formats"
    } else if (src.is_combined() || dst.is_combined()) && !capabilities.single_aspect_copies {
        "this driver's vkCmdCopyImage ignores the aspect"
    } else {
        return None;
    })
}

/// Whether `maintenance8` lists this plane's format.
#[inline(always)]
fn pairs_with_depth(plane: &PlaneShape) -> bool {
    use vk::Format as V;
    let listed = matches!(
        plane.format,
        V::R32_SFLOAT
            | V::R32_SINT
            | V::R32_UINT
            | V::R16_SFLOAT
            | V::R16_UNORM
            | V::R16_SNORM
            | V::R16_UINT
            | V::R16_SINT
            | V::R8_UINT
            | V::R8_SINT
            | V::R8_UNORM
            | V::R8_SNORM
    );
    // A plane of a multi-planar image pairs only with colour (VUID-VkCopyImageInfo2-srcImage-01556).
    (listed && plane.aspect == vk::ImageAspectFlags::COLOR) || !plane.is_colour()
}

/// The route that moves depth and stencil together. `None` if each plane must be routed by itself.
///
/// Each side is given as its depth and its stencil plane. A `pitched` side is D3D11's texels, each of which has both.
pub(crate) fn depth_with_stencil<'a>(
    capabilities: &Capabilities,
    [dst, src]: [&[StoredSurface<'a>; 2]; 2],
    pitched: [bool; 2],
    extent: BlockExtent,
    overlapping: bool,
) -> Option<Decision<'a>> {
    match pitched {
        [true, true] => Some(copy(capabilities, &dst[0], &src[0], extent, overlapping)),
        [true, false] => Some(interleave(capabilities, &dst[0], src, extent)),
        [false, true] => Some(deinterleave(capabilities, dst, &src[0], extent)),
        [false, false] => both_planes(&dst[0], &src[0], extent, overlapping),
    }
}

/// One region for the depth and the stencil of two textures, given their depth planes.
fn both_planes<'a>(
    dst: &StoredSurface<'a>,
    src: &StoredSurface<'a>,
    extent: BlockExtent,
    overlapping: bool,
) -> Option<Decision<'a>> {
    let (Place::Image(to), Place::Image(from)) = (dst.at, src.at) else { return None };
    let method = Method::BothPlanes { dst: dst.at(to), src: src.at(from) };
    (dst.plane == src.plane && !overlapping).then_some(Decision { extent, method, reason: NATIVE })
}

const INTERLEAVED: &str = "D3D11 interleaves depth and stencil, and Vulkan does not";

/// From the depth and the stencil plane of a texture to D3D11's texels, which hold both.
fn interleave<'a>(
    capabilities: &Capabilities,
    dst: &StoredSurface<'a>,
    planes: &[StoredSurface<'a>; 2],
    extent: BlockExtent,
) -> Decision<'a> {
    let gather = if dst.plane.block_bytes == 4 { Gather::Interleave4 } else { Gather::Interleave8 };
    let convert = Recoding::between(capabilities, &planes[0].plane, &dst.plane).after(gather, [0; 4]);
    Decision { extent, method: Method::Convert(Staging::new(capabilities, dst, planes, convert)), reason: INTERLEAVED }
}

/// The reverse of [`interleave`].
fn deinterleave<'a>(
    capabilities: &Capabilities,
    [depth, stencil]: &[StoredSurface<'a>; 2],
    src: &StoredSurface<'a>,
    extent: BlockExtent,
) -> Decision<'a> {
    let to_depth = Recoding::between(capabilities, &PlaneShape::linear(4), &depth.plane);
    let (to_depth, to_stencil) = match src.plane.block_bytes {
        4 => (Recoding { decode: Recode::Mask24, ..to_depth }.after(Gather::Words, [0; 4]), Gather::StencilOf4),
        _ => (to_depth.after(Gather::DepthOf8, [0; 4]), Gather::StencilOf8),
    };
    let steps = [(depth, to_depth), (stencil, Recoding::NONE.after(to_stencil, [0; 4]))];
    let method = Method::Deinterleave(steps.map(|(dst, convert)| Staging::new(capabilities, dst, &[*src], convert)));
    Decision { extent, method, reason: INTERLEAVED }
}
