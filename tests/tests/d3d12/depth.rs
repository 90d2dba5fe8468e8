//! Depth and stencil as separate planes.

use d3dcopy_tests::{Bench, Texels};

use super::*;

const D24S8: Format = Format::D24_UNORM_S8_UINT;
const D32S8: Format = Format::D32_FLOAT_S8X24_UINT;

/// As the driver is, as one with nothing optional, and with no images at all.
fn benches() -> [Bench; 3] {
    let bare = |has: &mut Capabilities| {
        (has.depth24, has.depth_color_copies, has.single_aspect_copies, has.stencil_export) =
            (false, false, false, false);
    };
    [Bench::compatible(), Bench::masked(bare), Bench::masked(|has| has.images = false)]
}

#[test]
fn all_24_bit_depth_values_survive_on_the_native_format_and_the_stand_in() {
    let values = words(0..1 << 24);
    for bench in [Bench::strict(), Bench::masked(|has| has.depth24 = false)] {
        let depth = bench.create_with(depth_texture(D24S8, 4096, 4096), SOURCE, &[&values]);
        assert!(bench.read(&depth, 0) == values);
    }
}

#[test]
fn all_16_bit_depth_values_and_a_spread_of_24_bit_ones_survive_as_samples() {
    let bench = Bench::strict();
    let halves: Vec<u8> = (0..=u16::MAX).flat_map(u16::to_le_bytes).collect();
    for (format, values) in
        [(Format::D16_UNORM, halves), (D24S8, words((0..1 << 16).map(|step| step * 256 + step / 256)))]
    {
        let depth = bench.create_with(depth_texture(format, 128, 128).with_samples(4), SOURCE, &[&values]);
        assert!(bench.read(&depth, 0) == values, "{format}");
    }
}

#[test]
fn the_stand_in_holds_the_floats_that_a_shader_expects() {
    let bench = Bench::masked(|has| has.depth24 = false);
    let values = [0, 1, 0x7f_ffff, 0x80_0000, 0xff_fffe, 0xff_ffff];
    let depth = bench.create_with(depth_texture(D24S8, 6, 1), SOURCE, &[words(values)]);
    let Export::Images(images) = bench.export(&depth).unwrap() else { unreachable!() };
    let import = [ImageImport::new(images[0].0, &images[0].1.create_info())];
    // SAFETY: the image is a D32S8 one in this state, and only the import is used from here on.
    let floats = unsafe { bench.import_images(&depth_texture(D32S8, 6, 1), &import, SOURCE, depth) }.unwrap();
    assert_eq!(bench.read(&floats, 0), words(values.map(|value| ((f64::from(value) / 16_777_215.0) as f32).to_bits())));
}

#[test]
fn nans_and_values_outside_the_unit_range_survive() {
    let odd =
        [0x7fc0_1234, 0xffa0_0001, 0x7f80_0000, 1.5_f32.to_bits(), (-2.0_f32).to_bits(), 0x8000_0000, 1, 0x0040_0000];
    for bench in benches() {
        for (format, samples) in [(Format::D32_FLOAT, 1), (D32S8, 1), (Format::D32_FLOAT, 4), (D32S8, 4)] {
            // The one limit: see `Capabilities::keeps_sample_depth`. The software drivers do not have it.
            let is_kept = samples == 1 || bench.capabilities().keeps_sample_depth(format.has_stencil());
            assert!(is_kept || bench.adapter().device_type != ash::vk::PhysicalDeviceType::CPU);
            let odd = if is_kept {
                odd
            } else {
                [0.0, f32::MIN_POSITIVE, 1e-20, 0.1, 0.5, 0.75, 1.0 - f32::EPSILON, 1.0].map(f32::to_bits)
            };
            let values = words(odd.repeat(samples as usize));
            let colour = bench.create_with(target(Format::R32_UINT, 8, 1).with_samples(samples), SOURCE, &[&values]);
            let [depth, second] =
                [(); 2].map(|()| bench.create(depth_texture(format, 8, 1).with_samples(samples), DEST));
            let back = bench.create(*colour.desc(), DEST);
            bench.run(|list| {
                for (dst, src) in [(&depth, &colour), (&second, &depth), (&back, &second)] {
                    list.copy_texture_region(sub(dst, 0), Origin::ZERO, sub(src, 0), None)?;
                    list.transition(dst, DEST, SOURCE)?;
                }
                Ok(())
            });
            assert_eq!(bench.read(&back, 0), values, "{format} with {samples} samples");
        }
    }
}

#[test]
fn a_device_without_unrestricted_depth_clamps() {
    let bench = Bench::masked(|has| has.unrestricted_depth = false);
    for samples in [1, 4] {
        let values = [0.25, 1.5, -2.0, f32::NAN].repeat(samples).into_iter().map(f32::to_bits);
        let depth = bench.create_with(
            depth_texture(Format::D32_FLOAT, 4, 1).with_samples(samples as u32),
            SOURCE,
            &[words(values)],
        );
        assert_eq!(bench.read(&depth, 0), words([0.25, 1.0, 0.0, 0.0].repeat(samples).into_iter().map(f32::to_bits)));
    }
}

#[test]
fn a_box_of_one_plane_leaves_the_rest_and_the_other_plane_alone() {
    for bench in benches() {
        for (format, samples) in [(D24S8, 1), (D32S8, 1), (D24S8, 4), (D32S8, 4)] {
            for (plane, colour, bytes) in [(0, Format::R32_UINT, 4), (1, Format::R8_UINT, 1)] {
                let depth = depth_texture(format, 7, 5).with_samples(samples);
                let colour = target(colour, 7, 5).with_samples(samples);
                for ((from, src_index), (to, dst_index)) in
                    [((depth, plane), (depth, plane)), ((depth, plane), (colour, 0)), ((colour, 0), (depth, plane))]
                {
                    let ((mut src, mut source), (dst, mut expected)) =
                        (bench.create_noisy(from, SOURCE, 1), bench.create_noisy(to, DEST, 2));
                    if (from, format, plane) == (colour, D32S8, 0) {
                        // The colour is to become depth, so it has values that the device keeps there.
                        source = vec![bench.create_noisy(depth, SOURCE, 1).1.remove(0)];
                        src = bench.create_with(from, SOURCE, &source);
                    }
                    bench.run(|list| {
                        list.copy_texture_region(
                            sub(&dst, dst_index),
                            at(3, 1),
                            sub(&src, src_index),
                            Some(Region::flat(1..4, 2..5)),
                        )
                    });
                    let (texels, written) = (Texels::packed(7, bytes), &mut expected[dst_index as usize]);
                    for top in (0..samples as usize).map(|sample| sample * 5) {
                        texels.paste(
                            written,
                            [3, top + 1],
                            (texels, &source[src_index as usize]),
                            1..4,
                            top + 2..top + 5,
                        );
                    }
                    if to.format == D24S8 && plane == 0 {
                        written.iter_mut().skip(3).step_by(4).for_each(|top| *top = 0);
                    }
                    assert_eq!(
                        bench.read_all(&dst),
                        expected,
                        "{} to {}, plane {plane}, {samples} samples",
                        from.format,
                        to.format
                    );
                }
            }
        }
    }
}

#[test]
fn a_stencil_box_may_start_at_an_odd_byte() {
    for bench in benches() {
        let (depth, mut planes) = bench.create_noisy(depth_texture(D32S8, 4, 2), COMMON, 1);
        let (buffer, mut bytes) = bench.create_noisy(ResourceDesc::buffer(300), COMMON, 2);
        let (footprint, rows) =
            (placed(&buffer, 0, Format::R8_TYPELESS, [16, 2], 256), Texels { offset: 0, pitch: 256, bytes: 1 });
        bench.run(|list| list.copy_texture_region(footprint, at(9, 0), sub(&depth, 1), None));
        rows.paste(&mut bytes[0], [9, 0], (Texels::packed(4, 1), &planes[1]), 0..4, 0..2);
        bench.run(|list| list.copy_texture_region(sub(&depth, 1), at(1, 0), footprint, Some(Region::flat(3..6, 0..2))));
        Texels::packed(4, 1).paste(&mut planes[1], [1, 0], (rows, &bytes[0]), 3..6, 0..2);
        assert_eq!((bench.read_all(&depth), bench.read_all(&buffer)), (planes, bytes));
    }
}

#[test]
fn lavapipe_needs_its_workaround_and_other_drivers_do_not() {
    let bench = Bench::with(DeviceOptions::new().workarounds(false));
    let ((src, _), (dst, before)) = (
        bench.create_noisy(depth_texture(D32S8, 4, 4), SOURCE, 1),
        bench.create_noisy(depth_texture(D32S8, 4, 4), DEST, 2),
    );
    bench.run(|list| list.copy_texture_region(sub(&dst, 0), Origin::ZERO, sub(&src, 0), None));
    let keeps_stencil = bench.read(&dst, 1) == before[1];
    assert_eq!(keeps_stencil, Bench::strict().capabilities().single_aspect_copies);
}

#[test]
fn depth_and_stencil_may_cross_between_the_slices_of_one_texture() {
    let bench = Bench::strict();
    let (array, mut planes) = bench.create_noisy(depth_texture(D32S8, 4, 4).with_array_size(2), COMMON, 1);
    bench.run(|list| {
        [(1, 0), (2, 3)]
            .into_iter()
            .try_for_each(|(to, from)| list.copy_texture_region(sub(&array, to), Origin::ZERO, sub(&array, from), None))
    });
    (planes[1], planes[2]) = (planes[0].clone(), planes[3].clone());
    assert_eq!(bench.read_all(&array), planes);
}

/// `clean_depth24` is a claim about a driver, which this holds it to.
#[test]
fn a_driver_that_is_trusted_with_the_top_byte_writes_zero_there() {
    let bench = Bench::strict();
    let (depth, contents) = bench.create_noisy(depth_texture(Format::D24_UNORM_S8_UINT, 64, 64), SOURCE, 1);
    let dst = bench.upload(&[0xff; 64 * 256]);
    let (dirty, rows) = (bench.create(*dst.desc(), COMMON), Format::R32_TYPELESS);
    let list = bench.run(|list| {
        list.copy_resource(&dirty, &dst)?;
        list.copy_texture_region(placed(&dirty, 0, rows, [64, 64], 256), Origin::ZERO, sub(&depth, 0), None)
    });
    assert_eq!(list.counters().route(Route::ImageToBuffer), u64::from(bench.capabilities().clean_depth24));
    assert!(bench.read(&dirty, 0) == contents[0] && contents[0].chunks(4).all(|word| word[3] == 0));
}
