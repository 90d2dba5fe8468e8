//! The bytes of reserved resources, which lie in the tiles of heaps.
//!
//! A heap's tile keeps its bytes for any tile of the same kind. Packed mips keep theirs only while each of their tiles
//! has the same place to itself.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use d3dcopy_core::{Dimension, Format, HeapFlags, ResourceFlags};

use super::Byte;
use super::grid::{Grid, Sub};
use super::tiling::{TILE, Tiling, shape};
use crate::{Program, ResourceId};

/// The index of a heap, and that of a tile in it.
pub(crate) type HeapTile = (usize, u32);

/// How the bytes of a heap's tile are to be understood.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Linear,
    /// The size is that of the blocks that lie inside the mip.
    Texels(Format, Dimension, ResourceFlags, [u64; 3]),
    /// Those of this tile of this resource. They are kept in [`TileMemory::packed`].
    Packed(ResourceId, usize),
}

struct Reserved {
    tiling: Tiling,
    mappings: Vec<Option<HeapTile>>,
}

/// A part of a row that lies in one tile.
struct Piece {
    tile: usize,
    in_tile: Range<usize>,
}

pub(super) struct TileMemory<'a> {
    program: &'a Program,
    /// What is read from a tile that is not mapped.
    unmapped: Byte,
    resources: BTreeMap<ResourceId, Reserved>,
    /// The tiles that have been written.
    heap_tiles: HashMap<HeapTile, (Kind, Vec<Byte>)>,
    packed: HashMap<Sub, Vec<Byte>>,
    /// How the present call has reached each heap's tile, and whether it has written there.
    reached: HashMap<HeapTile, (Option<(ResourceId, usize)>, bool)>,
    /// Whether it has reached one in two ways, and written there. It then has no defined result.
    has_clash: bool,
    /// Whether a tile has been used while it was not mapped.
    pub has_missed: bool,
}

impl<'a> TileMemory<'a> {
    pub fn new(program: &'a Program, unmapped: Byte) -> Self {
        let reserved = |id| {
            Tiling::of(program, id).map(|tiling| (id, Reserved { mappings: vec![None; tiling.tiles.len()], tiling }))
        };
        let (heap_tiles, packed, reached) = Default::default();
        let resources = program.resource_ids().filter_map(reserved).collect();
        Self { program, unmapped, resources, heap_tiles, packed, reached, has_clash: false, has_missed: false }
    }

    pub fn is_empty(&self) -> bool {
        self.resources.is_empty()
    }

    pub fn holds(&self, resource: ResourceId) -> bool {
        self.resources.contains_key(&resource)
    }

    pub fn mapping(&self, resource: ResourceId, tile: usize) -> Option<HeapTile> {
        self.resources[&resource].mappings[tile]
    }

    pub fn subresources(&self, resource: ResourceId, tile: usize) -> impl Iterator<Item = Sub> + use<> {
        self.resources[&resource].tiling.subresources(tile).map(move |index| (resource, index))
    }

    /// Where the mapped tiles of a subresource lie.
    pub fn places(&self, (resource, index): Sub) -> impl Iterator<Item = HeapTile> {
        let reserved = self.resources.get(&resource).into_iter();
        reserved.flat_map(move |it| it.mappings[it.tiling.of_subresource(index)].iter().flatten().copied())
    }

    pub fn map(&mut self, resource: ResourceId, tile: usize, place: Option<HeapTile>) {
        let Some(reserved) = self.resources.get_mut(&resource) else { return };
        if std::mem::replace(&mut reserved.mappings[tile], place) != place {
            self.subresources(resource, tile).for_each(|at| drop(self.packed.remove(&at)));
        }
    }

    /// Notes that the present call uses a heap's tile, through a resource's tile or else through a placed resource.
    pub fn reach(&mut self, place: HeapTile, way: Option<(ResourceId, usize)>, writes: bool) {
        let (first_way, is_written) = self.reached.entry(place).or_insert((way, false));
        *is_written |= writes;
        self.has_clash |= *first_way != way && *is_written;
        // A second way is remembered as one that no later use can have.
        if *first_way != way {
            *first_way = Some((ResourceId(usize::MAX), 0));
        }
    }

    /// Returns whether the call's result is undefined.
    pub fn end_call(&mut self) -> bool {
        self.reached.clear();
        std::mem::take(&mut self.has_clash)
    }

    fn kind(&self, resource: ResourceId, tile: usize) -> Kind {
        let desc = self.program.desc(resource);
        match self.resources[&resource].tiling.tiles[tile].blocks {
            _ if desc.is_buffer() => Kind::Linear,
            Some(blocks) => Kind::Texels(desc.format, desc.dimension, desc.flags, blocks.size),
            None => Kind::Packed(resource, tile),
        }
    }

    /// The bytes of a heap's tile as this kind sees them.
    fn contents(&mut self, place: HeapTile, kind: Kind, writes: bool) -> Option<&mut Vec<Byte>> {
        let is_zeroed =
            !self.program.is_portable && !self.program.heaps[place.0].flags.contains(HeapFlags::CREATE_NOT_ZEROED);
        let fresh = if is_zeroed { Byte::exact(0) } else { Byte::UNDEFINED };
        let contents = self.heap_tiles.entry(place).or_insert_with(|| (Kind::Linear, vec![fresh; TILE as usize]));
        if contents.0 != kind && writes {
            if let Kind::Packed(resource, tile) = contents.0 {
                self.resources[&resource]
                    .tiling
                    .subresources(tile)
                    .for_each(|it| drop(self.packed.remove(&(resource, it))));
            }
            *contents = (kind, vec![Byte::UNDEFINED; TILE as usize]);
        }
        (contents.0 == kind).then_some(&mut contents.1)
    }

    /// A heap's tile as a placed buffer sees it.
    pub fn linear(&mut self, place: HeapTile, writes: bool) -> Option<&mut Vec<Byte>> {
        self.contents(place, Kind::Linear, writes)
    }

    fn pieces(&self, grid: &Grid) -> Vec<Piece> {
        let (desc, mut pieces) = (self.program.desc(grid.at.0), Vec::new());
        let Some(whole) = Grid::subresource(self.program, grid.at) else { return pieces };
        let [width, height, depth] = shape(desc).map(|side| side as usize);
        let [row_pitch, down] = [whole.row_pitch, whole.size[1]].map(|it| it as usize);
        let (width, first) =
            (width * whole.block.bytes as usize, self.resources[&grid.at.0].tiling.of_subresource(grid.at.1).start);
        for mut row in grid.rows() {
            while !row.is_empty() {
                let [x, y, z] = [row.start % row_pitch, row.start / row_pitch % down, row.start / row_pitch / down];
                let tile =
                    first + (z / depth * down.div_ceil(height) + y / height) * row_pitch.div_ceil(width) + x / width;
                let (start, length) =
                    ((z % depth * height + y % height) * width + x % width, row.len().min(width - x % width));
                pieces.push(Piece { tile, in_tile: start..start + length });
                row.start += length;
            }
        }
        pieces
    }

    /// For a packed mip, whether each tile of its slice is mapped to a place of its own.
    fn use_packed(&mut self, at: Sub, writes: bool) -> Option<bool> {
        let tiling = Some(&self.resources[&at.0].tiling).filter(|tiling| tiling.is_packed(at.1))?;
        let (tiles, mut places) = (tiling.of_subresource(at.1), std::collections::HashSet::new());
        for tile in tiles.clone() {
            let Some(place) = self.mapping(at.0, tile) else { continue };
            self.reach(place, Some((at.0, tile)), writes);
            self.contents(place, Kind::Packed(at.0, tile), writes);
            places.insert(place);
        }
        self.has_missed |= places.len() != tiles.len();
        Some(places.len() == tiles.len())
    }

    pub fn read(&mut self, grid: &Grid) -> Vec<Byte> {
        if self.use_packed(grid.at, false).is_some() {
            return match self.packed.get(&grid.at) {
                Some(stored) => grid.rows().into_iter().flat_map(|row| &stored[row]).copied().collect(),
                None => vec![Byte::UNDEFINED; grid.len()],
            };
        }
        let mut bytes = Vec::with_capacity(grid.len());
        for Piece { tile, in_tile } in self.pieces(grid) {
            let Some(place) = self.mapping(grid.at.0, tile) else {
                self.has_missed = true;
                bytes.resize(bytes.len() + in_tile.len(), self.unmapped);
                continue;
            };
            self.reach(place, Some((grid.at.0, tile)), false);
            match self.contents(place, self.kind(grid.at.0, tile), false) {
                Some(stored) => bytes.extend(&stored[in_tile]),
                None => bytes.resize(bytes.len() + in_tile.len(), Byte::UNDEFINED),
            }
        }
        bytes
    }

    /// Returns the heaps' tiles that it has changed.
    pub fn write(&mut self, grid: &Grid, mut bytes: &[Byte]) -> Vec<HeapTile> {
        if let Some(is_kept) = self.use_packed(grid.at, true) {
            if let Some(whole) = Grid::subresource(self.program, grid.at).filter(|_| is_kept) {
                let stored = self.packed.entry(grid.at).or_insert_with(|| vec![Byte::UNDEFINED; whole.len()]);
                grid.store(stored, bytes);
            }
            return self.places(grid.at).collect();
        }
        let mut changed = Vec::new();
        for Piece { tile, in_tile } in self.pieces(grid) {
            let (new, place) = (bytes.split_off(..in_tile.len()).unwrap_or_default(), self.mapping(grid.at.0, tile));
            self.has_missed |= place.is_none();
            let Some(place) = place else { continue };
            self.reach(place, Some((grid.at.0, tile)), true);
            if let Some(stored) = self.contents(place, self.kind(grid.at.0, tile), true) {
                stored[in_tile].copy_from_slice(new);
            }
            changed.extend((!changed.contains(&place)).then_some(place));
        }
        changed
    }
}
