//! What earlier steps leave in each context, on which the rules for the next step depend.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use d3dcopy_core::Format;
use d3dcopy_core::d3d11::{CopyFlags, MapType};

use super::layout::Blocks;
use crate::ResourceId;
use crate::d3d11::{MapWrite, Step, View};
use crate::model::grid::{Grid, Sub};
use crate::model::rules::Action;

/// One thing that a call does, at once on the immediate context, or else when its list is executed.
#[derive(Clone)]
pub(crate) enum Operation {
    Act(Action),
    Discard(Grid),
    /// A map, with what is written through it.
    Map(Blocks, MapType, Option<MapWrite>),
    /// The CPU writes these bytes itself, once the device has finished with them.
    CpuWrite(Action),
    CpuRead(Blocks),
    SetCounter(View, u32),
    CopyCounter(Grid, View),
}

impl Operation {
    /// What the device reads or writes for it.
    pub fn grids(&self) -> Vec<Grid> {
        match *self {
            Self::Act(Action::Copy { dst, src } | Action::Resolve { dst, src, .. }) => vec![dst, src],
            Self::Act(Action::Fill { dst, .. }) | Self::CopyCounter(dst, _) => vec![dst],
            _ => Vec::new(),
        }
    }

    /// Whether the CPU sees bytes in it.
    pub fn reads(&self) -> bool {
        matches!(self, Self::CpuRead(_) | Self::Map(_, MapType::Read | MapType::ReadWrite, _))
    }

    /// The resource that it gives new memory.
    pub fn renames(&self) -> Option<ResourceId> {
        if let Self::Map(blocks, MapType::WriteDiscard, _) = self { Some(blocks.at.0) } else { None }
    }
}

#[derive(Default)]
pub(crate) struct StepEffects {
    pub operations: Vec<Operation>,
    pub is_refused: bool,
    /// Whether the device must report a finding for the step.
    pub is_reported: bool,
    /// Whether it is a copy, an update or a discard that counts as discarding its destination.
    pub discards: Option<ResourceId>,
    /// An earlier step that may still be using the bytes which this step writes through a no-overwrite map.
    pub races_with: Option<usize>,
}

#[derive(Clone, Default)]
pub(crate) struct Context {
    pub mapped: HashSet<Sub>,
    /// The buffer ranges that the device may still be using, each with the index of the step that used it. A discard or
    /// a wait removes them.
    pub busy: Vec<(ResourceId, Range<u64>, usize)>,
    /// The resources that a deferred context's list has discarded, and whether each can be mapped for no overwrite.
    pub discarded: HashMap<ResourceId, bool>,
    pub recorded: Vec<Operation>,
}

impl Context {
    /// Whether these flags of a deferred call come too early.
    pub fn lacks_discard(&self, dst: ResourceId, flags: Option<CopyFlags>) -> bool {
        flags == Some(CopyFlags::NO_OVERWRITE) && !self.discarded.contains_key(&dst)
    }
}

#[derive(Default)]
pub(crate) struct Contexts {
    /// The immediate context is at `None`.
    pub all: HashMap<Option<usize>, Context>,
    pub lists: HashMap<usize, Vec<Operation>>,
}

impl Contexts {
    pub fn follow(&mut self, index: usize, step: &Step, effects: &StepEffects) {
        let (number, step) = step.on_context();
        let context = self.all.entry(number).or_default();
        for operation in &effects.operations {
            if let Some(resource) = operation.renames() {
                context.busy.retain(|busy| busy.0 != resource);
                match step {
                    Step::ExecuteCommandList(_) => context.discarded.remove(&resource),
                    _ => context.discarded.insert(resource, true),
                };
            }
            let of_buffers = operation.grids().into_iter().filter(|grid| grid.format == Format::UNKNOWN);
            context.busy.extend(of_buffers.map(|grid| (grid.at.0, grid.offset..grid.offset + grid.row_size(), index)));
        }
        context.recorded.extend(effects.operations.iter().filter(|_| number.is_some()).cloned());
        if effects.is_refused {
            return;
        }
        effects.discards.into_iter().for_each(|resource| _ = context.discarded.entry(resource).or_default());
        match (step, number) {
            (Step::Map { at, .. }, _) => _ = context.mapped.insert(*at),
            (Step::Unmap { at }, _) => _ = context.mapped.remove(at),
            (Step::WaitForEvent, _) => context.busy.clear(),
            (Step::FinishCommandList, Some(number)) => _ = self.lists.insert(number, std::mem::take(context).recorded),
            _ => {}
        }
    }
}
