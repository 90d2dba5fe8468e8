//! Creating resources, heaps and query heaps.

use std::sync::Arc;

use d3dcopy_core::{Checker, HeapDesc, HeapFlags, HeapType, InitialState, ResourceDesc, ResourceInfo, ResourceStates};

use super::Device;
use crate::driver::{Error, Result};
use crate::resource::{AllocationInfo, Encoding, Heap, QueryHeap, Resource, ResourceInner, Storage};

fn initialise(mut inner: ResourceInner, flags: HeapFlags) -> Resource {
    // Copies count on the top byte of 24-bit depth in a buffer being 0.
    if !flags.contains(HeapFlags::CREATE_NOT_ZEROED) || inner.planes[0].encoding == Encoding::Depth24InBuffer {
        inner.zero();
    }
    Resource(Arc::new(inner))
}

impl Device {
    /// Checks a description by the device's policy, and reports nothing.
    fn describe(&self, desc: &ResourceDesc, heap: HeapType) -> Result<ResourceInfo> {
        heap.check_pool(self.adapter().has_unified_memory())?;
        Ok(Checker::new(self.validation()).create_resource(desc, heap)?)
    }

    /// Checks a description, has `create` make the resource, and then reports what was tolerated on the way.
    pub(super) fn create(
        &self,
        desc: &ResourceDesc,
        heap: HeapType,
        create: impl FnOnce(ResourceInfo, &mut Checker) -> Result<Resource>,
    ) -> Result<Resource> {
        let mut checker = Checker::new(self.validation());
        heap.check_pool(self.adapter().has_unified_memory())?;
        let resource = create(checker.create_resource(desc, heap)?, &mut checker)?;
        checker.take_findings().iter().for_each(|finding| self.report(finding));
        Ok(resource)
    }

    /// How this device holds a resource: the formats, usage and create flags that its images or its buffer need.
    pub fn storage(&self, desc: &ResourceDesc, heap: HeapType) -> Result<Storage> {
        Storage::on(self.driver(), &self.describe(desc, heap)?)
    }

    /// Creates a resource with memory of its own, filled with zeros.
    ///
    /// `initial` is a [`ResourceStates`](crate::ResourceStates) or a [`BarrierLayout`](crate::BarrierLayout).
    #[doc(alias = "CreateCommittedResource")]
    pub fn create_committed_resource(
        &self,
        desc: &ResourceDesc,
        heap: HeapType,
        initial: impl Into<InitialState>,
    ) -> Result<Resource> {
        let cross_adapter = desc.flags.contains(d3dcopy_core::ResourceFlags::ALLOW_CROSS_ADAPTER);
        let flags =
            if cross_adapter { HeapFlags::SHARED | HeapFlags::SHARED_CROSS_ADAPTER } else { HeapFlags::empty() };
        self.create_committed_resource_with_flags(desc, heap, flags, initial)
    }

    /// As [`Device::create_committed_resource`], which gives the heap only the flags that the description needs.
    pub fn create_committed_resource_with_flags(
        &self,
        desc: &ResourceDesc,
        heap: HeapType,
        flags: HeapFlags,
        initial: impl Into<InitialState>,
    ) -> Result<Resource> {
        let initial = initial.into();
        self.create(desc, heap, |info, checker| {
            checker.commit(&info, flags)?;
            info.check_initial_state(initial)?;
            Ok(initialise(ResourceInner::committed(self.driver(), info, initial)?, flags))
        })
    }

    /// The room that a resource needs in a heap of any type.
    ///
    /// As in D3D12, the alignment is the next larger one if the device cannot give the small one that `desc` asks for.
    #[doc(alias = "GetResourceAllocationInfo")]
    pub fn allocation_info(&self, desc: &ResourceDesc) -> Result<AllocationInfo> {
        AllocationInfo::of(self.driver(), &self.describe(desc, HeapType::Default)?)
    }

    /// Creates a heap, filled with zeros unless its flags say otherwise.
    #[doc(alias = "CreateHeap")]
    pub fn create_heap(&self, desc: &HeapDesc) -> Result<Heap> {
        desc.heap_type.check_pool(self.adapter().has_unified_memory())?;
        Heap::new(self.driver(), desc, |whole| initialise(whole, desc.flags))
    }

    /// Creates a resource over a heap's memory, with whatever that holds.
    #[doc(alias = "CreatePlacedResource")]
    pub fn create_placed_resource(
        &self,
        heap: &Heap,
        offset: u64,
        desc: &ResourceDesc,
        initial: impl Into<InitialState>,
    ) -> Result<Resource> {
        self.create(desc, heap.desc().heap_type, |info, checker| {
            heap.place(self.driver(), offset, info, initial.into(), checker)
        })
    }

    /// Creates a resource that has no memory until a queue [maps its tiles](crate::Queue::update_tile_mappings).
    ///
    /// A texture has the layout `UndefinedSwizzle64K` and one sample. The device needs
    /// [`Capabilities::tiled_resources`](crate::Capabilities::tiled_resources).
    #[doc(alias = "CreateReservedResource")]
    pub fn create_reserved_resource(&self, desc: &ResourceDesc, initial: impl Into<InitialState>) -> Result<Resource> {
        let initial = initial.into();
        self.create(desc, HeapType::Default, |info, _| {
            info.check_initial_state(initial)?;
            Ok(Resource(Arc::new(ResourceInner::reserved(self.driver(), info, initial)?)))
        })
    }

    /// How a reserved resource would be held, or why it cannot be made. Not part of the public API.
    #[doc(hidden)]
    pub fn reserved_storage(&self, desc: &ResourceDesc) -> Result<Storage> {
        Storage::on(self.driver(), &self.describe(desc, HeapType::Default)?.reserved(u32::MAX, 0)?)
    }

    /// A heap of `count` timestamps. They have 64 bits, however few the device counts in.
    #[doc(alias = "CreateQueryHeap")]
    pub fn create_timestamp_heap(&self, count: u32) -> Result<QueryHeap> {
        self.timestamp_frequency()?;
        let word =
            || self.create_committed_resource(&ResourceDesc::buffer(4), HeapType::Default, ResourceStates::COMMON);
        let epoch = (self.driver().timestamps().1 < 64).then(word).transpose()?;
        self.create_counter_heap(count, 8)?.with_timestamps(self.driver(), epoch)
    }

    /// A heap of `count` queries of `stride` bytes that count what draws do. We never draw for a caller, so each is 0.
    /// Not part of the public API.
    #[doc(hidden)]
    pub fn create_counter_heap(&self, count: u32, stride: u32) -> Result<QueryHeap> {
        let desc = ResourceDesc::buffer(u64::from(count) * u64::from(stride));
        Ok(QueryHeap::new(self.create_committed_resource(&desc, HeapType::Default, ResourceStates::COMMON)?, count))
    }

    /// Timestamp ticks in a second.
    #[doc(alias = "GetTimestampFrequency")]
    pub fn timestamp_frequency(&self) -> Result<u64> {
        let limits = &self.driver().limits;
        if self.driver().timestamps().1 == 0 {
            return Err(Error::MissingFeature("timestamps"));
        }
        Ok((1e9 / f64::from(limits.timestamp_period)).round() as u64)
    }
}
