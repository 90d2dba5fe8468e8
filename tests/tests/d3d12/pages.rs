//! The examples on Microsoft's pages for the three copies.

use d3dcopy_tests::{Bench, Texels, noise};

use super::*;

#[test]
fn the_box_example() {
    let bench = Bench::strict();
    let (source, from) = bench.create_noisy(texture(RGBA8, 256, 256), SOURCE, 1);
    let (dest, mut expected) = bench.create_noisy(texture(RGBA8, 128, 160), DEST, 2);
    bench.run(|list| {
        list.copy_texture_region(sub(&dest, 0), at(10, 20), sub(&source, 0), Some(Region::flat(120..200, 100..220)))
    });
    Texels::packed(128, 4).paste(&mut expected[0], [10, 20], (Texels::packed(256, 4), &from[0]), 120..200, 100..220);
    assert!(bench.read_all(&dest) == expected);
}

#[test]
fn update_subresources_fills_a_texture_from_pitched_memory() {
    let bench = Bench::strict();
    let desc = texture(RGBA8, 10, 6).with_mips(3);
    let (dest, mut expected) = bench.create_noisy(desc, DEST, 1);
    let size = desc.required_intermediate_size(1, 2).unwrap();
    let (intermediate, memory) = (bench.upload(&vec![0; 512 + size as usize]), noise(200, 2));
    let data = [SubresourceData::pitched(&memory, 33, 0), SubresourceData::packed(&memory[100..108])];
    bench.run(|list| {
        let too_far = list.update_subresources(&dest, (&intermediate, 1024), 1, &data);
        assert!(matches!(too_far, Err(Error::OutOfRange { .. })));
        let too_short =
            list.update_subresources(&dest, (&intermediate, 0), 1, &[SubresourceData::packed(&memory[..59])]);
        assert_eq!(too_short, Err(Error::OutOfRange { offset: 0, size: 60, available: 59 }));
        list.update_subresources(&dest, (&intermediate, 512), 1, &data).map(|written| assert_eq!(written, size))
    });
    Texels::packed(5, 4).paste(
        &mut expected[1],
        [0, 0],
        (Texels { offset: 0, pitch: 33, bytes: 4 }, &memory),
        0..5,
        0..3,
    );
    expected[2] = memory[100..108].to_vec();
    assert_eq!(bench.read_all(&dest), expected);
}

#[test]
fn update_subresources_fills_a_buffer() {
    let bench = Bench::strict();
    let (dest, intermediate, bytes) =
        (bench.create(ResourceDesc::buffer(77), COMMON), bench.upload(&[0; 100]), noise(77, 1));
    bench.run(|list| {
        list.update_subresources(&dest, (&intermediate, 23), 0, &[SubresourceData::packed(&bytes)]).map(drop)
    });
    assert_eq!(bench.read(&dest, 0), bytes);
}

/// Both branches of the multi-adapter sample leave the same bytes in the shared heap.
#[test]
fn the_cross_adapter_example() {
    let bench = Bench::strict();
    let (render_target, texels) = bench.create_noisy(target(RGBA8, 50, 20), COMMON, 1);
    let layout = render_target.desc().copyable_footprints(0, 1, 0).unwrap();
    let footprint = layout.subresources[0].footprint;
    let mut row_major = texture(RGBA8, 50, 20).with_flags(ResourceFlags::ALLOW_CROSS_ADAPTER);
    row_major.layout = TextureLayout::RowMajor;
    let buffer = ResourceDesc::buffer(layout.total_bytes).with_flags(ResourceFlags::ALLOW_CROSS_ADAPTER);
    let mut expected = vec![0; layout.total_bytes as usize];
    Texels { offset: 0, pitch: 256, bytes: 4 }.paste(
        &mut expected,
        [0, 0],
        (Texels::packed(50, 4), &texels[0]),
        0..50,
        0..20,
    );

    for has_row_major_textures in [true, false] {
        let mut heap = HeapDesc::new(1 << 16, HeapType::Default);
        heap.flags = HeapFlags::SHARED | HeapFlags::SHARED_CROSS_ADAPTER;
        let heap = bench.create_heap(&heap).unwrap();
        let [shared_texture, shared_buffer] =
            [row_major, buffer].map(|desc| bench.create_placed_resource(&heap, 0, &desc, COMMON).unwrap());
        let mut list = bench.create_command_list(ListType::Copy);
        if has_row_major_textures {
            list.copy_resource(&shared_texture, &render_target).unwrap();
        } else {
            let region = Some(Region::flat(0..50, 0..20));
            list.copy_texture_region(
                Location::Footprint(&shared_buffer, footprint),
                Origin::ZERO,
                sub(&render_target, 0),
                region,
            )
            .unwrap();
        }
        list.close().unwrap();
        bench.create_queue(ListType::Copy).execute(&[&list]).unwrap();
        assert!(bench.read(&shared_buffer, 0) == expected);
    }
}

#[test]
fn the_reinterpret_table_keeps_the_bits_both_ways() {
    use Format::*;
    let bench = Bench::strict();
    let table: [(&[Format], &[Format], u32); 3] = [
        (&[R32_UINT, R32_SINT], &[R9G9B9E5_SHAREDEXP], 1),
        (
            &[R16G16B16A16_UINT, R16G16B16A16_SINT, R32G32_UINT, R32G32_SINT],
            &[BC1_UNORM, BC1_UNORM_SRGB, BC4_UNORM, BC4_SNORM],
            4,
        ),
        (
            &[R32G32B32A32_UINT, R32G32B32A32_SINT],
            &[BC2_UNORM, BC2_UNORM_SRGB, BC3_UNORM, BC3_UNORM_SRGB, BC5_UNORM, BC5_SNORM, BC6H_UF16, BC7_UNORM],
            4,
        ),
    ];
    for (plain_formats, packed_formats, ratio) in table {
        for (&plain, &packed) in
            plain_formats.iter().flat_map(|plain| packed_formats.iter().map(move |packed| (plain, packed)))
        {
            let (source, contents) = bench.create_noisy(texture(plain, 4, 2).with_mips(3), SOURCE, 1);
            let middle = bench.create(texture(packed, 4 * ratio, 2 * ratio).with_mips(3), DEST);
            let back = bench.create(*source.desc(), DEST);
            bench.run(|list| {
                list.copy_resource(&middle, &source)?;
                list.transition(&middle, DEST, SOURCE)?;
                list.copy_resource(&back, &middle)
            });
            assert_eq!(
                [bench.read_all(&middle), bench.read_all(&back)],
                [contents.clone(), contents],
                "{plain} as {packed}"
            );
        }
    }
}

#[test]
fn copy_resource_refuses_a_mapped_resource_only_in_strict() {
    for (bench, expected) in [(Bench::strict(), Err("Mapped")), (Bench::compatible(), Ok(()))] {
        let (source, dest) = (bench.upload(&[7; 4]), bench.readback(4));
        let mapping = dest.map().unwrap();
        bench.run(|list| {
            assert_eq!(list.copy_resource(&dest, &source).map_err(|error| error.violation().unwrap().name()), expected);
            Ok(())
        });
        assert_eq!(mapping.to_vec().unwrap(), if expected.is_ok() { [7; 4] } else { [0; 4] });
        drop(mapping);
        bench.run(|list| list.copy_resource(&dest, &source));
        assert_eq!(bench.read(&dest, 0), [7; 4]);
    }
}
