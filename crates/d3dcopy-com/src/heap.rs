//! Heaps of memory and heaps of queries.

use d3dcopy_vk::{HeapDesc, HeapFlags};

use crate::abi::*;
use crate::convert;
use crate::failure::{Answer, Failure};
use crate::interface::{ID3D12Heap1, ID3D12QueryHeap};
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

pub struct QueryHeap(pub d3dcopy_vk::QueryHeap);

class!(QueryHeap: ID3D12QueryHeap);

impl Class for QueryHeap {}

impl ID3D12QueryHeap for Object<QueryHeap> {}

impl QueryHeap {
    pub fn new(device: &d3dcopy_vk::Device, desc: &D3D12_QUERY_HEAP_DESC) -> Answer<Self> {
        convert::one_node(desc.NodeMask)?;
        match desc.Type {
            D3D12_QUERY_HEAP_TYPE_TIMESTAMP | D3D12_QUERY_HEAP_TYPE_COPY_QUEUE_TIMESTAMP => {
                Ok(Self(device.create_timestamp_heap(desc.Count)?))
            }
            other if other <= D3D12_QUERY_HEAP_TYPE_PIPELINE_STATISTICS1 => {
                Err(Failure::not_implemented("queries other than timestamps"))
            }
            other => Err(Failure::unknown("query heap type", other)),
        }
    }
}
