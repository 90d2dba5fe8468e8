//! Finds out exactly whether an access overlaps an earlier one, in constant time for each.
//!
//! Each buffer or subresource has a set of areas that were read, and a set that were written. A set keeps its *hull*, the
//! smallest range or box around all its areas. Most accesses lie outside the hull, which takes two comparisons to see.
//! Most of the rest miss a small set's *signature*, a word with a bit for each cell of a coarse grid. Only when one hits that
//! too does a set get an index: `tiles` while all its areas are tiles of one size, and `grids` from then on.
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
/// So few older areas are scanned.
const FEW: u32 = 2;
/// So many are scanned too, if they are not tiles of one size.
const SMALL: u32 = 16;

/// The accesses to one buffer or subresource. Most are only read or only written, so one set lies here.
#[derive(Clone, Copy)]
pub(super) struct Accesses {
    first: Set,
    /// Whether `first` holds the writes, and not the reads.
    is_write: bool,
    /// Where in `Hazards::second_sets` the other kind is, if there is any.
    second: u32,
}

impl Accesses {
    #[inline(always)]
    pub fn new(area: &impl Area, is_write: bool) -> Self {
        Self { first: Set::of(area), is_write, second: NONE }
    }

    pub fn has_write(&self) -> bool {
        self.is_write || self.second != NONE
    }
}

/// Areas that were all read, or all written. Each is held as its corners and its gaps.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Set {
    hull: (u64, u64),
    /// The latest area, which the next may extend.
    newest: (u64, u64),
    newest_gaps: u64,
    /// Where in `Hazards::lists` the areas before it are, if there are any.
    older: u32,
}

impl Set {
    #[inline(always)]
    fn of(area: &impl Area) -> Self {
        Self { hull: area.corners(), newest: area.corners(), newest_gaps: area.gaps(), older: NONE }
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

/// The older areas of a set.
#[derive(Clone, Copy)]
struct List {
    /// The union of their signatures.
    signature: u64,
    cell: [u8; 2],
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

pub(super) struct Hazards<A> {
    second_sets: Vec<Set>,
    lists: Vec<List>,
    entries: Vec<Entry<A>>,
    /// The first `tiles_in_use` belong to lists. The rest keep their memory for later ones.
    tiles: Vec<Tiles>,
    tiles_in_use: usize,
    grids: Grids,
}

impl<A> Default for Hazards<A> {
    fn default() -> Self {
        let (second_sets, lists, entries, tiles) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        Self { second_sets, lists, entries, tiles, tiles_in_use: 0, grids: Grids::default() }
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
    #[inline]
    pub fn clear(&mut self) {
        self.second_sets.clear();
        if !self.lists.is_empty() {
            self.lists.clear();
            self.entries.clear();
            self.tiles_in_use = 0;
            self.grids.clear();
        }
    }

    #[inline(always)]
    pub fn add(&mut self, accesses: &mut Accesses, area: &A, is_write: bool) {
        if is_write == accesses.is_write {
            self.add_to(&mut accesses.first, area);
        } else {
            self.add_to_second(accesses, area.corners(), area.gaps());
        }
    }

    #[inline(never)]
    fn add_to_second(&mut self, accesses: &mut Accesses, corners: (u64, u64), gaps: u64) {
        let area = A::assemble(corners, gaps);
        if let Some(mut set) = self.second_sets.get(accesses.second as usize).copied() {
            self.add_to(&mut set, &area);
            self.second_sets[accesses.second as usize] = set;
        } else {
            accesses.second = self.second_sets.len() as u32;
            self.second_sets.push(Set::of(&area));
        }
    }

    #[inline(always)]
    fn add_to(&mut self, set: &mut Set, area: &A) {
        set.hull = A::assemble(set.hull, 0).hull(area).corners();
        let mut newest = A::assemble(set.newest, set.newest_gaps);
        if newest.absorb(area) {
            set.newest = newest.corners();
            return;
        }
        if set.older == NONE {
            set.older = self.new_list(newest.corners());
        }
        let list = &mut self.lists[set.older as usize];
        let previous = std::mem::replace(&mut list.newest, self.entries.len() as u32);
        list.len += 1;
        if list.signature != u64::MAX {
            list.signature |= newest.signature(list.cell);
        }
        (set.newest, set.newest_gaps) = (area.corners(), area.gaps());
        self.entries.push(Entry { area: newest, previous });
    }

    #[inline(never)]
    fn new_list(&mut self, example: (u64, u64)) -> u32 {
        let cell = A::assemble(example, 0).cell();
        self.lists.push(List { signature: 0, cell, len: 0, newest: NONE, newest_indexed: NONE, index: Index::None });
        self.lists.len() as u32 - 1
    }

    /// How many points the accesses cover, if they are all writes and have no gaps. Writes never overlap.
    pub fn only_writes(&self, accesses: &Accesses) -> Option<u64> {
        let set = Some(accesses.first).filter(|_| accesses.is_write && accesses.second == NONE)?;
        let older = since(&self.entries, self.lists.get(set.older as usize).map_or(NONE, |list| list.newest), NONE);
        let areas = older.map(|(_, area)| area).chain([A::assemble(set.newest, set.newest_gaps)]);
        areas.map(|area| area.is_solid().then(|| area.size())).sum()
    }

    /// The closest that an access comes to an earlier one, where either is a write.
    #[inline(always)]
    pub fn contact(&mut self, accesses: &Accesses, area: &A, is_write: bool) -> Contact {
        let is_near_first = (is_write | accesses.is_write) && A::assemble(accesses.first.hull, 0).is_near(area);
        if accesses.second != NONE {
            self.contact_with_both(accesses, area.corners(), area.gaps(), is_write)
        } else if is_near_first {
            self.search(&accesses.first, area.corners(), area.gaps())
        } else {
            Contact::Apart
        }
    }

    #[inline(never)]
    fn contact_with_both(&mut self, accesses: &Accesses, corners: (u64, u64), gaps: u64, is_write: bool) -> Contact {
        let sets =
            [(accesses.first, accesses.is_write), (self.second_sets[accesses.second as usize], !accesses.is_write)];
        let area = A::assemble(corners, gaps);
        sets.iter()
            .filter(|(set, is_written)| (is_write | is_written) && A::assemble(set.hull, 0).is_near(&area))
            .fold(Contact::Apart, |closest, (set, _)| closest.max(self.search(set, corners, gaps)))
    }

    /// The area is passed as its corners and gaps, so that the inlined caller can keep it in registers.
    #[inline(never)]
    fn search(&mut self, set: &Set, corners: (u64, u64), gaps: u64) -> Contact {
        let area = A::assemble(corners, gaps);
        match A::assemble(set.newest, set.newest_gaps).contact(&area) {
            closest if set.older == NONE || closest == Contact::Overlap => closest,
            closest => closest.max(self.search_list(set.older as usize, &area)),
        }
    }

    #[inline(always)]
    fn search_list(&mut self, list: usize, area: &A) -> Contact {
        let List { signature, cell, .. } = self.lists[list];
        if signature != u64::MAX && signature & area.signature(cell) == 0 {
            return Contact::Apart;
        }
        match self.search_tiles(list, area) {
            Some(true) => Contact::Overlap,
            Some(false) if area.is_solid() => Contact::Apart,
            Some(false) => Contact::Interleaved,
            None => self.search_otherwise(list, area.corners(), area.gaps()),
        }
    }

    #[inline(always)]
    fn search_tiles(&mut self, list: usize, area: &A) -> Option<bool> {
        let list = &mut self.lists[list];
        let Index::Tiles(index) = list.index else { return None };
        let tiles = &mut self.tiles[index as usize];
        for (_, area) in since(&self.entries, list.newest, list.newest_indexed) {
            tiles.insert(&area)?;
        }
        list.newest_indexed = list.newest;
        tiles.overlaps(area)
    }

    #[inline(never)]
    fn search_otherwise(&mut self, index: usize, corners: (u64, u64), gaps: u64) -> Contact {
        let (area, list) = (A::assemble(corners, gaps), &mut self.lists[index]);
        let mut first_grid = match list.index {
            Index::None if list.len > FEW => {
                self.start_tiles(index, &area, false);
                return self.search_list(index, &area);
            }
            Index::Tiles(tiles) => {
                let has_gaps = self.tiles[tiles as usize].has_gaps();
                (list.newest_indexed, list.index) =
                    (NONE, if has_gaps { Index::Columns(NONE) } else { Index::Grids(NONE) });
                NONE
            }
            Index::Grids(first) | Index::Columns(first) => first,
            Index::None => NONE,
        };
        if list.len <= SMALL {
            return self.scan(index, &area);
        }
        let in_columns = matches!(list.index, Index::Columns(_));
        since(&self.entries, list.newest, list.newest_indexed)
            .for_each(|(entry, area)| self.grids.insert(&mut first_grid, &area, entry, in_columns));
        let mut closest = if in_columns { Contact::Interleaved } else { Contact::Apart };
        let look = |entry: u32| closest = closest.max({ self.entries[entry as usize].area }.contact(&area));
        let is_complete = self.grids.visit_near(first_grid, &area, list.len, look);
        (list.newest_indexed, list.index) = match closest {
            _ if in_columns => (list.newest, Index::Columns(first_grid)),
            Contact::Interleaved => (NONE, Index::Columns(NONE)),
            _ => (list.newest, Index::Grids(first_grid)),
        };
        if closest == Contact::Interleaved && !in_columns && !area.is_solid() {
            self.start_tiles(index, &area, true);
        }
        if is_complete { closest } else { self.scan(index, &area) }
    }

    fn start_tiles(&mut self, list: usize, example: &A, with_gaps: bool) {
        self.tiles.resize_with(self.tiles.len().max(self.tiles_in_use + 1), Tiles::default);
        self.tiles[self.tiles_in_use].restart(example, with_gaps);
        self.lists[list].index = Index::Tiles(self.tiles_in_use as u32);
        self.tiles_in_use += 1;
    }

    fn scan(&self, list: usize, area: &A) -> Contact {
        since(&self.entries, self.lists[list].newest, NONE)
            .fold(Contact::Apart, |closest, (_, other)| closest.max(other.contact(area)))
    }
}
