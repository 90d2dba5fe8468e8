//! Submits lists, with the zeroing and the layout transitions that must come around them.

use std::sync::{Arc, Mutex};

use ash::vk;
use d3dcopy_core::ListType;

use super::replay::{self, Replay};
use super::scheduler::{InFlight, Locked, Scheduler};
use super::zeroing::Zeroing;
use crate::driver::{CommandPool, Error, Result, lock};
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
    pub last_queue: usize,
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

impl Scheduler {
    /// Makes a resource ready for the host: zeroed, and in the layouts of its states.
    pub fn publish(&self, resource: &Resource) -> Result<()> {
        let mut state = self.lock();
        state.start_whole(std::slice::from_ref(resource))?;
        let old_layouts = lock(&resource.0.backing.layouts).clone();
        replay::publish(&resource.0, &mut state.submitter.barriers);
        let recording = Recording { keep_alive: vec![Arc::new(resource.clone())], ..Recording::default() };
        state.submitter.held.push(InFlight::Internal(Box::new(recording)));
        let result = state.add_transitions(0).and_then(|()| state.submit());
        state.end_submission(result).inspect_err(|_| *lock(&resource.0.backing.layouts) = old_layouts)
    }
}

impl Locked<'_> {
    pub(super) fn execute(&mut self, lists: &[Arc<ClosedList>]) -> Result<()> {
        self.poll()?;
        lists.iter().for_each(|list| self.submitter.zeroing.add_list(list));
        self.execute_after_zeroing(lists)
    }

    /// Gives new resources all their zeros and first layouts, for commands that are not a list's.
    pub fn start_whole(&mut self, resources: &[Resource]) -> Result<()> {
        self.check_alive()?;
        resources.iter().for_each(|resource| self.submitter.zeroing.add_whole(resource));
        self.execute_after_zeroing(&[])
    }

    fn execute_after_zeroing(&mut self, lists: &[Arc<ClosedList>]) -> Result<()> {
        let list_type = lists.first().map_or(ListType::Direct, |list| list.list_type);
        let result = match self.submitter.zeroing.list(&self.scheduler.shared, list_type) {
            Ok(None) => self.execute_all(lists),
            Ok(Some(zeroing)) => self.execute_all(&[&[zeroing], lists].concat()),
            Err(error) => self.observe(Err(error)),
        };
        self.submitter.zeroing.end(result.is_ok());
        result
    }

    fn execute_all(&mut self, lists: &[Arc<ClosedList>]) -> Result<()> {
        let result = self.add_lists(lists).and_then(|()| self.submit());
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
        let validation = self.scheduler.shared.validation;
        let mut queue = 0;
        for (index, list) in lists.iter().enumerate() {
            let submitter = &mut self.submitter;
            let mut findings = submitter.replay.states(lists, index, validation)?;
            submitter.replay.layouts(lists, index, &mut submitter.barriers);
            self.after_unlock.findings.append(&mut findings);
            queue = list.recording.buffers.iter().next().map_or(queue, |first| first.0);
            self.add_transitions(queue)?;
            self.submitter.add_recording(&list.recording);
            self.submitter.held.push(InFlight::List(list.clone()));
        }
        replay::publish_shared(lists, &mut self.submitter.barriers);
        self.add_transitions(queue)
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

    fn submit(&mut self) -> Result<()> {
        let Scheduler { driver, timeline, queue_lock, .. } = self.scheduler;
        let state = &mut **self;
        let (submitter, first_serial) = (&mut state.submitter, state.submitted);
        let at = |value: u64| {
            [vk::SemaphoreSubmitInfo::default()
                .semaphore(timeline.handle)
                .value(value)
                .stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)]
        };
        let mut commands = &submitter.commands[..];
        let mut result = Ok(());
        for run in submitter.queues.chunk_by(|a, b| a == b) {
            let (wait, signal) = (at(state.submitted), at(state.submitted + 1));
            let info = vk::SubmitInfo2::default()
                .wait_semaphore_infos(&wait[..usize::from(run[0] != submitter.last_queue)])
                .command_buffer_infos(&commands[..run.len()])
                .signal_semaphore_infos(&signal);
            let _exclusive = lock(queue_lock);
            // SAFETY: the queue lock is held, the command buffers are ended and of this queue's family, and `held` keeps
            // them and their objects until the timeline passes this value.
            result = unsafe { driver.device.queue_submit2(driver.queues[run[0]].handle, &[info], vk::Fence::null()) };
            if result.is_err() {
                break;
            }
            (state.submitted, submitter.last_queue, commands) = (state.submitted + 1, run[0], &commands[run.len()..]);
        }
        if state.submitted == first_serial {
            return Ok(result?);
        }
        state.in_flight.extend(submitter.held.drain(..).map(|held| (state.submitted, held)));
        // Half of a submission can be neither undone nor finished.
        result.map_err(|_| Error::DeviceLost)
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
