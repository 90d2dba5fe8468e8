//! The barrier calls. They change D3D states, and emit nothing.

use d3dcopy_core::{
    ALL_SUBRESOURCES, Barrier, Call, EnhancedBarrier, ResourceDesc, ResourceStates, Side, SubresourceRange,
};

use super::Translator;
use crate::driver::{Result, Scope};
use crate::resource::{Resource, SubresourceIndex, Subresources};
use crate::track::Event;

/// A barrier has one resource, which findings call the destination.
const RESOURCE: Side = Side::Destination;

/// The subresources that a legacy barrier names; `None` for all.
#[inline(always)]
pub(super) fn named_by(subresource: u32) -> Option<Subresources> {
    (subresource != ALL_SUBRESOURCES).then(|| SubresourceIndex(subresource).into())
}

/// The parts of a range that has passed its check.
fn parts_of(range: &SubresourceRange, desc: &ResourceDesc) -> impl Iterator<Item = Subresources> + use<> {
    let all = SubresourceRange::Span {
        mips: 0..desc.mip_count(),
        slices: 0..desc.array_size(),
        planes: 0..desc.format.plane_count(),
    };
    let is_all = *range == SubresourceRange::All || *range == all;
    let some = Subresources::joining(range.indices(desc).filter(|_| !is_all).into_iter().flatten());
    is_all.then(|| (0..desc.subresource_count()).into()).into_iter().chain(some)
}

impl Translator {
    #[inline(always)]
    pub fn resource_barrier(&mut self, barriers: &[Barrier<'_, Resource>]) -> Result<()> {
        match *barriers {
            [ref barrier @ Barrier::Transition { resource, subresource, before, after, split }]
                if self.probe_barrier(barrier) =>
            {
                if self.fast_transition(resource, subresource, Event::transition(before, after, split)).is_some() {
                    return Ok(());
                }
                self.call(move |this| {
                    this.change_states(|this| {
                        this.transition(resource, subresource, Event::transition(before, after, split))
                    })?;
                    this.encoder.activate_for_host(resource)
                })
            }
            _ => self.general_resource_barrier(barriers),
        }
    }

    #[inline(always)]
    fn transition(&mut self, resource: &Resource, subresource: u32, event: Event) -> Result<()> {
        let part = named_by(subresource).unwrap_or_else(|| (0..resource.0.subresource_count).into());
        self.apply(Call::ResourceBarrier, resource, part, event)
    }

    #[inline(never)]
    fn general_resource_barrier(&mut self, barriers: &[Barrier<'_, Resource>]) -> Result<()> {
        const CALL: Call = Call::ResourceBarrier;
        self.call(|this| {
            for barrier in barriers {
                this.checker.resource_barrier(barrier)?;
                let resources = match *barrier {
                    Barrier::Transition { resource, .. } => [Some(resource), None],
                    Barrier::Aliasing { before, after } => [before, after],
                    Barrier::UnorderedAccess(resource) => [resource, None],
                    _ => [None, None],
                };
                resources
                    .into_iter()
                    .flatten()
                    .try_for_each(|resource| this.slot(CALL, RESOURCE, resource).map(drop))?;
            }
            this.change_states(|this| barriers.iter().try_for_each(|barrier| this.apply_legacy(barrier)))?;
            barriers.iter().try_for_each(|barrier| match barrier {
                Barrier::Transition { resource, .. } => this.encoder.activate_for_host(resource),
                _ => Ok(()),
            })
        })
    }

    #[inline(always)]
    fn apply_legacy(&mut self, barrier: &Barrier<'_, Resource>) -> Result<()> {
        let host_scope = match *barrier {
            Barrier::Transition { resource, subresource, before, after, split } => {
                return self.transition(resource, subresource, Event::transition(before, after, split));
            }
            Barrier::UnorderedAccess(_) => Scope::of(ResourceStates::UNORDERED_ACCESS),
            _ => Scope::ALL,
        };
        self.encoder.tracker_mut().order_host_work(host_scope, host_scope);
        Ok(())
    }

    pub fn barrier(&mut self, barriers: &[EnhancedBarrier<'_, Resource>]) -> Result<()> {
        self.call(|this| {
            for barrier in barriers {
                this.checker.barrier(barrier)?;
                if let EnhancedBarrier::Buffer { resource, .. } | EnhancedBarrier::Texture { resource, .. } = barrier {
                    this.slot(Call::Barrier, RESOURCE, resource)?;
                }
            }
            this.change_states(|this| barriers.iter().try_for_each(|barrier| this.apply_enhanced(barrier)))?;
            for barrier in barriers {
                if let EnhancedBarrier::Texture { resource, .. } = barrier {
                    this.encoder.activate_for_host(resource)?;
                }
                if let EnhancedBarrier::Texture { resource, range, discard: true, .. } = barrier {
                    let slot = this.slot(Call::Barrier, RESOURCE, resource)?;
                    parts_of(range, resource.desc()).try_for_each(|part| this.encoder.discard(slot, part))?;
                }
            }
            Ok(())
        })
    }

    fn apply_enhanced(&mut self, barrier: &EnhancedBarrier<'_, Resource>) -> Result<()> {
        match *barrier {
            EnhancedBarrier::Buffer { resource, before, after } => {
                self.apply(Call::Barrier, resource, SubresourceIndex(0).into(), Event::enhanced(before, after, None))
            }
            EnhancedBarrier::Texture { resource, ref range, before, after, layout_before, layout_after, .. } => {
                let event = Event::enhanced(before, after, Some((layout_before, layout_after)));
                parts_of(range, resource.desc()).try_for_each(|part| self.apply(Call::Barrier, resource, part, event))
            }
            EnhancedBarrier::Global { before, after } => {
                self.encoder.tracker_mut().global_barrier(before, after);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// A resource in an upload or readback heap keeps its state, whatever a barrier says.
    #[inline(always)]
    fn apply(&mut self, call: Call, resource: &Resource, part: Subresources, event: Event) -> Result<()> {
        if !resource.heap_type().has_fixed_state() {
            let (slot, cause) = (self.slot(call, RESOURCE, resource)?, self.cause(call, RESOURCE));
            let cancelled = self.encoder.tracker_mut().apply(&mut self.checker, cause, (slot, part), event)?;
            self.report_mut().counters.cancelled_transitions += cancelled;
            self.encoder.tracker_mut().activate_if_undisputed(slot);
        }
        Ok(())
    }
}
