//! A recording that knows its operands only from one flush to the next, and goes into many of the host's command buffers.

use std::sync::Arc;

use ash::vk::{self, ImageLayout};

use super::Encoder;
use crate::batch::{Access, ScratchPosition};
use crate::driver::{Buffer, Result, Scope};
use crate::emit::{Disturbed, LoneCopy, Output};
use crate::meta::ScratchPool;
use crate::resource::{Ids, Resource, Space, SubresourceIndex};

const FIRST_CHUNK: u64 = 64 << 10;
/// With more slots than this, a flush forgets them.
const MOST_SHAPES: usize = 4096;

/// What the fallbacks of one command buffer write. Two command buffers may run at once, so they share none of it.
struct Share {
    commands: vk::CommandBuffer,
    scratch: Vec<Arc<Buffer>>,
    bridges: Vec<Resource>,
    predicate_value: Option<Resource>,
}

#[derive(Default)]
pub(super) struct Arena {
    /// The command buffer that the encoder's own fields are for.
    current: vk::CommandBuffer,
    others: Vec<Share>,
    /// The scratch memory that was in use before the last reset.
    spare: Vec<Arc<Buffer>>,
    /// How many layout transitions had been counted at the last flush.
    transitions: u64,
}

impl Encoder {
    /// Goes on in another command buffer, with no predicate. Whatever is held back is lost.
    pub fn switch_to(&mut self, output: Output) {
        let Self { arena, transients, bridges, predicate_value, .. } = self;
        if !transients.scratch.is_empty() || predicate_value.is_some() {
            arena.others.push(Share {
                commands: arena.current,
                scratch: std::mem::take(&mut transients.scratch),
                bridges: std::mem::take(bridges),
                predicate_value: predicate_value.take(),
            });
        }
        bridges.clear();
        if let Some(index) = arena.others.iter().position(|share| share.commands == output.commands) {
            let share = arena.others.swap_remove(index);
            (transients.scratch, *bridges, *predicate_value) = (share.scratch, share.bridges, share.predicate_value);
        }
        (arena.current, self.predicate) = (output.commands, None);
        self.batch.reset();
        self.tracker.forget_objects();
        self.emitter.switch_to(output);
    }

    /// The device has finished with every command buffer. Their scratch memory is kept for one more round.
    pub fn reset_arena(&mut self, idle: Output) {
        self.switch_to(idle);
        let Arena { others, spare, .. } = &mut self.arena;
        spare.clear();
        spare.extend(others.drain(..).flat_map(|share| share.scratch));
        self.transients.clear();
        self.tracker.reset();
    }

    /// Takes note of the layout that a subresource came in. It fails if it has been used since it came in another.
    #[inline(always)]
    pub fn come_in(&mut self, ids: Ids, subresource: SubresourceIndex, layout: ImageLayout) -> bool {
        let (known, has_commands) = self.tracker.came_in(ids.object, subresource);
        if known == layout {
            return true;
        }
        let is_unused = !has_commands && self.batch.use_of(Space(ids.first_space.0 + subresource.0)).is_none();
        if is_unused {
            self.tracker.come_in(ids.object, subresource.into(), layout);
        }
        is_unused
    }

    #[inline(always)]
    pub fn emit_lone(&mut self, copy: &LoneCopy) -> Result<()> {
        self.emitter.emit_lone(copy, &mut self.report)
    }

    /// Emits all that is held back, puts back the host's layouts, and forgets every operand.
    #[inline]
    pub fn flush_untracked(&mut self) -> Result<Disturbed> {
        self.end_batch()?;
        if self.arena.transitions != self.report.counters.layout_transitions {
            let Self { tracker, emitter, report, .. } = self;
            tracker.restore_layouts(|object, dependency| emitter.add_dependency(object, dependency, report));
            emitter.emit_barrier(report, "the layouts that the operands came in")?;
            self.arena.transitions = self.report.counters.layout_transitions;
        }
        match self.tracker.resources().len() {
            ..MOST_SHAPES => self.tracker.forget_objects(),
            _ => self.tracker.reset(),
        }
        if let (Some(_), Some(value)) = (&self.predicate, &self.predicate_value) {
            let ids = self.own_untracked_resource(&value.clone());
            self.predicate.iter_mut().for_each(|predicate| predicate.ids = ids);
        }
        Ok(std::mem::take(&mut self.emitter.disturbed))
    }

    /// Earlier commands may have used it, before the last flush or in an earlier run of the command buffer.
    pub(super) fn own_untracked_resource(&mut self, resource: &Resource) -> Ids {
        let (ids, is_new) = self.tracker.object_of(resource, resource.0.backing.buffer, &resource.0.backing.images);
        match (is_new, resource.0.is_image()) {
            (true, true) => self.tracker.discard_all(ids.object),
            (true, false) => self.tracker.assume_accesses(ids.object, Scope::FALLBACKS),
            (false, _) => {}
        }
        ids
    }

    /// As [`Encoder::admit_with_scratch`]. A host has many command buffers, so the chunks of each start small.
    pub(super) fn admit_with_growing_scratch(
        &mut self,
        accesses: &[Access],
        size: u64,
    ) -> Result<(ScratchPosition, vk::Buffer)> {
        let room = |this: &Self| {
            let next = this.batch.scratch_position();
            let mut starts = (next.chunk..this.transients.scratch.len())
                .map(|chunk| ScratchPosition { chunk, offset: if chunk == next.chunk { next.offset } else { 0 } });
            starts.find(|start| start.offset + size <= this.transients.scratch[start.chunk].size)
        };
        let (largest, chunks) = (self.meta.scratch.chunk_size, &self.transients.scratch);
        let wanted = chunks.last().map_or(FIRST_CHUNK, |last| last.size * 2).max(size.next_power_of_two()).min(largest);
        let (held, limit) = (chunks.iter().map(|chunk| chunk.size).sum::<u64>(), self.meta.scratch.chunk_count as u64);
        if room(self).is_none() && held + wanted > limit * largest {
            self.end_batch()?;
        }
        self.admit(accesses)?;
        let start = match room(self) {
            Some(start) => start,
            None => {
                let spare = self.arena.spare.iter().position(|chunk| chunk.size == wanted);
                let spare = spare.map(|index| self.arena.spare.swap_remove(index));
                self.transients.scratch.push(spare.map_or_else(|| ScratchPool::chunk(&self.meta.driver, wanted), Ok)?);
                ScratchPosition { chunk: self.transients.scratch.len() - 1, offset: 0 }
            }
        };
        self.batch.set_scratch_position(ScratchPosition { offset: start.offset + size, ..start });
        Ok((start, self.transients.scratch[start.chunk].handle()))
    }
}
