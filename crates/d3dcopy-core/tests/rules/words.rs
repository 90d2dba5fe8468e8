//! Predicates, immediate writes and atomic copies.

use d3dcopy_core::Violation::*;
use d3dcopy_core::*;

use crate::support::*;

fn write(dst: &ResourceInfo, offset: u64) -> Case<impl Makes<FillPlan>> {
    call(move |checker| {
        checker.write_buffer_immediate(&ImmediateWrite {
            dst,
            offset,
            value: 0x0403_0201,
            mode: ImmediateMode::Default,
        })
    })
}

#[test]
fn a_word_is_aligned_and_inside_its_buffer() {
    let (one, other) = (&buffer(20), &buffer(20));
    let predicate = |offset| call(move |checker| checker.set_predication(one, offset));
    assert_eq!(predicate(8).valid().extent.width, 8);
    predicate(4).refused(SRC, UnalignedOffset { offset: 4, unit: 8 });
    predicate(16).refused(SRC, BufferRange { offset: 16, size: 8, buffer_size: 20 });

    assert_eq!(write(one, 16).valid().texel[..4], [1, 2, 3, 4]);
    write(one, 2).refused(DST, UnalignedOffset { offset: 2, unit: 4 });
    write(one, 20).refused(DST, BufferRange { offset: 20, size: 4, buffer_size: 20 });
    write(&buffer_in(HeapType::Upload, 4), 0).refused(DST, UploadDestination);

    let atomic = |to, from, size| call(move |checker| checker.atomic_copy_buffer((one, to), (other, from), size, &[]));
    assert_eq!(atomic(4, 16, AtomicSize::Uint).valid().extent.width, 4);
    atomic(4, 8, AtomicSize::Uint64).refused(DST, UnalignedOffset { offset: 4, unit: 8 });
    atomic(8, 4, AtomicSize::Uint64).refused(SRC, UnalignedOffset { offset: 4, unit: 8 });
}

#[test]
fn a_dependent_range_lies_inside_its_resource() {
    let (one, other) = (&buffer(16), &buffer(16));
    let atomic = |subresource, end| {
        call(move |checker| {
            let ranges = [(0, 16), (subresource, end)].map(|(subresource, end)| d3dcopy_core::DependentRange {
                resource: other,
                subresource,
                bytes: 0..end,
            });
            checker.atomic_copy_buffer((one, 0), (other, 0), AtomicSize::Uint, &ranges)
        })
    };
    atomic(0, 16).valid();
    atomic(0, 17).refused(None, Violation::DependentRange { index: 1 });
    atomic(1, 16).refused(None, Violation::DependentRange { index: 1 });
}
