//! What the CPU may write.

use d3dcopy_core::{Dimension, Region, ResourceFlags, TextureLayout};

use super::copy::block_at;
use crate::model::grid::{Grid, Sub, counts};
use crate::{Program, ResourceId};

pub(crate) fn is_mappable(program: &Program, resource: ResourceId) -> bool {
    let desc = program.desc(resource);
    let is_plain_texture = desc.layout != TextureLayout::RowMajor
        && desc.sample_count == 1
        && !desc.flags.contains(ResourceFlags::ALLOW_DEPTH_STENCIL)
        && !desc.format.has_stencil()
        && (desc.dimension != Dimension::Texture3D || counts(desc)[0] == 1)
        && Grid::subresource(program, (resource, 0)).is_some_and(|grid| grid.block.bytes.is_power_of_two());
    program.heap_of(resource).0.is_cpu_visible() && (desc.is_buffer() || is_plain_texture)
}

/// The blocks that a `WriteToSubresource` writes, which may be none; `None` if it is refused.
pub(crate) fn cpu_box(program: &Program, at: Sub, region: Option<Region>) -> Option<Grid> {
    let is_allowed = !program.desc(at.0).is_buffer() && is_mappable(program, at.0);
    let whole = Grid::subresource(program, at).filter(|_| is_allowed)?;
    let Some(region) = region else { return Some(whole) };
    let (start, end) = ([region.left, region.top, region.front], [region.right, region.bottom, region.back]);
    if (0..3).any(|axis| u64::from(start[axis].max(end[axis])) > whole.size[axis] * whole.unit()[axis]) {
        return None;
    }
    if (0..3).any(|axis| start[axis] >= end[axis]) {
        return Some(whole.part([0; 3], [0; 3]));
    }
    let (start, end) = (block_at(&whole, start)?, block_at(&whole, end)?);
    Some(whole.part(start, [0, 1, 2].map(|axis| end[axis] - start[axis])))
}
