//! The steps of a fallback: it loads its sources into scratch memory, may convert them there, and stores the result.

use ash::vk;
use d3dcopy_core::Format;

use super::StoredSurface;
use crate::driver::Capabilities;
use crate::meta::{
    ChannelKind, Combine, ConvertConstants, Gather, ReadSamplesConstants, Recode, Shader, WriteSamplesConstants,
};
use crate::resource::{Carrier, Encoding, PlaneShape};

#[derive(Clone, Copy)]
pub(crate) struct Staging<'a> {
    /// A copy has one source. A fill has no source, and interleaving has two: depth and stencil.
    pub sources: [Option<(StoredSurface<'a>, Load)>; 2],
    pub convert: Convert,
    pub store: Store,
    pub dst: StoredSurface<'a>,
    /// The recording's predicate may have it leave the destination as it is.
    pub is_predicated: bool,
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
        let source = |index: usize| sources.get(index).map(|src| (*src, Load::of(src)));
        Self {
            sources: [source(0), source(1)],
            convert,
            store: Store::of(capabilities, dst),
            dst: *dst,
            is_predicated: false,
        }
    }

    /// For the first source and for the destination: the format of a *bridge*, if shaders must not reach its samples.
    ///
    /// A bridge is a multisampled colour image. `vkCmdCopyImage` goes between the two, and the shader uses the bridge.
    pub fn bridges(&self, capabilities: &Capabilities) -> [Option<Format>; 2] {
        let is_plain_depth = |bits: u32| bits == 0 || (f32::MIN_POSITIVE..=1.0).contains(&f32::from_bits(bits));
        let needs_all_bits = !matches!(self.convert, Convert::Fill(word) if is_plain_depth(word));
        let bridge = |surface: StoredSurface<'_>, usage: vk::ImageUsageFlags| match surface.plane {
            PlaneShape { samples: 1, .. } => None,
            plane if plane.encoding == Encoding::Depth32 => {
                let helps = !capabilities.exact_shader_depth && capabilities.keeps_sample_depth(plane.is_combined());
                (helps && needs_all_bits).then_some(Format::R32_FLOAT)
            }
            _ => {
                let is_reached = |carrier: &Carrier| carrier.is_view && surface.resource.usage().contains(usage);
                surface.resource.carrier().filter(|carrier| !is_reached(carrier)).map(|carrier| carrier.format)
            }
        };
        [
            self.sources[0].and_then(|(src, _)| bridge(src, vk::ImageUsageFlags::SAMPLED)),
            bridge(self.dst, vk::ImageUsageFlags::COLOR_ATTACHMENT),
        ]
    }

    /// The same, with a bridge as its first source.
    pub fn loading_from(self, bridge: StoredSurface<'a>) -> Self {
        let load = match self.sources[0] {
            Some((_, Load::Dispatch(_, it))) => Load::combining(&bridge, it.mode, it.numeric, it.widths),
            _ => Load::of(&bridge),
        };
        Self { sources: [Some((bridge, load)), self.sources[1]], ..self }
    }

    /// The same, with a bridge as its destination.
    pub fn storing_to(self, capabilities: &Capabilities, bridge: StoredSurface<'a>) -> Self {
        Self { dst: bridge, store: Store::of(capabilities, &bridge), ..self }
    }
}

impl Load {
    fn of(src: &StoredSurface<'_>) -> Self {
        if src.plane.samples == 1 { Self::Copy } else { Self::combining(src, Combine::Each, ChannelKind::Unsigned, 0) }
    }

    pub(super) fn combining(src: &StoredSurface<'_>, mode: Combine, numeric: ChannelKind, widths: u32) -> Self {
        let (texel_bytes, depth_bits, samples) = (src.plane.block_bytes, src.plane.depth_bits(), src.plane.samples);
        let carrier = src.resource.carrier();
        let shader = match depth_bits {
            0 if carrier.is_some_and(Carrier::is_normalised) => Shader::ReadNormalised,
            0 => Shader::ReadColor,
            _ => Shader::ReadDepth,
        };
        let channel_bits = carrier.map_or(32, Carrier::channel_bits);
        let constants = ReadSamplesConstants { texel_bytes, depth_bits, samples, mode, numeric, widths, channel_bits };
        Self::Dispatch(shader, constants)
    }
}

impl Store {
    fn of(capabilities: &Capabilities, dst: &StoredSurface<'_>) -> Self {
        let (plane, carrier) = (&dst.plane, dst.resource.carrier());
        let shader = match plane.aspect {
            _ if plane.samples == 1 => return Self::Copy,
            vk::ImageAspectFlags::COLOR if carrier.is_some_and(Carrier::is_normalised) => Shader::WriteNormalised,
            vk::ImageAspectFlags::COLOR => Shader::WriteColor,
            vk::ImageAspectFlags::DEPTH => Shader::WriteDepth,
            _ if capabilities.stencil_export => Shader::WriteStencil,
            _ => Shader::WriteStencilBits,
        };
        let constants = WriteSamplesConstants {
            texel_bytes: plane.block_bytes,
            depth_bits: plane.depth_bits(),
            clamp_depth: !capabilities.unrestricted_depth,
            channel_bits: carrier.map_or(32, Carrier::channel_bits),
        };
        Self::Draw(shader, constants)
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
            Encoding::Depth24 if capabilities.clean_depth24 && src.is_combined() => Recode::None,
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
