//! The model of D3D11.
//!
//! Bytes are kept plane by plane, in the memory of a *shadow*: a D3D12 program with the same resources and no steps.
//! `layout` translates between that and what a map shows. `rules` has D3D11's rules, and uses the model's D3D12 rules
//! for the calls that the two APIs share. Calls take effect at once, because D3D11 promises that they appear to.

pub(crate) mod contexts;
pub(crate) mod initial;
pub(crate) mod layout;
mod maps;
mod rules;
mod views;

use std::collections::HashMap;

use d3dcopy_core::d3d11::MapType;
use d3dcopy_core::{Format, HeapType, ResourceDesc, Validation};

use super::grid::Grid;
use super::memory::Memory;
use super::rules::Action;
use super::{Byte, Platform, Prediction, admit};
use crate::d3d11::{Program, Step, View};
use crate::{ProgramError, ResourceDecl, ResourceId};
use contexts::{Contexts, Operation};
use layout::Blocks;

/// Lists that execute one another can double their calls at each step.
const MOST_OPERATIONS: usize = 1 << 20;

/// What a map for reading shows at a step.
pub(crate) struct MapRead {
    pub blocks: Blocks,
    pub bytes: Vec<Byte>,
}

impl Program {
    /// Runs it in the model of an ideal device.
    pub fn predict(&self) -> Result<Prediction, ProgramError> {
        Ok(self.predict_with_reads(None)?.0)
    }

    /// Checks the program's declarations and indices, and returns a D3D12 program with the same resources and no steps.
    pub fn shadow(&self) -> Result<crate::Program, ProgramError> {
        // The shadow is always `Compatible`, because the D3D11 rules decide for themselves what `Strict` refuses.
        let mut shadow =
            crate::Program { is_portable: self.is_portable, ..crate::Program::new(Validation::Compatible) };
        for resource in &self.resources {
            let has_data = resource.contents.is_some() && resource.desc.shape.sample_count == 1;
            let desc = resource.desc.validate(self.feature_level).and_then(|desc| {
                desc.check_initial_data(if has_data { desc.subresource_count() as usize } else { 0 }).map(|()| desc)
            });
            let desc = desc.map_err(|error| ProgramError::Resource { name: resource.name.clone(), error })?;
            let mut decl = ResourceDecl::new(&resource.name, desc.shape, HeapType::Default);
            decl.contents = resource.contents.clone().filter(|_| !has_data);
            shadow.add_resource(decl);
        }
        admit(&shadow)?;
        let names_a_stranger = |step: &Step| step.clone().resources_mut().iter().any(|id| id.0 >= self.resources.len());
        self.steps.iter().position(names_a_stranger).map_or(Ok(shadow), |step| Err(ProgramError::Undeclared { step }))
    }

    pub(crate) fn predict_with_reads(
        &self,
        capabilities: Option<d3dcopy_vk::Capabilities>,
    ) -> Result<(Prediction, Vec<MapRead>), ProgramError> {
        let shadow = self.shadow()?;
        let mut memory = Memory::new(&shadow, &Platform { texture_size: &ResourceDesc::packed_size, capabilities })?;
        for id in shadow.resource_ids() {
            for (blocks, data) in Blocks::all(&shadow, id).into_iter().zip(self.initial_data(&shadow, id)?) {
                store(&mut memory, &shadow, blocks, &data.into_iter().map(Byte::exact).collect::<Vec<_>>());
            }
        }
        let (mut contexts, mut reads, mut counters) = (Contexts::default(), Vec::new(), HashMap::new());
        let splits_a_block = |id: &ResourceId| {
            let shape = shadow.desc(*id);
            shape.format.is_block_compressed() && (shape.width % 4, shape.height % 4) != (0, 0)
        };
        let reported_resources = shadow.resource_ids().filter(splits_a_block).collect();
        let mut prediction = Prediction { reported_resources, ..Prediction::default() };
        for (index, step) in self.steps.iter().enumerate() {
            let effects = contexts.check_step(self, &shadow, step);
            if let Some(first) = effects.races_with {
                return Err(ProgramError::Race { first, second: index });
            }
            prediction.refused.push(effects.is_refused);
            prediction.breaks_rules |= effects.is_reported;
            if effects.operations.len() > MOST_OPERATIONS {
                return Err(ProgramError::TooLong { step: index, limit: MOST_OPERATIONS });
            }
            for operation in effects.operations.iter().filter(|_| step.on_context().0.is_none()) {
                reads.extend(perform(&mut memory, &mut counters, &shadow, operation)?);
            }
            contexts.follow(index, step, &effects);
        }
        for id in shadow.resource_ids() {
            prediction.bytes.push(match shadow.desc(id).sample_count {
                1 => Blocks::all(&shadow, id).into_iter().map(|blocks| view(&memory, &shadow, blocks)).collect(),
                _ => memory.bytes[id.0].clone(),
            });
        }
        Ok((prediction, reads))
    }
}

/// Returns what the CPU reads in the operation.
fn perform(
    memory: &mut Memory<'_>,
    counters: &mut HashMap<View, u32>,
    shadow: &crate::Program,
    operation: &Operation,
) -> Result<Option<MapRead>, ProgramError> {
    let read = |memory: &Memory<'_>, blocks: Blocks| MapRead { blocks, bytes: view(memory, shadow, blocks) };
    match *operation {
        Operation::Act(ref action) | Operation::CpuWrite(ref action) => memory.perform(action),
        Operation::Discard(dst) => memory.perform(&Action::Fill { dst, block: vec![Byte::UNDEFINED] }),
        Operation::CpuRead(blocks) => return Ok(Some(read(memory, blocks))),
        Operation::SetCounter(view, value) => _ = counters.insert(view, value),
        Operation::CopyCounter(dst, view) => {
            let block = counters.get(&view).unwrap_or(&0).to_le_bytes().map(Byte::exact).to_vec();
            memory.perform(&Action::Fill { dst, block });
        }
        // A ring buffer is mapped for every few bytes, so only those are touched.
        Operation::Map(
            Blocks { at, format: Format::UNKNOWN, .. },
            MapType::Write | MapType::WriteNoOverwrite,
            ref write,
        ) => {
            if let Some(write) = write {
                let part = Grid::all(shadow, at.0)[0].part([write.offset, 0, 0], [write.size, 1, 1]);
                memory.write_contents(at.0, &[part], &write.contents)?;
            }
        }
        Operation::Map(blocks, map_type, ref write) => {
            let seen = read(memory, blocks);
            let mut bytes = seen.bytes.clone();
            if map_type == MapType::WriteDiscard {
                bytes.fill(Byte::UNDEFINED);
            }
            if let Some(write) = write {
                let new = shadow.bytes_for(blocks.at.0, &write.contents, write.size as usize)?;
                bytes[write.offset as usize..].iter_mut().zip(new).for_each(|(byte, new)| *byte = Byte::exact(new));
            }
            store(memory, shadow, blocks, &bytes);
            return Ok(matches!(map_type, MapType::Read | MapType::ReadWrite).then_some(seen));
        }
    }
    Ok(None)
}

/// A box of a subresource, laid out as a map shows a whole one. Padding may be anything.
fn view(memory: &Memory<'_>, shadow: &crate::Program, blocks: Blocks) -> Vec<Byte> {
    let mut bytes = vec![Byte::UNDEFINED; blocks.mapped_len()];
    for (grid, offsets) in blocks.planes_in(shadow, blocks.size, None) {
        let stored = &memory.bytes[grid.at.0.0][grid.at.1 as usize];
        for (offset, &byte) in offsets.into_iter().zip(grid.rows().into_iter().flat_map(|row| &stored[row])) {
            if let Some(offset) = offset {
                bytes[offset as usize] = byte;
            }
        }
    }
    bytes
}

/// The reverse of [`view`].
fn store(memory: &mut Memory<'_>, shadow: &crate::Program, blocks: Blocks, bytes: &[Byte]) {
    let fills: Vec<Action> = blocks.fills(shadow, blocks.size, None, bytes).unwrap_or_default();
    fills.iter().for_each(|fill| memory.perform(fill));
}
