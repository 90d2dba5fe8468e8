//! `d3dcopy run`.

mod expect;
mod explain;
mod refusals;

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use d3dcopy_model::{Failure, ProgramError, ResourceId, Run, Runner};

use super::{DeviceSettings, Mistake, Output, OutputKind, Scene, Source};
use crate::gpu::DeviceArgs;
use crate::output::{Files, counted};
use crate::texture::{Texture, long_chain_note};

#[derive(clap::Args)]
pub struct Args {
    /// The scene to run
    #[arg(value_name = "SCENE.toml")]
    scene: PathBuf,
    /// Print each call's route, the Vulkan commands and barriers that it became, and why
    #[arg(long)]
    explain: bool,
    /// Print the counters
    #[arg(long)]
    stats: bool,
    /// Also compare every refusal and every byte with the CPU model
    #[arg(long)]
    model: bool,
    #[command(flatten)]
    device: DeviceArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let source = Source::load(&args.scene)?;
    let mut scene = Scene::read(&source).map_err(|mistake| anyhow!(source.locate(&mistake)))?;
    scene.model |= args.model;
    print_notes(&scene, &source);
    let settings = DeviceSettings {
        validation_layer: scene.device.validation_layer || args.device.validation_layer,
        ..scene.device
    };
    let mut runner = Runner::new(settings.apply(args.device.choice.options()));
    runner.set_tracing(args.explain);
    let report = |failure| scene.describe(&source, &failure);

    let device = runner.device(scene.calls.validation())?.adapter().name.clone();
    if scene.calls.is_concurrent() {
        // The model finds a deadlock or a race at once, where the device would hang or be right by luck.
        scene.calls.predict(&mut runner).map_err(|failure| anyhow!(report(failure)))?;
    }
    let run = scene.calls.run(&mut runner).map_err(|failure| anyhow!(report(failure)))?;
    if args.explain {
        explain::calls(&scene, &source, &run);
    }
    if args.stats {
        explain::counters(&run);
    }
    write_outputs(&scene, &source, &run)?;

    let mistakes = refusals::mistakes(&scene, &source, &run).into_iter().chain(expect::mistakes(&scene, &source, &run));
    let mut faults: Vec<_> = mistakes.map(|mistake| source.locate(&mistake)).collect();
    faults.extend(run.messages.iter().map(|message| report(Failure::Message(message.clone()))));
    if scene.model && run.messages.is_empty() {
        faults.extend(scene.calls.check(&mut runner).err().map(report));
    }
    faults.extend(runner.close().err().map(report));
    if !faults.is_empty() {
        bail!(faults.join("\nerror: "));
    }

    let steps = scene.notes.steps.iter().filter(|note| !note.is_implied);
    let rules = steps.clone().filter(|note| note.error.or(note.tolerated).is_some()).count();
    let model = if scene.model { ", and the model agrees" } else { "" };
    let met = counted(scene.notes.expectations.len() + rules, "expectation");
    say!("Passed: {} on {device}, {met} met{model}", counted(steps.count(), "step"));
    Ok(())
}

fn print_notes(scene: &Scene, source: &Source) {
    // A file's notes are printed when it is read.
    for (index, resource) in scene.notes.resources.iter().enumerate().filter(|(_, resource)| !resource.is_from_file) {
        if let Some(note) = long_chain_note(&scene.calls.shape(ResourceId(index))) {
            eprintln!("note: {}:{}: {note}", source.path.display(), source.line(resource.at));
        }
    }
}

fn write_outputs(scene: &Scene, source: &Source, run: &Run) -> Result<()> {
    let mut files = Files::default();
    for output in &scene.notes.outputs {
        let path = source.resolve(&output.file);
        let staged = encode(scene, run, output).and_then(|bytes| {
            std::fs::create_dir_all(path.parent().unwrap_or(&path))?;
            files.stage(&path, &bytes)
        });
        staged.map_err(|error| anyhow!(source.locate(&Mistake::new(output.at, format!("{error:#}")))))?;
    }
    files.commit()?;
    scene.notes.outputs.iter().for_each(|output| say!("Wrote {}", source.resolve(&output.file).display()));
    Ok(())
}

fn encode(scene: &Scene, run: &Run, output: &Output) -> Result<Vec<u8>> {
    let texture = || scene.texture(output.resource, run.subresources(output.resource));
    match output.kind {
        OutputKind::Bytes => Ok(run.subresources(output.resource).concat()),
        OutputKind::Dds => texture().to_dds(),
        OutputKind::Png => texture().preview().to_png(),
    }
}

impl Scene {
    /// A resource's final bytes, with each sample as an array slice.
    fn texture(&self, resource: ResourceId, subresources: &[Vec<u8>]) -> Texture {
        let mut desc = self.calls.shape(resource);
        let samples = std::mem::replace(&mut desc.sample_count, 1);
        desc.depth_or_array_size = desc.depth_or_array_size.saturating_mul(samples as u16);
        let slices = subresources.iter().flat_map(|bytes| bytes.chunks(bytes.len() / samples as usize));
        let mut texture = if self.calls.joins_planes(resource) {
            Texture::from_joined(desc, subresources)
        } else {
            Texture::new(desc, slices.map(<[u8]>::to_vec).collect())
        };
        texture.is_cube = self.notes.resources[resource.0].is_cube && desc.array_size().is_multiple_of(6);
        texture
    }

    /// A failure's message, at its place in the text if it has one.
    fn describe(&self, source: &Source, failure: &Failure) -> String {
        let notes = &self.notes;
        let named = |name: &str| notes.resources.iter().find(|note| note.name == name).map(|note| note.at);
        let at = match failure {
            Failure::Creation { name, .. } => named(name),
            Failure::Bytes(difference) => named(&difference.name),
            Failure::Refused { step, .. } | Failure::Accepted { step } => Some(notes.steps[*step].at),
            Failure::Program(error) => match error {
                ProgramError::Heap { heap, .. } => Some(notes.heaps_at[*heap]),
                ProgramError::Resource { name, .. } | ProgramError::ContentsSize { name, .. } => named(name),
                ProgramError::WrongQueue { step }
                | ProgramError::TooLong { step, .. }
                | ProgramError::Deadlock { step }
                | ProgramError::Race { second: step, .. }
                | ProgramError::FenceNotRaised { step }
                | ProgramError::MissingAliasingBarrier { step, .. } => Some(notes.steps[*step].at),
                _ => None,
            },
            _ => None,
        };
        at.map_or_else(
            || format!("{}: {failure}", source.path.display()),
            |at| source.locate(&Mistake::new(at, failure)),
        )
    }
}
