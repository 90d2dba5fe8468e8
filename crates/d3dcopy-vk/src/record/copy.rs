//! Routes a copy plan, and runs the routes that are one native command.

use ash::vk::{self, ImageLayout as Layout};
use d3dcopy_core::{BlockExtent, CopyPlan, Subresource, Surface};

use super::Engine;
use super::batch::{Key, Kind, Object, Phase};
use super::end::{End, ImagePlace, Operand, Place};
use super::region::{ImageCopy, LinearCopy, Range, Rows};
use super::staged::Staging;
use crate::Route;
use crate::error::Result;
use crate::queue::QueueClass;
use crate::resource::PlaneShape;
use crate::route::{self, Conversion, Gather, Pitched, Recode};
use crate::sync::Scope;

/// Why a copy cannot simply join the batch.
pub(super) enum Obstacle {
    Conflict,
    Fallback(Route, &'static str),
}

/// A buffer, rows in it, and whether nothing that is tracked can lie between them.
pub(super) type BufferEnd = (Object, Pitched, bool);

/// The layouts of a native command's destination and source.
#[inline(always)]
pub(super) fn layouts(dst: &End<'_>, src: &End<'_>) -> [Layout; 2] {
    if matches!((dst.place, src.place), (Place::Image(_), Place::Image(_))) && dst.shares_space(src) {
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
    pub(super) fn copy(&mut self, dst: Operand<'_>, src: Operand<'_>, plan: &CopyPlan) -> Result<()> {
        let ends = |to: Surface, from: Surface| (dst.end(to, plan.block_bytes), src.end(from, plan.block_bytes));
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
            matches!(end.place, Place::Linear(rows) if !rows.has_even_rows(extent)) && end.physical.is_some()
        };
        let overlapping = dst.shares_space(src) && dst.overlaps(src, extent);
        let slices = if (has_gaps(dst) || has_gaps(src)) && !overlapping { extent.depth } else { 1 };
        let part = BlockExtent { depth: extent.depth / slices, ..extent };
        (0..slices).try_for_each(|z| self.copy_box(&dst.moved(0, 0, z), &src.moved(0, 0, z), part))
    }

    fn copy_box(&mut self, dst: &End<'_>, src: &End<'_>, extent: BlockExtent) -> Result<()> {
        self.wake(dst.slot)?;
        self.wake(src.slot)?;
        let overlapping = dst.shares_space(src) && dst.overlaps(src, extent);
        loop {
            match self.copy_natively(dst, src, extent, overlapping) {
                Ok(()) => return Ok(()),
                Err(Obstacle::Conflict) => self.end_batch_for_conflict()?,
                Err(Obstacle::Fallback(route, reason)) => {
                    self.note_route(route, reason);
                    let conversion = Conversion::between(&self.gpu.driver.capabilities, &src.plane, &dst.plane);
                    return self.stage(&Staging::new(*dst, &[*src], conversion), extent);
                }
            }
        }
    }

    /// Adds a copy to the batch, if it is one region and needs no barrier. Otherwise it adds nothing.
    #[inline(always)]
    pub(super) fn copy_natively(
        &mut self,
        dst: &End<'_>,
        src: &End<'_>,
        extent: BlockExtent,
        overlapping: bool,
    ) -> Result<(), Obstacle> {
        let capabilities = &self.gpu.driver.capabilities;
        let (route, reason) = route::choose(capabilities, src.shape(extent), dst.shape(extent), extent, overlapping);
        if matches!(route, Route::Scratch | Route::Convert | Route::Samples) {
            return Err(Obstacle::Fallback(route, reason));
        }
        let [written, read] = layouts(dst, src);
        let (write, source) =
            (dst.access(extent, written, Scope::COPY_WRITE, true), src.access(extent, read, Scope::COPY_READ, false));
        if self.conflicts(&write) || self.conflicts(&source) {
            return Err(Obstacle::Conflict);
        }
        self.enter(&write);
        self.enter(&source);
        self.note_route(route, reason);
        match (dst.place, src.place) {
            (Place::Image(to), Place::Image(from)) => self.push_images((dst, to, written), (src, from, read), extent),
            (_, Place::Linear(rows)) => {
                self.push_store(dst, written, (Object::buffer(src.slot), rows, src.physical.is_none()), extent)
            }
            (Place::Linear(rows), _) => {
                self.push_load(Phase::Store, src, read, (Object::buffer(dst.slot), rows, false), extent)
            }
        }
        Ok(())
    }

    /// From rows in a buffer to an end.
    #[inline(always)]
    pub(super) fn push_store(
        &mut self,
        dst: &End<'_>,
        layout: Layout,
        buffer @ (src, rows, _): BufferEnd,
        extent: BlockExtent,
    ) {
        let key = |kind: Kind| Key { phase: Phase::Store, kind, dst: dst.object(layout), src };
        match dst.place {
            Place::Linear(to) => self.push_linear(key(Kind::Ranges), to, rows, extent, dst.plane.block_bytes),
            Place::Image(place) => self.push_buffer_image(key(Kind::BufferToImage), (dst, place), buffer, extent),
        }
    }

    /// From an end to rows in a buffer.
    #[inline(always)]
    pub(super) fn push_load(
        &mut self,
        phase: Phase,
        src: &End<'_>,
        layout: Layout,
        buffer @ (dst, rows, _): BufferEnd,
        extent: BlockExtent,
    ) {
        let key = |kind: Kind| Key { phase, kind, dst, src: src.object(layout) };
        match src.place {
            Place::Linear(from) => self.push_linear(key(Kind::Ranges), rows, from, extent, src.plane.block_bytes),
            Place::Image(place) => self.push_buffer_image(key(Kind::ImageToBuffer), (src, place), buffer, extent),
        }
    }

    #[inline(always)]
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
        (_, rows, owns_gaps): BufferEnd,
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
            owns_gaps,
        };
        self.push_linear_copy(key, copy);
    }

    #[inline(always)]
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
