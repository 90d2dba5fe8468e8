//! What the host's own work may be doing to a resource. It is kept only on a device with several Vulkan queues.

use std::sync::{Mutex, OnceLock};

use ash::vk;

use super::{Backing, ResourceInner, Runs, Subresources};
use crate::driver::lock;

/// A bit for each Vulkan queue. The lowest is the main one.
pub(crate) type QueueMask = u8;

const MAIN_QUEUE: QueueMask = 1;

#[derive(Default)]
struct Known {
    /// The host has its handles.
    is_shared: bool,
    /// The queue of each finished recorder whose commands may not have run yet.
    recorders: Vec<QueueMask>,
    /// The parts that were new when the host got the handles, and that nothing has used since.
    untouched: Option<Runs<bool>>,
}

#[derive(Default)]
pub(crate) struct HostUse(OnceLock<Box<Mutex<Known>>>);

impl HostUse {
    fn change(&self, change: impl FnOnce(&mut Known)) {
        change(&mut lock(self.0.get_or_init(Box::default)));
    }
}

impl ResourceInner {
    /// Its backing, and that of its heap, which stands for all its aliases.
    fn backings(&self) -> impl Iterator<Item = &Backing> {
        let heap = self.placement.as_ref().filter(|_| self.is_image()).map(|it| &*it.whole_heap().0.backing);
        std::iter::once(&*self.backing).chain(heap)
    }

    /// Which of its parts have never held anything.
    pub fn new_parts(&self) -> Runs<bool> {
        let mut parts = Runs::new(1, self.placement.is_none() && self.backing.unzeroed.any());
        if self.is_image() {
            parts.assign(&lock(&self.backing.layouts), |layout| layout == vk::ImageLayout::UNDEFINED);
        }
        parts
    }

    /// The host gets its handles.
    pub fn share_with_host(&self, new_parts: Runs<bool>) {
        self.backing.host.change(|known| {
            if !known.is_shared && known.recorders.is_empty() {
                known.untouched = Some(new_parts);
            }
        });
        self.backings().for_each(|backing| backing.host.change(|known| known.is_shared = true));
    }

    /// A recorder for this queue has used it.
    pub fn begin_host_work(&self, queue: QueueMask) {
        self.backing.host.change(|known| known.untouched = None);
        self.backings().for_each(|backing| backing.host.change(|known| known.recorders.push(queue)));
    }

    /// That recorder's commands have finished.
    pub fn end_host_work(&self, queue: QueueMask) {
        for backing in self.backings() {
            backing.host.change(|Known { recorders, .. }| {
                recorders.iter().position(|&it| it == queue).map(|index| recorders.swap_remove(index));
            });
        }
    }

    /// Takes note that a list uses some parts. Returns the queues whose earlier work must come before the list, and
    /// those whose later work must come after it.
    ///
    /// A list that only writes to untouched parts need not wait, since the host has put nothing there.
    pub fn order_with_host(&self, parts: Subresources, reads: bool) -> [QueueMask; 2] {
        let is_aliased = self.placement.as_ref().is_some_and(|placement| placement.is_aliased());
        let mut queues = [0; 2];
        for known in self.backings().take(1 + usize::from(is_aliased)).filter_map(|backing| backing.host.0.get()) {
            let known = &mut *lock(known);
            let mut is_untouched = known.untouched.is_some();
            if let Some(untouched) = &mut known.untouched {
                untouched.update(parts, |_, part| is_untouched &= std::mem::take(part));
            }
            let main = if known.is_shared { MAIN_QUEUE } else { 0 };
            let all = known.recorders.iter().fold(main, |all, queue| all | queue);
            queues = [queues[0] | if is_untouched && !reads { 0 } else { all }, queues[1] | all];
        }
        queues
    }
}
