//! The CPU model.
//!
//! `rules` turns each command into actions or refuses it; `machine` runs lists in an order that the fences allow;
//! `state` and `memory` apply the actions.
//!
//! The model has its own checks of calls, state tracking, and arithmetic of subresources, boxes and texels. It shares
//! the following with `d3dcopy-core`, so comparing a device with the model cannot find a mistake in them:
//!
//! - Three rules of calls: `Format::is_copy_compatible`, `ListType::allowed_states` and `BarrierLayout::is_allowed_on`.
//! - The format table, and what states and heap types mean: `ResourceStates::is_write`, `BarrierLayout::states`,
//!   `BarrierAccess::states`, `HeapType::has_fixed_state` and `HeapType::is_cpu_visible`.
//! - The checks that a heap or a resource can be created.
//! - Two sizes: `ResourceDesc::packed_size`, for limits and for the room of a placed texture on an ideal device, and
//!   D3D11's `Desc::subresource_count`.

mod admit;
mod byte;
pub(crate) mod d3d11;
mod fences;
pub(crate) mod grid;
mod machine;
mod memory;
mod order;
mod races;
pub(crate) mod rules;
pub(crate) mod state;
pub(crate) mod states;
mod texel;
mod tile_memory;
pub(crate) mod tiling;

use std::fmt;

use d3dcopy_core::ResourceDesc;
use d3dcopy_vk::Capabilities;

pub use admit::MAX_PROGRAM_BYTES;
pub(crate) use admit::admit;
pub use byte::Byte;

use crate::{Program, ProgramError, ResourceId};

/// What D3D leaves to the device.
pub(crate) struct Platform<'a> {
    /// The room that a placed texture takes in its heap.
    pub texture_size: &'a dyn Fn(&ResourceDesc) -> u64,
    /// They say which values of float depth survive, and what a tile that is not mapped holds. `None` is a device on
    /// which all survive, and such a tile holds zeros.
    pub capabilities: Option<Capabilities>,
}

/// What a program relies on that shows only when it runs.
#[derive(Clone, Default)]
pub(crate) struct Doubts {
    /// The textures that have been promoted.
    pub promoted: std::collections::BTreeSet<ResourceId>,
    pub has_wrong_state: bool,
    pub strains_promotion: bool,
    /// It copies words whose top byte may not be 0 into 24-bit depth.
    pub overfills_depth: bool,
    pub misses_tiles: bool,
    /// The CPU writes to a texture that is not in `COMMON`.
    pub writes_out_of_common: bool,
}

/// What the model says a program does.
#[derive(Clone, Default)]
pub struct Prediction {
    refused: Vec<bool>,
    breaks_rules: bool,
    /// The resources whose creation gives a finding.
    pub(crate) reported_resources: Vec<ResourceId>,
    bytes: Vec<Vec<Vec<Byte>>>,
    /// They matter only to a portable program.
    pub(crate) doubts: Doubts,
    /// The final states of a D3D12 program.
    pub(crate) states: states::StateTable,
}

impl Prediction {
    /// Runs a program on an ideal device, whose textures take no more room in a heap than their texels.
    pub fn new(program: &Program) -> Result<Self, ProgramError> {
        Self::on(program, &Platform { texture_size: &ResourceDesc::packed_size, capabilities: None })
    }

    pub(crate) fn on(program: &Program, platform: &Platform<'_>) -> Result<Self, ProgramError> {
        let reported_resources = admit(program)?;
        Ok(Self { reported_resources, ..machine::run(program, memory::Memory::new(program, platform)?)? })
    }

    /// Whether the step with this index returns an error.
    pub fn is_refused(&self, step: usize) -> bool {
        self.refused.get(step) == Some(&true)
    }

    /// Whether any command breaks a rule, whether it is then refused or tolerated.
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
