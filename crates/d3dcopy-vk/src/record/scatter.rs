//! Runs a long list of short buffer copies as one dispatch, where a driver spends more on a region than on its bytes.

use ash::vk;

use super::Engine;
use super::batch::{Key, Kind, Object, Run};
use super::emit::groups;
use super::job::Job;
use super::output::Output;
use super::transient::Bindings;
use crate::driver::pipelines::{PipelineKey, Shader};
use crate::error::Result;
use crate::queue::QueueClass;
use crate::sync::Scope;
use crate::{Route, Storage, TracedRoute};

/// The limits of `scatter.comp`'s table.
const INDEX_BITS: u32 = 28;
const LONGEST_ENTRY: u64 = 256;
const GROUP_SIZE: u64 = 64;
const MOST_ENTRIES: u64 = 65535 * GROUP_SIZE;

impl Engine {
    pub(super) fn plan_dispatches(&mut self, runs: &[Run], output: Output) -> Result<()> {
        self.emitter.dispatches.clear();
        let enough = self.gpu.driver.capabilities.dispatch_min_copies;
        if output.class < QueueClass::Compute || self.batch.ranges.len() < enough as usize {
            return Ok(());
        }
        for group in groups(runs).filter(|group| group[0].key.kind == Kind::Ranges) {
            let count: u32 = group.iter().map(|run| run.len).sum();
            if count >= enough
                && self.can_bind(group[0].key)
                && let Some(job) = self.dispatch(group, count.into())?
            {
                self.emitter.dispatches.push((group[0].key, job));
                self.note_dispatch(group[0].key, count);
            }
        }
        Ok(())
    }

    /// A shader is taken to use all that is bound, so no other command of the batch may conflict with any of that.
    fn can_bind(&self, Key { dst, src, .. }: Key) -> bool {
        let is_storage = |buffer: Object| {
            let storage = buffer.slot().map(|slot| self.recording.slots[slot].resource.storage());
            matches!(storage, Ok(Storage::Buffer(spec)) if spec.usage.contains(vk::BufferUsageFlags::STORAGE_BUFFER))
        };
        let is_written = |touch: &super::batch::Touch| {
            self.batch.spans.is_written(self.recording.physical[touch.physical as usize].space)
        };
        is_storage(dst)
            && is_storage(src)
            && self.touch_of(dst).is_some_and(|touch| touch.commands == 1)
            && !self.touch_of(src).is_some_and(is_written)
    }

    fn dispatch(&mut self, group: &[Run], count: u64) -> Result<Option<Job>> {
        let (driver, key) = (&self.gpu.driver, group[0].key);
        let ranges = || group.iter().flat_map(|run| run.of(&self.batch.ranges));
        let (mut bits, mut bytes, mut longest, mut hulls) = (0, 0, 0, [(u64::MAX, 0); 2]);
        ranges().for_each(|range| {
            (bits, bytes, longest) =
                (bits | range.src | range.dst | range.size, bytes + range.size, longest.max(range.size));
            for (hull, start) in hulls.iter_mut().zip([range.src, range.dst]) {
                *hull = (hull.0.min(start), hull.1.max(start + range.size));
            }
        });
        let (shader, shift) = if bits % 16 == 0 { (Shader::Scatter16, 4) } else { (Shader::Scatter4, 2) };
        let alignment = driver.limits.min_storage_buffer_offset_alignment.max(16);
        let [src, dst] = [(key.src, hulls[0]), (key.dst, hulls[1])].map(|(buffer, (start, end))| {
            let offset = start / alignment * alignment;
            vk::DescriptorBufferInfo { buffer: self.buffer_of(buffer), offset, range: end - offset }
        });
        let most_bytes = LONGEST_ENTRY << shift;
        let entries =
            if longest <= most_bytes { count } else { ranges().map(|range| range.size.div_ceil(most_bytes)).sum() };
        let reach = driver.capabilities.max_storage_range.min(1 << (INDEX_BITS + shift));
        let is_short = bytes <= count * u64::from(driver.capabilities.dispatch_max_bytes);
        if bits % 4 != 0 || !is_short || src.range.max(dst.range).max(entries * 8) > reach || entries > MOST_ENTRIES {
            return Ok(None);
        }

        let pipeline = self.gpu.pipelines.get(driver, PipelineKey { shader, constants: [0; 6], target: None })?;
        let (table, start) = self.recording.transients.table(driver, entries * 8)?;
        let mut next = start.cast::<[u32; 2]>();
        ranges().for_each(|range| {
            let (mut from, mut to, mut left) = (range.src - src.offset, range.dst - dst.offset, range.size);
            while left > 0 {
                let size = left.min(most_bytes);
                let last = (size >> shift) as u32 - 1;
                let entry =
                    [(from >> shift) as u32 | last << INDEX_BITS, (to >> shift) as u32 | (last >> 4) << INDEX_BITS];
                // SAFETY: this writes as many entries as were counted, into a table that the device has not been given yet.
                unsafe {
                    next.write_unaligned(entry);
                    next = next.add(1);
                }
                (from, to, left) = (from + size, to + size, left - size);
            }
        });
        let bindings = Bindings { buffers: [Some(src), Some(table), Some(dst)], image: None };
        let set = self.recording.transients.descriptor_set(driver, pipeline, bindings)?;
        Ok(Some(Job::Dispatch {
            pipeline,
            set,
            push: [entries as u32, 0, 0, 0, 0, 0],
            groups: [entries.div_ceil(GROUP_SIZE) as u32, 1, 1],
        }))
    }

    fn note_dispatch(&mut self, key: Key, count: u32) {
        for (buffer, scope) in [(key.src, Scope::COMPUTE_READ), (key.dst, Scope::COMPUTE_WRITE)] {
            if let Some(physical) = self.touch_of(buffer).map(|touch| touch.physical) {
                self.recording.physical[physical as usize].scope |= scope;
            }
        }
        self.counters.routes[Route::Dispatch as usize] += u64::from(count);
        if let Some(trace) = &mut self.trace {
            let calls = self.batch.calls.iter().filter(|call| call.0 == key);
            let reason = "many short copies go between the same two buffers";
            trace.routes.extend(calls.map(|call| TracedRoute { call: call.1, route: Route::Dispatch, reason }));
            trace.routes.sort_by_key(|route| route.call);
        }
    }
}
