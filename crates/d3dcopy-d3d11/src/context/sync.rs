//! Submitting, event queries, and fences that are shared with the D3D12 side.

use super::Context;
use crate::immediate::Immediate;
use crate::operation::Operation;
use crate::timeline::Timeline;
use crate::{Error, Fence, Query, QueryState, Result};

/// An event query that has been ended: a point in a context's calls.
#[doc(alias = "D3D11_QUERY_EVENT")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    owner: u64,
    /// `None` if a deferred context gave it.
    serial: Option<u64>,
}

impl Context {
    /// Submits the calls so far, and does not wait. If that fails, those calls are lost.
    #[doc(alias = "Flush")]
    pub fn flush(&mut self) -> Result<()> {
        self.ticking(Timeline::flush)
    }

    /// An event that is done when the calls so far have finished. It submits nothing.
    ///
    /// Only the immediate context has events: asking about one from a deferred context is an error. Use a [`Query`] there.
    #[doc(alias = "End")]
    pub fn end_event(&mut self) -> Event {
        Event { owner: self.device.id, serial: self.kind.immediate().ok().map(|it| it.timeline.last_serial()) }
    }

    /// Whether an event is done. It submits the calls before the event, so that it will be.
    #[doc(alias = "GetData")]
    pub fn is_done(&mut self, event: Event) -> Result<bool> {
        let serial = self.serial_of(event)?;
        self.kind.immediate()?.timeline.flush_up_to(serial)?;
        self.is_done_without_flush(event)
    }

    /// Whether an event is done. It stays `false` until something else submits the calls before the event.
    #[doc(alias = "D3D11_ASYNC_GETDATA_DONOTFLUSH")]
    pub fn is_done_without_flush(&mut self, event: Event) -> Result<bool> {
        let serial = self.serial_of(event)?;
        self.kind.immediate()?.timeline.is_done(serial)
    }

    /// Blocks until an event is done.
    pub fn wait_for_event(&mut self, event: Event) -> Result<()> {
        let serial = self.serial_of(event)?;
        self.ticking(|timeline| timeline.wait(serial))
    }

    /// Sets a query to the end of the calls so far. On a deferred context, that happens where the list is executed.
    #[doc(alias = "End")]
    pub fn end_query(&mut self, query: &Query) -> Result<()> {
        self.check_query(query).and_then(|()| self.kind.run(Operation::EndQuery(query.clone())))
    }

    /// How far a query has come. It submits the calls before the query, so that it will be done.
    #[doc(alias = "GetData")]
    pub fn query_state(&mut self, query: &Query) -> Result<QueryState> {
        self.check_query(query).and_then(|()| query.0.state(&mut self.kind.immediate()?.timeline, true))
    }

    /// The same, without submitting.
    pub fn query_state_without_flush(&mut self, query: &Query) -> Result<QueryState> {
        self.check_query(query).and_then(|()| query.0.state(&mut self.kind.immediate()?.timeline, false))
    }

    fn check_query(&self, query: &Query) -> Result<()> {
        if query.0.owner == self.device.id { Ok(()) } else { Err(Error::ForeignObject) }
    }

    /// Submits the calls so far, and sets a fence of the D3D12 side to `value` when they have finished.
    #[doc(alias = "Signal")]
    pub fn signal(&mut self, fence: &Fence, value: u64) -> Result<()> {
        self.ticking(|timeline| timeline.flush().and_then(|()| timeline.queue.signal(fence, value)))
    }

    /// Submits the calls so far, and holds later ones back until the fence is at least `value`. It does not block.
    #[doc(alias = "Wait")]
    pub fn wait(&mut self, fence: &Fence, value: u64) -> Result<()> {
        self.kind.immediate()?.timeline.hold_back(fence, value)
    }

    fn serial_of(&self, event: Event) -> Result<u64> {
        if event.owner != self.device.id {
            return Err(Error::ForeignObject);
        }
        event.serial.ok_or(Error::WrongContext("the immediate"))
    }

    /// Runs a call that an application makes about once a frame, and then looks for idle pools.
    fn ticking(&mut self, call: impl FnOnce(&mut Timeline) -> Result<()>) -> Result<()> {
        let Immediate { timeline, pools, .. } = self.kind.immediate()?;
        call(timeline).and_then(|()| pools.tick(timeline))
    }
}
