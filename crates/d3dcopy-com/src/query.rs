//! Heaps of queries. Nothing here draws, so every query but a timestamp counts 0.

use crate::abi::*;
use crate::convert;
use crate::failure::{Answer, Failure, require};
use crate::interface::ID3D12QueryHeap;
use crate::object::{Class, Object};

pub struct QueryHeap {
    pub inner: d3dcopy_vk::QueryHeap,
    heap_type: u32,
}

class!(QueryHeap: ID3D12QueryHeap);

impl Class for QueryHeap {}

impl ID3D12QueryHeap for Object<QueryHeap> {}

impl QueryHeap {
    pub fn new(device: &d3dcopy_vk::Device, desc: &D3D12_QUERY_HEAP_DESC) -> Answer<Self> {
        convert::one_node(desc.NodeMask)?;
        let counters = |stride: usize| device.create_counter_heap(desc.Count, stride as u32);
        let inner = match desc.Type {
            D3D12_QUERY_HEAP_TYPE_TIMESTAMP | D3D12_QUERY_HEAP_TYPE_COPY_QUEUE_TIMESTAMP => {
                device.create_timestamp_heap(desc.Count)
            }
            D3D12_QUERY_HEAP_TYPE_OCCLUSION => counters(size_of::<u64>()),
            D3D12_QUERY_HEAP_TYPE_PIPELINE_STATISTICS => counters(size_of::<D3D12_QUERY_DATA_PIPELINE_STATISTICS>()),
            D3D12_QUERY_HEAP_TYPE_PIPELINE_STATISTICS1 => counters(size_of::<D3D12_QUERY_DATA_PIPELINE_STATISTICS1>()),
            D3D12_QUERY_HEAP_TYPE_SO_STATISTICS => counters(size_of::<D3D12_QUERY_DATA_SO_STATISTICS>()),
            D3D12_QUERY_HEAP_TYPE_VIDEO_DECODE_STATISTICS => return Err(Failure::not_implemented("video")),
            other => return Err(Failure::unknown("query heap type", other)),
        };
        Ok(Self { inner: inner?, heap_type: desc.Type })
    }

    /// Checks that it holds queries of this type.
    pub fn check_type(&self, query_type: u32) -> Answer {
        let holds = match self.heap_type {
            D3D12_QUERY_HEAP_TYPE_OCCLUSION => D3D12_QUERY_TYPE_OCCLUSION..=D3D12_QUERY_TYPE_BINARY_OCCLUSION,
            D3D12_QUERY_HEAP_TYPE_SO_STATISTICS => {
                D3D12_QUERY_TYPE_SO_STATISTICS_STREAM0..=D3D12_QUERY_TYPE_SO_STATISTICS_STREAM3
            }
            D3D12_QUERY_HEAP_TYPE_PIPELINE_STATISTICS => only(D3D12_QUERY_TYPE_PIPELINE_STATISTICS),
            D3D12_QUERY_HEAP_TYPE_PIPELINE_STATISTICS1 => only(D3D12_QUERY_TYPE_PIPELINE_STATISTICS1),
            _ => only(D3D12_QUERY_TYPE_TIMESTAMP),
        };
        require(holds.contains(&query_type), "the heap holds queries of another type")
    }
}

fn only(query_type: u32) -> std::ops::RangeInclusive<u32> {
    query_type..=query_type
}
