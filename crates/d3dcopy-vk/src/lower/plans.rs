//! Takes checked plans to `route`, and carries out what it decides.
//!
//! The code of native copies avoids closures that borrow a surface. One that is not inlined keeps the surface out of registers.

use std::collections::BTreeMap;

use ash::vk;
use d3dcopy_core::{BlockExtent, BlockOrigin, CopyPlan, FillPlan, ResolveMode, ResolvePlan, Subresource, Surface};

use super::{Encoder, carry_out, native};
use crate::batch::{Access, Area, Command, Contact, Cuboid, Extent, Phase, Span};
use crate::driver::{QueueClass, Result, Scope};
use crate::emit::OneRegion;
use crate::resource::{Ids, Resource, Subresources};
use crate::route::{self, Decision, NativeCopy, Operand, Pitched, Place, Route, StoredSurface};

/// Whether the two boxes share a byte, or may once their tiles are mapped.
#[inline(always)]
fn overlaps(dst: &StoredSurface<'_>, src: &StoredSurface<'_>, extent: BlockExtent) -> bool {
    if dst.resource.is_reserved() || src.resource.is_reserved() {
        return [dst, src].iter().all(|side| side.resource.is_reserved() || side.resource.placement.is_some());
    }
    if !dst.shares_space(src) {
        return false;
    }
    let contact = match (dst.at, src.at) {
        (Place::Buffer(a), Place::Buffer(b)) => {
            Span::of(a, extent, dst.plane.block_bytes).contact(&Span::of(b, extent, src.plane.block_bytes))
        }
        (Place::Image(a), Place::Image(b)) => Cuboid::of(a.origin, extent).contact(&Cuboid::of(b.origin, extent)),
        (Place::Buffer(_), Place::Image(_)) | (Place::Image(_), Place::Buffer(_)) => Contact::Apart,
    };
    contact == Contact::Overlap
}

/// Whether a write brings a placed image's subresource into use, which in D3D it does by covering all of it.
#[inline(always)]
fn initialises(dst: &StoredSurface<'_>, src: Option<&StoredSurface<'_>>, extent: BlockExtent) -> bool {
    dst.resource.placement.is_some() && dst.is_whole_image(extent) && !matches!(src, Some(src) if src.shares_space(dst))
}

/// Whether a box leaves bytes between its slices, which one [`Span`] would wrongly cover. It then goes slice by slice.
#[inline(always)]
fn has_gaps_between_slices(surface: &StoredSurface<'_>, extent: BlockExtent) -> bool {
    matches!(surface.at, Place::Buffer(rows) if !rows.has_even_rows(extent)) && !surface.ids.is_read_only()
}

/// What comes before any write to a box.
#[inline(always)]
fn prepare(
    encoder: &mut Encoder,
    dst: &StoredSurface<'_>,
    src: Option<&StoredSurface<'_>>,
    extent: BlockExtent,
) -> Result<()> {
    if encoder.survey.is_some() {
        return Ok(());
    }
    if dst.resource.is_reserved() || matches!(src, Some(src) if src.resource.is_reserved()) {
        encoder.isolate_call([Some(dst.ids.slot), src.map(|src| src.ids.slot)])?;
    }
    encoder.activate(dst.ids.slot)?;
    if let Some(src) = src {
        encoder.activate(src.ids.slot)?;
    }
    // A call that may be skipped must keep the old contents.
    match initialises(dst, src, extent) && !encoder.is_predicated() {
        true => encoder.initialise_placed(dst.ids.slot, dst.subresource.into()),
        false => Ok(()),
    }
}

/// Carries out the route of a plan, under the predicate if one is in force.
fn run(encoder: &mut Encoder, decision: Decision<'_>) -> Result<()> {
    let decision = if encoder.is_predicated() { decision.predicated() } else { decision };
    let capabilities = *encoder.capabilities();
    match &mut encoder.survey {
        Some(survey) => {
            survey.add(&capabilities, &decision);
            Ok(())
        }
        None => carry_out(encoder, &decision),
    }
}

/// One step of a call that has been checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Plan {
    /// A box is copied.
    Copy(CopyPlan),
    /// Its samples are combined on the way.
    Resolve(ResolvePlan),
    /// It is set to one texel.
    Fill(FillPlan),
}

/// A fill has no use for `src`.
pub(crate) fn any_plan(encoder: &mut Encoder, dst: Operand<'_>, src: Operand<'_>, plan: &Plan) -> Result<()> {
    match plan {
        Plan::Copy(plan) => copy(encoder, dst, src, plan),
        Plan::Resolve(plan) => resolve(encoder, dst, src, plan),
        Plan::Fill(plan) => fill(encoder, dst, plan),
    }
}

/// Evaluates `$then` with the two sides of a plan, in code of its own for each pairing of rows and image. That lets the
/// compiler drop all that the pairing cannot need. A texture that a buffer holds gives `None`.
macro_rules! with_surfaces {
    ($dst:ident, $src:ident, $plan:ident, |$to:ident, $from:ident| $then:expr) => {
        with_surfaces!(@one $dst, $plan, $plan.dst, |$to| with_surfaces!(@one $src, $plan, $plan.src, |$from| $then))
    };
    (@one $operand:ident, $plan:ident, $surface:expr, |$stored:ident| $then:expr) => {
        match $surface {
            Surface::Pitched { offset, row_pitch, slice_pitch } => {
                let $stored = $operand.rows(Pitched { offset, row_pitch, slice_pitch }, $plan.block_bytes);
                $then
            }
            Surface::Texture { subresource, origin } if $operand.resource.is_image() => {
                let $stored = $operand.image(subresource, origin);
                $then
            }
            Surface::Texture { .. } => None,
        }
    };
}

/// The one Vulkan region that does a copy, if there is one.
#[inline(always)]
fn native_route(
    encoder: &Encoder,
    (dst, src): (&StoredSurface<'_>, &StoredSurface<'_>),
    extent: BlockExtent,
    overlapping: bool,
) -> Option<NativeCopy> {
    if has_gaps_between_slices(dst, extent) || has_gaps_between_slices(src, extent) {
        return None;
    }
    route::native_copy(encoder.capabilities(), dst, src, extent, overlapping).ok()
}

#[inline(never)]
pub(crate) fn copy(encoder: &mut Encoder, dst: Operand<'_>, src: Operand<'_>, plan: &CopyPlan) -> Result<()> {
    let native = match plan.with_stencil || encoder.is_predicated() || encoder.survey.is_some() {
        true => None,
        false => with_surfaces!(dst, src, plan, |to, from| copy_natively(encoder, (&to, &from), plan.extent)),
    };
    native.unwrap_or_else(|| copy_in_steps(encoder, dst, src, plan))
}

#[inline(always)]
fn copy_natively(
    encoder: &mut Encoder,
    (dst, src): (&StoredSurface<'_>, &StoredSurface<'_>),
    extent: BlockExtent,
) -> Option<Result<()>> {
    let copy = native_route(encoder, (dst, src), extent, overlaps(dst, src, extent))?;
    if let Err(error) = prepare(encoder, dst, Some(src), extent) {
        return Some(Err(error));
    }
    let result = native::copy(encoder, copy, (dst, src), extent);
    encoder.report().add_route(copy.route(), copy.reason());
    Some(result)
}

/// Any copy, whatever its route.
#[inline(never)]
fn copy_in_steps(encoder: &mut Encoder, dst: Operand<'_>, src: Operand<'_>, plan: &CopyPlan) -> Result<()> {
    let (to, from) = (dst.surface(plan.dst, plan.block_bytes), src.surface(plan.src, plan.block_bytes));
    prepare(encoder, &to, Some(&from), plan.extent)?;
    // Between two images that have no stencil, none is lost.
    let lacks_stencil = |operand: Operand<'_>| operand.resource.planes[1].aspect.is_empty();
    if !plan.with_stencil || (lacks_stencil(dst) && lacks_stencil(src)) {
        return copy_plane(encoder, &to, &from, plan.extent);
    }
    let stencil_of = |surface: Surface| match surface {
        Surface::Texture { subresource, origin } => {
            Surface::Texture { subresource: Subresource { plane: 1, ..subresource }, origin }
        }
        Surface::Pitched { .. } => surface,
    };
    let to = [to, dst.surface(stencil_of(plan.dst), plan.block_bytes)];
    let from = [from, src.surface(stencil_of(plan.src), plan.block_bytes)];
    prepare(encoder, &to[1], Some(&from[1]), plan.extent)?;
    let pitched = [plan.dst, plan.src].map(|surface| matches!(surface, Surface::Pitched { .. }));
    let is_staged = encoder.is_predicated() || overlaps(&to[0], &from[0], plan.extent);
    match route::depth_with_stencil(encoder.capabilities(), [&to, &from], pitched, plan.extent, is_staged) {
        Some(decision) => run(encoder, decision),
        None => (0..2).try_for_each(|plane| copy_plane(encoder, &to[plane], &from[plane], plan.extent)),
    }
}

fn copy_plane(
    encoder: &mut Encoder,
    dst: &StoredSurface<'_>,
    src: &StoredSurface<'_>,
    extent: BlockExtent,
) -> Result<()> {
    let overlapping = overlaps(dst, src, extent);
    if !overlapping && (has_gaps_between_slices(dst, extent) || has_gaps_between_slices(src, extent)) {
        let slice = BlockExtent { depth: 1, ..extent };
        return (0..extent.depth)
            .try_for_each(|z| copy_plane(encoder, &dst.moved(0, 0, z), &src.moved(0, 0, z), slice));
    }
    run(encoder, route::copy(encoder.capabilities(), dst, src, extent, overlapping || encoder.is_predicated()))
}

/// Does what [`copy`] does, if that is to add one native copy to the batch as it is. Otherwise it does nothing.
///
/// The operands are active. It is compiled into each caller.
#[inline(always)]
pub(crate) fn try_native_copy(
    encoder: &mut Encoder,
    dst: Operand<'_>,
    src: Operand<'_>,
    plan: &CopyPlan,
) -> Option<()> {
    debug_assert!(encoder.tracker().is_active(dst.ids.slot) && encoder.tracker().is_active(src.ids.slot));
    // Leaving these out keeps the code for overlaps and for two planes out of the callers.
    if plan.with_stencil || dst.ids.object == src.ids.object {
        return None;
    }
    with_surfaces!(dst, src, plan, |to, from| try_native(encoder, &to, &from, plan.extent))
}

/// Whether an untracked copy is a native one that a queue of this class can run.
#[inline(always)]
fn untracked_route(
    encoder: &Encoder,
    (dst, src): (&StoredSurface<'_>, &StoredSurface<'_>),
    extent: BlockExtent,
    class: QueueClass,
) -> Option<NativeCopy> {
    if class != QueueClass::Graphics && native::queue_for(encoder.capabilities(), dst, src) > class {
        return None;
    }
    native_route(encoder, (dst, src), extent, overlaps(dst, src, extent))
}

/// As [`try_native_copy`], for operands that may be ranges of one buffer, and a queue of this class.
#[inline(always)]
pub(crate) fn try_untracked_copy(
    encoder: &mut Encoder,
    dst: Operand<'_>,
    src: Operand<'_>,
    plan: &CopyPlan,
    class: QueueClass,
) -> Option<Route> {
    with_surfaces!(dst, src, plan, |to, from| {
        let copy = untracked_route(encoder, (&to, &from), plan.extent, class)?;
        native::try_copy(encoder, copy, (&to, &from), plan.extent).ok().map(|()| copy.route())
    })
}

/// The one region that such a copy is, with its layouts and its route. Nothing changes.
#[inline(always)]
pub(crate) fn only_region(
    encoder: &Encoder,
    dst: Operand<'_>,
    src: Operand<'_>,
    plan: &CopyPlan,
    class: QueueClass,
) -> Option<(OneRegion, [vk::ImageLayout; 2], Route)> {
    with_surfaces!(dst, src, plan, |to, from| {
        let copy = untracked_route(encoder, (&to, &from), plan.extent, class)?;
        let (region, layouts) = native::only_region(encoder.capabilities(), copy, (&to, &from), plan.extent)?;
        Some((region, layouts, copy.route()))
    })
}

#[inline(always)]
fn try_native(
    encoder: &mut Encoder,
    dst: &StoredSurface<'_>,
    src: &StoredSurface<'_>,
    extent: BlockExtent,
) -> Option<()> {
    if initialises(dst, None, extent) {
        return None;
    }
    let copy = native_route(encoder, (dst, src), extent, false)?;
    debug_assert_eq!(
        route::copy(encoder.capabilities(), dst, src, extent, overlaps(dst, src, extent)).route(),
        copy.route()
    );
    native::try_copy(encoder, copy, (dst, src), extent).ok()?;
    encoder.report().add_route(copy.route(), copy.reason());
    Some(())
}

pub(crate) fn resolve(encoder: &mut Encoder, dst: Operand<'_>, src: Operand<'_>, plan: &ResolvePlan) -> Result<()> {
    if plan.mode == ResolveMode::Decompress {
        return copy(encoder, dst, src, &plan.copy);
    }
    let CopyPlan { extent, block_bytes, .. } = plan.copy;
    let (to, from) = (dst.surface(plan.copy.dst, block_bytes), src.surface(plan.copy.src, block_bytes));
    prepare(encoder, &to, Some(&from), extent)?;
    let is_staged = encoder.is_predicated() || overlaps(&to, &from, extent);
    run(encoder, route::resolve(encoder.capabilities(), &to, &from, extent, (plan.mode, plan.format), is_staged))
}

pub(crate) fn fill(encoder: &mut Encoder, target: Operand<'_>, plan: &FillPlan) -> Result<()> {
    clear_box(encoder, &target.surface(plan.dst, plan.block_bytes), plan.extent, plan.texel)
}

fn clear_box(encoder: &mut Encoder, dst: &StoredSurface<'_>, extent: BlockExtent, texel: [u8; 16]) -> Result<()> {
    prepare(encoder, dst, None, extent)?;
    let (queue, is_staged) = (encoder.weakest_queue(), encoder.is_predicated());
    run(encoder, route::clear(encoder.capabilities(), queue, dst, extent, texel, is_staged))
}

/// Admits a write to some bytes of a buffer by a command that is not a copy.
pub(super) fn admit_fill(encoder: &mut Encoder, ids: Ids, span: Span) -> Result<()> {
    encoder.admit(&[Access { ids, extent: Extent::Bytes(span), scope: Scope::CLEAR_WRITE, is_write: true }])
}

/// Parts of a new resource that get their first layouts, and perhaps zeros. A buffer has one part.
pub(crate) struct Start {
    pub resource: Resource,
    pub parts: Subresources,
    pub zeroes: bool,
}

/// `ids` are the numbers of each start's resource.
pub(crate) fn start(encoder: &mut Encoder, starts: &[Start], ids: &[Ids]) -> Result<()> {
    for (Start { resource, parts, .. }, &ids) in starts.iter().zip(ids).filter(|(start, _)| start.zeroes) {
        if let Some(buffer) = &resource.0.backing.own_buffer {
            admit_fill(encoder, ids, Span::range(0, buffer.size))?;
            let range = vk::DescriptorBufferInfo { buffer: buffer.handle(), offset: 0, range: buffer.size };
            encoder.add_command(Phase::Store, Command::Fill { range, word: 0 });
            continue;
        }
        let (desc, target) = (resource.desc(), Operand { resource: &resource.0, ids });
        encoder.tracker_mut().discard(ids.object, *parts);
        for subresource in (parts.start..parts.end).filter_map(|index| desc.subresource(index)) {
            let at = Surface::Texture { subresource, origin: BlockOrigin::default() };
            clear_box(encoder, &target.surface(at, 1), desc.block_extent(subresource), [0; 16])?;
        }
    }
    encoder.end_batch()?;
    let mut layouts = BTreeMap::new();
    for (Start { resource, parts, .. }, ids) in starts.iter().zip(ids).filter(|(start, _)| start.resource.0.is_image())
    {
        let layouts = layouts.entry(ids.slot).or_insert_with(|| resource.0.layouts_for_host());
        layouts.update(*parts, |part, layout| encoder.leave_in(ids.object, part, *layout));
    }
    Ok(())
}
