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
    /// log2 of a cell's sides.
    shifts: [u8; 3],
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

/// The first and last cell that an area covers on each axis.
#[inline(always)]
fn cells<A: Area>(area: &A, shifts: [u8; 3]) -> [(u64, u64); 3] {
    let on = |axis: usize| {
        if axis < A::AXES { (area.bounds(axis).0 >> shifts[axis], area.bounds(axis).1 >> shifts[axis]) } else { (0, 0) }
    };
    [on(0), on(1), on(2)]
}

/// log2 of the sides of an area's cells. They go up in fours, which keeps the grids of a set few.
#[inline(always)]
fn shifts<A: Area>(area: &A) -> [u8; 3] {
    let bits = |(first, last): (u64, u64)| (((last - first) << 1 | 1).ilog2() + 1) as u8 & 62;
    let on = |axis: usize| if axis < A::AXES { bits(area.bounds(axis)) } else { 0 };
    [on(0), on(1), on(2)]
}

#[inline(always)]
fn is_one_cell([x, y, z]: [(u64, u64); 3]) -> bool {
    (x.0 ^ x.1) | (y.0 ^ y.1) | (z.0 ^ z.1) == 0
}

/// Multiples of irrational numbers spread neighbouring cells evenly, so that a dense tiling hardly collides.
#[inline(always)]
fn hash(grid: u32, [x, y, z]: [u64; 3]) -> u32 {
    let across = x.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(y.wrapping_mul(0x6a09_e667_f3bc_c909));
    let beyond =
        z.wrapping_mul(0xbb67_ae85_84ca_a73b).wrapping_add(u64::from(grid).wrapping_mul(0xa54f_f53a_5f1d_36f1));
    (across.wrapping_add(beyond) >> 32) as u32
}

#[inline(always)]
fn for_each_cell(grid: u32, [x, y, z]: [(u64, u64); 3], mut visit: impl FnMut(u32)) {
    for z in z.0..z.1 + 1 {
        for y in y.0..y.1 + 1 {
            (x.0..x.1 + 1).for_each(|x| visit(hash(grid, [x, y, z])));
        }
    }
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
        if set.newest == set.newest_indexed || !self.entries[set.newest as usize].area.absorb(area) {
            self.entries.push(Entry { area: *area, previous: set.newest });
            set.newest = self.entries.len() as u32 - 1;
            set.len += 1;
        }
    }

    /// The closest that an access comes to an earlier one, where either is a write.
    #[inline(always)]
    pub fn contact(&mut self, space: u32, area: &A, write: bool) -> Contact {
        let with_writes = self.contact_with(space as usize + 1, area);
        if write { with_writes.max(self.contact_with(space as usize, area)) } else { with_writes }
    }

    #[inline(always)]
    fn contact_with(&mut self, set: usize, area: &A) -> Contact {
        let Set { hull, len, .. } = &self.sets[set];
        if *len != 0 && hull.is_near(area) { self.search(set, *area) } else { Contact::Apart }
    }

    #[inline(never)]
    fn search(&mut self, set: usize, area: A) -> Contact {
        if self.sets[set].len <= SMALL {
            return self.scan(set, &area);
        }
        self.index(set);
        let mut closest = Contact::Apart;
        let mut grid = self.sets[set].first_grid;
        while let Some(&Grid { shifts, next }) = self.grids.get(grid as usize) {
            closest = closest.max(match cells(&area, shifts) {
                covered @ [x, y, z] if is_one_cell(covered) => self.search_cell(hash(grid, [x.0, y.0, z.0]), &area),
                covered => self.search_cells(set, grid, covered, area),
            });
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

    #[inline(never)]
    fn search_cells(&self, set: usize, grid: u32, covered: [(u64, u64); 3], area: A) -> Contact {
        if covered.iter().map(|(first, last)| last - first + 1).product::<u64>() > self.sets[set].len.into() {
            return self.scan(set, &area);
        }
        let mut closest = Contact::Apart;
        for_each_cell(grid, covered, |hash| closest = closest.max(self.search_cell(hash, &area)));
        closest
    }

    #[inline(never)]
    fn scan(&self, set: usize, area: &A) -> Contact {
        let newest = self.entries.get(self.sets[set].newest as usize);
        let entries = std::iter::successors(newest, |entry| self.entries.get(entry.previous as usize));
        entries.fold(Contact::Apart, |closest, entry| closest.max(entry.area.contact(area)))
    }

    #[inline(always)]
    fn index(&mut self, set: usize) {
        let Set { newest, newest_indexed, .. } = self.sets[set];
        self.sets[set].newest_indexed = newest;
        let mut entry = newest;
        while entry != newest_indexed {
            let Entry { area, previous } = self.entries[entry as usize];
            let shifts = shifts(&area);
            let grid = self.grid(set, shifts);
            match cells(&area, shifts) {
                covered @ [x, y, z] if is_one_cell(covered) => self.link(hash(grid, [x.0, y.0, z.0]), entry),
                covered => self.link_all(grid, covered, entry),
            }
            entry = previous;
        }
    }

    #[inline(never)]
    fn link_all(&mut self, grid: u32, covered: [(u64, u64); 3], entry: u32) {
        for_each_cell(grid, covered, |hash| self.link(hash, entry));
    }

    #[inline(always)]
    fn grid(&mut self, set: usize, shifts: [u8; 3]) -> u32 {
        let first = self.sets[set].first_grid;
        let mut index = first;
        while let Some(grid) = self.grids.get(index as usize) {
            if grid.shifts == shifts {
                return index;
            }
            index = grid.next;
        }
        self.sets[set].first_grid = self.grids.len() as u32;
        self.grids.push(Grid { shifts, next: first });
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
