//! Predicates, immediate writes and atomic copies.

use d3dcopy_vk::{AtomicSize, DependentRange, ImmediateMode, PredicationOp};

use super::List;
use crate::abi::*;
use crate::convert::look_up;
use crate::failure::Answer;
use crate::resource::operand;

/// How many resources depend on an atomic copy, and the arrays of them and of their ranges.
pub(super) type Dependents = (u32, In<Com>, In<D3D12_SUBRESOURCE_RANGE_UINT64>);

impl List {
    pub(super) fn set_predication(&self, buffer: Com, offset: u64, operation: u32) -> Answer {
        const OPERATIONS: &[(u32, PredicationOp)] = &[
            (D3D12_PREDICATION_OP_EQUAL_ZERO, PredicationOp::EqualZero),
            (D3D12_PREDICATION_OP_NOT_EQUAL_ZERO, PredicationOp::NotEqualZero),
        ];
        let predicate = match buffer.is_null() {
            true if self.is_bundle() => return Ok(()),
            true => None,
            false => Some((operand(&buffer, "the buffer")?, offset, look_up(OPERATIONS, operation, "operation")?)),
        };
        self.record(|commands| commands.set_predication(predicate))
    }

    /// # Safety
    /// Both arrays are null or have `count` elements.
    pub(super) unsafe fn write_words(
        &self,
        count: u32,
        words: In<D3D12_WRITEBUFFERIMMEDIATE_PARAMETER>,
        modes: In<u32>,
    ) -> Answer {
        const MODES: &[(u32, ImmediateMode)] = &[
            (D3D12_WRITEBUFFERIMMEDIATE_MODE_DEFAULT, ImmediateMode::Default),
            (D3D12_WRITEBUFFERIMMEDIATE_MODE_MARKER_IN, ImmediateMode::MarkerIn),
            (D3D12_WRITEBUFFERIMMEDIATE_MODE_MARKER_OUT, ImmediateMode::MarkerOut),
        ];
        // SAFETY: the caller vouches for the lengths.
        let (words, modes) = unsafe { (words.array(count, "the array of writes")?, modes.optional_array(count)) };
        let write = |(index, word): (usize, &D3D12_WRITEBUFFERIMMEDIATE_PARAMETER)| {
            let mode = modes.get(index).map_or(Ok(ImmediateMode::Default), |&mode| look_up(MODES, mode, "mode"))?;
            Ok((word.Dest, word.Value, mode))
        };
        let writes = words.iter().enumerate().map(write).collect::<Answer<Vec<_>>>()?;
        self.record(|commands| commands.write_buffer_immediate_at(&writes))
    }

    /// # Safety
    /// The arrays of `dependents` are null or as long as it says.
    pub(super) unsafe fn atomic_copy(
        &self,
        dst: (Com, u64),
        src: (Com, u64),
        size: AtomicSize,
        (count, resources, ranges): Dependents,
    ) -> Answer {
        let (dst, src) = ((operand(&dst.0, "the destination")?, dst.1), (operand(&src.0, "the source")?, src.1));
        // SAFETY: the caller vouches for the lengths.
        let pairs = unsafe {
            resources.array(count, "the array of resources")?.iter().zip(ranges.array(count, "the array of ranges")?)
        };
        let dependents = pairs.map(|(resource, range)| {
            let (resource, bytes) = (operand(resource, "a dependent resource")?, range.Range.Begin..range.Range.End);
            Ok(DependentRange { resource, subresource: range.Subresource, bytes })
        });
        let dependents = dependents.collect::<Answer<Vec<_>>>()?;
        self.record(|commands| commands.atomic_copy_buffer(dst, src, size, &dependents))
    }
}
