//! Admits accesses to the batch, which ends first if they cannot share it.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use ash::vk;

use super::Engine;
use super::hazard::{Contact, Cuboid, Span};

use super::emit::NEW_WORK;
use crate::error::Result;
use crate::sync::Scope;

#[derive(Clone, Copy)]
pub(super) enum Extent {
    Bytes(Span),
    Blocks(Cuboid, vk::ImageLayout),
}

#[derive(Clone, Copy)]
pub(super) struct Access {
    pub slot: u32,
    pub subresource: u32,
    /// `None` for memory that the device never writes, which needs no tracking.
    pub physical: Option<u32>,
    pub extent: Extent,
    pub scope: Scope,
    pub write: bool,
}

impl Engine {
    #[inline(always)]
    pub(super) fn physical_index(&self, slot: u32, subresource: u32) -> usize {
        let slot = &self.recording.slots[slot as usize];
        (slot.physical + if slot.resource.0.is_image() { subresource } else { 0 }) as usize
    }

    /// The accesses of one step, which may overlap one another.
    pub(super) fn admit(&mut self, accesses: &[Access]) -> Result<()> {
        accesses.iter().try_for_each(|access| self.wake(access.slot))?;
        if accesses.iter().any(|access| self.conflicts(access)) {
            self.end_batch_for_conflict()?;
        }
        accesses.iter().for_each(|access| self.enter(access));
        Ok(())
    }

    pub(super) fn end_batch_for_conflict(&mut self) -> Result<()> {
        self.counters.overlaps += u64::from(self.batch.has_overlap);
        self.flush_batch(NEW_WORK)
    }

    /// Whether the access needs a barrier after the batch's.
    #[inline(always)]
    pub(super) fn conflicts(&mut self, access: &Access) -> bool {
        let Some(physical) = access.physical.map(|index| &self.recording.physical[index as usize]) else {
            return false;
        };
        if physical.batch != self.batch.number {
            return false;
        }
        let contact = match &access.extent {
            Extent::Bytes(span) => self.batch.spans.contact(physical.space, span, access.write),
            Extent::Blocks(_, layout) if *layout != physical.layout => return true,
            Extent::Blocks(cuboid, _) => self.batch.cuboids.contact(physical.space, cuboid, access.write),
        };
        match contact {
            Contact::Apart => return false,
            Contact::Interleaved => self.batch.touches[physical.touch as usize].interleaved = true,
            Contact::Overlap => self.batch.has_overlap = true,
        }
        contact == Contact::Overlap
    }

    /// Adds an access that does not conflict.
    #[inline(always)]
    pub(super) fn enter(&mut self, access: &Access) {
        let Some(index) = access.physical else { return };
        let physical = &mut self.recording.physical[index as usize];
        if physical.batch != self.batch.number {
            let (layout, space) = match access.extent {
                Extent::Bytes(_) => (vk::ImageLayout::UNDEFINED, self.batch.spans.new_space()),
                Extent::Blocks(_, layout) => (layout, self.batch.cuboids.new_space()),
            };
            self.batch.touch(physical, [access.slot, access.subresource, index], layout);
            physical.space = space;
        }
        physical.scope |= access.scope;
        match &access.extent {
            Extent::Bytes(span) => self.batch.spans.add(physical.space, span, access.write),
            Extent::Blocks(cuboid, _) => self.batch.cuboids.add(physical.space, cuboid, access.write),
        }
    }

    /// Has the barrier of a batch with no work take subresources to this layout and scope. A buffer takes one at a time.
    #[inline]
    pub(super) fn touch(&mut self, slot: u32, subresources: Range<u32>, layout: vk::ImageLayout, scope: Scope) {
        let first = self.physical_index(slot, subresources.start);
        for ((subresource, index), physical) in
            subresources.zip(first as u32..).zip(&mut self.recording.physical[first..])
        {
            if physical.batch != self.batch.number {
                self.batch.touch(physical, [slot, subresource, index], layout);
            }
            physical.layout = layout;
            physical.scope |= scope;
        }
    }

    /// A write to some bytes of a buffer by a command that is not a copy.
    pub(super) fn admit_fill(&mut self, slot: u32, span: Span) -> Result<()> {
        let physical = Some(self.recording.slots[slot as usize].physical);
        self.admit(&[Access {
            slot,
            subresource: 0,
            physical,
            extent: Extent::Bytes(span),
            scope: Scope::CLEAR_WRITE,
            write: true,
        }])
    }

    /// Makes a placed resource the user of its memory.
    #[inline(always)]
    pub(super) fn wake(&mut self, slot: u32) -> Result<()> {
        if self.recording.slots[slot as usize].dormant { self.take_over_memory(slot) } else { Ok(()) }
    }

    /// Whether or not an aliasing barrier says so, this waits for the aliases that the recording has used.
    #[cold]
    fn take_over_memory(&mut self, slot: u32) -> Result<()> {
        let entry = &mut self.recording.slots[slot as usize];
        let (resource, mut own, mut rivals) = (entry.resource.clone(), entry.takeover, 0);
        if resource.0.placement.as_ref().is_some_and(|placement| placement.aliased.load(Ordering::Relaxed)) {
            for other in &mut self.recording.slots {
                if other.resource.0.aliases(&resource.0) {
                    // A rival that a third resource has displaced since has still used this one's memory.
                    (other.dormant, rivals) = (true, rivals.max(other.takeover));
                } else if resource.0.is_image() && Arc::ptr_eq(&other.resource.0.backing, &resource.0.backing) {
                    own = own.max(other.takeover);
                }
            }
        }
        let entry = &mut self.recording.slots[slot as usize];
        (entry.dormant, entry.takeover) = (false, own.max(rivals) + 1);
        if rivals <= own {
            return Ok(());
        }
        self.flush_batch(NEW_WORK)?;
        let subresources = if resource.0.is_image() { resource.desc().subresource_count() } else { 1 };
        (0..subresources).for_each(|subresource| self.invalidate(slot, subresource));
        Ok(())
    }

    /// A placed image's memory may hold an alias's bytes, which only a transition from `UNDEFINED` makes usable.
    pub(super) fn forget_contents(&mut self, slot: u32, subresource: u32) -> Result<()> {
        let inner = &self.recording.slots[slot as usize].resource.0;
        if inner.placement.is_none() || !inner.is_image() {
            return Ok(());
        }
        self.wake(slot)?;
        if self.recording.physical[self.physical_index(slot, subresource)].batch == self.batch.number {
            self.flush_batch(NEW_WORK)?;
        }
        self.unsettle(slot, subresource);
        self.invalidate(slot, subresource);
        Ok(())
    }

    pub(super) fn invalidate(&mut self, slot: u32, subresource: u32) {
        let index = self.physical_index(slot, subresource);
        let physical = &mut self.recording.physical[index];
        (physical.layout, physical.known) = (vk::ImageLayout::UNDEFINED, true);
        physical.scope |= Scope::ALL;
    }
}
