//! Questions about a format, answered from its row of the table.

pub(crate) mod encode;
mod table;

use std::{fmt, str::FromStr};

pub use table::Format;

/// The smallest rectangle of texels that has bytes of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Block {
    /// Texels across: a power of two.
    pub width: u32,
    /// Texels down: a power of two.
    pub height: u32,
    /// Its size. For a planar format, all planes together, as D3D11 packs them.
    pub bytes: u32,
}

/// One plane of a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plane {
    /// The format of the plane's footprints, and the one that it copies as.
    pub format: Format,
    /// Texels of the resource for each texel of the plane, across.
    pub subsample_x: u32,
    /// Texels of the resource for each texel of the plane, down.
    pub subsample_y: u32,
}

/// What the bits of a channel mean. For a depth-stencil format it describes the depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Numeric {
    /// Left to a view.
    Typeless,
    /// Unsigned, scaled to 0..=1.
    Unorm,
    /// As `Unorm`, with the sRGB curve on all channels but alpha.
    Srgb,
    /// Signed, scaled to -1..=1.
    Snorm,
    /// An unsigned integer.
    Uint,
    /// A signed integer.
    Sint,
    /// A float of 32, 16, 11 or 10 bits.
    Float,
    /// Video, palette, shared-exponent or biased data.
    Other,
}

/// A field of a texel. Depth is `R` and stencil is `G`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Channel {
    /// Red.
    R,
    /// Green.
    G,
    /// Blue.
    B,
    /// Alpha.
    A,
    /// Unused bits. Copies keep them; a colour clear treats them as alpha.
    X,
}

impl Format {
    /// Every format, by type group.
    pub const ALL: &'static [Format] = table::ALL;

    #[inline]
    fn row(self) -> &'static table::Row {
        &table::ROWS[self as u8 as usize]
    }

    /// The format with this DXGI number.
    #[inline]
    pub fn from_number(number: u32) -> Option<Self> {
        static BY_NUMBER: [Option<Format>; 256] = {
            let mut formats = [None; 256];
            let mut index = 0;
            while index < table::ALL.len() {
                formats[table::ALL[index] as usize] = Some(table::ALL[index]);
                index += 1;
            }
            formats
        };
        *BY_NUMBER.get(number as usize)?
    }

    /// DXGI's number.
    pub fn number(self) -> u32 {
        self as u32
    }

    /// DXGI's name, without `DXGI_FORMAT_`.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// The typeless format of its type group, or the format itself where it stands alone.
    #[inline]
    pub fn group(self) -> Format {
        self.row().group.head
    }

    /// Its block, or `None` for an opaque format, which cannot be copied. `UNKNOWN` is a buffer's byte.
    #[inline]
    pub fn block(self) -> Option<Block> {
        self.row().group.block
    }

    /// The block of a format that has passed validation.
    #[inline]
    pub(crate) fn valid_block(self) -> Block {
        self.block().unwrap_or(Block { width: 1, height: 1, bytes: 1 })
    }

    /// How many planes D3D12 gives it.
    #[inline]
    pub fn plane_count(self) -> u32 {
        self.row().group.planes.len().max(1) as u32
    }

    /// One of its planes.
    #[inline]
    pub fn plane(self, index: u32) -> Option<Plane> {
        let (format, shift_x, shift_y) = match self.row().group.planes {
            [] if index == 0 => (self, 0, 0),
            planes => *planes.get(index as usize)?,
        };
        Some(Plane { format, subsample_x: 1 << shift_x, subsample_y: 1 << shift_y })
    }

    /// What its channels hold.
    pub fn numeric(self) -> Numeric {
        self.row().numeric
    }

    /// Whether the elements of a view of a buffer can have it.
    #[doc(hidden)]
    pub fn suits_buffer_views(self) -> bool {
        let is_typed = !matches!(self.numeric(), Numeric::Typeless | Numeric::Other | Numeric::Srgb);
        is_typed && !self.channels().is_empty() && !self.is_depth() && !self.has_stencil()
    }

    /// Its channels and their widths in bits, from the least significant. Empty for compressed and video formats.
    pub fn channels(self) -> &'static [(Channel, u8)] {
        self.row().group.channels
    }

    /// Whether it is one of BC1 to BC7.
    #[inline]
    pub fn is_block_compressed(self) -> bool {
        self.block().is_some_and(|block| block.height == 4)
    }

    /// Whether it is one of the four `D` formats.
    pub fn is_depth(self) -> bool {
        matches!(self, Self::D16_UNORM | Self::D32_FLOAT | Self::D24_UNORM_S8_UINT | Self::D32_FLOAT_S8X24_UINT)
    }

    /// Whether its group has a depth plane and a stencil plane.
    #[inline]
    pub fn has_stencil(self) -> bool {
        matches!(self.group(), Self::R24G8_TYPELESS | Self::R32G8X24_TYPELESS)
    }

    /// Whether it is a video format with several planes.
    pub fn is_planar_video(self) -> bool {
        self.plane_count() > 1 && !self.has_stencil()
    }

    /// Whether its group can be a render target.
    pub fn supports_render_target(self) -> bool {
        self.row().group.support & table::RT != 0
    }

    /// Whether its group can be a depth-stencil buffer.
    pub fn supports_depth_stencil(self) -> bool {
        self.row().group.support & table::DS != 0
    }

    /// Whether its group can have unordered access.
    pub fn supports_unordered_access(self) -> bool {
        self.row().group.support & table::UAV != 0
    }

    /// Whether the two are in different groups that a copy may still go between, one block to one texel.
    pub fn reinterprets_as(self, other: Format) -> bool {
        let pairs = |plain: Format, packed: Format| match plain.group() {
            Self::R32_TYPELESS => packed == Self::R9G9B9E5_SHAREDEXP,
            Self::R16G16B16A16_TYPELESS | Self::R32G32_TYPELESS | Self::R32G32B32A32_TYPELESS => {
                packed.is_block_compressed() && packed.valid_block().bytes == plain.valid_block().bytes
            }
            _ => false,
        };
        pairs(self, other) || pairs(other, self)
    }

    /// Whether a copy may go between the two: they share a group, or one reinterprets as the other.
    #[inline]
    pub fn is_copy_compatible(self, other: Format) -> bool {
        self.group() == other.group() || self.reinterprets_as(other)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is not one of D3D's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownName {
    kind: &'static str,
    name: String,
}

impl UnknownName {
    pub(crate) fn new(kind: &'static str, name: &str) -> Self {
        Self { kind, name: name.trim().to_owned() }
    }

    /// The name as it was given.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl fmt::Display for UnknownName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` is not a {}", self.name, self.kind)
    }
}

impl std::error::Error for UnknownName {}

/// `name` in upper case, without surrounding space and without `prefix`.
pub(crate) fn bare_name(name: &str, prefix: &str) -> String {
    let upper = name.trim().to_ascii_uppercase();
    upper.strip_prefix(prefix).unwrap_or(&upper).to_owned()
}

/// Parses a name in any letter case, with or without `DXGI_FORMAT_`.
impl FromStr for Format {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let bare = bare_name(name, "DXGI_FORMAT_");
        let found = Self::ALL.iter().find(|format| format.name() == bare);
        found.copied().ok_or_else(|| UnknownName::new("DXGI format", name))
    }
}
