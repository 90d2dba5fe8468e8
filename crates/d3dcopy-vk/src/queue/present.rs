//! A present's place in the order of a queue.
//!
//! A window may take long to give an image, so the device is locked only for a present's check and for its submission.

use std::sync::Arc;

use ash::vk;
use d3dcopy_core::{Finding, ListType};

use super::lanes::{MAIN_LANE, Submission};
use super::memory_order::Use;
use super::scheduler::{AfterUnlock, InFlight, Locked, Scheduler};
use super::{Operation, QueueId};
use crate::driver::Result;
use crate::resource::Resource;

/// The work of a present. It may run after its caller has gone, so it keeps its own errors.
pub(crate) trait Present: Send + Sync + 'static {
    /// Runs when all of the queue's earlier work has been submitted. Returns whether there is something to show.
    fn begin(&self, turn: &mut Turn<'_, '_>) -> bool;

    /// Runs next, without the device's lock.
    fn show(&self, queue: QueueId);
}

/// The device, while it is locked for a present.
pub(crate) struct Turn<'a, 'b>(&'a mut Locked<'b>);

impl Scheduler {
    /// Runs a present now, or when the queue is no longer held back.
    pub fn in_turn(&self, queue: QueueId, present: impl Present) -> Result<()> {
        let mut state = self.lock();
        state.check_alive()?;
        if state.is_held_back(queue) {
            return state.enqueue(queue, Operation::Present(Arc::new(present)));
        }
        if present.begin(&mut Turn(&mut state)) {
            drop(state);
            present.show(queue);
        }
        Ok(())
    }

    /// Shows presents that were held back, and lets their queues go on. It adds to `after` what that brings about.
    pub(super) fn show_held(&self, after: &mut AfterUnlock) {
        while let Some((queue, present)) = after.presents.pop() {
            present.show(queue);
            let mut state = self.lock();
            state.backlog(queue).into_iter().for_each(|backlog| backlog.is_presenting = false);
            state.run_backlogs();
            // Left to the unlock, a long row of presents would nest, and a callback could wait for the next present.
            after.presents.append(&mut state.after_unlock.presents);
            after.findings.append(&mut state.after_unlock.findings);
            after.callbacks.append(&mut state.after_unlock.callbacks);
            drop(state);
        }
    }

    /// Locks the device for the submission of a present.
    pub fn with_turn<T>(&self, body: impl FnOnce(&mut Turn<'_, '_>) -> Result<T>) -> Result<T> {
        let mut state = self.lock();
        state.check_alive().and_then(|()| body(&mut Turn(&mut state)))
    }

    /// How far the main queue's timeline has come.
    pub fn reached_on_main_queue(&self) -> Result<u64> {
        Ok(self.lanes.reached(MAIN_LANE)?)
    }

    /// Blocks, with no lock, until the main queue's timeline has this value or the device is lost.
    pub fn wait_on_main_queue(&self, serial: u64) {
        let point = (self.lanes.all[MAIN_LANE].timeline.handle, serial);
        let _ = self.lanes.wait_for_any([point].into_iter(), std::time::Duration::MAX);
    }
}

impl Locked<'_> {
    pub(super) fn begin_held_present(&mut self, queue: QueueId, present: Arc<dyn Present>) {
        let has_frame = present.begin(&mut Turn(self));
        self.backlog(queue).into_iter().for_each(|backlog| backlog.is_presenting = has_frame);
        if has_frame {
            self.after_unlock.presents.push((queue, present));
        } else {
            self.after_unlock.drop_later(InFlight::Present(present));
        }
    }
}

impl Turn<'_, '_> {
    /// Gives a new resource its zeros and layouts.
    pub fn catch_up(&mut self, resource: &Resource) -> Result<()> {
        self.0.poll()?;
        self.0.start_whole(std::slice::from_ref(resource), ListType::Direct)
    }

    /// Reports a finding once the device is unlocked.
    pub fn report(&mut self, finding: Finding) {
        self.0.after_unlock.findings.push(finding);
    }

    /// Submits commands that use `buffer` to the main queue, between two binary semaphores. Returns the value of that
    /// queue's timeline afterwards.
    ///
    /// # Safety
    /// `commands` is ended and of that queue's family, `wait` is due to be signalled, and `signal` is unsignalled. They
    /// live until the timeline has that value.
    pub unsafe fn submit(
        &mut self,
        (queue, buffer): (QueueId, &Resource),
        wait: vk::Semaphore,
        commands: vk::CommandBuffer,
        signal: vk::Semaphore,
    ) -> Result<u64> {
        let (mut after, known) = (self.0.clock_of(queue), self.0.progress.known_to(MAIN_LANE));
        after.join(self.0.conflicts(known, |visit| Use::whole(&buffer.0, visit)));
        let commands = &[vk::CommandBufferSubmitInfo::default().command_buffer(commands)];
        let (wait, signal) = (Some((wait, 0)), Some(signal));
        // SAFETY: the buffer is kept below, and the caller vouches for the rest.
        let done = unsafe {
            self.0.submit_to_lane(Submission { lane: MAIN_LANE, after, commands, wait, signal, is_marker: false })
        }?;
        self.0.in_flight[MAIN_LANE].push_back((done.0[MAIN_LANE], InFlight::Whole(buffer.clone())));
        self.0.advance_queue(queue, done);
        Ok(done.0[MAIN_LANE])
    }
}
