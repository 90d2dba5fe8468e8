//! The calls on render targets: the resolve and the clears.

use d3dcopy_core::internal::Checker11;
use d3dcopy_core::{ClearPlan, ResolveMode};

use super::Context;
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
        let checked = self
            .check((CALL, dst, Some(src)), |rules| rules.resolve_subresource((&*dst.0, to), (&*src.0, from), format))?;
        let Some(plan) = checked else { return Ok(()) };
        match (dst.d3d12(), src.d3d12()) {
            (Some(dst), Some(src)) if plan.mode != ResolveMode::Decompress => {
                // SAFETY: the rules made the plan for these resources.
                unsafe { self.timeline.list.resolve_planned(dst, src, &plan) }?;
                self.timeline.end_call(plan.copy.extent.count() * u64::from(plan.copy.block_bytes))
            }
            // SAFETY: the rules made the plan for these resources. Both have one sample, as every texture with CPU
            // access has.
            _ => unsafe { self.copy(CALL, dst, src, std::iter::once(plan.copy)) },
        }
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
        self.clear(Call::ClearRenderTargetView, target, |checker| {
            checker.clear_render_target(&*target.0, view, rgba, rects)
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
        self.clear(Call::ClearDepthStencilView, target, |checker| {
            checker.clear_depth_stencil(&*target.0, view, (depth, stencil))
        })
    }

    fn clear(
        &mut self,
        call: Call,
        target: &Resource,
        plan: impl FnOnce(&mut Checker11) -> Result<Vec<ClearPlan>, Finding>,
    ) -> Result<()> {
        let plans = self.check((call, target, None), plan)?;
        // A resource with CPU access cannot be a render target or a depth-stencil target, so the rules have refused it.
        if let Some(target) = target.d3d12() {
            // SAFETY: the rules made the plans for this resource.
            unsafe { self.timeline.list.clear_planned(call, target, &plans) }?;
        }
        self.timeline.end_call(plans.iter().map(|plan| plan.extent.count()).sum())
    }
}
