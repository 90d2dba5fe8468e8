//! Runs a long list of short buffer copies as one dispatch.

use ash::vk;

use super::{Encoder, carry_out};
use crate::batch::{Command, Key, Kind, Memory};
use crate::driver::{QueueClass, Result, Scope};
use crate::meta::{Bindings, PipelineKey, ScatterPush};
use crate::resource::{GroupId, ObjectId, Storage};
use crate::route::{self, ByteCopy, Decision, DispatchCandidate, Scatter};

/// The destination and the source of a group of ranges between two resources.
fn buffers(key: Key) -> Option<[ObjectId; 2]> {
    match (key.kind(), key.dst().memory(), key.src().memory()) {
        (Kind::Bytes, Memory::Object(dst), Memory::Object(src)) => Some([dst, src]),
        _ => None,
    }
}

/// Asks `route` about each group of a complete batch, which will run on a queue of this class.
pub(super) fn route_groups(encoder: &mut Encoder, queue: QueueClass) -> Result<()> {
    for group in (0..encoder.batch().group_count()).map(GroupId) {
        let (batch, tracker, _, driver) = encoder.parts();
        let work = batch.work(group);
        let Some([(dst, dst_ids), (src, src_ids)]) =
            buffers(work.key).map(|pair| pair.map(|buffer| tracker.owner(buffer)))
        else {
            continue;
        };
        let usage_of = |storage: &Storage| match storage {
            Storage::Buffer(spec) => spec.usage,
            Storage::Images(_) => vk::BufferUsageFlags::empty(),
        };
        let runs = batch.regions::<ByteCopy>(work);
        let candidate = DispatchCandidate {
            group,
            count: runs.clone().map(|run| run.len() as u64).sum(),
            usage: usage_of(dst.storage()) & usage_of(src.storage()),
            is_alone: batch.use_of(dst_ids.first_space).is_some_and(|entry| entry.commands == 1)
                && !batch.is_written(src_ids.first_space),
            queue,
            binding_alignment: driver.limits.min_storage_buffer_offset_alignment,
        };
        if let Some(decision) = route::dispatch(&driver.capabilities, candidate, runs.flatten().copied()) {
            carry_out(encoder, &decision)?;
        }
    }
    Ok(())
}

pub(super) fn run(encoder: &mut Encoder, plan: &Scatter, decision: &Decision<'_>) -> Result<()> {
    let pipeline =
        encoder.pipeline(PipelineKey { shader: plan.shader, constants: Default::default(), target: None })?;
    let (batch, tracker, transients, driver) = encoder.parts();
    let work = batch.work(plan.group);
    let Some([dst, src]) = buffers(work.key) else { unreachable!("only such groups are offered to the route") };
    let (table, start) = transients.table(driver, plan.entries * Scatter::ENTRY_BYTES)?;
    let (mut next, most_bytes) = (start.cast::<[u32; 2]>(), Scatter::LONGEST_ENTRY << plan.unit_bits);
    batch.regions::<ByteCopy>(work).flatten().for_each(|copy| {
        let (mut from, mut to, mut left) = (copy.src - plan.src.offset, copy.dst - plan.dst.offset, copy.size);
        while left > 0 {
            let size = left.min(most_bytes);
            // Each word has an index, and above it four bits of the length less one.
            let last = (size >> plan.unit_bits) as u32 - 1;
            let word =
                |offset: u64, length_bits: u32| (offset >> plan.unit_bits) as u32 | length_bits << Scatter::INDEX_BITS;
            // SAFETY: this writes as many entries as the route counted, into a table that the device has not been given.
            unsafe {
                next.write_unaligned([word(from, last), word(to, last >> 4)]);
                next = next.add(1);
            }
            (from, to, left) = (from + size, to + size, left - size);
        }
    });
    debug_assert_eq!((next.addr().get() - start.addr().get()) as u64, table.range);
    let [source, result] = [(src, plan.src), (dst, plan.dst)].map(|(object, window)| {
        Some(vk::DescriptorBufferInfo { buffer: tracker.buffer(object), offset: window.offset, range: window.size })
    });
    let set = transients.descriptor_set(
        driver,
        pipeline,
        Bindings { source, second_source: Some(table), result, image: None },
    )?;
    let (calls, [dst, src]) =
        (batch.calls_of(plan.group), [dst, src].map(|buffer| tracker.owner(buffer).1.first_space));

    let push = ScatterPush { count: plan.entries as u32 }.words();
    let groups = [plan.entries.div_ceil(Scatter::GROUP_SIZE) as u32, 1, 1];
    let batch = encoder.batch();
    batch.replace(plan.group, Command::Dispatch { pipeline, set, push, groups });
    batch.widen_scope(src, Scope::COMPUTE_READ);
    batch.widen_scope(dst, Scope::COMPUTE_WRITE);
    encoder.report().add_shared_route(decision.route(), decision.reason, decision.extent.count(), &calls);
    Ok(())
}
