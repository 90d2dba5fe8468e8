//! Spoils one or two arguments of a call.

use d3dcopy_core::{
    BarrierAccess, BarrierLayout, BarrierSync, BufferView, ClearView, Elements, Format, Rect, Region, Resolve,
    ResolveMode, ResourceStates, ResourceView, Split, SubresourceRange, TileCoordinate, TileRange, TileRegion,
    TileSpan, TileTarget,
};

use super::Generator;
use crate::random::Random;
use crate::{BarrierTarget, Command, CopyLocation, LegacyBarrier, ScopedBarrier, Step};

/// An argument that can be given a bad value.
pub(super) trait Spoil {
    fn spoil(&mut self, random: &mut Random);
}

fn spoil_one<const N: usize>(random: &mut Random, fields: [&mut dyn Spoil; N]) {
    fields[random.below(N as u64) as usize].spoil(random);
}

impl Spoil for u64 {
    fn spoil(&mut self, random: &mut Random) {
        let edge = random.one_of([0, 1 << 16, 1 << 31, 1 << 32, 1 << 63, *self, *self, self.wrapping_neg()]);
        *self = edge.wrapping_add_signed(random.one_of([0, 1, -1, 4, -4, 256, -256, -512]));
    }
}

impl Spoil for u32 {
    fn spoil(&mut self, random: &mut Random) {
        let mut wide = u64::from(*self);
        wide.spoil(random);
        *self = wide as u32;
    }
}

impl Spoil for i32 {
    fn spoil(&mut self, random: &mut Random) {
        let mut bits = self.cast_unsigned();
        bits.spoil(random);
        *self = bits.cast_signed();
    }
}

impl Spoil for Format {
    fn spoil(&mut self, random: &mut Random) {
        *self = Format::ALL[random.below(Format::ALL.len() as u64) as usize];
    }
}

impl Spoil for BarrierLayout {
    fn spoil(&mut self, random: &mut Random) {
        *self = BarrierLayout::ALL[random.below(BarrierLayout::ALL.len() as u64) as usize];
    }
}

/// Flags get one bit flipped, which may be no flag at all.
macro_rules! spoil_flags {
    ($($flags:ty),*) => {$(
        impl Spoil for $flags {
            fn spoil(&mut self, random: &mut Random) {
                let bit = if random.percent(80) { random.below(16) } else { random.within(28..=31) };
                *self = Self::from_bits_retain(self.bits() ^ (1 << bit));
            }
        }
    )*};
}
spoil_flags!(ResourceStates, BarrierSync, BarrierAccess);

impl Spoil for Option<Region> {
    fn spoil(&mut self, random: &mut Random) {
        let Region { left, top, front, right, bottom, back } = self.get_or_insert(Region::flat(0..4, 0..4));
        spoil_one(random, [left, top, front, right, bottom, back]);
    }
}

impl Spoil for Rect {
    fn spoil(&mut self, random: &mut Random) {
        spoil_one(random, [&mut self.left, &mut self.top, &mut self.right, &mut self.bottom]);
    }
}

impl Spoil for Vec<Rect> {
    fn spoil(&mut self, random: &mut Random) {
        let mut rect = self.pop().unwrap_or(Rect::new(0..4, 0..4));
        rect.spoil(random);
        self.push(rect);
    }
}

impl Spoil for CopyLocation {
    fn spoil(&mut self, random: &mut Random) {
        match self {
            Self::Subresource(_, index) => index.spoil(random),
            Self::Footprint(buffer, _) if random.percent(10) => *self = Self::Subresource(*buffer, 0),
            Self::Footprint(_, f) => {
                spoil_one(
                    random,
                    [&mut f.offset, &mut f.format, &mut f.width, &mut f.height, &mut f.depth, &mut f.row_pitch],
                );
            }
        }
    }
}

impl Spoil for ClearView {
    fn spoil(&mut self, random: &mut Random) {
        match random.below(3) {
            0 => self.format.get_or_insert(Format::UNKNOWN).spoil(random),
            1 => self.slice_count.get_or_insert(1).spoil(random),
            _ => spoil_one(random, [&mut self.mip, &mut self.first_slice, &mut self.plane]),
        }
    }
}

impl Spoil for Option<Resolve> {
    fn spoil(&mut self, random: &mut Random) {
        let modes = [ResolveMode::Average, ResolveMode::Min, ResolveMode::Max, ResolveMode::Decompress];
        let region = self.get_or_insert(Resolve::whole(ResolveMode::Average));
        match random.below(3) {
            0 => region.mode = random.one_of(modes),
            1 => region.src_rect.get_or_insert(Rect::new(0..1, 0..1)).spoil(random),
            _ => spoil_one(random, [&mut region.dst_x, &mut region.dst_y]),
        }
    }
}

impl Spoil for SubresourceRange {
    fn spoil(&mut self, random: &mut Random) {
        let (mut mips, mut slices, mut planes) = (0..1_u32, 0..1_u32, 0..1_u32);
        spoil_one(random, [&mut mips.start, &mut mips.end, &mut slices.start, &mut slices.end, &mut planes.end]);
        *self = if random.percent(30) { Self::Index(mips.end) } else { Self::Span { mips, slices, planes } };
    }
}

impl Spoil for LegacyBarrier {
    fn spoil(&mut self, random: &mut Random) {
        match self {
            Self::Transition { split, .. } if random.percent(20) => *split = random.one_of([Split::Begin, Split::End]),
            Self::Transition { subresource, before, after, .. } => spoil_one(random, [subresource, before, after]),
            Self::Aliasing { .. } | Self::UnorderedAccess(_) => {}
        }
    }
}

impl Spoil for ScopedBarrier {
    fn spoil(&mut self, random: &mut Random) {
        let Self { target, before, after } = self;
        match target {
            BarrierTarget::Texture { range, layout_before, layout_after, .. } if random.percent(60) => {
                spoil_one(random, [range, layout_before, layout_after]);
            }
            _ => spoil_one(random, [&mut before.sync, &mut before.access, &mut after.sync, &mut after.access]),
        }
    }
}

impl Spoil for ResourceView {
    fn spoil(&mut self, random: &mut Random) {
        match self {
            Self::Texture(view) => view.spoil(random),
            Self::Buffer(BufferView { elements: Elements::Typed(format), first, count }) => {
                spoil_one(random, [format, first, count])
            }
            Self::Buffer(BufferView { elements: Elements::Structured(stride), first, count }) => {
                spoil_one(random, [stride, first, count])
            }
            Self::Buffer(BufferView { first, count, .. }) => spoil_one(random, [first, count]),
        }
    }
}

impl Spoil for TileCoordinate {
    fn spoil(&mut self, random: &mut Random) {
        spoil_one(random, [&mut self.x, &mut self.y, &mut self.z, &mut self.subresource]);
    }
}

impl Spoil for TileRegion {
    fn spoil(&mut self, random: &mut Random) {
        match &mut self.span {
            TileSpan::Count(count) => spoil_one(random, [&mut self.start, count]),
            TileSpan::Box([width, height, depth]) => spoil_one(random, [&mut self.start, width, height, depth]),
            TileSpan::Rest => self.start.spoil(random),
        }
    }
}

impl Spoil for TileRange {
    fn spoil(&mut self, random: &mut Random) {
        match &mut self.target {
            TileTarget::Heap(tile) | TileTarget::Single(tile) if random.percent(60) => tile.spoil(random),
            _ => self.count.get_or_insert(1).spoil(random),
        }
    }
}

/// Spoils one of some items, if there is any.
fn spoil_any<'a, T: Spoil + 'a>(random: &mut Random, items: impl IntoIterator<Item = &'a mut T>) {
    random.pick(items).into_iter().for_each(|item| item.spoil(random));
}

impl Spoil for Command {
    fn spoil(&mut self, random: &mut Random) {
        match self {
            Self::CopyBufferRegion { dst_offset, src_offset, size, .. } => {
                spoil_one(random, [dst_offset, src_offset, size])
            }
            Self::CopyTextureRegion { dst_origin: origin, .. } if random.percent(25) => {
                spoil_one(random, [&mut origin.x, &mut origin.y, &mut origin.z]);
            }
            Self::CopyTextureRegion { dst, src, src_box, .. } => spoil_one(random, [dst, src, src_box]),
            Self::CopyResource { dst, src } => std::mem::swap(dst, src),
            Self::CopySamples { dst, src } => spoil_one(random, [dst, src]),
            Self::Resolve { dst, src, format, region } => spoil_one(random, [&mut dst.1, &mut src.1, format, region]),
            Self::ClearRenderTarget { view, rects, .. } | Self::ClearDepthStencil { view, rects, .. } => {
                spoil_one(random, [view, rects]);
            }
            Self::ClearUnorderedAccess { view, rects, .. } => spoil_one(random, [view, rects]),
            Self::CopyTiles { region, buffer, .. } => spoil_one(random, [region, &mut buffer.1]),
            Self::AtomicCopyBuffer { dst, src, dependents, .. } => match dependents.first_mut() {
                Some((_, index, bytes)) => spoil_one(random, [index, &mut bytes.start, &mut bytes.end]),
                None => spoil_one(random, [&mut dst.1, &mut src.1]),
            },
            Self::WriteBufferImmediate(words) => spoil_any(random, words.iter_mut().map(|word| &mut word.offset)),
            Self::SetPredication(predicate) => spoil_any(random, predicate.as_mut().map(|predicate| &mut predicate.1)),
            Self::Discard { subresources, rects, .. } => {
                let range = subresources.get_or_insert(0..1);
                spoil_one(random, [&mut range.start, &mut range.end, rects]);
            }
            Self::ResourceBarrier(barriers) => barriers.iter_mut().for_each(|barrier| barrier.spoil(random)),
            Self::Barrier(barriers) => barriers.iter_mut().for_each(|barrier| barrier.spoil(random)),
        }
    }
}

impl Generator {
    pub(super) fn corrupt(&mut self, command: &mut Command) {
        for _ in 0..self.random.one_of([1, 1, 2]) {
            if self.random.percent(75) {
                command.spoil(&mut self.random);
            } else if let Some(operand) = self.random.pick(command.resources_mut()) {
                *operand = self.any_resource();
            }
        }
    }

    pub(super) fn corrupt_step(&mut self, step: &mut Step) {
        match step {
            Step::UpdateTileMappings { resource, regions, heap, ranges, .. } => match self.random.below(8) {
                0 => *heap = None,
                1 => *resource = self.any_resource(),
                2..5 => spoil_any(&mut self.random, regions),
                _ => spoil_any(&mut self.random, ranges),
            },
            Step::CopyTileMappings { src, .. } if self.random.percent(15) => src.0 = self.any_resource(),
            Step::CopyTileMappings { dst, src, .. } => spoil_one(&mut self.random, [&mut dst.1, &mut src.1]),
            Step::WriteBuffer { offset, size, .. } => spoil_one(&mut self.random, [offset, size]),
            Step::WriteToSubresource { subresource, region, .. } => spoil_one(&mut self.random, [subresource, region]),
            Step::Record { .. }
            | Step::Execute { .. }
            | Step::Signal { .. }
            | Step::Wait { .. }
            | Step::ReleaseFence { .. } => {}
        }
    }
}
