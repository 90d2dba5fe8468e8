//! Cases for formats, shapes, reinterpretation, footprints and buffers.

use d3dcopy_model::CopyLocation::Subresource;
use d3dcopy_model::Mask;
use d3dcopy_vk::{Format, HeapType, Origin, Region, ResourceDesc};

use super::Matrix;
use super::builder::Builder;

/// `CopyResource`, and then every subresource out to a buffer and into a third texture.
pub fn round_trip(builder: &mut Builder, from: ResourceDesc, to: ResourceDesc) {
    let (source, copy, back) = (builder.noisy("source", from), builder.noisy("copy", to), builder.noisy("back", to));
    let footprints = builder.footprints("buffer", to);
    builder.copy_resource(copy, source);
    (0..).zip(&footprints).for_each(|(index, &footprint)| builder.copy_whole(footprint, Subresource(copy, index)));
    (0..).zip(&footprints).for_each(|(index, &footprint)| builder.copy_whole(Subresource(back, index), footprint));
}

pub fn texture(format: Format) -> ResourceDesc {
    let mips = if format.is_planar_video() { 1 } else { 0 };
    ResourceDesc::texture_2d(format, 24, 16).with_array_size(2).with_mips(mips)
}

pub fn in_blocks(format: Format, width: u32, height: u32) -> (u32, u32) {
    format.block().map_or((width, height), |block| (width * block.width, height * block.height))
}

/// An inner box of 3x2 blocks, in one of the four pairings of textures and footprints.
pub fn inner_box(
    builder: &mut Builder,
    (to, dst_is_footprint): (Format, bool),
    (from, src_is_footprint): (Format, bool),
) {
    let mut end = |name, format, is_footprint| {
        let (width, height) = in_blocks(format, 7, 5);
        let desc = ResourceDesc::texture_2d(format, width, height);
        if is_footprint { builder.footprints(name, desc)[0] } else { Subresource(builder.noisy(name, desc), 0) }
    };
    let (src, dst) = (end("source", from, src_is_footprint), end("copy", to, dst_is_footprint));
    let ((left, top), (right, bottom), (x, y)) = (in_blocks(from, 1, 2), in_blocks(from, 4, 4), in_blocks(to, 3, 1));
    builder.copy_box(dst, Origin::new(x, y, 0), src, Some(Region::flat(left..right, top..bottom)));
}

pub const PAIRINGS: [(&str, bool, bool); 4] = [
    ("texture-to-texture", false, false),
    ("upload", false, true),
    ("readback", true, false),
    ("footprint-to-footprint", true, true),
];

/// One format for each way in which a device may store a texture.
pub const VARIED_FORMATS: [Format; 9] = [
    Format::R8_UNORM,
    Format::R8G8B8A8_UNORM,
    Format::B5G6R5_UNORM,
    Format::R32G32B32_FLOAT,
    Format::BC1_UNORM,
    Format::BC7_UNORM,
    Format::YUY2,
    Format::NV12,
    Format::D24_UNORM_S8_UINT,
];

pub fn add(matrix: &mut Matrix) {
    for &format in Format::ALL.iter().filter(|&&format| texture(format).validate().is_ok()) {
        matrix.add(format!("formats/{format}"), move |builder| round_trip(builder, texture(format), texture(format)));
    }
    shapes(matrix);
    for format in VARIED_FORMATS.into_iter().filter(|format| format.plane_count() == 1) {
        for (pairing, dst, src) in PAIRINGS {
            matrix.add(format!("boxes/{format}/{pairing}"), move |builder| {
                inner_box(builder, (format, dst), (format, src))
            });
        }
    }
    reinterpretation(matrix);
    buffers(matrix);
    for &mask in &Mask::ALL[1..] {
        for format in VARIED_FORMATS {
            let name = format!("fallbacks/{}/{format}", mask.name());
            matrix.add_masked(name, mask, move |builder| round_trip(builder, texture(format), texture(format)));
        }
    }
}

fn shapes(matrix: &mut Matrix) {
    let format = Format::R16G16_UINT;
    let shapes = [
        ("1d", ResourceDesc::texture_1d(format, 37)),
        ("2d", ResourceDesc::texture_2d(format, 37, 11)),
        ("3d", ResourceDesc::texture_3d(format, 13, 6, 5)),
    ];
    let others = [
        ("1d-array", shapes[0].1.with_array_size(3)),
        ("cube", ResourceDesc::texture_2d(format, 8, 8).with_array_size(6)),
        ("unaligned-bc", ResourceDesc::texture_2d(Format::BC3_UNORM, 13, 9)),
        ("bc-volume", ResourceDesc::texture_3d(Format::BC1_UNORM, 16, 8, 5)),
    ];
    for (name, desc) in shapes.into_iter().chain(others) {
        matrix.add(format!("shapes/{name}"), move |builder| round_trip(builder, desc.with_mips(0), desc.with_mips(0)));
    }
    for ((from_name, from), (to_name, to)) in shapes.into_iter().flat_map(|from| shapes.map(|to| (from, to))) {
        matrix.add(format!("dimensions/{from_name}-to-{to_name}"), move |builder| {
            let (src, dst) = (builder.noisy("source", from), builder.noisy("copy", to));
            let (rows, slices) = (from.height.min(to.height).min(3), from.depth().min(to.depth()).min(2));
            let region = Region::new(2..9, from.height - rows..from.height, from.depth() - slices..from.depth());
            let at = Origin::new(5, to.height - rows, to.depth() - slices);
            builder.copy_box(Subresource(dst, 0), at, Subresource(src, 0), Some(region));
        });
    }
}

fn reinterpretation(matrix: &mut Matrix) {
    let groups = || Format::ALL.iter().copied().filter(|&format| format == format.group());
    for (from, to) in groups().flat_map(|from| groups().map(move |to| (from, to))) {
        if !from.reinterprets_as(to) {
            continue;
        }
        matrix.add(format!("reinterpret/{from}-to-{to}/whole"), move |builder| {
            // The last mips are smaller than a block.
            let chain = |format| {
                let (width, height) = in_blocks(format, 4, 4);
                ResourceDesc::texture_2d(format, width, height).with_mips(5)
            };
            round_trip(builder, chain(from), chain(to));
        });
        for (pairing, dst, src) in PAIRINGS {
            matrix.add(format!("reinterpret/{from}-to-{to}/{pairing}"), move |builder| {
                inner_box(builder, (to, dst), (from, src))
            });
        }
    }
}

fn buffers(matrix: &mut Matrix) {
    let desc = ResourceDesc::buffer(4099);
    matrix.add("buffers/upload-to-readback", move |builder| {
        let (upload, middle) = (builder.noisy_in("upload", desc, HeapType::Upload), builder.noisy("middle", desc));
        let readback = builder.noisy_in("readback", desc, HeapType::Readback);
        builder.copy_resource(middle, upload);
        builder.copy_bytes((readback, 3), (middle, 1), 4093);
    });
    for (name, count, size, stride) in
        [("adjacent", 64, 16, 16), ("scattered", 300, 4, 12), ("odd", 100, 3, 7), ("overlapping", 20, 33, 5)]
    {
        matrix.add(format!("buffers/{name}"), move |builder| {
            let (src, dst) = (builder.noisy("source", desc), builder.noisy("copy", desc));
            (0..count).for_each(|index| builder.copy_bytes((dst, index * stride), (src, index * size), size));
        });
    }
}
