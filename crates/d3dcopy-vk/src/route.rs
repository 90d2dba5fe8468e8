//! How a plan runs on a device: a pure function of its two ends and the capabilities.

use ash::vk;
use d3dcopy_core::BlockExtent;

use crate::Capabilities;
use crate::resource::{Encoding, PlaneShape};

macro_rules! routes {
    ($($(#[doc = $doc:literal])+ $name:ident,)*) => {
        /// How a plan runs on a device.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Route {
            $($(#[doc = $doc])+ $name,)*
        }

        impl Route {
            /// Every route.
            pub const ALL: &'static [Route] = &[$(Route::$name),*];
        }
    };
}

routes! {
    /// One region of a `vkCmdCopyBuffer`.
    BufferCopy,
    /// A region of a `vkCmdCopyBuffer` for each row.
    Rows,
    /// One of many short buffer copies in a compute dispatch.
    Dispatch,
    /// A region of a `vkCmdCopyBufferToImage`.
    BufferToImage,
    /// A region of a `vkCmdCopyImageToBuffer`.
    ImageToBuffer,
    /// A region of a `vkCmdCopyImage`.
    ImageCopy,
    /// A region of a `vkCmdCopyImage` between depth or stencil and colour.
    DepthColorCopy,
    /// Two copies, through scratch memory.
    Scratch,
    /// Through scratch memory, where a compute shader rewrites depth or stencil.
    Convert,
    /// Through scratch memory, with shaders that read or write single samples.
    Samples,
    /// A `vkCmdResolveImage`.
    Resolve,
    /// A compute shader resolves into scratch memory.
    ShaderResolve,
    /// A `vkCmdClearColorImage` or `vkCmdClearDepthStencilImage`.
    Clear,
    /// A copy from scratch memory that is filled with the texel.
    Fill,
}

/// Rows of blocks in a buffer, from the first block of a box on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pitched {
    pub offset: u64,
    pub row_pitch: u64,
    pub slice_pitch: u64,
}

impl Pitched {
    pub fn packed(offset: u64, extent: BlockExtent, block_bytes: u32) -> Self {
        let row_pitch = extent.width * u64::from(block_bytes);
        Self { offset, row_pitch, slice_pitch: row_pitch * u64::from(extent.height) }
    }

    /// Whether the box's slices follow one another at the row pitch.
    #[inline(always)]
    pub fn has_even_rows(&self, extent: BlockExtent) -> bool {
        extent.depth == 1 || self.slice_pitch == self.row_pitch * u64::from(extent.height)
    }

    #[inline(always)]
    pub fn is_contiguous(&self, extent: BlockExtent, block_bytes: u32) -> bool {
        let one_row = extent.height == 1 && extent.depth == 1;
        one_row || (self.row_pitch == extent.width * u64::from(block_bytes) && self.has_even_rows(extent))
    }

    /// Whether a copy between a buffer and an image can address these rows.
    #[inline(always)]
    fn suits(&self, image: &PlaneShape, extent: BlockExtent) -> bool {
        let divides = |value: u64, unit: u32| {
            if unit == 12 { value.is_multiple_of(12) } else { value & u64::from(unit - 1) == 0 }
        };
        let whole_rows = divides(self.row_pitch, image.block_bytes) && self.row_pitch <= i32::MAX as u64;
        let whole_slices = extent.depth == 1
            || (self.slice_pitch.is_multiple_of(self.row_pitch) && self.slice_pitch <= i32::MAX as u64);
        // Depth and stencil start at whole words, and any row may become the start of a region.
        let starts = self.offset | if extent.height > 1 || extent.depth > 1 { self.row_pitch } else { 0 };
        let aligned = if image.is_colour() { divides(self.offset, image.block_bytes) } else { divides(starts, 4) };
        aligned && whole_rows && whole_slices
    }
}

/// One end of a plan, as far as its route depends on it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape<'a> {
    Linear(&'a PlaneShape, Pitched),
    /// With the box's width and height in the image's texels, which end inside a block at a BC mip's edge.
    Image(&'a PlaneShape, [u32; 2]),
}

/// What `convert.comp` reads for each word that it writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gather {
    Words,
    DepthOf8,
    StencilOf4,
    StencilOf8,
    Interleave4,
    Interleave8,
    Pattern,
}

/// What `convert.comp` does to each word of depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Recode {
    None,
    Mask24,
    FloatTo24,
    From24ToFloat,
    Clamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Conversion {
    pub gather: Gather,
    /// From the source's bits to D3D's.
    pub decode: Recode,
    /// From D3D's bits to the destination's.
    pub encode: Recode,
}

impl Conversion {
    pub const NONE: Self = Self { gather: Gather::Words, decode: Recode::None, encode: Recode::None };

    #[inline(always)]
    pub fn between(capabilities: &Capabilities, src: &PlaneShape, dst: &PlaneShape) -> Self {
        // The shaders that reach single samples speak D3D's bits themselves.
        let encoding = |plane: &PlaneShape| if plane.samples > 1 { Encoding::Plain } else { plane.encoding };
        if encoding(src) == encoding(dst) {
            return Self::NONE;
        }
        let decode = match encoding(src) {
            Encoding::Depth24 | Encoding::Depth24InBuffer => Recode::Mask24,
            Encoding::Depth24AsFloat => Recode::FloatTo24,
            Encoding::Plain | Encoding::Depth32 => Recode::None,
        };
        let encode = match encoding(dst) {
            Encoding::Depth24AsFloat => Recode::From24ToFloat,
            Encoding::Depth24InBuffer => Recode::Mask24,
            Encoding::Depth32 if !capabilities.unrestricted_depth => Recode::Clamp,
            _ => Recode::None,
        };
        Self { gather: Gather::Words, decode, encode }
    }
}

/// The route of a copy of one plane, and the reason for it. `overlapping` ends share bytes.
#[inline(always)]
pub(crate) fn choose(
    capabilities: &Capabilities,
    src: Shape<'_>,
    dst: Shape<'_>,
    extent: BlockExtent,
    overlapping: bool,
) -> (Route, &'static str) {
    let (Shape::Linear(from, _) | Shape::Image(from, _)) = src;
    let (Shape::Linear(to, _) | Shape::Image(to, _)) = dst;
    let converts = Conversion::between(capabilities, from, to) != Conversion::NONE;
    let obstacle = match (src, dst) {
        _ if overlapping => "the source overlaps the destination",
        _ if from.samples != to.samples => "only shaders reach single samples",
        _ if converts => "the two ends hold depth differently",
        (Shape::Linear(_, src), Shape::Linear(_, dst)) => {
            return match src.is_contiguous(extent, from.block_bytes) && dst.is_contiguous(extent, to.block_bytes) {
                true => (Route::BufferCopy, RANGES),
                false => (Route::Rows, "both ends are in buffers, with padding between rows"),
            };
        }
        (Shape::Linear(_, rows), Shape::Image(..)) if rows.suits(to, extent) => return (Route::BufferToImage, NATIVE),
        (Shape::Image(..), Shape::Linear(_, rows)) if rows.suits(from, extent) => {
            return (Route::ImageToBuffer, NATIVE);
        }
        (Shape::Image(_, src), Shape::Image(_, dst)) => match image_obstacle(capabilities, (from, src), (to, dst)) {
            Some(obstacle) => obstacle,
            None if from.is_colour() == to.is_colour() => return (Route::ImageCopy, NATIVE),
            None => return (Route::DepthColorCopy, "the device has maintenance8"),
        },
        _ => "Vulkan refuses this offset or pitch",
    };
    let route = if from.samples > 1 || to.samples > 1 {
        Route::Samples
    } else if converts {
        Route::Convert
    } else {
        Route::Scratch
    };
    (route, obstacle)
}

pub(crate) const NATIVE: &str = "Vulkan has this copy";
pub(crate) const RANGES: &str = "both ends are plain ranges";

/// Why one `vkCmdCopyImage` cannot do it.
#[inline(always)]
fn image_obstacle(
    capabilities: &Capabilities,
    (src, src_texels): (&PlaneShape, [u32; 2]),
    (dst, dst_texels): (&PlaneShape, [u32; 2]),
) -> Option<&'static str> {
    let is_1d = |plane: &PlaneShape| plane.image_type == vk::ImageType::TYPE_1D;
    let scaled = |plane: &PlaneShape, texels: [u32; 2]| texels.map(|side| side << (2 - plane.block_shift));
    let is_depth24 = |plane: &PlaneShape| plane.depth_bits() == 24;
    let crosses = src.is_colour() != dst.is_colour();
    Some(if is_1d(src) != is_1d(dst) {
        "Vulkan 1.3 copies a 1D image only to another"
    } else if scaled(src, src_texels) != scaled(dst, dst_texels) {
        "a mip ends inside a block on one side only"
    } else if src.is_colour() && dst.is_colour() {
        return None;
    } else if crosses && !capabilities.depth_color_copies {
        "without maintenance8, Vulkan cannot copy between depth or stencil and colour"
    } else if crosses && (is_depth24(src) || is_depth24(dst) || !(pairs_with_depth(src) && pairs_with_depth(dst))) {
        "maintenance8 does not pair these formats exactly"
    } else if crosses && dst.encoding == Encoding::Depth32 && !capabilities.unrestricted_depth {
        "depth must be clamped on this device"
    } else if !crosses && (src.format, src.aspect, src.encoding) != (dst.format, dst.aspect, dst.encoding) {
        "Vulkan copies depth and stencil only between equal formats"
    } else if (src.is_combined() || dst.is_combined()) && !capabilities.single_aspect_copies {
        "this driver's vkCmdCopyImage ignores the aspect"
    } else {
        return None;
    })
}

/// Whether `maintenance8` lists this end's format.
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
    listed || !plane.is_colour()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Storage;
    use d3dcopy_core::{Format, HeapType, ResourceDesc, ResourceFlags, ResourceInfo};

    const FULL: Capabilities = Capabilities::FULL;
    const EXTENT: BlockExtent = BlockExtent { width: 2, height: 2, depth: 1 };

    fn plane(format: Format, index: u32, samples: u32, capabilities: Capabilities) -> PlaneShape {
        let flags = match (format.is_depth(), samples) {
            (true, _) => ResourceFlags::ALLOW_DEPTH_STENCIL,
            (false, 1) => ResourceFlags::empty(),
            _ => ResourceFlags::ALLOW_RENDER_TARGET,
        };
        let desc = ResourceDesc::texture_2d(format, 8, 8).with_flags(flags).with_samples(samples);
        let storage =
            Storage::choose(&ResourceInfo::new(&desc, HeapType::Default).unwrap(), &capabilities, &|_| true).unwrap();
        PlaneShape::of(&desc, &storage, index)
    }

    fn between(src: (Format, u32), dst: (Format, u32), samples: u32, capabilities: Capabilities) -> Route {
        let [src, dst] = [src, dst].map(|(format, index)| plane(format, index, samples, capabilities));
        let shape = |plane| Shape::Image(plane, [2 << plane.block_shift; 2]);
        choose(&capabilities, shape(&src), shape(&dst), EXTENT, false).0
    }

    fn with_buffer(format: Format, index: u32, offset: u64, row_pitch: u64, capabilities: Capabilities) -> [Route; 2] {
        let image = plane(format, index, 1, capabilities);
        let buffer = PlaneShape::linear(image.block_bytes);
        let (image, buffer) =
            (Shape::Image(&image, [2; 2]), Shape::Linear(&buffer, Pitched { offset, row_pitch, slice_pitch: 0 }));
        [choose(&capabilities, buffer, image, EXTENT, false).0, choose(&capabilities, image, buffer, EXTENT, false).0]
    }

    #[test]
    fn offsets_and_pitches_that_vulkan_refuses_go_through_scratch() {
        let native = [Route::BufferToImage, Route::ImageToBuffer];
        assert_eq!(with_buffer(Format::R32G32B32_FLOAT, 0, 1536, 768, FULL), native);
        assert_eq!(with_buffer(Format::R32G32B32_FLOAT, 0, 0, 256, FULL), [Route::Scratch; 2]);
        assert_eq!(with_buffer(Format::R32G32B32_FLOAT, 0, 512, 768, FULL), [Route::Scratch; 2]);
        assert_eq!(with_buffer(Format::R16_UNORM, 0, 2, 256, FULL), native);
        assert_eq!(with_buffer(Format::D16_UNORM, 0, 2, 256, FULL), [Route::Scratch; 2]);
        assert_eq!(with_buffer(Format::D24_UNORM_S8_UINT, 1, 1, 256, FULL), [Route::Scratch; 2]);
    }

    #[test]
    fn depth_is_converted_only_where_its_bits_differ() {
        let depth24 = Format::D24_UNORM_S8_UINT;
        assert_eq!(with_buffer(depth24, 0, 0, 256, FULL), [Route::BufferToImage, Route::Convert]);
        assert_eq!(with_buffer(depth24, 0, 0, 256, Capabilities { depth24: false, ..FULL }), [Route::Convert; 2]);
        let clamped = Capabilities { unrestricted_depth: false, ..FULL };
        assert_eq!(with_buffer(Format::D32_FLOAT, 0, 0, 256, clamped), [Route::Convert, Route::ImageToBuffer]);
    }

    #[test]
    fn masking_a_capability_forces_its_fallback() {
        let (depth, colour, combined) =
            ((Format::D32_FLOAT, 0), (Format::R32_UINT, 0), (Format::D32_FLOAT_S8X24_UINT, 1));
        let old = Capabilities { depth_color_copies: false, single_aspect_copies: false, ..FULL };
        assert_eq!(between(depth, colour, 1, FULL), Route::DepthColorCopy);
        assert_eq!(between(depth, colour, 1, old), Route::Scratch);
        assert_eq!(between(colour, depth, 4, old), Route::Samples);
        assert_eq!(between(combined, combined, 1, FULL), Route::ImageCopy);
        assert_eq!(between(combined, combined, 1, old), Route::Scratch);
        assert_eq!(between(depth, depth, 4, old), Route::ImageCopy);
    }

    #[test]
    fn a_mip_tail_reinterprets_through_scratch() {
        let [bc, plain] = [Format::BC1_UNORM, Format::R32G32_UINT].map(|format| plane(format, 0, 1, FULL));
        let route = |texels| choose(&FULL, Shape::Image(&bc, texels), Shape::Image(&plain, [2, 2]), EXTENT, false).0;
        assert_eq!(route([8, 8]), Route::ImageCopy);
        assert_eq!(route([6, 8]), Route::Scratch);
    }
}
