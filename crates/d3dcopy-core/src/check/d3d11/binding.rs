//! The views that D3D11 makes ahead of their use, and how much of a caller's memory a call reads.

use super::target::choose_plane;
use super::{Checker11, Operand11, whole_subresource};
use crate::check::unordered::casts;
use crate::d3d11::packing::{Packing, planes};
use crate::d3d11::{BindFlags, Desc};
use crate::{
    BlockExtent, Call, ClearView, CopyPlan, Elements, Finding, Format, Numeric, Region, ResourceDesc, ResourceView,
    Side, Violation,
};

impl Checker11 {
    /// Checks a view for a render target, a depth-stencil target or shaders to read, which is of `mips` mips.
    pub fn create_view<R: Operand11>(
        &mut self,
        resource: &R,
        bind: BindFlags,
        view: ResourceView,
        mips: u32,
    ) -> Result<(), Finding> {
        match view {
            ResourceView::Texture(view) if bind == BindFlags::RENDER_TARGET => {
                self.clear_render_target(resource, view, [0.0; 4], &[]).map(drop)
            }
            ResourceView::Texture(view) if bind == BindFlags::DEPTH_STENCIL => {
                self.clear_depth_stencil(resource, view, (None, None)).map(drop)
            }
            _ => self.shader_view(resource, bind, view, mips),
        }
        .map_err(|finding| finding.of_call(Call::CreateView))
    }

    fn shader_view<R: Operand11>(
        &mut self,
        resource: &R,
        bind: BindFlags,
        view: ResourceView,
        mips: u32,
    ) -> Result<(), Finding> {
        let (report, desc) = (self.checker.reporter(Call::CreateView, Some(resource), None), resource.desc());
        if !desc.bind.contains(bind) {
            return report.refuse(Side::Destination, Violation::MissingBind { needed: bind });
        }
        report.covered_by(&desc.shape, view)?;
        let resource = desc.shape.format;
        let (format, suits) = match view {
            ResourceView::Buffer(view) => {
                report.suits_buffer(desc, Some(view.elements))?;
                let Elements::Typed(format) = view.elements else { return Ok(()) };
                (format, format.suits_buffer_views())
            }
            ResourceView::Texture(mut view) => {
                report.slices(&desc.shape, ClearView { mip: view.mip.saturating_add(mips.wrapping_sub(1)), ..view })?;
                choose_plane(desc, &mut view);
                let format = view.format.unwrap_or(resource);
                (format, reads_as(&desc.shape, view.plane, format))
            }
        };
        if suits { Ok(()) } else { report.refuse(Side::Destination, Violation::ViewFormat { format, resource }) }
    }
}

/// Whether shaders can read a plane of a texture in a format.
fn reads_as(shape: &ResourceDesc, plane: u32, view: Format) -> bool {
    let is_readable = !(view.is_depth() || view == view.group() && view.numeric() == Numeric::Typeless);
    is_readable
        && match shape.format {
            Format::R9G9B9E5_SHAREDEXP => view == shape.format,
            Format::YUY2 if view == Format::R8G8_B8G8_UNORM => true,
            // A view of video has the format of a plane, or of its packed texels.
            own if own.numeric() == Numeric::Other => view != own && casts(shape, plane, view),
            own if own.numeric() == Numeric::Typeless => view.group() == own.group(),
            own => view == own,
        }
}

/// How many bytes the data for a box, or for all, of a subresource spans with this row pitch and depth pitch.
#[inline]
pub fn data_size(desc: &Desc, index: u32, region: Option<Region>, (row, slice): (u32, u32)) -> u64 {
    let side = |start: u32, end: u32| end.saturating_sub(start);
    if desc.shape.is_buffer() {
        return region.map_or(desc.shape.width, |it| side(it.left, it.right).into());
    }
    let (format, Some(whole)) = (desc.shape.format, whole_subresource(desc, index)) else { return 0 };
    let extent = region.zip(format.block()).map_or(whole.extent, |(it, block)| {
        // No texture is so large, and this keeps the products small.
        let blocks = |start, end, unit: u32| side(start, end).clamp(1, 1 << 16).div_ceil(unit);
        let (width, height) = (blocks(it.left, it.right, block.width).into(), blocks(it.top, it.bottom, block.height));
        BlockExtent { width, height, depth: blocks(it.front, it.back, 1) }
    });
    let packing = Packing::tight(format, extent).with_pitches(Some((row as usize, slice as usize)));
    let end = |(plane, CopyPlan { extent, block_bytes, .. })| {
        let (start, row_pitch) = packing.plane(plane);
        let last_row = u64::from(extent.depth - 1) * packing.slice_pitch + u64::from(extent.height - 1) * row_pitch;
        start + last_row + extent.width * u64::from(block_bytes)
    };
    (0..).zip(planes(format, CopyPlan { extent, ..whole })).map(end).max().unwrap_or(0)
}
