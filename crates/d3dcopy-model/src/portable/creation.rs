//! Creations that are expected to fail.

use d3dcopy_core::HeapDesc;
use d3dcopy_core::d3d11::{Desc, FeatureLevel};
use d3dcopy_vk::{Device, Error};

use crate::{Placement, ResourceDecl};

/// An object that no step can use.
#[derive(Clone, Debug)]
pub enum Creation {
    /// A heap.
    Heap(HeapDesc),
    /// A D3D12 resource, with the description of its heap if it is placed.
    D3d12(ResourceDecl, Option<HeapDesc>),
    /// A D3D11 resource with no initial data.
    D3d11(Desc, FeatureLevel),
}

impl Creation {
    /// Creates it on our own device, and drops it.
    pub fn attempt(&self, device: &Device) -> Result<(), Error> {
        match self {
            Self::Heap(desc) => device.create_heap(desc).map(drop),
            Self::D3d12(ResourceDecl { desc, placement, initial_state, .. }, heap) => match (*placement, heap) {
                (Placement::Committed(heap, flags), _) => {
                    device.create_committed_resource_with_flags(desc, heap, flags, *initial_state)
                }
                (Placement::Placed(_, offset), Some(heap)) => {
                    device.create_placed_resource(&device.create_heap(heap)?, offset, desc, *initial_state)
                }
                _ => device.create_reserved_resource(desc, *initial_state),
            }
            .map(drop),
            Self::D3d11(desc, level) => {
                d3dcopy_d3d11::Device::new(device, *level).0.create_resource(desc, &[]).map(drop)
            }
        }
    }
}
