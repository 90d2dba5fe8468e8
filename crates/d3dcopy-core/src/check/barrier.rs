//! What can be said of a barrier without knowing its resource's state.

use super::{Probe, Reporter, Rules, Verdicts};
use crate::{
    ALL_SUBRESOURCES, Barrier, BarrierLayout, BarrierScope, BarrierSync, Call, Checker, EnhancedBarrier, Finding,
    ListType, Operand, ResourceDesc, ResourceFlags, ResourceStates, Side, Violation,
};

const RESOURCE: Side = Side::Destination;

impl Checker {
    /// Checks a legacy barrier, and returns whether it takes effect.
    #[doc(alias = "ResourceBarrier")]
    #[inline(always)]
    pub fn resource_barrier<R: Operand>(&mut self, barrier: &Barrier<'_, R>) -> Result<bool, Finding> {
        let resource = match *barrier {
            Barrier::Transition { resource, .. } | Barrier::UnorderedAccess(Some(resource)) => {
                Some(resource as &dyn Operand)
            }
            Barrier::UnorderedAccess(None) | Barrier::Aliasing { .. } => None,
        };
        let list = self.list_type();
        self.reporter(Call::ResourceBarrier, resource, None).legacy_barrier(barrier, list)
    }

    /// Checks an enhanced barrier.
    #[doc(alias = "Barrier")]
    pub fn barrier<R: Operand>(&mut self, barrier: &EnhancedBarrier<'_, R>) -> Result<(), Finding> {
        match *barrier {
            EnhancedBarrier::Global { before, after } => self.reporter(Call::Barrier, None, None).scopes(before, after),
            EnhancedBarrier::Buffer { resource, before, after } => {
                let mut report = self.reporter(Call::Barrier, Some(resource), None);
                report.buffer(RESOURCE, resource.info().desc())?;
                report.scopes(before, after)
            }
            EnhancedBarrier::Texture { resource, ref range, before, after, layout_before, layout_after, discard } => {
                let mut report = self.reporter(Call::Barrier, Some(resource), None);
                let desc = resource.info().desc();
                report.texture(RESOURCE, desc)?;
                if range.indices(desc).is_none() {
                    return report.refuse(RESOURCE, Violation::SubresourceRange);
                }
                if discard && layout_before != BarrierLayout::Undefined {
                    return report.refuse(RESOURCE, Violation::DiscardNeedsUndefined { layout: layout_before });
                }
                report.scopes(before, after)?;
                let keeps_layout = layout_before == BarrierLayout::Undefined && layout_after == layout_before;
                if !keeps_layout {
                    report.layout(desc, layout_before, before)?;
                    report.layout(desc, layout_after, after)?;
                }
                Ok(())
            }
        }
    }
}

/// `Some` if a legacy barrier breaks no rule, and takes effect.
#[inline(always)]
pub fn probe_resource_barrier<R: Operand>(barrier: &Barrier<'_, R>, list: ListType) -> Option<()> {
    Rules(Probe).legacy_barrier(barrier, list).ok()?.then_some(())
}

impl<V: Verdicts> Rules<V> {
    #[inline(always)]
    fn legacy_barrier<R: Operand>(&mut self, barrier: &Barrier<'_, R>, list: ListType) -> Result<bool, V::Error> {
        match *barrier {
            Barrier::Transition { resource, subresource, before, after, .. } => {
                let desc = resource.info().desc();
                if subresource != ALL_SUBRESOURCES && subresource >= desc.subresource_count() {
                    return self.no_subresource(RESOURCE, desc, subresource);
                }
                self.state(desc, before, list)?;
                self.state(desc, after, list)?;
                if resource.info().heap_type().has_fixed_state() {
                    return self.skip(RESOURCE, Violation::FixedState);
                }
                if before == after {
                    self.perform(RESOURCE, Violation::MatchingStates { state: before })?;
                }
            }
            Barrier::UnorderedAccess(Some(resource)) => {
                self.flag(resource.info().desc(), ResourceFlags::ALLOW_UNORDERED_ACCESS)?;
            }
            Barrier::UnorderedAccess(None) | Barrier::Aliasing { .. } => {}
        }
        Ok(true)
    }

    #[inline(always)]
    fn state(&mut self, desc: &ResourceDesc, state: ResourceStates, list: ListType) -> Result<(), V::Error> {
        if !state.is_valid() {
            return match state.bits() & !ResourceStates::all().bits() {
                0 => self.refuse(RESOURCE, Violation::StateCombination { state }),
                bits => self.refuse(RESOURCE, Violation::UnknownStateBits { bits }),
            };
        }
        if !state.suits(desc.flags_for_states()) {
            return self.refuse(RESOURCE, Violation::StateNeedsFlag { state, flags: desc.flags });
        }
        if !list.allowed_states().contains(state) {
            self.perform(RESOURCE, Violation::StateOnListType { state, list })?;
        }
        Ok(())
    }
}

impl Reporter<'_> {
    fn scopes(&mut self, before: BarrierScope, after: BarrierScope) -> Result<(), Finding> {
        let list = self.list();
        for scope @ BarrierScope { sync, access } in [before, after] {
            if !scope.is_consistent() {
                self.perform(None, Violation::SyncAccessMismatch { sync, access })?;
            } else if !BarrierSync::allowed_on(list).contains(sync) {
                self.perform(None, Violation::SyncOnListType { sync, list })?;
            }
        }
        Ok(())
    }

    fn layout(&mut self, desc: &ResourceDesc, layout: BarrierLayout, scope: BarrierScope) -> Result<(), Finding> {
        let list = self.list();
        if !layout.suits(desc) {
            return self.refuse(RESOURCE, Violation::LayoutNeedsFlag { layout, flags: desc.flags });
        }
        // `Undefined` gets here only as one end of a change of layout, which a copy list cannot make.
        if !layout.is_allowed_on(list) || (list == ListType::Copy && layout == BarrierLayout::Undefined) {
            self.perform(RESOURCE, Violation::LayoutOnListType { layout, list })?;
        }
        if !layout.allows(scope.access, desc) {
            self.perform(RESOURCE, Violation::AccessLayoutMismatch { access: scope.access, layout })?;
        }
        Ok(())
    }
}
