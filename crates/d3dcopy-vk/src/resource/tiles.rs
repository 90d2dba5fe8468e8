//! Where the tiles of a reserved resource are mapped, once all submitted work has run.

use std::collections::BTreeMap;
use std::sync::Mutex;

use ash::vk;
use d3dcopy_core::{TILE_BYTES, TileContents};

use super::{Heap, Resource, ResourceInner, Storage};
use crate::driver::lock;

/// Where an image's packed mips lie among its opaque bytes.
#[derive(Clone, Copy)]
pub(super) struct MipTail {
    pub first_mip: u32,
    /// For each array slice.
    pub tiles: u32,
    pub offset: u64,
    /// From one array slice's tail to the next.
    pub stride: u64,
}

impl MipTail {
    pub const NONE: Self = Self { first_mip: u32::MAX, tiles: 0, offset: 0, stride: 0 };
}

/// A tile of a heap, by its index.
pub(crate) type HeapTile = (Heap, u32);

/// New mappings for some of a resource's tiles, by their indices.
pub(crate) type TileChanges = BTreeMap<u32, Option<HeapTile>>;

/// A mapping keeps its heap alive, so no tile is ever left on memory that has been freed.
#[derive(Default)]
struct Mappings {
    tiles: BTreeMap<u32, HeapTile>,
    /// Each heap that some tiles are in, by its id, and how many those are.
    heaps: BTreeMap<usize, (Heap, u32)>,
}

pub(crate) struct TileTable {
    /// The memory types that its tiles can have.
    memory_types: u32,
    tail: MipTail,
    mappings: Mutex<Mappings>,
}

/// Changes of mapping, in Vulkan's structures.
#[derive(Default)]
pub(crate) struct SparseBinds {
    /// Of a buffer, or of an image's packed mips.
    pub bytes: Vec<vk::SparseMemoryBind>,
    pub blocks: Vec<vk::SparseImageMemoryBind>,
}

impl TileTable {
    pub(super) fn new(memory_types: u32, tail: MipTail) -> Self {
        Self { memory_types, tail, mappings: Mutex::default() }
    }

    pub fn get(&self, tile: u32) -> Option<HeapTile> {
        lock(&self.mappings).tiles.get(&tile).cloned()
    }

    /// Those of these tiles that are mapped.
    pub fn mapped_in(&self, tiles: std::ops::Range<u32>) -> Vec<u32> {
        lock(&self.mappings).tiles.range(tiles).map(|(&tile, _)| tile).collect()
    }

    /// Drops the changes that change nothing.
    pub fn reduce(&self, changes: &mut TileChanges) {
        let mappings = lock(&self.mappings);
        let place = |tile: Option<&HeapTile>| tile.map(|(heap, index)| (heap.id(), *index));
        changes.retain(|tile, new| place(new.as_ref()) != place(mappings.tiles.get(tile)));
    }

    /// Returns the heaps that have lost a tile.
    pub fn apply(&self, changes: TileChanges) -> impl Iterator<Item = Heap> + use<> {
        let (Mappings { tiles, heaps }, mut left) = (&mut *lock(&self.mappings), BTreeMap::new());
        for (tile, new) in changes {
            if let Some((heap, _)) = &new {
                heaps.entry(heap.id()).or_insert_with(|| (heap.clone(), 0)).1 += 1;
            }
            let old = match new {
                Some(new) => tiles.insert(tile, new),
                None => tiles.remove(&tile),
            };
            if let Some((heap, _)) = old {
                heaps.entry(heap.id()).and_modify(|(_, count)| *count -= 1);
                left.insert(heap.id(), heap);
            }
        }
        heaps.retain(|_, (_, count)| *count != 0);
        left.into_values()
    }
}

impl ResourceInner {
    /// Whether a heap's memory is sure to suit its tiles (VUID-VkSparseMemoryBind-memory-01096).
    pub fn can_have_tiles_in(&self, heap: &Heap) -> bool {
        self.tiles.as_ref().zip(heap.memory()).is_some_and(|(table, memory)| memory.types & !table.memory_types == 0)
    }

    /// Visits the buffer that covers each heap that some of its tiles are mapped to.
    #[inline]
    pub fn for_each_tile_heap(&self, mut visit: impl FnMut(&Resource)) {
        if let Some(table) = &self.tiles {
            lock(&table.mappings).heaps.values().for_each(|(heap, _)| visit(heap.whole()));
        }
    }

    pub fn sparse_binds(&self, changes: &TileChanges) -> SparseBinds {
        let mut binds = SparseBinds::default();
        let (Some(table), Some(tiling)) = (&self.tiles, self.info.tiling()) else { return binds };
        for (&tile, new) in changes {
            let (memory, memory_offset) = (new.as_ref())
                .and_then(|(heap, index)| Some((&heap.memory()?.block, u64::from(*index) * TILE_BYTES)))
                .map_or((vk::DeviceMemory::null(), 0), |(block, offset)| (block.memory, block.offset + offset));
            let resource_offset = match (tiling.contents(tile), &self.storage) {
                (Some(TileContents::Packed { slice, index }), _) => {
                    table.tail.offset + u64::from(slice) * table.tail.stride + u64::from(index) * TILE_BYTES
                }
                (Some(TileContents::Standard(at)), Storage::Images(specs)) => {
                    let (_, range) = self.image_range(super::SubresourceIndex(at.subresource));
                    let (size, vk::Extent3D { width, height, depth }) =
                        (super::reserved::tile_extent(self.desc(), &specs[0]), specs[0].extent);
                    // VUID-VkSparseImageMemoryBind-extent-01108
                    let [x, y, z] = [(at.x, width, size[0]), (at.y, height, size[1]), (at.z, depth, size[2])].map(
                        |(at, side, size)| (at * size, size.min((side >> range.base_mip_level).max(1) - at * size)),
                    );
                    binds.blocks.push(vk::SparseImageMemoryBind {
                        subresource: vk::ImageSubresource {
                            aspect_mask: range.aspect_mask,
                            mip_level: range.base_mip_level,
                            array_layer: range.base_array_layer,
                        },
                        offset: vk::Offset3D { x: x.0 as i32, y: y.0 as i32, z: z.0 as i32 },
                        extent: vk::Extent3D { width: x.1, height: y.1, depth: z.1 },
                        memory,
                        memory_offset,
                        ..Default::default()
                    });
                    continue;
                }
                _ => u64::from(tile) * TILE_BYTES,
            };
            binds.add_bytes(vk::SparseMemoryBind {
                resource_offset,
                size: TILE_BYTES,
                memory,
                memory_offset,
                ..Default::default()
            });
        }
        binds
    }
}

impl SparseBinds {
    /// Joins a range to the last one where it can.
    fn add_bytes(&mut self, next: vk::SparseMemoryBind) {
        let is_followed = |last: &&mut vk::SparseMemoryBind| {
            (last.memory, last.resource_offset + last.size) == (next.memory, next.resource_offset)
                && (last.memory == vk::DeviceMemory::null() || last.memory_offset + last.size == next.memory_offset)
        };
        match self.bytes.last_mut().filter(is_followed) {
            Some(last) => last.size += next.size,
            None => self.bytes.push(next),
        }
    }
}
