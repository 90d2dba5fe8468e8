//! Shrinking ends, whatever a program holds.

use d3dcopy_core::Validation;
use d3dcopy_model::{Program, d3d11};

fn holds_nan(steps: &impl std::fmt::Debug) -> bool {
    format!("{steps:?}").contains("NaN")
}

/// Says that there is time, and fails the test if the search does not end.
fn patience() -> impl FnMut() -> bool {
    let mut attempts = 0..100_000;
    move || attempts.next().map(|_| true).expect("shrinking does not end")
}

#[test]
fn a_d3d12_failure_that_needs_a_nan_shrinks() {
    let mut programs = (0..).map(|seed| Program::random(seed, Validation::Strict));
    let program = programs.find(|program| holds_nan(&program.steps)).unwrap();
    assert_eq!(program.shrink_while(patience(), |smaller| holds_nan(&smaller.steps)).steps.len(), 1);
}

#[test]
fn a_d3d11_failure_that_needs_a_nan_shrinks() {
    let spoil = |mut program: d3d11::Program| {
        program.steps.iter_mut().find_map(|step| match step {
            d3d11::Step::ClearRenderTarget { rgba, .. } => Some(rgba),
            _ => None,
        })?[0] = f32::NAN;
        Some(program)
    };
    let program = (0..).find_map(|seed| spoil(d3d11::Program::random(seed, Validation::Strict))).unwrap();
    assert_eq!(program.shrink_while(patience(), |smaller| holds_nan(&smaller.steps)).steps.len(), 1);
}

#[test]
fn nothing_is_tried_once_the_time_is_over() {
    let time_for_three = || {
        let mut answers = [true, true, true, false].into_iter();
        move || answers.next().expect("the search went on")
    };
    let program = Program::random(0, Validation::Strict);
    assert_eq!(program.shrink_while(time_for_three(), |_| false).steps.len(), program.steps.len());
    let program = d3d11::Program::random(0, Validation::Strict);
    assert_eq!(program.shrink_while(time_for_three(), |_| false).steps.len(), program.steps.len());
}
