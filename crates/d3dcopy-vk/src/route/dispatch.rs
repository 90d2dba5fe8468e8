//! The route of many short copies between two buffers, for drivers that spend more on a region than on its bytes.

use ash::vk;
use d3dcopy_core::BlockExtent;

use super::{Decision, Method};
use crate::driver::{Capabilities, QueueClass};
use crate::meta::Shader;
use crate::resource::GroupId;

/// A range of one buffer that goes to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ByteCopy {
    pub src: u64,
    pub dst: u64,
    pub size: u64,
}

/// What a batch knows of a group of copies between two buffers.
#[derive(Clone, Copy)]
pub(crate) struct DispatchCandidate {
    pub group: GroupId,
    pub count: u64,
    /// The usages that both buffers have.
    pub usage: vk::BufferUsageFlags,
    /// No other command of the batch uses the destination, and none writes the source.
    pub is_alone: bool,
    /// The queue that the batch runs on. A list does not move to another just to go faster.
    pub queue: QueueClass,
    /// The device's `minStorageBufferOffsetAlignment`.
    pub binding_alignment: u64,
}

/// The part of a buffer that a shader is given.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub offset: u64,
    pub size: u64,
}

/// One dispatch of `scatter.comp`, which runs a table of copies.
#[derive(Clone, Copy)]
pub(crate) struct Scatter {
    pub group: GroupId,
    pub shader: Shader,
    /// log2 of the bytes that the shader moves at a time.
    pub unit_bits: u32,
    pub src: Window,
    pub dst: Window,
    /// The length of the table. A copy that is too long for one entry takes several.
    pub entries: u64,
}

impl Scatter {
    /// The bits of an entry's word that hold an index. The rest of its two words hold the length.
    pub const INDEX_BITS: u32 = 28;
    pub const ENTRY_BYTES: u64 = 8;
    /// The most units that one entry copies.
    pub const LONGEST_ENTRY: u64 = 256;
    pub const GROUP_SIZE: u64 = 64;
}

/// `None` if the copies stay regions of a `vkCmdCopyBuffer`.
pub(crate) fn dispatch(
    capabilities: &Capabilities,
    candidate: DispatchCandidate,
    copies: impl Iterator<Item = ByteCopy> + Clone,
) -> Option<Decision<'static>> {
    let DispatchCandidate { group, count, usage, is_alone, queue, binding_alignment } = candidate;
    // A shader needs this usage (VUID-VkWriteDescriptorSet-descriptorType-00331). Synchronization validation takes it to
    // use all that is bound, so no other command may conflict with any of that.
    let can_bind = usage.contains(vk::BufferUsageFlags::STORAGE_BUFFER) && is_alone;
    if count < capabilities.dispatch_min_copies.into() || queue < QueueClass::Compute || !can_bind {
        return None;
    }
    let (mut bits, mut bytes, mut longest, mut bounds) = (0, 0, 0, [(u64::MAX, 0); 2]);
    copies.clone().for_each(|ByteCopy { src, dst, size }| {
        (bits, bytes, longest) = (bits | src | dst | size, bytes + size, longest.max(size));
        for (bounds, start) in bounds.iter_mut().zip([src, dst]) {
            *bounds = (bounds.0.min(start), bounds.1.max(start + size));
        }
    });
    if bits % 4 != 0 || bytes > count * u64::from(capabilities.dispatch_max_bytes) {
        return None;
    }
    let (shader, unit_bits) = if bits % 16 == 0 { (Shader::Scatter16, 4) } else { (Shader::Scatter4, 2) };
    // VUID-VkWriteDescriptorSet-descriptorType-00328
    let alignment = binding_alignment.max(16);
    let [src, dst] = bounds.map(|(start, end)| {
        let offset = start / alignment * alignment;
        Window { offset, size: end - offset }
    });
    let most_bytes = Scatter::LONGEST_ENTRY << unit_bits;
    let entries = if longest <= most_bytes { count } else { copies.map(|copy| copy.size.div_ceil(most_bytes)).sum() };
    // VUID-VkWriteDescriptorSet-descriptorType-00333, VUID-vkCmdDispatch-groupCountX-00386
    let reach = capabilities.max_storage_range.min(1 << (Scatter::INDEX_BITS + unit_bits));
    let fits =
        src.size.max(dst.size).max(entries * Scatter::ENTRY_BYTES) <= reach && entries <= 65535 * Scatter::GROUP_SIZE;
    let method = Method::Dispatch(Scatter { group, shader, unit_bits, src, dst, entries });
    let extent = BlockExtent { width: count, height: 1, depth: 1 };
    fits.then_some(Decision { method, extent, reason: "many short copies go between the same two buffers" })
}
