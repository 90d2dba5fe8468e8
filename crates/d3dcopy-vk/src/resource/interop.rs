//! The host's buffers and images as resources, and ours as handles.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use ash::vk;
use d3dcopy_core::{HeapType, InitialState, ResourceDesc, ResourceInfo, ResourceStates, TextureLayout};

use super::{Backing, BufferSpec, ImageSpec, Resource, ResourceInner, Storage, formats};
use crate::error::{Error, Result};
use crate::{Device, lock};

/// One of the host's images, as it was created.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ImageImport {
    /// The image, bound to memory.
    pub image: vk::Image,
    /// Its format.
    pub format: vk::Format,
    /// Its usage.
    pub usage: vk::ImageUsageFlags,
    /// Its create flags.
    pub flags: vk::ImageCreateFlags,
    /// It is still in `UNDEFINED`, so its first use here must give it a layout.
    pub undefined: bool,
}

impl ImageImport {
    /// An image that was created with `info`, and is in the layout of the state that it is imported in.
    pub fn new(image: vk::Image, info: &vk::ImageCreateInfo<'_>) -> Self {
        Self { image, format: info.format, usage: info.usage, flags: info.flags, undefined: false }
    }

    /// The same, for an image that has not been given a layout yet.
    #[must_use]
    pub fn undefined(self) -> Self {
        Self { undefined: true, ..self }
    }
}

/// The Vulkan objects of a resource. They are valid while the resource lives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Export {
    /// A range of a buffer.
    Buffer {
        /// The buffer.
        buffer: vk::Buffer,
        /// Where the resource starts in it.
        offset: u64,
        /// Its size, and where a texture's subresources lie.
        spec: BufferSpec,
    },
    /// One image, or one for each plane of a video format.
    Images(Vec<(vk::Image, ImageSpec)>),
}

fn check(holds: bool, fault: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Import(fault)) }
}

fn imported_spec(desc: &ResourceDesc, plane: u32, import: &ImageImport) -> Result<ImageSpec> {
    let is_depth = formats::depth(desc.format).contains(&import.format);
    let is_colour = !desc.format.has_stencil() && formats::can_hold(import.format, desc.plane_format(plane));
    check(is_depth || is_colour, "the image's format cannot hold the description's")?;
    let needed = ImageSpec::minimal(desc, plane, import.format)
        .ok_or(Error::Import("no image of this format has these mips"))?;
    check(import.usage.contains(needed.usage), "the image lacks a usage that Device::storage asks for")?;
    check(import.flags.contains(needed.flags), "a multisampled colour image needs MUTABLE_FORMAT")?;
    Ok(ImageSpec { usage: import.usage, flags: import.flags, ..needed })
}

impl Device {
    /// Makes a resource of a range of the host's buffer. It is never mapped or destroyed here.
    ///
    /// `keep_alive` is dropped when no handle, list or running work needs the resource any more.
    ///
    /// # Safety
    /// - `buffer` is one of this device with `usage`, bound to memory, and holds the resource from `offset` on.
    /// - It stays alive until `keep_alive` is dropped, and no other resource of this device covers the same memory.
    /// - If the device was given queues of several families, it is shared among them.
    pub unsafe fn import_buffer(
        &self,
        desc: &ResourceDesc,
        (buffer, offset): (vk::Buffer, u64),
        usage: vk::BufferUsageFlags,
        keep_alive: impl Any + Send + Sync,
    ) -> Result<Resource> {
        let info = ResourceInfo::new(desc, HeapType::Default)?;
        check(desc.sample_count == 1, "a buffer cannot hold a multisampled texture")?;
        let copies = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
        check(usage.contains(copies), "the buffer needs TRANSFER_SRC and TRANSFER_DST")?;
        let storage = Storage::Buffer(BufferSpec { usage, ..BufferSpec::of(info.desc()) });
        let backing = Backing { buffer, keep_alive: Some(Arc::new(keep_alive)), ..Backing::default() };
        let mut inner =
            ResourceInner::new(self.driver(), info, storage, Arc::new(backing), ResourceStates::COMMON.into());
        inner.offset = offset;
        inner.shared = true.into();
        Ok(Resource(Arc::new(inner)))
    }

    /// Makes a texture of the host's image, or of one image for each plane of a video format. They are never
    /// destroyed here.
    ///
    /// `keep_alive` is dropped when no handle, list or running work needs the resource any more.
    ///
    /// # Safety
    /// - Each image is one of this device, bound to memory, created as its import says, with the type, extent, mips,
    ///   layers and samples that [`Device::storage`] gives for its format, and in the layout that `state` means.
    /// - They stay alive until `keep_alive` is dropped, and no other resource of this device covers the same memory.
    /// - If the device was given queues of several families, they are shared among them.
    pub unsafe fn import_images(
        &self,
        desc: &ResourceDesc,
        images: &[ImageImport],
        state: impl Into<InitialState>,
        keep_alive: impl Any + Send + Sync,
    ) -> Result<Resource> {
        let (info, state) = (ResourceInfo::new(desc, HeapType::Default)?, state.into());
        info.check_initial_state(state)?;
        check(desc.layout != TextureLayout::RowMajor, "a buffer or a row-major texture is not an image")?;
        let planes = if desc.format.has_stencil() { 1 } else { desc.format.plane_count() };
        check(images.len() == planes as usize, "one image is needed, or one for each plane of a video format")?;
        let specs = (0..)
            .zip(images)
            .map(|(plane, import)| imported_spec(info.desc(), plane, import))
            .collect::<Result<_>>()?;
        let mut backing = Backing { keep_alive: Some(Arc::new(keep_alive)), ..Backing::default() };
        backing.images.iter_mut().zip(images).for_each(|(image, import)| *image = import.image);
        let mut inner = ResourceInner::new(self.driver(), info, Storage::Images(specs), Arc::new(backing), state);
        inner.shared = true.into();
        inner.assume_layouts();
        let mut layouts = lock(&inner.backing.layouts);
        let per_image = layouts.len() / images.len();
        for (layouts, _) in layouts.chunks_mut(per_image).zip(images).filter(|(_, import)| import.undefined) {
            layouts.fill(vk::ImageLayout::UNDEFINED);
        }
        drop(layouts);
        Ok(Resource(Arc::new(inner)))
    }

    /// The handles of a resource, so that the host can sample from it or draw to it.
    ///
    /// From now on, each subresource is in the layout of its state ([`Resource::vulkan_state`]) after every execution
    /// and every flush of a recorder. Export before recording the lists that use it. This may submit to the queue.
    pub fn export(&self, resource: &Resource) -> Result<Export> {
        let inner = &*resource.0;
        if !Arc::ptr_eq(self.driver(), &inner.driver) {
            return Err(Error::ForeignObject);
        }
        inner.shared.store(true, Ordering::Relaxed);
        self.scheduler().publish(resource)?;
        Ok(match &inner.storage {
            Storage::Buffer(spec) => {
                Export::Buffer { buffer: inner.backing.buffer, offset: inner.offset, spec: spec.clone() }
            }
            Storage::Images(specs) => {
                Export::Images(inner.backing.images.into_iter().zip(specs.iter().copied()).collect())
            }
        })
    }
}
