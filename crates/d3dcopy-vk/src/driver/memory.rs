//! Device memory, from the host's allocator or from gpu-allocator.

use std::collections::HashMap;
use std::ptr::NonNull;
use std::sync::{Arc, Mutex};

use ash::vk;
use d3dcopy_core::{CpuPage, HeapType};
use gpu_allocator::vulkan::{Allocation, AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc};
use gpu_allocator::{AllocationError, AllocationSizes, MemoryLocation};

use super::{Driver, Error, Result, lock};

/// Who reads and writes some memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MemoryUsage {
    /// Only the device.
    Device,
    /// The CPU writes it. It must be mapped and coherent.
    Upload,
    /// The CPU reads it. It must be mapped and coherent, and is best cached.
    Readback,
}

impl MemoryUsage {
    /// Whether the memory must be mapped and coherent.
    pub fn is_mapped(self) -> bool {
        self != Self::Device
    }

    pub(crate) fn of(heap: HeapType) -> Self {
        match heap.cpu_page() {
            CpuPage::NotAvailable => Self::Device,
            CpuPage::WriteCombine => Self::Upload,
            CpuPage::WriteBack => Self::Readback,
        }
    }
}

/// Memory that is needed.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MemoryRequest {
    /// Its size, alignment and memory types.
    pub requirements: vk::MemoryRequirements,
    /// Who reads and writes it.
    pub usage: MemoryUsage,
    /// Whether it is for a buffer, as `bufferImageGranularity` counts.
    pub linear: bool,
    /// What it is for: `"resource"`, `"heap"`, `"scratch"` or `"copy table"`.
    pub purpose: &'static str,
}

/// Memory that an allocator hands out.
#[derive(Debug)]
#[non_exhaustive]
pub struct MemoryBlock {
    /// The allocation that it lies in.
    pub memory: vk::DeviceMemory,
    /// Where it starts there.
    pub offset: u64,
    /// The address of its first byte, if it is mapped.
    pub mapped: Option<NonNull<u8>>,
    /// The allocator's own, to find the block again when it is freed.
    pub token: u64,
}

impl MemoryBlock {
    /// The block at `offset` in `memory`.
    pub fn new(memory: vk::DeviceMemory, offset: u64, mapped: Option<NonNull<u8>>, token: u64) -> Self {
        Self { memory, offset, mapped, token }
    }
}

// SAFETY: the pointer is only an address of mapped device memory, which any thread may use.
unsafe impl Send for MemoryBlock {}
// SAFETY: as for `Send`; the block itself has no interior mutability.
unsafe impl Sync for MemoryBlock {}

/// The source of all memory on an adopted device. [`Device::adopt`](crate::Device::adopt) says what it must uphold.
pub trait MemoryAllocator: Send + Sync {
    /// Hands out memory that meets the request.
    fn allocate(&self, request: &MemoryRequest) -> Result<MemoryBlock, vk::Result>;

    /// Takes back a block that the device has finished with.
    fn free(&self, block: MemoryBlock);
}

pub(crate) struct DefaultAllocator(Mutex<Blocks>);

struct Blocks {
    allocator: Allocator,
    live: HashMap<u64, Allocation>,
    next_token: u64,
}

impl DefaultAllocator {
    pub fn new(instance: &ash::Instance, physical_device: vk::PhysicalDevice, device: &ash::Device) -> Result<Self> {
        // Blocks start small because some software drivers clear each one that they allocate.
        let allocation_sizes = AllocationSizes::new(16 << 20, 16 << 20)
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
        Ok(Self(Mutex::new(Blocks { allocator, live: HashMap::new(), next_token: 0 })))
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
        let mut blocks = lock(&self.0);
        let allocation = blocks.allocator.allocate(&AllocationCreateDesc {
            name: request.purpose,
            requirements: request.requirements,
            location,
            linear: request.linear,
            allocation_scheme: AllocationScheme::GpuAllocatorManaged,
        });
        let allocation = allocation.map_err(as_vulkan)?;
        blocks.next_token += 1;
        let block = MemoryBlock {
            // SAFETY: the handle is only bound to, never freed or mapped, and not used after `free`.
            memory: unsafe { allocation.memory() },
            offset: allocation.offset(),
            mapped: allocation.mapped_ptr().map(NonNull::cast),
            token: blocks.next_token,
        };
        blocks.live.insert(block.token, allocation);
        Ok(block)
    }

    fn free(&self, block: MemoryBlock) {
        let mut blocks = lock(&self.0);
        if let Some(Err(error)) = blocks.live.remove(&block.token).map(|allocation| blocks.allocator.free(allocation)) {
            log::error!("device memory was not freed: {error}");
        }
    }
}

/// A block that goes back to the allocator when dropped.
pub(crate) struct Memory {
    driver: Arc<Driver>,
    pub block: MemoryBlock,
}

impl Memory {
    pub fn new(driver: &Arc<Driver>, request: &MemoryRequest) -> Result<Self> {
        driver.check_size(request.requirements.size)?;
        let memory = Self { driver: driver.clone(), block: driver.allocator.allocate(request)? };
        if request.usage.is_mapped() && memory.block.mapped.is_none() {
            return Err(vk::Result::ERROR_MEMORY_MAP_FAILED.into());
        }
        Ok(memory)
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        self.driver.allocator.free(MemoryBlock { ..self.block });
    }
}

impl Driver {
    pub fn check_size(&self, size: u64) -> Result<()> {
        if size <= self.max_allocation { Ok(()) } else { Err(Error::TooLarge { size, limit: self.max_allocation }) }
    }
}
