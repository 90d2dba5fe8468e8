//! Committed resources.

use std::sync::Arc;

use d3dcopy_core::{HeapFlags, HeapType, InitialState, ResourceDesc, ResourceInfo};

use super::{Backing, Resource, ResourceInner, Storage};
use crate::Device;
use crate::driver::MemoryUsage;
use crate::error::Result;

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
        let (driver, initial) = (self.driver(), initial.into());
        let info = ResourceInfo::new(desc, heap)?;
        flags.validate(heap)?;
        flags.admit(info.desc())?;
        info.check_initial_state(initial)?;
        let storage = Storage::on(driver, &info)?;
        let backing = match &storage {
            Storage::Buffer(spec) => Backing::with_buffer(driver, spec, MemoryUsage::of(heap))?,
            Storage::Images(specs) => Backing::with_images(driver, specs)?,
        };
        let resource = Resource(Arc::new(ResourceInner::new(driver, info, storage, Arc::new(backing), initial)));
        self.initialise(&resource, flags);
        Ok(resource)
    }

    /// Zeroes new memory: now if the CPU can see it, and otherwise ahead of the next submission.
    pub(super) fn initialise(&self, resource: &Resource, flags: HeapFlags) {
        let inner = &*resource.0;
        inner.assume_layouts();
        // Images need their first layout anyway, and the top byte of 24-bit depth must start as 0.
        if flags.contains(HeapFlags::CREATE_NOT_ZEROED) && inner.desc().is_buffer() {
            return;
        }
        match (&inner.backing.own_buffer, inner.backing.mapped()) {
            (Some(buffer), Some(start)) => {
                // SAFETY: the mapping covers the buffer, which nothing else can reach yet.
                unsafe { start.write_bytes(0, buffer.size as usize) }
            }
            _ => self.scheduler().zero_later(resource),
        }
    }
}
