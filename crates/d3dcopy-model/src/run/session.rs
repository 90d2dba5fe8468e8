//! The objects of one program on a device, and its steps.

use std::any::Any;
use std::collections::HashMap;

use d3dcopy_core::{ListType, Region, ResourceFlags};
use d3dcopy_vk::{CommandList, Device, Error, Fence, Heap, Queue, Resource, SubresourceData};

use super::record::record;
use super::{Bench, Failure, Host, Recording, Run, Settings, StepResult};
use crate::model::grid::{Grid, Sub};
use crate::model::rules::{cpu_box, is_mappable};
use crate::{Contents, FenceId, ListId, Placement, Program, ResourceId, Step, Timeline};

struct Session<'a> {
    device: &'a Device,
    program: &'a Program,
    settings: Settings,
    /// The host's submissions that have not been waited for. They go before the resources do.
    host_work: Vec<Box<dyn Any>>,
    heaps: Vec<Heap>,
    resources: Vec<Resource>,
    /// Each list, with the steps that it has recorded since it was reset.
    lists: Vec<(CommandList, Vec<usize>)>,
    queues: HashMap<ListType, Queue>,
    fences: HashMap<FenceId, Fence>,
    recordings: Vec<Recording>,
}

/// Runs a program that has been admitted, and reads back the resources that are `wanted`.
pub(super) fn run(
    bench: &Bench,
    program: &Program,
    settings: Settings,
    wanted: &dyn Fn(ResourceId) -> bool,
) -> Result<Run, Failure> {
    let (device, mut run) = (&bench.device, Run::default());
    let heaps = program.heaps.iter().map(|desc| device.create_heap(desc)).collect::<Result<Vec<_>, _>>()?;
    let mut session = Session {
        device,
        program,
        settings,
        host_work: Vec::new(),
        resources: create_resources(bench, program, &heaps, &mut run)?,
        heaps,
        lists: program.lists.iter().map(|&list_type| (device.create_command_list(list_type), Vec::new())).collect(),
        queues: bench.queues.clone(),
        fences: HashMap::new(),
        recordings: Vec::new(),
    };
    session.lists.iter_mut().for_each(|(list, _)| list.set_tracing(settings.tracing));
    let exported =
        program.resource_ids().filter(|id| settings.host.is_some() && (id.0 + program.steps.len()).is_multiple_of(3));
    // Such a texture is exported for the host's other queues. It is then copied in `GENERAL`, which layer 1.3.239
    // advises against.
    let is_simultaneous = |id: &ResourceId| program.desc(*id).flags.contains(ResourceFlags::ALLOW_SIMULTANEOUS_ACCESS);
    let exported = exported.filter(|id| !is_simultaneous(id) || device.vulkan().queue_families.len() > 1);
    // An exported texture leaves its aliases to the host.
    for id in exported.filter(|id| matches!(program.resources[id.0].placement, Placement::Committed(..))) {
        device.export(&session.resources[id.0])?;
    }
    program.resource_ids().try_for_each(|id| session.fill(id))?;
    // The other queues are not ordered after the one that filled the resources.
    session.wait_idle()?;

    for step in 0..program.steps.len() {
        let refusal = match session.step(step) {
            Err(Failure::Device(error @ (Error::Refused(_) | Error::Desc(_) | Error::OutOfRange { .. }))) => {
                Some(error)
            }
            other => other.map(|()| None)?,
        };
        run.steps.push(StepResult { refusal, findings: bench.take_findings() });
    }
    session.wait_idle()?;
    for id in program.resource_ids() {
        run.bytes.push(if wanted(id) { session.read(id)? } else { Vec::new() });
    }
    run.recordings = std::mem::take(&mut session.recordings);
    // The objects are destroyed here, so that validation messages about their destruction count against this program.
    drop(session);
    device.wait_idle()?;
    run.messages = bench.messages.try_iter().collect();
    Ok(run)
}

fn create_resources(bench: &Bench, program: &Program, heaps: &[Heap], run: &mut Run) -> Result<Vec<Resource>, Failure> {
    let device = &bench.device;
    let resources = program.resource_ids().zip(&program.resources).map(|(id, decl)| {
        let created = bench.create(id, run, || match decl.placement {
            Placement::Committed(heap_type, flags) => {
                device.create_committed_resource_with_flags(&decl.desc, heap_type, flags, decl.initial_state)
            }
            Placement::Placed(heap, offset) => {
                device.create_placed_resource(&heaps[heap.0], offset, &decl.desc, decl.initial_state)
            }
            Placement::Reserved(_) => device.create_reserved_resource(&decl.desc, decl.initial_state),
        });
        let named = created.inspect(|resource| resource.set_name(&decl.name));
        named.map_err(|error| Failure::Creation { name: decl.name.clone(), error })
    });
    resources.collect()
}

impl Session<'_> {
    fn queue(&mut self, list_type: ListType) -> Queue {
        self.queues.entry(list_type).or_insert_with(|| self.device.create_queue(list_type)).clone()
    }

    fn fence(&mut self, id: FenceId) -> Fence {
        self.fences.entry(id).or_insert_with(|| self.device.create_fence(0)).clone()
    }

    fn wait(&self, fence: &Fence, value: u64) -> Result<(), Failure> {
        if fence.wait_timeout(value, self.settings.timeout)? { Ok(()) } else { Err(Failure::Timeout) }
    }

    fn wait_idle(&mut self) -> Result<(), Failure> {
        for queue in self.queues.values() {
            let fence = self.device.create_fence(0);
            queue.signal(&fence, 1)?;
            self.wait(&fence, 1)?;
        }
        self.host_work.clear();
        Ok(())
    }

    fn fill(&mut self, id: ResourceId) -> Result<(), Failure> {
        let Some(contents) = &self.program.resources[id.0].contents else { return Ok(()) };
        let grids = Grid::all(self.program, id);
        let bytes = self.program.bytes_for(id, contents, grids.iter().map(Grid::len).sum())?;
        if self.program.desc(id).is_buffer() && is_mappable(self.program, id) {
            self.wait_idle()?;
            return Ok(self.resources[id.0].map()?.write(0, &bytes)?);
        }
        let mut rest = bytes.as_slice();
        let parts = grids.iter().filter_map(|grid| rest.split_off(..grid.len()));
        let data: Vec<_> = parts.map(SubresourceData::packed).collect();
        Ok(self.queue(ListType::Direct).write_subresources(&self.resources[id.0], 0, &data)?)
    }

    fn read(&mut self, id: ResourceId) -> Result<Vec<Vec<u8>>, Error> {
        let (resource, grids) = (self.resources[id.0].clone(), Grid::all(self.program, id));
        if !is_mappable(self.program, id) {
            return self.queue(ListType::Direct).read_subresources(&resource, 0..grids.len() as u32);
        }
        if resource.desc().is_buffer() {
            return Ok(vec![resource.map()?.to_vec()?]);
        }
        let read = |grid: &Grid| {
            let mut bytes = vec![0; grid.len()];
            resource.read_from_subresource(grid.at.1, None, &mut bytes, None).map(|()| bytes)
        };
        grids.iter().map(read).collect()
    }

    fn step(&mut self, step: usize) -> Result<(), Failure> {
        match self.program.steps[step] {
            Step::Record { list, ref command } => {
                let (list, steps) = &mut self.lists[list.0];
                if list.is_closed() {
                    list.reset();
                }
                steps.push(step);
                list.set_unrestricted_pitch(self.program.unrestricted_pitch);
                record(list, &self.resources, command)?;
            }
            Step::Execute { queue, ref lists } => {
                lists.iter().try_for_each(|&list| self.close(list))?;
                let queue = self.queue(queue);
                // The host's submissions cannot be held back.
                let suits_host = queue.list_type() == ListType::Direct && !step.is_multiple_of(3);
                match self.settings.host.filter(|_| suits_host && !queue.is_held_back()) {
                    Some(host) => self.execute_in_host(host, lists)?,
                    None => queue.execute(&lists.iter().map(|list| &self.lists[list.0].0).collect::<Vec<_>>())?,
                }
            }
            Step::UpdateTileMappings { queue, resource, ref regions, heap, ref ranges } => {
                let (queue, heap) = (self.queue(queue), heap.map(|heap| &self.heaps[heap.0]));
                queue.update_tile_mappings((&self.resources[resource.0], regions), heap, ranges)?;
            }
            Step::CopyTileMappings { queue, dst, src } => {
                self.queue(queue)
                    .copy_tile_mappings((&self.resources[dst.0.0], dst.1), (&self.resources[src.0.0], src.1))?;
            }
            Step::Signal { by, fence, value } => match (by, self.fence(fence)) {
                (Timeline::Cpu, fence) => fence.signal(value)?,
                (Timeline::Queue(queue), fence) => self.queue(queue).signal(&fence, value)?,
            },
            Step::Wait { by, fence, value } => match (by, self.fence(fence)) {
                (Timeline::Cpu, fence) => self.wait(&fence, value)?,
                (Timeline::Queue(queue), fence) => self.queue(queue).wait(&fence, value)?,
            },
            Step::ReleaseFence { fence } => drop(self.fences.remove(&fence)),
            Step::WriteBuffer { resource, offset, size, ref contents } => {
                self.write_buffer(resource, offset, size, contents)?;
            }
            Step::WriteToSubresource { resource, subresource, region, ref contents } => {
                self.write_to_subresource((resource, subresource), region, contents)?;
            }
        }
        Ok(())
    }

    /// Records the commands of closed lists again, into a command buffer of the host's.
    fn execute_in_host(&mut self, host: Host, lists: &[ListId]) -> Result<(), Error> {
        let last_recording = |list: &ListId| self.recordings.iter().rfind(|recording| recording.list == *list);
        let work = host(self.device, &mut |recorder| {
            recorder.set_unrestricted_pitch(self.program.unrestricted_pitch);
            for recording in lists.iter().filter_map(last_recording) {
                for &step in &recording.steps {
                    if let Step::Record { command, .. } = &self.program.steps[step] {
                        record(recorder, &self.resources, command)?;
                    }
                }
                recorder.set_predication(None)?;
            }
            Ok(())
        })?;
        self.host_work.push(work);
        Ok(())
    }

    fn close(&mut self, id: ListId) -> Result<(), Error> {
        let (list, steps) = &mut self.lists[id.0];
        if !list.is_closed() {
            list.close()?;
            let (counters, trace) = (list.counters(), list.trace().cloned());
            self.recordings.push(Recording { list: id, steps: std::mem::take(steps), counters, trace });
        }
        Ok(())
    }

    fn write_buffer(&mut self, id: ResourceId, offset: u64, size: u64, contents: &Contents) -> Result<(), Failure> {
        self.wait_idle()?;
        let mapping = self.resources[id.0].map()?;
        // An oversized write is cut to one byte too many. The device refuses it just the same, and its data can be
        // allocated.
        let bytes = match size <= mapping.size() {
            true => self.program.bytes_for(id, contents, size as usize)?,
            false => vec![0; mapping.size() as usize + 1],
        };
        Ok(mapping.write(offset, &bytes)?)
    }

    fn write_to_subresource(&mut self, at: Sub, region: Option<Region>, contents: &Contents) -> Result<(), Failure> {
        self.wait_idle()?;
        // An invalid box gets enough bytes for any valid one, so that only the box can be the reason for a refusal.
        let bytes = match cpu_box(self.program, at, region) {
            Some(grid) => self.program.bytes_for(at.0, contents, grid.len())?,
            None => vec![0; self.program.desc(at.0).packed_size() as usize],
        };
        Ok(self.resources[at.0.0].write_to_subresource(at.1, region, SubresourceData::packed(&bytes))?)
    }
}
