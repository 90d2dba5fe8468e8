use d3dcopy_core::{Format::*, ResolveMode::*, Violation::*, *};

use crate::support::*;

#[test]
fn a_resolve_goes_from_many_samples_to_one() {
    let (one, other, four) = (target(RGBA8, 1), target(RGBA8, 1), target(RGBA8, 4));
    let plan = resolve(&one, &four, RGBA8, None).valid().unwrap();
    assert_eq!((plan.mode, plan.format, plan.copy.extent), (Average, RGBA8, blocks(8, 8, 1)));
    resolve(&target(RGBA8, 2), &four, RGBA8, None).refused(None, ResolveSampleCount { src: 4, dst: 2 });
    let single = ResolveSampleCount { src: 1, dst: 1 };
    assert_eq!(resolve(&one, &other, RGBA8, None).performed(None, single).unwrap().mode, Decompress);
    resolve(&one, &one, RGBA8, None).skipped(None, single);
}

#[test]
fn decompress_copies_equal_sample_counts() {
    let (four, whole) = (target(RGBA8, 4), Resolve::whole(Decompress));
    assert_eq!(resolve(&target(RGBA8, 4), &four, RGBA8, whole).valid().unwrap().mode, Decompress);
    assert_eq!(resolve(&four, &four, RGBA8, whole).valid(), None);
    resolve(&target(RGBA8, 1), &four, RGBA8, whole).refused(None, SampleCountMismatch { src: 4, dst: 1 });
    let moved = Resolve { dst_x: 4, src_rect: Some(Rect::new(0..4, 0..4)), ..whole };
    assert_eq!(resolve(&four, &four, RGBA8, moved).performed(None, SameSubresource).unwrap().copy.dst, at(4, 0, 0));
}

#[test]
fn the_format_is_a_typed_member_of_both_groups() {
    let (dst, src) = (target(R8G8B8A8_TYPELESS, 1), target(R8G8B8A8_TYPELESS, 4));
    assert_eq!(resolve(&dst, &src, R8G8B8A8_UNORM_SRGB, None).valid().unwrap().format, R8G8B8A8_UNORM_SRGB);
    for format in [UNKNOWN, R8G8B8A8_TYPELESS, B8G8R8A8_UNORM] {
        resolve(&dst, &src, format, None).refused(DST, ResolveFormat { format, resource: R8G8B8A8_TYPELESS });
    }
    resolve(&dst, &target(R32_FLOAT, 4), RGBA8, None)
        .refused(SRC, ResolveFormat { format: RGBA8, resource: R32_FLOAT });
}

#[test]
fn a_typed_resource_is_resolved_as_itself() {
    let (dst, src, format) = (target(R8G8B8A8_TYPELESS, 1), target(RGBA8, 4), R8G8B8A8_UNORM_SRGB);
    resolve(&dst, &src, RGBA8, None).valid().unwrap();
    let plan = resolve(&dst, &src, format, None).performed(SRC, ResolveFormatMismatch { format, resource: RGBA8 });
    assert_eq!(plan.unwrap().format, format);
    resolve(&target(R32_FLOAT, 1), &target(D32_FLOAT, 4), R32_FLOAT, None).valid().unwrap();
}

#[test]
fn integers_and_stencil_are_not_averaged() {
    for format in [R8_UINT, R32G32_SINT] {
        let (dst, src) = (target(format, 1), target(format, 4));
        resolve(&dst, &src, format, None).refused(None, ResolveModeFormat { mode: Average, format });
        for mode in [Min, Max] {
            assert_eq!(resolve(&dst, &src, format, Resolve::whole(mode)).valid().unwrap().mode, mode);
        }
    }
    let (dst, src) = (&target(D24S8, 1), &target(D24S8, 4));
    let planes = |to, from, format, mode| {
        call(move |checker| checker.resolve((dst, to), (src, from), format, Some(Resolve::whole(mode))))
    };
    assert_eq!(planes(0, 0, R24_UNORM_X8_TYPELESS, Average).valid().unwrap().format, R24_UNORM_X8_TYPELESS);
    assert_eq!(planes(1, 1, X24_TYPELESS_G8_UINT, Max).valid().unwrap().format, R8_UINT);
    planes(1, 1, D24S8, Average).refused(None, ResolveModeFormat { mode: Average, format: R8_UINT });
    planes(0, 0, X24_TYPELESS_G8_UINT, Max)
        .refused(DST, ResolveFormat { format: X24_TYPELESS_G8_UINT, resource: D24S8 });
    planes(0, 1, D24S8, Max).refused(None, BlockSizeMismatch { src: R8_TYPELESS, dst: R32_TYPELESS });
}

#[test]
fn a_whole_resolve_needs_textures_of_one_type_and_size() {
    let src = target(RGBA8, 4);
    resolve(&texture(RGBA8, 8, 7), &src, RGBA8, None).skipped(None, ExtentMismatch { axis: Axis::Y, src: 8, dst: 7 });
    resolve(&texture(RGBA8, 8, 9), &src, RGBA8, Resolve::whole(Average)).valid().unwrap();
    resolve(&buffer(256), &src, RGBA8, None).refused(DST, NotATexture);
    let mismatch = DimensionMismatch { src: Dimension::Texture2D, dst: Dimension::Texture3D };
    resolve(&create(ResourceDesc::texture_3d(RGBA8, 8, 8, 1)), &src, RGBA8, None).refused(None, mismatch);
}

#[test]
fn a_resolve_rectangle_lies_inside_both() {
    let (dst, src) = (target(RGBA8, 1), target(RGBA8, 4));
    let part = |dst_x, x| {
        resolve(&dst, &src, RGBA8, Resolve { dst_x, dst_y: 1, src_rect: Some(Rect::new(x, 2..5)), mode: Min })
    };
    let copy = part(4, 0..4).valid().unwrap().copy;
    assert_eq!((copy.dst, copy.src, copy.extent), (at(4, 1, 0), at(0, 2, 0), blocks(4, 3, 1)));
    assert_eq!(
        part(4, 0..5).clipped(DST, OutOfBounds { axis: Axis::X, start: 4, end: 9, size: 8 }).unwrap().copy,
        copy
    );
    assert_eq!(part(0, 3..3).valid(), None);
    part(0, -1..4).skipped(SRC, NegativeCoordinate { axis: Axis::X, start: -1 });
}

#[test]
fn a_resolve_fills_the_corner_of_a_larger_texture() {
    let (src, mismatch) = (target(RGBA8, 4), ExtentMismatch { axis: Axis::X, src: 8, dst: 16 });
    let plan = resolve(&create(flat(RGBA8, 16, 8)), &src, RGBA8, None).performed(None, mismatch).unwrap();
    assert_eq!((plan.copy.dst, plan.copy.extent), (at(0, 0, 0), blocks(8, 8, 1)));
    resolve(&create(flat(RGBA8, 16, 4)), &src, RGBA8, None).skipped(None, mismatch);
}
