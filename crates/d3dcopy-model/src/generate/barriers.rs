//! Generates barriers: those that a command needs, and some that no command needs.

use d3dcopy_core::{
    ALL_SUBRESOURCES, BarrierAccess as Access, BarrierLayout as Layout, BarrierScope, BarrierSync as Sync,
    ResourceStates as States, Split, SubresourceRange,
};

use super::Generator;
use crate::model::grid::{Sub, counts, parts_of, subresource_count};
use crate::model::rules::Action;
use crate::model::state::Event;
use crate::{BarrierTarget, Command, LegacyBarrier, ScopedBarrier};

const SPLIT: Sync = Sync::SPLIT;

impl Generator {
    /// Tries to make a subresource ready for a use.
    pub(super) fn prepare(&mut self, at: Sub, needed: States) {
        let is_ready = |this: &Self| this.is_legal(&[Action::State(at, Event::Use(needed))]);
        if is_ready(self) && (self.states.get(at).states().contains(needed) || self.random.percent(70)) {
            return;
        }
        let reads =
            [States::NON_PIXEL_SHADER_RESOURCE, States::COPY_SOURCE, States::RESOLVE_SOURCE, States::GENERIC_READ];
        let wider = if needed.is_write() { needed } else { needed | self.random.one_of(reads) };
        for target in [self.random.one_of([needed, needed, wider, States::COMMON]), needed, States::COMMON] {
            if self.change(at, target) && is_ready(self) {
                return;
            }
        }
    }

    /// Tries to bring a subresource, and perhaps its neighbours, to these states, by either kind of barrier.
    pub(super) fn change(&mut self, at: Sub, target: States) -> bool {
        let enhanced_chance = if self.states.get(at).layout().is_some() { 80 } else { 20 };
        let mut kinds = [Self::transition, Self::enhanced];
        if self.random.percent(enhanced_chance) {
            kinds.reverse();
        }
        kinds.into_iter().any(|kind| kind(self, at, target))
    }

    /// Proposes a barrier that no command needs.
    pub(super) fn idle_barrier(&mut self) -> Option<()> {
        let at = self.subresource_where(|_, _| true)?.at;
        let state = self.random.pick(States::all().iter().chain([States::COMMON, States::PIXEL_SHADER_RESOURCE]))?;
        let (before, after) = (self.scope(States::COMMON), self.scope(States::COMMON));
        let command = match self.random.below(7) {
            0 => Command::ResourceBarrier(vec![LegacyBarrier::UnorderedAccess(self.random.one_of([None, Some(at.0)]))]),
            1 => Command::Barrier(vec![ScopedBarrier { target: BarrierTarget::Global, before, after }]),
            2 if self.is_hostile || self.random.percent(30) => {
                let range = SubresourceRange::Index(at.1);
                let layout_after = self.random.pick(Layout::ALL.iter().copied())?;
                let (resource, layout_before, discard) = (at.0, Layout::Undefined, self.random.percent(70));
                let target = BarrierTarget::Texture { resource, range, layout_before, layout_after, discard };
                Command::Barrier(vec![ScopedBarrier { target, before: BarrierScope::NONE, after }])
            }
            3 if self.is_sloppy || self.is_hostile => {
                let before = self.random.one_of([States::COPY_DEST, States::COPY_SOURCE, States::COMMON]);
                Command::transition(at.0, self.random.one_of([at.1, ALL_SUBRESOURCES]), before, state)
            }
            _ => return self.change(at, state).then_some(()),
        };
        self.offer(command);
        Some(())
    }

    /// Brings every subresource that this list can transition to `COMMON`, so that copy lists have something to work
    /// on.
    pub(super) fn return_to_common(&mut self) {
        for resource in self.program.resource_ids() {
            for at in (0..subresource_count(self.program.desc(resource))).map(|index| (resource, index)) {
                if self.states.get(at).states() != States::COMMON {
                    self.change(at, States::COMMON);
                }
            }
        }
    }

    /// Records a whole barrier, or both halves of a split one with perhaps another command between.
    fn record_halves(&mut self, barrier: impl Fn(Split) -> Command) -> bool {
        if self.random.percent(85) {
            return self.record_if_legal(barrier(Split::Whole));
        }
        self.record_if_legal(barrier(Split::Begin)) && {
            if let Some(command) = self.buffer_copy() {
                self.record_if_legal(command);
            }
            self.record_if_legal(barrier(Split::End))
        }
    }

    fn transition(&mut self, at: Sub, after: States) -> bool {
        let (resource, before) = (at.0, self.states.get(at).states());
        [self.random.one_of([ALL_SUBRESOURCES, at.1]), at.1].into_iter().any(|subresource| {
            self.record_halves(|split| {
                Command::ResourceBarrier(vec![LegacyBarrier::Transition {
                    resource,
                    subresource,
                    before,
                    after,
                    split,
                }])
            })
        })
    }

    fn enhanced(&mut self, at: Sub, target: States) -> bool {
        let (resource, desc, state) = (at.0, *self.program.desc(at.0), self.states.get(at));
        let layout_before = state.layout().unwrap_or(Layout::Common);
        // Without a layout that says what the uses are, only the widest scope is sure to cover them.
        let is_wide = self.portable.is_some() && desc.is_buffer();
        let [from, to] = [state.states(), target].map(|states| if is_wide { States::COMMON } else { states });
        let before = if layout_before == Layout::Undefined { BarrierScope::NONE } else { self.scope(from) };
        let after = self.scope(to);
        if desc.is_buffer() {
            let target = BarrierTarget::Buffer(resource);
            return self.record_if_legal(Command::Barrier(vec![ScopedBarrier { target, before, after }]));
        }
        let suits = |layout: &Layout| {
            let means_target = layout.states().contains(target) && layout.states().is_empty() == target.is_empty();
            means_target && layout.is_allowed_on(self.queue) && *layout != Layout::Undefined
        };
        let layout_after = match self.random.pick(Layout::ALL.iter().copied().filter(suits)) {
            Some(layout) if !target.is_empty() || self.random.percent(15) => layout,
            _ => Layout::Common,
        };
        let (parts, counts) = (parts_of(&desc, at.1), counts(&desc));
        let [mips, slices, planes] = [0, 1, 2]
            .map(|part| if self.random.percent(50) { parts[part]..parts[part] + 1 } else { parts[part]..counts[part] });
        let wide = if self.random.percent(50) {
            SubresourceRange::All
        } else {
            SubresourceRange::Span { mips, slices, planes }
        };
        [wide, SubresourceRange::Index(at.1)].into_iter().any(|range| {
            let target = BarrierTarget::Texture { resource, range, layout_before, layout_after, discard: false };
            self.record_halves(|split| {
                let before = if split == Split::End { BarrierScope::new(SPLIT, before.access) } else { before };
                let after = if split == Split::Begin { BarrierScope::new(SPLIT, after.access) } else { after };
                Command::Barrier(vec![ScopedBarrier { target: target.clone(), before, after }])
            })
        })
    }

    /// A side of an enhanced barrier that covers the uses of these states.
    fn scope(&mut self, states: States) -> BarrierScope {
        let (sync, access) = match states {
            States::COPY_SOURCE => (Sync::COPY, Access::COPY_SOURCE),
            States::COPY_DEST => (Sync::COPY, Access::COPY_DEST),
            States::RESOLVE_SOURCE => (Sync::RESOLVE, Access::RESOLVE_SOURCE),
            States::RESOLVE_DEST => (Sync::RESOLVE, Access::RESOLVE_DEST),
            States::RENDER_TARGET => (Sync::RENDER_TARGET, Access::RENDER_TARGET),
            States::DEPTH_WRITE => (Sync::DEPTH_STENCIL, Access::DEPTH_STENCIL_WRITE),
            _ => (Sync::ALL, Access::COMMON),
        };
        BarrierScope::new(self.random.one_of([sync, sync, Sync::ALL]), access)
    }
}
