//! The host's buffers and images as resources, and ours as handles.

use std::any::Any;
use std::sync::Arc;

use ash::vk;
use d3dcopy_core::{BarrierLayout, HeapType, InitialState, ResourceDesc, ResourceInfo, ResourceStates};

use super::{
    Backing, BufferSpec, HostImage, ImageSpec, ONE_FOR_EACH_PLANE, Resource, ResourceInner, Storage, Viewable,
    image_count,
};
use crate::driver::{Driver, Error, Result, lock};

/// A range of one of the host's buffers.
#[derive(Clone, Copy, Debug)]
pub struct BufferImport {
    buffer: vk::Buffer,
    size: u64,
    usage: vk::BufferUsageFlags,
    offset: u64,
}

impl BufferImport {
    /// A buffer that was created with `info`, from its first byte on.
    pub fn new(buffer: vk::Buffer, info: &vk::BufferCreateInfo<'_>) -> Self {
        Self { buffer, size: info.size, usage: info.usage, offset: 0 }
    }

    /// The same, from the byte at `offset` on.
    #[must_use]
    pub fn at(self, offset: u64) -> Self {
        Self { offset, ..self }
    }
}

/// One of the host's images.
#[derive(Clone, Copy, Debug)]
pub struct ImageImport {
    image: vk::Image,
    spec: ImageSpec,
    viewable: Viewable,
    undefined: bool,
}

impl ImageImport {
    /// An image that was created with `info`, and is in the layout of the state that it is imported in.
    ///
    /// If `info` has a chain, that may list the formats of views, so we make none of another format than the image's own
    /// unless [`ImageImport::view_formats`] allows it.
    pub fn new(image: vk::Image, info: &vk::ImageCreateInfo<'_>) -> Self {
        let vk::ImageCreateInfo { image_type, format, extent, mip_levels, array_layers, samples, usage, flags, .. } =
            *info;
        let spec = ImageSpec {
            image_type,
            format,
            extent,
            mip_levels,
            array_layers,
            samples,
            usage,
            flags,
            stand_in: false,
            exclusive: info.sharing_mode == vk::SharingMode::EXCLUSIVE,
            is_viewed: false,
            is_import: true,
            has_one_layout: false,
            carrier: None,
        };
        let own = [format];
        let viewable = Viewable::of(format, flags, if info.p_next.is_null() { &[] } else { &own });
        Self { image, spec, viewable, undefined: false }
    }

    /// The same, for an image whose `VkImageFormatListCreateInfo` has these formats. With none, it has no such list.
    ///
    /// Only the samples of colour are reached through views. Without a suitable one they are copied to an image of ours.
    #[must_use]
    pub fn view_formats(self, formats: &[vk::Format]) -> Self {
        Self { viewable: Viewable::of(self.spec.format, self.spec.flags, formats), ..self }
    }

    /// The same, for an image that is still in `UNDEFINED`. A subresource gets its layout from the first call that names
    /// it, or from [`Device::export`](crate::Device::export).
    #[must_use]
    pub fn undefined(self) -> Self {
        Self { undefined: true, ..self }
    }

    /// Checks that it can hold a plane of `desc`.
    fn spec_for(&self, driver: &Driver, desc: &ResourceDesc, plane: u32) -> Result<ImageSpec> {
        let actual @ ImageSpec { format, usage, flags, .. } = self.spec;
        let needed = HostImage { format, usage, flags, viewable: self.viewable }.holding(driver, desc, plane)?;
        check(actual.image_type == needed.image_type, "the image has another dimension")?;
        check(actual.extent == needed.extent, "the image has another extent")?;
        check(actual.mip_levels == needed.mip_levels, "the image has another number of mips")?;
        check(actual.array_layers == needed.array_layers, "the image has another number of layers")?;
        check(actual.samples == needed.samples, "the image has another number of samples")?;
        Ok(ImageSpec { exclusive: actual.exclusive && driver.families.len() > 1, ..needed })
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

impl Export {
    pub(crate) fn of(resource: &ResourceInner) -> Self {
        match &resource.storage {
            Storage::Buffer(spec) => {
                Self::Buffer { buffer: resource.backing.buffer, offset: resource.offset, spec: spec.clone() }
            }
            Storage::Images(specs) => {
                Self::Images(resource.backing.images.into_iter().zip(specs.iter().copied()).collect())
            }
        }
    }
}

impl Resource {
    pub(crate) fn import_buffer(
        driver: &Arc<Driver>,
        info: ResourceInfo,
        import: BufferImport,
        keep_alive: Arc<dyn Any + Send + Sync>,
    ) -> Result<Self> {
        let BufferImport { buffer, size, usage, offset } = import;
        let (desc, heap) = (*info.desc(), info.heap_type());
        check(desc.sample_count == 1, "a buffer cannot hold a multisampled texture")?;
        let can_read = heap == HeapType::Readback || usage.contains(vk::BufferUsageFlags::TRANSFER_SRC);
        check(can_read, "the buffer needs TRANSFER_SRC")?;
        let can_write = heap == HeapType::Upload || usage.contains(vk::BufferUsageFlags::TRANSFER_DST);
        check(can_write, "the buffer needs TRANSFER_DST")?;
        let spec = BufferSpec { usage, ..BufferSpec::of(info.desc()) };
        if offset.checked_add(spec.size).is_none_or(|end| end > size) {
            return Err(Error::OutOfRange { offset, size: spec.size, available: size });
        }
        let storage = Storage::Buffer(spec);
        let backing = Backing { buffer, keep_alive: Some(keep_alive), ..Backing::on(driver) };
        let mut inner = ResourceInner::new(info, storage, Arc::new(backing), ResourceStates::COMMON.into());
        inner.offset = offset;
        inner.shared = true.into();
        Ok(Resource(Arc::new(inner)))
    }

    pub(crate) fn import_images(
        driver: &Arc<Driver>,
        info: ResourceInfo,
        images: &[ImageImport],
        state: InitialState,
        keep_alive: Arc<dyn Any + Send + Sync>,
    ) -> Result<Self> {
        let desc = *info.desc();
        info.check_initial_state(state)?;
        let planes = image_count(&desc, images.first().map_or(vk::Format::UNDEFINED, |first| first.spec.format));
        check(images.len() == planes, ONE_FOR_EACH_PLANE)?;
        let specs = (0..)
            .zip(images)
            .map(|(plane, import)| import.spec_for(driver, info.desc(), plane))
            .collect::<Result<_>>()?;
        let mut backing = Backing { keep_alive: Some(keep_alive), ..Backing::for_images(driver, info.desc()) };
        backing.images.iter_mut().zip(images).for_each(|(image, import)| *image = import.image);
        let mut inner = ResourceInner::new(info, Storage::Images(specs), Arc::new(backing), state);
        inner.shared = true.into();
        inner.assume_layouts();
        let mut layouts = lock(&inner.backing.layouts);
        let per_image = layouts.all().len() / planes as u32;
        for (plane, import) in (0..).zip(images) {
            if import.undefined || state == BarrierLayout::Undefined.into() {
                layouts.fill((plane * per_image..(plane + 1) * per_image).into(), vk::ImageLayout::UNDEFINED);
            }
        }
        drop(layouts);
        Ok(Resource(Arc::new(inner)))
    }
}
