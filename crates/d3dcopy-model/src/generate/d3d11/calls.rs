//! Steps that are likely to be valid.

use d3dcopy_core::d3d11::{BindFlags as Bind, CopyFlags, CpuAccess, Desc, MapFlags, MapType, Usage};
use d3dcopy_core::{ClearView, Format, Numeric, Origin, Rect, Region};

use super::Generator;
use crate::d3d11::{MapWrite, Step};
use crate::model::d3d11::layout::Blocks;
use crate::model::grid::{Sub, parts_of};
use crate::{Contents, ResourceId};

impl Generator {
    pub(super) fn propose(&mut self) {
        match self.random.below(128) {
            100..106 => self.unordered_clear(),
            106..111 => self.counter(),
            111..113 => self.discard(),
            113..118 => self.opaque_map(),
            118..122 => self.record_list(),
            122.. => self.execute_list(),
            0..12 => self.copy_resource(),
            12..42 => self.copy_region(),
            42..58 => self.update(),
            58..66 => self.resolve(),
            66..76 => self.clear(),
            76..90 => self.map(),
            90..93 => self.stream(),
            93..96 => self.unmap(),
            _ => self.submit(),
        };
    }

    fn submit(&mut self) -> Option<()> {
        let step = self.random.pick([Step::Flush, Step::Flush, Step::WaitForEvent])?;
        self.offer(step);
        Some(())
    }

    /// Picks a subresource of a resource that `suits`. Every such resource is equally likely, however many subresources
    /// it has.
    pub(super) fn subresource_where(&mut self, suits: impl Fn(ResourceId, &Desc) -> bool) -> Option<Blocks> {
        let id = self.random.pick(self.shadow.resource_ids().filter(|&id| suits(id, self.program.desc(id))))?;
        let all = Blocks::all(&self.shadow, id);
        if self.random.percent(40) { all.first().copied() } else { self.random.pick(all) }
    }

    /// A subresource that `src` may be copied to.
    fn partner(&mut self, src: &Blocks) -> Option<Blocks> {
        let samples = self.shadow.desc(src.at.0).sample_count;
        self.subresource_where(|_, desc| {
            desc.shape.format.is_copy_compatible(src.format)
                && desc.shape.sample_count == samples
                && desc.usage != Usage::Immutable
        })
    }

    fn flags(&mut self) -> Option<CopyFlags> {
        self.random.one_of([
            None,
            None,
            Some(CopyFlags::empty()),
            Some(CopyFlags::DISCARD),
            Some(CopyFlags::NO_OVERWRITE),
        ])
    }

    pub(super) fn pattern(&mut self) -> Contents {
        Contents::Pattern(self.random.below(1 << 32))
    }

    /// Picks a size within `limit`, and returns it with the step that its width is a multiple of. For a buffer the step
    /// is often 48, which suits both constants and structures.
    fn size_within(&mut self, limit: [u64; 3], is_buffer: bool) -> ([u64; 3], u64) {
        let step = if is_buffer && limit[0] >= 48 { self.random.one_of([1, 4, 48, 48]) } else { 1 };
        let mut size = limit.map(|side| if self.random.percent(30) { side } else { self.random.within(1..=side) });
        size[0] = (size[0] / step).max(1) * step;
        (size, step)
    }

    /// Places a box of this size in a subresource. With `is_sloppy` the box may overhang, or end at the mip's edge in
    /// the middle of a block.
    fn place(&mut self, whole: &Blocks, size: [u64; 3], step: u64) -> Region {
        let overhang = u64::from(self.is_sloppy && self.random.percent(10)) * 2;
        let stops_short = self.is_sloppy && self.random.percent(20);
        let [x, y, z] = [0, 1, 2].map(|axis| {
            let start = self.random.within(0..=whole.size[axis] - size[axis] + overhang);
            let start = if axis == 0 { start / step * step } else { start };
            let end = (start + size[axis]) * whole.unit()[axis];
            let end = if stops_short { end.min(whole.texels[axis]) } else { end };
            (start * whole.unit()[axis]) as u32..end as u32
        });
        Region::new(x, y, z)
    }

    fn copy_resource(&mut self) -> Option<()> {
        let src = self.subresource_where(|_, _| true)?;
        let dst = self.partner(&src)?;
        self.offer(Step::CopyResource { dst: dst.at.0, src: src.at.0 });
        Some(())
    }

    fn copy_region(&mut self) -> Option<()> {
        let wants_texture = self.random.percent(75);
        let from = self.subresource_where(|_, desc| desc.shape.is_buffer() != wants_texture)?;
        let to = if self.random.percent(20) { from } else { self.partner(&from)? };
        let (dst, src, flags) = (to.at, from.at, self.flags());
        if self.random.percent(25) {
            self.offer(Step::CopySubresourceRegion { dst, dst_origin: Origin::ZERO, src, src_box: None, flags });
            return Some(());
        }
        let (size, step) = self.size_within([0, 1, 2].map(|axis| from.size[axis].min(to.size[axis])), !wants_texture);
        for _ in 0..self.random.one_of([1, 1, 1, 2, 6]) {
            let (src_box, there) = (Some(self.place(&from, size, step)), self.place(&to, size, step));
            let dst_origin = Origin::new(there.left, there.top, there.front);
            self.offer(Step::CopySubresourceRegion { dst, dst_origin, src, src_box, flags });
        }
        Some(())
    }

    fn pitches(&mut self, whole: &Blocks, size: [u64; 3]) -> Option<(u32, u32)> {
        let (row, slice) = whole.pitches(size);
        self.random.percent(60).then(|| {
            let row_pitch = self.random.one_of([row, row, row + 1, row + 24, row / 2, 0]);
            (row_pitch as u32, self.random.one_of([slice, slice / row * row_pitch, slice + 7, 0]) as u32)
        })
    }

    fn opaque_map(&mut self) -> Option<()> {
        let whole = self.subresource_where(|_, desc| desc.maps_opaquely())?;
        let (at, (size, step)) = (whole.at, self.size_within(whole.size, false));
        let region = self.random.percent(70).then(|| self.place(&whole, size, step));
        let (pitches, contents) =
            (self.pitches(&whole, if region.is_some() { size } else { whole.size }), self.pattern());
        let step = self.random.pick([
            Step::WriteToSubresource { at, region, contents, pitches },
            Step::ReadFromSubresource { at, region },
        ])?;
        self.offer(step);
        Some(())
    }

    fn update(&mut self) -> Option<()> {
        let whole = self.subresource_where(|_, desc| desc.usage == Usage::Default && desc.shape.sample_count == 1)?;
        let (size, step) = self.size_within(whole.size, whole.format == Format::UNKNOWN);
        for _ in 0..self.random.one_of([1, 1, 1, 2, 6]) {
            let dst_box = self.random.percent(80).then(|| self.place(&whole, size, step));
            let pitches = self.pitches(&whole, if dst_box.is_some() { size } else { whole.size });
            let (contents, flags) = (self.pattern(), self.flags());
            self.offer(Step::UpdateSubresource { dst: whole.at, dst_box, contents, pitches, flags });
        }
        Some(())
    }

    /// The format itself, or a typed one of its group.
    fn typed(&mut self, format: Format) -> Option<Format> {
        let is_typed = |format: &Format| !matches!(format.numeric(), Numeric::Typeless | Numeric::Other);
        let members = Format::ALL.iter().copied().filter(|member| member.group() == format.group());
        Some(format).filter(is_typed).or_else(|| self.random.pick(members.filter(is_typed)))
    }

    fn resolve(&mut self) -> Option<()> {
        let takes_any = self.random.percent(15);
        let src = self.subresource_where(|_, desc| takes_any || desc.shape.sample_count > 1)?;
        let dst = self.subresource_where(|_, desc| {
            desc.shape.format.group() == src.format.group()
                && desc.shape.sample_count == 1
                && desc.usage == Usage::Default
        })?;
        let format = self.typed(src.format)?;
        self.offer(Step::ResolveSubresource { dst: dst.at, src: src.at, format });
        Some(())
    }

    fn clear(&mut self) -> Option<()> {
        let target =
            self.subresource_where(|_, desc| desc.bind.intersects(Bind::RENDER_TARGET | Bind::DEPTH_STENCIL))?;
        let (resource, desc) = (target.at.0, *self.program.desc(target.at.0));
        let [mip, first_slice, _] = parts_of(&desc.shape, target.at.1);
        let view =
            ClearView { mip, first_slice, slice_count: self.random.one_of([None, Some(1)]), ..ClearView::default() };
        let rgba = [(); 4].map(|()| self.random.below(300) as f32 / 256.0);
        if desc.bind.contains(Bind::DEPTH_STENCIL) {
            let depth = self.random.one_of([None, Some(1.0), Some(rgba[0]), Some(rgba[0])]);
            let stencil = self.random.percent(70).then(|| self.random.bits() as u8);
            self.offer(Step::ClearDepthStencil { resource, view, depth, stencil });
            return Some(());
        }
        let plane = self.random.below(target.format.plane_count().into()) as u32;
        let mut format = self.typed(target.format.plane(plane)?.format);
        if self.is_hostile && self.random.percent(20) {
            format = self.typed(target.format.group());
        }
        let view = ClearView { format, plane: self.random.one_of([plane, 0]), ..view };
        let count = self.random.one_of([0, 0, 1, 3]);
        let mut edges = || self.random.below(12) as i32 - 2..self.random.below(30) as i32;
        let rects = (0..count).map(|_| Rect::new(edges(), edges())).collect();
        self.offer(Step::ClearRenderTarget { resource, view, rgba, rects });
        Some(())
    }

    fn map(&mut self) -> Option<()> {
        let whole = self.subresource_where(|_, desc| !desc.cpu_access.is_empty())?;
        let desc = self.program.desc(whole.at.0);
        let map_type = match desc.usage {
            Usage::Dynamic => {
                self.random.one_of([MapType::WriteDiscard, MapType::WriteDiscard, MapType::WriteNoOverwrite])
            }
            _ if desc.cpu_access == CpuAccess::READ => MapType::Read,
            _ => self.random.one_of([MapType::Read, MapType::Write, MapType::ReadWrite]),
        };
        let flags = if self.random.percent(25) { MapFlags::DO_NOT_WAIT } else { MapFlags::empty() };
        let length = whole.mapped_len() as u64;
        let size = if self.random.percent(50) { length } else { self.random.within(1..=length) };
        let write = MapWrite { offset: self.random.within(0..=length - size), size, contents: self.pattern() };
        self.offer(Step::Map { at: whole.at, map_type, flags, write: (map_type != MapType::Read).then_some(write) });
        if self.random.percent(80) {
            self.offer(Step::Unmap { at: whole.at });
        }
        Some(())
    }

    fn unmap(&mut self) -> Option<()> {
        let mut mapped: Vec<Sub> = self.contexts.all.get(&self.deferred)?.mapped.iter().copied().collect();
        mapped.sort();
        let at = self.random.pick(mapped)?;
        self.offer(Step::Unmap { at });
        Some(())
    }

    /// Feeds a dynamic buffer as games do: a discard, then appends, with a copy of each piece before the next.
    fn stream(&mut self) -> Option<()> {
        let from = self.subresource_where(|_, desc| desc.usage == Usage::Dynamic && desc.shape.is_buffer())?;
        let (to, pieces) = (self.partner(&from)?, self.random.within(1..=3));
        let size = Some((from.size[0] / pieces).min(to.size[0] / 8)).filter(|&size| size > 0)?;
        for index in 0..self.random.within(2..=8) {
            let offset = index % pieces * size;
            let map_type = if offset == 0 { MapType::WriteDiscard } else { MapType::WriteNoOverwrite };
            let write = Some(MapWrite { offset, size, contents: self.pattern() });
            self.offer(Step::Map { at: from.at, map_type, flags: MapFlags::empty(), write });
            self.offer(Step::Unmap { at: from.at });
            let src_box = Some(Region::flat(offset as u32..(offset + size) as u32, 0..1));
            let dst_origin = Origin::new((index * size) as u32, 0, 0);
            self.offer(Step::CopySubresourceRegion { dst: to.at, dst_origin, src: from.at, src_box, flags: None });
        }
        Some(())
    }
}
