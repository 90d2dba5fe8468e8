//! Faults that users of other translation layers reported, each as the smallest calls that show it.

use d3dcopy_tests::{Bench, Texels, noise};

use super::*;

const D24S8: Format = Format::D24_UNORM_S8_UINT;

#[test]
fn an_uncompressed_footprint_fills_all_of_a_bc_texture() {
    let (bench, bytes) = (Bench::strict(), noise(64 * 1024, 1));
    let (buffer, terrain) = (bench.upload(&bytes), bench.create(texture(Format::BC3_UNORM, 256, 256), DEST));
    bench.run(|list| {
        list.copy_texture_region(
            sub(&terrain, 0),
            Origin::ZERO,
            placed(&buffer, 0, Format::R32G32B32A32_UINT, [64, 64], 1024),
            None,
        )
    });
    assert!(bench.read(&terrain, 0) == bytes);
}

#[test]
fn mips_smaller_than_a_block_take_a_whole_block() {
    let (bench, bytes) = (Bench::strict(), noise(32, 1));
    let (buffer, chain) = (bench.upload(&bytes), bench.create(texture(Format::BC2_UNORM, 8, 8).with_mips(4), DEST));
    let footprint = placed(&buffer, 0, Format::BC2_UNORM, [8, 4], 256);
    bench.run(|list| {
        list.copy_texture_region(sub(&chain, 2), Origin::ZERO, footprint, Some(Region::flat(0..4, 0..4)))?;
        list.copy_texture_region(sub(&chain, 3), Origin::ZERO, footprint, Some(Region::flat(4..8, 0..4)))
    });
    assert_eq!(bench.read_all(&chain)[2..].concat(), bytes);
}

#[test]
fn a_source_larger_than_the_destination_is_clipped() {
    let bench = Bench::compatible();
    let ((src, source), (dst, mut expected)) =
        (bench.create_noisy(texture(RGBA8, 16, 16), SOURCE, 1), bench.create_noisy(texture(RGBA8, 4, 4), DEST, 2));
    bench.run(|list| list.copy_texture_region(sub(&dst, 0), Origin::ZERO, sub(&src, 0), None));
    Texels::packed(4, 4).paste(&mut expected[0], [0, 0], (Texels::packed(16, 4), &source[0]), 0..4, 0..4);
    assert_eq!(bench.read_all(&dst), expected);
}

#[test]
fn a_box_past_the_source_is_clipped_and_an_offset_past_the_destination_is_skipped() {
    let bench = Bench::compatible();
    let ((src, source), (dst, mut expected)) =
        (bench.create_noisy(texture(RGBA8, 8, 8), SOURCE, 1), bench.create_noisy(texture(RGBA8, 8, 8), DEST, 2));
    bench.run(|list| {
        [0, 8, 9].into_iter().try_for_each(|x| {
            list.copy_texture_region(sub(&dst, 0), at(x, 0), sub(&src, 0), Some(Region::flat(4..12, 4..12)))
        })
    });
    Texels::packed(8, 4).paste(&mut expected[0], [0, 0], (Texels::packed(8, 4), &source[0]), 4..8, 4..8);
    assert_eq!(bench.read_all(&dst), expected);
    let mut outcomes: Vec<_> =
        bench.watch.take_findings().iter().map(|finding| (finding.call_index().unwrap(), finding.outcome())).collect();
    outcomes.dedup();
    assert_eq!(outcomes, [(0, Outcome::Clipped), (1, Outcome::Skipped), (2, Outcome::Skipped)]);
}

/// That it is logged only once is tested in `logging.rs`.
#[test]
fn a_copy_between_texels_of_different_sizes_changes_nothing() {
    let bench = Bench::compatible();
    let (src, _) = bench.create_noisy(texture(Format::R16G16B16A16_FLOAT, 4, 4), SOURCE, 1);
    let (dst, before) = bench.create_noisy(texture(Format::R10G10B10A2_UNORM, 4, 4), DEST, 2);
    let list = bench.run(|list| {
        assert_eq!(rule(list.copy_resource(&dst, &src)), "BlockSizeMismatch");
        Ok(())
    });
    assert_eq!((bench.read_all(&dst), list.fatal_finding()), (before, None));
}

#[test]
fn a_resolve_onto_itself_does_nothing_and_one_from_a_single_sample_copies() {
    let bench = Bench::compatible();
    let (src, source) = bench.create_noisy(texture(RGBA8, 4, 4), ResourceStates::RESOLVE_SOURCE, 1);
    let (dst, before) = bench.create_noisy(texture(RGBA8, 4, 4), ResourceStates::RESOLVE_DEST, 2);
    for (from, expected) in [(&dst, before), (&src, source)] {
        bench.run(|list| list.resolve_subresource((&dst, 0), (from, 0), RGBA8));
        assert_eq!(bench.read_all(&dst), expected);
    }
}

#[test]
fn cleared_depth_on_the_stand_in_reads_back_as_24_bits() {
    let bench = Bench::masked(|has| has.depth24 = false);
    let (depth, back) = (
        bench.create(depth_texture(D24S8, 2, 2), ResourceStates::DEPTH_WRITE),
        bench.create(depth_texture(D24S8, 2, 2), DEST),
    );
    let buffer = bench.create(ResourceDesc::buffer(264), COMMON);
    let footprint = placed(&buffer, 0, Format::R32_TYPELESS, [2, 2], 256);
    bench.run(|list| {
        list.clear_depth_stencil(&depth, ClearView::default(), Some(1.0), None, &[])?;
        list.transition(&depth, ResourceStates::DEPTH_WRITE, SOURCE)?;
        list.copy_texture_region(footprint, Origin::ZERO, sub(&depth, 0), None)?;
        list.transition(&buffer, DEST, SOURCE)?;
        list.copy_texture_region(sub(&back, 0), Origin::ZERO, footprint, None)
    });
    assert_eq!(bench.read(&buffer, 0)[256..], words([0xff_ffff; 2]));
    assert_eq!(bench.read(&back, 0), words([0xff_ffff; 4]));
}

#[test]
fn stencil_does_not_show_in_the_top_byte_of_depth() {
    let bench = Bench::strict();
    let depth = bench.create_with(depth_texture(D24S8, 2, 2), SOURCE, &[words([0x55ff_ffff; 4]), vec![0xaa; 4]]);
    assert_eq!(bench.read_all(&depth), [words([0xff_ffff; 4]), vec![0xaa; 4]]);
}

#[test]
fn a_stencil_footprint_has_one_byte_texels() {
    let (bench, bytes) = (Bench::strict(), noise(258, 1));
    let (buffer, depth) = (bench.upload(&bytes), bench.create(depth_texture(D24S8, 2, 2), DEST));
    bench.run(|list| {
        list.copy_texture_region(
            sub(&depth, 1),
            Origin::ZERO,
            placed(&buffer, 0, Format::R8_TYPELESS, [2, 2], 256),
            None,
        )
    });
    assert_eq!(bench.read(&depth, 1), [bytes[0], bytes[1], bytes[256], bytes[257]]);
}

#[test]
fn copy_resource_brings_the_second_plane() {
    let bench = Bench::strict();
    for desc in [depth_texture(Format::D32_FLOAT_S8X24_UINT, 4, 4), texture(Format::NV12, 4, 4)] {
        let ((src, planes), dst) = (bench.create_noisy(desc, SOURCE, 1), bench.create(desc, DEST));
        bench.run(|list| list.copy_resource(&dst, &src));
        assert_eq!((planes.len(), bench.read_all(&dst)), (2, planes));
    }
}

#[test]
fn exactly_one_slice_moves_between_2d_and_3d() {
    let bench = Bench::strict();
    let ((flat, slice), back) =
        (bench.create_noisy(texture(RGBA8, 4, 4), SOURCE, 1), bench.create(texture(RGBA8, 4, 4), DEST));
    let (volume, mut expected) = bench.create_noisy(ResourceDesc::texture_3d(RGBA8, 4, 4, 4), DEST, 2);
    bench.run(|list| {
        list.copy_texture_region(sub(&volume, 0), Origin::new(0, 0, 2), sub(&flat, 0), None)?;
        list.transition(&volume, DEST, SOURCE)?;
        list.copy_texture_region(sub(&back, 0), Origin::ZERO, sub(&volume, 0), Some(Region::new(0..4, 0..4, 2..3)))
    });
    expected[0][128..192].copy_from_slice(&slice[0]);
    assert_eq!((bench.read_all(&volume), bench.read_all(&back)), (expected, slice));
}

#[test]
fn the_second_layer_is_addressed_with_the_staging_stride() {
    let (bench, bytes) = (Bench::strict(), noise(128, 1));
    let array = bench.create(texture(RGBA8, 4, 4).with_array_size(2), DEST);
    let staging = bench.upload(&vec![0; array.desc().required_intermediate_size(0, 2).unwrap() as usize]);
    let layers = [0, 64].map(|start| SubresourceData::pitched(&bytes[start..], 16, 64));
    bench.run(|list| list.update_subresources(&array, (&staging, 0), 0, &layers).map(drop));
    assert_eq!(bench.read_all(&array).concat(), bytes);
}

#[test]
fn the_later_of_two_overlapping_writes_wins() {
    let (bench, bytes) = (Bench::strict(), noise(64 << 10, 1));
    let (src, dst) = (bench.upload(&bytes), bench.create(ResourceDesc::buffer((32 << 10) + 4), COMMON));
    bench.run(|list| {
        list.copy_buffer_region(&dst, 0, &src, 0, 32 << 10)?;
        list.copy_buffer_region(&dst, 4, &src, 32 << 10, 32 << 10)
    });
    assert!(bench.read(&dst, 0) == [&bytes[..4], &bytes[32 << 10..]].concat());
}

#[test]
fn a_copy_within_one_subresource_uses_one_general_layout() {
    let bench = Bench::compatible();
    let (image, before) = bench.create_noisy(texture(RGBA8, 64, 64), PIXEL, 1);
    let list = bench.run(|list| {
        list.transition(&image, PIXEL, COMMON)?;
        list.copy_texture_region(sub(&image, 0), at(32, 0), sub(&image, 0), Some(Region::flat(0..32, 0..32)))
    });
    let (mut expected, texels) = (before[0].clone(), Texels::packed(64, 4));
    texels.paste(&mut expected, [32, 0], (texels, &before[0]), 0..32, 0..32);
    assert!(bench.read(&image, 0) == expected);
    let before_the_copy = &list.trace().unwrap().commands[0].barriers;
    assert_eq!(
        before_the_copy.iter().map(|barrier| barrier.after.layout).collect::<Vec<_>>(),
        [ash::vk::ImageLayout::GENERAL]
    );
}

#[test]
fn a_buffer_barrier_keeps_its_transfer_read() {
    let (bench, bytes) = (Bench::strict(), noise(16, 1));
    let (a, b, c) = (bench.upload(&bytes), bench.create(ResourceDesc::buffer(16), COMMON), bench.readback(16));
    let list = bench.run(|list| {
        list.copy_buffer_region(&b, 0, &a, 0, 16)?;
        list.transition(&b, DEST, SOURCE)?;
        list.copy_buffer_region(&c, 0, &b, 0, 16)
    });
    assert_eq!(bench.read(&c, 0), bytes);
    assert!(list.trace().unwrap().commands[1].barriers[0].after.access.contains(ash::vk::AccessFlags2::TRANSFER_READ));
}

#[test]
fn a_quarter_of_a_million_tiles_land_without_a_barrier_each() {
    const KINDS: u32 = 61;
    let (bench, bytes) = (Bench::strict(), noise(KINDS as usize * 4096, 1));
    let (buffer, atlas) = (bench.upload(&bytes), bench.create(texture(Format::R16_UINT, 8192, 8192), PIXEL));
    let mut list = bench.create_command_list(ListType::Direct);
    for tile in 0..512 * 512 {
        let footprint = placed(&buffer, u64::from(tile % KINDS) * 4096, Format::R16_UINT, [16, 16], 256);
        list.transition(&atlas, PIXEL, DEST).unwrap();
        list.copy_texture_region(sub(&atlas, 0), at(tile % 512 * 16, tile / 512 * 16), footprint, None).unwrap();
        list.transition(&atlas, DEST, PIXEL).unwrap();
    }
    list.close().unwrap();
    assert_eq!(list.counters().barriers, 2);
    bench.queue.execute(&[&list]).unwrap();
    for (index, row) in bench.read(&atlas, 0).chunks(32).enumerate() {
        let (tile, y) = (index / 512 / 16 * 512 + index % 512, index / 512 % 16);
        assert!(*row == bytes[tile % KINDS as usize * 4096 + y * 256..][..32], "tile {tile}");
    }
}

#[test]
fn a_96_bit_row_comes_from_byte_256() {
    let (bench, bytes) = (Bench::strict(), noise(316, 1));
    let (buffer, rgb) = (bench.upload(&bytes), bench.create(texture(Format::R32G32B32_FLOAT, 5, 2), DEST));
    bench.run(|list| {
        list.copy_texture_region(
            sub(&rgb, 0),
            Origin::ZERO,
            placed(&buffer, 0, Format::R32G32B32_FLOAT, [5, 2], 256),
            None,
        )
    });
    assert_eq!(bench.read(&rgb, 0), [&bytes[..60], &bytes[256..]].concat());
}

#[test]
fn both_planes_of_depth_stencil_have_a_pitch_of_512() {
    let layout = depth_texture(Format::D32_FLOAT_S8X24_UINT, 4, 4).copyable_footprints(0, 2, 0).unwrap();
    let planes: Vec<_> =
        layout.subresources.iter().map(|plane| (plane.footprint.format, plane.footprint.row_pitch)).collect();
    assert_eq!(planes, [(Format::R32_TYPELESS, 512), (Format::R8_TYPELESS, 512)]);
}

#[test]
fn the_largest_offset_does_not_wrap_to_zero() {
    for bench in [Bench::strict(), Bench::compatible()] {
        let ((src, _), dst) =
            (bench.create_noisy(texture(RGBA8, 1, 1), SOURCE, 1), bench.create(texture(RGBA8, 1, 1), DEST));
        bench.run(|list| {
            let result = list.copy_texture_region(sub(&dst, 0), at(u32::MAX, 0), sub(&src, 0), None);
            assert_eq!(result.is_ok(), bench.validation() == Validation::Compatible);
            Ok(())
        });
        assert!(matches!(
            bench.watch.take_findings()[0].violation(),
            Violation::OutOfBounds { axis: Axis::X, end: 0x1_0000_0000, .. }
        ));
        assert_eq!(bench.read(&dst, 0), [0; 4]);
    }
}
