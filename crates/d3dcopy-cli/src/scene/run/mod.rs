//! `d3dcopy run`.

mod expect;
mod explain;
mod refusals;
mod system;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, anyhow, bail, ensure};
use d3dcopy_model::{Failure, ProgramError, ResourceId, Run, Runner};

use super::{DeviceSettings, Mistake, Output, OutputKind, Scene, Source};
use crate::excerpt;
use crate::gpu::DeviceArgs;
use crate::output::{Files, check_writable, counted, write_file};
use crate::report::{CaseResult, Status, junit};
use crate::system::{Stop, SystemChoice, Systems};
use crate::texture::{Texture, long_chain_note};

#[derive(clap::Args)]
pub struct Args {
    /// The scenes to run
    #[arg(value_name = "SCENE.toml", required = true)]
    scenes: Vec<PathBuf>,
    /// Print each call's route, the Vulkan commands and barriers that it became, and why
    #[arg(long, conflicts_with = "system")]
    explain: bool,
    /// Print the counters
    #[arg(long, conflicts_with = "system")]
    stats: bool,
    /// Also compare every refusal and every byte with the CPU model
    #[arg(long)]
    model: bool,
    /// Also write a JUnit report, with a test for each scene
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    device: DeviceArgs,
    #[command(flatten)]
    system: SystemChoice,
}

pub fn run(args: &Args) -> Result<()> {
    ensure!(
        !(args.system.system && args.device.validation_layer),
        "--validation-layer is for Vulkan, and --system does not use that"
    );
    args.junit.as_deref().map_or(Ok(()), check_writable)?;
    let (start, is_alone) = (Instant::now(), args.scenes.len() == 1);
    let (mut systems, mut devices, mut results) = (Systems::new(&args.system), Vec::new(), Vec::new());
    for path in &args.scenes {
        if !is_alone {
            say!("== {}", path.display());
        }
        let start = Instant::now();
        let status = match run_one(args, path, &mut systems, &mut devices) {
            Ok(()) => Status::Passed,
            Err(error) if matches!(error.downcast_ref(), Some(Stop::Unsupported(_))) => {
                say!("Skipped: {error}");
                Status::Skipped(error.to_string())
            }
            Err(error) => {
                // Its device may be stuck or removed.
                systems = Systems::new(&args.system);
                Status::failed(format!("{error:#}"))
            }
        };
        if let (Status::Failed(failure), false) = (&status, is_alone) {
            eprintln!("error: {}", excerpt::lines(&failure.message));
        }
        results.push(CaseResult { name: path.display().to_string(), time: start.elapsed(), status });
    }
    if let Some(path) = &args.junit {
        let xml = junit("d3dcopy run", &devices.join("; "), start.elapsed(), &[("scenes", results.iter().collect())]);
        write_file(path, xml.as_bytes())?;
    }
    let failed: Vec<_> = results.iter().filter(|result| result.has_failed()).map(|result| &result.name[..]).collect();
    match &results[0].status {
        Status::Failed(failure) if is_alone => bail!(failure.message.clone()),
        _ if !failed.is_empty() => {
            bail!("{} of {} failed: {}", failed.len(), counted(results.len(), "scene"), failed.join(", "))
        }
        _ => Ok(()),
    }
}

/// Adds its device to `devices`, if it is a new one.
fn run_one(args: &Args, path: &Path, systems: &mut Systems, devices: &mut Vec<String>) -> Result<()> {
    let source = Source::load(path)?;
    let mut scene = Scene::read(&source).map_err(|mistake| anyhow!(source.locate(&mistake)))?;
    scene.model |= args.model;
    print_notes(&scene, &source);
    let (device, faults) = match args.system.system {
        true => system::run(&scene, &source, systems.get(scene.calls.api())?)?,
        false => run_on_vulkan(args, &scene, &source)?,
    };
    devices.extend((!devices.contains(&device)).then(|| device.clone()));
    ensure!(faults.is_empty(), faults.join("\nerror: "));
    let steps = scene.notes.steps.iter().filter(|note| !note.is_implied);
    let of_steps = steps
        .clone()
        .map(|note| usize::from(note.error.or(note.tolerated).is_some()) + note.pitches.iter().flatten().count());
    let model = if scene.model { ", and the model agrees" } else { "" };
    let met = counted(scene.notes.expectations.len() + scene.refused.len() + of_steps.sum::<usize>(), "expectation");
    say!("Passed: {} on {device}, {met} met{model}", counted(steps.count(), "step"));
    Ok(())
}

/// Returns the device's name, and the faults.
fn run_on_vulkan(args: &Args, scene: &Scene, source: &Source) -> Result<(String, Vec<String>)> {
    let settings = DeviceSettings {
        validation_layer: scene.device.validation_layer || args.device.validation_layer,
        ..scene.device
    };
    let mut runner = Runner::new(settings.apply(args.device.choice.options()));
    runner.set_tracing(args.explain);
    let report = |failure| scene.describe(source, &failure);
    let device = runner.device(scene.calls.validation())?;
    let layer = if device.capabilities().has_validation_layer { "on" } else { "off" };
    let name = format!("{} ({}; validation layer {layer})", device.adapter().name, device.adapter().driver);
    let mut mistakes = refusals::of_creations(scene, source, device);
    runner.forget_findings();
    if scene.calls.is_concurrent() {
        // The model finds a deadlock or a race at once, where the device would hang or be right by luck.
        scene.calls.predict(&mut runner).map_err(|failure| anyhow!(report(failure)))?;
    }
    let run = scene.calls.run(&mut runner).map_err(|failure| anyhow!(report(failure)))?;
    if args.explain {
        explain::calls(scene, source, &run);
    }
    if args.stats {
        explain::counters(&run);
    }
    write_outputs(scene, source, &run)?;

    mistakes
        .extend(refusals::mistakes(scene, source, &run).into_iter().chain(expect::mistakes(scene, source, &run, None)));
    let mut faults: Vec<_> = mistakes.iter().map(|mistake| source.locate(mistake)).collect();
    faults.extend(run.messages.iter().map(|message| report(Failure::Message(message.clone()))));
    if scene.model && run.messages.is_empty() {
        faults.extend(scene.calls.check(&mut runner).err().map(report));
    }
    faults.extend(runner.close().err().map(report));
    Ok((name, faults))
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
    let (all, shape) = (run.subresources(output.resource), scene.calls.shape(output.resource));
    let count = shape.subresource_count()
        / if scene.calls.joins_planes(output.resource) { shape.format.plane_count() } else { 1 };
    ensure!(
        all.len() == count as usize && all.iter().all(|bytes| !bytes.is_empty()),
        "Direct3D cannot read this resource"
    );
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
    pub fn describe(&self, source: &Source, failure: &Failure) -> String {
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
