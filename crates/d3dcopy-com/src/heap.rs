//! Heaps of memory.

use d3dcopy_vk::{HeapDesc, HeapFlags};

use crate::abi::*;
use crate::convert;
use crate::failure::{Answer, Failure};
use crate::interface::ID3D12Heap1;
use crate::object::{Class, Object};

pub struct Heap {
    pub inner: d3dcopy_vk::Heap,
    pub desc: D3D12_HEAP_DESC,
}

class!(Heap: ID3D12Heap1);

impl Class for Heap {
    fn set_name(&self, name: &str) {
        self.inner.set_name(name);
    }
}

/// Returns the properties as getters report them, with both node masks naming the device's only node.
pub fn on_first_node(properties: &D3D12_HEAP_PROPERTIES) -> D3D12_HEAP_PROPERTIES {
    D3D12_HEAP_PROPERTIES { CreationNodeMask: 1, VisibleNodeMask: 1, ..*properties }
}

impl Heap {
    pub fn new(device: &d3dcopy_vk::Device, raw: &D3D12_HEAP_DESC) -> Answer<Self> {
        let mut desc = HeapDesc::new(raw.SizeInBytes, convert::heap_type(&raw.Properties)?);
        (desc.alignment, desc.flags) = (raw.Alignment, HeapFlags::from_bits_retain(raw.Flags));
        let inner = device.create_heap(&desc)?;
        let desc =
            D3D12_HEAP_DESC { Alignment: inner.desc().alignment, Properties: on_first_node(&raw.Properties), ..*raw };
        Ok(Self { inner, desc })
    }
}

impl ID3D12Heap1 for Object<Heap> {
    fn GetDesc(&self) -> Answer<D3D12_HEAP_DESC> {
        Ok(self.desc)
    }

    fn GetProtectedResourceSession(&self, _: In<GUID>, _: Out<Com>) -> Answer<HRESULT> {
        Err(Failure::quiet(DXGI_ERROR_NOT_FOUND))
    }
}
