//! The rules of each call.
//!
//! A check ends before anything changes. Each rule says what [`Validation::Compatible`] does about it, by reporting
//! through `refuse`, `perform`, `clip` or `skip`; [`Validation::Strict`] turns all four into an error.

mod barrier;
mod buffer;
mod clear;
mod create;
pub(crate) mod d3d11;
mod operands;
mod region;
mod resolve;
mod resource;
mod rules;
mod texture;
mod tiles;
mod unordered;
mod words;

pub use barrier::probe_resource_barrier;
pub use buffer::probe_buffer_region;
pub use clear::ClearView;
pub use resolve::{Resolve, ResolveMode};
pub use rules::Reporter;
use rules::{Probe, Rules, Verdicts};
pub use texture::{Location, probe_texture_region};
pub use tiles::{TileCopy, TileUpdate};
pub use unordered::{BufferView, ClearValues, Elements, ResourceView};
pub use words::{AtomicSize, DependentRange, ImmediateMode, ImmediateWrite, PredicationOp};

use crate::{Call, Finding, ListType, Operand, Side};

/// What happens to a call that D3D's documentation forbids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Validation {
    /// It is refused.
    #[default]
    Strict,
    /// It is reported, then performed, clipped or skipped as programs expect. Only the impossible is refused.
    Compatible,
}

/// Checks calls and plans them. It keeps no resource states: [`TrackedState`](crate::TrackedState) does that.
#[derive(Clone, Debug)]
pub struct Checker {
    context: Context,
    tolerated: Vec<Finding>,
}

#[derive(Clone, Debug)]
struct Context {
    validation: Validation,
    list: ListType,
    call_index: Option<u64>,
    has_unrestricted_pitch: bool,
}

impl Checker {
    /// A checker for the calls of a direct list.
    pub fn new(validation: Validation) -> Self {
        Self::for_list(validation, ListType::Direct)
    }

    /// A checker for the calls of this type of list.
    pub fn for_list(validation: Validation, list: ListType) -> Self {
        Self {
            context: Context { validation, list, call_index: None, has_unrestricted_pitch: false },
            tolerated: Vec::new(),
        }
    }

    /// Whether a footprint's offset and row pitch need only be whole blocks. At first they need more.
    #[doc(alias = "UnrestrictedBufferTextureCopyPitchSupported")]
    pub fn set_unrestricted_pitch(&mut self, is_unrestricted: bool) {
        self.context.has_unrestricted_pitch = is_unrestricted;
    }

    /// Its policy.
    pub fn validation(&self) -> Validation {
        self.context.validation
    }

    /// The type of list that it checks for.
    #[inline]
    pub fn list_type(&self) -> ListType {
        self.context.list
    }

    /// Sets the call index that findings carry from now on.
    #[inline]
    #[doc(hidden)]
    pub fn set_call_index(&mut self, index: u64) {
        self.context.call_index = Some(index);
    }

    /// Whether [`Checker::take_findings`] would return any.
    #[inline]
    pub fn has_findings(&self) -> bool {
        !self.tolerated.is_empty()
    }

    /// Takes the findings that `Compatible` has tolerated so far.
    pub fn take_findings(&mut self) -> Vec<Finding> {
        std::mem::take(&mut self.tolerated)
    }

    #[doc(hidden)]
    #[inline]
    pub fn reporter<'a>(
        &'a mut self,
        call: Call,
        dst: Option<&'a dyn Operand>,
        src: Option<&'a dyn Operand>,
    ) -> Reporter<'a> {
        Reporter::new(&self.context, &mut self.tolerated, call, [src, dst])
    }

    /// For a finding that names one resource.
    #[doc(hidden)]
    pub fn reporter_of<'a>(&'a mut self, call: Call, side: Side, resource: &'a dyn Operand) -> Reporter<'a> {
        let only = |wanted: Side| (side == wanted).then_some(resource);
        self.reporter(call, only(Side::Destination), only(Side::Source))
    }
}
