use d3dcopy_core::{Violation::*, *};

use crate::support::*;

#[test]
fn bytes_go_between_any_offsets() {
    let (dst, src, size) = (buffer(9 << 30), buffer(6 << 30), (5 << 30) + 1);
    let plan = copy_buffer((&dst, 3), (&src, 7), size).valid().unwrap();
    assert!(matches!((plan.dst, plan.src), (Surface::Pitched { offset: 3, .. }, Surface::Pitched { offset: 7, .. })));
    assert_eq!((plan.extent, plan.block_bytes), (blocks(size, 1, 1), 1));
    assert_eq!(copy_buffer((&dst, 9 << 30), (&src, 0), 0).valid(), None);
}

#[test]
fn both_ranges_fit_their_buffers() {
    let (small, large) = (buffer(16), buffer(64));
    copy_buffer((&small, 8), (&large, 56), 8).valid().unwrap();
    for (offset, size) in [(9, 8), (0, 17), (17, 0), (u64::MAX, 2)] {
        let violation = BufferRange { offset, size, buffer_size: 16 };
        copy_buffer((&small, offset), (&large, 0), size).refused(DST, violation);
        copy_buffer((&large, 0), (&small, offset), size).refused(SRC, violation);
    }
}

#[test]
fn a_texture_is_not_a_buffer() {
    let (bytes, image) = (buffer(1024), texture(RGBA8, 4, 4));
    let violation = NotABuffer { dimension: Dimension::Texture2D };
    copy_buffer((&image, 0), (&bytes, 0), 4).refused(DST, violation);
    copy_buffer((&bytes, 0), (&image, 0), 4).refused(SRC, violation);
    copy_whole(top(&image), Location::Footprint(&image, footprint(RGBA8, 4, 4))).refused(SRC, violation);
}

#[test]
fn copies_go_from_upload_heaps_and_to_readback_heaps() {
    let (upload, readback, plain) = (buffer_in(HeapType::Upload, 4), buffer_in(HeapType::Readback, 4), buffer(4));
    copy_buffer((&readback, 0), (&upload, 0), 4).valid().unwrap();
    assert_eq!(copy_resource(&readback, &upload).valid().len(), 1);
    copy_whole(top(&readback), top(&upload)).valid().unwrap();
    for (dst, src, side, violation) in
        [(&upload, &plain, DST, UploadDestination), (&plain, &readback, SRC, ReadbackSource)]
    {
        copy_buffer((dst, 0), (src, 0), 4).refused(side, violation);
        copy_resource(dst, src).refused(side, violation);
        copy_whole(top(dst), top(src)).refused(side, violation);
    }
}

#[test]
fn a_buffer_is_one_subresource() {
    let bytes = buffer(16);
    for dst_offset in [8, 2] {
        let plan = copy_buffer((&bytes, dst_offset), (&bytes, 0), 8).performed(None, SameSubresource);
        assert_eq!(plan, copy_buffer((&buffer(16), dst_offset), (&bytes, 0), 8).valid());
    }
}
