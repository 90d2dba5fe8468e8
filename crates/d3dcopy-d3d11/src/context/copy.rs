//! Copies and updates.

use d3dcopy_core::CopyPlan;
use d3dcopy_core::internal::{Checker11, Packing, planes};

use super::{Context, Kind};
use crate::immediate::Immediate;
use crate::memory::Window;
use crate::operand::Viewpoint;
use crate::operation::Operation;
use crate::{Call, CopyFlags, Finding, Origin, Region, Resource, Result, SubresourceData};

#[inline]
fn check_flags(
    (rules, here): (&mut Checker11, Viewpoint<'_>),
    call: Call,
    dst: &Resource,
    flags: Option<CopyFlags>,
) -> Result<(), Finding> {
    match here.0 {
        Some(recording) if flags == Some(CopyFlags::NO_OVERWRITE) && !recording.has_discarded(dst) => {
            rules.no_overwrite_without_discard(call, &here.see(dst))
        }
        _ => Ok(()),
    }
}

impl Context {
    /// Copies all of one resource to another of the same shape.
    #[doc(alias = "CopyResource")]
    pub fn copy_resource(&mut self, dst: &Resource, src: &Resource) -> Result<()> {
        const CALL: Call = Call::CopyResource;
        let plans =
            self.check((CALL, dst, Some(src)), |rules, here| rules.copy_resource(&here.see(dst), &here.see(src)))?;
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
        let plan = self.check((CALL, dst, Some(src)), |rules, here| {
            let plan =
                rules.copy_subresource_region((&here.see(dst), to), origin, (&here.see(src), from), src_box, flags)?;
            check_flags((rules, here), CALL, dst, flags.filter(|_| plan.is_some())).map(|()| plan)
        })?;
        self.note_flags(dst, flags.filter(|_| plan.is_some()));
        // SAFETY: the rules made the plan for these resources, and planar video is copied only to its own format.
        plan.map_or(Ok(()), |plan| unsafe { self.copy(CALL, dst, src, planes(src.desc().shape.format, plan)) })
    }

    /// # Safety
    /// Each plan is of one plane, is not empty, lies inside both resources, and suits their formats and sample counts.
    #[inline]
    unsafe fn copy(
        &mut self,
        call: Call,
        dst: &Resource,
        src: &Resource,
        plans: impl Iterator<Item = CopyPlan>,
    ) -> Result<()> {
        match &mut self.kind {
            // SAFETY: the caller's promise.
            Kind::Immediate(immediate) => unsafe { immediate.copy(call, dst, src, plans) },
            deferred => {
                deferred.run(Operation::Copy { call, dst: dst.clone(), src: src.clone(), plans: plans.collect() })
            }
        }
    }

    #[inline]
    fn note_flags(&mut self, dst: &Resource, flags: Option<CopyFlags>) {
        if flags.is_some_and(|flags| flags.contains(CopyFlags::DISCARD)) {
            self.note_discard(dst);
        }
    }

    fn update(
        &mut self,
        (dst, index): (&Resource, u32),
        dst_box: Option<Region>,
        data: SubresourceData<'_>,
        flags: Option<CopyFlags>,
    ) -> Result<()> {
        const CALL: Call = Call::UpdateSubresource;
        let checked = self.check((CALL, dst, None), |rules, here| {
            let plan = rules.update_subresource((&here.see(dst), index), dst_box, flags)?;
            check_flags((rules, here), CALL, dst, flags.filter(|_| plan.is_some())).map(|()| plan)
        })?;
        let Some((plan, given)) = checked else { return Ok(()) };
        let shape = &dst.desc().shape;
        let packing = Packing::tight(shape.format, plan.extent);
        let size = packing.slice_pitch * u64::from(plan.extent.depth);
        // Buffer updates of one size are packed with no gaps, so that the recorder can join their copies. A copy to an
        // image needs an offset that is a multiple of the block size (VUID-vkCmdCopyBufferToImage-dstImage-07975),
        // or of 4 for depth and stencil (VUID-vkCmdCopyBufferToImage-dstImage-07978).
        let alignment =
            if shape.is_buffer() { 1 << size.trailing_zeros().min(4) } else { plan.block_bytes.next_multiple_of(4) };
        match &mut self.kind {
            Kind::Immediate(Immediate { timeline, ring, .. }) => {
                let (page, offset) = ring.take(timeline, size, alignment.into())?;
                page.fill(offset, (shape.format, &plan), (data, given))?;
                // SAFETY: the rules fitted the plan to the destination, and the ring gave room for its whole source.
                unsafe { timeline.update(dst, plan, (page, packing.at(offset))) }
            }
            Kind::Deferred(recording) => {
                let (page, offset) = recording.reserve(self.device.d3d12(), size, alignment.into())?;
                page.fill(offset, (shape.format, &plan), (data, given))?;
                let data = Window { page, packing: packing.at(offset), size };
                recording.push(Operation::Update { dst: dst.clone(), plan, data });
                self.note_flags(dst, flags);
                Ok(())
            }
        }
    }
}
