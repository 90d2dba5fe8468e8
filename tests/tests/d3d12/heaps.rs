//! Heaps, placed resources, aliasing, and what the CPU can reach.

use d3dcopy_tests::{Bench, Texels, noise};

use super::*;

const CACHED: HeapType = HeapType::Custom(CpuPage::WriteBack, MemoryPool::L0);

fn heap(bench: &Bench, size: u64) -> Heap {
    bench.create_heap(&HeapDesc::new(size, HeapType::Default)).unwrap()
}

#[test]
fn new_memory_is_zeroed_even_where_it_was_used_before() {
    let bench = Bench::strict();
    for heap_type in [HeapType::Default, HeapType::Upload, HeapType::GpuUpload, CACHED] {
        for _ in 0..2 {
            let buffer = bench.create_committed_resource(&ResourceDesc::buffer(999), heap_type, COMMON).unwrap();
            assert_eq!(bench.read(&buffer, 0), [0; 999], "{heap_type:?}");
            match buffer.map() {
                Ok(mapping) => mapping.write(0, &[0xff; 999]).unwrap(),
                Err(_) => bench.queue.write_subresources(&buffer, 0, &[SubresourceData::packed(&[0xff; 999])]).unwrap(),
            }
            bench.queue.wait_idle().unwrap();
        }
    }
    let placed =
        bench.create_placed_resource(&heap(&bench, 1 << 17), 1 << 16, &ResourceDesc::buffer(999), COMMON).unwrap();
    assert_eq!(bench.read(&placed, 0), [0; 999]);
}

#[test]
fn resources_packed_by_their_allocation_info_do_not_disturb_one_another() {
    let bench = Bench::strict();
    let mut small = texture(Format::BC1_UNORM, 20, 20).with_mips(0);
    small.alignment = 4096;
    let descs = [
        ResourceDesc::buffer(70_001),
        small,
        small,
        texture(Format::NV12, 300, 200),
        depth_texture(Format::D24_UNORM_S8_UINT, 130, 119),
        texture(Format::R32G32B32_FLOAT, 99, 99).with_mips(9),
        target(RGBA8, 40, 40).with_samples(4),
    ];
    let mut end = 0_u64;
    let offsets = descs.map(|desc| {
        let info = bench.allocation_info(&desc).unwrap();
        assert!(info.size >= desc.packed_size() && info.size.is_multiple_of(info.alignment));
        end = end.next_multiple_of(info.alignment) + info.size;
        end - info.size
    });
    let heap = heap(&bench, end);
    let placed: Vec<_> = descs
        .iter()
        .zip(offsets)
        .map(|(desc, offset)| bench.create_placed_resource(&heap, offset, desc, DEST).unwrap())
        .collect();
    let sources: Vec<_> = (1..).zip(descs).map(|(seed, desc)| bench.create_noisy(desc, SOURCE, seed)).collect();
    bench.run(|list| placed.iter().zip(&sources).try_for_each(|(dst, (src, _))| list.copy_resource(dst, src)));
    for (resource, (_, contents)) in placed.iter().zip(&sources) {
        assert!(bench.read_all(resource) == *contents, "{resource:?}");
    }
    let past_the_end = bench.create_placed_resource(&heap, end, &descs[0], COMMON);
    assert!(matches!(past_the_end, Err(Error::Desc(DescError::PlacementRange { .. }))));
}

#[test]
fn each_of_the_three_copies_initialises_an_alias() {
    let bench = Bench::strict();
    let heap = heap(&bench, 1 << 20);
    let descs = [target(RGBA8, 32, 32), depth_texture(Format::D32_FLOAT, 48, 16), ResourceDesc::buffer(1 << 16)];
    let aliases = descs.map(|desc| bench.create_placed_resource(&heap, 0, &desc, DEST).unwrap());
    let sources = descs.map(|desc| bench.create_noisy(desc, SOURCE, 1));
    let results = descs.map(|desc| bench.create(desc, DEST));
    let list = bench.run(|list| {
        for (index, alias) in aliases.iter().enumerate() {
            list.resource_barrier(&[Barrier::Aliasing { before: None, after: Some(alias) }])?;
            match index {
                0 => list.copy_resource(alias, &sources[0].0),
                1 => list.copy_texture_region(sub(alias, 0), Origin::ZERO, sub(&sources[1].0, 0), None),
                _ => list.copy_buffer_region(alias, 0, &sources[2].0, 0, 1 << 16),
            }?;
            list.transition(alias, DEST, SOURCE)?;
            list.copy_resource(&results[index], alias)?;
        }
        Ok(())
    });
    for (result, (_, contents)) in results.iter().zip(&sources) {
        assert!(bench.read_all(result) == *contents);
    }
    let barriers = list.trace().unwrap().commands.iter().flat_map(|command| &command.barriers);
    let from_undefined =
        barriers.filter(|barrier| barrier.image.is_some() && barrier.before.layout == ash::vk::ImageLayout::UNDEFINED);
    assert_eq!(from_undefined.count(), 2);
}

#[test]
fn every_texture_that_follows_one_alias_starts_from_undefined() {
    let bench = Bench::strict();
    let (heap, small) = (heap(&bench, 1 << 20), texture(RGBA8, 8, 8));
    let place = |offset, desc| bench.create_placed_resource(&heap, offset, &desc, DEST).unwrap();
    let large = place(0, ResourceDesc::buffer(1 << 20));
    let (followers, bytes) = ([0, 1 << 19].map(|offset| place(offset, small)), noise(1 << 20, 1));
    let upload = bench.upload(&bytes);
    let write_corner = |list: &mut CommandList, texture: &Resource| {
        list.resource_barrier(&[Barrier::Aliasing { before: None, after: Some(texture) }])?;
        list.copy_texture_region(sub(texture, 0), Origin::ZERO, placed(&upload, 0, RGBA8, [1, 1], 256), None)
    };
    let list = bench.run(|list| {
        (0..2).try_for_each(|_| {
            list.resource_barrier(&[Barrier::Aliasing { before: None, after: Some(&large) }])?;
            list.copy_resource(&large, &upload)?;
            followers.iter().try_for_each(|texture| write_corner(list, texture))
        })
    });
    let barriers = list.trace().unwrap().commands.iter().flat_map(|command| &command.barriers);
    let from_undefined =
        barriers.filter(|barrier| barrier.image.is_some() && barrier.before.layout == ash::vk::ImageLayout::UNDEFINED);
    assert_eq!(from_undefined.count(), 4);
    followers.iter().for_each(|texture| assert_eq!(bench.read(texture, 0)[..4], bytes[..4]));
}

#[test]
fn a_texture_starts_from_undefined_after_another_list_has_used_its_alias() {
    let bench = Bench::strict();
    let heap = heap(&bench, 1 << 17);
    let place = |offset, desc| bench.create_placed_resource(&heap, offset, &desc, DEST).unwrap();
    let (image, upload) = (place(0, texture(RGBA8, 8, 8)), bench.upload(&noise(256, 1)));
    let [alias, neighbour] = [0, 1 << 16].map(|offset| place(offset, ResourceDesc::buffer(256)));
    let corner = placed(&upload, 0, RGBA8, [1, 1], 256);
    let write_corner = |list: &mut CommandList| list.copy_texture_region(sub(&image, 0), Origin::ZERO, corner, None);
    let transitions_to_write_again = || {
        let before = bench.counters().layout_transitions;
        bench.run(write_corner);
        bench.counters().layout_transitions - before
    };
    bench.run(write_corner);

    bench.run(|list| list.copy_resource(&neighbour, &upload));
    assert_eq!(transitions_to_write_again(), 0);
    bench.run(|list| list.copy_resource(&alias, &upload));
    assert_eq!(transitions_to_write_again(), 1);
    bench.run(|list| list.copy_resource(&alias, &upload).and_then(|()| write_corner(list)));
    assert_eq!(transitions_to_write_again(), 0);

    // An execution that is refused has not used the alias.
    let mut lists = [(); 2].map(|()| bench.create_command_list(ListType::Direct));
    lists[0].copy_resource(&alias, &upload).unwrap();
    lists[1].resource_barrier(&[Barrier::transition(&image, SOURCE, DEST)]).unwrap();
    lists.iter_mut().for_each(|list| list.close().unwrap());
    assert!(matches!(bench.queue.execute(&[&lists[0], &lists[1]]), Err(Error::Refused(_))));
    assert_eq!(transitions_to_write_again(), 0);
}

#[test]
fn a_discard_initialises_a_placed_target() {
    let bench = Bench::strict();
    let resource = bench
        .create_placed_resource(&heap(&bench, 1 << 16), 0, &target(RGBA8, 4, 1), ResourceStates::RENDER_TARGET)
        .unwrap();
    let list = bench.run(|list| {
        list.discard_resource(&resource, None, &[])?;
        list.clear_render_target(&resource, ClearView::default(), [1.0; 4], &[Rect::new(1..2, 0..1)])
    });
    assert_eq!(bench.read(&resource, 0)[4..8], [0xff; 4]);
    assert_eq!(list.trace().unwrap().commands[0].barriers[0].before.layout, ash::vk::ImageLayout::UNDEFINED);
}

#[test]
fn data_carries_over_between_buffers_and_between_identical_textures() {
    let bench = Bench::strict();
    let heap = heap(&bench, 1 << 18);
    let place = |offset, desc| bench.create_placed_resource(&heap, offset, &desc, COMMON).unwrap();
    let (long, short, bytes) =
        (place(0, ResourceDesc::buffer(70_000)), place(1 << 16, ResourceDesc::buffer(100)), noise(70_000, 1));
    let (first, second) = (place(1 << 17, texture(RGBA8, 9, 9)), place(1 << 17, texture(RGBA8, 9, 9)));
    let (texels, contents) = bench.create_noisy(texture(RGBA8, 9, 9), SOURCE, 2);
    let (upload, from_short, from_second) =
        (bench.upload(&bytes), bench.readback(100), bench.create(*texels.desc(), DEST));
    bench.run(|list| {
        list.copy_resource(&long, &upload)?;
        list.copy_resource(&first, &texels)?;
        list.resource_barrier(&[Barrier::Aliasing { before: None, after: None }])?;
        list.copy_resource(&from_short, &short)?;
        list.copy_resource(&from_second, &second)
    });
    assert_eq!(bench.read(&from_short, 0), bytes[1 << 16..][..100]);
    assert_eq!(bench.read_all(&from_second), contents);
}

#[test]
fn the_cpu_writes_and_reads_textures_in_custom_and_gpu_upload_heaps() {
    let bench = Bench::strict();
    for (heap_type, is_placed) in [(CACHED, false), (HeapType::GpuUpload, false), (CACHED, true)] {
        let desc = texture(Format::BC1_UNORM, 32, 16).with_mips(2);
        let visible = match is_placed {
            true => bench.create_placed_resource(
                &bench.create_heap(&HeapDesc::new(1 << 17, heap_type)).unwrap(),
                1 << 16,
                &desc,
                COMMON,
            ),
            false => bench.create_committed_resource(&desc, heap_type, COMMON),
        };
        let (visible, memory, (other, contents)) =
            (visible.unwrap(), noise(100, 1), bench.create_noisy(desc, COMMON, 2));
        visible
            .write_to_subresource(1, Some(Region::flat(4..12, 0..8)), SubresourceData::pitched(&memory, 19, 0))
            .unwrap();
        let mut expected = vec![0; 64];
        Texels::packed(4, 8).paste(
            &mut expected,
            [1, 0],
            (Texels { offset: 0, pitch: 19, bytes: 8 }, &memory),
            0..2,
            0..2,
        );
        assert_eq!(bench.read(&visible, 1), expected);

        bench.run(|list| list.copy_resource(&visible, &other));
        let (mut rows, mut expected) = ([0; 28], [0; 28]);
        visible.read_from_subresource(0, Some(Region::flat(28..32, 8..16)), &mut rows, Some((20, 0))).unwrap();
        Texels { offset: 0, pitch: 20, bytes: 8 }.paste(
            &mut expected,
            [0, 0],
            (Texels::packed(8, 8), &contents[0]),
            7..8,
            2..4,
        );
        assert_eq!(rows, expected);
        assert!(matches!(visible.read_from_subresource(0, None, &mut rows, None), Err(Error::OutOfRange { .. })));
        assert!(matches!(visible.map(), Err(Error::Desc(DescError::NotMappable { .. }))));
        assert!(matches!(
            other.read_from_subresource(0, None, &mut rows, None),
            Err(Error::Desc(DescError::NotMappable { .. }))
        ));
    }
}

#[test]
fn a_draw_has_ended_before_the_next_list_writes_its_alias() {
    let bench = Bench::strict();
    let heap = heap(&bench, 4 << 20);
    let descs = [target(RGBA8, 400, 400).with_samples(4), texture(RGBA8, 400, 1600)];
    let [samples, plain] =
        descs.map(|desc| bench.create_placed_resource(&heap, 0, &desc, ResourceStates::COMMON).unwrap());
    let (drawn, (copied, contents)) = (bench.upload(&vec![1; 1792 * 1600]), bench.create_noisy(descs[1], SOURCE, 1));
    let footprint = Footprint { offset: 0, format: RGBA8, width: 400, height: 400, depth: 4, row_pitch: 1792 };
    let draw = bench.record(|list| {
        list.copy_samples(sub(&samples, 0), Location::Footprint(&drawn, Footprint { height: 100, ..footprint }))
    });
    let copy = bench.record(|list| list.copy_resource(&plain, &copied));
    for _ in 0..5 {
        bench.queue.execute(&[&draw]).and_then(|()| bench.queue.execute(&[&copy])).unwrap();
        assert!(bench.read_all(&plain) == contents);
    }
}
