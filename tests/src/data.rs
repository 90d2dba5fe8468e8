//! Test data, and the plainest way to say what a copy should do to it.

use std::ops::Range;

use d3dcopy_vk::{Capabilities, Format, ResourceDesc};

/// Repeatable random bytes.
pub fn noise(size: usize, seed: u64) -> Vec<u8> {
    let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1;
    let mut next = || {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state >> 24) as u8
    };
    (0..size).map(|_| next()).collect()
}

/// Noise for every subresource and sample, with the top byte of 24-bit depth clear. Where the device does not keep
/// all bits of multisampled float depth, that is between 0 and 1.
pub(crate) fn contents(desc: &ResourceDesc, capabilities: &Capabilities, seed: u64) -> Vec<Vec<u8>> {
    let subresource = |index: u32| {
        let at = desc.subresource(index).unwrap();
        let bytes = desc.plane_format(at.plane).block().unwrap().bytes * desc.sample_count;
        let mut data =
            noise((desc.block_extent(at).count() * u64::from(bytes)) as usize, seed * 1000 + u64::from(index));
        if desc.format.group() == Format::R24G8_TYPELESS && at.plane == 0 {
            data.iter_mut().skip(3).step_by(4).for_each(|top| *top = 0);
        }
        let is_float_depth =
            desc.is_depth_stencil() && bytes == 4 * desc.sample_count && desc.format.group() != Format::R24G8_TYPELESS;
        if is_float_depth && desc.sample_count > 1 && !capabilities.keeps_sample_depth(desc.format.has_stencil()) {
            data.iter_mut().skip(3).step_by(4).for_each(|top| *top = *top % 62 + 1);
        }
        data
    };
    (0..desc.subresource_count()).map(subresource).collect()
}

/// Where the blocks of a 2D surface lie in some bytes.
#[derive(Clone, Copy, Debug)]
pub struct Texels {
    /// The first block's first byte.
    pub offset: usize,
    /// Bytes from row to row.
    pub pitch: usize,
    /// Bytes in a block.
    pub bytes: usize,
}

impl Texels {
    /// Rows of `width` blocks with no padding.
    pub fn packed(width: usize, bytes: usize) -> Self {
        Self { offset: 0, pitch: width * bytes, bytes }
    }

    /// The bytes of one block.
    pub fn at(self, x: usize, y: usize) -> Range<usize> {
        let start = self.offset + y * self.pitch + x * self.bytes;
        start..start + self.bytes
    }

    /// Copies a rectangle of blocks of `src`, laid out as `from`, to `corner` in `dst`, laid out as `self`.
    pub fn paste(
        self,
        dst: &mut [u8],
        corner: [usize; 2],
        (from, src): (Self, &[u8]),
        columns: Range<usize>,
        rows: Range<usize>,
    ) {
        for y in rows.clone() {
            for x in columns.clone() {
                dst[self.at(corner[0] + x - columns.start, corner[1] + y - rows.start)]
                    .copy_from_slice(&src[from.at(x, y)]);
            }
        }
    }
}
