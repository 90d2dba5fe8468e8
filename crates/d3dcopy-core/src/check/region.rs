//! Fits a source box and a destination offset to two surfaces. Copies and resolves of both APIs come through here.

use super::{Rules, Verdicts};
use crate::{
    Axis, Block, BlockExtent, BlockOrigin, CopyPlan, Dimension, Format, Origin, Region, ResourceDesc, ResourceInfo,
    Side, Subresource, Surface, Violation,
};

/// A whole subresource or footprint.
#[derive(Clone, Copy)]
pub(super) struct WholeSurface {
    pub surface: Surface,
    pub format: Format,
    pub block: Block,
    pub size: BlockExtent,
    pub dimension: Dimension,
}

impl WholeSurface {
    #[inline(always)]
    pub fn of(desc: &ResourceDesc, subresource: Subresource) -> Self {
        let format = desc.plane_format(subresource.plane);
        let surface = if desc.is_buffer() {
            Surface::Pitched { offset: 0, row_pitch: desc.width, slice_pitch: desc.width }
        } else {
            Surface::Texture { subresource, origin: BlockOrigin::default() }
        };
        Self {
            surface,
            format,
            block: format.valid_block(),
            size: desc.block_extent(subresource),
            dimension: desc.dimension,
        }
    }

    /// The mips of a texture's first slice and plane, which most copies name, were measured when it was described.
    #[inline(always)]
    pub fn of_first_chain(info: &ResourceInfo, mip: u32) -> Option<Self> {
        let (size, chain) = (*info.first_chain.sizes.get(mip as usize)?, &info.first_chain);
        let surface =
            Surface::Texture { subresource: Subresource { mip, slice: 0, plane: 0 }, origin: BlockOrigin::default() };
        Some(Self { surface, format: chain.format, block: chain.block, size, dimension: info.desc().dimension })
    }

    #[inline(always)]
    fn unit(&self, axis: usize) -> u32 {
        [self.block.width, self.block.height, 1][axis]
    }

    #[inline(always)]
    fn at(&self, [x, y, z]: [u64; 3]) -> Surface {
        match self.surface {
            Surface::Texture { subresource, .. } => {
                Surface::Texture { subresource, origin: BlockOrigin { x: x as u32, y: y as u32, z: z as u32 } }
            }
            Surface::Pitched { offset, row_pitch, slice_pitch } => {
                let offset = offset + z * slice_pitch + y * row_pitch + x * u64::from(self.block.bytes);
                Surface::Pitched { offset, row_pitch, slice_pitch }
            }
        }
    }
}

impl<V: Verdicts> Rules<V> {
    /// The plan for a box that is not empty; `None` if all of it is clipped away.
    #[inline(always)]
    pub(super) fn fit(
        &mut self,
        dst: &WholeSurface,
        dst_origin: Origin,
        src: &WholeSurface,
        src_box: Option<Region>,
    ) -> Result<Option<CopyPlan>, V::Error> {
        let (from, end) = match src_box {
            None => ([0; 3], src.size.axes()),
            Some(Region { left, top, front, right, bottom, back }) => (
                self.in_blocks(Side::Source, src, [left, top, front])?,
                self.in_blocks(Side::Source, src, [right, bottom, back])?,
            ),
        };
        let to = self.in_blocks(Side::Destination, dst, [dst_origin.x, dst_origin.y, dst_origin.z])?;
        let mut size = [end[0] - from[0], end[1] - from[1], end[2] - from[2]];
        let fits = |start: [u64; 3], limit: BlockExtent| {
            start[0].saturating_add(size[0]) <= limit.width
                && start[1] + size[1] <= limit.height.into()
                && start[2] + size[2] <= limit.depth.into()
        };
        if !(fits(from, src.size) && fits(to, dst.size)) {
            self.0.wants_details()?;
            match self.clip_to_both(*dst, to, *src, from, size)? {
                Some(clipped) => size = clipped,
                None => return Ok(None),
            }
        }
        let extent = BlockExtent { width: size[0], height: size[1] as u32, depth: size[2] as u32 };
        Ok(Some(CopyPlan {
            src: src.at(from),
            dst: dst.at(to),
            extent,
            block_bytes: src.block.bytes,
            with_stencil: false,
        }))
    }

    #[inline(always)]
    fn in_blocks(&self, side: Side, end: &WholeSurface, texels: [u32; 3]) -> Result<[u64; 3], V::Error> {
        let convert = |axis: Axis| {
            let (coordinate, unit) = (u64::from(texels[axis as usize]), end.unit(axis as usize));
            if coordinate & u64::from(unit - 1) != 0 {
                return self.refuse(side, Violation::UnalignedRegion { axis, coordinate, unit, format: end.format });
            }
            Ok(coordinate >> unit.trailing_zeros())
        };
        Ok([convert(Axis::X)?, convert(Axis::Y)?, texels[2].into()])
    }

    #[cold]
    fn clip_to_both(
        &mut self,
        dst: WholeSurface,
        to: [u64; 3],
        src: WholeSurface,
        from: [u64; 3],
        asked: [u64; 3],
    ) -> Result<Option<[u64; 3]>, V::Error> {
        let mut size = asked;
        let mut faults = Vec::new();
        for (side, end, start) in [(Side::Source, src, from), (Side::Destination, dst, to)] {
            let limit = end.size.axes();
            let outside = |&axis: &usize| start[axis].saturating_add(asked[axis]) > limit[axis];
            if let Some(index) = (0..3).find(outside) {
                let (axis, unit) = (Axis::ALL[index], u64::from(end.unit(index)));
                let missing = matches!(
                    (end.dimension, axis),
                    (Dimension::Texture1D, Axis::Y | Axis::Z) | (Dimension::Texture2D, Axis::Z)
                );
                let violation = if side == Side::Destination && missing && start[index] != 0 {
                    Violation::OffsetOnMissingAxis { axis, offset: start[index] as u32, dimension: end.dimension }
                } else {
                    let stop = start[index].saturating_add(asked[index]).saturating_mul(unit);
                    Violation::OutOfBounds { axis, start: start[index] * unit, end: stop, size: limit[index] * unit }
                };
                faults.push((side, violation));
            }
            size = std::array::from_fn(|axis| size[axis].min(limit[axis].saturating_sub(start[axis])));
        }
        let nothing_left = size.contains(&0);
        for (side, violation) in faults {
            if nothing_left { self.skip(side, violation)? } else { self.clip(side, violation)? }
        }
        Ok((!nothing_left).then_some(size))
    }
}
