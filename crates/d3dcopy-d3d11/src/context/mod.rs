//! The immediate context.

mod copy;
mod map;
mod sync;
mod target;

use d3dcopy_core::internal::Checker11;
use d3dcopy_core::{Checker, Operand};

pub use sync::Event;

use crate::ring::Ring;
use crate::timeline::Timeline;
use crate::{Call, Counters, Device, Finding, Resource, Result, Side, Trace, Violation};

/// Takes calls, and runs them later as if in order. It finds the hazards between them by itself.
///
/// A call that breaks a rule returns [`Error::Refused`](crate::Error::Refused) and does nothing. A subresource is named
/// by a resource and an index, which is `mip + slice * mips`. Dropping the context submits its last calls.
#[doc(alias = "ID3D11DeviceContext", alias = "ID3D11DeviceContext1")]
pub struct Context {
    device: Device,
    rules: Checker11,
    timeline: Timeline,
    ring: Ring,
}

impl Context {
    pub(crate) fn new(device: Device) -> Self {
        let rules = Checker11 { checker: Checker::new(device.d3d12().validation()), level: device.feature_level() };
        Self { rules, timeline: Timeline::new(device.d3d12()), ring: Ring::default(), device }
    }

    /// Its device.
    #[doc(alias = "GetDevice")]
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// Counts the Vulkan work of the calls that have been submitted. Maps, flushes and queries are not counted as
    /// calls.
    pub fn counters(&self) -> Counters {
        self.timeline.history.counters
    }

    /// Starts or stops keeping a [`Trace`], which costs time and memory for each call.
    pub fn set_tracing(&mut self, tracing: bool) {
        let trace = &mut self.timeline.history.trace;
        *trace = tracing.then(|| trace.take().unwrap_or_default());
        self.timeline.list.set_tracing(tracing);
    }

    /// The trace of the calls that have been submitted, while tracing. It numbers calls as findings do.
    pub fn trace(&self) -> Option<&Trace> {
        self.timeline.history.trace.as_ref()
    }

    /// Applies the rules of a call to resources of this device, and reports what they find.
    #[inline(always)]
    fn check<T>(
        &mut self,
        (call, dst, src): (Call, &Resource, Option<&Resource>),
        rules: impl FnOnce(&mut Checker11) -> Result<T, Finding>,
    ) -> Result<T> {
        self.rules.checker.set_call_index(self.timeline.history.begin_call(&self.timeline.list));
        let is_foreign = |resource: &Resource| resource.0.owner != self.device.id;
        let result = if is_foreign(dst) || src.is_some_and(is_foreign) {
            let side = if is_foreign(dst) { Side::Destination } else { Side::Source };
            let src = src.map(|src| &*src.0 as &dyn Operand);
            self.rules.checker.reporter(call, Some(&*dst.0), src).refuse(side, Violation::ForeignResource)
        } else {
            rules(&mut self.rules)
        };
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
