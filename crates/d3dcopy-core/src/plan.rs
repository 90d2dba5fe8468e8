//! What a checked call comes to. Every plan lies inside its resources.

use crate::{BlockExtent, BlockOrigin, Format, ResolveMode, ResourceDesc, Subresource};

/// One end of a copy, from the first block of the box on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Surface {
    /// A place in one subresource of a texture.
    Texture {
        /// The subresource.
        subresource: Subresource,
        /// The box's first block.
        origin: BlockOrigin,
    },
    /// Rows in a buffer.
    Pitched {
        /// The box's first byte.
        offset: u64,
        /// Bytes from one row of blocks to the next.
        row_pitch: u64,
        /// Bytes from one slice to the next.
        slice_pitch: u64,
    },
}

/// A box of blocks that goes from one surface to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CopyPlan {
    /// Where the blocks come from.
    pub src: Surface,
    /// Where they go.
    pub dst: Surface,
    /// The size of the box.
    pub extent: BlockExtent,
    /// Bytes in a block, for one sample.
    pub block_bytes: u32,
    /// Depth and stencil move together. A texture end names plane 0; a pitched end holds D3D11's interleaved texels.
    pub with_stencil: bool,
}

impl CopyPlan {
    #[inline]
    pub(crate) fn bytes(dst_offset: u64, src_offset: u64, size: u64) -> Self {
        let range = |offset: u64| Surface::Pitched { offset, row_pitch: size, slice_pitch: size };
        let extent = BlockExtent { width: size, height: 1, depth: 1 };
        Self { src: range(src_offset), dst: range(dst_offset), extent, block_bytes: 1, with_stencil: false }
    }
}

/// The plans of a `CopyResource`: array slices in order, within mips, within planes.
#[derive(Clone, Debug)]
pub struct ResourcePlans {
    desc: ResourceDesc,
    remaining: std::ops::Range<u32>,
}

impl ResourcePlans {
    pub(crate) fn new(desc: &ResourceDesc, performed: bool) -> Self {
        let together = if desc.format.has_stencil() { 2 } else { 1 };
        Self { desc: *desc, remaining: 0..if performed { desc.subresource_count() / together } else { 0 } }
    }
}

impl Iterator for ResourcePlans {
    type Item = CopyPlan;

    fn next(&mut self) -> Option<CopyPlan> {
        let (step, desc) = (self.remaining.next()?, &self.desc);
        if desc.is_buffer() {
            return Some(CopyPlan::bytes(0, 0, desc.width));
        }
        let (slices, mips) = (desc.array_size(), desc.mip_count());
        let subresource = match step {
            0 => Subresource::default(),
            _ => Subresource { slice: step % slices, mip: step / slices % mips, plane: step / slices / mips },
        };
        let surface = Surface::Texture { subresource, origin: BlockOrigin::default() };
        let with_stencil = desc.format.has_stencil();
        let format = if with_stencil { desc.format } else { desc.plane_format(subresource.plane) };
        let block_bytes = format.valid_block().bytes;
        Some(CopyPlan { src: surface, dst: surface, extent: desc.block_extent(subresource), block_bytes, with_stencil })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.remaining.size_hint()
    }
}

impl ExactSizeIterator for ResourcePlans {}

/// A copy whose source samples are combined on the way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ResolvePlan {
    /// The texels.
    pub copy: CopyPlan,
    /// How samples are combined. `Decompress` is a plain copy.
    pub mode: ResolveMode,
    /// What the bits mean. A stencil plane is `R8_UINT`.
    pub format: Format,
}

/// A box of one subresource that is set to one texel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClearPlan {
    /// The subresource.
    pub subresource: Subresource,
    /// The box's first texel.
    pub origin: BlockOrigin,
    /// The size of the box.
    pub extent: BlockExtent,
    /// The texel's bytes, then zeros.
    pub texel: [u8; 16],
}

/// A box of a surface that is set to one texel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FillPlan {
    /// Where the box is.
    pub dst: Surface,
    /// Its size.
    pub extent: BlockExtent,
    /// Bytes in a texel.
    pub block_bytes: u32,
    /// The texel's bytes, then zeros.
    pub texel: [u8; 16],
}

impl FillPlan {
    /// The same as a clear of a texture with this description.
    #[doc(hidden)]
    pub fn of(desc: &ResourceDesc, &ClearPlan { subresource, origin, extent, texel }: &ClearPlan) -> Self {
        let block_bytes = desc.plane_format(subresource.plane).valid_block().bytes;
        Self { dst: Surface::Texture { subresource, origin }, extent, block_bytes, texel }
    }

    /// So many texels of a buffer, from the byte at `offset` on.
    #[doc(hidden)]
    pub fn elements(offset: u64, count: u64, block_bytes: u32, texel: u128) -> Self {
        let size = count * u64::from(block_bytes);
        let (dst, texel) = (Surface::Pitched { offset, row_pitch: size, slice_pitch: size }, texel.to_le_bytes());
        Self { dst, extent: BlockExtent { width: count, height: 1, depth: 1 }, block_bytes, texel }
    }
}
