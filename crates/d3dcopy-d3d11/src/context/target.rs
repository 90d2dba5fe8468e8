//! The calls on render targets: the resolve and the clears.

use d3dcopy_core::internal::Checker11;
use d3dcopy_core::{ClearPlan, FillPlan};

use super::Context;
use crate::operand::Seen;
use crate::operation::Operation;
use crate::{Call, ClearView, Finding, Format, Rect, Resource, Result};

impl Context {
    /// Averages the samples of a colour subresource into a default texture. `format` says what the bits mean.
    #[doc(alias = "ResolveSubresource")]
    pub fn resolve_subresource(
        &mut self,
        (dst, to): (&Resource, u32),
        (src, from): (&Resource, u32),
        format: Format,
    ) -> Result<()> {
        const CALL: Call = Call::ResolveSubresource;
        let checked = self.check((CALL, dst, Some(src)), |rules, here| {
            rules.resolve_subresource((&here.see(dst), to), (&here.see(src), from), format)
        })?;
        checked.map_or(Ok(()), |plan| self.kind.run(Operation::Resolve { dst: dst.clone(), src: src.clone(), plan }))
    }

    /// Sets all of a view of a render target to a colour.
    #[doc(alias = "ClearRenderTargetView")]
    pub fn clear_render_target(&mut self, target: &Resource, view: ClearView, rgba: [f32; 4]) -> Result<()> {
        self.clear_view(target, view, rgba, &[])
    }

    /// Sets rectangles of a view of a render target, or with none all of it, to a colour.
    ///
    /// A view of a typed texture has its format. On planar video, a format with two channels picks the chroma.
    pub fn clear_view(&mut self, target: &Resource, view: ClearView, rgba: [f32; 4], rects: &[Rect]) -> Result<()> {
        self.clear(Call::ClearRenderTargetView, target, |rules, target| {
            rules.clear_render_target(target, view, rgba, rects)
        })
    }

    /// Sets all of a view of a depth-stencil texture. Depth or stencil with no value is left alone.
    #[doc(alias = "ClearDepthStencilView")]
    pub fn clear_depth_stencil(
        &mut self,
        target: &Resource,
        view: ClearView,
        depth: Option<f32>,
        stencil: Option<u8>,
    ) -> Result<()> {
        self.clear(Call::ClearDepthStencilView, target, |rules, target| {
            rules.clear_depth_stencil(target, view, (depth, stencil))
        })
    }

    fn clear(
        &mut self,
        call: Call,
        target: &Resource,
        plan: impl FnOnce(&mut Checker11, &Seen<'_>) -> Result<Vec<ClearPlan>, Finding>,
    ) -> Result<()> {
        let plans = self.check((call, target, None), |rules, here| plan(rules, &here.see(target)))?;
        let plans = plans.iter().map(|plan| FillPlan::of(&target.desc().shape, plan)).collect();
        self.kind.run(Operation::Fill { call, target: target.clone(), plans })
    }
}
