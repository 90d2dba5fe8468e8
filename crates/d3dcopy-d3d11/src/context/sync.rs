//! Submitting, event queries, and fences that are shared with the D3D12 side.

use super::Context;
use crate::{Error, Fence, Result};

/// An event query that has been ended: a point in a context's calls.
#[doc(alias = "D3D11_QUERY_EVENT")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    owner: u64,
    serial: u64,
}

impl Context {
    /// Submits the calls so far, and does not wait. If that fails, those calls are lost.
    #[doc(alias = "Flush")]
    pub fn flush(&mut self) -> Result<()> {
        self.timeline.flush()
    }

    /// An event that is done when the calls so far have finished. It submits nothing.
    #[doc(alias = "End")]
    pub fn end_event(&mut self) -> Event {
        Event { owner: self.device.id, serial: self.timeline.last_serial() }
    }

    /// Whether an event is done. It submits the calls before the event, so that it will be.
    #[doc(alias = "GetData")]
    pub fn is_done(&mut self, event: Event) -> Result<bool> {
        self.timeline.flush_up_to(self.serial_of(event)?)?;
        self.is_done_without_flush(event)
    }

    /// Whether an event is done. It stays `false` until something else submits the calls before the event.
    #[doc(alias = "D3D11_ASYNC_GETDATA_DONOTFLUSH")]
    pub fn is_done_without_flush(&mut self, event: Event) -> Result<bool> {
        self.timeline.is_done(self.serial_of(event)?)
    }

    /// Blocks until an event is done.
    pub fn wait_for_event(&mut self, event: Event) -> Result<()> {
        self.timeline.wait(self.serial_of(event)?)
    }

    /// Submits the calls so far, and sets a fence of the D3D12 side to `value` when they have finished.
    #[doc(alias = "Signal")]
    pub fn signal(&mut self, fence: &Fence, value: u64) -> Result<()> {
        self.flush()?;
        self.timeline.queue.signal(fence, value)
    }

    /// Submits the calls so far, and holds later ones back until the fence is at least `value`. It does not block.
    #[doc(alias = "Wait")]
    pub fn wait(&mut self, fence: &Fence, value: u64) -> Result<()> {
        self.timeline.hold_back(fence, value)
    }

    fn serial_of(&self, event: Event) -> Result<u64> {
        if event.owner == self.device.id { Ok(event.serial) } else { Err(Error::ForeignObject) }
    }
}
