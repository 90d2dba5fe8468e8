//! Descriptor heaps, and the views that clears need.
//!
//! A descriptor handle is a number that the device hands out once, and not an address. So a handle that is stale, or
//! outside its heap, gives an error and cannot reach other memory.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, Weak};

use d3dcopy_vk::{ClearView, ResourceView};

use crate::abi::*;
use crate::convert;
use crate::failure::{Answer, Failure, require};
use crate::interface::ID3D12DescriptorHeap;
use crate::mutex::lock;
use crate::object::{Class, Object};
use crate::resource::Resource;

pub const INCREMENT: u32 = 32;
const STEP: usize = INCREMENT as usize;

type Handle = D3D12_CPU_DESCRIPTOR_HANDLE;

#[derive(Clone)]
struct View {
    resource: Weak<d3dcopy_vk::Resource>,
    part: ResourceView,
}

/// All of a device's descriptors.
#[derive(Default)]
pub struct Descriptors(Mutex<Space>);

#[derive(Default)]
struct Space {
    /// Maps each heap's first handle to the end of its handles and its type.
    heaps: BTreeMap<usize, (usize, u32)>,
    views: BTreeMap<usize, View>,
    used: usize,
}

impl Space {
    /// The handles of `count` descriptors, if they lie in one heap of this type.
    fn range(&self, first: Handle, count: u32, heap_type: u32) -> Answer<impl Iterator<Item = usize> + use<>> {
        let end = first.ptr.saturating_add(count as usize * STEP);
        let heap = self.heaps.range(..=first.ptr).next_back().map(|(_, heap)| heap);
        let inside = first.ptr.is_multiple_of(STEP) && heap.is_some_and(|heap| end <= heap.0 && heap.1 == heap_type);
        require(inside || count == 0, "the handle is not inside a descriptor heap of the right type")?;
        Ok((first.ptr..end).step_by(STEP))
    }

    fn set(&mut self, handle: usize, view: Option<View>) {
        match view {
            Some(view) => self.views.insert(handle, view),
            None => self.views.remove(&handle),
        };
    }
}

impl Descriptors {
    /// Stores a view in a descriptor. If the view is invalid, the descriptor is emptied, so that a later clear does not
    /// use the view that it held before.
    pub fn write(
        &self,
        handle: Handle,
        heap_type: u32,
        resource: Com,
        part: Answer<impl Into<ResourceView>>,
    ) -> Answer {
        let view = part.and_then(|part| {
            Ok(resource
                .optional::<Resource>("the resource")?
                .map(|resource| View { resource: resource.for_view(), part: part.into() }))
        });
        let mut space = lock(&self.0);
        space.range(handle, 1, heap_type)?.for_each(|handle| space.set(handle, view.as_ref().ok().cloned().flatten()));
        view.map(drop)
    }

    /// A descriptor that now holds what only shaders read no longer holds a view that can be cleared.
    pub fn empty(&self, handle: Handle) -> Answer {
        let mut space = lock(&self.0);
        let handles = space.range(handle, 1, D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV);
        handles.into_iter().flatten().for_each(|handle| space.set(handle, None));
        Ok(())
    }

    /// A render-target or depth-stencil view.
    pub fn read_target(&self, handle: Handle, heap_type: u32) -> Answer<(Arc<d3dcopy_vk::Resource>, ClearView)> {
        match self.read(handle, heap_type)? {
            (resource, ResourceView::Texture(part)) => Ok((resource, part)),
            _ => Err(Failure::invalid("the descriptor holds a view of a buffer")),
        }
    }

    pub fn read(&self, handle: Handle, heap_type: u32) -> Answer<(Arc<d3dcopy_vk::Resource>, ResourceView)> {
        let space = lock(&self.0);
        let view = space.range(handle, 1, heap_type)?.find_map(|handle| space.views.get(&handle));
        let live = view.and_then(|view| Some((view.resource.upgrade()?, view.part)));
        live.ok_or_else(|| Failure::invalid("the descriptor is empty, or its resource has been released"))
    }

    /// Copies between two sequences of ranges, each a first handle and a count.
    pub fn copy(&self, to: &[(Handle, u32)], from: &[(Handle, u32)], heap_type: u32) -> Answer {
        let total = |ranges: &[(Handle, u32)]| ranges.iter().map(|range| u64::from(range.1)).sum::<u64>();
        require(total(to) == total(from), "the source and the destination have different numbers of descriptors")?;
        let mut space = lock(&self.0);
        let handles = |ranges: &[(Handle, u32)]| {
            ranges.iter().map(|&(first, count)| space.range(first, count, heap_type)).collect::<Answer<Vec<_>>>()
        };
        let pairs = handles(to)?.into_iter().flatten().zip(handles(from)?.into_iter().flatten());
        if heap_type != D3D12_DESCRIPTOR_HEAP_TYPE_SAMPLER && !space.views.is_empty() {
            for (to, from) in pairs {
                let view = space.views.get(&from).cloned();
                space.set(to, view);
            }
        }
        Ok(())
    }
}

pub struct DescriptorHeap {
    descriptors: Arc<Descriptors>,
    desc: D3D12_DESCRIPTOR_HEAP_DESC,
    handles: std::ops::Range<usize>,
}

class!(DescriptorHeap: ID3D12DescriptorHeap);

impl Class for DescriptorHeap {}

impl DescriptorHeap {
    pub fn new(descriptors: &Arc<Descriptors>, desc: &D3D12_DESCRIPTOR_HEAP_DESC) -> Answer<Self> {
        convert::one_node(desc.NodeMask)?;
        let allowed_flags = match desc.Type {
            D3D12_DESCRIPTOR_HEAP_TYPE_RTV | D3D12_DESCRIPTOR_HEAP_TYPE_DSV => 0,
            D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV | D3D12_DESCRIPTOR_HEAP_TYPE_SAMPLER => {
                D3D12_DESCRIPTOR_HEAP_FLAG_SHADER_VISIBLE
            }
            other => return Err(Failure::unknown("descriptor heap type", other)),
        };
        require(desc.Flags & !allowed_flags == 0, "this type of descriptor heap cannot have these flags")?;
        require(desc.NumDescriptors > 0, "the heap has no descriptors")?;
        let mut space = lock(&descriptors.0);
        // One unused handle lies between heaps, so that a handle just past one heap is not inside the next.
        let end = space.used.checked_add((desc.NumDescriptors as usize + 1) * STEP);
        let end = end.ok_or_else(|| Failure::new(E_OUTOFMEMORY, "the device has run out of descriptor handles"))?;
        let start = std::mem::replace(&mut space.used, end) + STEP;
        space.heaps.insert(start, (end, desc.Type));
        Ok(Self { descriptors: descriptors.clone(), desc: *desc, handles: start..end })
    }
}

impl Drop for DescriptorHeap {
    fn drop(&mut self) {
        let mut space = lock(&self.descriptors.0);
        space.heaps.remove(&self.handles.start);
        space.views.extract_if(self.handles.clone(), |_, _| true).for_each(drop);
    }
}

impl ID3D12DescriptorHeap for Object<DescriptorHeap> {
    fn GetDesc(&self) -> Answer<D3D12_DESCRIPTOR_HEAP_DESC> {
        Ok(self.desc)
    }

    fn GetCPUDescriptorHandleForHeapStart(&self) -> Answer<Handle> {
        Ok(Handle { ptr: self.handles.start })
    }

    fn GetGPUDescriptorHandleForHeapStart(&self) -> Answer<D3D12_GPU_DESCRIPTOR_HANDLE> {
        let is_visible = self.desc.Flags & D3D12_DESCRIPTOR_HEAP_FLAG_SHADER_VISIBLE != 0;
        Ok(D3D12_GPU_DESCRIPTOR_HANDLE { ptr: if is_visible { self.handles.start as u64 } else { 0 } })
    }
}
