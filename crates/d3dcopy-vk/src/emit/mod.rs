//! Turns a batch into Vulkan commands: one barrier, then its groups phase by phase, with a barrier between phases.
//!
//! This is the only module that records into a list's or a host's command buffer.

mod barrier_list;
mod commands;
mod copies;
mod output;

use std::collections::HashMap;
use std::sync::Arc;

use ash::vk;

pub(crate) use barrier_list::BarrierList;
pub(crate) use copies::{Contents, LoneCopy, OneRegion};
use copies::{CopyWriter, Emitted};
use output::Outputs;
pub(crate) use output::{CommandBuffers, Destination, Output};

use crate::batch::{Batch, Command, Guard, Phase, Work};
use crate::driver::{Driver, QueueClass, Result, Scope};
use crate::report::{Report, TracedCommand};
use crate::resource::GroupId;
use crate::track::{Dependency, Object};

pub(crate) struct Emitter {
    driver: Arc<Driver>,
    outputs: Outputs,
    /// The dependencies of the next barrier.
    barrier: BarrierList,
    /// The debug names of that barrier's images, while a trace is kept.
    names: HashMap<vk::Image, String>,
    copies: CopyWriter,
    /// Every access of our commands so far.
    accessed: Scope,
    /// The accesses to scratch memory in earlier batches.
    scratch_scope: Scope,
    pub disturbed: Disturbed,
}

/// Which of a command buffer's bound state our commands have changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Disturbed {
    /// The compute pipeline, its descriptor sets or descriptor buffer offsets, and all push constants.
    pub compute: bool,
    /// The graphics pipeline, its descriptor sets or descriptor buffer offsets, all dynamic state, and all push constants.
    pub graphics: bool,
}

/// The buffers of an emitter, while no recording uses them.
#[derive(Default)]
pub(crate) struct EmitterMemory(BarrierList, CopyWriter);

impl Emitter {
    pub fn new(driver: Arc<Driver>, destination: Destination) -> Self {
        Self {
            driver,
            outputs: Outputs::new(destination),
            barrier: BarrierList::default(),
            names: HashMap::new(),
            copies: CopyWriter::default(),
            accessed: Scope::NONE,
            scratch_scope: Scope::NONE,
            disturbed: Disturbed::default(),
        }
    }

    /// Starts again, and empties its command buffers. The device has finished with them.
    pub fn reset(&mut self) {
        self.outputs.reset();
        self.barrier.clear();
        (self.accessed, self.scratch_scope) = (Scope::NONE, Scope::NONE);
    }

    /// Goes on in another of the host's command buffers. That may run again while it is still using its scratch memory.
    pub fn switch_to(&mut self, output: Output) {
        self.outputs = Outputs::new(Destination::Host(output));
        self.barrier.clear();
        (self.scratch_scope, self.disturbed) = (Scope::FALLBACKS, Disturbed::default());
    }

    /// Hands over the command buffers of a closed list, or takes some back before a reset.
    pub fn swap_buffers(&mut self, buffers: &mut CommandBuffers) {
        self.outputs.swap_buffers(buffers);
    }

    /// Between the end of a recording and the next reset.
    pub fn swap_memory(&mut self, EmitterMemory(barrier, copies): &mut EmitterMemory) {
        std::mem::swap(&mut self.barrier, barrier);
        std::mem::swap(&mut self.copies, copies);
    }

    /// The command buffer for work that needs a queue of this class. It may be a new one.
    #[inline]
    pub fn output(&mut self, needs: QueueClass) -> Result<Output> {
        self.outputs.get(&self.driver, needs)
    }

    /// The class of the command buffer that has begun, if any has.
    pub fn current_class(&self) -> Option<QueueClass> {
        self.outputs.current_class()
    }

    /// All later commands need a queue of this class or a stronger one.
    pub fn require(&mut self, class: QueueClass) -> Result<()> {
        self.outputs.require(class)
    }

    /// Adds to the next barrier.
    #[inline]
    pub fn add_dependency(&mut self, object: Object<'_>, dependency: Dependency, report: &Report) {
        self.barrier.add_for(object, dependency);
        if report.trace.is_some() {
            self.remember_name(object);
        }
    }

    #[cold]
    fn remember_name(&mut self, object: Object<'_>) {
        if let Some(name) = object.resource.name() {
            self.names.extend(object.images.map(|image| (image, name.clone())));
        }
    }

    /// Adds to the next barrier what the host's own commands have asked for.
    pub fn add_host_dependency(&mut self, (before, after): (Scope, Scope)) {
        // A route may run in other stages than the copy stage that the caller named.
        self.barrier.add_global(if before.is_none() { before } else { before | self.accessed }, after);
    }

    /// Has the next barrier order all earlier work, ours and the host's, before all later work.
    pub fn order_all(&mut self) {
        self.barrier.add_global(Scope::ALL, Scope::ALL);
    }

    /// Records the barrier that has been collected, if there is any. `reason` explains it in a trace.
    pub fn emit_barrier(&mut self, report: &mut Report, reason: &'static str) -> Result<()> {
        if !self.barrier.is_empty() {
            let output = self.output(QueueClass::Transfer)?;
            self.record_barrier(output, report, reason, Vec::new);
        }
        Ok(())
    }

    /// Records a batch whose dependencies have been added. `output` is the one for its needs.
    pub fn emit(&mut self, output: Output, contents: Contents<'_>, report: &mut Report) {
        let batch = contents.batch;
        debug_assert!(output.class >= batch.needs());
        let scratch = batch.scratch_scope(&Phase::ALL);
        self.barrier.add_global(self.scratch_scope, scratch);
        self.scratch_scope |= scratch;
        self.accessed = batch.uses().iter().fold(self.accessed | scratch, |all, entry| all | entry.usage.scope);
        let reason = "the next commands need other layouts, or must wait for earlier accesses";
        self.record_barrier(output, report, reason, || calls_in(batch));
        // Without scratch memory, a batch has only its last phase.
        for phase in if scratch.is_none() { &[Phase::Store][..] } else { &Phase::ALL } {
            let mut needs_barrier = !scratch.is_none();
            for (group, work) in batch.groups().filter(|(_, work)| scratch.is_none() || work.key.phase() == *phase) {
                if std::mem::take(&mut needs_barrier) {
                    self.record_phase_barrier(output, batch, *phase, report);
                }
                self.record_group(output, contents, (group, work), report);
            }
        }
    }

    #[inline(never)]
    fn record_phase_barrier(&mut self, output: Output, batch: &Batch, phase: Phase, report: &mut Report) {
        let (done, to_come) = Phase::ALL.split_at(phase as usize);
        self.barrier.add_global(batch.scratch_scope(done), batch.scratch_scope(to_come));
        let reason = "the next step reads what the last wrote to scratch memory";
        self.record_barrier(output, report, reason, || calls_in(batch));
    }

    #[inline]
    fn record_group(
        &mut self,
        output: Output,
        contents: Contents<'_>,
        (group, work): (GroupId, &Work),
        report: &mut Report,
    ) {
        let calls = || {
            let mut calls = contents.batch.calls_of(group);
            calls.dedup();
            calls
        };
        if work.guard != Guard::None {
            self.record_guard(output, contents, work, report, calls);
        }
        // SAFETY: an `Output` is recording, on a queue that meets the batch's needs. The recording holds every object,
        // and the batch's barrier has put the images in their layouts.
        let Emitted { name, commands, regions, sorted } = unsafe {
            match contents.batch.command(work) {
                Some(command) => {
                    self.disturbed.compute |= matches!(command, Command::Dispatch { .. });
                    self.disturbed.graphics |= matches!(command, Command::Draw(_));
                    let name = commands::record(command, &self.driver.device, output.commands);
                    Emitted { name, commands: 1, ..Emitted::default() }
                }
                None => self.copies.record(&self.driver, output.commands, contents, work),
            }
        };
        report.counters.commands += commands as u64;
        report.counters.regions += regions as u64;
        report.counters.sorted += sorted as u64;
        if let Some(trace) = &mut report.trace {
            trace.commands.push(TracedCommand { name, calls: calls(), regions, barriers: Vec::new(), reason: "" });
        }
        if work.guard != Guard::None {
            self.record_guard(output, contents, work, report, calls);
        }
    }

    #[cold]
    fn record_guard(
        &mut self,
        output: Output,
        contents: Contents<'_>,
        work: &Work,
        report: &mut Report,
        calls: impl FnOnce() -> Vec<u64>,
    ) {
        if work.guard == Guard::AllMemory {
            self.barrier.add_global(Scope::ALL, Scope::ALL);
        }
        for object in work.key.images().filter(|_| work.guard == Guard::Images) {
            let object = contents.tracker.object(object);
            self.barrier.add_whole_image(object, Scope::COPY_READ | Scope::COPY_WRITE);
            if report.trace.is_some() {
                self.remember_name(object);
            }
        }
        let reason = "the validation layer misplaces some boxes of BC and chroma texels";
        self.record_barrier(output, report, reason, calls);
    }

    /// `calls` gives the calls that the barrier serves, for a trace.
    fn record_barrier(
        &mut self,
        output: Output,
        report: &mut Report,
        reason: &'static str,
        calls: impl FnOnce() -> Vec<u64>,
    ) {
        if self.barrier.is_empty() {
            return;
        }
        if let Some(trace) = &mut report.trace {
            let names = std::mem::take(&mut self.names);
            let barriers =
                self.barrier.describe(|image| names.get(&image).cloned().unwrap_or_else(|| format!("{image:?}")));
            trace.commands.push(TracedCommand {
                name: "vkCmdPipelineBarrier2",
                calls: calls(),
                regions: 0,
                barriers,
                reason,
            });
        }
        // SAFETY: an `Output` is recording. The tracker keeps the images alive, and has followed their layouts.
        unsafe { self.barrier.record(&self.driver.device, output.commands, output.class, &mut report.counters) };
    }

    /// Records a copy that is all there is between two flushes.
    #[inline(always)]
    pub fn emit_lone(&mut self, copy: &LoneCopy, report: &mut Report) -> Result<()> {
        debug_assert!(self.barrier.is_empty() && report.trace.is_none());
        let output = self.output(QueueClass::Transfer)?;
        // SAFETY: an `Output` is recording. The host vouches for the objects, whose layouts and queue suit the copy.
        unsafe { copy.record(&self.driver.device, output.commands) };
        report.counters.commands += 1;
        report.counters.regions += 1;
        Ok(())
    }

    /// Records the last barrier, and ends our own command buffer. `host_accesses` are what the barrier also waits for.
    pub fn finish(&mut self, host_accesses: Scope, report: &mut Report) -> Result<()> {
        self.barrier.add_global(self.accessed | host_accesses, Scope::ALL_AND_HOST);
        self.emit_barrier(report, "the end of the commands: later work and the CPU see every write")?;
        let drawing = Scope::COLOR_ATTACHMENT | Scope::DEPTH_ATTACHMENT | Scope::RESOLVE_WRITE;
        if !self.driver.capabilities.final_barriers && self.accessed.stages.intersects(drawing.stages) {
            self.barrier.add_global(self.accessed, Scope::ALL);
            self.emit_barrier(report, "this driver skips the last barrier of a command buffer")?;
        }
        self.outputs.end(&self.driver)
    }

    pub fn begin_label(&mut self, name: &str) -> Result<()> {
        self.outputs.begin_label(&self.driver, name)
    }

    pub fn has_open_label(&self) -> bool {
        self.outputs.has_open_label()
    }

    pub fn end_label(&mut self) {
        self.outputs.end_label(&self.driver);
    }
}

/// Every call that a batch serves, in order.
fn calls_in(batch: &Batch) -> Vec<u64> {
    let mut calls: Vec<u64> = batch.groups().flat_map(|(group, _)| batch.calls_of(group)).collect();
    calls.sort_unstable();
    calls.dedup();
    calls
}
