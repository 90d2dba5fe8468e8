//! Finds the unfinished work on other lanes that uses the same memory as a new submission.
//!
//! D3D leaves that to the program's fences. But safe Rust must not race, and we add work that the program does not know
//! of: zeros, layouts and scratch memory. A lane's work is entered here only once another lane asks, so a program with
//! one busy queue pays nothing.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use d3dcopy_core::HeapType;

use super::ClosedList;
use super::lanes::Clock;
use super::scheduler::{InFlight, State};
use crate::resource::{ResourceInner, Subresources};

/// Some bytes of a heap, some subresources of an image, or all of a buffer.
#[derive(Clone)]
pub(super) struct Use {
    /// The address of what owns the memory. Unfinished work keeps that alive.
    owner: usize,
    range: Range<u64>,
    writes: bool,
}

impl Use {
    fn of(resource: &ResourceInner, parts: Option<Subresources>, writes: bool) -> Self {
        let (backing, range) = match (&resource.placement, parts) {
            (Some(placement), _) => (&placement.whole_heap().0.backing, placement.range.clone()),
            // Depth and stencil share their texels' memory.
            (None, Some(parts)) if !resource.planes[0].is_combined() => {
                (&resource.backing, parts.start.into()..parts.end.into())
            }
            (None, _) => (&resource.backing, 0..u64::MAX),
        };
        Self { owner: Arc::as_ptr(backing).addr(), range, writes }
    }

    /// Any access to a resource, leaving out the heaps of its tiles.
    pub fn own_memory(resource: &ResourceInner) -> Self {
        Self::of(resource, None, resource.info.heap_type() != HeapType::Upload)
    }

    /// Anything that commands which we do not see may do to a resource.
    pub fn whole(resource: &ResourceInner, mut visit: impl FnMut(Self)) {
        visit(Self::own_memory(resource));
        Self::tiles(resource, true, visit);
    }

    /// A reserved resource counts as using all of each heap that it has a tile in.
    ///
    /// Its mappings may have changed since. The submission that changed them then counts as using the old heaps.
    fn tiles(resource: &ResourceInner, writes: bool, mut visit: impl FnMut(Self)) {
        resource.for_each_tile_heap(|heap| visit(Self::of(&heap.0, None, writes)));
    }
}

impl ClosedList {
    /// Any use of an image counts as a write, since it may change a layout.
    fn for_each_use(&self, mut visit: impl FnMut(Use)) {
        let (resources, summary) = (&self.recording.resources, &self.recording.summary);
        for used in &summary.layouts {
            visit(Use::of(&resources[used.slot.0 as usize].0, Some(used.subresources), true));
        }
        for (resource, touch) in resources.iter().map(|resource| &resource.0).zip(&summary.touches) {
            match resource.is_image() {
                // The queue takes all of it to the layouts of its states.
                true if resource.shared.load(Ordering::Relaxed) => visit(Use::own_memory(resource)),
                false if touch.reads || touch.writes => visit(Use::of(resource, None, touch.writes)),
                // Reads of an upload heap are not tracked, though a tile that is mapped there may be written.
                false if resource.placement.is_some() && resource.info.heap_type() == HeapType::Upload => {
                    visit(Use::own_memory(resource))
                }
                _ => {}
            }
            if touch.reads || touch.writes {
                Use::tiles(resource, touch.writes, &mut visit);
            }
        }
        if let Some(chunk) = self.recording.transients.scratch.first() {
            visit(Use { owner: Arc::as_ptr(chunk).addr(), range: 0..1, writes: true });
        }
    }
}

impl InFlight {
    pub(super) fn for_each_use(&self, visit: impl FnMut(Use)) {
        match self {
            Self::List(list) => list.for_each_use(visit),
            Self::Whole(resource) => Use::whole(&resource.0, visit),
            _ => {}
        }
    }
}

/// The last submission to have used each range. A key is the owner and the start; a value has the end and the serial.
#[derive(Default)]
struct Serials(BTreeMap<(usize, u64), (u64, u64)>);

impl Serials {
    /// Each entry that overlaps, from the last down: its start, its end and its serial.
    fn overlapping(&self, used: &Use) -> impl Iterator<Item = (u64, u64, u64)> {
        let entries = self.0.range((used.owner, 0)..(used.owner, used.range.end)).rev();
        entries.map(|(key, value)| (key.1, value.0, value.1)).take_while(|entry| entry.1 > used.range.start)
    }

    fn latest(&self, used: &Use) -> u64 {
        self.overlapping(used).map(|entry| entry.2).max().unwrap_or(0)
    }

    fn assign(&mut self, used: &Use, serial: u64) {
        let (owner, Range { start, end }) = (used.owner, used.range.clone());
        while let Some((old_start, old_end, old)) = { self.overlapping(used).next() } {
            if old_start < start {
                self.0.insert((owner, old_start), (start, old));
            } else {
                self.0.remove(&(owner, old_start));
            }
            if old_end > end {
                self.0.insert((owner, end), (old_end, old));
            }
        }
        self.0.insert((owner, start), (end, serial));
    }
}

/// What one lane's work uses.
#[derive(Default)]
pub(super) struct LaneUses {
    /// The submissions up to this one have been entered.
    entered: u64,
    writes: Serials,
    reads: Serials,
    /// Finished work is taken out when there are so many entries.
    tidy_at: usize,
}

impl LaneUses {
    fn catch_up(&mut self, in_flight: &VecDeque<(u64, InFlight)>, completed: u64) {
        if completed >= self.entered || self.writes.0.len() + self.reads.0.len() > self.tidy_at {
            for serials in [&mut self.writes, &mut self.reads] {
                serials.0.retain(|_, value| value.1 > completed);
            }
            self.tidy_at = 2 * (self.writes.0.len() + self.reads.0.len()) + 1024;
        }
        for (serial, held) in in_flight.range(in_flight.partition_point(|held| held.0 <= self.entered)..) {
            held.for_each_use(|used| {
                if used.writes { &mut self.writes } else { &mut self.reads }.assign(&used, *serial)
            });
            self.entered = *serial;
        }
    }
}

impl State {
    /// The earlier work that conflicts with the uses that `each` names, and that `known` does not cover.
    pub(super) fn conflicts(&mut self, known: Clock, each: impl FnOnce(&mut dyn FnMut(Use))) -> Clock {
        let (mut found, worked) = (Clock::default(), self.progress.worked);
        if known.covers(worked) {
            return found;
        }
        for (lane, _) in worked.beyond(known) {
            self.uses[lane].catch_up(&self.in_flight[lane], self.progress.completed.0[lane]);
        }
        each(&mut |used| {
            for (lane, _) in worked.beyond(known) {
                let LaneUses { writes, reads, .. } = &self.uses[lane];
                let read = if used.writes { reads.latest(&used) } else { 0 };
                found.0[lane] = found.0[lane].max(read).max(writes.latest(&used));
            }
        });
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_range_gives_the_last_serial_that_overlapped_it() {
        let ranges = || (0..6).flat_map(|start| (start + 1..=6).map(move |end| start..end));
        let used = |owner, range| Use { owner, range, writes: true };
        for (first, second) in ranges().flat_map(|first| ranges().map(move |second| (first.clone(), second))) {
            let mut serials = Serials::default();
            [1, 3].into_iter().for_each(|neighbour| serials.assign(&used(neighbour, 0..6), 9));
            serials.assign(&used(2, first.clone()), 1);
            serials.assign(&used(2, second.clone()), 2);
            for asked in ranges() {
                let at = |place| if second.contains(&place) { 2 } else { u64::from(first.contains(&place)) };
                assert_eq!(Some(serials.latest(&used(2, asked.clone()))), asked.map(at).max());
            }
        }
    }
}
