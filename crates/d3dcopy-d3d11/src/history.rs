//! The counters and the trace of the calls that a context has submitted.

use d3dcopy_vk::CommandList;

use crate::{Counters, Trace};

#[derive(Default)]
pub(crate) struct History {
    /// How many of the context's calls have begun.
    pub calls: u64,
    pub counters: Counters,
    pub trace: Option<Trace>,
    /// While tracing, this maps each call index of the open list to the context's call that recorded it. They differ
    /// because the list counts one call for each plan.
    origins: Vec<u64>,
}

impl History {
    /// Starts one of the context's calls, and returns its index.
    #[inline]
    pub fn begin_call(&mut self, list: &CommandList) -> u64 {
        self.attribute(list);
        self.calls += 1;
        self.calls - 1
    }

    /// Adds a list that has been closed.
    pub fn add(&mut self, list: &CommandList) {
        self.attribute(list);
        self.counters += list.counters();
        self.counters.calls = self.calls;
        if let (Some(all), Some(mut latest)) = (&mut self.trace, list.trace().cloned()) {
            let origin = |call: &mut u64| *call = self.origins.get(*call as usize).copied().unwrap_or(*call);
            latest.routes.iter_mut().for_each(|route| origin(&mut route.call));
            for command in &mut latest.commands {
                command.calls.iter_mut().for_each(origin);
                command.calls.dedup();
            }
            all.routes.append(&mut latest.routes);
            all.commands.append(&mut latest.commands);
        }
        self.origins.clear();
    }

    /// Attributes the list's calls that have no origin yet to the context's latest call.
    #[inline]
    fn attribute(&mut self, list: &CommandList) {
        if self.trace.is_some() {
            self.origins.resize(list.counters().calls as usize, self.calls.saturating_sub(1));
        }
    }
}
