//! Finds out exactly whether an access overlaps an earlier one, in constant time for each.
//!
//! A *space* is a buffer or one subresource of an image. It has a set of areas that were read and a set that were
//! written. Most accesses lie outside a set's hull, and cost two comparisons. Only when one does not is the set indexed:
//! each area goes into a hashed grid whose cells are about its own size, so that it lies in at most two on each axis,
//! and an access looks at the cells that it covers in each grid that the set has.

use super::area::{Area, Contact};

const NONE: u32 = u32::MAX;
/// Sets up to this size are scanned.
const SMALL: u32 = 8;

#[derive(Clone, Copy)]
struct Set<A> {
    /// Only its bounds mean anything.
    hull: A,
    len: u32,
    newest: u32,
    /// This entry and all before it are in the grids.
    newest_indexed: u32,
    first_grid: u32,
}

struct Entry<A> {
    area: A,
    previous: u32,
}

#[derive(Clone, Copy)]
struct Grid {
    /// The bits of a point that say where it is within its cell.
    within: u64,
    /// The size of the area that the grid was made for.
    example: u64,
    next: u32,
}

/// One entry in one cell.
struct Node {
    hash: u32,
    entry: u32,
    next: u32,
}

pub(super) struct Hazards<A> {
    /// For each space, its reads and then its writes.
    sets: Vec<Set<A>>,
    entries: Vec<Entry<A>>,
    grids: Vec<Grid>,
    nodes: Vec<Node>,
    /// A power of two of them, at least twice as many as there are nodes.
    buckets: Vec<u32>,
}

impl<A> Default for Hazards<A> {
    fn default() -> Self {
        Self { sets: Vec::new(), entries: Vec::new(), grids: Vec::new(), nodes: Vec::new(), buckets: Vec::new() }
    }
}

/// The `within` of the grid for an area of this size. Sides go up in fours, which keeps the grids of a set few.
fn cell_bits<A: Area>(size: u64) -> u64 {
    let side = |axis: u64| {
        let bits = (u64::BITS - ((size & axis) >> axis.trailing_zeros()).leading_zeros()).next_multiple_of(2);
        ((1 << bits.min(62)) - 1) << axis.trailing_zeros()
    };
    A::AXES.into_iter().filter(|&axis| axis != 0).map(side).sum()
}

/// Visits the first point of each cell between two points, unless there are more than `most`. Returns whether it did.
#[inline(always)]
fn for_each_cell<A: Area>(within: u64, (first, last): (u64, u64), most: u64, mut visit: impl FnMut(u64)) -> bool {
    let (first, last) = (first & !within, last & !within);
    // log2 of the step from cell to cell on an axis, and how many cells there are.
    let along = |axis: u64| {
        let step = (axis & !within).trailing_zeros() % 64;
        (step, (((last & axis) - (first & axis)) >> step) + 1)
    };
    let [x, y, z] = [along(A::AXES[0]), along(A::AXES[1]), along(A::AXES[2])];
    if x.1 * y.1 * z.1 > most {
        return false;
    }
    for slice in 0..z.1 {
        for row in 0..y.1 {
            (0..x.1).for_each(|column| visit(first + (slice << z.0) + (row << y.0) + (column << x.0)));
        }
    }
    true
}

#[inline(always)]
fn hash(grid: u32, cell: u64) -> u32 {
    ((cell ^ u64::from(grid).wrapping_mul(0xa54f_f53a_5f1d_36f1)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

/// Accesses of one size, such as tiles, need one cell of a set's only grid: this is its hash, and the grid's example.
#[inline(always)]
fn only_cell<A: Area>(grids: &[Grid], first_grid: u32, area: &A) -> Option<(u32, u64)> {
    let (Grid { within, example, next }, (first, last)) = (*grids.get(first_grid as usize)?, area.corners());
    (next == NONE && (first ^ last) & !within == 0).then(|| (hash(first_grid, first & !within), example))
}

impl<A: Area> Hazards<A> {
    pub fn clear(&mut self) {
        if self.nodes.len() > self.buckets.len() / 16 {
            self.buckets.fill(NONE);
        } else {
            for index in 0..self.nodes.len() {
                let bucket = self.bucket(self.nodes[index].hash);
                self.buckets[bucket] = NONE;
            }
        }
        self.sets.clear();
        self.entries.clear();
        self.grids.clear();
        self.nodes.clear();
    }

    /// A space with no accesses. `any` only fills the hulls until there are some.
    #[inline(always)]
    pub fn new_space(&mut self, any: A) -> u32 {
        let empty = Set { hull: any, len: 0, newest: NONE, newest_indexed: NONE, first_grid: NONE };
        self.sets.extend([empty; 2]);
        self.sets.len() as u32 - 2
    }

    pub fn is_written(&self, space: u32) -> bool {
        self.sets[space as usize + 1].len != 0
    }

    #[inline(always)]
    pub fn add(&mut self, space: u32, area: &A, write: bool) {
        let set = &mut self.sets[space as usize + usize::from(write)];
        set.hull = if set.len == 0 { *area } else { set.hull.hull(area) };
        let is_indexed = set.newest == set.newest_indexed;
        if is_indexed || !self.entries[set.newest as usize].area.absorb(area) {
            let entry = self.entries.len() as u32;
            self.entries.push(Entry { area: *area, previous: std::mem::replace(&mut set.newest, entry) });
            set.len += 1;
            let (first, last) = area.corners();
            if let Some((hash, _)) = only_cell(&self.grids, set.first_grid, area)
                .filter(|&(_, example)| is_indexed && last - first == example)
            {
                set.newest_indexed = entry;
                self.link(hash, entry);
            }
        }
    }

    /// The closest that an access comes to an earlier one, where either is a write.
    #[inline(always)]
    pub fn contact(&mut self, space: u32, area: &A, write: bool) -> Contact {
        let with_reads = if write { self.contact_with(space as usize, area) } else { Contact::Apart };
        with_reads.max(self.contact_with(space as usize + 1, area))
    }

    #[inline(always)]
    fn contact_with(&mut self, set: usize, area: &A) -> Contact {
        let Set { ref hull, len, newest, newest_indexed, first_grid } = self.sets[set];
        if len == 0 || !hull.is_near(area) {
            return Contact::Apart;
        }
        match only_cell(&self.grids, first_grid, area) {
            Some((hash, _)) if newest == newest_indexed => self.search_cell(hash, area),
            _ => self.search(set, *area),
        }
    }

    #[inline(never)]
    fn search(&mut self, set: usize, area: A) -> Contact {
        let len = self.sets[set].len;
        if len <= SMALL {
            return self.scan(set, &area);
        }
        self.index(set);
        let (mut grid, mut closest) = (self.sets[set].first_grid, Contact::Apart);
        while let Some(&Grid { within, next, .. }) = self.grids.get(grid as usize) {
            let look = |cell: u64| closest = closest.max(self.search_cell(hash(grid, cell), &area));
            if !for_each_cell::<A>(within, area.corners(), len.into(), look) {
                return self.scan(set, &area);
            }
            grid = next;
        }
        closest
    }

    #[inline(always)]
    fn search_cell(&self, hash: u32, area: &A) -> Contact {
        let (mut next, mut closest) = (self.buckets[self.bucket(hash)], Contact::Apart);
        while let Some(node) = self.nodes.get(next as usize) {
            if node.hash == hash {
                closest = closest.max(self.entries[node.entry as usize].area.contact(area));
            }
            next = node.next;
        }
        closest
    }

    fn scan(&self, set: usize, area: &A) -> Contact {
        let newest = self.entries.get(self.sets[set].newest as usize);
        let entries = std::iter::successors(newest, |entry| self.entries.get(entry.previous as usize));
        entries.fold(Contact::Apart, |closest, entry| closest.max(entry.area.contact(area)))
    }

    fn index(&mut self, set: usize) {
        let Set { newest, newest_indexed, .. } = self.sets[set];
        self.sets[set].newest_indexed = newest;
        let mut entry = newest;
        while entry != newest_indexed {
            let Entry { area, previous } = self.entries[entry as usize];
            let (first, last) = area.corners();
            let grid = self.grid(set, last - first);
            for_each_cell::<A>(self.grids[grid as usize].within, (first, last), u64::MAX, |cell| {
                self.link(hash(grid, cell), entry)
            });
            entry = previous;
        }
    }

    fn grid(&mut self, set: usize, size: u64) -> u32 {
        let (first, within) = (self.sets[set].first_grid, cell_bits::<A>(size));
        let mut index = first;
        while let Some(grid) = self.grids.get(index as usize) {
            if grid.within == within {
                return index;
            }
            index = grid.next;
        }
        self.sets[set].first_grid = self.grids.len() as u32;
        self.grids.push(Grid { within, example: size, next: first });
        self.sets[set].first_grid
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

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use d3dcopy_core::{BlockExtent, BlockOrigin};

    use super::super::area::{Cuboid, Span};
    use super::*;
    use crate::route::Pitched;

    struct Random(u64);

    impl Random {
        fn below(&mut self, limit: u32) -> u32 {
            self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (self.0 >> 33) as u32 % limit
        }

        fn size(&mut self, most: u32) -> u32 {
            let limit = if self.below(20) == 0 { most } else { 4 };
            1 + self.below(limit)
        }
    }

    /// Compares with sets of single cells. Accesses that overlap are left out, so that the sets grow large.
    fn agrees_with_brute_force<A: Area>(generate: impl Fn(&mut Random) -> (A, Vec<[u64; 3]>)) {
        let mut random = Random(1);
        let mut hazards = Hazards::default();
        let mut outcomes = [0; 2];
        for _ in 0..20 {
            hazards.clear();
            let spaces = [(); 2].map(|()| hazards.new_space(generate(&mut random).0));
            let mut touched: [[HashSet<[u64; 3]>; 2]; 2] = Default::default();
            for _ in 0..1500 {
                let (space, write) = (random.below(2) as usize, random.below(3) != 0);
                let (area, cells) = generate(&mut random);
                let [reads, writes] = &touched[space];
                let expected = cells.iter().any(|cell| writes.contains(cell) || (write && reads.contains(cell)));
                assert_eq!(hazards.contact(spaces[space], &area, write) == Contact::Overlap, expected);
                outcomes[usize::from(expected)] += 1;
                if !expected {
                    hazards.add(spaces[space], &area, write);
                    touched[space][usize::from(write)].extend(cells);
                }
            }
        }
        assert!(outcomes.iter().all(|&count| count > 3000), "{outcomes:?}");
    }

    #[test]
    fn boxes_overlap_exactly_when_they_share_a_block() {
        agrees_with_brute_force(|random| {
            let origin = BlockOrigin { x: random.below(150), y: random.below(150), z: random.below(4) };
            let extent = BlockExtent { width: random.size(70).into(), height: random.size(70), depth: random.size(4) };
            let mut cells = Vec::new();
            for z in origin.z..origin.z + extent.depth {
                for y in origin.y..origin.y + extent.height {
                    cells.extend((0..extent.width).map(|x| [u64::from(origin.x) + x, y.into(), z.into()]));
                }
            }
            (Cuboid::of(origin, extent), cells)
        });
    }

    #[test]
    fn tiles_of_one_size_overlap_exactly_when_they_share_a_block() {
        agrees_with_brute_force(|random| {
            let shift = u32::from(random.below(50) == 0);
            let origin = BlockOrigin { x: random.below(30) * 2 + shift, y: random.below(30) * 2, z: 0 };
            let cells = [0, 1, 2, 3].map(|cell| [(origin.x + cell % 2).into(), (origin.y + cell / 2).into(), 0]);
            (Cuboid::of(origin, BlockExtent { width: 2, height: 2, depth: 1 }), cells.to_vec())
        });
    }

    #[test]
    fn rows_overlap_exactly_when_they_share_a_byte() {
        agrees_with_brute_force(|random| {
            let extent = BlockExtent { width: random.size(48).into(), height: random.size(12), depth: 1 };
            let rows = Pitched {
                offset: random.below(20_000).into(),
                row_pitch: 48 + 16 * u64::from(random.below(2)),
                slice_pitch: 0,
            };
            let starts = (0..u64::from(extent.height)).map(|row| rows.offset + row * rows.row_pitch);
            (
                Span::of(rows, extent, 1),
                starts.flat_map(|start| start..start + extent.width).map(|byte| [byte, 0, 0]).collect(),
            )
        });
    }
}
