//! The calls that move bytes.

use d3dcopy_d3d11::{ClearValues, CopyFlags, Origin};
use windows::Win32::Graphics::Direct3D11::*;

use super::Context;
use crate::abi::*;
use crate::convert;
use crate::d3d11::resource::{data, operand};
use crate::d3d11::view::{Kind, View};
use crate::failure::{Answer, Failure, require};

/// `D3D11_BOX` has the same fields.
type RawBox = In<D3D12_BOX>;

fn copy_flags(flags: u32) -> Answer<Option<CopyFlags>> {
    CopyFlags::from_bits(flags).map(Some).ok_or_else(|| Failure::unknown("set of copy flags", flags))
}

impl Context {
    #[inline(always)]
    fn copy_region(
        &self,
        dst: (Com, u32),
        origin: Origin,
        src: (Com, u32),
        region: RawBox,
        flags: Option<CopyFlags>,
    ) -> Answer {
        let (to, from) = ((operand(&dst.0, "the destination")?, dst.1), (operand(&src.0, "the source")?, src.1));
        self.run(|context| match flags {
            Some(flags) => context.copy_subresource_region1(to, origin, from, convert::region(region), flags),
            None => context.copy_subresource_region(to, origin, from, convert::region(region)),
        })
    }

    #[inline(always)]
    fn update(
        &self,
        dst: (Com, u32),
        region: RawBox,
        (start, pitches): (In<u8>, (u32, u32)),
        flags: Option<CopyFlags>,
    ) -> Answer {
        let (to, region) = ((operand(&dst.0, "the destination")?, dst.1), convert::region(region));
        // SAFETY: D3D11 asks for data that fills the box.
        let data = unsafe { data(to.0.desc(), (to.1, region), start, pitches) }?;
        self.run(|context| match flags {
            Some(flags) => context.update_subresource1(to, region, data, flags),
            None => context.update_subresource(to, region, data),
        })
    }

    fn clear_depth_stencil(&self, view: Com, flags: u32, depth: f32, stencil: u8) -> Answer {
        let (target, part) = View::texture(&view, Kind::Depth)?;
        let read_only = view.object::<View>("the view")?.read_only_planes();
        let has = |flag: D3D11_CLEAR_FLAG| flags & !read_only & flag.0 != 0;
        require(flags <= (D3D11_CLEAR_DEPTH | D3D11_CLEAR_STENCIL).0, "the flags are not known")?;
        let (depth, stencil) = (has(D3D11_CLEAR_DEPTH).then_some(depth), has(D3D11_CLEAR_STENCIL).then_some(stencil));
        self.run(|context| context.clear_depth_stencil(target, part, depth, stencil))?;
        require(flags & read_only == 0, "a plane that is read-only in the view was left as it is")
    }

    fn clear_unordered(&self, view: Com, values: ClearValues) -> Answer {
        View::unordered(&view).and_then(|view| self.run(|context| context.clear_unordered_access(view, values)))
    }

    fn clear_view(&self, view: Com, rgba: In<[f32; 4]>, rects: In<RECT>, count: u32) -> Answer {
        // SAFETY: D3D11 defines `count` as the length of the array, which may be null for the whole view.
        let rects: Vec<_> = unsafe { rects.optional_array(count) }.iter().map(convert::rect).collect();
        let rgba = *rgba.required("the colour")?;
        let object = view.object::<View>("the view")?;
        match &object.unordered {
            None if object.kind == Kind::Depth => Err(Failure::not_implemented("ClearView of depth")),
            Some(view) => self.run(|context| context.clear_unordered_view(view, rgba, &rects)),
            None => View::texture(&view, Kind::Target)
                .and_then(|it| self.run(|context| context.clear_view(it.0, it.1, rgba, &rects))),
        }
    }

    fn discard_view(&self, view: Com) -> Answer {
        let view = view.object::<View>("the view")?;
        self.run(|context| context.discard_view(&view.resource.inner, view.part))
    }

    /// All that binding does here is to set the views' counters.
    fn set_counters(&self, count: u32, views: In<Com>, counters: In<u32>) -> Answer {
        if count == D3D11_KEEP_UNORDERED_ACCESS_VIEWS {
            return Ok(());
        }
        require(count <= D3D11_1_UAV_SLOT_COUNT, "there are not so many slots")?;
        // SAFETY: D3D11 defines `count` as the length of both arrays, which may be null.
        let pairs = unsafe { views.optional_array(count).iter().zip(counters.optional_array(count)) };
        pairs.filter(|(view, _)| !view.is_null()).try_for_each(|(view, &value)| {
            View::unordered(view).and_then(|view| self.run(|context| context.set_counter(view, value)))
        })
    }
}

methods! { pub(super) copies(this: Context)
    ID3D11DeviceContext_Vtbl {
        CopyResource(dst: Com, src: Com) => {
            let (dst, src) = (operand(&dst, "the destination")?, operand(&src, "the source")?);
            this.run(|context| context.copy_resource(dst, src))
        };
        CopySubresourceRegion(dst: Com, to: u32, x: u32, y: u32, z: u32, src: Com, from: u32, region: RawBox) =>
            this.copy_region((dst, to), Origin::new(x, y, z), (src, from), region, None);
        UpdateSubresource(dst: Com, to: u32, region: RawBox, data: In<u8>, row_pitch: u32, depth_pitch: u32) =>
            this.update((dst, to), region, (data, (row_pitch, depth_pitch)), None);
        CopyStructureCount(dst: Com, offset: u32, src: Com) => {
            let (dst, src) = (operand(&dst, "the destination")?, View::unordered(&src)?);
            this.run(|context| context.copy_structure_count(dst, offset, src))
        };
        ResolveSubresource(dst: Com, to: u32, src: Com, from: u32, format: u32) => {
            let (dst, src, format) = (operand(&dst, "the destination")?, operand(&src, "the source")?, convert::format(format)?);
            this.run(|context| context.resolve_subresource((dst, to), (src, from), format))
        };
        ClearRenderTargetView(view: Com, rgba: In<[f32; 4]>) => {
            let ((target, part), rgba) = (View::texture(&view, Kind::Target)?, *rgba.required("the colour")?);
            this.run(|context| context.clear_render_target(target, part, rgba))
        };
        ClearDepthStencilView(view: Com, flags: u32, depth: f32, stencil: u8) => this.clear_depth_stencil(view, flags, depth, stencil);
        ClearUnorderedAccessViewUint(view: Com, values: In<[u32; 4]>) =>
            this.clear_unordered(view, ClearValues::Uint(*values.required("the values")?));
        ClearUnorderedAccessViewFloat(view: Com, values: In<[f32; 4]>) =>
            this.clear_unordered(view, ClearValues::Float(*values.required("the values")?));
        CSSetUnorderedAccessViews(_first: u32, count: u32, views: In<Com>, counters: In<u32>) => this.set_counters(count, views, counters);
        OMSetRenderTargetsAndUnorderedAccessViews(
            _target_count: u32, _targets: In<Com>, _depth: Com, _first: u32, count: u32, views: In<Com>, counters: In<u32>
        ) => this.set_counters(count, views, counters);
        GenerateMips(_view: Com) => Answer::<()>::Err(Failure::not_implemented("filtering"));
    }
    ID3D11DeviceContext1_Vtbl {
        CopySubresourceRegion1(dst: Com, to: u32, x: u32, y: u32, z: u32, src: Com, from: u32, region: RawBox, flags: u32) =>
            this.copy_region((dst, to), Origin::new(x, y, z), (src, from), region, copy_flags(flags)?);
        UpdateSubresource1(dst: Com, to: u32, region: RawBox, data: In<u8>, row_pitch: u32, depth_pitch: u32, flags: u32) =>
            this.update((dst, to), region, (data, (row_pitch, depth_pitch)), copy_flags(flags)?);
        ClearView(view: Com, rgba: In<[f32; 4]>, rects: In<RECT>, count: u32) => this.clear_view(view, rgba, rects, count);
        DiscardResource(resource: Com) => operand(&resource, "the resource").and_then(|it| this.run(|context| context.discard_resource(it)));
        DiscardView(view: Com) => this.discard_view(view);
        DiscardView1(view: Com, _rects: In<RECT>, _count: u32) => this.discard_view(view);
    }
    ID3D11DeviceContext2_Vtbl {
        UpdateTileMappings(
            _resource: Com, _regions: u32, _starts: In<u8>, _sizes: In<u8>, _pool: Com, _ranges: u32, _range_flags: In<u32>,
            _offsets: In<u32>, _counts: In<u32>, _flags: u32
        ) -> HRESULT => no_tiles();
        CopyTileMappings(_dst: Com, _to: In<u8>, _src: Com, _from: In<u8>, _size: In<u8>, _flags: u32) -> HRESULT => no_tiles();
        ResizeTilePool(_pool: Com, _size: u64) -> HRESULT => no_tiles();
        CopyTiles(_resource: Com, _start: In<u8>, _size: In<u8>, _buffer: Com, _offset: u64, _flags: u32) => no_tiles().map(drop);
        UpdateTiles(_resource: Com, _start: In<u8>, _size: In<u8>, _data: In<u8>, _flags: u32) => no_tiles().map(drop);
    }
}

fn no_tiles() -> Answer<HRESULT> {
    Err(Failure::invalid("the device reports no tiled resources, so the resource is not one"))
}
