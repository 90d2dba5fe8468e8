//! The model's own statement of D3D11's rules: whether a step is refused, and what it does.

use std::collections::HashSet;
use std::ops::Range;

use d3dcopy_core::d3d11::{BindFlags as Bind, CpuAccess, Desc, FeatureLevel as Level, MapFlags, MapType, Usage};
use d3dcopy_core::{ClearView, Dimension, Format, ListType, Numeric, Origin, Region, Validation};

use super::layout::{Blocks, update_data};
use crate::d3d11::{MapWrite, Program, Step};
use crate::model::Byte;
use crate::model::grid::Sub;
use crate::model::rules::{Action, Checked, Stop, check_command, require, skip_unless};
use crate::{Command, ResourceId};

#[derive(Default)]
pub(crate) struct StepEffects {
    pub actions: Vec<Action>,
    pub is_refused: bool,
    /// Whether the device must report a finding for the step.
    pub is_reported: bool,
    /// The subresource that the step maps. It is set even if the step's write is refused and it is unmapped again.
    pub maps: Option<Blocks>,
    /// An earlier step that may still be using the bytes which this step writes through a no-overwrite map.
    pub races_with: Option<usize>,
}

/// The state that earlier steps leave, on which the rules for the next step depend.
#[derive(Default)]
pub(crate) struct Context {
    pub mapped: HashSet<Sub>,
    /// The buffer ranges that the device may still be using, each with the index of the step that used it. A discard or
    /// a wait removes them.
    busy: Vec<(ResourceId, Range<u64>, usize)>,
}

impl Context {
    pub fn check_step(&self, program: &Program, shadow: &crate::Program, step: &Step) -> StepEffects {
        let mut rules = StepRules { program, shadow, context: self, effects: StepEffects::default() };
        let stop = rules.step(step).err();
        let mut effects = rules.effects;
        effects.is_reported |= matches!(stop, Some(Stop::Refused | Stop::Skipped)) && !matches!(step, Step::Map { .. });
        effects.is_refused |=
            matches!(stop, Some(Stop::Refused)) || (effects.is_reported && program.validation == Validation::Strict);
        if stop.is_some() || effects.is_refused {
            effects.actions.clear();
        }
        effects
    }

    pub fn follow(&mut self, index: usize, step: &Step, effects: &StepEffects) {
        match *step {
            Step::Map { at, map_type, .. } if effects.maps.is_some() => {
                self.busy.retain(|busy| busy.0 != at.0 || map_type != MapType::WriteDiscard);
                self.mapped.extend((!effects.is_refused).then_some(at));
            }
            Step::Unmap { at } => drop(self.mapped.remove(&at)),
            Step::WaitForEvent => self.busy.clear(),
            Step::CopyResource { .. }
            | Step::CopySubresourceRegion { .. }
            | Step::UpdateSubresource { .. }
            | Step::ResolveSubresource { .. }
            | Step::ClearRenderTarget { .. }
            | Step::ClearDepthStencil { .. }
            | Step::Map { .. }
            | Step::Flush => {}
        }
        for action in &effects.actions {
            if let Action::Copy { dst, src } = action {
                let of_buffers = [dst, src].into_iter().filter(|grid| grid.format == Format::UNKNOWN);
                self.busy.extend(of_buffers.map(|grid| (grid.at.0, grid.offset..grid.offset + grid.size[0], index)));
            }
        }
    }
}

struct StepRules<'a> {
    program: &'a Program,
    shadow: &'a crate::Program,
    context: &'a Context,
    effects: StepEffects,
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
                skip_unless(!self.effects.actions.is_empty())?;
                self.forbid(self.context.mapped.iter().any(|at| at.0 == dst || at.0 == src));
                self.pair(self.desc(dst), self.desc(src))
            }
            Step::CopySubresourceRegion { dst, dst_origin, src, src_box, flags } => {
                self.copy_region(dst, dst_origin, src, src_box, flags.is_some())
            }
            Step::UpdateSubresource { dst, dst_box, ref contents, pitches, flags } => {
                let (part, given) = self.update(dst, dst_box, flags.is_some())?;
                let data: Vec<_> =
                    update_data(self.shadow, dst, dst_box, pitches, contents).into_iter().map(Byte::exact).collect();
                let fills =
                    part.fills(self.shadow, given, pitches.map(|(row, slice)| (row.into(), slice.into())), &data);
                self.effects.is_refused = fills.is_none();
                self.effects.actions = fills.unwrap_or_default();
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
                let has_two_channels = view.format.is_some_and(|format| format.channels().len() == 2);
                if view.plane == 0 && has_two_channels && self.desc(resource).shape.format.is_planar_video() {
                    view.plane = 1;
                }
                self.as_in_d3d12(&Command::ClearRenderTarget { resource, view, rgba, rects: rects.clone() })
            }
            Step::ClearDepthStencil { resource, view, depth, stencil } => {
                self.view(resource, view, Bind::DEPTH_STENCIL)?;
                self.as_in_d3d12(&Command::ClearDepthStencil { resource, view, depth, stencil, rects: Vec::new() })
            }
            Step::Map { at, map_type, flags, ref write } => self.map(at, map_type, flags, write.as_ref()),
            Step::Unmap { .. } | Step::Flush | Step::WaitForEvent => Ok(()),
        }
    }

    fn desc(&self, id: ResourceId) -> &'a Desc {
        self.program.desc(id)
    }

    fn subresource(&self, at: Sub) -> Checked<Blocks> {
        Blocks::subresource(self.shadow, at).ok_or(Stop::Refused)
    }

    /// Only a typeless or a planar texture is viewed in another format than its own.
    fn view(&self, resource: ResourceId, view: ClearView, bind: Bind) -> Checked {
        let (desc, format) = (self.desc(resource), self.desc(resource).shape.format);
        let takes_any = format.numeric() == Numeric::Typeless || format.is_planar_video();
        require(desc.bind.contains(bind) && (takes_any || view.format.is_none_or(|named| named == format)))
    }

    fn forbid(&mut self, broken: bool) {
        self.effects.is_reported |= broken;
    }

    fn as_in_d3d12(&mut self, command: &Command) -> Checked {
        let shared = check_command(self.shadow, ListType::Direct, command).ok_or(Stop::Refused)?;
        self.forbid(shared.is_forbidden);
        self.effects.actions = shared.actions;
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
        self.effects.actions.extend(planes.map(|(dst, src)| Action::Copy { dst, src }));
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

    fn map(&mut self, at: Sub, map_type: MapType, flags: MapFlags, write: Option<&MapWrite>) -> Checked {
        let (desc, whole) = (self.desc(at.0), self.subresource(at)?);
        let needed = match map_type {
            MapType::Read => CpuAccess::READ,
            MapType::ReadWrite => CpuAccess::READ | CpuAccess::WRITE,
            _ => CpuAccess::WRITE,
        };
        let never_waits = matches!(map_type, MapType::WriteDiscard | MapType::WriteNoOverwrite);
        require(desc.cpu_access.contains(needed) && never_waits == (desc.usage == Usage::Dynamic))?;
        require(flags.is_empty() || (flags == MapFlags::DO_NOT_WAIT && !never_waits))?;
        require(map_type != MapType::WriteNoOverwrite || desc.shape.is_buffer())?;
        require(!self.context.mapped.contains(&at))?;
        self.effects.maps = Some(whole);
        let Some(write) = write else { return Ok(()) };
        let bytes = write.offset..write.offset.saturating_add(write.size);
        require(map_type != MapType::Read && bytes.end <= whole.mapped_len() as u64)?;
        if map_type == MapType::WriteNoOverwrite {
            let collides = |used: &Range<u64>| used.start.max(bytes.start) < used.end.min(bytes.end);
            self.effects.races_with =
                self.context.busy.iter().find(|busy| busy.0 == at.0 && collides(&busy.1)).map(|busy| busy.2);
        }
        Ok(())
    }
}
