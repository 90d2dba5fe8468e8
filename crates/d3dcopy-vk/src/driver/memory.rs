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
}

/// Where D3D has the memory of a heap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Location {
    Device,
    /// System memory, like `Readback`.
    Upload,
    /// The part of video memory that the CPU can see, which may be only 256 MiB.
    GpuUpload,
    Readback,
}

impl Location {
    pub fn of(heap: HeapType) -> Self {
        match heap.cpu_page() {
            CpuPage::NotAvailable => Self::Device,
            _ if heap == HeapType::GpuUpload => Self::GpuUpload,
            CpuPage::WriteCombine => Self::Upload,
            CpuPage::WriteBack => Self::Readback,
        }
    }
}

/// A bit for each memory type that is mapped and coherent.
#[derive(Clone, Copy)]
pub(crate) struct MappableTypes {
    system: u32,
    video: u32,
    /// The smallest heap of those in video memory. No allocation may be larger (VUID-vkAllocateMemory-pAllocateInfo-01713).
    video_size: u64,
}

impl MappableTypes {
    pub fn of(memory: &vk::PhysicalDeviceMemoryProperties) -> Self {
        use vk::MemoryPropertyFlags as Flags;
        let types = |is_local: bool| {
            let suits = |flags: Flags| {
                // AMD's uncached types need a feature (VUID-vkAllocateMemory-deviceCoherentMemory-02790).
                flags.contains(Flags::HOST_VISIBLE | Flags::HOST_COHERENT)
                    && flags.contains(Flags::DEVICE_LOCAL) == is_local
                    && !flags.contains(Flags::DEVICE_COHERENT_AMD)
            };
            let all = memory.memory_types_as_slice().iter().enumerate();
            all.map(|(index, kind)| u32::from(suits(kind.property_flags)) << index).sum()
        };
        let video = types(true);
        let video_types =
            memory.memory_types_as_slice().iter().enumerate().filter(|(index, _)| video >> index & 1 != 0);
        let sizes = video_types.map(|(_, kind)| memory.memory_heaps[kind.heap_index as usize].size);
        Self { system: types(false), video, video_size: sizes.min().unwrap_or(0) }
    }
}

/// An object that the driver would rather have in an allocation of its own, through `VkMemoryDedicatedAllocateInfo`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dedicated {
    /// A buffer.
    Buffer(vk::Buffer),
    /// An image.
    Image(vk::Image),
}

/// Memory that is needed.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MemoryRequest {
    /// Its size, alignment and memory types. Mapped memory has only the types where D3D would put it: system memory, or
    /// video memory for a `GpuUpload` heap.
    pub requirements: vk::MemoryRequirements,
    /// Who reads and writes it.
    pub usage: MemoryUsage,
    /// Whether it is for a buffer, as `bufferImageGranularity` counts.
    pub linear: bool,
    /// What it is for: `"resource"`, `"heap"`, `"scratch"`, `"copy table"` or `"clock"`.
    pub purpose: &'static str,
    /// The object, if the driver prefers it to have an allocation of its own. An allocator may ignore this.
    pub dedicated: Option<Dedicated>,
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
    /// It is of one of these memory types.
    pub types: u32,
    is_coherent: bool,
}

impl Memory {
    /// `request` is for the device alone, and is changed here to suit the location.
    pub fn new(driver: &Arc<Driver>, mut request: MemoryRequest, location: Location) -> Result<Self> {
        driver.check_size(request.requirements.size)?;
        let (MappableTypes { system, video, video_size }, all) =
            (driver.mappable_types, request.requirements.memory_type_bits);
        let (usage, wanted) = match location {
            Location::Device => (MemoryUsage::Device, all),
            Location::Upload => (MemoryUsage::Upload, all & system),
            Location::GpuUpload if request.requirements.size <= video_size => (MemoryUsage::Upload, all & video),
            Location::GpuUpload => (MemoryUsage::Upload, all & system),
            Location::Readback => (MemoryUsage::Readback, all & system),
        };
        (request.usage, request.requirements.memory_type_bits) = (usage, if wanted == 0 { all } else { wanted });
        let mut block = driver.allocator.allocate(&request);
        if block.is_err() && location == Location::GpuUpload && wanted & video != 0 && all & system != 0 {
            // System memory is only slower.
            request.requirements.memory_type_bits = all & system;
            block = driver.allocator.allocate(&request);
        }
        let is_coherent = usage.is_mapped() || driver.has_own_allocator;
        let memory =
            Self { driver: driver.clone(), block: block?, types: request.requirements.memory_type_bits, is_coherent };
        if usage.is_mapped() && memory.block.mapped.is_none() {
            return Err(vk::Result::ERROR_MEMORY_MAP_FAILED.into());
        }
        Ok(memory)
    }

    /// Its address, if it is mapped and needs no flush. The host's allocator may also map memory that does.
    #[inline]
    pub fn mapped(&self) -> Option<NonNull<u8>> {
        self.block.mapped.filter(|_| self.is_coherent)
    }
}

impl MemoryRequest {
    /// Memory for one object. `ask` fills in the driver's requirements.
    pub(crate) fn of(
        object: Dedicated,
        purpose: &'static str,
        ask: impl FnOnce(&mut vk::MemoryRequirements2<'_>),
    ) -> Self {
        let mut wishes = vk::MemoryDedicatedRequirements::default();
        let mut answer = vk::MemoryRequirements2::default().push_next(&mut wishes);
        ask(&mut answer);
        Self {
            requirements: answer.memory_requirements,
            usage: MemoryUsage::Device,
            linear: matches!(object, Dedicated::Buffer(_)),
            purpose,
            dedicated: (wishes.prefers_dedicated_allocation == vk::TRUE).then_some(object),
        }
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
