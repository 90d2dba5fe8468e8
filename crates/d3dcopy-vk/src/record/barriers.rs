//! The barrier calls. They change logical states, and emit nothing.

use d3dcopy_core::{
    ALL_SUBRESOURCES, Barrier, BarrierLayout, BarrierScope, Call, EnhancedBarrier, ResourceStates, Side, Split,
    StateEvent,
};

use super::Engine;
use super::states::Subject;
use crate::Resource;
use crate::error::Result;
use crate::sync::Scope;

const RESOURCE: Side = Side::Destination;

impl Engine {
    pub fn resource_barrier(&mut self, barriers: &[Barrier<'_, Resource>]) -> Result<()> {
        const CALL: Call = Call::ResourceBarrier;
        for barrier in barriers {
            self.checker.resource_barrier(barrier)?;
            let resources = match *barrier {
                Barrier::Transition { resource, .. } => [Some(resource), None],
                Barrier::Aliasing { before, after } => [before, after],
                Barrier::UnorderedAccess(resource) => [resource, None],
                _ => [None, None],
            };
            for resource in resources.into_iter().flatten() {
                self.slot(CALL, RESOURCE, resource)?;
            }
        }
        self.change_states(|engine| {
            for barrier in barriers {
                match *barrier {
                    Barrier::Transition { resource, .. } if resource.heap_type().has_fixed_state() => {}
                    Barrier::Transition { resource, subresource, before, after, split } => {
                        let slot = engine.slot(CALL, RESOURCE, resource)?;
                        let change = |engine: &mut Self, subresource: u32| {
                            let subject = Subject { call: CALL, side: RESOURCE, slot, subresource };
                            engine.apply(subject, StateEvent::Transition(before, after, split), None)?;
                            engine.note_barrier(subject, split, None);
                            Ok(())
                        };
                        if subresource == ALL_SUBRESOURCES {
                            engine.for_all_subresources(slot, change)?
                        } else {
                            change(engine, subresource)?
                        }
                    }
                    Barrier::UnorderedAccess(_) => {
                        let shaders = Scope::of(ResourceStates::UNORDERED_ACCESS);
                        engine.order_host_work(shaders, shaders);
                    }
                    _ => engine.order_host_work(Scope::ALL, Scope::ALL),
                }
            }
            Ok(())
        })
    }

    pub fn barrier(&mut self, barriers: &[EnhancedBarrier<'_, Resource>]) -> Result<()> {
        for barrier in barriers {
            self.checker.barrier(barrier)?;
            if let EnhancedBarrier::Buffer { resource, .. } | EnhancedBarrier::Texture { resource, .. } = barrier {
                self.slot(Call::Barrier, RESOURCE, resource)?;
            }
        }
        let globals = (self.recording.global_barriers, self.recording.before_global_barrier);
        let applied =
            self.change_states(|engine| barriers.iter().try_for_each(|barrier| engine.enhanced_barrier(barrier)));
        applied.inspect_err(|_| (self.recording.global_barriers, self.recording.before_global_barrier) = globals)?;
        for barrier in barriers {
            if let EnhancedBarrier::Texture { resource, range, discard: true, .. } = barrier {
                let slot = self.slot(Call::Barrier, RESOURCE, resource)?;
                range
                    .indices(resource.desc())
                    .into_iter()
                    .flatten()
                    .try_for_each(|index| self.forget_contents(slot, index))?;
            }
        }
        Ok(())
    }

    fn enhanced_barrier(&mut self, barrier: &EnhancedBarrier<'_, Resource>) -> Result<()> {
        let each = |engine: &mut Self,
                    resource: &Resource,
                    subresource: u32,
                    event: StateEvent,
                    before: BarrierScope,
                    after: BarrierScope| {
            let subject = Subject {
                call: Call::Barrier,
                side: RESOURCE,
                slot: engine.slot(Call::Barrier, RESOURCE, resource)?,
                subresource,
            };
            engine.apply(subject, event, Some(Scope::of_enhanced(before)))?;
            engine.note_barrier(subject, BarrierScope::split(before, after), Some(after));
            Ok(())
        };
        match *barrier {
            EnhancedBarrier::Buffer { resource, before, after } if !resource.heap_type().has_fixed_state() => {
                each(self, resource, 0, StateEvent::BufferBarrier, before, after)
            }
            EnhancedBarrier::Texture { resource, ref range, before, after, layout_before, layout_after, .. } => {
                let event = match (layout_before, layout_after) {
                    // This pair asks for a memory barrier alone.
                    (BarrierLayout::Undefined, BarrierLayout::Undefined) => StateEvent::GlobalBarrier,
                    _ => StateEvent::Layout(layout_before, layout_after, BarrierScope::split(before, after)),
                };
                let mut indices = range.indices(resource.desc()).into_iter().flatten();
                indices.try_for_each(|index| each(self, resource, index, event, before, after))
            }
            EnhancedBarrier::Global { before, after } => {
                if self.recording.global_barriers == 0 {
                    self.recording.before_global_barrier = self.recording.deferred.len();
                }
                self.recording.global_barriers += 1;
                self.order_host_work(Scope::of_enhanced(before), Scope::of_enhanced(after));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn note_barrier(&mut self, subject: Subject, split: Split, enhanced: Option<BarrierScope>) {
        let index = self.logical_index(subject.slot, subject.subresource);
        self.counters.cancelled_transitions += u64::from(self.recording.logical[index].note_barrier(split, enhanced));
    }

    /// Our own accesses are ordered by what they touch. The host's are not known, so the barrier is kept for them.
    fn order_host_work(&mut self, before: Scope, after: Scope) {
        self.host_dependency.0 |= before;
        self.host_dependency.1 |= after;
    }
}
