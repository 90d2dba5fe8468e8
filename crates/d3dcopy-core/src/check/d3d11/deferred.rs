//! What deferred contexts and their command lists add to the rules.

use super::{Checker11, Operand11};
use crate::{Call, Finding, Side, Violation};

impl Checker11 {
    /// Reports a deferred call with `NO_OVERWRITE`, whose destination has not been discarded in the same list.
    pub fn no_overwrite_without_discard<R: Operand11>(&mut self, call: Call, dst: &R) -> Result<(), Finding> {
        self.checker.reporter(call, Some(dst), None).perform(Side::Destination, Violation::NoOverwriteWithoutDiscard)
    }

    /// Checks a subresource that an executed list names. A discard would take the memory away from under a map.
    pub fn execute_command_list<R: Operand11>(&mut self, named: (&R, u32), is_renamed: bool) -> Result<(), Finding> {
        let mut report = self.checker.reporter(Call::ExecuteCommandList, Some(named.0), None);
        if is_renamed && named.0.is_subresource_mapped(named.1) {
            return report.refuse(Side::Destination, Violation::Mapped);
        }
        report.unmapped(Side::Destination, named)
    }
}
