//! Carries out the decisions of `route`: it admits their accesses to the batch, and adds their regions and commands.
//!
//! The functions here reach a recording only through the methods of [`Encoder`].

mod encoder;
mod native;
mod plans;
mod predicate;
mod scatter;
mod shaders;
mod staged;
mod survey;
mod timestamp;
mod workspace;

pub(crate) use encoder::{Encoder, Recording};
pub use plans::Plan;
pub(crate) use plans::{Start, any_plan, copy, fill, only_region, resolve, start, try_native_copy, try_untracked_copy};
pub(crate) use predicate::take_predicate;
pub(crate) use survey::{Survey, survey};
pub(crate) use timestamp::timestamp;
pub(crate) use workspace::Workspaces;

use crate::driver::Result;
use crate::route::{Decision, Method};

#[inline(always)]
fn carry_out(encoder: &mut Encoder, decision: &Decision<'_>) -> Result<()> {
    let extent = decision.extent;
    match &decision.method {
        Method::Native { copy, dst, src } => native::copy(encoder, *copy, (dst, src), extent)?,
        Method::BothPlanes { dst, src } => native::copy_both_planes(encoder, dst, src, extent)?,
        Method::Resolve { dst, src } => native::resolve(encoder, dst, src, extent)?,
        Method::Clear { dst, value } => native::clear(encoder, dst, *value, extent)?,
        Method::FillBuffer { dst, word } => native::fill(encoder, dst, *word, extent)?,
        Method::Scratch(staging)
        | Method::Convert(staging)
        | Method::Samples(staging)
        | Method::ShaderResolve(staging)
        | Method::Predicated(staging)
        | Method::Fill(staging) => staged::run(encoder, staging, extent)?,
        Method::Deinterleave(planes) => planes.iter().try_for_each(|staging| staged::run(encoder, staging, extent))?,
        // A dispatch replaces the copies of earlier calls, so it reports its route for each of those.
        Method::Dispatch(plan) => return scatter::run(encoder, plan, decision),
    }
    encoder.report().add_route(decision.route(), decision.reason);
    Ok(())
}
