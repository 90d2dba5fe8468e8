//! Command queues.

use std::sync::Arc;

use d3dcopy_vk::{CommandList, Error};

use crate::abi::*;
use crate::convert;
use crate::failure::{Answer, Failure, require};
use crate::fence::Fence;
use crate::heap::Heap;
use crate::interface::ID3D12CommandQueue;
use crate::list::List;
use crate::object::{Class, Object};
use crate::resource::operand;
use crate::shared::Shared;
use crate::tiles::{self, Size, Start};

pub struct Queue {
    inner: d3dcopy_vk::Queue,
    desc: D3D12_COMMAND_QUEUE_DESC,
    shared: Arc<Shared>,
}

class!(Queue: ID3D12CommandQueue);

impl Class for Queue {}

/// Priorities are accepted, and change nothing.
pub fn has_priority(priority: u32) -> bool {
    matches!(priority, D3D12_COMMAND_QUEUE_PRIORITY_NORMAL | D3D12_COMMAND_QUEUE_PRIORITY_HIGH)
}

impl Queue {
    pub fn new(shared: &Arc<Shared>, desc: &D3D12_COMMAND_QUEUE_DESC) -> Answer<Self> {
        convert::one_node(desc.NodeMask)?;
        require(desc.Flags & !D3D12_COMMAND_QUEUE_FLAG_DISABLE_GPU_TIMEOUT == 0, "the queue flags are not known")?;
        require(has_priority(desc.Priority as u32), "the priority is neither normal nor high")?;
        let inner = shared.device.create_queue(convert::list_type(desc.Type)?);
        Ok(Self { inner, desc: D3D12_COMMAND_QUEUE_DESC { NodeMask: 1, ..*desc }, shared: shared.clone() })
    }

    /// A change of mappings cannot return an error. If a valid one fails, later work would use the wrong memory.
    fn remapped(&self, result: Result<(), Error>) -> Answer {
        if !matches!(result, Ok(()) | Err(Error::Refused(_) | Error::ForeignObject)) {
            self.shared.remove_device(DXGI_ERROR_DEVICE_REMOVED);
        }
        Ok(result?)
    }
}

fn commands(list: &Com) -> Answer<&CommandList> {
    list.object::<List>("a list")?.executable()
}

impl ID3D12CommandQueue for Object<Queue> {
    fn ExecuteCommandLists(&self, count: u32, lists: In<Com>) -> Answer {
        // SAFETY: D3D12 defines `count` as the length of `lists`.
        let result = match unsafe { lists.array(count, "the array of lists") }? {
            [list] => self.inner.execute(&[commands(list)?]),
            lists => self.inner.execute(&lists.iter().map(commands).collect::<Answer<Vec<_>>>()?),
        };
        result.map_err(|error| {
            let id = match error {
                Error::WrongListType { .. } | Error::ForeignObject => {
                    D3D12_MESSAGE_ID_EXECUTECOMMANDLISTS_COMMANDLISTMISMATCH
                }
                Error::Refused(_) => return error.into(),
                _ => {
                    // `ExecuteCommandLists` cannot return an error, and later signals would claim that the work was
                    // done. So the device is removed.
                    self.shared.remove_device(DXGI_ERROR_DEVICE_REMOVED);
                    D3D12_MESSAGE_ID_DEVICE_REMOVAL_PROCESS_POSSIBLY_AT_FAULT
                }
            };
            Failure::from(error).with_id(id)
        })
    }

    fn UpdateTileMappings(
        &self,
        resource: Com,
        region_count: u32,
        starts: Start,
        sizes: Size,
        heap: Com,
        range_count: u32,
        range_flags: In<u32>,
        offsets: In<u32>,
        tile_counts: In<u32>,
        flags: u32,
    ) -> Answer {
        tiles::check_mapping_flags(flags)?;
        let (resource, heap) = (operand(&resource, "the resource")?, heap.optional::<Heap>("the heap")?);
        // SAFETY: each count is the length of the arrays after it.
        let (regions, ranges) = unsafe {
            (
                tiles::regions(region_count, starts, sizes)?,
                tiles::ranges(range_count, [range_flags, offsets, tile_counts])?,
            )
        };
        self.remapped(self.inner.update_tile_mappings((resource, &regions), heap.map(|heap| &heap.inner), &ranges))
    }

    fn CopyTileMappings(&self, dst: Com, to: Start, src: Com, from: Start, size: Size, flags: u32) -> Answer {
        tiles::check_mapping_flags(flags)?;
        let dst = (operand(&dst, "the destination")?, tiles::coordinate(to.required("the first tile")?));
        self.remapped(self.inner.copy_tile_mappings(dst, (operand(&src, "the source")?, tiles::region(from, size)?)))
    }

    fn Signal(&self, fence: Com, value: u64) -> Answer<HRESULT> {
        self.inner.signal(&fence.object::<Fence>("the fence")?.inner, value)?;
        Ok(S_OK)
    }

    fn Wait(&self, fence: Com, value: u64) -> Answer<HRESULT> {
        self.inner.wait(&fence.object::<Fence>("the fence")?.inner, value)?;
        Ok(S_OK)
    }

    fn GetTimestampFrequency(&self, frequency: Out<u64>) -> Answer<HRESULT> {
        frequency.required("the frequency")?;
        frequency.set(self.inner.device().timestamp_frequency()?);
        Ok(S_OK)
    }

    fn GetDesc(&self) -> Answer<D3D12_COMMAND_QUEUE_DESC> {
        Ok(self.desc)
    }
}
