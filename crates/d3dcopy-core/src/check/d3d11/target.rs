//! What D3D11 adds to the calls on render targets: the resolve and the clears.

use super::{Checker11, Operand11, Reporter};
use crate::d3d11::{BindFlags, Desc, Usage};
use crate::{Call, ClearPlan, ClearView, Finding, Format, Numeric, Rect, ResolvePlan, Side, Violation};

impl Checker11 {
    /// Checks and plans a `ResolveSubresource`. The mode is `Decompress` for a source with one sample.
    pub fn resolve_subresource<R: Operand11>(
        &mut self,
        dst: (&R, u32),
        src: (&R, u32),
        format: Format,
    ) -> Result<Option<ResolvePlan>, Finding> {
        let report = self.checker.reporter(Call::ResolveSubresource, Some(dst.0), Some(src.0));
        for (side, (resource, index)) in [(Side::Destination, dst), (Side::Source, src)] {
            let desc = resource.desc();
            report.end11(side, desc, index)?;
            let has_depth = [format, desc.shape.format].iter().any(|format| format.is_depth() || format.has_stencil());
            if has_depth || desc.bind.contains(BindFlags::DEPTH_STENCIL) {
                return report.refuse(side, Violation::ResolveDepthStencil);
            }
        }
        match dst.0.desc().usage {
            Usage::Default => self.checker.resolve_into(dst, src, format, None, false),
            usage => report.refuse(Side::Destination, Violation::ResolveUsage { usage }),
        }
    }

    /// Checks and plans a `ClearRenderTargetView` or a `ClearView`.
    pub fn clear_render_target<R: Operand11>(
        &mut self,
        target: &R,
        mut view: ClearView,
        rgba: [f32; 4],
        rects: &[Rect],
    ) -> Result<Vec<ClearPlan>, Finding> {
        self.view(Call::ClearRenderTargetView, target, view, BindFlags::RENDER_TARGET)?;
        choose_plane(target.desc(), &mut view);
        self.checker.clear_render_target(target, view, rgba, rects)
    }

    /// Checks and plans a `ClearDepthStencilView`.
    pub fn clear_depth_stencil<R: Operand11>(
        &mut self,
        target: &R,
        view: ClearView,
        (depth, stencil): (Option<f32>, Option<u8>),
    ) -> Result<Vec<ClearPlan>, Finding> {
        self.view(Call::ClearDepthStencilView, target, view, BindFlags::DEPTH_STENCIL)?;
        self.checker.clear_depth_stencil(target, view, depth, stencil, &[])
    }

    /// A target has its bind flag.
    fn view<R: Operand11>(
        &mut self,
        call: Call,
        target: &R,
        view: ClearView,
        needed: BindFlags,
    ) -> Result<(), Finding> {
        let report = self.checker.reporter(call, Some(target), None);
        if !target.desc().bind.contains(needed) {
            return report.refuse(Side::Destination, Violation::MissingBind { needed });
        }
        report.own_format(target.desc(), view)
    }
}

/// Most of D3D11's views have no index of a plane. A format with two channels then picks the chroma.
pub(super) fn choose_plane(desc: &Desc, view: &mut ClearView) {
    let chroma = desc.shape.format.plane(1).map(|plane| plane.format);
    if view.plane == 0 && view.format.is_some_and(|format| Some(format.group()) == chroma) {
        view.plane = 1;
    }
}

impl Reporter<'_> {
    /// Unlike in D3D12, a view of a typed texture has the texture's own format.
    pub(super) fn own_format(&self, desc: &Desc, view: ClearView) -> Result<(), Finding> {
        let resource = desc.shape.format;
        let is_typed = resource.numeric() != Numeric::Typeless && !resource.channels().is_empty();
        match view.format.filter(|&format| is_typed && format != resource) {
            Some(format) => self.refuse(Side::Destination, Violation::ViewFormat { format, resource }),
            None => Ok(()),
        }
    }
}
