//! The model's own statement of D3D11's rules: whether a step is refused, and what it does.

use d3dcopy_core::d3d11::{BindFlags as Bind, CopyFlags, Desc, FeatureLevel as Level, Usage};
use d3dcopy_core::{ClearView, Dimension, ListType, Numeric, Origin, Region, Validation};

use super::contexts::{Context, Contexts, Operation, StepEffects};
use super::layout::{Blocks, update_data};
use crate::d3d11::{Program, Step};
use crate::model::Byte;
use crate::model::grid::{Grid, Sub};
use crate::model::rules::{Action, Checked, Stop, check_command, require, skip_unless};
use crate::{Command, ResourceId};

impl Contexts {
    pub fn check_step(&self, program: &Program, shadow: &crate::Program, step: &Step) -> StepEffects {
        let ((number, step), fresh) = (step.on_context(), Context::default());
        let (context, is_deferred) = (self.all.get(&number).unwrap_or(&fresh), number.is_some());
        let mut rules =
            StepRules { program, shadow, contexts: self, context, is_deferred, effects: StepEffects::default() };
        let stop = rules.step(step).err();
        let mut effects = rules.effects;
        // These are refused with an error that is no finding.
        let is_quiet = matches!(
            step,
            Step::Map { .. }
                | Step::WriteToSubresource { .. }
                | Step::ReadFromSubresource { .. }
                | Step::FinishCommandList
                | Step::Flush
                | Step::WaitForEvent
        );
        effects.is_reported |= matches!(stop, Some(Stop::Refused | Stop::Skipped)) && !is_quiet;
        effects.is_refused |=
            matches!(stop, Some(Stop::Refused)) || (effects.is_reported && program.validation == Validation::Strict);
        if stop.is_some() || effects.is_refused {
            // A map has taken place even if its write is refused, and it is unmapped again.
            effects.operations.retain(|_| matches!(step, Step::Map { .. }));
        }
        effects
    }
}

pub(super) struct StepRules<'a> {
    pub program: &'a Program,
    pub shadow: &'a crate::Program,
    contexts: &'a Contexts,
    pub context: &'a Context,
    pub is_deferred: bool,
    pub effects: StepEffects,
}

fn is_empty(region: Option<Region>) -> Checked {
    let is_empty = region.is_some_and(|b| b.left >= b.right || b.top >= b.bottom || b.front >= b.back);
    if is_empty { Err(Stop::Empty) } else { Ok(()) }
}

/// Converts a position from texels to blocks. The call is skipped if the position is inside a block.
fn corner(whole: &Blocks, texels: [u32; 3]) -> Checked<[u64; 3]> {
    skip_unless((0..3).all(|axis| u64::from(texels[axis]) % whole.unit()[axis] == 0))?;
    Ok([0, 1, 2].map(|axis| u64::from(texels[axis]) / whole.unit()[axis]))
}

impl<'a> StepRules<'a> {
    fn step(&mut self, step: &Step) -> Checked {
        match *step {
            Step::CopyResource { dst, src } => {
                require(self.desc(dst).usage != Usage::Immutable)?;
                self.as_in_d3d12(&Command::CopyResource { dst, src })?;
                skip_unless(!self.effects.operations.is_empty())?;
                self.forbid(self.context.mapped.iter().any(|at| at.0 == dst || at.0 == src));
                self.pair(self.desc(dst), self.desc(src))
            }
            Step::CopySubresourceRegion { dst, dst_origin, src, src_box, flags } => {
                self.copy_region(dst, dst_origin, src, src_box, flags.is_some())?;
                self.copy_flags(dst.0, flags);
                Ok(())
            }
            Step::UpdateSubresource { dst, dst_box, ref contents, pitches, flags } => {
                let (part, given) = self.update(dst, dst_box, flags.is_some())?;
                self.copy_flags(dst.0, flags);
                let data: Vec<_> =
                    update_data(self.shadow, dst, dst_box, pitches, contents).into_iter().map(Byte::exact).collect();
                let fills =
                    part.fills(self.shadow, given, pitches.map(|(row, slice)| (row.into(), slice.into())), &data);
                self.effects.is_refused = fills.is_none();
                self.effects.operations.extend(fills.into_iter().flatten().map(Operation::Act));
                Ok(())
            }
            Step::ResolveSubresource { dst, src, format } => {
                for at in [dst, src] {
                    let (desc, _) = (self.desc(at.0), self.subresource(at)?);
                    require(
                        ![format, desc.shape.format].iter().any(|format| format.is_depth() || format.has_stencil()),
                    )?;
                    require(!desc.bind.contains(Bind::DEPTH_STENCIL))?;
                }
                require(self.desc(dst.0).usage == Usage::Default)?;
                self.as_in_d3d12(&Command::Resolve { dst, src, format, region: None })?;
                skip_unless(self.subresource(dst)?.size == self.subresource(src)?.size)
            }
            Step::ClearRenderTarget { resource, mut view, rgba, ref rects } => {
                self.view(resource, view, Bind::RENDER_TARGET)?;
                self.choose_plane(resource, &mut view);
                self.as_in_d3d12(&Command::ClearRenderTarget { resource, view, rgba, rects: rects.clone() })
            }
            Step::ClearDepthStencil { resource, view, depth, stencil } => {
                self.view(resource, view, Bind::DEPTH_STENCIL)?;
                self.as_in_d3d12(&Command::ClearDepthStencil { resource, view, depth, stencil, rects: Vec::new() })
            }
            Step::Map { at, map_type, flags, ref write } => self.map(at, map_type, flags, write.as_ref()),
            Step::WriteToSubresource { at, region, ref contents, pitches } => {
                self.write_opaque(at, region, contents, pitches)
            }
            Step::ReadFromSubresource { at, region } => self.read_opaque(at, region),
            Step::ClearUnorderedAccess { view, values } => self.clear_unordered_access(view, values),
            Step::SetCounter { view, value } => self.set_counter(view, value),
            Step::CopyStructureCount { dst, src } => self.copy_structure_count(dst, src),
            Step::Discard { resource, view } => self.discard(resource, view),
            Step::ExecuteCommandList(list) => self.execute(list),
            Step::FinishCommandList => require(self.is_deferred),
            Step::Flush | Step::WaitForEvent => require(!self.is_deferred),
            Step::Unmap { .. } | Step::Deferred(..) => Ok(()),
        }
    }

    pub fn desc(&self, id: ResourceId) -> &'a Desc {
        self.program.desc(id)
    }

    pub fn subresource(&self, at: Sub) -> Checked<Blocks> {
        Blocks::subresource(self.shadow, at).ok_or(Stop::Refused)
    }

    /// Only a typeless texture or one of video is viewed in another format than its own.
    pub fn view(&self, resource: ResourceId, view: ClearView, bind: Bind) -> Checked {
        let (desc, format) = (self.desc(resource), self.desc(resource).shape.format);
        let takes_any = format.numeric() == Numeric::Typeless || format.channels().is_empty();
        require(desc.bind.contains(bind) && (takes_any || view.format.is_none_or(|named| named == format)))
    }

    pub fn choose_plane(&self, resource: ResourceId, view: &mut ClearView) {
        let has_two_channels = view.format.is_some_and(|format| format.channels().len() == 2);
        if view.plane == 0 && has_two_channels && self.desc(resource).shape.format.is_planar_video() {
            view.plane = 1;
        }
    }

    pub fn forbid(&mut self, broken: bool) {
        self.effects.is_reported |= broken;
    }

    pub fn as_in_d3d12(&mut self, command: &Command) -> Checked {
        let shared = check_command(self.shadow, ListType::Direct, command).ok_or(Stop::Refused)?;
        self.forbid(shared.is_forbidden);
        self.effects.operations = shared.actions.into_iter().map(Operation::Act).collect();
        Ok(())
    }

    /// Checks that the structure strides agree, and that the feature level allows a copy between these resources.
    fn pair(&mut self, dst: &Desc, src: &Desc) -> Checked {
        self.forbid(dst.structure_stride.zip(src.structure_stride).is_some_and(|(dst, src)| dst != src));
        if self.program.feature_level < Level::L10_1 {
            skip_unless(dst.shape.format.group() == src.shape.format.group())?;
            self.forbid(dst.bind.contains(Bind::DEPTH_STENCIL) || dst.shape.sample_count > 1);
        }
        if self.program.feature_level < Level::L10_0 && src.usage != Usage::Staging {
            let has = |dimension: Dimension| [dst, src].iter().any(|desc| desc.shape.dimension == dimension);
            self.forbid(match dst.usage {
                Usage::Staging => src.shape.dimension == Dimension::Texture3D || src.bind == Bind::SHADER_RESOURCE,
                _ => has(Dimension::Texture1D) || has(Dimension::Texture3D),
            });
        }
        Ok(())
    }

    /// The blocks of a box, which may reach outside the subresource.
    fn boxed(&mut self, whole: Blocks, region: Option<Region>) -> Checked<Blocks> {
        let Some(b) = region else { return Ok(whole) };
        let start = corner(&whole, [b.left, b.top, b.front])?;
        let mut size = [0; 3];
        for (axis, end) in [b.right, b.bottom, b.back].map(u64::from).into_iter().enumerate() {
            let is_aligned = end % whole.unit()[axis] == 0;
            skip_unless(is_aligned || end == whole.texels[axis])?;
            self.forbid(!is_aligned);
            size[axis] = end.div_ceil(whole.unit()[axis]) - start[axis];
        }
        Ok(Blocks { start, size, ..whole })
    }

    /// The part of a box that lies inside its subresource. No range of a buffer is clipped.
    fn inside(&mut self, whole: Blocks, mut part: Blocks) -> Checked<Blocks> {
        for axis in 0..3 {
            let room = whole.size[axis].saturating_sub(part.start[axis]);
            self.forbid(part.size[axis] > room);
            part.size[axis] = part.size[axis].min(room);
        }
        skip_unless(!part.size.contains(&0)).map(|()| part)
    }

    fn buffer_range(&mut self, part: Blocks) -> Checked {
        let (desc, start, end) = (self.desc(part.at.0), part.start[0], part.start[0] + part.size[0]);
        self.forbid(
            desc.structure_stride.map(u64::from).is_some_and(|stride| start % stride != 0 || end % stride != 0),
        );
        require(!desc.shape.is_buffer() || end <= desc.shape.width)
    }

    fn copy_region(&mut self, dst: Sub, at: Origin, src: Sub, src_box: Option<Region>, may_overlap: bool) -> Checked {
        let (to, from, descs) = (self.subresource(dst)?, self.subresource(src)?, [self.desc(dst.0), self.desc(src.0)]);
        let [dst_shape, src_shape] = descs.map(|desc| desc.shape);
        require(descs[0].usage != Usage::Immutable && dst_shape.is_buffer() == src_shape.is_buffer())?;
        require(dst_shape.sample_count == src_shape.sample_count && to.block.bytes == from.block.bytes)?;
        skip_unless(to.format.is_copy_compatible(from.format))?;
        is_empty(src_box)?;
        self.pair(descs[0], descs[1])?;
        let is_mipped_volume =
            |desc: &&Desc| desc.shape.dimension == Dimension::Texture3D && desc.subresource_count() > 1;
        self.forbid(self.program.feature_level < Level::L10_0 && descs.iter().any(is_mipped_volume));
        self.forbid(dst == src && !may_overlap);
        self.forbid(self.context.mapped.contains(&dst) || self.context.mapped.contains(&src));

        let read = self.boxed(from, src_box)?;
        let written = Blocks { start: corner(&to, [at.x, at.y, at.z])?, size: read.size, ..to };
        self.buffer_range(read)?;
        self.buffer_range(written)?;
        let (read, written) = (self.inside(from, read)?, self.inside(to, written)?);
        let size = [0, 1, 2].map(|axis| read.size[axis].min(written.size[axis]));
        let (read, written) = (Blocks { size, ..read }, Blocks { size, ..written });
        for (desc, is_whole) in descs.into_iter().zip([written == to, read == from]) {
            skip_unless(is_whole || !desc.bind.contains(Bind::DEPTH_STENCIL))?;
            let is_special = desc.bind.contains(Bind::DEPTH_STENCIL) || desc.shape.sample_count > 1;
            self.forbid(is_special && (!is_whole || src_box.is_some() || at != Origin::ZERO));
        }
        let planes = written.planes(self.shadow).into_iter().zip(read.planes(self.shadow));
        self.effects.operations.extend(planes.map(|(dst, src)| Operation::Act(Action::Copy { dst, src })));
        Ok(())
    }

    /// Checks an update, and returns the blocks that it writes and the size of the box that its data holds.
    fn update(&mut self, dst: Sub, dst_box: Option<Region>, takes_constants: bool) -> Checked<(Blocks, [u64; 3])> {
        let (desc, whole) = (self.desc(dst.0), self.subresource(dst)?);
        require(desc.usage != Usage::Immutable && desc.shape.sample_count == 1)?;
        skip_unless(desc.usage == Usage::Default)?;
        is_empty(dst_box)?;
        self.forbid(desc.bind.contains(Bind::DEPTH_STENCIL) || self.context.mapped.contains(&dst));
        let asked = self.boxed(whole, dst_box)?;
        if let Some(region) = dst_box {
            self.buffer_range(asked)?;
            let whole_constants = takes_constants && region.left % 16 == 0 && region.right % 16 == 0;
            self.forbid(desc.bind.contains(Bind::CONSTANT_BUFFER) && !whole_constants);
        }
        Ok((self.inside(whole, asked)?, asked.size))
    }

    /// What the flags of a copy or an update that is performed mean to a deferred context.
    fn copy_flags(&mut self, dst: ResourceId, flags: Option<CopyFlags>) {
        self.forbid(self.is_deferred && self.context.lacks_discard(dst, flags));
        self.effects.discards = flags.is_some_and(|flags| flags.contains(CopyFlags::DISCARD)).then_some(dst);
        if self.program.is_portable && self.effects.discards.is_some() {
            self.effects.operations.splice(..0, Grid::all(self.shadow, dst).into_iter().map(Operation::Discard));
        }
    }

    fn execute(&mut self, list: usize) -> Checked {
        let operations = self.contexts.lists.get(&list).cloned().unwrap_or_default();
        for operation in &operations {
            require(operation.renames().is_none_or(|resource| !self.context.mapped.contains(&(resource, 0))))?;
            for (resource, index) in operation.grids().into_iter().map(|grid| grid.at) {
                self.forbid(self.context.mapped.contains(&(resource, index % self.desc(resource).subresource_count())));
            }
        }
        self.effects.operations = operations;
        Ok(())
    }
}
