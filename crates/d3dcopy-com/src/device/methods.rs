//! The device's methods. The numbered versions of a method, such as `CreateHeap1`, share one implementation.

use std::ffi::c_void;

use d3dcopy_vk::{BarrierLayout, ClearView, ResourceStates};

use super::{Device, layout};
use crate::abi::*;
use crate::allocator::Allocator;
use crate::argument::Query;
use crate::convert;
use crate::descriptors::{self, DescriptorHeap};
use crate::failure::{Answer, Failure, require};
use crate::fence::{self, Fence};
use crate::heap::Heap;
use crate::interface::{ID3D12Device10, ID3D12Fence1};
use crate::list::List;
use crate::object::Object;
use crate::query::QueryHeap;
use crate::queue::Queue;
use crate::resource::{Home, Resource, operand};
use crate::{tiles, views};

type Iid = In<GUID>;
type Created = Answer<HRESULT>;
type Handle = D3D12_CPU_DESCRIPTOR_HANDLE;
type Properties = In<D3D12_HEAP_PROPERTIES>;
type Desc = In<D3D12_RESOURCE_DESC>;
type Desc1 = In<D3D12_RESOURCE_DESC1>;
type Clear = In<D3D12_CLEAR_VALUE>;
type Allocation = Answer<D3D12_RESOURCE_ALLOCATION_INFO>;

const DESC: &str = "the description";

fn unprotected(session: Com) -> Answer {
    if session.is_null() { Ok(()) } else { Err(Failure::not_implemented("protected sessions")) }
}

fn states(bits: u32) -> ResourceStates {
    ResourceStates::from_bits_retain(bits)
}

fn initial_layout(layout: u32, castable_formats: u32) -> Answer<BarrierLayout> {
    require(castable_formats == 0, "the device has no relaxed format casting")?;
    convert::layout(layout)
}

/// # Safety
/// Both arrays are null or have `count` elements.
unsafe fn descriptor_ranges(count: u32, starts: In<Handle>, sizes: In<u32>) -> Answer<Vec<(Handle, u32)>> {
    // SAFETY: the caller vouches for the lengths.
    let (starts, sizes) = unsafe { (starts.array(count, "the array of handles")?, sizes.optional_array(count)) };
    let sizes = sizes.iter().copied().chain(std::iter::repeat(1));
    Ok(starts.iter().copied().zip(sizes).collect())
}

impl ID3D12Device10 for Object<Device> {
    fn GetNodeCount(&self) -> Answer<u32> {
        Ok(1)
    }

    fn GetAdapterLuid(&self) -> Answer<LUID> {
        Ok(self.luid)
    }

    fn CheckFeatureSupport(&self, feature: u32, data: Out<u8>, size: u32) -> Answer<HRESULT> {
        self.check_feature(feature, &Query(data, size)).map(|()| S_OK)
    }

    fn GetDeviceRemovedReason(&self) -> Answer<HRESULT> {
        let polled = if self.shared.device.poll().is_ok() { S_OK } else { DXGI_ERROR_DEVICE_REMOVED };
        Ok(self.shared.removed_reason().unwrap_or(polled))
    }

    fn RemoveDevice(&self) -> Answer {
        self.shared.remove_device(DXGI_ERROR_DEVICE_REMOVED);
        Ok(())
    }

    fn CreateCommandQueue(&self, desc: In<D3D12_COMMAND_QUEUE_DESC>, iid: Iid, out: Out<Com>) -> Created {
        self.give(Queue::new(&self.shared, desc.required(DESC)?)?, iid, out)
    }

    fn CreateCommandQueue1(
        &self,
        desc: In<D3D12_COMMAND_QUEUE_DESC>,
        _creator: Iid,
        iid: Iid,
        out: Out<Com>,
    ) -> Created {
        self.CreateCommandQueue(desc, iid, out)
    }

    fn CreateCommandAllocator(&self, list_type: u32, iid: Iid, out: Out<Com>) -> Created {
        self.give(Allocator::new(list_type)?, iid, out)
    }

    fn CreateCommandList(
        &self,
        nodes: u32,
        list_type: u32,
        allocator: Com,
        _: Com,
        iid: Iid,
        out: Out<Com>,
    ) -> Created {
        let allocator = self.child(&allocator, "the allocator");
        self.give(List::new(&self.shared, nodes, list_type, Some(allocator))?, iid, out)
    }

    fn CreateCommandList1(&self, nodes: u32, list_type: u32, flags: u32, iid: Iid, out: Out<Com>) -> Created {
        require(flags == D3D12_COMMAND_LIST_FLAG_NONE, "the list flags are not known")?;
        self.give(List::new(&self.shared, nodes, list_type, None)?, iid, out)
    }

    fn CreateFence(&self, value: u64, flags: u32, iid: Iid, out: Out<Com>) -> Created {
        self.give(Fence::new(&self.shared.device, value, flags)?, iid, out)
    }

    fn SetEventOnMultipleFenceCompletion(
        &self,
        fences: In<Com>,
        values: In<u64>,
        count: u32,
        flags: u32,
        event: usize,
    ) -> Answer<HRESULT> {
        require(count > 0, "there are no fences")?;
        let needed = match flags {
            D3D12_MULTIPLE_FENCE_WAIT_FLAG_ALL => count as usize,
            D3D12_MULTIPLE_FENCE_WAIT_FLAG_ANY => 1,
            other => return Err(Failure::unknown("wait flag", other)),
        };
        // SAFETY: D3D12 defines `count` as the length of both arrays.
        let pairs = unsafe {
            fences.array(count, "the array of fences")?.iter().zip(values.array(count, "the array of values")?)
        };
        let waits = pairs.map(|(fence, &value)| Ok((&self.child::<Fence>(fence, "a fence")?.inner, value)));
        fence::set_event(&waits.collect::<Answer<Vec<_>>>()?, needed, event)
    }

    /// Every resource is always resident, so the fence is signalled at once.
    fn EnqueueMakeResident(&self, _flags: u32, _count: u32, _: In<Com>, fence: Com, value: u64) -> Answer<HRESULT> {
        self.child::<Fence>(&fence, "the fence")?.Signal(value)
    }

    fn CreateQueryHeap(&self, desc: In<D3D12_QUERY_HEAP_DESC>, iid: Iid, out: Out<Com>) -> Created {
        self.give(QueryHeap::new(&self.shared.device, desc.required(DESC)?)?, iid, out)
    }

    fn CreateHeap(&self, desc: In<D3D12_HEAP_DESC>, iid: Iid, out: Out<Com>) -> Created {
        self.give(Heap::new(&self.shared.device, desc.required(DESC)?)?, iid, out)
    }

    fn CreateHeap1(&self, desc: In<D3D12_HEAP_DESC>, session: Com, iid: Iid, out: Out<Com>) -> Created {
        unprotected(session)?;
        self.CreateHeap(desc, iid, out)
    }

    fn CreateCommittedResource(
        &self,
        heap: Properties,
        flags: u32,
        desc: Desc,
        state: u32,
        clear: Clear,
        iid: Iid,
        out: Out<Com>,
    ) -> Created {
        self.give(
            Resource::new(&self.shared.device, Home::committed(heap, flags)?, desc, states(state), clear)?,
            iid,
            out,
        )
    }

    fn CreateCommittedResource1(
        &self,
        heap: Properties,
        flags: u32,
        desc: Desc,
        state: u32,
        clear: Clear,
        session: Com,
        iid: Iid,
        out: Out<Com>,
    ) -> Created {
        unprotected(session)?;
        self.CreateCommittedResource(heap, flags, desc, state, clear, iid, out)
    }

    fn CreateCommittedResource2(
        &self,
        heap: Properties,
        flags: u32,
        desc: Desc1,
        state: u32,
        clear: Clear,
        session: Com,
        iid: Iid,
        out: Out<Com>,
    ) -> Created {
        unprotected(session)?;
        self.give(
            Resource::new(&self.shared.device, Home::committed(heap, flags)?, desc, states(state), clear)?,
            iid,
            out,
        )
    }

    fn CreateCommittedResource3(
        &self,
        heap: Properties,
        flags: u32,
        desc: Desc1,
        layout: u32,
        clear: Clear,
        session: Com,
        castable: u32,
        _formats: Out<u32>,
        iid: Iid,
        out: Out<Com>,
    ) -> Created {
        unprotected(session)?;
        let layout = initial_layout(layout, castable)?;
        self.give(Resource::new(&self.shared.device, Home::committed(heap, flags)?, desc, layout, clear)?, iid, out)
    }

    fn CreatePlacedResource(
        &self,
        heap: Com,
        offset: u64,
        desc: Desc,
        state: u32,
        clear: Clear,
        iid: Iid,
        out: Out<Com>,
    ) -> Created {
        self.give(
            Resource::new(&self.shared.device, Home::placed(heap, offset)?, desc, states(state), clear)?,
            iid,
            out,
        )
    }

    fn CreatePlacedResource1(
        &self,
        heap: Com,
        offset: u64,
        desc: Desc1,
        state: u32,
        clear: Clear,
        iid: Iid,
        out: Out<Com>,
    ) -> Created {
        self.give(
            Resource::new(&self.shared.device, Home::placed(heap, offset)?, desc, states(state), clear)?,
            iid,
            out,
        )
    }

    fn CreatePlacedResource2(
        &self,
        heap: Com,
        offset: u64,
        desc: Desc1,
        layout: u32,
        clear: Clear,
        castable: u32,
        _formats: Out<u32>,
        iid: Iid,
        out: Out<Com>,
    ) -> Created {
        let layout = initial_layout(layout, castable)?;
        self.give(Resource::new(&self.shared.device, Home::placed(heap, offset)?, desc, layout, clear)?, iid, out)
    }

    fn CreateReservedResource(&self, desc: Desc, state: u32, clear: Clear, iid: Iid, out: Out<Com>) -> Created {
        self.give(Resource::new(&self.shared.device, Home::Reserved, desc, states(state), clear)?, iid, out)
    }

    fn CreateReservedResource1(
        &self,
        desc: Desc,
        state: u32,
        clear: Clear,
        session: Com,
        iid: Iid,
        out: Out<Com>,
    ) -> Created {
        unprotected(session)?;
        self.CreateReservedResource(desc, state, clear, iid, out)
    }

    fn CreateReservedResource2(
        &self,
        desc: Desc,
        layout: u32,
        clear: Clear,
        session: Com,
        castable: u32,
        _formats: Out<u32>,
        iid: Iid,
        out: Out<Com>,
    ) -> Created {
        unprotected(session)?;
        let layout = initial_layout(layout, castable)?;
        self.give(Resource::new(&self.shared.device, Home::Reserved, desc, layout, clear)?, iid, out)
    }

    fn GetResourceTiling(
        &self,
        resource: Com,
        total: Out<u32>,
        packed: Out<D3D12_PACKED_MIP_INFO>,
        shape: Out<D3D12_TILE_SHAPE>,
        count: Out<u32>,
        first: u32,
        each: Out<D3D12_SUBRESOURCE_TILING>,
    ) -> Answer {
        // SAFETY: D3D12 defines `count` as the length of `each`.
        unsafe { tiles::describe(operand(&resource, "the resource"), (total, packed, shape), (count, first, each)) }
    }

    fn GetCustomHeapProperties(&self, _nodes: u32, heap_type: u32) -> Answer<D3D12_HEAP_PROPERTIES> {
        self.custom_heap_properties(heap_type)
    }

    fn GetResourceAllocationInfo(&self, _nodes: u32, count: u32, descs: Desc) -> Allocation {
        // SAFETY: D3D12 defines `count` as the length of `descs`.
        Ok(unsafe { self.allocation_info(count, descs, None) })
    }

    fn GetResourceAllocationInfo1(
        &self,
        _nodes: u32,
        count: u32,
        descs: Desc,
        each: Out<D3D12_RESOURCE_ALLOCATION_INFO1>,
    ) -> Allocation {
        // SAFETY: D3D12 defines `count` as the length of both arrays.
        Ok(unsafe { self.allocation_info(count, descs, Some(each)) })
    }

    fn GetResourceAllocationInfo2(
        &self,
        _nodes: u32,
        count: u32,
        descs: Desc1,
        each: Out<D3D12_RESOURCE_ALLOCATION_INFO1>,
    ) -> Allocation {
        // SAFETY: D3D12 defines `count` as the length of both arrays.
        Ok(unsafe { self.allocation_info(count, descs, Some(each)) })
    }

    fn GetCopyableFootprints(
        &self,
        desc: Desc,
        first: u32,
        count: u32,
        base: u64,
        layouts: Out<D3D12_PLACED_SUBRESOURCE_FOOTPRINT>,
        rows: Out<u32>,
        row_sizes: Out<u64>,
        total: Out<u64>,
    ) -> Answer {
        // SAFETY: `count` is the length of the arrays.
        unsafe { layout::footprints(desc, first, count, base, (layouts, rows, row_sizes, total)) }
    }

    fn GetCopyableFootprints1(
        &self,
        desc: Desc1,
        first: u32,
        count: u32,
        base: u64,
        layouts: Out<D3D12_PLACED_SUBRESOURCE_FOOTPRINT>,
        rows: Out<u32>,
        row_sizes: Out<u64>,
        total: Out<u64>,
    ) -> Answer {
        // SAFETY: `count` is the length of the arrays.
        unsafe { layout::footprints(desc, first, count, base, (layouts, rows, row_sizes, total)) }
    }

    fn CreateDescriptorHeap(&self, desc: In<D3D12_DESCRIPTOR_HEAP_DESC>, iid: Iid, out: Out<Com>) -> Created {
        self.give(DescriptorHeap::new(&self.shared.descriptors, desc.required(DESC)?)?, iid, out)
    }

    fn GetDescriptorHandleIncrementSize(&self, _heap_type: u32) -> Answer<u32> {
        Ok(descriptors::INCREMENT)
    }

    fn CreateRenderTargetView(&self, resource: Com, desc: In<D3D12_RENDER_TARGET_VIEW_DESC>, handle: Handle) -> Answer {
        let part = desc.optional().map_or(Ok(ClearView::default()), views::render_target_part);
        self.shared.descriptors.write(handle, D3D12_DESCRIPTOR_HEAP_TYPE_RTV, resource, part)
    }

    fn CreateDepthStencilView(&self, resource: Com, desc: In<D3D12_DEPTH_STENCIL_VIEW_DESC>, handle: Handle) -> Answer {
        let part = desc.optional().map_or(Ok(ClearView::default()), views::depth_stencil_part);
        self.shared.descriptors.write(handle, D3D12_DESCRIPTOR_HEAP_TYPE_DSV, resource, part)
    }

    /// A counter is for shaders, and a clear leaves it alone.
    fn CreateUnorderedAccessView(
        &self,
        resource: Com,
        _counter: Com,
        desc: In<D3D12_UNORDERED_ACCESS_VIEW_DESC>,
        handle: Handle,
    ) -> Answer {
        let part = desc.optional().map_or(Ok(ClearView::default().into()), views::unordered_access_part);
        // A null descriptor's description only tells shaders what kind of zeros to read.
        let part = if resource.is_null() { Ok(ClearView::default().into()) } else { part };
        self.shared.descriptors.write(handle, D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV, resource, part)
    }

    fn CreateShaderResourceView(&self, _resource: Com, _desc: In<c_void>, handle: Handle) -> Answer {
        self.shared.descriptors.empty(handle)
    }

    fn CreateConstantBufferView(&self, _desc: In<c_void>, handle: Handle) -> Answer {
        self.shared.descriptors.empty(handle)
    }

    fn CopyDescriptors(
        &self,
        to_count: u32,
        to: In<Handle>,
        to_sizes: In<u32>,
        from_count: u32,
        from: In<Handle>,
        from_sizes: In<u32>,
        heap_type: u32,
    ) -> Answer {
        // SAFETY: each count is the length of the two arrays after it.
        let (to, from) =
            unsafe { (descriptor_ranges(to_count, to, to_sizes)?, descriptor_ranges(from_count, from, from_sizes)?) };
        self.shared.descriptors.copy(&to, &from, heap_type)
    }

    fn CopyDescriptorsSimple(&self, count: u32, to: Handle, from: Handle, heap_type: u32) -> Answer {
        self.shared.descriptors.copy(&[(to, count)], &[(from, count)], heap_type)
    }
}
