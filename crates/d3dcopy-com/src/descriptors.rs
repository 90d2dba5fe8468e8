//! Descriptor heaps, and the render-target and depth-stencil views that clears need.
//!
//! A descriptor handle is a number that the device hands out once, and not an address. So a handle that is stale, or
//! outside its heap, gives an error and cannot reach other memory.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, Weak};

use d3dcopy_vk::{ClearView, Format};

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
    part: ClearView,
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
    pub fn write(&self, handle: Handle, heap_type: u32, resource: Com, part: Answer<ClearView>) -> Answer {
        let view = part.and_then(|part| {
            Ok(resource
                .optional::<Resource>("the resource")?
                .map(|resource| View { resource: resource.for_view(), part }))
        });
        let mut space = lock(&self.0);
        space.range(handle, 1, heap_type)?.for_each(|handle| space.set(handle, view.as_ref().ok().cloned().flatten()));
        view.map(drop)
    }

    pub fn read(&self, handle: Handle, heap_type: u32) -> Answer<(Arc<d3dcopy_vk::Resource>, ClearView)> {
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
        if matches!(heap_type, D3D12_DESCRIPTOR_HEAP_TYPE_RTV | D3D12_DESCRIPTOR_HEAP_TYPE_DSV) {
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

fn part(format: u32, [mip, first_slice, slices, plane]: [u32; 4]) -> Answer<ClearView> {
    let format = Some(convert::format(format)?).filter(|&format| format != Format::UNKNOWN);
    Ok(ClearView { format, mip, first_slice, slice_count: (slices != u32::MAX).then_some(slices), plane })
}

pub fn render_target_part(desc: &D3D12_RENDER_TARGET_VIEW_DESC) -> Answer<ClearView> {
    let of = &desc.union;
    // SAFETY: the dimension says which member the caller has set.
    let numbers = unsafe {
        match desc.ViewDimension {
            D3D12_RTV_DIMENSION_TEXTURE1D => [of.Texture1D.MipSlice, 0, 1, 0],
            D3D12_RTV_DIMENSION_TEXTURE1DARRAY => {
                [of.Texture1DArray.MipSlice, of.Texture1DArray.FirstArraySlice, of.Texture1DArray.ArraySize, 0]
            }
            D3D12_RTV_DIMENSION_TEXTURE2D => [of.Texture2D.MipSlice, 0, 1, of.Texture2D.PlaneSlice],
            D3D12_RTV_DIMENSION_TEXTURE2DARRAY => {
                let array = of.Texture2DArray;
                [array.MipSlice, array.FirstArraySlice, array.ArraySize, array.PlaneSlice]
            }
            D3D12_RTV_DIMENSION_TEXTURE2DMS => [0, 0, 1, 0],
            D3D12_RTV_DIMENSION_TEXTURE2DMSARRAY => {
                [0, of.Texture2DMSArray.FirstArraySlice, of.Texture2DMSArray.ArraySize, 0]
            }
            D3D12_RTV_DIMENSION_TEXTURE3D => [of.Texture3D.MipSlice, of.Texture3D.FirstWSlice, of.Texture3D.WSize, 0],
            D3D12_RTV_DIMENSION_BUFFER => return Err(Failure::not_implemented("render-target views of buffers")),
            other => return Err(Failure::unknown("view dimension", other)),
        }
    };
    part(desc.Format, numbers)
}

pub fn depth_stencil_part(desc: &D3D12_DEPTH_STENCIL_VIEW_DESC) -> Answer<ClearView> {
    let of = &desc.union;
    // SAFETY: the dimension says which member the caller has set.
    let numbers = unsafe {
        match desc.ViewDimension {
            D3D12_DSV_DIMENSION_TEXTURE1D => [of.Texture1D.MipSlice, 0, 1, 0],
            D3D12_DSV_DIMENSION_TEXTURE1DARRAY => {
                [of.Texture1DArray.MipSlice, of.Texture1DArray.FirstArraySlice, of.Texture1DArray.ArraySize, 0]
            }
            D3D12_DSV_DIMENSION_TEXTURE2D => [of.Texture2D.MipSlice, 0, 1, 0],
            D3D12_DSV_DIMENSION_TEXTURE2DARRAY => {
                [of.Texture2DArray.MipSlice, of.Texture2DArray.FirstArraySlice, of.Texture2DArray.ArraySize, 0]
            }
            D3D12_DSV_DIMENSION_TEXTURE2DMS => [0, 0, 1, 0],
            D3D12_DSV_DIMENSION_TEXTURE2DMSARRAY => {
                [0, of.Texture2DMSArray.FirstArraySlice, of.Texture2DMSArray.ArraySize, 0]
            }
            other => return Err(Failure::unknown("view dimension", other)),
        }
    };
    part(desc.Format, numbers)
}
