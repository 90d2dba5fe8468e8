//! Why a program has no meaning.

use d3dcopy_core::DescError;

/// A program that cannot be run, or whose result would be left to chance. A refused call is not one of these.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ProgramError {
    /// A heap cannot be created.
    #[error("heap {heap}: {error}")]
    Heap {
        /// Its index.
        heap: usize,
        /// The rule.
        error: DescError,
    },
    /// A resource cannot be created.
    #[error("resource {name:?}: {error}")]
    Resource {
        /// Its name.
        name: String,
        /// The rule.
        error: DescError,
    },
    /// A resource is placed in a heap that is not declared.
    #[error("resource {name:?} is placed in a heap that is not declared")]
    UnknownHeap {
        /// Its name.
        name: String,
    },
    /// The resources and heaps are too large for the model.
    #[error("the resources and heaps hold more than {limit} bytes")]
    TooLarge {
        /// [`MAX_PROGRAM_BYTES`](crate::MAX_PROGRAM_BYTES).
        limit: u64,
    },
    /// A D3D11 command list has too many calls for the model.
    #[error("step {step} executes a list of more than {limit} calls")]
    TooLong {
        /// Its index.
        step: usize,
        /// The most calls.
        limit: usize,
    },
    /// Literal bytes are too many or too few.
    #[error("the bytes for resource {name:?} must be {needed} long")]
    ContentsSize {
        /// The resource's name.
        name: String,
        /// How many bytes are to be filled.
        needed: usize,
    },
    /// A step names a resource, a heap or a list that is not declared.
    #[error("step {step} names a resource, a heap or a list that is not declared")]
    Undeclared {
        /// Its index.
        step: usize,
    },
    /// A list is executed on a queue of another type.
    #[error("step {step} executes a list on a queue of another type")]
    WrongQueue {
        /// Its index.
        step: usize,
    },
    /// A wait never ends.
    #[error("the wait of step {step} never ends")]
    Deadlock {
        /// Its index.
        step: usize,
    },
    /// Two timelines use one subresource or fence, one of them changes it, and no fence orders them.
    #[error("no fence orders step {first} and step {second}")]
    Race {
        /// One step's index.
        first: usize,
        /// The other's.
        second: usize,
    },
    /// A signal lowers its fence, and a wait may come too late for the earlier value, or just in time.
    #[error("step {step} lowers its fence, and a later wait may or may not see the value before that")]
    FenceNotRaised {
        /// Its index.
        step: usize,
    },
    /// One execution uses two resources that share memory, with no aliasing barrier between.
    #[error("step {step} uses {first:?} and then {second:?}, which share memory, with no aliasing barrier")]
    MissingAliasingBarrier {
        /// The index of the execution.
        step: usize,
        /// The name of the earlier resource.
        first: String,
        /// The name of the later one.
        second: String,
    },
}
