//! The copies.

use d3dcopy_core::{Footprint, HeapType, Origin, Region, ResourceFlags, ResourceStates};

use super::{Action, Checked, CommandRules, Stop, require, skip_unless};
use crate::model::grid::{Grid, counts, texels};
use crate::{CopyLocation, Program, ResourceId};

/// Converts a position from texels to blocks; `None` if the position is inside a block.
pub(super) fn block_at(grid: &Grid, texels: [u32; 3]) -> Option<[u64; 3]> {
    let (texels, unit) = (texels.map(u64::from), grid.unit());
    (0..3).all(|axis| texels[axis] % unit[axis] == 0).then(|| [0, 1, 2].map(|axis| texels[axis] / unit[axis]))
}

/// A range that lies in a buffer.
pub(super) fn bytes_of(program: &Program, (buffer, offset): (ResourceId, u64), size: u64) -> Checked<Grid> {
    let desc = program.desc(buffer);
    require(desc.is_buffer() && u128::from(offset) + u128::from(size) <= desc.width.into())?;
    Ok(Grid::subresource(program, (buffer, 0)).ok_or(Stop::Refused)?.part([offset, 0, 0], [size, 1, 1]))
}

impl CommandRules<'_> {
    pub(super) fn copy_buffer_region(&mut self, dst: (ResourceId, u64), src: (ResourceId, u64), size: u64) -> Checked {
        let (dst, src) = (bytes_of(self.program, dst, size)?, bytes_of(self.program, src, size)?);
        self.heaps(dst.at.0, src.at.0)?;
        self.forbid(dst.at == src.at);
        if size > 0 {
            self.copy(dst, src);
        }
        Ok(())
    }

    pub(super) fn copy_resource(&mut self, dst: ResourceId, src: ResourceId) -> Checked {
        let (to, from) = (self.program.desc(dst), self.program.desc(src));
        skip_unless(dst != src)?;
        require(to.dimension == from.dimension)?;
        self.heaps(dst, src)?;
        require((to.sample_count, to.sample_quality) == (from.sample_count, from.sample_quality))?;
        require(to.format.block().map(|block| block.bytes) == from.format.block().map(|block| block.bytes))?;
        skip_unless(to.format.is_copy_compatible(from.format) && counts(to) == counts(from))?;
        let reinterprets = to.format.is_block_compressed() != from.format.is_block_compressed();
        skip_unless(reinterprets || texels(to, 0) == texels(from, 0))?;
        for (dst, src) in Grid::all(self.program, dst).into_iter().zip(Grid::all(self.program, src)) {
            skip_unless(dst.size == src.size)?;
            self.copy(dst, src);
        }
        Ok(())
    }

    pub(super) fn copy_texture_region(
        &mut self,
        dst: CopyLocation,
        dst_origin: Origin,
        src: CopyLocation,
        src_box: Option<Region>,
    ) -> Checked {
        let (dst, src) = (self.location(dst)?, self.location(src)?);
        self.pair(&dst, &src)?;
        if src_box.is_some_and(|b| b.left >= b.right || b.top >= b.bottom || b.front >= b.back) {
            return Err(Stop::Empty);
        }
        self.forbid(dst.at == src.at);
        let (to, from) = self.fit(dst, dst_origin, src, src_box)?;
        let has_coordinates = src_box.is_some() || dst_origin != Origin::ZERO;
        for (whole, part) in [(dst, to), (src, from)] {
            let is_depth = self.program.desc(whole.at.0).flags.contains(ResourceFlags::ALLOW_DEPTH_STENCIL);
            self.bend((is_depth || whole.samples > 1) && (has_coordinates || part != whole));
        }
        self.copy(to, from);
        Ok(())
    }

    pub(super) fn copy_samples(&mut self, dst: CopyLocation, src: CopyLocation) -> Checked {
        let (mut to, mut from) = (self.location(dst)?, self.location(src)?);
        let (texture, rows) = match dst {
            CopyLocation::Subresource(..) => (&to, &mut from),
            CopyLocation::Footprint(..) => (&from, &mut to),
        };
        require(!self.program.desc(texture.at.0).is_buffer() && self.program.desc(rows.at.0).is_buffer())?;
        let [width, height, samples] = rows.size;
        *rows = Grid { size: [width, height, 1], samples, sample_pitch: rows.slice_pitch, ..*rows };
        self.pair(&to, &from)?;
        let (to, from) = self.fit(to, Origin::ZERO, from, None)?;
        self.copy(to, from);
        Ok(())
    }

    /// The blocks that a copy writes and those that it reads, clipped so that they fit both the destination and the
    /// source.
    pub(super) fn fit(&mut self, dst: Grid, at: Origin, src: Grid, src_box: Option<Region>) -> Checked<(Grid, Grid)> {
        let aligned = |grid: &Grid, texels: [u32; 3]| block_at(grid, texels).ok_or(Stop::Refused);
        let (from, end) = match src_box {
            None => ([0; 3], src.size),
            Some(b) => (aligned(&src, [b.left, b.top, b.front])?, aligned(&src, [b.right, b.bottom, b.back])?),
        };
        let to = aligned(&dst, [at.x, at.y, at.z])?;
        let mut size = [0; 3];
        for axis in 0..3 {
            skip_unless(from[axis] < src.size[axis] && to[axis] < dst.size[axis])?;
            let asked = end[axis] - from[axis];
            size[axis] = asked.min(src.size[axis] - from[axis]).min(dst.size[axis] - to[axis]);
            self.forbid(size[axis] < asked);
        }
        Ok((dst.part(to, size), src.part(from, size)))
    }

    pub(super) fn copy(&mut self, dst: Grid, src: Grid) {
        self.need_both((dst.at, ResourceStates::COPY_DEST), (src.at, ResourceStates::COPY_SOURCE));
        self.act(Action::Copy { dst, src });
    }

    pub(super) fn heaps(&self, dst: ResourceId, src: ResourceId) -> Checked {
        require(self.program.heap_of(dst).0 != HeapType::Upload && self.program.heap_of(src).0 != HeapType::Readback)
    }

    fn pair(&self, dst: &Grid, src: &Grid) -> Checked {
        self.heaps(dst.at.0, src.at.0)?;
        require(dst.samples == src.samples && dst.block.bytes == src.block.bytes)?;
        skip_unless(dst.format.is_copy_compatible(src.format))
    }

    fn location(&mut self, location: CopyLocation) -> Checked<Grid> {
        match location {
            CopyLocation::Subresource(resource, index) => self.subresource((resource, index)),
            CopyLocation::Footprint(buffer, footprint) => self.footprint(buffer, footprint),
        }
    }

    fn footprint(&mut self, buffer: ResourceId, footprint: Footprint) -> Checked<Grid> {
        let desc = self.program.desc(buffer);
        let grid = Grid::footprint(buffer, footprint).ok_or(Stop::Refused)?;
        require(desc.is_buffer() && footprint.format.plane_count() == 1)?;
        require(!grid.size.contains(&0) && block_at(&grid, [footprint.width, footprint.height, 0]).is_some())?;
        let unit = u64::from(grid.block.bytes);
        require((grid.row_pitch % 256 == 0 || grid.row_pitch % unit == 0) && grid.row_pitch >= grid.row_size())?;
        let [offset, rows, pitch, last_row] =
            [grid.offset, grid.size[1] * grid.size[2], grid.row_pitch, grid.row_size()].map(u128::from);
        require(offset + (rows - 1) * pitch + last_row <= desc.width.into())?;
        self.forbid(match self.program.unrestricted_pitch {
            true => grid.offset % 512 != 0 && grid.offset % unit != 0,
            false => grid.offset % 512 != 0 || grid.row_pitch % 256 != 0,
        });
        Ok(grid)
    }
}
