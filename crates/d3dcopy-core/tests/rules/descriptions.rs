use d3dcopy_core::{DescError::*, Format::*, *};

use crate::support::*;

/// The two descriptions lie on either side of one rule.
#[track_caller]
fn line(good: ResourceDesc, bad: ResourceDesc, error: DescError) {
    assert_eq!(good.validate().err(), None);
    assert_eq!(bad.validate(), Err(error));
}

fn with(mut desc: ResourceDesc, change: impl FnOnce(&mut ResourceDesc)) -> ResourceDesc {
    change(&mut desc);
    desc
}

fn multisampled(samples: u32) -> ResourceDesc {
    flat(RGBA8, 8, 8).with_flags(RT).with_samples(samples)
}

#[test]
fn no_size_is_zero() {
    let one = flat(RGBA8, 1, 1);
    line(ResourceDesc::buffer(1), ResourceDesc::buffer(0), ZeroSize { field: "the width" });
    line(one, flat(RGBA8, 0, 1), ZeroSize { field: "the width" });
    line(one, flat(RGBA8, 1, 0), ZeroSize { field: "the height" });
    line(one, one.with_array_size(0), ZeroSize { field: "the depth or array size" });
}

#[test]
fn sizes_stop_at_the_limits() {
    let limited = |field: &'static str, limit: u16, desc: fn(u16) -> ResourceDesc| {
        line(desc(limit), desc(limit + 1), TooLarge { field, value: u64::from(limit) + 1, limit: limit.into() });
    };
    limited("the width", 16384, |size| ResourceDesc::texture_1d(RGBA8, size.into()));
    limited("the width", 16384, |size| flat(RGBA8, size.into(), 1));
    limited("the height", 16384, |size| flat(RGBA8, 1, size.into()));
    limited("the width", 2048, |size| ResourceDesc::texture_3d(RGBA8, size.into(), 1, 1));
    limited("the height", 2048, |size| ResourceDesc::texture_3d(RGBA8, 1, size.into(), 1));
    limited("the depth or array size", 2048, |size| ResourceDesc::texture_3d(RGBA8, 1, 1, size));
    limited("the depth or array size", 2048, |size| flat(RGBA8, 1, 1).with_array_size(size));
    limited("the mip count", 15, |mips| flat(RGBA8, 32, 32).with_mips(mips));
}

#[test]
fn some_fields_must_be_one() {
    let (bytes, row, video) = (ResourceDesc::buffer(4), ResourceDesc::texture_1d(RGBA8, 4), flat(NV12, 4, 4));
    for (good, bad, field, value, what) in [
        (bytes, with(bytes, |desc| desc.height = 2), "the height", 2, "a buffer"),
        (bytes, bytes.with_array_size(2), "the depth or array size", 2, "a buffer"),
        (bytes, bytes.with_mips(0), "the mip count", 0, "a buffer"),
        (bytes, bytes.with_samples(2), "the sample count", 2, "a buffer"),
        (row, with(row, |desc| desc.height = 2), "the height", 2, "a 1D texture"),
        (video.with_array_size(2), video.with_mips(0), "the mip count", 0, "a planar video format"),
        (multisampled(4), multisampled(4).with_mips(2), "the mip count", 2, "a multisampled texture"),
    ] {
        line(good, bad, MustBeOne { field, value, what });
    }
}

#[test]
fn a_buffer_has_no_format_and_is_row_major() {
    let bytes = ResourceDesc::buffer(4);
    line(bytes, with(bytes, |desc| desc.format = R8_UINT), BufferFormat { format: R8_UINT });
    line(bytes, with(bytes, |desc| desc.layout = TextureLayout::Unknown), BufferLayout);
}

#[test]
fn every_format_with_a_copy_layout_makes_a_texture() {
    let opaque = [UNKNOWN, OPAQUE_420, SAMPLER_FEEDBACK_MIN_MIP_OPAQUE, SAMPLER_FEEDBACK_MIP_REGION_USED_OPAQUE];
    for &format in Format::ALL {
        assert_eq!(flat(format, 8, 8).validate().err(), opaque.contains(&format).then_some(NoCopyLayout { format }));
    }
}

#[test]
fn some_formats_lack_a_dimension() {
    let row = |format| ResourceDesc::texture_1d(format, 4);
    let volume = |format| ResourceDesc::texture_3d(format, 4, 4, 4);
    for format in [BC1_UNORM, NV12] {
        line(row(D16_UNORM), row(format), FormatDimension { format, dimension: Dimension::Texture1D });
    }
    for format in [D32_FLOAT, R24G8_TYPELESS, NV12] {
        line(volume(BC1_UNORM), volume(format), FormatDimension { format, dimension: Dimension::Texture3D });
    }
}

#[test]
fn only_planar_video_needs_whole_blocks() {
    line(flat(BC1_UNORM, 31, 2), flat(NV12, 31, 2), UnalignedSize { format: NV12, axis: Axis::X, size: 31, unit: 2 });
    line(flat(P208, 2, 3), flat(P010, 2, 3), UnalignedSize { format: P010, axis: Axis::Y, size: 3, unit: 2 });
    line(flat(NV11, 8, 1), flat(NV11, 6, 1), UnalignedSize { format: NV11, axis: Axis::X, size: 6, unit: 4 });
}

#[test]
fn sample_counts_are_powers_of_two_up_to_32() {
    for (good, count) in [(1, 0), (2, 3), (32, 64)] {
        line(multisampled(good), multisampled(count), SampleCount { count });
    }
    let graded = |samples| with(multisampled(samples), |desc| desc.sample_quality = 1);
    line(graded(2), graded(1), SampleQuality { quality: 1 });
}

#[test]
fn only_plain_2d_textures_are_multisampled() {
    let good = multisampled(4).with_array_size(2);
    let volume = with(good, |desc| desc.dimension = Dimension::Texture3D);
    line(good, volume, MultisampleDimension { dimension: Dimension::Texture3D });
    line(good, with(good, |desc| desc.format = NV12), MultisampleFormat { format: NV12 });
}

#[test]
fn some_descriptions_need_a_flag() {
    let bare = multisampled(4).with_flags(ResourceFlags::empty());
    line(multisampled(4), bare, MissingFlag { needed: RT | DS, what: "a multisampled texture" });
    let (depth, deny) = (flat(D32_FLOAT, 4, 4), ResourceFlags::DENY_SHADER_RESOURCE);
    line(depth.with_flags(DS | deny), depth.with_flags(deny), MissingFlag { needed: DS, what: "DENY_SHADER_RESOURCE" });
}

#[test]
fn some_flags_exclude_each_other() {
    for (good, forbidden, what) in [
        (ResourceDesc::buffer(4).with_flags(RT | UAV), DS | SIMULTANEOUS, "a buffer"),
        (multisampled(4), UAV | SIMULTANEOUS, "a multisampled texture"),
        (flat(R32_TYPELESS, 4, 4).with_flags(DS), RT | UAV | SIMULTANEOUS, "a depth-stencil texture"),
        (ResourceDesc::texture_3d(R32_TYPELESS, 4, 4, 4), DS, "a volume"),
    ] {
        for flags in forbidden {
            line(good, good.with_flags(good.flags | flags), ForbiddenFlag { flags, what });
        }
    }
}

#[test]
fn flags_are_known_and_suit_the_format() {
    let flagged = |format, flags| flat(format, 4, 4).with_flags(flags);
    line(flagged(RGBA8, RT), flagged(RGBA8, ResourceFlags::from_bits_retain(0x41)), UnknownFlags { bits: 0x40 });
    for (good, format, flags) in [(RGBA8, BC1_UNORM, RT), (R16_TYPELESS, RGBA8, DS), (RGBA8, R32G32B32_FLOAT, UAV)] {
        line(flagged(good, flags), flagged(format, flags), FormatFlag { format, flags });
    }
}

#[test]
fn a_row_major_texture_is_one_plain_cross_adapter_image() {
    let needed = ResourceFlags::ALLOW_CROSS_ADAPTER;
    let good = with(flat(RGBA8, 4, 1).with_flags(needed), |desc| desc.layout = TextureLayout::RowMajor);
    for bad in [
        good.with_mips(2),
        good.with_array_size(2),
        good.with_flags(needed | RT).with_samples(2),
        with(good, |desc| desc.dimension = Dimension::Texture1D),
        with(good, |desc| desc.format = D32_FLOAT),
        with(good, |desc| desc.format = YUY2),
    ] {
        line(good, bad, RowMajorTexture);
    }
    line(good, good.with_flags(ResourceFlags::empty()), MissingFlag { needed, what: "a row-major texture" });
}

#[test]
fn small_alignments_are_for_small_textures() {
    let samples = |count, width, height| flat(RGBA8, width, height).with_flags(RT).with_samples(count);
    for (alignment, good, bad) in [
        (4096, flat(RGBA8, 128, 128), flat(RGBA8, 129, 128)),
        (4096, flat(RGBA8, 512, 1), flat(RGBA8, 513, 1)),
        (4096, flat(RGBA8, 4, 4), flat(RGBA8, 4, 4).with_flags(RT)),
        (4096, flat(RGBA8, 4, 4), ResourceDesc::buffer(4)),
        (4096, flat(RGBA8, 4, 4), samples(4, 4, 4)),
        (4 << 20, multisampled(4), ResourceDesc::buffer(4)),
    ] {
        let [good, bad] = [good, bad].map(|desc| with(desc, |desc| desc.alignment = alignment));
        line(good, bad, Alignment { alignment });
    }
    let large = with(samples(4, 1920, 1080), |desc| desc.alignment = 65536);
    assert_eq!(large.validate(), Ok(large));
    line(flat(RGBA8, 4, 4), with(flat(RGBA8, 4, 4), |desc| desc.alignment = 8192), Alignment { alignment: 8192 });
}

#[test]
fn validation_fills_in_mips_and_alignment() {
    for (desc, mips, alignment) in [
        (flat(RGBA8, 5, 3).with_array_size(64).with_mips(0), 3, 65536),
        (ResourceDesc::texture_3d(RGBA8, 5, 3, 64).with_mips(0), 7, 65536),
        (flat(RGBA8, 16384, 1).with_mips(0), 15, 65536),
        (flat(RGBA8, 32, 32).with_mips(10), 10, 65536),
        (multisampled(4), 1, 4 << 20),
    ] {
        let filled = desc.validate().unwrap();
        assert_eq!((filled.mip_levels, filled.alignment), (mips, alignment));
    }
}

#[test]
fn subresources_count_mips_then_slices_then_planes() {
    let shapes = (1..=17).flat_map(|mips| [(RGBA8, mips, 1, 1), (D24S8, mips, 3, 2), (V408, mips, 2048, 3)]);
    for (format, mips, slices, planes) in shapes {
        let desc = flat(format, 4, 4).with_mips(mips).with_array_size(slices);
        let mut index = 0;
        for plane in 0..planes {
            for (slice, mip) in (0..slices.into()).flat_map(|slice| (0..mips.into()).map(move |mip| (slice, mip))) {
                let subresource = Subresource { mip, slice, plane };
                assert_eq!(
                    (desc.subresource(index), desc.subresource_index(subresource)),
                    (Some(subresource), Some(index))
                );
                index += 1;
            }
        }
        assert_eq!((desc.subresource_count(), desc.subresource(index)), (index, None));
        for (mip, slice, plane) in [(mips.into(), 0, 0), (0, slices.into(), 0), (0, 0, planes)] {
            assert_eq!(desc.subresource_index(Subresource { mip, slice, plane }), None);
        }
    }
    assert_eq!(ResourceDesc::texture_3d(RGBA8, 8, 8, 8).with_mips(3).subresource_count(), 3);
}
