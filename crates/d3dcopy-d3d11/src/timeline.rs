//! The context's open list, and the submissions before it.
//!
//! Each submission has a *serial*, counting from 1, and one fence says which have finished. Calls gather in the open
//! list until something needs their result or they hold too much memory. A caller who runs far ahead of the device is
//! made to wait in a call that records, never in a map. That bounds the memory of updates and discards. The caller is
//! never made to wait for work that is behind a fence wait, because the caller may be the one who will signal that
//! fence.

use std::collections::VecDeque;

use d3dcopy_core::ListType;
use d3dcopy_vk::{CommandList, Queue};

use crate::history::History;
use crate::{Fence, Result, d3d12};

/// An estimate of the memory that the recorder and the driver hold for one call.
const CALL_BYTES: u64 = 256;

/// The open list is submitted once it holds `SUBMIT_HELD` bytes of memory, or copies `SUBMIT_MOVED` bytes.
const SUBMIT_HELD: u64 = 4 << 20;
const SUBMIT_MOVED: u64 = 256 << 20;

/// The most bytes that unfinished submissions hold, apart from the latest two.
const MOST_IN_FLIGHT: u64 = 24 << 20;

/// A submission that may be unfinished.
#[derive(Clone, Copy)]
struct Submission {
    serial: u64,
    /// The bytes that all earlier submissions held, summed since the context was created.
    held_before: u64,
    /// Whether it is a wait for a fence, and not a list.
    is_wait: bool,
}

pub(crate) struct Timeline {
    pub list: CommandList,
    pub queue: Queue,
    pub history: History,
    fence: Fence,
    submitted: u64,
    completed: u64,
    /// Whether any call has used the open list since the last submission.
    is_pending: bool,
    held: u64,
    moved: u64,
    all_held: u64,
    in_flight: VecDeque<Submission>,
}

impl Timeline {
    pub fn new(device: &d3d12::Device) -> Self {
        Self {
            list: device.create_stateless_list(ListType::Direct),
            queue: device.create_queue(ListType::Direct),
            history: History::default(),
            fence: device.create_fence(0),
            submitted: 0,
            completed: 0,
            is_pending: false,
            held: 0,
            moved: 0,
            all_held: 0,
            in_flight: VecDeque::new(),
        }
    }

    pub fn device(&self) -> &d3d12::Device {
        self.queue.device()
    }

    /// Returns the serial that the open list will have, and notes that the list has work to submit.
    #[inline]
    pub fn open_serial(&mut self) -> u64 {
        self.is_pending = true;
        self.submitted + 1
    }

    /// The serial after which all calls so far have finished.
    pub fn last_serial(&self) -> u64 {
        self.submitted + u64::from(self.is_pending)
    }

    /// Notes bytes that cannot be used again until the open list has finished.
    #[inline]
    pub fn hold(&mut self, bytes: u64) {
        self.held += bytes;
    }

    /// Ends a call that copies `moved` bytes. It submits the open list if that is full, and waits if too much is in
    /// flight.
    #[inline]
    pub fn end_call(&mut self, moved: u64) -> Result<()> {
        self.is_pending = true;
        self.held += CALL_BYTES;
        self.moved += moved;
        if self.held >= SUBMIT_HELD || self.moved >= SUBMIT_MOVED {
            self.flush()?;
        }
        while let Some(&Submission { serial, held_before, is_wait }) = self.in_flight.front()
            && self.in_flight.len() > 2
            && self.all_held - held_before > MOST_IN_FLIGHT
        {
            if is_wait && !self.is_done(serial)? {
                break;
            }
            self.wait(serial)?;
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.is_pending) {
            return Ok(());
        }
        let result = self.list.close().and_then(|()| self.queue.execute(&[&self.list]));
        self.history.add(&self.list);
        self.list.reset();
        // The serial is signalled even if the submission failed, so that nothing waits for it for ever.
        result.and(self.end_serial(false))
    }

    /// Submits the open list, and holds later ones back until the fence is at least `value`.
    pub fn hold_back(&mut self, fence: &Fence, value: u64) -> Result<()> {
        self.flush()?;
        self.queue.wait(fence, value)?;
        self.end_serial(true)
    }

    fn end_serial(&mut self, is_wait: bool) -> Result<()> {
        self.submitted += 1;
        self.in_flight.push_back(Submission { serial: self.submitted, held_before: self.all_held, is_wait });
        self.all_held += std::mem::take(&mut self.held);
        self.moved = 0;
        self.queue.signal(&self.fence, self.submitted)
    }

    /// Submits the open list, if `serial` has not been submitted yet.
    pub fn flush_up_to(&mut self, serial: u64) -> Result<()> {
        if serial > self.submitted { self.flush() } else { Ok(()) }
    }

    /// Whether a serial had finished when the device was last asked.
    #[inline]
    pub fn is_known_done(&self, serial: u64) -> bool {
        serial <= self.completed
    }

    #[inline]
    pub fn is_done(&mut self, serial: u64) -> Result<bool> {
        if !self.is_known_done(serial) && serial <= self.submitted {
            self.poll()?;
        }
        Ok(self.is_known_done(serial))
    }

    /// Asks the device how far it has come.
    pub fn poll(&mut self) -> Result<()> {
        self.fence.completed_value().map(|completed| self.complete(completed))
    }

    pub fn wait(&mut self, serial: u64) -> Result<()> {
        if !self.is_known_done(serial) {
            self.flush_up_to(serial)?;
            self.fence.wait(serial)?;
            self.complete(serial);
        }
        Ok(())
    }

    fn complete(&mut self, serial: u64) {
        self.completed = self.completed.max(serial);
        while self.in_flight.pop_front_if(|submission| submission.serial <= serial).is_some() {}
    }
}

impl Drop for Timeline {
    /// Submits the last calls, because D3D12 code that shares the resources may still want their results.
    fn drop(&mut self) {
        if let Err(error) = self.flush() {
            log::warn!("the last calls of a D3D11 context could not be submitted: {error}");
        }
    }
}
