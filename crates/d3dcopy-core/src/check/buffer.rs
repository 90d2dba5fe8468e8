//! `CopyBufferRegion`.

use super::{Probe, Rules, Verdicts};
use crate::{Call, Checker, CopyPlan, Finding, Operand, ResourceDesc, ResourceInfo, Side, Violation};

impl Checker {
    /// Checks and plans a `CopyBufferRegion`. There is no plan for zero bytes.
    #[doc(alias = "CopyBufferRegion")]
    pub fn copy_buffer_region<R: Operand>(
        &mut self,
        dst: &R,
        dst_offset: u64,
        src: &R,
        src_offset: u64,
        size: u64,
    ) -> Result<Option<CopyPlan>, Finding> {
        self.reporter(Call::CopyBufferRegion, Some(dst), Some(src)).buffer_region(
            (dst.info(), dst_offset),
            (src.info(), src_offset),
            size,
        )
    }

    /// Checks and plans a `ResolveQueryData` of `size` bytes at `src_offset` in the buffer that holds a heap's results.
    #[doc(hidden)]
    pub fn resolve_query_data<R: Operand>(
        &mut self,
        (dst, offset): (&R, u64),
        (results, src_offset): (&R, u64),
        size: u64,
    ) -> Result<Option<CopyPlan>, Finding> {
        let mut report = self.reporter(Call::ResolveQueryData, Some(dst), None);
        if !offset.is_multiple_of(8) {
            return report.refuse(Side::Destination, Violation::QueryOffset { offset });
        }
        report.buffer_region((dst.info(), offset), (results.info(), src_offset), size)
    }
}

/// The plan of a `CopyBufferRegion` that breaks no rule and copies something.
#[inline(always)]
pub fn probe_buffer_region(dst: (&ResourceInfo, u64), src: (&ResourceInfo, u64), size: u64) -> Option<CopyPlan> {
    Rules(Probe).buffer_region(dst, src, size).ok()?
}

impl<V: Verdicts> Rules<V> {
    #[inline(always)]
    fn buffer_region(
        &mut self,
        (dst, dst_offset): (&ResourceInfo, u64),
        (src, src_offset): (&ResourceInfo, u64),
        size: u64,
    ) -> Result<Option<CopyPlan>, V::Error> {
        self.range(Side::Destination, dst.desc(), dst_offset, size)?;
        self.range(Side::Source, src.desc(), src_offset, size)?;
        self.heaps(dst, src)?;
        if std::ptr::eq(dst, src) {
            self.perform(None, Violation::SameSubresource)?;
        }
        Ok((size != 0).then(|| CopyPlan::bytes(dst_offset, src_offset, size)))
    }

    #[inline(always)]
    pub(super) fn range(&self, side: Side, desc: &ResourceDesc, offset: u64, size: u64) -> Result<(), V::Error> {
        self.buffer(side, desc)?;
        match offset.checked_add(size) {
            Some(end) if end <= desc.width => Ok(()),
            _ => self.refuse(side, Violation::BufferRange { offset, size, buffer_size: desc.width }),
        }
    }
}
