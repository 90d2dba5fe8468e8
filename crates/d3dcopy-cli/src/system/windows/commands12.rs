//! Records a script's commands in a D3D12 list.

use std::mem::ManuallyDrop;

use d3dcopy_model::{BarrierTarget, Command, CopyLocation, LegacyBarrier, ResourceId, ScopedBarrier};
use d3dcopy_vk::{
    AtomicSize, ClearValues, ClearView, Dimension, Elements, Format, ImmediateMode, Region, ResourceView, Split,
    SubresourceRange, TileCoordinate, TileCopy, TileSpan,
};
use windows::Win32::Graphics::Direct3D12::*;
use windows::core::Interface;

use super::session12::Session;
use super::{OrStop, Stop, dxgi, later, pointer_to, rect, rects};

type Result<T = ()> = std::result::Result<T, Stop>;

/// A resource as D3D's structures hold one, with no reference of its own.
pub fn borrowed(resource: Option<&ID3D12Resource>) -> ManuallyDrop<Option<ID3D12Resource>> {
    // SAFETY: the copy is never dropped, and the session outlives the structure.
    ManuallyDrop::new(resource.map(|resource| unsafe { std::ptr::read(resource) }))
}

pub fn raw_box(Region { left, top, front, right, bottom, back }: Region) -> D3D12_BOX {
    D3D12_BOX { left, top, front, right, bottom, back }
}

pub fn tile(at: TileCoordinate) -> D3D12_TILED_RESOURCE_COORDINATE {
    D3D12_TILED_RESOURCE_COORDINATE { X: at.x, Y: at.y, Z: at.z, Subresource: at.subresource }
}

pub fn tile_span(span: TileSpan) -> D3D12_TILE_REGION_SIZE {
    match span {
        TileSpan::Box([x, y, z]) => D3D12_TILE_REGION_SIZE {
            NumTiles: x * y * z,
            UseBox: true.into(),
            Width: x,
            Height: y as u16,
            Depth: z as u16,
        },
        TileSpan::Count(count) => D3D12_TILE_REGION_SIZE { NumTiles: count, ..Default::default() },
        TileSpan::Rest => Default::default(),
    }
}

/// Fills in the dimension and the union of a view's description.
macro_rules! shape {
    ($desc:ident, $dimension:ident, $member:ident: $type:ident { $($fields:tt)* }) => {{
        $desc.ViewDimension = $dimension;
        $desc.Anonymous.$member = $type { $($fields)* };
    }};
}
pub(super) use shape;

/// The format, mip, first slice, count of slices and plane of a complete view.
pub fn parts(view: ClearView) -> (windows::Win32::Graphics::Dxgi::Common::DXGI_FORMAT, [u32; 4]) {
    (
        dxgi(view.format.unwrap_or(Format::UNKNOWN)),
        [view.mip, view.first_slice, view.slice_count.unwrap_or(1), view.plane],
    )
}

impl Session<'_> {
    /// The one descriptor of a new heap.
    fn descriptor(
        &mut self,
        kind: D3D12_DESCRIPTOR_HEAP_TYPE,
        flags: D3D12_DESCRIPTOR_HEAP_FLAGS,
    ) -> Result<(ID3D12DescriptorHeap, D3D12_CPU_DESCRIPTOR_HANDLE)> {
        let desc = D3D12_DESCRIPTOR_HEAP_DESC { Type: kind, NumDescriptors: 1, Flags: flags, NodeMask: 0 };
        // SAFETY: the description outlives the call.
        unsafe {
            let heap: ID3D12DescriptorHeap =
                self.device.0.CreateDescriptorHeap(&desc).or_stop("CreateDescriptorHeap")?;
            self.kept.push(heap.clone().into());
            let handle = heap.GetCPUDescriptorHandleForHeapStart();
            Ok((heap, handle))
        }
    }

    fn target_view(&mut self, id: ResourceId, view: ClearView) -> Result<D3D12_CPU_DESCRIPTOR_HANDLE> {
        let (handle, (format, [mip, first, count, plane])) =
            (self.descriptor(D3D12_DESCRIPTOR_HEAP_TYPE_RTV, Default::default())?.1, parts(view));
        let mut desc = D3D12_RENDER_TARGET_VIEW_DESC { Format: format, ..Default::default() };
        match (self.desc(id).dimension, self.desc(id).sample_count) {
            (Dimension::Texture1D, _) => {
                shape!(desc, D3D12_RTV_DIMENSION_TEXTURE1DARRAY, Texture1DArray: D3D12_TEX1D_ARRAY_RTV { MipSlice: mip, FirstArraySlice: first, ArraySize: count })
            }
            (Dimension::Texture3D, _) => {
                shape!(desc, D3D12_RTV_DIMENSION_TEXTURE3D, Texture3D: D3D12_TEX3D_RTV { MipSlice: mip, FirstWSlice: first, WSize: count })
            }
            (_, 1) => {
                shape!(desc, D3D12_RTV_DIMENSION_TEXTURE2DARRAY, Texture2DArray: D3D12_TEX2D_ARRAY_RTV { MipSlice: mip, FirstArraySlice: first, ArraySize: count, PlaneSlice: plane })
            }
            _ => {
                shape!(desc, D3D12_RTV_DIMENSION_TEXTURE2DMSARRAY, Texture2DMSArray: D3D12_TEX2DMS_ARRAY_RTV { FirstArraySlice: first, ArraySize: count })
            }
        }
        // SAFETY: the description outlives the call.
        unsafe { self.device.0.CreateRenderTargetView(&self.resources[id.0], Some(&desc), handle) };
        Ok(handle)
    }

    fn depth_view(&mut self, id: ResourceId, view: ClearView) -> Result<D3D12_CPU_DESCRIPTOR_HANDLE> {
        let (handle, (format, [mip, first, count, _])) =
            (self.descriptor(D3D12_DESCRIPTOR_HEAP_TYPE_DSV, Default::default())?.1, parts(view));
        let mut desc = D3D12_DEPTH_STENCIL_VIEW_DESC { Format: format, ..Default::default() };
        match (self.desc(id).dimension, self.desc(id).sample_count) {
            (Dimension::Texture1D, _) => {
                shape!(desc, D3D12_DSV_DIMENSION_TEXTURE1DARRAY, Texture1DArray: D3D12_TEX1D_ARRAY_DSV { MipSlice: mip, FirstArraySlice: first, ArraySize: count })
            }
            (_, 1) => {
                shape!(desc, D3D12_DSV_DIMENSION_TEXTURE2DARRAY, Texture2DArray: D3D12_TEX2D_ARRAY_DSV { MipSlice: mip, FirstArraySlice: first, ArraySize: count })
            }
            _ => {
                shape!(desc, D3D12_DSV_DIMENSION_TEXTURE2DMSARRAY, Texture2DMSArray: D3D12_TEX2DMS_ARRAY_DSV { FirstArraySlice: first, ArraySize: count })
            }
        }
        // SAFETY: the description outlives the call.
        unsafe { self.device.0.CreateDepthStencilView(&self.resources[id.0], Some(&desc), handle) };
        Ok(handle)
    }

    fn unordered_desc(&self, id: ResourceId, view: ResourceView) -> D3D12_UNORDERED_ACCESS_VIEW_DESC {
        let mut desc = D3D12_UNORDERED_ACCESS_VIEW_DESC::default();
        match view {
            ResourceView::Buffer(view) => {
                let (format, stride, flags) = match view.elements {
                    Elements::Typed(format) => (format, 0, D3D12_BUFFER_UAV_FLAG_NONE),
                    Elements::Raw => (Format::R32_TYPELESS, 0, D3D12_BUFFER_UAV_FLAG_RAW),
                    Elements::Structured(stride) => (Format::UNKNOWN, stride, D3D12_BUFFER_UAV_FLAG_NONE),
                };
                desc.Format = dxgi(format);
                shape!(desc, D3D12_UAV_DIMENSION_BUFFER, Buffer: D3D12_BUFFER_UAV {
                    FirstElement: view.first, NumElements: view.count, StructureByteStride: stride, CounterOffsetInBytes: 0, Flags: flags
                })
            }
            ResourceView::Texture(view) => {
                let [mip, first, count, plane];
                (desc.Format, [mip, first, count, plane]) = parts(view);
                match self.desc(id).dimension {
                    Dimension::Texture1D => {
                        shape!(desc, D3D12_UAV_DIMENSION_TEXTURE1DARRAY, Texture1DArray: D3D12_TEX1D_ARRAY_UAV { MipSlice: mip, FirstArraySlice: first, ArraySize: count })
                    }
                    Dimension::Texture3D => {
                        shape!(desc, D3D12_UAV_DIMENSION_TEXTURE3D, Texture3D: D3D12_TEX3D_UAV { MipSlice: mip, FirstWSlice: first, WSize: count })
                    }
                    _ => {
                        shape!(desc, D3D12_UAV_DIMENSION_TEXTURE2DARRAY, Texture2DArray: D3D12_TEX2D_ARRAY_UAV { MipSlice: mip, FirstArraySlice: first, ArraySize: count, PlaneSlice: plane })
                    }
                }
            }
        }
        desc
    }

    fn location(&self, location: CopyLocation) -> D3D12_TEXTURE_COPY_LOCATION {
        let (id, kind, place) = match location {
            CopyLocation::Subresource(id, index) => (
                id,
                D3D12_TEXTURE_COPY_TYPE_SUBRESOURCE_INDEX,
                D3D12_TEXTURE_COPY_LOCATION_0 { SubresourceIndex: index },
            ),
            CopyLocation::Footprint(id, it) => {
                let footprint = D3D12_SUBRESOURCE_FOOTPRINT {
                    Format: dxgi(it.format),
                    Width: it.width,
                    Height: it.height,
                    Depth: it.depth,
                    RowPitch: it.row_pitch,
                };
                let placed = D3D12_PLACED_SUBRESOURCE_FOOTPRINT { Offset: it.offset, Footprint: footprint };
                (
                    id,
                    D3D12_TEXTURE_COPY_TYPE_PLACED_FOOTPRINT,
                    D3D12_TEXTURE_COPY_LOCATION_0 { PlacedFootprint: placed },
                )
            }
        };
        D3D12_TEXTURE_COPY_LOCATION { pResource: self.lend(Some(id)), Type: kind, Anonymous: place }
    }

    fn lend(&self, id: Option<ResourceId>) -> ManuallyDrop<Option<ID3D12Resource>> {
        borrowed(id.map(|id| &self.resources[id.0]))
    }

    fn legacy(&self, barrier: &LegacyBarrier) -> D3D12_RESOURCE_BARRIER {
        let mut raw = D3D12_RESOURCE_BARRIER::default();
        match *barrier {
            LegacyBarrier::Transition { resource, subresource, before, after, split } => {
                let [before, after] = [before, after].map(|states| D3D12_RESOURCE_STATES(states.bits() as i32));
                let transition = D3D12_RESOURCE_TRANSITION_BARRIER {
                    pResource: self.lend(Some(resource)),
                    Subresource: subresource,
                    StateBefore: before,
                    StateAfter: after,
                };
                raw.Anonymous.Transition = ManuallyDrop::new(transition);
                raw.Flags = match split {
                    Split::Whole => D3D12_RESOURCE_BARRIER_FLAG_NONE,
                    Split::Begin => D3D12_RESOURCE_BARRIER_FLAG_BEGIN_ONLY,
                    Split::End => D3D12_RESOURCE_BARRIER_FLAG_END_ONLY,
                };
            }
            LegacyBarrier::Aliasing { before, after } => {
                raw.Type = D3D12_RESOURCE_BARRIER_TYPE_ALIASING;
                raw.Anonymous.Aliasing = ManuallyDrop::new(D3D12_RESOURCE_ALIASING_BARRIER {
                    pResourceBefore: self.lend(before),
                    pResourceAfter: self.lend(after),
                });
            }
            LegacyBarrier::UnorderedAccess(resource) => {
                raw.Type = D3D12_RESOURCE_BARRIER_TYPE_UAV;
                raw.Anonymous.UAV = ManuallyDrop::new(D3D12_RESOURCE_UAV_BARRIER { pResource: self.lend(resource) });
            }
        }
        raw
    }

    /// One call for each barrier, since those of one call are in no order.
    fn enhanced(&self, list: &ID3D12GraphicsCommandList7, ScopedBarrier { target, before, after }: &ScopedBarrier) {
        macro_rules! barrier {
            ($kind:ident, $member:ident: $type:ident { $($fields:tt)* }) => {{
                let [sync_before, sync_after] = [before, after].map(|scope| D3D12_BARRIER_SYNC(scope.sync.bits() as i32));
                let [access_before, access_after] = [before, after].map(|scope| D3D12_BARRIER_ACCESS(scope.access.bits() as i32));
                let barrier = $type { SyncBefore: sync_before, SyncAfter: sync_after, AccessBefore: access_before, AccessAfter: access_after, $($fields)* };
                let group = D3D12_BARRIER_GROUP { Type: $kind, NumBarriers: 1, Anonymous: D3D12_BARRIER_GROUP_0 { $member: &barrier } };
                // SAFETY: the group has one barrier of its type.
                unsafe { list.Barrier(&[group]) }
            }};
        }
        match *target {
            BarrierTarget::Global => barrier!(D3D12_BARRIER_TYPE_GLOBAL, pGlobalBarriers: D3D12_GLOBAL_BARRIER {}),
            BarrierTarget::Buffer(id) => {
                barrier!(D3D12_BARRIER_TYPE_BUFFER, pBufferBarriers: D3D12_BUFFER_BARRIER { pResource: self.lend(Some(id)), Offset: 0, Size: u64::MAX })
            }
            BarrierTarget::Texture { resource, ref range, layout_before, layout_after, discard } => {
                let index =
                    |index| D3D12_BARRIER_SUBRESOURCE_RANGE { IndexOrFirstMipLevel: index, ..Default::default() };
                let subresources = match range {
                    SubresourceRange::All => index(u32::MAX),
                    SubresourceRange::Index(one) => index(*one),
                    SubresourceRange::Span { mips, slices, planes }
                        if mips.is_empty() || slices.is_empty() || planes.is_empty() =>
                    {
                        return;
                    }
                    SubresourceRange::Span { mips, slices, planes } => D3D12_BARRIER_SUBRESOURCE_RANGE {
                        IndexOrFirstMipLevel: mips.start,
                        NumMipLevels: mips.len() as u32,
                        FirstArraySlice: slices.start,
                        NumArraySlices: slices.len() as u32,
                        FirstPlane: planes.start,
                        NumPlanes: planes.len() as u32,
                    },
                };
                let [layout_before, layout_after] =
                    [layout_before, layout_after].map(|layout| D3D12_BARRIER_LAYOUT(layout.number() as i32));
                barrier!(D3D12_BARRIER_TYPE_TEXTURE, pTextureBarriers: D3D12_TEXTURE_BARRIER {
                    LayoutBefore: layout_before, LayoutAfter: layout_after, pResource: self.lend(Some(resource)),
                    Subresources: subresources, Flags: D3D12_TEXTURE_BARRIER_FLAGS(discard.into())
                })
            }
        }
    }

    fn clear(&mut self, list: &ID3D12GraphicsCommandList, command: &Command) -> Result {
        // SAFETY: each descriptor has been written, and the session keeps its heap.
        unsafe {
            match *command {
                Command::ClearRenderTarget { resource, view, rgba, rects: ref parts } => {
                    list.ClearRenderTargetView(self.target_view(resource, view)?, &rgba, rects(parts).as_deref())
                }
                Command::ClearDepthStencil { resource, view, depth, stencil, rects: ref parts } => {
                    let flags = D3D12_CLEAR_FLAGS(i32::from(depth.is_some()) | i32::from(stencil.is_some()) << 1);
                    list.ClearDepthStencilView(
                        self.depth_view(resource, view)?,
                        flags,
                        depth.unwrap_or(0.0),
                        stencil.unwrap_or(0),
                        rects(parts).as_deref(),
                    )
                }
                Command::ClearUnorderedAccess { resource, view, values, rects: ref parts } => {
                    let (heap, visible) = self.descriptor(
                        D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV,
                        D3D12_DESCRIPTOR_HEAP_FLAG_SHADER_VISIBLE,
                    )?;
                    let (_, hidden) = self.descriptor(D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV, Default::default())?;
                    let (desc, resource, parts) =
                        (self.unordered_desc(resource, view), &self.resources[resource.0], rects(parts));
                    [visible, hidden].into_iter().for_each(|handle| {
                        self.device.0.CreateUnorderedAccessView(resource, None, Some(&desc), handle)
                    });
                    let on_device = heap.GetGPUDescriptorHandleForHeapStart();
                    list.SetDescriptorHeaps(&[Some(heap)]);
                    // The crate's own methods would pass a dangling pointer for no rectangles.
                    let (count, parts) =
                        parts.as_ref().map_or((0, std::ptr::null()), |all| (all.len() as u32, all.as_ptr()));
                    let (methods, list, resource) = (list.vtable(), list.as_raw(), resource.as_raw());
                    match values {
                        ClearValues::Uint(values) => (methods.ClearUnorderedAccessViewUint)(
                            list,
                            on_device,
                            hidden,
                            resource,
                            values.as_ptr(),
                            count,
                            parts,
                        ),
                        ClearValues::Float(values) => (methods.ClearUnorderedAccessViewFloat)(
                            list,
                            on_device,
                            hidden,
                            resource,
                            values.as_ptr(),
                            count,
                            parts,
                        ),
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub fn record(&mut self, list: &ID3D12GraphicsCommandList, command: &Command) -> Result {
        let get = |id: ResourceId| &self.resources[id.0];
        // SAFETY: every structure outlives its call, and each array has the length that is given with it.
        unsafe {
            match *command {
                Command::CopyResource { dst, src } => list.CopyResource(get(dst), get(src)),
                Command::CopyBufferRegion { dst, dst_offset, src, src_offset, size } => {
                    list.CopyBufferRegion(get(dst), dst_offset, get(src), src_offset, size)
                }
                Command::CopyTextureRegion { dst, dst_origin: at, src, src_box } => list.CopyTextureRegion(
                    &self.location(dst),
                    at.x,
                    at.y,
                    at.z,
                    &self.location(src),
                    pointer_to(&src_box.map(raw_box)),
                ),
                Command::Resolve { dst, src, format, region: None } => {
                    list.ResolveSubresource(get(dst.0), dst.1, get(src.0), src.1, dxgi(format))
                }
                Command::Resolve { dst, src, format, region: Some(part) } => {
                    later::<ID3D12GraphicsCommandList1>(list, "ID3D12GraphicsCommandList1")?.ResolveSubresourceRegion(
                        get(dst.0),
                        dst.1,
                        part.dst_x,
                        part.dst_y,
                        get(src.0),
                        src.1,
                        pointer_to(&part.src_rect.as_ref().map(rect)),
                        dxgi(format),
                        D3D12_RESOLVE_MODE(part.mode.number() as i32),
                    )
                }
                Command::CopyTiles { resource, region, buffer, direction } => {
                    let flags = match direction {
                        TileCopy::FromBuffer => D3D12_TILE_COPY_FLAG_LINEAR_BUFFER_TO_SWIZZLED_TILED_RESOURCE,
                        TileCopy::ToBuffer => D3D12_TILE_COPY_FLAG_SWIZZLED_TILED_RESOURCE_TO_LINEAR_BUFFER,
                    };
                    list.CopyTiles(
                        get(resource),
                        &tile(region.start),
                        &tile_span(region.span),
                        get(buffer.0),
                        buffer.1,
                        flags,
                    )
                }
                Command::AtomicCopyBuffer { dst, src, size, ref dependents } => {
                    let part = |(id, index, bytes): &(ResourceId, u32, std::ops::Range<u64>)| {
                        (
                            Some(get(*id).clone()),
                            D3D12_SUBRESOURCE_RANGE_UINT64 {
                                Subresource: *index,
                                Range: D3D12_RANGE_UINT64 { Begin: bytes.start, End: bytes.end },
                            },
                        )
                    };
                    let ((others, ranges), list): ((Vec<_>, Vec<_>), ID3D12GraphicsCommandList1) =
                        (dependents.iter().map(part).unzip(), later(list, "ID3D12GraphicsCommandList1")?);
                    let (count, others, ranges) = (others.len() as u32, others.as_ptr(), ranges.as_ptr());
                    match size {
                        AtomicSize::Uint => {
                            list.AtomicCopyBufferUINT(get(dst.0), dst.1, get(src.0), src.1, count, others, ranges)
                        }
                        AtomicSize::Uint64 => {
                            list.AtomicCopyBufferUINT64(get(dst.0), dst.1, get(src.0), src.1, count, others, ranges)
                        }
                    }
                }
                Command::WriteBufferImmediate(ref words) => {
                    let writes = words.iter().map(|word| {
                        let mode = match word.mode {
                            ImmediateMode::Default => D3D12_WRITEBUFFERIMMEDIATE_MODE_DEFAULT,
                            ImmediateMode::MarkerIn => D3D12_WRITEBUFFERIMMEDIATE_MODE_MARKER_IN,
                            ImmediateMode::MarkerOut => D3D12_WRITEBUFFERIMMEDIATE_MODE_MARKER_OUT,
                        };
                        (
                            D3D12_WRITEBUFFERIMMEDIATE_PARAMETER {
                                Dest: get(word.resource).GetGPUVirtualAddress() + word.offset,
                                Value: word.value,
                            },
                            mode,
                        )
                    });
                    let (writes, modes): (Vec<_>, Vec<_>) = writes.unzip();
                    later::<ID3D12GraphicsCommandList2>(list, "ID3D12GraphicsCommandList2")?.WriteBufferImmediate(
                        writes.len() as u32,
                        writes.as_ptr(),
                        Some(modes.as_ptr()),
                    )
                }
                Command::SetPredication(predicate) => {
                    let (offset, operation) =
                        predicate.map_or((0, 0), |(_, offset, operation)| (offset, operation.number() as i32));
                    list.SetPredication(predicate.map(|it| get(it.0)), offset, D3D12_PREDICATION_OP(operation))
                }
                Command::Discard { resource, ref subresources, rects: ref parts } => {
                    let (range, parts) =
                        (subresources.clone().unwrap_or(0..self.desc(resource).subresource_count()), rects(parts));
                    let region = D3D12_DISCARD_REGION {
                        NumRects: parts.as_ref().map_or(0, Vec::len) as u32,
                        pRects: parts.as_ref().map_or(std::ptr::null(), |all| all.as_ptr()),
                        FirstSubresource: range.start,
                        NumSubresources: range.len() as u32,
                    };
                    list.DiscardResource(
                        get(resource),
                        pointer_to(&Some(region).filter(|_| subresources.is_some() || parts.is_some())),
                    )
                }
                Command::ResourceBarrier(ref barriers) => {
                    list.ResourceBarrier(&barriers.iter().map(|it| self.legacy(it)).collect::<Vec<_>>())
                }
                Command::Barrier(ref barriers) => {
                    let list = later(list, "ID3D12GraphicsCommandList7")?;
                    barriers.iter().for_each(|barrier| self.enhanced(&list, barrier))
                }
                Command::ClearRenderTarget { .. }
                | Command::ClearDepthStencil { .. }
                | Command::ClearUnorderedAccess { .. } => self.clear(list, command)?,
                Command::CopySamples { .. } => return Err(Stop::failed("CopySamples is not a call of D3D's", "")),
            }
        }
        Ok(())
    }
}
