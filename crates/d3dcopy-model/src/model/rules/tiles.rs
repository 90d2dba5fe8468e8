//! The calls on tiles.

use d3dcopy_core::{
    HeapDesc, HeapFlags, ResourceDesc, ResourceFlags, TileCopy, TileRange, TileRegion, TileSpan, TileTarget, Validation,
};

use super::copy::bytes_of;
use super::{Checked, CommandRules, Stop};
use crate::model::grid::Grid;
use crate::model::tile_memory::HeapTile;
use crate::model::tiling::{TILE, Tiling, shape};
use crate::{HeapId, Program, ResourceId, Step};

/// Where a tile's new mapping comes from.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    Given(Option<HeapTile>),
    /// It is what this tile of this resource has before the call.
    Copied(ResourceId, usize),
}

/// What a call that changes mappings does.
pub(crate) struct Remapping {
    pub resource: ResourceId,
    pub tiles: Vec<(usize, Source)>,
    /// Whether it breaks a rule that only `Compatible` tolerates.
    pub is_forbidden: bool,
}

/// The tiles of a region, and whether it is a box in packed mips, which D3D forbids.
fn tiles_of(program: &Program, resource: ResourceId, region: TileRegion) -> Option<(Vec<usize>, bool)> {
    let tiling = Tiling::of(program, resource)?;
    let tiles = tiling.region(region)?;
    Some((tiles, matches!(region.span, TileSpan::Box(_)) && tiling.is_packed(region.start.subresource)))
}

fn admits(heap: &HeapDesc, desc: &ResourceDesc) -> bool {
    let is_target = desc.flags.intersects(ResourceFlags::ALLOW_RENDER_TARGET | ResourceFlags::ALLOW_DEPTH_STENCIL);
    let denial = match desc.is_buffer() {
        true => HeapFlags::DENY_BUFFERS,
        false if is_target => HeapFlags::DENY_RT_DS_TEXTURES,
        false => HeapFlags::DENY_NON_RT_DS_TEXTURES,
    };
    !heap.flags.contains(denial) && (desc.is_buffer() || !heap.heap_type.has_fixed_state())
}

fn update(
    program: &Program,
    (resource, regions): (ResourceId, &[TileRegion]),
    heap: Option<HeapId>,
    ranges: &[TileRange],
) -> Option<Remapping> {
    Tiling::of(program, resource)?;
    let regions = regions.iter().map(|&region| tiles_of(program, resource, region)).collect::<Option<Vec<_>>>()?;
    let all: Vec<usize> = regions.iter().flat_map(|region| &region.0).copied().collect();
    let (mut left, mut tiles) = (all.as_slice(), Vec::new());
    for range in ranges {
        let taken = left.split_off(..range.count.map_or(left.len(), |count| count as usize))?;
        for (step, &tile) in (0..).zip(taken) {
            let place = |index: u32| {
                let desc = Some(&program.heaps[heap?.0]).filter(|heap| admits(heap, program.desc(resource)))?;
                (u64::from(index) * TILE < desc.size).then_some((heap?.0, index))
            };
            tiles.push(match range.target {
                TileTarget::Heap(first) => (tile, Source::Given(Some(place(first.checked_add(step)?)?))),
                TileTarget::Single(index) => (tile, Source::Given(Some(place(index)?))),
                TileTarget::Null => (tile, Source::Given(None)),
                TileTarget::Skip => continue,
            });
        }
    }
    left.is_empty().then(|| Remapping { resource, tiles, is_forbidden: regions.iter().any(|region| region.1) })
}

/// What a step that changes mappings does, or `None` if it is refused.
pub(crate) fn check_remapping(program: &Program, step: &Step) -> Option<Remapping> {
    let remapping = match *step {
        Step::UpdateTileMappings { resource, ref regions, heap, ref ranges, .. } => {
            update(program, (resource, regions), heap, ranges)?
        }
        Step::CopyTileMappings { dst: (resource, start), src: (src, region), .. } => {
            let from = tiles_of(program, src, region)?;
            let span = if region.span == TileSpan::Rest { TileSpan::Count(from.0.len() as u32) } else { region.span };
            let to = tiles_of(program, resource, TileRegion::new(start, span))?;
            let tiles = to.0.into_iter().zip(from.0.into_iter().map(|tile| Source::Copied(src, tile))).collect();
            Remapping { resource, tiles, is_forbidden: to.1 || from.1 }
        }
        _ => return None,
    };
    (!remapping.is_forbidden || program.validation == Validation::Compatible).then_some(remapping)
}

impl CommandRules<'_> {
    pub(super) fn copy_tiles(
        &mut self,
        (resource, region): (ResourceId, TileRegion),
        buffer: (ResourceId, u64),
        direction: TileCopy,
    ) -> Checked {
        let tiling = Tiling::of(self.program, resource).ok_or(Stop::Refused)?;
        let (tiles, is_packed_box) = tiles_of(self.program, resource, region).ok_or(Stop::Refused)?;
        let bytes = bytes_of(self.program, buffer, tiles.len() as u64 * TILE)?;
        let to_tiles = direction == TileCopy::FromBuffer;
        if to_tiles { self.heaps(resource, buffer.0) } else { self.heaps(buffer.0, resource) }?;
        self.forbid(is_packed_box || resource == buffer.0);
        let [width, height, _] = shape(self.program.desc(resource));
        for (index, tile) in (0..).zip(tiles) {
            let blocks = tiling.tiles[tile].blocks.ok_or(Stop::Refused)?;
            let row_pitch = width * u64::from(blocks.block.bytes);
            let offset = bytes.offset + index * TILE;
            let rows = Grid { at: bytes.at, offset, row_pitch, slice_pitch: row_pitch * height, ..blocks };
            if to_tiles { self.copy(blocks, rows) } else { self.copy(rows, blocks) }
        }
        Ok(())
    }
}
