//! How many calls became how many Vulkan commands.

use std::ops::AddAssign;

use crate::route::Route;

/// The shorter code that a common call can take. Not part of the public API.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FastPath {
    /// A faultless copy that is one region.
    Copy,
    /// One faultless transition.
    Transition,
}

impl FastPath {
    /// Every fast path.
    pub const ALL: [Self; 2] = [Self::Copy, Self::Transition];
}

/// What recording has done: for one list, or summed over a device's closed lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Calls, refused ones included. An array of barriers is one call.
    pub calls: u64,
    /// Vulkan commands that move bytes: copies, clears, resolves, dispatches and draws.
    pub commands: u64,
    /// Regions in the copy commands.
    pub regions: u64,
    /// `vkCmdPipelineBarrier2` commands. A device also counts those that it adds when lists are executed.
    pub barriers: u64,
    /// Layout transitions in those barriers.
    pub layout_transitions: u64,
    /// Copies that extended the region before them.
    pub joined: u64,
    /// Regions that were put in the order of their rows.
    pub sorted: u64,
    /// Transitions that were undone or replaced before anything used them.
    pub cancelled_transitions: u64,
    /// Times that an overlap with earlier work forced a barrier.
    pub overlaps: u64,
    pub(crate) routes: [u64; Route::ALL.len()],
    pub(crate) fast_paths: [u64; FastPath::ALL.len()],
}

impl Counters {
    /// How many plans took this route. Those of [`Route::Dispatch`] are counted under [`Route::BufferCopy`] too.
    pub fn route(&self, route: Route) -> u64 {
        self.routes[route as usize]
    }

    /// How many calls took a fast path. See [`Capabilities::fast_paths`](crate::Capabilities::fast_paths).
    pub fn fast_calls(&self) -> u64 {
        self.fast_paths.iter().sum()
    }

    /// How many calls took this one. Not part of the public API.
    #[doc(hidden)]
    pub fn fast_path(&self, path: FastPath) -> u64 {
        self.fast_paths[path as usize]
    }
}

impl AddAssign for Counters {
    fn add_assign(&mut self, other: Self) {
        self.calls += other.calls;
        self.commands += other.commands;
        self.regions += other.regions;
        self.barriers += other.barriers;
        self.layout_transitions += other.layout_transitions;
        self.joined += other.joined;
        self.sorted += other.sorted;
        self.cancelled_transitions += other.cancelled_transitions;
        self.overlaps += other.overlaps;
        self.routes.iter_mut().zip(other.routes).for_each(|(sum, count)| *sum += count);
        self.fast_paths.iter_mut().zip(other.fast_paths).for_each(|(sum, count)| *sum += count);
    }
}
