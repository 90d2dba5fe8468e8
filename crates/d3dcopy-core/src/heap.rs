//! Heaps, and which resources they admit.

use crate::desc_rules::{TARGET_FLAGS, Tolerance, require};
use crate::{DescError, ResourceDesc, ResourceFlags};

pub(crate) const SMALL_ALIGNMENT: u64 = 4 << 10;
pub(crate) const DEFAULT_ALIGNMENT: u64 = 64 << 10;
pub(crate) const MULTISAMPLE_ALIGNMENT: u64 = 4 << 20;

/// The kind of memory that a resource lies in.
#[doc(alias = "D3D12_HEAP_TYPE", alias = "D3D12_HEAP_PROPERTIES")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum HeapType {
    /// The device's own. It cannot be mapped.
    Default,
    /// Buffers that the CPU writes and copies read.
    Upload,
    /// Buffers that copies write and the CPU reads.
    Readback,
    /// The device's own, visible to the CPU.
    GpuUpload,
    /// Memory chosen by its properties.
    Custom(CpuPage, MemoryPool),
}

/// How the CPU sees a custom heap.
#[doc(alias = "D3D12_CPU_PAGE_PROPERTY")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CpuPage {
    /// Not at all.
    NotAvailable,
    /// Uncached, for writing.
    WriteCombine,
    /// Cached.
    WriteBack,
}

/// Where a custom heap's memory is.
#[doc(alias = "D3D12_MEMORY_POOL")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MemoryPool {
    /// System memory.
    L0,
    /// Video memory.
    L1,
}

impl HeapType {
    /// How the CPU sees this memory.
    pub fn cpu_page(self) -> CpuPage {
        match self {
            Self::Default => CpuPage::NotAvailable,
            Self::Upload | Self::GpuUpload => CpuPage::WriteCombine,
            Self::Readback => CpuPage::WriteBack,
            Self::Custom(page, _) => page,
        }
    }

    /// Whether the CPU can see this memory.
    pub fn is_cpu_visible(self) -> bool {
        self.cpu_page() != CpuPage::NotAvailable
    }

    /// Whether its resources never change state.
    #[inline]
    #[doc(hidden)]
    pub fn has_fixed_state(self) -> bool {
        matches!(self, Self::Upload | Self::Readback)
    }

    /// Checks that a device has this memory. One whose memory is `unified` with the CPU's has no pool `L1`.
    #[doc(hidden)]
    pub fn check_pool(self, unified: bool) -> Result<(), DescError> {
        self.validate()?;
        require(!(unified && matches!(self, Self::Custom(_, MemoryPool::L1))), DescError::NoVideoMemory)
    }

    pub(crate) fn validate(self) -> Result<(), DescError> {
        require(!(matches!(self, Self::Custom(_, MemoryPool::L1)) && self.is_cpu_visible()), DescError::CustomHeap)
    }
}

bitflags::bitflags! {
    /// Options of a heap, or of a committed resource's own heap.
    #[doc(alias = "D3D12_HEAP_FLAGS")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct HeapFlags: u32 {
        /// It is described as shared. No handle to it can be made.
        const SHARED = 0x1;
        /// It admits no buffers.
        const DENY_BUFFERS = 0x4;
        /// It may hold a swap chain's surface. Only a committed resource may have this, and it has no effect.
        const ALLOW_DISPLAY = 0x8;
        /// It holds cross-adapter resources.
        const SHARED_CROSS_ADAPTER = 0x20;
        /// It admits no render-target or depth-stencil textures.
        const DENY_RT_DS_TEXTURES = 0x40;
        /// It admits no other textures.
        const DENY_NON_RT_DS_TEXTURES = 0x80;
        /// Shaders may use atomics on it. This has no effect.
        const ALLOW_SHADER_ATOMICS = 0x400;
        /// It need not start resident. This has no effect.
        const CREATE_NOT_RESIDENT = 0x800;
        /// Its memory need not start as zeros.
        const CREATE_NOT_ZEROED = 0x1000;
    }
}
display_flags!(HeapFlags, "NONE");

impl HeapFlags {
    /// Checks the flags against the kind of memory.
    pub fn validate(self, heap: HeapType) -> Result<(), DescError> {
        heap.validate()?;
        let unknown = self.bits() & !Self::all().bits();
        require(unknown == 0, DescError::UnknownFlags { bits: unknown })?;
        let shared = self.contains(Self::SHARED);
        let consistent = if shared { !heap.is_cpu_visible() } else { !self.contains(Self::SHARED_CROSS_ADAPTER) };
        require(consistent, DescError::HeapFlagsConflict { flags: self, heap })
    }

    /// Checks that a heap with these flags can hold the resource.
    pub(crate) fn admit(self, desc: &ResourceDesc, tolerate: Tolerance<'_>) -> Result<(), DescError> {
        let denial = match (desc.is_buffer(), desc.flags.intersects(TARGET_FLAGS)) {
            (true, _) => Self::DENY_BUFFERS,
            (false, true) => Self::DENY_RT_DS_TEXTURES,
            (false, false) => Self::DENY_NON_RT_DS_TEXTURES,
        };
        require(!self.contains(denial), DescError::HeapDenies { flags: self })?;
        let cross_adapter = desc.flags.contains(ResourceFlags::ALLOW_CROSS_ADAPTER);
        require(cross_adapter == self.contains(Self::SHARED_CROSS_ADAPTER), DescError::CrossAdapterHeap)
            .or_else(tolerate)
    }
}

/// The description of a heap for placed resources.
#[doc(alias = "D3D12_HEAP_DESC")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct HeapDesc {
    /// Its bytes.
    pub size: u64,
    /// Its kind of memory.
    pub heap_type: HeapType,
    /// 64 KiB or 4 MiB; 0 for 64 KiB.
    pub alignment: u64,
    /// Its options.
    pub flags: HeapFlags,
}

impl HeapDesc {
    /// A heap with the default alignment that admits everything.
    pub const fn new(size: u64, heap_type: HeapType) -> Self {
        Self { size, heap_type, alignment: 0, flags: HeapFlags::empty() }
    }

    /// Checks the description, and returns it with its alignment filled in.
    pub fn validate(&self) -> Result<HeapDesc, DescError> {
        require(self.size != 0, DescError::ZeroSize { field: "the heap's size" })?;
        self.flags.validate(self.heap_type)?;
        let flags = self.flags & HeapFlags::ALLOW_DISPLAY;
        require(flags.is_empty(), DescError::CommittedOnlyFlag { flags })?;
        match self.alignment {
            0 => Ok(Self { alignment: DEFAULT_ALIGNMENT, ..*self }),
            DEFAULT_ALIGNMENT | MULTISAMPLE_ALIGNMENT => Ok(*self),
            alignment => Err(DescError::Alignment { alignment }),
        }
    }

    /// Checks that a resource which takes `size` bytes can lie at `offset`.
    pub fn check_placement(&self, desc: &ResourceDesc, offset: u64, size: u64) -> Result<(), DescError> {
        self.flags.admit(desc, &mut Err)?;
        self.check_range(desc.validate()?.alignment, offset, size)
    }

    pub(crate) fn check_range(&self, alignment: u64, offset: u64, size: u64) -> Result<(), DescError> {
        require(offset.is_multiple_of(alignment), DescError::PlacementAlignment { offset, alignment })?;
        let fits = offset.checked_add(size).is_some_and(|end| end <= self.size);
        require(fits, DescError::PlacementRange { offset, size, heap_size: self.size })
    }
}
