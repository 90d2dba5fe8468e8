//! The CPU model.
//!
//! `judge` turns each command into actions or refuses it; `machine` runs lists in an order that the fences allow;
//! `state` and `memory` apply the actions. Of `d3dcopy-core` the model uses the format table, the vocabulary of states,
//! and the check that a resource can be created. It uses none of the rules of calls and none of the arithmetic.

mod admit;
mod byte;
pub(crate) mod d3d11;
pub(crate) mod grid;
mod machine;
mod memory;
mod order;
pub(crate) mod rules;
pub(crate) mod state;
pub(crate) mod states;
mod texel;

use std::fmt;

use d3dcopy_core::ResourceDesc;

pub use admit::MAX_PROGRAM_BYTES;
pub(crate) use admit::admit;
pub use byte::Byte;

use crate::{Program, ProgramError, ResourceId};

/// What D3D leaves to the device.
pub(crate) struct Platform<'a> {
    /// The room that a placed texture takes in its heap.
    pub texture_size: &'a dyn Fn(&ResourceDesc) -> u64,
    /// Whether float depth keeps NaNs and values outside 0..=1.
    pub holds_any_depth: bool,
}

/// What the model says a program does.
#[derive(Clone)]
pub struct Prediction {
    refused: Vec<bool>,
    breaks_rules: bool,
    bytes: Vec<Vec<Vec<Byte>>>,
}

impl Prediction {
    /// Runs a program on an ideal device, whose textures take no more room in a heap than their texels.
    pub fn new(program: &Program) -> Result<Self, ProgramError> {
        Self::on(program, &Platform { texture_size: &ResourceDesc::packed_size, holds_any_depth: true })
    }

    pub(crate) fn on(program: &Program, platform: &Platform<'_>) -> Result<Self, ProgramError> {
        admit(program)?;
        machine::run(program, memory::Memory::new(program, platform)?)
    }

    /// Whether the step with this index returns an error.
    pub fn is_refused(&self, step: usize) -> bool {
        self.refused.get(step) == Some(&true)
    }

    /// Whether any command breaks a rule, be it refused or tolerated.
    pub fn breaks_rules(&self) -> bool {
        self.breaks_rules
    }

    /// The final bytes of each subresource of a resource: by sample, slice and row, with no padding.
    pub fn subresources(&self, resource: ResourceId) -> &[Vec<Byte>] {
        self.bytes.get(resource.0).map_or(&[], Vec::as_slice)
    }
}

impl fmt::Debug for Prediction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prediction").field("refused", &self.refused).finish_non_exhaustive()
    }
}
