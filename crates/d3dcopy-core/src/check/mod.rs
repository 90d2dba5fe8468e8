//! The rules of each call.
//!
//! A check ends before anything changes. Each rule says what [`Validation::Compatible`] does about it, by reporting
//! through `refuse`, `perform`, `clip` or `skip`; [`Validation::Strict`] turns all four into an error.

mod barrier;
mod buffer;
mod clear;
pub(crate) mod d3d11;
mod operands;
mod region;
mod resolve;
mod resource;
mod texture;

pub use clear::ClearView;
pub use resolve::{Resolve, ResolveMode};
pub use texture::Location;

use std::cell::Cell;

use crate::{Call, Finding, ListType, Operand, Outcome, Side, Violation};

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
}

impl Checker {
    /// A checker for the calls of a direct list.
    pub fn new(validation: Validation) -> Self {
        Self::for_list(validation, ListType::Direct)
    }

    /// A checker for the calls of this type of list.
    pub fn for_list(validation: Validation, list: ListType) -> Self {
        Self { context: Context { validation, list, call_index: None }, tolerated: Vec::new() }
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
        let tolerated = Cell::from_mut(&mut self.tolerated);
        Reporter { context: &self.context, tolerated, reported: 0, call, operands: [src, dst] }
    }
}

/// Turns the violations of one call into findings.
pub struct Reporter<'a> {
    context: &'a Context,
    tolerated: &'a Cell<Vec<Finding>>,
    /// How many of the last tolerated findings are this call's.
    reported: u8,
    call: Call,
    operands: [Option<&'a dyn Operand>; 2],
}

impl Reporter<'_> {
    /// A call has one outcome, so all its findings carry the one that leaves the least of it.
    fn finding(&self, side: Option<Side>, violation: Violation, mut outcome: Outcome) -> Finding {
        let mut tolerated = self.tolerated.take();
        for earlier in tolerated.iter_mut().rev().take(self.reported.into()) {
            outcome = earlier.settle(outcome);
        }
        self.tolerated.set(tolerated);
        Finding::new((self.call, self.context.call_index), violation, side, self.operands, outcome)
    }

    #[cold]
    fn tolerate(&mut self, side: Option<Side>, violation: Violation, outcome: Outcome) -> Result<(), Finding> {
        if self.context.validation == Validation::Strict {
            return self.refuse(side, violation);
        }
        let finding = self.finding(side, violation, outcome);
        let mut tolerated = self.tolerated.take();
        tolerated.push(finding);
        self.tolerated.set(tolerated);
        self.reported = self.reported.saturating_add(1);
        Ok(())
    }

    /// No mode can perform the call.
    #[cold]
    pub fn refuse<T>(&self, side: impl Into<Option<Side>>, violation: Violation) -> Result<T, Finding> {
        Err(self.finding(side.into(), violation, Outcome::Refused))
    }

    /// `Compatible` performs the call in full.
    pub fn perform(&mut self, side: impl Into<Option<Side>>, violation: Violation) -> Result<(), Finding> {
        self.tolerate(side.into(), violation, Outcome::Performed)
    }

    /// `Compatible` performs the part of the call that is in range.
    pub fn clip(&mut self, side: impl Into<Option<Side>>, violation: Violation) -> Result<(), Finding> {
        self.tolerate(side.into(), violation, Outcome::Clipped)
    }

    /// `Compatible` drops the call. The value is the default one: no plan, or `false`.
    pub fn skip<T: Default>(&mut self, side: impl Into<Option<Side>>, violation: Violation) -> Result<T, Finding> {
        self.tolerate(side.into(), violation, Outcome::Skipped).map(|()| T::default())
    }
}
