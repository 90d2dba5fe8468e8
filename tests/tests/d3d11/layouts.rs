//! Interleaved depth and stencil, and planar video, on every kind of storage.

use d3dcopy_model::Mask;
use d3dcopy_tests::Texels;

use crate::*;

/// A rig under each mask, alone and with little scratch memory.
fn rigs() -> impl Iterator<Item = (Rig, String)> {
    Mask::ALL.iter().flat_map(|mask| [64 << 20, 8 << 10].map(|limit| (mask, limit))).map(|(mask, limit)| {
        let options = mask.apply(DeviceOptions::new().validation(Validation::Compatible).scratch_limit(limit));
        (Rig::on(Bench::with(options), FeatureLevel::L11_1), format!("{}, {limit} bytes of scratch", mask.name()))
    })
}

/// The planes of a texture, as the D3D12 side sees them.
fn planes(rig: &mut Rig, texture: &Resource) -> Vec<Vec<u8>> {
    rig.flush().unwrap();
    rig.bench.read_all(texture.d3d12().unwrap())
}

/// Interleaved texels of noise, with depth in range and padding of zeros.
fn depth_texels(count: usize, size: usize, seed: u64) -> Vec<u8> {
    let mut texels = noise(count * size, seed);
    if size == 8 {
        texels.chunks_mut(8).for_each(|texel| [texel[3], texel[5], texel[6], texel[7]] = [0x3e, 0, 0, 0]);
    }
    texels
}

#[test]
fn depth_and_stencil_are_interleaved() {
    const WIDTH: usize = 67;
    const HEIGHT: usize = 45;
    for (mut rig, case) in rigs() {
        let formats = [(D24S8, 4, 3), (Format::D32_FLOAT_S8X24_UINT, 8, 4)];
        // Only a texture that is not bound as depth-stencil is copied in part.
        for ((format, size, depth_size), in_part) in formats.into_iter().flat_map(|it| [(it, false), (it, true)]) {
            let bind = if in_part { BindFlags::empty() } else { BindFlags::DEPTH_STENCIL };
            let (desc, rows) =
                (texture(format, WIDTH as u32, HEIGHT as u32).with_bind(bind), Texels::packed(WIDTH, size));
            let [mut expected, other] = [1, 2].map(|seed| depth_texels(WIDTH * HEIGHT, size, seed));
            let (texture, up, down) =
                (rig.create_with(desc, &expected), rig.create_with(staging(desc), &other), rig.create(staging(desc)));

            let depth = expected.chunks(size).flat_map(|texel| [&texel[..depth_size], &[0][..4 - depth_size]].concat());
            let stencil = expected.chunks(size).map(|texel| texel[depth_size]);
            assert!(planes(&mut rig, &texture) == [depth.collect::<Vec<_>>(), stencil.collect()], "{format}, {case}");

            rig.copy_subresource_region((&texture, 0), at(1, 3), (&up, 0), Some(Region::flat(4..65, 1..40))).unwrap();
            if in_part {
                rows.paste(&mut expected, [1, 3], (rows, &other), 4..65, 1..40);
            }
            let data = SubresourceData::pitched(&other, WIDTH * size, 0);
            rig.update_subresource((&texture, 0), Some(Region::flat(60..67, 42..45)), data).unwrap();
            rows.paste(&mut expected, [60, 42], (rows, &other), 0..7, 0..3);
            rig.copy_resource(&down, &texture).unwrap();
            assert!(
                rig.map((&down, 0), MapType::Read, WAIT).unwrap().to_vec().unwrap() == expected,
                "{format}, {case}"
            );

            let mut part = other.clone();
            rig.copy_subresource_region((&up, 0), at(5, 7), (&texture, 0), Some(Region::flat(1..58, 2..33))).unwrap();
            if in_part {
                rows.paste(&mut part, [5, 7], (rows, &expected), 1..58, 2..33);
            }
            assert!(rig.read(&up) == part, "{format}, {case}");
        }
    }
}

#[test]
fn the_padding_of_d32s8x24_reads_back_as_zeros() {
    let mut rig = Rig::strict();
    let texture = rig.create_with(depth_texture(Format::D32_FLOAT_S8X24_UINT, 1, 1), &[0, 0, 0, 0x3f, 5, 6, 7, 8]);
    assert_eq!(rig.read(&texture), [0, 0, 0, 0x3f, 5, 0, 0, 0]);
}

#[test]
fn the_planes_of_video_follow_one_another() {
    for (mut rig, case) in rigs() {
        for (format, sizes) in [
            (Format::NV12, &[32, 16][..]),
            (Format::P010, &[64, 32]),
            (Format::NV11, &[32, 16]),
            (Format::P208, &[32, 32]),
            (Format::V208, &[32, 16, 16]),
            (Format::V408, &[32, 32, 32]),
        ] {
            let data = noise(sizes.iter().sum(), 1);
            let texture = rig.create_with(texture(format, 8, 4), &data);
            let found = planes(&mut rig, &texture);
            assert_eq!(found.iter().map(Vec::len).collect::<Vec<_>>(), sizes, "{format}, {case}");
            assert_eq!(found.concat(), data, "{format}, {case}");
            assert_eq!(rig.read(&texture)[..data.len()], data, "{format}, {case}");
        }
    }
}

#[test]
fn a_box_of_video_moves_both_planes() {
    for (mut rig, case) in rigs() {
        let desc = texture(Format::NV12, 4, 4);
        let (texture, copy) = (rig.create(desc), rig.create(staging(desc)));
        // Chroma starts after the box's two rows, not after the texture's four.
        let data = SubresourceData::pitched(&[1, 2, 0, 3, 4, 0, 5, 6], 3, 0);
        rig.update_subresource((&texture, 0), Some(Region::flat(2..4, 2..4)), data).unwrap();
        rig.copy_subresource_region((&copy, 0), at(0, 2), (&texture, 0), Some(Region::flat(2..4, 2..4))).unwrap();
        let rows = |x: usize| {
            [[0, 0], [0, 0], [1, 2], [3, 4], [0, 0], [5, 6]].map(|pair| [&[0; 2][..x], &pair, &[0; 2][x..]].concat())
        };
        assert_eq!([rig.read(&texture), rig.read(&copy)], [rows(2).concat(), rows(0).concat()], "{case}");
    }
}

/// The two columns interleave in the staging texture, so the recorder splits them into rows, 14 bytes apart.
#[test]
fn rows_of_depth_may_start_inside_a_word() {
    let (mut rig, data) = (Rig::strict(), noise(56, 1));
    let desc = texture(Format::D16_UNORM, 7, 4);
    let (src, dst) = (rig.create_with(desc, &data), rig.create(staging(desc)));
    let (mut expected, rows) = (vec![0; 56], Texels::packed(7, 2));
    for x in [1, 0] {
        rig.copy_subresource_region((&dst, 0), at(x, 0), (&src, 0), Some(Region::flat(x..x + 1, 0..3))).unwrap();
        rows.paste(&mut expected, [x as usize, 0], (rows, &data), x as usize..x as usize + 1, 0..3);
    }
    assert_eq!(rig.read(&dst), expected);
}
