//! The worker process, which loads the driver. It reads one request from each line of its input, and prints a reply.

use std::collections::HashMap;
use std::sync::mpsc::channel;
use std::time::Duration;

use anyhow::Result;
use d3dcopy_model::{Failure, Runner};
use d3dcopy_vk::{Device, Error, Format, HeapType, ResourceDesc, ResourceFlags};
use serde::{Deserialize, Serialize};

use super::picture;
use crate::gpu::DeviceChoice;
use crate::names::Api;
use crate::scene::{Scene, Source};
use crate::system::{Stop, SystemChoice, Systems, end_process_on_crash};

/// What a worker runs its cases on.
#[derive(Clone, clap::Args)]
pub struct Choice {
    #[command(flatten)]
    pub device: DeviceChoice,
    #[command(flatten)]
    pub system: SystemChoice,
}

/// Every reply starts with this, to tell it from whatever drivers and layers print.
pub(super) const REPLY_MARK: &str = "d3dcopy-reply ";

#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    Identify { validation_layer: bool },
    IdentifySystem(Api),
    Check { scene: String },
    Close,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    Device(Result<Identity, String>),
    Verdict(Verdict),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Identity {
    pub name: String,
    /// Those above 1 that colour or depth can have.
    pub sample_counts: Vec<u32>,
    pub has_tiles: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Verdict {
    Passed,
    /// D3D lets a device lack what the case needs.
    Unsupported(String),
    Failed(Fault),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Fault {
    /// Failures that probably have the same cause have the same kind. Shrinking keeps to one kind.
    pub kind: String,
    pub message: String,
    pub picture: Option<Vec<u8>>,
}

impl Verdict {
    pub fn failed(kind: &str, message: String) -> Self {
        Self::Failed(Fault { kind: kind.to_owned(), message, picture: None })
    }

    fn of(result: Result<(), Failure>) -> Self {
        let Err(failure) = result else { return Self::Passed };
        let (kind, picture) = match &failure {
            Failure::Creation {
                error:
                    error @ (Error::UnsupportedMultisample { .. }
                    | Error::UnsupportedReserved { .. }
                    | Error::MissingFeature(_)),
                ..
            } => {
                return Self::Unsupported(error.to_string());
            }
            Failure::Message(message) => (message.id.clone(), None),
            Failure::Bytes(difference) => ("wrong bytes".to_owned(), picture::of(difference).to_png().ok()),
            other => (format!("{other:?}").chars().take_while(char::is_ascii_alphabetic).collect(), None),
        };
        Self::Failed(Fault { kind, message: failure.to_string(), picture })
    }
}

fn sample_counts(device: &Device) -> Vec<u32> {
    let targets = [
        (Format::R8G8B8A8_UNORM, ResourceFlags::ALLOW_RENDER_TARGET),
        (Format::D16_UNORM, ResourceFlags::ALLOW_DEPTH_STENCIL),
    ];
    let has = |&samples: &u32| {
        let mut descs = targets.iter().map(|&(format, flags)| ResourceDesc::texture_2d(format, 1, 1).with_flags(flags));
        descs.any(|desc| device.storage(&desc.with_samples(samples), HeapType::Default).is_ok())
    };
    [2, 4, 8, 16, 32].into_iter().filter(has).collect()
}

fn identify(choice: &DeviceChoice, validation_layer: bool) -> Result<Identity, String> {
    match Device::open(&choice.options().validation_layer(validation_layer)) {
        Ok(device) => Ok(Identity {
            name: format!("{}, {}", device.adapter().name, device.adapter().driver),
            sample_counts: sample_counts(&device),
            has_tiles: device.capabilities().tiled_resources,
        }),
        Err(error @ Error::NoValidationLayer) => {
            Err(format!("{error}, or pass --no-validation-layer to compare bytes only"))
        }
        Err(error) => Err(error.to_string()),
    }
}

/// Checks one scene. The scenes of one run differ in no device setting except the mask and the layer, so there is one
/// runner for each pair of those.
fn check(runners: &mut HashMap<(&'static str, bool), Runner>, choice: &DeviceChoice, scene: &Scene) -> Verdict {
    let runner = runners
        .entry((scene.device.mask.name(), scene.device.validation_layer))
        .or_insert_with(|| Runner::new(scene.device.apply(choice.options())));
    // The supervisor enforces the timeout, so the runner needs none.
    runner.set_timeout(Duration::from_secs(u32::MAX.into()));
    Verdict::of(scene.calls.check(runner))
}

fn check_system(systems: &mut Systems, scene: &Scene) -> Verdict {
    let mut difference = || {
        let system = systems.get(scene.calls.api())?;
        scene.refused.iter().try_for_each(|refused| system.refuses(&refused.creation))?;
        // The case is sound on an ideal device, so only this one's sizes and packing can spoil it.
        let script = scene.calls.script(system.layouts(), &[]);
        let script = script
            .map_err(|error| Stop::Unsupported(format!("the case does not suit this device's layouts: {error}")))?;
        system.run(&script).map(|shown| script.readings().difference(&shown))
    };
    match difference() {
        Ok(difference) => {
            Verdict::of(difference.map_or(Ok(()), |difference| Err(Failure::Bytes(Box::new(difference)))))
        }
        Err(Stop::Unsupported(reason)) => Verdict::Unsupported(reason),
        Err(ref stop @ Stop::Failed { ref kind, .. }) => Verdict::failed(kind, stop.to_string()),
    }
}

pub fn serve(choice: &Choice) -> Result<()> {
    end_process_on_crash();
    let (sender, requests) = channel();
    std::thread::spawn(move || {
        let _ = std::io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line));
        // The supervisor has gone, and a worker that hangs in the driver must not outlive it.
        std::process::exit(0);
    });
    let (mut runners, mut systems) = (HashMap::new(), Systems::new(&choice.system));
    for request in requests {
        let reply = match serde_json::from_str(&request)? {
            Request::Identify { validation_layer } => Reply::Device(identify(&choice.device, validation_layer)),
            Request::IdentifySystem(api) => {
                let identity =
                    |name: &str| Identity { name: name.to_owned(), sample_counts: Vec::new(), has_tiles: false };
                Reply::Device(systems.get(api).map(|system| identity(system.name())).map_err(|stop| stop.to_string()))
            }
            Request::Check { scene } => {
                let source = Source::new("case".as_ref(), &scene);
                Reply::Verdict(match Scene::read(&source) {
                    Ok(scene) if choice.system.system => check_system(&mut systems, &scene),
                    Ok(scene) => check(&mut runners, &choice.device, &scene),
                    Err(mistake) => Verdict::failed("scene", source.locate(&mistake)),
                })
            }
            Request::Close => Reply::Verdict(Verdict::of(runners.drain().try_for_each(|(_, runner)| runner.close()))),
        };
        say!("\n{REPLY_MARK}{}", serde_json::to_string(&reply)?);
    }
    Ok(())
}
