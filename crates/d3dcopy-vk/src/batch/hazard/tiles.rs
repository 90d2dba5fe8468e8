//! An index for areas that are made of tiles of one size, as most long runs of small copies are.
//!
//! It takes a bit for each tile, so it stays in the cache where the grids would not.

use super::Area;
use crate::track::{WordMap, clear_map};

/// An area of more tiles than this is not worth a bit for each.
const MOST_TILES: u64 = 4096;

#[derive(Default)]
pub(super) struct Tiles {
    /// A tile's last point less its first.
    size: u64,
    /// Tiles with gaps are boxes in one footprint. This is their `Area::rows`, and the start of any one of them.
    rows: (u32, u32),
    anchor: u64,
    /// log2 of a tile's width, if it is solid and each of its sides is a power of two.
    width_bits: Option<u32>,
    /// One bit for each of 64 tiles in a row, by the number of the first divided by 64.
    taken: WordMap<u64, u64>,
    /// The first such word lies here, so that a small set needs no map.
    first_word: Option<(u64, u64)>,
}

impl Tiles {
    /// Starts again, with tiles like this area, or like its hull.
    pub fn restart<A: Area>(&mut self, example: &A, with_gaps: bool) {
        let (first, last) = example.corners();
        (self.size, self.anchor, self.rows) = (last - first, first, if with_gaps { example.rows() } else { (0, 0) });
        let is_power_of_two = |axis: &u64| (((self.size & axis) >> (axis.trailing_zeros() % 64)) + 1).is_power_of_two();
        self.width_bits =
            (!self.has_gaps() && A::AXES.iter().all(is_power_of_two)).then(|| (self.size & A::AXES[0]).count_ones());
        self.first_word = None;
        clear_map(&mut self.taken);
    }

    pub fn has_gaps(&self) -> bool {
        self.rows.1 != 0
    }

    /// The number of a tile with gaps, if it lies in line with the anchor and within one pitch.
    fn tile_with_gaps(&self, (first, last): (u64, u64), (row, pitch): (u32, u32)) -> Option<u64> {
        if (row, pitch) != self.rows || last - first != self.size {
            return None;
        }
        let (row, pitch) = (u64::from(row), u64::from(pitch));
        let (x, y, height) = (first % pitch, first / pitch, self.size / pitch + 1);
        let is_in_line = x % row == self.anchor % pitch % row && y % height == self.anchor / pitch % height;
        (is_in_line && x + row <= pitch).then(|| y / height * pitch.div_ceil(row) + x / row)
    }

    /// The number of the tile that starts at a point: the point, with its x counted in tiles.
    #[inline(always)]
    fn tile_at<A: Area>(&self, point: u64) -> Option<u64> {
        let (x, other_axes) = (point & A::AXES[0], point & !A::AXES[0]);
        if let Some(bits) = self.width_bits {
            return (point & self.size == 0).then_some(other_axes | x >> bits);
        }
        let is_in_line = |axis: &u64| {
            let shift = axis.trailing_zeros() % 64;
            ((point & axis) >> shift).is_multiple_of(((self.size & axis) >> shift) + 1)
        };
        A::AXES.iter().all(is_in_line).then(|| other_axes | (x / ((self.size & A::AXES[0]) + 1)))
    }

    /// The number of an area that is just one tile, if that is quickly seen.
    #[inline(always)]
    fn single<A: Area>(&self, area: &A) -> Option<u64> {
        let (first, last) = area.corners();
        if self.width_bits.is_some() && area.is_solid() && last - first == self.size {
            self.tile_at::<A>(first)
        } else {
            None
        }
    }

    /// The first and the last tile of an area that is one row of them.
    #[inline(always)]
    fn row<A: Area>(&self, area: &A) -> Option<(u64, u64)> {
        if !area.is_solid() || self.has_gaps() {
            return self.tile_with_gaps(area.corners(), area.rows()).map(|tile| (tile, tile));
        }
        let (first, last) = area.corners();
        let start = self.tile_at::<A>(first)?;
        if last - first == self.size {
            return Some((start, start));
        }
        let is_one_row = ((last - first) ^ self.size) & !A::AXES[0] == 0;
        let further = (last - first).checked_sub(self.size).filter(|_| is_one_row)?;
        let end = self.tile_at::<A>(first + further)?;
        (end - start < MOST_TILES).then_some((start, end))
    }

    #[inline(always)]
    fn take(&mut self, tile: u64) {
        let word = match self.first_word.get_or_insert((tile / 64, 0)) {
            (number, word) if *number == tile / 64 => word,
            _ => self.taken.entry(tile / 64).or_default(),
        };
        *word |= 1 << (tile % 64);
    }

    #[inline(always)]
    fn is_taken(&self, tile: u64) -> bool {
        let word = match self.first_word {
            Some((number, word)) if number == tile / 64 => word,
            _ => self.taken.get(&(tile / 64)).copied().unwrap_or(0),
        };
        word >> (tile % 64) & 1 != 0
    }

    /// `None` if the area is not made of tiles.
    #[inline(always)]
    pub fn insert<A: Area>(&mut self, area: &A) -> Option<()> {
        match self.single(area) {
            Some(tile) => self.take(tile),
            None => self.insert_row::<A>(area.corners(), area.gaps())?,
        }
        Some(())
    }

    #[inline(never)]
    fn insert_row<A: Area>(&mut self, corners: (u64, u64), gaps: u64) -> Option<()> {
        self.row(&A::assemble(corners, gaps)).map(|(start, end)| (start..end + 1).for_each(|tile| self.take(tile)))
    }

    /// `None` if the area is not made of tiles.
    #[inline(always)]
    pub fn overlaps<A: Area>(&self, area: &A) -> Option<bool> {
        match self.single(area) {
            Some(tile) => Some(self.is_taken(tile)),
            None => self.overlaps_row::<A>(area.corners(), area.gaps()),
        }
    }

    #[inline(never)]
    fn overlaps_row<A: Area>(&self, corners: (u64, u64), gaps: u64) -> Option<bool> {
        self.row(&A::assemble(corners, gaps)).map(|(start, end)| (start..end + 1).any(|tile| self.is_taken(tile)))
    }
}
