//! Every format is created, zeroed, uploaded, copied and read back, natively and on stand-ins.

use d3dcopy_tests::Bench;
use d3dcopy_vk::{ResourceStates as States, *};

fn copyable() -> impl Iterator<Item = Format> {
    Format::ALL.iter().copied().filter(|&format| format != Format::UNKNOWN && format.block().is_some())
}

fn round_trip(bench: &Bench, desc: ResourceDesc) {
    let (source, contents) = bench.create_noisy(desc, States::COPY_SOURCE, 1);
    let copy = bench.create(desc, States::COPY_DEST);
    assert!(bench.read_all(&copy).concat().iter().all(|&byte| byte == 0), "not zeroed: {desc:?}");
    bench.run(|list| list.copy_resource(&copy, &source));
    assert!(bench.read_all(&copy) == contents, "{desc:?} as {:?}", copy.storage());
}

fn every_format_survives(bench: &Bench) {
    for format in copyable() {
        let shapes = [
            ResourceDesc::texture_2d(format, 12, 10).with_array_size(2),
            ResourceDesc::texture_2d(format, 21, 9).with_mips(0),
            ResourceDesc::texture_1d(format, 19).with_mips(3).with_array_size(2),
            ResourceDesc::texture_3d(format, 9, 6, 5).with_mips(0),
        ];
        assert!(shapes[0].validate().is_ok(), "{format}");
        shapes.into_iter().filter(|desc| desc.validate().is_ok()).for_each(|desc| round_trip(bench, desc));
    }
}

#[test]
fn every_format_survives_natively() {
    every_format_survives(&Bench::strict());
}

#[test]
fn every_format_survives_on_stand_in_images() {
    every_format_survives(&Bench::masked(|has| {
        (has.block_compression, has.depth24, has.rgb32, has.packed16) = (false, false, false, false);
    }));
}

#[test]
fn every_format_survives_in_a_buffer() {
    every_format_survives(&Bench::masked(|has| has.images = false));
}

#[test]
fn every_format_reaches_the_size_limits() {
    let bench = Bench::strict();
    for format in copyable().filter(|format| format.group() == *format) {
        let shapes = [
            ResourceDesc::texture_2d(format, 16384, 4),
            ResourceDesc::texture_2d(format, 4, 16384),
            ResourceDesc::texture_3d(format, 4, 4, 2048),
        ];
        // The validation layer takes time for each row, so the tall shapes are copied for one format of each kind.
        let is_typical =
            [Format::R32G32B32_TYPELESS, Format::BC1_TYPELESS, Format::NV12, Format::R24G8_TYPELESS].contains(&format);
        for desc in shapes.into_iter().filter(|desc| desc.validate().is_ok()) {
            if desc.width == 16384 || is_typical {
                round_trip(&bench, desc)
            } else {
                drop(bench.create(desc, States::COMMON))
            }
        }
    }
    round_trip(&bench, ResourceDesc::texture_2d(Format::R8_UNORM, 2, 2).with_array_size(2048));
    let target = ResourceDesc::texture_2d(Format::R8_UNORM, 16384, 2).with_flags(ResourceFlags::ALLOW_RENDER_TARGET);
    round_trip(&bench, target);
}

#[test]
fn mips_past_the_end_of_the_chain_are_kept() {
    round_trip(&Bench::strict(), ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 32, 32).with_mips(10));
}

#[test]
fn every_sample_of_every_target_format_keeps_its_own_value() {
    for bench in [Bench::strict(), Bench::masked(|has| (has.stencil_export, has.packed16) = (false, false))] {
        for format in
            copyable().filter(|format| !format.channels().is_empty() && format.group() != Format::R32G32B32_TYPELESS)
        {
            let is_depth = format.is_depth() || format.has_stencil();
            let flags = if is_depth { ResourceFlags::ALLOW_DEPTH_STENCIL } else { ResourceFlags::ALLOW_RENDER_TARGET };
            round_trip(
                &bench,
                ResourceDesc::texture_2d(format, 7, 5).with_array_size(2).with_samples(4).with_flags(flags),
            );
        }
    }
}
