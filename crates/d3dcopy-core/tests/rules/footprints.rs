use d3dcopy_core::{Format::*, *};

use crate::support::*;

/// Offset, size, row pitch, rows and row size.
type Row = (u64, [u32; 3], u32, u32, u64);

#[track_caller]
fn part(desc: ResourceDesc, first: u32, base: u64, expected: &[Row], total: u64) {
    let layout = desc.copyable_footprints(first, expected.len() as u32, base).unwrap();
    let rows = layout.subresources.iter().map(|entry| {
        let Footprint { offset, width, height, depth, row_pitch, .. } = entry.footprint;
        (offset, [width, height, depth], row_pitch, entry.rows, entry.row_size)
    });
    assert_eq!((rows.collect::<Vec<_>>(), layout.total_bytes), (expected.to_vec(), total));
    assert_eq!(desc.required_intermediate_size(first, expected.len() as u32), Ok(total));
}

#[track_caller]
fn whole(desc: ResourceDesc, expected: &[Row], total: u64) {
    assert_eq!(desc.subresource_count() as usize, expected.len());
    part(desc, 0, 0, expected, total);
}

#[test]
fn plain_formats_pad_rows_to_256_and_subresources_to_512() {
    whole(ResourceDesc::buffer(1000), &[(0, [1000, 1, 1], 1024, 1, 1000)], 1000);
    whole(flat(RGBA8, 100, 50), &[(0, [100, 50, 1], 512, 50, 400)], 25488);
    let chain = [(0, [5, 3, 1], 256, 3, 20), (1024, [2, 1, 1], 256, 1, 8), (1536, [1, 1, 1], 256, 1, 4)];
    whole(flat(RGBA8, 5, 3).with_mips(0), &chain, 1540);
    whole(flat(R32G32B32_FLOAT, 22, 2), &[(0, [22, 2, 1], 512, 2, 264)], 776);
    let volume = ResourceDesc::texture_3d(R16G16B16A16_FLOAT, 33, 3, 5).with_mips(2);
    whole(volume, &[(0, [33, 3, 5], 512, 3, 264), (7680, [16, 1, 2], 256, 1, 128)], 8064);
    whole(flat(D32_FLOAT, 16, 16), &[(0, [16, 16, 1], 256, 16, 64)], 3904);
    whole(*target(RGBA8, 4).desc(), &[(0, [8, 8, 1], 256, 8, 32)], 1824);
}

#[test]
fn the_base_offset_is_only_added() {
    let array = flat(RGBA8, 4, 4).with_array_size(2);
    part(array, 0, 30, &[(30, [4, 4, 1], 256, 4, 16), (1054, [4, 4, 1], 256, 4, 16)], 1808);
    part(array, 0, u64::MAX, &[(u64::MAX, [4, 4, 1], 256, 4, 16), (1023, [4, 4, 1], 256, 4, 16)], 1808);
}

#[test]
fn a_range_starts_anywhere_and_ends_inside_the_resource() {
    let desc = flat(RGBA8, 64, 64).with_mips(7);
    part(desc, 2, 0, &[(0, [16, 16, 1], 256, 16, 64), (4096, [8, 8, 1], 256, 8, 32)], 5920);
    part(desc, 6, 0, &[(0, [1, 1, 1], 256, 1, 4)], 4);
    part(desc, 7, 0, &[], 0);
    for (first, count) in [(6, 2), (7, 1), (1, u32::MAX)] {
        assert_eq!(
            desc.copyable_footprints(first, count, 0),
            Err(DescError::SubresourceRange { first, count, total: 7 })
        );
    }
    assert_eq!(flat(RGBA8, 0, 1).copyable_footprints(0, 1, 0), Err(DescError::ZeroSize { field: "the width" }));
}

#[test]
fn blocks_round_up() {
    let tail = |offset| (offset, [4, 4, 1], 256, 1, 8);
    whole(flat(BC1_UNORM, 8, 8).with_mips(4), &[(0, [8, 8, 1], 256, 2, 16), tail(512), tail(1024), tail(1536)], 1544);
    let chain = [(0, [60, 60, 1], 256, 15, 240), (4096, [32, 32, 1], 256, 8, 128), (6144, [16, 16, 1], 256, 4, 64)];
    whole(flat(BC7_UNORM, 60, 60).with_mips(3), &chain, 6976);
    whole(flat(YUY2, 130, 2), &[(0, [130, 2, 1], 512, 2, 260)], 772);
}

#[test]
fn planes_pad_rows_to_512() {
    for format in [D24S8, D32_FLOAT_S8X24_UINT] {
        whole(flat(format, 16, 16), &[(0, [16, 16, 1], 512, 16, 64), (8192, [16, 16, 1], 512, 16, 16)], 15888);
        let planes = flat(format, 4, 4).copyable_footprints(0, 2, 0).unwrap().subresources;
        let planes: Vec<_> = planes.iter().map(|plane| (plane.footprint.format, plane.footprint.row_pitch)).collect();
        assert_eq!(planes, [(R32_TYPELESS, 512), (R8_TYPELESS, 512)]);
    }
    let (depth, stencil) = (|at| (at, [130, 119, 1], 1024, 119, 520), |at| (at, [130, 119, 1], 512, 119, 130));
    let array = [depth(0), depth(121_856), stencil(243_712), stencil(304_640)];
    whole(flat(D24S8, 130, 119).with_array_size(2), &array, 365_186);
    let frame = [(0, [1920, 1080, 1], 2048, 1080, 1920), (2_211_840, [960, 540, 1], 2048, 540, 1920)];
    whole(flat(NV12, 1920, 1080), &frame, 3_317_632);
    whole(flat(P010, 4, 4), &[(0, [4, 4, 1], 512, 4, 8), (2048, [2, 2, 1], 512, 2, 8)], 2568);
    whole(flat(NV11, 16, 4), &[(0, [16, 4, 1], 512, 4, 16), (2048, [4, 4, 1], 512, 4, 8)], 3600);
}

#[test]
fn totals_pass_4_gib() {
    let slice = |index: u64| (index << 32, [16384, 16384, 1], 1 << 18, 16384, 1 << 18);
    whole(flat(R32G32B32A32_FLOAT, 16384, 16384).with_array_size(3), &[slice(0), slice(1), slice(2)], 3 << 32);
    let volume = ResourceDesc::texture_3d(R32G32B32A32_FLOAT, 2048, 2048, 2048);
    whole(volume, &[(0, [2048; 3], 32768, 2048, 32768)], 1 << 37);

    let limit = u64::from(u32::MAX) - 1;
    let size = |width| ResourceDesc::buffer(width).required_intermediate_size(0, 1);
    assert_eq!(size(limit), Ok(limit));
    assert_eq!(size(limit + 1), Err(DescError::TooLarge { field: "the width", value: limit + 1, limit }));
}

#[test]
fn rows_run_on_through_the_slices() {
    let entry = ResourceDesc::texture_3d(BC1_UNORM, 8, 8, 2).copyable_footprints(0, 1, 512).unwrap().subresources[0];
    assert_eq!((entry.slice_pitch(), entry.row_offsets().collect()), (512, vec![512, 768, 1024, 1280]));
}

/// What the pages' `UpdateSubresources` does, and its reverse.
#[test]
fn every_footprint_copies_to_and_from_its_subresource() {
    for &format in Format::ALL {
        let desc = flat(format, 20, 6).with_array_size(2).with_mips(if format.is_planar_video() { 1 } else { 0 });
        let Ok(layout) = desc.copyable_footprints(0, desc.subresource_count(), 0) else {
            assert_eq!(desc.validate(), Err(DescError::NoCopyLayout { format }));
            continue;
        };
        let (image, staging) = (create(desc), buffer(layout.total_bytes));
        for (index, entry) in (0..).zip(layout.subresources) {
            let ends = [Location::Subresource(&image, index), Location::Footprint(&staging, entry.footprint)];
            let [up, down] = [0, 1].map(|dst| copy_whole(ends[dst], ends[1 - dst]).valid().unwrap());
            assert_eq!((up.src, up.dst, up.extent), (down.dst, down.src, down.extent));
            assert_eq!((up.extent.width * u64::from(up.block_bytes), up.extent.height), (entry.row_size, entry.rows));
        }
    }
}
