//! Shrinking ends, whatever a program holds, and leaves nothing that the failure does not need.

use d3dcopy_core::Validation;
use d3dcopy_model::portable::{Ideal, Script12, Standing};
use d3dcopy_model::{Command, Program, Step, d3d11};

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

#[test]
fn a_valid_program_shrinks_to_one_valid_call_in_a_few_failures() {
    let is_copy = |step: &Step| matches!(step, Step::Record { command: Command::CopyTextureRegion { .. }, .. });
    let fails = |program: &Program| {
        let runs_copy = program.steps.iter().any(is_copy) && matches!(program.steps.last(), Some(Step::Execute { .. }));
        runs_copy && Script12::new(program, &Ideal, &[]).is_ok_and(|script| script.review.standing == Standing::Valid)
    };
    let (mut programs, mut failures) = (0, 0);
    for program in (0..400).map(|seed| Program::random_portable(seed, Standing::Valid)).filter(fails) {
        let small = program.shrink(|smaller| {
            let has_failed = fails(smaller);
            failures += usize::from(has_failed);
            has_failed
        });
        let is_barrier = |step: &&Step| matches!(step, Step::Record { command: Command::Barrier(_), .. });
        assert_eq!(small.steps.iter().filter(|step| !is_barrier(step)).count(), 2, "{small}");
        assert!(small.resources.len() <= 2, "{small}");
        programs += 1;
    }
    assert!(programs > 20 && failures < 5 * programs, "{failures} failures for {programs} programs");
}

#[test]
fn a_call_that_fails_on_any_context_ends_on_the_immediate_one() {
    let executes_update = |program: &d3d11::Program| {
        let has = |wanted: fn(&d3d11::Step) -> bool| program.steps.iter().any(wanted);
        has(|step| matches!(step, d3d11::Step::UpdateSubresource { .. }))
            || has(|step| matches!(step.on_context().1, d3d11::Step::UpdateSubresource { .. }))
                && has(|step| matches!(step, d3d11::Step::ExecuteCommandList(_)))
    };
    let all_deferred = |mut program: d3d11::Program| {
        program.steps.retain(|step| !matches!(step, d3d11::Step::UpdateSubresource { .. }));
        program
    };
    let mut programs = (0..).map(|seed| all_deferred(d3d11::Program::random(seed, Validation::Strict)));
    let small = programs.find(executes_update).unwrap().shrink(executes_update);
    assert!(matches!(small.steps[..], [d3d11::Step::UpdateSubresource { .. }]), "{small}");
}
