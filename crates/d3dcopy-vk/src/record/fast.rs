//! The fast paths: the commonest calls, without the code that reports findings, undoes a refusal or ends a batch.
//!
//! Each either does all that its call does, or changes no state and returns `None`, which leaves the call to the
//! general path. They hold no rule. They call the same checks, tracker, routes and batch as that path, and give up wherever one
//! of those has anything to say.

use d3dcopy_core::internal::{probe_buffer_region, probe_resource_barrier, probe_texture_region};
use d3dcopy_core::{Barrier, CopyPlan, Location, Operand as _, Origin, Region, Surface};

use super::Translator;
use super::barriers::named_by;
use super::calls::COPY;
use crate::lower;
use crate::report::FastPath;
use crate::resource::{Ids, Resource, SubresourceIndex};
use crate::route::Operand;
use crate::track::Event;

impl Translator {
    #[inline(always)]
    fn count_fast(&mut self, path: FastPath) {
        let counters = &mut self.report_mut().counters;
        counters.calls += 1;
        counters.fast_paths[path as usize] += 1;
    }

    /// The numbers of a copy's destination and source, if both are ready for it as they are.
    #[inline(always)]
    fn ready(&mut self, dst: (&Resource, SubresourceIndex), src: (&Resource, SubresourceIndex)) -> Option<[Ids; 2]> {
        let tracker = Some(self.encoder.tracker_mut()).filter(|_| self.has_fast_paths)?;
        let (to, from) = (tracker.find(dst.0)?, tracker.find(src.0)?);
        Some([tracker.ready(to, dst.1, COPY[0])?, tracker.ready(from, src.1, COPY[1])?])
    }

    #[inline(always)]
    pub(super) fn fast_copy(
        &mut self,
        dst: (&Resource, SubresourceIndex),
        src: (&Resource, SubresourceIndex),
        plan: &CopyPlan,
    ) -> Option<()> {
        // A buffer is limited only under a predicate, and then there are no fast paths.
        let is_limited =
            |resource: &Resource, surface| matches!(surface, Surface::Texture { .. }) && resource.0.is_limited;
        if is_limited(dst.0, plan.dst) || is_limited(src.0, plan.src) {
            return None;
        }
        let ids = self.ready(dst, src)?;
        debug_assert!(!dst.0.0.aliases(&src.0.0), "two aliases are never both active");
        let (dst, src) = (Operand { resource: &dst.0.0, ids: ids[0] }, Operand { resource: &src.0.0, ids: ids[1] });
        lower::try_native_copy(&mut self.encoder, dst, src, plan)?;
        self.count_fast(FastPath::Copy);
        Some(())
    }

    /// `None` leaves the call to the checker.
    #[inline(always)]
    pub(super) fn probe_buffers(&self, dst: (&Resource, u64), src: (&Resource, u64), size: u64) -> Option<CopyPlan> {
        probe_buffer_region((dst.0.info(), dst.1), (src.0.info(), src.1), size).filter(|_| self.has_fast_paths)
    }

    /// `None` leaves the call to the checker.
    #[inline(always)]
    pub(super) fn probe_region(
        &self,
        dst: Location<'_, Resource>,
        origin: Origin,
        src: Location<'_, Resource>,
        region: Option<Region>,
    ) -> Option<CopyPlan> {
        probe_texture_region(dst, origin, src, region).filter(|_| self.has_fast_paths)
    }

    /// Whether a barrier breaks no rule of its arguments. `false` leaves it to the checker.
    #[inline(always)]
    pub(super) fn probe_barrier(&self, barrier: &Barrier<'_, Resource>) -> bool {
        self.has_fast_paths && probe_resource_barrier(barrier, self.checker.list_type()).is_some()
    }

    /// The transition has passed its probe.
    #[inline(always)]
    pub(super) fn fast_transition(&mut self, resource: &Resource, subresource: u32, event: Event) -> Option<()> {
        let tracker = self.encoder.tracker_mut();
        let slot = tracker.find(resource)?;
        let cancelled = tracker.try_apply(&resource.0, slot, named_by(subresource), event)?;
        self.report_mut().counters.cancelled_transitions += cancelled;
        self.count_fast(FastPath::Transition);
        Some(())
    }
}
