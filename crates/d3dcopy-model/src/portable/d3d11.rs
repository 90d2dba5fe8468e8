//! A D3D11 program as the calls that fill, run and read it.

use d3dcopy_core::d3d11::{CopyFlags, Desc, FeatureLevel, MapFlags, MapType};
use d3dcopy_core::internal::data_size;
use d3dcopy_core::{Region, ResourceView};

use super::review::d3d11::{discards_as_target, has_known_answer};
use super::script::{complete_any_view, complete_view, is_defined};
use super::{Data, Reading, Readings, Review, Standing, Wanted};
use crate::d3d11::{InitialPart, Program, Step, update_data};
use crate::model::d3d11::contexts::Contexts;
use crate::model::d3d11::layout::Blocks;
use crate::model::grid::Sub;
use crate::{Byte, Contents, ProgramError, ResourceId, Texels};

/// The bytes of a row, the rows of a slice, and the slices, of what the CPU reads or writes.
pub type Rows = [usize; 3];

/// A call of a context.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "the fields are those of the steps")]
pub enum Call11 {
    /// One that has no data. Every view has its format and its count of slices, and that of a discard is a render target.
    Plain(Step),
    /// `UpdateSubresource`, or with flags `UpdateSubresource1`.
    Update { at: (ResourceId, u32), region: Option<Region>, data: Data, pitches: (u32, u32), flags: Option<CopyFlags> },
    /// `Map`, which is the next reading, and then a write at an offset that counts no padding.
    Map { at: (ResourceId, u32), map_type: MapType, flags: MapFlags, rows: Rows, write: Option<(usize, Data)> },
    /// A `Map` that must give `E_INVALIDARG`.
    RefuseMap((ResourceId, u32), MapType),
    /// `WriteToSubresource`, inside a map.
    WriteTo { at: (ResourceId, u32), region: Option<Region>, data: Data, pitches: (u32, u32) },
    /// `ReadFromSubresource`, inside a map. It is the next reading.
    ReadFrom { at: (ResourceId, u32), region: Option<Region>, rows: Rows },
    /// The next reading: a subresource, through a staging copy of its resource.
    Read((ResourceId, u32), Rows),
}

/// A resource's initial data, with the place of each subresource there.
pub type Initial = (Data, Vec<InitialPart>);

/// A call, with the number of its deferred context if it has one.
pub type Op11 = (Option<usize>, Call11);

/// All that is needed to hold a D3D11 to a program.
#[derive(Clone, Debug, Default)]
pub struct Script11 {
    /// How far it can be held to it.
    pub review: Review,
    /// The level of the device. No rule of copies tells 11_1 from 11_0, which more devices have.
    pub feature_level: FeatureLevel,
    /// Each resource's name, description and initial data.
    pub resources: Vec<(String, Desc, Option<Initial>)>,
    /// The calls.
    pub ops: Vec<Op11>,
    /// What the reads must show.
    pub readings: Readings,
    /// The steps that the model refuses.
    pub refused: Vec<usize>,
    /// The steps that are left out, because Windows' answer to them is not known.
    pub unsent: Vec<usize>,
}

fn rows_of(blocks: Blocks) -> Rows {
    let (row, slice) = blocks.pitches(blocks.size);
    [row, slice / row, blocks.size[2]].map(|it| it as usize)
}

/// The data of an update or a write, and its pitches.
fn pitched(
    shadow: &crate::Program,
    at: Sub,
    region: Option<Region>,
    contents: &Contents,
    pitches: Option<(u32, u32)>,
) -> (Data, (u32, u32)) {
    let data = Data::new(contents, update_data(shadow, at, region, pitches, contents).len());
    let tight = Blocks::subresource(shadow, at).map_or((0, 0), |whole| {
        let sides = region.map(|it| [(it.left, it.right), (it.top, it.bottom), (it.front, it.back)]);
        let side =
            |axis: usize| sides.map_or(whole.texels[axis], |sides| sides[axis].1.saturating_sub(sides[axis].0).into());
        whole.pitches([0, 1, 2].map(|axis| side(axis).div_ceil(whole.unit()[axis])))
    });
    (data, pitches.unwrap_or((tight.0 as u32, tight.1 as u32)))
}

impl Script11 {
    /// The script of a program.
    pub fn new(program: &Program, wanted: Wanted<'_>) -> Result<Self, ProgramError> {
        let program = &Program { is_portable: true, ..program.clone() };
        let ((prediction, reads), shadow) = (program.predict_with_reads(None)?, &program.shadow()?);
        let (review, feature_level) =
            (Review::of_d3d11(program, shadow), program.feature_level.min(FeatureLevel::L11_0));
        let refused = (0..program.steps.len()).filter(|&step| prediction.is_refused(step)).collect();
        let mut script = Self { review, feature_level, refused, ..Self::default() };
        for (id, decl) in shadow.resource_ids().zip(&program.resources) {
            let parts = program.initial_parts(shadow, id)?;
            let data =
                decl.contents.as_ref().zip(parts.last()).map(|(contents, last)| Data::new(contents, last.bytes.end));
            script.resources.push((decl.name.clone(), decl.desc, data.map(|data| (data, parts))));
        }
        let (mut contexts, mut reads) = (Contexts::default(), reads.into_iter());
        for (index, step) in program.steps.iter().enumerate() {
            let effects = contexts.check_step(program, shadow, step);
            let (context, call) = step.on_context();
            let read = effects.operations.iter().any(|it| it.reads()).then(|| reads.next()).flatten();
            match call {
                _ if effects.is_refused && !has_known_answer(program, shadow, step) => script.unsent.push(index),
                // The model has not measured the data of an update that it skips.
                Step::UpdateSubresource { .. }
                    if effects.is_reported
                        && effects.operations.is_empty()
                        && !has_known_answer(program, shadow, step) =>
                {
                    script.unsent.push(index)
                }
                Step::Map { at, map_type, .. } if effects.is_refused => {
                    script.ops.push((context, Call11::RefuseMap(*at, *map_type)))
                }
                // These do nothing in the model, and cannot be asked of Direct3D.
                Step::Unmap { at } if !contexts.all.get(&context).is_some_and(|it| it.mapped.contains(at)) => {}
                Step::ExecuteCommandList(list) if !contexts.lists.contains_key(list) => {}
                _ => {
                    if *call == Step::FinishCommandList {
                        script.unmap_all(&contexts, context);
                    }
                    let call = script.call(
                        program,
                        shadow,
                        (index, call.clone()),
                        read.map(|read| read.bytes).unwrap_or_default(),
                    );
                    script.ops.extend(call.map(|call| (context, call)));
                }
            }
            contexts.follow(index, step, &effects);
        }
        let mut numbers: Vec<_> = contexts.all.keys().copied().collect();
        numbers.sort();
        numbers.into_iter().for_each(|context| script.unmap_all(&contexts, context));
        for id in shadow.resource_ids().filter(|&id| shadow.desc(id).sample_count == 1) {
            let parts = Blocks::all(shadow, id).into_iter().zip(prediction.subresources(id));
            for (blocks, expected) in parts.filter(|part| wanted.contains(&id) || is_defined(part.1)) {
                script.expect(shadow, blocks, None, expected.clone());
                script.ops.push((None, Call11::Read(blocks.at, rows_of(blocks))));
            }
        }
        Ok(script)
    }

    fn unmap_all(&mut self, contexts: &Contexts, context: Option<usize>) {
        let mut mapped: Vec<_> =
            contexts.all.get(&context).into_iter().flat_map(|it| it.mapped.iter().copied()).collect();
        mapped.sort();
        self.ops.extend(mapped.into_iter().map(|at| (context, Call11::Plain(Step::Unmap { at }))));
    }

    fn expect(&mut self, shadow: &crate::Program, blocks: Blocks, step: Option<usize>, expected: Vec<Byte>) {
        let (name, texels) = (shadow.resources[blocks.at.0.0].name.clone(), Texels::of_blocks(shadow, blocks));
        self.readings.0.push(Reading { at: blocks.at, name, step, texels, expected });
    }

    /// `None` for a step that needs no call.
    fn call(
        &mut self,
        program: &Program,
        shadow: &crate::Program,
        (index, mut step): (usize, Step),
        read: Vec<Byte>,
    ) -> Option<Call11> {
        match &mut step {
            Step::UpdateSubresource { dst: at, dst_box: region, contents, pitches, flags } => {
                let (data, pitches) = pitched(shadow, *at, *region, contents, *pitches);
                let is_short = (data.len as u64) < data_size(program.desc(at.0), at.1, *region, pitches)
                    && !region.is_some_and(|it| it.is_empty());
                self.review.note(Standing::Impossible, "an update whose data ends before its box does", is_short);
                return Some(Call11::Update { at: *at, region: *region, data, pitches, flags: *flags });
            }
            Step::WriteToSubresource { at, region, contents, pitches } => {
                let (data, pitches) = pitched(shadow, *at, *region, contents, *pitches);
                return Some(Call11::WriteTo { at: *at, region: *region, data, pitches });
            }
            Step::Map { at, map_type, flags, write } => {
                let whole = Blocks::subresource(shadow, *at)?;
                self.expect(shadow, whole, Some(index), read);
                let write = write.as_ref().map(|it| (it.offset as usize, Data::new(&it.contents, it.size as usize)));
                return Some(Call11::Map { at: *at, map_type: *map_type, flags: *flags, rows: rows_of(whole), write });
            }
            Step::ReadFromSubresource { at, region } => {
                let part = Blocks::subresource(shadow, *at)?.cpu_part(*region)?;
                self.expect(shadow, part, Some(index), read);
                return Some(Call11::ReadFrom { at: *at, region: *region, rows: rows_of(part) });
            }
            Step::ClearRenderTarget { resource, view, .. } => {
                *view = complete_view(shadow.desc(*resource), *view, false)
            }
            Step::ClearDepthStencil { resource, view, .. } => {
                *view = complete_view(shadow.desc(*resource), *view, true)
            }
            Step::ClearUnorderedAccess { view, .. }
            | Step::SetCounter { view, .. }
            | Step::CopyStructureCount { src: view, .. } => {
                // Equal views must stay equal, and others apart. Only those of buffers have counters, and they are complete.
                complete_any_view(shadow.desc(view.resource), &mut view.part)
            }
            Step::Discard { resource, view: Some(view) } => {
                // Keeping the bytes is one way to discard them.
                matches!(*view, ResourceView::Texture(view) if discards_as_target(program.desc(*resource), view))
                    .then_some(())?;
                complete_any_view(shadow.desc(*resource), view);
            }
            _ => {}
        }
        Some(Call11::Plain(step))
    }
}
