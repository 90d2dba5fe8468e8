//! Memory types, poison in new memory, and a CPU cache for memory that is not coherent.

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, Weak};

use ash::prelude::VkResult;
use ash::vk::{self, MemoryPropertyFlags as Flags};

use crate::options::Options;
use crate::resources::Image;
use crate::support::{Callbacks, Table, code, lock, slice};
use crate::{adapter, device};

pub const POISON: u8 = 0xcd;

pub fn description(options: Options) -> vk::PhysicalDeviceMemoryProperties {
    let (local, visible) = (Flags::DEVICE_LOCAL, Flags::HOST_VISIBLE);
    let (coherent, cached) = (visible | Flags::HOST_COHERENT, visible | Flags::HOST_CACHED);
    let heap = |size: u64, flags: vk::MemoryHeapFlags| vk::MemoryHeap { size, flags };
    let video = |size: u64| heap(size, vk::MemoryHeapFlags::DEVICE_LOCAL);
    let (heaps, types) = match options.unified {
        true => (vec![video(4 << 30)], vec![(local | cached, 0), (local | coherent, 0)]),
        false => (
            vec![video(4 << 30), heap(4 << 30, vk::MemoryHeapFlags::empty()), video(256 << 20)],
            vec![(local, 0), (cached, 1), (coherent, 1), (local | coherent, 2), (coherent | cached, 1)],
        ),
    };
    let types: Vec<_> =
        types.into_iter().map(|(property_flags, heap_index)| vk::MemoryType { property_flags, heap_index }).collect();
    vk::PhysicalDeviceMemoryProperties::default().memory_heaps(&heaps).memory_types(&types)
}

/// A bit for each memory type that has these properties.
pub fn types_with(options: Options, flags: Flags) -> u32 {
    let all = description(options);
    let types = all.memory_types_as_slice().iter().enumerate();
    types.map(|(index, kind)| u32::from(kind.property_flags.contains(flags)) << index).sum()
}

pub extern "system" fn properties(physical: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceMemoryProperties) {
    *out = description(adapter::get(physical).options);
}

pub extern "system" fn properties2(physical: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceMemoryProperties2<'_>) {
    properties(physical, &mut out.memory_properties);
}

pub struct Memory {
    pub handle: vk::DeviceMemory,
    pub kind: vk::MemoryType,
    size: u64,
    /// lavapipe's bytes, which are what the device sees.
    bytes: NonNull<u8>,
    /// What the CPU sees instead, if the memory is not coherent.
    cache: Mutex<Vec<u8>>,
    pub images: Mutex<BoundImages>,
    /// Whoever holds this lock keeps the memory from being freed.
    pub is_freed: Mutex<bool>,
}

// SAFETY: the pointer is the address of device memory, which any thread may use.
unsafe impl Send for Memory {}
// SAFETY: as for `Send`.
unsafe impl Sync for Memory {}

/// The images in some memory.
#[derive(Default)]
pub struct BoundImages {
    /// By their first byte and their handle. A value has their end.
    by_start: BTreeMap<(u64, vk::Image), (u64, Weak<Image>)>,
    longest: u64,
}

impl BoundImages {
    pub fn insert(&mut self, bytes: Range<u64>, image: &Arc<Image>) {
        self.longest = self.longest.max(bytes.end - bytes.start);
        self.by_start.insert((bytes.start, image.handle), (bytes.end, Arc::downgrade(image)));
    }

    pub fn remove(&mut self, start: u64, image: vk::Image) {
        self.by_start.remove(&(start, image));
    }

    pub fn overlapping(&self, Range { start, end }: Range<u64>) -> impl Iterator<Item = Arc<Image>> {
        let near = (start.saturating_sub(self.longest), vk::Image::null())..(end, vk::Image::null());
        self.by_start.range(near).filter(move |(_, image)| image.0 > start).filter_map(|(_, image)| image.1.upgrade())
    }
}

impl Memory {
    /// The bytes that the device sees.
    ///
    /// # Safety
    /// The memory has not been freed, and nothing else accesses the range while the result lives.
    pub unsafe fn bytes<'a>(&self, range: Range<u64>) -> &'a mut [u8] {
        assert!(range.start <= range.end && range.end <= self.size, "{range:?} is outside the memory");
        // SAFETY: the range is inside the mapping, and the caller vouches for the rest.
        unsafe {
            std::slice::from_raw_parts_mut(
                self.bytes.add(range.start as usize).as_ptr(),
                (range.end - range.start) as usize,
            )
        }
    }
}

static MEMORIES: Table<vk::DeviceMemory, Arc<Memory>> = Table::new();

pub fn get(handle: vk::DeviceMemory) -> Arc<Memory> {
    MEMORIES.get(handle)
}

pub extern "system" fn allocate(
    handle: vk::Device,
    info: &vk::MemoryAllocateInfo<'_>,
    _: Callbacks,
    out: &mut vk::DeviceMemory,
) -> vk::Result {
    let (device, size) = (device::get(handle), info.allocation_size);
    let all = description(device.adapter.options);
    let kind = all.memory_types[info.memory_type_index as usize];
    let (allocated, heap) = (&device.allocated[kind.heap_index as usize], all.memory_heaps[kind.heap_index as usize]);
    let mut attempt = || -> VkResult<()> {
        if allocated.fetch_add(size, Relaxed) + size > heap.size {
            return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        }
        // SAFETY: lavapipe's first memory type suits everything and can be mapped, and nothing else has the new bytes.
        let bytes = unsafe {
            *out = device.real.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(size), None)?;
            let bytes = device.real.map_memory(*out, 0, vk::WHOLE_SIZE, Default::default())?.cast::<u8>();
            bytes.write_bytes(POISON, size as usize);
            NonNull::new(bytes).ok_or(vk::Result::ERROR_MEMORY_MAP_FAILED)?
        };
        let (cache, images, is_freed) = Default::default();
        MEMORIES.insert(*out, Arc::new(Memory { handle: *out, kind, size, bytes, cache, images, is_freed }));
        Ok(())
    };
    code(attempt().inspect_err(|_| _ = allocated.fetch_sub(size, Relaxed)))
}

pub unsafe extern "system" fn free(handle: vk::Device, memory: vk::DeviceMemory, _: Callbacks) {
    let (device, Some(known)) = (device::get(handle), MEMORIES.remove(memory)) else { return };
    device.allocated[known.kind.heap_index as usize].fetch_sub(known.size, Relaxed);
    *lock(&known.is_freed) = true;
    // SAFETY: valid usage leaves no pending work that uses it.
    unsafe { device.real.free_memory(memory, None) };
}

pub unsafe extern "system" fn map(
    _: vk::Device,
    memory: vk::DeviceMemory,
    offset: u64,
    _size: u64,
    _: vk::MemoryMapFlags,
    out: &mut *mut c_void,
) -> vk::Result {
    let memory = get(memory);
    let start = match memory.kind.property_flags {
        flags if !flags.contains(Flags::HOST_VISIBLE) => return vk::Result::ERROR_MEMORY_MAP_FAILED,
        flags if flags.contains(Flags::HOST_COHERENT) => memory.bytes.as_ptr(),
        _ => {
            let mut cache = lock(&memory.cache);
            cache.resize(memory.size as usize, POISON);
            cache.as_mut_ptr()
        }
    };
    *out = start.wrapping_add(offset as usize).cast();
    vk::Result::SUCCESS
}

/// Calls `copy` with what the device sees of each range that is not coherent, and what the CPU sees.
///
/// # Safety
/// The ranges are valid, and neither the device nor the CPU is using them.
unsafe fn exchange(ranges: &[vk::MappedMemoryRange<'_>], copy: impl Fn(&mut [u8], &mut [u8])) -> vk::Result {
    for range in ranges {
        let memory = get(range.memory);
        let (start, end) = (range.offset, range.offset.saturating_add(range.size).min(memory.size));
        if let Some(cached) = lock(&memory.cache).get_mut(start as usize..end as usize) {
            // SAFETY: the caller vouches for the range.
            copy(unsafe { memory.bytes(start..end) }, cached);
        }
    }
    vk::Result::SUCCESS
}

pub unsafe extern "system" fn flush(_: vk::Device, count: u32, ranges: *const vk::MappedMemoryRange<'_>) -> vk::Result {
    // SAFETY: valid usage gives the ranges.
    unsafe { exchange(slice(ranges, count), |device, cpu| device.copy_from_slice(cpu)) }
}

pub unsafe extern "system" fn invalidate(
    _: vk::Device,
    count: u32,
    ranges: *const vk::MappedMemoryRange<'_>,
) -> vk::Result {
    // SAFETY: valid usage gives the ranges.
    unsafe { exchange(slice(ranges, count), |device, cpu| cpu.copy_from_slice(device)) }
}
