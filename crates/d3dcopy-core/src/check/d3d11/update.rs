//! `UpdateSubresource`.

use super::{Checker11, Operand11, WholeSurface};
use crate::d3d11::{BindFlags, CopyFlags, Usage};
use crate::{BlockExtent, Call, CopyPlan, Extent, Finding, Origin, Region, Side, Violation};

impl Checker11 {
    /// Checks and plans an `UpdateSubresource1`, or with no `flags` an `UpdateSubresource`.
    ///
    /// The plan's source is the corner of the caller's data. The extent is that of the data, before any clipping.
    #[inline]
    pub fn update_subresource<R: Operand11>(
        &mut self,
        (dst, index): (&R, u32),
        dst_box: Option<Region>,
        flags: Option<CopyFlags>,
    ) -> Result<Option<(CopyPlan, BlockExtent)>, Finding> {
        const SIDE: Side = Side::Destination;
        let mut report = self.checker.reporter(Call::UpdateSubresource, Some(dst), None);
        let desc = dst.desc();
        let to = report.end11(SIDE, desc, index)?;
        report.writable(desc)?;
        if desc.shape.sample_count > 1 {
            return report.refuse(SIDE, Violation::UpdateMultisample);
        }
        if desc.usage != Usage::Default {
            return report.skip(SIDE, Violation::UpdateUsage { usage: desc.usage });
        }
        if dst_box.is_some_and(|region| region.is_empty()) {
            return Ok(None);
        }
        if desc.bind.contains(BindFlags::DEPTH_STENCIL) {
            report.perform(SIDE, Violation::UpdateDepthStencil)?;
        }
        report.unmapped(SIDE, (dst, index))?;

        let (mut origin, mut given) = (Origin::ZERO, to.size);
        if let Some(region) = dst_box {
            let Some(region) = report.aligned_box(SIDE, (desc, index), &to, region)? else { return Ok(None) };
            let Region { left, top, front, right, bottom, back } = region;
            origin = Origin::new(left, top, front);
            given =
                Extent { width: (right - left).into(), height: bottom - top, depth: back - front }.in_blocks(to.block);
            if desc.shape.is_buffer() {
                report.buffer_elements(SIDE, desc, left, given.width)?;
            }
            match (desc.bind.contains(BindFlags::CONSTANT_BUFFER), flags) {
                (true, None) => report.perform(SIDE, Violation::ConstantBufferBox)?,
                (true, Some(_)) if !(left | right).is_multiple_of(16) => {
                    report.perform(SIDE, Violation::PartialConstant { start: left, end: right })?
                }
                _ => {}
            }
        }
        let plan = report.fit(&to, origin, &WholeSurface { size: given, ..to }, None)?;
        Ok(plan.map(|plan| (CopyPlan { with_stencil: to.format.has_stencil(), ..plan }, given)))
    }
}
