//! The short way of a call that is one region of a Vulkan copy.
//!
//! Many hosts flush after each call. So the first call after a flush is kept *alone*, outside the tracker and the batch, and
//! enters those only if a second call comes.

use ash::vk::{self, ImageUsageFlags};
use d3dcopy_core::CopyPlan;

use super::{Held, Objects, Work};
use crate::driver::QueueClass;
use crate::emit::LoneCopy;
use crate::resource::{Ids, ObjectId, Resource, Space};
use crate::route::Route;
use crate::{lower, route};

pub(super) struct Lone {
    pub copy: LoneCopy,
    pub plan: CopyPlan,
    /// The index of each operand's shape; `None` for a buffer.
    pub shapes: [Option<usize>; 2],
}

impl Lone {
    /// What the host gave for one side, as far as the copy needs it.
    pub fn objects(&self, side: usize) -> Objects {
        let LoneCopy { buffers, images, layouts, .. } = self.copy;
        let images = [images[side], vk::Image::null(), vk::Image::null()];
        Objects { buffer: buffers[side], images, layout: layouts[side], stencil_layout: layouts[side] }
    }
}

/// One side of a native copy.
#[derive(Clone, Copy)]
pub(super) struct End<'a> {
    pub shape: &'a Resource,
    /// Where that is among the shapes; `None` for a buffer.
    pub index: Option<usize>,
    pub objects: &'a Objects,
}

impl Work {
    /// Takes a copy that has been checked and located, if it is native and nothing could make us refuse it.
    #[inline(never)]
    pub(super) fn try_native(&mut self, [dst, src]: &[Held<'_>; 2], plan: &CopyPlan, class: QueueClass) -> Option<()> {
        if !dst.operand.allows(ImageUsageFlags::TRANSFER_DST) || !src.operand.allows(ImageUsageFlags::TRANSFER_SRC) {
            return None;
        }
        let to = End { shape: dst.shape, index: dst.index, objects: &dst.operand.objects() };
        self.try_ends(to, End { shape: src.shape, index: src.index, objects: &src.operand.objects() }, plan, class)
    }

    /// The same for operands that have the usage. It is compiled into each caller.
    #[inline(always)]
    pub(super) fn try_ends(&mut self, dst: End<'_>, src: End<'_>, plan: &CopyPlan, class: QueueClass) -> Option<()> {
        let is_plain =
            !plan.with_stencil && !self.encoder.is_predicated() && self.encoder.read_report().trace.is_none();
        if !is_plain || !self.encoder.capabilities().fast_paths {
            return None;
        }
        let route = match if self.has_unflushed_calls { None } else { self.keep_alone(dst, src, plan, class) } {
            Some(route) => route,
            None => self.add_to_batch(dst, src, plan, class)?,
        };
        self.encoder.report().add_route(route, "");
        self.has_unflushed_calls = true;
        Some(())
    }

    #[inline(always)]
    fn keep_alone(&mut self, dst: End<'_>, src: End<'_>, plan: &CopyPlan, class: QueueClass) -> Option<Route> {
        let (to, from) = (dst.objects, src.objects);
        let (buffers, images) = ([to.buffer, from.buffer], [to.images[0], from.images[0]]);
        let is_apart = buffers[0] != buffers[1] || images[0] != images[1];
        let (region, layouts, route) = lower::only_region(
            &self.encoder,
            unrecorded(dst.shape, false),
            unrecorded(src.shape, is_apart),
            plan,
            class,
        )?;
        if !to.are_just_in(layouts[0]) || !from.are_just_in(layouts[1]) {
            return None;
        }
        self.lone = Some(Lone {
            copy: LoneCopy { region, buffers, images, layouts },
            plan: *plan,
            shapes: [dst.index, src.index],
        });
        Some(route)
    }

    #[inline(always)]
    pub(super) fn add_to_batch(
        &mut self,
        dst: End<'_>,
        src: End<'_>,
        plan: &CopyPlan,
        class: QueueClass,
    ) -> Option<Route> {
        let (to, from) = (self.enter(dst.shape, dst.objects).ok()?, self.enter(src.shape, src.objects).ok()?);
        self.come_in(to, dst.objects, plan.dst, false).ok()?;
        self.come_in(from, src.objects, plan.src, false).ok()?;
        lower::try_untracked_copy(&mut self.encoder, to, from, plan, class)
    }
}

impl Objects {
    /// Whether they are a buffer, or one image that is all in this layout.
    #[inline(always)]
    fn are_just_in(&self, layout: vk::ImageLayout) -> bool {
        layout == vk::ImageLayout::UNDEFINED
            || (self.layout == layout && self.stencil_layout == layout && self.images[1] == vk::Image::null())
    }
}

/// An operand's numbers in a recording that has only it and one other, which is the same object unless `is_apart`.
#[inline(always)]
pub(super) fn unrecorded(shape: &Resource, is_apart: bool) -> route::Operand<'_> {
    let ids = Ids { object: ObjectId(is_apart.into()), first_space: Space(0), ..Ids::default() };
    route::Operand { resource: &shape.0, ids }
}
