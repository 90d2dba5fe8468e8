//! Buffers and textures.

use std::sync::{Arc, Mutex, OnceLock, Weak};

use d3dcopy_vk::{HeapFlags, InitialState, Mapping, Operand, Region, ResourceDesc, SubresourceData};

use crate::abi::*;
use crate::convert::{self, AnyDesc};
use crate::failure::{Answer, Failure, require};
use crate::heap::{Heap, on_first_node};
use crate::interface::ID3D12Resource2;
use crate::mutex::lock;
use crate::object::{Class, Hold, Object};

pub struct Resource {
    inner: d3dcopy_vk::Resource,
    desc: D3D12_RESOURCE_DESC,
    home: Home,
    /// There is one mapping for each `Map` that has had no `Unmap`.
    mappings: Mutex<Vec<Mapping>>,
    /// Views hold weak references to this, so that a view does not keep its resource alive.
    viewed: OnceLock<Arc<d3dcopy_vk::Resource>>,
}

/// Where a resource's memory comes from.
pub enum Home {
    Committed(D3D12_HEAP_PROPERTIES, u32),
    Placed(Hold<Heap>, u64),
    Reserved,
}

class!(Resource: ID3D12Resource2);

impl Class for Resource {
    fn set_name(&self, name: &str) {
        self.inner.set_name(name);
    }
}

/// The resource behind an argument.
#[inline(always)]
pub fn operand<'a>(resource: &'a Com, what: &'static str) -> Answer<&'a d3dcopy_vk::Resource> {
    Ok(&resource.object::<Resource>(what)?.inner)
}

impl Home {
    pub fn committed(properties: In<D3D12_HEAP_PROPERTIES>, flags: u32) -> Answer<Self> {
        Ok(Self::Committed(*properties.required("the heap properties")?, flags))
    }

    pub fn placed(heap: Com, offset: u64) -> Answer<Self> {
        Ok(Self::Placed(heap.object::<Heap>("the heap")?.hold(), offset))
    }
}

impl Resource {
    pub fn new(
        device: &d3dcopy_vk::Device,
        home: Home,
        raw: In<impl AnyDesc>,
        initial: impl Into<InitialState>,
        clear_value: In<D3D12_CLEAR_VALUE>,
    ) -> Answer<Self> {
        let raw = raw.required("the description")?.first_version();
        let desc = convert::resource_desc(&raw)?;
        require(clear_value.is_null() || !desc.is_buffer(), "a buffer has no clear value")?;
        let inner = match &home {
            Home::Committed(properties, flags) => {
                let (heap, flags) = (convert::heap_type(properties)?, HeapFlags::from_bits_retain(*flags));
                device.create_committed_resource_with_flags(&desc, heap, flags, initial)?
            }
            Home::Placed(heap, offset) => device.create_placed_resource(&heap.inner, *offset, &desc, initial)?,
            Home::Reserved => device.create_reserved_resource(&desc, initial)?,
        };
        let desc = D3D12_RESOURCE_DESC { Alignment: inner.desc().alignment, MipLevels: inner.desc().mip_levels, ..raw };
        Ok(Self { inner, desc, home, mappings: Mutex::default(), viewed: OnceLock::new() })
    }

    pub fn desc(&self) -> &ResourceDesc {
        self.inner.desc()
    }

    pub fn for_view(&self) -> Weak<d3dcopy_vk::Resource> {
        Arc::downgrade(self.viewed.get_or_init(|| Arc::new(self.inner.clone())))
    }

    fn check_index(&self, subresource: u32) -> Answer {
        require(subresource < self.desc().subresource_count(), "the resource has no such subresource")
    }

    /// How many of the caller's bytes a box covers at these pitches; `None` for an empty box.
    fn cpu_length(
        &self,
        index: u32,
        region: Option<Region>,
        row_pitch: u32,
        slice_pitch: u32,
    ) -> Answer<Option<usize>> {
        let Some((subresource, _, extent)) = self.inner.info().check_cpu_access(index, region)? else {
            return Ok(None);
        };
        let block_bytes = self.desc().plane_format(subresource.plane).block().map_or(1, |block| block.bytes);
        let last_row =
            u64::from(extent.depth - 1) * u64::from(slice_pitch) + u64::from(extent.height - 1) * u64::from(row_pitch);
        Ok(Some((last_row + extent.width * u64::from(block_bytes)) as usize))
    }
}

impl ID3D12Resource2 for Object<Resource> {
    fn Map(&self, subresource: u32, read: In<D3D12_RANGE>, data: Out<*mut u8>) -> Answer<HRESULT> {
        self.check_index(subresource)?;
        if self.desc().is_buffer() {
            let mapping = self.inner.map()?;
            data.set(mapping.as_ptr());
            lock(&self.mappings).push(mapping);
        } else {
            self.inner.info().check_mappable()?;
            let reads_nothing = read.optional().is_none_or(|range| range.End <= range.Begin);
            require(
                data.is_null() && reads_nothing,
                "a texture's layout is opaque, so it maps with no pointer or range",
            )?;
        }
        Ok(S_OK)
    }

    fn Unmap(&self, subresource: u32, _written: In<D3D12_RANGE>) -> Answer {
        self.check_index(subresource)?;
        require(lock(&self.mappings).pop().is_some() || !self.desc().is_buffer(), "the buffer is not mapped")
    }

    fn GetDesc(&self) -> Answer<D3D12_RESOURCE_DESC> {
        Ok(self.desc)
    }

    fn GetGPUVirtualAddress(&self) -> Answer<u64> {
        Ok(self.inner.gpu_address())
    }

    fn GetDesc1(&self) -> Answer<D3D12_RESOURCE_DESC1> {
        Ok(convert::second_version(&self.desc))
    }

    fn WriteToSubresource(
        &self,
        index: u32,
        region: In<D3D12_BOX>,
        data: In<u8>,
        row: u32,
        slice: u32,
    ) -> Answer<HRESULT> {
        let region = convert::region(region);
        if let Some(length) = self.cpu_length(index, region, row, slice)? {
            data.required("the data")?;
            // SAFETY: the caller's data covers the box at its pitches.
            let bytes = unsafe { std::slice::from_raw_parts(data.raw(), length) };
            let data = SubresourceData::pitched(bytes, row as usize, slice as usize);
            self.inner.write_to_subresource(index, region, data)?;
        }
        Ok(S_OK)
    }

    fn ReadFromSubresource(
        &self,
        data: Out<u8>,
        row: u32,
        slice: u32,
        index: u32,
        region: In<D3D12_BOX>,
    ) -> Answer<HRESULT> {
        let region = convert::region(region);
        if let Some(length) = self.cpu_length(index, region, row, slice)? {
            data.required("the data")?;
            // SAFETY: the caller's memory covers the box at its pitches.
            let bytes = unsafe { std::slice::from_raw_parts_mut(data.raw(), length) };
            self.inner.read_from_subresource(index, region, bytes, Some((row as usize, slice as usize)))?;
        }
        Ok(S_OK)
    }

    fn GetHeapProperties(&self, properties: Out<D3D12_HEAP_PROPERTIES>, flags: Out<u32>) -> Answer<HRESULT> {
        let (own_properties, own_flags) = match &self.home {
            Home::Committed(properties, flags) => (properties, *flags),
            Home::Placed(heap, _) => (&heap.desc.Properties, heap.desc.Flags),
            Home::Reserved => return Err(Failure::invalid("a reserved resource has no heap of its own")),
        };
        properties.set(on_first_node(own_properties));
        flags.set(own_flags);
        Ok(S_OK)
    }

    fn GetProtectedResourceSession(&self, _: In<GUID>, _: Out<Com>) -> Answer<HRESULT> {
        Err(Failure::quiet(DXGI_ERROR_NOT_FOUND))
    }
}
