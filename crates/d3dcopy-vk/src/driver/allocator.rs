//! The allocator of a device whose host gives us none.

use std::collections::BTreeMap;
use std::ptr::NonNull;
use std::sync::Mutex;

use ash::vk;
use gpu_allocator::vulkan::{Allocation, AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc};
use gpu_allocator::{AllocationError, AllocationSizes, MemoryLocation};

use super::{Dedicated, MemoryAllocator, MemoryBlock, MemoryRequest, MemoryUsage, Result, lock};

/// Blocks start small because some software drivers clear each one that they allocate.
const FIRST_BLOCK: u64 = 16 << 20;

pub(crate) struct DefaultAllocator(Mutex<Blocks>);

struct Blocks {
    allocator: Allocator,
    /// By token.
    live: Vec<Option<Allocation>>,
    free_tokens: Vec<usize>,
    /// Each block that has allocations: how many, and how far into it any has reached.
    in_use: BTreeMap<vk::DeviceMemory, (u32, u64)>,
    /// The last allocations of the blocks that were emptied last, each with that reach. They keep the blocks from being
    /// freed, since a program that unloads a level is about to load the next.
    anchors: Vec<(Allocation, u64)>,
}

fn memory_of(allocation: &Allocation) -> vk::DeviceMemory {
    // SAFETY: the handle is only bound to or compared, never freed or mapped, and not bound to after `free`.
    unsafe { allocation.memory() }
}

impl Blocks {
    const MOST_ANCHORS: usize = 2;
    const MOST_ANCHORED: u64 = 64 << 20;

    fn release(&mut self, allocation: Allocation) {
        if let Err(error) = self.allocator.free(allocation) {
            log::error!("device memory was not freed: {error}");
        }
    }

    /// Releases the oldest anchors, until no more than `most` are left and they keep little memory.
    fn trim_anchors(&mut self, most: usize) {
        while self.anchors.len() > most || self.anchors.iter().map(|it| it.1).sum::<u64>() > Self::MOST_ANCHORED {
            let (oldest, _) = self.anchors.remove(0);
            self.release(oldest);
        }
    }
}

impl Drop for Blocks {
    fn drop(&mut self) {
        self.trim_anchors(0);
    }
}

impl DefaultAllocator {
    pub fn new(instance: &ash::Instance, physical_device: vk::PhysicalDevice, device: &ash::Device) -> Result<Self> {
        let allocation_sizes = AllocationSizes::new(FIRST_BLOCK, FIRST_BLOCK)
            .with_max_device_memblock_size(256 << 20)
            .with_max_host_memblock_size(64 << 20);
        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: instance.clone(),
            device: device.clone(),
            physical_device,
            debug_settings: Default::default(),
            buffer_device_address: false,
            allocation_sizes,
        });
        let allocator = allocator.map_err(as_vulkan)?;
        let (live, free_tokens, in_use, anchors) = Default::default();
        Ok(Self(Mutex::new(Blocks { allocator, live, free_tokens, in_use, anchors })))
    }
}

fn as_vulkan(error: AllocationError) -> vk::Result {
    match error {
        AllocationError::OutOfMemory => vk::Result::ERROR_OUT_OF_DEVICE_MEMORY,
        // gpu-allocator keeps only the text of a failed vkMapMemory, or of any other error of vkAllocateMemory.
        AllocationError::FailedToMap(_) | AllocationError::Internal(_) => {
            log::debug!("gpu-allocator: {error}");
            vk::Result::ERROR_OUT_OF_HOST_MEMORY
        }
        _ => vk::Result::ERROR_FEATURE_NOT_PRESENT,
    }
}

impl MemoryAllocator for DefaultAllocator {
    fn allocate(&self, request: &MemoryRequest) -> Result<MemoryBlock, vk::Result> {
        let location = match request.usage {
            MemoryUsage::Device => MemoryLocation::GpuOnly,
            MemoryUsage::Upload => MemoryLocation::CpuToGpu,
            MemoryUsage::Readback => MemoryLocation::GpuToCpu,
        };
        let blocks = &mut *lock(&self.0);
        // A name would be copied to the heap twice.
        let desc = AllocationCreateDesc {
            name: "",
            requirements: request.requirements,
            location,
            linear: request.linear,
            allocation_scheme: match request.dedicated {
                Some(Dedicated::Buffer(buffer)) => AllocationScheme::DedicatedBuffer(buffer),
                Some(Dedicated::Image(image)) => AllocationScheme::DedicatedImage(image),
                None => AllocationScheme::GpuAllocatorManaged,
            },
        };
        let mut allocation = blocks.allocator.allocate(&desc);
        if allocation.is_err() && !blocks.anchors.is_empty() {
            blocks.trim_anchors(0);
            allocation = blocks.allocator.allocate(&desc);
        }
        let allocation = allocation.map_err(as_vulkan)?;
        let (memory, offset) = (memory_of(&allocation), allocation.offset());
        let (count, reach) = blocks.in_use.entry(memory).or_default();
        (*count, *reach) = (*count + 1, (*reach).max(offset + allocation.size()));
        if *count == 1 && !allocation.is_dedicated() {
            // Either an anchor's block is in use again, or the anchors were of no help and a block has been added.
            match blocks.anchors.iter().position(|(anchor, _)| memory_of(anchor) == memory) {
                Some(index) => {
                    let (anchor, earlier_reach) = blocks.anchors.remove(index);
                    *reach = earlier_reach.max(*reach);
                    blocks.release(anchor);
                }
                None => blocks.trim_anchors(0),
            }
        }
        let token = blocks.free_tokens.pop().unwrap_or(blocks.live.len());
        blocks.live.resize_with(blocks.live.len().max(token + 1), || None);
        let is_coherent = allocation.memory_properties().contains(vk::MemoryPropertyFlags::HOST_COHERENT);
        let mapped = blocks.live[token].insert(allocation).mapped_ptr().filter(|_| is_coherent).map(NonNull::cast);
        Ok(MemoryBlock { memory, offset, mapped, token: token as u64 })
    }

    fn free(&self, block: MemoryBlock) {
        let blocks = &mut *lock(&self.0);
        let Some(allocation) = blocks.live.get_mut(block.token as usize).and_then(Option::take) else { return };
        blocks.free_tokens.push(block.token as usize);
        let (count, reach) = blocks.in_use.entry(block.memory).or_insert((1, 0));
        *count -= 1;
        let (is_last, reach) = (*count == 0, *reach);
        if is_last {
            blocks.in_use.remove(&block.memory);
        }
        // A large allocation may have a block to itself, or take the room that the next one needs.
        if is_last && !allocation.is_dedicated() && allocation.size() <= FIRST_BLOCK / 4 {
            blocks.anchors.push((allocation, reach));
            blocks.trim_anchors(Blocks::MOST_ANCHORS);
        } else {
            blocks.release(allocation);
        }
    }
}
