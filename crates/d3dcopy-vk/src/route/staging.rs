//! The steps of a fallback: it loads its sources into scratch memory, may convert them there, and stores the result.

use ash::vk;

use super::StoredSurface;
use crate::driver::Capabilities;
use crate::meta::{
    ChannelKind, Combine, ConvertConstants, Gather, ReadSamplesConstants, Recode, Shader, WriteSamplesConstants,
};
use crate::resource::{Encoding, PlaneShape};

#[derive(Clone, Copy)]
pub(crate) struct Staging<'a> {
    /// A copy has one source. A fill has no source, and interleaving has two: depth and stencil.
    pub sources: [Option<(StoredSurface<'a>, Load)>; 2],
    pub convert: Convert,
    pub store: Store,
    pub dst: StoredSurface<'a>,
}

/// How a source gets into scratch memory.
#[derive(Clone, Copy)]
pub(crate) enum Load {
    Copy,
    /// A buffer cannot be copied to from a multisampled image (VUID-VkCopyImageToBufferInfo2-srcImage-07973).
    Dispatch(Shader, ReadSamplesConstants),
}

/// What happens in scratch memory.
#[derive(Clone, Copy)]
pub(crate) enum Convert {
    Nothing,
    /// `vkCmdFillBuffer` writes this word.
    Fill(u32),
    /// `convert.comp` runs. The pattern is the texel of a fill, repeated.
    Dispatch {
        constants: ConvertConstants,
        pattern: [u32; 4],
    },
}

/// How the result gets to the destination.
#[derive(Clone, Copy)]
pub(crate) enum Store {
    Copy,
    /// A multisampled image cannot be copied to from a buffer (VUID-VkCopyBufferToImageInfo2-dstImage-07973).
    Draw(Shader, WriteSamplesConstants),
}

impl<'a> Staging<'a> {
    /// Carries each sample of `sources` to `dst`.
    pub(super) fn new(
        capabilities: &Capabilities,
        dst: &StoredSurface<'a>,
        sources: &[StoredSurface<'a>],
        convert: Convert,
    ) -> Self {
        let source = |index: usize| sources.get(index).map(|src| (*src, Load::of(&src.plane)));
        Self { sources: [source(0), source(1)], convert, store: Store::of(capabilities, &dst.plane), dst: *dst }
    }
}

impl Load {
    fn of(plane: &PlaneShape) -> Self {
        if plane.samples == 1 { Self::Copy } else { Self::combining(plane, Combine::Each, ChannelKind::Unsigned, 0) }
    }

    pub(super) fn combining(plane: &PlaneShape, mode: Combine, numeric: ChannelKind, widths: u32) -> Self {
        let (texel_bytes, depth_bits, samples) = (plane.block_bytes, plane.depth_bits(), plane.samples);
        let shader = if depth_bits == 0 { Shader::ReadColor } else { Shader::ReadDepth };
        Self::Dispatch(shader, ReadSamplesConstants { texel_bytes, depth_bits, samples, mode, numeric, widths })
    }
}

impl Store {
    fn of(capabilities: &Capabilities, plane: &PlaneShape) -> Self {
        let shader = match plane.aspect {
            _ if plane.samples == 1 => return Self::Copy,
            vk::ImageAspectFlags::COLOR => Shader::WriteColor,
            vk::ImageAspectFlags::DEPTH => Shader::WriteDepth,
            _ if capabilities.stencil_export => Shader::WriteStencil,
            _ => Shader::WriteStencilBits,
        };
        let (texel_bytes, depth_bits) = (plane.block_bytes, plane.depth_bits());
        Self::Draw(
            shader,
            WriteSamplesConstants { texel_bytes, depth_bits, clamp_depth: !capabilities.unrestricted_depth },
        )
    }
}

/// What must happen to each word of depth on its way between two planes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Recoding {
    /// From the source's bits to D3D's.
    pub decode: Recode,
    /// From D3D's bits to the destination's.
    pub encode: Recode,
}

impl Recoding {
    pub const NONE: Self = Self { decode: Recode::None, encode: Recode::None };

    #[inline(always)]
    pub fn between(capabilities: &Capabilities, src: &PlaneShape, dst: &PlaneShape) -> Self {
        // The shaders that reach single samples convert to and from D3D's bits themselves.
        let encoding = |plane: &PlaneShape| if plane.samples > 1 { Encoding::Plain } else { plane.encoding };
        if encoding(src) == encoding(dst) {
            return Self::NONE;
        }
        let decode = match encoding(src) {
            Encoding::Depth24 if capabilities.clean_depth24 => Recode::None,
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
        Self { decode, encode }
    }

    /// The step that gathers words in this way, and recodes them.
    pub fn after(self, gather: Gather, pattern: [u32; 4]) -> Convert {
        match gather {
            Gather::Words if self == Self::NONE => Convert::Nothing,
            Gather::Pattern if self == Self::NONE && pattern == [pattern[0]; 4] => Convert::Fill(pattern[0]),
            _ => Convert::Dispatch {
                constants: ConvertConstants { gather, decode: self.decode, encode: self.encode },
                pattern,
            },
        }
    }
}
