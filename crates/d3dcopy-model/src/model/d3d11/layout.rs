//! Boxes that span all planes, and where their bytes lie in the caller's memory.

use d3dcopy_core::{Block, Format, Region};

use crate::model::Byte;
use crate::model::grid::{Grid, Sub, counts, texels};
use crate::model::rules::Action;
use crate::{Contents, Program, ResourceId};

/// A box in one D3D11 subresource, in blocks of the resource's own format.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Blocks {
    pub at: Sub,
    pub format: Format,
    pub block: Block,
    pub start: [u64; 3],
    pub size: [u64; 3],
    /// The size of the whole mip, in texels.
    pub texels: [u64; 3],
}

impl Blocks {
    /// The box that covers a whole subresource; `None` if the index is out of range.
    pub fn subresource(shadow: &Program, at: Sub) -> Option<Self> {
        let desc = shadow.desc(at.0);
        let ([mips, slices, _], block) = (counts(desc), desc.format.block()?);
        let texels @ [width, height, depth] = texels(desc, at.1 % mips);
        let size = [width.div_ceil(block.width.into()), height.div_ceil(block.height.into()), depth];
        (at.1 < mips * slices).then_some(Self { at, format: desc.format, block, start: [0; 3], size, texels })
    }

    pub fn all(shadow: &Program, id: ResourceId) -> Vec<Self> {
        (0..).map_while(|index| Self::subresource(shadow, (id, index))).collect()
    }

    /// Texels in a block, on each axis.
    pub fn unit(&self) -> [u64; 3] {
        [self.block.width.into(), self.block.height.into(), 1]
    }

    /// The bytes of a row, and of a slice, of a box of this size with no padding.
    pub fn pitches(&self, [width, height, _]: [u64; 3]) -> (u64, u64) {
        let slice = |bytes: u32| width.saturating_mul(height).saturating_mul(bytes.into());
        let luma = self.format.plane(0).and_then(|plane| plane.format.block()).map_or(1, |block| block.bytes);
        let row = if self.format.is_planar_video() { self.block.width * luma } else { self.block.bytes };
        (width * u64::from(row), slice(if self.format == Format::NV11 { 2 * row } else { self.block.bytes }))
    }

    pub fn mapped_len(&self) -> usize {
        (self.pitches(self.size).1 * self.size[2]) as usize
    }

    /// The part of each plane that this box covers.
    pub fn planes(&self, shadow: &Program) -> Vec<Grid> {
        let [mips, slices, planes] = counts(shadow.desc(self.at.0));
        let plane = |index: u32| {
            let (grid, plane) =
                (Grid::subresource(shadow, (self.at.0, self.at.1 + index * mips * slices))?, self.format.plane(index)?);
            let across = self.block.width / plane.subsample_x / grid.block.width;
            let down = self.block.height / plane.subsample_y / grid.block.height;
            let scale = |[x, y, z]: [u64; 3]| [x * u64::from(across), y * u64::from(down), z];
            Some(grid.part(scale(self.start), scale(self.size)))
        };
        (0..planes).filter_map(plane).collect()
    }

    /// For each plane, its part of this box and the offset of each of its bytes in the caller's data. That data holds a
    /// box of the size `given`. The unused byte of 24-bit depth has no offset.
    pub fn planes_in(
        &self,
        shadow: &Program,
        given: [u64; 3],
        pitches: Option<(u64, u64)>,
    ) -> Vec<(Grid, Vec<Option<u64>>)> {
        let (row_pitch, slice_pitch) = pitches.unwrap_or(self.pitches(given));
        let mut rows_before = 0;
        let with_offsets = |(index, grid): (usize, Grid)| {
            let (is_interleaved, is_24_bit) =
                (self.format.has_stencil(), self.format.group() == Format::R24G8_TYPELESS);
            let (first, pitch) = match index {
                0 => (0, row_pitch),
                _ if is_interleaved => (if is_24_bit { 3 } else { 4 }, row_pitch),
                _ if self.format == Format::NV11 => (row_pitch.saturating_mul(rows_before), row_pitch / 2),
                _ => (row_pitch.saturating_mul(rows_before), row_pitch),
            };
            rows_before += given[1] * (grid.size[1] / self.size[1]);
            let (bytes, stride) =
                (u64::from(grid.block.bytes), if is_interleaved { self.block.bytes } else { grid.block.bytes });
            let mut offsets = Vec::new();
            for (z, y) in (0..grid.size[2]).flat_map(|z| (0..grid.size[1]).map(move |y| (z, y))) {
                let row = first.saturating_add(z.saturating_mul(slice_pitch)).saturating_add(y.saturating_mul(pitch));
                for (x, byte) in (0..grid.size[0]).flat_map(|x| (0..bytes).map(move |byte| (x, byte))) {
                    offsets.push((!is_24_bit || byte != 3).then(|| row.saturating_add(x * u64::from(stride) + byte)));
                }
            }
            (grid, offsets)
        };
        self.planes(shadow).into_iter().enumerate().map(with_offsets).collect()
    }

    /// The actions that write the box from data; `None` if the data ends before the last texel does.
    pub fn fills(
        &self,
        shadow: &Program,
        given: [u64; 3],
        pitches: Option<(u64, u64)>,
        data: &[Byte],
    ) -> Option<Vec<Action>> {
        let byte = |offset: u64| data.get(usize::try_from(offset).ok()?).copied();
        let fill = |(index, (dst, offsets)): (usize, (Grid, Vec<Option<u64>>))| {
            // Three unused bytes follow the stencil of D32S8X24.
            if index == 1 && self.format.group() == Format::R32G8X24_TYPELESS {
                byte(offsets.iter().flatten().max()?.saturating_add(3))?;
            }
            let block = offsets.into_iter().map(|offset| offset.map_or(Some(Byte::exact(0)), byte));
            Some(Action::Fill { dst, block: block.collect::<Option<_>>()? })
        };
        self.planes_in(shadow, given, pitches).into_iter().enumerate().map(fill).collect()
    }
}

/// The bytes that the runner passes to an `UpdateSubresource`.
pub fn update_data(
    shadow: &Program,
    at: Sub,
    region: Option<Region>,
    pitches: Option<(u32, u32)>,
    contents: &Contents,
) -> Vec<u8> {
    let needed = match (contents, Blocks::subresource(shadow, at)) {
        (Contents::Bytes(bytes), _) => bytes.len() as u64,
        (_, None) => 0,
        (_, Some(whole)) => {
            let sides = region.map(|b| [(b.left, b.right), (b.top, b.bottom), (b.front, b.back)]);
            let side = |axis: usize| {
                sides.map_or(whole.texels[axis], |sides| sides[axis].1.saturating_sub(sides[axis].0).into())
            };
            let [width, height, depth] = [0, 1, 2].map(|axis| side(axis).div_ceil(whole.unit()[axis]));
            let (row, slice) = whole.pitches([width, height, depth]);
            let (row_pitch, slice_pitch) = pitches.map_or((row, slice), |(row, slice)| (row.into(), slice.into()));
            // No block of video has more than four rows in all its planes.
            let rows = if whole.format.is_planar_video() { 4 * height } else { height.saturating_sub(1) };
            let slices = depth.saturating_sub(1).saturating_mul(slice_pitch);
            let needed = slices.saturating_add(rows.saturating_mul(row_pitch)).saturating_add(row);
            needed.min(4 * shadow.desc(at.0).packed_size() + (64 << 10))
        }
    };
    contents.bytes(needed as usize).unwrap_or_default()
}
