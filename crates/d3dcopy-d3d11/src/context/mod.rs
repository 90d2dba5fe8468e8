//! Contexts, which check calls and then run or record them.

mod copy;
mod lists;
mod map;
mod sync;
mod target;
mod views;

use d3dcopy_core::Operand;
use d3dcopy_core::internal::Checker11;

pub use sync::Event;

use crate::immediate::Immediate;
use crate::operand::Viewpoint;
use crate::operation::Operation;
use crate::recording::Recording;
use crate::{Call, Counters, Device, Error, Finding, Resource, Result, Side, Trace, Violation};

/// Takes calls, and runs them later as if in order. It finds the hazards between them by itself.
///
/// A call that breaks a rule returns [`Error::Refused`](crate::Error::Refused) and does nothing. A subresource is named
/// by a resource and an index, which is `mip + slice * mips`. Dropping the context submits its last calls.
///
/// A [deferred](Device::create_deferred_context) context takes the same calls, and keeps them for a list. It cannot wait
/// or submit: such calls return [`Error::WrongContext`].
#[doc(alias = "ID3D11DeviceContext", alias = "ID3D11DeviceContext1")]
pub struct Context {
    device: Device,
    rules: Checker11,
    kind: Kind,
}

#[expect(clippy::large_enum_variant, reason = "a box would cost the immediate context a load in each call")]
enum Kind {
    Immediate(Immediate),
    Deferred(Recording),
}

impl Kind {
    #[inline]
    fn immediate(&mut self) -> Result<&mut Immediate> {
        match self {
            Self::Immediate(immediate) => Ok(immediate),
            Self::Deferred(_) => Err(Error::WrongContext("the immediate")),
        }
    }

    fn run(&mut self, operation: Operation) -> Result<()> {
        match self {
            Self::Immediate(immediate) => immediate.run(&operation),
            Self::Deferred(recording) => {
                recording.push(operation);
                Ok(())
            }
        }
    }

    /// Starts a call, and returns its index.
    #[inline]
    fn begin_call(&mut self) -> (u64, Viewpoint<'_>) {
        match self {
            Self::Immediate(Immediate { timeline, .. }) => {
                (timeline.history.begin_call(&timeline.list), Viewpoint(None))
            }
            Self::Deferred(recording) => {
                recording.calls += 1;
                (recording.calls - 1, Viewpoint(Some(recording)))
            }
        }
    }
}

impl Context {
    pub(crate) fn immediate(device: Device) -> Self {
        Self { rules: device.rules(), kind: Kind::Immediate(Immediate::new(device.d3d12())), device }
    }

    pub(crate) fn deferred(device: Device) -> Self {
        Self { rules: device.rules(), kind: Kind::Deferred(Recording::new()), device }
    }

    /// Whether it records command lists.
    #[doc(alias = "GetType")]
    pub fn is_deferred(&self) -> bool {
        matches!(self.kind, Kind::Deferred(_))
    }

    /// Its device.
    #[doc(alias = "GetDevice")]
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// Counts the Vulkan work of the calls that have been submitted. Maps, flushes and queries are not counted as
    /// calls, and a list's work counts where it is executed.
    pub fn counters(&self) -> Counters {
        match &self.kind {
            Kind::Immediate(immediate) => immediate.timeline.history.counters,
            Kind::Deferred(_) => Counters::default(),
        }
    }

    /// Starts or stops keeping a [`Trace`], which costs time and memory for each call. A deferred context has none.
    pub fn set_tracing(&mut self, tracing: bool) {
        if let Kind::Immediate(Immediate { timeline, .. }) = &mut self.kind {
            let trace = &mut timeline.history.trace;
            *trace = tracing.then(|| trace.take().unwrap_or_default());
            timeline.list.set_tracing(tracing);
        }
    }

    /// The trace of the calls that have been submitted, while tracing. It numbers calls as findings do.
    pub fn trace(&self) -> Option<&Trace> {
        match &self.kind {
            Kind::Immediate(immediate) => immediate.timeline.history.trace.as_ref(),
            Kind::Deferred(_) => None,
        }
    }

    /// Applies the rules of a call to resources of this device, and reports what they find.
    #[inline(always)]
    fn check<T>(
        &mut self,
        (call, dst, src): (Call, &Resource, Option<&Resource>),
        rules: impl FnOnce(&mut Checker11, Viewpoint<'_>) -> Result<T, Finding>,
    ) -> Result<T> {
        let (index, here) = self.kind.begin_call();
        self.rules.checker.set_call_index(index);
        let is_foreign = |resource: &Resource| resource.0.owner != self.device.id;
        let result = if is_foreign(dst) || src.is_some_and(is_foreign) {
            let side = if is_foreign(dst) { Side::Destination } else { Side::Source };
            let (dst, src) = (here.see(dst), src.map(|src| here.see(src)));
            let src = src.as_ref().map(|src| src as &dyn Operand);
            self.rules.checker.reporter(call, Some(&dst), src).refuse(side, Violation::ForeignResource)
        } else {
            rules(&mut self.rules, here)
        };
        self.conclude(result)
    }

    #[inline(always)]
    fn conclude<T>(&mut self, result: Result<T, Finding>) -> Result<T> {
        if result.is_err() || self.rules.checker.has_findings() {
            self.report(result.as_ref().err());
        }
        Ok(result?)
    }

    #[cold]
    fn report(&mut self, refusal: Option<&Finding>) {
        let tolerated = self.rules.checker.take_findings();
        refusal
            .map_or(&tolerated[..], std::slice::from_ref)
            .iter()
            .for_each(|finding| self.device.d3d12().report(finding));
    }
}

impl std::fmt::Debug for Context {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Context").field("device", &self.device).finish_non_exhaustive()
    }
}
