//! Timestamps.

use ash::vk::{self, Handle, QueueFlags};

use super::buffer::CommandBuffer;
use super::{Command, Correction, Written};
use crate::order::Rules;
use crate::resources;
use crate::scope::Scope;

fn on_pool(pool: vk::QueryPool, follows_all: bool, command: Command) -> Command {
    Command { rules: Rules { follows_all, query_pool: Some(pool.as_raw()) }, ..command }
}

pub extern "system" fn reset(buffer: &mut CommandBuffer, pool: vk::QueryPool, first: u32, count: u32) {
    // SAFETY: see `Step`.
    let command =
        Command::new(QueueFlags::COMPUTE, move |real, to| unsafe { real.cmd_reset_query_pool(to, pool, first, count) });
    buffer.add(on_pool(pool, false, command));
}

pub extern "system" fn timestamp(
    buffer: &mut CommandBuffer,
    _: vk::PipelineStageFlags,
    pool: vk::QueryPool,
    index: u32,
) {
    timestamp2(buffer, vk::PipelineStageFlags2::ALL_COMMANDS, pool, index);
}

pub extern "system" fn timestamp2(
    buffer: &mut CommandBuffer,
    _: vk::PipelineStageFlags2,
    pool: vk::QueryPool,
    index: u32,
) {
    let needs = if buffer.options.graphics_timestamps { QueueFlags::GRAPHICS } else { QueueFlags::TRANSFER };
    let stage = vk::PipelineStageFlags::BOTTOM_OF_PIPE;
    // SAFETY: see `Step`.
    let command = Command::new(needs, move |real, to| unsafe { real.cmd_write_timestamp(to, stage, pool, index) });
    buffer.add(on_pool(pool, true, command));
}

pub extern "system" fn copy_results(
    buffer: &mut CommandBuffer,
    pool: vk::QueryPool,
    first: u32,
    count: u32,
    dst: vk::Buffer,
    offset: u64,
    stride: u64,
    flags: vk::QueryResultFlags,
) {
    // SAFETY: see `Step`.
    let mut command = Command::new(QueueFlags::COMPUTE, move |real, to| unsafe {
        real.cmd_copy_query_pool_results(to, pool, first, count, dst, offset, stride, flags)
    });
    let is_wide = flags.contains(vk::QueryResultFlags::TYPE_64);
    let first_row = offset..offset + if is_wide { 8 } else { 4 };
    let rows = Written { buffer: resources::buffer(dst), first_row, repeats: [(count.max(1).into(), stride), (1, 0)] };
    command.use_rows(rows, Scope::new(vk::PipelineStageFlags2::COPY, vk::AccessFlags2::TRANSFER_WRITE));
    command.correction = (is_wide && buffer.options.timestamp_bits < 64).then_some(Correction::Timestamps);
    buffer.add(on_pool(pool, false, command));
}
