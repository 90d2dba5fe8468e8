use d3dcopy_core::{DescError::*, Format::*, ResourceStates as States, *};

use crate::support::*;

const VISIBLE: HeapType = HeapType::Custom(CpuPage::WriteBack, MemoryPool::L0);

fn visible(desc: ResourceDesc) -> ResourceInfo {
    ResourceInfo::new(&desc, VISIBLE).unwrap()
}

fn admit(flags: HeapFlags, desc: &ResourceDesc) -> Result<(), DescError> {
    let mut heap = HeapDesc::new(1 << 20, HeapType::Default);
    heap.flags = flags;
    heap.check_placement(desc, 0, 1)
}

#[test]
fn upload_and_readback_heaps_hold_plain_buffers() {
    let error = |desc: ResourceDesc, heap| ResourceInfo::new(&desc, heap).err();
    for heap in [HeapType::Upload, HeapType::Readback] {
        assert_eq!(error(ResourceDesc::buffer(4), heap), None);
        assert_eq!(error(flat(RGBA8, 4, 4), heap), Some(TextureInHeap { heap }));
        for flags in [RT, UAV] {
            let what = "a buffer in an upload or readback heap";
            assert_eq!(error(ResourceDesc::buffer(4).with_flags(flags), heap), Some(ForbiddenFlag { flags, what }));
        }
    }
    for heap in [HeapType::Default, HeapType::GpuUpload, VISIBLE] {
        assert_eq!(error(flat(RGBA8, 4, 4).with_flags(RT | UAV), heap), None);
    }
}

#[test]
fn a_heap_has_a_size_an_alignment_and_flags_that_agree() {
    let heap = |size, alignment| {
        let mut desc = HeapDesc::new(size, HeapType::Default);
        desc.alignment = alignment;
        desc.validate().map(|desc| desc.alignment)
    };
    assert_eq!([heap(1, 0), heap(1, 65536), heap(1, 4 << 20)], [Ok(65536), Ok(65536), Ok(4 << 20)]);
    assert_eq!(heap(0, 0), Err(ZeroSize { field: "the heap's size" }));
    assert_eq!(heap(1, 4096), Err(Alignment { alignment: 4096 }));

    let (shared, cross) = (HeapFlags::SHARED, HeapFlags::SHARED_CROSS_ADAPTER);
    assert_eq!((shared | cross).validate(HeapType::Default), Ok(()));
    for (flags, heap) in [(shared, HeapType::Upload), (cross, HeapType::Default)] {
        assert_eq!(flags.validate(heap), Err(HeapFlagsConflict { flags, heap }));
    }
    let mut display = HeapDesc::new(1, HeapType::Default);
    display.flags = HeapFlags::ALLOW_DISPLAY;
    assert_eq!(display.flags.validate(HeapType::Default), Ok(()));
    assert_eq!(display.validate(), Err(CommittedOnlyFlag { flags: display.flags }));
    assert_eq!(HeapFlags::from_bits_retain(3).validate(HeapType::Default), Err(UnknownFlags { bits: 2 }));
}

#[test]
fn video_memory_in_a_custom_heap_is_hidden_from_the_cpu() {
    for (page, error) in [(CpuPage::NotAvailable, None), (CpuPage::WriteCombine, Some(CustomHeap))] {
        let heap = HeapType::Custom(page, MemoryPool::L1);
        assert_eq!(HeapDesc::new(1, heap).validate().err(), error);
        assert_eq!(ResourceInfo::new(&ResourceDesc::buffer(4), heap).err(), error);
    }
}

#[test]
fn each_deny_flag_keeps_out_one_kind() {
    let kinds = [
        (HeapFlags::DENY_BUFFERS, ResourceDesc::buffer(4).with_flags(RT)),
        (HeapFlags::DENY_RT_DS_TEXTURES, flat(RGBA8, 4, 4).with_flags(RT)),
        (HeapFlags::DENY_RT_DS_TEXTURES, flat(D24S8, 4, 4).with_flags(DS)),
        (HeapFlags::DENY_NON_RT_DS_TEXTURES, flat(RGBA8, 4, 4)),
    ];
    for (flags, _) in kinds {
        for (denial, desc) in kinds {
            assert_eq!(admit(flags, &desc).err(), (flags == denial).then_some(HeapDenies { flags }));
        }
    }
}

#[test]
fn cross_adapter_resources_and_heaps_need_each_other() {
    let (flags, plain) = (HeapFlags::SHARED | HeapFlags::SHARED_CROSS_ADAPTER, ResourceDesc::buffer(4));
    let crossing = plain.with_flags(ResourceFlags::ALLOW_CROSS_ADAPTER);
    assert_eq!(admit(flags, &crossing), Ok(()));
    assert_eq!(admit(flags, &plain), Err(CrossAdapterHeap));
    assert_eq!(admit(HeapFlags::SHARED, &crossing), Err(CrossAdapterHeap));
}

#[test]
fn a_placed_resource_is_aligned_and_inside_its_heap() {
    let heap_size = 2 << 16;
    let place =
        |offset, size| HeapDesc::new(heap_size, HeapType::Default).check_placement(&flat(RGBA8, 4, 4), offset, size);
    assert_eq!(place(65536, 65536), Ok(()));
    assert_eq!(place(4096, 65536), Err(PlacementAlignment { offset: 4096, alignment: 65536 }));
    for (offset, size) in [(65536, 65537), (u64::MAX - 65535, 65536)] {
        assert_eq!(place(offset, size), Err(PlacementRange { offset, size, heap_size }));
    }
}

#[test]
fn an_initial_state_suits_the_heap_and_the_flags() {
    let (upload, readback) = (buffer_in(HeapType::Upload, 4), buffer_in(HeapType::Readback, 4));
    for (resource, good, state) in [
        (&upload, States::GENERIC_READ, States::COPY_DEST),
        (&upload, States::COPY_SOURCE, States::RESOLVE_SOURCE),
        (&readback, States::COPY_DEST, States::COPY_SOURCE),
        (&target(RGBA8, 1), States::RENDER_TARGET, States::DEPTH_WRITE),
        (&target(D24S8, 1), States::DEPTH_WRITE, States::RENDER_TARGET),
        (&buffer(4), States::COPY_DEST, States::COPY_DEST | States::COPY_SOURCE),
    ] {
        assert_eq!(resource.check_initial_state(States::COMMON.into()), Ok(()));
        assert_eq!(resource.check_initial_state(good.into()), Ok(()));
        assert_eq!(resource.check_initial_state(state.into()), Err(DescError::InitialState { state }));
    }
}

#[test]
fn an_initial_layout_suits_the_resource() {
    use BarrierLayout::*;
    for (resource, good, layout) in [
        (buffer(4), Undefined, Common),
        (target(RGBA8, 1), RenderTarget, UnorderedAccess),
        (create(flat(RGBA8, 4, 4).with_flags(SIMULTANEOUS)), Common, CopyDest),
    ] {
        assert_eq!(resource.check_initial_state(good.into()), Ok(()));
        assert_eq!(resource.check_initial_state(layout.into()), Err(InitialLayout { layout }));
    }
}

#[test]
fn only_simple_resources_in_visible_heaps_are_mapped() {
    let volume = ResourceDesc::texture_3d(RGBA8, 4, 4, 4);
    for good in [buffer_in(HeapType::Upload, 4), visible(volume), visible(flat(BC1_UNORM, 8, 8).with_mips(2))] {
        assert_eq!(good.check_mappable(), Ok(()));
    }
    let mut row_major = flat(RGBA8, 4, 4).with_flags(ResourceFlags::ALLOW_CROSS_ADAPTER);
    row_major.layout = TextureLayout::RowMajor;
    for (bad, why) in [
        (buffer(4), "its heap is not visible to the CPU"),
        (visible(row_major), "it is a row-major texture"),
        (visible(*target(RGBA8, 4).desc()), "it is multisampled"),
        (visible(*target(D32_FLOAT, 1).desc()), "it is a depth-stencil texture"),
        (visible(volume.with_mips(2)), "it is a volume with mips"),
        (visible(flat(R32G32B32_FLOAT, 4, 4)), "its texel size is not a power of two"),
    ] {
        assert_eq!(bad.check_mappable(), Err(NotMappable { why }));
    }
}

#[test]
fn cpu_access_takes_whole_blocks_inside_a_texture() {
    let image = visible(flat(BC1_UNORM, 16, 8));
    let access = |x, y| image.check_cpu_access(0, Some(Region::flat(x, y)));
    let first = Subresource::default();
    assert_eq!(image.check_cpu_access(0, None), Ok(Some((first, BlockOrigin::default(), blocks(4, 2, 1)))));
    assert_eq!(access(4..16, 4..8), Ok(Some((first, BlockOrigin { x: 1, y: 1, z: 0 }, blocks(3, 1, 1)))));
    assert_eq!(access(16..16, 0..8), Ok(None));
    assert_eq!(access(17..17, 0..8), Err(BoxOutOfBounds { axis: Axis::X, coordinate: 17, size: 16 }));
    assert_eq!(access(0..4, 0..6), Err(UnalignedBox { axis: Axis::Y, coordinate: 6, unit: 4 }));
    assert_eq!(image.check_cpu_access(1, None), Err(DescError::SubresourceRange { first: 1, count: 1, total: 1 }));
    assert_eq!(buffer_in(VISIBLE, 4).check_cpu_access(0, None), Err(NotATexture));
}
