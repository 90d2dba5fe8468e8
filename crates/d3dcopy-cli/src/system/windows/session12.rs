//! Runs a D3D12 script: its objects, its queues, and its uploads and reads.

use std::collections::HashMap;
use std::mem::ManuallyDrop;

use d3dcopy_model::portable::{Data, Op12, Script12};
use d3dcopy_model::{Command, Placement, ResourceDecl, ResourceId, Shown, Step, Timeline};
use d3dcopy_vk::{HeapType, ListType, ResourceDesc, ResourceStates, TileTarget};
use windows::Win32::Foundation::{E_INVALIDARG, WAIT_OBJECT_0};
use windows::Win32::Graphics::Direct3D12::*;
use windows::Win32::System::Threading::{CreateEventW, WaitForSingleObject};
use windows::core::{IUnknown, Interface, Owned};

use super::commands12::{borrowed, raw_box, tile, tile_span};
use super::device12::Device12;
use super::{OrStop, PATIENCE, Stop, pointer_to, row_offsets};
use crate::system::HANG;

type Result<T = ()> = std::result::Result<T, Stop>;

pub(super) struct Session<'a> {
    pub device: &'a Device12,
    pub script: &'a Script12,
    pub resources: Vec<ID3D12Resource>,
    heaps: Vec<ID3D12Heap>,
    queues: HashMap<ListType, ID3D12CommandQueue>,
    fences: HashMap<usize, ID3D12Fence>,
    /// What the device may use until the script ends.
    pub kept: Vec<IUnknown>,
}

/// Where a subresource lies in a buffer, and the bytes, rows and slices that it has there.
type Layout = (D3D12_PLACED_SUBRESOURCE_FOOTPRINT, [usize; 3]);

pub fn run(device: &Device12, script: &Script12) -> Result<Vec<Shown>> {
    let heaps: Vec<_> =
        script.heaps.iter().map(|desc| device.create_heap(desc).or_stop("CreateHeap")).collect::<Result<_>>()?;
    let create = |decl: &ResourceDecl| {
        let (call, heap) = match decl.placement {
            Placement::Committed(..) => ("CreateCommittedResource", None),
            Placement::Reserved(_) => ("CreateReservedResource", None),
            Placement::Placed(heap, offset) => {
                let room = device.room(&decl.desc);
                let fits = offset.is_multiple_of(room.Alignment)
                    && offset.saturating_add(room.SizeInBytes) <= script.heaps[heap.0].size;
                if !fits && room.SizeInBytes != u64::MAX {
                    return Err(Stop::Unsupported(
                        "a placed resource does not fit its place on this device".to_owned(),
                    ));
                }
                ("CreatePlacedResource", Some(&heaps[heap.0]))
            }
        };
        device.create_resource(decl, heap).or_stop(call)
    };
    let resources = script.resources.iter().map(create).collect::<Result<_>>()?;
    let (queues, fences, kept) = Default::default();
    // After a failure the device may still be using the objects, so they are never released.
    let (mut session, mut shown) =
        (ManuallyDrop::new(Session { device, script, resources, heaps, queues, fences, kept }), Vec::new());
    for op in &script.ops {
        shown.extend(session.perform(op)?.map(|bytes| Shown { bytes: Some(bytes), pitches: None }));
    }
    session.wait_idle()?;
    drop(ManuallyDrop::into_inner(session));
    Ok(shown)
}

fn wait(fence: &ID3D12Fence, value: u64) -> Result {
    // SAFETY: the event is closed only once it has fired, or the run has failed.
    unsafe {
        let event = Owned::new(CreateEventW(None, false, false, None).or_stop("CreateEvent")?);
        fence.SetEventOnCompletion(value, *event).or_stop("SetEventOnCompletion")?;
        let has_ended = WaitForSingleObject(*event, PATIENCE.as_millis() as u32) == WAIT_OBJECT_0;
        has_ended.then_some(()).ok_or_else(|| Stop::failed(HANG, "a wait did not end"))
    }
}

/// Lends the bytes of a buffer that the CPU sees.
fn with_map<T>(buffer: &ID3D12Resource, size: u64, body: impl FnOnce(&mut [u8]) -> T) -> Result<T> {
    let mut start = std::ptr::null_mut();
    // SAFETY: the buffer has that size, and the device is not using it.
    unsafe {
        buffer.Map(0, None, Some(&mut start)).or_stop("Map")?;
        let result = body(std::slice::from_raw_parts_mut(start.cast(), size as usize));
        buffer.Unmap(0, None);
        Ok(result)
    }
}

fn rows_in(&(placed, [row_size, rows, slices]): &Layout) -> impl Iterator<Item = std::ops::Range<usize>> {
    let (start, pitch) = (placed.Offset as usize, placed.Footprint.RowPitch as usize);
    row_offsets([rows, slices], (pitch, pitch * rows)).map(move |row| start + row..start + row + row_size)
}

impl Session<'_> {
    /// Returns the bytes of a read.
    fn perform(&mut self, op: &Op12) -> Result<Option<Vec<u8>>> {
        match op {
            Op12::Execute(queue, lists) => {
                let record = |commands: &Vec<Command>| {
                    self.list(*queue, |this, list| commands.iter().try_for_each(|it| this.record(list, it)))
                };
                let lists = lists.iter().map(record).collect::<Result<Vec<_>>>()?;
                self.execute(*queue, &lists)?;
            }
            Op12::Refuse(kind, command) => {
                let list = self.list(*kind, |this, list| this.record(list, command))?;
                // SAFETY: the list is open.
                let code = unsafe { list.Close() }.map_or_else(|error| error.code(), |()| Default::default());
                if code != E_INVALIDARG {
                    return Err(Stop::failed(
                        format!("Close gave {:#x} after an invalid call", code.0),
                        "Windows gives E_INVALIDARG",
                    ));
                }
            }
            Op12::Call(step) => self.call(step)?,
            Op12::Idle => self.wait_idle()?,
            Op12::WriteBuffer(id, offset, data) => {
                let bytes = data.bytes();
                with_map(&self.resources[id.0], self.desc(*id).width, |mapped| {
                    mapped[*offset as usize..][..bytes.len()].copy_from_slice(&bytes)
                })?;
            }
            // SAFETY: the data fills the box.
            Op12::WriteTexture((id, index), region, (row, slice), data) => unsafe {
                let (texture, region, bytes) = (&self.resources[id.0], region.map(raw_box), data.bytes());
                texture.Map(*index, Some(&D3D12_RANGE::default()), None).or_stop("Map of a texture")?;
                texture
                    .WriteToSubresource(*index, pointer_to(&region), bytes.as_ptr().cast(), *row, *slice)
                    .or_stop("WriteToSubresource")?;
                texture.Unmap(*index, None);
            },
            Op12::Upload(id, data) => self.upload(*id, data)?,
            Op12::Read(at) => return self.read(*at).map(Some),
        }
        Ok(None)
    }

    pub fn desc(&self, id: ResourceId) -> &ResourceDesc {
        &self.script.resources[id.0].desc
    }

    fn queue(&mut self, kind: ListType) -> Result<ID3D12CommandQueue> {
        if !self.queues.contains_key(&kind) {
            let desc =
                D3D12_COMMAND_QUEUE_DESC { Type: D3D12_COMMAND_LIST_TYPE(kind.number() as i32), ..Default::default() };
            // SAFETY: the description outlives the call.
            self.queues.insert(kind, unsafe { self.device.0.CreateCommandQueue(&desc) }.or_stop("CreateCommandQueue")?);
        }
        Ok(self.queues[&kind].clone())
    }

    fn new_fence(&mut self) -> Result<ID3D12Fence> {
        // SAFETY: it takes no pointers.
        unsafe { self.device.0.CreateFence(0, D3D12_FENCE_FLAG_NONE) }.or_stop("CreateFence")
    }

    fn fence(&mut self, id: usize) -> Result<ID3D12Fence> {
        let fence = self.fences.get(&id).cloned().map_or_else(|| self.new_fence(), Ok)?;
        Ok(self.fences.entry(id).or_insert(fence).clone())
    }

    fn wait_for(&mut self, queue: &ID3D12CommandQueue) -> Result {
        let fence = self.new_fence()?;
        // SAFETY: it takes no pointers.
        unsafe { queue.Signal(&fence, 1) }.or_stop("Signal")?;
        wait(&fence, 1)
    }

    fn wait_idle(&mut self) -> Result {
        self.queues.clone().values().try_for_each(|queue| self.wait_for(queue))
    }

    /// An open list, which `record` has filled.
    fn list(
        &mut self,
        kind: ListType,
        record: impl FnOnce(&mut Self, &ID3D12GraphicsCommandList) -> Result,
    ) -> Result<ID3D12GraphicsCommandList> {
        let kind = D3D12_COMMAND_LIST_TYPE(kind.number() as i32);
        // SAFETY: these calls take no pointers.
        let list: ID3D12GraphicsCommandList = unsafe {
            let allocator: ID3D12CommandAllocator =
                self.device.0.CreateCommandAllocator(kind).or_stop("CreateCommandAllocator")?;
            let list = self.device.0.CreateCommandList(0, kind, &allocator, None).or_stop("CreateCommandList")?;
            self.kept.push(allocator.into());
            list
        };
        // A list goes before its allocator.
        self.kept.insert(0, list.clone().into());
        record(self, &list).map(|()| list)
    }

    fn execute(&mut self, kind: ListType, lists: &[ID3D12GraphicsCommandList]) -> Result {
        let queue = self.queue(kind)?;
        // SAFETY: the session keeps the lists, and all that they name.
        unsafe {
            lists.iter().try_for_each(|list| list.Close()).or_stop("Close")?;
            queue.ExecuteCommandLists(&lists.iter().map(|list| list.cast().ok()).collect::<Vec<_>>());
        }
        Ok(())
    }

    fn call(&mut self, step: &Step) -> Result {
        // SAFETY: each array has the length that is given with it.
        unsafe {
            match *step {
                Step::Signal { by: Timeline::Cpu, fence, value } => {
                    self.fence(fence.0)?.Signal(value).or_stop("Signal")?
                }
                Step::Signal { by: Timeline::Queue(queue), fence, value } => {
                    self.queue(queue)?.Signal(&self.fence(fence.0)?, value).or_stop("Signal")?
                }
                Step::Wait { by: Timeline::Cpu, fence, value } => wait(&self.fence(fence.0)?, value)?,
                Step::Wait { by: Timeline::Queue(queue), fence, value } => {
                    self.queue(queue)?.Wait(&self.fence(fence.0)?, value).or_stop("Wait")?
                }
                Step::ReleaseFence { fence } => drop(self.fences.remove(&fence.0)),
                Step::UpdateTileMappings { queue, resource, ref regions, heap, ref ranges } => {
                    let (starts, sizes): (Vec<_>, Vec<_>) =
                        regions.iter().map(|it| (tile(it.start), tile_span(it.span))).unzip();
                    let counts: Vec<_> = ranges.iter().map(|range| range.count.unwrap_or_default()).collect();
                    let targets = ranges.iter().map(|range| match range.target {
                        TileTarget::Heap(first) => (D3D12_TILE_RANGE_FLAG_NONE, first),
                        TileTarget::Single(first) => (D3D12_TILE_RANGE_FLAG_REUSE_SINGLE_TILE, first),
                        TileTarget::Null => (D3D12_TILE_RANGE_FLAG_NULL, 0),
                        TileTarget::Skip => (D3D12_TILE_RANGE_FLAG_SKIP, 0),
                    });
                    let (flags, firsts): (Vec<_>, Vec<_>) = targets.unzip();
                    self.queue(queue)?.UpdateTileMappings(
                        &self.resources[resource.0],
                        regions.len() as u32,
                        Some(starts.as_ptr()),
                        Some(sizes.as_ptr()),
                        heap.map(|heap| &self.heaps[heap.0]),
                        ranges.len() as u32,
                        Some(flags.as_ptr()),
                        Some(firsts.as_ptr()),
                        Some(counts.as_ptr()),
                        D3D12_TILE_MAPPING_FLAG_NONE,
                    );
                }
                Step::CopyTileMappings { queue, dst, src: (src, region) } => {
                    let (queue, [to, from]) = (self.queue(queue)?, [dst.0, src].map(|id| &self.resources[id.0]));
                    queue.CopyTileMappings(
                        to,
                        &tile(dst.1),
                        from,
                        &tile(region.start),
                        &tile_span(region.span),
                        D3D12_TILE_MAPPING_FLAG_NONE,
                    );
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The system's footprints of some subresources, and a buffer of their size.
    fn staging(
        &mut self,
        id: ResourceId,
        indices: std::ops::Range<u32>,
        heap: HeapType,
    ) -> Result<(Vec<Layout>, ID3D12Resource, u64)> {
        let (desc, count, mut total) = (self.desc(id), indices.len(), 0);
        let (mut placed, mut rows, mut sizes) =
            (vec![D3D12_PLACED_SUBRESOURCE_FOOTPRINT::default(); count], vec![0; count], vec![0; count]);
        let outputs = (Some(placed.as_mut_ptr()), Some(rows.as_mut_ptr()), Some(sizes.as_mut_ptr()));
        // SAFETY: each array has room for the count.
        unsafe {
            self.device.0.GetCopyableFootprints(
                &self.resources[id.0].GetDesc(),
                indices.start,
                count as u32,
                0,
                outputs.0,
                outputs.1,
                outputs.2,
                Some(&mut total),
            )
        };
        let layouts: Vec<Layout> = (0..count)
            .map(|at| (placed[at], [sizes[at] as usize, rows[at] as usize, placed[at].Footprint.Depth as usize]))
            .collect();
        let is_right = |(index, layout): (u32, &Layout)| {
            let texels = d3dcopy_model::Texels::of(desc, index, false);
            let has_size = texels.is_some_and(|it| {
                it.row_size == layout.1[0]
                    && Some(it.len) == layout.1.iter().try_fold(1_usize, |all, &side| all.checked_mul(side))
            });
            has_size && layout.0.Offset < total && rows_in(layout).all(|row| row.end as u64 <= total)
        };
        if total > 1 << 32 || !indices.zip(&layouts).all(is_right) {
            return Err(Stop::failed(
                "GetCopyableFootprints is wrong",
                format!("it gives {total} bytes, and first {:?}", layouts[0]),
            ));
        }
        let state = if heap == HeapType::Upload { ResourceStates::GENERIC_READ } else { ResourceStates::COPY_DEST };
        let decl = ResourceDecl::new("", ResourceDesc::buffer(total), heap).with_state(state);
        let buffer = self.device.create_resource(&decl, None).or_stop("CreateCommittedResource")?;
        self.kept.push(buffer.clone().into());
        Ok((layouts, buffer, total))
    }

    /// Copies between a resource and its footprints, and waits.
    fn transfer(
        &mut self,
        (id, first): (ResourceId, u32),
        buffer: &ID3D12Resource,
        layouts: &[Layout],
        is_upload: bool,
    ) -> Result {
        let list = self.list(ListType::Direct, |this, list| {
            let resource = &this.resources[id.0];
            for (index, (footprint, _)) in (first..).zip(layouts) {
                let location = |resource, kind, place| D3D12_TEXTURE_COPY_LOCATION {
                    pResource: borrowed(Some(resource)),
                    Type: kind,
                    Anonymous: place,
                };
                let own = location(
                    resource,
                    D3D12_TEXTURE_COPY_TYPE_SUBRESOURCE_INDEX,
                    D3D12_TEXTURE_COPY_LOCATION_0 { SubresourceIndex: index },
                );
                let rows = location(
                    buffer,
                    D3D12_TEXTURE_COPY_TYPE_PLACED_FOOTPRINT,
                    D3D12_TEXTURE_COPY_LOCATION_0 { PlacedFootprint: *footprint },
                );
                let [to, from] =
                    if is_upload { [(resource, own), (buffer, rows)] } else { [(buffer, rows), (resource, own)] };
                // SAFETY: the locations outlive the call.
                unsafe {
                    match this.desc(id).is_buffer() {
                        true => list.CopyBufferRegion(to.0, 0, from.0, 0, this.desc(id).width),
                        false => list.CopyTextureRegion(&to.1, 0, 0, 0, &from.1, None),
                    }
                }
            }
            Ok(())
        })?;
        self.execute(ListType::Direct, &[list])?;
        let queue = self.queue(ListType::Direct)?;
        self.wait_for(&queue)
    }

    fn upload(&mut self, id: ResourceId, data: &Data) -> Result {
        let ((layouts, buffer, total), bytes) =
            (self.staging(id, 0..self.desc(id).subresource_count(), HeapType::Upload)?, data.bytes());
        with_map(&buffer, total, |mapped| {
            let mut rest = &bytes[..];
            for row in layouts.iter().flat_map(rows_in) {
                mapped[row.clone()].copy_from_slice(rest.split_off(..row.len()).unwrap_or_default());
            }
        })?;
        self.transfer((id, 0), &buffer, &layouts, true)
    }

    fn read(&mut self, at: (ResourceId, u32)) -> Result<Vec<u8>> {
        if self.script.is_mapped(at.0) {
            return with_map(&self.resources[at.0.0], self.desc(at.0).width, |mapped| mapped.to_vec());
        }
        let (layouts, buffer, total) = self.staging(at.0, at.1..at.1 + 1, HeapType::Readback)?;
        self.transfer(at, &buffer, &layouts, false)?;
        with_map(&buffer, total, |mapped| rows_in(&layouts[0]).flat_map(|row| mapped[row].to_vec()).collect())
    }
}
