//! The fast paths: the commonest calls, without the code that reports findings, undoes a refusal or ends a batch.
//!
//! Each either does all that its call does, or changes no state and returns `None`, which leaves the call to the
//! general path. They hold no rule. They call the same checks, tracker, routes and batch as that path, and give up wherever one
//! of those has anything to say.

use std::sync::Arc;

use d3dcopy_core::internal::{probe_buffer_region, probe_resource_barrier, probe_texture_region};
use d3dcopy_core::{Barrier, CopyPlan, Location, Operand as _, Origin, Region, Side};

use super::Translator;
use super::barriers::{RESOURCE, named_by};
use super::calls::COPY;
use crate::driver::Capabilities;
use crate::lower;
use crate::report::FastPath;
use crate::resource::{Ids, Resource, SubresourceIndex};
use crate::route::Operand;
use crate::track::Event;

pub(super) struct FastPaths {
    is_on: bool,
    /// The addresses of the destination and the source of the last buffer copy, while their states are as it left them.
    /// No resource has the address 0.
    buffers: [usize; 2],
    buffer_ids: [Ids; 2],
}

impl FastPaths {
    pub const OFF: Self = Self { is_on: false, buffers: [0; 2], buffer_ids: [Ids::NONE; 2] };

    pub fn new(capabilities: &Capabilities) -> Self {
        Self { is_on: capabilities.fast_paths, ..Self::OFF }
    }

    /// Comes before anything that may change a state, or which alias is active.
    #[inline(always)]
    pub fn forget_buffers(&mut self) {
        self.buffers[0] = 0;
    }
}

#[inline(always)]
fn addresses(dst: &Resource, src: &Resource) -> [usize; 2] {
    [Arc::as_ptr(&dst.0).addr(), Arc::as_ptr(&src.0).addr()]
}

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
        let tracker = Some(self.encoder.tracker_mut()).filter(|_| self.fast.is_on)?;
        let (to, from) = (tracker.find(Side::Destination, dst.0)?, tracker.find(Side::Source, src.0)?);
        Some([tracker.ready(to, dst.1, COPY[0])?, tracker.ready(from, src.1, COPY[1])?])
    }

    #[inline(always)]
    fn add_copy(&mut self, [dst, src]: [&Resource; 2], ids: [Ids; 2], plan: &CopyPlan, path: FastPath) -> Option<()> {
        debug_assert!(!dst.0.aliases(&src.0), "two aliases are never both active");
        let (dst, src) = (Operand { resource: &dst.0, ids: ids[0] }, Operand { resource: &src.0, ids: ids[1] });
        lower::try_native_copy(&mut self.encoder, dst, src, plan)?;
        self.count_fast(path);
        Some(())
    }

    #[inline(always)]
    pub(super) fn fast_copy(
        &mut self,
        dst: (&Resource, SubresourceIndex),
        src: (&Resource, SubresourceIndex),
        plan: &CopyPlan,
    ) -> Option<()> {
        let ids = self.ready(dst, src)?;
        self.add_copy([dst.0, src.0], ids, plan, FastPath::Copy)
    }

    /// `None` leaves the call to the checker.
    #[inline(always)]
    pub(super) fn probe_buffers(&self, dst: (&Resource, u64), src: (&Resource, u64), size: u64) -> Option<CopyPlan> {
        probe_buffer_region((dst.0.info(), dst.1), (src.0.info(), src.1), size).filter(|_| self.fast.is_on)
    }

    #[inline(always)]
    pub(super) fn fast_buffer_copy(&mut self, dst: &Resource, src: &Resource, plan: &CopyPlan) -> Option<()> {
        let mut path = FastPath::RepeatedBuffers;
        if self.fast.buffers != addresses(dst, src) {
            self.remember_buffers(dst, src)?;
            path = FastPath::Copy;
        }
        self.add_copy([dst, src], self.fast.buffer_ids, plan, path)
    }

    #[inline(never)]
    fn remember_buffers(&mut self, dst: &Resource, src: &Resource) -> Option<()> {
        self.fast.buffer_ids = self.ready((dst, SubresourceIndex(0)), (src, SubresourceIndex(0)))?;
        self.fast.buffers = addresses(dst, src);
        Some(())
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
        probe_texture_region(dst, origin, src, region).filter(|_| self.fast.is_on)
    }

    #[inline(always)]
    pub(super) fn fast_transition(&mut self, barriers: &[Barrier<'_, Resource>]) -> Option<()> {
        let (true, [barrier @ Barrier::Transition { resource, subresource, before, after, split }]) =
            (self.fast.is_on, barriers)
        else {
            return None;
        };
        probe_resource_barrier(barrier, self.checker.list_type())?;
        self.fast.forget_buffers();
        let tracker = self.encoder.tracker_mut();
        let slot = tracker.find(RESOURCE, resource)?;
        let cancelled =
            tracker.try_apply(&resource.0, slot, named_by(*subresource), Event::transition(*before, *after, *split))?;
        self.report_mut().counters.cancelled_transitions += cancelled;
        self.count_fast(FastPath::Transition);
        Some(())
    }
}
