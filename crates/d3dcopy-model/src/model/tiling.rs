//! How a reserved resource is cut into tiles.

use d3dcopy_core::{Dimension, ResourceDesc, TileCoordinate, TileRegion, TileSpan};

use super::grid::{Grid, counts, index_of, parts_of, texels};
use crate::{Packing, Placement, Program, ResourceId};

pub(crate) const TILE: u64 = 64 << 10;

/// Blocks across, down and deep in a tile.
pub(crate) fn shape(desc: &ResourceDesc) -> [u64; 3] {
    let column = desc.format.block().map_or(0, |block| block.bytes.ilog2() as usize);
    match desc.dimension {
        Dimension::Buffer => [TILE, 1, 1],
        Dimension::Texture3D => [[64, 32, 32], [32, 32, 32], [32, 32, 16], [32, 16, 16], [16, 16, 16]][column],
        _ => [[256, 256, 1], [256, 128, 1], [128, 128, 1], [128, 64, 1], [64, 64, 1]][column],
    }
}

impl Packing {
    /// For [`Program::random_with_tiles`]: an ideal device reserves every resource that has standard tiles.
    pub fn of_any_device(desc: &ResourceDesc) -> Option<Self> {
        Some(Self::ideal(desc))
    }

    /// That of an ideal device. It packs the mips that do not fill a tile, as tightly as can be.
    pub fn ideal(desc: &ResourceDesc) -> Self {
        let (Some(block), true) = (desc.format.block(), !desc.is_buffer() && desc.validate().is_ok()) else {
            return Self { standard_mips: 1, packed_tiles: 0 };
        };
        let (units, mips) = ([block.width, block.height, 1].map(u64::from), counts(desc)[0]);
        let fills_a_tile = |&mip: &u32| (0..3).all(|axis| texels(desc, mip)[axis] >= shape(desc)[axis] * units[axis]);
        let standard_mips = (0..mips).take_while(fills_a_tile).count() as u32;
        let blocks = |mip: u32| (0..3).map(|axis| texels(desc, mip)[axis].div_ceil(units[axis])).product::<u64>();
        let bytes = (standard_mips..mips).map(blocks).sum::<u64>() * u64::from(block.bytes);
        Self { standard_mips, packed_tiles: bytes.div_ceil(TILE) as u32 }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Tile {
    /// A packed tile is named by the first packed mip of its slice.
    pub at: TileCoordinate,
    /// Its blocks; `None` if it holds packed mips.
    pub blocks: Option<Grid>,
}

pub(crate) struct Tiling {
    desc: ResourceDesc,
    standard_mips: u32,
    /// In the order of D3D's indices.
    pub tiles: Vec<Tile>,
}

impl Tiling {
    /// `None` if the resource is not reserved.
    pub fn of(program: &Program, resource: ResourceId) -> Option<Self> {
        let Placement::Reserved(Packing { standard_mips, packed_tiles }) = program.resources[resource.0].placement
        else {
            return None;
        };
        let (desc, mut tiles) = (*program.desc(resource), Vec::new());
        let shape = shape(&desc);
        for grid in Grid::all(program, resource) {
            let name = |at: [u64; 3]| TileCoordinate::new(grid.at.1, at.map(|it| it as u32));
            let mip = parts_of(&desc, grid.at.1)[0];
            if mip == standard_mips {
                tiles.extend((0..packed_tiles.max(1).into()).map(|x| Tile { at: name([x, 0, 0]), blocks: None }));
            }
            let [across, down, deep] = [0, 1, 2].map(|axis| grid.size[axis].div_ceil(shape[axis]));
            for index in (0..across * down * deep).filter(|_| mip < standard_mips) {
                let at = [index % across, index / across % down, index / across / down];
                let start = [0, 1, 2].map(|axis| at[axis] * shape[axis]);
                let size = [0, 1, 2].map(|axis| shape[axis].min(grid.size[axis] - start[axis]));
                tiles.push(Tile { at: name(at), blocks: Some(grid.part(start, size)) });
            }
        }
        Some(Self { desc, standard_mips, tiles })
    }

    /// The subresource by which the tiles of this one are named.
    fn owner(&self, subresource: u32) -> u32 {
        let [mip, slice, plane] = parts_of(&self.desc, subresource);
        index_of(&self.desc, [mip.min(self.standard_mips), slice, plane])
    }

    pub fn is_packed(&self, subresource: u32) -> bool {
        parts_of(&self.desc, subresource)[0] >= self.standard_mips
    }

    /// The indices of the tiles that hold some of a subresource.
    pub fn of_subresource(&self, subresource: u32) -> std::ops::Range<usize> {
        let owner = self.owner(subresource);
        let [start, end] = [owner, owner + 1].map(|it| self.tiles.partition_point(|tile| tile.at.subresource < it));
        start..end
    }

    /// The subresources that a tile holds some of.
    pub fn subresources(&self, tile: usize) -> std::ops::Range<u32> {
        let Tile { at, blocks } = self.tiles[tile];
        at.subresource..at.subresource + if blocks.is_some() { 1 } else { counts(&self.desc)[0] - self.standard_mips }
    }

    pub fn find(&self, at: TileCoordinate) -> Option<usize> {
        let key = |at: TileCoordinate| (at.subresource, at.z, at.y, at.x);
        let wanted = TileCoordinate { subresource: self.owner(at.subresource), ..at };
        self.tiles.binary_search_by_key(&key(wanted), |tile| key(tile.at)).ok()
    }

    /// The indices of a region's tiles; `None` if it reaches outside the resource.
    pub fn region(&self, TileRegion { start, span }: TileRegion) -> Option<Vec<usize>> {
        let first = self.find(start)?;
        let [width, height, depth] = match span {
            TileSpan::Rest => return Some((first..self.tiles.len()).collect()),
            TileSpan::Count(count) => {
                let end = first + count as usize;
                return (end <= self.tiles.len()).then(|| (first..end).collect());
            }
            TileSpan::Box(sides) => sides,
        };
        let tile = |[x, y, z]: [u32; 3]| {
            let (x, y) = (start.x.checked_add(x)?, start.y.checked_add(y)?);
            self.find(match self.desc.dimension {
                Dimension::Texture3D => TileCoordinate { x, y, z: start.z.checked_add(z)?, ..start },
                _ => {
                    let subresource = start.subresource.checked_add(z.checked_mul(counts(&self.desc)[0])?)?;
                    TileCoordinate { x, y, subresource, ..start }
                }
            })
        };
        // Even an empty box must fit on its other axes.
        tile([width, height, depth].map(|side| side.saturating_sub(1)))?;
        (0..width * height * depth).map(|at| tile([at % width, at / width % height, at / width / height])).collect()
    }
}
