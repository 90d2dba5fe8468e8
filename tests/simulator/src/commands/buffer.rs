//! Command pools and command buffers. lavapipe sees neither.

use std::sync::Arc;

use ash::vk;

use super::draw::DrawState;
use super::{Command, Recorded};
use crate::device;
use crate::options::Options;
use crate::support::{Callbacks, LOADER_MAGIC, slice};

#[repr(C)]
pub struct CommandBuffer {
    loader_data: usize,
    pub family: u32,
    pub options: Options,
    pub recorded: Vec<Recorded>,
    pub state: DrawState,
}

impl CommandBuffer {
    pub fn add(&mut self, command: Command) {
        self.recorded.push(Recorded::Command(Arc::new(command)));
    }
}

pub struct Pool {
    family: u32,
    /// They come from `Box::into_raw`.
    buffers: Vec<*mut CommandBuffer>,
}

impl Pool {
    fn free(&mut self, is_freed: impl Fn(&*mut CommandBuffer) -> bool) {
        // SAFETY: the pool owns them, and has just given them up.
        self.buffers
            .extract_if(.., |buffer| is_freed(buffer))
            .for_each(|buffer| drop(unsafe { Box::from_raw(buffer) }));
    }
}

pub extern "system" fn create_pool(
    _: vk::Device,
    info: &vk::CommandPoolCreateInfo<'_>,
    _: Callbacks,
    out: &mut *mut Pool,
) -> vk::Result {
    *out = Box::into_raw(Box::new(Pool { family: info.queue_family_index, buffers: Vec::new() }));
    vk::Result::SUCCESS
}

pub extern "system" fn destroy_pool(_: vk::Device, pool: Option<Box<Pool>>, _: Callbacks) {
    pool.into_iter().for_each(|mut pool| pool.free(|_| true));
}

pub unsafe extern "system" fn reset_pool(_: vk::Device, pool: &mut Pool, _: vk::CommandPoolResetFlags) -> vk::Result {
    // SAFETY: valid usage keeps other threads from the pool's command buffers.
    pool.buffers.iter().for_each(|&buffer| _ = reset(unsafe { &mut *buffer }));
    vk::Result::SUCCESS
}

pub unsafe extern "system" fn allocate(
    handle: vk::Device,
    info: &vk::CommandBufferAllocateInfo<'_>,
    out: *mut *mut CommandBuffer,
) -> vk::Result {
    let options = device::get(handle).adapter.options;
    // SAFETY: valid usage gives a live pool that no other thread uses, and room for the handles.
    unsafe {
        let pool = &mut *(vk::Handle::as_raw(info.command_pool) as *mut Pool);
        for index in 0..info.command_buffer_count as usize {
            let (recorded, state) = Default::default();
            let buffer = CommandBuffer { loader_data: LOADER_MAGIC, family: pool.family, options, recorded, state };
            out.add(index).write(Box::into_raw(Box::new(buffer)));
            pool.buffers.push(out.add(index).read());
        }
    }
    vk::Result::SUCCESS
}

pub unsafe extern "system" fn free(_: vk::Device, pool: &mut Pool, count: u32, buffers: *const *mut CommandBuffer) {
    // SAFETY: valid usage gives so many handles.
    let freed = unsafe { slice(buffers, count) };
    pool.free(|buffer| freed.contains(buffer));
}

pub extern "system" fn reset(buffer: &mut CommandBuffer) -> vk::Result {
    (buffer.recorded, buffer.state) = Default::default();
    vk::Result::SUCCESS
}
