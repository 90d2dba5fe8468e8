//! Finds the number that a recording has given to a resource or a backing, mostly without a table.
//!
//! Each recording gets a serial, and writes it with the number into the thing's [`Mark`], unless a later recording has
//! written its own. So a mark with an earlier serial shows that the thing has no number yet. Only a later serial says
//! nothing, which happens when two open recordings share a resource. A hash map is filled in for that case.

use std::sync::atomic::{AtomicU64, Ordering};

use super::{WordMap, clear_map};
use crate::resource::Mark;

pub(super) struct Numbering {
    /// The recording's serial, in the bits of a mark. It is taken when the first number is given.
    serial: u64,
    /// The addresses of marks, with their numbers.
    indexed: WordMap<u64, u32>,
    unindexed: Vec<(u64, u32)>,
    /// The last two that were found there. Most calls name what the last one did.
    recent: [(u64, u32); 2],
}

/// Later than all others, so that every mark reads as "no number".
const NO_SERIAL: u64 = !Mark::NO_NUMBER;

impl Default for Numbering {
    fn default() -> Self {
        Self { serial: NO_SERIAL, indexed: WordMap::default(), unindexed: Vec::new(), recent: Default::default() }
    }
}

fn address_of(mark: &Mark) -> u64 {
    std::ptr::from_ref(mark).addr() as u64
}

/// Once the serials have run out it gives 0, with which a recording writes no mark and trusts none.
fn next_serial() -> u64 {
    static LAST: AtomicU64 = AtomicU64::new(0);
    let serial = LAST.fetch_add(1, Ordering::Relaxed) + 1;
    serial.checked_mul(Mark::NO_NUMBER + 1).filter(|&serial| serial != NO_SERIAL).unwrap_or(0)
}

impl Numbering {
    #[inline]
    pub fn clear(&mut self) {
        (self.serial, self.recent) = (NO_SERIAL, Default::default());
        clear_map(&mut self.indexed);
        self.unindexed.clear();
    }

    #[inline(always)]
    pub fn find(&mut self, mark: &Mark) -> Option<u32> {
        let bits = mark.get();
        match bits ^ self.serial {
            number @ ..Mark::NO_NUMBER => Some(number as u32),
            _ if bits < self.serial => None,
            _ if self.recent[0].0 == address_of(mark) => Some(self.recent[0].1),
            _ if self.recent[1].0 == address_of(mark) => Some(self.recent[1].1),
            _ => self.look_up(mark),
        }
    }

    #[inline(never)]
    fn look_up(&mut self, mark: &Mark) -> Option<u32> {
        if !self.unindexed.is_empty() {
            self.indexed.extend(self.unindexed.drain(..));
        }
        let number = *self.indexed.get(&address_of(mark))?;
        self.recent = [(address_of(mark), number), self.recent[0]];
        Some(number)
    }

    /// As `find`, for a caller that cannot change it.
    pub fn peek(&self, mark: &Mark) -> Option<u32> {
        let scan = || self.unindexed.iter().find(|entry| entry.0 == address_of(mark)).map(|entry| entry.1);
        match mark.get() ^ self.serial {
            number @ ..Mark::NO_NUMBER => Some(number as u32),
            _ if mark.get() < self.serial => None,
            _ => self.indexed.get(&address_of(mark)).copied().or_else(scan),
        }
    }

    /// The owner of the mark has no number yet, and lives until `clear`.
    #[inline]
    pub fn add(&mut self, mark: &Mark, number: u32) {
        if self.serial == NO_SERIAL {
            self.serial = next_serial();
        }
        mark.raise(self.serial | u64::from(number).min(Mark::NO_NUMBER));
        self.unindexed.push((address_of(mark), number));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recordings_that_share_marks_each_find_their_own_numbers() {
        let marks: [Mark; 7] = Default::default();
        let mut recordings: [(Numbering, [Option<u32>; 7]); 3] = Default::default();
        let mut seed = 1_u64;
        for step in 0..5000 {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            let ((numbering, expected), index) =
                (&mut recordings[(seed >> 40) as usize % 3], (seed >> 50) as usize % 7);
            assert_eq!([numbering.peek(&marks[index]), numbering.find(&marks[index])], [expected[index]; 2]);
            if seed >> 60 == 0 {
                numbering.clear();
                *expected = [None; 7];
            } else if expected[index].is_none() {
                // Some numbers are too large for a mark.
                numbering.add(&marks[index], *expected[index].insert(step << (step % 2 * 12)));
            }
        }
    }
}
