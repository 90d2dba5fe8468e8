//! The Vulkan formats that hold each DXGI format's bits.

use ash::vk::{self, Format as V};
use d3dcopy_core::{Format, Format::*};

/// The colour format with the same bits and meaning. A typeless format takes its commonest member's.
pub(crate) fn native(format: Format) -> Option<V> {
    Some(match format {
        R32G32B32A32_TYPELESS | R32G32B32A32_FLOAT => V::R32G32B32A32_SFLOAT,
        R32G32B32A32_UINT => V::R32G32B32A32_UINT,
        R32G32B32A32_SINT => V::R32G32B32A32_SINT,
        R32G32B32_TYPELESS | R32G32B32_FLOAT => V::R32G32B32_SFLOAT,
        R32G32B32_UINT => V::R32G32B32_UINT,
        R32G32B32_SINT => V::R32G32B32_SINT,
        R16G16B16A16_TYPELESS | R16G16B16A16_FLOAT => V::R16G16B16A16_SFLOAT,
        R16G16B16A16_UNORM => V::R16G16B16A16_UNORM,
        R16G16B16A16_UINT => V::R16G16B16A16_UINT,
        R16G16B16A16_SNORM => V::R16G16B16A16_SNORM,
        R16G16B16A16_SINT => V::R16G16B16A16_SINT,
        R32G32_TYPELESS | R32G32_FLOAT => V::R32G32_SFLOAT,
        R32G32_UINT => V::R32G32_UINT,
        R32G32_SINT => V::R32G32_SINT,
        R10G10B10A2_TYPELESS | R10G10B10A2_UNORM => V::A2B10G10R10_UNORM_PACK32,
        R10G10B10A2_UINT => V::A2B10G10R10_UINT_PACK32,
        R11G11B10_FLOAT => V::B10G11R11_UFLOAT_PACK32,
        R8G8B8A8_TYPELESS | R8G8B8A8_UNORM => V::R8G8B8A8_UNORM,
        R8G8B8A8_UNORM_SRGB => V::R8G8B8A8_SRGB,
        R8G8B8A8_UINT => V::R8G8B8A8_UINT,
        R8G8B8A8_SNORM => V::R8G8B8A8_SNORM,
        R8G8B8A8_SINT => V::R8G8B8A8_SINT,
        R16G16_TYPELESS | R16G16_UNORM => V::R16G16_UNORM,
        R16G16_FLOAT => V::R16G16_SFLOAT,
        R16G16_UINT => V::R16G16_UINT,
        R16G16_SNORM => V::R16G16_SNORM,
        R16G16_SINT => V::R16G16_SINT,
        R32_TYPELESS | R32_FLOAT | D32_FLOAT => V::R32_SFLOAT,
        R32_UINT => V::R32_UINT,
        R32_SINT => V::R32_SINT,
        R8G8_TYPELESS | R8G8_UNORM => V::R8G8_UNORM,
        R8G8_UINT => V::R8G8_UINT,
        R8G8_SNORM => V::R8G8_SNORM,
        R8G8_SINT => V::R8G8_SINT,
        R16_TYPELESS | R16_UNORM | D16_UNORM => V::R16_UNORM,
        R16_FLOAT => V::R16_SFLOAT,
        R16_UINT => V::R16_UINT,
        R16_SNORM => V::R16_SNORM,
        R16_SINT => V::R16_SINT,
        R8_TYPELESS | R8_UNORM => V::R8_UNORM,
        R8_UINT => V::R8_UINT,
        R8_SNORM => V::R8_SNORM,
        R8_SINT => V::R8_SINT,
        R9G9B9E5_SHAREDEXP => V::E5B9G9R9_UFLOAT_PACK32,
        BC1_TYPELESS | BC1_UNORM => V::BC1_RGBA_UNORM_BLOCK,
        BC1_UNORM_SRGB => V::BC1_RGBA_SRGB_BLOCK,
        BC2_TYPELESS | BC2_UNORM => V::BC2_UNORM_BLOCK,
        BC2_UNORM_SRGB => V::BC2_SRGB_BLOCK,
        BC3_TYPELESS | BC3_UNORM => V::BC3_UNORM_BLOCK,
        BC3_UNORM_SRGB => V::BC3_SRGB_BLOCK,
        BC4_TYPELESS | BC4_UNORM => V::BC4_UNORM_BLOCK,
        BC4_SNORM => V::BC4_SNORM_BLOCK,
        BC5_TYPELESS | BC5_UNORM => V::BC5_UNORM_BLOCK,
        BC5_SNORM => V::BC5_SNORM_BLOCK,
        BC6H_TYPELESS | BC6H_UF16 => V::BC6H_UFLOAT_BLOCK,
        BC6H_SF16 => V::BC6H_SFLOAT_BLOCK,
        BC7_TYPELESS | BC7_UNORM => V::BC7_UNORM_BLOCK,
        BC7_UNORM_SRGB => V::BC7_SRGB_BLOCK,
        B5G6R5_UNORM => V::R5G6B5_UNORM_PACK16,
        B5G5R5A1_UNORM => V::A1R5G5B5_UNORM_PACK16,
        B4G4R4A4_UNORM => V::A4R4G4B4_UNORM_PACK16,
        A4B4G4R4_UNORM => V::R4G4B4A4_UNORM_PACK16,
        B8G8R8A8_TYPELESS | B8G8R8A8_UNORM | B8G8R8X8_TYPELESS | B8G8R8X8_UNORM => V::B8G8R8A8_UNORM,
        B8G8R8A8_UNORM_SRGB | B8G8R8X8_UNORM_SRGB => V::B8G8R8A8_SRGB,
        _ => return None,
    })
}

/// For a format that Vulkan 1.3 lacks: the one that D3D's own views of it use, one texel to a block.
pub(super) fn as_viewed(format: Format) -> Option<V> {
    Some(match format {
        A8_UNORM => V::R8_UNORM,
        AYUV | YUY2 | R8G8_B8G8_UNORM | G8R8_G8B8_UNORM => V::R8G8B8A8_UNORM,
        Y410 | R10G10B10_XR_BIAS_A2_UNORM => V::A2B10G10R10_UNORM_PACK32,
        Y416 | Y210 | Y216 => V::R16G16B16A16_UNORM,
        _ => return None,
    })
}

/// The integer format of this size. Every device has these, with one sample.
pub(super) fn raw(bytes: u32) -> Option<V> {
    Some(match bytes {
        1 => V::R8_UINT,
        2 => V::R16_UINT,
        4 => V::R32_UINT,
        8 => V::R32G32_UINT,
        16 => V::R32G32B32A32_UINT,
        _ => return None,
    })
}

/// The depth formats that hold a group's bits: its own, then any stand-in.
pub(super) fn depth(format: Format) -> &'static [V] {
    match format.group() {
        R16_TYPELESS => &[V::D16_UNORM],
        R32_TYPELESS => &[V::D32_SFLOAT],
        R24G8_TYPELESS => &[V::D24_UNORM_S8_UINT, V::D32_SFLOAT_S8_UINT],
        R32G8X24_TYPELESS => &[V::D32_SFLOAT_S8_UINT],
        _ => &[],
    }
}

pub(crate) fn aspects(format: V) -> vk::ImageAspectFlags {
    match format {
        V::D16_UNORM | V::X8_D24_UNORM_PACK32 | V::D32_SFLOAT => vk::ImageAspectFlags::DEPTH,
        V::D24_UNORM_S8_UINT | V::D32_SFLOAT_S8_UINT => vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL,
        _ => vk::ImageAspectFlags::COLOR,
    }
}

pub(super) fn is_compressed(format: V) -> bool {
    (V::BC1_RGB_UNORM_BLOCK.as_raw()..=V::BC7_SRGB_BLOCK.as_raw()).contains(&format.as_raw())
}

/// The formats of the two planes of an image that has both planes of this video format.
pub(super) fn planes(candidate: V, format: Format) -> Option<[V; 2]> {
    match (candidate, format) {
        (V::G8_B8R8_2PLANE_420_UNORM, NV12) => Some([V::R8_UNORM, V::R8G8_UNORM]),
        (V::G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16, P010) => {
            Some([V::R10X6_UNORM_PACK16, V::R10X6G10X6_UNORM_2PACK16])
        }
        (V::G16_B16R16_2PLANE_420_UNORM, P010 | P016) => Some([V::R16_UNORM, V::R16G16_UNORM]),
        _ => None,
    }
}

/// The bytes in a block of a colour format with one plane. Vulkan numbers the formats of one size together.
pub(super) fn block_bytes(format: V) -> Option<u32> {
    const SIZES: [(V, V, u32); 18] = [
        (V::R4G4B4A4_UNORM_PACK16, V::A1R5G5B5_UNORM_PACK16, 2),
        (V::R8_UNORM, V::R8_SRGB, 1),
        (V::R8G8_UNORM, V::R8G8_SRGB, 2),
        (V::R8G8B8A8_UNORM, V::A2B10G10R10_SINT_PACK32, 4),
        (V::R16_UNORM, V::R16_SFLOAT, 2),
        (V::R16G16_UNORM, V::R16G16_SFLOAT, 4),
        (V::R16G16B16A16_UNORM, V::R16G16B16A16_SFLOAT, 8),
        (V::R32_UINT, V::R32_SFLOAT, 4),
        (V::R32G32_UINT, V::R32G32_SFLOAT, 8),
        (V::R32G32B32_UINT, V::R32G32B32_SFLOAT, 12),
        (V::R32G32B32A32_UINT, V::R32G32B32A32_SFLOAT, 16),
        (V::B10G11R11_UFLOAT_PACK32, V::E5B9G9R9_UFLOAT_PACK32, 4),
        (V::BC1_RGB_UNORM_BLOCK, V::BC1_RGBA_SRGB_BLOCK, 8),
        (V::BC2_UNORM_BLOCK, V::BC3_SRGB_BLOCK, 16),
        (V::BC4_UNORM_BLOCK, V::BC4_SNORM_BLOCK, 8),
        (V::BC5_UNORM_BLOCK, V::BC7_SRGB_BLOCK, 16),
        (V::A4R4G4B4_UNORM_PACK16, V::A4B4G4R4_UNORM_PACK16, 2),
        (V::A8_UNORM_KHR, V::A8_UNORM_KHR, 1),
    ];
    SIZES.iter().find(|(first, last, _)| (first..=last).contains(&&format)).map(|row| row.2)
}

/// Whether one of the host's images, of `candidate`, can hold a plane of `format`.
pub(super) fn can_hold(candidate: V, format: Format, plane: u32) -> bool {
    let lacks_only_stencil = candidate == V::X8_D24_UNORM_PACK32 && format.group() == R24G8_TYPELESS;
    let block = format.plane(plane).filter(|_| !format.has_stencil()).and_then(|plane| plane.format.block());
    let is_colour = block.is_some_and(|block| block_bytes(candidate) == Some(block.bytes))
        && (format.is_block_compressed() || !is_compressed(candidate));
    is_colour || depth(format).contains(&candidate) || lacks_only_stencil || planes(candidate, format).is_some()
}
