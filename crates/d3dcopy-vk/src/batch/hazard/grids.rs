//! An index for areas of any size and place.
//!
//! Each goes into a hashed grid whose cells are about its own size, so that it lies in at most two on each axis. An
//! access looks at the cells that it covers in each grid that its set has.
//!
//! Rows with gaps, such as tiles of one footprint, can share a cell by the thousand. Their cells are split into columns.

use std::ops::Range;

use super::{Area, NONE};

#[derive(Clone, Copy)]
struct Grid {
    /// The bits of a point that say where it is within its cell.
    within: u64,
    columns: Columns,
    /// The next grid of the same set.
    next: u32,
}

/// Splits each `pitch` bytes into columns of `1 << bits`. With no pitch there is one column.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Columns {
    pitch: u32,
    bits: u32,
}

impl Columns {
    /// About as wide as the area's rows.
    fn fitting(area: &impl Area) -> Self {
        let (row, pitch) = area.rows();
        Self { pitch, bits: u32::BITS - row.saturating_sub(1).leading_zeros() }
    }

    /// Those that an area can touch. Its rows may run on into the next pitch.
    #[inline(always)]
    fn of(self, area: &impl Area) -> [Range<u64>; 2] {
        if self.pitch == 0 {
            return [0..1, 0..0];
        }
        let ((first, last), pitch) = (area.corners(), u64::from(self.pitch));
        let width = match area.rows() {
            (row, own) if own == self.pitch => row.into(),
            _ => (last - first + 1).min(pitch),
        };
        let (start, end) = (first % pitch, first % pitch + width);
        let up_to = |end: u64| end.div_ceil(1 << self.bits);
        [start >> self.bits..up_to(end.min(pitch)), 0..up_to(end.saturating_sub(pitch))]
    }
}

/// One entry in one cell.
struct Node {
    hash: u32,
    entry: u32,
    next: u32,
}

#[derive(Default)]
pub(super) struct Grids {
    grids: Vec<Grid>,
    nodes: Vec<Node>,
    /// A power of two of them, at least twice as many as there are nodes.
    buckets: Vec<u32>,
}

/// The `within` of the grid for an area of this size. Sides go up in fours, which keeps the grids of a set few.
fn cell_bits<A: Area>(size: u64) -> u64 {
    let side = |axis: u64| {
        let bits = (u64::BITS - ((size & axis) >> axis.trailing_zeros()).leading_zeros()).next_multiple_of(2);
        ((1 << bits.min(62)) - 1) << axis.trailing_zeros()
    };
    A::AXES.into_iter().filter(|&axis| axis != 0).map(side).sum()
}

/// Visits a number for each cell that an area covers, unless there are more than `most`. Returns whether it did.
#[inline(always)]
fn for_each_cell<A: Area>(grid: Grid, area: &A, most: u64, mut visit: impl FnMut(u64)) -> bool {
    let (Grid { within, columns, .. }, (first, last)) = (grid, area.corners());
    let (first, last) = (first & !within, last & !within);
    // log2 of the step from cell to cell on an axis, and how many cells there are.
    let along = |axis: u64| {
        let step = (axis & !within).trailing_zeros() % 64;
        (step, (((last & axis) - (first & axis)) >> step) + 1)
    };
    let [x, y, z] = [along(A::AXES[0]), along(A::AXES[1]), along(A::AXES[2])];
    let columns = columns.of(area);
    if (x.1 * y.1 * z.1).saturating_mul(columns[0].end - columns[0].start + columns[1].end) > most {
        return false;
    }
    columns.into_iter().flatten().for_each(|column| {
        let first = first.wrapping_add(column.wrapping_mul(0xd1b5_4a32_d192_ed03));
        for slice in 0..z.1 {
            for row in 0..y.1 {
                (0..x.1).for_each(|step| visit(first.wrapping_add((slice << z.0) + (row << y.0) + (step << x.0))));
            }
        }
    });
    true
}

#[inline(always)]
fn hash(grid: u32, cell: u64) -> u32 {
    ((cell ^ u64::from(grid).wrapping_mul(0xa54f_f53a_5f1d_36f1)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

impl Grids {
    pub fn clear(&mut self) {
        if self.nodes.len() > self.buckets.len() / 16 {
            self.buckets.fill(NONE);
        } else {
            for index in 0..self.nodes.len() {
                let bucket = self.bucket(self.nodes[index].hash);
                self.buckets[bucket] = NONE;
            }
        }
        self.grids.clear();
        self.nodes.clear();
    }

    /// `first_grid` is the head of the set's grids.
    pub fn insert<A: Area>(&mut self, first_grid: &mut u32, area: &A, entry: u32, in_columns: bool) {
        let (first, last) = area.corners();
        let (within, columns) =
            (cell_bits::<A>(last - first), if in_columns { Columns::fitting(area) } else { Columns::default() });
        let found = self.of_set(*first_grid).find(|(_, grid)| (grid.within, grid.columns) == (within, columns));
        let (index, grid) = found.unwrap_or_else(|| {
            let grid = Grid { within, columns, next: std::mem::replace(first_grid, self.grids.len() as u32) };
            self.grids.push(grid);
            (*first_grid, grid)
        });
        for_each_cell(grid, area, u64::MAX, |cell| self.link(hash(index, cell), entry));
    }

    /// Visits each entry that may touch the area. Gives up, and returns `false`, at a grid where it covers over `most` cells.
    pub fn visit_near<A: Area>(&self, first_grid: u32, area: &A, most: u32, mut visit: impl FnMut(u32)) -> bool {
        self.of_set(first_grid).all(|(index, grid)| {
            for_each_cell(grid, area, most.into(), |cell| {
                let hash = hash(index, cell);
                let first = self.nodes.get(self.buckets[self.bucket(hash)] as usize);
                let nodes = std::iter::successors(first, |node| self.nodes.get(node.next as usize));
                nodes.filter(|node| node.hash == hash).for_each(|node| visit(node.entry));
            })
        })
    }

    fn of_set(&self, first_grid: u32) -> impl Iterator<Item = (u32, Grid)> {
        let at = |index: u32| Some((index, *self.grids.get(index as usize)?));
        std::iter::successors(at(first_grid), move |(_, grid)| at(grid.next))
    }

    #[inline(always)]
    fn bucket(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.buckets.len() as u64) >> 32) as usize
    }

    #[inline(always)]
    fn link(&mut self, hash: u32, entry: u32) {
        if self.nodes.len() * 2 >= self.buckets.len() {
            self.grow();
        }
        let bucket = self.bucket(hash);
        let next = std::mem::replace(&mut self.buckets[bucket], self.nodes.len() as u32);
        self.nodes.push(Node { hash, entry, next });
    }

    #[cold]
    fn grow(&mut self) {
        self.buckets = vec![NONE; (self.buckets.len() * 2).max(256)];
        for index in 0..self.nodes.len() {
            let bucket = self.bucket(self.nodes[index].hash);
            self.nodes[index].next = std::mem::replace(&mut self.buckets[bucket], index as u32);
        }
    }
}
