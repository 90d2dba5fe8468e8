//! A present's place in the order of a queue, and on the device's timeline.

use std::sync::Arc;

use ash::vk;
use d3dcopy_core::Finding;

use super::scheduler::{InFlight, Locked, Scheduler};
use super::{Operation, QueueId};
use crate::driver::{Result, lock};
use crate::lower::Recording;
use crate::resource::Resource;

/// The work of a present. It may run after its caller has gone, so it keeps its own errors.
pub(crate) trait Present: Fn(&mut Turn<'_, '_>) + Send + Sync + 'static {}

impl<F: Fn(&mut Turn<'_, '_>) + Send + Sync + 'static> Present for F {}

/// The device, while all of a queue's earlier work has been submitted and none of its later work.
pub(crate) struct Turn<'a, 'b>(&'a mut Locked<'b>);

impl Scheduler {
    /// Runs `present` now, or when the queue is no longer held back. It lives until what it submits has finished.
    pub fn in_turn(&self, queue: QueueId, present: impl Present) -> Result<()> {
        self.lock().enqueue(queue, Operation::Present(Arc::new(present)))
    }
}

impl Locked<'_> {
    pub(super) fn present(&mut self, present: Arc<dyn Present>) {
        present(&mut Turn(self));
        let held =
            InFlight::Internal(Box::new(Recording { keep_alive: vec![Arc::new(present)], ..Recording::default() }));
        let serial = self.submitted;
        if serial > self.completed {
            self.in_flight.push_back((serial, held));
        } else {
            self.after_unlock.drop_later(held);
        }
    }
}

impl Turn<'_, '_> {
    /// Gives a new resource its zeros and layouts, and returns how far the timeline has come.
    pub fn catch_up(&mut self, resource: &Resource) -> Result<u64> {
        self.0.poll()?;
        self.0.start_whole(std::slice::from_ref(resource))?;
        Ok(self.0.completed)
    }

    /// Reports a finding once the device is unlocked.
    pub fn report(&mut self, finding: Finding) {
        self.0.after_unlock.findings.push(finding);
    }

    /// Removes the device if `result` says that it is lost.
    pub fn observe<T>(&mut self, result: Result<T>) -> Result<T> {
        self.0.observe(result)
    }

    /// Submits to the graphics queue between two binary semaphores, and returns the timeline's value afterwards.
    ///
    /// # Safety
    /// `commands` is ended and of that queue's family, `wait` is due to be signalled, and `signal` is unsignalled. They
    /// live until the timeline has that value.
    pub unsafe fn submit(
        &mut self,
        wait: vk::Semaphore,
        commands: vk::CommandBuffer,
        signal: vk::Semaphore,
    ) -> Result<u64> {
        let (scheduler, before) = (self.0.scheduler, self.0.submitted);
        let with_timeline = |binary: vk::Semaphore, value: u64| {
            let info = vk::SemaphoreSubmitInfo::default().stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS);
            [info.semaphore(binary), info.semaphore(scheduler.timeline.handle).value(value)]
        };
        let (waits, signals) = (with_timeline(wait, before), with_timeline(signal, before + 1));
        let commands = [vk::CommandBufferSubmitInfo::default().command_buffer(commands)];
        let changes_queue = self.0.submitter.last_queue != 0;
        let info = vk::SubmitInfo2::default()
            .command_buffer_infos(&commands)
            .wait_semaphore_infos(&waits[..1 + usize::from(changes_queue)])
            .signal_semaphore_infos(&signals);
        let _exclusive = lock(&scheduler.queue_lock);
        // SAFETY: the queue lock is held, and the caller vouches for the rest.
        unsafe {
            scheduler.driver.device.queue_submit2(scheduler.driver.queues[0].handle, &[info], vk::Fence::null())
        }?;
        (self.0.submitted, self.0.submitter.last_queue) = (before + 1, 0);
        Ok(before + 1)
    }
}
