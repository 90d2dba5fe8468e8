//! The formats that an image is seen in: by the host's views, and by our shaders that reach single samples.

use ash::vk;
use d3dcopy_core::{Format, Format::*, Numeric};

use super::{ImageSpec, formats};
use crate::driver::Capabilities;

/// The formats whose bits survive a shader, the best first. Their channels are all of one width.
const CARRIERS: [Format; 15] = [
    R32G32B32A32_UINT,
    R32G32_UINT,
    R32_UINT,
    R16G16B16A16_UINT,
    R16G16_UINT,
    R16_UINT,
    R8G8B8A8_UINT,
    R8G8_UINT,
    R8_UINT,
    R8G8B8A8_UNORM,
    R8G8_UNORM,
    R8_UNORM,
    R16G16B16A16_UNORM,
    R16G16_UNORM,
    R16_UNORM,
];

/// The format in which our shaders read and write the samples of a colour image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Carrier {
    pub format: Format,
    /// The image can have a view of this format. Otherwise its samples are copied to one that can.
    pub is_view: bool,
}

/// The carriers that views of one of the host's images may have, as a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Viewable(u16);

impl Viewable {
    /// `listed` is what the image's `VkImageFormatListCreateInfo` has. An empty list allows any format.
    #[inline]
    pub fn of(format: vk::Format, flags: vk::ImageCreateFlags, listed: &[vk::Format]) -> Self {
        let is_mutable = flags.contains(vk::ImageCreateFlags::MUTABLE_FORMAT);
        let allows = |view: vk::Format| view == format || (is_mutable && (listed.is_empty() || listed.contains(&view)));
        let bit = |(index, carrier)| u16::from(formats::native(carrier).is_some_and(allows)) << index;
        Self(CARRIERS.into_iter().enumerate().map(bit).sum())
    }

    fn has(self, carrier: Format) -> bool {
        CARRIERS.iter().position(|&it| it == carrier).is_some_and(|index| self.0 >> index & 1 != 0)
    }
}

/// A typed format that has the same bits and meaning as a colour image's.
fn typed(format: vk::Format) -> Option<Format> {
    Format::ALL.iter().copied().find(|&it| formats::native(it) == Some(format) && it.numeric() != Numeric::Typeless)
}

fn widths(format: Format) -> impl Iterator<Item = u32> {
    format.channels().iter().map(|&(_, bits)| bits.into())
}

impl Carrier {
    /// The best for a multisampled colour image. `supports` says whether the device can create an image.
    ///
    /// A view with the image's own channels lets a GPU keep it compressed. So that comes first, unless the image is
    /// the host's, which has only the views that are `viewable`.
    pub fn choose(
        spec: &ImageSpec,
        viewable: Option<Viewable>,
        capabilities: &Capabilities,
        supports: &dyn Fn(&ImageSpec) -> bool,
    ) -> Option<Self> {
        // A host's image may have a format that D3D lacks.
        let (own, bytes) = (typed(spec.format), formats::block_bytes(spec.format)?);
        let has_same_channels = |format: Format| own.is_some_and(|own| widths(format).eq(widths(own)));
        let is_usable = |format: &Format| {
            let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::COLOR_ATTACHMENT;
            format.block().is_some_and(|block| block.bytes == bytes)
                && formats::native(*format).is_some_and(|format| supports(&ImageSpec { format, usage, ..*spec }))
        };
        let is_view = |format: Format| {
            (capabilities.view_reinterpretation || has_same_channels(format))
                && viewable.is_none_or(|viewable| viewable.has(format))
        };
        let rank = |&format: &Format| {
            (viewable.is_some() && !is_view(format), format.numeric() == Numeric::Unorm, !has_same_channels(format))
        };
        let format = CARRIERS.into_iter().filter(is_usable).min_by_key(rank)?;
        // An alpha format has neither a view nor a copy in common with any carrier.
        (spec.format != vk::Format::A8_UNORM_KHR).then(|| Self { format, is_view: is_view(format) })
    }

    pub fn vulkan(self) -> vk::Format {
        formats::native(self.format).unwrap_or_default()
    }

    pub fn channel_bits(self) -> u32 {
        widths(self.format).next().unwrap_or(32)
    }

    pub fn is_normalised(self) -> bool {
        self.format.numeric() == Numeric::Unorm
    }

    /// The formats that can stand in for multisampled integers of this size.
    pub fn normalised(bytes: u32) -> impl Iterator<Item = vk::Format> {
        let suits = move |it: &Format| it.numeric() == Numeric::Unorm && it.block().is_some_and(|it| it.bytes == bytes);
        CARRIERS.into_iter().filter(suits).filter_map(formats::native)
    }
}

impl ImageSpec {
    /// The same with what lets our shaders reach its samples, if it is multisampled colour. `None` if nothing does.
    pub(super) fn with_carrier(
        mut self,
        capabilities: &Capabilities,
        supports: &dyn Fn(&Self) -> bool,
    ) -> Option<Self> {
        if self.needs_carrier() {
            let carrier = *self.carrier.insert(Carrier::choose(&self, None, capabilities, supports)?);
            if carrier.is_view && carrier.vulkan() != self.format {
                self.flags |= vk::ImageCreateFlags::MUTABLE_FORMAT;
            }
        }
        Some(self)
    }

    pub(super) fn needs_carrier(&self) -> bool {
        self.samples != vk::SampleCountFlags::TYPE_1 && formats::aspects(self.format) == vk::ImageAspectFlags::COLOR
    }

    /// The formats for its `VkImageFormatListCreateInfo`: all that its views may have, if it has `MUTABLE_FORMAT`.
    ///
    /// They are those of the views that D3D allows, and of ours. An import gives none.
    pub fn view_formats(&self) -> Vec<vk::Format> {
        if self.is_import || !self.flags.contains(vk::ImageCreateFlags::MUTABLE_FORMAT) {
            return Vec::new();
        }
        let mut all = vec![self.format];
        all.extend(self.carrier.filter(|carrier| carrier.is_view).map(Carrier::vulkan));
        if let Some(own) = typed(self.format).filter(|_| self.is_viewed) {
            let bytes = own.block().map_or(0, |block| block.bytes);
            // An unordered-access view may see a texel of 32 bits as one channel.
            let as_words = bytes == 4 && self.usage.contains(vk::ImageUsageFlags::STORAGE);
            let is_kin = |it: &&Format| it.group() == own.group() || (as_words && it.group() == R32_TYPELESS);
            all.extend(Format::ALL.iter().filter(is_kin).filter_map(|&format| formats::native(format)));
            all.extend(formats::raw(bytes).filter(|_| self.stand_in));
        }
        all.sort_unstable();
        all.dedup();
        all
    }
}
