//! Submits lists, with the zeroing and the layout transitions that must come around them.

use std::sync::{Arc, Mutex};

use ash::vk;
use d3dcopy_core::ListType;

use super::QueueId;
use super::lanes::Submission;
use super::replay::{self, Replay};
use super::scheduler::{InFlight, Locked, Scheduler};
use super::zeroing::Zeroing;
use crate::driver::{CommandPool, Error, QueueClass, Result, choose_queue, lock};
use crate::emit::BarrierList;
use crate::lower::Recording;
use crate::report::Counters;
use crate::resource::Resource;

/// The memory of recordings whose list was reset while they ran, for that list to use again.
pub(crate) type SpareRecordings = Arc<Mutex<Vec<Recording>>>;

/// A closed list, as the queues that run it share it.
pub(crate) struct ClosedList {
    pub recording: Recording,
    pub list_type: ListType,
    /// It checks and changes D3D's states.
    pub has_states: bool,
    pub spares: SpareRecordings,
}

impl Drop for ClosedList {
    fn drop(&mut self) {
        const FRAMES_IN_FLIGHT: usize = 4;
        self.recording.clear();
        let mut spares = lock(&self.spares);
        if spares.len() < FRAMES_IN_FLIGHT {
            spares.push(std::mem::take(&mut self.recording));
        }
    }
}

/// The submission that is being put together, and memory that is reused for the next.
#[derive(Default)]
pub(super) struct Submitter {
    replay: Replay,
    zeroing: Zeroing,
    barriers: BarrierList,
    commands: Vec<vk::CommandBufferSubmitInfo<'static>>,
    /// The index of each command buffer's queue.
    queues: Vec<usize>,
    held: Vec<InFlight>,
    spare_pools: Vec<(usize, CommandPool)>,
}

impl Submitter {
    pub fn recycle(&mut self, queue: usize, pool: CommandPool) {
        const MOST_SPARE: usize = 8;
        if self.spare_pools.len() < MOST_SPARE {
            self.spare_pools.push((queue, pool));
        }
    }

    fn add(&mut self, queue: usize, commands: vk::CommandBuffer) {
        self.commands.push(vk::CommandBufferSubmitInfo::default().command_buffer(commands));
        self.queues.push(queue);
    }

    fn add_recording(&mut self, recording: &Recording) {
        recording.buffers.iter().for_each(|(queue, commands)| self.add(queue, commands));
    }
}

impl Locked<'_> {
    /// Gives a resource its zeros, and the layouts of its states, on the queue for lists of this type.
    pub(super) fn publish(&mut self, resource: &Resource, list_type: ListType) -> Result<()> {
        self.start_whole(std::slice::from_ref(resource), list_type)?;
        let old_layouts = lock(&resource.0.backing.layouts).clone();
        replay::publish(&resource.0, &mut self.submitter.barriers);
        self.submitter.held.push(InFlight::Whole(resource.clone()));
        let driver = &self.scheduler.driver;
        let needs = if resource.0.is_exclusive { driver.exclusive_class() } else { QueueClass::Transfer };
        let result = self.add_transitions(choose_queue(&driver.queues, list_type, needs));
        let result = result.and_then(|()| self.submit(QueueId::internal(list_type), &[]));
        self.end_submission(result).inspect_err(|_| *lock(&resource.0.backing.layouts) = old_layouts)
    }

    pub(super) fn execute(&mut self, queue: QueueId, lists: &[Arc<ClosedList>]) -> Result<()> {
        self.poll()?;
        lists.iter().for_each(|list| self.submitter.zeroing.add_list(list));
        self.execute_after_zeroing(queue, lists)
    }

    /// Gives new resources all their zeros and first layouts, for commands that are not a list's.
    pub(super) fn start_whole(&mut self, resources: &[Resource], list_type: ListType) -> Result<()> {
        self.check_alive()?;
        resources.iter().for_each(|resource| self.submitter.zeroing.add_whole(resource));
        self.execute_after_zeroing(QueueId::internal(list_type), &[])
    }

    fn execute_after_zeroing(&mut self, queue: QueueId, lists: &[Arc<ClosedList>]) -> Result<()> {
        let result = match self.submitter.zeroing.list(&self.scheduler.shared, queue.list_type) {
            Ok(None) => self.execute_all(queue, lists, lists),
            Ok(Some(zeroing)) => self.execute_all(queue, &[&[zeroing], lists].concat(), lists),
            Err(error) => self.observe(Err(error)),
        };
        self.submitter.zeroing.end(result.is_ok());
        result
    }

    /// `callers` are those of the lists that are not ours.
    fn execute_all(&mut self, queue: QueueId, lists: &[Arc<ClosedList>], callers: &[Arc<ClosedList>]) -> Result<()> {
        let result = self.add_lists(lists).and_then(|()| self.submit(queue, callers));
        match &result {
            Ok(()) => self.submitter.replay.commit(),
            Err(error) => {
                self.submitter.replay.undo(lists);
                if let Error::Refused(finding) = error {
                    self.after_unlock.findings.push(finding.clone());
                }
            }
        }
        self.end_submission(result)
    }

    fn add_lists(&mut self, lists: &[Arc<ClosedList>]) -> Result<()> {
        let (validation, queues) = (self.scheduler.shared.validation, &self.scheduler.driver.queues);
        let mut owner = QueueClass::Transfer;
        for (index, list) in lists.iter().enumerate() {
            let (submitter, buffers) = (&mut self.submitter, &list.recording.buffers);
            let mut findings = submitter.replay.states(lists, index, validation)?;
            submitter.replay.layouts(lists, index, &mut submitter.barriers);
            self.after_unlock.findings.append(&mut findings);
            // Transitions go with the list's first commands, unless those are on a queue that may not use its images.
            let strong_enough = choose_queue(queues, list.list_type, buffers.owner);
            self.add_transitions(buffers.iter().next().map_or(strong_enough, |first| first.0.min(strong_enough)))?;
            self.submitter.add_recording(&list.recording);
            self.submitter.held.push(InFlight::List(list.clone()));
            owner = owner.max(buffers.owner);
        }
        replay::publish_shared(lists, &mut self.submitter.barriers);
        let strong_enough = lists.first().map_or(0, |list| choose_queue(queues, list.list_type, owner));
        self.add_transitions(self.submitter.queues.last().map_or(strong_enough, |&last| last.min(strong_enough)))
    }

    /// Adds a command buffer with the barriers that have been collected, if there are any.
    fn add_transitions(&mut self, queue: usize) -> Result<()> {
        let (Scheduler { shared, driver, .. }, submitter) = (self.scheduler, &mut self.submitter);
        if submitter.barriers.is_empty() {
            return Ok(());
        }
        let mut pool = match submitter.spare_pools.iter().position(|spare| spare.0 == queue) {
            Some(index) => submitter.spare_pools.swap_remove(index).1,
            None => CommandPool::new(driver, driver.queues[queue].family)?,
        };
        let commands = pool.begin(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT)?;
        let mut counters = Counters::default();
        // SAFETY: the command buffer has just begun. The submission holds the images, whose layouts are tracked.
        unsafe { submitter.barriers.record(&driver.device, commands, driver.queues[queue].class, &mut counters) };
        pool.end()?;
        shared.count(counters);
        submitter.add(queue, commands);
        submitter.held.push(InFlight::Transitions(queue, pool));
        Ok(())
    }

    /// Submits what has been put together. Each run of command buffers for one lane follows the run before it.
    fn submit(&mut self, queue: QueueId, callers: &[Arc<ClosedList>]) -> Result<()> {
        let Scheduler { lanes, shared, driver, .. } = self.scheduler;
        let Some(first_lane) = self.submitter.queues.first().map(|&first| lanes.of(first, queue.turn)) else {
            return Ok(());
        };
        let (mut after, mut host_lanes) = (self.clock_of(queue), [0; 2]);
        if lanes.are_several() {
            let (mut known, held) = (self.progress.known_to(first_lane), std::mem::take(&mut self.submitter.held));
            known.join(after);
            after.join(self.conflicts(known, |visit| held.iter().for_each(|held| held.for_each_use(&mut *visit))));
            self.submitter.held = held;
            host_lanes = self.host_lanes(callers);
            after.join(self.follow_host(host_lanes[0], first_lane)?);
        }
        shared.meta.clock.update(driver);
        let (commands, queues) =
            (std::mem::take(&mut self.submitter.commands), std::mem::take(&mut self.submitter.queues));
        let (mut left, mut last_lane) = (&commands[..], None);
        let result = queues.chunk_by(|a, b| a == b).try_for_each(|run| {
            let (lane, commands) = (lanes.of(run[0], queue.turn), left.split_off(..run.len()).unwrap_or_default());
            // SAFETY: the command buffers are ended and of this queue's family, and `held` keeps them and their objects
            // until the last run has finished.
            after = unsafe { self.submit_to_lane(Submission { lane, after, commands, ..Submission::default() }) }?;
            last_lane = Some(lane);
            Ok(())
        });
        (self.submitter.commands, self.submitter.queues) = (commands, queues);
        let Some(lane) = last_lane else { return result };
        let state = &mut **self;
        state.in_flight[lane].extend(state.submitter.held.drain(..).map(|held| (after.0[lane], held)));
        if !queue.is_internal() {
            self.advance_queue(queue, after);
        }
        // Half of a submission can be neither undone nor finished.
        result.and_then(|()| self.hold_host(host_lanes[1], after)).map_err(|_| Error::DeviceLost)
    }

    /// Clears away what is left of a submission, whether or not it was made.
    fn end_submission(&mut self, result: Result<()>) -> Result<()> {
        self.submitter.barriers.clear();
        self.submitter.commands.clear();
        self.submitter.queues.clear();
        while let Some(held) = self.submitter.held.pop() {
            self.after_unlock.drop_later(held);
        }
        self.observe(result)
    }
}
