//! Clears and `DiscardResource`.

use std::ops::Range;

use super::Reporter;
use crate::format::encode;
use crate::{
    BlockExtent, BlockOrigin, Call, Checker, ClearPlan, Dimension, Finding, Format, ListType, Numeric, Operand, Rect,
    Region, ResourceDesc, ResourceFlags, ResourceStates, Side, Subresource, Violation,
};

/// The part of a texture that a render-target, depth-stencil or unordered-access view covers. The default is all of mip 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ClearView {
    /// What the bits mean; `None` for the texture's own format, which must then be typed.
    pub format: Option<Format>,
    /// The mip level.
    pub mip: u32,
    /// The first array slice, or slice of a volume.
    pub first_slice: u32,
    /// How many slices; `None` for the rest.
    pub slice_count: Option<u32>,
    /// The plane of a video format. A depth-stencil clear ignores it.
    pub plane: u32,
}

impl Checker {
    /// Checks and plans a `ClearRenderTargetView`. Rectangles are clipped to the view; none means all of it.
    #[doc(alias = "ClearRenderTargetView")]
    pub fn clear_render_target<R: Operand>(
        &mut self,
        target: &R,
        view: ClearView,
        rgba: [f32; 4],
        rects: &[Rect],
    ) -> Result<Vec<ClearPlan>, Finding> {
        let report = self.reporter(Call::ClearRenderTargetView, Some(target), None);
        let desc = target.info().desc();
        let slices = report.view(desc, view, ResourceFlags::ALLOW_RENDER_TARGET)?;
        let format = view.format.unwrap_or(desc.format);
        let is_colour = !matches!(format.numeric(), Numeric::Typeless | Numeric::Other) && !format.is_depth();
        if !is_colour || !desc.is_render_target() || format.group() != desc.plane_format(view.plane).group() {
            return report.refuse(Side::Destination, Violation::ViewFormat { format, resource: desc.format });
        }
        Ok(plans(desc, view, slices, encode::color(format, rgba), rects))
    }

    /// Checks and plans a `ClearDepthStencilView` of the planes that are given a value.
    #[doc(alias = "ClearDepthStencilView")]
    pub fn clear_depth_stencil<R: Operand>(
        &mut self,
        target: &R,
        view: ClearView,
        depth: Option<f32>,
        stencil: Option<u8>,
        rects: &[Rect],
    ) -> Result<Vec<ClearPlan>, Finding> {
        let report = self.reporter(Call::ClearDepthStencilView, Some(target), None);
        let desc = target.info().desc();
        let slices = report.view(desc, ClearView { plane: 0, ..view }, ResourceFlags::ALLOW_DEPTH_STENCIL)?;
        let is_depth = |format: Format| format.is_depth() && format.group() == desc.format.group();
        if !desc.is_depth_stencil() || !view.format.is_none_or(is_depth) {
            let format = view.format.unwrap_or(desc.format);
            return report.refuse(Side::Destination, Violation::ViewFormat { format, resource: desc.format });
        }
        let texels = [
            depth.map(|depth| encode::depth(desc.format, depth)),
            stencil.filter(|_| desc.format.has_stencil()).map(u128::from),
        ];
        let planes = (0..).zip(texels).filter_map(|(plane, texel)| Some((ClearView { plane, ..view }, texel?)));
        Ok(planes.flat_map(|(view, texel)| plans(desc, view, slices.clone(), texel, rects)).collect())
    }

    /// Checks a `DiscardResource` of some subresources, or of all. Returns them, and the state that they must be in.
    #[doc(alias = "DiscardResource")]
    pub fn discard_resource<R: Operand>(
        &mut self,
        resource: &R,
        subresources: Option<Range<u32>>,
        rects: &[Rect],
    ) -> Result<(Range<u32>, Option<ResourceStates>), Finding> {
        let list = self.list_type();
        let report = self.reporter(Call::DiscardResource, Some(resource), None);
        let desc = resource.info().desc();
        let state = match list {
            ListType::Copy => return report.refuse(None, Violation::CallNotAllowed { list }),
            ListType::Compute => {
                report.flag(desc, ResourceFlags::ALLOW_UNORDERED_ACCESS)?;
                Some(ResourceStates::UNORDERED_ACCESS)
            }
            _ if desc.flags.contains(ResourceFlags::ALLOW_RENDER_TARGET) => Some(ResourceStates::RENDER_TARGET),
            _ if desc.flags.contains(ResourceFlags::ALLOW_DEPTH_STENCIL) => Some(ResourceStates::DEPTH_WRITE),
            _ => None,
        };
        let subresources = subresources.unwrap_or(0..desc.subresource_count());
        if subresources.start > subresources.end || subresources.end > desc.subresource_count() {
            return report.refuse(Side::Destination, Violation::SubresourceRange);
        }
        if !rects.is_empty() && desc.dimension != Dimension::Texture2D {
            return report.refuse(Side::Destination, Violation::DiscardRects);
        }
        let count = subresources.end - subresources.start;
        if !rects.is_empty() && desc.mip_levels > 1 && count != 1 {
            return report.refuse(Side::Destination, Violation::DiscardRectsOverMips { count });
        }
        Ok((subresources, state))
    }
}

impl Reporter<'_> {
    /// The slices of a target's view, on a list that can clear it.
    fn view(&self, desc: &ResourceDesc, view: ClearView, flag: ResourceFlags) -> Result<Range<u32>, Finding> {
        self.direct_list()?;
        self.texture(Side::Destination, desc)?;
        self.flag(desc, flag)?;
        self.slices(desc, view)
    }

    /// The slices of a view that lies inside a texture.
    pub(super) fn slices(&self, desc: &ResourceDesc, view: ClearView) -> Result<Range<u32>, Finding> {
        self.texture(Side::Destination, desc)?;
        let total = desc.array_size().max(desc.mip_extent(view.mip).depth);
        let end = view.slice_count.map_or(total, |count| view.first_slice.saturating_add(count));
        let exists = desc.subresource_index(Subresource { mip: view.mip, slice: 0, plane: view.plane }).is_some();
        if !exists || view.first_slice >= end || end > total {
            return self.refuse(Side::Destination, Violation::SubresourceRange);
        }
        Ok(view.first_slice..end)
    }
}

pub(super) fn plans(
    desc: &ResourceDesc,
    view: ClearView,
    slices: Range<u32>,
    texel: u128,
    rects: &[Rect],
) -> Vec<ClearPlan> {
    let first = Subresource { mip: view.mip, slice: 0, plane: view.plane };
    let size = desc.block_extent(first);
    let (layers, z) = if desc.dimension == Dimension::Texture3D { (0..1, slices) } else { (slices, 0..1) };
    let everything = [Rect::new(0..i32::MAX, 0..i32::MAX)];
    let regions = (if rects.is_empty() { &everything } else { rects }).iter().map(|rect| {
        let region = rect.visible();
        Region { right: region.right.min(size.width as u32), bottom: region.bottom.min(size.height), ..region }
    });
    let plan = |region: Region, slice: u32| ClearPlan {
        subresource: Subresource { slice, ..first },
        origin: BlockOrigin { x: region.left, y: region.top, z: z.start },
        extent: BlockExtent {
            width: (region.right - region.left).into(),
            height: region.bottom - region.top,
            depth: z.end - z.start,
        },
        texel: texel.to_le_bytes(),
    };
    let regions = regions.filter(|region| !region.is_empty());
    regions.flat_map(|region| layers.clone().map(move |slice| plan(region, slice))).collect()
}
