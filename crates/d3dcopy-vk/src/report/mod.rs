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
            // Only the routes since the first of these calls can be out of order. The sort merges the two sorted runs.
            let Some(&first) = calls.iter().min() else { return };
            let settled = trace.routes.partition_point(|earlier| earlier.call <= first);
            trace.routes.extend(calls.iter().map(|&call| TracedRoute { call, route, reason }));
            trace.routes[settled..].sort_by_key(|route| route.call);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shared_route_follows_the_own_routes_of_each_call() {
        let mut report = Report { trace: Some(Trace::default()), ..Report::default() };
        for call in 0..4 {
            report.counters.calls = call;
            report.add_route(Route::ALL[0], "own");
        }
        report.add_shared_route(Route::ALL[1], "odd", 2, &[1, 3]);
        report.add_shared_route(Route::ALL[1], "even", 2, &[0, 2]);
        let routes = report.trace.unwrap().routes;
        let routes: Vec<_> = routes.iter().map(|route| format!("{} {}", route.call, route.reason)).collect();
        assert_eq!(routes, ["0 own", "0 even", "1 own", "1 odd", "2 own", "2 even", "3 own", "3 odd"]);
    }
}
