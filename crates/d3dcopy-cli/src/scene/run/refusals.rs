//! Compares the calls that were refused or tolerated with what the scene expects of each step.

use std::collections::HashMap;

use d3dcopy_model::{Recording, Run, Step};
use d3dcopy_vk::{Device, Error, Finding, Outcome};

use crate::excerpt;
use crate::scene::{Calls, Mistake, RefusedCreation, Rule, Scene, Source};

#[derive(Clone, Default)]
struct Heard<'a> {
    refusal: Option<&'a Error>,
    tolerated: Vec<&'a Finding>,
}

/// The step that a finding belongs to. A wrong state may be found only when its list is executed. If the scene leaves
/// that execution implied, the finding belongs to the recorded call.
fn blamed_step(scene: &Scene, last_recordings: &HashMap<usize, &Recording>, step: usize, finding: &Finding) -> usize {
    let Calls::D3d12(program) = &scene.calls else { return step };
    let Step::Execute { lists, .. } = &program.steps[step] else { return step };
    let recording = lists.first().and_then(|list| last_recordings.get(&list.0));
    let call = recording.zip(finding.call_index()).and_then(|(recording, call)| recording.steps.get(call as usize));
    call.copied().filter(|_| scene.notes.steps[step].is_implied).unwrap_or(step)
}

pub fn mistakes(scene: &Scene, source: &Source, run: &Run) -> Vec<Mistake> {
    let last_recordings = run.recordings.iter().map(|recording| (recording.list.0, recording)).collect();
    let blamed_step = |step, finding| blamed_step(scene, &last_recordings, step, finding);
    let mut heard = vec![Heard::default(); run.steps.len()];
    for (step, result) in run.steps.iter().enumerate() {
        if let Some(error) = &result.refusal {
            let blamed = if let Error::Refused(finding) = error { blamed_step(step, finding) } else { step };
            heard[blamed].refusal = Some(error);
        }
        for finding in result.findings.iter().filter(|finding| finding.outcome() != Outcome::Refused) {
            heard[blamed_step(step, finding)].tolerated.push(finding);
        }
    }

    for (resource, finding) in &run.creation_findings {
        say!("Line {} is tolerated: {finding}", source.line(scene.notes.resources[resource.0].at));
    }
    let mut mistakes = Vec::new();
    for (note, Heard { refusal, tolerated }) in scene.notes.steps.iter().zip(heard) {
        let mut fail = |message| mistakes.push(Mistake { at: note.at, message });
        let line = source.line(note.at);
        match (note.error, refusal) {
            (Some(rule), Some(error)) if Rule::of(error) == Some(rule) => {
                say!("Line {line} is refused, as expected: {}", excerpt::message(error))
            }
            (Some(Rule(rule)), Some(error)) => {
                fail(format!("{rule} is expected, and the refusal is another: {}", with_rule(error)))
            }
            (Some(Rule(rule)), None) => {
                fail(format!("{rule} is expected, and the call was accepted{}", hint(&tolerated)))
            }
            (None, Some(error)) if scene.model => say!("Line {line} is refused: {}", excerpt::message(error)),
            (None, Some(error)) => fail(format!("refused: {}", with_rule(error))),
            (None, None) => {}
        }
        tolerated.iter().for_each(|finding| say!("Line {line} is tolerated: {}", excerpt::message(finding)));
        if let Some(Rule(rule)) = note.tolerated
            && tolerated.iter().all(|finding| finding.violation().name() != rule)
        {
            fail(format!("{rule} is expected to be tolerated, and was not"));
        }
    }
    mistakes
}

/// For a call that was reported, and not refused.
fn hint(tolerated: &[&Finding]) -> String {
    tolerated.first().map_or(String::new(), |finding| {
        let (rule, fate) =
            (finding.violation().name(), if finding.outcome() == Outcome::Skipped { "skipped" } else { "tolerated" });
        format!("; the compatible mode has {fate} it, so write `tolerated = \"{rule}\"` in the place of `error`")
    })
}

/// Tries the creations that must fail.
pub fn of_creations(scene: &Scene, source: &Source, device: &Device) -> Vec<Mistake> {
    let mistake = |&RefusedCreation { at, rule, ref creation, .. }: &RefusedCreation| match creation.attempt(device) {
        Err(error) if Rule::of(&error) == Some(rule) => {
            say!("Line {} is refused, as expected: {}", source.line(at), excerpt::message(&error));
            None
        }
        Err(error) => {
            Some(Mistake::new(at, format!("{} is expected, and the refusal is another: {}", rule.0, with_rule(&error))))
        }
        Ok(()) => Some(Mistake::new(at, format!("{} is expected, and it was created", rule.0))),
    };
    scene.refused.iter().filter_map(mistake).collect()
}

fn with_rule(error: &Error) -> String {
    match (error, Rule::of(error)) {
        (Error::Refused(_), _) | (_, None) => error.to_string(),
        (_, Some(Rule(rule))) => format!("{error} [{rule}]"),
    }
}
