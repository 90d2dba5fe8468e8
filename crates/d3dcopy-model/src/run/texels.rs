//! Which texel a byte belongs to.

use d3dcopy_core::{Block, HeapType, ResourceDesc};

use crate::model::d3d11::layout::Blocks;
use crate::model::grid::Grid;
use crate::{Program, ResourceDecl, ResourceId};

/// How the bytes of a subresource, or of a box in one, lie in rows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Texels {
    /// Empty for a buffer. Only D3D11's video has several.
    planes: Vec<Plane>,
    /// The bytes of a row.
    pub row_size: usize,
    /// How many bytes there are.
    pub len: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Plane {
    block: Block,
    /// The first block, and how many there are on each axis.
    start: [u64; 3],
    size: [u64; 3],
    samples: u64,
}

impl Texels {
    /// Those of a subresource of a valid description. With `joins_planes`, it is as D3D11 counts and maps it.
    pub fn of(desc: &ResourceDesc, index: u32, joins_planes: bool) -> Option<Self> {
        let mut program = Program::default();
        let at = (program.add_resource(ResourceDecl::new("", *desc, HeapType::Default)), index);
        match joins_planes {
            true => Blocks::subresource(&program, at).map(|blocks| Self::of_blocks(&program, blocks)),
            false => Grid::subresource(&program, at).map(|grid| Self::of_grid(&program, grid)),
        }
    }

    pub(crate) fn of_grid(program: &Program, grid: Grid) -> Self {
        let plane = Plane { block: grid.block, start: [0; 3], size: grid.size, samples: grid.samples };
        Self::new(program, grid.at.0, vec![plane], (grid.row_size() as usize, grid.len()))
    }

    pub(crate) fn of_blocks(shadow: &Program, blocks: Blocks) -> Self {
        let Blocks { block, start, size, .. } = blocks;
        let of_video = |grid: Grid| {
            let start = [0, 1, 2].map(|axis| start[axis] * grid.size[axis] / size[axis]);
            Plane { block: grid.block, start, size: grid.size, samples: 1 }
        };
        let planes = match blocks.format.is_planar_video() {
            true => blocks.planes(shadow).into_iter().map(of_video).collect(),
            false => vec![Plane { block, start, size, samples: 1 }],
        };
        Self::new(shadow, blocks.at.0, planes, (blocks.pitches(size).0 as usize, blocks.mapped_len()))
    }

    fn new(program: &Program, id: ResourceId, mut planes: Vec<Plane>, (row_size, len): (usize, usize)) -> Self {
        planes.retain(|_| !program.desc(id).is_buffer());
        Self { planes, row_size, len }
    }

    /// Such as `texel (3, 1), byte 2`.
    pub fn name(&self, offset: usize) -> String {
        let mut rest = offset as u64;
        for (index, Plane { block, start, size, samples }) in self.planes.iter().enumerate() {
            let (number, byte) = (rest / u64::from(block.bytes), rest % u64::from(block.bytes));
            let blocks: u64 = size.iter().product();
            if number >= blocks * samples {
                rest -= blocks * samples * u64::from(block.bytes);
                continue;
            }
            let x = (start[0] + number % size[0]) * u64::from(block.width);
            let y = (start[1] + number / size[0] % size[1]) * u64::from(block.height);
            let z = start[2] + number / size[0] / size[1] % size[2];
            let kind = if block.width * block.height > 1 { "the block at texel" } else { "texel" };
            let parts = [
                Some(if start[2] + size[2] > 1 {
                    format!("{kind} ({x}, {y}, {z})")
                } else {
                    format!("{kind} ({x}, {y})")
                }),
                (self.planes.len() > 1).then(|| format!("plane {index}")),
                (*samples > 1).then(|| format!("sample {}", number / blocks)),
                (block.bytes > 1).then(|| format!("byte {byte}")),
            ];
            return parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
        }
        format!("byte {offset}")
    }
}
