//! Reserved resources: a sparse buffer or image, with no memory of its own.
//!
//! Such an image stays in `GENERAL`. Its tiles may be another image's too, and a change of layout could rewrite them.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use ash::vk;
use d3dcopy_core::{Dimension, InitialState, ResourceDesc, ResourceInfo, TILE_BYTES};

use super::tiles::{MipTail, TileTable};
use super::{Backing, BufferSpec, ImageSpec, ResourceInner, Storage, formats};
use crate::driver::{Capabilities, Driver, Error, Owned, Result};

const IMAGE_FLAGS: vk::ImageCreateFlags = {
    use vk::ImageCreateFlags as F;
    F::from_raw(F::SPARSE_BINDING.as_raw() | F::SPARSE_RESIDENCY.as_raw() | F::SPARSE_ALIASED.as_raw())
};

/// Some of the device's address space for sparse resources (VUID-vkCreateBuffer-flags-09383).
struct AddressSpace(Arc<Driver>, u64);

impl AddressSpace {
    fn take(driver: &Arc<Driver>, size: u64) -> Result<Self> {
        let limit = driver.limits.sparse_address_space_size;
        let fits = |taken: u64| taken.checked_add(size).filter(|&all| all <= limit);
        match driver.reserved_bytes.fetch_update(Ordering::Relaxed, Ordering::Relaxed, fits) {
            Ok(_) => Ok(Self(driver.clone(), size)),
            Err(_) if size > limit => Err(Error::TooLarge { size, limit }),
            Err(_) => Err(Error::OutOfMemory),
        }
    }
}

impl Drop for AddressSpace {
    fn drop(&mut self) {
        self.0.reserved_bytes.fetch_sub(self.1, Ordering::Relaxed);
    }
}

/// The size of a tile in the texels of an image, which are blocks where the image stands in for a BC format.
pub(super) fn tile_extent(desc: &ResourceDesc, spec: &ImageSpec) -> [u32; 3] {
    let [width, height, depth] = desc.tile_shape().unwrap_or([1; 3]);
    let side = if desc.format.is_block_compressed() && !formats::is_compressed(spec.format) { 4 } else { 1 };
    [width / side, height / side, depth]
}

fn buffer_info(driver: &Driver, size: u64) -> vk::BufferCreateInfo<'_> {
    use vk::BufferCreateFlags as F;
    vk::BufferCreateInfo::default()
        .flags(F::SPARSE_BINDING | F::SPARSE_RESIDENCY | F::SPARSE_ALIASED)
        .size(size)
        .usage(BufferSpec::USAGE)
        .sharing_mode(driver.sharing_mode())
        .queue_family_indices(&driver.families)
}

/// What a reserved buffer asks of the memory of its tiles. The device has tiled resources.
pub(super) fn buffer_requirements(driver: &Driver) -> vk::MemoryRequirements {
    let (info, mut answer) = (buffer_info(driver, TILE_BYTES), vk::MemoryRequirements2::default());
    let query = vk::DeviceBufferMemoryRequirements::default().create_info(&info);
    // SAFETY: the device has the sparse features.
    unsafe { driver.device.get_device_buffer_memory_requirements(&query, &mut answer) };
    answer.memory_requirements
}

impl Driver {
    fn has_standard_tiles(&self, desc: &ResourceDesc, spec: &ImageSpec) -> bool {
        let ImageSpec { format, image_type, samples, usage, .. } = *spec;
        // SAFETY: the physical device is live, and has images with this format, usage and sample count.
        let aspects = unsafe {
            self.instance.get_physical_device_sparse_image_format_properties(
                self.physical,
                format,
                image_type,
                samples,
                usage,
                vk::ImageTiling::OPTIMAL,
            )
        };
        let [only] = aspects[..] else { return false };
        let (vk::Extent3D { width, height, depth }, tile) = (only.image_granularity, tile_extent(desc, spec));
        // lavapipe counts the granularity of a BC image in blocks.
        [width, height, depth] == tile || (formats::is_compressed(format) && [width * 4, height * 4, depth] == tile)
    }
}

impl Storage {
    /// As [`Storage::choose`], among the objects that can be sparse.
    pub(super) fn reserved(driver: &Driver, info: &ResourceInfo) -> Result<Self> {
        let (desc, capabilities) = (info.desc(), Capabilities { images: true, ..driver.capabilities });
        if !capabilities.tiled_resources {
            return Err(Error::MissingFeature("tiled resources, which need Vulkan's sparse residency"));
        }
        if desc.dimension == Dimension::Texture3D && !capabilities.tiled_volumes {
            return Err(Error::MissingFeature("tiled volumes, which need Vulkan's sparseResidencyImage3D"));
        }
        let sparse = |spec: &ImageSpec| ImageSpec { flags: spec.flags | IMAGE_FLAGS, ..*spec };
        let supports = |spec: &ImageSpec| driver.supports_image(&sparse(spec)) && driver.has_standard_tiles(desc, spec);
        match Self::choose(info, &capabilities, &supports)? {
            Self::Images(specs) => Ok(Self::Images(specs.iter().map(sparse).collect())),
            buffer if desc.is_buffer() => Ok(buffer),
            Self::Buffer(_) => Err(unsupported(desc, "no sparse image with standard blocks has its format and mips")),
        }
    }
}

fn unsupported(desc: &ResourceDesc, why: &'static str) -> Error {
    Error::UnsupportedReserved { format: desc.format, why }
}

/// The objects of a reserved resource, and what the driver asks of their memory.
type Sparse = (Backing, vk::MemoryRequirements, MipTail);

fn sparse_buffer(driver: &Arc<Driver>, size: u64) -> Result<Sparse> {
    let (size, limit) = (size.next_multiple_of(TILE_BYTES), driver.max_buffer_size);
    if size > limit {
        return Err(Error::TooLarge { size, limit });
    }
    let space = AddressSpace::take(driver, size)?;
    // SAFETY: the device has the sparse features, and the size is within its limits.
    let buffer = Owned::new(driver, unsafe { driver.device.create_buffer(&buffer_info(driver, size), None) }?);
    // SAFETY: the buffer is live.
    let requirements = unsafe { driver.device.get_buffer_memory_requirements(buffer.handle) };
    let backing = Backing { buffer: buffer.handle, keep_alive: Some(Arc::new((buffer, space))), ..Backing::on(driver) };
    Ok((backing, requirements, MipTail::NONE))
}

fn sparse_image(driver: &Arc<Driver>, desc: &ResourceDesc, spec: &ImageSpec) -> Result<Sparse> {
    let space = AddressSpace::take(driver, super::allocation::image_requirements(driver, spec).size)?;
    let (mut backing, requests) = Backing::unbound(driver, desc, std::slice::from_ref(spec))?;
    backing.keep_alive = Some(Arc::new(space));
    // SAFETY: the image is live.
    let [aspect] = unsafe { driver.device.get_image_sparse_memory_requirements(backing.images[0]) }[..] else {
        return Err(unsupported(desc, "its image needs memory for metadata"));
    };
    let tail = MipTail {
        first_mip: aspect.image_mip_tail_first_lod,
        tiles: aspect.image_mip_tail_size.div_ceil(TILE_BYTES) as u32,
        offset: aspect.image_mip_tail_offset,
        stride: aspect.image_mip_tail_stride,
    };
    let is_single = aspect.format_properties.flags.contains(vk::SparseImageFormatFlags::SINGLE_MIPTAIL);
    if is_single && spec.array_layers > 1 && tail.first_mip < spec.mip_levels {
        return Err(unsupported(desc, "the device packs the small mips of all its array slices together"));
    }
    Ok((backing, requests[0].requirements, tail))
}

impl ResourceInner {
    /// A resource none of whose tiles is mapped.
    pub fn reserved(driver: &Arc<Driver>, info: ResourceInfo, initial: InitialState) -> Result<Self> {
        // Only the driver can say how it packs mips, and it is asked about an image that has been checked and made.
        let info = info.reserved(u32::MAX, 0)?;
        let storage = Storage::on(driver, &info)?;
        let (backing, requirements, tail) = match &storage {
            Storage::Buffer(spec) => sparse_buffer(driver, spec.size)?,
            Storage::Images(specs) => sparse_image(driver, info.desc(), &specs[0])?,
        };
        if !TILE_BYTES.is_multiple_of(requirements.alignment) {
            return Err(Error::MissingFeature("sparse blocks of 64 KiB"));
        }
        let inner = Self::new(info.reserved(tail.first_mip, tail.tiles)?, storage, Arc::new(backing), initial);
        Ok(Self {
            tiles: Some(Box::new(TileTable::new(requirements.memory_type_bits, tail))),
            layouts: 0,
            is_general: true,
            ..inner
        })
    }
}
