//! Random programs in which a host makes some of the executions, through recorders, and has some resources' handles.

#[expect(dead_code, reason = "this campaign has runners of its own")]
mod campaign;

use std::sync::atomic::{AtomicU32, Ordering};

use d3dcopy_model::{Mask, Program, Runner};
use d3dcopy_tests::{Watch, record_and_submit};
use d3dcopy_vk::{DeviceOptions, Validation};

const PROGRAMS: u64 = 150;

static SUBMISSIONS: AtomicU32 = AtomicU32::new(0);

/// Every fifth program has tiles, if the device has.
fn generate(seed: u64, validation: Validation, runner: &mut Runner) -> Program {
    match runner.device(validation).unwrap().capabilities().tiled_resources && (seed / 10).is_multiple_of(5) {
        true => Program::random_with_tiles(seed, validation, false, &mut |desc| runner.packing(validation, desc)),
        false => Program::random(seed, validation),
    }
}

fn match_the_model(has_layer: bool) {
    let runner = |mask: &Mask| {
        let mut runner =
            Runner::new(mask.apply(Watch::default().options(DeviceOptions::new()).validation_layer(has_layer)));
        runner.set_host(|device, calls| {
            SUBMISSIONS.fetch_add(1, Ordering::Relaxed);
            record_and_submit(device, calls)
        });
        runner
    };
    for validation in [Validation::Strict, Validation::Compatible] {
        let is_full = campaign::check_with(runner, generate, validation, PROGRAMS, |_| {});
        assert!(!is_full || SUBMISSIONS.load(Ordering::Relaxed) > 50);
    }
}

#[test]
fn hosted_programs_match_the_model_under_the_layer() {
    match_the_model(true);
}

#[test]
fn hosted_programs_match_the_model_without_it() {
    match_the_model(false);
}
