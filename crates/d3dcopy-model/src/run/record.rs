//! Turns a command into the call that it stands for.

use d3dcopy_core::{Barrier, DependentRange, EnhancedBarrier, ImmediateWrite, Location};
use d3dcopy_vk::{Commands, Error, Resource};

use crate::{BarrierTarget, Command, CopyLocation, LegacyBarrier, ResourceId, ScopedBarrier, Word};

pub(super) fn record<K>(list: &mut Commands<K>, resources: &[Resource], command: &Command) -> Result<(), Error> {
    let get = |id: ResourceId| &resources[id.0];
    let location = |location: CopyLocation| match location {
        CopyLocation::Subresource(resource, index) => Location::Subresource(get(resource), index),
        CopyLocation::Footprint(resource, footprint) => Location::Footprint(get(resource), footprint),
    };
    match *command {
        Command::CopyBufferRegion { dst, dst_offset, src, src_offset, size } => {
            list.copy_buffer_region(get(dst), dst_offset, get(src), src_offset, size)
        }
        Command::CopyTextureRegion { dst, dst_origin, src, src_box } => {
            list.copy_texture_region(location(dst), dst_origin, location(src), src_box)
        }
        Command::CopyResource { dst, src } => list.copy_resource(get(dst), get(src)),
        Command::CopySamples { dst, src } => list.copy_samples(location(dst), location(src)),
        Command::Resolve { dst, src, format, region } => {
            let (dst, src) = ((get(dst.0), dst.1), (get(src.0), src.1));
            match region {
                None => list.resolve_subresource(dst, src, format),
                Some(region) => list.resolve_subresource_region(dst, src, format, region),
            }
        }
        Command::ClearRenderTarget { resource, view, rgba, ref rects } => {
            list.clear_render_target(get(resource), view, rgba, rects)
        }
        Command::ClearDepthStencil { resource, view, depth, stencil, ref rects } => {
            list.clear_depth_stencil(get(resource), view, depth, stencil, rects)
        }
        Command::ClearUnorderedAccess { resource, view, values, ref rects } => {
            list.clear_unordered_access(get(resource), view, values, rects)
        }
        Command::CopyTiles { resource, region, buffer, direction } => {
            list.copy_tiles((get(resource), region), (get(buffer.0), buffer.1), direction)
        }
        Command::AtomicCopyBuffer { dst, src, size, ref dependents } => {
            let range = |(id, subresource, bytes)| DependentRange { resource: get(id), subresource, bytes };
            let dependents: Vec<_> = dependents.iter().cloned().map(range).collect();
            list.atomic_copy_buffer((get(dst.0), dst.1), (get(src.0), src.1), size, &dependents)
        }
        Command::WriteBufferImmediate(ref words) => {
            let write =
                |&Word { resource, offset, value, mode }| ImmediateWrite { dst: get(resource), offset, value, mode };
            list.write_buffer_immediate(&words.iter().map(write).collect::<Vec<_>>())
        }
        Command::SetPredication(predicate) => {
            list.set_predication(predicate.map(|(buffer, offset, operation)| (get(buffer), offset, operation)))
        }
        Command::Discard { resource, ref subresources, ref rects } => {
            list.discard_resource(get(resource), subresources.clone(), rects)
        }
        Command::ResourceBarrier(ref barriers) => {
            list.resource_barrier(&barriers.iter().map(|&barrier| legacy(resources, barrier)).collect::<Vec<_>>())
        }
        Command::Barrier(ref barriers) => {
            list.barrier(&barriers.iter().map(|barrier| enhanced(resources, barrier)).collect::<Vec<_>>())
        }
    }
}

fn legacy(resources: &[Resource], barrier: LegacyBarrier) -> Barrier<'_, Resource> {
    let get = |id: ResourceId| &resources[id.0];
    match barrier {
        LegacyBarrier::Transition { resource, subresource, before, after, split } => {
            Barrier::subresource(get(resource), subresource, before, after).split(split)
        }
        LegacyBarrier::Aliasing { before, after } => {
            Barrier::Aliasing { before: before.map(get), after: after.map(get) }
        }
        LegacyBarrier::UnorderedAccess(resource) => Barrier::UnorderedAccess(resource.map(get)),
    }
}

fn enhanced<'a>(resources: &'a [Resource], barrier: &ScopedBarrier) -> EnhancedBarrier<'a, Resource> {
    let ScopedBarrier { target, before, after } = barrier.clone();
    match target {
        BarrierTarget::Global => EnhancedBarrier::Global { before, after },
        BarrierTarget::Buffer(id) => EnhancedBarrier::Buffer { resource: &resources[id.0], before, after },
        BarrierTarget::Texture { resource, range, layout_before, layout_after, discard } => {
            let resource = &resources[resource.0];
            EnhancedBarrier::Texture { resource, range, before, after, layout_before, layout_after, discard }
        }
    }
}
