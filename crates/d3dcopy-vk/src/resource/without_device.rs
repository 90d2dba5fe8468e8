//! Resources with no Vulkan objects, for testing what only keeps books on them.

use std::sync::Arc;

use ash::vk;
use d3dcopy_core::{HeapType, ResourceDesc, ResourceInfo, ResourceStates};

use super::{Backing, Resource, ResourceInner, Runs, Storage};
use crate::driver::Capabilities;

impl ResourceInner {
    /// A resource in the default heap, held as a device with these capabilities would hold it.
    pub fn without_device(desc: ResourceDesc, state: ResourceStates, capabilities: &Capabilities) -> Self {
        let info = ResourceInfo::new(&desc, HeapType::Default).unwrap();
        let storage = Storage::choose(&info, capabilities, &|_| true).unwrap();
        let images = if matches!(storage, Storage::Images(_)) { info.desc().subresource_count() } else { 0 };
        let backing = Backing { layouts: Runs::new(images, vk::ImageLayout::UNDEFINED).into(), ..Backing::default() };
        let resource = Self::new(info, storage, Arc::new(backing), state.into());
        resource.assume_layouts();
        resource
    }
}

impl Resource {
    pub(crate) fn without_device(desc: ResourceDesc, state: ResourceStates) -> Self {
        Self(Arc::new(ResourceInner::without_device(desc, state, &Capabilities::FULL)))
    }
}
