//! The routes of clears.

use ash::vk;
use d3dcopy_core::BlockExtent;

use super::staging::Recoding;
use super::{Decision, Method, Place, Staging, StoredSurface};
use crate::driver::{Capabilities, QueueClass};
use crate::meta::Gather;
use crate::resource::{Encoding, PlaneShape};

/// A value for a native clear, which every driver must turn into the same bits.
#[derive(Clone, Copy)]
pub(crate) enum ClearValue {
    ZeroColor,
    DepthStencil(vk::ClearDepthStencilValue),
}

/// The route that sets a box to a texel, which is given as its bytes and then zeros. `queue` is the weakest that
/// the work could run on. With `is_staged` it goes through scratch memory.
pub(crate) fn clear<'a>(
    capabilities: &Capabilities,
    queue: QueueClass,
    dst: &StoredSurface<'a>,
    extent: BlockExtent,
    texel: [u8; 16],
    is_staged: bool,
) -> Decision<'a> {
    // A transfer queue cannot clear, and on a stronger one an upload would wait for unrelated work.
    let stays_on_transfer = queue == QueueClass::Transfer && dst.plane.is_colour() && dst.plane.samples == 1;
    // A native clear takes whole subresources, and no BC or multi-planar image (VUID-vkCmdClearColorImage-image-00007, -01545).
    if let Place::Image(place) = dst.at
        && dst.is_whole_image(extent)
        && dst.plane.block_shift == 0
        && !dst.plane.aspect.intersects(vk::ImageAspectFlags::PLANE_0 | vk::ImageAspectFlags::PLANE_1)
        && !(stays_on_transfer || is_staged)
        && let Some(value) = exact_value(&dst.plane, u128::from_le_bytes(texel))
    {
        let reason = "the whole subresource gets a value that no driver rounds";
        return Decision { extent, method: Method::Clear { dst: dst.at(place), value }, reason };
    }
    let size = dst.plane.block_bytes;
    let word = |word: usize| u32::from_le_bytes(std::array::from_fn(|byte| texel[(word * 4 + byte) % size as usize]));
    let pattern: [u32; 4] = std::array::from_fn(word);
    // VUID-vkCmdFillBuffer-dstOffset-00025, -size-00028
    if let Place::Buffer(rows) = dst.at
        && dst.resource.desc().is_buffer()
        && rows.is_contiguous(extent, size)
        && (rows.offset | (extent.count() * u64::from(size))).is_multiple_of(4)
        && pattern == [pattern[0]; 4]
        && !is_staged
    {
        let method = Method::FillBuffer { dst: dst.at(rows), word: pattern[0] };
        return Decision { extent, method, reason: "whole words of a buffer get one value" };
    }
    let recoding = Recoding::between(capabilities, &PlaneShape::linear(size), &dst.plane);
    let staging = Staging::new(capabilities, dst, &[], recoding.after(Gather::Pattern, pattern));
    Decision { extent, method: Method::Fill(staging), reason: "the texel's bits are written as they are" }
}

fn exact_value(plane: &PlaneShape, texel: u128) -> Option<ClearValue> {
    if plane.is_colour() {
        return (texel == 0).then_some(ClearValue::ZeroColor);
    }
    let bits = texel as u32;
    let (depth, stencil) = match (plane.encoding, plane.depth_bits()) {
        (_, 0) => (0.0, bits),
        _ if bits == 0 => (0.0, 0),
        // A driver may flush a denormal, and depth must lie in 0..=1 (VUID-VkClearDepthStencilValue-depth-00022).
        (Encoding::Depth32, _) if (f32::MIN_POSITIVE..=1.0).contains(&f32::from_bits(bits)) => {
            (f32::from_bits(bits), 0)
        }
        (_, width @ ..32) if bits == (1 << width) - 1 => (1.0, 0),
        _ => return None,
    };
    Some(ClearValue::DepthStencil(vk::ClearDepthStencilValue { depth, stencil }))
}
