//! `d3dcopy run --system`.

use anyhow::{Result, anyhow};
use d3dcopy_model::Failure;
use d3dcopy_model::portable::{Script, Standing};

use super::{expect, write_outputs};
use crate::scene::{Mistake, Scene, Source, StepNote};
use crate::system::System;

/// Returns the system's name, and the faults.
pub fn run(scene: &Scene, source: &Source, system: &mut System) -> Result<(String, Vec<String>)> {
    let script = scene.calls.script(system.layouts(), &scene.wanted_resources());
    let script = script.map_err(|error| anyhow!(scene.describe(source, &error.into())))?;
    let (review, mut mistakes) = (script.review(), scene.unexpected_refusals(&script));
    match review.standing {
        Standing::Tolerated => {
            eprintln!("note: Microsoft's pages forbid {}, though Windows performs it", review.reason)
        }
        Standing::Undefined => {
            eprintln!("note: the scene has {}, so a failure may be no fault of the system's", review.reason)
        }
        _ => {}
    }
    for &step in script.unsent() {
        say!("Line {} is not sent: Windows' answer to it is not known", source.line(scene.notes.steps[step].at));
    }
    mistakes
        .extend(scene.refused.iter().filter_map(|it| Some(Mistake::new(it.at, system.refuses(&it.creation).err()?))));
    let shown = system.run(&script)?;
    let difference = script.readings().difference(&shown).filter(|_| scene.model);
    let run = script.readings().run(shown);
    write_outputs(scene, source, &run)?;
    mistakes.extend(expect::mistakes(scene, source, &run, Some(script.readings())));
    let wrong = difference.map(|difference| scene.describe(source, &Failure::Bytes(Box::new(difference))));
    Ok((system.name().to_owned(), mistakes.iter().map(|mistake| source.locate(mistake)).chain(wrong).collect()))
}

impl Scene {
    /// The steps whose `error` the model disagrees with.
    pub fn unexpected_refusals(&self, script: &Script) -> Vec<Mistake> {
        let mistake = |(step, note): (usize, &StepNote)| match (note.error, script.refused().contains(&step)) {
            (None, true) if !self.model => {
                Some(Mistake::new(note.at, "the call is invalid; `d3dcopy run` on Vulkan names the rule"))
            }
            (Some(rule), false) => {
                Some(Mistake::new(note.at, format!("{} is expected, and the model accepts the call", rule.0)))
            }
            _ => None,
        };
        self.notes.steps.iter().enumerate().filter_map(mistake).collect()
    }
}
