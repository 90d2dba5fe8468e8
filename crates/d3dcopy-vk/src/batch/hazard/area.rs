//! The shapes of accesses: rows of bytes in a buffer, and boxes of blocks in an image.

use d3dcopy_core::{BlockExtent, BlockOrigin};

use crate::route::Pitched;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Contact {
    Apart,
    /// The rows of one lie in the gaps of the other.
    Interleaved,
    Overlap,
}

pub(crate) trait Area: Copy {
    /// The bits of a corner that each axis has.
    const AXES: [u64; 3];

    /// Its first and its last point, with all axes in one word.
    fn corners(&self) -> (u64, u64);

    /// All that it has besides its corners: 0 if it covers every point between them.
    fn gaps(&self) -> u64;

    fn assemble(corners: (u64, u64), gaps: u64) -> Self;

    #[inline(always)]
    fn is_solid(&self) -> bool {
        self.gaps() == 0
    }

    /// How many points lie between its corners.
    fn size(&self) -> u64 {
        let (first, last) = self.corners();
        let side = |axis: u64| ((last & axis) - (first & axis)).unbounded_shr(axis.trailing_zeros()) + 1;
        Self::AXES.into_iter().map(side).product()
    }

    /// The length and the pitch of its rows, or zeros if it is solid.
    #[inline(always)]
    fn rows(&self) -> (u32, u32) {
        (self.gaps() as u32, (self.gaps() >> 32) as u32)
    }

    /// The sides of the cells for a [`Area::signature`] that suits areas like this one, as powers of two.
    fn cell(&self) -> [u8; 2];

    /// A bit for each cell that it reaches, on a grid that repeats after 64 cells. Two that share no bit are apart.
    fn signature(&self, cell: [u8; 2]) -> u64;

    /// The smallest area without gaps that holds both.
    fn hull(&self, other: &Self) -> Self;

    /// Whether their hulls overlap.
    fn is_near(&self, other: &Self) -> bool;

    fn contact(&self, other: &Self) -> Contact;

    /// Grows to cover `next` too, if that leaves it the same kind of shape.
    fn absorb(&mut self, next: &Self) -> bool;
}

/// `count` bits from bit `first` on, going round at the top. `count` is not 0.
#[inline(always)]
fn bits_around(first: u64, count: u64) -> u64 {
    (u64::MAX >> 64_u64.saturating_sub(count)).rotate_left(first as u32)
}

/// Bytes from `start` to `last`: all of them if `pitch` is 0, and otherwise the first `row` of every `pitch`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    start: u64,
    last: u64,
    row: u32,
    pitch: u32,
}

impl Span {
    #[inline(always)]
    pub fn range(start: u64, size: u64) -> Self {
        Self { start, last: start + size - 1, row: 0, pitch: 0 }
    }

    /// Exact for even rows. Otherwise it also covers what lies between the slices.
    #[inline(always)]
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
        let starts = (self.row_reaching(other.start)..self.last.min(other.last) + 1).step_by(self.pitch as usize);
        let hits = |start: u64| {
            other.pitch == 0 || other.row_reaching(start) < (start + u64::from(self.row)).min(other.last + 1)
        };
        if starts.take(rows_to_try).any(hits) { Contact::Overlap } else { Contact::Interleaved }
    }
}

impl Area for Span {
    const AXES: [u64; 3] = [u64::MAX, 0, 0];

    #[inline(always)]
    fn corners(&self) -> (u64, u64) {
        (self.start, self.last)
    }

    #[inline(always)]
    fn gaps(&self) -> u64 {
        u64::from(self.pitch) << 32 | u64::from(self.row)
    }

    #[inline(always)]
    fn assemble((start, last): (u64, u64), gaps: u64) -> Self {
        Self { start, last, row: gaps as u32, pitch: (gaps >> 32) as u32 }
    }

    fn cell(&self) -> [u8; 2] {
        [(self.last - self.start + 1).ilog2().min(self.start.trailing_zeros()) as u8, 0]
    }

    #[inline(always)]
    fn signature(&self, [cell, _]: [u8; 2]) -> u64 {
        bits_around(self.start >> cell, (self.last >> cell) - (self.start >> cell) + 1)
    }

    #[inline(always)]
    fn hull(&self, other: &Self) -> Self {
        Self { start: self.start.min(other.start), last: self.last.max(other.last), row: 0, pitch: 0 }
    }

    #[inline(always)]
    fn is_near(&self, other: &Self) -> bool {
        (other.start <= self.last) & (self.start <= other.last)
    }

    #[inline(always)]
    fn contact(&self, other: &Self) -> Contact {
        match (self.pitch, other.pitch) {
            _ if !self.is_near(other) => Contact::Apart,
            (0, 0) => Contact::Overlap,
            (0, _) => other.rows_contact(self),
            _ => self.rows_contact(other),
        }
    }

    #[inline(always)]
    fn absorb(&mut self, next: &Self) -> bool {
        let follows = self.last + 1 == next.start && self.pitch | next.pitch == 0;
        if follows {
            self.last = next.last;
        }
        follows
    }
}

/// A box of blocks. Each corner is three 16-bit lanes of a word, whose top bits no texture is large enough to reach.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cuboid {
    first: u64,
    last: u64,
}

const LANE_TOPS: u64 = 0x8000_8000_8000;

#[inline(always)]
const fn lanes(x: u64, y: u32, z: u32) -> u64 {
    x | (y as u64) << 16 | (z as u64) << 32
}

/// The top bit of each lane in which `a` is at least `b`.
#[inline(always)]
fn at_least(a: u64, b: u64) -> u64 {
    ((a | LANE_TOPS) - b) & LANE_TOPS
}

/// The bits in which `a` and `b` differ, in the lanes where `a` is at least `b`.
#[inline(always)]
fn excess(a: u64, b: u64) -> u64 {
    let tops = at_least(a, b);
    (a ^ b) & (tops - (tops >> 15))
}

impl Cuboid {
    pub const WHOLE: Self = Self { first: 0, last: lanes(16383, 16383, 2047) };

    #[inline(always)]
    pub fn of(BlockOrigin { x, y, z }: BlockOrigin, extent: BlockExtent) -> Self {
        let first = lanes(x.into(), y, z);
        Self { first, last: first + lanes(extent.width, extent.height, extent.depth) - lanes(1, 1, 1) }
    }
}

impl Area for Cuboid {
    const AXES: [u64; 3] = [0xffff, 0xffff << 16, 0xffff << 32];

    #[inline(always)]
    fn corners(&self) -> (u64, u64) {
        (self.first, self.last)
    }

    #[inline(always)]
    fn gaps(&self) -> u64 {
        0
    }

    #[inline(always)]
    fn assemble((first, last): (u64, u64), _gaps: u64) -> Self {
        Self { first, last }
    }

    fn cell(&self) -> [u8; 2] {
        [0, 16].map(|lane| (((self.last - self.first) >> lane) as u16 + 1).ilog2() as u8)
    }

    /// The grid is 8 cells by 8, with a byte for each row.
    #[inline(always)]
    fn signature(&self, cell: [u8; 2]) -> u64 {
        let cells = |corner: u64| [u64::from(corner as u16 >> cell[0]), u64::from((corner >> 16) as u16 >> cell[1])];
        let ([left, top], [right, bottom]) = (cells(self.first), cells(self.last));
        let columns = (u8::MAX >> 7_u64.saturating_sub(right - left)).rotate_left(left as u32);
        (u64::from(columns) * 0x0101_0101_0101_0101) & bits_around(8 * top, 8 * (bottom - top + 1))
    }

    #[inline(always)]
    fn hull(&self, other: &Self) -> Self {
        Self { first: self.first ^ excess(self.first, other.first), last: other.last ^ excess(self.last, other.last) }
    }

    #[inline(always)]
    fn is_near(&self, other: &Self) -> bool {
        at_least(self.last, other.first) & at_least(other.last, self.first) == LANE_TOPS
    }

    #[inline(always)]
    fn contact(&self, other: &Self) -> Contact {
        if self.is_near(other) { Contact::Overlap } else { Contact::Apart }
    }

    #[inline(always)]
    fn absorb(&mut self, next: &Self) -> bool {
        const X: u64 = 0xffff;
        let follows = next.first == (self.first & !X) | ((self.last & X) + 1) && (self.last ^ next.last) & !X == 0;
        if follows {
            self.last = next.last;
        }
        follows
    }
}
