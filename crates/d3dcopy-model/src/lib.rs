//! A slow, plain CPU model of Direct3D 12's copies, and random programs that check a device against it.
//!
//! A [`Program`] is plain data. A [`Prediction`] is what the model says that it does. A [`Runner`] runs it on a
//! device and compares the two; [`Program::random`] and [`Program::random_invalid`] give it work. [`d3d11`] has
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
pub mod d3d11;
mod error;
mod generate;
mod mask;
mod model;
mod program;
mod random;
mod run;
mod shrink;

pub use command::{BarrierTarget, Command, CopyLocation, LegacyBarrier, ScopedBarrier};
pub use error::ProgramError;
pub use mask::Mask;
pub use model::{Byte, MAX_PROGRAM_BYTES, Prediction};
pub use program::{Contents, FenceId, HeapId, ListId, Placement, Program, ResourceDecl, ResourceId, Step, Timeline};
pub use run::{Difference, Failure, Recording, Run, Runner, StepResult};
