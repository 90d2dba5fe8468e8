//! Images that the host has made, with a format and a usage of its own choice.

use std::sync::Arc;

use ash::vk;
use d3dcopy_core::{HeapType, ResourceDesc, ResourceInfo, ResourceStates, TextureLayout};

use super::views::Viewable;
use super::{BufferSpec, Carrier, ImageSpec, Resource, ResourceInner, Storage, formats};
use crate::driver::{Driver, Error, Result};

/// What the host has chosen for an image. Its size follows from the description.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HostImage {
    pub format: vk::Format,
    pub usage: vk::ImageUsageFlags,
    pub flags: vk::ImageCreateFlags,
    pub viewable: Viewable,
}

/// How many images hold a texture, if the first has this format.
pub(crate) fn image_count(desc: &ResourceDesc, first: vk::Format) -> usize {
    let is_one = desc.format.has_stencil() || formats::planes(first, desc.format).is_some();
    if is_one { 1 } else { desc.format.plane_count() as usize }
}

/// The least image of `format` that holds a plane, or both.
fn least_image(desc: &ResourceDesc, plane: u32, format: vk::Format) -> Result<ImageSpec> {
    let is_multi_planar = formats::planes(format, desc.format).is_some();
    if desc.layout == TextureLayout::RowMajor {
        return Err(Error::Import("a buffer or a row-major texture is not an image"));
    }
    if !formats::can_hold(format, desc.format, plane) || (is_multi_planar && plane != 0) {
        return Err(Error::Import("the image's format cannot hold the description's"));
    }
    let spec =
        ImageSpec::minimal(desc, plane, format).ok_or(Error::Import("no image of this format has these mips"))?;
    let has_one_layout = is_multi_planar || format == vk::Format::X8_D24_UNORM_PACK32;
    Ok(ImageSpec { has_one_layout, stand_in: spec.stand_in && !has_one_layout, ..spec })
}

const NO_CARRIER: Error = Error::Import("no shader can reach the samples of this format on this device");

impl HostImage {
    /// The image as it holds a plane of `desc`, if it can.
    pub fn holding(self, driver: &Driver, desc: &ResourceDesc, plane: u32) -> Result<ImageSpec> {
        let mut spec = least_image(desc, plane, self.format)?;
        if spec.needs_carrier() {
            let supports = |spec: &ImageSpec| driver.supports_image(spec);
            let carrier = Carrier::choose(&spec, Some(self.viewable), &driver.capabilities, &supports);
            spec.carrier = Some(carrier.ok_or(NO_CARRIER)?);
        }
        Ok(ImageSpec { usage: self.usage, flags: self.flags, is_import: true, ..spec })
    }
}

impl ImageSpec {
    /// The images that a host must make for every call to work: of its own formats, or with none of ours.
    pub(crate) fn needed(driver: &Driver, info: &ResourceInfo, formats: &[vk::Format]) -> Result<Vec<Self>> {
        let (desc, supports) = (info.desc(), |spec: &Self| driver.supports_image(spec));
        let formats = match formats {
            [] => match Storage::choose(info, &driver.capabilities, &supports)? {
                Storage::Images(specs) => specs.iter().map(|spec| spec.format).collect(),
                Storage::Buffer(_) => Vec::new(),
            },
            [first, ..] if formats.len() == image_count(desc, *first) => formats.to_vec(),
            _ => return Err(Error::Import(ONE_FOR_EACH_PLANE)),
        };
        let image = |(plane, format)| {
            least_image(desc, plane, format)?.with_carrier(&driver.capabilities, &supports).ok_or(NO_CARRIER)
        };
        (0..).zip(formats).map(image).collect()
    }

    /// Whether some call could need more than it has.
    pub(super) fn is_limited(&self) -> bool {
        !self.usage.contains(Self::usage_for_copies(self.format, self.samples.as_raw()))
            || self.format == vk::Format::X8_D24_UNORM_PACK32
    }
}

pub(crate) const ONE_FOR_EACH_PLANE: &str = "one image is needed, or one for each plane of a video format";

/// A *shape* is a resource with no Vulkan object. An untracked recording has the handles, and many may share one shape.
impl Resource {
    /// The shape of any `VkBuffer`, from its first byte on.
    pub(crate) fn buffer_shape() -> Self {
        let info = ResourceInfo::plain_buffer(1, HeapType::Default);
        let storage = Storage::Buffer(BufferSpec::of(info.desc()));
        Self(Arc::new(ResourceInner::new(info, storage, Arc::default(), ResourceStates::COMMON.into())))
    }

    /// `is_general` says that calls use the images in `GENERAL`.
    pub(crate) fn image_shape(
        info: ResourceInfo,
        mut specs: Vec<ImageSpec>,
        is_general: bool,
        has_separate_layouts: bool,
    ) -> Self {
        specs[0].has_one_layout |= info.desc().format.has_stencil() && !has_separate_layouts;
        let inner = ResourceInner::new(info, Storage::Images(specs), Arc::default(), ResourceStates::COMMON.into());
        Self(Arc::new(ResourceInner { is_general, ..inner }))
    }
}
