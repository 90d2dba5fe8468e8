//! `UpdateTileMappings`, `CopyTileMappings` and `CopyTiles`.

use std::ops::Range;

use super::Reporter;
use crate::{
    BlockExtent, BlockOrigin, Call, Checker, CopyPlan, DescError, Finding, HeapDesc, Operand, ResourceDesc,
    ResourceInfo, ResourceTiling, Side, Surface, TILE_BYTES, TileContents, TileCoordinate, TileRange, TileRegion,
    TileSpan, TileTarget, Violation,
};

/// Which way a `CopyTiles` goes.
#[doc(alias = "D3D12_TILE_COPY_FLAGS")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TileCopy {
    /// From the buffer to the reserved resource.
    FromBuffer,
    /// From the reserved resource to the buffer.
    ToBuffer,
}

/// Neighbouring tiles of a resource, by their indices, and where they go. The target is never `Skip`.
pub type TileUpdate = (Range<u32>, TileTarget);

impl Checker {
    /// Checks an `UpdateTileMappings`, and returns its updates in order.
    #[doc(hidden)]
    pub fn update_tile_mappings<R: Operand>(
        &mut self,
        (resource, regions): (&R, &[TileRegion]),
        heap: Option<&HeapDesc>,
        ranges: &[TileRange],
    ) -> Result<Vec<TileUpdate>, Finding> {
        const SIDE: Side = Side::Destination;
        let mut report = self.reporter(Call::UpdateTileMappings, Some(resource), None);
        report.tiling(SIDE, resource.info())?;
        let mut runs = Vec::new();
        for &region in regions {
            runs.append(&mut report.tiles(SIDE, resource.info(), region)?);
        }
        let in_regions: u64 = runs.iter().map(|run| run.len() as u64).sum();
        let (mut counted, mut in_ranges) = (Vec::with_capacity(ranges.len()), 0_u64);
        for range in ranges {
            let count = range.count.map_or(in_regions.saturating_sub(in_ranges), u64::from);
            report.tile_target(resource.info().desc(), heap, range.target, count)?;
            counted.push((range.target, count));
            in_ranges += count;
        }
        if in_regions != in_ranges {
            return report.refuse(None, Violation::TileCountMismatch { in_regions, in_ranges });
        }
        let (mut updates, mut runs) = (Vec::new(), runs.iter_mut().filter(|run| run.start != run.end).peekable());
        for (mut target, mut left) in counted {
            while let Some(run) = runs.peek_mut().filter(|_| left != 0) {
                let count = left.min(run.len() as u64) as u32;
                updates.extend((target != TileTarget::Skip).then_some((run.start..run.start + count, target)));
                (run.start, left) = (run.start + count, left - u64::from(count));
                if let TileTarget::Heap(next) = &mut target {
                    *next = next.wrapping_add(count);
                }
                runs.next_if(|run| run.start == run.end);
            }
        }
        Ok(updates)
    }

    /// Checks a `CopyTileMappings`, and returns the tiles of its destination and of its source, each in order.
    #[doc(hidden)]
    pub fn copy_tile_mappings<R: Operand>(
        &mut self,
        (dst, dst_start): (&R, TileCoordinate),
        (src, region): (&R, TileRegion),
    ) -> Result<[Vec<Range<u32>>; 2], Finding> {
        let mut report = self.reporter(Call::CopyTileMappings, Some(dst), Some(src));
        let from = report.tiles(Side::Source, src.info(), region)?;
        let span = match region.span {
            TileSpan::Rest => TileSpan::Count(from.iter().map(|run| run.len() as u32).sum()),
            span => span,
        };
        Ok([report.tiles(Side::Destination, dst.info(), TileRegion::new(dst_start, span))?, from])
    }

    /// Checks and plans a `CopyTiles`. In the buffer, each tile takes 64 KiB, in rows as wide as a whole tile.
    #[doc(alias = "CopyTiles")]
    pub fn copy_tiles<R: Operand>(
        &mut self,
        (tiled, region): (&R, TileRegion),
        (buffer, offset): (&R, u64),
        direction: TileCopy,
    ) -> Result<Vec<CopyPlan>, Finding> {
        let ([dst, src], [tiled_side, buffer_side]) = match direction {
            TileCopy::FromBuffer => ([tiled, buffer], [Side::Destination, Side::Source]),
            TileCopy::ToBuffer => ([buffer, tiled], [Side::Source, Side::Destination]),
        };
        let mut report = self.reporter(Call::CopyTiles, Some(dst), Some(src));
        let (tiling, desc) = (report.tiling(tiled_side, tiled.info())?, tiled.info().desc());
        let runs = report.tiles(tiled_side, tiled.info(), region)?;
        let size = runs.iter().map(|run| run.len() as u64 * TILE_BYTES).sum();
        report.range(buffer_side, buffer.info().desc(), offset, size)?;
        report.heaps(dst.info(), src.info())?;
        if std::ptr::eq(dst.info(), src.info()) {
            report.perform(None, Violation::SameSubresource)?;
        }
        let plan = |(index, tile): (usize, u32)| {
            let Some(TileContents::Standard(at)) = tiling.contents(tile) else {
                return report.refuse(tiled_side, Violation::PackedTile { tile });
            };
            let plan = plan_of_tile(desc, tiling, at, offset + index as u64 * TILE_BYTES);
            Ok(if direction == TileCopy::FromBuffer { plan } else { CopyPlan { src: plan.dst, dst: plan.src, ..plan } })
        };
        runs.into_iter().flatten().enumerate().map(plan).collect()
    }
}

/// The copy to a tile from its 64 KiB at `offset` in a buffer.
fn plan_of_tile(desc: &ResourceDesc, tiling: &ResourceTiling, at: TileCoordinate, offset: u64) -> CopyPlan {
    if desc.is_buffer() {
        let start = u64::from(at.x) * TILE_BYTES;
        return CopyPlan::bytes(start, offset, TILE_BYTES.min(desc.width - start));
    }
    let (block, subresource) = (desc.format.valid_block(), desc.subresource(at.subresource).unwrap_or_default());
    let ([width, height, depth], whole) = (tiling.tile_shape(), desc.block_extent(subresource));
    let (width, height) = (width / block.width, height / block.height);
    let origin = BlockOrigin { x: at.x * width, y: at.y * height, z: at.z * depth };
    let row_pitch = u64::from(width * block.bytes);
    CopyPlan {
        src: Surface::Pitched { offset, row_pitch, slice_pitch: row_pitch * u64::from(height) },
        dst: Surface::Texture { subresource, origin },
        extent: BlockExtent {
            width: (whole.width - u64::from(origin.x)).min(width.into()),
            height: (whole.height - origin.y).min(height),
            depth: (whole.depth - origin.z).min(depth),
        },
        block_bytes: block.bytes,
        with_stencil: false,
    }
}

impl Reporter<'_> {
    fn tiling<'a>(&self, side: Side, info: &'a ResourceInfo) -> Result<&'a ResourceTiling, Finding> {
        info.tiling().map_or_else(|| self.refuse(side, Violation::NotReserved), Ok)
    }

    fn tiles(&mut self, side: Side, info: &ResourceInfo, region: TileRegion) -> Result<Vec<Range<u32>>, Finding> {
        let tiling = self.tiling(side, info)?;
        let runs = tiling.tiles(region).or_else(|violation| self.refuse(side, violation))?;
        if matches!(region.span, TileSpan::Box(_)) && tiling.subresource(region.start.subresource).is_none() {
            self.perform(side, Violation::PackedBox)?;
        }
        Ok(runs)
    }

    /// The tiles of a range lie in the heap, which can hold the resource.
    fn tile_target(
        &self,
        desc: &ResourceDesc,
        heap: Option<&HeapDesc>,
        target: TileTarget,
        count: u64,
    ) -> Result<(), Finding> {
        let (first, count) = match target {
            TileTarget::Heap(first) if count != 0 => (first, count),
            TileTarget::Single(tile) if count != 0 => (tile, 1),
            _ => return Ok(()),
        };
        let Some(heap) = heap else { return self.refuse(None, Violation::NoTileHeap) };
        let total = heap.size.div_ceil(TILE_BYTES).min(u32::MAX.into());
        if u64::from(first) + count > total {
            return self.refuse(None, Violation::HeapTileRange { first, count, total });
        }
        let admitted = match heap.heap_type {
            heap if heap.has_fixed_state() && !desc.is_buffer() => Err(DescError::TextureInHeap { heap }),
            _ => heap.flags.admit(desc, &mut |_| Ok(())),
        };
        admitted.or_else(|error| self.refuse(Side::Destination, Violation::Description { error }))
    }
}
