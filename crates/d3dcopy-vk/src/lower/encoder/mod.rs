//! The parts of one recording, and the few things that take more than one of them: above all, ending a batch.

mod aliases;
mod own;
mod untracked;

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use ash::vk;
use d3dcopy_core::ListType;

use super::predicate::Predicate;
use super::survey::Survey;
use super::workspace::{Workspace, Workspaces};
use crate::batch::{Access, Batch, Command, Conflict, Held, Key, Phase, Use};
use crate::driver::{Capabilities, Driver, QueueClass, Result, Scope, choose_queue};
use crate::emit::{CommandBuffers, Contents, Destination, Emitter};
use crate::meta::{Meta, Pipeline, PipelineKey, Transients};
use crate::report::Report;
use crate::resource::{ObjectId, Resource, Slot, Subresources};
use crate::track::{Mode, Summary, Tracker, Usage};

/// What is left of a recording once it is closed: its command buffers, what they need alive, and their summary.
#[derive(Default)]
pub(crate) struct Recording {
    pub buffers: CommandBuffers,
    pub transients: Transients,
    /// By slot.
    pub resources: Vec<Resource>,
    pub summary: Summary,
    pub keep_alive: Vec<Arc<dyn Any + Send + Sync>>,
}

impl Recording {
    /// Lets go of the resources, and keeps its memory. The device has finished with the commands.
    pub fn clear(&mut self) {
        self.buffers.clear();
        self.transients.clear();
        self.resources.clear();
        self.summary.clear();
        self.keep_alive.clear();
    }
}

pub(crate) struct Encoder {
    /// A copy of the device's, which every call reads.
    capabilities: Capabilities,
    tracker: Tracker,
    batch: Batch,
    emitter: Emitter,
    transients: Transients,
    keep_alive: Vec<Arc<dyn Any + Send + Sync>>,
    /// The images that routes pass samples through; see `Staging::bridges`.
    bridges: Vec<Resource>,
    /// The predicate that is in force.
    predicate: Option<Predicate>,
    /// The buffer that the values of its predicates are copied to.
    predicate_value: Option<Resource>,
    /// The current call uses a reserved resource; see [`Encoder::isolate_call`].
    is_isolated: bool,
    /// The index of the queue that a list of its type starts on.
    home: usize,
    /// The aliases of the latest takeover. It is a field so that its memory is reused.
    displaced: Vec<ObjectId>,
    /// The empty shell of the workspace that it has taken, kept to give that back in.
    shell: Option<Box<Workspace>>,
    /// While this is set, plans are only routed, and what they would need is noted here.
    pub(super) survey: Option<Survey>,
    arena: untracked::Arena,
    report: Report,
    meta: Arc<Meta>,
}

impl Encoder {
    pub fn new(meta: Arc<Meta>, mode: Mode, list_type: ListType, destination: Destination) -> Self {
        debug_assert_eq!(matches!(mode, Mode::Host | Mode::Untracked), matches!(destination, Destination::Host(_)));
        Self {
            capabilities: meta.driver.capabilities,
            tracker: Tracker::new(mode, list_type),
            batch: Batch::default(),
            emitter: Emitter::new(meta.driver.clone(), destination),
            transients: Transients::default(),
            keep_alive: Vec::new(),
            bridges: Vec::new(),
            predicate: None,
            predicate_value: None,
            is_isolated: false,
            home: choose_queue(&meta.driver.queues, list_type, QueueClass::Transfer),
            displaced: Vec::new(),
            shell: None,
            survey: None,
            arena: Default::default(),
            report: Report::default(),
            meta,
        }
    }

    /// Starts again. The device has finished with whatever it holds.
    pub fn reset(&mut self) {
        self.emitter.reset();
        self.transients.clear();
        self.tracker.reset();
        self.batch.reset();
        self.bridges.clear();
        (self.predicate, self.predicate_value, self.is_isolated) = (None, None, false);
        self.keep_alive.clear();
        self.report.reset();
    }

    /// Hands over a closed recording, or takes back the memory of one before a reset.
    pub fn swap_recording(&mut self, recording: &mut Recording) {
        self.emitter.swap_buffers(&mut recording.buffers);
        self.bridges.clear();
        self.predicate_value = None;
        self.tracker.swap_results(&mut recording.resources, &mut recording.summary);
        std::mem::swap(&mut self.transients, &mut recording.transients);
        std::mem::swap(&mut self.keep_alive, &mut recording.keep_alive);
    }

    /// It has been closed, and its recording handed over.
    pub fn lend_workspace(&mut self, to: &Workspaces) {
        let mut workspace = self.shell.take().unwrap_or_default();
        self.swap_workspace(&mut workspace);
        to.put(workspace);
    }

    /// A reset follows.
    pub fn take_workspace(&mut self, from: &Workspaces) {
        let mut workspace = from.take();
        self.swap_workspace(&mut workspace);
        self.shell = Some(workspace);
    }

    fn swap_workspace(&mut self, workspace: &mut Workspace) {
        std::mem::swap(&mut self.batch, &mut workspace.batch);
        self.tracker.swap_memory(&mut workspace.tracker);
        self.emitter.swap_memory(&mut workspace.emitter);
    }

    #[inline(always)]
    pub fn capabilities(&self) -> &Capabilities {
        &self.capabilities
    }

    #[inline(always)]
    pub fn driver(&self) -> &Arc<Driver> {
        &self.meta.driver
    }

    #[inline(always)]
    pub fn tracker(&self) -> &Tracker {
        &self.tracker
    }

    #[inline(always)]
    pub fn tracker_mut(&mut self) -> &mut Tracker {
        &mut self.tracker
    }

    #[inline(always)]
    pub fn report(&mut self) -> &mut Report {
        &mut self.report
    }

    #[inline(always)]
    pub fn read_report(&self) -> &Report {
        &self.report
    }

    #[inline(always)]
    pub(super) fn batch(&mut self) -> &mut Batch {
        &mut self.batch
    }

    /// Lends out, all at once, what it takes to make a command for the batch.
    pub(super) fn parts(&mut self) -> (&Batch, &Tracker, &mut Transients, &Arc<Driver>) {
        (&self.batch, &self.tracker, &mut self.transients, &self.meta.driver)
    }

    pub(super) fn pipeline(&self, key: PipelineKey) -> Result<Pipeline> {
        self.meta.pipelines.get(&self.meta.driver, key)
    }

    pub(super) fn keep_alive(&mut self, object: Arc<dyn Any + Send + Sync>) {
        self.keep_alive.push(object);
    }

    pub(super) fn clock(&self) -> Result<vk::DescriptorBufferInfo> {
        self.meta.clock.word(&self.meta.driver)
    }

    /// The class of the weakest queue that the next commands could run on.
    pub(super) fn weakest_queue(&self) -> QueueClass {
        self.emitter.current_class().unwrap_or_else(|| self.meta.driver.queues[self.home].class)
    }

    /// Gives a slot to a resource that has none. From here on, the commands run where they may use it.
    #[inline]
    pub fn add_resource(&mut self, resource: &Resource) -> Result<Slot> {
        // The host may have given an image whose handles it has to the family of its command buffer.
        let is_the_hosts = || self.tracker.mode() == Mode::Host && resource.0.shared.load(Ordering::Relaxed);
        if resource.0.is_exclusive && !is_the_hosts() {
            self.emitter.require(self.meta.driver.exclusive_class())?;
        }
        Ok(self.tracker.add(resource))
    }

    #[inline(always)]
    pub fn is_predicated(&self) -> bool {
        self.predicate.is_some()
    }

    pub(super) fn predicate(&self) -> Option<Predicate> {
        self.predicate
    }

    /// Puts a predicate, or none, in force for the next plans. Returns the one that was.
    pub fn replace_predicate(&mut self, predicate: Option<Predicate>) -> Option<Predicate> {
        std::mem::replace(&mut self.predicate, predicate)
    }

    /// Has the next commands start after all earlier ones have, or with `waits` after those have finished.
    pub fn follow_earlier_work(&mut self, waits: bool) -> Result<()> {
        self.end_batch()?;
        if waits {
            self.emitter.order_all();
        }
        Ok(())
    }

    #[inline(always)]
    pub fn end_call(&mut self) -> Result<()> {
        if std::mem::take(&mut self.is_isolated) { self.follow_earlier_work(true) } else { Ok(()) }
    }

    /// Takes the accesses of one step into the batch, which ends first if they cannot share it.
    pub(super) fn admit(&mut self, accesses: &[Access]) -> Result<()> {
        debug_assert!(!accesses.iter().any(|access| self.tracker.is_displaced(access.ids.slot)));
        while let Err(conflict) = self.batch.admit(accesses) {
            self.end_batch_for(conflict)?;
        }
        Ok(())
    }

    /// As [`Encoder::admit`], compiled into its caller for just one write and one read.
    #[inline(always)]
    pub(super) fn admit_pair(&mut self, write: &Access, read: &Access) -> Result<()> {
        while let Err(conflict) = self.batch.admit_pair(write, read) {
            self.end_batch_for(conflict)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn add_region(&mut self, key: Key, region: impl Held) {
        self.report.counters.joined += u64::from(self.batch.add_region(key, region));
        if self.report.trace.is_some() {
            self.batch.note_call(self.batch.latest_group(), self.report.counters.calls);
        }
    }

    pub(super) fn add_command(&mut self, phase: Phase, command: Command) {
        let group = self.batch.add_command(phase, command);
        if self.report.trace.is_some() {
            self.batch.note_call(group, self.report.counters.calls);
        }
    }

    pub(super) fn end_batch_for(&mut self, conflict: Conflict) -> Result<()> {
        debug_assert!(!self.batch.is_empty(), "nothing conflicts with an empty batch");
        self.report.counters.overlaps += u64::from(conflict == Conflict::Overlap);
        self.end_batch()
    }

    /// Emits all that is held back.
    #[inline]
    pub(super) fn end_batch(&mut self) -> Result<()> {
        if self.batch.is_empty() {
            return Ok(());
        }
        let result = self.emit_batch();
        self.batch.reset();
        result
    }

    fn emit_batch(&mut self) -> Result<()> {
        let output = self.emitter.output(self.batch.needs())?;
        self.batch.complete();
        let has_many_copies = self.batch.byte_copy_count() >= self.capabilities.dispatch_min_copies as usize;
        if has_many_copies || self.batch.has_interleaved() {
            self.batch.count_buffer_commands(|buffer| self.tracker.owner(buffer).1.first_space);
        }
        if has_many_copies {
            super::scatter::route_groups(self, output.class)?;
        }
        let Self { tracker, batch, emitter, transients, report, .. } = self;
        let is_untracked = tracker.mode() == Mode::Untracked;
        let follows =
            |a: &Use, b: &Use| a.object == b.object && a.subresource.0 + 1 == b.subresource.0 && a.usage == b.usage;
        for neighbours in batch.uses().chunk_by(follows) {
            let Use { object, subresource, usage, .. } = neighbours[0];
            if tracker.is_new(object) {
                for entry in neighbours {
                    tracker.note_first_use(object, entry.subresource, |size| batch.only_writes(entry) == Some(size));
                }
            }
            let subresources = (subresource.0..subresource.0 + neighbours.len() as u32).into();
            tracker.access(object, subresources, usage, |object, mut dependency| {
                // The host has ordered its own work before these stages, so a first transition waits for no more.
                if is_untracked && dependency.before.scope.is_none() && dependency.before.layout != usage.layout {
                    dependency.before.scope = usage.scope.with_any_access();
                }
                emitter.add_dependency(object, dependency, report)
            });
        }
        emitter.emit(output, Contents { batch, tracker, transients }, report);
        Ok(())
    }

    /// Has the next barrier take subresources to a layout, for any later work. Nothing is held back.
    pub(super) fn leave_in(&mut self, object: ObjectId, subresources: Subresources, layout: vk::ImageLayout) {
        debug_assert!(self.batch.is_empty());
        let Self { tracker, emitter, report, .. } = self;
        tracker.access(object, subresources, Usage { layout, scope: Scope::ALL }, |object, dependency| {
            emitter.add_dependency(object, dependency, report)
        });
    }

    /// Emits all that is held back, and has the next barrier leave each subresource as its D3D state means.
    fn hand_over(&mut self, is_final: bool) -> Result<()> {
        self.end_batch()?;
        self.tracker.begin_flush(is_final);
        let mut position = 0;
        while let Some(slot) = self.tracker.named(position) {
            position += 1;
            if self.tracker.hands_over_placed(slot, is_final) {
                // The host cannot see this image, and a transition would disturb the alias that has its memory.
                if self.tracker.is_displaced(slot) && !self.tracker.is_exported(slot) {
                    continue;
                }
                // The transitions in one barrier have no order, so two in the same memory cannot share it.
                if self.tracker.is_shared(slot) || self.tracker.is_displaced(slot) {
                    self.emitter.emit_barrier(&mut self.report, HANDOVER)?;
                }
                self.activate(slot)?;
            }
            self.hand_over_slot(slot, is_final);
        }
        Ok(())
    }

    #[inline(always)]
    fn hand_over_slot(&mut self, slot: Slot, is_final: bool) {
        let Self { tracker, emitter, report, .. } = self;
        tracker.hand_over(slot, is_final, |object, dependency| emitter.add_dependency(object, dependency, report));
    }

    /// Lets the host record commands of its own that use the resources as their states allow.
    pub fn flush(&mut self) -> Result<()> {
        debug_assert_eq!(self.tracker.mode(), Mode::Host);
        self.hand_over(false)?;
        self.tracker.end_flush();
        self.emitter.add_host_dependency(self.tracker.take_host_dependency());
        self.emitter.emit_barrier(&mut self.report, HANDOVER)
    }

    /// Ends the commands, and makes all their writes visible to everything, as the end of `ExecuteCommandLists` does.
    pub fn close(&mut self) -> Result<()> {
        self.hand_over(true)?;
        if self.tracker.mode() != Mode::Host {
            self.tracker.summarise();
        }
        self.tracker.summarise_aliases();
        self.emitter.finish(self.tracker.take_host_dependency().0, &mut self.report)
    }

    pub fn begin_label(&mut self, name: &str) -> Result<()> {
        if self.driver().debug.is_none() {
            return Ok(());
        }
        self.end_batch()?;
        self.emitter.begin_label(name)
    }

    pub fn end_label(&mut self) -> Result<()> {
        if self.emitter.has_open_label() {
            self.end_batch()?;
            self.emitter.end_label();
        }
        Ok(())
    }
}

const HANDOVER: &str = "the states that the calls left";
