//! Checks that a program's declarations are valid and its indices are in range. The rest of the model relies on that.

use d3dcopy_core::{Checker, DescError};

use crate::{Placement, Program, ProgramError, ResourceId, Step};

/// The most bytes that the resources and heaps of a program may hold together.
pub const MAX_PROGRAM_BYTES: u64 = 256 << 20;

/// Whether creating a resource gives a finding. Where it lies in its heap is left to the device.
fn is_reported(program: &Program, id: ResourceId) -> Result<bool, DescError> {
    let (resource, mut checker) = (&program.resources[id.0], Checker::new(program.validation));
    let info = checker.create_resource(&resource.desc, program.heap_of(id).0)?;
    info.check_initial_state(resource.initial_state)?;
    match resource.placement {
        Placement::Committed(_, flags) => checker.commit(&info, flags)?,
        Placement::Placed(heap, _) => checker.place(&info, &program.heaps[heap.0].validate()?, 0, 0)?,
        Placement::Reserved(packing) => drop(info.reserved(packing.standard_mips, packing.packed_tiles)?),
    }
    Ok(checker.has_findings())
}

/// Returns the resources whose creation gives a finding.
pub(crate) fn admit(program: &Program) -> Result<Vec<ResourceId>, ProgramError> {
    let (mut total, mut reported) = (0_u64, Vec::new());
    for (heap, desc) in program.heaps.iter().enumerate() {
        desc.validate().map_err(|error| ProgramError::Heap { heap, error })?;
        total = total.saturating_add(desc.size);
    }
    for (id, resource) in program.resource_ids().zip(&program.resources) {
        let name = resource.name.clone();
        if matches!(resource.placement, Placement::Placed(heap, _) if heap.0 >= program.heaps.len()) {
            return Err(ProgramError::UnknownHeap { name });
        }
        reported
            .extend(is_reported(program, id).map_err(|error| ProgramError::Resource { name, error })?.then_some(id));
        total = total.saturating_add(resource.desc.packed_size());
    }
    if total > MAX_PROGRAM_BYTES {
        return Err(ProgramError::TooLarge { limit: MAX_PROGRAM_BYTES });
    }
    for (step, mut call) in program.steps.iter().cloned().enumerate() {
        if call.resources_mut().iter().any(|id| id.0 >= program.resources.len())
            || call.lists_mut().iter().any(|id| id.0 >= program.lists.len())
            || matches!(call, Step::UpdateTileMappings { heap: Some(heap), .. } if heap.0 >= program.heaps.len())
        {
            return Err(ProgramError::Undeclared { step });
        }
        if matches!(call, Step::Execute { queue, lists } if lists.iter().any(|list| program.lists[list.0] != queue)) {
            return Err(ProgramError::WrongQueue { step });
        }
    }
    Ok(reported)
}
