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
    /// One bit for each of 64 tiles in a row.
    taken: WordMap<u64, u64>,
}

impl Tiles {
    /// Starts again, with tiles like this area, or like its hull.
    pub fn restart(&mut self, example: &impl Area, with_gaps: bool) {
        let (first, last) = example.corners();
        (self.size, self.anchor, self.rows) = (last - first, first, if with_gaps { example.rows() } else { (0, 0) });
        clear_map(&mut self.taken);
    }

    pub fn has_gaps(&self) -> bool {
        self.rows.1 != 0
    }

    /// The number of a tile with gaps, if it lies in line with the anchor and within one pitch.
    #[inline(never)]
    fn tile_with_gaps(&self, (first, last): (u64, u64), (row, pitch): (u32, u32)) -> Option<u64> {
        if (row, pitch) != self.rows || last - first != self.size {
            return None;
        }
        let (row, pitch) = (u64::from(row), u64::from(pitch));
        let (x, y, height) = (first % pitch, first / pitch, self.size / pitch + 1);
        let is_in_line = x % row == self.anchor % pitch % row && y % height == self.anchor / pitch % height;
        (is_in_line && x + row <= pitch).then(|| y / height * pitch.div_ceil(row) + x / row)
    }

    /// The number of the tile that starts at a point. It has a lane for each axis, as the point does.
    #[inline(always)]
    fn tile_at<A: Area>(&self, point: u64) -> Option<u64> {
        let on = |axis: u64| {
            let shift = axis.trailing_zeros() % 64;
            let (at, side) = ((point & axis) >> shift, ((self.size & axis) >> shift) + 1);
            if side.is_power_of_two() {
                (at & (side - 1) == 0).then(|| at >> side.trailing_zeros() << shift)
            } else {
                at.is_multiple_of(side).then(|| (at / side) << shift)
            }
        };
        Some(on(A::AXES[0])? | on(A::AXES[1])? | on(A::AXES[2])?)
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

    /// `None` if the area is not made of tiles.
    #[inline(always)]
    pub fn insert(&mut self, area: &impl Area) -> Option<()> {
        let (start, end) = self.row(area)?;
        (start..end + 1).for_each(|tile| *self.taken.entry(tile / 64).or_default() |= 1 << (tile % 64));
        Some(())
    }

    /// `None` if the area is not made of tiles.
    #[inline(always)]
    pub fn overlaps(&self, area: &impl Area) -> Option<bool> {
        let (start, end) = self.row(area)?;
        Some((start..end + 1).any(|tile| self.taken.get(&(tile / 64)).is_some_and(|bits| bits >> (tile % 64) & 1 != 0)))
    }
}
