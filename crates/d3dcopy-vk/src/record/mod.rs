//! The way of each call: check it with `d3dcopy-core`, check its states with the tracker, and hand its plans to `lower`.
//!
//! A refused call ends before `lower`, so it records nothing.

mod barriers;
mod calls;
mod fast;
pub(crate) mod untracked;
mod words;

use std::sync::{Arc, Mutex};

use d3dcopy_core::{
    ALL_SUBRESOURCES, Call, Checker, DescError, Finding, InitialState, ListType, Side, TrackedState, Validation,
};

use crate::driver::{Error, Findings, Result, lock};
use crate::emit::Destination;
use crate::lower::{self, Encoder, Recording, Start, Workspaces};
use crate::meta::Meta;
use crate::report::{Counters, Report};
use crate::resource::{Resource, SubresourceIndex};
use crate::track::Mode;

/// What all the recordings and queues of a device share.
pub(crate) struct Shared {
    pub validation: Validation,
    pub has_unrestricted_pitch: bool,
    pub findings: Findings,
    /// The sum over all closed recordings.
    pub counters: Mutex<Counters>,
    pub workspaces: Workspaces,
    pub meta: Arc<Meta>,
}

impl Shared {
    pub fn count(&self, counters: Counters) {
        *lock(&self.counters) += counters;
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Open,
    Closed,
    /// Vulkan failed part of the way through a call, so the commands are of no use.
    Failed(Error),
}

/// Takes the calls of one list or recorder.
pub(crate) struct Translator {
    /// It is open, no predicate is in force, and the device has them on.
    has_fast_paths: bool,
    encoder: Encoder,
    checker: Checker,
    status: Status,
    has_lent_workspace: bool,
    /// The first finding that would fail `Close` on Windows.
    fatal: Option<Finding>,
    shared: Arc<Shared>,
}

impl Drop for Translator {
    fn drop(&mut self) {
        if self.has_lent_workspace {
            self.shared.workspaces.drop_one();
        }
    }
}

impl Translator {
    pub fn new(shared: Arc<Shared>, list_type: ListType, mode: Mode, destination: Destination) -> Self {
        let encoder = Encoder::new(shared.meta.clone(), mode, list_type, destination);
        let (has_fast_paths, mut checker) =
            (encoder.capabilities().fast_paths, Checker::for_list(shared.validation, list_type));
        checker.set_unrestricted_pitch(shared.has_unrestricted_pitch);
        Self { has_fast_paths, encoder, checker, status: Status::Open, has_lent_workspace: false, fatal: None, shared }
    }

    /// A closed recording that gives new resources their zeros and first layouts.
    pub fn starting(shared: Arc<Shared>, list_type: ListType, starts: &[Start]) -> Result<Recording> {
        let mut recording = Recording::default();
        let mut encoder =
            Encoder::new(shared.meta.clone(), Mode::StatelessList, list_type, Destination::Own(list_type));
        encoder.take_workspace(&shared.workspaces);
        encoder.reset();
        let ids = |Start { resource, .. }: &Start| {
            let slot = encoder.tracker_mut().find(resource).map_or_else(|| encoder.add_resource(resource), Ok)?;
            Ok(encoder.tracker().ids(slot))
        };
        let ids = starts.iter().map(ids).collect::<Result<Vec<_>>>()?;
        lower::start(&mut encoder, starts, &ids)?;
        encoder.close()?;
        encoder.swap_recording(&mut recording);
        encoder.lend_workspace(&shared.workspaces);
        Ok(recording)
    }

    /// Starts again. The device has finished with whatever it holds.
    pub fn reset(&mut self) {
        if std::mem::take(&mut self.has_lent_workspace) {
            self.encoder.take_workspace(&self.shared.workspaces);
        }
        self.encoder.reset();
        (self.has_fast_paths, self.status, self.fatal) = (self.encoder.capabilities().fast_paths, Status::Open, None);
    }

    /// Hands over a closed recording, or takes back the memory of one before a reset.
    pub fn swap_recording(&mut self, recording: &mut Recording) {
        debug_assert_eq!(self.status, Status::Closed);
        self.encoder.swap_recording(recording);
    }

    /// Those that its calls have named.
    pub fn resources(&self) -> &[Resource] {
        self.encoder.tracker().resources()
    }

    /// Lets other lists use the memory that it needs only while it is open. Its recording has been handed over.
    pub fn lend_workspace(&mut self) {
        self.encoder.lend_workspace(&self.shared.workspaces);
        self.has_lent_workspace = true;
    }

    pub fn status(&self) -> &Status {
        &self.status
    }

    pub fn list_type(&self) -> ListType {
        self.checker.list_type()
    }

    pub fn set_unrestricted_pitch(&mut self, is_unrestricted: bool) {
        self.checker.set_unrestricted_pitch(is_unrestricted);
    }

    pub fn fatal_finding(&self) -> Option<&Finding> {
        self.fatal.as_ref()
    }

    pub fn report(&self) -> &Report {
        self.encoder.read_report()
    }

    pub fn report_mut(&mut self) -> &mut Report {
        self.encoder.report()
    }

    /// Runs one of the caller's calls.
    #[inline(never)]
    fn call(&mut self, body: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.checker.set_call_index(self.report().counters.calls);
        let result = self.while_open(|this| body(this).and_then(|()| this.encoder.end_call()));
        self.report_mut().counters.calls += 1;
        result
    }

    #[inline(always)]
    fn while_open(&mut self, body: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if !matches!(self.status, Status::Open) {
            return Err(self.not_open());
        }
        match body(self) {
            Ok(()) if !self.checker.has_findings() => Ok(()),
            result => self.report_findings(result),
        }
    }

    #[cold]
    fn not_open(&self) -> Error {
        if let Status::Failed(error) = &self.status { error.clone() } else { Error::ListClosed }
    }

    /// Ends a call that failed or broke a rule.
    #[cold]
    fn report_findings(&mut self, result: Result<()>) -> Result<()> {
        let mut findings = self.checker.take_findings();
        match &result {
            Ok(())
            | Err(Error::ForeignObject | Error::OutOfRange { .. } | Error::Desc(_) | Error::MissingUsage { .. }) => {}
            Err(Error::Refused(finding)) => findings = vec![finding.clone()],
            Err(error) => self.stop(Status::Failed(error.clone())),
        }
        for finding in findings {
            self.shared.findings.report(&finding);
            if self.fatal.is_none() && finding.fails_close() {
                self.fatal = Some(finding);
            }
        }
        result
    }

    fn stop(&mut self, status: Status) {
        (self.status, self.has_fast_paths) = (status, false);
    }

    pub fn close(&mut self) -> Result<()> {
        self.while_open(|this| this.encoder.close())?;
        self.stop(Status::Closed);
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        self.while_open(|this| this.encoder.flush())
    }

    pub fn begin_label(&mut self, name: &str) -> Result<()> {
        self.while_open(|this| this.encoder.begin_label(name))
    }

    pub fn end_label(&mut self) -> Result<()> {
        self.while_open(|this| this.encoder.end_label())
    }

    /// The host has put a subresource, or all, in a state by itself.
    pub fn assume_state(&mut self, resource: &Resource, subresource: u32, state: InitialState) -> Result<()> {
        self.while_open(|this| {
            resource.0.info.check_initial_state(state)?;
            let total = resource.desc().subresource_count();
            let subresources = match subresource {
                ALL_SUBRESOURCES => 0..total,
                index if index < total => index..index + 1,
                first => return Err(DescError::SubresourceRange { first, count: 1, total }.into()),
            };
            let slot = this.slot(Call::ResourceBarrier, Side::Destination, resource)?;
            this.encoder.flush()?;
            this.encoder.tracker_mut().assume_state(slot, subresources.into(), state);
            Ok(())
        })
    }

    /// The state of a subresource that a recorder has seen.
    pub fn known_state(&self, resource: &Resource, subresource: u32) -> Option<TrackedState> {
        self.encoder.tracker().known_state(resource, SubresourceIndex(subresource))
    }

    /// Makes what a closed recorder leaves the present state of its resources.
    pub fn commit_to_resources(&self) {
        self.encoder.tracker().commit_to_resources();
    }
}
