//! How a description is held on a device: as an image of its own format, as stand-in images, or in a buffer.
//!
//! A buffer can hold any texture with one sample, so it is the last resort for a format, a size or a mip count that the
//! device lacks.

use ash::vk::{self, ImageUsageFlags as Usage};
use d3dcopy_core::{Dimension, Format, Numeric, ResourceDesc, ResourceFlags, ResourceInfo, Subresource, TextureLayout};

use super::{Carrier, formats};
use crate::driver::{Capabilities, Driver, Error, Result, lock};

/// The Vulkan objects that hold a resource, and how they must be created.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Storage {
    /// One buffer: for a buffer, a texture that the CPU can see, or one that no image can hold.
    Buffer(BufferSpec),
    /// One image, or one for each plane of a video format.
    Images(Vec<ImageSpec>),
}

/// A buffer that holds a resource.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BufferSpec {
    /// Its size in bytes.
    pub size: u64,
    /// Its usage.
    pub usage: vk::BufferUsageFlags,
    /// Where each subresource of a texture lies. Empty for a buffer.
    pub subresources: Vec<PitchedLayout>,
}

/// Where a subresource's rows of blocks lie, from the start of the resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PitchedLayout {
    /// Its first byte.
    pub offset: u64,
    /// Bytes from row to row.
    pub row_pitch: u64,
    /// Bytes from slice to slice.
    pub slice_pitch: u64,
}

/// An image that holds a texture, or one plane of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImageSpec {
    /// 1D, 2D or 3D.
    pub image_type: vk::ImageType,
    /// Its format.
    pub format: vk::Format,
    /// Its size. A stand-in for a format with larger blocks has one texel for each block.
    pub extent: vk::Extent3D,
    /// Its mips.
    pub mip_levels: u32,
    /// Its array layers.
    pub array_layers: u32,
    /// Its samples.
    pub samples: vk::SampleCountFlags,
    /// Its usage: what copies need, and what the description's flags ask for where the device has it.
    pub usage: vk::ImageUsageFlags,
    /// Its create flags.
    pub flags: vk::ImageCreateFlags,
    /// Whether `format` only stands in for the description's, so that a shader must decode it.
    pub stand_in: bool,
    /// Whether it belongs to the main queue's family alone, on a device that has several. See
    /// [`ImageSharing`](crate::ImageSharing).
    pub exclusive: bool,
    /// D3D lets views of it have other formats.
    pub(super) is_viewed: bool,
    pub(super) is_import: bool,
    /// It holds two planes, and a barrier cannot name one alone.
    pub(super) has_one_layout: bool,
    pub(super) carrier: Option<Carrier>,
}

impl ImageSpec {
    /// The create info of such an image, for one queue family.
    pub fn create_info<'a>(&self) -> vk::ImageCreateInfo<'a> {
        vk::ImageCreateInfo::default()
            .flags(self.flags)
            .image_type(self.image_type)
            .format(self.format)
            .extent(self.extent)
            .mip_levels(self.mip_levels)
            .array_layers(self.array_layers)
            .samples(self.samples)
            .tiling(vk::ImageTiling::OPTIMAL)
            .usage(self.usage)
    }

    /// Lends the create info that we use, with the queue families and the list of formats.
    pub(super) fn described<T>(&self, driver: &Driver, with: impl FnOnce(&vk::ImageCreateInfo<'_>) -> T) -> T {
        let (mut info, formats) = (self.create_info(), self.view_formats());
        let mut list = vk::ImageFormatListCreateInfo::default().view_formats(&formats);
        if !formats.is_empty() {
            info = info.push_next(&mut list);
        }
        if !self.exclusive {
            info = info.sharing_mode(driver.sharing_mode()).queue_family_indices(&driver.families);
        }
        with(&info)
    }

    /// An image of `format` for one plane, with only the usage that copies need. `None` if the plane's mips
    /// are not such an image's.
    pub(super) fn minimal(desc: &ResourceDesc, plane: u32, format: vk::Format) -> Option<Self> {
        let compressed = formats::is_compressed(format);
        let size = |mip: u32| {
            let (texels, blocks) = (desc.mip_extent(mip), desc.block_extent(Subresource { mip, slice: 0, plane }));
            if compressed {
                [texels.width as u32, texels.height, texels.depth]
            } else {
                [blocks.width as u32, blocks.height, blocks.depth]
            }
        };
        let top @ [width, height, depth] = size(0);
        let chain = width.max(height).max(depth).ilog2() + 1;
        let halves = |mip: u32| size(mip) == top.map(|side| (side >> mip).max(1));
        if desc.mip_count() > chain || !(1..desc.mip_count()).all(halves) {
            return None;
        }
        let is_colour = formats::aspects(format) == vk::ImageAspectFlags::COLOR;
        let plane_format = desc.plane_format(plane);
        Some(Self {
            image_type: match desc.dimension {
                Dimension::Texture1D => vk::ImageType::TYPE_1D,
                Dimension::Texture3D => vk::ImageType::TYPE_3D,
                _ => vk::ImageType::TYPE_2D,
            },
            format,
            extent: vk::Extent3D { width, height, depth },
            mip_levels: desc.mip_count(),
            array_layers: desc.array_size(),
            samples: vk::SampleCountFlags::from_raw(desc.sample_count),
            usage: Self::usage_for_copies(format, desc.sample_count),
            flags: vk::ImageCreateFlags::empty(),
            stand_in: match is_colour {
                true => desc.format.is_planar_video() || formats::native(plane_format) != Some(format),
                false => formats::depth(desc.format).first() != Some(&format),
            },
            exclusive: false,
            is_viewed: false,
            is_import: false,
            has_one_layout: false,
            carrier: None,
        })
    }

    /// The usage with which an image can take any call.
    pub(super) fn usage_for_copies(format: vk::Format, samples: u32) -> Usage {
        // Single samples are reached only by shaders.
        let shaders = match formats::aspects(format) {
            _ if samples == 1 => Usage::empty(),
            vk::ImageAspectFlags::COLOR => Usage::SAMPLED | Usage::COLOR_ATTACHMENT,
            _ => Usage::SAMPLED | Usage::DEPTH_STENCIL_ATTACHMENT,
        };
        Usage::TRANSFER_SRC | Usage::TRANSFER_DST | shaders
    }
}

impl Storage {
    /// `supports` says whether the device can create an image.
    pub(crate) fn choose(
        info: &ResourceInfo,
        capabilities: &Capabilities,
        supports: &dyn Fn(&ImageSpec) -> bool,
    ) -> Result<Self> {
        let desc = info.desc();
        let multisampled = desc.sample_count > 1;
        let has_rows = desc.layout == TextureLayout::RowMajor || info.check_mappable().is_ok();
        let may_be_image =
            if multisampled { capabilities.multisample_arrays || desc.array_size() == 1 } else { capabilities.images };
        // The last two qualities name the centre and the standard pattern. Where samples lie changes no copy.
        if !has_rows && may_be_image && matches!(desc.sample_quality, 0 | 0xffff_fffe..) {
            let planes = if desc.format.has_stencil() { 1 } else { desc.format.plane_count() };
            let mut images = Vec::with_capacity(planes as usize);
            images.extend((0..planes).map_while(|plane| choose_image(desc, plane, capabilities, supports)));
            if images.len() == planes as usize {
                return Ok(Self::Images(images));
            }
        }
        if multisampled {
            let (format, samples, quality) = (desc.format, desc.sample_count, desc.sample_quality);
            return Err(Error::UnsupportedMultisample { format, samples, quality });
        }
        Ok(Self::Buffer(BufferSpec::of(desc)))
    }

    pub(crate) fn on(driver: &Driver, info: &ResourceInfo) -> Result<Self> {
        let mut storage = match info.tiling() {
            Some(_) => Self::reserved(driver, info)?,
            None => Self::choose(info, &driver.capabilities, &|spec| driver.supports_image(spec))?,
        };
        if let (Self::Images(specs), 2..) = (&mut storage, driver.families.len()) {
            specs.iter_mut().for_each(|spec| spec.exclusive = driver.image_sharing.is_exclusive(spec.usage));
        }
        if info.tiling().is_none() {
            driver.check_size(info.desc().packed_size())?;
        }
        Ok(storage)
    }
}

fn candidates(desc: &ResourceDesc, plane: u32, capabilities: &Capabilities) -> Vec<vk::Format> {
    let writes_colour =
        desc.flags.intersects(ResourceFlags::ALLOW_RENDER_TARGET | ResourceFlags::ALLOW_UNORDERED_ACCESS);
    let is_depth = desc.is_depth_stencil() || (desc.format.is_depth() && !writes_colour);
    if is_depth || desc.format.has_stencil() {
        let mut formats = formats::depth(desc.format).to_vec();
        formats.retain(|&format| capabilities.depth24 || format != vk::Format::D24_UNORM_S8_UINT);
        if desc.sample_count > 1 {
            // Shaders see depth as floats, and no driver promises to convert all 24-bit values exactly.
            formats.reverse();
        }
        return formats;
    }
    let format = desc.plane_format(plane);
    let bytes = format.block().map_or(0, |block| block.bytes);
    let allowed = match format {
        Format::B5G6R5_UNORM | Format::B5G5R5A1_UNORM | Format::B4G4R4A4_UNORM | Format::A4B4G4R4_UNORM => {
            capabilities.packed16
        }
        _ if format.is_block_compressed() => capabilities.block_compression,
        _ => bytes != 12 || capabilities.rgb32,
    };
    [formats::native(format).filter(|_| allowed), formats::as_viewed(format), formats::raw(bytes)]
        .into_iter()
        .flatten()
        .chain(Carrier::normalised(bytes).take(if desc.sample_count > 1 { usize::MAX } else { 0 }))
        .collect()
}

fn choose_image(
    desc: &ResourceDesc,
    plane: u32,
    capabilities: &Capabilities,
    supports: &dyn Fn(&ImageSpec) -> bool,
) -> Option<ImageSpec> {
    let specs =
        candidates(desc, plane, capabilities).into_iter().filter_map(|format| ImageSpec::minimal(desc, plane, format));
    let mut spec = specs.into_iter().find_map(|spec| spec.with_carrier(capabilities, supports).filter(supports))?;

    let is_colour = formats::aspects(spec.format) == vk::ImageAspectFlags::COLOR;
    let is_viewed = is_colour && (spec.stand_in || desc.format.numeric() == Numeric::Typeless);
    spec.is_viewed = is_viewed;
    let is_cube =
        spec.image_type == vk::ImageType::TYPE_2D && spec.extent.width == spec.extent.height && spec.array_layers >= 6;
    let usage = |wanted: bool, usage: Usage| (wanted, usage, vk::ImageCreateFlags::empty());
    for (wanted, usage, flags) in [
        (is_viewed, Usage::empty(), vk::ImageCreateFlags::MUTABLE_FORMAT),
        (is_cube && desc.sample_count == 1, Usage::empty(), vk::ImageCreateFlags::CUBE_COMPATIBLE),
        usage(!desc.flags.contains(ResourceFlags::DENY_SHADER_RESOURCE), Usage::SAMPLED),
        usage(desc.flags.contains(ResourceFlags::ALLOW_RENDER_TARGET), Usage::COLOR_ATTACHMENT),
        usage(desc.flags.contains(ResourceFlags::ALLOW_DEPTH_STENCIL), Usage::DEPTH_STENCIL_ATTACHMENT),
        // Multisampled storage needs a feature that we do not enable (VUID-VkImageCreateInfo-usage-00968).
        usage(desc.flags.contains(ResourceFlags::ALLOW_UNORDERED_ACCESS) && desc.sample_count == 1, Usage::STORAGE),
    ] {
        let richer = ImageSpec { usage: spec.usage | usage, flags: spec.flags | flags, ..spec };
        if wanted && supports(&richer) {
            spec = richer;
        }
    }
    Some(spec)
}

impl BufferSpec {
    /// What every buffer of ours can do, so that a host can use it as D3D would allow.
    pub(crate) const USAGE: vk::BufferUsageFlags = {
        use vk::BufferUsageFlags as B;
        let copies = B::TRANSFER_SRC.as_raw() | B::TRANSFER_DST.as_raw() | B::STORAGE_BUFFER.as_raw();
        let shaders = B::UNIFORM_BUFFER.as_raw() | B::UNIFORM_TEXEL_BUFFER.as_raw() | B::STORAGE_TEXEL_BUFFER.as_raw();
        B::from_raw(
            copies | shaders | B::VERTEX_BUFFER.as_raw() | B::INDEX_BUFFER.as_raw() | B::INDIRECT_BUFFER.as_raw(),
        )
    };

    pub(super) fn of(desc: &ResourceDesc) -> Self {
        if desc.is_buffer() {
            return Self { size: desc.width, usage: Self::USAGE, subresources: Vec::new() };
        }
        // A row-major texture has a footprint's layout, so that a buffer over the same memory can read it.
        let row_alignment =
            if desc.layout == TextureLayout::RowMajor { d3dcopy_core::ROW_PITCH_ALIGNMENT.into() } else { 1 };
        let mut size = 0_u64;
        let layout = |subresource: Subresource| {
            let blocks = desc.block_extent(subresource);
            let bytes = desc.plane_format(subresource.plane).block().map_or(1, |block| block.bytes);
            let row_pitch = (blocks.width * u64::from(bytes)).next_multiple_of(row_alignment);
            // A native copy starts at a whole block, and for depth and stencil at a whole word.
            let (offset, slice_pitch) =
                (size.next_multiple_of(bytes.max(4).into()), row_pitch * u64::from(blocks.height));
            size = offset + slice_pitch * u64::from(blocks.depth);
            PitchedLayout { offset, row_pitch, slice_pitch }
        };
        let subresources =
            (0..desc.subresource_count()).filter_map(|index| desc.subresource(index)).map(layout).collect();
        Self { size, usage: Self::USAGE, subresources }
    }
}

impl Driver {
    /// The limits of images with the format, type, usage and flags of `spec`, if there can be any.
    fn ask_image_limits(&self, spec: &ImageSpec) -> Option<vk::ImageFormatProperties> {
        use vk::FormatFeatureFlags as Feature;
        let needed = [
            (Usage::TRANSFER_SRC, Feature::TRANSFER_SRC),
            (Usage::TRANSFER_DST, Feature::TRANSFER_DST),
            (Usage::SAMPLED, Feature::SAMPLED_IMAGE),
            (Usage::STORAGE, Feature::STORAGE_IMAGE),
            (Usage::COLOR_ATTACHMENT, Feature::COLOR_ATTACHMENT),
            (Usage::DEPTH_STENCIL_ATTACHMENT, Feature::DEPTH_STENCIL_ATTACHMENT),
        ];
        // SAFETY: the physical device is live, and the format is one of Vulkan 1.3.
        let features = unsafe { self.instance.get_physical_device_format_properties(self.physical, spec.format) };
        if needed
            .iter()
            .any(|&(usage, feature)| spec.usage.contains(usage) && !features.optimal_tiling_features.contains(feature))
        {
            return None;
        }
        let tiling = vk::ImageTiling::OPTIMAL;
        // SAFETY: as above, and the usage is not empty.
        let properties = unsafe {
            self.instance.get_physical_device_image_format_properties(
                self.physical,
                spec.format,
                spec.image_type,
                tiling,
                spec.usage,
                spec.flags,
            )
        };
        properties.ok()
    }

    pub(super) fn supports_image(&self, spec: &ImageSpec) -> bool {
        let is_attachment = spec.usage.intersects(Usage::COLOR_ATTACHMENT | Usage::DEPTH_STENCIL_ATTACHMENT);
        let vk::Extent3D { width, height, depth } = spec.extent;
        if is_attachment && (width > self.limits.max_framebuffer_width || height > self.limits.max_framebuffer_height) {
            return false;
        }
        let kind =
            [spec.format.as_raw() as u32, spec.image_type.as_raw() as u32, spec.usage.as_raw(), spec.flags.as_raw()];
        let key = kind.into_iter().fold(0, |key, part| key << 32 | u128::from(part));
        let limits = *lock(&self.image_limits).entry(key).or_insert_with(|| self.ask_image_limits(spec));
        limits.is_some_and(|most| {
            let fits =
                width <= most.max_extent.width && height <= most.max_extent.height && depth <= most.max_extent.depth;
            fits && spec.mip_levels <= most.max_mip_levels
                && spec.array_layers <= most.max_array_layers
                && most.sample_counts.contains(spec.samples)
                && (most.max_resource_size >= self.max_allocation
                    || super::allocation::image_requirements(self, spec).size <= most.max_resource_size)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use d3dcopy_core::HeapType;

    fn formats_of(desc: ResourceDesc, capabilities: Capabilities) -> Vec<(vk::Format, u32)> {
        match Storage::choose(&ResourceInfo::new(&desc, HeapType::Default).unwrap(), &capabilities, &|_| true).unwrap()
        {
            Storage::Images(images) => images.iter().map(|image| (image.format, image.extent.width)).collect(),
            Storage::Buffer(_) => Vec::new(),
        }
    }

    #[test]
    fn stand_ins_follow_the_capabilities() {
        use vk::Format as V;
        let full = Capabilities::FULL;
        let bare = Capabilities { block_compression: false, depth24: false, rgb32: false, packed16: false, ..full };
        let square = |format| ResourceDesc::texture_2d(format, 8, 8);
        let depth = square(Format::D24_UNORM_S8_UINT).with_flags(ResourceFlags::ALLOW_DEPTH_STENCIL);
        assert_eq!(formats_of(square(Format::BC1_UNORM), full), [(V::BC1_RGBA_UNORM_BLOCK, 8)]);
        assert_eq!(formats_of(square(Format::BC1_UNORM).with_mips(2), bare), [(V::R32G32_UINT, 2)]);
        assert_eq!(formats_of(square(Format::BC1_UNORM).with_mips(4), bare), []);
        assert_eq!(formats_of(square(Format::R32G32B32_FLOAT), bare), []);
        assert_eq!(formats_of(square(Format::B5G6R5_UNORM), bare), [(V::R16_UINT, 8)]);
        assert_eq!(formats_of(square(Format::NV12), full), [(V::R8_UNORM, 8), (V::R8G8_UNORM, 4)]);
        assert_eq!(formats_of(square(Format::YUY2), full), [(V::R8G8B8A8_UNORM, 4)]);
        assert_eq!(formats_of(square(Format::R8_UNORM).with_mips(10), full), []);
        assert_eq!(formats_of(depth, full), [(V::D24_UNORM_S8_UINT, 8)]);
        assert_eq!(formats_of(depth, bare), [(V::D32_SFLOAT_S8_UINT, 8)]);
        assert_eq!(formats_of(depth.with_samples(4), full), [(V::D32_SFLOAT_S8_UINT, 8)]);
    }
}
