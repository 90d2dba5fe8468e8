//! The calls of both APIs, and the plans that their rules make of them.

use d3dcopy_core::d3d11::{CopyFlags, Desc, FeatureLevel};
use d3dcopy_core::internal::{Checker11, Operand11, Packing, planes, probe_buffer_region, probe_texture_region};
use d3dcopy_core::{
    Checker, ClearPlan, ClearValues, ClearView, CopyPlan, FillPlan, Format, ListType, Location, Origin, PredicationOp,
    Rect, Region, Resolve, ResourceInfo, ResourceView, Surface, TileCopy, TileRegion, Validation,
};

use super::operand::{Description, Operand, rows_apart, rows_in};
use crate::driver::{Error, Result};
use crate::lower::Plan;

/// What calls are checked by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rules {
    /// What happens to a call that D3D forbids.
    pub validation: Validation,
    /// The type of D3D12 list. For D3D11 it is `Direct`.
    pub list_type: ListType,
    /// D3D11's feature level.
    pub feature_level: FeatureLevel,
    /// Whether a footprint's offset and row pitch need only be whole blocks.
    pub unrestricted_pitch: bool,
}

impl Rules {
    /// Those of a direct list, or of feature level 11_1.
    pub fn new(validation: Validation) -> Self {
        Self { validation, list_type: ListType::Direct, feature_level: FeatureLevel::L11_1, unrestricted_pitch: false }
    }

    pub(super) fn checker(&self) -> Checker11 {
        let mut checker = Checker::for_list(self.validation, self.list_type);
        checker.set_unrestricted_pitch(self.unrestricted_pitch);
        Checker11 { checker, level: self.feature_level }
    }
}

/// A copy, a resolve or a clear. The descriptions of its operands say which API it is of.
///
/// A subresource is an operand and an index. The arguments mean what they do for [`Commands`](crate::Commands).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields are D3D's arguments")]
pub enum Command<'a> {
    /// D3D12's `CopyBufferRegion`.
    CopyBufferRegion { dst: &'a Operand<'a>, dst_offset: u64, src: &'a Operand<'a>, src_offset: u64, size: u64 },
    /// D3D12's `CopyTextureRegion`.
    CopyTextureRegion {
        dst: Location<'a, Operand<'a>>,
        dst_origin: Origin,
        src: Location<'a, Operand<'a>>,
        src_box: Option<Region>,
    },
    /// `CopyResource`, of either API.
    CopyResource { dst: &'a Operand<'a>, src: &'a Operand<'a> },
    /// D3D12's `CopyTiles`. `packing` is `NumStandardMips` and `NumTilesForPackedMips`, as the host reports them.
    CopyTiles {
        tiles: (&'a Operand<'a>, TileRegion),
        packing: (u32, u32),
        buffer: (&'a Operand<'a>, u64),
        direction: TileCopy,
    },
    /// As [`Commands::copy_samples`](crate::Commands::copy_samples), for D3D12 descriptions.
    CopySamples { dst: Location<'a, Operand<'a>>, src: Location<'a, Operand<'a>> },
    /// D3D11's `CopySubresourceRegion`, or with flags `CopySubresourceRegion1`.
    CopySubresourceRegion {
        dst: (&'a Operand<'a>, u32),
        dst_origin: Origin,
        src: (&'a Operand<'a>, u32),
        src_box: Option<Region>,
        flags: Option<CopyFlags>,
    },
    /// D3D11's `UpdateSubresource`, or with flags `UpdateSubresource1`.
    ///
    /// The host has put the data in `data`, a buffer of either API, with this row pitch and depth pitch, or packed.
    UpdateSubresource {
        dst: (&'a Operand<'a>, u32),
        dst_box: Option<Region>,
        data: &'a Operand<'a>,
        pitches: Option<(u32, u32)>,
        flags: Option<CopyFlags>,
    },
    /// `ResolveSubresource` of either API, or with a region D3D12's `ResolveSubresourceRegion`.
    Resolve { dst: (&'a Operand<'a>, u32), src: (&'a Operand<'a>, u32), format: Format, region: Option<Resolve> },
    /// `ClearRenderTargetView`, or D3D11's `ClearView`.
    ClearRenderTarget { target: &'a Operand<'a>, view: ClearView, rgba: [f32; 4], rects: &'a [Rect] },
    /// `ClearDepthStencilView`. D3D11's has no rectangles.
    ClearDepthStencil {
        target: &'a Operand<'a>,
        view: ClearView,
        depth: Option<f32>,
        stencil: Option<u8>,
        rects: &'a [Rect],
    },
    /// `ClearUnorderedAccessViewUint` or `ClearUnorderedAccessViewFloat`. D3D11's have no rectangles.
    ClearUnorderedAccess { target: &'a Operand<'a>, view: ResourceView, values: ClearValues, rects: &'a [Rect] },
    /// D3D12's `SetPredication`. It lasts until the next one, or until the recorder begins again.
    SetPredication(Option<(&'a Operand<'a>, u64, PredicationOp)>),
}

/// An operand as the rules see it.
pub(super) struct Seen<'a> {
    pub info: &'a ResourceInfo,
    /// A valid description, if it is D3D11's.
    pub desc11: Option<&'a Desc>,
}

impl d3dcopy_core::Operand for Seen<'_> {
    #[inline(always)]
    fn info(&self) -> &ResourceInfo {
        self.info
    }
}

impl Operand11 for Seen<'_> {
    #[inline(always)]
    fn desc(&self) -> &Desc {
        self.desc11.expect("`Command::plan` gives D3D11's rules only D3D11's operands")
    }

    fn is_subresource_mapped(&self, _index: u32) -> bool {
        false
    }
}

#[inline(always)]
fn seen_at<'a, R>(location: Location<'_, Operand<'_>>, seen: &'a R) -> Location<'a, R> {
    match location {
        Location::Subresource(_, index) => Location::Subresource(seen, index),
        Location::Footprint(_, footprint) => Location::Footprint(seen, footprint),
    }
}

fn fills(target: &Seen<'_>, clears: Vec<ClearPlan>, plans: &mut Vec<Plan>) {
    plans.extend(clears.iter().map(|plan| Plan::Fill(FillPlan::of(target.info.desc(), plan))));
}

impl<'a> Command<'a> {
    /// Its destination and its source. A call with one operand has that as both.
    #[inline(always)]
    pub(super) fn operands(&self) -> Option<[&'a Operand<'a>; 2]> {
        Some(match *self {
            Self::CopyBufferRegion { dst, src, .. }
            | Self::CopyResource { dst, src }
            | Self::CopySubresourceRegion { dst: (dst, _), src: (src, _), .. }
            | Self::UpdateSubresource { dst: (dst, _), data: src, .. }
            | Self::Resolve { dst: (dst, _), src: (src, _), .. }
            | Self::CopyTiles { tiles: (dst, _), buffer: (src, _), direction: TileCopy::FromBuffer, .. }
            | Self::CopyTiles { buffer: (dst, _), tiles: (src, _), direction: TileCopy::ToBuffer, .. } => [dst, src],
            Self::CopyTextureRegion { dst, src, .. } | Self::CopySamples { dst, src } => {
                [dst.resource(), src.resource()]
            }
            Self::ClearRenderTarget { target, .. }
            | Self::ClearDepthStencil { target, .. }
            | Self::ClearUnorderedAccess { target, .. } => [target; 2],
            Self::SetPredication(predicate) => [predicate?.0; 2],
        })
    }

    /// Whether its rules read no more of a buffer than its size and its heap.
    #[inline(always)]
    pub(super) fn ignores_buffer_flags(&self) -> bool {
        !matches!(self, Self::ClearUnorderedAccess { .. } | Self::CopyTiles { .. })
    }

    /// The plan of one of D3D12's commonest calls, if that breaks no rule.
    #[inline(always)]
    pub(super) fn probe(&self, to: &Seen<'_>, from: &Seen<'_>) -> Option<CopyPlan> {
        match *self {
            _ if to.desc11.is_some() || from.desc11.is_some() => None,
            Self::CopyBufferRegion { dst_offset, src_offset, size, .. } => {
                probe_buffer_region((to.info, dst_offset), (from.info, src_offset), size)
            }
            Self::CopyTextureRegion { dst, dst_origin, src, src_box } => {
                probe_texture_region(seen_at(dst, to), dst_origin, seen_at(src, from), src_box)
            }
            _ => None,
        }
    }

    /// Checks it, and adds its plans.
    pub(super) fn plan(
        &self,
        rules: &mut Checker11,
        to: &Seen<'_>,
        from: &Seen<'_>,
        plans: &mut Vec<Plan>,
    ) -> Result<()> {
        match (to.desc11, from.desc11) {
            (None, None) => self.plan_d3d12(&mut rules.checker, to, from, plans),
            (Some(_), Some(_)) => self.plan_d3d11(rules, to, from, plans),
            (Some(_), None) if matches!(self, Self::UpdateSubresource { .. }) => {
                self.plan_d3d11(rules, to, from, plans)
            }
            _ => Err(Error::Untracked("one operand is D3D12's, and the other D3D11's")),
        }
    }

    fn plan_d3d12(&self, rules: &mut Checker, to: &Seen<'_>, from: &Seen<'_>, plans: &mut Vec<Plan>) -> Result<()> {
        match *self {
            Self::CopyBufferRegion { dst_offset, src_offset, size, .. } => {
                plans.extend(rules.copy_buffer_region(to, dst_offset, from, src_offset, size)?.map(Plan::Copy))
            }
            Self::CopyTextureRegion { dst, dst_origin, src, src_box } => {
                let plan = rules.copy_texture_region(seen_at(dst, to), dst_origin, seen_at(src, from), src_box)?;
                plans.extend(plan.map(Plan::Copy))
            }
            Self::CopySamples { dst, src } => {
                plans.extend(rules.copy_samples(seen_at(dst, to), seen_at(src, from))?.map(Plan::Copy))
            }
            Self::CopyResource { .. } => plans.extend(rules.copy_resource(to, from)?.map(Plan::Copy)),
            Self::CopyTiles { tiles: (_, region), packing, buffer: (_, offset), direction } => {
                let [tiled, buffer] = if direction == TileCopy::FromBuffer { [to, from] } else { [from, to] };
                let reserved = tiled.info.clone().reserved(packing.0, packing.1)?;
                let buffer = if std::ptr::eq(tiled.info, buffer.info) { &reserved } else { buffer.info };
                plans.extend(
                    rules.copy_tiles((&reserved, region), (buffer, offset), direction)?.into_iter().map(Plan::Copy),
                )
            }
            Self::Resolve { dst, src, format, region } => {
                plans.extend(rules.resolve((to, dst.1), (from, src.1), format, region)?.map(Plan::Resolve))
            }
            Self::ClearRenderTarget { view, rgba, rects, .. } => {
                fills(to, rules.clear_render_target(to, view, rgba, rects)?, plans)
            }
            Self::ClearDepthStencil { view, depth, stencil, rects, .. } => {
                fills(to, rules.clear_depth_stencil(to, view, depth, stencil, rects)?, plans)
            }
            Self::ClearUnorderedAccess { view, values, rects, .. } => {
                plans.extend(rules.clear_unordered_access(to, view, values, rects)?.into_iter().map(Plan::Fill))
            }
            Self::SetPredication(None) => {}
            Self::SetPredication(Some((_, offset, _))) => plans.push(Plan::Copy(rules.set_predication(from, offset)?)),
            Self::CopySubresourceRegion { .. } | Self::UpdateSubresource { .. } => {
                return Err(Error::Untracked("only D3D11 has this call, and the operand is D3D12's"));
            }
        }
        Ok(())
    }

    fn plan_d3d11(&self, rules: &mut Checker11, to: &Seen<'_>, from: &Seen<'_>, plans: &mut Vec<Plan>) -> Result<()> {
        let format = to.info.desc().format;
        match *self {
            Self::CopyResource { .. } => plans.extend(rules.copy_resource(to, from)?.map(Plan::Copy)),
            Self::CopySubresourceRegion { dst, dst_origin, src, src_box, flags } => {
                if let Some(plan) =
                    rules.copy_subresource_region((to, dst.1), dst_origin, (from, src.1), src_box, flags)?
                {
                    planes(format, plan).for_each(|plan| plans.push(Plan::Copy(plan)));
                }
            }
            Self::UpdateSubresource { dst, dst_box, data, pitches, flags } => {
                let Some((plan, given)) = rules.update_subresource((to, dst.1), dst_box, flags)? else { return Ok(()) };
                let tight = Packing::tight(format, given);
                let pitches = pitches.map_or([tight.row_pitch, tight.slice_pitch], |it| [it.0.into(), it.1.into()]);
                let packing = rows_in(tight, [0, pitches[0], pitches[1]])?;
                for plan in planes(format, plan) {
                    plans.push(Plan::Copy(from_data(plan, packing, &data.description)?));
                }
            }
            Self::Resolve { dst, src, format, region: None } => {
                plans.extend(rules.resolve_subresource((to, dst.1), (from, src.1), format)?.map(Plan::Resolve))
            }
            Self::ClearRenderTarget { view, rgba, rects, .. } => {
                fills(to, rules.clear_render_target(to, view, rgba, rects)?, plans)
            }
            Self::ClearDepthStencil { view, depth, stencil, rects: [], .. } => {
                fills(to, rules.clear_depth_stencil(to, view, (depth, stencil))?, plans)
            }
            Self::ClearUnorderedAccess { view, values, rects: [], .. } => {
                let view = rules.create_unordered_access_view(to, view, false)?;
                plans.extend(rules.clear_unordered_access((to, view), values)?.into_iter().map(Plan::Fill))
            }
            _ => return Err(Error::Untracked("only D3D12 has this call, and the operand is D3D11's")),
        }
        Ok(())
    }
}

/// The plan of one plane of an update, with rows of the data as its source.
fn from_data(mut plan: CopyPlan, packing: Packing, data: &Description) -> Result<CopyPlan> {
    let (extent, data) = (plan.extent, data.shape());
    plan.src = rows_apart(packing.locate(plan.src, plan.block_bytes), extent, plan.block_bytes)?;
    let (Surface::Pitched { offset, row_pitch, slice_pitch }, true) = (plan.src, data.is_buffer()) else {
        return Err(Error::Untracked("the data of an update must be a buffer"));
    };
    let last_row = u64::from(extent.depth - 1) * slice_pitch + u64::from(extent.height - 1) * row_pitch;
    match last_row + extent.width * u64::from(plan.block_bytes) {
        size if offset + size > data.width => Err(Error::OutOfRange { offset, size, available: data.width }),
        _ => Ok(plan),
    }
}
