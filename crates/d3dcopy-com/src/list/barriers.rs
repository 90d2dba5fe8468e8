//! Converts legacy and enhanced barriers, with no heap allocation.

use d3dcopy_vk::{
    ALL_SUBRESOURCES, Barrier, BarrierAccess, BarrierScope, BarrierSync, EnhancedBarrier, Resource, ResourceStates,
    Split, SubresourceRange,
};

use super::List;
use crate::abi::*;
use crate::convert::{self, span};
use crate::failure::{Answer, Failure, require};
use crate::resource::operand;

/// Converts the barriers and records them, one chunk at a time. A barrier that cannot be converted makes `Close` fail.
#[inline(always)]
fn in_chunks<'a, Raw, Converted: 'a>(
    raw: &'a [Raw],
    convert: impl Fn(&'a Raw) -> Answer<Converted>,
    filler: impl Fn() -> Converted,
    mut record: impl FnMut(&[Converted]) -> Answer,
) -> Answer {
    const CHUNK: usize = 16;
    let mut converted: [Converted; CHUNK] = std::array::from_fn(|_| filler());
    let mut result = Ok(());
    for chunk in raw.chunks(CHUNK) {
        for (slot, barrier) in converted.iter_mut().zip(chunk) {
            *slot = convert(barrier).map_err(Failure::failing_close)?;
        }
        // A later chunk may hold the fault that fails `Close`, so a refusal does not end the loop.
        result = result.and(record(&converted[..chunk.len()]));
    }
    result
}

impl List {
    #[inline(always)]
    pub(super) fn legacy_barriers(&self, raw: &[D3D12_RESOURCE_BARRIER]) -> Answer {
        let [only] = raw else { return self.many_legacy_barriers(raw) };
        let barrier = legacy(only).map_err(Failure::failing_close)?;
        self.record(|commands| commands.resource_barrier(&[barrier]))
    }

    #[inline(never)]
    fn many_legacy_barriers(&self, raw: &[D3D12_RESOURCE_BARRIER]) -> Answer {
        let record = |barriers: &[_]| self.record(|commands| commands.resource_barrier(barriers));
        in_chunks(raw, legacy, || Barrier::UnorderedAccess(None), record)
    }

    pub(super) fn barrier_group(&self, group: &D3D12_BARRIER_GROUP) -> Answer {
        let (of, count) = (&group.union, group.NumBarriers);
        let what = "the array of barriers";
        // SAFETY: the type says which member the caller has set, and `count` is its length.
        unsafe {
            match group.Type {
                D3D12_BARRIER_TYPE_GLOBAL => self.enhanced_barriers(of.pGlobalBarriers.array(count, what), global),
                D3D12_BARRIER_TYPE_BUFFER => self.enhanced_barriers(of.pBufferBarriers.array(count, what), buffer),
                D3D12_BARRIER_TYPE_TEXTURE => self.enhanced_barriers(of.pTextureBarriers.array(count, what), texture),
                other => Err(Failure::unknown("barrier type", other).failing_close()),
            }
        }
    }

    fn enhanced_barriers<Raw>(
        &self,
        raw: Answer<&[Raw]>,
        convert: fn(&Raw) -> Answer<EnhancedBarrier<'_, Resource>>,
    ) -> Answer {
        let filler = || EnhancedBarrier::Global { before: BarrierScope::NONE, after: BarrierScope::NONE };
        let record = |barriers: &[_]| self.record(|commands| commands.barrier(barriers));
        in_chunks(raw.map_err(Failure::failing_close)?, convert, filler, record)
    }
}

#[inline(always)]
fn legacy(raw: &D3D12_RESOURCE_BARRIER) -> Answer<Barrier<'_, Resource>> {
    let split = match raw.Flags {
        D3D12_RESOURCE_BARRIER_FLAG_NONE => Split::Whole,
        D3D12_RESOURCE_BARRIER_FLAG_BEGIN_ONLY => Split::Begin,
        D3D12_RESOURCE_BARRIER_FLAG_END_ONLY => Split::End,
        other => {
            return Err(
                Failure::unknown("barrier flag", other).with_id(D3D12_MESSAGE_ID_RESOURCE_BARRIER_INVALID_FLAGS)
            );
        }
    };
    match raw.Type {
        D3D12_RESOURCE_BARRIER_TYPE_TRANSITION => {
            // SAFETY: the type says that the caller has set this member.
            let transition = unsafe { &raw.union.Transition };
            Ok(Barrier::Transition {
                resource: operand(&transition.pResource, "the resource")
                    .map_err(|failure| failure.with_id(D3D12_MESSAGE_ID_RESOURCE_BARRIER_NULL_POINTER))?,
                subresource: transition.Subresource,
                before: ResourceStates::from_bits_retain(transition.StateBefore),
                after: ResourceStates::from_bits_retain(transition.StateAfter),
                split,
            })
        }
        D3D12_RESOURCE_BARRIER_TYPE_ALIASING => {
            // SAFETY: the type says that the caller has set this member.
            let aliasing = unsafe { &raw.union.Aliasing };
            Ok(Barrier::Aliasing {
                before: or_any(&aliasing.pResourceBefore)?,
                after: or_any(&aliasing.pResourceAfter)?,
            })
        }
        // SAFETY: the type says that the caller has set this member.
        D3D12_RESOURCE_BARRIER_TYPE_UAV => Ok(Barrier::UnorderedAccess(or_any(unsafe { &raw.union.UAV.pResource })?)),
        other => Err(Failure::unknown("barrier type", other).with_id(D3D12_MESSAGE_ID_RESOURCE_BARRIER_INVALID_TYPE)),
    }
}

fn or_any(resource: &Com) -> Answer<Option<&Resource>> {
    (!resource.is_null()).then(|| operand(resource, "the resource")).transpose()
}

fn scope(sync: u32, access: u32) -> BarrierScope {
    BarrierScope::new(BarrierSync::from_bits_retain(sync), BarrierAccess::from_bits_retain(access))
}

fn global(raw: &D3D12_GLOBAL_BARRIER) -> Answer<EnhancedBarrier<'_, Resource>> {
    Ok(EnhancedBarrier::Global {
        before: scope(raw.SyncBefore, raw.AccessBefore),
        after: scope(raw.SyncAfter, raw.AccessAfter),
    })
}

fn buffer(raw: &D3D12_BUFFER_BARRIER) -> Answer<EnhancedBarrier<'_, Resource>> {
    let resource = operand(&raw.pResource, "the buffer")?;
    let is_whole = raw.Offset == 0 && (raw.Size == u64::MAX || raw.Size == resource.desc().width);
    require(is_whole, "a buffer barrier must cover the whole buffer")?;
    let (before, after) = (scope(raw.SyncBefore, raw.AccessBefore), scope(raw.SyncAfter, raw.AccessAfter));
    Ok(EnhancedBarrier::Buffer { resource, before, after })
}

fn texture(raw: &D3D12_TEXTURE_BARRIER) -> Answer<EnhancedBarrier<'_, Resource>> {
    require(raw.Flags & !D3D12_TEXTURE_BARRIER_FLAG_DISCARD == 0, "the barrier flags are not known")?;
    let range = &raw.Subresources;
    Ok(EnhancedBarrier::Texture {
        resource: operand(&raw.pResource, "the texture")?,
        range: match (range.IndexOrFirstMipLevel, range.NumMipLevels) {
            (ALL_SUBRESOURCES, 0) => SubresourceRange::All,
            (index, 0) => SubresourceRange::Index(index),
            (first, count) => SubresourceRange::Span {
                mips: span(first, count),
                slices: span(range.FirstArraySlice, range.NumArraySlices),
                planes: span(range.FirstPlane, range.NumPlanes),
            },
        },
        before: scope(raw.SyncBefore, raw.AccessBefore),
        after: scope(raw.SyncAfter, raw.AccessAfter),
        layout_before: convert::layout(raw.LayoutBefore)?,
        layout_after: convert::layout(raw.LayoutAfter)?,
        discard: raw.Flags != 0,
    })
}
