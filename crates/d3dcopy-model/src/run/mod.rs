//! Runs programs on a device, and compares them with the model.

mod compare;
mod d3d11;
mod record;
mod report;
mod session;
mod texels;

use std::any::Any;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use d3dcopy_core::{Finding, ListType, ResourceDesc, Validation};
use d3dcopy_vk::{Counters, Device, DeviceOptions, Error, Queue, Recorder, VulkanMessage};

pub use report::{Difference, Failure, Recording, Run, Shown, StepResult};
pub use texels::Texels;

use crate::model::{Platform, admit};
use crate::{Byte, Packing, Placement, Prediction, Program, ResourceId};

/// Has a recorder filled, and submits its command buffer to the device's main queue as a host would. Dropping the result
/// waits for it.
pub type Host = fn(&Device, &mut dyn FnMut(&mut Recorder) -> Result<(), Error>) -> Result<Box<dyn Any>, Error>;

/// How programs are run.
#[derive(Clone, Copy, Debug)]
struct Settings {
    tracing: bool,
    timeout: Duration,
    host: Option<Host>,
}

/// A device, with the findings and validation messages that its callbacks have received.
#[derive(Debug)]
struct Bench {
    device: Device,
    /// Queues that programs share. Without them, each program makes its own.
    queues: HashMap<ListType, Queue>,
    /// The findings, each with the thread whose call caused it.
    findings: Arc<Mutex<Vec<(ThreadId, Finding)>>>,
    messages: Receiver<VulkanMessage>,
}

impl Bench {
    fn take_findings(&self) -> Vec<Finding> {
        let mut findings = self.findings.lock().unwrap_or_else(PoisonError::into_inner);
        findings.extract_if(.., |found| found.0 == thread::current().id()).map(|found| found.1).collect()
    }

    /// Creates a resource, and files the findings of that under its id.
    fn create<R>(&self, id: ResourceId, run: &mut Run, create: impl FnOnce() -> R) -> R {
        let created = create();
        run.creation_findings.extend(self.take_findings().into_iter().map(|finding| (id, finding)));
        created
    }

    fn open(options: DeviceOptions) -> Result<Self, Error> {
        let (findings, (heard, messages)) = (Arc::<Mutex<Vec<_>>>::default(), channel());
        let found = findings.clone();
        // A send fails only when the runner has gone, and then nobody is listening.
        let options = options
            .on_finding(move |finding| {
                found.lock().unwrap_or_else(PoisonError::into_inner).push((thread::current().id(), finding.clone()))
            })
            .on_vulkan_message(move |message| drop(heard.send(message.clone())));
        Ok(Self { device: Device::open(&options)?, queues: HashMap::new(), findings, messages })
    }
}

/// Runs programs. It opens one device for each validation mode, when a program first needs it.
///
/// ```
/// use d3dcopy_model::{Program, Runner};
/// use d3dcopy_vk::{DeviceOptions, Validation};
///
/// let mut runner = Runner::new(DeviceOptions::new());
/// let program = Program::random(1, Validation::Strict);
/// if let Err(failure) = runner.check(&program) {
///     let (program, failure) = runner.shrink(&program, failure, std::time::Duration::from_secs(10));
///     panic!("{failure}\n{program}");
/// }
/// ```
#[derive(Debug)]
pub struct Runner {
    options: DeviceOptions,
    benches: HashMap<Validation, Bench>,
    settings: Settings,
}

impl Runner {
    /// A runner whose devices have these options, but for the validation mode and the callbacks.
    pub fn new(options: DeviceOptions) -> Self {
        Self {
            options,
            benches: HashMap::new(),
            settings: Settings { tracing: false, timeout: Duration::from_secs(60), host: None },
        }
    }

    /// Whether each [`Recording`] keeps a trace. At first none does.
    pub fn set_tracing(&mut self, tracing: bool) {
        self.settings.tracing = tracing;
    }

    /// How long a wait may take before it is a [`Failure::Timeout`]. At first, a minute.
    pub fn set_timeout(&mut self, timeout: Duration) {
        self.settings.timeout = timeout;
    }

    /// Lets a host make some of a valid D3D12 program's executions on the direct queue, and have some resources' handles.
    pub fn set_host(&mut self, host: Host) {
        self.settings.host = Some(host);
    }

    /// The device that programs of this mode run on.
    pub fn device(&mut self, validation: Validation) -> Result<&Device, Error> {
        Ok(&self.bench(validation)?.device)
    }

    fn bench(&mut self, validation: Validation) -> Result<&Bench, Error> {
        Ok(match self.benches.entry(validation) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(Bench::open(self.options.clone().validation(validation))?),
        })
    }

    /// Makes runners for other threads, which share this runner's device and one queue of each type. The validation
    /// layer's messages still come to this runner.
    ///
    /// Their programs must not make a queue wait before the signal is issued, because that would block the other
    /// threads' work.
    #[doc(hidden)]
    pub fn fork(&mut self, validation: Validation, count: usize) -> Result<Vec<Self>, Error> {
        let Bench { device, findings, .. } = self.bench(validation)?;
        let (device, findings) = (device.clone(), findings.clone());
        let queues = HashMap::from(
            [ListType::Direct, ListType::Compute, ListType::Copy].map(|kind| (kind, device.create_queue(kind))),
        );
        let bench = || Bench {
            device: device.clone(),
            queues: queues.clone(),
            findings: findings.clone(),
            messages: channel().1,
        };
        Ok((0..count)
            .map(|_| Self { benches: HashMap::from([(validation, bench())]), ..Self::new(self.options.clone()) })
            .collect())
    }

    /// Drops the findings of calls that this thread has made on its devices outside a program.
    pub fn forget_findings(&self) {
        self.benches.values().for_each(|bench| drop(bench.take_findings()));
    }

    /// The sum of its devices' counters.
    pub fn counters(&self) -> Counters {
        let mut sum = Counters::default();
        self.benches.values().for_each(|bench| sum += bench.device.counters());
        sum
    }

    /// How the device packs the mips of a reserved resource; `None` if it cannot make one with this description.
    pub fn packing(&mut self, validation: Validation, desc: &ResourceDesc) -> Option<Packing> {
        let bench = self.bench(validation).ok()?;
        let created = bench.device.create_reserved_resource(desc, d3dcopy_core::ResourceStates::COMMON);
        bench.take_findings();
        let tiling = created.as_ref().ok()?.tiling()?;
        Some(Packing { standard_mips: tiling.standard_mips(), packed_tiles: tiling.packed_tiles().len() as u32 })
    }

    /// Predicts what a program does on this device. The device decides how much room placed textures take, how mips are
    /// packed, and whether depth outside 0..=1 survives.
    pub fn predict(&mut self, program: &Program) -> Result<Prediction, Failure> {
        let mut program = std::borrow::Cow::Borrowed(program);
        for index in 0..program.resources.len() {
            if let Placement::Reserved(assumed) = program.resources[index].placement {
                let actual = self.packing(program.validation, &program.resources[index].desc);
                program.to_mut().resources[index].placement = Placement::Reserved(actual.unwrap_or(assumed));
            }
        }
        let device = self.device(program.validation)?;
        // A texture that the device cannot hold fails when it is created.
        let texture_size = &|desc: &ResourceDesc| device.allocation_info(desc).map_or(0, |info| info.size);
        Ok(Prediction::on(&program, &Platform { texture_size, capabilities: Some(*device.capabilities()) })?)
    }

    /// Runs a program with no model. Refused calls and validation messages are in the result, and are no failure.
    pub fn run(&mut self, program: &Program) -> Result<Run, Failure> {
        admit(program)?;
        self.run_and_read(program, &|_| true)
    }

    /// Runs a program, and fails unless the validation layer is silent, the same calls are refused as in the model, and
    /// every byte of every resource is one that the model admits.
    pub fn check(&mut self, program: &Program) -> Result<Run, Failure> {
        let prediction = self.predict(program)?;
        // A wholly undefined resource is not read back. It may be an inactive alias, and reading it would disturb the
        // active one.
        let is_defined = |id| prediction.subresources(id).iter().flatten().any(|&byte| byte != Byte::UNDEFINED);
        let run = self.run_and_read(program, &is_defined)?;
        compare::compare(program, &prediction, &run).map(|()| run)
    }

    fn run_and_read(&mut self, program: &Program, wanted: &dyn Fn(ResourceId) -> bool) -> Result<Run, Failure> {
        let settings = self.settings;
        let result = session::run(self.bench(program.validation)?, program, settings, wanted);
        // After a failure the device is dropped. It may have stuck work, and the validation layer stops repeating a
        // message after a while.
        if !result.as_ref().is_ok_and(|run| run.messages.is_empty()) {
            self.benches.remove(&program.validation);
        }
        result
    }

    /// The smallest program found within `budget` that fails [`Runner::check`] in the same way, and its failure.
    pub fn shrink(&mut self, program: &Program, mut failure: Failure, budget: Duration) -> (Program, Failure) {
        let start = Instant::now();
        let has_time = || start.elapsed() < budget;
        let smallest = program.shrink_while(has_time, |candidate| match self.check(candidate) {
            Err(other) if other.is_like(&failure) => {
                failure = other;
                true
            }
            _ => false,
        });
        (smallest, failure)
    }

    /// Destroys the devices, and fails if the validation layer then reports anything, such as a leak.
    pub fn close(self) -> Result<(), Failure> {
        let mut heard = Vec::new();
        for Bench { device, messages, .. } in self.benches.into_values() {
            drop(device);
            heard.extend(messages.try_iter());
        }
        compare::silence(&heard)
    }
}
