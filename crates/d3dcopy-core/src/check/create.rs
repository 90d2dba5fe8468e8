//! Creating a resource: which rules of its description stop that, and which are only reported.

use crate::desc_rules::{Tolerance, require};
use crate::{
    Call, Checker, DescError, Finding, HeapDesc, HeapFlags, HeapType, Outcome, ResourceDesc, ResourceInfo, Validation,
    Violation,
};

impl Checker {
    /// Checks a description against a kind of heap. In `Strict` this is [`ResourceInfo::new`].
    ///
    /// `Compatible` accepts flags that the pages forbid and that are harmless to a copy, and makes a finding of them.
    pub fn create_resource(&mut self, desc: &ResourceDesc, heap: HeapType) -> Result<ResourceInfo, DescError> {
        self.tolerating(|tolerate| ResourceInfo::with(desc, heap, tolerate))
    }

    /// Checks the flags of a committed resource's own heap.
    #[doc(hidden)]
    pub fn commit(&mut self, resource: &ResourceInfo, flags: HeapFlags) -> Result<(), DescError> {
        flags.validate(resource.heap_type())?;
        self.tolerating(|tolerate| flags.admit(resource.desc(), tolerate))
    }

    /// Checks that a resource which takes `size` bytes can lie at `offset` in a heap that has been validated.
    #[doc(hidden)]
    pub fn place(&mut self, resource: &ResourceInfo, heap: &HeapDesc, offset: u64, size: u64) -> Result<(), DescError> {
        let (alignment, heap_alignment) = (resource.desc().alignment, heap.alignment);
        self.tolerating(|tolerate| heap.flags.admit(resource.desc(), tolerate))?;
        heap.check_range(alignment, offset, size)?;
        // Windows refuses this, and yet a game needs it to work. So both modes accept it.
        self.report_only(require(alignment <= heap_alignment, DescError::HeapAlignment { alignment, heap_alignment }));
        Ok(())
    }

    /// Makes a finding of a rule that stops creation in neither mode.
    #[doc(hidden)]
    pub fn report_only(&mut self, rule: Result<(), DescError>) {
        if let Err(error) = rule {
            let violation = Violation::Description { error };
            self.tolerated.push(Finding::new(
                (Call::CreateResource, None),
                violation,
                None,
                [None; 2],
                Outcome::Performed,
            ));
        }
    }

    fn tolerating<T>(&mut self, check: impl FnOnce(Tolerance<'_>) -> Result<T, DescError>) -> Result<T, DescError> {
        let earlier = self.tolerated.len();
        let result = check(&mut |error| match self.validation() {
            Validation::Strict => Err(error),
            Validation::Compatible => {
                self.report_only(Err(error));
                Ok(())
            }
        });
        result.inspect_err(|_| self.tolerated.truncate(earlier))
    }
}
