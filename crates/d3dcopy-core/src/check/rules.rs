//! What becomes of a broken rule.
//!
//! The rules of the frequent calls are generic over [`Verdicts`]. With a [`Probe`] they compile to bare comparisons, and
//! say only whether the call is faultless. If it is not, they run again with a [`Reporter`], which makes the findings.

use std::cell::Cell;

use super::Context;
use crate::{Call, Finding, ListType, Operand, Outcome, Side, Validation, Violation};

/// Takes the violations that the rules find in one call.
pub trait Verdicts {
    type Error;

    /// A rule that has found a fault calls this before it works out the details. A [`Probe`] has no use for them, so
    /// it returns an error, which ends the check there.
    fn wants_details(&self) -> Result<(), Self::Error>;

    /// Whether a footprint need only be aligned to its blocks. It is asked only about one that is not aligned further.
    fn has_unrestricted_pitch(&self) -> bool;
    fn refusal(&self, side: Option<Side>, violation: Violation) -> Self::Error;

    fn tolerate(&mut self, side: Option<Side>, violation: Violation, outcome: Outcome) -> Result<(), Self::Error>;
}

/// The rules, applied to one call.
pub struct Rules<V>(pub(super) V);

/// Turns the violations of one call into findings.
pub type Reporter<'a> = Rules<Reporting<'a>>;

pub(super) struct Probe;

impl Verdicts for Probe {
    type Error = ();

    #[inline(always)]
    fn wants_details(&self) -> Result<(), ()> {
        Err(())
    }

    #[inline(always)]
    fn has_unrestricted_pitch(&self) -> bool {
        false
    }

    #[inline(always)]
    fn refusal(&self, _side: Option<Side>, _violation: Violation) {}

    #[inline(always)]
    fn tolerate(&mut self, _side: Option<Side>, _violation: Violation, _outcome: Outcome) -> Result<(), ()> {
        Err(())
    }
}

pub struct Reporting<'a> {
    context: &'a Context,
    tolerated: &'a Cell<Vec<Finding>>,
    /// How many of the last tolerated findings are this call's.
    reported: u8,
    call: Call,
    operands: [Option<&'a dyn Operand>; 2],
}

impl<'a> Reporter<'a> {
    #[inline]
    pub(super) fn new(
        context: &'a Context,
        tolerated: &'a mut Vec<Finding>,
        call: Call,
        operands: [Option<&'a dyn Operand>; 2],
    ) -> Self {
        Self(Reporting { context, tolerated: Cell::from_mut(tolerated), reported: 0, call, operands })
    }

    pub(super) fn list(&self) -> ListType {
        self.0.context.list
    }
}

impl Reporting<'_> {
    /// A call has one outcome, so all its findings carry the one that leaves the least of it.
    fn finding(&self, side: Option<Side>, violation: Violation, mut outcome: Outcome) -> Finding {
        let mut tolerated = self.tolerated.take();
        for earlier in tolerated.iter_mut().rev().take(self.reported.into()) {
            outcome = earlier.worsen(outcome);
        }
        self.tolerated.set(tolerated);
        Finding::new((self.call, self.context.call_index), violation, side, self.operands, outcome)
    }
}

impl Verdicts for Reporting<'_> {
    type Error = Finding;

    #[inline]
    fn wants_details(&self) -> Result<(), Finding> {
        Ok(())
    }

    fn has_unrestricted_pitch(&self) -> bool {
        self.context.has_unrestricted_pitch
    }

    #[cold]
    fn refusal(&self, side: Option<Side>, violation: Violation) -> Finding {
        self.finding(side, violation, Outcome::Refused)
    }

    #[cold]
    fn tolerate(&mut self, side: Option<Side>, violation: Violation, outcome: Outcome) -> Result<(), Finding> {
        if self.context.validation == Validation::Strict {
            return Err(self.refusal(side, violation));
        }
        let finding = self.finding(side, violation, outcome);
        let mut tolerated = self.tolerated.take();
        tolerated.push(finding);
        self.tolerated.set(tolerated);
        self.reported = self.reported.saturating_add(1);
        Ok(())
    }
}

impl<V: Verdicts> Rules<V> {
    /// No mode can perform the call.
    #[inline(always)]
    pub fn refuse<T>(&self, side: impl Into<Option<Side>>, violation: Violation) -> Result<T, V::Error> {
        Err(self.0.refusal(side.into(), violation))
    }

    /// `Compatible` performs the call in full.
    #[inline(always)]
    pub fn perform(&mut self, side: impl Into<Option<Side>>, violation: Violation) -> Result<(), V::Error> {
        self.0.tolerate(side.into(), violation, Outcome::Performed)
    }

    /// `Compatible` performs the part of the call that is in range.
    #[inline(always)]
    pub fn clip(&mut self, side: impl Into<Option<Side>>, violation: Violation) -> Result<(), V::Error> {
        self.0.tolerate(side.into(), violation, Outcome::Clipped)
    }

    /// `Compatible` drops the call. The value is the default one: no plan, or `false`.
    #[inline(always)]
    pub fn skip<T: Default>(&mut self, side: impl Into<Option<Side>>, violation: Violation) -> Result<T, V::Error> {
        self.0.tolerate(side.into(), violation, Outcome::Skipped).map(|()| T::default())
    }
}
