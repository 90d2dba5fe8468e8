//! The device's Vulkan queues, their timeline semaphores, and one submission to one of them.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use ash::vk;

use super::scheduler::Locked;
use crate::driver::{Driver, Owned, Result, lock};

/// One for direct lists, and two each for compute and copy lists.
pub(crate) const MOST_LANES: usize = 5;
pub(super) const MAIN_LANE: usize = 0;

/// For each lane, a value of its timeline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Clock(pub(super) [u64; MOST_LANES]);

impl Clock {
    pub(super) fn at(lane: usize, serial: u64) -> Self {
        let mut clock = Self::default();
        clock.0[lane] = serial;
        clock
    }

    #[inline]
    pub(super) fn join(&mut self, other: Self) {
        self.0 = std::array::from_fn(|lane| self.0[lane].max(other.0[lane]));
    }

    /// Each lane in which it is ahead of `other`, with its value there.
    #[inline]
    pub(super) fn beyond(self, other: Self) -> impl Iterator<Item = (usize, u64)> {
        self.0.into_iter().enumerate().filter(move |&(lane, serial)| serial > other.0[lane])
    }

    #[inline]
    pub(super) fn covers(self, other: Self) -> bool {
        other.beyond(self).next().is_none()
    }
}

pub(crate) struct Lane {
    pub handle: vk::Queue,
    pub timeline: Owned<vk::Semaphore>,
    /// Held around each use of the queue, by us or by the host.
    pub lock: Mutex<()>,
}

/// The semaphores that only a device with several lanes needs.
pub(super) struct Crossings {
    /// It counts our submissions to all lanes, for `Device::last_submission`.
    pub total: Owned<vk::Semaphore>,
    /// The CPU signals it to end a wait on the device, whose waiter then looks again at what to wait for.
    pub bell: Owned<vk::Semaphore>,
}

pub(crate) struct Lanes {
    pub all: Vec<Lane>,
    /// The lanes of each of `Driver::queues`.
    of_queue: Vec<[usize; 2]>,
    pub(super) crossings: Option<Crossings>,
    /// Held around each use of `Driver::tile_queue`.
    pub tile_queue_lock: Mutex<()>,
    driver: Arc<Driver>,
}

impl Lanes {
    pub fn new(driver: &Arc<Driver>) -> Result<Self> {
        let timeline = || {
            let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
            let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
            // SAFETY: timeline semaphores are enabled on every device that we open or adopt.
            unsafe { driver.device.create_semaphore(&info, None) }.map(|handle| Owned::new(driver, handle))
        };
        let mut all: Vec<Lane> = Vec::new();
        for handle in driver.queues.iter().flat_map(|queue| queue.handles) {
            if all.iter().all(|lane| lane.handle != handle) {
                all.push(Lane { handle, timeline: timeline()?, lock: Mutex::default() });
            }
        }
        let lane_of = |handle: vk::Queue| all.iter().position(|lane| lane.handle == handle).unwrap_or(MAIN_LANE);
        let of_queue = driver.queues.iter().map(|queue| queue.handles.map(lane_of)).collect();
        let crossings = if all.len() > 1 { Some(Crossings { total: timeline()?, bell: timeline()? }) } else { None };
        Ok(Self { all, of_queue, crossings, tile_queue_lock: Mutex::default(), driver: driver.clone() })
    }

    #[inline]
    pub(super) fn are_several(&self) -> bool {
        self.crossings.is_some()
    }

    /// `queue` is an index into `Driver::queues`, and `turn` picks one of its handles.
    #[inline]
    pub(super) fn of(&self, queue: usize, turn: bool) -> usize {
        self.of_queue[queue][usize::from(turn)]
    }

    /// The queue that maps tiles for the lane of [`Lanes::of`], and its lock. The device has tiled resources.
    pub(super) fn tile_queue(&self, queue: usize, turn: bool) -> (vk::Queue, &Mutex<()>) {
        let queues = &self.driver.queues;
        // The weakest queue is the least likely to be held by a frame.
        let able = Some(queue).filter(|&own| queues[own].maps_tiles).or(queues.iter().rposition(|it| it.maps_tiles));
        match able.map(|queue| &self.all[self.of(queue, turn)]) {
            Some(lane) => (lane.handle, &lane.lock),
            None => (self.driver.tile_queue.unwrap_or_default(), &self.tile_queue_lock),
        }
    }

    /// The value that a lane has reached.
    pub(super) fn reached(&self, lane: usize) -> Result<u64, vk::Result> {
        // SAFETY: the semaphore is a live timeline.
        unsafe { self.driver.device.get_semaphore_counter_value(self.all[lane].timeline.handle) }
    }

    /// Blocks until one of some timeline semaphores of ours has its value.
    pub(super) fn wait_for_any(
        &self,
        points: impl Iterator<Item = (vk::Semaphore, u64)>,
        timeout: Duration,
    ) -> Result<(), vk::Result> {
        let (mut semaphores, mut values, mut count) = ([vk::Semaphore::null(); MOST_LANES + 1], [0; MOST_LANES + 1], 0);
        for point in points {
            ((semaphores[count], values[count]), count) = (point, count + 1);
        }
        let flags = if count > 1 { vk::SemaphoreWaitFlags::ANY } else { vk::SemaphoreWaitFlags::empty() };
        let info =
            vk::SemaphoreWaitInfo::default().flags(flags).semaphores(&semaphores[..count]).values(&values[..count]);
        // SAFETY: the semaphores are live timelines.
        unsafe { self.driver.device.wait_semaphores(&info, u64::try_from(timeout.as_nanos()).unwrap_or(u64::MAX)) }
    }

    /// The semaphore and the value of each lane that a clock has a value for.
    pub(super) fn points(&self, clock: Clock) -> impl Iterator<Item = (vk::Semaphore, u64)> {
        clock.beyond(Clock::default()).map(|(lane, serial)| (self.all[lane].timeline.handle, serial))
    }

    /// Falling asleep and being woken costs more than a small submission takes, so a wait starts by asking.
    pub(super) fn reach_any_soon(&self, goals: Clock, timeout: Duration) -> bool {
        const PATIENCE: Duration = Duration::from_micros(100);
        let start = Instant::now();
        while start.elapsed() < timeout.min(PATIENCE) {
            for (lane, serial) in goals.beyond(Clock::default()) {
                match self.reached(lane) {
                    Ok(reached) if reached < serial => {}
                    answer => return answer.is_ok(),
                }
            }
            std::thread::yield_now();
        }
        false
    }

    /// Sets one of the `Crossings` from the CPU, to more than it has. No queue is about to signal it.
    pub(super) fn signal(&self, semaphore: &Owned<vk::Semaphore>, value: u64) -> Result<(), vk::Result> {
        let info = vk::SemaphoreSignalInfo::default().semaphore(semaphore.handle).value(value);
        // SAFETY: the semaphore is a live timeline, and callers hold the scheduler's lock, so its values rise.
        unsafe { self.driver.device.signal_semaphore(&info) }
    }
}

/// How far the lanes have come.
#[derive(Default)]
pub(super) struct Progress {
    pub submitted: Clock,
    /// The same, without the submissions that only order the host's work. Nobody waits for those unasked.
    pub worked: Clock,
    /// What the timelines have been seen to reach.
    pub completed: Clock,
    /// What each lane's later work comes after, since the lane has waited for it.
    awaited: [Clock; MOST_LANES],
    /// The latest lane to get work, apart from the main one.
    pub last_side_lane: usize,
    /// How many submissions have had work.
    pub total: u64,
    /// The last value that `Crossings::total` has been given, and the lane that signals it.
    pub announced: (u64, usize),
}

impl Progress {
    /// What a submission to this lane comes after without a wait.
    pub fn known_to(&self, lane: usize) -> Clock {
        let mut known = self.completed;
        known.join(self.awaited[lane]);
        known.0[lane] = self.submitted.0[lane];
        known
    }
}

/// One batch for `vkQueueSubmit2`.
#[derive(Clone, Copy, Default)]
pub(super) struct Submission<'a> {
    pub lane: usize,
    pub after: Clock,
    pub commands: &'a [vk::CommandBufferSubmitInfo<'static>],
    /// A semaphore of someone else's to wait for, and one to signal.
    pub wait: Option<(vk::Semaphore, u64)>,
    pub signal: Option<vk::Semaphore>,
    /// It is there only to order the host's work.
    pub is_marker: bool,
}

fn gather<const N: usize>(
    points: impl Iterator<Item = (vk::Semaphore, u64)>,
) -> ([vk::SemaphoreSubmitInfo<'static>; N], usize) {
    let mut infos = [vk::SemaphoreSubmitInfo::default().stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS); N];
    let count = infos.iter_mut().zip(points).map(|(info, point)| (info.semaphore, info.value) = point).count();
    (infos, count)
}

impl Locked<'_> {
    /// Returns the clock at which the submission has finished.
    ///
    /// # Safety
    /// The command buffers are ended and of the lane's family. They, their objects and the semaphores live until then,
    /// and the semaphores may be waited for and signalled.
    pub(super) unsafe fn submit_to_lane(&mut self, submission: Submission<'_>) -> Result<Clock> {
        let Submission { lane, after, commands, wait, signal, is_marker } = submission;
        let (lanes, progress) = (&self.scheduler.lanes, &mut self.progress);
        let (mut known, serial) = (progress.known_to(lane), progress.submitted.0[lane] + 1);
        let others = after.beyond(known).map(|(lane, serial)| (lanes.all[lane].timeline.handle, serial));
        known.join(after);
        // Work that comes after all other work can count itself off, which saves `last_submission` a submission.
        let total = lanes.crossings.as_ref().filter(|_| !is_marker && known.covers(progress.worked));
        let total = total.map(|crossings| crossings.total.handle);
        // The signals of one batch have no order, so that of another lane's may still be to come.
        let last_total = total.filter(|_| progress.announced.1 != lane).map(|it| (it, progress.announced.0));
        let (waits, wait_count) = gather::<{ MOST_LANES + 1 }>(others.chain(wait).chain(last_total));
        let signals = [Some((lanes.all[lane].timeline.handle, serial)), total.map(|it| (it, progress.total + 1))];
        let (signals, signal_count) = gather::<3>(signals.into_iter().flatten().chain(signal.map(|it| (it, 0))));
        let info = vk::SubmitInfo2::default()
            .wait_semaphore_infos(&waits[..wait_count])
            .command_buffer_infos(commands)
            .signal_semaphore_infos(&signals[..signal_count]);
        let exclusive = lock(&lanes.all[lane].lock);
        // SAFETY: the queue's lock is held, our timelines rise, and the caller vouches for the rest.
        unsafe { lanes.driver.device.queue_submit2(lanes.all[lane].handle, &[info], vk::Fence::null()) }?;
        drop(exclusive);
        (progress.submitted.0[lane], progress.awaited[lane]) = (serial, known);
        if !is_marker {
            (progress.worked.0[lane], progress.total) = (serial, progress.total + 1);
            progress.last_side_lane = if lane == MAIN_LANE { progress.last_side_lane } else { lane };
        }
        if total.is_some() {
            progress.announced = (progress.total, lane);
        }
        Ok(Clock::at(lane, serial))
    }

    /// A submission with no commands, which the lane's later work follows.
    pub(super) fn submit_marker(&mut self, lane: usize, after: Clock) -> Result<Clock> {
        // SAFETY: it names nothing but our timelines.
        unsafe { self.submit_to_lane(Submission { lane, after, is_marker: true, ..Submission::default() }) }
    }
}
