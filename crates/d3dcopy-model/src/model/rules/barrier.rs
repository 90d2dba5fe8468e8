//! Legacy and enhanced barriers.

use d3dcopy_core::{
    ALL_SUBRESOURCES, BarrierAccess as Access, BarrierLayout as Layout, BarrierScope, BarrierSync as Sync, ListType,
    ResourceDesc, ResourceFlags as Flags, ResourceStates as States, Split, SubresourceRange,
};

use super::{Action, Checked, CommandRules, require};
use crate::model::Byte;
use crate::model::grid::{counts, index_of, subresource_count};
use crate::model::state::Event;
use crate::{BarrierTarget, LegacyBarrier, ScopedBarrier};

fn flags_allow(desc: &ResourceDesc, states: States) -> bool {
    let flags = desc.flags;
    let denies_shaders = flags.contains(Flags::DENY_SHADER_RESOURCE) && !desc.is_buffer();
    (flags.contains(Flags::ALLOW_RENDER_TARGET) || !states.contains(States::RENDER_TARGET))
        && (flags.contains(Flags::ALLOW_UNORDERED_ACCESS) || !states.contains(States::UNORDERED_ACCESS))
        && (flags.contains(Flags::ALLOW_DEPTH_STENCIL) || !states.intersects(States::DEPTH_READ | States::DEPTH_WRITE))
        && !(denies_shaders && states.intersects(States::ALL_SHADER_RESOURCE))
}

/// The sync scopes in which this kind of access can happen.
fn makers(access: Access) -> Sync {
    let vertices = Sync::VERTEX_SHADING | Sync::NON_PIXEL_SHADING | Sync::ALL_SHADING | Sync::DRAW;
    let shaders = vertices | Sync::PIXEL_SHADING | Sync::COMPUTE_SHADING;
    Sync::ALL
        | match access {
            Access::VERTEX_BUFFER | Access::STREAM_OUTPUT => vertices,
            Access::CONSTANT_BUFFER | Access::SHADER_RESOURCE => shaders,
            Access::UNORDERED_ACCESS => shaders | Sync::CLEAR_UNORDERED_ACCESS_VIEW,
            Access::INDEX_BUFFER => Sync::INDEX_INPUT | Sync::DRAW,
            Access::RENDER_TARGET => Sync::RENDER_TARGET | Sync::DRAW,
            Access::DEPTH_STENCIL_READ | Access::DEPTH_STENCIL_WRITE => Sync::DEPTH_STENCIL | Sync::DRAW,
            Access::INDIRECT_ARGUMENT => Sync::EXECUTE_INDIRECT,
            Access::COPY_SOURCE | Access::COPY_DEST => Sync::COPY,
            _ => Sync::RESOLVE,
        }
}

fn is_legal_scope(BarrierScope { sync, access }: BarrierScope, list: ListType) -> bool {
    let copying = Sync::ALL | Sync::COPY | Sync::SPLIT;
    let shading = Sync::COMPUTE_SHADING | Sync::ALL_SHADING | Sync::NON_PIXEL_SHADING;
    let on_list = match list {
        ListType::Copy => copying,
        ListType::Compute => copying | shading | Sync::EXECUTE_INDIRECT | Sync::CLEAR_UNORDERED_ACCESS_VIEW,
        _ => Sync::all(),
    };
    let is_made = !sync.is_empty() && !sync.contains(Sync::SPLIT) && access.iter().all(|a| sync.intersects(makers(a)));
    let are_accesses = (Access::all() - Access::NO_ACCESS).contains(access);
    on_list.contains(sync) && (access == Access::NO_ACCESS || (are_accesses && (sync == Sync::SPLIT || is_made)))
}

/// The uses that a barrier may name together with a layout.
fn uses_of(layout: Layout, desc: &ResourceDesc) -> States {
    let common = States::ALL_SHADER_RESOURCE | States::COPY_SOURCE | States::COPY_DEST;
    let depth = States::DEPTH_READ | States::DEPTH_WRITE;
    match layout {
        Layout::Common if desc.flags.contains(Flags::ALLOW_SIMULTANEOUS_ACCESS) => States::all() - depth,
        Layout::Common => common,
        Layout::DirectQueueCommon | Layout::ComputeQueueCommon => common | States::UNORDERED_ACCESS,
        Layout::DepthStencilWrite => depth,
        _ => layout.states(),
    }
}

fn indices(range: &SubresourceRange, desc: &ResourceDesc) -> Checked<Vec<u32>> {
    let all = 0..subresource_count(desc);
    match range.clone() {
        SubresourceRange::All => Ok(all.collect()),
        SubresourceRange::Index(index) => require(all.contains(&index)).map(|()| vec![index]),
        SubresourceRange::Span { mips, slices, planes } => {
            require([mips.end, slices.end, planes.end].iter().zip(counts(desc)).all(|(&end, count)| end <= count))?;
            let mut indices = Vec::new();
            for plane in planes {
                for slice in slices.clone() {
                    indices.extend(mips.clone().map(|mip| index_of(desc, [mip, slice, plane])));
                }
            }
            Ok(indices)
        }
    }
}

impl CommandRules<'_> {
    pub(super) fn legacy(&mut self, barrier: LegacyBarrier) -> Checked {
        match barrier {
            LegacyBarrier::Transition { resource, subresource, before, after, split } => {
                let desc = self.program.desc(resource);
                for state in [before, after] {
                    require(States::all().contains(state) && flags_allow(desc, state))?;
                    require(!state.is_write() || state.bits().count_ones() == 1)?;
                    self.forbid(!self.list.allowed_states().contains(state));
                }
                let is_fixed = self.program.heap_of(resource).0.has_fixed_state();
                self.forbid(is_fixed || before == after);
                let range = match subresource {
                    ALL_SUBRESOURCES => SubresourceRange::All,
                    index => SubresourceRange::Index(index),
                };
                for index in indices(&range, desc)?.into_iter().filter(|_| !is_fixed) {
                    self.act(Action::State((resource, index), Event::Change(before.into(), after.into(), split)));
                }
            }
            LegacyBarrier::Aliasing { before, .. } => self.act(Action::Release(before)),
            LegacyBarrier::UnorderedAccess(resource) => {
                require(resource.is_none_or(|id| self.program.desc(id).flags.contains(Flags::ALLOW_UNORDERED_ACCESS)))?;
            }
        }
        Ok(())
    }

    pub(super) fn enhanced(&mut self, barrier: &ScopedBarrier) -> Checked {
        let ScopedBarrier { ref target, before, after } = *barrier;
        self.forbid(!is_legal_scope(before, self.list) || !is_legal_scope(after, self.list));
        match *target {
            BarrierTarget::Global => {
                self.act(Action::GlobalBarrier);
                self.act(Action::Release(None));
            }
            BarrierTarget::Buffer(resource) => {
                require(self.program.desc(resource).is_buffer())?;
                if !self.program.heap_of(resource).0.has_fixed_state() {
                    self.act(Action::State((resource, 0), Event::BufferBarrier));
                }
            }
            BarrierTarget::Texture { resource, ref range, layout_before, layout_after, discard } => {
                let desc = self.program.desc(resource);
                require(!desc.is_buffer() && (!discard || layout_before == Layout::Undefined))?;
                let keeps_layout = [layout_before, layout_after] == [Layout::Undefined; 2];
                if !keeps_layout {
                    self.layout(desc, layout_before, before.access)?;
                    self.layout(desc, layout_after, after.access)?;
                }
                let split = match (before.sync, after.sync) {
                    (Sync::SPLIT, _) => Split::End,
                    (_, Sync::SPLIT) => Split::Begin,
                    _ => Split::Whole,
                };
                for at in indices(range, desc)?.into_iter().map(|index| (resource, index)) {
                    let change = Event::Change(layout_before.into(), layout_after.into(), split);
                    self.act(Action::State(at, if keeps_layout { Event::Flush } else { change }));
                    if discard || (!keeps_layout && [layout_before, layout_after].contains(&Layout::Undefined)) {
                        self.act(Action::Fill { dst: self.subresource(at)?, block: vec![Byte::UNDEFINED] });
                    }
                }
            }
        }
        Ok(())
    }

    fn layout(&mut self, desc: &ResourceDesc, layout: Layout, access: Access) -> Checked {
        let is_generic_read = layout.states().contains(States::ALL_SHADER_RESOURCE | States::COPY_SOURCE);
        require(match desc.flags.contains(Flags::ALLOW_SIMULTANEOUS_ACCESS) {
            true => [Layout::Common, Layout::Undefined].contains(&layout),
            false => is_generic_read || flags_allow(desc, layout.states()),
        })?;
        self.forbid(!layout.is_allowed_on(self.list) || !uses_of(layout, desc).contains(access.states()));
        self.forbid(layout == Layout::Undefined && (access != Access::NO_ACCESS || self.list == ListType::Copy));
        Ok(())
    }
}
