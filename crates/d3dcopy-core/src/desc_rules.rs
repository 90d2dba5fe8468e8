//! Which resource descriptions are valid.
//!
//! Rules about flags are known only from Microsoft's pages, which Windows' own tests have shown to be too strict. No such
//! flag changes what a copy does, so those rules go through [`Tolerance`], and `Compatible` only reports them.

use crate::heap::{DEFAULT_ALIGNMENT, MULTISAMPLE_ALIGNMENT, SMALL_ALIGNMENT};
use crate::{Axis, DescError, Dimension, Format, ResourceDesc, ResourceFlags as Flags, TextureLayout};

const MAX_SIDE: u64 = 16384;
const MAX_LAYERS: u64 = 2048;
const MAX_MIPS: u64 = 15;
const MULTISAMPLED: &str = "a multisampled texture";

/// Video reference frames, acceleration structures and tight alignment. We have none of these, and a copy needs none.
const UNUSED_FLAGS: u32 = 0x40 | 0x80 | 0x100 | 0x400;

pub(crate) const TARGET_FLAGS: Flags = Flags::ALLOW_RENDER_TARGET.union(Flags::ALLOW_DEPTH_STENCIL);

pub(crate) fn require(holds: bool, error: DescError) -> Result<(), DescError> {
    if holds { Ok(()) } else { Err(error) }
}

pub(crate) fn within(field: &'static str, value: u64, limit: u64) -> Result<(), DescError> {
    require(value != 0, DescError::ZeroSize { field })?;
    require(value <= limit, DescError::TooLarge { field, value, limit })
}

pub(crate) fn one(field: &'static str, value: impl Into<u64>, what: &'static str) -> Result<(), DescError> {
    let value = value.into();
    require(value == 1, DescError::MustBeOne { field, value, what })
}

/// Takes a broken rule that is harmless to copies. It returns the error if that is to stop creation all the same.
pub(crate) type Tolerance<'a> = &'a mut dyn FnMut(DescError) -> Result<(), DescError>;

impl ResourceDesc {
    /// Checks the description, and returns it as `GetDesc` would: with its mip count and alignment filled in.
    ///
    /// These are the rules of `Strict`. [`Checker::create_resource`](crate::Checker::create_resource) takes a policy.
    pub fn validate(&self) -> Result<ResourceDesc, DescError> {
        self.validate_with(&mut Err)
    }

    /// The same, with only the rules that `Compatible` holds a description to.
    #[doc(hidden)]
    pub fn validate_shape(&self) -> Result<ResourceDesc, DescError> {
        self.validate_with(&mut |_| Ok(()))
    }

    pub(crate) fn validate_with(&self, tolerate: Tolerance<'_>) -> Result<ResourceDesc, DescError> {
        let unknown = self.flags.bits() & !Flags::all().bits();
        require(unknown & !UNUSED_FLAGS == 0, DescError::UnknownFlags { bits: unknown })?;
        require(unknown == 0, DescError::UnknownFlags { bits: unknown }).or_else(&mut *tolerate)?;
        let count = self.sample_count;
        require(count.is_power_of_two() && count <= 32, DescError::SampleCount { count })?;
        require(count > 1 || self.sample_quality == 0, DescError::SampleQuality { quality: self.sample_quality })?;
        if self.is_buffer() {
            self.validate_buffer()?;
            self.forbid_flags(Flags::ALLOW_DEPTH_STENCIL | Flags::ALLOW_SIMULTANEOUS_ACCESS, "a buffer")
                .or_else(tolerate)?;
        } else {
            self.validate_size()?;
            self.validate_format()?;
            self.validate_samples()?;
            self.validate_layout()?;
            self.validate_texture_flags().or_else(tolerate)?;
        }
        Ok(Self { mip_levels: self.mip_count() as u16, alignment: self.resolve_alignment()?, ..*self })
    }

    pub(crate) fn forbid_flags(&self, flags: Flags, what: &'static str) -> Result<(), DescError> {
        require(!self.flags.intersects(flags), DescError::ForbiddenFlag { flags: self.flags & flags, what })
    }

    fn need_flag(&self, needed: Flags, what: &'static str) -> Result<(), DescError> {
        require(self.flags.intersects(needed), DescError::MissingFlag { needed, what })
    }

    fn validate_buffer(&self) -> Result<(), DescError> {
        let what = "a buffer";
        // The limit keeps a size that is rounded up to an alignment inside 64 bits.
        within("the width", self.width, u64::MAX - MULTISAMPLE_ALIGNMENT)?;
        one("the height", self.height, what)?;
        one("the depth or array size", self.depth_or_array_size, what)?;
        one("the mip count", self.mip_levels, what)?;
        one("the sample count", self.sample_count, what)?;
        require(self.format == Format::UNKNOWN, DescError::BufferFormat { format: self.format })?;
        require(self.layout == TextureLayout::RowMajor, DescError::BufferLayout)
    }

    fn validate_size(&self) -> Result<(), DescError> {
        let side = if self.dimension == Dimension::Texture3D { MAX_LAYERS } else { MAX_SIDE };
        within("the width", self.width, side)?;
        within("the height", self.height.into(), side)?;
        within("the depth or array size", self.depth_or_array_size.into(), MAX_LAYERS)?;
        within("the mip count", self.mip_count().into(), MAX_MIPS)?;
        if self.dimension == Dimension::Texture1D {
            one("the height", self.height, "a 1D texture")?;
        }
        Ok(())
    }

    fn validate_format(&self) -> Result<(), DescError> {
        let Self { format, dimension, .. } = *self;
        let block = format.block().filter(|_| format != Format::UNKNOWN).ok_or(DescError::NoCopyLayout { format })?;
        let fits = match dimension {
            Dimension::Texture1D => !format.is_block_compressed() && !format.is_planar_video(),
            Dimension::Texture3D => !format.is_depth() && format.plane_count() == 1,
            _ => true,
        };
        require(fits, DescError::FormatDimension { format, dimension })?;
        if format.is_planar_video() {
            one("the mip count", self.mip_levels, "a planar video format")?;
            for (axis, size, unit) in [(Axis::X, self.width, block.width), (Axis::Y, self.height.into(), block.height)]
            {
                require(size.is_multiple_of(unit.into()), DescError::UnalignedSize { format, axis, size, unit })?;
            }
        }
        Ok(())
    }

    fn validate_samples(&self) -> Result<(), DescError> {
        if self.sample_count == 1 {
            return Ok(());
        }
        require(self.dimension == Dimension::Texture2D, DescError::MultisampleDimension { dimension: self.dimension })?;
        require(!self.format.channels().is_empty(), DescError::MultisampleFormat { format: self.format })?;
        one("the mip count", self.mip_count(), MULTISAMPLED)
    }

    fn validate_layout(&self) -> Result<(), DescError> {
        let single = self.subresource_count() == 1 && self.sample_count == 1;
        let is_video = (Format::AYUV..=Format::A8P8).contains(&self.format);
        let plain = self.dimension == Dimension::Texture2D && !self.format.is_depth() && !is_video;
        require(self.layout != TextureLayout::RowMajor || (single && plain), DescError::RowMajorTexture)
    }

    fn validate_texture_flags(&self) -> Result<(), DescError> {
        let format = self.format;
        if self.sample_count > 1 {
            self.need_flag(TARGET_FLAGS, MULTISAMPLED)?;
            self.forbid_flags(Flags::ALLOW_UNORDERED_ACCESS | Flags::ALLOW_SIMULTANEOUS_ACCESS, MULTISAMPLED)?;
        }
        if self.flags.contains(Flags::ALLOW_DEPTH_STENCIL) {
            let excluded =
                Flags::ALLOW_RENDER_TARGET | Flags::ALLOW_UNORDERED_ACCESS | Flags::ALLOW_SIMULTANEOUS_ACCESS;
            self.forbid_flags(excluded, "a depth-stencil texture")?;
        }
        if self.dimension == Dimension::Texture3D {
            self.forbid_flags(Flags::ALLOW_DEPTH_STENCIL, "a volume")?;
        }
        for (flags, supported) in [
            (Flags::ALLOW_RENDER_TARGET, format.supports_render_target()),
            (Flags::ALLOW_DEPTH_STENCIL, format.supports_depth_stencil()),
            (Flags::ALLOW_UNORDERED_ACCESS, format.supports_unordered_access()),
        ] {
            require(supported || !self.flags.contains(flags), DescError::FormatFlag { format, flags })?;
        }
        if self.layout == TextureLayout::RowMajor {
            self.forbid_flags(Flags::ALLOW_DEPTH_STENCIL, "a row-major texture")?;
            self.need_flag(Flags::ALLOW_CROSS_ADAPTER, "a row-major texture")?;
        }
        if self.flags.contains(Flags::DENY_SHADER_RESOURCE) {
            self.need_flag(Flags::ALLOW_DEPTH_STENCIL, "DENY_SHADER_RESOURCE")?;
        }
        Ok(())
    }

    /// Whether it can be cleared as a render target. `Compatible` also creates resources whose flag does not suit them.
    #[doc(hidden)]
    pub fn is_render_target(&self) -> bool {
        self.flags.contains(Flags::ALLOW_RENDER_TARGET) && self.format.supports_render_target()
    }

    /// Whether it can be cleared as a depth-stencil buffer, and so is held as one.
    #[doc(hidden)]
    pub fn is_depth_stencil(&self) -> bool {
        let suits = self.format.supports_depth_stencil() && self.dimension != Dimension::Texture3D;
        self.flags.contains(Flags::ALLOW_DEPTH_STENCIL) && suits
    }

    /// The flags that decide which states it may be in. `DENY_SHADER_RESOURCE` bars a buffer from none.
    #[inline]
    pub(crate) fn flags_for_states(&self) -> Flags {
        if self.is_buffer() { self.flags.difference(Flags::DENY_SHADER_RESOURCE) } else { self.flags }
    }

    fn resolve_alignment(&self) -> Result<u64, DescError> {
        let multisampled = self.sample_count > 1;
        let allowed = match self.alignment {
            0 => return Ok(if multisampled { MULTISAMPLE_ALIGNMENT } else { DEFAULT_ALIGNMENT }),
            SMALL_ALIGNMENT => {
                self.layout == TextureLayout::Unknown
                    && !self.flags.intersects(TARGET_FLAGS)
                    && !multisampled
                    && self.top_mip_tiles(SMALL_ALIGNMENT) * SMALL_ALIGNMENT <= DEFAULT_ALIGNMENT
            }
            DEFAULT_ALIGNMENT => true,
            MULTISAMPLE_ALIGNMENT => !self.is_buffer(),
            _ => false,
        };
        require(allowed, DescError::Alignment { alignment: self.alignment }).map(|()| self.alignment)
    }

    /// How many tiles cover mip 0, each as near to a square or a cube as a power of two of blocks can be.
    fn top_mip_tiles(&self, tile_bytes: u64) -> u64 {
        let block = self.format.valid_block();
        let bits = (tile_bytes / u64::from(block.bytes.next_power_of_two())).ilog2();
        let axes = match self.dimension {
            Dimension::Texture3D => 3,
            Dimension::Texture2D => 2,
            _ => 1,
        };
        let sizes = self.mip_extent(0).in_blocks(block).axes();
        let share = |bits: u32, axis: u32| (bits + axes - 1 - axis) / axes;
        (0..axes).map(|axis| sizes[axis as usize].div_ceil(1 << share(bits, axis))).product()
    }
}
