//! D3D11's calls. They go through the rules that D3D12 has too, and add those of usage and feature level.
//!
//! A D3D11 subresource holds all planes, so the plans of regions and updates count blocks of the resource's own format:
//! an interleaved texel of depth and stencil, or the luma and chroma of a block of video.

mod binding;
mod copy;
mod deferred;
mod target;
mod update;
mod views;

pub use self::binding::data_size;
use super::Reporter;
use super::region::WholeSurface;
use crate::d3d11::{Desc, FeatureLevel};
use crate::resource::blocks_of_box;
use crate::{
    Axis, Checker, CopyPlan, DescError, Finding, Operand, Origin, Region, ResourceDesc, Side, Subresource, Surface,
    Violation,
};

/// A resource as a D3D11 call names it.
pub trait Operand11: Operand {
    /// Its validated description, whose shape has the size and format of [`Operand::info`].
    fn desc(&self) -> &Desc;

    /// Whether the CPU has this subresource mapped now.
    fn is_subresource_mapped(&self, index: u32) -> bool;
}

/// Checks and plans D3D11's calls.
#[derive(Debug)]
pub struct Checker11 {
    /// The policy and the findings.
    pub checker: Checker,
    /// The device's level.
    pub level: FeatureLevel,
}

/// The plan that copies all of a subresource to its like, if there is such a one.
pub fn whole_subresource(desc: &Desc, index: u32) -> Option<CopyPlan> {
    let WholeSurface { surface, size, block, format, .. } =
        WholeSurface::with_all_planes(&desc.shape, subresource_of(desc, index)?);
    let with_stencil = format.has_stencil();
    Some(CopyPlan { src: surface, dst: surface, extent: size, block_bytes: block.bytes, with_stencil })
}

/// Checks a `WriteToSubresource` or `ReadFromSubresource`. Both ends of the plan are the box.
pub fn box_of_subresource(desc: &Desc, index: u32, region: Option<Region>) -> Result<Option<CopyPlan>, DescError> {
    let missing = DescError::SubresourceRange { first: index, count: 1, total: desc.subresource_count() };
    let (whole, subresource) = whole_subresource(desc, index).zip(subresource_of(desc, index)).ok_or(missing)?;
    Ok(blocks_of_box(whole.extent, desc.shape.format.valid_block(), region)?.map(|(origin, extent)| {
        let surface = Surface::Texture { subresource, origin };
        CopyPlan { src: surface, dst: surface, extent, ..whole }
    }))
}

#[inline]
fn subresource_of(desc: &Desc, index: u32) -> Option<Subresource> {
    desc.shape.subresource(index).filter(|subresource| subresource.plane == 0)
}

impl WholeSurface {
    #[inline]
    fn with_all_planes(shape: &ResourceDesc, subresource: Subresource) -> Self {
        let (format, block) = (shape.format, shape.format.valid_block());
        Self { format, block, size: shape.mip_extent(subresource.mip).in_blocks(block), ..Self::of(shape, subresource) }
    }
}

impl Reporter<'_> {
    #[inline]
    fn end11(&self, side: Side, desc: &Desc, index: u32) -> Result<WholeSurface, Finding> {
        match subresource_of(desc, index) {
            Some(subresource) => Ok(WholeSurface::with_all_planes(&desc.shape, subresource)),
            None => self.refuse(side, Violation::SubresourceIndex { index, count: desc.subresource_count() }),
        }
    }

    #[inline]
    fn unmapped(&mut self, side: Side, (resource, index): (&impl Operand11, u32)) -> Result<(), Finding> {
        if resource.is_subresource_mapped(index) { self.perform(side, Violation::Mapped) } else { Ok(()) }
    }

    /// Whether a corner lies between blocks. D3D11 drops a call whose corner does not.
    #[inline]
    fn corner_is_aligned(&mut self, side: Side, end: &WholeSurface, corner: Origin) -> Result<bool, Finding> {
        match unaligned(end, [corner.x, corner.y]) {
            Some(violation) => self.skip(side, violation),
            None => Ok(true),
        }
    }

    /// The box in whole blocks; `None` if the call is dropped. A box that stops where its mip does takes the last block.
    #[inline]
    fn aligned_box(
        &mut self,
        side: Side,
        (desc, index): (&Desc, u32),
        end: &WholeSurface,
        region: Region,
    ) -> Result<Option<Region>, Finding> {
        if !self.corner_is_aligned(side, end, Origin::new(region.left, region.top, region.front))? {
            return Ok(None);
        }
        let Some(violation) = unaligned(end, [region.right, region.bottom]) else { return Ok(Some(region)) };
        let mip = desc.shape.mip_extent(index % desc.shape.mip_count());
        let widen = |edge: u32, size: u32, unit: u32| if edge == size { edge.next_multiple_of(unit) } else { edge };
        let right = widen(region.right, mip.width as u32, end.block.width);
        let bottom = widen(region.bottom, mip.height, end.block.height);
        match unaligned(end, [right, bottom]) {
            Some(violation) => self.skip(side, violation),
            None => self.perform(side, violation).map(|()| Some(Region { right, bottom, ..region })),
        }
    }

    /// The bytes lie inside the buffer, and are whole structures.
    #[inline]
    fn buffer_elements(&mut self, side: Side, desc: &Desc, offset: u32, size: u64) -> Result<(), Finding> {
        let (offset, buffer_size) = (u64::from(offset), desc.shape.width);
        if offset + size > buffer_size {
            return self.refuse(side, Violation::BufferRange { offset, size, buffer_size });
        }
        match desc.structure_stride {
            Some(stride) if !offset.is_multiple_of(stride.into()) || !size.is_multiple_of(stride.into()) => {
                self.perform(side, Violation::PartialStructure { offset, size, stride })
            }
            _ => Ok(()),
        }
    }
}

#[inline]
fn unaligned(end: &WholeSurface, [x, y]: [u32; 2]) -> Option<Violation> {
    let edges = [(Axis::X, x, end.block.width), (Axis::Y, y, end.block.height)];
    let (axis, coordinate, unit) = edges.into_iter().find(|(_, coordinate, unit)| coordinate & (unit - 1) != 0)?;
    Some(Violation::UnalignedRegion { axis, coordinate: coordinate.into(), unit, format: end.format })
}
