//! How D3D11 lays a box out in memory: depth and stencil interleaved, and the planes of video one after another.

use crate::{Block, BlockExtent, BlockOrigin, CopyPlan, Format, Subresource, Surface};

/// For each plane, how many of its own blocks, across and down, lie in one block of `format`, and their size in bytes.
#[inline]
fn shares(format: Format) -> impl Iterator<Item = Block> {
    let whole = format.block().unwrap_or(Block { width: 1, height: 1, bytes: 1 });
    let is_planar = format.is_planar_video();
    (0..if is_planar { format.plane_count() } else { 1 }).map(move |index| {
        match format.plane(index).filter(|_| is_planar) {
            Some(plane) => Block {
                width: whole.width / plane.subsample_x,
                height: whole.height / plane.subsample_y,
                bytes: plane.format.block().map_or(1, |block| block.bytes),
            },
            None => Block { width: 1, height: 1, ..whole },
        }
    })
}

/// Splits a plan that counts blocks of `format` into one for each plane of video.
#[inline]
pub fn planes(format: Format, whole: CopyPlan) -> impl Iterator<Item = CopyPlan> {
    (0..).zip(shares(format)).map(move |(plane, share)| {
        let mut plan = whole;
        for surface in [&mut plan.src, &mut plan.dst] {
            if let Surface::Texture { subresource, origin } = surface {
                *subresource = Subresource { plane, ..*subresource };
                *origin = BlockOrigin { x: origin.x * share.width, y: origin.y * share.height, z: origin.z };
            }
        }
        plan.extent.width *= u64::from(share.width);
        plan.extent.height *= share.height;
        plan.block_bytes = share.bytes;
        plan
    })
}

/// Where the rows of a box lie. The arithmetic saturates, because a caller's box and pitches may be anything.
#[derive(Clone, Copy, Debug)]
pub struct Packing {
    format: Format,
    /// Rows of blocks of `format` in a slice.
    rows: u64,
    /// The first byte.
    pub offset: u64,
    /// Bytes from row to row.
    pub row_pitch: u64,
    /// Bytes from slice to slice.
    pub slice_pitch: u64,
}

impl Packing {
    /// A box of blocks of `format` with no padding, at offset 0.
    #[inline]
    pub fn tight(format: Format, extent: BlockExtent) -> Self {
        let first = shares(format).next().map_or(1, |share| share.width * share.bytes);
        let (row_pitch, rows) = (extent.width.saturating_mul(first.into()), u64::from(extent.height));
        // NV11 takes the room of two full planes, though its chroma fills only half of one.
        let block_bytes = if format == Format::NV11 { 8 } else { format.block().map_or(1, |block| block.bytes) };
        let slice_pitch = extent.width.saturating_mul(rows).saturating_mul(block_bytes.into());
        Self { format, rows, offset: 0, row_pitch, slice_pitch }
    }

    /// The same, so many bytes further on.
    #[inline]
    pub fn at(self, offset: u64) -> Self {
        Self { offset: self.offset + offset, ..self }
    }

    /// The same with a caller's pitches of rows and slices, if it gave any.
    #[inline]
    pub fn with_pitches(self, pitches: Option<(usize, usize)>) -> Self {
        pitches.map_or(self, |(row, slice)| Self { row_pitch: row as u64, slice_pitch: slice as u64, ..self })
    }

    /// The offset and the row pitch of a plane.
    #[inline]
    pub fn plane(&self, plane: u32) -> (u64, u64) {
        if plane == 0 {
            return (self.offset, self.row_pitch);
        }
        let rows_before: u64 =
            shares(self.format).take(plane as usize).map(|share| self.rows * u64::from(share.height)).sum();
        let row_pitch = if self.format == Format::NV11 { self.row_pitch / 2 } else { self.row_pitch };
        (self.offset.saturating_add(rows_before.saturating_mul(self.row_pitch)), row_pitch)
    }

    /// Turns the source or destination of a one-plane plan into rows of the buffer that holds this box.
    #[inline]
    pub fn locate(&self, surface: Surface, block_bytes: u32) -> Surface {
        match surface {
            Surface::Pitched { offset, row_pitch, slice_pitch } => {
                Surface::Pitched { offset: self.offset + offset, row_pitch, slice_pitch }
            }
            Surface::Texture { subresource, origin: BlockOrigin { x, y, z } } => {
                let ((start, row_pitch), slice_pitch) = (self.plane(subresource.plane), self.slice_pitch);
                let offset = start + u64::from(z) * slice_pitch + u64::from(y) * row_pitch + u64::from(x * block_bytes);
                Surface::Pitched { offset, row_pitch, slice_pitch }
            }
        }
    }
}
