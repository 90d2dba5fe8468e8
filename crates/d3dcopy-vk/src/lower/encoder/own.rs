//! What a recording has of its own for its fallbacks: scratch memory, bridges, and the value of its predicate.

use std::sync::Arc;

use ash::vk;
use d3dcopy_core::{BlockExtent, Format, HeapType, ResourceDesc, ResourceFlags, ResourceInfo, ResourceStates};

use super::Encoder;
use crate::batch::{Access, ScratchPosition};
use crate::driver::Result;
use crate::lower::predicate;
use crate::meta::Meta;
use crate::resource::{Ids, Resource, ResourceInner};
use crate::track::Mode;

impl Encoder {
    /// The numbers of a resource that only we know of, and that any queue can use.
    pub(in crate::lower) fn own_resource(&mut self, resource: &Resource) -> Ids {
        if self.tracker.mode() == Mode::Untracked {
            return self.own_untracked_resource(resource);
        }
        let slot = self.tracker.find(resource).unwrap_or_else(|| self.tracker.add(resource));
        self.tracker.ids(slot)
    }

    /// A bridge that a box of this size fits in, and that is not `taken`.
    pub(in crate::lower) fn bridge(
        &mut self,
        (format, samples): (Format, u32),
        extent: BlockExtent,
        taken: Option<&ResourceInner>,
    ) -> Result<(Resource, Ids)> {
        let suits = |bridge: &&Resource| {
            let desc = bridge.desc();
            (desc.format, desc.sample_count) == (format, samples)
                && desc.width >= extent.width
                && desc.height >= extent.height
                && !taken.is_some_and(|taken| std::ptr::eq(taken, &*bridge.0))
        };
        if let Some(bridge) = self.bridges.iter().find(suits).cloned() {
            let ids = self.own_resource(&bridge);
            return Ok((bridge, ids));
        }
        // Rounding up lets boxes of many sizes share few bridges.
        let [width, height] = [extent.width as u32, extent.height].map(u32::next_power_of_two);
        let desc = ResourceDesc::texture_2d(format, width, height).with_samples(samples);
        let bridge = ResourceInner::bridge(&self.meta.driver, &desc.with_flags(ResourceFlags::ALLOW_RENDER_TARGET))?;
        let ids = self.own_resource(&bridge);
        self.tracker.discard_all(ids.object);
        self.bridges.push(bridge.clone());
        Ok((bridge, ids))
    }

    pub(in crate::lower) fn predicate_value(&mut self) -> Result<(Resource, Ids)> {
        let value = match self.predicate_value.clone() {
            Some(value) => value,
            None => {
                let info = ResourceInfo::new(&ResourceDesc::buffer(predicate::SIZE), HeapType::Default)?;
                let inner = ResourceInner::committed(&self.meta.driver, info, ResourceStates::COMMON.into())?;
                self.predicate_value.insert(Resource(Arc::new(inner))).clone()
            }
        };
        let ids = self.own_resource(&value);
        Ok((value, ids))
    }

    /// The most scratch memory that one piece of a fallback can have.
    pub(in crate::lower) fn scratch_chunk_size(&self) -> u64 {
        self.meta.scratch.chunk_size
    }

    /// As [`Encoder::admit`], to a batch that has `size` bytes of scratch memory left. Returns where those are.
    pub(in crate::lower) fn admit_with_scratch(
        &mut self,
        accesses: &[Access],
        size: u64,
    ) -> Result<(ScratchPosition, vk::Buffer)> {
        if self.tracker.mode() == Mode::Untracked {
            return self.admit_with_growing_scratch(accesses, size);
        }
        let (pool, is_host) = (&self.meta.scratch, self.tracker.mode() == Mode::Host);
        let (chunk_size, chunk_count) = (pool.chunk_size, if is_host { pool.chunk_count } else { pool.set_size });
        debug_assert!(size <= chunk_size);
        let next = |ScratchPosition { chunk, offset }| match offset + size > chunk_size {
            true => ScratchPosition { chunk: chunk + 1, offset: 0 },
            false => ScratchPosition { chunk, offset },
        };
        if next(self.batch.scratch_position()).chunk == chunk_count {
            self.end_batch()?;
        }
        self.admit(accesses)?;
        let start = next(self.batch.scratch_position());
        self.batch.set_scratch_position(ScratchPosition { offset: start.offset + size, ..start });
        if start.chunk == self.transients.scratch.len() {
            let Meta { scratch, driver, .. } = &*self.meta;
            self.transients.scratch.push(if is_host {
                scratch.borrow(driver)
            } else {
                scratch.shared(driver, self.home, start.chunk)
            }?);
        }
        Ok((start, self.transients.scratch[start.chunk].handle()))
    }
}
