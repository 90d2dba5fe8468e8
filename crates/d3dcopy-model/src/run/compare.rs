//! Compares a run with the model's prediction.

use d3dcopy_vk::VulkanMessage;

use super::{Difference, Failure, Run, Texels};
use crate::model::grid::Grid;
use crate::{Prediction, Program};

pub(super) fn silence(messages: &[VulkanMessage]) -> Result<(), Failure> {
    messages.first().map_or(Ok(()), |message| Err(Failure::Message(message.clone())))
}

pub(super) fn compare(program: &Program, prediction: &Prediction, run: &Run) -> Result<(), Failure> {
    silence(&run.messages)?;
    if let Some((_, finding)) = run.creation_findings.iter().find(|(id, _)| !prediction.reported_resources.contains(id))
    {
        return Err(Failure::FalseFinding(finding.clone()));
    }
    if prediction.reported_resources.iter().any(|&id| run.creation_findings.iter().all(|found| found.0 != id)) {
        return Err(Failure::MissingFinding);
    }
    for (step, result) in run.steps.iter().enumerate() {
        match (&result.refusal, prediction.is_refused(step)) {
            (Some(error), false) => return Err(Failure::Refused { step, error: error.clone() }),
            (None, true) => return Err(Failure::Accepted { step }),
            _ => {}
        }
    }
    match (run.steps.iter().find_map(|result| result.findings.first()), prediction.breaks_rules()) {
        (Some(finding), false) => return Err(Failure::FalseFinding(finding.clone())),
        (None, true) => return Err(Failure::MissingFinding),
        _ => {}
    }
    for resource in program.resource_ids() {
        let pairs = prediction.subresources(resource).iter().zip(run.subresources(resource));
        for (grid, (expected, actual)) in Grid::all(program, resource).into_iter().zip(pairs) {
            let difference = Difference {
                resource,
                name: program.resources[resource.0].name.clone(),
                subresource: grid.at.1,
                texels: Texels::of_grid(program, grid),
                expected: expected.clone(),
                actual: actual.clone(),
            };
            if difference.offsets().next().is_some() {
                return Err(Failure::Bytes(Box::new(difference)));
            }
        }
    }
    Ok(())
}
