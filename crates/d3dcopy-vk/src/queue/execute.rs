//! Submits lists, with the zeroing and the layout transitions that must come around them.

use std::sync::{Arc, Weak};

use ash::vk;
use d3dcopy_core::ListType;

use super::replay::{self, Replay};
use super::scheduler::{Held, Locked, Scheduler};
use crate::driver::CommandPool;
use crate::error::{Error, Result};
use crate::list::Closed;
use crate::record::{BarrierList, Engine, Recording, Target};
use crate::{Counters, Resource, lock};

/// The submission that is being put together, and memory that is reused for the next.
#[derive(Default)]
pub(super) struct Submitter {
    replay: Replay,
    barriers: BarrierList,
    commands: Vec<vk::CommandBufferSubmitInfo<'static>>,
    /// The lane of each command buffer.
    lanes: Vec<usize>,
    held: Vec<Held>,
    spare_pools: Vec<(usize, CommandPool)>,
    pub last_lane: usize,
}

impl Submitter {
    pub fn recycle(&mut self, lane: usize, pool: CommandPool) {
        const MOST_SPARE: usize = 8;
        if self.spare_pools.len() < MOST_SPARE {
            self.spare_pools.push((lane, pool));
        }
    }

    fn add(&mut self, lane: usize, commands: vk::CommandBuffer) {
        self.commands.push(vk::CommandBufferSubmitInfo::default().command_buffer(commands));
        self.lanes.push(lane);
    }

    fn add_recording(&mut self, recording: &Recording) {
        recording.segments[..recording.live_segments]
            .iter()
            .for_each(|segment| self.add(segment.lane, segment.pool.buffer));
    }
}

impl Scheduler {
    pub fn zero_later(&self, resource: &Resource) {
        let mut state = self.lock();
        if state.unzeroed.len() == state.unzeroed.capacity() {
            state.unzeroed.retain(|resource| resource.strong_count() > 0);
        }
        state.unzeroed.push(Arc::downgrade(&resource.0));
    }

    pub fn zero_now(&self) -> Result<()> {
        self.lock().zero_new_resources()
    }

    /// Makes a resource ready for the host: zeroed, and in the layouts of its states.
    pub fn publish(&self, resource: &Resource) -> Result<()> {
        let mut state = self.lock();
        state.zero_new_resources()?;
        let old_layouts = lock(&resource.0.backing.layouts).clone();
        replay::publish(&resource.0, &mut state.submitter.barriers);
        let recording = Recording { keep_alive: vec![Arc::new(resource.clone())], ..Recording::default() };
        state.submitter.held.push(Held::Internal(Box::new(recording)));
        let result = state.add_fixup(0).and_then(|()| state.submit());
        state.conclude(result).inspect_err(|_| *lock(&resource.0.backing.layouts) = old_layouts)
    }
}

impl Locked<'_> {
    pub(super) fn execute(&mut self, lists: &[Arc<Closed>]) -> Result<()> {
        self.poll()?;
        self.zero_new_resources()?;
        let result = self.add_lists(lists).and_then(|()| self.submit());
        match &result {
            Ok(()) => self.submitter.replay.commit(),
            Err(error) => {
                self.submitter.replay.undo(lists);
                if let Error::Refused(finding) = error {
                    self.aftermath.findings.push(finding.clone());
                }
            }
        }
        self.conclude(result)
    }

    fn add_lists(&mut self, lists: &[Arc<Closed>]) -> Result<()> {
        let validation = self.scheduler.gpu.validation;
        let mut lane = 0;
        for (index, list) in lists.iter().enumerate() {
            let submitter = &mut self.submitter;
            let mut findings = submitter.replay.states(lists, index, validation)?;
            submitter.replay.layouts(lists, index, &mut submitter.barriers);
            self.aftermath.findings.append(&mut findings);
            lane = list.recording.segments[..list.recording.live_segments].first().map_or(lane, |segment| segment.lane);
            self.add_fixup(lane)?;
            self.submitter.add_recording(&list.recording);
            self.submitter.held.push(Held::List(list.clone()));
        }
        replay::publish_shared(lists, &mut self.submitter.barriers);
        self.add_fixup(lane)
    }

    pub(super) fn zero_new_resources(&mut self) -> Result<()> {
        self.check_alive()?;
        if self.unzeroed.is_empty() {
            return Ok(());
        }
        let resources: Vec<Resource> = self.unzeroed.iter().filter_map(Weak::upgrade).map(Resource).collect();
        let mut engine = Engine::new(self.scheduler.gpu.clone(), ListType::Direct, Target::StatelessList);
        let result = engine.zero_and_close(&resources).and_then(|()| {
            self.submitter.add_recording(&engine.recording);
            self.submitter.held.push(Held::Internal(Box::new(engine.recording)));
            self.submit()
        });
        self.conclude(result)?;
        self.unzeroed.clear();
        Ok(())
    }

    /// Adds a command buffer with the barriers that have been collected, if there are any.
    fn add_fixup(&mut self, lane: usize) -> Result<()> {
        let (gpu, submitter) = (&self.scheduler.gpu, &mut self.submitter);
        if submitter.barriers.is_empty() {
            return Ok(());
        }
        let mut pool = match submitter.spare_pools.iter().position(|spare| spare.0 == lane) {
            Some(index) => submitter.spare_pools.swap_remove(index).1,
            None => CommandPool::new(&gpu.driver, gpu.lanes[lane].family)?,
        };
        let commands = pool.begin(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT)?;
        let mut counters = Counters::default();
        // SAFETY: the command buffer has just begun. The submission holds the images, whose layouts are tracked.
        unsafe { submitter.barriers.record(&gpu.driver.device, commands, gpu.lanes[lane].class, &mut counters) };
        pool.end()?;
        gpu.count(counters);
        submitter.add(lane, commands);
        submitter.held.push(Held::Fixup(lane, pool));
        Ok(())
    }

    fn submit(&mut self) -> Result<()> {
        let Scheduler { gpu, timeline, queue_lock, .. } = self.scheduler;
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
        for run in submitter.lanes.chunk_by(|a, b| a == b) {
            let (wait, signal) = (at(state.submitted), at(state.submitted + 1));
            let info = vk::SubmitInfo2::default()
                .wait_semaphore_infos(&wait[..usize::from(run[0] != submitter.last_lane)])
                .command_buffer_infos(&commands[..run.len()])
                .signal_semaphore_infos(&signal);
            let _exclusive = lock(queue_lock);
            // SAFETY: the queue lock is held, the command buffers are ended and of this lane's family, and `held` keeps
            // them and their objects until the timeline passes this value.
            result = unsafe { gpu.driver.device.queue_submit2(gpu.lanes[run[0]].queue, &[info], vk::Fence::null()) };
            if result.is_err() {
                break;
            }
            (state.submitted, submitter.last_lane, commands) = (state.submitted + 1, run[0], &commands[run.len()..]);
        }
        if state.submitted == first_serial {
            return Ok(result?);
        }
        state.in_flight.extend(submitter.held.drain(..).map(|held| (state.submitted, held)));
        // Half of a submission can be neither undone nor finished.
        result.map_err(|_| Error::DeviceLost)
    }

    /// Clears away what is left of a submission, whether or not it was made.
    fn conclude(&mut self, result: Result<()>) -> Result<()> {
        self.submitter.barriers.clear();
        self.submitter.commands.clear();
        self.submitter.lanes.clear();
        while let Some(held) = self.submitter.held.pop() {
            self.aftermath.drop_later(held);
        }
        self.observe(result)
    }
}
