//! The calls that read or write single words of a buffer: predicates, immediate writes and atomic copies.

use super::Reporter;
use crate::{Call, Checker, CopyPlan, FillPlan, Finding, HeapType, Operand, ResourceDesc, Side, Violation};

/// When a predicate has later calls skipped.
#[doc(alias = "D3D12_PREDICATION_OP")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PredicationOp {
    /// If all its 64 bits are zero.
    EqualZero,
    /// If any is set.
    NotEqualZero,
}

/// When an immediate write takes place.
#[doc(alias = "D3D12_WRITEBUFFERIMMEDIATE_MODE")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ImmediateMode {
    /// Like a copy.
    #[default]
    Default,
    /// Once all earlier calls have started.
    MarkerIn,
    /// Once all earlier calls have finished.
    MarkerOut,
}

/// A word that goes from a command list to a buffer of type `R`.
#[doc(alias = "D3D12_WRITEBUFFERIMMEDIATE_PARAMETER")]
#[derive(Debug)]
pub struct ImmediateWrite<'a, R> {
    /// The buffer.
    pub dst: &'a R,
    /// The word's first byte there, a multiple of 4.
    pub offset: u64,
    /// The word.
    pub value: u32,
    /// When it is written.
    pub mode: ImmediateMode,
}

/// The size of an atomic copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AtomicSize {
    /// 32 bits.
    #[doc(alias = "AtomicCopyBufferUINT")]
    Uint = 4,
    /// 64 bits.
    #[doc(alias = "AtomicCopyBufferUINT64")]
    Uint64 = 8,
}

/// Bytes of a resource of type `R` that an atomic copy's value leads to, and that are complete before it is written.
#[doc(alias = "D3D12_SUBRESOURCE_RANGE_UINT64")]
#[derive(Debug)]
pub struct DependentRange<'a, R> {
    /// The resource.
    pub resource: &'a R,
    /// The subresource's index.
    pub subresource: u32,
    /// The bytes. Only a buffer's are checked.
    pub bytes: std::ops::Range<u64>,
}

impl Checker {
    /// Checks a `SetPredication`, and plans the copy of its 8 bytes to the start of another buffer.
    #[doc(alias = "SetPredication")]
    pub fn set_predication<R: Operand>(&mut self, buffer: &R, offset: u64) -> Result<CopyPlan, Finding> {
        self.reporter(Call::SetPredication, None, Some(buffer)).word(Side::Source, buffer.info().desc(), offset, 8)?;
        Ok(CopyPlan::bytes(0, offset, 8))
    }

    /// Checks and plans one write of a `WriteBufferImmediate`.
    #[doc(alias = "WriteBufferImmediate")]
    pub fn write_buffer_immediate<R: Operand>(&mut self, write: &ImmediateWrite<'_, R>) -> Result<FillPlan, Finding> {
        let report = self.reporter(Call::WriteBufferImmediate, Some(write.dst), None);
        report.word(Side::Destination, write.dst.info().desc(), write.offset, 4)?;
        if write.dst.info().heap_type() == HeapType::Upload {
            return report.refuse(Side::Destination, Violation::UploadDestination);
        }
        Ok(FillPlan::elements(write.offset, 1, 4, write.value.into()))
    }

    /// Checks and plans an atomic copy. Each end is a buffer and an offset.
    #[doc(alias = "AtomicCopyBufferUINT", alias = "AtomicCopyBufferUINT64")]
    pub fn atomic_copy_buffer<R: Operand>(
        &mut self,
        (dst, dst_offset): (&R, u64),
        (src, src_offset): (&R, u64),
        size: AtomicSize,
        dependents: &[DependentRange<'_, R>],
    ) -> Result<CopyPlan, Finding> {
        let mut report = self.reporter(Call::AtomicCopyBuffer, Some(dst), Some(src));
        report.word(Side::Destination, dst.info().desc(), dst_offset, size as u32)?;
        report.word(Side::Source, src.info().desc(), src_offset, size as u32)?;
        report.heaps(dst.info(), src.info())?;
        for (index, DependentRange { resource, subresource, bytes }) in dependents.iter().enumerate() {
            let desc = resource.info().desc();
            let fits = bytes.start <= bytes.end && (!desc.is_buffer() || bytes.end <= desc.width);
            if !fits || *subresource >= desc.subresource_count() {
                return report.refuse(None, Violation::DependentRange { index });
            }
        }
        if std::ptr::eq(dst.info(), src.info()) {
            report.perform(None, Violation::SameSubresource)?;
        }
        Ok(CopyPlan::bytes(dst_offset, src_offset, size as u64))
    }
}

impl Reporter<'_> {
    /// A word of this size lies in a buffer, at a multiple of its size.
    pub(super) fn word(&self, side: Side, desc: &ResourceDesc, offset: u64, size: u32) -> Result<(), Finding> {
        self.range(side, desc, offset, size.into())?;
        if offset.is_multiple_of(size.into()) {
            Ok(())
        } else {
            self.refuse(side, Violation::UnalignedOffset { offset, unit: size })
        }
    }
}
