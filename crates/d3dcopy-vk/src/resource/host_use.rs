//! What the host's own work may be doing to a resource. It is kept only on a device with several Vulkan queues.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, OnceLock};

use ash::vk;

use super::{ResourceInner, Runs, Subresources};
use crate::driver::lock;

/// A bit for each Vulkan queue. The lowest is the main one.
pub(crate) type QueueMask = u8;

const MAIN_QUEUE: QueueMask = 1;

/// What is known of the memory of a heap, or of a committed resource.
#[derive(Default)]
struct Known {
    /// The ranges whose handles the host has, as ends by their starts. They never overlap.
    shared: BTreeMap<u64, u64>,
    /// The queue and the range of each use by a finished recorder whose commands may not have run yet.
    recorders: Vec<(QueueMask, Range<u64>)>,
    /// The parts of the backing that await their first upload.
    untouched: Option<Runs<bool>>,
}

impl Known {
    fn last_shared_in(&self, range: &Range<u64>) -> Option<Range<u64>> {
        let (&start, &end) = self.shared.range(..range.end).next_back()?;
        (end > range.start).then_some(start..end)
    }

    fn share(&mut self, mut range: Range<u64>) {
        while let Some(other) = self.last_shared_in(&range) {
            self.shared.remove(&other.start);
            range = range.start.min(other.start)..range.end.max(other.end);
        }
        self.shared.insert(range.start, range.end);
    }

    /// The queues on which the host may be using some of a range.
    fn queues(&self, range: &Range<u64>) -> QueueMask {
        let recorders = self.recorders.iter().filter(|(_, used)| used.start < range.end && range.start < used.end);
        recorders.fold(self.last_shared_in(range).map_or(0, |_| MAIN_QUEUE), |all, (queue, _)| all | queue)
    }
}

#[derive(Default)]
pub(crate) struct HostUse(OnceLock<Box<Mutex<Known>>>);

impl HostUse {
    fn change<T>(&self, change: impl FnOnce(&mut Known) -> T) -> T {
        change(&mut lock(self.0.get_or_init(Box::default)))
    }

    fn change_if_known<T>(&self, change: impl FnOnce(&mut Known) -> T) -> Option<T> {
        self.0.get().map(|known| change(&mut lock(known)))
    }
}

impl ResourceInner {
    /// What is known of its memory, and the range of that which it covers.
    fn host_use(&self) -> (&HostUse, Range<u64>) {
        match &self.placement {
            Some(placement) => (&placement.whole_heap().0.backing.host, placement.range.clone()),
            None => (&self.backing.host, 0..u64::MAX),
        }
    }

    /// Which of its parts have never held anything.
    pub fn new_parts(&self) -> Runs<bool> {
        let mut parts = Runs::new(1, self.placement.is_none() && self.backing.unzeroed.any());
        if self.is_image() {
            parts.assign(&lock(&self.backing.layouts), |layout| layout == vk::ImageLayout::UNDEFINED);
        }
        parts
    }

    /// The host gets its handles. It will leave the parts that are `awaiting_upload` alone until a list has used them.
    pub fn share_with_host(&self, awaiting_upload: Option<Runs<bool>>) {
        let (memory, range) = self.host_use();
        let is_first = memory.change(|known| known.queues(&range) == 0);
        memory.change(|known| known.share(range));
        // The backing of a placed buffer is the heap's, whose parts are not this resource's.
        if is_first && (self.is_image() || self.placement.is_none()) {
            self.backing.host.change(|known| known.untouched = awaiting_upload);
        }
    }

    /// A recorder for this queue has used it.
    pub fn begin_host_work(&self, queue: QueueMask) {
        let (memory, range) = self.host_use();
        self.backing.host.change_if_known(|known| known.untouched = None);
        memory.change(|known| known.recorders.push((queue, range)));
    }

    /// That recorder's commands have finished.
    pub fn end_host_work(&self, queue: QueueMask) {
        let (memory, range) = self.host_use();
        memory.change(|Known { recorders, .. }| {
            recorders.iter().position(|it| (it.0, &it.1) == (queue, &range)).map(|index| recorders.swap_remove(index));
        });
    }

    /// Takes note that a list uses some parts. Returns the queues whose earlier work must come before the list, and
    /// those whose later work must come after it.
    ///
    /// A list that only writes to untouched parts need not wait, since the host is waiting for their first upload.
    pub fn order_with_host(&self, parts: Subresources, reads: bool) -> [QueueMask; 2] {
        let (memory, range) = self.host_use();
        let mut queues = memory.change_if_known(|known| known.queues(&range)).unwrap_or(0);
        self.for_each_tile_heap(|heap| queues |= heap.0.order_with_host((0..1).into(), true)[1]);
        let is_untouched = self.backing.host.change_if_known(|known| {
            let mut is_untouched = true;
            known.untouched.as_mut()?.update(parts, |_, part| is_untouched &= std::mem::take(part));
            Some(is_untouched)
        });
        let is_aliased = self.is_reserved() || self.placement.as_ref().is_some_and(|placement| placement.is_aliased());
        [if is_untouched == Some(Some(true)) && !reads && !is_aliased { 0 } else { queues }, queues]
    }
}
