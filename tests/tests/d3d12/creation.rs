//! What may be created, and how much room it takes.

use d3dcopy_tests::Bench;

use super::*;

type Flags = ResourceFlags;

/// Descriptions whose flags Microsoft's pages forbid, and that Windows may well create.
fn with_harmless_flags() -> Vec<ResourceDesc> {
    let (image, samples) = (texture(RGBA8, 8, 8), texture(RGBA8, 8, 8).with_samples(4));
    vec![
        ResourceDesc::buffer(64).with_flags(Flags::ALLOW_DEPTH_STENCIL),
        ResourceDesc::buffer(64).with_flags(Flags::ALLOW_SIMULTANEOUS_ACCESS),
        ResourceDesc::buffer(64).with_flags(Flags::from_bits_retain(0x100)),
        image.with_flags(Flags::DENY_SHADER_RESOURCE),
        image.with_flags(Flags::ALLOW_DEPTH_STENCIL),
        samples,
        samples.with_flags(Flags::ALLOW_RENDER_TARGET | Flags::ALLOW_UNORDERED_ACCESS),
        target(Format::BC1_UNORM, 8, 8),
        texture(Format::D32_FLOAT, 8, 8).with_flags(Flags::ALLOW_DEPTH_STENCIL | Flags::ALLOW_RENDER_TARGET),
        texture(Format::D24_UNORM_S8_UINT, 8, 8).with_flags(Flags::ALLOW_DEPTH_STENCIL | Flags::ALLOW_UNORDERED_ACCESS),
        ResourceDesc::texture_3d(Format::R16_TYPELESS, 4, 4, 2).with_flags(Flags::ALLOW_DEPTH_STENCIL),
    ]
}

#[test]
fn compatible_reports_a_harmless_flag_and_copies_all_the_same() {
    let (strict, bench) = (Bench::strict(), Bench::compatible());
    for desc in with_harmless_flags() {
        let Err(Error::Desc(error)) = strict.create_committed_resource(&desc, HeapType::Default, COMMON) else {
            panic!("Strict must refuse {desc:?}");
        };
        let dst = bench.create(desc, DEST);
        let findings: Vec<_> = bench.watch.take_findings().iter().map(|it| (it.call(), it.violation())).collect();
        assert_eq!(findings, [(Call::CreateResource, Violation::Description { error })]);
        let (src, _) = bench.create_noisy(desc, SOURCE, 1);
        bench.run(|list| list.copy_resource(&dst, &src));
        let copied = bench.read_all(&dst);
        assert!(copied == bench.read_all(&src) && copied[0].iter().any(|&byte| byte != 0), "{desc:?}");
        bench.watch.take_findings();
    }
}

#[test]
fn a_buffer_may_deny_shader_resources_in_any_heap() {
    let (bench, desc) = (Bench::strict(), ResourceDesc::buffer(4).with_flags(Flags::DENY_SHADER_RESOURCE));
    let src = bench.create_committed_resource(&desc, HeapType::Upload, ResourceStates::GENERIC_READ).unwrap();
    let dst = bench.create_committed_resource(&desc, HeapType::Readback, DEST).unwrap();
    src.map().unwrap().write(0, &[1, 2, 3, 4]).unwrap();
    bench.run(|list| list.copy_resource(&dst, &src));
    assert_eq!((bench.read(&dst, 0), bench.watch.take_findings()), (vec![1, 2, 3, 4], vec![]));
}

#[test]
fn a_texture_takes_no_more_than_its_texels_and_still_copies_when_placed() {
    let bench = Bench::strict();
    for (desc, size) in [
        (texture(Format::BC1_UNORM, 512, 256).with_array_size(2), 128 << 10),
        (texture(Format::BC7_UNORM, 256, 256), 64 << 10),
        (texture(RGBA8, 256, 256).with_array_size(3), 768 << 10),
    ] {
        let info = bench.allocation_info(&desc).unwrap();
        assert_eq!((info.size, info.alignment), (size, 64 << 10), "{desc:?}");
        // Neighbours with no gap between them must not reach into each other.
        let heap = bench.create_heap(&HeapDesc::new(2 * size, HeapType::Default)).unwrap();
        let placed = [0, size].map(|offset| bench.create_placed_resource(&heap, offset, &desc, DEST).unwrap());
        let sources = [1, 2].map(|seed| bench.create_noisy(desc, SOURCE, seed));
        bench.run(|list| placed.iter().zip(&sources).try_for_each(|(dst, (src, _))| list.copy_resource(dst, src)));
        assert!(placed.iter().zip(&sources).all(|(dst, (_, bytes))| bench.read_all(dst) == *bytes), "{desc:?}");
    }
}

#[test]
fn no_compressed_format_takes_room_for_a_decoded_copy() {
    let bench = Bench::strict();
    for &format in Format::ALL.iter().filter(|format| format.is_block_compressed()) {
        for (width, height, alignment) in [(32, 16, 4 << 10), (256, 64, 64 << 10), (1024, 512, 64 << 10)] {
            let mut desc = texture(format, width, height);
            desc.alignment = alignment;
            let info = bench.allocation_info(&desc).unwrap();
            assert_eq!(info.size, desc.packed_size().next_multiple_of(info.alignment), "{desc:?}");
        }
    }
}

#[test]
fn a_small_alignment_is_never_bought_with_size() {
    let (bench, mut desc) = (Bench::strict(), texture(RGBA8, 32, 32));
    desc.alignment = 4 << 10;
    let info = bench.allocation_info(&desc).unwrap();
    assert!(matches!((info.size, info.alignment), (4096, 4096) | (65536, 65536)), "{info:?}");
}

#[test]
fn a_large_multisampled_texture_may_be_aligned_to_64_kib() {
    let (bench, mut desc) = (Bench::strict(), target(RGBA8, 1920, 1080).with_samples(4));
    desc.alignment = 64 << 10;
    assert_eq!(bench.allocation_info(&desc).unwrap().alignment, 64 << 10);
}

#[test]
fn a_heap_that_is_less_aligned_than_its_texture_is_only_reported() {
    let bench = Bench::strict();
    let heap = bench.create_heap(&HeapDesc::new(4 << 20, HeapType::Default)).unwrap();
    bench.create_placed_resource(&heap, 0, &target(RGBA8, 8, 8).with_samples(4), COMMON).unwrap();
    let error = DescError::HeapAlignment { alignment: 4 << 20, heap_alignment: 64 << 10 };
    assert_eq!(bench.watch.take_findings()[0].violation(), Violation::Description { error });
}

#[test]
fn only_a_device_with_video_memory_has_a_pool_for_it() {
    let (bench, video) = (Bench::strict(), HeapType::Custom(CpuPage::NotAvailable, MemoryPool::L1));
    let expected = bench.adapter().has_unified_memory().then_some(DescError::NoVideoMemory.into());
    assert_eq!(bench.create_heap(&HeapDesc::new(1, video)).err(), expected);
    assert_eq!(bench.create_committed_resource(&ResourceDesc::buffer(1), video, COMMON).err(), expected);
}
