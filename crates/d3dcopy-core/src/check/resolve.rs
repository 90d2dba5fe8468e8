//! `ResolveSubresource` and `ResolveSubresourceRegion`.

use super::Reporter;
use super::region::WholeSurface;
use super::resource::differing_axis;
use crate::{
    Axis, Call, Checker, Finding, Format, Numeric, Operand, Origin, Rect, ResolvePlan, ResourceDesc, Side, Subresource,
    Violation,
};

/// How the samples of a texel become one.
#[doc(alias = "D3D12_RESOLVE_MODE")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ResolveMode {
    /// They stay as they are: a copy between equal sample counts, or nothing when in place.
    Decompress,
    /// The least value of each channel.
    Min,
    /// The greatest value of each channel.
    Max,
    /// The mean of each channel, in linear space for sRGB. Not for integers.
    Average,
}

/// What `ResolveSubresourceRegion` adds to `ResolveSubresource`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Resolve {
    /// The column in the destination that the rectangle goes to.
    pub dst_x: u32,
    /// The row in the destination that the rectangle goes to.
    pub dst_y: u32,
    /// The texels of the source; `None` for all.
    pub src_rect: Option<Rect>,
    /// How samples are combined.
    pub mode: ResolveMode,
}

impl Resolve {
    /// The whole source, to the destination's corner.
    pub const fn whole(mode: ResolveMode) -> Self {
        Self { dst_x: 0, dst_y: 0, src_rect: None, mode }
    }
}

impl Checker {
    /// Checks and plans a `ResolveSubresourceRegion`, or with no `region` a `ResolveSubresource`.
    ///
    /// Each end is a texture and a subresource index. There is no plan for a call that changes nothing.
    #[doc(alias = "ResolveSubresource", alias = "ResolveSubresourceRegion")]
    pub fn resolve<R: Operand>(
        &mut self,
        (dst, dst_index): (&R, u32),
        (src, src_index): (&R, u32),
        format: Format,
        region: Option<Resolve>,
    ) -> Result<Option<ResolvePlan>, Finding> {
        self.resolve_into((dst, dst_index), (src, src_index), format, region, true)
    }

    /// `takes_larger` says whether `Compatible` resolves into the corner of a larger destination, as only D3D12 does.
    pub(super) fn resolve_into<R: Operand>(
        &mut self,
        (dst, dst_index): (&R, u32),
        (src, src_index): (&R, u32),
        format: Format,
        region: Option<Resolve>,
        takes_larger: bool,
    ) -> Result<Option<ResolvePlan>, Finding> {
        let call = if region.is_some() { Call::ResolveSubresourceRegion } else { Call::ResolveSubresource };
        let mut report = self.reporter(call, Some(dst), Some(src));
        report.direct_list()?;
        let (dst_desc, src_desc) = (dst.info().desc(), src.info().desc());
        let (to, _) = report.resolve_end(Side::Destination, dst_desc, dst_index, format)?;
        let (from, plane) = report.resolve_end(Side::Source, src_desc, src_index, format)?;
        if dst_desc.dimension != src_desc.dimension {
            return report
                .refuse(None, Violation::DimensionMismatch { src: src_desc.dimension, dst: dst_desc.dimension });
        }
        if to.format.group() != from.format.group() {
            return report.refuse(None, Violation::BlockSizeMismatch { src: from.format, dst: to.format });
        }
        let Resolve { dst_x, dst_y, src_rect, mut mode } = region.unwrap_or(Resolve::whole(ResolveMode::Average));
        let meaning = if src_desc.format.has_stencil() && plane == 1 { Format::R8_UINT } else { format };
        if mode == ResolveMode::Average && matches!(meaning.numeric(), Numeric::Uint | Numeric::Sint) {
            return report.refuse(None, Violation::ResolveModeFormat { mode, format: meaning });
        }

        let counts = Violation::ResolveSampleCount { src: src_desc.sample_count, dst: dst_desc.sample_count };
        let same = std::ptr::eq(dst.info(), src.info()) && dst_index == src_index;
        if mode == ResolveMode::Decompress {
            report.sample_counts(dst_desc.sample_count, src_desc.sample_count)?;
        } else if same {
            return report.skip(None, counts);
        } else if dst_desc.sample_count > 1 {
            return report.refuse(None, counts);
        } else if src_desc.sample_count == 1 {
            report.perform(None, counts)?;
            mode = ResolveMode::Decompress;
        }

        if let (None, Some((axis, src, dst))) = (region, differing_axis(from.size.axes(), to.size.axes())) {
            let mismatch = Violation::ExtentMismatch { axis, src, dst };
            let fits = from.size.axes().into_iter().zip(to.size.axes()).all(|(src, dst)| src <= dst);
            if !(takes_larger && fits) {
                return report.skip(None, mismatch);
            }
            report.perform(None, mismatch)?;
        }
        if let Some(rect) = src_rect {
            if rect.left >= rect.right || rect.top >= rect.bottom {
                return Ok(None);
            }
            if rect.left < 0 || rect.top < 0 {
                let (axis, start) = if rect.left < 0 { (Axis::X, rect.left) } else { (Axis::Y, rect.top) };
                return report.skip(Side::Source, Violation::NegativeCoordinate { axis, start });
            }
        }
        let Some(copy) = report.fit(&to, Origin::new(dst_x, dst_y, 0), &from, src_rect.map(Rect::visible))? else {
            return Ok(None);
        };
        if same && copy.src == copy.dst {
            return Ok(None);
        }
        if same {
            report.perform(None, Violation::SameSubresource)?;
        }
        Ok(Some(ResolvePlan { copy, mode, format: meaning }))
    }
}

impl Reporter<'_> {
    fn resolve_end(
        &mut self,
        side: Side,
        desc: &ResourceDesc,
        index: u32,
        format: Format,
    ) -> Result<(WholeSurface, u32), Finding> {
        self.texture(side, desc)?;
        let subresource = self.subresource(side, desc, index)?;
        let resource = desc.format;
        if !can_view(resource, subresource, format) {
            return self.refuse(side, Violation::ResolveFormat { format, resource });
        }
        // Depth is resolved under the name of its view, so only a typed colour format must match.
        let is_typed = resource.numeric() != Numeric::Typeless && !resource.has_stencil();
        if is_typed && resource.numeric() != format.numeric() {
            self.perform(side, Violation::ResolveFormatMismatch { format, resource })?;
        }
        Ok((WholeSurface::of(desc, subresource), subresource.plane))
    }
}

/// Whether `format` says what the bits of this plane of a resource mean.
fn can_view(resource: Format, subresource: Subresource, format: Format) -> bool {
    let is_typed = !matches!(format.numeric(), Numeric::Typeless | Numeric::Other) && !format.channels().is_empty();
    let names_stencil = format.numeric() == Numeric::Uint;
    let names_plane = !resource.has_stencil() || format.is_depth() || names_stencil == (subresource.plane == 1);
    is_typed && format.group() == resource.group() && names_plane
}
