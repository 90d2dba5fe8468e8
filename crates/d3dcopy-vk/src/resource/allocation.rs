//! How much of a heap a resource takes, and how it must be aligned there.

use ash::vk;
use d3dcopy_core::{ResourceDesc, ResourceInfo, TextureLayout};

use super::{BufferSpec, ImageSpec, Storage};
use crate::driver::{Driver, Result};

/// D3D12's alignments: for small textures, for most resources, and for multisampled textures.
const SMALL: u64 = 4 << 10;
pub(super) const USUAL: u64 = 64 << 10;
const MULTISAMPLED: u64 = 4 << 20;

/// The room that a resource takes in a heap.
#[doc(alias = "D3D12_RESOURCE_ALLOCATION_INFO")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AllocationInfo {
    /// Its bytes: a multiple of the alignment.
    pub size: u64,
    /// What its offset must be a multiple of.
    pub alignment: u64,
}

pub(super) fn image_requirements(driver: &Driver, spec: &ImageSpec) -> vk::MemoryRequirements {
    let mut result = vk::MemoryRequirements2::default();
    spec.described(driver, |info| {
        let query = vk::DeviceImageMemoryRequirements::default().create_info(info);
        // SAFETY: storage chose this image from those that the device supports.
        unsafe { driver.device.get_device_image_memory_requirements(&query, &mut result) }
    });
    result.memory_requirements
}

/// What an image's offset must be a multiple of, so that it shares no granule with a buffer.
pub(super) fn image_alignment(driver: &Driver, requirements: &vk::MemoryRequirements) -> u64 {
    requirements.alignment.max(driver.limits.buffer_image_granularity)
}

/// The size and the alignment that the driver asks for one image.
#[derive(Clone, Copy)]
struct ImageNeeds {
    size: u64,
    alignment: u64,
}

/// The bytes for the images of a texture, and the alignment that they hold for.
fn room_for_images(desc: &ResourceDesc, images: &[ImageNeeds]) -> (u64, u64) {
    // Padding could give any alignment, but D3D12 answers with its next larger one instead.
    let alignment = match images.first().map_or(1, |first| first.alignment) {
        needed if needed <= desc.alignment => desc.alignment,
        _ if desc.sample_count > 1 => MULTISAMPLED,
        _ if desc.alignment == SMALL => USUAL,
        _ => desc.alignment,
    };
    let (mut size, mut aligned_to) = (0_u64, alignment);
    for image in images {
        let padding = image.alignment.saturating_sub(aligned_to);
        size = size.next_multiple_of(image.alignment.min(aligned_to))
            + padding
            + image.size.next_multiple_of(image.alignment);
        aligned_to = image.alignment;
    }
    (size, alignment)
}

/// Whether the driver keeps a decoded copy beside the blocks of such an image, which takes three to nine times the room.
fn keeps_decoded_copy(driver: &Driver, desc: &ResourceDesc, spec: &ImageSpec) -> bool {
    const SIDE: u32 = 1024;
    let large = ResourceDesc::texture_2d(desc.format, SIDE, SIDE);
    let probe =
        ImageSpec::minimal(&large, 0, spec.format).filter(|_| desc.format.is_block_compressed() && !spec.stand_in);
    probe.is_some_and(|probe| image_requirements(driver, &probe).size >= 2 * large.packed_size())
}

/// The bytes that a resource covers in a heap, and the alignment that they hold for.
pub(super) fn room(driver: &Driver, desc: &ResourceDesc, storage: &Storage) -> (u64, u64) {
    match storage {
        Storage::Buffer(spec) => (spec.size, desc.alignment),
        // No program leaves room for the decoded copy, so such an image gets memory of its own when it is placed.
        Storage::Images(specs) if keeps_decoded_copy(driver, desc, &specs[0]) => (desc.packed_size(), desc.alignment),
        Storage::Images(specs) => {
            let needs = |spec| {
                let requirements = image_requirements(driver, spec);
                ImageNeeds { size: requirements.size, alignment: image_alignment(driver, &requirements) }
            };
            room_for_images(desc, &specs.iter().map(needs).collect::<Vec<_>>())
        }
    }
}

impl AllocationInfo {
    /// `info` is for a default heap.
    pub(crate) fn of(driver: &Driver, info: &ResourceInfo) -> Result<Self> {
        let desc = info.desc();
        // A heap that the CPU can see holds a texture in rows.
        let in_rows = if desc.sample_count == 1 { BufferSpec::of(desc).size } else { 0 };
        let (size, alignment) = match desc.layout {
            TextureLayout::RowMajor => (in_rows, desc.alignment),
            _ => room(driver, desc, &Storage::on(driver, info)?),
        };
        Ok(Self { size: size.max(in_rows).next_multiple_of(alignment), alignment })
    }
}

#[cfg(test)]
mod tests {
    use d3dcopy_core::Format;

    use super::*;

    fn room_of(mut desc: ResourceDesc, asked: u64, images: &[(u64, u64)]) -> (u64, u64) {
        desc.alignment = asked;
        room_for_images(
            &desc,
            &images.iter().map(|&(size, alignment)| ImageNeeds { size, alignment }).collect::<Vec<_>>(),
        )
    }

    #[test]
    fn an_alignment_that_the_driver_cannot_give_becomes_the_next_larger() {
        let small = ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 32, 32);
        assert_eq!(room_of(small, SMALL, &[(SMALL, 256)]), (SMALL, SMALL));
        assert_eq!(room_of(small, SMALL, &[(SMALL, 2 * SMALL)]), (2 * SMALL, USUAL));
        assert_eq!(room_of(small.with_samples(4), USUAL, &[(USUAL, USUAL)]), (USUAL, USUAL));
        assert_eq!(room_of(small.with_samples(4), USUAL, &[(2 * USUAL, 2 * USUAL)]), (2 * USUAL, MULTISAMPLED));
    }

    #[test]
    fn padding_gives_an_alignment_that_d3d12_does_not_have() {
        let large = ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 256, 256);
        assert_eq!(room_of(large, USUAL, &[(4 * USUAL, 4 * USUAL)]), (7 * USUAL, USUAL));
    }

    #[test]
    fn the_planes_of_video_follow_one_another() {
        let video = ResourceDesc::texture_2d(Format::NV12, 64, 64);
        assert_eq!(room_of(video, USUAL, &[(4000, 256), (2048, 256)]), (4096 + 2048, USUAL));
    }
}
