//! The review of D3D12's resources, commands and steps.

use d3dcopy_core::{
    BarrierLayout as Layout, BarrierScope, BarrierSync, BufferView, Checker, ClearValues, CpuPage, Dimension, Elements,
    Format, HeapFlags, HeapType, ImmediateMode, InitialState, ListType, MemoryPool, Numeric, Origin, ResolveMode,
    ResourceDesc, ResourceFlags as Flags, ResourceStates as States, ResourceView, TextureLayout, Validation,
};

use super::shapes::{holds_depth, is_listed_pair, splits_a_block};
use super::{Feature, FormatUse, Need, Review, Standing};
use crate::model::grid::{Grid, subresource_count};
use crate::model::rules::{check_command, check_remapping, is_mappable};
use crate::{BarrierTarget, Command, CopyLocation, LegacyBarrier, Placement, Prediction, Program, ResourceId, Step};

const TARGETS: Flags = Flags::ALLOW_RENDER_TARGET.union(Flags::ALLOW_DEPTH_STENCIL);

/// Whether published tests show that `Close` fails for this command, which the model refuses.
pub(crate) fn fails_close(program: &Program, command: &Command) -> bool {
    let splits = |location, x: u32, y: u32| {
        grid_of(program, location).is_some_and(|grid| grid.format.is_block_compressed() && (x % 4, y % 4) != (0, 0))
    };
    let is_malformed = |location| match location {
        CopyLocation::Footprint(_, it) => {
            splits(location, it.width, it.height)
                || it.format.block().is_some_and(|block| it.row_pitch % 256 % block.bytes != 0)
        }
        CopyLocation::Subresource(..) => false,
    };
    match *command {
        Command::CopyTextureRegion { dst, dst_origin, src, src_box } => {
            let splits_box = src_box.is_some_and(|it| splits(src, it.left, it.top) || splits(src, it.right, it.bottom));
            splits_box || splits(dst, dst_origin.x, dst_origin.y) || is_malformed(dst) || is_malformed(src)
        }
        Command::Resolve { src, format, .. } => {
            format.numeric() == Numeric::Typeless || format.group() != program.desc(src.0).format.group()
        }
        Command::ResourceBarrier(ref barriers) => barriers.iter().any(|barrier| {
            let LegacyBarrier::Transition { before, after, .. } = *barrier else { return false };
            let alone = Command::ResourceBarrier(vec![*barrier]);
            let lenient = Program { validation: Validation::Compatible, ..program.clone() };
            before == after || check_command(&lenient, ListType::Direct, &alone).is_none()
        }),
        _ => false,
    }
}

fn grid_of(program: &Program, location: CopyLocation) -> Option<Grid> {
    match location {
        CopyLocation::Subresource(resource, index) => Grid::subresource(program, (resource, index)),
        CopyLocation::Footprint(buffer, footprint) => Grid::footprint(buffer, footprint),
    }
}

impl Review {
    pub(crate) fn resource12(&mut self, program: &Program, id: ResourceId) {
        let (decl, (heap, heap_flags)) = (&program.resources[id.0], program.heap_of(id));
        let (desc, is_target) = (&decl.desc, decl.desc.flags.intersects(TARGETS));
        self.shape(desc);
        self.undefined(
            "flags that do not suit the resource",
            Checker::new(Validation::Strict).create_resource(desc, heap).is_err() || desc.validate().is_err(),
        );
        self.tolerated(
            "a buffer that denies shaders",
            desc.is_buffer() && desc.flags.contains(Flags::DENY_SHADER_RESOURCE),
        );
        self.tolerated("more mips than a full chain has", desc.mip_count() > desc.full_mip_count());
        self.feature(Feature::UnalignedBlockTexturesSupported, splits_a_block(desc));
        self.feature(Feature::GPUUploadHeapSupported, heap == HeapType::GpuUpload);
        self.note(
            Standing::Impossible,
            "contents for samples, which only drawing can give",
            desc.sample_count > 1 && decl.contents.is_some(),
        );
        let is_odd_custom =
            matches!(heap, HeapType::Custom(page, pool) if page == CpuPage::NotAvailable || pool == MemoryPool::L1);
        let cannot_map =
            heap.is_cpu_visible() && (!is_mappable(program, id) || is_target || desc.format.plane_count() > 1);
        self.undefined("a heap that the resource may not suit", is_odd_custom || cannot_map);
        let denials = HeapFlags::DENY_BUFFERS | HeapFlags::DENY_RT_DS_TEXTURES | HeapFlags::DENY_NON_RT_DS_TEXTURES;
        self.undefined(
            "a shared or special heap",
            !denials.contains(heap_flags) || desc.flags.contains(Flags::ALLOW_CROSS_ADAPTER),
        );
        match decl.placement {
            Placement::Committed(..) | Placement::Placed(..) if desc.layout == TextureLayout::UndefinedSwizzle64K => {
                self.undefined("a tiled layout in a resource that is not reserved", true)
            }
            Placement::Committed(..) => {}
            Placement::Placed(..) => self.undefined("a placed target, which must be initialised", is_target),
            Placement::Reserved(_) => {
                self.feature(
                    Feature::TiledResourcesTier(if desc.dimension == Dimension::Texture3D { 3 } else { 1 }),
                    true,
                );
                self.undefined(
                    "a reserved target, or array with mips",
                    is_target || (desc.array_size() > 1 && desc.mip_count() > 1),
                );
            }
        }
        match decl.initial_state {
            InitialState::Legacy(states) => self.states(desc, states),
            InitialState::Enhanced(layout) => self.layout(desc, layout),
        }
    }

    fn states(&mut self, desc: &ResourceDesc, states: States) {
        let of_buffers = States::VERTEX_AND_CONSTANT_BUFFER | States::INDEX_BUFFER | States::INDIRECT_ARGUMENT;
        let is_denied = desc.flags.contains(Flags::DENY_SHADER_RESOURCE) && states != States::GENERIC_READ;
        self.undefined(
            "a state for shaders, which the resource denies",
            is_denied && states.intersects(States::ALL_SHADER_RESOURCE),
        );
        let odd = match desc.sample_count {
            _ if desc.is_buffer() => States::RESOLVE_SOURCE | States::RESOLVE_DEST,
            1 if states == States::GENERIC_READ => States::empty(),
            1 => of_buffers | States::RESOLVE_SOURCE,
            _ => of_buffers | States::RESOLVE_DEST,
        };
        self.undefined("a state that the resource has no use for", states.intersects(odd | States::STREAM_OUT));
    }

    fn layout(&mut self, desc: &ResourceDesc, layout: Layout) {
        self.feature(Feature::EnhancedBarriersSupported, true);
        self.undefined("a layout for one queue, or none", layout.number() > Layout::ResolveDest.number());
        self.states(desc, layout.states());
    }

    /// Formats of two groups.
    fn pair12(&mut self, formats: [Format; 2]) {
        let is_late = |format: &Format| {
            matches!(format.group(), Format::BC6H_TYPELESS | Format::BC7_TYPELESS) && *format != format.group()
        };
        if formats[0].group() != formats[1].group() && !is_listed_pair(formats) {
            self.tolerated("reinterpreting BC6H or BC7", true);
            let as_listed = formats.map(|format| if is_late(&format) { Format::BC3_UNORM } else { format });
            self.undefined("reinterpreting formats that the pages do not list", !is_listed_pair(as_listed));
        }
    }

    fn region_copy(&mut self, program: &Program, ends: [CopyLocation; 2], is_part: bool) {
        let [Some(to), Some(from)] = ends.map(|end| grid_of(program, end)) else { return };
        let descs = [to, from].map(|grid| program.desc(grid.at.0));
        self.pair12([to.format, from.format]);
        for ((end, grid), other) in ends.into_iter().zip([to, from]).zip([from, to]) {
            let (desc, other_desc) = (program.desc(grid.at.0), program.desc(other.at.0));
            let CopyLocation::Footprint(_, footprint) = end else {
                self.undefined("a buffer as a subresource", desc.is_buffer());
                self.tolerated(
                    "a part of a texture of depth",
                    holds_depth(desc) && (is_part || grid.size != other.size),
                );
                let leaves_group = !other_desc.is_buffer() && other_desc.format.group() != desc.format.group();
                self.tolerated(
                    "a copy between a plane and a texture of another format",
                    desc.format.plane_count() > 1 && leaves_group,
                );
                continue;
            };
            let is_aligned = footprint.offset % 512 == 0 && footprint.row_pitch % 256 == 0;
            self.feature(Feature::UnrestrictedBufferTextureCopyPitchSupported, !is_aligned);
            let is_particular =
                other_desc.format.plane_count() > 1 || holds_depth(other_desc) || footprint.format.is_depth();
            self.undefined(
                "a footprint of a plane or of depth in another format",
                is_particular && (footprint.format != other.format || other_desc.is_buffer()),
            );
        }
        let crosses = descs.iter().all(|desc| !desc.is_buffer()) && descs[0].dimension != descs[1].dimension;
        self.feature(Feature::TextureCopyBetweenDimensionsSupported, crosses);
    }

    fn barriers(&mut self, program: &Program, list: ListType, command: &Command) {
        match command {
            Command::ResourceBarrier(barriers) => {
                for barrier in barriers {
                    let LegacyBarrier::Transition { resource, before, after, .. } = *barrier else { continue };
                    [before, after].into_iter().for_each(|states| self.states(program.desc(resource), states));
                    let is_direct = !before.is_empty() && !after.is_empty();
                    self.undefined(
                        "a transition in a copy list that avoids COMMON",
                        list == ListType::Copy && is_direct,
                    );
                }
            }
            Command::Barrier(barriers) => {
                self.feature(Feature::EnhancedBarriersSupported, true);
                for barrier in barriers {
                    let layouts = match barrier.target {
                        BarrierTarget::Texture { resource, layout_before, layout_after, .. } => {
                            [layout_before, layout_after]
                                .into_iter()
                                .for_each(|layout| self.layout(program.desc(resource), layout));
                            [layout_before, layout_after]
                        }
                        _ => [Layout::Common; 2],
                    };
                    // The model does not follow scopes, so each must cover every use that its layout allows.
                    let covers = |(scope, layout): (BarrierScope, Layout)| match scope.access.is_empty() {
                        true => matches!(scope.sync, BarrierSync::ALL | BarrierSync::SPLIT),
                        false => {
                            !scope.sync.is_empty()
                                && !layout.states().is_empty()
                                && scope.access.states() == layout.states()
                        }
                    };
                    self.undefined(
                        "a barrier whose scope may leave a use out",
                        ![barrier.before, barrier.after].into_iter().zip(layouts).all(covers),
                    );
                }
            }
            _ => {}
        }
    }

    pub(crate) fn command12(&mut self, program: &Program, list: ListType, command: &Command) {
        let Some(effects) = check_command(program, list, command) else {
            return self.refusal(fails_close(program, command));
        };
        self.tolerated("a call that the pages forbid", effects.is_forbidden);
        self.undefined("a forbidden call that Windows is not known to perform", effects.is_undefined);
        match *command {
            Command::CopyBufferRegion { size, .. } => self.undefined("a copy of no bytes", size == 0),
            Command::CopyResource { dst, src } => self.pair12([dst, src].map(|id| program.desc(id).format)),
            Command::CopyTextureRegion { dst, dst_origin, src, src_box } => {
                self.region_copy(program, [dst, src], src_box.is_some() || dst_origin != Origin::ZERO)
            }
            Command::CopySamples { .. } => {
                self.note(Standing::Impossible, "CopySamples, which is not a call of D3D's", true)
            }
            Command::Resolve { dst, src, format, region } => {
                self.undefined("a resolve of an empty rectangle", region.is_some() && effects.actions.is_empty());
                let mode = region.map_or(ResolveMode::Average, |region| region.mode);
                self.feature(Feature::ProgrammableSamplePositionsTier(1), region.is_some());
                self.need(Need::Format(
                    format,
                    if mode == ResolveMode::Average { FormatUse::Resolve } else { FormatUse::RenderTarget },
                ));
                let has_depth = format.is_depth() || [dst, src].iter().any(|at| holds_depth(program.desc(at.0)));
                self.undefined(
                    "a resolve of depth, or one that decompresses",
                    has_depth || mode == ResolveMode::Decompress,
                );
            }
            Command::ClearRenderTarget { resource, view, ref rects, .. } => {
                self.texture_view(program.desc(resource), view, FormatUse::RenderTarget, rects)
            }
            Command::ClearDepthStencil { resource, view, depth, stencil, ref rects } => {
                self.depth_clear(program.desc(resource), view, (depth, stencil), rects)
            }
            Command::ClearUnorderedAccess { resource, view, values, ref rects } => {
                self.unordered_view(program.desc(resource), view, rects);
                if let ResourceView::Buffer(BufferView { elements, .. }) = view {
                    let suits =
                        matches!((elements, values), (Elements::Typed(_), _) | (Elements::Raw, ClearValues::Uint(_)));
                    self.undefined("a clear of a structured view, or of a raw one with floats", !suits);
                }
            }
            Command::CopyTiles { .. } => {}
            Command::AtomicCopyBuffer { .. } => {
                self.undefined("an atomic copy, whose rules the pages leave open", true)
            }
            Command::WriteBufferImmediate(ref words) => {
                self.feature(Feature::WriteBufferImmediateSupportFlags(list), true);
                let uses = |id| {
                    program
                        .steps
                        .iter()
                        .cloned()
                        .map(|mut step| step.resources_mut().into_iter().filter(|it| **it == id).count())
                        .sum::<usize>()
                };
                let races = words.iter().any(|word| word.mode != ImmediateMode::Default && uses(word.resource) != 1);
                self.undefined("a marker beside other uses of its buffer", races || words.is_empty());
            }
            Command::SetPredication(_) => self.undefined("predication in a copy list", list == ListType::Copy),
            Command::Discard { resource, ref subresources, ref rects } => {
                let is_odd =
                    subresources.as_ref().is_some_and(|range| range.is_empty() || program.desc(resource).is_buffer());
                self.undefined("a discard of rectangles, or of a part of a buffer", is_odd || !rects.is_empty());
            }
            Command::ResourceBarrier(_) | Command::Barrier(_) => self.barriers(program, list, command),
        }
    }

    /// The two kinds of barrier meet only in a state that promotion has not touched, and the pages do not say when that is.
    fn mixed_barriers(&mut self, program: &Program, prediction: &Prediction) {
        let mut kinds: Vec<_> = program
            .resources
            .iter()
            .map(|decl| match decl.initial_state {
                InitialState::Legacy(states) => [!states.is_empty() && !decl.desc.is_buffer(), false],
                InitialState::Enhanced(_) => [false, true],
            })
            .collect();
        for step in &program.steps {
            if let Step::Record { command: command @ (Command::ResourceBarrier(_) | Command::Barrier(_)), .. } = step {
                let kind = usize::from(matches!(command, Command::Barrier(_)));
                command.clone().resources_mut().into_iter().for_each(|id| kinds[id.0][kind] = true);
            }
        }
        prediction.doubts.promoted.iter().for_each(|id| kinds[id.0][0] = true);
        self.undefined(
            "enhanced barriers for a resource that legacy ones, or promotion, also reach",
            kinds.contains(&[true; 2]),
        );
    }

    pub(crate) fn of_d3d12(program: &Program, prediction: &Prediction) -> Self {
        let mut review = Self::default();
        program.resource_ids().for_each(|id| review.resource12(program, id));
        let kinds = [HeapFlags::DENY_BUFFERS, HeapFlags::DENY_RT_DS_TEXTURES, HeapFlags::DENY_NON_RT_DS_TEXTURES];
        let is_mixed = |flags: HeapFlags| kinds.iter().filter(|&&kind| flags.contains(kind)).count() < 2;
        review.feature(Feature::ResourceHeapTier(2), program.heaps.iter().any(|heap| is_mixed(heap.flags)));
        for (index, step) in program.steps.iter().enumerate() {
            match step {
                Step::Record { list, command } => review.command12(program, program.lists[list.0], command),
                _ if prediction.is_refused(index) => review.refusal(false),
                Step::UpdateTileMappings { .. } | Step::CopyTileMappings { .. } => review.undefined(
                    "a forbidden mapping of tiles",
                    check_remapping(program, step).is_none_or(|it| it.is_forbidden),
                ),
                Step::ReleaseFence { .. } => review.undefined("releasing a fence that may be in use", true),
                _ => {}
            }
        }
        let doubts = &prediction.doubts;
        let mut subresources = program
            .resource_ids()
            .flat_map(|id| (0..subresource_count(program.desc(id))).map(move |index| (id, index)));
        review.undefined(
            "a split barrier that does not end",
            subresources.any(|at| prediction.states.get(at).is_splitting()),
        );
        review.undefined("a call in a wrong state", doubts.has_wrong_state);
        review.undefined("a write by the CPU to a texture that is not in COMMON", doubts.writes_out_of_common);
        review.tolerated("promoting a depth-stencil target, or promoting by a barrier", doubts.strains_promotion);
        review.tolerated("24-bit depth from words whose top byte is not 0", doubts.overfills_depth);
        review.feature(Feature::TiledResourcesTier(2), doubts.misses_tiles);
        review.mixed_barriers(program, prediction);
        review
    }
}
