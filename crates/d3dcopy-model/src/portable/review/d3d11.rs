//! The review of D3D11's resources and calls.

use d3dcopy_core::d3d11::{BindFlags as Bind, CopyFlags, Desc, FeatureLevel, MapFlags, MapType, MiscFlags, Usage};
use d3dcopy_core::{Dimension, Format, Origin, Region, ResourceView};

use super::shapes::{holds_depth, is_exotic, is_listed_pair, splits_a_block};
use super::{Feature, FormatUse, Need, Review, Standing};
use crate::d3d11::{Program, ResourceDecl, Step};
use crate::model::d3d11::contexts::{Contexts, StepEffects};
use crate::model::d3d11::layout::Blocks;
use crate::model::grid::Sub;

/// Whether published tests show what Windows does with this call, which the model refuses: it fails, or is dropped.
pub(crate) fn has_known_answer(program: &Program, shadow: &crate::Program, step: &Step) -> bool {
    let (context, step) = step.on_context();
    let clash = |dst, src| !program.desc(dst).shape.format.is_copy_compatible(program.desc(src).shape.format);
    let is_odd = |at: Sub, numbers: &[u32]| {
        program.desc(at.0).shape.format == Format::NV12 && numbers.iter().any(|it| it % 2 == 1)
    };
    match *step {
        Step::CopyResource { dst, src } => clash(dst, src),
        Step::CopySubresourceRegion { dst, dst_origin, src, src_box, .. } => {
            let Some(whole) = Blocks::subresource(shadow, src) else { return false };
            let edges = src_box.map_or([0; 4], |it| [it.left, it.top, it.right, it.bottom]);
            let is_depth = [dst, src].iter().any(|at| program.desc(at.0).bind.contains(Bind::DEPTH_STENCIL));
            let is_part =
                src_box.is_some_and(|it| u64::from(it.right) < whole.texels[0] && it.bottom == whole.texels[1] as u32);
            clash(dst.0, src.0)
                || (is_depth && is_part)
                || is_odd(src, &edges)
                || is_odd(dst, &[dst_origin.x, dst_origin.y])
        }
        Step::UpdateSubresource { dst, dst_box: None, pitches: None, ref contents, .. } => {
            let desc = program.desc(dst.0);
            desc.usage == Usage::Staging
                && desc.shape.is_buffer()
                && contents.bytes(desc.shape.width as usize).is_some()
        }
        Step::Map { at, map_type, .. } => {
            let is_unsettled = map_type == MapType::WriteNoOverwrite || program.desc(at.0).maps_opaquely();
            context.is_none()
                && !is_unsettled
                && program.desc(at.0).check_map(at.1, map_type, MapFlags::empty()).is_err()
        }
        _ => false,
    }
}

impl Review {
    pub(crate) fn resource11(&mut self, decl: &ResourceDecl, level: FeatureLevel) {
        let Ok(desc) = decl.desc.validate(level) else { return self.refusal(false) };
        let (shape, has_access) = (&desc.shape, desc.usage == Usage::Default && !desc.cpu_access.is_empty());
        self.shape(shape);
        self.note(
            Standing::Impossible,
            "contents for samples, which only drawing can give",
            shape.sample_count > 1 && decl.contents.is_some(),
        );
        let has_even_rows =
            !shape.format.is_planar_video() || matches!(shape.format, Format::NV12 | Format::P010 | Format::P016);
        self.note(Standing::Impossible, "a format whose layout in a map is not settled", !has_even_rows);
        self.undefined(
            "a top mip that is not whole blocks, or more mips than a full chain",
            splits_a_block(shape) || shape.mip_count() > shape.full_mip_count(),
        );
        let is_special = desc.bind.intersects(Bind::DECODER | Bind::VIDEO_ENCODER | Bind::STREAM_OUTPUT)
            || !MiscFlags::BUFFER_ALLOW_RAW_VIEWS.contains(desc.misc);
        self.undefined(
            "flags for video, sharing or drawing",
            is_special || desc.bind.intersects(desc.unsupported_binds()),
        );
        let is_bare =
            (desc.bind - Bind::DEPTH_STENCIL).is_empty() && !desc.cube && !has_access && desc.usage != Usage::Dynamic;
        self.undefined(
            "a format of video or depth with a use beside copies",
            (is_exotic(shape.format) || holds_depth(shape)) && !is_bare,
        );
        let is_shaded = desc.bind.intersects(Bind::SHADER_RESOURCE | Bind::UNORDERED_ACCESS);
        self.undefined(
            "structures that no shader can use",
            desc.structure_stride.is_some() && !(is_shaded && desc.usage != Usage::Staging),
        );
        self.undefined(
            "a buffer that feeds both shaders and the input stage",
            desc.structure_stride.is_some() && desc.bind.intersects(Bind::VERTEX_BUFFER | Bind::INDEX_BUFFER),
        );
        self.undefined(
            "samples that are no target",
            shape.sample_count > 1 && !desc.bind.intersects(Bind::RENDER_TARGET | Bind::DEPTH_STENCIL),
        );
        self.undefined(
            "a buffer that is not whole structures",
            desc.structure_stride.is_some_and(|stride| !shape.width.is_multiple_of(stride.into())),
        );
        if desc.cube {
            self.need(Need::Format(shape.format, FormatUse::Cube));
            self.undefined("a cube that no shader can use", !desc.bind.contains(Bind::SHADER_RESOURCE));
        }
        if has_access {
            self.feature(
                if shape.is_buffer() { Feature::MapOnDefaultBuffers } else { Feature::MapOnDefaultTextures },
                true,
            );
            let is_plain = shape.is_buffer()
                || (shape.dimension == Dimension::Texture2D
                    && shape.format.block().is_some_and(|it| it.bytes.is_power_of_two()));
            self.undefined(
                "CPU access to a default resource that may not have it",
                !is_plain || desc.bind.contains(Bind::RENDER_TARGET),
            );
        }
    }

    fn copy11(&mut self, descs: [&Desc; 2]) {
        let ([to, from], formats) = (descs.map(|desc| desc.shape), descs.map(|desc| desc.shape.format));
        self.tolerated("a copy into a dynamic buffer", descs[0].usage == Usage::Dynamic);
        self.undefined("a copy into a dynamic texture", descs[0].usage == Usage::Dynamic && !to.is_buffer());
        if formats[0].group() != formats[1].group() {
            self.tolerated("reinterpreting formats that the pages do not list", !is_listed_pair(formats));
            let has_depth = holds_depth(&to) || holds_depth(&from);
            self.undefined(
                "reinterpreting depth, or into shared exponents",
                has_depth || to.format == Format::R9G9B9E5_SHAREDEXP && !is_listed_pair(formats),
            );
        }
        self.tolerated("a copy between dimensions", to.dimension != from.dimension);
        self.undefined(
            "a copy between these dimensions",
            !matches!(to.dimension.number().wrapping_sub(from.dimension.number()), 0 | 1),
        );
    }

    fn copy_flags(&mut self, flags: Option<CopyFlags>) {
        self.undefined(
            "a promise not to overwrite",
            flags.is_some_and(|flags| flags.contains(CopyFlags::NO_OVERWRITE)),
        );
    }

    fn pitches(&mut self, shadow: &crate::Program, at: Sub, region: Option<Region>, pitches: Option<(u32, u32)>) {
        let part = Blocks::subresource(shadow, at).and_then(|whole| whole.cpu_part(region));
        let (Some(part), Some((row_pitch, depth_pitch))) = (part, pitches.map(|it| (u64::from(it.0), u64::from(it.1))))
        else {
            return;
        };
        let (row, slice) = part.pitches(part.size);
        self.tolerated("a row pitch of 0", row_pitch == 0);
        let overlaps = (row_pitch < row && (row_pitch != 0 || part.format.is_planar_video()))
            || (part.size[2] > 1 && depth_pitch < slice / row * row_pitch.max(row));
        self.undefined("data whose rows or slices overlap", overlaps);
    }

    pub(crate) fn step11(
        &mut self,
        program: &Program,
        shadow: &crate::Program,
        whole_step: &Step,
        effects: &StepEffects,
    ) {
        if effects.is_refused {
            return self.refusal(has_known_answer(program, shadow, whole_step));
        }
        self.undefined("a call that the pages forbid", effects.is_reported);
        let (context, step) = whole_step.on_context();
        match *step {
            Step::CopyResource { dst, src } => {
                self.copy11([dst, src].map(|id| program.desc(id)));
                let [to, from] = [dst, src].map(|id| shadow.desc(id));
                let has_odd_mips = to.mip_count() > 1 && !(to.width * u64::from(to.height)).is_power_of_two();
                self.undefined(
                    "reinterpreting mips whose sides are not powers of two",
                    has_odd_mips && to.format.group() != from.format.group(),
                );
            }
            Step::CopySubresourceRegion { dst, dst_origin, src, src_box, flags } => {
                self.copy11([dst, src].map(|at| program.desc(at.0)));
                self.copy_flags(flags);
                self.feature(Feature::CopyWithOverlap, dst == src);
                let sizes = [dst, src].map(|at| Blocks::subresource(shadow, at).map(|it| it.size));
                let is_part = src_box.is_some() || dst_origin != Origin::ZERO || sizes[0] != sizes[1];
                self.undefined(
                    "a part of a texture of depth",
                    is_part && [dst, src].iter().any(|at| holds_depth(shadow.desc(at.0))),
                );
                let is_special = holds_depth(shadow.desc(dst.0)) || shadow.desc(dst.0).sample_count > 1;
                self.undefined("copying samples or depth onto themselves", dst == src && is_special);
            }
            Step::UpdateSubresource { dst, dst_box, pitches, flags, .. } => {
                let is_part_of_constants =
                    dst_box.is_some() && program.desc(dst.0).bind.contains(Bind::CONSTANT_BUFFER);
                self.copy_flags(flags);
                self.pitches(shadow, dst, dst_box, pitches);
                self.undefined("an update of depth", holds_depth(shadow.desc(dst.0)));
                self.feature(Feature::ConstantBufferPartialUpdate, is_part_of_constants);
                self.undefined(
                    "an update of some constants with no flag",
                    is_part_of_constants && flags == Some(CopyFlags::empty()),
                );
                // Without them, the runtime adds the box's origin to the data's address.
                self.feature(Feature::DriverCommandLists, context.is_some() && dst_box.is_some() && flags.is_none());
            }
            Step::WriteToSubresource { at, region, pitches, .. } => {
                self.pitches(shadow, at, region, pitches);
                self.undefined("a row pitch of 0", pitches.is_some_and(|it| it.0 == 0));
            }
            Step::ResolveSubresource { format, .. } => self.need(Need::Format(format, FormatUse::Resolve)),
            Step::ClearRenderTarget { resource, view, ref rects, .. } => {
                self.texture_view(shadow.desc(resource), view, FormatUse::RenderTarget, rects);
                self.feature(Feature::ClearView, !rects.is_empty());
            }
            Step::ClearDepthStencil { resource, view, depth, stencil } => {
                self.depth_clear(shadow.desc(resource), view, (depth, stencil), &[])
            }
            Step::Map { at, map_type: MapType::WriteNoOverwrite, .. } => {
                let bind = program.desc(at.0).bind;
                self.feature(Feature::MapNoOverwriteOnDynamicConstantBuffer, bind.contains(Bind::CONSTANT_BUFFER));
                self.feature(Feature::MapNoOverwriteOnDynamicBufferSRV, bind.contains(Bind::SHADER_RESOURCE));
            }
            Step::ClearUnorderedAccess { view, .. } | Step::SetCounter { view, .. } => {
                self.unordered_view(shadow.desc(view.resource), view.part, &[])
            }
            Step::CopyStructureCount { dst, src } => {
                self.unordered_view(shadow.desc(src.resource), src.part, &[]);
                let desc = program.desc(dst.0);
                self.undefined(
                    "a count into a dynamic or structured buffer",
                    desc.usage == Usage::Dynamic || desc.structure_stride.is_some(),
                );
            }
            Step::Discard { resource, view } => {
                let desc = program.desc(resource);
                self.undefined("a discard of a dynamic resource", desc.usage == Usage::Dynamic);
                match view {
                    Some(ResourceView::Texture(view)) if discards_as_target(desc, view) => {
                        self.texture_view(&desc.shape, view, FormatUse::RenderTarget, &[])
                    }
                    other => self.undefined("a discard of a view that is no render target", other.is_some()),
                }
            }
            _ => {}
        }
    }

    pub(crate) fn of_d3d11(program: &Program, shadow: &crate::Program) -> Self {
        let (mut review, mut contexts) = (Self::default(), Contexts::default());
        review
            .undefined("a feature level that limits copies and readbacks", program.feature_level < FeatureLevel::L10_1);
        program.resources.iter().for_each(|decl| review.resource11(decl, program.feature_level));
        for id in shadow.resource_ids() {
            let parts = (0..).zip(program.initial_parts(shadow, id).unwrap_or_default());
            parts.for_each(|(index, part)| review.pitches(shadow, (id, index), None, Some(part.pitches)));
        }
        for (index, step) in program.steps.iter().enumerate() {
            let effects = contexts.check_step(program, shadow, step);
            review.step11(program, shadow, step, &effects);
            contexts.follow(index, step, &effects);
        }
        review
    }
}

/// Whether a render-target view can stand for the view of a discard.
pub(crate) fn discards_as_target(desc: &Desc, view: d3dcopy_core::ClearView) -> bool {
    let format = view.format.unwrap_or(desc.shape.format);
    let is_typed = !matches!(format.numeric(), d3dcopy_core::Numeric::Typeless | d3dcopy_core::Numeric::Other);
    desc.bind.contains(Bind::RENDER_TARGET) && is_typed && !format.is_depth()
}
