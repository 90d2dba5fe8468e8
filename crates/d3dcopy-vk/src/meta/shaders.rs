//! Our shaders, and their arguments as structures that mirror the GLSL. A test compares the two.

/// How many words of push constants, and how many specialisation constants, a shader can have.
pub(super) const WORDS: usize = 7;

/// The push constants or the specialisation constants of a shader, in order and padded with zeros.
pub(crate) type Words = [u32; WORDS];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shader {
    Convert,
    Scatter4,
    Scatter16,
    ReadColor,
    ReadNormalised,
    ReadDepth,
    Cover,
    WriteColor,
    WriteNormalised,
    WriteDepth,
    WriteStencil,
    WriteStencilBits,
    Timestamp,
    Select,
}

impl Shader {
    pub(super) fn code(self) -> &'static [u8] {
        match self {
            Self::Convert => include_bytes!("../../spirv/convert.spv"),
            Self::Scatter4 => include_bytes!("../../spirv/scatter_4.spv"),
            Self::Scatter16 => include_bytes!("../../spirv/scatter_16.spv"),
            Self::ReadColor => include_bytes!("../../spirv/read_color.spv"),
            Self::ReadNormalised => include_bytes!("../../spirv/read_normalised.spv"),
            Self::ReadDepth => include_bytes!("../../spirv/read_depth.spv"),
            Self::Cover => include_bytes!("../../spirv/cover.spv"),
            Self::WriteColor => include_bytes!("../../spirv/write_color.spv"),
            Self::Timestamp => include_bytes!("../../spirv/timestamp.spv"),
            Self::Select => include_bytes!("../../spirv/select.spv"),
            Self::WriteNormalised => include_bytes!("../../spirv/write_normalised.spv"),
            Self::WriteDepth => include_bytes!("../../spirv/write_depth.spv"),
            Self::WriteStencil => include_bytes!("../../spirv/write_stencil.spv"),
            Self::WriteStencilBits => include_bytes!("../../spirv/write_stencil_bits.spv"),
        }
    }
}

/// What `convert.comp` reads for each word that it writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gather {
    /// The word at the same place.
    Words,
    /// The depth of D3D11's interleaved 8-byte texels.
    DepthOf8,
    /// The stencil of D3D11's interleaved 4-byte texels.
    StencilOf4,
    /// The stencil of D3D11's interleaved 8-byte texels.
    StencilOf8,
    /// Depth and stencil, to make 4-byte texels.
    Interleave4,
    /// Depth and stencil, to make 8-byte texels.
    Interleave8,
    /// Nothing: it repeats the pattern in its arguments.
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

/// How `read_samples.comp` combines the samples of a texel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Combine {
    /// It does not: each sample goes to a slice of its own.
    #[default]
    Each,
    Min,
    Max,
    Average,
}

/// What the bits of a channel mean to `read_samples.comp`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ChannelKind {
    #[default]
    Unsigned,
    Signed,
    Srgb,
    Float,
}

/// When a predicate has a shader leave its destination as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Skip {
    Never,
    IfZero,
    IfNotZero,
}

/// A value that a shader sees as one or more words.
trait Argument {
    fn words(self) -> impl Iterator<Item = u32>;
}

impl<const N: usize> Argument for [u32; N] {
    fn words(self) -> impl Iterator<Item = u32> {
        self.into_iter()
    }
}

macro_rules! one_word {
    ($($type:ty),*) => {$(
        impl Argument for $type {
            fn words(self) -> impl Iterator<Item = u32> {
                std::iter::once(self as u32)
            }
        }
    )*};
}

one_word!(u32, bool, Gather, Recode, Combine, ChannelKind, Skip);

macro_rules! arguments {
    ($($(#[$doc:meta])* $name:ident in $file:literal as $kind:ident {
        $($(#[$field_doc:meta])* $field:ident: $type:ty,)*
    })*) => {
        $(
            $(#[$doc])*
            #[derive(Clone, Copy, Debug)]
            pub(crate) struct $name {
                $($(#[$field_doc])* pub $field: $type,)*
            }

            impl $name {
                pub fn words(self) -> Words {
                    let mut words = std::iter::empty()$(.chain(self.$field.words()))*;
                    let padded = std::array::from_fn(|_| words.next().unwrap_or(0));
                    debug_assert!(words.next().is_none(), "the pipeline layout has room for all of them");
                    padded
                }
            }
        )*

        #[test]
        fn the_structures_mirror_the_glsl() {
            $(assert_eq!(
                glsl::$kind(include_str!(concat!("../../shaders/", $file))),
                [$((stringify!($field).to_owned(), size_of::<$type>().div_ceil(4))),*],
                stringify!($name),
            );)*
        }
    };
}

arguments! {
    ConvertConstants in "convert.comp" as constants {
        gather: Gather,
        /// From the source's bits to D3D's.
        decode: Recode,
        /// From D3D's bits to the destination's.
        encode: Recode,
    }

    ConvertPush in "convert.comp" as push_constants {
        /// The texel of a fill, repeated.
        pattern: [u32; 4],
        /// The words in one texel of the pattern.
        period: u32,
        /// How many units of 16 bytes to write.
        count: u32,
    }

    ScatterPush in "scatter.comp" as push_constants {
        /// The entries in the table.
        count: u32,
    }

    ReadSamplesConstants in "read_samples.comp" as constants {
        texel_bytes: u32,
        /// 0 for colour and stencil.
        depth_bits: u32,
        samples: u32,
        mode: Combine,
        numeric: ChannelKind,
        /// The widths of the channels in one word of a texel, a byte each.
        widths: u32,
        /// The width of each channel of the view.
        channel_bits: u32,
    }

    ReadSamplesPush in "read_samples.comp" as push_constants {
        origin: [u32; 2],
        size: [u32; 2],
        /// How many texels to write, over all slices.
        texel_count: u32,
    }

    WriteSamplesConstants in "write_samples.frag" as constants {
        texel_bytes: u32,
        /// 0 for colour and stencil.
        depth_bits: u32,
        clamp_depth: bool,
        /// The width of each channel of a colour view.
        channel_bits: u32,
    }

    WriteSamplesPush in "write_samples.frag" as push_constants {
        origin: [u32; 2],
        size: [u32; 2],
        /// The bit of stencil that this pass sets; 0 for the pass that writes all of it.
        stencil_bit: u32,
        skip: Skip,
    }
    SelectPush in "select.comp" as push_constants {
        /// How many units of 16 bytes to choose between.
        count: u32,
        skip: Skip,
    }

    TimestampPush in "timestamp.comp" as push_constants {
        /// The timestamp's place in the range that is bound.
        index: u32,
        /// How many of its bits are valid.
        bits: u32,
    }
}

/// The declarations in a shader's source, each as a name and a size in words.
#[cfg(test)]
mod glsl {
    fn declaration(text: &str) -> Option<(String, usize)> {
        let (kind, name) = text.trim().split_once(' ')?;
        Some((name.to_lowercase(), kind.strip_prefix("uvec").map_or(1, |count| count.parse().unwrap())))
    }

    pub fn constants(source: &str) -> Vec<(String, usize)> {
        let with_id = |id: usize| source.split_once(&format!("constant_id = {id}) const "))?.1.split(" =").next();
        (0..).map_while(with_id).filter_map(declaration).collect()
    }

    pub fn push_constants(source: &str) -> Vec<(String, usize)> {
        let block = source.split_once("uniform Push {").unwrap().1.split_once('}').unwrap().0;
        block.split(';').filter_map(declaration).collect()
    }
}
