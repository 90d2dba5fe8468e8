//! The shapes of accesses: rows of bytes in a buffer, and boxes of blocks in an image.

use d3dcopy_core::{BlockExtent, BlockOrigin};

use crate::route::Pitched;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Contact {
    Apart,
    /// The rows of one lie in the gaps of the other.
    Interleaved,
    Overlap,
}

pub(super) trait Area: Copy {
    const AXES: usize;

    /// The first and the last coordinate on an axis.
    fn bounds(&self, axis: usize) -> (u64, u64);

    /// The smallest area without gaps that holds both.
    fn hull(&self, other: &Self) -> Self;

    fn contact(&self, other: &Self) -> Contact;

    /// Grows to cover `next` too, if that leaves it the same kind of shape.
    fn absorb(&mut self, next: &Self) -> bool;
}

/// Bytes from `start` to `end`: all of them if `pitch` is 0, and otherwise the first `row` of every `pitch`.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
pub(super) struct Span {
    start: u64,
    end: u64,
    row: u32,
    pitch: u32,
}

impl Span {
    #[inline]
    pub fn range(start: u64, size: u64) -> Self {
        Self { start, end: start + size, row: 0, pitch: 0 }
    }

    /// Exact for even rows. Otherwise it also covers what lies between the slices.
    #[inline]
    pub fn of(rows: Pitched, extent: BlockExtent, block_bytes: u32) -> Self {
        let row = extent.width * u64::from(block_bytes);
        let last_row = u64::from(extent.depth - 1) * rows.slice_pitch + u64::from(extent.height - 1) * rows.row_pitch;
        let whole = Self::range(rows.offset, last_row + row);
        let regular = extent.depth == 1 || rows.slice_pitch.is_multiple_of(rows.row_pitch);
        match u32::try_from(rows.row_pitch) {
            Ok(pitch) if last_row != 0 && row < rows.row_pitch && regular => Self { row: row as u32, pitch, ..whole },
            _ => whole,
        }
    }

    /// The start of the first row that ends after `position`.
    fn row_reaching(&self, position: u64) -> u64 {
        let pitch = u64::from(self.pitch);
        self.start + position.saturating_sub(self.start + u64::from(self.row) - 1).div_ceil(pitch) * pitch
    }

    #[cold]
    fn rows_contact(&self, other: &Self) -> Contact {
        // At one pitch every later row meets the other's rows as the second does.
        let rows_to_try = if self.pitch == other.pitch { 2 } else { usize::MAX };
        let starts = (self.row_reaching(other.start)..self.end.min(other.end)).step_by(self.pitch as usize);
        let hits =
            |start: u64| other.pitch == 0 || other.row_reaching(start) < (start + u64::from(self.row)).min(other.end);
        if starts.take(rows_to_try).any(hits) { Contact::Overlap } else { Contact::Interleaved }
    }
}

impl Area for Span {
    const AXES: usize = 1;

    #[inline]
    fn bounds(&self, _axis: usize) -> (u64, u64) {
        (self.start, self.end - 1)
    }

    #[inline]
    fn hull(&self, other: &Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end), row: 0, pitch: 0 }
    }

    #[inline]
    fn contact(&self, other: &Self) -> Contact {
        match (self.pitch, other.pitch) {
            _ if (self.end <= other.start) | (other.end <= self.start) => Contact::Apart,
            (0, 0) => Contact::Overlap,
            (0, _) => other.rows_contact(self),
            _ => self.rows_contact(other),
        }
    }

    #[inline]
    fn absorb(&mut self, next: &Self) -> bool {
        let follows = self.end == next.start && self.pitch | next.pitch == 0;
        if follows {
            self.end = next.end;
        }
        follows
    }
}

/// A box of blocks. No texture is too large for 16 bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cuboid {
    start: [u16; 3],
    end: [u16; 3],
}

impl Cuboid {
    pub const WHOLE: Self = Self { start: [0; 3], end: [1 << 14, 1 << 14, 1 << 11] };

    #[inline]
    pub fn of(BlockOrigin { x, y, z }: BlockOrigin, extent: BlockExtent) -> Self {
        let end = [x + extent.width as u32, y + extent.height, z + extent.depth];
        Self { start: [x as u16, y as u16, z as u16], end: end.map(|edge| edge as u16) }
    }
}

impl Area for Cuboid {
    const AXES: usize = 3;

    #[inline]
    fn bounds(&self, axis: usize) -> (u64, u64) {
        (self.start[axis].into(), u64::from(self.end[axis]) - 1)
    }

    #[inline]
    fn hull(&self, other: &Self) -> Self {
        Self {
            start: std::array::from_fn(|axis| self.start[axis].min(other.start[axis])),
            end: std::array::from_fn(|axis| self.end[axis].max(other.end[axis])),
        }
    }

    #[inline]
    fn contact(&self, other: &Self) -> Contact {
        let meets = |axis: usize| (self.start[axis] < other.end[axis]) & (other.start[axis] < self.end[axis]);
        if meets(0) & meets(1) & meets(2) { Contact::Overlap } else { Contact::Apart }
    }

    #[inline]
    fn absorb(&mut self, next: &Self) -> bool {
        let follows =
            self.end[0] == next.start[0] && self.start[1..] == next.start[1..] && self.end[1..] == next.end[1..];
        if follows {
            self.end[0] = next.end[0];
        }
        follows
    }
}
