//! What D3D11 adds to the calls on render targets: the resolve and the clears.

use super::{Checker11, Operand11};
use crate::d3d11::{BindFlags, Usage};
use crate::{Call, Finding, Format, ResolvePlan, Side, Violation};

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
            Usage::Default => self.checker.resolve(dst, src, format, None),
            usage => report.refuse(Side::Destination, Violation::ResolveUsage { usage }),
        }
    }

    /// Checks that the target of a clear has its bind flag.
    pub fn bound_as<R: Operand11>(&mut self, call: Call, target: &R, needed: BindFlags) -> Result<(), Finding> {
        if target.desc().bind.contains(needed) {
            return Ok(());
        }
        self.checker.reporter(call, Some(target), None).refuse(Side::Destination, Violation::MissingBind { needed })
    }
}
