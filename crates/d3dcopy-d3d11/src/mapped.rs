//! A subresource while it is mapped.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::memory::Window;
use crate::{DescError, Error, MapType, Resource, Result};

/// A mapped subresource. Dropping it is `Unmap`.
///
/// Bytes are copied in and out, and never borrowed, because the device may use the same memory meanwhile: after
/// [`MapType::WriteNoOverwrite`], or when `Compatible` performs a copy of a mapped resource.
#[doc(alias = "D3D11_MAPPED_SUBRESOURCE", alias = "Unmap")]
#[derive(Debug)]
#[must_use = "dropping it unmaps the subresource"]
pub struct Mapped {
    pub(crate) resource: Resource,
    pub(crate) subresource: u32,
    pub(crate) map_type: MapType,
    pub(crate) window: Window,
    /// On a deferred context, where that context sees that the resource is mapped.
    pub(crate) deferred: Option<Arc<AtomicBool>>,
}

impl Window {
    /// Turns an offset in the window into one in its page, and fails if the range reaches outside the window.
    #[inline]
    fn locate(&self, offset: u64, length: usize) -> Result<u64> {
        match offset.checked_add(length as u64) {
            Some(end) if end <= self.size => Ok(self.packing.offset + offset),
            _ => Err(Error::OutOfRange { offset, size: length as u64, available: self.size }),
        }
    }

    pub(crate) fn to_vec(&self) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.size as usize];
        self.page.mapping.read(self.packing.offset, &mut bytes).map(|()| bytes)
    }
}

impl Mapped {
    /// The subresource's size in bytes, over all slices and planes.
    pub fn size(&self) -> u64 {
        self.window.size
    }

    /// Bytes from one row of blocks to the next. Rows have no padding, and a buffer is one row.
    pub fn row_pitch(&self) -> u64 {
        self.window.packing.row_pitch
    }

    /// Bytes from one slice to the next. For video it spans all planes.
    pub fn depth_pitch(&self) -> u64 {
        self.window.packing.slice_pitch
    }

    /// Copies bytes into the subresource, unless it is mapped for [`MapType::Read`].
    #[inline]
    pub fn write(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        if self.map_type == MapType::Read {
            return Err(DescError::ReadOnlyMap.into());
        }
        self.window.page.mapping.write(self.window.locate(offset, bytes.len())?, bytes)
    }

    /// Copies bytes out of the subresource.
    pub fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.window.page.mapping.read(self.window.locate(offset, bytes.len())?, bytes)
    }

    /// A copy of the whole subresource.
    pub fn to_vec(&self) -> Result<Vec<u8>> {
        self.window.to_vec()
    }

    /// The address of its first byte. It is valid for [`Mapped::size`] bytes until this is dropped.
    #[doc(alias = "pData")]
    pub fn as_ptr(&self) -> *mut u8 {
        self.window.page.mapping.as_ptr().wrapping_add(self.window.packing.offset as usize)
    }
}

impl Drop for Mapped {
    #[inline]
    fn drop(&mut self) {
        if let Some(is_mapped) = &self.deferred {
            is_mapped.store(false, Ordering::Release);
        } else if let Some(memory) = self.resource.0.memory() {
            memory.set_mapped(self.subresource, false);
        }
    }
}
