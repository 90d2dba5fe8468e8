//! `CopyResource`.

use super::Reporter;
use crate::{Axis, Call, Checker, Finding, Operand, ResourceDesc, ResourcePlans, Side, Subresource, Violation};

impl Checker {
    /// Checks and plans a `CopyResource`. A skipped call has no plans.
    #[doc(alias = "CopyResource")]
    pub fn copy_resource<R: Operand>(&mut self, dst: &R, src: &R) -> Result<ResourcePlans, Finding> {
        let performed = self.reporter(Call::CopyResource, Some(dst), Some(src)).whole_resources(dst, src)?;
        Ok(ResourcePlans::new(src.info().desc(), performed))
    }
}

impl Reporter<'_> {
    pub(super) fn whole_resources(&mut self, dst: &impl Operand, src: &impl Operand) -> Result<bool, Finding> {
        if std::ptr::eq(dst.info(), src.info()) {
            return self.skip(None, Violation::SameResource);
        }
        let (to, from) = (dst.info().desc(), src.info().desc());
        if to.dimension != from.dimension {
            return self.refuse(None, Violation::DimensionMismatch { src: from.dimension, dst: to.dimension });
        }
        self.heaps(dst.info(), src.info())?;
        self.samples(to, from)?;
        if !self.formats(to.format, from.format)? {
            return Ok(false);
        }
        if let Some(violation) = shape_mismatch(to, from) {
            return self.skip(None, violation);
        }
        for (side, mapped) in [(Side::Destination, dst.is_mapped()), (Side::Source, src.is_mapped())] {
            if mapped {
                self.perform(side, Violation::Mapped)?;
            }
        }
        Ok(true)
    }
}

/// The first axis on which two sizes differ, with the source's and the destination's.
pub(super) fn differing_axis(src: [u64; 3], dst: [u64; 3]) -> Option<(Axis, u64, u64)> {
    Axis::ALL.into_iter().map(|axis| (axis, src[axis as usize], dst[axis as usize])).find(|(_, src, dst)| src != dst)
}

fn shape_mismatch(dst: &ResourceDesc, src: &ResourceDesc) -> Option<Violation> {
    let shape = |desc: &ResourceDesc| (desc.width, desc.height, desc.depth_or_array_size, desc.mip_levels, desc.format);
    if shape(src) == shape(dst) {
        return None;
    }
    let size_mismatch = || Violation::SizeMismatch { src: src.packed_size(), dst: dst.packed_size() };
    if src.is_buffer() {
        return (src.width != dst.width).then(size_mismatch);
    }
    let texels = |desc: &ResourceDesc| [desc.width, desc.height.into(), desc.depth().into()];
    let blocks =
        |desc: &ResourceDesc, mip: u32| desc.block_extent(Subresource { mip, ..Subresource::default() }).axes();
    let reinterprets = src.format.is_block_compressed() != dst.format.is_block_compressed();
    if reinterprets {
        if let Some((axis, src, dst)) = differing_axis(blocks(src, 0), blocks(dst, 0)) {
            return Some(Violation::ReinterpretExtent { axis, src, dst });
        }
    } else if let Some((axis, src, dst)) = differing_axis(texels(src), texels(dst)) {
        return Some(Violation::ExtentMismatch { axis, src, dst });
    }
    if src.mip_count() != dst.mip_count() {
        return Some(Violation::MipCountMismatch { src: src.mip_count(), dst: dst.mip_count() });
    }
    if src.array_size() != dst.array_size() {
        return Some(Violation::ArraySizeMismatch { src: src.array_size(), dst: dst.array_size() });
    }
    // As mips shrink, a count of blocks rounds up and a count of texels rounds down. So each mip is compared.
    (reinterprets && (1..src.mip_count()).any(|mip| blocks(src, mip) != blocks(dst, mip))).then(size_mismatch)
}
