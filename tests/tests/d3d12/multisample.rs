//! Multisampled copies, resolves, and clears. Each sample has a value of its own.

use d3dcopy_tests::{Bench, Texels};
use d3dcopy_vk::ResolveMode::{Average, Decompress, Max, Min};

use super::*;

const RESOLVE_SOURCE: ResourceStates = ResourceStates::RESOLVE_SOURCE;
const RESOLVE_DEST: ResourceStates = ResourceStates::RESOLVE_DEST;

fn benches() -> [Bench; 2] {
    [
        Bench::compatible(),
        Bench::masked(|has| (has.native_resolve, has.images, has.stencil_export) = (false, false, false)),
    ]
}

fn renderable(format: Format, width: u32, height: u32) -> ResourceDesc {
    if format.is_depth() || format.has_stencil() {
        depth_texture(format, width, height)
    } else {
        target(format, width, height)
    }
}

/// Resolves one texel of a plane, given as four samples.
fn resolve(bench: &Bench, (stored, plane): (Format, u32), format: Format, mode: ResolveMode, samples: [u64; 4]) -> u64 {
    let size = stored.plane(plane).unwrap().format.block().unwrap().bytes as usize;
    let bytes: Vec<u8> = samples.iter().flat_map(|sample| sample.to_le_bytes()[..size].to_vec()).collect();
    let (src, dst) = (
        bench.create(renderable(stored, 1, 1).with_samples(4), RESOLVE_SOURCE),
        bench.create(renderable(stored, 1, 1), RESOLVE_DEST),
    );
    bench.queue.write_subresources(&src, plane, &[SubresourceData::packed(&bytes)]).unwrap();
    bench.run(|list| list.resolve_subresource_region((&dst, plane), (&src, plane), format, Resolve::whole(mode)));
    bench.read(&dst, plane).iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

fn floats(values: [f32; 4]) -> [u64; 4] {
    values.map(|value| value.to_bits().into())
}

#[test]
fn the_format_of_the_call_decides_whether_an_average_is_srgb() {
    use Format::*;
    for bench in benches() {
        for stored in [R8G8B8A8_TYPELESS, R8G8B8A8_UNORM, R8G8B8A8_UNORM_SRGB] {
            for (format, colour) in [(R8G8B8A8_UNORM, 0x80), (R8G8B8A8_UNORM_SRGB, 0xbc)] {
                let texel =
                    resolve(&bench, (stored, 0), format, Average, [0, 0xffff_ffff, 0xffff_ffff, 0]).to_le_bytes();
                let close =
                    texel.iter().zip([colour, colour, colour, 0x80]).all(|(got, wanted)| got.abs_diff(wanted) <= 1);
                assert!(close, "{stored} as {format}: {texel:x?}");
            }
        }
    }
}

#[test]
fn each_mode_combines_each_kind_of_channel() {
    use Format::*;
    let float = |value: f32| u64::from(value.to_bits());
    let cases = [
        // The stored format and plane, the call's format, the samples, then their least, greatest and mean.
        ((R8G8_UNORM, 0), R8G8_UNORM, [0x1040, 0x2030, 0x3020, 0x4010], 0x1010, 0x4040, Some(0x2828)),
        ((R8_TYPELESS, 0), R8_SNORM, [0xf0, 0x10, 0xe0, 0x00], 0xe0, 0x10, Some(0xf8)),
        (
            (R16G16_SINT, 0),
            R16G16_SINT,
            [0x8000_0001, 0x7fff_ffff, 0x0000_0002, 0xffff_0000],
            0x8000_ffff,
            0x7fff_0002,
            None,
        ),
        (
            (R32G32_UINT, 0),
            R32G32_UINT,
            [0xffff_ffff_0000_0001, 5 << 32 | 9, 7 << 32 | 0xffff_fffe, 6 << 32 | 2],
            5 << 32 | 1,
            u64::MAX - 1,
            None,
        ),
        ((R32_FLOAT, 0), R32_FLOAT, floats([-1.0, 4.0, 0.5, 2.5]), float(-1.0), float(4.0), Some(float(1.5))),
        ((R16_FLOAT, 0), R16_FLOAT, [0xbc00, 0x4400, 0x3800, 0x4100], 0xbc00, 0x4400, Some(0x3e00)),
        (
            (R11G11B10_FLOAT, 0),
            R11G11B10_FLOAT,
            [0x3c0, 0x400 | 0x200 << 22, 0x420 | 0x200 << 22, 0x400],
            0x3c0,
            0x420 | 0x200 << 22,
            Some(0x400 | 0x1e0 << 22),
        ),
        ((B5G6R5_UNORM, 0), B5G6R5_UNORM, [0xe000, 0x0780, 0x001c, 0], 0, 0xe79c, Some(0x39e7)),
        (
            (R10G10B10A2_UINT, 0),
            R10G10B10A2_UINT,
            [3 << 30 | 1, 1 << 30 | 1023, 2 << 30 | 7, 1 << 30 | 2],
            1 << 30 | 1,
            3 << 30 | 1023,
            None,
        ),
        ((D16_UNORM, 0), D16_UNORM, [100, 65535, 1, 4], 1, 65535, Some(16410)),
        ((D32_FLOAT, 0), R32_FLOAT, floats([0.25, 1.0, 0.5, 0.25]), float(0.25), float(1.0), Some(float(0.5))),
        (
            (D24_UNORM_S8_UINT, 0),
            R24_UNORM_X8_TYPELESS,
            [0xff_ffff, 0xff_fff1, 0xff_fff2, 0xff_fffe],
            0xff_fff1,
            0xff_ffff,
            Some(0xff_fff8),
        ),
        (
            (D32_FLOAT_S8X24_UINT, 0),
            R32_FLOAT_X8X24_TYPELESS,
            floats([0.0, 1.0, 0.5, 0.5]),
            0,
            float(1.0),
            Some(float(0.5)),
        ),
        ((D32_FLOAT_S8X24_UINT, 1), X32_TYPELESS_G8X24_UINT, [9, 200, 3, 77], 3, 200, None),
    ];
    for bench in benches() {
        for (stored, format, samples, least, greatest, mean) in cases {
            for (mode, expected) in [(Min, Some(least)), (Max, Some(greatest)), (Average, mean)] {
                if let Some(expected) = expected {
                    let got = resolve(&bench, stored, format, mode, samples);
                    assert_eq!(got, expected, "{format} by {mode:?}: {got:#x}");
                }
            }
        }
    }
}

#[test]
fn a_rectangle_is_resolved_to_its_place_and_nowhere_else() {
    // The samples of each texel are 4, 8, 12 and 16 above its own number.
    let samples: Vec<u8> = (1..=4).flat_map(|sample| (0..48).map(move |texel| texel + 4 * sample)).collect();
    for bench in benches() {
        for (mode, above) in [(Average, 10), (Min, 4), (Max, 16)] {
            let src = bench.create_with(
                target(Format::R8_UNORM, 8, 6).with_array_size(2).with_samples(4),
                RESOLVE_SOURCE,
                &[&[0; 192], &samples[..]],
            );
            let (dst, mut expected) =
                bench.create_noisy(texture(Format::R8_UNORM, 20, 14).with_mips(2), RESOLVE_DEST, 1);
            let region = Resolve { dst_x: 5, dst_y: 1, src_rect: Some(Rect::new(1..4, 2..6)), mode };
            bench.run(|list| list.resolve_subresource_region((&dst, 1), (&src, 1), Format::R8_UNORM, region));
            let resolved: Vec<u8> = (0..48).map(|texel| texel + above).collect();
            Texels::packed(10, 1).paste(&mut expected[1], [5, 1], (Texels::packed(8, 1), &resolved), 1..4, 2..6);
            assert_eq!(bench.read_all(&dst), expected, "{mode:?}");
        }
    }
}

#[test]
fn a_partial_copy_and_a_decompress_move_every_sample() {
    let bench = Bench::compatible();
    let desc = target(RGBA8, 6, 4).with_samples(4);
    let ((src, source), (dst, mut expected)) =
        (bench.create_noisy(desc, SOURCE | RESOLVE_SOURCE, 1), bench.create_noisy(desc, DEST, 2));
    bench.run(|list| {
        list.copy_texture_region(sub(&dst, 0), at(0, 1), sub(&src, 0), Some(Region::flat(3..5, 0..2)))?;
        list.transition(&dst, DEST, RESOLVE_DEST)?;
        list.resolve_subresource_region((&src, 0), (&src, 0), RGBA8, Resolve::whole(Decompress))?;
        let region = Resolve { dst_x: 4, dst_y: 0, src_rect: Some(Rect::new(0..2, 1..4)), mode: Decompress };
        list.resolve_subresource_region((&dst, 0), (&src, 0), RGBA8, region)
    });
    let texels = Texels::packed(6, 4);
    for top in [0, 4, 8, 12] {
        texels.paste(&mut expected[0], [0, top + 1], (texels, &source[0]), 3..5, top..top + 2);
        texels.paste(&mut expected[0], [4, top], (texels, &source[0]), 0..2, top + 1..top + 4);
    }
    assert_eq!((bench.read_all(&dst), bench.read_all(&src)), (expected, source));
}

#[test]
fn clears_set_their_rectangles_and_planes_and_nothing_else() {
    use Format::*;
    let colour = [1.0, 0.5, 0.0, 0.25];
    let cases: [(Format, u32, Vec<u8>); 8] = [
        (R8G8B8A8_UNORM_SRGB, 0, vec![255, 188, 0, 64]),
        (A8_UNORM, 0, vec![64]),
        (B5G6R5_UNORM, 0, vec![0x00, 0xfc]),
        (R32G32B32A32_FLOAT, 0, words(colour.map(f32::to_bits))),
        (R32G32B32_FLOAT, 0, words(colour[..3].iter().map(|value| value.to_bits()))),
        (D16_UNORM, 0, vec![0x00, 0x40]),
        (D24_UNORM_S8_UINT, 0, words([0x40_0000])),
        (D32_FLOAT_S8X24_UINT, 1, vec![0xa5]),
    ];
    for bench in benches() {
        for (format, plane, texel) in &cases {
            for samples in if *format == R32G32B32_FLOAT { &[1][..] } else { &[1, 4] } {
                for rects in [&[][..], &[Rect::new(-3..2, 1..3), Rect::new(1..99, 2..4)]] {
                    let state =
                        if format.is_depth() { ResourceStates::DEPTH_WRITE } else { ResourceStates::RENDER_TARGET };
                    let (resource, mut expected) = bench.create_noisy(
                        renderable(*format, 5, 5).with_array_size(2).with_samples(*samples),
                        state,
                        1,
                    );
                    let view = ClearView { first_slice: 1, ..ClearView::default() };
                    bench.run(|list| match format.is_depth() {
                        true => list.clear_depth_stencil(
                            &resource,
                            view,
                            (*plane == 0).then_some(0.25),
                            (*plane == 1).then_some(0xa5),
                            rects,
                        ),
                        false => list.clear_render_target(&resource, view, colour, rects),
                    });
                    for (index, bytes) in (0..).zip(expected[*plane as usize * 2 + 1].chunks_mut(texel.len())) {
                        let (x, y) = (index % 5, index / 5 % 5);
                        if rects.is_empty()
                            || rects.iter().any(|rect| {
                                (rect.left..rect.right).contains(&x) && (rect.top..rect.bottom).contains(&y)
                            })
                        {
                            bytes.copy_from_slice(texel);
                        }
                    }
                    assert_eq!(bench.read_all(&resource), expected, "{format}, {samples} samples, {rects:?}");
                }
            }
        }
    }
}

#[test]
fn a_sample_count_that_the_device_lacks_is_refused_at_creation() {
    let bench = Bench::strict();
    let result = bench.create_committed_resource(
        &target(Format::R32G32B32_FLOAT, 4, 4).with_samples(4),
        HeapType::Default,
        COMMON,
    );
    assert!(matches!(result, Err(Error::UnsupportedMultisample { samples: 4, .. })));
}

#[test]
fn a_partial_average_keeps_the_nans_beside_it() {
    let bench = Bench::strict();
    let signalling_nans = 0xfc01_u16.to_le_bytes().repeat(64);
    let src = bench.create(target(Format::R16_FLOAT, 8, 8).with_samples(4), RESOLVE_SOURCE);
    let dst = bench.create_with(texture(Format::R16_FLOAT, 8, 8), RESOLVE_DEST, &[&signalling_nans]);
    let region = Resolve { dst_x: 1, dst_y: 0, src_rect: Some(Rect::new(0..1, 0..1)), mode: Average };
    bench.run(|list| list.resolve_subresource_region((&dst, 0), (&src, 0), Format::R16_FLOAT, region));
    assert_eq!(bench.read(&dst, 0), [&signalling_nans[..2], &[0, 0], &signalling_nans[4..]].concat());
}

/// Where shaders change the bits of depth, both ends of this copy go through a colour image of one size.
#[test]
fn a_predicated_copy_between_depth_textures_takes_place_or_not() {
    let bench = Bench::strict();
    let desc = depth_texture(Format::D32_FLOAT, 2, 1).with_samples(4);
    let depths = |scale: f32| words((1..=8u8).map(|sample| (f32::from(sample) * scale).to_bits()));
    let (src, dst, zero) = (bench.create(desc, SOURCE), bench.create(desc, DEST), bench.upload(&[0; 8]));
    for (texture, scale) in [(&src, 0.125), (&dst, 0.0625)] {
        bench.queue.write_subresources(texture, 0, &[SubresourceData::packed(&depths(scale))]).unwrap();
    }
    for (operation, scale) in [(PredicationOp::EqualZero, 0.0625), (PredicationOp::NotEqualZero, 0.125)] {
        bench.run(|list| {
            list.set_predication(Some((&zero, 0, operation)))?;
            list.copy_resource(&dst, &src)
        });
        assert_eq!(bench.read(&dst, 0), depths(scale));
    }
}
