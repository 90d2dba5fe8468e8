//! Checks that a program's declarations are valid and its indices are in range. The rest of the model relies on that.

use d3dcopy_core::ResourceInfo;

use crate::{Placement, Program, ProgramError, Step};

/// The most bytes that the resources and heaps of a program may hold together.
pub const MAX_PROGRAM_BYTES: u64 = 256 << 20;

pub(crate) fn admit(program: &Program) -> Result<(), ProgramError> {
    let mut total = 0_u64;
    for (heap, desc) in program.heaps.iter().enumerate() {
        desc.validate().map_err(|error| ProgramError::Heap { heap, error })?;
        total = total.saturating_add(desc.size);
    }
    for (id, resource) in program.resource_ids().zip(&program.resources) {
        let name = resource.name.clone();
        if matches!(resource.placement, Placement::Placed(heap, _) if heap.0 >= program.heaps.len()) {
            return Err(ProgramError::UnknownHeap { name });
        }
        ResourceInfo::new(&resource.desc, program.heap_of(id).0)
            .and_then(|info| info.check_initial_state(resource.initial_state))
            .map_err(|error| ProgramError::Resource { name, error })?;
        total = total.saturating_add(resource.desc.packed_size());
    }
    if total > MAX_PROGRAM_BYTES {
        return Err(ProgramError::TooLarge { limit: MAX_PROGRAM_BYTES });
    }
    for (step, mut call) in program.steps.iter().cloned().enumerate() {
        if call.resources_mut().iter().any(|id| id.0 >= program.resources.len())
            || call.lists_mut().iter().any(|id| id.0 >= program.lists.len())
        {
            return Err(ProgramError::Undeclared { step });
        }
        if matches!(call, Step::Execute { queue, lists } if lists.iter().any(|list| program.lists[list.0] != queue)) {
            return Err(ProgramError::WrongQueue { step });
        }
    }
    Ok(())
}
