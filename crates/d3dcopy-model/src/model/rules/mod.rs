//! The model's own statement of D3D12's rules: whether a command is refused, and what it does. States and bytes are not
//! known here.

mod barrier;
mod clear;
mod copy;
mod cpu;
mod resolve;
mod tiles;
mod unordered;
mod words;

use d3dcopy_core::{Format, ListType, PredicationOp, ResolveMode, ResourceStates, Validation};

pub(crate) use cpu::{cpu_box, is_mappable};
pub(crate) use tiles::{Remapping, Source, check_remapping};
pub(super) use unordered::covered;

use super::Byte;
use super::grid::{Grid, Sub};
use super::state::Event;
use crate::{Command, Program, ResourceId};

/// One thing that a command does when its list runs.
#[derive(Clone, Debug)]
pub(crate) enum Action {
    State(Sub, Event),
    GlobalBarrier,
    /// This placed resource stops using its memory. `None` stands for every placed resource.
    Release(Option<ResourceId>),
    Copy {
        dst: Grid,
        src: Grid,
    },
    Resolve {
        dst: Grid,
        src: Grid,
        format: Format,
        mode: ResolveMode,
    },
    Fill {
        dst: Grid,
        block: Vec<Byte>,
    },
    /// Takes the value of a predicate, or ends it.
    Predicate(Option<(Grid, PredicationOp)>),
    /// The predicate applies until the end of the call.
    Predicated,
    /// The actions since the last of these may run in any order.
    EndCall,
}

/// What a command does, if it is not refused.
#[derive(Clone, Debug, Default)]
pub(crate) struct Effects {
    pub actions: Vec<Action>,
    /// Whether the command breaks a rule that only `Compatible` tolerates.
    pub is_forbidden: bool,
    /// Whether it breaks one for which Windows is not known to perform it either.
    pub is_undefined: bool,
}

/// Why the checks of a command ended early.
pub(super) enum Stop {
    /// The command is impossible, so both modes refuse it.
    Refused,
    /// `Strict` refuses the command, and `Compatible` skips it.
    Skipped,
    /// The command is valid and does nothing.
    Empty,
}

pub(super) type Checked<T = ()> = Result<T, Stop>;

pub(super) fn require(holds: bool) -> Checked {
    if holds { Ok(()) } else { Err(Stop::Refused) }
}

pub(super) fn skip_unless(holds: bool) -> Checked {
    if holds { Ok(()) } else { Err(Stop::Skipped) }
}

struct CommandRules<'a> {
    program: &'a Program,
    list: ListType,
    effects: Effects,
}

/// What a command does, or `None` if it is refused.
pub(crate) fn check_command(program: &Program, list: ListType, command: &Command) -> Option<Effects> {
    let mut rules = CommandRules { program, list, effects: Effects::default() };
    let effects = match rules.command(command) {
        Ok(()) => rules.effects,
        Err(Stop::Empty) => Effects { actions: Vec::new(), ..rules.effects },
        Err(Stop::Skipped) => Effects { actions: Vec::new(), is_forbidden: true, is_undefined: true },
        Err(Stop::Refused) => return None,
    };
    (!effects.is_forbidden || program.validation == Validation::Compatible).then_some(effects)
}

impl CommandRules<'_> {
    fn command(&mut self, command: &Command) -> Checked {
        match *command {
            Command::CopyBufferRegion { dst, dst_offset, src, src_offset, size } => {
                self.copy_buffer_region((dst, dst_offset), (src, src_offset), size)
            }
            Command::CopyTextureRegion { dst, dst_origin, src, src_box } => {
                self.copy_texture_region(dst, dst_origin, src, src_box)
            }
            Command::CopyResource { dst, src } => self.copy_resource(dst, src),
            Command::CopySamples { dst, src } => self.copy_samples(dst, src),
            Command::Resolve { dst, src, format, region } => self.resolve(dst, src, format, region),
            Command::ClearRenderTarget { resource, view, rgba, ref rects } => {
                self.clear_render_target(resource, view, rgba, rects)
            }
            Command::ClearDepthStencil { resource, view, depth, stencil, ref rects } => {
                self.clear_depth_stencil(resource, view, (depth, stencil), rects)
            }
            Command::ClearUnorderedAccess { resource, view, values, ref rects } => {
                self.clear_unordered_access(resource, view, values, rects)
            }
            Command::CopyTiles { resource, region, buffer, direction } => {
                self.copy_tiles((resource, region), buffer, direction)
            }
            Command::AtomicCopyBuffer { dst, src, size, ref dependents } => {
                self.atomic_copy(dst, src, size as u64, dependents)
            }
            Command::WriteBufferImmediate(ref words) => words.iter().try_for_each(|word| self.write_word(word)),
            Command::SetPredication(predicate) => self.set_predication(predicate),
            Command::Discard { resource, ref subresources, ref rects } => {
                self.discard(resource, subresources.clone(), rects)
            }
            Command::ResourceBarrier(ref barriers) => barriers.iter().try_for_each(|&barrier| self.legacy(barrier)),
            Command::Barrier(ref barriers) => barriers.iter().try_for_each(|barrier| self.enhanced(barrier)),
        }
    }

    /// Notes a rule that makes `Strict` refuse the command if it is `broken`, while `Compatible` still performs it.
    fn forbid(&mut self, broken: bool) {
        self.effects.is_undefined |= broken;
        self.bend(broken);
    }

    /// The same, for a call that Windows is known to perform.
    fn bend(&mut self, broken: bool) {
        self.effects.is_forbidden |= broken;
    }

    fn act(&mut self, action: Action) {
        self.effects.actions.push(action);
    }

    fn need(&mut self, at: Sub, state: ResourceStates) {
        if !self.program.heap_of(at.0).0.has_fixed_state() {
            self.act(Action::State(at, Event::Use(state)));
        }
    }

    /// Requires the states of a destination and a source. If they are one subresource, no state suits both, so only the
    /// destination's is required.
    fn need_both(&mut self, dst: (Sub, ResourceStates), src: (Sub, ResourceStates)) {
        self.need(dst.0, dst.1);
        if src.0 != dst.0 {
            self.need(src.0, src.1);
        }
    }

    fn subresource(&self, at: Sub) -> Checked<Grid> {
        Grid::subresource(self.program, at).ok_or(Stop::Refused)
    }
}
