//! Which memory a resource gets, and how its images are created.

use std::ptr::NonNull;
use std::sync::Arc;

use ash::vk::{self, Format as V};
use d3dcopy_tests::{HostCommands, noise};
use d3dcopy_vk::*;

use crate::meddling::{Seen, adopt, adoption, take_seen};
use crate::support::*;

const VIDEO: u32 = 0;
const SYSTEM: u32 = 1;
const BAR: u32 = 2;

/// Maps all that it hands out, and takes the first type that can be. On a unified GPU that is not coherent.
struct MapsEverything(ash::Device);

impl MemoryAllocator for MapsEverything {
    fn allocate(&self, request: &MemoryRequest) -> Result<MemoryBlock, vk::Result> {
        let info = vk::MemoryAllocateInfo::default().allocation_size(request.requirements.size);
        // SAFETY: both types of a unified GPU can be mapped, and the second is coherent.
        unsafe {
            let memory = self.0.allocate_memory(&info.memory_type_index(request.usage.is_mapped().into()), None)?;
            let start = self.0.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default())?;
            Ok(MemoryBlock::new(memory, 0, NonNull::new(start.cast()), 0))
        }
    }

    fn free(&self, block: MemoryBlock) {
        // SAFETY: the device has finished with it.
        unsafe { self.0.free_memory(block.memory, None) };
    }
}

#[test]
fn new_memory_that_is_mapped_and_not_coherent_reads_as_zeros() {
    let host = gpu("unified", DeviceOptions::new());
    for has_allocator in [false, true] {
        let mut adoption = adoption(&host);
        adoption.allocator = has_allocator.then(|| Arc::new(MapsEverything(host.vulkan().device.clone())) as _);
        let bench = adopt(adoption, &compatible());
        let heap = bench.create_heap(&HeapDesc::new(1 << 16, HeapType::Default)).unwrap();
        for buffer in [
            bench.create(BUFFER, State::COMMON),
            bench.create_placed_resource(&heap, 0, &BUFFER, State::COMMON).unwrap(),
        ] {
            assert!(bench.read(&buffer, 0) == [0; SIZE]);
        }
    }
}

#[test]
fn only_a_gpu_upload_heap_is_in_the_bar_and_only_while_there_is_room() {
    let host = gpu("", DeviceOptions::new());
    let custom = |page| HeapType::Custom(page, MemoryPool::L0);
    for (heap_type, size, expected) in [
        (HeapType::Default, 1024, VIDEO),
        (HeapType::Upload, 1024, SYSTEM),
        (HeapType::Readback, 1024, SYSTEM),
        (custom(CpuPage::WriteCombine), 1024, SYSTEM),
        (custom(CpuPage::WriteBack), 1024, SYSTEM),
        (HeapType::GpuUpload, 1024, BAR),
        (HeapType::GpuUpload, 257 << 20, SYSTEM),
    ] {
        for is_heap in [false, true] {
            let bench = adopt(adoption(&host), &compatible());
            match is_heap {
                true => drop(bench.create_heap(&HeapDesc::new(size, heap_type)).unwrap()),
                false => drop(
                    bench.create_committed_resource(&ResourceDesc::buffer(size), heap_type, State::COMMON).unwrap(),
                ),
            }
            assert!(
                matches!(take_seen()[..], [Seen::Memory { heap, .. }] if heap == expected),
                "{heap_type:?}, {size}"
            );
        }
    }
    let bench = adopt(adoption(&host), &compatible());
    let _heaps = [(); 2].map(|()| bench.create_heap(&HeapDesc::new(130 << 20, HeapType::GpuUpload)).unwrap());
    assert!(matches!(take_seen()[..], [Seen::Memory { heap: BAR, .. }, Seen::Memory { heap: SYSTEM, .. }]));
}

#[test]
fn an_object_gets_a_dedicated_allocation_where_the_driver_prefers_one() {
    let host = gpu("", DeviceOptions::new());
    let bench = adopt(adoption(&host), &compatible());
    let is_dedicated = || take_seen().iter().any(|seen| matches!(seen, Seen::Memory { is_dedicated: true, .. }));
    let target =
        |side| ResourceDesc::texture_2d(TEXTURE.format, side, side).with_flags(ResourceFlags::ALLOW_RENDER_TARGET);
    for (desc, expected) in [
        (target(64), false),
        (target(512), true),
        (target(512), true),
        (BUFFER, false),
        (ResourceDesc::buffer(32 << 20), true),
    ] {
        let resource = bench.create(desc, State::COMMON);
        assert_eq!(is_dedicated(), expected, "{desc:?}");
        drop(resource);
    }
    // Images are bound into a heap's memory, which therefore cannot be its buffer's alone.
    let heap = bench.create_heap(&HeapDesc::new(32 << 20, HeapType::Default)).unwrap();
    bench.create_placed_resource(&heap, 0, &target(512), State::COMMON).unwrap();
    assert!(!is_dedicated());
}

#[test]
fn a_mutable_image_lists_the_formats_of_its_views() {
    let host = gpu("", DeviceOptions::new());
    let bench = adopt(adoption(&host), &compatible());
    let square = |format, flags| ResourceDesc::texture_2d(format, 8, 8).with_flags(flags);
    let (target, unordered) = (ResourceFlags::ALLOW_RENDER_TARGET, ResourceFlags::ALLOW_UNORDERED_ACCESS);
    let group = [V::R8G8B8A8_UNORM, V::R8G8B8A8_SNORM, V::R8G8B8A8_UINT, V::R8G8B8A8_SINT, V::R8G8B8A8_SRGB];
    for (desc, expected) in [
        (square(Format::R8G8B8A8_UNORM, target), vec![]),
        (square(Format::R8G8B8A8_TYPELESS, target), group.to_vec()),
        (
            square(Format::R8G8B8A8_TYPELESS, unordered),
            [&group[..], &[V::R32_UINT, V::R32_SINT, V::R32_SFLOAT]].concat(),
        ),
        (square(Format::R8G8B8A8_UNORM, target).with_samples(4), vec![V::R8G8B8A8_UNORM, V::R8G8B8A8_UINT]),
        (square(Format::BC7_TYPELESS, ResourceFlags::empty()), vec![V::BC7_UNORM_BLOCK, V::BC7_SRGB_BLOCK]),
    ] {
        bench.create(desc, State::COMMON);
        let Seen::Image { is_mutable, formats, .. } = take_seen().remove(0) else { panic!() };
        assert_eq!((is_mutable, formats), (!expected.is_empty(), expected));
    }
}

#[test]
fn images_stay_exclusive_if_asked_and_copy_lists_go_to_their_family() {
    let host = gpu("", DeviceOptions::new());
    for (sharing, expected) in [
        (ImageSharing::Concurrent, [false, false]),
        (ImageSharing::ExclusiveTargets, [false, true]),
        (ImageSharing::Exclusive, [true, true]),
    ] {
        let bench = adopt(adoption(&host), &compatible().image_sharing(sharing));
        for (desc, is_exclusive) in
            [TEXTURE, TEXTURE.with_flags(ResourceFlags::ALLOW_RENDER_TARGET)].into_iter().zip(expected)
        {
            take_seen();
            let (texture, bytes) = (bench.create(desc, State::COMMON), noise(SIZE, 1));
            let Seen::Image { sharing, .. } = take_seen().remove(0) else { panic!() };
            assert_eq!(sharing == vk::SharingMode::EXCLUSIVE, is_exclusive);
            start_copy(&bench.create_queue(ListType::Copy), &texture, &bench.upload(&bytes));
            assert!(bench.read(&texture, 0) == bytes);
            assert!(bench.create_queue(ListType::Compute).read_subresource(&texture, 0) == Ok(bytes));

            // A recorder cannot move to the family that owns the image.
            let result = HostCommands::on_family(&bench, 1)
                .record(|recorder| copy(recorder, &texture, &bench.upload(&[0; SIZE])));
            assert_eq!(matches!(result, Err(Error::QueueFamily { .. })), is_exclusive);
        }
    }
}
