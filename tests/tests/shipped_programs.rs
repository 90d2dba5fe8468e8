//! Random programs without the validation layer, which makes us emit other commands than users get.
//!
//! Each runs with the fast paths and without. Both runs must match the model, and each other.

#[expect(dead_code, reason = "this campaign has runners of its own")]
mod campaign;

use d3dcopy_model::{Byte, Mask, Prediction, Program, ResourceId, Run, Runner, d3d11};
use d3dcopy_tests::Watch;
use d3dcopy_vk::{Counters, DeviceOptions, FastPath, Validation};

use campaign::Checked;

const PROGRAMS: u64 = 210;

fn runner(mask: &Mask, fast_paths: bool, validation: Validation) -> Runner {
    let options = Watch::default().options(DeviceOptions::new()).validation_layer(false);
    let mut runner = Runner::new(mask.apply(options).mask_capabilities(move |has| has.fast_paths = fast_paths));
    let has = runner.device(validation).unwrap().capabilities();
    assert!(has.unguarded_block_boxes && has.interleaved_commands, "the environment forces the validation layer on");
    runner.set_tracing(true);
    runner
}

/// The bytes that D3D defines. The model allows some of them a range, in which both runs must still agree.
fn defined_bytes(run: &Run, prediction: &Prediction, resources: usize) -> Vec<u8> {
    let bytes = (0..resources).map(ResourceId).flat_map(|resource| {
        run.subresources(resource).iter().flatten().zip(prediction.subresources(resource).iter().flatten())
    });
    bytes.filter(|&(_, &expected)| expected != Byte::UNDEFINED).map(|(&byte, _)| byte).collect()
}

/// Returns the counters of the runs with the fast paths. `predict` also gives the number of resources.
fn agree<P: Checked>(
    generate: fn(u64, Validation) -> P,
    predict: fn(&mut Runner, &P) -> (Prediction, usize),
) -> Counters {
    let mut sum = Counters::default();
    for validation in [Validation::Strict, Validation::Compatible] {
        for (index, mask) in Mask::ALL.iter().enumerate() {
            let mut runners = [true, false].map(|fast_paths| runner(mask, fast_paths, validation));
            for seed in campaign::seeds(index, PROGRAMS) {
                let (program, name) = (generate(seed, validation), format!("{validation:?}, D3DCOPY_SEED={seed}"));
                let (prediction, resources) = predict(&mut runners[0], &program);
                let runs = runners.each_mut().map(|runner| {
                    program.check_on(runner).unwrap_or_else(|smallest| panic!("{name}: {}\n{}", smallest.1, smallest.0))
                });
                let [fast, general] = runs.each_ref().map(|run| defined_bytes(run, &prediction, resources));
                assert!(fast == general, "{name}: the bytes differ");
                for (fast, general) in runs[0].steps.iter().zip(&runs[1].steps) {
                    assert_eq!((&fast.refusal, &fast.findings), (&general.refusal, &general.findings), "{name}");
                }
                for (fast, general) in runs[0].recordings.iter().zip(&runs[1].recordings) {
                    let [fast_routes, general_routes] = [fast, general].map(|it| &it.trace.as_ref().unwrap().routes);
                    assert_eq!(fast_routes, general_routes, "{name}");
                    assert_eq!(general.counters.fast_calls(), 0);
                    sum += fast.counters;
                }
            }
        }
    }
    sum
}

fn reaches(sum: Counters, paths: &[FastPath]) {
    let unreached: Vec<_> = paths.iter().filter(|&&path| sum.fast_path(path) == 0).collect();
    assert!(!campaign::is_full(PROGRAMS) || unreached.is_empty(), "no program took {unreached:?}");
}

fn predict(runner: &mut Runner, program: &Program) -> (Prediction, usize) {
    (runner.predict(program).unwrap(), program.resources.len())
}

fn predict_d3d11(runner: &mut Runner, program: &d3d11::Program) -> (Prediction, usize) {
    (runner.predict_d3d11(program).unwrap(), program.resources.len())
}

#[test]
fn valid_programs_match_with_the_fast_paths_and_without() {
    reaches(agree(Program::random, predict), &FastPath::ALL);
}

#[test]
fn invalid_programs_match_with_the_fast_paths_and_without() {
    reaches(agree(Program::random_invalid, predict), &FastPath::ALL);
}

#[test]
fn d3d11_programs_match_with_the_fast_paths_and_without() {
    reaches(agree(d3d11::Program::random, predict_d3d11), &[FastPath::Copy]);
    reaches(agree(d3d11::Program::random_invalid, predict_d3d11), &[FastPath::Copy]);
}
