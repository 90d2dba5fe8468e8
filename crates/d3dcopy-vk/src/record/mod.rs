//! Turns calls into Vulkan commands, for a command buffer of ours or of the host's.
//!
//! Each subresource is followed twice. Its *logical* state is D3D's: barriers change it and calls are checked against
//! it (`states`). Its *physical* state is Vulkan's: a layout, and the accesses that no barrier has waited for yet
//! (`access`). A D3D barrier emits nothing. Copies ask for the layout that they need, and the two states are brought
//! together again only where the host can look (`settle`). So a transition that is undone costs nothing, and a wrong or
//! missing one cannot make the commands invalid.
//!
//! Copies wait in a *batch* (`batch`) until one overlaps another (`hazard`) or needs another layout. A batch becomes
//! one barrier and then its commands, grouped by resource (`emit`). Fallbacks run in up to three phases of the batch,
//! so any number of them share two more barriers (`staged`).
//!
//! A list does not know the layouts before it. It notes those that it assumes, and the queue makes them true.

mod access;
mod barrier_list;
mod barriers;
mod batch;
mod calls;
mod clear;
mod commands;
mod copy;
mod emit;
mod end;
mod hasher;
mod hazard;
mod job;
mod output;
mod quick;
mod recording;
mod region;
mod scatter;
mod settle;
mod shader;
mod slots;
mod staged;
mod states;
mod transient;

use std::sync::Arc;

use ash::vk;
use d3dcopy_core::{Checker, Finding, ListType};

pub(crate) use barrier_list::BarrierList;
pub use commands::Commands;
pub(crate) use recording::{Deferred, Knowledge, Recording, Slot};
pub(crate) use transient::ScratchPool;

use crate::device::Gpu;
use crate::error::{Error, Result};
use crate::queue::QueueClass;
use crate::sync::Scope;
use crate::{Counters, Route, Trace, TracedRoute};

/// Where the commands go, and whether D3D12's states apply to them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// Command buffers of ours, for a queue.
    List,
    /// The same, but states are neither checked nor changed.
    StatelessList,
    /// The host's command buffer.
    Host(vk::CommandBuffer, QueueClass),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Open,
    Closed,
    /// Vulkan failed part of the way through a call, so the commands are of no use.
    Failed(Error),
}

pub(crate) struct Engine {
    pub gpu: Arc<Gpu>,
    pub target: Target,
    pub status: Status,
    pub checker: Checker,
    pub recording: Recording,
    pub counters: Counters,
    pub trace: Option<Trace>,
    /// The first finding that would fail `Close` on Windows.
    pub fatal: Option<Finding>,
    slots: slots::SlotIndex,
    known_transitions: quick::KnownTransitions,
    stream: Option<quick::Stream>,
    batch: batch::Batch,
    emitter: emit::Buffers,
    /// Slots and subresources whose physical state may differ from their logical one.
    unsettled: Vec<(u32, u32)>,
    /// What the current call has changed, to undo if it is refused.
    journal: Vec<(std::ops::Range<usize>, recording::Logical)>,
    /// Global, UAV and aliasing barriers, which matter only to the host's work.
    host_dependency: (Scope, Scope),
    /// Every access of our commands so far.
    accessed: Scope,
    /// The accesses to scratch memory in earlier batches.
    scratch_scope: Scope,
    /// How many global barriers the latest flush of a recorder had seen.
    settled_globals: u32,
    open_labels: Vec<std::ffi::CString>,
}

impl Engine {
    pub fn new(gpu: Arc<Gpu>, list_type: ListType, target: Target) -> Self {
        Self {
            checker: Checker::for_list(gpu.validation, list_type),
            gpu,
            target,
            status: Status::Open,
            recording: Recording::default(),
            counters: Counters::default(),
            trace: None,
            fatal: None,
            slots: slots::SlotIndex::default(),
            known_transitions: Default::default(),
            stream: None,
            batch: batch::Batch::default(),
            emitter: emit::Buffers::default(),
            unsettled: Vec::new(),
            journal: Vec::new(),
            host_dependency: (Scope::NONE, Scope::NONE),
            accessed: Scope::NONE,
            scratch_scope: Scope::NONE,
            settled_globals: 0,
            open_labels: Vec::new(),
        }
    }

    /// Starts again. The device has finished with whatever `recording` holds.
    pub fn reset(&mut self) {
        self.recording.clear();
        self.slots.clear();
        self.known_transitions.clear();
        self.stream = None;
        self.batch.restart();
        self.unsettled.clear();
        self.status = Status::Open;
        self.counters = Counters::default();
        self.trace = self.trace.take().map(|_| Trace::default());
        self.fatal = None;
        self.host_dependency = (Scope::NONE, Scope::NONE);
        (self.accessed, self.scratch_scope, self.settled_globals) = (Scope::NONE, Scope::NONE, 0);
        self.open_labels.clear();
    }

    fn is_host(&self) -> bool {
        matches!(self.target, Target::Host(..))
    }

    /// Runs one of the caller's calls.
    #[inline(never)]
    pub fn call(&mut self, body: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.checker.set_call_index(self.counters.calls);
        let result = self.while_open(body);
        self.counters.calls += 1;
        result
    }

    #[inline(always)]
    pub fn while_open(&mut self, body: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if !matches!(self.status, Status::Open) {
            return Err(self.not_open());
        }
        match body(self) {
            Ok(()) if !self.checker.has_findings() => Ok(()),
            result => self.conclude(result),
        }
    }

    #[cold]
    fn not_open(&self) -> Error {
        if let Status::Failed(error) = &self.status { error.clone() } else { Error::ListClosed }
    }

    #[cold]
    fn conclude(&mut self, result: Result<()>) -> Result<()> {
        let mut findings = self.checker.take_findings();
        match &result {
            Ok(()) | Err(Error::ForeignObject | Error::OutOfRange { .. } | Error::Desc(_)) => {}
            Err(Error::Refused(finding)) => findings = vec![finding.clone()],
            Err(error) => self.status = Status::Failed(error.clone()),
        }
        for finding in findings {
            self.gpu.findings.report(&finding);
            if self.fatal.is_none() && finding.fails_close() {
                self.fatal = Some(finding);
            }
        }
        result
    }

    #[inline(always)]
    fn note_route(&mut self, route: Route, reason: &'static str) {
        self.counters.routes[route as usize] += 1;
        if let Some(trace) = &mut self.trace {
            trace.routes.push(TracedRoute { call: self.counters.calls, route, reason });
        }
    }
}
