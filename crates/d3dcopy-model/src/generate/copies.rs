//! Proposes single copies.

use d3dcopy_core::{Footprint, Format, HeapType, Origin, Region, ResourceFlags, Side};

use super::Generator;
use crate::model::grid::{Grid, counts};
use crate::{Command, CopyLocation, ResourceId};

/// The source or the destination of a texture copy, with its shape.
#[derive(Clone, Copy)]
pub(super) struct CopyOperand {
    pub location: CopyLocation,
    pub grid: Grid,
}

impl CopyOperand {
    pub fn of(grid: Grid) -> Self {
        Self { location: CopyLocation::Subresource(grid.at.0, grid.at.1), grid }
    }

    fn texels(&self, blocks: [u64; 3]) -> [u32; 3] {
        [0, 1, 2].map(|axis| (blocks[axis] * self.grid.unit()[axis]) as u32)
    }

    pub fn region(&self, start: [u64; 3], size: [u64; 3]) -> Region {
        let ([left, top, front], [width, height, depth]) = (self.texels(start), self.texels(size));
        Region::new(left..left + width, top..top + height, front..front + depth)
    }

    /// The size of the largest box that fits in both operands.
    pub fn common_size(&self, other: &CopyOperand) -> [u64; 3] {
        [0, 1, 2].map(|axis| self.grid.size[axis].min(other.grid.size[axis]))
    }
}

/// A copy of `size` blocks, from the block `from` of the source to the block `to` of the destination.
pub(super) fn box_copy(
    (dst, to): (CopyOperand, [u64; 3]),
    (src, from): (CopyOperand, [u64; 3]),
    size: [u64; 3],
) -> Command {
    let ([x, y, z], src_box) = (dst.texels(to), Some(src.region(from, size)));
    Command::CopyTextureRegion { dst: dst.location, dst_origin: Origin::new(x, y, z), src: src.location, src_box }
}

pub(super) fn whole_copy(dst: CopyOperand, src: CopyOperand) -> Command {
    Command::CopyTextureRegion { dst: dst.location, dst_origin: Origin::ZERO, src: src.location, src_box: None }
}

impl Generator {
    /// A buffer that may be this side of a copy, and its size.
    pub(super) fn buffer(&mut self, side: Side) -> Option<(ResourceId, u64)> {
        let barred = if side == Side::Source { HeapType::Readback } else { HeapType::Upload };
        let suits = |&id: &ResourceId| self.program.desc(id).is_buffer() && self.program.heap_of(id).0 != barred;
        let id = self.random.pick(self.program.resource_ids().filter(suits))?;
        Some((id, self.program.desc(id).width))
    }

    pub(super) fn buffer_copy(&mut self) -> Option<Command> {
        let ((dst, dst_size), (src, src_size)) = (self.buffer(Side::Destination)?, self.buffer(Side::Source)?);
        let longest = self.random.one_of([8, 300, u64::MAX]).min(dst_size).min(src_size);
        let size = self.random.within(0..=longest);
        let [dst_offset, src_offset] = [dst_size, src_size].map(|total| self.position(total - size));
        Some(Command::CopyBufferRegion { dst, dst_offset, src, src_offset, size })
    }

    pub(super) fn resource_copy(&mut self) -> Option<Command> {
        let src = self.any_resource();
        let from = *self.program.desc(src);
        let dst = self.subresource_where(|program, grid| {
            let to = program.desc(grid.at.0);
            grid.at.0 != src && to.format.is_copy_compatible(from.format) && counts(to) == counts(&from)
        })?;
        Some(Command::CopyResource { dst: dst.at.0, src })
    }

    pub(super) fn samples_copy(&mut self) -> Option<Command> {
        let texture = self.texture_where(|_, grid| grid.samples > 1)?;
        let side = self.random.one_of([Side::Source, Side::Destination]);
        let rows = self.footprint(side, texture.format, [texture.size[0], texture.size[1], texture.samples])?.location;
        let texture = CopyOperand::of(texture).location;
        let (dst, src) = if side == Side::Source { (texture, rows) } else { (rows, texture) };
        Some(Command::CopySamples { dst, src })
    }

    pub(super) fn region_copy(&mut self) -> Option<Command> {
        let (dst, src) = self.operands()?;
        let is_whole_only = |operand: CopyOperand| {
            operand.grid.samples > 1
                || self.program.desc(operand.grid.at.0).flags.contains(ResourceFlags::ALLOW_DEPTH_STENCIL)
        };
        let must_be_whole = (is_whole_only(dst) || is_whole_only(src)) && !self.slips(75);
        if must_be_whole || (dst.common_size(&src) == src.grid.size && self.random.percent(25)) {
            return Some(whole_copy(dst, src));
        }
        let mut size = self.size_within(dst.common_size(&src));
        let (to, from) = (self.origin_for(dst.grid.size, size), self.origin_for(src.grid.size, size));
        if self.slips(15) {
            size[self.random.below(3) as usize] += self.random.within(1..=40);
        } else if self.random.percent(2) {
            size[self.random.below(3) as usize] = 0;
        }
        Some(box_copy((dst, to), (src, from), size))
    }

    /// Picks a destination and a source that can be copied between. Each is a texture or a footprint.
    pub(super) fn operands(&mut self) -> Option<(CopyOperand, CopyOperand)> {
        let texture = self.texture_where(|_, _| true)?;
        let pairing = if texture.samples > 1 { 0 } else { self.random.below(10) };
        let mut footprint = |side: Side| {
            let slack = if self.random.percent(50) { [0; 3] } else { [5, 3, 2].map(|most| self.random.below(most)) };
            self.footprint(side, texture.format, [0, 1, 2].map(|axis| texture.size[axis] + slack[axis]))
        };
        Some(match pairing {
            4..=6 => (CopyOperand::of(texture), footprint(Side::Source)?),
            7..=8 => (footprint(Side::Destination)?, CopyOperand::of(texture)),
            9 => (footprint(Side::Destination)?, footprint(Side::Source)?),
            _ => (CopyOperand::of(self.partner(texture)?), CopyOperand::of(texture)),
        })
    }

    /// A subresource that this one can be copied to.
    pub(super) fn partner(&mut self, of: Grid) -> Option<Grid> {
        if self.slips(12) {
            return Some(of);
        }
        let same_size = self.random.percent(if self.is_sloppy { 30 } else { 60 });
        self.texture_where(|_, grid| {
            let can_pair = grid.at != of.at && grid.samples == of.samples && grid.format.is_copy_compatible(of.format);
            can_pair && (!same_size || grid.size == of.size)
        })
    }

    /// A footprint of this many blocks, somewhere in a buffer, that can be copied to or from `format`.
    pub(super) fn footprint(&mut self, side: Side, mut format: Format, size: [u64; 3]) -> Option<CopyOperand> {
        let (buffer, room) = self.buffer(side)?;
        if self.random.percent(30) {
            format = self.random.pick(Format::ALL.iter().copied().filter(|other| other.is_copy_compatible(format)))?;
        }
        let block = format.block()?;
        let row_size = size[0] * u64::from(block.bytes);
        let is_tight = (self.program.unrestricted_pitch && self.random.percent(70)) || self.slips(8);
        let step = if is_tight { block.bytes.into() } else { 256 };
        let row_pitch = row_size.next_multiple_of(step) + step * self.random.one_of([0, 0, 0, 1, 2]);
        let spare = room.checked_sub((size[1] * size[2] - 1) * row_pitch + row_size)?;
        let alignment = if self.slips(10) {
            self.random.one_of([1, 2, 4, 16])
        } else if is_tight {
            step
        } else {
            512
        };
        let footprint = Footprint {
            offset: self.position(spare / alignment) * alignment,
            format,
            width: size[0] as u32 * block.width,
            height: size[1] as u32 * block.height,
            depth: size[2] as u32,
            row_pitch: row_pitch as u32,
        };
        Some(CopyOperand {
            location: CopyLocation::Footprint(buffer, footprint),
            grid: Grid::footprint(buffer, footprint)?,
        })
    }

    /// Picks a number from 0 to `last`. Half of the time it is exactly 0 or `last`.
    pub(super) fn position(&mut self, last: u64) -> u64 {
        let anywhere = self.random.within(0..=last);
        self.random.one_of([0, last, anywhere, anywhere])
    }

    pub(super) fn size_within(&mut self, limit: [u64; 3]) -> [u64; 3] {
        limit.map(|limit| 1 + self.position(limit - 1))
    }

    pub(super) fn origin_for(&mut self, limit: [u64; 3], size: [u64; 3]) -> [u64; 3] {
        [0, 1, 2].map(|axis| self.position(limit[axis] - size[axis]))
    }
}
