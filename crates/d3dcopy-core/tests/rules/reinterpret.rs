use d3dcopy_core::{Format::*, Violation::*, *};

use crate::support::*;

/// The table on the `CopyResource` page, with BC6H and BC7: plain formats, their partners, and the ratio of sizes.
const TABLE: [(&[Format], &[Format], u32); 3] = [
    (&[R32_UINT, R32_SINT], &[R9G9B9E5_SHAREDEXP], 1),
    (
        &[R16G16B16A16_UINT, R16G16B16A16_SINT, R32G32_UINT, R32G32_SINT],
        &[BC1_UNORM, BC1_UNORM_SRGB, BC4_UNORM, BC4_SNORM],
        4,
    ),
    (
        &[R32G32B32A32_UINT, R32G32B32A32_SINT],
        &[BC2_UNORM, BC2_UNORM_SRGB, BC3_UNORM, BC3_UNORM_SRGB, BC5_UNORM, BC5_SNORM, BC6H_UF16, BC7_UNORM],
        4,
    ),
];

fn pairs() -> impl Iterator<Item = (Format, Format, u32)> {
    TABLE.into_iter().flat_map(|(plain, packed, ratio)| {
        plain.iter().flat_map(move |&plain| packed.iter().map(move |&packed| (plain, packed, ratio)))
    })
}

#[test]
fn the_whole_table_copies_in_both_directions() {
    let staging = buffer(1 << 16);
    for (plain, packed, ratio) in pairs() {
        let ends = [(plain, 1), (packed, ratio)].map(|(format, scale)| {
            (
                texture(format, 6 * scale, 2 * scale),
                Location::Footprint(&staging, footprint(format, 6 * scale, 2 * scale)),
            )
        });
        for [(dst, dst_rows), (src, src_rows)] in [[&ends[0], &ends[1]], [&ends[1], &ends[0]]] {
            let mut plans = copy_resource(dst, src).valid();
            for (dst, src) in [(top(dst), top(src)), (top(dst), *src_rows), (*dst_rows, top(src))] {
                plans.extend(copy_whole(dst, src).valid());
            }
            let shapes: Vec<_> = plans.iter().map(|plan| (plan.extent, plan.block_bytes)).collect();
            assert_eq!(shapes, [(blocks(6, 2, 1), plain.block().unwrap().bytes); 4], "{plain} and {packed}");
        }
    }
}

#[test]
fn a_reinterpreting_copy_keeps_the_ratio() {
    for (plain, packed, ratio) in pairs() {
        let small = texture(plain, 4, 4);
        for (axis, width, height) in [(Axis::X, 5, 4), (Axis::Y, 4, 5)] {
            let large = texture(packed, width * ratio, height * ratio);
            let violation = |src, dst| {
                if ratio == 1 { ExtentMismatch { axis, src, dst } } else { ReinterpretExtent { axis, src, dst } }
            };
            copy_resource(&large, &small).skipped(None, violation(4, 5));
            copy_resource(&small, &large).skipped(None, violation(5, 4));
        }
    }
}

#[test]
fn formats_share_a_group_or_a_row_of_the_table() {
    let groups: Vec<_> = pairs().map(|(plain, packed, _)| (plain.group(), packed.group())).collect();
    let formats = Format::ALL.iter().filter(|&&format| flat(format, 8, 8).validate().is_ok());
    let images = formats.map(|&format| {
        let Block { width, height, bytes } = format.block().unwrap();
        (format, bytes, texture(format, width, height))
    });
    let images: Vec<_> = images.collect();
    for &(dst, dst_bytes, ref to) in &images.clone() {
        for &(src, src_bytes, ref from) in &images {
            let paired = groups.contains(&(src.group(), dst.group())) || groups.contains(&(dst.group(), src.group()));
            if src.group() == dst.group() || paired {
                assert_ne!(copy_resource(to, from).valid(), []);
            } else if src_bytes == dst_bytes {
                copy_resource(to, from).skipped(None, FormatMismatch { src, dst });
            } else {
                copy_resource(to, from).refused(None, BlockSizeMismatch { src, dst });
            }
        }
    }
}

#[test]
fn a_region_needs_compatible_formats() {
    let between = |dst, src| {
        call(move |checker| {
            checker.copy_texture_region(top(&texture(dst, 4, 4)), Origin::ZERO, top(&texture(src, 4, 4)), None)
        })
    };
    between(R32G32B32_UINT, R32G32B32_FLOAT).valid().unwrap();
    for (dst, src) in [(B8G8R8A8_UNORM, RGBA8), (BC4_UNORM, BC1_UNORM), (R32G32_UINT, R16G16B16A16_UINT)] {
        between(dst, src).skipped(None, FormatMismatch { src, dst });
    }
    for (dst, src) in [(R10G10B10A2_UNORM, R16G16B16A16_FLOAT), (BC3_UNORM, R32G32_UINT)] {
        between(dst, src).refused(None, BlockSizeMismatch { src, dst });
    }
}

#[test]
fn the_box_is_in_source_texels_and_the_origin_in_destination_texels() {
    let (packed, plain) = (texture(BC3_UNORM, 256, 256), texture(R32G32B32A32_UINT, 64, 64));
    let plan = copy_region(top(&plain), [1, 3, 0], top(&packed), Region::flat(8..20, 4..12)).valid().unwrap();
    assert_eq!((plan.dst, plan.src, plan.extent), (at(1, 3, 0), at(2, 1, 0), blocks(3, 2, 1)));
    let plan = copy_region(top(&packed), [8, 4, 0], top(&plain), Region::flat(1..4, 3..5)).valid().unwrap();
    assert_eq!((plan.dst, plan.src, plan.extent), (at(2, 1, 0), at(1, 3, 0), blocks(3, 2, 1)));

    let rows = Footprint { row_pitch: 1024, ..footprint(R32G32B32A32_UINT, 64, 64) };
    let plan = copy_whole(top(&packed), Location::Footprint(&buffer(65536), rows)).valid().unwrap();
    assert_eq!(plan.extent.count(), 4096);
}
