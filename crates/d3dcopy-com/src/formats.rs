//! What a device can do with each format. D3D11 gives these bits the numbers that D3D12 does.

use d3dcopy_vk::{Format, HeapType, Numeric, ResourceDesc, ResourceFlags};

use crate::abi::*;

pub struct Formats<'a>(pub &'a d3dcopy_vk::Device);

impl Formats<'_> {
    /// Flags that are only tolerated do not count as supported.
    fn can_create(&self, desc: ResourceDesc) -> bool {
        desc.validate().is_ok() && self.0.storage(&desc, HeapType::Default).is_ok()
    }

    pub fn has_samples(&self, format: Format, count: u32) -> bool {
        let desc = ResourceDesc::texture_2d(format, 4, 4).with_samples(count);
        let uses = [ResourceFlags::empty(), ResourceFlags::ALLOW_RENDER_TARGET, ResourceFlags::ALLOW_DEPTH_STENCIL];
        uses.into_iter().any(|flags| self.can_create(desc.with_flags(flags)))
    }

    /// Finds a format's support bits by asking whether textures can be created, so that the two answers always agree.
    pub fn support(&self, format: Format) -> u32 {
        let flat = ResourceDesc::texture_2d(format, 4, 4);
        let is_typed = !matches!(format.numeric(), Numeric::Typeless | Numeric::Other);
        let is_colour = is_typed && !format.is_depth();
        let is_target = is_colour && self.can_create(flat.with_flags(ResourceFlags::ALLOW_RENDER_TARGET));
        let is_depth = format.is_depth() && self.can_create(flat.with_flags(ResourceFlags::ALLOW_DEPTH_STENCIL));
        let multisamples =
            (is_target || is_depth) && [2, 4, 8].into_iter().any(|count| self.has_samples(format, count));
        let is_unordered = is_colour
            && format.numeric() != Numeric::Srgb
            && self.can_create(flat.with_flags(ResourceFlags::ALLOW_UNORDERED_ACCESS));
        let averages = !matches!(format.numeric(), Numeric::Uint | Numeric::Sint);
        let abilities = [
            (D3D12_FORMAT_SUPPORT1_BUFFER, format == Format::UNKNOWN || format.suits_buffer_views()),
            (D3D12_FORMAT_SUPPORT1_TEXTURE1D, self.can_create(ResourceDesc::texture_1d(format, 4))),
            (D3D12_FORMAT_SUPPORT1_TEXTURE2D, self.can_create(flat)),
            (D3D12_FORMAT_SUPPORT1_TEXTURE3D, self.can_create(ResourceDesc::texture_3d(format, 4, 4, 4))),
            (D3D12_FORMAT_SUPPORT1_TEXTURECUBE, !format.is_planar_video() && self.can_create(flat.with_array_size(6))),
            (D3D12_FORMAT_SUPPORT1_MIP, self.can_create(flat.with_mips(2))),
            (D3D12_FORMAT_SUPPORT1_RENDER_TARGET, is_target),
            (D3D12_FORMAT_SUPPORT1_TYPED_UNORDERED_ACCESS_VIEW, is_unordered),
            (D3D12_FORMAT_SUPPORT1_DEPTH_STENCIL, is_depth),
            (D3D12_FORMAT_SUPPORT1_MULTISAMPLE_RENDERTARGET, multisamples),
            (D3D12_FORMAT_SUPPORT1_MULTISAMPLE_RESOLVE, multisamples && is_target && averages),
        ];
        abilities.into_iter().filter(|ability| ability.1).map(|ability| ability.0).sum()
    }
}
