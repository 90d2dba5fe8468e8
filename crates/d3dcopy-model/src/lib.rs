//! A slow, plain CPU model of Direct3D 12's copies, and random programs that check a device against it.
//!
//! **This crate has no public API.** It is a part of the `d3dcopy` command, and any release may change all of it. To
//! use the model, run `d3dcopy check`, or `d3dcopy run --model` on a scene.
//!
//! A `Program` is plain data. A `Prediction` is what the model says that it does. A `Runner` runs it on a
//! device and compares the two; `Program::random` and `Program::random_invalid` give it work. `d3d11` has
//! the programs of Direct3D 11.
//!
//! ```
//! use d3dcopy_core::{HeapType, ListType, ResourceDesc, Validation};
//! use d3dcopy_model::*;
//!
//! let mut program = Program::new(Validation::Strict);
//! let upload = ResourceDecl::new("upload", ResourceDesc::buffer(4), HeapType::Upload);
//! let src = program.add_resource(upload.with_contents(Contents::Bytes(vec![1, 2, 3, 4])));
//! let dst = program.add_resource(ResourceDecl::new("readback", ResourceDesc::buffer(3), HeapType::Readback));
//! program.submit(ListType::Copy, [Command::CopyBufferRegion { dst, dst_offset: 1, src, src_offset: 2, size: 2 }]);
//!
//! let prediction = Prediction::new(&program)?;
//! assert_eq!(prediction.subresources(dst)[0], [0, 3, 4].map(Byte::exact));
//! # Ok::<(), ProgramError>(())
//! ```
#![forbid(unsafe_code)]

mod command;
#[doc(hidden)]
pub mod d3d11;
mod error;
mod generate;
mod mask;
mod model;
#[doc(hidden)]
pub mod portable;
mod program;
#[expect(missing_docs, reason = "it is public only for our tests")]
mod random;
mod run;
mod shrink;

#[doc(hidden)]
pub use command::{BarrierTarget, Command, CopyLocation, LegacyBarrier, ScopedBarrier, Word};
#[doc(hidden)]
pub use error::ProgramError;
#[doc(hidden)]
pub use mask::Mask;
#[doc(hidden)]
pub use model::{Byte, MAX_PROGRAM_BYTES, Prediction};
#[doc(hidden)]
pub use program::{
    Contents, FenceId, HeapId, ListId, Packing, Placement, Program, ResourceDecl, ResourceId, Step, Timeline,
};
#[doc(hidden)]
pub use random::Random;
#[doc(hidden)]
pub use run::{Difference, Failure, Host, Recording, Run, Runner, Shown, StepResult, Texels};
