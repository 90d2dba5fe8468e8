//! Buffers that stay mapped.

use d3dcopy_core::internal::{Packing, planes};
use d3dcopy_core::{BlockExtent, CopyPlan, Format, HeapFlags, HeapType, ResourceDesc, ResourceStates};
use d3dcopy_vk::Mapping;

use crate::{Error, Result, SubresourceData, d3d12};

#[derive(Debug)]
pub(crate) struct Page {
    pub buffer: d3d12::Resource,
    pub mapping: Mapping,
}

impl Page {
    /// The page holds zeros, except in the upload heap, where nothing is read before it is written.
    pub fn new(device: &d3d12::Device, size: u64, heap: HeapType) -> Result<Self> {
        let flags = if heap == HeapType::Upload { HeapFlags::CREATE_NOT_ZEROED } else { HeapFlags::empty() };
        let desc = ResourceDesc::buffer(size);
        let buffer = device.create_committed_resource_with_flags(&desc, heap, flags, ResourceStates::COMMON)?;
        Ok(Self { mapping: buffer.map()?, buffer })
    }

    /// Copies bytes from another page.
    pub fn copy_from(&self, offset: u64, (src, start): (&Self, u64), size: u64) -> Result<()> {
        // Mapped memory is never borrowed, so the bytes pass through the stack.
        const STEP: u64 = 2048;
        let mut chunk = [0; STEP as usize];
        (0..size).step_by(STEP as usize).try_for_each(|done| {
            let chunk = &mut chunk[..STEP.min(size - done) as usize];
            src.mapping.read(start + done, chunk).and_then(|()| self.mapping.write(offset + done, chunk))
        })
    }

    /// Writes the caller's data at `offset`, with no padding. `data` holds a box of the size `given`. If `plan` was
    /// clipped to a smaller box, only that part is written.
    #[inline]
    pub fn fill(
        &self,
        offset: u64,
        (format, plan): (Format, &CopyPlan),
        (data, given): (SubresourceData<'_>, BlockExtent),
    ) -> Result<()> {
        let (bytes, pitches) = data.into_parts();
        let to = Packing::tight(format, plan.extent).at(offset);
        let from = Packing::tight(format, given).with_pitches(pitches);
        let clamp = |number: u64| usize::try_from(number).unwrap_or(usize::MAX);
        for (plane, CopyPlan { mut extent, block_bytes, .. }) in (0..).zip(planes(format, *plan)) {
            let ((mut at, row_size), (start, row_pitch)) = (to.plane(plane), from.plane(plane));
            if row_pitch == row_size && (extent.depth == 1 || from.slice_pitch == to.slice_pitch) {
                extent = BlockExtent { width: extent.count(), height: 1, depth: 1 };
            }
            let rest = bytes.get(clamp(start)..).unwrap_or_default();
            let rows =
                SubresourceData::pitched(rest, clamp(row_pitch), clamp(from.slice_pitch)).rows(extent, block_bytes);
            let in_all_bytes = |error| match error {
                Error::OutOfRange { size, .. } => {
                    Error::OutOfRange { offset: start, size, available: bytes.len() as u64 }
                }
                other => other,
            };
            for row in rows.map_err(in_all_bytes)? {
                self.mapping.write(at, row)?;
                at += row.len() as u64;
            }
        }
        Ok(())
    }
}
