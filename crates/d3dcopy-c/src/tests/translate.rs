//! Turns the calls of the model's programs into those of the C API.

use d3dcopy_model::d3d11::Step;
use d3dcopy_model::{Command, CopyLocation, ResourceId};
use d3dcopy_vk::*;

use super::layer::COPY_SAMPLES;
use super::sized;
use crate::call::*;

/// A call, with what its pointers are to point to.
#[derive(Default)]
pub struct Translated {
    call: d3dcopy_call,
    pub resources: [Option<ResourceId>; 2],
    footprints: [Option<d3dcopy_footprint>; 2],
    region: Option<d3dcopy_box>,
    view: Option<d3dcopy_view>,
    rects: Vec<d3dcopy_rect>,
}

impl Translated {
    fn new(kind: u32, dst: impl Into<Option<ResourceId>>, src: impl Into<Option<ResourceId>>) -> Self {
        Self { call: sized!(d3dcopy_call { kind }), resources: [dst.into(), src.into()], ..Self::default() }
    }

    pub fn call(&self) -> d3dcopy_call {
        fn pointer<T>(it: &Option<T>) -> *const T {
            it.as_ref().map_or(std::ptr::null(), std::ptr::from_ref)
        }
        d3dcopy_call {
            dst_footprint: pointer(&self.footprints[0]),
            src_footprint: pointer(&self.footprints[1]),
            region: pointer(&self.region),
            view: pointer(&self.view),
            rects: self.rects.as_ptr(),
            rect_count: self.rects.len() as u32,
            ..self.call
        }
    }

    fn with(mut self, change: impl FnOnce(&mut d3dcopy_call)) -> Self {
        change(&mut self.call);
        self
    }

    fn between(kind: u32, dst: (ResourceId, u32), src: (ResourceId, u32)) -> Self {
        Self::new(kind, dst.0, src.0).with(|it| (it.dst_subresource, it.src_subresource) = (dst.1, src.1))
    }

    fn boxed(mut self, origin: Origin, region: Option<Region>) -> Self {
        self.region = region.map(|Region { left, top, front, right, bottom, back }| d3dcopy_box {
            left,
            top,
            front,
            right,
            bottom,
            back,
        });
        self.with(|it| (it.dst_x, it.dst_y, it.dst_z) = (origin.x, origin.y, origin.z))
    }

    fn with_rects(self, rects: &[Rect]) -> Self {
        let rects = rects.iter().map(|&Rect { left, top, right, bottom }| d3dcopy_rect { left, top, right, bottom });
        Self { rects: rects.collect(), ..self }
    }

    pub fn locations(kind: u32, dst: CopyLocation, src: CopyLocation) -> Self {
        let [dst, src] = [dst, src].map(|location| match location {
            CopyLocation::Subresource(resource, index) => ((resource, index), None),
            CopyLocation::Footprint(resource, Footprint { offset, format, width, height, depth, row_pitch }) => (
                (resource, 0),
                Some(d3dcopy_footprint { offset, format: format.number(), width, height, depth, row_pitch }),
            ),
        });
        Self { footprints: [dst.1, src.1], ..Self::between(kind, dst.0, src.0) }
    }

    fn resolve(dst: (ResourceId, u32), src: (ResourceId, u32), format: Format, region: Option<Resolve>) -> Self {
        let whole = Self::between(D3DCOPY_RESOLVE_SUBRESOURCE, dst, src).with(|it| it.format = format.number());
        let Some(Resolve { dst_x, dst_y, src_rect, mode }) = region else { return whole };
        let part = whole.boxed(Origin::new(dst_x, dst_y, 0), None).with_rects(src_rect.as_slice());
        part.with(|it| (it.kind, it.mode) = (D3DCOPY_RESOLVE_SUBRESOURCE_REGION, mode.number()))
    }

    /// `None` for a view that D3D's structures cannot describe.
    fn clear(kind: u32, resource: ResourceId, view: ResourceView, rects: &[Rect]) -> Option<Self> {
        let (format, view) = match view {
            ResourceView::Texture(
                ClearView { format: Some(Format::UNKNOWN), .. } | ClearView { slice_count: Some(u32::MAX), .. },
            )
            | ResourceView::Buffer(BufferView { elements: Elements::Structured(0), .. }) => return None,
            ResourceView::Texture(ClearView { format, mip, first_slice, slice_count, plane }) => {
                (format, sized!(d3dcopy_view { mip, first_slice, slice_count: slice_count.unwrap_or(u32::MAX), plane }))
            }
            ResourceView::Buffer(BufferView { elements, first, count }) => {
                let view = sized!(d3dcopy_view { first_element: first, element_count: count });
                match elements {
                    Elements::Typed(format) => (Some(format), view),
                    Elements::Raw => (None, d3dcopy_view { raw: 1, ..view }),
                    Elements::Structured(structure_byte_stride) => {
                        (None, d3dcopy_view { structure_byte_stride, ..view })
                    }
                }
            }
        };
        let clear = Self { view: Some(view), ..Self::new(kind, resource, None) };
        Some(clear.with_rects(rects).with(|it| it.format = format.map_or(0, Format::number)))
    }

    fn clear_colour(resource: ResourceId, view: ClearView, rgba: [f32; 4], rects: &[Rect]) -> Option<Self> {
        let clear = Self::clear(D3DCOPY_CLEAR_RENDER_TARGET_VIEW, resource, view.into(), rects)?;
        Some(clear.with(|it| it.value.color.float32 = rgba))
    }

    fn clear_depth(
        resource: ResourceId,
        view: ClearView,
        (depth, stencil): (Option<f32>, Option<u8>),
        rects: &[Rect],
    ) -> Option<Self> {
        Some(Self::clear(D3DCOPY_CLEAR_DEPTH_STENCIL_VIEW, resource, view.into(), rects)?.with(|it| {
            it.flags = u32::from(depth.is_some()) | u32::from(stencil.is_some()) << 1;
            it.value.depth_stencil =
                ash::vk::ClearDepthStencilValue { depth: depth.unwrap_or(0.0), stencil: stencil.unwrap_or(0).into() };
        }))
    }

    fn clear_unordered(
        (resource, is_buffer): (ResourceId, bool),
        view: ResourceView,
        values: ClearValues,
        rects: &[Rect],
    ) -> Option<Self> {
        let (kind, bits) = match values {
            ClearValues::Uint(values) => (D3DCOPY_CLEAR_UNORDERED_ACCESS_VIEW_UINT, values),
            ClearValues::Float(values) => (D3DCOPY_CLEAR_UNORDERED_ACCESS_VIEW_FLOAT, values.map(f32::to_bits)),
        };
        let clear = Self::clear(kind, resource, view, rects)
            .filter(|_| is_buffer == matches!(view, ResourceView::Buffer(_)))?;
        Some(clear.with(|it| it.value.color.uint32 = bits))
    }

    /// `None` for what a layer does without us.
    pub fn d3d12(command: &Command, is_buffer: impl Fn(ResourceId) -> bool) -> Option<Self> {
        Some(match *command {
            Command::CopyBufferRegion { dst, dst_offset, src, src_offset, size } => {
                Self::new(D3DCOPY_COPY_BUFFER_REGION, dst, src)
                    .with(|it| (it.dst_offset, it.src_offset, it.bytes) = (dst_offset, src_offset, size))
            }
            Command::CopyTextureRegion { dst, dst_origin, src, src_box } => {
                Self::locations(D3DCOPY_COPY_TEXTURE_REGION, dst, src).boxed(dst_origin, src_box)
            }
            Command::CopySamples { dst, src } => Self::locations(COPY_SAMPLES, dst, src),
            Command::CopyResource { dst, src } => Self::new(D3DCOPY_COPY_RESOURCE, dst, src),
            Command::Resolve { dst, src, format, region } => Self::resolve(dst, src, format, region),
            Command::ClearRenderTarget { resource, view, rgba, ref rects } => {
                Self::clear_colour(resource, view, rgba, rects)?
            }
            Command::ClearDepthStencil { resource, view, depth, stencil, ref rects } => {
                Self::clear_depth(resource, view, (depth, stencil), rects)?
            }
            Command::ClearUnorderedAccess { resource, view, values, ref rects } => {
                Self::clear_unordered((resource, is_buffer(resource)), view, values, rects)?
            }
            Command::SetPredication(predicate) => Self::new(D3DCOPY_SET_PREDICATION, None, predicate.map(|it| it.0))
                .with(|it| {
                    (it.src_offset, it.mode) =
                        predicate.map_or((0, 0), |(_, offset, operation)| (offset, operation.number()))
                }),
            _ => return None,
        })
    }

    /// The same for D3D11. An update lacks its source.
    pub fn d3d11(step: &Step, is_buffer: impl Fn(ResourceId) -> bool) -> Option<Self> {
        let flagged = |call: Self, flags: Option<d3d11::CopyFlags>| match flags {
            Some(flags) if d3d11::CopyFlags::from_bits(flags.bits()).is_none() => None,
            _ => Some(call.with(|it| {
                (it.kind, it.flags) = (it.kind + u32::from(flags.is_some()), flags.unwrap_or_default().bits())
            })),
        };
        match *step {
            Step::CopyResource { dst, src } => Some(Self::new(D3DCOPY_COPY_RESOURCE, dst, src)),
            Step::CopySubresourceRegion { dst, dst_origin, src, src_box, flags } => {
                flagged(Self::between(D3DCOPY_COPY_SUBRESOURCE_REGION, dst, src).boxed(dst_origin, src_box), flags)
            }
            Step::UpdateSubresource { dst, dst_box, pitches, flags, .. } if pitches != Some((0, 0)) => {
                let update = Self::new(D3DCOPY_UPDATE_SUBRESOURCE, dst.0, None).boxed(Origin::ZERO, dst_box);
                flagged(
                    update.with(|it| {
                        (it.dst_subresource, (it.row_pitch, it.depth_pitch)) = (dst.1, pitches.unwrap_or_default())
                    }),
                    flags,
                )
            }
            Step::ResolveSubresource { dst, src, format } => Some(Self::resolve(dst, src, format, None)),
            Step::ClearRenderTarget { resource, view, rgba, ref rects } => {
                Self::clear_colour(resource, view, rgba, rects)
            }
            Step::ClearDepthStencil { resource, view, depth, stencil } => {
                Self::clear_depth(resource, view, (depth, stencil), &[])
            }
            Step::ClearUnorderedAccess { view, values } if !view.has_counter => {
                Self::clear_unordered((view.resource, is_buffer(view.resource)), view.part, values, &[])
            }
            _ => None,
        }
    }
}
