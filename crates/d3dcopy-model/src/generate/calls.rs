//! Chooses what comes next in a list, and proposes the calls that are not copies.

use d3dcopy_core::{
    BufferView, ClearValues, ClearView, Elements, Format, Numeric, Rect, Resolve, ResolveMode, ResourceFlags as Flags,
    ResourceView,
};

use super::Generator;
use super::copies::CopyOperand;
use crate::model::grid::{Grid, parts_of};
use crate::model::rules::is_mappable;
use crate::random::Random;
use crate::{Command, Contents, Step};

pub(super) fn words(random: &mut Random) -> [u32; 4] {
    let same = random.one_of([None, None, None, Some(0), Some(u32::MAX)]);
    [(); 4].map(|()| same.unwrap_or(random.bits() as u32))
}

fn is_viewable(format: &Format) -> bool {
    format.supports_unordered_access() && !matches!(format.numeric(), Numeric::Typeless | Numeric::Other)
}

pub(super) fn elements(random: &mut Random) -> Option<Elements> {
    let (format, stride) = (random.pick(Format::ALL.iter().copied().filter(is_viewable))?, random.one_of([4, 12, 40]));
    Some(random.one_of([Elements::Typed(format), Elements::Typed(format), Elements::Raw, Elements::Structured(stride)]))
}

/// Some elements of a buffer of this size.
pub(super) fn buffer_view(random: &mut Random, elements: Elements, size: u64) -> BufferView {
    let room = size
        / match elements {
            Elements::Typed(format) => format.block().map_or(1, |block| block.bytes.into()),
            Elements::Raw => 4,
            Elements::Structured(stride) => stride.into(),
        };
    let most = random.one_of([room.min(5), room, room]);
    let count = if random.percent(20) { most } else { random.within(0..=most) };
    BufferView { elements, first: random.within(0..=room - count), count: count as u32 }
}

/// A format that an unordered-access view of such texels is likely to take.
pub(super) fn unordered_format(random: &mut Random, stored: Format) -> Option<Format> {
    let takes_any = stored.numeric() == Numeric::Other || random.percent(15);
    let suits = |other: &Format| {
        if takes_any {
            other.block().map(|it| it.bytes) == stored.block().map(|it| it.bytes)
        } else {
            other.group() == stored.group()
        }
    };
    let other = random.pick(Format::ALL.iter().copied().filter(is_viewable).filter(suits));
    other.filter(|_| !is_viewable(&stored) || random.percent(30))
}

impl Generator {
    /// Proposes one call or one burst. It gives up where the program has no resource for its choice.
    pub(super) fn propose(&mut self) -> Option<()> {
        let command = match self.random.below(if self.tile_heaps.is_empty() { 118 } else { 135 }) {
            100..106 => self.unordered_clear(),
            106..109 => self.immediate_write(),
            109..111 => self.atomic_copy(),
            111..118 => self.predicate(),
            118.. => self.tile_copy(),
            0..34 => self.region_copy(),
            34..39 => self.buffer_copy(),
            39..47 => self.resource_copy(),
            47..50 => self.samples_copy(),
            50..64 => {
                // Few programs have a multisampled texture, so those that do get several resolves.
                for _ in 0..3 {
                    self.resolve().into_iter().for_each(|command| self.offer(command));
                }
                self.resolve()
            }
            64..70 => self.color_clear(),
            70..76 => self.depth_clear(),
            76..78 => self.discard(),
            78..88 => return self.idle_barrier(),
            _ => return self.burst(),
        }?;
        self.offer(command);
        Some(())
    }

    pub(super) fn cpu_write(&mut self) -> Option<Step> {
        let states = self.states.clone();
        let is_anything = self.is_hostile && self.random.percent(20);
        let grid = self.subresource_where(|program, grid| {
            is_anything || (is_mappable(program, grid.at.0) && states.get(grid.at).states().is_empty())
        })?;
        let size = self.size_within(grid.size);
        let start = self.origin_for(grid.size, size);
        let ((resource, subresource), contents) = (grid.at, Contents::Pattern(self.random.below(1 << 32)));
        let mut step = if self.program.desc(resource).is_buffer() {
            Step::WriteBuffer { resource, offset: start[0], size: size[0], contents }
        } else {
            let region = self.random.percent(70).then(|| CopyOperand::of(grid).region(start, size));
            Step::WriteToSubresource { resource, subresource, region, contents }
        };
        if self.is_hostile {
            self.corrupt_step(&mut step);
        }
        Some(step)
    }

    /// Picks a typed format from the type group of `format`.
    fn typed(&mut self, format: Format) -> Option<Format> {
        let is_typed = |other: &Format| !matches!(other.numeric(), Numeric::Typeless | Numeric::Other);
        self.random.pick(Format::ALL.iter().copied().filter(|other| other.group() == format.group()).filter(is_typed))
    }

    fn rect_in(&mut self, limit: [u64; 3]) -> (Rect, [u64; 3]) {
        let size = self.size_within(limit);
        let [x, y, _] = self.origin_for(limit, size).map(|start| start as i32);
        (Rect::new(x..x + size[0] as i32, y..y + size[1] as i32), size)
    }

    fn rects(&mut self, grid: &Grid) -> Vec<Rect> {
        let count = self.random.one_of([0, 0, 1, 3]);
        let rect = |_| {
            let (rect, overhang) = (self.rect_in(grid.size).0, self.random.one_of([0, 0, 0, 3]));
            Rect::new(rect.left - overhang..rect.right, rect.top..rect.bottom + overhang)
        };
        (0..count).map(rect).collect()
    }

    fn resolve(&mut self) -> Option<Command> {
        let from_one_sample = self.slips(5);
        let src = self.texture_where(|_, grid| grid.samples > 1 || from_one_sample)?;
        let own = self.program.desc(src.at.0).format;
        let mode = self.random.one_of([ResolveMode::Average, ResolveMode::Min, ResolveMode::Max]);
        let mode = self.random.one_of([mode, mode, ResolveMode::Average, ResolveMode::Decompress]);
        let samples = if mode == ResolveMode::Decompress { src.samples } else { 1 };
        let dst = self.texture_where(|program, grid| {
            let is_kin = program.desc(grid.at.0).format.group() == own.group();
            is_kin && grid.samples == samples && grid.format.group() == src.format.group()
        })?;
        let (named, other) = (self.program.desc(dst.at.0).format, self.typed(own)?);
        let format = self.random.one_of([own, named, other]);
        let (rect, size) = self.rect_in(CopyOperand::of(dst).common_size(&CopyOperand::of(src)));
        let [dst_x, dst_y, _] = self.origin_for(dst.size, size).map(|start| start as u32);
        let dst_x = dst_x + if self.slips(10) { 2 } else { 0 };
        let region = match self.random.below(3) {
            0 if mode == ResolveMode::Average => None,
            0 => Some(Resolve::whole(mode)),
            _ => Some(Resolve { dst_x, dst_y, src_rect: Some(rect), mode }),
        };
        Some(Command::Resolve { dst: dst.at, src: src.at, format, region })
    }

    fn view(&mut self, flag: Flags) -> Option<(Grid, ClearView)> {
        let grid = self.texture_where(|program, grid| program.desc(grid.at.0).flags.contains(flag))?;
        let [mip, slice, plane] = parts_of(self.program.desc(grid.at.0), grid.at.1);
        let first_slice = slice + self.position(grid.size[2] - 1) as u32;
        let slice_count = self.random.one_of([None, Some(1), Some(2)]);
        Some((grid, ClearView { format: None, mip, first_slice, slice_count, plane }))
    }

    fn clear_value(&mut self) -> f32 {
        let fraction = self.random.below(1 << 24) as f32 / (1 << 24) as f32;
        let awkward = self.random.one_of([0.0, 1.0, 0.5, -0.0, -1.0, 1e-6, 1e10, f32::INFINITY, f32::NAN]);
        self.random.one_of([fraction, fraction, fraction * 4.0 - 2.0, fraction * 400.0 - 100.0, awkward])
    }

    fn color_clear(&mut self) -> Option<Command> {
        let (grid, mut view) = self.view(Flags::ALLOW_RENDER_TARGET)?;
        if grid.format.numeric() == Numeric::Typeless || self.random.percent(20) {
            view.format = self.typed(grid.format);
        }
        let rgba = [(); 4].map(|()| self.clear_value());
        Some(Command::ClearRenderTarget { resource: grid.at.0, view, rgba, rects: self.rects(&grid) })
    }

    fn unordered_clear(&mut self) -> Option<Command> {
        let flag = Flags::ALLOW_UNORDERED_ACCESS;
        let mut grid = self.subresource_where(|program, grid| program.desc(grid.at.0).flags.contains(flag))?;
        let view = if self.program.desc(grid.at.0).is_buffer() {
            let elements = elements(&mut self.random)?;
            let view = buffer_view(&mut self.random, elements, grid.size[0]);
            grid.size[0] = view.count.max(1).into();
            ResourceView::Buffer(view)
        } else {
            let (other, view) = self.view(flag)?;
            grid = other;
            ResourceView::Texture(ClearView { format: unordered_format(&mut self.random, grid.format), ..view })
        };
        let values = match self.random.percent(50) {
            true => ClearValues::Uint(words(&mut self.random)),
            false => ClearValues::Float([(); 4].map(|()| self.clear_value())),
        };
        Some(Command::ClearUnorderedAccess { resource: grid.at.0, view, values, rects: self.rects(&grid) })
    }

    fn depth_clear(&mut self) -> Option<Command> {
        let (grid, view) = self.view(Flags::ALLOW_DEPTH_STENCIL)?;
        let depth = self.random.percent(75).then(|| self.clear_value());
        let stencil = self.random.percent(60).then(|| self.random.bits() as u8);
        Some(Command::ClearDepthStencil { resource: grid.at.0, view, depth, stencil, rects: self.rects(&grid) })
    }

    fn discard(&mut self) -> Option<Command> {
        let grid = self.texture_where(|_, _| true)?;
        let subresources = self.random.percent(80).then(|| grid.at.1..grid.at.1 + 1);
        Some(Command::Discard { resource: grid.at.0, subresources, rects: self.rects(&grid) })
    }
}
