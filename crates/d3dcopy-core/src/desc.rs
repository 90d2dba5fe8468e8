//! Resource descriptions and the shape of their subresources.

use crate::{BlockExtent, Extent, Format};

/// The kind of a resource.
#[doc(alias = "D3D12_RESOURCE_DIMENSION")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dimension {
    /// Bytes.
    Buffer,
    /// A row of texels, or an array of them.
    Texture1D,
    /// A rectangle of texels, or an array of them.
    Texture2D,
    /// A volume.
    Texture3D,
}

/// How texels lie in memory.
#[doc(alias = "D3D12_TEXTURE_LAYOUT")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TextureLayout {
    /// As the device likes.
    Unknown,
    /// Row after row: buffers and cross-adapter textures.
    RowMajor,
    /// In tiles of 64 KiB whose inner order is the device's.
    UndefinedSwizzle64K,
}

bitflags::bitflags! {
    /// What a resource may be used for.
    #[doc(alias = "D3D12_RESOURCE_FLAGS")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ResourceFlags: u32 {
        /// It can be a render target.
        const ALLOW_RENDER_TARGET = 0x1;
        /// It can be a depth-stencil buffer.
        const ALLOW_DEPTH_STENCIL = 0x2;
        /// Shaders can write it.
        const ALLOW_UNORDERED_ACCESS = 0x4;
        /// Shaders never read it.
        const DENY_SHADER_RESOURCE = 0x8;
        /// It can lie in a cross-adapter heap.
        const ALLOW_CROSS_ADAPTER = 0x10;
        /// Its states are promoted and decay like a buffer's.
        const ALLOW_SIMULTANEOUS_ACCESS = 0x20;
    }
}
display_flags!(ResourceFlags, "NONE");

/// The description of a buffer or a texture. Start from a constructor, then use the `with_` methods or the fields.
#[doc(alias = "D3D12_RESOURCE_DESC")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ResourceDesc {
    /// Its kind.
    pub dimension: Dimension,
    /// Its placement alignment in bytes; 0 for the default.
    pub alignment: u64,
    /// Texels across, or a buffer's bytes.
    pub width: u64,
    /// Texels down.
    pub height: u32,
    /// A volume's slices, or an array's length.
    pub depth_or_array_size: u16,
    /// How many mips; 0 for the whole chain.
    pub mip_levels: u16,
    /// Its format; `UNKNOWN` for a buffer.
    pub format: Format,
    /// Samples in a texel.
    pub sample_count: u32,
    /// The sample quality level.
    pub sample_quality: u32,
    /// How its texels lie in memory.
    pub layout: TextureLayout,
    /// What it may be used for.
    pub flags: ResourceFlags,
}

/// One mip of one array slice of one plane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Subresource {
    /// The mip level.
    pub mip: u32,
    /// The array slice.
    pub slice: u32,
    /// The plane.
    pub plane: u32,
}

/// `index / mips`, for the index of a subresource. It is on the path of every copy, so valid mip counts multiply instead.
#[inline]
fn whole_chains(index: u32, mips: u32) -> u32 {
    // Exact for any index under 2^28, and 15 mips give fewer than 2^22 subresources.
    const RECIPROCALS: [u64; 15] = {
        let mut table = [0; 15];
        let mut mips = 1;
        while mips <= table.len() {
            table[mips - 1] = (1_u64 << 32).div_ceil(mips as u64);
            mips += 1;
        }
        table
    };
    match RECIPROCALS.get(mips as usize - 1) {
        Some(reciprocal) => ((u64::from(index) * reciprocal) >> 32) as u32,
        None => index / mips,
    }
}

impl ResourceDesc {
    /// A buffer of `size` bytes.
    pub const fn buffer(size: u64) -> Self {
        Self {
            dimension: Dimension::Buffer,
            width: size,
            layout: TextureLayout::RowMajor,
            ..Self::texture_1d(Format::UNKNOWN, 1)
        }
    }

    /// A 1D texture with one mip.
    pub const fn texture_1d(format: Format, width: u32) -> Self {
        Self { dimension: Dimension::Texture1D, ..Self::texture_2d(format, width, 1) }
    }

    /// A 2D texture with one mip.
    pub const fn texture_2d(format: Format, width: u32, height: u32) -> Self {
        Self {
            dimension: Dimension::Texture2D,
            alignment: 0,
            width: width as u64,
            height,
            depth_or_array_size: 1,
            mip_levels: 1,
            format,
            sample_count: 1,
            sample_quality: 0,
            layout: TextureLayout::Unknown,
            flags: ResourceFlags::empty(),
        }
    }

    /// A volume with one mip.
    pub const fn texture_3d(format: Format, width: u32, height: u32, depth: u16) -> Self {
        Self { dimension: Dimension::Texture3D, depth_or_array_size: depth, ..Self::texture_2d(format, width, height) }
    }

    /// The same with this many mips; 0 for the whole chain.
    #[must_use]
    pub const fn with_mips(self, mip_levels: u16) -> Self {
        Self { mip_levels, ..self }
    }

    /// The same as an array.
    #[must_use]
    pub const fn with_array_size(self, array_size: u16) -> Self {
        Self { depth_or_array_size: array_size, ..self }
    }

    /// The same with this many samples.
    #[must_use]
    pub const fn with_samples(self, sample_count: u32) -> Self {
        Self { sample_count, ..self }
    }

    /// The same with these flags.
    #[must_use]
    pub const fn with_flags(self, flags: ResourceFlags) -> Self {
        Self { flags, ..self }
    }

    /// Whether it describes a buffer.
    #[inline]
    pub fn is_buffer(&self) -> bool {
        self.dimension == Dimension::Buffer
    }

    /// A volume's slices; otherwise 1.
    #[inline]
    pub fn depth(&self) -> u32 {
        if self.dimension == Dimension::Texture3D { self.depth_or_array_size.into() } else { 1 }
    }

    /// An array's length; 1 for a volume.
    #[inline]
    pub fn array_size(&self) -> u32 {
        if self.dimension == Dimension::Texture3D { 1 } else { self.depth_or_array_size.into() }
    }

    /// The length of the chain that ends at one texel.
    pub fn full_mip_count(&self) -> u32 {
        self.width.max(self.height.into()).max(self.depth().into()).max(1).ilog2() + 1
    }

    /// How many mips it has, with 0 resolved.
    #[inline]
    pub fn mip_count(&self) -> u32 {
        if self.mip_levels == 0 { self.full_mip_count() } else { self.mip_levels.into() }
    }

    /// Mips times array slices times planes.
    #[inline]
    pub fn subresource_count(&self) -> u32 {
        (self.mip_count() * self.array_size()).saturating_mul(self.format.plane_count())
    }

    /// The index of a subresource, if there is such a one.
    #[doc(alias = "D3D12CalcSubresource")]
    pub fn subresource_index(&self, Subresource { mip, slice, plane }: Subresource) -> Option<u32> {
        if mip >= self.mip_count() || slice >= self.array_size() || plane >= self.format.plane_count() {
            return None;
        }
        (slice + plane * self.array_size()).checked_mul(self.mip_count())?.checked_add(mip)
    }

    /// The subresource with this index, if there is one.
    #[doc(alias = "D3D12DecomposeSubresource")]
    #[inline]
    pub fn subresource(&self, index: u32) -> Option<Subresource> {
        let (mips, slices) = (self.mip_count(), self.array_size());
        if index < mips && slices > 0 {
            return Some(Subresource { mip: index, slice: 0, plane: 0 });
        }
        if index >= self.subresource_count() {
            return None;
        }
        let chain = whole_chains(index, mips);
        // No format has more than three planes.
        let plane = u32::from(chain >= slices) + u32::from(chain >= 2 * slices);
        Some(Subresource { mip: index - chain * mips, slice: chain - plane * slices, plane })
    }

    /// A mip's size in texels, not rounded up to blocks.
    #[inline]
    pub fn mip_extent(&self, mip: u32) -> Extent {
        let shrink = |size: u64| size.checked_shr(mip).unwrap_or(0).max(1);
        Extent {
            width: shrink(self.width),
            height: shrink(self.height.into()) as u32,
            depth: shrink(self.depth().into()) as u32,
        }
    }

    /// A mip's size in blocks of the resource's own format, each of which holds all planes.
    #[doc(hidden)]
    #[inline]
    pub fn blocks_of_mip(&self, mip: u32) -> BlockExtent {
        self.mip_extent(mip).in_blocks(self.format.valid_block())
    }

    /// The format that a plane copies as.
    #[inline]
    pub fn plane_format(&self, plane: u32) -> Format {
        self.format.plane(plane).map_or(self.format, |plane| plane.format)
    }

    /// A subresource's size in blocks of its plane's format.
    #[inline]
    pub fn block_extent(&self, subresource: Subresource) -> BlockExtent {
        let extent = self.mip_extent(subresource.mip);
        let block = self.format.valid_block();
        match self.format.plane(subresource.plane) {
            Some(plane) if plane.format != self.format => {
                let blocks = extent.in_blocks(block);
                BlockExtent {
                    width: blocks.width.saturating_mul((block.width >> plane.subsample_x.trailing_zeros()).into()),
                    height: blocks.height.saturating_mul(block.height >> plane.subsample_y.trailing_zeros()),
                    depth: blocks.depth,
                }
            }
            _ => extent.in_blocks(block),
        }
    }

    /// The bytes of all its subresources and samples with no padding, or `u64::MAX` if more.
    pub fn packed_size(&self) -> u64 {
        let planes = 0..self.format.plane_count();
        let chain = planes.flat_map(|plane| (0..self.mip_count()).map(move |mip| Subresource { mip, slice: 0, plane }));
        let sizes = chain.map(|subresource| {
            let bytes = self.plane_format(subresource.plane).valid_block().bytes;
            self.block_extent(subresource).count().saturating_mul(bytes.into())
        });
        let copies = u64::from(self.array_size()) * u64::from(self.sample_count);
        sizes.fold(0, u64::saturating_add).saturating_mul(copies)
    }
}
