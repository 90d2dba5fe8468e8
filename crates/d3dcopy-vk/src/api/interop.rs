//! Importing the host's buffers and images, and exporting ours.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use d3dcopy_core::{HeapType, InitialState, ResourceDesc};

use super::Device;
use crate::driver::{Error, Result};
use crate::resource::{BufferImport, Export, ImageImport, Resource};

impl Device {
    /// Makes a resource of a range of the host's buffer. It is never mapped, named or destroyed here.
    ///
    /// `heap` says which of D3D's rules apply. An upload buffer needs only `TRANSFER_SRC`, a readback buffer only
    /// `TRANSFER_DST`, and any other both. `keep_alive` is dropped when no handle, list or running work needs the
    /// resource any more.
    ///
    /// # Safety
    /// - The buffer is one of this device, bound to memory, and created as its import says.
    /// - It stays alive until `keep_alive` is dropped, and no other resource of this device covers the same memory.
    /// - If the device was given queues of several families, it is shared among them.
    /// - The host's own accesses, the CPU's included, do not race with the work that uses the resource.
    pub unsafe fn import_buffer(
        &self,
        desc: &ResourceDesc,
        heap: HeapType,
        import: BufferImport,
        keep_alive: impl Any + Send + Sync,
    ) -> Result<Resource> {
        self.create(desc, heap, |info, _| Resource::import_buffer(self.driver(), info, import, Arc::new(keep_alive)))
            .inspect(|resource| self.scheduler().note_import(resource))
    }

    /// Makes a texture of the host's image, or of one image for each plane of a video format. They are never
    /// named or destroyed here.
    ///
    /// An image may have any usage, and `X8_D24` may stand for a format with stencil. A call that needs more fails with
    /// [`Error::MissingUsage`]. One multi-planar image can hold NV12, P010 or P016, and has the layout of its plane 0.
    ///
    /// `keep_alive` is dropped when no handle, list or running work needs the resource any more.
    ///
    /// # Safety
    /// - Each image is one of this device, bound to memory, created as its import says, and in the layout that
    ///   `state` means ([`Resource::vulkan_state`]).
    /// - They stay alive until `keep_alive` is dropped, and no other resource of this device covers the same memory.
    /// - If the device was given queues of several families, they are shared among them. Or else they are exclusive,
    ///   and belong to the main queue's family whenever a list uses them.
    pub unsafe fn import_images(
        &self,
        desc: &ResourceDesc,
        images: &[ImageImport],
        state: impl Into<InitialState>,
        keep_alive: impl Any + Send + Sync,
    ) -> Result<Resource> {
        self.create(desc, HeapType::Default, |info, _| {
            Resource::import_images(self.driver(), info, images, state.into(), Arc::new(keep_alive))
        })
        .inspect(|resource| self.scheduler().note_import(resource))
    }

    /// The handles of a resource, so that the host can sample from it or draw to it.
    ///
    /// From now on, each subresource is in the layout of its state ([`Resource::vulkan_state`]) after every execution
    /// and every flush of a recorder. Export before recording the calls that use it. This may submit to our queues.
    pub fn export(&self, resource: &Resource) -> Result<Export> {
        if !resource.0.belongs_to(self.driver()) {
            return Err(Error::ForeignObject);
        }
        resource.0.shared.store(true, Ordering::Relaxed);
        resource.0.placement.iter().for_each(|placement| placement.note_export());
        self.scheduler().export(resource)?;
        Ok(Export::of(&resource.0))
    }
}
