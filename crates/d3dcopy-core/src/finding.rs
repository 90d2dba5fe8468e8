//! A broken rule with its circumstances: the call, the side, the names, and what became of the call.

use std::fmt;

use crate::{Operand, Violation};

/// A recorded call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Call {
    /// `CopyBufferRegion`.
    CopyBufferRegion,
    /// `CopyTextureRegion`.
    CopyTextureRegion,
    /// `CopyResource`.
    CopyResource,
    /// `ResolveSubresource`.
    ResolveSubresource,
    /// `ResolveSubresourceRegion`.
    ResolveSubresourceRegion,
    /// `ClearRenderTargetView`.
    ClearRenderTargetView,
    /// `ClearDepthStencilView`.
    ClearDepthStencilView,
    /// `DiscardResource`.
    DiscardResource,
    /// `ResourceBarrier`.
    ResourceBarrier,
    /// `Barrier`.
    Barrier,
    /// A copy between the samples of a texture and a footprint, which D3D has no call for.
    CopySamples,
    /// D3D11's `CopySubresourceRegion` and `CopySubresourceRegion1`.
    CopySubresourceRegion,
    /// D3D11's `UpdateSubresource` and `UpdateSubresource1`.
    UpdateSubresource,
    /// A swap chain's `Present`.
    Present,
    /// `ResolveQueryData`.
    ResolveQueryData,
    /// The creation of a resource, in either API. A refusal is a [`DescError`](crate::DescError), and no finding.
    CreateResource,
    /// `SetPredication`.
    SetPredication,
    /// `WriteBufferImmediate`.
    WriteBufferImmediate,
    /// `AtomicCopyBufferUINT` and `AtomicCopyBufferUINT64`.
    AtomicCopyBuffer,
    /// `ClearUnorderedAccessViewUint` and `ClearUnorderedAccessViewFloat`.
    ClearUnorderedAccessView,
    /// `CopyTiles`.
    CopyTiles,
    /// A queue's `UpdateTileMappings`.
    UpdateTileMappings,
    /// A queue's `CopyTileMappings`.
    CopyTileMappings,
    /// D3D11's `CreateUnorderedAccessView`.
    CreateUnorderedAccessView,
    /// D3D11's `CopyStructureCount`.
    CopyStructureCount,
    /// D3D11's `DiscardView` and `DiscardView1`.
    DiscardView,
    /// D3D11's `ExecuteCommandList`.
    ExecuteCommandList,
    /// D3D11's `CreateShaderResourceView`, `CreateRenderTargetView` and `CreateDepthStencilView`.
    CreateView,
}

/// One of the resources of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// The one that is read.
    Source,
    /// The one that is written, or the only one.
    Destination,
}

/// What became of a call that broke a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// It returned an error, and recorded nothing.
    Refused,
    /// It was performed in full.
    Performed,
    /// The part inside both resources was performed.
    Clipped,
    /// It succeeded, and recorded nothing.
    Skipped,
}

/// A call broke a rule. It is the error of a refused call, and the report of a tolerated one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    call: Call,
    call_index: Option<u64>,
    violation: Violation,
    side: Option<Side>,
    names: [Option<String>; 2],
    outcome: Outcome,
}

impl Finding {
    pub(crate) fn of_call(mut self, call: Call) -> Self {
        self.0.call = call;
        self
    }

    pub(crate) fn new(
        (call, call_index): (Call, Option<u64>),
        violation: Violation,
        side: Option<Side>,
        operands: [Option<&dyn Operand>; 2],
        outcome: Outcome,
    ) -> Self {
        let names = operands.map(|operand| operand.and_then(Operand::debug_name));
        Self(Box::new(Details { call, call_index, violation, side, names, outcome }))
    }

    /// Takes on `outcome` if that leaves less of the call than its own does, and returns the result.
    pub(crate) fn worsen(&mut self, outcome: Outcome) -> Outcome {
        let loss = |outcome: &Outcome| match outcome {
            Outcome::Performed => 0,
            Outcome::Clipped => 1,
            Outcome::Skipped => 2,
            Outcome::Refused => 3,
        };
        self.0.outcome = std::cmp::max_by_key(self.0.outcome, outcome, loss);
        self.0.outcome
    }

    /// The rule, with the numbers.
    pub fn violation(&self) -> Violation {
        self.0.violation
    }

    /// The call that broke it.
    pub fn call(&self) -> Call {
        self.0.call
    }

    /// How many calls its command list had been given before it.
    pub fn call_index(&self) -> Option<u64> {
        self.0.call_index
    }

    /// The resource at fault; `None` when the fault lies between the two.
    pub fn side(&self) -> Option<Side> {
        self.0.side
    }

    /// The debug name of one of the call's resources.
    pub fn resource_name(&self, side: Side) -> Option<&str> {
        self.0.names[side as usize].as_deref()
    }

    /// What became of the call.
    pub fn outcome(&self) -> Outcome {
        self.0.outcome
    }

    /// Whether it makes `Close` fail on Windows, as far as is known. A fault of the same kind as one that does counts too.
    pub fn fails_close(&self) -> bool {
        use Violation::*;
        let is_barrier = matches!(self.call(), Call::ResourceBarrier | Call::Barrier);
        let loses_only_itself = matches!(
            self.call(),
            Call::SetPredication
                | Call::WriteBufferImmediate
                | Call::AtomicCopyBuffer
                | Call::ClearUnorderedAccessView
                | Call::CopyTiles
        );
        match self.violation() {
            CallNotAllowed { .. } => true,
            _ if loses_only_itself => false,
            // Windows performs this where it has the unrestricted pitch.
            RowPitchAlignment { .. } => self.outcome() == Outcome::Refused,
            NotABuffer { .. } | UploadDestination if self.call() == Call::ResolveQueryData => true,
            // A barrier whose resource or subresource cannot take it
            SubresourceIndex { .. } | SubresourceRange | MissingFlag { .. } | NotABuffer { .. } | NotATexture => is_barrier,
            // A malformed region, footprint or range
            UnalignedRegion { .. }
            | FootprintFormat { .. }
            | FootprintSize { .. }
            | FootprintPlacement { .. }
            | RowPitchBlocks { .. }
            | RowPitchTooSmall { .. }
            | BufferRange { .. }
            | QueryOffset { .. }
            // A format that cannot be resolved
            | ResolveFormat { .. }
            | ResolveModeFormat { .. }
            // A malformed barrier
            | MatchingStates { .. }
            | UnknownStateBits { .. }
            | StateCombination { .. }
            | StateNeedsFlag { .. }
            | LayoutNeedsFlag { .. }
            | DiscardNeedsUndefined { .. }
            | StateOnListType { .. } => true,
            _ => false,
        }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Call::*;
        write!(f, "{:?}", self.call())?;
        if let Some(index) = self.call_index() {
            write!(f, " (call {index})")?;
        }
        let single = matches!(
            self.call(),
            ResourceBarrier
                | Barrier
                | DiscardResource
                | ClearRenderTargetView
                | ClearDepthStencilView
                | ClearUnorderedAccessView
                | UpdateTileMappings
                | CreateUnorderedAccessView
                | DiscardView
                | ExecuteCommandList
                | CreateView
        );
        for (side, role) in
            [(Side::Source, "source"), (Side::Destination, if single { "resource" } else { "destination" })]
        {
            match self.resource_name(side) {
                Some(name) if self.side().is_none_or(|faulty| faulty == side) => write!(f, ", {role} {name:?}")?,
                None if self.side() == Some(side) => write!(f, ", {role}")?,
                _ => {}
            }
        }
        let name = match self.violation() {
            Violation::Description { error } => error.name(),
            violation => violation.name(),
        };
        write!(f, ": {} [{name}]", self.violation())?;
        f.write_str(match self.outcome() {
            Outcome::Refused => "",
            Outcome::Performed => "; performed",
            Outcome::Clipped => "; clipped",
            Outcome::Skipped => "; skipped",
        })
    }
}

impl std::error::Error for Finding {}
