//! Queues, semaphores and fences. lavapipe sees none of them.

use std::cell::UnsafeCell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use ash::vk::{self, Handle};

use crate::adapter::families_of;
use crate::commands::buffer::CommandBuffer;
use crate::device;
use crate::engine::{Counter, Item, Point};
use crate::options::Options;
use crate::support::{Callbacks, LOADER_MAGIC, chained, slice};

#[repr(C)]
pub struct Queue {
    loader_data: UnsafeCell<usize>,
    pub device: vk::Device,
    pub family: u32,
    /// Its place among all the device's queues.
    pub index: usize,
}

// SAFETY: only the loader touches its word.
unsafe impl Sync for Queue {}

impl Queue {
    pub fn all(device: vk::Device, options: Options) -> Vec<Self> {
        let families = (0..)
            .zip(families_of(options))
            .flat_map(|(family, (_, count))| std::iter::repeat_n(family, count as usize));
        families
            .enumerate()
            .map(|(index, family)| Self { loader_data: LOADER_MAGIC.into(), device, family, index })
            .collect()
    }

    fn finish(&self) {
        let (engine, done) = (device::get(self.device).engine.clone(), (Arc::<Counter>::default(), 1));
        engine.submit(self.index, vec![Item::Signal(done.clone())]);
        engine.wait(vec![done], false, Duration::MAX);
    }
}

pub extern "system" fn get(handle: vk::Device, family: u32, index: u32, out: &mut *const Queue) {
    let device = device::get(handle);
    *out = device.queues.iter().filter(|queue| queue.family == family).nth(index as usize).expect("the queue exists");
}

pub extern "system" fn get2(handle: vk::Device, info: &vk::DeviceQueueInfo2<'_>, out: &mut *const Queue) {
    get(handle, info.queue_family_index, info.queue_index, out);
}

fn new_counter<H: Handle>(counter: Counter, out: &mut H) -> vk::Result {
    *out = H::from_raw(Arc::into_raw(Arc::new(counter)) as u64);
    vk::Result::SUCCESS
}

/// # Safety
/// The handle is a live semaphore or fence.
unsafe fn counter(handle: impl Handle) -> Arc<Counter> {
    let address = handle.as_raw() as *const Counter;
    // SAFETY: the handle holds one reference until it is destroyed.
    unsafe {
        Arc::increment_strong_count(address);
        Arc::from_raw(address)
    }
}

#[derive(Clone, Copy)]
pub enum Turn {
    Signal,
    Wait,
}

/// The point of an operation that is being submitted. A binary semaphore ignores `value`.
///
/// # Safety
/// The semaphore is live.
pub unsafe fn point(semaphore: vk::Semaphore, value: u64, turn: Turn) -> Point {
    // SAFETY: the caller vouches for the handle.
    let counter = unsafe { counter(semaphore) };
    let value = counter.turns.as_ref().map_or(value, |turns| turns[turn as usize].fetch_add(1, Relaxed) + 1);
    (counter, value)
}

/// # Safety
/// The fence is null or live.
pub unsafe fn fence_point(fence: vk::Fence) -> Option<Point> {
    // SAFETY: the caller vouches for the handle.
    (!fence.is_null()).then(|| (unsafe { counter(fence) }, 1))
}

pub unsafe extern "system" fn create_semaphore(
    _: vk::Device,
    info: &vk::SemaphoreCreateInfo<'_>,
    _: Callbacks,
    out: &mut vk::Semaphore,
) -> vk::Result {
    // SAFETY: valid usage gives a chain.
    let counter = match unsafe { chained::<vk::SemaphoreTypeCreateInfo<'_>>(info.p_next) } {
        Some(kind) if kind.semaphore_type == vk::SemaphoreType::TIMELINE => {
            Counter { value: kind.initial_value.into(), turns: None }
        }
        _ => Counter { turns: Some(Default::default()), ..Counter::default() },
    };
    new_counter(counter, out)
}

pub extern "system" fn create_fence(
    _: vk::Device,
    info: &vk::FenceCreateInfo<'_>,
    _: Callbacks,
    out: &mut vk::Fence,
) -> vk::Result {
    let value = u64::from(info.flags.contains(vk::FenceCreateFlags::SIGNALED));
    new_counter(Counter { value: value.into(), turns: None }, out)
}

pub unsafe extern "system" fn destroy_counter(_: vk::Device, handle: *const Counter, _: Callbacks) {
    if !handle.is_null() {
        // SAFETY: this is the reference that the handle held.
        drop(unsafe { Arc::from_raw(handle) });
    }
}

pub extern "system" fn semaphore_value(handle: vk::Device, semaphore: &Counter, out: &mut u64) -> vk::Result {
    *out = device::get(handle).engine.poll(semaphore);
    vk::Result::SUCCESS
}

pub extern "system" fn fence_status(handle: vk::Device, fence: &Counter) -> vk::Result {
    if device::get(handle).engine.poll(fence) == 0 { vk::Result::NOT_READY } else { vk::Result::SUCCESS }
}

pub unsafe extern "system" fn signal_semaphore(handle: vk::Device, info: &vk::SemaphoreSignalInfo<'_>) -> vk::Result {
    // SAFETY: valid usage gives a live semaphore.
    device::get(handle).engine.set(&unsafe { point(info.semaphore, info.value, Turn::Signal) });
    vk::Result::SUCCESS
}

pub unsafe extern "system" fn reset_fences(handle: vk::Device, count: u32, fences: *const vk::Fence) -> vk::Result {
    // SAFETY: valid usage gives so many live fences.
    unsafe { slice(fences, count).iter().for_each(|&fence| device::get(handle).engine.set(&(counter(fence), 0))) };
    vk::Result::SUCCESS
}

fn wait(handle: vk::Device, points: Vec<Point>, any: bool, nanoseconds: u64) -> vk::Result {
    let is_met = device::get(handle).engine.wait(points, any, Duration::from_nanos(nanoseconds));
    if is_met { vk::Result::SUCCESS } else { vk::Result::TIMEOUT }
}

pub unsafe extern "system" fn wait_semaphores(
    handle: vk::Device,
    info: &vk::SemaphoreWaitInfo<'_>,
    timeout: u64,
) -> vk::Result {
    // SAFETY: valid usage gives so many live semaphores and values.
    let points = unsafe {
        let pairs =
            slice(info.p_semaphores, info.semaphore_count).iter().zip(slice(info.p_values, info.semaphore_count));
        pairs.map(|(&semaphore, &value)| point(semaphore, value, Turn::Wait)).collect()
    };
    wait(handle, points, info.flags.contains(vk::SemaphoreWaitFlags::ANY), timeout)
}

pub unsafe extern "system" fn wait_fences(
    handle: vk::Device,
    count: u32,
    fences: *const vk::Fence,
    all: vk::Bool32,
    timeout: u64,
) -> vk::Result {
    // SAFETY: valid usage gives so many live fences.
    let points = unsafe { slice(fences, count).iter().filter_map(|&fence| fence_point(fence)).collect() };
    wait(handle, points, all == vk::FALSE, timeout)
}

pub extern "system" fn wait_idle(queue: &Queue) -> vk::Result {
    queue.finish();
    vk::Result::SUCCESS
}

pub extern "system" fn wait_all_idle(handle: vk::Device) -> vk::Result {
    device::get(handle).queues.iter().for_each(Queue::finish);
    vk::Result::SUCCESS
}

/// Gives each semaphore that a batch waits for, or signals, its value.
///
/// # Safety
/// `values` is valid.
pub unsafe fn pairs<'a>(
    semaphores: &'a [vk::Semaphore],
    values: &vk::TimelineSemaphoreSubmitInfo<'a>,
    turn: Turn,
) -> impl Iterator<Item = (vk::Semaphore, u64)> + use<'a> {
    // SAFETY: the caller's promise.
    let values = unsafe {
        match turn {
            Turn::Wait => slice(values.p_wait_semaphore_values, values.wait_semaphore_value_count),
            Turn::Signal => slice(values.p_signal_semaphore_values, values.signal_semaphore_value_count),
        }
    };
    semaphores.iter().copied().zip(values.iter().copied().chain(std::iter::repeat(0)))
}

/// Adds one batch of a submission.
///
/// # Safety
/// The handles are live, and the command buffers are ended.
unsafe fn add_batch(
    (queue, items): (&Queue, &mut Vec<Item>),
    waits: impl Iterator<Item = (vk::Semaphore, u64)>,
    buffers: impl Iterator<Item = vk::CommandBuffer>,
    signals: impl Iterator<Item = (vk::Semaphore, u64)>,
) {
    // SAFETY: the caller vouches for the handles, and nobody changes a command buffer while it is submitted.
    unsafe {
        items.extend(waits.map(|(semaphore, value)| Item::Wait(point(semaphore, value, Turn::Wait))));
        for buffer in buffers.map(|handle| &*(handle.as_raw() as *const CommandBuffer)) {
            assert_eq!(buffer.family, queue.family, "a command buffer is submitted to a queue of another family");
            items.extend(buffer.recorded.iter().cloned().map(Item::Recorded));
        }
        items.extend(signals.map(|(semaphore, value)| Item::Signal(point(semaphore, value, Turn::Signal))));
    }
}

pub unsafe extern "system" fn submit(
    queue: &Queue,
    count: u32,
    batches: *const vk::SubmitInfo<'_>,
    fence: vk::Fence,
) -> vk::Result {
    let mut items = Vec::new();
    // SAFETY: valid usage gives the arrays, of live handles.
    unsafe {
        for batch in slice(batches, count) {
            let values = chained::<vk::TimelineSemaphoreSubmitInfo<'_>>(batch.p_next).copied().unwrap_or_default();
            add_batch(
                (queue, &mut items),
                pairs(slice(batch.p_wait_semaphores, batch.wait_semaphore_count), &values, Turn::Wait),
                slice(batch.p_command_buffers, batch.command_buffer_count).iter().copied(),
                pairs(slice(batch.p_signal_semaphores, batch.signal_semaphore_count), &values, Turn::Signal),
            );
        }
        items.extend(fence_point(fence).map(Item::Signal));
    }
    device::get(queue.device).engine.submit(queue.index, items);
    vk::Result::SUCCESS
}

pub unsafe extern "system" fn submit2(
    queue: &Queue,
    count: u32,
    batches: *const vk::SubmitInfo2<'_>,
    fence: vk::Fence,
) -> vk::Result {
    let (mut items, pair) = (Vec::new(), |info: &vk::SemaphoreSubmitInfo<'_>| (info.semaphore, info.value));
    // SAFETY: valid usage gives the arrays, of live handles.
    unsafe {
        for batch in slice(batches, count) {
            add_batch(
                (queue, &mut items),
                slice(batch.p_wait_semaphore_infos, batch.wait_semaphore_info_count).iter().map(pair),
                slice(batch.p_command_buffer_infos, batch.command_buffer_info_count).iter().map(|it| it.command_buffer),
                slice(batch.p_signal_semaphore_infos, batch.signal_semaphore_info_count).iter().map(pair),
            );
        }
        items.extend(fence_point(fence).map(Item::Signal));
    }
    device::get(queue.device).engine.submit(queue.index, items);
    vk::Result::SUCCESS
}
