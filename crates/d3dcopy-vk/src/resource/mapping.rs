//! The CPU's access to resources.
//!
//! The device may be writing any mapped byte at any time, as D3D12's `Map` never waits. So no reference into mapped
//! memory is ever made: bytes are copied in and out with volatile accesses, under a lock that keeps threads apart.

use std::ptr::NonNull;
use std::sync::atomic::Ordering;

use d3dcopy_core::{BlockExtent, DescError, Region};

use super::{Resource, Storage};
use crate::driver::{Error, Result, lock};

/// A mapped buffer. Maps nest, and end when they are dropped.
///
/// Reading what the device is still writing gives unspecified bytes; wait for a fence first.
#[derive(Debug)]
pub struct Mapping {
    resource: Resource,
}

/// A subresource's bytes in the caller's memory.
#[doc(alias = "D3D12_SUBRESOURCE_DATA")]
#[derive(Clone, Copy, Debug)]
pub struct SubresourceData<'a> {
    bytes: &'a [u8],
    pitches: Option<(usize, usize)>,
}

impl<'a> SubresourceData<'a> {
    /// Rows of blocks with no padding, as a DDS file has them.
    pub fn packed(bytes: &'a [u8]) -> Self {
        Self { bytes, pitches: None }
    }

    /// Row `r` of slice `z` starts at `z * slice_pitch + r * row_pitch`.
    pub fn pitched(bytes: &'a [u8], row_pitch: usize, slice_pitch: usize) -> Self {
        Self { bytes, pitches: Some((row_pitch, slice_pitch)) }
    }

    /// Its bytes, and its pitches unless it is packed. Not part of the public API.
    #[doc(hidden)]
    pub fn into_parts(self) -> (&'a [u8], Option<(usize, usize)>) {
        (self.bytes, self.pitches)
    }

    /// Its rows, slice after slice, if it holds as many as `extent` has.
    pub fn rows(self, extent: BlockExtent, block_bytes: u32) -> Result<impl Iterator<Item = &'a [u8]>> {
        Ok(row_ranges(self.bytes.len(), self.pitches, extent, block_bytes)?.map(|range| &self.bytes[range]))
    }
}

/// The rows of a box in `length` bytes of the caller's, which are packed where there are no pitches.
fn row_ranges(
    length: usize,
    pitches: Option<(usize, usize)>,
    extent: BlockExtent,
    block_bytes: u32,
) -> Result<impl Iterator<Item = std::ops::Range<usize>>> {
    let row = extent.width.saturating_mul(block_bytes.into());
    let (height, depth) = (u64::from(extent.height), u64::from(extent.depth));
    let (row_pitch, slice_pitch) =
        pitches.map_or((row, row.saturating_mul(height)), |(row, slice)| (row as u64, slice as u64));
    let last_slice = depth.saturating_sub(1).saturating_mul(slice_pitch);
    let size = last_slice.saturating_add(height.saturating_sub(1).saturating_mul(row_pitch)).saturating_add(row);
    if size > length as u64 {
        return Err(Error::OutOfRange { offset: 0, size, available: length as u64 });
    }
    let starts = (0..depth).flat_map(move |z| (0..height).map(move |y| z * slice_pitch + y * row_pitch));
    Ok(starts.map(move |start| start as usize..(start + row) as usize))
}

/// A cache line: the unit in which mapped memory is copied where it is aligned.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
struct Line([u128; 4]);

/// How many of `length` bytes at `start` come before the first aligned line, and how many whole lines follow.
fn lines(start: NonNull<u8>, length: usize) -> (usize, usize) {
    let head = start.align_offset(align_of::<Line>()).min(length);
    (head, (length - head) / size_of::<Line>())
}

/// # Safety
/// `mapped` is valid for `bytes.len()` bytes, which no other thread is accessing.
unsafe fn store(mapped: NonNull<u8>, bytes: &[u8]) {
    let (head, count) = lines(mapped, bytes.len());
    // SAFETY: each index is below `bytes.len()`, and the lines start at an aligned address.
    unsafe {
        let (from, to) = (bytes.as_ptr().add(head).cast::<Line>(), mapped.add(head).cast::<Line>());
        (0..count).for_each(|line| to.add(line).write_volatile(from.add(line).read_unaligned()));
        (0..head)
            .chain(head + count * size_of::<Line>()..bytes.len())
            .for_each(|at| mapped.add(at).write_volatile(bytes[at]));
    }
}

/// # Safety
/// As for [`store`].
unsafe fn load(mapped: NonNull<u8>, bytes: &mut [u8]) {
    let (head, count) = lines(mapped, bytes.len());
    // SAFETY: each index is below `bytes.len()`, and the lines start at an aligned address.
    unsafe {
        let (from, to) = (mapped.add(head).cast::<Line>(), bytes.as_mut_ptr().add(head).cast::<Line>());
        (0..count).for_each(|line| to.add(line).write_unaligned(from.add(line).read_volatile()));
        (0..head)
            .chain(head + count * size_of::<Line>()..bytes.len())
            .for_each(|at| bytes[at] = mapped.add(at).read_volatile());
    }
}

impl Resource {
    /// Maps a buffer in a heap that the CPU can see. It never waits for the device.
    #[doc(alias = "Map")]
    pub fn map(&self) -> Result<Mapping> {
        self.0.info.check_mappable()?;
        if !self.desc().is_buffer() {
            return Err(DescError::NotMappable { why: "a texture's layout is opaque; use write_to_subresource" }.into());
        }
        self.address(0, 0)?;
        self.0.maps.fetch_add(1, Ordering::Relaxed);
        Ok(Mapping { resource: self.clone() })
    }

    /// The address of `size` bytes at `offset`, if they are mapped and inside the resource.
    fn address(&self, offset: u64, size: usize) -> Result<NonNull<u8>> {
        let (Storage::Buffer(spec), Some(start)) = (&self.0.storage, self.0.backing.mapped()) else {
            return Err(DescError::NotMappable { why: "its memory is the host's" }.into());
        };
        if offset.checked_add(size as u64).is_none_or(|end| end > spec.size) {
            return Err(Error::OutOfRange { offset, size: size as u64, available: spec.size });
        }
        // SAFETY: the resource lies inside the mapped buffer, and the offset inside the resource.
        Ok(unsafe { start.add((self.0.offset + offset) as usize) })
    }

    /// Writes rows at their offsets.
    pub(crate) fn write_rows<'a>(&self, rows: impl Iterator<Item = (u64, &'a [u8])>) -> Result<()> {
        let _exclusive = lock(&self.0.backing.cpu);
        for (offset, row) in rows {
            // SAFETY: `address` checked the range, and the lock keeps other threads out.
            unsafe { store(self.address(offset, row.len())?, row) };
        }
        Ok(())
    }

    /// Reads rows from their offsets into their ranges of `bytes`.
    pub(crate) fn read_rows(
        &self,
        rows: impl Iterator<Item = (u64, std::ops::Range<usize>)>,
        bytes: &mut [u8],
    ) -> Result<()> {
        let _exclusive = lock(&self.0.backing.cpu);
        for (offset, range) in rows {
            // SAFETY: `address` checked the range, and the lock keeps other threads out.
            unsafe { load(self.address(offset, range.len())?, &mut bytes[range]) };
        }
        Ok(())
    }

    /// The offsets of a box's rows, with its extent and block size; `None` for an empty box.
    fn stored_rows(
        &self,
        index: u32,
        region: Option<Region>,
    ) -> Result<Option<(impl Iterator<Item = u64>, BlockExtent, u32)>> {
        let Some((subresource, origin, extent)) = self.0.info.check_cpu_access(index, region)? else { return Ok(None) };
        let Storage::Buffer(spec) = &self.0.storage else {
            return Err(DescError::NotMappable { why: "it is an imported image" }.into());
        };
        let (layout, bytes) =
            (spec.subresources[index as usize], self.0.planes[subresource.plane as usize].block_bytes);
        let left = layout.offset + u64::from(origin.x * bytes);
        let row = move |z: u32, y: u32| {
            left + u64::from(origin.z + z) * layout.slice_pitch + u64::from(origin.y + y) * layout.row_pitch
        };
        Ok(Some(((0..extent.depth).flat_map(move |z| (0..extent.height).map(move |y| row(z, y))), extent, bytes)))
    }

    /// Writes a box, or all, of a subresource of a texture in a heap that the CPU can see. It does not wait.
    #[doc(alias = "WriteToSubresource")]
    pub fn write_to_subresource(&self, index: u32, region: Option<Region>, data: SubresourceData<'_>) -> Result<()> {
        let Some((offsets, extent, block_bytes)) = self.stored_rows(index, region)? else { return Ok(()) };
        self.write_rows(offsets.zip(data.rows(extent, block_bytes)?))
    }

    /// Reads a box, or all, of a subresource of a texture in a heap that the CPU can see. It does not wait.
    ///
    /// `pitches` are those of the rows and the slices in `bytes`; with `None` they are packed.
    #[doc(alias = "ReadFromSubresource")]
    pub fn read_from_subresource(
        &self,
        index: u32,
        region: Option<Region>,
        bytes: &mut [u8],
        pitches: Option<(usize, usize)>,
    ) -> Result<()> {
        let Some((offsets, extent, block_bytes)) = self.stored_rows(index, region)? else { return Ok(()) };
        self.read_rows(offsets.zip(row_ranges(bytes.len(), pitches, extent, block_bytes)?), bytes)
    }
}

impl Mapping {
    /// The buffer's size in bytes.
    pub fn size(&self) -> u64 {
        self.resource.desc().width
    }

    /// Copies bytes into the buffer.
    pub fn write(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.resource.write_rows(std::iter::once((offset, bytes)))
    }

    /// Copies bytes out of the buffer.
    pub fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.resource.read_rows(std::iter::once((offset, 0..bytes.len())), bytes)
    }

    /// A copy of the whole buffer.
    pub fn to_vec(&self) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.size() as usize];
        self.read(0, &mut bytes).map(|()| bytes)
    }

    /// The address of the buffer's first byte. It stays valid while the resource lives, and the memory is coherent.
    pub fn as_ptr(&self) -> *mut u8 {
        self.resource.address(0, 0).map_or(std::ptr::null_mut(), NonNull::as_ptr)
    }
}

impl Drop for Mapping {
    #[doc(alias = "Unmap")]
    fn drop(&mut self) {
        self.resource.0.maps.fetch_sub(1, Ordering::Relaxed);
    }
}
