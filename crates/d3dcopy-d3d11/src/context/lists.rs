//! Finishing and executing command lists.

use super::{Context, Kind};
use crate::{DeferredList, Error, Result};

impl Context {
    /// Makes a list of a deferred context's calls so far, and starts the next.
    ///
    /// It ends the context's maps: what is written through one afterwards may or may not reach the list.
    #[doc(alias = "FinishCommandList")]
    pub fn finish_command_list(&mut self) -> Result<DeferredList> {
        match &mut self.kind {
            Kind::Deferred(recording) => Ok(recording.finish(self.device.id)),
            Kind::Immediate(_) => Err(Error::WrongContext("a deferred")),
        }
    }

    /// Makes a list's calls on this context, which may be deferred too.
    ///
    /// A copy reads a dynamic source as it is now, unless the list maps it first. The list is refused if it maps a
    /// resource that this context has mapped.
    #[doc(alias = "ExecuteCommandList")]
    pub fn execute_command_list(&mut self, DeferredList(list): &DeferredList) -> Result<()> {
        if list.owner != self.device.id {
            return Err(Error::ForeignObject);
        }
        let (index, here) = self.kind.begin_call();
        self.rules.checker.set_call_index(index);
        let checked = list.mappable.iter().try_for_each(|(resource, index, is_renamed)| {
            self.rules.execute_command_list((&here.see(resource), *index), *is_renamed)
        });
        self.conclude(checked)?;
        match &mut self.kind {
            Kind::Immediate(immediate) => list.operations.iter().try_for_each(|operation| immediate.run(operation)),
            Kind::Deferred(recording) => {
                recording.append(list);
                Ok(())
            }
        }
    }
}
