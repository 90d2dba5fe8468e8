//! Reserved resources, and the calls on their tiles.

use d3dcopy_core::{
    Dimension, Format, HeapDesc, HeapType, ResourceDesc, ResourceFlags as Flags, Side, TextureLayout, TileCopy,
    TileRange, TileRegion, TileSpan, TileTarget,
};

use super::Generator;
use super::copies::{CopyOperand, whole_copy};
use crate::model::grid::Grid;
use crate::model::rules::check_remapping;
use crate::model::states::StateTable;
use crate::model::tiling::{TILE, Tiling, shape};
use crate::{Command, Contents, Packing, Placement, ResourceDecl, ResourceId, Step};

const MAX_TEXTURE_BYTES: u64 = 5 * TILE;
const MAX_TEXTURE_TILES: usize = 24;

impl Generator {
    pub(super) fn declare_tiles(&mut self, packing: &mut dyn FnMut(&ResourceDesc) -> Option<Packing>) {
        let texture = (0..200).find_map(|_| self.tiled_texture().and_then(|desc| self.reserve(desc, packing)));
        if let Some(desc) = texture {
            if self.random.percent(60) {
                self.reserve(desc, packing);
            }
            let mut plain = desc;
            plain.layout = TextureLayout::Unknown;
            if self.random.percent(40) {
                self.declare(plain, HeapType::Default);
            }
            let target = if desc.format.is_depth() { Flags::ALLOW_DEPTH_STENCIL } else { Flags::ALLOW_RENDER_TARGET };
            let (width, height) = if self.random.percent(30) { (desc.width as u32, desc.height) } else { (37, 21) };
            let samples = ResourceDesc::texture_2d(desc.format, width, height).with_samples(4).with_flags(target);
            let can_multisample = !desc.format.channels().is_empty() && desc.dimension == Dimension::Texture2D;
            if can_multisample
                && samples.validate().is_ok()
                && samples.packed_size() <= MAX_TEXTURE_BYTES
                && self.random.percent(60)
            {
                self.declare(samples, HeapType::Default);
            }
        }
        for _ in 0..self.random.within(1..=2) {
            let size = self.random.within(1..=3) * TILE - self.random.one_of([0, 0, 1, 5000]);
            let flags = self.random.one_of([Flags::empty(), Flags::ALLOW_UNORDERED_ACCESS]);
            self.reserve(ResourceDesc::buffer(size).with_flags(flags), packing);
        }
        self.declare(ResourceDesc::buffer(7 * TILE), HeapType::Upload);
        let heap_type = self.random.one_of([HeapType::Readback, HeapType::Default]);
        self.declare(ResourceDesc::buffer(4 * TILE), heap_type);

        let tiles: usize = self.reserved().into_iter().map(|(_, tiling)| tiling.tiles.len()).sum();
        for size in [tiles as u64 + 1, 3] {
            self.tile_heaps.push(self.program.add_heap(HeapDesc::new(size * TILE, HeapType::Default)));
        }
        if self.random.percent(40) {
            let id = self.declare(ResourceDesc::buffer(TILE + 4096), HeapType::Default);
            self.program.resources[id.0].placement = Placement::Placed(self.tile_heaps[1], self.random.below(2) * TILE);
        }
        self.states = StateTable::new(&self.program);
    }

    fn declare(&mut self, desc: ResourceDesc, heap_type: HeapType) -> ResourceId {
        let name = format!("{}{}", if desc.is_buffer() { "buffer" } else { "texture" }, self.program.resources.len());
        let contents = Contents::Pattern(self.random.below(1 << 32));
        self.program.add_resource(ResourceDecl::new(name, desc, heap_type).with_contents(contents))
    }

    fn reserve(
        &mut self,
        desc: ResourceDesc,
        packing: &mut dyn FnMut(&ResourceDesc) -> Option<Packing>,
    ) -> Option<ResourceDesc> {
        let decl = ResourceDecl::new(format!("reserved{}", self.program.resources.len()), desc, HeapType::Default);
        let id = self.program.add_resource(decl.with_placement(Placement::Reserved(packing(&desc)?)));
        if Tiling::of(&self.program, id)?.tiles.len() > MAX_TEXTURE_TILES {
            self.program.resources.pop();
            return None;
        }
        Some(desc)
    }

    fn tiled_texture(&mut self) -> Option<ResourceDesc> {
        let (kind, random) = (self.random.below(10), &mut self.random);
        let suits = |format: &Format| match kind {
            0 => format.is_depth(),
            1 | 2 => format.is_block_compressed(),
            _ => *format != Format::UNKNOWN,
        };
        let format = random.pick(Format::ALL.iter().copied().filter(suits))?;
        let mut desc = if random.percent(25) {
            ResourceDesc::texture_3d(format, 1, 1, 1)
        } else {
            ResourceDesc::texture_2d(format, 1, 1)
        };
        desc.layout = TextureLayout::UndefinedSwizzle64K;
        desc.tile_shape().ok()?;
        let [width, height, depth] = shape(&desc).map(|tile| {
            let any = random.within(1..=2 * tile + 8);
            random.one_of([tile, tile, 2 * tile, tile + 1, any, any])
        });
        let block = format.block()?;
        (desc.width, desc.height) = (width * u64::from(block.width), height as u32 * block.height);
        desc.depth_or_array_size =
            if desc.dimension == Dimension::Texture3D { depth as u16 } else { random.one_of([1, 1, 2, 3]) };
        desc.mip_levels = random.one_of([1, 1, 2, 3, 0]);
        desc.flags = match format.is_depth() {
            true => Flags::ALLOW_DEPTH_STENCIL,
            false => random.one_of([Flags::empty(), Flags::ALLOW_RENDER_TARGET, Flags::ALLOW_UNORDERED_ACCESS]),
        };
        (desc.validate().is_ok() && desc.packed_size() <= MAX_TEXTURE_BYTES).then_some(desc)
    }

    fn reserved(&self) -> Vec<(ResourceId, Tiling)> {
        self.program.resource_ids().filter_map(|id| Some((id, Tiling::of(&self.program, id)?))).collect()
    }

    /// Maps every tile to a place of its own, and records a copy to each subresource, so that its bytes are defined.
    pub(super) fn map_and_fill(&mut self) -> Vec<Step> {
        let (mut steps, mut next, heap) = (Vec::new(), 0, self.tile_heaps.first().copied());
        for (resource, tiling) in self.reserved() {
            let (regions, ranges) = (vec![TileRegion::ALL], vec![TileRange::rest(TileTarget::Heap(next))]);
            steps.push(Step::UpdateTileMappings { queue: self.queue, resource, regions, heap, ranges });
            next += tiling.tiles.len() as u32;
            for grid in Grid::all(&self.program, resource) {
                let copy = (0..12).find_map(|_| match self.program.desc(resource).is_buffer() {
                    true => {
                        let (src, _) =
                            self.buffer(Side::Source).filter(|it| it.1 >= grid.size[0] && it.0 != resource)?;
                        Some(Command::CopyBufferRegion {
                            dst: resource,
                            dst_offset: 0,
                            src,
                            src_offset: 0,
                            size: grid.size[0],
                        })
                    }
                    false => {
                        Some(whole_copy(CopyOperand::of(grid), self.footprint(Side::Source, grid.format, grid.size)?))
                    }
                });
                copy.into_iter().for_each(|copy| self.offer(copy));
            }
        }
        steps
    }

    /// A region that is likely to lie in its resource.
    fn tile_region(&mut self, tiling: &Tiling) -> TileRegion {
        let first = self.position(tiling.tiles.len() as u64 - 1) as usize;
        let count = self.random.within(1..=(tiling.tiles.len() - first).min(4) as u64) as u32;
        let sides = TileSpan::Box([(); 3].map(|()| self.random.one_of([1, 1, 2])));
        let span = self.random.one_of([TileSpan::Count(count), TileSpan::Count(count), TileSpan::Rest, sides, sides]);
        let mut start = tiling.tiles[first].at;
        // Any packed mip names the tiles of all.
        start.subresource = self.random.pick(tiling.subresources(first)).unwrap_or(start.subresource);
        TileRegion::new(start, span)
    }

    pub(super) fn tile_copy(&mut self) -> Option<Command> {
        let (resource, tiling) = self.random.pick(self.reserved())?;
        let (region, direction) =
            (self.tile_region(&tiling), self.random.one_of([TileCopy::FromBuffer, TileCopy::ToBuffer]));
        let size = tiling.region(region)?.len() as u64 * TILE;
        let side = if direction == TileCopy::FromBuffer { Side::Source } else { Side::Destination };
        let (buffer, room) = (0..8).find_map(|_| self.buffer(side).filter(|buffer| buffer.1 >= size))?;
        let unit = self.random.one_of([1, 32, 512, 512]);
        let offset = self.position((room - size) / unit) * unit;
        Some(Command::CopyTiles { resource, region, buffer: (buffer, offset), direction })
    }

    /// A step that changes some mappings, so that tiles move, alias and go.
    pub(super) fn remapping(&mut self) -> Option<Step> {
        let (resource, tiling) = self.random.pick(self.reserved())?;
        let queue = self.queue;
        let mut step = if self.random.percent(35) {
            let (src, from) = self.random.pick(self.reserved())?;
            let (region, start) = (self.tile_region(&from), self.tile_region(&tiling).start);
            Step::CopyTileMappings {
                queue,
                dst: (resource, self.random.one_of([start, region.start])),
                src: (src, region),
            }
        } else {
            let regions: Vec<_> = (0..self.random.one_of([1, 1, 2])).map(|_| self.tile_region(&tiling)).collect();
            let mut left: u64 = regions.iter().filter_map(|&it| tiling.region(it)).map(|it| it.len() as u64).sum();
            let (heap, mut ranges) = (self.random.pick(self.tile_heaps.clone())?, Vec::new());
            let room = self.program.heaps[heap.0].size / TILE;
            while left > 0 {
                let count = self.random.within(0..=left.min(room));
                let first = self.position(room - count.max(1)) as u32;
                let target = self.random.one_of([TileTarget::Single(first), TileTarget::Null, TileTarget::Skip]);
                let target = self.random.one_of([target, TileTarget::Heap(first), TileTarget::Heap(first)]);
                left -= count;
                ranges.push(TileRange {
                    target,
                    count: Some(count as u32).filter(|_| left > 0 || self.random.percent(50)),
                });
            }
            Step::UpdateTileMappings { queue, resource, regions, heap: Some(heap), ranges }
        };
        if self.is_hostile && self.random.percent(50) {
            self.corrupt_step(&mut step);
        }
        let is_valid = check_remapping(&self.program, &step).is_some_and(|it| !it.is_forbidden || self.is_sloppy);
        (is_valid || self.is_hostile).then_some(step)
    }
}
