//! Runs checked calls: records them in the open list, and notes what they use.

use d3dcopy_core::internal::{Packing, planes};
use d3dcopy_core::{CopyPlan, FillPlan, ResolveMode, ResolvePlan};

use crate::memory::Window;
use crate::operation::Operation;
use crate::page::Page;
use crate::pool::Pools;
use crate::ring::Ring;
use crate::timeline::Timeline;
use crate::transfer::{self, CopyStorage};
use crate::{Call, Resource, Result, d3d12};

pub(crate) struct Immediate {
    pub timeline: Timeline,
    pub ring: Ring,
    pub pools: Pools,
}

fn bytes_of(plan: &CopyPlan) -> u64 {
    plan.extent.count() * u64::from(plan.block_bytes)
}

impl Immediate {
    pub fn new(device: &d3d12::Device) -> Self {
        Self { timeline: Timeline::new(device), ring: Ring::default(), pools: Pools::default() }
    }

    pub fn run(&mut self, operation: &Operation) -> Result<()> {
        // SAFETY: an operation's plans suit its resources.
        unsafe {
            match operation {
                Operation::Copy { call, dst, src, plans } => self.copy(*call, dst, src, plans.iter().copied()),
                Operation::Update { dst, plan, data } => self.timeline.update(dst, *plan, (&data.page, data.packing)),
                Operation::Resolve { dst, src, plan } => self.resolve(dst, src, *plan),
                Operation::Fill { call, target, plans } => self.fill(*call, target, plans),
                Operation::SetCounter { counter, value } => self.set_counter(counter, *value),
                Operation::CopyCounter { dst, counter, plan } => self.copy_counter(dst, counter, *plan),
                Operation::EndQuery(query) => query.0.end(&mut self.timeline),
                Operation::Rename { resource, contents } => self.replace_contents(resource, contents),
            }
        }
    }

    /// # Safety
    /// Each plan is of one plane, is not empty, lies inside both resources, and suits their formats and sample counts.
    #[inline]
    pub unsafe fn copy(
        &mut self,
        call: Call,
        dst: &Resource,
        src: &Resource,
        plans: impl Iterator<Item = CopyPlan>,
    ) -> Result<()> {
        let mut moved = 0;
        for plan in plans {
            let serial = self.timeline.open_serial();
            let (to, from) = (dst.0.use_in(serial, plan.dst, true), src.0.use_in(serial, plan.src, false));
            // SAFETY: `to` and `from` hold the plan's subresources, and the caller promises the rest.
            moved += unsafe { transfer::record(&mut self.timeline.list, call, to.storage(), from.storage(), plan) }?;
        }
        if moved == 0 { Ok(()) } else { self.timeline.end_call(moved) }
    }

    /// # Safety
    /// As for `copy`.
    unsafe fn resolve(&mut self, dst: &Resource, src: &Resource, mut plan: ResolvePlan) -> Result<()> {
        let Some(samples) = src.d3d12().filter(|_| plan.mode != ResolveMode::Decompress) else {
            // SAFETY: the source has one sample, as every texture with CPU access has.
            return unsafe { self.copy(Call::ResolveSubresource, dst, src, std::iter::once(plan.copy)) };
        };
        let to = dst.0.use_in(self.timeline.open_serial(), plan.copy.dst, true);
        let target = to.storage().locate(&mut plan.copy.dst, plan.copy.block_bytes);
        // SAFETY: `to` holds the plan's subresource, and the caller promises the rest.
        unsafe { self.timeline.list.resolve_planned(target, samples, &plan) }?;
        self.timeline.end_call(bytes_of(&plan.copy))
    }

    /// # Safety
    /// As for `copy`.
    unsafe fn fill(&mut self, call: Call, target: &Resource, plans: &[FillPlan]) -> Result<()> {
        if let Some(target) = target.d3d12() {
            // SAFETY: the caller's promise.
            unsafe { self.timeline.list.fill_planned(call, target, plans) }?;
        } else {
            for &(mut plan) in plans {
                let to = target.0.use_in(self.timeline.open_serial(), plan.dst, true);
                let page = to.storage().locate(&mut plan.dst, plan.block_bytes);
                // SAFETY: `to` holds the plan's subresource, and the caller promises the rest.
                unsafe { self.timeline.list.fill_planned(call, page, &[plan]) }?;
            }
        }
        self.timeline.end_call(plans.iter().map(|plan| plan.extent.count()).sum())
    }

    /// # Safety
    /// The counter is a buffer of 4 bytes.
    unsafe fn set_counter(&mut self, counter: &d3d12::Resource, value: u32) -> Result<()> {
        let plan = FillPlan::elements(0, 1, 4, value.into());
        // SAFETY: the plan is the counter's 4 bytes.
        unsafe { self.timeline.list.fill_planned(Call::ClearUnorderedAccessView, counter, &[plan]) }?;
        self.timeline.end_call(4)
    }

    /// # Safety
    /// As for `copy`.
    unsafe fn copy_counter(&mut self, dst: &Resource, counter: &d3d12::Resource, plan: CopyPlan) -> Result<()> {
        let (to, from) = (dst.0.use_in(self.timeline.open_serial(), plan.dst, true), CopyStorage::Whole(counter));
        // SAFETY: `to` holds the buffer, and the caller promises the rest.
        unsafe { transfer::record(&mut self.timeline.list, Call::CopyStructureCount, to.storage(), from, plan) }?;
        self.timeline.end_call(4)
    }

    /// Gives a dynamic resource memory that the device is not using.
    #[inline]
    pub fn rename(&mut self, resource: &Resource) -> Result<()> {
        if let Some(memory) = resource.0.memory()
            && memory.rename(&mut self.timeline)?
        {
            self.pools.watch(resource);
        }
        Ok(())
    }

    fn replace_contents(&mut self, resource: &Resource, contents: &Window) -> Result<()> {
        self.rename(resource)?;
        let Some(to) = resource.0.memory().map(|memory| memory.window(0, |_| {})) else { return Ok(()) };
        to.page.copy_from(to.packing.offset, (&contents.page, contents.packing.offset), contents.size)
    }
}

impl Timeline {
    /// # Safety
    /// The plan suits the destination, and its source is packed so in the page.
    #[inline]
    pub unsafe fn update(&mut self, dst: &Resource, plan: CopyPlan, (page, packing): (&Page, Packing)) -> Result<()> {
        let (to, from) = (dst.0.use_in(self.open_serial(), plan.dst, true), CopyStorage::Packed(&page.buffer, packing));
        for plan in planes(dst.desc().shape.format, plan) {
            // SAFETY: `to` holds the plan's subresource, and the caller promises the rest.
            unsafe { transfer::record(&mut self.list, Call::UpdateSubresource, to.storage(), from, plan) }?;
        }
        self.end_call(bytes_of(&plan))
    }
}
