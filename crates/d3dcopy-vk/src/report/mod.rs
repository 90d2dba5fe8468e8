//! What calls became, as counters and as a trace.

mod counters;
mod trace;

pub use counters::{Counters, FastPath};
pub use trace::{Trace, TracedBarrier, TracedCommand, TracedRoute};

use crate::route::Route;

/// The counters of one recording, and its trace if it keeps one.
#[derive(Default)]
pub(crate) struct Report {
    pub counters: Counters,
    pub trace: Option<Trace>,
}

impl Report {
    /// Starts again, and goes on tracing if it was.
    pub fn reset(&mut self) {
        *self = Self { counters: Counters::default(), trace: self.trace.as_ref().map(|_| Trace::default()) };
    }

    /// Takes note of the route of one plan of the current call.
    #[inline(always)]
    pub fn add_route(&mut self, route: Route, reason: &'static str) {
        self.counters.routes[route as usize] += 1;
        if let Some(trace) = &mut self.trace {
            trace.routes.push(TracedRoute { call: self.counters.calls, route, reason });
        }
    }

    /// Takes note of a route that `count` regions of earlier `calls` have taken together.
    pub fn add_shared_route(&mut self, route: Route, reason: &'static str, count: u64, calls: &[u64]) {
        self.counters.routes[route as usize] += count;
        if let Some(trace) = &mut self.trace {
            for &call in calls {
                let position = trace.routes.partition_point(|earlier| earlier.call <= call);
                trace.routes.insert(position, TracedRoute { call, route, reason });
            }
        }
    }
}
