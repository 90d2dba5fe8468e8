//! Changes the mappings of tiles, in the order of a queue.
//!
//! `vkQueueBindSparse` has no order with any other work, even on its own queue. So it goes between two empty submissions
//! to the D3D queue's lane, and takes a value of that lane's timeline. Any Vulkan queue can then make the binding.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::Ordering;

use ash::vk;
use d3dcopy_core::internal::TileUpdate;
use d3dcopy_core::{Call, Checker, Finding, TileTarget, Validation, Violation};

use super::QueueId;
use super::lanes::{Clock, Submission};
use super::memory_order::Use;
use super::scheduler::{InFlight, Locked, Scheduler};
use crate::driver::{Error, QueueClass, Result, choose_queue, lock};
use crate::resource::{Heap, Resource, TileChanges};

/// A checked call. Tiles are given by their indices.
pub(crate) enum Remapping {
    Update { resource: Resource, heap: Option<Heap>, updates: Vec<TileUpdate> },
    Copy { dst: (Resource, Vec<Range<u32>>), src: (Resource, Vec<Range<u32>>) },
}

impl Remapping {
    /// What it comes to now. Only at this point is it known whether the heaps of copied mappings suit their new resource.
    fn changes(&self) -> Result<(&Resource, TileChanges), Finding> {
        match self {
            Self::Update { resource, heap, updates } => {
                let mut changes = TileChanges::new();
                for (tiles, target) in updates {
                    // A resource may have millions of tiles, so only those that have a mapping lose one.
                    if let (TileTarget::Null, Some(table)) = (target, &resource.0.tiles) {
                        changes.range_mut(tiles.clone()).for_each(|(_, mapping)| *mapping = None);
                        changes.extend(table.mapped_in(tiles.clone()).into_iter().map(|tile| (tile, None)));
                        continue;
                    }
                    let index = |step: u32| match *target {
                        TileTarget::Heap(first) => Some(first + step),
                        TileTarget::Single(index) => Some(index),
                        TileTarget::Null | TileTarget::Skip => None,
                    };
                    changes.extend(tiles.clone().map(|tile| (tile, heap.clone().zip(index(tile - tiles.start)))));
                }
                Ok((resource, changes))
            }
            Self::Copy { dst: (dst, to), src: (src, from) } => {
                let mappings = from.iter().cloned().flatten().map(|tile| src.0.tiles.as_ref()?.get(tile));
                let is_mapped = |tile: u32| dst.0.tiles.as_ref().is_some_and(|table| table.get(tile).is_some());
                let changes = to.iter().cloned().flatten().zip(mappings);
                let changes: TileChanges = changes.filter(|(tile, new)| new.is_some() || is_mapped(*tile)).collect();
                if changes.values().flatten().all(|(heap, _)| dst.0.can_have_tiles_in(heap)) {
                    return Ok((dst, changes));
                }
                let mut checker = Checker::new(Validation::Strict);
                checker.reporter(Call::CopyTileMappings, Some(dst), Some(src)).refuse(None, Violation::TileMemory)
            }
        }
    }

    /// What must not be dropped under the lock, since that may free the host's memory.
    fn into_resources(self) -> [Option<Resource>; 2] {
        match self {
            Self::Update { resource, heap, .. } => [Some(resource), heap.map(|heap| heap.whole().clone())],
            Self::Copy { dst, src } => [Some(dst.0), Some(src.0)],
        }
    }
}

impl Locked<'_> {
    pub(super) fn remap(&mut self, queue: QueueId, remapping: Remapping) -> Result<()> {
        let result = match remapping.changes() {
            Ok((resource, changes)) => self.poll().and_then(|()| self.change_tiles(queue, resource, changes)),
            Err(finding) => {
                self.after_unlock.findings.push(finding.clone());
                Err(finding.into())
            }
        };
        remapping
            .into_resources()
            .into_iter()
            .flatten()
            .for_each(|it| self.after_unlock.drop_later(InFlight::Whole(it)));
        self.observe(result)
    }

    fn change_tiles(&mut self, queue: QueueId, resource: &Resource, mut changes: TileChanges) -> Result<()> {
        let (Scheduler { lanes, driver, .. }, Some(table)) = (self.scheduler, &resource.0.tiles) else { return Ok(()) };
        table.reduce(&mut changes);
        if changes.is_empty() {
            // Another queue may have made these mappings, and this one's later work must find them.
            let completed = self.progress.completed;
            let earlier = self.conflicts(completed, |visit| visit(Use::own_memory(&resource.0)));
            self.advance_queue(queue, earlier);
            return Ok(());
        }
        // An image gets its layout before it has any tile, since leaving `UNDEFINED` could spoil an alias's bytes.
        let heaps: BTreeMap<_, _> = changes.values().flatten().map(|(heap, _)| (heap.id(), heap.whole())).collect();
        let used: Vec<_> = heaps.values().copied().chain([resource]).cloned().collect();
        self.start_whole(&used, queue.list_type)?;
        if lanes.are_several() && resource.0.shared.load(Ordering::Relaxed) {
            heaps.values().for_each(|heap| heap.0.share_with_host(None));
        }

        let own = choose_queue(&driver.queues, queue.list_type, QueueClass::Transfer);
        let (lane, host_lanes) = (lanes.of(own, queue.turn), self.host_lanes_of(resource));
        let (mut after, known) = (self.clock_of(queue), self.progress.known_to(lane));
        // The heaps count too, since their zeros may be on another lane.
        after.join(self.conflicts(known, |visit| used.iter().for_each(|it| visit(Use::own_memory(&it.0)))));
        after.join(self.follow_host(host_lanes, lane)?);
        let serial = self.submit_marker(lane, after)?.0[lane];
        let timeline = lanes.all[lane].timeline.handle;
        // SAFETY: the marker signals the first value, and only this lock's holder submits to the lane, so the second is
        // the timeline's next. The resource and its old heaps are kept below, and the table keeps the new ones.
        unsafe { self.bind((resource, &changes), lanes.tile_queue(own, queue.turn), (timeline, serial)) }?;
        self.progress.submitted.0[lane] = serial + 1;
        let held = table.apply(changes).map(|heap| heap.whole().clone()).chain([resource.clone()]);
        // SAFETY: it names nothing but our timelines.
        let done = unsafe {
            self.submit_to_lane(Submission { lane, wait: Some((timeline, serial + 1)), ..Submission::default() })
        };
        let clock = done.clone().unwrap_or(Clock::at(lane, serial + 1));
        self.in_flight[lane].extend(held.map(|resource| (clock.0[lane], InFlight::Whole(resource))));
        self.advance_queue(queue, clock);
        // A binding that later work would not wait for can be neither undone nor used.
        done.and_then(|_| self.hold_host(host_lanes, clock)).map_err(|_| Error::DeviceLost)
    }

    /// Binds when a timeline has a value, and then gives it the next. `queue` has sparse binding, and comes with its lock.
    ///
    /// # Safety
    /// The value's signal has been submitted, and no higher one. The resource and the heaps live until the next is reached.
    unsafe fn bind(
        &self,
        (resource, changes): (&Resource, &TileChanges),
        (queue, queue_lock): (vk::Queue, &std::sync::Mutex<()>),
        (timeline, value): (vk::Semaphore, u64),
    ) -> Result<()> {
        let (binds, backing, is_image) = (resource.0.sparse_binds(changes), &resource.0.backing, resource.0.is_image());
        let buffer = [vk::SparseBufferMemoryBindInfo::default().buffer(backing.buffer).binds(&binds.bytes)];
        let tail = [vk::SparseImageOpaqueMemoryBindInfo::default().image(backing.images[0]).binds(&binds.bytes)];
        let image = [vk::SparseImageMemoryBindInfo::default().image(backing.images[0]).binds(&binds.blocks)];
        let (semaphores, before, after) = ([timeline], [value], [value + 1]);
        let mut values =
            vk::TimelineSemaphoreSubmitInfo::default().wait_semaphore_values(&before).signal_semaphore_values(&after);
        let info = vk::BindSparseInfo::default()
            .wait_semaphores(&semaphores)
            .buffer_binds(&buffer[..usize::from(!is_image)])
            .image_opaque_binds(&tail[..usize::from(is_image && !binds.bytes.is_empty())])
            .image_binds(&image[..usize::from(!binds.blocks.is_empty())])
            .signal_semaphores(&semaphores)
            .push_next(&mut values);
        let _exclusive = lock(queue_lock);
        // SAFETY: the queue's lock is held, each tile is bound once, to memory that suits it, and the caller vouches for
        // the rest.
        Ok(unsafe { self.scheduler.driver.device.queue_bind_sparse(queue, &[info], vk::Fence::null()) }?)
    }
}
