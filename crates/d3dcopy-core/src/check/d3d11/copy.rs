//! D3D11's `CopyResource` and `CopySubresourceRegion`.

use super::{Checker11, Operand11, Reporter};
use crate::d3d11::{BindFlags, CopyFlags, Desc, FeatureLevel, Usage};
use crate::{Call, CopyPlan, Dimension, Finding, Origin, Region, ResourcePlans, Side, Violation};

impl Checker11 {
    /// Checks and plans a `CopyResource`. Each plane of video has a plan of its own.
    pub fn copy_resource<R: Operand11>(&mut self, dst: &R, src: &R) -> Result<ResourcePlans, Finding> {
        let mut report = self.checker.reporter(Call::CopyResource, Some(dst), Some(src));
        report.writable(dst.desc())?;
        let performed = report.whole_resources(dst, src)? && report.pairing(self.level, dst.desc(), src.desc())?;
        Ok(ResourcePlans::new(src.info().desc(), performed))
    }

    /// Checks and plans a `CopySubresourceRegion1`, or with no `flags` a `CopySubresourceRegion`.
    #[inline]
    pub fn copy_subresource_region<R: Operand11>(
        &mut self,
        dst: (&R, u32),
        origin: Origin,
        src: (&R, u32),
        mut src_box: Option<Region>,
        flags: Option<CopyFlags>,
    ) -> Result<Option<CopyPlan>, Finding> {
        let mut report = self.checker.reporter(Call::CopySubresourceRegion, Some(dst.0), Some(src.0));
        let (dst_desc, src_desc) = (dst.0.desc(), src.0.desc());
        let (to, from) =
            (report.end11(Side::Destination, dst_desc, dst.1)?, report.end11(Side::Source, src_desc, src.1)?);
        report.writable(dst_desc)?;
        if dst_desc.shape.is_buffer() != src_desc.shape.is_buffer() {
            return report.refuse(None, Violation::DimensionMismatch { src: from.dimension, dst: to.dimension });
        }
        report.samples(&dst_desc.shape, &src_desc.shape)?;
        if !report.formats(to.format, from.format)? || src_box.is_some_and(|region| region.is_empty()) {
            return Ok(None);
        }
        if !report.pairing(self.level, dst_desc, src_desc)? {
            return Ok(None);
        }
        let is_mipped_volume = |desc: &Desc| desc.shape.dimension == Dimension::Texture3D && desc.shape.mip_levels > 1;
        if self.level < FeatureLevel::L10_0 && (is_mipped_volume(dst_desc) || is_mipped_volume(src_desc)) {
            report.perform(None, Violation::Level9Copy { what: "a region of a volume with mips" })?;
        }
        if flags.is_none() && std::ptr::eq(dst.0.info(), src.0.info()) && dst.1 == src.1 {
            report.perform(None, Violation::SameSubresource)?;
        }
        report.unmapped(Side::Destination, dst)?;
        report.unmapped(Side::Source, src)?;
        let plain = src_box.is_none() && origin == Origin::ZERO;

        if src_desc.shape.is_buffer() {
            let (left, size) =
                src_box.map_or((0, from.size.width), |region| (region.left, (region.right - region.left).into()));
            report.buffer_elements(Side::Source, src_desc, left, size)?;
            report.buffer_elements(Side::Destination, dst_desc, origin.x, size)?;
        } else if let Some(region) = src_box {
            let Some(aligned) = report.aligned_box(Side::Source, (src_desc, src.1), &from, region)? else {
                return Ok(None);
            };
            src_box = Some(aligned);
        }
        if !report.corner_is_aligned(Side::Destination, &to, origin)? {
            return Ok(None);
        }
        let Some(plan) = report.fit(&to, origin, &from, src_box)? else { return Ok(None) };
        // Unlike D3D12, D3D11 drops a copy of part of a depth-stencil texture.
        for (side, desc, whole) in [(Side::Source, src_desc, from.size), (Side::Destination, dst_desc, to.size)] {
            if desc.bind.contains(BindFlags::DEPTH_STENCIL) && plan.extent != whole {
                return report.skip(side, Violation::PartialDepthStencil);
            }
        }
        report.whole_ends((&dst_desc.shape, &to), (&src_desc.shape, &from), plain)?;
        Ok(Some(CopyPlan { with_stencil: from.format.has_stencil(), ..plan }))
    }
}

impl Reporter<'_> {
    #[inline]
    pub(super) fn writable(&self, dst: &Desc) -> Result<(), Finding> {
        match dst.usage {
            Usage::Immutable => self.refuse(Side::Destination, Violation::ImmutableDestination),
            _ => Ok(()),
        }
    }

    /// What both copies ask of two resources whose formats and sample counts agree. Returns whether the copy goes on.
    #[inline]
    fn pairing(&mut self, level: FeatureLevel, dst: &Desc, src: &Desc) -> Result<bool, Finding> {
        if let (Some(dst), Some(src)) = (dst.structure_stride, src.structure_stride)
            && dst != src
        {
            self.perform(None, Violation::StructureStrideMismatch { src, dst })?;
        }
        if level >= FeatureLevel::L10_1 {
            return Ok(true);
        }
        if dst.shape.format.group() != src.shape.format.group() {
            return self
                .skip(None, Violation::ReinterpretLevel { src: src.shape.format, dst: dst.shape.format, level });
        }
        if dst.bind.contains(BindFlags::DEPTH_STENCIL) {
            self.perform(Side::Destination, Violation::DepthStencilDestination { level })?;
        }
        if src.shape.sample_count > 1 {
            self.perform(None, Violation::MultisampleLevel { level })?;
        }
        if let Some(what) = beyond_level_9(dst, src).filter(|_| level < FeatureLevel::L10_0) {
            self.perform(None, Violation::Level9Copy { what })?;
        }
        Ok(true)
    }
}

fn beyond_level_9(dst: &Desc, src: &Desc) -> Option<&'static str> {
    let is_flat = |desc: &Desc| matches!(desc.shape.dimension, Dimension::Buffer | Dimension::Texture2D);
    match (src.usage, dst.usage) {
        (Usage::Staging, _) => None,
        (_, Usage::Staging) if src.shape.dimension == Dimension::Texture3D => Some("a volume to a staging resource"),
        (_, Usage::Staging) if src.bind == BindFlags::SHADER_RESOURCE => {
            Some("what is bound only as a shader resource to a staging resource")
        }
        (_, Usage::Staging) => None,
        _ => (!is_flat(dst) || !is_flat(src)).then_some("a 1D texture or a volume within the device's memory"),
    }
}
