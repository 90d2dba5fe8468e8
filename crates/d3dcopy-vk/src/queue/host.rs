//! Orders our submissions with the host's, which we never see.
//!
//! On one Vulkan queue, barriers do that. Across two it takes an empty submission to the host's queue: one that signals
//! comes after the host's work so far, and one that waits holds back the host's later work.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use ash::vk;
use d3dcopy_core::{HeapType, ListType, ResourceFlags};

use super::lanes::{Clock, MAIN_LANE, MOST_LANES, Submission};
use super::memory_order::Use;
use super::scheduler::{Locked, Scheduler};
use super::{ClosedList, QueueId};
use crate::driver::{QueueClass, Result, choose_queue};
use crate::resource::{QueueMask, Resource, Subresources};

fn lanes_in(mask: QueueMask) -> impl Iterator<Item = usize> {
    (0..MOST_LANES).filter(move |lane| mask >> lane & 1 != 0)
}

/// The commands of a finished recorder, which may not have run yet. While it lives, lists order themselves with them.
pub(crate) struct HostWork {
    resources: Vec<Resource>,
    queue: QueueMask,
}

impl Drop for HostWork {
    fn drop(&mut self) {
        self.resources.iter().for_each(|resource| resource.0.end_host_work(self.queue));
    }
}

impl Scheduler {
    /// Takes note that the host has made a resource of its own objects.
    pub fn note_import(&self, resource: &Resource) {
        if self.lanes.are_several() {
            self.lock().has_host = true;
            resource.0.share_with_host(Some(resource.0.new_parts()));
        }
    }

    /// Makes a resource ready for the host's work on the main queue: zeroed, and in the layouts of its states.
    pub fn export(&self, resource: &Resource) -> Result<()> {
        let (mut state, inner) = (self.lock(), &*resource.0);
        let new_parts = inner.new_parts();
        // An upload will follow, and must not find itself behind a frame of the host's that is on the main queue now.
        let targets = ResourceFlags::ALLOW_RENDER_TARGET | ResourceFlags::ALLOW_DEPTH_STENCIL;
        let awaits_upload = self.lanes.are_several()
            && new_parts.iter().all(|(_, &is_new)| is_new)
            && !inner.desc().flags.intersects(targets | ResourceFlags::ALLOW_UNORDERED_ACCESS)
            && !inner.placement.as_ref().is_some_and(|placement| placement.is_aliased());
        state.publish(resource, if awaits_upload { ListType::Copy } else { ListType::Direct })?;
        if self.lanes.are_several() {
            state.hold_for_uses(MAIN_LANE, std::slice::from_ref(resource))?;
            inner.share_with_host(awaits_upload.then_some(new_parts));
            inner.for_each_tile_heap(|heap| heap.0.share_with_host(None));
        }
        Ok(())
    }

    /// Makes resources ready for a recorder's commands, which the host will submit to a queue of this class.
    pub fn begin_host_work(&self, class: QueueClass, resources: &[Resource]) -> Result<Option<HostWork>> {
        let list_type = match class {
            QueueClass::Graphics => ListType::Direct,
            QueueClass::Compute => ListType::Compute,
            QueueClass::Transfer => ListType::Copy,
        };
        let mut state = self.lock();
        state.start_whole(resources, list_type)?;
        self.shared.meta.clock.update(&self.driver);
        if !self.lanes.are_several() {
            return Ok(None);
        }
        let lane = self.lanes.of(choose_queue(&self.driver.queues, list_type, class), false);
        state.hold_for_uses(lane, resources)?;
        let mut heaps = Vec::new();
        resources.iter().for_each(|resource| resource.0.for_each_tile_heap(|heap| heaps.push(heap.clone())));
        let resources: Vec<_> =
            resources.iter().filter(|it| it.heap_type() != HeapType::Upload).cloned().chain(heaps).collect();
        resources.iter().for_each(|resource| resource.0.begin_host_work(1 << lane));
        Ok(Some(HostWork { resources, queue: 1 << lane }))
    }

    /// A timeline semaphore, and the value that it has once all our work so far has finished.
    pub fn last_submission(&self) -> (vk::Semaphore, u64) {
        let mut state = self.lock();
        let Some(crossings) = &self.lanes.crossings else {
            return (self.lanes.all[MAIN_LANE].timeline.handle, state.progress.submitted.0[MAIN_LANE]);
        };
        if state.progress.announced.0 < state.progress.total
            && let Err(error) = state.poll().and_then(|()| state.announce_total())
        {
            // The host would otherwise go on too early.
            log::error!("the queues could not be joined, so the device is removed: {error}");
            state.lose();
        }
        (crossings.total.handle, state.progress.announced.0)
    }

    /// The same for the work of one queue.
    pub fn last_submission_of(&self, queue: QueueId) -> Vec<(vk::Semaphore, u64)> {
        self.lanes.points(self.lock().clock_of(queue)).collect()
    }
}

impl Locked<'_> {
    /// Has `Crossings::total` reach the count of our submissions when they have all finished.
    fn announce_total(&mut self) -> Result<()> {
        let (lanes, progress) = (&self.scheduler.lanes, &mut self.progress);
        let Some(crossings) = &lanes.crossings else { return Ok(()) };
        if !progress.completed.covers(progress.worked) {
            // The host's frames are on the main lane, and one may be waiting for this very work. So the join goes to
            // another lane, and best to one that is still at work.
            let busy = progress.worked.beyond(progress.completed).map(|(lane, _)| lane).filter(|&it| it != MAIN_LANE);
            let lane = busy.last().unwrap_or(progress.last_side_lane);
            let join = Submission { lane, after: progress.worked, ..Submission::default() };
            // SAFETY: it names nothing but our timelines.
            return unsafe { self.submit_to_lane(join) }.map(drop);
        }
        lanes.wait_for_any([(crossings.total.handle, progress.announced.0)].into_iter(), Duration::MAX)?;
        lanes.signal(&crossings.total, progress.total)?;
        progress.announced.0 = progress.total;
        Ok(())
    }

    /// Holds a lane's later work back until a clock is reached.
    fn hold(&mut self, lane: usize, until: Clock) -> Result<()> {
        if self.progress.known_to(lane).covers(until) { Ok(()) } else { self.submit_marker(lane, until).map(drop) }
    }

    /// Holds a lane's later work back until our earlier work on these resources has finished.
    fn hold_for_uses(&mut self, lane: usize, resources: &[Resource]) -> Result<()> {
        self.has_host = true;
        let known = self.progress.known_to(lane);
        let uses =
            self.conflicts(known, |visit| resources.iter().for_each(|resource| Use::whole(&resource.0, &mut *visit)));
        let result = self.hold(lane, uses);
        self.observe(result)
    }

    /// The lanes whose earlier work of the host's these lists must follow, and those whose later work must follow them.
    pub(super) fn host_lanes(&self, lists: &[Arc<ClosedList>]) -> [QueueMask; 2] {
        let mut lanes = [0; 2];
        let mut add = |more: [QueueMask; 2]| lanes = [lanes[0] | more[0], lanes[1] | more[1]];
        for list in lists.iter().filter(|_| self.has_host && self.scheduler.orders_host_work) {
            let (resources, summary) = (&list.recording.resources, &list.recording.summary);
            let (mut layouts, mut states) = (&summary.layouts[..], &summary.states[..]);
            for ((slot, resource), touch) in resources.iter().enumerate().zip(&summary.touches) {
                let used =
                    layouts.split_off(..layouts.partition_point(|it| it.slot.0 as usize <= slot)).unwrap_or_default();
                let named =
                    states.split_off(..states.partition_point(|it| it.slot.0 as usize <= slot)).unwrap_or_default();
                let mut order = |parts: Subresources| add(resource.0.order_with_host(parts, touch.reads));
                match resource.0.is_image() {
                    // The queue may change its layouts for barriers that no command needed.
                    true if resource.0.shared.load(Ordering::Relaxed) && !named.is_empty() => {
                        named.iter().for_each(|named| order(named.subresources))
                    }
                    true => used.iter().for_each(|used| order(used.subresources)),
                    false if touch.reads || touch.writes => order((0..1).into()),
                    false => {}
                }
            }
        }
        lanes
    }

    /// The lanes on which the host's work must be ordered with a change to all of a resource, both before and after.
    pub(super) fn host_lanes_of(&self, resource: &Resource) -> QueueMask {
        let (inner, is_ordered) = (&resource.0, self.has_host && self.scheduler.orders_host_work);
        if is_ordered { inner.order_with_host((0..inner.subresource_count).into(), true)[1] } else { 0 }
    }

    /// The clock at which the host's work so far on some lanes has finished. `own` needs no wait for its own.
    pub(super) fn follow_host(&mut self, lanes: QueueMask, own: usize) -> Result<Clock> {
        let mut clock = Clock::default();
        for lane in lanes_in(lanes).filter(|&lane| lane != own) {
            clock.join(self.submit_marker(lane, Clock::default())?);
        }
        Ok(clock)
    }

    /// Holds the host's later work on some lanes back until a clock is reached.
    pub(super) fn hold_host(&mut self, lanes: QueueMask, until: Clock) -> Result<()> {
        lanes_in(lanes).try_for_each(|lane| self.hold(lane, until))
    }

    /// Whether a queue's signals and waits also order the host's work. That counts as a direct queue's.
    pub(super) fn speaks_for_host(&self, queue: QueueId) -> bool {
        self.has_host && queue.list_type == ListType::Direct
    }

    /// Has a queue's later work wait for a semaphore of the host's.
    ///
    /// # Safety
    /// The semaphore may be waited for, and lives until the queue has come this far.
    pub(super) unsafe fn wait_for_semaphore(&mut self, queue: QueueId, wait: (vk::Semaphore, u64)) -> Result<()> {
        let Scheduler { lanes, driver, .. } = self.scheduler;
        let lane = lanes.of(choose_queue(&driver.queues, queue.list_type, QueueClass::Transfer), queue.turn);
        // SAFETY: the caller vouches for the semaphore.
        let result = unsafe { self.submit_to_lane(Submission { lane, wait: Some(wait), ..Submission::default() }) };
        let clock = self.observe(result)?;
        self.advance_queue(queue, clock);
        Ok(())
    }
}
