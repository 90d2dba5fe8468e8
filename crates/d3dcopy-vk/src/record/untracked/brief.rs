//! D3D12's two region copies, for a caller that has its own cache of descriptions. They spare `d3dcopy-c` converting and
//! comparing those in each call. Like the other fast paths, they restate no rule, and leave any doubt to `record`.

use ash::vk::{self, ImageUsageFlags};
use d3dcopy_core::internal::{probe_buffer_region, probe_texture_region};
use d3dcopy_core::{CopyPlan, Footprint, HeapType, Location, Origin, Region, ResourceInfo, Surface};

use super::native::End;
use super::operand::{Description, Objects, Operand, TOO_LARGE};
use super::shapes::ShapeId;
use super::{Translator, Work};
use crate::driver::QueueClass;

/// A D3D12 buffer with nothing odd in its description, and the usage that its side of the copy needs.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct BriefBuffer {
    pub size: u64,
    pub heap: HeapType,
    pub buffer: vk::Buffer,
    pub offset: u64,
}

/// A D3D12 texture in one image, which has the usage that its side of the copy needs.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct BriefImage {
    pub shape: ShapeId,
    pub image: vk::Image,
    pub layout: vk::ImageLayout,
}

impl BriefBuffer {
    #[inline(always)]
    fn info(&self) -> Option<ResourceInfo> {
        let is_sane = self.size != 0 && self.size | self.offset < TOO_LARGE && self.buffer != vk::Buffer::null();
        is_sane.then(|| ResourceInfo::plain_buffer(self.size, self.heap))
    }

    #[inline(always)]
    fn objects(&self, surface: &mut Surface) -> Objects {
        if let Surface::Pitched { offset, .. } = surface {
            *offset += self.offset;
        }
        let layout = vk::ImageLayout::UNDEFINED;
        Objects { buffer: self.buffer, images: [vk::Image::null(); 3], layout, stencil_layout: layout }
    }
}

impl BriefImage {
    #[inline(always)]
    fn objects(&self) -> Objects {
        let (images, layout) = ([self.image, vk::Image::null(), vk::Image::null()], self.layout);
        Objects { buffer: vk::Buffer::null(), images, layout, stencil_layout: layout }
    }
}

impl Work {
    #[inline(always)]
    fn take_brief(&mut self, dst: End<'_>, src: End<'_>, plan: &CopyPlan, class: QueueClass) -> Option<()> {
        self.try_ends(dst, src, plan, class)?;
        self.encoder.report().counters.calls += 1;
        Some(())
    }
}

impl Translator {
    /// The shape that an operand of the last call had, if brief calls can have it. `side` is 1 for the source.
    pub fn shape_id(&self, operand: &Operand<'_>, side: usize) -> Option<ShapeId> {
        let Description::D3d12(desc, _) = operand.description else { return None };
        let is_one_image = operand.is_image() && operand.images[1] == vk::Image::null();
        let usage = [ImageUsageFlags::TRANSFER_DST, ImageUsageFlags::TRANSFER_SRC][side];
        let is_brief = is_one_image && desc.sample_count == 1 && operand.allows(usage);
        self.shapes.recent_id(&self.shared.meta.driver, operand, side).filter(|_| is_brief)
    }

    #[inline(always)]
    fn start_brief(&mut self) -> Option<QueueClass> {
        let class = self.work.class.filter(|_| self.work.failure.is_none())?;
        if self.work.lone.is_some() {
            self.end_solitude(class);
        }
        Some(class)
    }

    #[inline(always)]
    pub fn try_buffer_region(
        &mut self,
        (dst, to): (BriefBuffer, u64),
        (src, from): (BriefBuffer, u64),
        size: u64,
    ) -> Option<()> {
        // The two may be one resource.
        let class = self.start_brief().filter(|_| (dst.buffer, dst.offset) != (src.buffer, src.offset))?;
        let mut plan = probe_buffer_region((&dst.info()?, to), (&src.info()?, from), size)?;
        let (to, from) = (dst.objects(&mut plan.dst), src.objects(&mut plan.src));
        let end = |objects| End { shape: &self.buffer_shape, index: None, objects };
        self.work.take_brief(end(&to), end(&from), &plan, class)
    }

    /// A copy to an image from a footprint, or with `IS_READBACK` the other way.
    #[inline(always)]
    pub fn try_footprint<const IS_READBACK: bool>(
        &mut self,
        (image, subresource): (BriefImage, u32),
        (buffer, footprint): (BriefBuffer, Footprint),
        (origin, region): (Origin, Option<Region>),
    ) -> Option<()> {
        let (class, bytes) = (self.start_brief()?, buffer.info()?);
        let (index, shape, infos) = self.shapes.by_id(image.shape)?;
        let (texture, rows) = (Location::Subresource(&infos[0], subresource), Location::Footprint(&bytes, footprint));
        let (dst, src) = if IS_READBACK { (rows, texture) } else { (texture, rows) };
        let mut plan = probe_texture_region(dst, origin, src, region)?;
        let rows = buffer.objects(if IS_READBACK { &mut plan.dst } else { &mut plan.src });
        let texture = End { shape, index: Some(index), objects: &image.objects() };
        let rows = End { shape: &self.buffer_shape, index: None, objects: &rows };
        let (dst, src) = if IS_READBACK { (rows, texture) } else { (texture, rows) };
        self.work.take_brief(dst, src, &plan, class)
    }

    #[inline(always)]
    pub fn try_images(
        &mut self,
        (dst, to): (BriefImage, u32),
        (src, from): (BriefImage, u32),
        (origin, region): (Origin, Option<Region>),
    ) -> Option<()> {
        let class = self.start_brief().filter(|_| dst.image != src.image)?;
        let (written, read) = (self.shapes.by_id(dst.shape)?, self.shapes.by_id(src.shape)?);
        let plan = probe_texture_region(
            Location::Subresource(&written.2[0], to),
            origin,
            Location::Subresource(&read.2[1], from),
            region,
        )?;
        let written = End { shape: written.1, index: Some(written.0), objects: &dst.objects() };
        self.work.take_brief(written, End { shape: read.1, index: Some(read.0), objects: &src.objects() }, &plan, class)
    }
}
