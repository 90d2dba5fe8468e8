//! `CopyBufferRegion`.

use crate::{Call, Checker, CopyPlan, Finding, Operand, Side, Violation};

impl Checker {
    /// Checks and plans a `CopyBufferRegion`. There is no plan for zero bytes.
    #[doc(alias = "CopyBufferRegion")]
    #[inline(always)]
    pub fn copy_buffer_region<R: Operand>(
        &mut self,
        dst: &R,
        dst_offset: u64,
        src: &R,
        src_offset: u64,
        size: u64,
    ) -> Result<Option<CopyPlan>, Finding> {
        let mut report = self.reporter(Call::CopyBufferRegion, Some(dst), Some(src));
        let (dst, src) = (dst.info(), src.info());
        let range = |side: Side, desc: &crate::ResourceDesc, offset: u64| {
            report.buffer(side, desc)?;
            match offset.checked_add(size) {
                Some(end) if end <= desc.width => Ok(()),
                _ => report.refuse(side, Violation::BufferRange { offset, size, buffer_size: desc.width }),
            }
        };
        range(Side::Destination, dst.desc(), dst_offset)?;
        range(Side::Source, src.desc(), src_offset)?;
        report.heaps(dst, src)?;
        if std::ptr::eq(dst, src) {
            report.perform(None, Violation::SameSubresource)?;
        }
        Ok((size != 0).then(|| CopyPlan::bytes(dst_offset, src_offset, size)))
    }
}
