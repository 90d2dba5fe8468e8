//! One structure for every call, so that the same one can be checked, asked about and recorded.

use d3dcopy_vk::ash::vk::ClearValue as VkClearValue;
use d3dcopy_vk::d3d11::{CopyFlags, FeatureLevel};
use d3dcopy_vk::untracked::{Command, Operand, Rules};
use d3dcopy_vk::{
    BufferView, ClearValues, ClearView, Dimension, Elements, Footprint, Format, ListType, Location, Origin,
    PredicationOp, Rect, Region, Resolve, ResolveMode, ResourceView, TileCoordinate, TileCopy, TileRegion, TileSpan,
    Validation,
};

use crate::argument::{array, growing, input, known, shared};
use crate::failure::{Answer, Failure};
use crate::resource::{Converted, d3dcopy_operand, format};

/// D3D12's `CopyBufferRegion`: `dst`, `dst_offset`, `src`, `src_offset`, `bytes`.
pub const D3DCOPY_COPY_BUFFER_REGION: u32 = 1;
/// D3D12's `CopyTextureRegion`: `dst`, `dst_x` to `dst_z`, `src`, `region`, and on each side a footprint or a subresource.
pub const D3DCOPY_COPY_TEXTURE_REGION: u32 = 2;
/// `CopyResource` of either API: `dst`, `src`.
pub const D3DCOPY_COPY_RESOURCE: u32 = 3;
/// D3D12's `CopyTiles` to a reserved resource: `dst`, `tiles`, `src`, `src_offset`.
pub const D3DCOPY_COPY_BUFFER_TO_TILES: u32 = 4;
/// D3D12's `CopyTiles` from a reserved resource: `dst`, `dst_offset`, `src`, `tiles`.
pub const D3DCOPY_COPY_TILES_TO_BUFFER: u32 = 5;
/// D3D11's `CopySubresourceRegion`: `dst`, `dst_subresource`, `dst_x` to `dst_z`, `src`, `src_subresource`, `region`.
pub const D3DCOPY_COPY_SUBRESOURCE_REGION: u32 = 6;
/// The same with `D3D11_COPY_FLAGS` in `flags`.
pub const D3DCOPY_COPY_SUBRESOURCE_REGION1: u32 = 7;
/// D3D11's `UpdateSubresource`: `dst`, `dst_subresource`, `region`, `row_pitch`, `depth_pitch`. `src` is a buffer of either
/// API, in which the host has put the data.
pub const D3DCOPY_UPDATE_SUBRESOURCE: u32 = 8;
/// The same with `D3D11_COPY_FLAGS` in `flags`.
pub const D3DCOPY_UPDATE_SUBRESOURCE1: u32 = 9;
/// `ResolveSubresource` of either API: `dst`, `dst_subresource`, `src`, `src_subresource`, `format`.
pub const D3DCOPY_RESOLVE_SUBRESOURCE: u32 = 10;
/// D3D12's `ResolveSubresourceRegion`: the same, with `dst_x`, `dst_y`, none or one of `rects`, and a `D3D12_RESOLVE_MODE`
/// in `mode`.
pub const D3DCOPY_RESOLVE_SUBRESOURCE_REGION: u32 = 11;
/// `ClearRenderTargetView`, or D3D11's `ClearView`: `dst`, `view`, `format`, `value.color.float32`, `rects`.
pub const D3DCOPY_CLEAR_RENDER_TARGET_VIEW: u32 = 12;
/// `ClearDepthStencilView`: `dst`, `view`, `format`, `value.depthStencil`, `rects`, and `D3D12_CLEAR_FLAGS` or
/// `D3D11_CLEAR_FLAG` in `flags`.
pub const D3DCOPY_CLEAR_DEPTH_STENCIL_VIEW: u32 = 13;
/// `ClearUnorderedAccessViewUint`: `dst`, `view`, `format`, `value.color.uint32`, `rects`.
pub const D3DCOPY_CLEAR_UNORDERED_ACCESS_VIEW_UINT: u32 = 14;
/// `ClearUnorderedAccessViewFloat`: the same, with `value.color.float32`.
pub const D3DCOPY_CLEAR_UNORDERED_ACCESS_VIEW_FLOAT: u32 = 15;
/// D3D12's `SetPredication`: `src` or null, `src_offset`, and a `D3D12_PREDICATION_OP` in `mode`.
pub const D3DCOPY_SET_PREDICATION: u32 = 16;

/// A call that D3D forbids is refused.
pub const D3DCOPY_STRICT: u32 = 0;
/// It is reported, and then performed, clipped or skipped as programs expect. Only the impossible is refused.
pub const D3DCOPY_COMPATIBLE: u32 = 1;

/// What calls are checked by.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct d3dcopy_rules {
    pub size: u32,
    /// `D3DCOPY_STRICT` or `D3DCOPY_COMPATIBLE`.
    pub validation: u32,
    /// `D3D12_COMMAND_LIST_TYPE`: `DIRECT`, `COMPUTE` or `COPY`. For D3D11 it is `DIRECT`.
    pub list_type: u32,
    /// D3D11's `D3D_FEATURE_LEVEL`; 0, or any from 11_1 to 12_2, for 11_1.
    pub feature_level: u32,
    /// Not 0 if the host reports `UnrestrictedBufferTextureCopyPitchSupported`.
    pub unrestricted_pitch: u32,
}

/// It has the layout of `D3D12_BOX` and `D3D11_BOX`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct d3dcopy_box {
    pub left: u32,
    pub top: u32,
    pub front: u32,
    pub right: u32,
    pub bottom: u32,
    pub back: u32,
}

/// It has the layout of `RECT`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct d3dcopy_rect {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

/// It has the layout of `D3D12_PLACED_SUBRESOURCE_FOOTPRINT`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct d3dcopy_footprint {
    pub offset: u64,
    pub format: u32,
    pub width: u32,
    pub height: u32,
    pub depth: u32,
    pub row_pitch: u32,
}

/// The part of a resource that a clear covers. The view's format is the call's.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct d3dcopy_view {
    pub size: u32,
    /// For a texture, this and the next three.
    pub mip: u32,
    pub first_slice: u32,
    /// `UINT32_MAX` for the rest.
    pub slice_count: u32,
    pub plane: u32,
    /// For a buffer, this and the rest.
    pub element_count: u32,
    pub first_element: u64,
    /// Not 0 for a structured view.
    pub structure_byte_stride: u32,
    /// Not 0 for a raw view.
    pub raw: u32,
}

/// The tiles of a `CopyTiles`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct d3dcopy_tiles {
    pub size: u32,
    /// This and the next three are a `D3D12_TILED_RESOURCE_COORDINATE`.
    pub x: u32,
    pub y: u32,
    pub z: u32,
    pub subresource: u32,
    /// How many tiles, unless `use_box` is set.
    pub tile_count: u32,
    pub use_box: u32,
    pub width: u32,
    pub height: u32,
    pub depth: u32,
    /// This and the next are what the host reports in `D3D12_PACKED_MIP_INFO`.
    pub standard_mips: u32,
    pub tiles_for_packed_mips: u32,
}

/// A copy, a resolve or a clear. The comment on each type names the fields that it reads.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct d3dcopy_call {
    pub size: u32,
    /// `D3DCOPY_COPY_BUFFER_REGION`, or one of those after it.
    pub kind: u32,
    pub dst: *const d3dcopy_operand,
    pub src: *const d3dcopy_operand,
    pub dst_offset: u64,
    pub src_offset: u64,
    pub bytes: u64,
    /// If it is null, `dst_subresource` is read.
    pub dst_footprint: *const d3dcopy_footprint,
    /// If it is null, `src_subresource` is read.
    pub src_footprint: *const d3dcopy_footprint,
    /// The source's box, or the destination's for an update. Null for all.
    pub region: *const d3dcopy_box,
    pub dst_subresource: u32,
    pub src_subresource: u32,
    pub dst_x: u32,
    pub dst_y: u32,
    pub dst_z: u32,
    /// If both pitches are 0, the data is packed.
    pub row_pitch: u32,
    pub depth_pitch: u32,
    /// `DXGI_FORMAT`. For a view of a texture, `UNKNOWN` is the texture's own.
    pub format: u32,
    pub mode: u32,
    pub flags: u32,
    /// With none, a clear covers all of the view.
    pub rect_count: u32,
    /// Must be 0.
    pub reserved: u32,
    pub rects: *const d3dcopy_rect,
    /// Null for every slice of a texture's mip 0.
    pub view: *const d3dcopy_view,
    pub tiles: *const d3dcopy_tiles,
    pub value: VkClearValue,
}

growing!(d3dcopy_rules, d3dcopy_view, d3dcopy_tiles, d3dcopy_call);

impl d3dcopy_rules {
    pub(crate) fn rules(&self) -> Answer<Rules> {
        let mut rules = Rules::new(match self.validation {
            D3DCOPY_STRICT => Validation::Strict,
            D3DCOPY_COMPATIBLE => Validation::Compatible,
            other => return Err(Failure::unknown("validation mode", other)),
        });
        rules.list_type = known(ListType::from_number, self.list_type, "type of list that copies")?;
        if ![0, 0xc000, 0xc100, 0xc200].contains(&self.feature_level) {
            rules.feature_level = known(FeatureLevel::from_number, self.feature_level, "D3D_FEATURE_LEVEL")?;
        }
        rules.unrestricted_pitch = self.unrestricted_pitch != 0;
        Ok(rules)
    }
}

#[inline(always)]
fn location<'a>(
    operand: &'a Operand<'a>,
    footprint: Option<&d3dcopy_footprint>,
    index: u32,
) -> Answer<Location<'a, Operand<'a>>> {
    let Some(&d3dcopy_footprint { offset, format: number, width, height, depth, row_pitch }) = footprint else {
        return Ok(Location::Subresource(operand, index));
    };
    Ok(Location::Footprint(operand, Footprint { offset, format: format(number)?, width, height, depth, row_pitch }))
}

impl d3dcopy_tiles {
    fn region(&self) -> TileRegion {
        let sides = [self.width, self.height, self.depth];
        let span = if self.use_box != 0 { TileSpan::Box(sides) } else { TileSpan::Count(self.tile_count) };
        TileRegion::new(TileCoordinate::new(self.subresource, [self.x, self.y, self.z]), span)
    }
}

/// Converts a call, and lends it to `then`.
///
/// # Safety
/// The pointer and those that it leads to are null or as the header says.
#[inline(always)]
pub(crate) unsafe fn with_command<T>(
    call: *const d3dcopy_call,
    [to, from]: &mut [Converted; 2],
    then: impl FnOnce(&Command<'_>) -> Answer<T>,
) -> Answer<T> {
    // SAFETY: the caller's promise covers each pointer that the kind of call reads.
    unsafe {
        let call = input(call)?;
        crate::resource::check_reserved(call.reserved)?;
        let (dst, src) = match call.kind {
            D3DCOPY_COPY_BUFFER_REGION..=D3DCOPY_RESOLVE_SUBRESOURCE_REGION => (call.dst, call.src),
            D3DCOPY_CLEAR_RENDER_TARGET_VIEW..=D3DCOPY_CLEAR_UNORDERED_ACCESS_VIEW_FLOAT => (call.dst, call.dst),
            D3DCOPY_SET_PREDICATION => (call.src, call.src),
            other => return Err(Failure::unknown("kind of call", other)),
        };
        let mut rects;
        let command = if call.kind == D3DCOPY_SET_PREDICATION && src.is_null() {
            Command::SetPredication(None)
        } else {
            let (is_one, dst) = (dst == src, to.convert(dst)?);
            let src = if is_one { dst } else { from.convert(src)? };
            match call.kind {
                D3DCOPY_COPY_BUFFER_REGION => {
                    let d3dcopy_call { dst_offset, src_offset, bytes: size, .. } = *call;
                    Command::CopyBufferRegion { dst, dst_offset, src, src_offset, size }
                }
                D3DCOPY_COPY_TEXTURE_REGION => Command::CopyTextureRegion {
                    dst: location(dst, call.dst_footprint.as_ref(), call.dst_subresource)?,
                    dst_origin: call.origin(),
                    src: location(src, call.src_footprint.as_ref(), call.src_subresource)?,
                    src_box: call.region(),
                },
                D3DCOPY_COPY_RESOURCE => Command::CopyResource { dst, src },
                _ => {
                    rects = Vec::new();
                    call.other_command([dst, src], &mut rects)?
                }
            }
        };
        then(&command)
    }
}

impl d3dcopy_call {
    #[inline(always)]
    pub(crate) fn origin(&self) -> Origin {
        Origin::new(self.dst_x, self.dst_y, self.dst_z)
    }

    /// # Safety
    /// As for [`with_command`].
    #[inline(always)]
    pub(crate) unsafe fn region(&self) -> Option<Region> {
        // SAFETY: the caller's promise.
        unsafe { self.region.as_ref() }.map(|it| Region::new(it.left..it.right, it.top..it.bottom, it.front..it.back))
    }

    fn copy_flags(&self, has_flags: bool) -> Answer<Option<CopyFlags>> {
        has_flags.then(|| known(CopyFlags::from_bits, self.flags, "set of D3D11_COPY_FLAGS")).transpose()
    }

    /// # Safety
    /// As for [`with_command`].
    unsafe fn texture_view(&self) -> Answer<ClearView> {
        let format = Some(format(self.format)?).filter(|&format| format != Format::UNKNOWN);
        if self.view.is_null() {
            return Ok(ClearView { format, ..ClearView::default() });
        }
        // SAFETY: the caller's promise.
        let d3dcopy_view { mip, first_slice, slice_count, plane, .. } = *unsafe { input(self.view) }?;
        Ok(ClearView { format, mip, first_slice, slice_count: Some(slice_count).filter(|&it| it != u32::MAX), plane })
    }

    /// # Safety
    /// As for [`with_command`].
    unsafe fn unordered_view(&self) -> Answer<ResourceView> {
        // SAFETY: the caller's promise.
        let view = unsafe {
            if shared(shared(self.dst, "operand")?.desc, "description")?.dimension != Dimension::Buffer.number() {
                return self.texture_view().map(Into::into);
            }
            input(self.view)?
        };
        let elements = match (view.raw, view.structure_byte_stride) {
            (0, 0) => Elements::Typed(format(self.format)?),
            (0, stride) => Elements::Structured(stride),
            (_, 0) => Elements::Raw,
            _ => return Err(Failure::invalid("a raw view has no stride")),
        };
        Ok(BufferView { elements, first: view.first_element, count: view.element_count }.into())
    }

    /// # Safety
    /// As for [`with_command`].
    unsafe fn rects<'a>(&self, room: &'a mut Vec<Rect>) -> Answer<&'a [Rect]> {
        // SAFETY: the caller's promise.
        let given = unsafe { array(self.rects, self.rect_count, "array of rectangles") }?;
        room.extend(given.iter().map(|it| Rect::new(it.left..it.right, it.top..it.bottom)));
        Ok(room)
    }

    /// # Safety
    /// As for [`with_command`].
    #[inline(never)]
    unsafe fn other_command<'a>(
        &self,
        [dst, src]: [&'a Operand<'a>; 2],
        room: &'a mut Vec<Rect>,
    ) -> Answer<Command<'a>> {
        let (to, from, target) = ((dst, self.dst_subresource), (src, self.src_subresource), dst);
        // SAFETY: the caller's promise, and any bits are valid in each member of the value.
        unsafe {
            Ok(match self.kind {
                D3DCOPY_COPY_BUFFER_TO_TILES | D3DCOPY_COPY_TILES_TO_BUFFER => {
                    let tiles = input(self.tiles)?;
                    let (tiled, buffer, direction) = match self.kind {
                        D3DCOPY_COPY_BUFFER_TO_TILES => (dst, (src, self.src_offset), TileCopy::FromBuffer),
                        _ => (src, (dst, self.dst_offset), TileCopy::ToBuffer),
                    };
                    let packing = (tiles.standard_mips, tiles.tiles_for_packed_mips);
                    Command::CopyTiles { tiles: (tiled, tiles.region()), packing, buffer, direction }
                }
                D3DCOPY_COPY_SUBRESOURCE_REGION | D3DCOPY_COPY_SUBRESOURCE_REGION1 => Command::CopySubresourceRegion {
                    dst: to,
                    dst_origin: self.origin(),
                    src: from,
                    src_box: self.region(),
                    flags: self.copy_flags(self.kind == D3DCOPY_COPY_SUBRESOURCE_REGION1)?,
                },
                D3DCOPY_UPDATE_SUBRESOURCE | D3DCOPY_UPDATE_SUBRESOURCE1 => Command::UpdateSubresource {
                    dst: to,
                    dst_box: self.region(),
                    data: src,
                    pitches: Some((self.row_pitch, self.depth_pitch)).filter(|&pitches| pitches != (0, 0)),
                    flags: self.copy_flags(self.kind == D3DCOPY_UPDATE_SUBRESOURCE1)?,
                },
                D3DCOPY_RESOLVE_SUBRESOURCE => {
                    Command::Resolve { dst: to, src: from, format: format(self.format)?, region: None }
                }
                D3DCOPY_RESOLVE_SUBRESOURCE_REGION => {
                    let rects @ ([] | [_]) = self.rects(room)? else {
                        return Err(Failure::invalid("a resolve has at most one rectangle"));
                    };
                    let mode = known(ResolveMode::from_number, self.mode, "D3D12_RESOLVE_MODE")?;
                    let region =
                        Resolve { dst_x: self.dst_x, dst_y: self.dst_y, src_rect: rects.first().copied(), mode };
                    Command::Resolve { dst: to, src: from, format: format(self.format)?, region: Some(region) }
                }
                D3DCOPY_CLEAR_RENDER_TARGET_VIEW => {
                    let (view, rgba) = (self.texture_view()?, self.value.color.float32);
                    Command::ClearRenderTarget { target, view, rgba, rects: self.rects(room)? }
                }
                D3DCOPY_CLEAR_DEPTH_STENCIL_VIEW => {
                    let planes = known(|flags| (flags < 4).then_some(flags), self.flags, "set of flags of a clear")?;
                    let depth = (planes & 1 != 0).then_some(self.value.depth_stencil.depth);
                    let stencil = (planes & 2 != 0).then_some(self.value.depth_stencil.stencil as u8);
                    Command::ClearDepthStencil {
                        target,
                        view: self.texture_view()?,
                        depth,
                        stencil,
                        rects: self.rects(room)?,
                    }
                }
                D3DCOPY_SET_PREDICATION => {
                    let operation = known(PredicationOp::from_number, self.mode, "D3D12_PREDICATION_OP")?;
                    Command::SetPredication(Some((src, self.src_offset, operation)))
                }
                _ => {
                    let values = match self.kind {
                        D3DCOPY_CLEAR_UNORDERED_ACCESS_VIEW_UINT => ClearValues::Uint(self.value.color.uint32),
                        _ => ClearValues::Float(self.value.color.float32),
                    };
                    Command::ClearUnorderedAccess {
                        target,
                        view: self.unordered_view()?,
                        values,
                        rects: self.rects(room)?,
                    }
                }
            })
        }
    }
}
