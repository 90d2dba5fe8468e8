//! The helpers that everyone needs: getting bytes into and out of a resource.

use d3dcopy_core::{
    BlockExtent, CopyableFootprints, DescError, Footprint, HeapType, Location, Origin, ResourceDesc, ResourceStates,
    SubresourceFootprint,
};

use super::{CommandList, Commands, Queue};
use crate::driver::{Error, Result};
use crate::resource::{Resource, SubresourceData};

/// The footprints of subresources, with each sample of a multisampled one as a slice.
fn footprints(desc: &ResourceDesc, first: u32, count: usize, base: u64) -> Result<CopyableFootprints> {
    let mut layout = desc.copyable_footprints(first, u32::try_from(count).unwrap_or(u32::MAX), base)?;
    if desc.sample_count > 1 {
        layout.total_bytes = 0;
        for entry in &mut layout.subresources {
            let start = layout.total_bytes.next_multiple_of(d3dcopy_core::FOOTPRINT_OFFSET_ALIGNMENT);
            entry.footprint =
                Footprint { offset: base.wrapping_add(start), depth: desc.sample_count, ..entry.footprint };
            layout.total_bytes = start + entry.slice_pitch() * u64::from(desc.sample_count);
        }
    }
    Ok(layout)
}

fn extent_in_bytes(entry: &SubresourceFootprint) -> BlockExtent {
    BlockExtent { width: entry.row_size, height: entry.rows, depth: entry.footprint.depth }
}

impl<K> Commands<K> {
    /// Copies a whole subresource, of any kind of resource, to or from its footprint.
    fn copy_whole(&mut self, dst: Location<'_, Resource>, src: Location<'_, Resource>) -> Result<()> {
        let offset = |location: Location<'_, Resource>| {
            if let Location::Footprint(_, footprint) = location { footprint.offset } else { 0 }
        };
        let desc = if let Location::Subresource(resource, _) = dst { resource.desc() } else { src.resource().desc() };
        if desc.is_buffer() {
            self.copy_buffer_region(dst.resource(), offset(dst), src.resource(), offset(src), desc.width)
        } else if desc.sample_count > 1 {
            self.copy_samples(dst, src)
        } else {
            self.copy_texture_region(dst, Origin::ZERO, src, None)
        }
    }

    /// Writes subresources from index `first` into an upload buffer now, and records their copies to `dst`.
    ///
    /// `intermediate` needs [`ResourceDesc::required_intermediate_size`] bytes from `offset` on, and that size is returned.
    /// Each subresource is a call of its own: if one is refused, those before it stay recorded.
    ///
    /// [`Queue::write_subresources`] and [`Queue::read_subresource`] are the short way. By hand, it goes so:
    ///
    /// ```
    /// use d3dcopy_vk::{ResourceStates as State, *};
    ///
    /// let device = Device::open(&DeviceOptions::new())?;
    /// let desc = ResourceDesc::texture_2d(Format::R8_UNORM, 2, 2);
    /// let layout = desc.copyable_footprints(0, 1, 0)?;
    /// let (buffer, rows) = (ResourceDesc::buffer(layout.total_bytes), layout.subresources[0]);
    /// let texture = device.create_committed_resource(&desc, HeapType::Default, State::COPY_DEST)?;
    /// let upload = device.create_committed_resource(&buffer, HeapType::Upload, State::GENERIC_READ)?;
    /// let readback = device.create_committed_resource(&buffer, HeapType::Readback, State::COPY_DEST)?;
    ///
    /// let mut list = device.create_command_list(ListType::Direct);
    /// list.update_subresources(&texture, (&upload, 0), 0, &[SubresourceData::packed(&[1, 2, 3, 4])])?;
    /// list.transition(&texture, State::COPY_DEST, State::COPY_SOURCE)?;
    /// let (dst, src) = (Location::Footprint(&readback, rows.footprint), Location::Subresource(&texture, 0));
    /// list.copy_texture_region(dst, Origin::ZERO, src, None)?;
    /// list.close()?;
    ///
    /// let (queue, fence) = (device.create_queue(ListType::Direct), device.create_fence(0));
    /// queue.execute(&[&list])?;
    /// queue.signal(&fence, 1)?;
    /// fence.wait(1)?;
    ///
    /// let mut second_row = [0; 2];
    /// readback.map()?.read(rows.footprint.row_pitch.into(), &mut second_row)?;
    /// assert_eq!(second_row, [3, 4]);
    /// # Ok::<(), Error>(())
    /// ```
    #[doc(alias = "UpdateSubresources")]
    pub fn update_subresources(
        &mut self,
        dst: &Resource,
        (intermediate, offset): (&Resource, u64),
        first: u32,
        data: &[SubresourceData<'_>],
    ) -> Result<u64> {
        let layout = footprints(dst.desc(), first, data.len(), offset)?;
        let available = intermediate.map()?.size();
        if offset.checked_add(layout.total_bytes).is_none_or(|end| end > available) {
            return Err(Error::OutOfRange { offset, size: layout.total_bytes, available });
        }
        for (entry, data) in layout.subresources.iter().zip(data) {
            intermediate.write_rows(entry.row_offsets().zip(data.rows(extent_in_bytes(entry), 1)?))?;
        }
        for (index, entry) in (first..).zip(&layout.subresources) {
            self.copy_whole(Location::Subresource(dst, index), Location::Footprint(intermediate, entry.footprint))?;
        }
        Ok(layout.total_bytes)
    }
}

impl Queue {
    fn run(&self, record: impl FnOnce(&mut CommandList) -> Result<()>) -> Result<()> {
        let mut list = self.device().create_stateless_list(self.list_type());
        record(&mut list)?;
        list.close()?;
        self.execute(&[&list])
    }

    /// Uploads subresources from index `first`, after the queue's earlier work and without waiting.
    ///
    /// It works in any state, and changes none. A multisampled subresource takes one slice for each sample.
    pub fn write_subresources(&self, dst: &Resource, first: u32, data: &[SubresourceData<'_>]) -> Result<()> {
        let size = footprints(dst.desc(), first, data.len(), 0)?.total_bytes.max(1);
        let upload = self.device().create_committed_resource(
            &ResourceDesc::buffer(size),
            HeapType::Upload,
            ResourceStates::GENERIC_READ,
        )?;
        self.run(|list| list.update_subresources(dst, (&upload, 0), first, data).map(drop))
    }

    /// Waits for the queue's earlier work, and returns a subresource's rows with no padding.
    ///
    /// It works in any state, and changes none. A multisampled subresource gives one slice for each sample.
    pub fn read_subresource(&self, src: &Resource, index: u32) -> Result<Vec<u8>> {
        Ok(self.read_subresources(src, index..index.saturating_add(1))?.pop().ok_or(DescError::SubresourceRange {
            first: index,
            count: 1,
            total: src.desc().subresource_count(),
        })?)
    }

    /// As [`Queue::read_subresource`], for several at once.
    pub fn read_subresources(&self, src: &Resource, indices: std::ops::Range<u32>) -> Result<Vec<Vec<u8>>> {
        let layout = footprints(src.desc(), indices.start, indices.len(), 0)?;
        let readback = if src.heap_type() == HeapType::Readback {
            // A copy would wait for another queue's work on it, so this does too.
            self.wait_idle()?;
            self.device().scheduler().wait_for_uses(src)?;
            src.clone()
        } else {
            let desc = ResourceDesc::buffer(layout.total_bytes.max(1));
            let readback =
                self.device().create_committed_resource(&desc, HeapType::Readback, ResourceStates::COPY_DEST)?;
            let mut entries = indices.zip(&layout.subresources);
            self.run(|list| {
                entries.try_for_each(|(index, entry)| {
                    list.copy_whole(Location::Footprint(&readback, entry.footprint), Location::Subresource(src, index))
                })
            })?;
            self.wait_idle()?;
            readback
        };
        let read = |entry: &SubresourceFootprint| {
            let (mut bytes, row) = (vec![0; extent_in_bytes(entry).count() as usize], entry.row_size as usize);
            readback
                .read_rows(entry.row_offsets().zip((0..).map(|index| index * row..(index + 1) * row)), &mut bytes)
                .map(|()| bytes)
        };
        layout.subresources.iter().map(read).collect()
    }
}
