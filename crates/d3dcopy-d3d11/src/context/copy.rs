//! Copies and updates.

use d3dcopy_core::{CopyPlan, Surface};

use super::Context;
use crate::packing::{Packing, planes};
use crate::transfer::{self, CopyStorage};
use crate::{Call, CopyFlags, Origin, Region, Resource, Result, SubresourceData};

impl Context {
    /// Copies all of one resource to another of the same shape.
    #[doc(alias = "CopyResource")]
    pub fn copy_resource(&mut self, dst: &Resource, src: &Resource) -> Result<()> {
        const CALL: Call = Call::CopyResource;
        let plans = self.check((CALL, dst, Some(src)), |rules| rules.copy_resource(&*dst.0, &*src.0))?;
        // SAFETY: the rules made the plans for these resources.
        unsafe { self.copy(CALL, dst, src, plans) }
    }

    /// Copies a box, or all, of a subresource to another. The box is in the source's texels, and the origin in the
    /// destination's; for buffers both are in bytes.
    #[doc(alias = "CopySubresourceRegion")]
    pub fn copy_subresource_region(
        &mut self,
        dst: (&Resource, u32),
        dst_origin: Origin,
        src: (&Resource, u32),
        src_box: Option<Region>,
    ) -> Result<()> {
        self.copy_region(dst, dst_origin, src, src_box, None)
    }

    /// As [`Context::copy_subresource_region`], but both ends may be one subresource. An overlap behaves like `memmove`.
    #[doc(alias = "CopySubresourceRegion1")]
    pub fn copy_subresource_region1(
        &mut self,
        dst: (&Resource, u32),
        dst_origin: Origin,
        src: (&Resource, u32),
        src_box: Option<Region>,
        flags: CopyFlags,
    ) -> Result<()> {
        self.copy_region(dst, dst_origin, src, src_box, Some(flags))
    }

    /// Writes a box, or all, of a subresource of a default resource. The data starts with the box's first texel, and is
    /// captured before the call returns. Its pitches are taken literally, so a row pitch of 0 repeats a row.
    #[doc(alias = "UpdateSubresource")]
    pub fn update_subresource(
        &mut self,
        dst: (&Resource, u32),
        dst_box: Option<Region>,
        data: SubresourceData<'_>,
    ) -> Result<()> {
        self.update(dst, dst_box, data, None)
    }

    /// As [`Context::update_subresource`], but it also takes a box of whole constants in a constant buffer.
    #[doc(alias = "UpdateSubresource1")]
    pub fn update_subresource1(
        &mut self,
        dst: (&Resource, u32),
        dst_box: Option<Region>,
        data: SubresourceData<'_>,
        flags: CopyFlags,
    ) -> Result<()> {
        self.update(dst, dst_box, data, Some(flags))
    }

    fn copy_region(
        &mut self,
        (dst, to): (&Resource, u32),
        origin: Origin,
        (src, from): (&Resource, u32),
        src_box: Option<Region>,
        flags: Option<CopyFlags>,
    ) -> Result<()> {
        const CALL: Call = Call::CopySubresourceRegion;
        let plan = self.check((CALL, dst, Some(src)), |rules| {
            rules.copy_subresource_region((&*dst.0, to), origin, (&*src.0, from), src_box, flags)
        })?;
        // SAFETY: the rules made the plan for these resources, and planar video is copied only to its own format.
        plan.map_or(Ok(()), |plan| unsafe { self.copy(CALL, dst, src, planes(src.desc().shape.format, plan)) })
    }

    /// # Safety
    /// Each plan is of one plane, is not empty, lies inside both resources, and suits their formats and sample counts.
    #[inline]
    pub(super) unsafe fn copy(
        &mut self,
        call: Call,
        dst: &Resource,
        src: &Resource,
        plans: impl Iterator<Item = CopyPlan>,
    ) -> Result<()> {
        let index = |resource: &Resource, surface: Surface| match surface {
            Surface::Texture { subresource, .. } => {
                subresource.mip + subresource.slice * resource.desc().shape.mip_count()
            }
            Surface::Pitched { .. } => 0,
        };
        let mut moved = 0;
        for plan in plans {
            let serial = self.timeline.open_serial();
            let to = dst.0.use_in(serial, index(dst, plan.dst), true);
            let from = src.0.use_in(serial, index(src, plan.src), false);
            // SAFETY: `to` and `from` hold the plan's subresources, and the caller promises the rest.
            moved += unsafe { transfer::record(&mut self.timeline.list, call, to.storage(), from.storage(), plan) }?;
        }
        if moved == 0 { Ok(()) } else { self.timeline.end_call(moved) }
    }

    fn update(
        &mut self,
        (dst, index): (&Resource, u32),
        dst_box: Option<Region>,
        data: SubresourceData<'_>,
        flags: Option<CopyFlags>,
    ) -> Result<()> {
        const CALL: Call = Call::UpdateSubresource;
        let checked =
            self.check((CALL, dst, None), |rules| rules.update_subresource((&*dst.0, index), dst_box, flags))?;
        let Some((plan, given)) = checked else { return Ok(()) };
        let shape = &dst.desc().shape;
        let packing = Packing::tight(shape.format, plan.extent);
        let size = packing.slice_pitch * u64::from(plan.extent.depth);
        // Buffer updates of one size are packed with no gaps, so that the recorder can join their copies. A copy to an
        // image needs an offset that is a multiple of the block size (VUID-vkCmdCopyBufferToImage-dstImage-07975),
        // or of 4 for depth and stencil (VUID-vkCmdCopyBufferToImage-dstImage-07978).
        let alignment =
            if shape.is_buffer() { 1 << size.trailing_zeros().min(4) } else { plan.block_bytes.next_multiple_of(4) };
        let (page, offset) = self.ring.take(&mut self.timeline, size, alignment.into())?;
        page.fill(offset, (shape.format, &plan), (data, given))?;

        let to = dst.0.use_in(self.timeline.open_serial(), index, true);
        let from = CopyStorage::Packed(&page.buffer, packing.at(offset));
        for plan in planes(shape.format, plan) {
            // SAFETY: the rules fitted the plan to the destination, and the ring gave room for its whole source.
            unsafe { transfer::record(&mut self.timeline.list, CALL, to.storage(), from, plan) }?;
        }
        self.timeline.end_call(size)
    }
}
