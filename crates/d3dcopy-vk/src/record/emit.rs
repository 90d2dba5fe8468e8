//! Turns a batch into one barrier and its commands.

use ash::vk;

use super::batch::{Key, Kind, Object, Run, Touch};
use super::job::Job;
use super::output::Output;
use super::recording::Physical;
use super::region::{LinearCopy, Range, sort_by_band};
use super::{BarrierList, Engine};
use crate::TracedCommand;
use crate::error::Result;
use crate::sync::Scope;

pub(super) const NEW_WORK: &str = "the next commands need other layouts, or must wait for earlier accesses";

/// So many regions are sorted at a time, which keeps them in the cache.
const SORTING_WINDOW: usize = 16384;

/// Memory that emitting reuses.
#[derive(Default)]
pub(super) struct Buffers {
    pub barrier: BarrierList,
    /// The groups that run as a dispatch, in order.
    pub dispatches: Vec<(Key, Job)>,
    ranges: Vec<vk::BufferCopy2<'static>>,
    linear_copies: Vec<vk::BufferImageCopy2<'static>>,
    image_copies: Vec<vk::ImageCopy2<'static>>,
    order: Vec<u16>,
}

/// Records regions, `most` to a command.
struct RegionWriter<'a, T, F> {
    buffer: &'a mut Vec<T>,
    most: usize,
    record: F,
    /// How many commands and regions there have been.
    counts: (usize, usize),
}

impl<'a, T, F: Fn(&[T])> RegionWriter<'a, T, F> {
    fn new(buffer: &'a mut Vec<T>, most: usize, record: F) -> Self {
        Self { buffer, most, record, counts: (0, 0) }
    }

    fn add(&mut self, regions: impl Iterator<Item = T>) {
        regions.for_each(|region| {
            self.buffer.push(region);
            if self.buffer.len() == self.most {
                self.flush();
            }
        });
    }

    fn flush(&mut self) -> (usize, usize) {
        if !self.buffer.is_empty() {
            (self.record)(self.buffer);
            self.counts = (self.counts.0 + 1, self.counts.1 + self.buffer.len());
            self.buffer.clear();
        }
        self.counts
    }
}

pub(super) fn groups(runs: &[Run]) -> impl Iterator<Item = &[Run]> {
    runs.chunk_by(|a, b| a.key == b.key)
}

impl Engine {
    /// `reason` explains the barrier in a trace.
    pub(super) fn flush_batch(&mut self, reason: &'static str) -> Result<()> {
        if self.batch.touches.is_empty() && self.batch.runs.is_empty() && self.emitter.barrier.is_empty() {
            return Ok(());
        }
        let mut runs = std::mem::take(&mut self.batch.runs);
        runs.sort_unstable();
        self.batch.calls.sort_unstable();
        self.batch.guarded.sort_unstable();
        let result = self.emit(&runs, reason);
        self.batch.runs = runs;
        self.batch.next();
        self.emitter.barrier.clear();
        result
    }

    fn emit(&mut self, runs: &[Run], reason: &'static str) -> Result<()> {
        let output = self.output(self.batch.needs)?;
        self.count_buffer_commands(runs);
        self.plan_dispatches(runs, output)?;
        self.collect_barrier(!runs.is_empty());
        self.emit_barrier(output, reason);
        let mut phase = runs.first().map(|run| run.key.phase);
        for group in groups(runs) {
            let key = group[0].key;
            if phase.replace(key.phase) != Some(key.phase) {
                let (done, to_come) = self.batch.scratch_scopes.split_at(key.phase as usize);
                let [done, to_come] =
                    [done, to_come].map(|scopes| scopes.iter().fold(Scope::NONE, |all, &scope| all | scope));
                self.emitter.barrier.add_global(done, to_come);
                self.emit_barrier(output, "the next step reads what the last wrote to scratch memory");
            }
            let is_guarded = self.batch.guarded.binary_search(&key).is_ok();
            self.emit_guard(output, is_guarded);
            let most = if is_guarded { usize::MAX } else { self.gpu.driver.capabilities.max_regions as usize };
            let (name, (commands, regions)) = self.emit_group(output, group, most);
            self.counters.commands += commands as u64;
            self.counters.regions += regions as u64;
            if let Some(trace) = &mut self.trace {
                let first = self.batch.calls.partition_point(|call| call.0 < key);
                let mut calls: Vec<u64> =
                    self.batch.calls[first..].iter().take_while(|call| call.0 == key).map(|call| call.1).collect();
                calls.dedup();
                trace.commands.push(TracedCommand { name, calls, regions, barriers: Vec::new(), reason: "" });
            }
            self.emit_guard(output, is_guarded);
        }
        Ok(())
    }

    fn emit_guard(&mut self, output: Output, is_guarded: bool) {
        if is_guarded {
            self.emitter.barrier.add_global(Scope::ALL, Scope::ALL);
            self.emit_barrier(output, "the validation layer misplaces BC boxes that are narrow or reinterpreted");
        }
    }

    /// The batch's entry for a buffer; `None` for scratch and upload memory.
    pub(super) fn touch_of(&self, buffer: Object) -> Option<&Touch> {
        self.touch_index(buffer).map(|index| &self.batch.touches[index])
    }

    fn touch_index(&self, buffer: Object) -> Option<usize> {
        let physical = &self.recording.physical[self.recording.slots[buffer.slot().ok()?].physical as usize];
        (physical.batch == self.batch.number).then_some(physical.touch as usize)
    }

    fn count_buffer_commands(&mut self, runs: &[Run]) {
        for Key { kind, dst, src, .. } in groups(runs).map(|group| group[0].key) {
            let buffers = match kind {
                Kind::Ranges | Kind::Rows => [Some(dst), Some(src)],
                Kind::BufferToImage => [Some(src), None],
                Kind::ImageToBuffer => [Some(dst), None],
                Kind::Images | Kind::Job => continue,
            };
            for index in buffers.map(|buffer| self.touch_index(buffer?)).into_iter().flatten() {
                self.batch.touches[index].commands += 1;
            }
        }
    }

    fn collect_barrier(&mut self, has_work: bool) {
        let mut touches = &self.batch.touches[..];
        while let Some(first) = touches.first() {
            let states = &mut self.recording.physical[first.physical as usize..];
            let (old, new) = ((first.old_layout, first.old_scope), (states[0].layout, states[0].scope));
            let is_alike = |(step, (touch, state)): &(u32, (&Touch, &Physical))| {
                (touch.slot, touch.physical) == (first.slot, first.physical + step)
                    && (touch.old_layout, touch.old_scope) == old
                    && (state.layout, state.scope) == new
            };
            let count = (0..).zip(touches.iter().zip(states.iter())).take_while(is_alike).count();
            touches = &touches[count..];
            let (before, after) = (old.1, new.1);
            if has_work {
                self.accessed |= after;
            }
            if old.0 != new.0 {
                let resource = &self.recording.slots[first.slot as usize].resource.0;
                self.emitter.barrier.add_images(
                    resource,
                    first.subresource..first.subresource + count as u32,
                    old,
                    new,
                );
            } else if before.writes() || after.writes() || before | after != before {
                self.emitter.barrier.add_global(before, after);
            }
            // Reads that nothing has waited for are still to be waited for.
            if after.is_none() || (old.0 == new.0 && !before.writes() && !after.writes()) {
                states[..count].iter_mut().for_each(|state| state.scope |= before);
            }
        }
        let scratch = self.batch.scratch_scopes.iter().fold(Scope::NONE, |all, &scope| all | scope);
        self.emitter.barrier.add_global(self.scratch_scope, scratch);
        self.scratch_scope |= scratch;
        self.accessed |= scratch;
    }

    fn emit_barrier(&mut self, output: Output, reason: &'static str) {
        if self.emitter.barrier.is_empty() {
            return;
        }
        if let Some(trace) = &mut self.trace {
            let name = |image: vk::Image| {
                let slot = self.recording.slots.iter().find(|slot| slot.resource.0.backing.images.contains(&image));
                slot.and_then(|slot| slot.resource.name()).unwrap_or_else(|| format!("{image:?}"))
            };
            let barriers = self.emitter.barrier.describe(name);
            let mut calls: Vec<u64> = self.batch.calls.iter().map(|call| call.1).collect();
            calls.sort_unstable();
            calls.dedup();
            trace.commands.push(TracedCommand { name: "vkCmdPipelineBarrier2", calls, regions: 0, barriers, reason });
        }
        // SAFETY: an `Output` is recording. The slots keep the images alive, and their layouts have been followed.
        unsafe {
            self.emitter.barrier.record(&self.gpu.driver.device, output.commands, output.class, &mut self.counters)
        };
    }

    pub(super) fn buffer_of(&self, object: Object) -> vk::Buffer {
        match object.slot() {
            Ok(slot) => self.recording.slots[slot].resource.0.backing.buffer,
            Err(chunk) => self.recording.transients.scratch[chunk].handle(),
        }
    }

    pub(super) fn image_of(&self, object: Object) -> vk::Image {
        object
            .slot()
            .map_or(vk::Image::null(), |slot| self.recording.slots[slot].resource.0.backing.images[object.image()])
    }

    /// Returns the command's name, and how many commands and regions there were.
    fn emit_group(
        &mut self,
        Output { commands, .. }: Output,
        group: &[Run],
        most: usize,
    ) -> (&'static str, (usize, usize)) {
        let key @ Key { kind, dst, src, .. } = group[0].key;
        let device = &self.gpu.driver.device;
        let dispatch = self.emitter.dispatches.binary_search_by_key(&key, |dispatch| dispatch.0);
        let job = if kind == Kind::Job {
            group[0].of(&self.batch.jobs).first()
        } else {
            dispatch.ok().map(|index| &self.emitter.dispatches[index].1)
        };
        if let Some(job) = job {
            // SAFETY: an `Output` is recording, on a queue that the job's needs chose, and the recording holds its objects.
            return (unsafe { job.record(device, commands) }, (1, 0));
        }
        match kind {
            Kind::Ranges | Kind::Rows => {
                let info =
                    vk::CopyBufferInfo2::default().src_buffer(self.buffer_of(src)).dst_buffer(self.buffer_of(dst));
                // SAFETY: plans lie inside their buffers, and a batch holds no two regions that overlap.
                let record = |regions: &[vk::BufferCopy2<'_>]| unsafe {
                    device.cmd_copy_buffer2(commands, &info.regions(regions))
                };
                let mut output = RegionWriter::new(&mut self.emitter.ranges, most, record);
                for run in group {
                    match kind {
                        Kind::Ranges => output.add(run.of(&self.batch.ranges).iter().map(Range::vulkan)),
                        _ => output.add(
                            run.of(&self.batch.rows).iter().flat_map(|rows| rows.ranges()).map(|range| range.vulkan()),
                        ),
                    }
                }
                ("vkCmdCopyBuffer2", output.flush())
            }
            Kind::BufferToImage | Kind::ImageToBuffer => self.emit_linear_copies(commands, group, most),
            Kind::Images | Kind::Job => {
                let info = vk::CopyImageInfo2::default()
                    .src_image(self.image_of(src))
                    .src_image_layout(src.layout())
                    .dst_image(self.image_of(dst))
                    .dst_image_layout(dst.layout());
                // SAFETY: as for buffers; the route found the two images fit for this command, and they are in these layouts.
                let record = |regions: &[vk::ImageCopy2<'_>]| unsafe {
                    device.cmd_copy_image2(commands, &info.regions(regions))
                };
                let mut output = RegionWriter::new(&mut self.emitter.image_copies, most, record);
                output.add(group.iter().flat_map(|run| run.of(&self.batch.image_copies)).map(|copy| copy.vulkan()));
                ("vkCmdCopyImage2", output.flush())
            }
        }
    }

    fn emit_linear_copies(
        &mut self,
        commands: vk::CommandBuffer,
        group: &[Run],
        most: usize,
    ) -> (&'static str, (usize, usize)) {
        let Key { kind, dst, src, .. } = group[0].key;
        let (buffer, image) = if kind == Kind::BufferToImage { (src, dst) } else { (dst, src) };
        // Synchronization validation takes a region to cover the gaps between its rows, except within one command.
        let (most, by_rows) = match self.touch_of(buffer).filter(|_| !self.gpu.driver.capabilities.interleaved_commands)
        {
            Some(Touch { interleaved: true, commands: 2.., .. }) => (most, true),
            Some(Touch { interleaved: true, .. }) => (usize::MAX, false),
            _ => (most, false),
        };
        let (device, buffer, layout, image) =
            (&self.gpu.driver.device, self.buffer_of(buffer), image.layout(), self.image_of(image));
        let record = |regions: &[vk::BufferImageCopy2<'_>]| {
            let upload =
                vk::CopyBufferToImageInfo2::default().src_buffer(buffer).dst_image(image).dst_image_layout(layout);
            let readback =
                vk::CopyImageToBufferInfo2::default().src_image(image).src_image_layout(layout).dst_buffer(buffer);
            // SAFETY: plans lie inside their resources, the route checked the offsets and pitches, a batch holds no two
            // regions that overlap, and the image is in this layout.
            unsafe {
                match kind {
                    Kind::BufferToImage => device.cmd_copy_buffer_to_image2(commands, &upload.regions(regions)),
                    _ => device.cmd_copy_image_to_buffer2(commands, &readback.regions(regions)),
                }
            }
        };
        let mut output = RegionWriter::new(&mut self.emitter.linear_copies, most, record);
        for copies in group.iter().flat_map(|run| run.of(&self.batch.linear_copies).chunks(SORTING_WINDOW)) {
            if by_rows {
                output.add(copies.iter().flat_map(|copy| copy.rows()).map(|row| row.vulkan()));
            } else if copies.len() >= self.gpu.driver.capabilities.sort_min_regions as usize {
                sort_by_band(copies, &mut self.emitter.order);
                self.counters.sorted += copies.len() as u64;
                output.add(self.emitter.order.iter().map(|&index| copies[usize::from(index)].vulkan()));
            } else {
                output.add(copies.iter().map(LinearCopy::vulkan));
            }
        }
        let counts = output.flush();
        (if kind == Kind::BufferToImage { "vkCmdCopyBufferToImage2" } else { "vkCmdCopyImageToBuffer2" }, counts)
    }
}
