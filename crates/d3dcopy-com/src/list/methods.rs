//! A list's methods. Copies and barriers take no lock, allocate nothing and count no references.

use d3dcopy_vk::{AtomicSize, ClearValues, Footprint, Location, Origin, Rect, Resolve, ResolveMode, Resource};

use super::List;
use crate::abi::*;
use crate::allocator::Allocator;
use crate::convert::{self, span};
use crate::failure::{Answer, Failure, require};
use crate::interface::{ID3D12GraphicsCommandList7, IUnknown};
use crate::object::Object;
use crate::resource::operand;
use crate::tiles::{self, Size, Start};

type Ranges = In<D3D12_SUBRESOURCE_RANGE_UINT64>;

const SOURCE: &str = "the source";
const DESTINATION: &str = "the destination";

#[inline(always)]
fn location<'a>(raw: &'a In<D3D12_TEXTURE_COPY_LOCATION>, what: &'static str) -> Answer<Location<'a, Resource>> {
    let raw = raw.required(what)?;
    let resource = operand(&raw.pResource, what)?;
    match raw.Type {
        D3D12_TEXTURE_COPY_TYPE_SUBRESOURCE_INDEX => {
            // SAFETY: the type says that the caller has set this member.
            Ok(Location::Subresource(resource, unsafe { raw.union.SubresourceIndex }))
        }
        D3D12_TEXTURE_COPY_TYPE_PLACED_FOOTPRINT => {
            // SAFETY: the type says that the caller has set this member.
            let D3D12_PLACED_SUBRESOURCE_FOOTPRINT { Offset, Footprint: shape } = unsafe { &raw.union.PlacedFootprint };
            let footprint = Footprint {
                offset: *Offset,
                format: convert::format(shape.Format).map_err(Failure::failing_close)?,
                width: shape.Width,
                height: shape.Height,
                depth: shape.Depth,
                row_pitch: shape.RowPitch,
            };
            Ok(Location::Footprint(resource, footprint))
        }
        other => Err(Failure::unknown("type of copy location", other)),
    }
}

impl ID3D12GraphicsCommandList7 for Object<List> {
    fn GetType(&self) -> Answer<u32> {
        Ok(self.list_type)
    }

    fn Close(&self) -> Answer<HRESULT> {
        self.with_state(|state| state.close(self.is_bundle())).map(|()| S_OK)
    }

    fn Reset(&self, allocator: Com, _pipeline: Com) -> Answer<HRESULT> {
        let lease = || self.sibling::<Allocator>(&allocator, "the allocator")?.lease(self.list_type);
        self.with_state(|state| state.reset(lease, self.is_bundle())).map(|()| S_OK)
    }

    #[inline(always)]
    fn CopyBufferRegion(&self, dst: Com, dst_offset: u64, src: Com, src_offset: u64, size: u64) -> Answer {
        let (dst, src) = (operand(&dst, DESTINATION)?, operand(&src, SOURCE)?);
        self.record(|commands| commands.copy_buffer_region(dst, dst_offset, src, src_offset, size))
    }

    #[inline(always)]
    fn CopyTextureRegion(
        &self,
        dst: In<D3D12_TEXTURE_COPY_LOCATION>,
        x: u32,
        y: u32,
        z: u32,
        src: In<D3D12_TEXTURE_COPY_LOCATION>,
        src_box: In<D3D12_BOX>,
    ) -> Answer {
        let (dst, src) = (location(&dst, DESTINATION)?, location(&src, SOURCE)?);
        self.record(
            #[inline(always)]
            |commands| commands.copy_texture_region(dst, Origin::new(x, y, z), src, convert::region(src_box)),
        )
    }

    fn CopyResource(&self, dst: Com, src: Com) -> Answer {
        let (dst, src) = (operand(&dst, DESTINATION)?, operand(&src, SOURCE)?);
        self.record(|commands| commands.copy_resource(dst, src))
    }

    fn ResolveSubresource(&self, dst: Com, dst_index: u32, src: Com, src_index: u32, format: u32) -> Answer {
        let (dst, src) = ((operand(&dst, DESTINATION)?, dst_index), (operand(&src, SOURCE)?, src_index));
        let format = convert::format(format).map_err(Failure::failing_close)?;
        self.record(|commands| commands.resolve_subresource(dst, src, format))
    }

    fn ResolveSubresourceRegion(
        &self,
        dst: Com,
        dst_index: u32,
        dst_x: u32,
        dst_y: u32,
        src: Com,
        src_index: u32,
        src_rect: Out<RECT>,
        format: u32,
        mode: u32,
    ) -> Answer {
        const MODES: &[(u32, ResolveMode)] = &[
            (D3D12_RESOLVE_MODE_DECOMPRESS, ResolveMode::Decompress),
            (D3D12_RESOLVE_MODE_MIN, ResolveMode::Min),
            (D3D12_RESOLVE_MODE_MAX, ResolveMode::Max),
            (D3D12_RESOLVE_MODE_AVERAGE, ResolveMode::Average),
        ];
        let mode = convert::look_up(MODES, mode, "resolve mode")?;
        let region = Resolve { dst_x, dst_y, src_rect: src_rect.optional().map(convert::rect), mode };
        let format = convert::format(format).map_err(Failure::failing_close)?;
        let (dst, src) = ((operand(&dst, DESTINATION)?, dst_index), (operand(&src, SOURCE)?, src_index));
        self.record(|commands| commands.resolve_subresource_region(dst, src, format, region))
    }

    #[inline(always)]
    fn ResourceBarrier(&self, count: u32, barriers: In<D3D12_RESOURCE_BARRIER>) -> Answer {
        // SAFETY: D3D12 defines `count` as the length of the array.
        self.legacy_barriers(unsafe { barriers.array(count, "the array of barriers") }.map_err(Failure::failing_close)?)
    }

    fn Barrier(&self, count: u32, groups: In<D3D12_BARRIER_GROUP>) -> Answer {
        // SAFETY: D3D12 defines `count` as the length of the array.
        for group in unsafe { groups.array(count, "the array of groups") }.map_err(Failure::failing_close)? {
            self.barrier_group(group).unwrap_or_else(|failure| self.failed("Barrier", &failure));
        }
        Ok(())
    }

    fn ClearRenderTargetView(
        &self,
        view: D3D12_CPU_DESCRIPTOR_HANDLE,
        color: In<[f32; 4]>,
        count: u32,
        rects: In<RECT>,
    ) -> Answer {
        let (target, view) = self.shared.descriptors.read_target(view, D3D12_DESCRIPTOR_HEAP_TYPE_RTV)?;
        // SAFETY: D3D12 defines `count` as the length of the array.
        let (color, rects) = (*color.required("the colour")?, unsafe { convert::rects(count, rects) }?);
        self.record(|commands| commands.clear_render_target(&target, view, color, &rects))
    }

    fn ClearDepthStencilView(
        &self,
        view: D3D12_CPU_DESCRIPTOR_HANDLE,
        flags: u32,
        depth: f32,
        stencil: u8,
        count: u32,
        rects: In<RECT>,
    ) -> Answer {
        require(flags & !(D3D12_CLEAR_FLAG_DEPTH | D3D12_CLEAR_FLAG_STENCIL) == 0, "the clear flags are not known")?;
        let (target, view) = self.shared.descriptors.read_target(view, D3D12_DESCRIPTOR_HEAP_TYPE_DSV)?;
        let depth = (flags & D3D12_CLEAR_FLAG_DEPTH != 0).then_some(depth);
        let stencil = (flags & D3D12_CLEAR_FLAG_STENCIL != 0).then_some(stencil);
        // SAFETY: D3D12 defines `count` as the length of the array.
        let rects = unsafe { convert::rects(count, rects) }?;
        self.record(|commands| commands.clear_depth_stencil(&target, view, depth, stencil, &rects))
    }

    fn DiscardResource(&self, resource: Com, region: In<D3D12_DISCARD_REGION>) -> Answer {
        let (resource, region) = (operand(&resource, "the resource")?, region.optional());
        let subresources = region.map(|region| span(region.FirstSubresource, region.NumSubresources));
        // SAFETY: the region gives the length.
        let rects =
            region.map_or(Ok(Vec::new()), |region| unsafe { convert::rects(region.NumRects, region.pRects) })?;
        self.record(|commands| commands.discard_resource(resource, subresources, &rects))
    }

    fn BeginQuery(&self, heap: Com, query_type: u32, index: u32) -> Answer {
        self.begin_query(heap, query_type, index)
    }

    fn EndQuery(&self, heap: Com, query_type: u32, index: u32) -> Answer {
        self.end_query(heap, query_type, index)
    }

    fn ResolveQueryData(&self, heap: Com, query_type: u32, first: u32, count: u32, dst: Com, offset: u64) -> Answer {
        self.resolve_queries(heap, query_type, span(first, count), dst, offset)
    }

    /// A bundle that has closed holds only drawing state, so there is nothing to run.
    fn ExecuteBundle(&self, bundle: Com) -> Answer {
        if self.list_type != D3D12_COMMAND_LIST_TYPE_DIRECT {
            return Err(Failure::new(E_FAIL, "only a direct list executes bundles").closing_with(E_FAIL));
        }
        self.sibling::<List>(&bundle, "the bundle")
            .and_then(|bundle| bundle.check_bundle())
            .map_err(Failure::failing_close)
    }

    fn ClearState(&self, _pipeline: Com) -> Answer {
        self.record(|commands| commands.set_predication(None))
    }

    fn SetPredication(&self, buffer: Com, offset: u64, operation: u32) -> Answer {
        self.set_predication(buffer, offset, operation)
    }

    fn WriteBufferImmediate(
        &self,
        count: u32,
        words: In<D3D12_WRITEBUFFERIMMEDIATE_PARAMETER>,
        modes: In<u32>,
    ) -> Answer {
        // SAFETY: D3D12 defines `count` as the length of both arrays.
        unsafe { self.write_words(count, words, modes) }
    }

    fn AtomicCopyBufferUINT(
        &self,
        dst: Com,
        to: u64,
        src: Com,
        from: u64,
        count: u32,
        resources: In<Com>,
        ranges: Ranges,
    ) -> Answer {
        // SAFETY: D3D12 defines `count` as the length of both arrays.
        unsafe { self.atomic_copy((dst, to), (src, from), AtomicSize::Uint, (count, resources, ranges)) }
    }

    fn AtomicCopyBufferUINT64(
        &self,
        dst: Com,
        to: u64,
        src: Com,
        from: u64,
        count: u32,
        resources: In<Com>,
        ranges: Ranges,
    ) -> Answer {
        // SAFETY: D3D12 defines `count` as the length of both arrays.
        unsafe { self.atomic_copy((dst, to), (src, from), AtomicSize::Uint64, (count, resources, ranges)) }
    }

    fn CopyTiles(&self, resource: Com, start: Start, size: Size, buffer: Com, offset: u64, flags: u32) -> Answer {
        let tiles = (operand(&resource, "the reserved resource")?, tiles::region(start, size)?);
        let (buffer, direction) = ((operand(&buffer, "the buffer")?, offset), tiles::direction(flags)?);
        self.record(|commands| commands.copy_tiles(tiles, buffer, direction))
    }

    fn ClearUnorderedAccessViewUint(
        &self,
        _: D3D12_GPU_DESCRIPTOR_HANDLE,
        view: D3D12_CPU_DESCRIPTOR_HANDLE,
        resource: Com,
        values: In<[u32; 4]>,
        count: u32,
        rects: In<RECT>,
    ) -> Answer {
        // SAFETY: D3D12 defines `count` as the length of the array.
        let rects = unsafe { convert::rects(count, rects) }?;
        self.clear_unordered_access(view, resource, ClearValues::Uint(*values.required("the array of values")?), &rects)
    }

    fn ClearUnorderedAccessViewFloat(
        &self,
        _: D3D12_GPU_DESCRIPTOR_HANDLE,
        view: D3D12_CPU_DESCRIPTOR_HANDLE,
        resource: Com,
        values: In<[f32; 4]>,
        count: u32,
        rects: In<RECT>,
    ) -> Answer {
        // SAFETY: D3D12 defines `count` as the length of the array.
        let rects = unsafe { convert::rects(count, rects) }?;
        self.clear_unordered_access(
            view,
            resource,
            ClearValues::Float(*values.required("the array of values")?),
            &rects,
        )
    }
}

impl List {
    /// The shader-visible twin of the descriptor is not needed, since no shader of the caller's does the clear.
    fn clear_unordered_access(
        &self,
        view: D3D12_CPU_DESCRIPTOR_HANDLE,
        resource: Com,
        values: ClearValues,
        rects: &[Rect],
    ) -> Answer {
        let (target, view) = self.shared.descriptors.read(view, D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV)?;
        require(*operand(&resource, "the resource")? == *target, "the descriptor is a view of another resource")?;
        self.record(|commands| commands.clear_unordered_access(&target, view, values, rects))
    }
}
