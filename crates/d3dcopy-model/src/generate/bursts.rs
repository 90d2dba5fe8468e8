//! Runs of related copies, as games send them. They reach the code that merges copies and barriers.

use d3dcopy_core::{ALL_SUBRESOURCES, ResourceStates as States, Side};

use super::Generator;
use super::copies::{CopyOperand, box_copy, whole_copy};
use crate::model::grid::{Grid, counts};
use crate::{Command, CopyLocation};

impl Generator {
    pub(super) fn burst(&mut self) -> Option<()> {
        let commands = match self.random.below(7) {
            0 => self.buffer_run(),
            1 => self.buffer_scatter(),
            2 => self.subresource_run(),
            3 => return self.tiles_between_barriers(),
            _ => self.operands().map(|(dst, src)| self.tiles(dst, src)),
        }?;
        let count = if self.is_hostile { 4 } else { commands.len() };
        commands.into_iter().take(count).for_each(|command| self.offer(command));
        Some(())
    }

    /// Buffer copies whose ranges follow one another in both buffers, with an occasional gap or overlap.
    fn buffer_run(&mut self) -> Option<Vec<Command>> {
        let ((dst, dst_size), (src, src_size)) = (self.buffer(Side::Destination)?, self.buffer(Side::Source)?);
        let [mut dst_offset, mut src_offset] = [dst_size, src_size].map(|size| self.random.below(size / 2));
        let mut commands = Vec::new();
        for _ in 0..self.random.within(2..=24) {
            let size = self.random.within(1..=80);
            commands.push(Command::CopyBufferRegion { dst, dst_offset, src, src_offset, size });
            dst_offset += if self.random.percent(92) { size } else { self.random.below(2 * size) };
            src_offset += if self.random.percent(92) { size } else { self.random.below(2 * size) };
        }
        if self.random.percent(15) {
            commands.reverse();
        }
        Some(commands)
    }

    /// Many small copies of whole words, in no order. In some bursts they overlap, or one is not whole words.
    fn buffer_scatter(&mut self) -> Option<Vec<Command>> {
        let ((dst, dst_size), (src, src_size)) = (self.buffer(Side::Destination)?, self.buffer(Side::Source)?);
        let stride = self.random.one_of([8, 32, 64]);
        let longest = if self.random.percent(25) { 2 * stride } else { stride };
        let count = self.random.within(16..=90).min(dst_size / stride - 2);
        let odd_one = self.random.below(5 * count);
        let copy = |index: u64| Command::CopyBufferRegion {
            dst,
            dst_offset: index * stride,
            src,
            src_offset: self.random.below((src_size - longest) / 4) * 4,
            size: self.random.within(1..=longest / 4) * 4 - u64::from(index == odd_one),
        };
        let mut commands: Vec<Command> = (0..count).map(copy).collect();
        self.random.shuffle(&mut commands);
        Some(commands)
    }

    /// Copies of one mip of every array slice, or of every subresource. They go to another texture, or to or from
    /// consecutive footprints.
    fn subresource_run(&mut self) -> Option<Vec<Command>> {
        let first = self.texture_where(|program, grid| Grid::all(program, grid.at.0).len() > 1)?.at;
        let by_slice = self.random.percent(60);
        let run = |this: &Self, (resource, index): (_, u32)| -> Vec<CopyOperand> {
            let mips = if by_slice { counts(this.program.desc(resource))[0] } else { 1 };
            let grids = Grid::all(&this.program, resource).into_iter();
            grids.skip((index % mips) as usize).step_by(mips as usize).map(CopyOperand::of).collect()
        };
        let operands = run(self, first);
        if self.random.percent(40) {
            let other = self.partner(operands[0].grid)?.at;
            return Some(run(self, other).into_iter().zip(operands).map(|(dst, src)| whole_copy(dst, src)).collect());
        }
        let side = self.random.one_of([Side::Source, Side::Destination]);
        let (buffer, _) = self.buffer(side)?;
        let (mut commands, mut offset) = (Vec::new(), 0);
        for texture in operands {
            let desc = self.program.desc(first.0);
            let footprint = desc.copyable_footprints(texture.grid.at.1, 1, offset).ok()?.subresources[0].footprint;
            let rows = CopyOperand {
                location: CopyLocation::Footprint(buffer, footprint),
                grid: Grid::footprint(buffer, footprint)?,
            };
            offset += (rows.grid.slice_pitch * rows.grid.size[2]).next_multiple_of(512);
            commands.push(if side == Side::Source { whole_copy(texture, rows) } else { whole_copy(rows, texture) });
        }
        Some(commands)
    }

    /// Copies of boxes that lie side by side, so that in a footprint their rows interleave. They abut, overlap or leave
    /// gaps, and are sometimes shuffled.
    fn tiles(&mut self, dst: CopyOperand, src: CopyOperand) -> Vec<Command> {
        let area = dst.common_size(&src);
        let size = area.map(|side| side.div_ceil(self.random.within(1..=5)));
        let spacing = self.random.one_of([0, 0, 0, -1, 1]);
        let starts = |axis: usize| {
            (0..=area[axis] - size[axis]).step_by(size[axis].saturating_add_signed(spacing).max(1) as usize)
        };
        let has_one_source = self.random.percent(30);
        let mut commands = Vec::new();
        for z in starts(2) {
            for y in starts(1) {
                for x in starts(0) {
                    let from = if has_one_source { [0; 3] } else { [x, y, z] };
                    commands.push(box_copy((dst, [x, y, z]), (src, from), size));
                }
            }
        }
        commands.truncate(40);
        if self.random.percent(30) {
            self.random.shuffle(&mut commands);
        }
        commands
    }

    /// Records tile copies, each between a transition of the destination to `COPY_DEST` and a transition back.
    fn tiles_between_barriers(&mut self) -> Option<()> {
        let (dst, src) = self.operands()?;
        let (resource, index) = dst.grid.at;
        let rest = self.random.one_of([States::NON_PIXEL_SHADER_RESOURCE, States::COPY_SOURCE, States::COMMON]);
        self.prepare(src.grid.at, States::COPY_SOURCE);
        self.change(dst.grid.at, rest);
        let subresource = self.random.one_of([index, index, ALL_SUBRESOURCES]);
        for tile in self.tiles(dst, src) {
            self.record_if_legal(Command::transition(resource, subresource, rest, States::COPY_DEST)).then_some(())?;
            self.offer(tile);
            self.record_if_legal(Command::transition(resource, subresource, States::COPY_DEST, rest));
        }
        Some(())
    }
}
