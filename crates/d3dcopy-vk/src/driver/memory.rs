//! Device memory, and what an allocator of it must do.

use std::ptr::NonNull;
use std::sync::Arc;

use ash::vk;
use d3dcopy_core::{CpuPage, HeapType};

use super::{Driver, Error, Result};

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
