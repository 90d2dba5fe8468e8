//! Runs D3D11 programs.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use d3dcopy_core::ListType;
use d3dcopy_d3d11::{
    Context, DeferredList, Device, Error, MapFlags, MapType, Mapped, Resource, SubresourceData, UnorderedAccessView,
};

use super::{Bench, Difference, Failure, Recording, Run, Runner, Shown, StepResult, Texels, compare};
use crate::d3d11::{InitialPart, Program, Step, View};
use crate::model::d3d11::layout::{Blocks, update_data};
use crate::model::grid::{Grid, Sub};
use crate::{ListId, Prediction, ResourceId};

impl Runner {
    /// As [`Runner::predict`], for D3D11.
    pub fn predict_d3d11(&mut self, program: &Program) -> Result<Prediction, Failure> {
        Ok(program.predict_with_reads(Some(*self.device(program.validation)?.capabilities()))?.0)
    }

    /// As [`Runner::run`], for D3D11. The run has one recording, of all the context's calls.
    pub fn run_d3d11(&mut self, program: &Program) -> Result<Run, Failure> {
        self.watch_d3d11(program, &program.shadow()?)
    }

    /// As [`Runner::check`], for D3D11. What each map for reading shows is compared too.
    pub fn check_d3d11(&mut self, program: &Program) -> Result<Run, Failure> {
        let capabilities = Some(*self.device(program.validation)?.capabilities());
        let ((prediction, reads), shadow) = (program.predict_with_reads(capabilities)?, program.shadow()?);
        let run = self.watch_d3d11(program, &shadow)?;
        let texels = |at: Sub| Texels::of(shadow.desc(at.0), at.1, shadow.desc(at.0).sample_count == 1);
        compare::compare(&shadow, &prediction, &run).map_err(|mut failure| {
            if let Failure::Bytes(wrong) = &mut failure {
                wrong.texels = texels((wrong.resource, wrong.subresource)).unwrap_or(wrong.texels.clone());
            }
            failure
        })?;
        for (read, actual) in reads.into_iter().zip(run.shown.values().filter_map(|shown| shown.bytes.clone())) {
            let ((resource, subresource), texels) = (read.blocks.at, Texels::of_blocks(&shadow, read.blocks));
            let name = program.resources[resource.0].name.clone();
            let difference = Difference { resource, name, subresource, texels, expected: read.bytes, actual };
            if difference.offsets().next().is_some() {
                return Err(Failure::Bytes(Box::new(difference)));
            }
        }
        Ok(run)
    }

    /// As [`Runner::shrink`], for D3D11.
    pub fn shrink_d3d11(&mut self, program: &Program, mut failure: Failure, budget: Duration) -> (Program, Failure) {
        let start = Instant::now();
        let has_time = || start.elapsed() < budget;
        let smallest = program.shrink_while(has_time, |candidate| {
            let other = self.check_d3d11(candidate).err();
            other.filter(|other| other.is_like(&failure)).map(|other| failure = other).is_some()
        });
        (smallest, failure)
    }

    fn watch_d3d11(&mut self, program: &Program, shadow: &crate::Program) -> Result<Run, Failure> {
        let super::Settings { tracing, timeout, .. } = self.settings;
        let bench = self.bench(program.validation)?;
        let result = Session::run(bench, program, shadow, tracing, timeout).and_then(|mut run| {
            bench.device.wait_idle()?;
            run.messages = bench.messages.try_iter().collect();
            Ok(run)
        });
        if !result.as_ref().is_ok_and(|run| run.messages.is_empty()) {
            self.benches.remove(&program.validation);
        }
        result
    }
}

struct Session<'a> {
    shadow: &'a crate::Program,
    timeout: Duration,
    context: Context,
    deferred: HashMap<usize, Context>,
    lists: HashMap<usize, DeferredList>,
    resources: Vec<Resource>,
    views: HashMap<View, UnorderedAccessView>,
    /// By their deferred context, if they have one.
    maps: HashMap<(Option<usize>, Sub), Mapped>,
    /// What the present step has shown.
    seen: Option<Shown>,
}

/// Calls `attempt` until it has a result.
fn poll<T>(timeout: Duration, mut attempt: impl FnMut() -> Result<Option<T>, Error>) -> Result<T, Failure> {
    let start = Instant::now();
    loop {
        match attempt()? {
            Some(result) => return Ok(result),
            None if start.elapsed() > timeout => return Err(Failure::Timeout),
            None => std::thread::sleep(Duration::from_micros(50)),
        }
    }
}

/// Whether the immediate context counts this step as a call, in findings and in its trace.
fn has_call_index(step: &Step) -> bool {
    match step {
        Step::CopyResource { .. }
        | Step::CopySubresourceRegion { .. }
        | Step::UpdateSubresource { .. }
        | Step::ResolveSubresource { .. }
        | Step::ClearRenderTarget { .. }
        | Step::ClearDepthStencil { .. }
        | Step::ClearUnorderedAccess { .. }
        | Step::SetCounter { .. }
        | Step::CopyStructureCount { .. }
        | Step::Discard { .. }
        | Step::ExecuteCommandList(_) => true,
        Step::Map { .. }
        | Step::Unmap { .. }
        | Step::WriteToSubresource { .. }
        | Step::ReadFromSubresource { .. }
        | Step::Deferred(..)
        | Step::FinishCommandList
        | Step::Flush
        | Step::WaitForEvent => false,
    }
}

fn with_pitches(bytes: &[u8], pitches: Option<(u32, u32)>) -> SubresourceData<'_> {
    pitches.map_or(SubresourceData::packed(bytes), |(row, slice)| {
        SubresourceData::pitched(bytes, row as usize, slice as usize)
    })
}

fn create(device: &Device, program: &Program, shadow: &crate::Program, id: ResourceId) -> Result<Resource, Failure> {
    let (decl, bytes) = (&program.resources[id.0], program.initial_bytes(shadow, id)?);
    let data =
        |part: InitialPart| with_pitches(&bytes[part.bytes], Some(part.pitches).filter(|_| !decl.pitches.is_empty()));
    let data: Vec<_> = program.initial_parts(shadow, id)?.into_iter().map(data).collect();
    let created = device.create_resource(&decl.desc, &data);
    let resource = created.map_err(|error| Failure::Creation { name: decl.name.clone(), error })?;
    resource.set_name(&decl.name);
    if let (Some(samples), Some(texture)) = (&shadow.resources[id.0].contents, resource.d3d12()) {
        let sizes: Vec<_> = Grid::all(shadow, id).iter().map(Grid::len).collect();
        let bytes = shadow.bytes_for(id, samples, sizes.iter().sum())?;
        let mut rest = &bytes[..];
        let data: Vec<_> =
            sizes.iter().filter_map(|&size| rest.split_off(..size).map(SubresourceData::packed)).collect();
        device.d3d12().create_queue(ListType::Direct).write_subresources(texture, 0, &data)?;
    }
    Ok(resource)
}

impl<'a> Session<'a> {
    fn run(
        bench: &Bench,
        program: &Program,
        shadow: &'a crate::Program,
        tracing: bool,
        timeout: Duration,
    ) -> Result<Run, Failure> {
        let (device, mut context) = Device::new(&bench.device, program.feature_level);
        context.set_tracing(tracing);
        let mut run = Run::default();
        let resources =
            shadow.resource_ids().map(|id| bench.create(id, &mut run, || create(&device, program, shadow, id)));
        let resources = resources.collect::<Result<_, _>>()?;
        let (deferred, lists, views, maps, seen) = Default::default();
        let (mut session, mut steps) =
            (Self { shadow, timeout, context, deferred, lists, resources, views, maps, seen }, Vec::new());
        for (index, step) in program.steps.iter().enumerate() {
            let result = session.create_view(step.on_context().1).and_then(|()| {
                steps.extend(has_call_index(step).then_some(index));
                session.step(step)
            });
            let refusal = match result {
                Ok(()) => None,
                Err(Failure::Device(
                    error @ (Error::Refused(_) | Error::Desc(_) | Error::OutOfRange { .. } | Error::WrongContext(_)),
                )) => Some(error),
                Err(failure) => return Err(failure),
            };
            run.shown.extend(session.seen.take().map(|shown| (index, shown)));
            run.steps.push(StepResult { refusal, findings: bench.take_findings() });
        }
        session.step(&Step::WaitForEvent)?;
        let (counters, trace) = (session.context.counters(), session.context.trace().cloned());
        run.recordings.push(Recording { list: ListId(0), steps, counters, trace });
        for resource in &session.resources {
            let desc = resource.desc();
            run.bytes.push(match resource.d3d12().filter(|_| desc.shape.sample_count > 1) {
                Some(texture) => bench
                    .device
                    .create_queue(ListType::Direct)
                    .read_subresources(texture, 0..desc.shape.subresource_count())?,
                None => (0..desc.subresource_count())
                    .map(|index| session.context.read_subresource(resource, index))
                    .collect::<Result<_, _>>()?,
            });
        }
        Ok(run)
    }

    /// Creates the view that a step names, if it is the first to do so.
    fn create_view(&mut self, step: &Step) -> Result<(), Failure> {
        if let Step::ClearUnorderedAccess { view, .. }
        | Step::SetCounter { view, .. }
        | Step::CopyStructureCount { src: view, .. } = *step
            && !self.views.contains_key(&view)
        {
            let (device, resource) = (self.context.device(), &self.resources[view.resource.0]);
            self.views.insert(
                view,
                match view.has_counter {
                    true => device.create_counted_view(resource, view.part)?,
                    false => device.create_unordered_access_view(resource, view.part)?,
                },
            );
        }
        Ok(())
    }

    fn step(&mut self, step: &Step) -> Result<(), Failure> {
        let ((number, step), resources, views) = (step.on_context(), &self.resources, &self.views);
        let context = match number {
            Some(number) => {
                self.deferred.entry(number).or_insert_with(|| self.context.device().create_deferred_context())
            }
            None => &mut self.context,
        };
        let (get, part) = (|id: ResourceId| &resources[id.0], |(id, index): Sub| (&resources[id.0], index));
        match *step {
            Step::CopyResource { dst, src } => context.copy_resource(get(dst), get(src))?,
            Step::CopySubresourceRegion { dst, dst_origin, src, src_box, flags } => match flags {
                None => context.copy_subresource_region(part(dst), dst_origin, part(src), src_box)?,
                Some(flags) => context.copy_subresource_region1(part(dst), dst_origin, part(src), src_box, flags)?,
            },
            Step::UpdateSubresource { dst, dst_box, ref contents, pitches, flags } => {
                let bytes = update_data(self.shadow, dst, dst_box, pitches, contents);
                let data = with_pitches(&bytes, pitches);
                match flags {
                    None => context.update_subresource(part(dst), dst_box, data)?,
                    Some(flags) => context.update_subresource1(part(dst), dst_box, data, flags)?,
                }
            }
            Step::ResolveSubresource { dst, src, format } => {
                context.resolve_subresource(part(dst), part(src), format)?
            }
            Step::ClearRenderTarget { resource, view, rgba, ref rects } => {
                context.clear_view(get(resource), view, rgba, rects)?
            }
            Step::ClearDepthStencil { resource, view, depth, stencil } => {
                context.clear_depth_stencil(get(resource), view, depth, stencil)?;
            }
            Step::Map { at, map_type, flags, ref write } => {
                let mapped = poll(self.timeout, || match context.map(part(at), map_type, flags) {
                    Err(Error::WasStillDrawing) => Ok(None),
                    other => other.map(Some),
                })?;
                let bytes =
                    matches!(map_type, MapType::Read | MapType::ReadWrite).then(|| mapped.to_vec()).transpose()?;
                self.seen = Some(Shown { bytes, pitches: Some((mapped.row_pitch(), mapped.depth_pitch())) });
                if let Some(write) = write {
                    // An oversized write is cut to one byte too many. The device refuses it just the same, and its data
                    // can be allocated.
                    let fits = write.size <= mapped.size();
                    let bytes = if fits {
                        self.shadow.bytes_for(at.0, &write.contents, write.size as usize)?
                    } else {
                        vec![0; mapped.size() as usize + 1]
                    };
                    mapped.write(write.offset, &bytes)?;
                }
                self.maps.insert((number, at), mapped);
            }
            Step::Unmap { at } => drop(self.maps.remove(&(number, at))),
            Step::WriteToSubresource { at, region, ref contents, pitches } => {
                let bytes = update_data(self.shadow, at, region, pitches, contents);
                let mapped = context.map_opaque(part(at), MapType::Write, MapFlags::empty())?;
                mapped.write_to_subresource(region, with_pitches(&bytes, pitches))?;
            }
            Step::ReadFromSubresource { at, region } => {
                let blocks = Blocks::subresource(self.shadow, at).and_then(|whole| whole.cpu_part(region));
                let mut bytes = vec![0; blocks.map_or(0, |blocks| blocks.mapped_len())];
                let mapped = context.map_opaque(part(at), MapType::Read, MapFlags::empty())?;
                mapped.read_from_subresource(region, &mut bytes, None)?;
                self.seen = blocks.map(|_| Shown { bytes: Some(bytes), pitches: None });
            }
            Step::ClearUnorderedAccess { view, values } => context.clear_unordered_access(&views[&view], values)?,
            Step::SetCounter { view, value } => context.set_counter(&views[&view], value)?,
            Step::CopyStructureCount { dst, src } => context.copy_structure_count(get(dst.0), dst.1, &views[&src])?,
            Step::Discard { resource, view: None } => context.discard_resource(get(resource))?,
            Step::Discard { resource, view: Some(view) } => context.discard_view(get(resource), view)?,
            Step::FinishCommandList => {
                self.lists.insert(number.unwrap_or_default(), context.finish_command_list()?);
                self.maps.retain(|(context, _), _| *context != number);
            }
            Step::ExecuteCommandList(list) => match self.lists.get(&list) {
                Some(list) => context.execute_command_list(list)?,
                None => {
                    context.execute_command_list(&context.device().create_deferred_context().finish_command_list()?)?
                }
            },
            Step::Deferred(..) => {}
            Step::Flush => context.flush()?,
            Step::WaitForEvent => {
                let event = context.end_event();
                poll(self.timeout, || Ok(context.is_done(event)?.then_some(())))?;
            }
        }
        Ok(())
    }
}
