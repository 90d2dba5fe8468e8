//! The generators and the shrinker, judged by the model alone.

use d3dcopy_core::{Format, Validation};
use d3dcopy_model::{Command, Prediction, Program, Step};

const MODES: [Validation; 2] = [Validation::Strict, Validation::Compatible];

fn predict(program: &Program) -> Prediction {
    Prediction::new(program).unwrap_or_else(|error| panic!("{error}\n{program}"))
}

fn refusals(program: &Program) -> usize {
    let prediction = predict(program);
    (0..program.steps.len()).filter(|&step| prediction.is_refused(step)).count()
}

#[test]
fn valid_programs_have_no_refused_call() {
    for seed in 0..200 {
        assert!(!predict(&Program::random(seed, Validation::Strict)).breaks_rules(), "seed {seed}");
        assert_eq!(refusals(&Program::random(seed, Validation::Compatible)), 0, "seed {seed}");
    }
}

#[test]
fn invalid_programs_have_many_refused_calls() {
    for validation in MODES {
        let total: usize = (0..200).map(|seed| refusals(&Program::random_invalid(seed, validation))).sum();
        assert!(total > 1000, "{total} refusals in {validation:?}");
    }
}

#[test]
fn every_format_with_a_layout_is_generated() {
    let mut missing: Vec<Format> = Format::ALL.iter().copied().filter(|format| format.block().is_some()).collect();
    for program in (0..1000).map(|seed| Program::random(seed, Validation::Strict)) {
        missing.retain(|&format| program.resources.iter().all(|resource| resource.desc.format != format));
    }
    assert_eq!(missing, []);
}

#[test]
fn a_failure_shrinks_to_the_call_that_causes_it() {
    let resolves = |program: &Program| {
        program.steps.iter().any(|step| matches!(step, Step::Record { command: Command::Resolve { .. }, .. }))
    };
    let programs = (0..100).map(|seed| Program::random(seed, Validation::Strict));
    let program = programs.filter(resolves).max_by_key(|program| program.steps.len()).unwrap();
    let small = program.shrink(|smaller| resolves(smaller) && Prediction::new(smaller).is_ok());
    assert!(program.steps.len() > 50);
    assert_eq!((small.steps.len(), small.lists.len()), (1, 1), "{small}");
    assert!(small.resources.len() <= 2, "{small}");
}
