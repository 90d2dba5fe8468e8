//! Footprints, allocation sizes and heap properties. For an invalid description, footprints and sizes have all bits
//! set.

use d3dcopy_vk::{HeapType, SubresourceFootprint};

use super::Device;
use crate::abi::*;
use crate::convert::{self, AnyDesc};
use crate::failure::{Answer, require};
use crate::heap::on_first_node;
use crate::interface::IUnknown;
use crate::object::Object;

/// The outputs of `GetCopyableFootprints`: layouts, row counts and row sizes, then the total.
pub type FootprintOutputs = (Out<D3D12_PLACED_SUBRESOURCE_FOOTPRINT>, Out<u32>, Out<u64>, Out<u64>);

fn entry(subresource: Option<&SubresourceFootprint>) -> (D3D12_PLACED_SUBRESOURCE_FOOTPRINT, u32, u64) {
    let footprint = subresource.map(|subresource| subresource.footprint);
    let [Format, Width, Height, Depth, RowPitch] = footprint.map_or([u32::MAX; 5], |footprint| {
        [footprint.format.number(), footprint.width, footprint.height, footprint.depth, footprint.row_pitch]
    });
    let layout = D3D12_PLACED_SUBRESOURCE_FOOTPRINT {
        Offset: footprint.map_or(u64::MAX, |footprint| footprint.offset),
        Footprint: D3D12_SUBRESOURCE_FOOTPRINT { Format, Width, Height, Depth, RowPitch },
    };
    subresource.map_or((layout, u32::MAX, u64::MAX), |subresource| (layout, subresource.rows, subresource.row_size))
}

/// # Safety
/// Each of the three arrays is null or has `count` elements.
pub unsafe fn footprints(
    desc: In<impl AnyDesc>,
    first: u32,
    count: u32,
    base: u64,
    outputs: FootprintOutputs,
) -> Answer {
    let (layouts, rows, row_sizes, total) = outputs;
    let result = desc
        .required("the description")
        .and_then(|desc| Ok(convert::resource_desc(&desc.first_version())?.copyable_footprints(first, count, base)?));
    let found = result.as_ref().ok();
    total.set(found.map_or(u64::MAX, |found| found.total_bytes));
    let wants_entries = !(layouts.is_null() && rows.is_null() && row_sizes.is_null());
    for index in 0..if wants_entries { count } else { 0 } {
        let (layout, row_count, row_size) = entry(found.and_then(|found| found.subresources.get(index as usize)));
        // SAFETY: the index is less than `count`.
        unsafe {
            layouts.set_at(index, layout);
            rows.set_at(index, row_count);
            row_sizes.set_at(index, row_size);
        }
    }
    result.map(drop)
}

impl Object<Device> {
    /// The size and alignment that these resources need when they are placed one after another.
    ///
    /// # Safety
    /// `descs` and `each` are null or have `count` elements.
    pub(super) unsafe fn allocation_info(
        &self,
        count: u32,
        descs: In<impl AnyDesc>,
        each: Option<Out<D3D12_RESOURCE_ALLOCATION_INFO1>>,
    ) -> D3D12_RESOURCE_ALLOCATION_INFO {
        let pack = || {
            let (mut end, mut widest) = (0_u64, 1);
            // SAFETY: the caller vouches for the length.
            for (desc, index) in unsafe { descs.array(count, "the array of descriptions") }?.iter().zip(0..) {
                let info = self.shared.device.allocation_info(&convert::resource_desc(&desc.first_version())?)?;
                let Offset = end.checked_next_multiple_of(info.alignment).unwrap_or(u64::MAX);
                (end, widest) = (Offset.saturating_add(info.size), widest.max(info.alignment));
                if let Some(each) = each {
                    let entry =
                        D3D12_RESOURCE_ALLOCATION_INFO1 { Offset, Alignment: info.alignment, SizeInBytes: info.size };
                    // SAFETY: the index is less than `count`.
                    unsafe { each.set_at(index, entry) };
                }
            }
            Ok((end.checked_next_multiple_of(widest).unwrap_or(u64::MAX), widest))
        };
        let (SizeInBytes, Alignment) = pack().unwrap_or_else(|failure| {
            self.failed("GetResourceAllocationInfo", &failure);
            (u64::MAX, 64 << 10)
        });
        D3D12_RESOURCE_ALLOCATION_INFO { SizeInBytes, Alignment }
    }

    pub(super) fn custom_heap_properties(&self, heap_type: u32) -> Answer<D3D12_HEAP_PROPERTIES> {
        require(heap_type != D3D12_HEAP_TYPE_CUSTOM, "the heap type is custom already")?;
        let (is_unified, is_coherent) = self.unified_memory();
        let (CPUPageProperty, MemoryPoolPreference) =
            match convert::heap_type(&D3D12_HEAP_PROPERTIES { Type: heap_type, ..Default::default() })? {
                HeapType::Default if is_unified => (D3D12_CPU_PAGE_PROPERTY_NOT_AVAILABLE, D3D12_MEMORY_POOL_L0),
                HeapType::Default => (D3D12_CPU_PAGE_PROPERTY_NOT_AVAILABLE, D3D12_MEMORY_POOL_L1),
                HeapType::Upload if !is_coherent => (D3D12_CPU_PAGE_PROPERTY_WRITE_COMBINE, D3D12_MEMORY_POOL_L0),
                _ => (D3D12_CPU_PAGE_PROPERTY_WRITE_BACK, D3D12_MEMORY_POOL_L0),
            };
        let Type = D3D12_HEAP_TYPE_CUSTOM;
        Ok(on_first_node(&D3D12_HEAP_PROPERTIES { Type, CPUPageProperty, MemoryPoolPreference, ..Default::default() }))
    }
}
