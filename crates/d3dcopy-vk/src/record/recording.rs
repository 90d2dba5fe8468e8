//! What a closed list hands to a queue: its command buffers, what they need alive, and what they assume and leave.

use std::any::Any;
use std::sync::Arc;

use ash::vk;
use d3dcopy_core::{BarrierScope, Call, ResourceStates, Side, Split, StateEvent, TrackedState};

use super::transient::Transients;
use crate::Resource;
use crate::driver::CommandPool;
use crate::sync::Scope;

/// A resource that the recording uses.
pub(crate) struct Slot {
    pub resource: Resource,
    /// The index of its first [`Logical`].
    pub logical: u32,
    /// The index of its first [`Physical`]. A buffer has one for all that it holds.
    pub physical: u32,
    /// Work that we do not see may use it.
    pub foreign: bool,
    /// The device never writes it, so its accesses need no tracking.
    pub read_only: bool,
    /// It is placed, and not known to be the latest user of its memory.
    pub dormant: bool,
    /// Of two aliases, the one that took over their memory later has the greater number; 0 if it never has.
    pub takeover: u32,
}

/// How much a list knows of a subresource's D3D state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Knowledge {
    #[default]
    Nothing,
    /// It has been used in the states of [`Logical::allowed`], with no barrier.
    Used,
    /// A barrier has set [`Logical::state`].
    Exact,
}

/// A subresource as D3D sees it.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Logical {
    pub state: TrackedState,
    /// Uses that need no further check.
    pub allowed: ResourceStates,
    /// How many global barriers it has seen.
    pub globals: u32,
    /// The second side of its latest barrier, if that was an enhanced one.
    pub enhanced: Option<BarrierScope>,
    pub knowledge: Knowledge,
    /// It is on the list of those to settle.
    pub unsettled: bool,
    /// It has had a barrier since it was settled.
    pub changed: bool,
    /// Nothing has used it since its latest barrier.
    pub idle: bool,
}

impl Logical {
    /// Takes note of a use that needs no check, and returns whether this is one.
    #[inline(always)]
    pub fn try_use(&mut self, needed: ResourceStates, globals: u32) -> bool {
        let is_allowed = self.globals == globals && self.allowed.contains(needed);
        if is_allowed {
            self.idle = false;
        }
        is_allowed
    }

    /// Returns whether the barrier replaces one that nothing has used.
    #[inline(always)]
    pub fn note_barrier(&mut self, split: Split, enhanced: Option<BarrierScope>) -> bool {
        (self.changed, self.enhanced) = (true, enhanced);
        std::mem::replace(&mut self.idle, true) && split != Split::End
    }
}

/// A buffer, or a subresource of an image, as Vulkan sees it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Physical {
    /// The accesses that the next barrier must wait for.
    pub scope: Scope,
    /// The layout that the commands need at their start; `UNDEFINED` for any.
    pub entry: vk::ImageLayout,
    pub layout: vk::ImageLayout,
    /// `entry` and `layout` mean something.
    pub known: bool,
    /// The latest batch that touched it, its index among that batch's touches, and its hazard space there.
    pub batch: u32,
    pub touch: u32,
    pub space: u32,
}

/// An event that only the queue can check, because it depends on the state before the list.
pub(crate) struct Deferred {
    pub slot: u32,
    pub subresources: std::ops::Range<u32>,
    pub event: StateEvent,
    pub call: Call,
    pub side: Side,
    pub call_index: u64,
    /// Keeps a sort stable without allocating.
    pub order: u32,
}

/// A command buffer for one of the device's queues.
pub(crate) struct Segment {
    pub lane: usize,
    pub pool: CommandPool,
}

#[derive(Default)]
pub(crate) struct Recording {
    /// The first `live_segments` run in order. The rest wait to be reused.
    pub segments: Vec<Segment>,
    pub live_segments: usize,
    pub transients: Transients,
    pub slots: Vec<Slot>,
    pub logical: Vec<Logical>,
    pub physical: Vec<Physical>,
    pub deferred: Vec<Deferred>,
    pub global_barriers: u32,
    /// How many of the deferred events come before the first global barrier.
    pub before_global_barrier: usize,
    pub keep_alive: Vec<Arc<dyn Any + Send + Sync>>,
}

impl Recording {
    /// Lets go of the resources and keeps the memory. The device has finished with the commands.
    pub fn clear(&mut self) {
        self.segments.retain_mut(|segment| segment.pool.reset().is_ok());
        self.live_segments = 0;
        self.transients.clear();
        self.slots.clear();
        self.logical.clear();
        self.physical.clear();
        self.deferred.clear();
        (self.global_barriers, self.before_global_barrier) = (0, 0);
        self.keep_alive.clear();
    }

    /// Puts the events on each side of the first global barrier in the order of their slots.
    pub fn sort_deferred(&mut self) {
        let (earlier, later) = self.deferred.split_at_mut(self.before_global_barrier);
        for events in [earlier, later].into_iter().filter(|events| !events.is_sorted_by_key(|event| event.slot)) {
            events.iter_mut().zip(0..).for_each(|(event, order)| event.order = order);
            events.sort_unstable_by_key(|event| (event.slot, event.order));
        }
    }

    pub fn logical_of(&self, slot: &Slot) -> &[Logical] {
        &self.logical[slot.logical as usize..][..slot.resource.desc().subresource_count() as usize]
    }

    /// Empty for a buffer, which has no layouts.
    pub fn images_of(&self, slot: &Slot) -> &[Physical] {
        let count = if slot.resource.0.is_image() { slot.resource.desc().subresource_count() } else { 0 };
        &self.physical[slot.physical as usize..][..count as usize]
    }
}
