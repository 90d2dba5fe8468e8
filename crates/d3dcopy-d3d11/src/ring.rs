//! The pages that hold the data of updates until the device has copied it.

use std::collections::VecDeque;

use d3dcopy_core::HeapType;

use crate::Result;
use crate::page::Page;
use crate::timeline::Timeline;

const PAGE_SIZE: u64 = 1 << 20;

/// The most bytes that are kept in pages which nothing uses.
const MOST_IDLE: u64 = 64 << 20;

#[derive(Default)]
pub(crate) struct Ring {
    current: Option<Page>,
    used: u64,
    /// The full pages, oldest first, each with the serial of the last submission that reads it.
    busy: VecDeque<(u64, Page)>,
    idle: Vec<Page>,
}

impl Ring {
    /// Reserves `size` bytes for the open list to read, and returns their page and offset.
    #[inline]
    pub fn take(&mut self, timeline: &mut Timeline, size: u64, alignment: u64) -> Result<(&Page, u64)> {
        let start = self.used.next_multiple_of(alignment);
        let (page, start) = match self.current.take() {
            Some(page) if start + size <= page.mapping.size() => (page, start),
            full => {
                self.busy.extend(full.map(|page| (timeline.open_serial(), page)));
                (self.next_page(timeline, size)?, 0)
            }
        };
        self.used = start + size;
        timeline.hold(size);
        Ok((self.current.insert(page), start))
    }

    #[cold]
    fn next_page(&mut self, timeline: &mut Timeline, size: u64) -> Result<Page> {
        while self.busy.front().map_or(Ok(false), |busy| timeline.is_done(busy.0))? {
            self.idle.extend(self.busy.pop_front().map(|busy| busy.1));
        }
        // A larger idle page is not reused. The timeline counts only the bytes that were asked for, and those must be
        // at least half of the memory that is held.
        let wanted = size.next_multiple_of(PAGE_SIZE);
        let found =
            self.idle.iter().rposition(|page| page.mapping.size() == wanted).map(|index| self.idle.remove(index));
        while self.idle.iter().map(|page| page.mapping.size()).sum::<u64>() > MOST_IDLE {
            self.idle.remove(0);
        }
        found.map_or_else(|| Page::new(timeline.device(), wanted, HeapType::Upload), Ok)
    }
}
