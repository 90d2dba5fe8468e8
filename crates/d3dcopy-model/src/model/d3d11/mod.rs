//! The model of D3D11.
//!
//! Bytes are kept plane by plane, in the memory of a *shadow*: a D3D12 program with the same resources and no steps.
//! `layout` translates between that and what a map shows. `rules` has D3D11's rules, and uses the model's D3D12 rules
//! for the calls that the two APIs share. Calls take effect at once, because D3D11 promises that they appear to.

pub(crate) mod layout;
pub(crate) mod rules;

use d3dcopy_core::d3d11::MapType;
use d3dcopy_core::{HeapType, ResourceDesc, Validation};

use super::grid::{Grid, Sub};
use super::memory::Memory;
use super::rules::Action;
use super::{Byte, Platform, Prediction, admit};
use crate::d3d11::{Program, Step};
use crate::{ProgramError, ResourceDecl, ResourceId};
use layout::Blocks;
use rules::Context;

/// What a map for reading shows at a step.
pub(crate) struct MapRead {
    pub at: Sub,
    pub bytes: Vec<Byte>,
}

impl Program {
    /// Runs it in the model of an ideal device.
    pub fn predict(&self) -> Result<Prediction, ProgramError> {
        Ok(self.predict_with_reads(None)?.0)
    }

    /// Checks the program's declarations and indices, and returns a D3D12 program with the same resources and no steps.
    pub(crate) fn shadow(&self) -> Result<crate::Program, ProgramError> {
        // The shadow is always `Compatible`, because the D3D11 rules decide for themselves what `Strict` refuses.
        let mut shadow = crate::Program::new(Validation::Compatible);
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

    /// The initial data of each subresource. It is empty if the resource has no contents or is multisampled.
    pub(crate) fn initial_data(&self, shadow: &crate::Program, id: ResourceId) -> Result<Vec<Vec<u8>>, ProgramError> {
        let Some(contents) = self.resources[id.0].contents.as_ref().filter(|_| shadow.desc(id).sample_count == 1)
        else {
            return Ok(Vec::new());
        };
        let sizes: Vec<usize> = Blocks::all(shadow, id).iter().map(Blocks::mapped_len).collect();
        let mut bytes = shadow.bytes_for(id, contents, sizes.iter().sum())?.into_iter();
        Ok(sizes.into_iter().map(|size| bytes.by_ref().take(size).collect()).collect())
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
        let (mut context, mut reads) = (Context::default(), Vec::new());
        let splits_a_block = |id: &ResourceId| {
            let shape = shadow.desc(*id);
            shape.format.is_block_compressed() && (shape.width % 4, shape.height % 4) != (0, 0)
        };
        let reported_resources = shadow.resource_ids().filter(splits_a_block).collect();
        let mut prediction =
            Prediction { refused: Vec::new(), breaks_rules: false, reported_resources, bytes: Vec::new() };
        for (index, step) in self.steps.iter().enumerate() {
            let effects = context.check_step(self, &shadow, step);
            if let Some(first) = effects.races_with {
                return Err(ProgramError::Race { first, second: index });
            }
            prediction.refused.push(effects.is_refused);
            prediction.breaks_rules |= effects.is_reported;
            effects.actions.iter().for_each(|action| memory.perform(action));
            if let Step::Map { at, map_type: MapType::Write | MapType::WriteNoOverwrite, write, .. } = step
                && shadow.desc(at.0).is_buffer()
            {
                // A ring buffer is mapped for every few bytes, so only those are touched.
                if let Some(write) = write.as_ref().filter(|_| effects.maps.is_some() && !effects.is_refused) {
                    let part = Grid::all(&shadow, at.0)[0].part([write.offset, 0, 0], [write.size, 1, 1]);
                    memory.write_contents(at.0, &[part], &write.contents)?;
                }
            } else if let (Step::Map { at, map_type, write, .. }, Some(blocks)) = (step, effects.maps) {
                let mut bytes = view(&memory, &shadow, blocks);
                match map_type {
                    MapType::Read | MapType::ReadWrite => reads.push(MapRead { at: *at, bytes: bytes.clone() }),
                    MapType::WriteDiscard => bytes.fill(Byte::UNDEFINED),
                    MapType::Write | MapType::WriteNoOverwrite => {}
                }
                if let Some(write) = write.as_ref().filter(|_| !effects.is_refused) {
                    let new = shadow.bytes_for(at.0, &write.contents, write.size as usize)?;
                    bytes[write.offset as usize..].iter_mut().zip(new).for_each(|(byte, new)| *byte = Byte::exact(new));
                }
                store(&mut memory, &shadow, blocks, &bytes);
            }
            context.follow(index, step, &effects);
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

/// All of a subresource, as a map shows it. Padding may be anything.
fn view(memory: &Memory<'_>, shadow: &crate::Program, blocks: Blocks) -> Vec<Byte> {
    let mut bytes = vec![Byte::UNDEFINED; blocks.mapped_len()];
    for (Grid { at, .. }, offsets) in blocks.planes_in(shadow, blocks.size, None) {
        for (offset, &byte) in offsets.into_iter().zip(&memory.bytes[at.0.0][at.1 as usize]) {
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
