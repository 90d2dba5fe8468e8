//! Finds out exactly whether an access overlaps an earlier one, in constant time for each.
//!
//! Each buffer or subresource has a set of areas that were read, and a set that were written. A set keeps its *hull*, the
//! smallest range or box around all its areas. Most accesses lie outside the hull, which takes two comparisons to see.
//! Only when one lies inside does a large set get an index: `tiles` while all its areas are tiles of one size, and
//! `grids` from then on.
//!
//! An access may also lie between the rows of another, as two boxes side by side in one footprint do. The caller must
//! hear of that once for each buffer. The indexes that are fast for such boxes (tiles with gaps, and grids in columns)
//! only find overlaps, and call everything else interleaved. So a set changes to them only after a real interleaving.

mod area;
mod grids;
#[cfg(test)]
mod tests;
mod tiles;

pub(crate) use area::{Area, Contact, Cuboid, Span};
use grids::Grids;
use tiles::Tiles;

const NONE: u32 = u32::MAX;
/// Sets up to this size are scanned.
const SMALL: u32 = 8;

/// The two sets of one buffer or subresource: its reads, and then its writes.
#[derive(Clone, Copy)]
pub(super) struct SetPair(u32);

impl SetPair {
    #[inline(always)]
    fn set(self, is_write: bool) -> usize {
        self.0 as usize + usize::from(is_write)
    }
}

#[derive(Clone, Copy)]
enum Index {
    None,
    /// Its place in `Hazards::tiles`.
    Tiles(u32),
    /// The first of its grids.
    Grids(u32),
    /// The same, in columns.
    Columns(u32),
}

#[derive(Clone, Copy)]
struct Set<A> {
    /// The smallest area around all entries. Its gaps mean nothing.
    hull: A,
    len: u32,
    /// The latest entry. Each entry links to the one before it.
    newest: u32,
    /// This entry and all before it are in the index.
    newest_indexed: u32,
    index: Index,
}

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Entry<A> {
    area: A,
    previous: u32,
}

impl<A: Area> Entry<A> {
    #[inline(always)]
    fn absorb(&mut self, next: &A) -> bool {
        let mut area = self.area;
        area.absorb(next).then(|| self.area = area).is_some()
    }
}

pub(super) struct Hazards<A> {
    sets: Vec<Set<A>>,
    entries: Vec<Entry<A>>,
    /// The first `tiles_in_use` belong to sets. The rest keep their memory for later ones.
    tiles: Vec<Tiles>,
    tiles_in_use: usize,
    grids: Grids,
}

impl<A> Default for Hazards<A> {
    fn default() -> Self {
        Self { sets: Vec::new(), entries: Vec::new(), tiles: Vec::new(), tiles_in_use: 0, grids: Grids::default() }
    }
}

/// The entries from `newest` back to, but without, `stop`.
#[inline(always)]
fn since<A: Copy>(entries: &[Entry<A>], newest: u32, stop: u32) -> impl Iterator<Item = (u32, A)> {
    let mut next = newest;
    std::iter::from_fn(move || {
        let entry = entries.get(next as usize).filter(|_| next != stop)?;
        Some((std::mem::replace(&mut next, entry.previous), entry.area))
    })
}

impl<A: Area> Hazards<A> {
    pub fn clear(&mut self) {
        self.sets.clear();
        self.entries.clear();
        self.tiles_in_use = 0;
        self.grids.clear();
    }

    /// Two empty sets.
    #[inline(always)]
    pub fn new_sets(&mut self) -> SetPair {
        let empty =
            Set { hull: A::assemble((0, 0), 0), len: 0, newest: NONE, newest_indexed: NONE, index: Index::None };
        self.sets.push(empty);
        self.sets.push(empty);
        SetPair(self.sets.len() as u32 - 2)
    }

    pub fn is_written(&self, sets: SetPair) -> bool {
        self.sets[sets.set(true)].len != 0
    }

    #[inline(always)]
    pub fn add(&mut self, sets: SetPair, area: &A, write: bool) {
        let set = &mut self.sets[sets.set(write)];
        set.hull = if set.len == 0 { *area } else { set.hull.hull(area) };
        let newest = self.entries.get_mut(set.newest as usize).filter(|_| set.newest != set.newest_indexed);
        if !newest.is_some_and(|entry| entry.absorb(area)) {
            let previous = std::mem::replace(&mut set.newest, self.entries.len() as u32);
            self.entries.push(Entry { area: *area, previous });
            set.len += 1;
        }
    }

    /// The closest that an access comes to an earlier one, where either is a write.
    #[inline(always)]
    pub fn contact(&mut self, sets: SetPair, area: &A, write: bool) -> Contact {
        let with_reads = if write { self.contact_with(sets.set(false), area) } else { Contact::Apart };
        with_reads.max(self.contact_with(sets.set(true), area))
    }

    #[inline(always)]
    fn contact_with(&mut self, set: usize, area: &A) -> Contact {
        let Set { hull, len, .. } = &self.sets[set];
        if *len != 0 && hull.is_near(area) { self.search(set, area.corners(), area.gaps()) } else { Contact::Apart }
    }

    /// The area is passed as its corners and gaps, so that the inlined caller can keep it in registers.
    #[inline(never)]
    fn search(&mut self, set: usize, corners: (u64, u64), gaps: u64) -> Contact {
        let area = A::assemble(corners, gaps);
        match self.search_tiles(set, &area) {
            Some(true) => Contact::Overlap,
            Some(false) if area.is_solid() => Contact::Apart,
            Some(false) => Contact::Interleaved,
            None => self.search_otherwise(set, corners, gaps),
        }
    }

    #[inline(always)]
    fn search_tiles(&mut self, set: usize, area: &A) -> Option<bool> {
        let set = &mut self.sets[set];
        let Index::Tiles(index) = set.index else { return None };
        let tiles = &mut self.tiles[index as usize];
        since(&self.entries, set.newest, set.newest_indexed).try_for_each(|(_, area)| tiles.insert(&area))?;
        set.newest_indexed = set.newest;
        tiles.overlaps(area)
    }

    #[inline(never)]
    fn search_otherwise(&mut self, index: usize, corners: (u64, u64), gaps: u64) -> Contact {
        let (area, set) = (A::assemble(corners, gaps), &mut self.sets[index]);
        let mut first_grid = match set.index {
            _ if set.len <= SMALL => return self.scan(index, &area),
            Index::None => {
                self.start_tiles(index, &area, false);
                return self.search(index, corners, gaps);
            }
            Index::Tiles(tiles) => {
                set.newest_indexed = NONE;
                if self.tiles[tiles as usize].has_gaps() {
                    set.index = Index::Columns(NONE);
                }
                NONE
            }
            Index::Grids(first) | Index::Columns(first) => first,
        };
        let in_columns = matches!(set.index, Index::Columns(_));
        since(&self.entries, set.newest, set.newest_indexed)
            .for_each(|(entry, area)| self.grids.insert(&mut first_grid, &area, entry, in_columns));
        let mut closest = if in_columns { Contact::Interleaved } else { Contact::Apart };
        let look = |entry: u32| closest = closest.max({ self.entries[entry as usize].area }.contact(&area));
        let is_complete = self.grids.visit_near(first_grid, &area, set.len, look);
        (set.newest_indexed, set.index) = match closest {
            _ if in_columns => (set.newest, Index::Columns(first_grid)),
            Contact::Interleaved => (NONE, Index::Columns(NONE)),
            _ => (set.newest, Index::Grids(first_grid)),
        };
        if closest == Contact::Interleaved && !in_columns && !area.is_solid() {
            self.start_tiles(index, &area, true);
        }
        if is_complete { closest } else { self.scan(index, &area) }
    }

    fn start_tiles(&mut self, set: usize, example: &A, with_gaps: bool) {
        self.tiles.resize_with(self.tiles.len().max(self.tiles_in_use + 1), Tiles::default);
        self.tiles[self.tiles_in_use].restart(example, with_gaps);
        self.sets[set].index = Index::Tiles(self.tiles_in_use as u32);
        self.tiles_in_use += 1;
    }

    fn scan(&self, set: usize, area: &A) -> Contact {
        since(&self.entries, self.sets[set].newest, NONE)
            .fold(Contact::Apart, |closest, (_, other)| closest.max(other.contact(area)))
    }
}
