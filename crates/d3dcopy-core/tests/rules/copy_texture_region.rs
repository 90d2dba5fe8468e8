use d3dcopy_core::{Format::*, Violation::*, *};

use crate::support::*;

fn outside(axis: Axis, start: u64, end: u64, size: u64) -> Violation {
    OutOfBounds { axis, start, end, size }
}

#[test]
fn the_example_on_the_page() {
    let (dst, src) = (texture(RGBA8, 90, 140), texture(RGBA8, 200, 220));
    let plan = copy_region(top(&dst), [10, 20, 0], top(&src), Region::flat(120..200, 100..220)).valid().unwrap();
    assert_eq!((plan.dst, plan.src, plan.extent), (at(10, 20, 0), at(120, 100, 0), blocks(80, 120, 1)));
}

#[test]
fn the_box_lies_inside_the_source() {
    let (dst, src) = (texture(RGBA8, 8, 8), texture(RGBA8, 8, 8));
    let from = |src_box| copy_region(top(&dst), [0; 3], top(&src), src_box);
    let corner = from(Region::flat(4..8, 4..8)).valid();
    assert_eq!(from(Region::flat(4..12, 4..12)).clipped(SRC, outside(Axis::X, 4, 12, 8)), corner);
    assert_eq!(from(Region::flat(4..8, 4..9)).clipped(SRC, outside(Axis::Y, 4, 9, 8)), corner);
    assert_eq!(from(Region::new(4..8, 4..8, 0..2)).clipped(SRC, outside(Axis::Z, 0, 2, 1)), corner);
    from(Region::flat(8..9, 0..1)).skipped(SRC, outside(Axis::X, 8, 9, 8));
    for x in [8, 9] {
        copy_region(top(&dst), [x, 0, 0], top(&src), Region::flat(4..12, 4..12))
            .skipped(SRC, outside(Axis::X, 4, 12, 8));
    }
}

#[test]
fn the_region_lies_inside_the_destination() {
    let (small, large, texel) = (texture(RGBA8, 4, 4), texture(RGBA8, 16, 16), texture(RGBA8, 1, 1));
    let plan = copy_whole(top(&small), top(&large)).clipped(DST, outside(Axis::X, 0, 16, 4)).unwrap();
    assert_eq!((plan.src, plan.extent), (at(0, 0, 0), blocks(4, 4, 1)));
    let to = |origin| copy_region(top(&small), origin, top(&texel), None);
    assert_eq!(to([3, 3, 0]).valid().unwrap().dst, at(3, 3, 0));
    to([3, 4, 0]).skipped(DST, outside(Axis::Y, 4, 5, 4));
    to([u32::MAX, 0, 0]).skipped(DST, outside(Axis::X, u32::MAX.into(), 1 << 32, 4));
}

#[test]
fn an_empty_or_inverted_box_copies_nothing() {
    let (dst, src) = (texture(BC1_UNORM, 8, 8), texture(BC1_UNORM, 8, 8));
    let full = Region::flat(0..8, 0..8);
    for empty in [Region { left: 8, ..full }, Region { top: 99, ..full }, Region { back: 0, ..full }] {
        assert_eq!(copy_region(top(&dst), [0; 3], top(&src), empty).valid(), None);
    }
}

#[test]
fn an_axis_that_the_destination_lacks_has_no_offset() {
    let (src, row) = (texture(RGBA8, 4, 1), create(ResourceDesc::texture_1d(RGBA8, 4).with_array_size(2)));
    let (image, volume) =
        (create(flat(RGBA8, 4, 4).with_array_size(2)), create(ResourceDesc::texture_3d(RGBA8, 4, 4, 4)));
    for (dst, origin) in [(&row, [0, 0, 0]), (&image, [0, 1, 0]), (&volume, [0, 1, 1])] {
        let plan = copy_region(top(dst), origin, top(&src), None).valid().unwrap();
        assert_eq!(plan.dst, at(origin[0], origin[1], origin[2]));
    }
    for (dst, origin, axis) in [(&row, [0, 1, 0], Axis::Y), (&row, [0, 0, 1], Axis::Z), (&image, [0, 0, 1], Axis::Z)] {
        let violation = OffsetOnMissingAxis { axis, offset: 1, dimension: dst.desc().dimension };
        copy_region(top(dst), origin, top(&src), None).skipped(DST, violation);
    }
}

#[test]
fn the_subresources_differ() {
    let array = create(flat(RGBA8, 64, 64).with_array_size(2));
    let onto = |index, x| {
        copy_region(Location::Subresource(&array, index), [x, 0, 0], top(&array), Region::flat(0..32, 0..32))
    };
    onto(1, 0).valid().unwrap();
    for x in [32, 2] {
        let plan = onto(0, x).performed(None, SameSubresource).unwrap();
        assert_eq!((plan.dst, plan.extent), (at(x, 0, 0), blocks(32, 32, 1)));
    }
}

#[test]
fn a_subresource_index_exists() {
    let (chain, other) = (create(flat(RGBA8, 1, 1).with_mips(2).with_array_size(3)), texture(RGBA8, 1, 1));
    copy_whole(Location::Subresource(&chain, 5), top(&other)).valid().unwrap();
    for index in [6, ALL_SUBRESOURCES] {
        copy_whole(Location::Subresource(&chain, index), top(&other))
            .refused(DST, SubresourceIndex { index, count: 6 });
        copy_whole(top(&other), Location::Subresource(&chain, index))
            .refused(SRC, SubresourceIndex { index, count: 6 });
    }
}

#[test]
fn regions_are_whole_blocks() {
    let (chain, other) = (create(flat(BC2_UNORM, 8, 8).with_mips(4)), texture(BC2_UNORM, 8, 8));
    let unaligned = |axis, coordinate| UnalignedRegion { axis, coordinate, unit: 4, format: BC2_UNORM };
    let block = Region::flat(0..4, 0..4);
    for mip in [2, 3] {
        let tail = Location::Subresource(&chain, mip);
        assert_eq!(copy_region(tail, [0; 3], top(&other), block).valid().unwrap().extent, blocks(1, 1, 1));
        copy_region(top(&other), [4, 4, 0], tail, block).valid().unwrap();
        copy_region(top(&other), [0; 3], tail, Region::flat(0..2, 0..2)).refused(SRC, unaligned(Axis::X, 2));
    }
    copy_region(top(&other), [0; 3], top(&chain), Region::flat(0..4, 1..4)).refused(SRC, unaligned(Axis::Y, 1));
    copy_region(top(&other), [2, 0, 0], top(&chain), block).refused(DST, unaligned(Axis::X, 2));
}

#[test]
fn depth_stencil_and_multisampled_subresources_are_copied_whole() {
    for (format, samples, violation) in [(D24S8, 1, PartialDepthStencil), (RGBA8, 4, PartialMultisample)] {
        let (dst, src) = (target(format, samples), target(format, samples));
        let whole = copy_whole(top(&dst), top(&src)).valid();
        assert_eq!(
            copy_region(top(&dst), [0; 3], top(&src), Region::flat(0..8, 0..8)).performed(SRC, violation),
            whole
        );
        let part =
            copy_region(top(&dst), [1, 2, 0], top(&src), Region::flat(3..5, 4..7)).performed(SRC, violation).unwrap();
        assert_eq!((part.dst, part.src, part.extent), (at(1, 2, 0), at(3, 4, 0), blocks(2, 3, 1)));
    }
    let (depth, small) = (target(D32_FLOAT, 1), texture(R32_FLOAT, 4, 8));
    for x in [0, 4] {
        copy_region(top(&depth), [x, 0, 0], top(&small), None).performed(DST, PartialDepthStencil).unwrap();
    }
}

#[test]
fn a_region_keeps_its_sample_count() {
    let (two, four, bytes) = (target(RGBA8, 2), target(RGBA8, 4), buffer(4096));
    copy_whole(top(&two), top(&four)).refused(None, SampleCountMismatch { src: 4, dst: 2 });
    let rows = Location::Footprint(&bytes, footprint(RGBA8, 8, 8));
    copy_whole(rows, top(&four)).refused(None, SampleCountMismatch { src: 4, dst: 1 });
}

#[test]
fn samples_are_the_slices_of_a_footprint() {
    let (image, bytes) = (target(RGBA8, 4), buffer(8192));
    let rows = |depth| Location::Footprint(&bytes, Footprint { depth, ..footprint(RGBA8, 8, 8) });
    let plan = call(|checker| checker.copy_samples(rows(4), top(&image))).valid().unwrap();
    assert_eq!(
        (plan.dst, plan.extent),
        (Surface::Pitched { offset: 0, row_pitch: 256, slice_pitch: 2048 }, blocks(8, 8, 1))
    );
    call(|checker| checker.copy_samples(top(&image), rows(2))).refused(None, SampleCountMismatch { src: 2, dst: 4 });
    call(|checker| checker.copy_samples(rows(1), rows(1))).refused(SRC, NotATexture);
}

#[test]
fn a_plane_copies_as_its_footprint_format() {
    for (planar, index, colour, size) in [
        (target(D24S8, 1), 0, R32_UINT, 8),
        (target(D24S8, 1), 1, R8_UINT, 8),
        (target(D16_UNORM, 1), 0, R16_UNORM, 8),
        (texture(NV12, 8, 8), 0, R8_UNORM, 8),
        (texture(NV12, 8, 8), 1, R8G8_UNORM, 4),
    ] {
        let (plane, other) = (Location::Subresource(&planar, index), texture(colour, size, size));
        for (dst, src) in [(plane, top(&other)), (top(&other), plane)] {
            let plan = copy_whole(dst, src).valid().unwrap();
            assert_eq!((plan.extent, plan.block_bytes), (blocks(size.into(), size, 1), colour.block().unwrap().bytes));
        }
    }
}

#[test]
fn coordinates_are_texels_in_a_footprint_and_bytes_in_a_buffer() {
    let (dst, src) = (buffer(8192), buffer(8192));
    let rows = Footprint { offset: 512, depth: 3, ..footprint(R32G32B32_FLOAT, 5, 2) };
    let [to, from] = [&dst, &src].map(|bytes| Location::Footprint(bytes, rows));
    let plan = copy_region(to, [1, 0, 2], from, Region::new(2..5, 1..2, 1..2)).valid().unwrap();
    let pitched = |offset| Surface::Pitched { offset, row_pitch: 256, slice_pitch: 512 };
    assert_eq!((plan.dst, plan.src, plan.extent), (pitched(1548), pitched(1304), blocks(3, 1, 1)));

    let plan = copy_region(top(&dst), [3, 0, 0], top(&src), Region::flat(5..12, 0..1)).valid().unwrap();
    assert!(matches!((plan.dst, plan.src), (Surface::Pitched { offset: 3, .. }, Surface::Pitched { offset: 5, .. })));
    assert_eq!((plan.extent, plan.block_bytes), (blocks(7, 1, 1), 1));
}

/// The first block goes between two footprints, of which one is good and the other is `bad`, on each side in turn.
#[track_caller]
fn footprint_line(good: Footprint, bad: Footprint, violation: Violation) {
    let (one, other) = (buffer(1040), buffer(1040));
    let Block { width, height, .. } = good.format.block().unwrap();
    let block = Region::flat(0..width, 0..height);
    let copy = |dst, src| copy_region(Location::Footprint(&one, dst), [0; 3], Location::Footprint(&other, src), block);
    copy(good, good).valid().unwrap();
    copy(bad, good).refused(DST, violation);
    copy(good, bad).refused(SRC, violation);
}

#[test]
fn a_footprint_has_one_plane_of_whole_blocks() {
    let good = footprint(BC1_UNORM, 4, 4);
    for format in [D24S8, NV12, OPAQUE_420] {
        footprint_line(footprint(D32_FLOAT, 4, 4), Footprint { format, ..good }, FootprintFormat { format });
    }
    footprint_line(good, Footprint { width: 2, ..good }, FootprintSize { axis: Axis::X, size: 2, unit: 4 });
    footprint_line(good, Footprint { height: 0, ..good }, FootprintSize { axis: Axis::Y, size: 0, unit: 4 });
    footprint_line(good, Footprint { depth: 0, ..good }, FootprintSize { axis: Axis::Z, size: 0, unit: 1 });
}

#[test]
fn a_row_pitch_is_aligned_and_holds_a_row() {
    let good = footprint(RGBA8, 64, 1);
    footprint_line(good, Footprint { row_pitch: 386, ..good }, RowPitchAlignment { row_pitch: 386 });
    let (image, bytes) = (texture(RGBA8, 64, 1), buffer(256));
    let rows = Location::Footprint(&bytes, Footprint { row_pitch: 260, ..good });
    copy_whole(top(&image), rows).performed(SRC, RowPitchAlignment { row_pitch: 260 }).unwrap();
    footprint_line(good, Footprint { width: 65, ..good }, RowPitchTooSmall { row_pitch: 256, row_size: 260 });
    footprint_line(good, Footprint { row_pitch: 0, ..good }, RowPitchTooSmall { row_pitch: 0, row_size: 256 });
}

#[test]
fn an_unrestricted_pitch_and_offset_are_whole_blocks() {
    let (image, bytes) = (&texture(R32G32B32_FLOAT, 3, 2), &buffer(1024));
    let copy = |offset, row_pitch| {
        let rows = Location::Footprint(bytes, Footprint { offset, row_pitch, ..footprint(R32G32B32_FLOAT, 3, 2) });
        call(move |checker| {
            checker.set_unrestricted_pitch(true);
            checker.copy_texture_region(top(image), Origin::ZERO, rows, None)
        })
    };
    assert_eq!(copy(12, 36).valid().unwrap().src, Surface::Pitched { offset: 12, row_pitch: 36, slice_pitch: 72 });
    copy(512, 256).valid().unwrap();
    copy(0, 40).refused(SRC, RowPitchBlocks { row_pitch: 40, unit: 12 });
    copy(4, 36).performed(SRC, UnalignedOffset { offset: 4, unit: 12 }).unwrap();
}

#[test]
fn all_of_a_footprint_fits_its_buffer() {
    let good = Footprint { offset: 512, ..footprint(RGBA8, 4, 3) };
    for (bad, size) in [
        (Footprint { width: 5, ..good }, 532),
        (Footprint { depth: 2, ..good }, 1296),
        (Footprint { offset: u64::MAX - 511, ..good }, 528),
        (Footprint { height: u32::MAX, depth: u32::MAX, ..good }, u64::MAX),
    ] {
        footprint_line(good, bad, FootprintPlacement { offset: bad.offset, size, buffer_size: 1040 });
    }
}

#[test]
fn a_footprint_starts_at_a_multiple_of_512() {
    let (image, bytes) = (texture(RGBA8, 4, 1), buffer(1024));
    let rows = |offset| Location::Footprint(&bytes, Footprint { offset, ..footprint(RGBA8, 4, 1) });
    copy_whole(top(&image), rows(512)).valid().unwrap();
    for offset in [1, 256] {
        let pitched = Surface::Pitched { offset, row_pitch: 256, slice_pitch: 256 };
        assert_eq!(
            copy_whole(top(&image), rows(offset)).performed(SRC, FootprintOffset { offset }).unwrap().src,
            pitched
        );
        assert_eq!(
            copy_whole(rows(offset), top(&image)).performed(DST, FootprintOffset { offset }).unwrap().dst,
            pitched
        );
    }
}
