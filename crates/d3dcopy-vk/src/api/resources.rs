//! Creating resources, heaps and query heaps.

use std::sync::Arc;

use d3dcopy_core::{HeapDesc, HeapFlags, HeapType, InitialState, ResourceDesc, ResourceInfo, ResourceStates};

use super::Device;
use crate::driver::{Error, Result};
use crate::resource::{AllocationInfo, Backing, Heap, QueryHeap, Resource, ResourceInner, Storage};

impl Device {
    /// How this device holds a resource: the formats, usage and create flags that its images or its buffer need.
    pub fn storage(&self, desc: &ResourceDesc, heap: HeapType) -> Result<Storage> {
        Storage::on(self.driver(), &ResourceInfo::new(desc, heap)?)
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
        let (info, initial) = (ResourceInfo::new(desc, heap)?, initial.into());
        flags.validate(heap)?;
        flags.admit(info.desc())?;
        info.check_initial_state(initial)?;
        Ok(self.initialise(ResourceInner::committed(self.driver(), info, initial)?, flags))
    }

    /// Zeroes new memory: now if the CPU can see it, and otherwise ahead of the next submission.
    fn initialise(&self, mut inner: ResourceInner, flags: HeapFlags) -> Resource {
        inner.assume_layouts();
        // A texture is zeroed all the same: images need their first layout, and the top byte of 24-bit depth must be 0.
        let is_ready = (flags.contains(HeapFlags::CREATE_NOT_ZEROED) && inner.desc().is_buffer())
            || Arc::get_mut(&mut inner.backing).is_some_and(Backing::zero_if_mapped);
        let resource = Resource(Arc::new(inner));
        if !is_ready {
            self.scheduler().zero_later(&resource);
        }
        resource
    }

    /// The room that a resource needs in a heap of any type.
    #[doc(alias = "GetResourceAllocationInfo")]
    pub fn allocation_info(&self, desc: &ResourceDesc) -> Result<AllocationInfo> {
        AllocationInfo::of(self.driver(), desc)
    }

    /// Creates a heap, filled with zeros unless its flags say otherwise.
    #[doc(alias = "CreateHeap")]
    pub fn create_heap(&self, desc: &HeapDesc) -> Result<Heap> {
        Heap::new(self.driver(), desc, |whole| self.initialise(whole, desc.flags))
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
        heap.place(self.driver(), offset, desc, initial.into())
    }

    /// A heap of `count` timestamps.
    #[doc(alias = "CreateQueryHeap")]
    pub fn create_timestamp_heap(&self, count: u32) -> Result<QueryHeap> {
        self.timestamp_frequency()?;
        let desc = ResourceDesc::buffer(u64::from(count) * 8);
        QueryHeap::new(self.driver(), self.create_committed_resource(&desc, HeapType::Default, ResourceStates::COMMON)?)
    }

    /// Timestamp ticks in a second.
    #[doc(alias = "GetTimestampFrequency")]
    pub fn timestamp_frequency(&self) -> Result<u64> {
        let limits = &self.driver().limits;
        if limits.timestamp_compute_and_graphics == ash::vk::FALSE {
            return Err(Error::MissingFeature("timestamps"));
        }
        Ok((1e9 / f64::from(limits.timestamp_period)).round() as u64)
    }
}
