//! Routes a copy plan, and runs the routes that are one native command.

use ash::vk::{self, ImageLayout as Layout};
use d3dcopy_core::{BlockExtent, CopyPlan, Subresource, Surface};

use super::Engine;
use super::access::{Access, Extent};
use super::area::Span;
use super::batch::{Key, Kind, Object, Phase};
use super::end::{End, ImagePlace, Place};
use super::region::{ImageCopy, LinearCopy, Range, Rows};
use super::staged::Staging;
use crate::Route;
use crate::error::Result;
use crate::queue::QueueClass;
use crate::resource::{PlaneShape, ResourceInner};
use crate::route::{self, Conversion, Gather, Pitched, Recode};
use crate::sync::Scope;

/// A resource of the recording.
pub(super) type Operand<'a> = (&'a ResourceInner, u32);

/// The layouts of a native command's destination and source.
#[inline(always)]
pub(super) fn layouts(dst: &End<'_>, src: &End<'_>) -> [Layout; 2] {
    if dst.shares_space(src) {
        return [Layout::GENERAL; 2];
    }
    [
        dst.resource.working_layout(Layout::TRANSFER_DST_OPTIMAL),
        src.resource.working_layout(Layout::TRANSFER_SRC_OPTIMAL),
    ]
}

fn stencil_of(surface: Surface) -> Surface {
    match surface {
        Surface::Texture { subresource, origin } => {
            Surface::Texture { subresource: Subresource { plane: 1, ..subresource }, origin }
        }
        pitched => pitched,
    }
}

impl Engine {
    /// Bytes between two Vulkan buffers that are not one.
    #[inline(always)]
    pub(super) fn copy_range(&mut self, dst: u32, src: u32, range: Range) -> Result<()> {
        let access = |slot: u32, start: u64, scope: Scope, write: bool| Access {
            slot,
            subresource: 0,
            extent: Extent::Bytes(Span::range(start, range.size)),
            scope,
            write,
        };
        self.admit_pair(
            &access(dst, range.dst, Scope::COPY_WRITE, true),
            &access(src, range.src, Scope::COPY_READ, false),
        )?;
        self.note_route(Route::BufferCopy, route::RANGES);
        self.push_range(
            Key { phase: Phase::Store, kind: Kind::Ranges, dst: Object::buffer(dst), src: Object::buffer(src) },
            range,
        );
        Ok(())
    }

    #[inline(always)]
    pub(super) fn copy(&mut self, dst: Operand<'_>, src: Operand<'_>, plan: &CopyPlan) -> Result<()> {
        let to = End::new(dst.0, dst.1, plan.dst, plan.block_bytes);
        let from = End::new(src.0, src.1, plan.src, plan.block_bytes);
        match (to.place, from.place) {
            _ if plan.with_stencil || dst.0.placement.is_some() || plan.extent.depth > 1 => {
                self.copy_any(dst, src, plan)
            }
            // Uploads are most of all copies. This arm is the last one, with the kinds of its ends known when compiled.
            (Place::Image(_), Place::Linear(_)) => self.copy_box(&to, &from, plan.extent),
            _ => self.copy_any(dst, src, plan),
        }
    }

    #[inline(never)]
    pub(super) fn copy_any(&mut self, dst: Operand<'_>, src: Operand<'_>, plan: &CopyPlan) -> Result<()> {
        let ends = |to: Surface, from: Surface| {
            (End::new(dst.0, dst.1, to, plan.block_bytes), End::new(src.0, src.1, from, plan.block_bytes))
        };
        let (to, from) = ends(plan.dst, plan.src);
        self.initialise_alias(&to, Some(&from), plan.extent)?;
        if !plan.with_stencil {
            return self.copy_plane(&to, &from, plan.extent);
        }
        let (to_stencil, from_stencil) = ends(stencil_of(plan.dst), stencil_of(plan.src));
        self.initialise_alias(&to_stencil, Some(&from_stencil), plan.extent)?;
        match (plan.dst, plan.src) {
            (Surface::Texture { .. }, Surface::Texture { .. }) => {
                self.copy_both_planes([to, to_stencil], [from, from_stencil], plan.extent)
            }
            (Surface::Pitched { .. }, Surface::Pitched { .. }) => self.copy_plane(&to, &from, plan.extent),
            (Surface::Pitched { .. }, _) => {
                let gather = if plan.block_bytes == 4 { Gather::Interleave4 } else { Gather::Interleave8 };
                let conversion =
                    Conversion { gather, ..Conversion::between(&self.gpu.driver.capabilities, &from.plane, &to.plane) };
                self.note_route(Route::Convert, INTERLEAVED);
                self.stage(&Staging::new(to, &[from, from_stencil], conversion), plan.extent)
            }
            (_, Surface::Pitched { .. }) => {
                let depth = Conversion::between(&self.gpu.driver.capabilities, &PlaneShape::linear(4), &to.plane);
                let (depth, stencil) = match plan.block_bytes {
                    4 => (Conversion { decode: Recode::Mask24, ..depth }, Gather::StencilOf4),
                    _ => (Conversion { gather: Gather::DepthOf8, ..depth }, Gather::StencilOf8),
                };
                self.note_route(Route::Convert, INTERLEAVED);
                self.stage(&Staging::new(to, &[from], depth), plan.extent)?;
                self.stage(
                    &Staging::new(to_stencil, &[from], Conversion { gather: stencil, ..Conversion::NONE }),
                    plan.extent,
                )
            }
        }
    }

    /// Writing all of a subresource is how a placed image is brought into use.
    pub(super) fn initialise_alias(&mut self, dst: &End<'_>, src: Option<&End<'_>>, extent: BlockExtent) -> Result<()> {
        if dst.resource.placement.is_some()
            && dst.is_whole_image(extent)
            && !src.is_some_and(|src| src.shares_space(dst))
        {
            self.forget_contents(dst.slot, dst.subresource)?;
        }
        Ok(())
    }

    fn copy_both_planes(&mut self, dst: [End<'_>; 2], src: [End<'_>; 2], extent: BlockExtent) -> Result<()> {
        let overlapping = dst[0].shares_space(&src[0]) && dst[0].overlaps(&src[0], extent);
        let both = |end: &End<'_>| PlaneShape {
            aspect: vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL,
            ..end.plane
        };
        let (to, from) = (End { plane: both(&dst[0]), ..dst[0] }, End { plane: both(&src[0]), ..src[0] });
        match (to.place, from.place) {
            (Place::Image(to_place), Place::Image(from_place)) if to.plane == from.plane && !overlapping => {
                let [written, read] = layouts(&to, &from);
                let [write, write_stencil] = dst.map(|end| end.access(extent, written, Scope::COPY_WRITE, true));
                let [depth, stencil] = src.map(|end| end.access(extent, read, Scope::COPY_READ, false));
                self.admit(&[write, write_stencil, depth, stencil])?;
                self.note_route(Route::ImageCopy, route::NATIVE);
                self.push_images((&to, to_place, written), (&from, from_place, read), extent);
                Ok(())
            }
            _ => (0..2).try_for_each(|plane| self.copy_plane(&dst[plane], &src[plane], extent)),
        }
    }

    pub(super) fn copy_plane(&mut self, dst: &End<'_>, src: &End<'_>, extent: BlockExtent) -> Result<()> {
        // What lies between the slices of a box is not touched, and one span cannot say so.
        let has_gaps = |end: &End<'_>| {
            matches!(end.place, Place::Linear(rows) if !rows.has_even_rows(extent))
                && !self.recording.slots[end.slot as usize].read_only
        };
        let overlapping = dst.shares_space(src) && dst.overlaps(src, extent);
        let slices = if (has_gaps(dst) || has_gaps(src)) && !overlapping { extent.depth } else { 1 };
        let part = BlockExtent { depth: extent.depth / slices, ..extent };
        (0..slices).try_for_each(|z| self.copy_box(&dst.moved(0, 0, z), &src.moved(0, 0, z), part))
    }

    #[inline(always)]
    fn copy_box(&mut self, dst: &End<'_>, src: &End<'_>, extent: BlockExtent) -> Result<()> {
        let capabilities = &self.gpu.driver.capabilities;
        let overlapping = dst.shares_space(src) && dst.overlaps(src, extent);
        let (route, reason) = route::choose(capabilities, src.shape(extent), dst.shape(extent), extent, overlapping);
        if matches!(route, Route::Scratch | Route::Convert | Route::Samples) {
            return self.copy_through_scratch(*dst, *src, extent, route, reason);
        }
        let [written, read] = layouts(dst, src);
        self.admit_pair(
            &dst.access(extent, written, Scope::COPY_WRITE, true),
            &src.access(extent, read, Scope::COPY_READ, false),
        )?;
        self.note_route(route, reason);
        match (dst.place, src.place) {
            (Place::Image(to), Place::Image(from)) => self.push_images((dst, to, written), (src, from, read), extent),
            (_, Place::Linear(rows)) => self.push_store(dst, written, (Object::buffer(src.slot), rows), extent),
            (Place::Linear(rows), _) => {
                self.push_load(Phase::Store, src, read, (Object::buffer(dst.slot), rows), extent)
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn copy_through_scratch(
        &mut self,
        dst: End<'_>,
        src: End<'_>,
        extent: BlockExtent,
        route: Route,
        reason: &'static str,
    ) -> Result<()> {
        self.note_route(route, reason);
        let conversion = Conversion::between(&self.gpu.driver.capabilities, &src.plane, &dst.plane);
        self.stage(&Staging::new(dst, &[src], conversion), extent)
    }

    /// From rows in a buffer to an end.
    #[inline(always)]
    pub(super) fn push_store(
        &mut self,
        dst: &End<'_>,
        layout: Layout,
        (src, rows): (Object, Pitched),
        extent: BlockExtent,
    ) {
        let key = |kind: Kind| Key { phase: Phase::Store, kind, dst: dst.object(layout), src };
        match dst.place {
            Place::Linear(to) => self.push_linear(key(Kind::Ranges), to, rows, extent, dst.plane.block_bytes),
            Place::Image(place) => self.push_buffer_image(key(Kind::BufferToImage), (dst, place), (src, rows), extent),
        }
    }

    /// From an end to rows in a buffer.
    pub(super) fn push_load(
        &mut self,
        phase: Phase,
        src: &End<'_>,
        layout: Layout,
        (dst, rows): (Object, Pitched),
        extent: BlockExtent,
    ) {
        let key = |kind: Kind| Key { phase, kind, dst, src: src.object(layout) };
        match src.place {
            Place::Linear(from) => self.push_linear(key(Kind::Ranges), rows, from, extent, src.plane.block_bytes),
            Place::Image(place) => self.push_buffer_image(key(Kind::ImageToBuffer), (src, place), (dst, rows), extent),
        }
    }

    fn push_linear(&mut self, key: Key, dst: Pitched, src: Pitched, extent: BlockExtent, block_bytes: u32) {
        let extent = BlockExtent { width: extent.width * u64::from(block_bytes), ..extent };
        if dst.is_contiguous(extent, 1) && src.is_contiguous(extent, 1) {
            self.push_range(key, Range { src: src.offset, dst: dst.offset, size: extent.count() });
        } else {
            self.push_rows(Key { kind: Kind::Rows, ..key }, Rows { src, dst, extent });
        }
    }

    #[inline(always)]
    fn push_buffer_image(
        &mut self,
        key: Key,
        (image, place): (&End<'_>, ImagePlace),
        (buffer, rows): (Object, Pitched),
        extent: BlockExtent,
    ) {
        if !image.plane.is_colour() {
            self.need(QueueClass::Graphics);
        } else if !(rows.offset | rows.row_pitch).is_multiple_of(4) {
            self.need(QueueClass::Compute);
        }
        if !self.gpu.driver.capabilities.unguarded_block_boxes && image.is_narrow_block_box(place, extent) {
            self.guard(key);
        }
        let copy = LinearCopy {
            offset: rows.offset,
            row_pitch: rows.row_pitch as u32,
            rows_per_slice: if extent.depth > 1 { (rows.slice_pitch / rows.row_pitch) as u32 } else { 0 },
            image: image.spot(place),
            size: image.texels(place, extent),
            block_bytes: image.plane.block_bytes as u8,
            block_shift: image.plane.block_shift,
            owns_gaps: buffer.slot().is_ok_and(|slot| self.recording.slots[slot].read_only),
        };
        self.push_linear_copy(key, copy);
    }

    fn push_images(
        &mut self,
        (dst, to, written): (&End<'_>, ImagePlace, Layout),
        (src, from, read): (&End<'_>, ImagePlace, Layout),
        extent: BlockExtent,
    ) {
        if !dst.plane.is_colour() || !src.plane.is_colour() {
            self.need(QueueClass::Graphics);
        }
        let key = Key { phase: Phase::Store, kind: Kind::Images, dst: dst.object(written), src: src.object(read) };
        let is_misplaced = || {
            dst.plane.block_shift != src.plane.block_shift
                || dst.is_narrow_block_box(to, extent)
                || src.is_narrow_block_box(from, extent)
        };
        if !self.gpu.driver.capabilities.unguarded_block_boxes && is_misplaced() {
            self.guard(key);
        }
        let same_scale = dst.plane.block_shift == src.plane.block_shift && dst.plane.image_type == src.plane.image_type;
        self.push_image_copy(
            key,
            ImageCopy { src: src.spot(from), dst: dst.spot(to), size: src.texels(from, extent), layers: 1, same_scale },
        );
    }
}

const INTERLEAVED: &str = "D3D11 interleaves depth and stencil, and Vulkan does not";
