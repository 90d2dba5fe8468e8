//! `GetCopyableFootprints`.

use crate::desc_rules::require;
use crate::{DescError, Format, ResourceDesc};

/// What a footprint's offset is a multiple of.
#[doc(alias = "D3D12_TEXTURE_DATA_PLACEMENT_ALIGNMENT")]
pub const FOOTPRINT_OFFSET_ALIGNMENT: u64 = 512;

/// What a footprint's row pitch is a multiple of.
#[doc(alias = "D3D12_TEXTURE_DATA_PITCH_ALIGNMENT")]
pub const ROW_PITCH_ALIGNMENT: u32 = 256;

/// A box of texels laid out row by row in a buffer.
#[doc(alias = "D3D12_PLACED_SUBRESOURCE_FOOTPRINT")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Footprint {
    /// Where it starts in the buffer, in bytes.
    pub offset: u64,
    /// The format of its texels: for a planar texture, the plane's.
    pub format: Format,
    /// Texels across.
    pub width: u32,
    /// Texels down.
    pub height: u32,
    /// Slices. Each follows the last row of the one before, at the row pitch.
    pub depth: u32,
    /// Bytes from one row of blocks to the next.
    pub row_pitch: u32,
}

/// Where one subresource lies in a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SubresourceFootprint {
    /// Its place and shape.
    pub footprint: Footprint,
    /// Rows of blocks in one slice.
    pub rows: u32,
    /// Bytes in one row, without padding.
    pub row_size: u64,
}

impl SubresourceFootprint {
    /// Bytes from one slice to the next.
    pub fn slice_pitch(&self) -> u64 {
        u64::from(self.footprint.row_pitch) * u64::from(self.rows)
    }

    /// The offset in the buffer of each row, slice after slice.
    pub fn row_offsets(&self) -> impl Iterator<Item = u64> + use<> {
        let Footprint { offset, row_pitch, depth, .. } = self.footprint;
        let rows = u64::from(self.rows) * u64::from(depth);
        (0..rows).map(move |row| offset.wrapping_add(row.wrapping_mul(row_pitch.into())))
    }
}

/// Where a range of subresources lies in a buffer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CopyableFootprints {
    /// One entry for each subresource asked for.
    pub subresources: Vec<SubresourceFootprint>,
    /// From the base offset to the end of the last row, without that row's padding.
    pub total_bytes: u64,
}

impl ResourceDesc {
    /// Lays out `count` subresources from index `first`. As in D3D12, `base_offset` is only added, and may wrap.
    ///
    /// Flags do not change a layout, so those that `Compatible` tolerates are accepted.
    #[doc(alias = "GetCopyableFootprints")]
    pub fn copyable_footprints(
        &self,
        first: u32,
        count: u32,
        base_offset: u64,
    ) -> Result<CopyableFootprints, DescError> {
        let desc = self.validate_shape()?;
        let limit = u64::from(u32::MAX - 1);
        require(desc.width <= limit, DescError::TooLarge { field: "the width", value: desc.width, limit })?;
        let total = desc.subresource_count();
        let missing = DescError::SubresourceRange { first, count, total };
        let end = first.checked_add(count).filter(|&end| end <= total).ok_or(missing)?;
        let pitch_alignment = ROW_PITCH_ALIGNMENT * if desc.format.plane_count() > 1 { 2 } else { 1 };

        let mut layout = CopyableFootprints { subresources: Vec::with_capacity(count as usize), total_bytes: 0 };
        for subresource in (first..end).filter_map(|index| desc.subresource(index)) {
            let format = desc.plane_format(subresource.plane);
            let block = format.valid_block();
            let blocks = desc.block_extent(subresource);
            let row_size = blocks.width * u64::from(block.bytes);
            // NV11's chroma rows take as much room as its luma rows, though they fill only half of it.
            let row_room = if desc.format == Format::NV11 { desc.width } else { row_size };
            let row_pitch = row_room.next_multiple_of(pitch_alignment.into());
            let start = layout.total_bytes.next_multiple_of(FOOTPRINT_OFFSET_ALIGNMENT);
            layout.total_bytes =
                start + (u64::from(blocks.height) * u64::from(blocks.depth) - 1) * row_pitch + row_room;
            let footprint = Footprint {
                offset: base_offset.wrapping_add(start),
                format,
                width: blocks.width as u32 * block.width,
                height: blocks.height * block.height,
                depth: blocks.depth,
                // Only a buffer within 256 bytes of 4 GiB overflows this, and its one row has no use for a pitch.
                row_pitch: row_pitch as u32,
            };
            layout.subresources.push(SubresourceFootprint { footprint, rows: blocks.height, row_size });
        }
        Ok(layout)
    }

    /// The size of the upload buffer that a range of subresources needs.
    #[doc(alias = "GetRequiredIntermediateSize")]
    pub fn required_intermediate_size(&self, first: u32, count: u32) -> Result<u64, DescError> {
        Ok(self.copyable_footprints(first, count, 0)?.total_bytes)
    }
}
