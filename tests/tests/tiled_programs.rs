//! Random programs that mix reserved resources with all the other calls.

#[expect(dead_code, reason = "this campaign's programs depend on the device")]
mod campaign;

use std::collections::BTreeSet;

use d3dcopy_model::{Mask, Program, Runner};
use d3dcopy_tests::driver_has_tiles;
use d3dcopy_vk::{Error, ResourceDesc, ResourceStates, Validation};

const PROGRAMS: u64 = 80;

/// Returns the rules that the programs broke, if there were enough of them to tell.
fn match_the_model(is_invalid: bool) -> Option<BTreeSet<&'static str>> {
    if !driver_has_tiles() {
        let mut runner = campaign::runner(&Mask::ALL[0]);
        let device = runner.device(Validation::Strict).unwrap();
        let refusal = device.create_reserved_resource(&ResourceDesc::buffer(1), ResourceStates::COMMON).unwrap_err();
        assert!(matches!(refusal, Error::MissingFeature(what) if what.contains("tiled resources")), "{refusal}");
        assert_eq!(device.capabilities().tiled_resources_tier(), 0);
        return None;
    }
    let generate = |seed, validation, runner: &mut Runner| {
        let program =
            Program::random_with_tiles(seed, validation, is_invalid, &mut |desc| runner.packing(validation, desc));
        assert!(program.has_tiles());
        program
    };
    let mut broken = BTreeSet::new();
    for validation in [Validation::Strict, Validation::Compatible] {
        campaign::check_with(campaign::runner, generate, validation, PROGRAMS, |run| {
            broken.extend(run.steps.iter().flat_map(|step| &step.findings).map(|finding| finding.violation().name()));
        });
    }
    campaign::is_full(PROGRAMS).then_some(broken)
}

#[test]
fn valid_programs_match_the_model_or_the_device_says_that_it_has_no_tiles() {
    match_the_model(false);
}

#[test]
fn invalid_programs_match_the_model_or_the_device_says_that_it_has_no_tiles() {
    let rules = ["NotReserved", "TileOutOfBounds", "TileCountMismatch", "NoTileHeap", "HeapTileRange"];
    assert!(match_the_model(true).is_none_or(|broken| broken.is_superset(&rules.into())));
}

/// lavapipe's own resolve misplaces all but the first tile.
#[test]
fn a_resolve_reaches_every_tile_or_the_device_has_none() {
    use d3dcopy_vk::*;
    let bench = d3dcopy_tests::Bench::strict();
    let mut desc = ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 257, 4);
    let samples = desc.with_samples(4).with_flags(ResourceFlags::ALLOW_RENDER_TARGET);
    desc.layout = TextureLayout::UndefinedSwizzle64K;
    let dst = bench.create_reserved_resource(&desc, ResourceStates::RESOLVE_DEST);
    assert_eq!(dst.is_ok(), driver_has_tiles());
    let Ok(dst) = dst else { return };
    let heap = bench.create_heap(&HeapDesc::new(3 * TILE_BYTES, HeapType::Default)).unwrap();
    let ranges = [TileRange::rest(TileTarget::Heap(0))];
    bench.queue.update_tile_mappings((&dst, &[TileRegion::ALL]), Some(&heap), &ranges).unwrap();
    let texels = d3dcopy_tests::noise(257 * 4 * 4, 1);
    let src = bench.create_with(samples, ResourceStates::RESOLVE_SOURCE, &[texels.repeat(4)]);
    bench.run(|list| list.resolve_subresource((&dst, 0), (&src, 0), desc.format));
    assert!(bench.read(&dst, 0) == texels);
}
