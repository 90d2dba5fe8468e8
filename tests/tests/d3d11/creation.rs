//! The rules of descriptions and of initial data.

use d3dcopy_d3d11::{BindFlags as Bind, FeatureLevel::*};

use crate::*;

/// The rule that each description breaks at a level, or "" for none.
#[track_caller]
fn assert_rules<const N: usize>(level: FeatureLevel, descs: [Desc; N], rules: [&str; N]) {
    assert_eq!(descs.map(|desc| desc.validate(level).err().map_or("", |error| error.name())), rules);
}

fn cube(side: u32, slices: u16) -> Desc {
    Desc::new(flat(R8, side, side).with_array_size(slices)).with_cube()
}

#[test]
fn each_usage_has_its_cpu_access() {
    let (shape, read) = (flat(R8, 4, 4), CpuAccess::READ);
    let wrong = [
        depth_texture(D24S8, 4, 4).with_cpu_access(read),
        Desc::immutable(shape, SHADER).with_cpu_access(read),
        Desc::dynamic(shape, SHADER).with_cpu_access(CpuAccess::all()),
        Desc::dynamic(shape, SHADER).with_cpu_access(CpuAccess::empty()),
        Desc::staging(shape, CpuAccess::empty()),
        buffer(4).with_bind(Bind::VERTEX_BUFFER).with_cpu_access(read),
    ];
    assert_rules(L11_1, wrong, ["UsageCpuAccess"; 6]);
    let mappable = buffer(4).with_bind(Bind::UNORDERED_ACCESS).with_cpu_access(read);
    let mappable = [mappable, Desc::new(shape).with_bind(SHADER).with_cpu_access(read)];
    assert_rules(L11_0, mappable, [""; 2]);
    assert_rules(L10_1, mappable, ["UsageCpuAccess"; 2]);
}

#[test]
fn misc_flags_suit_the_resource() {
    let (image, raw) = (texture(RGBA8, 4, 4), MiscFlags::BUFFER_ALLOW_RAW_VIEWS);
    let right = [
        image.with_bind(SHADER | Bind::RENDER_TARGET).with_misc(MiscFlags::GENERATE_MIPS | MiscFlags::RESOURCE_CLAMP),
        buffer(16).with_bind(SHADER).with_misc(raw | MiscFlags::DRAWINDIRECT_ARGS),
        texture(Format::B8G8R8A8_UNORM, 4, 4).with_misc(MiscFlags::GDI_COMPATIBLE | MiscFlags::SHARED),
        texture(Format::NV12, 4, 4).with_bind(Bind::DECODER | Bind::VIDEO_ENCODER),
    ];
    assert_rules(L11_1, right, [""; 4]);
    let wrong = [
        image.with_bind(SHADER).with_misc(MiscFlags::GENERATE_MIPS),
        buffer(16).with_bind(SHADER).with_structure_stride(4).with_misc(raw),
        image.with_misc(MiscFlags::GDI_COMPATIBLE),
        image.with_misc(MiscFlags::SHARED | MiscFlags::SHARED_KEYEDMUTEX),
    ];
    assert_rules(L11_1, wrong, ["MiscFlag"; 4]);
}

#[test]
fn each_usage_has_its_bind_flags() {
    let shape = flat(R8, 4, 4);
    let wrong = [
        Desc::immutable(shape, Bind::empty()),
        Desc::immutable(shape, Bind::RENDER_TARGET),
        Desc::dynamic(shape, Bind::empty()),
        Desc::dynamic(shape, SHADER | Bind::UNORDERED_ACCESS),
        Desc::staging(shape, CpuAccess::READ).with_bind(SHADER),
    ];
    assert_rules(L11_1, wrong, ["UsageBindFlags"; 5]);
}

#[test]
fn dynamic_has_one_subresource_and_staging_one_sample() {
    let shape = flat(R8, 4, 4);
    let shapes = [shape.with_mips(2), shape.with_array_size(2), shape.with_samples(4)];
    assert_rules(L11_1, shapes.map(|shape| Desc::dynamic(shape, SHADER)), ["MustBeOne"; 3]);
    assert_rules(L11_1, shapes.map(|shape| Desc::staging(shape, CpuAccess::READ)), ["", "", "MustBeOne"]);
}

#[test]
fn bind_flags_suit_the_resource() {
    let depth = |format, bind| texture(format, 4, 4).with_bind(Bind::DEPTH_STENCIL | bind);
    let descs = [
        texture(R8, 4, 4).with_bind(Bind::VERTEX_BUFFER),
        depth(D24S8, SHADER),
        buffer(16).with_bind(Bind::CONSTANT_BUFFER | Bind::VERTEX_BUFFER),
        depth(Format::R24G8_TYPELESS, SHADER),
        depth(Format::R32_TYPELESS, Bind::RENDER_TARGET),
        buffer(4).with_bind(Bind::from_bits_retain(1 << 20)),
    ];
    assert_rules(
        L11_1,
        descs,
        ["ForbiddenBind", "ForbiddenBind", "ForbiddenBind", "", "ForbiddenFlag", "UnknownFlags"],
    );
}

#[test]
fn a_constant_buffer_holds_whole_constants() {
    assert_rules(L11_1, [32, 24].map(|size| buffer(size).with_bind(Bind::CONSTANT_BUFFER)), ["", "ConstantBufferSize"]);
}

#[test]
fn a_structure_stride_is_whole_words_of_a_buffer() {
    assert_rules(L11_1, [4, 2048].map(|stride| buffer(4096).with_structure_stride(stride)), [""; 2]);
    assert_rules(L11_1, [0, 6, 2052].map(|stride| buffer(4096).with_structure_stride(stride)), ["StructureStride"; 3]);
    assert_rules(L11_1, [texture(R8, 4, 4).with_structure_stride(4)], ["StructureStride"]);
}

#[test]
fn a_cube_has_six_square_faces() {
    let (oblong, volume) = (flat(R8, 4, 2).with_array_size(6), ResourceDesc::texture_3d(R8, 4, 4, 6));
    assert_rules(L11_1, [cube(4, 5), Desc::new(oblong).with_cube(), Desc::new(volume).with_cube()], ["CubeShape"; 3]);
    assert_rules(L10_1, [cube(4, 6), cube(4, 12)], [""; 2]);
    assert_rules(L10_0, [cube(4, 6), cube(4, 12)], ["", "TooLarge"]);
}

#[test]
fn sizes_follow_the_feature_level() {
    for (levels, side, face, depth, slices) in [
        (&[L9_1, L9_2][..], 2048, 512, 256, 1),
        (&[L9_3], 4096, 4096, 256, 1),
        (&[L10_0, L10_1], 8192, 8192, 2048, 512),
        (&[L11_0, L11_1], 16384, 16384, 2048, 2048),
    ] {
        let largest = |more: u16| {
            let (volume, array) =
                (ResourceDesc::texture_3d(R8, 1, 1, depth + more), flat(R8, 1, 1).with_array_size(slices + more));
            let more = u32::from(more);
            let bytes = buffer(u64::from(u32::MAX) + u64::from(more));
            [texture(R8, 1, side + more), cube(face + more, 6), Desc::new(volume), Desc::new(array), bytes]
        };
        for &level in levels {
            assert_rules(level, largest(0), [""; 5]);
            assert_rules(level, largest(1), ["TooLarge"; 5]);
        }
    }
}

#[test]
fn compressed_formats_follow_the_feature_level() {
    let descs = [Format::BC3_UNORM, Format::BC5_SNORM, Format::BC7_UNORM].map(|format| texture(format, 5, 3));
    assert_rules(L9_3, descs, ["", "FormatLevel", "FormatLevel"]);
    assert_rules(L10_0, descs, ["", "", "FormatLevel"]);
    assert_rules(L11_0, descs, [""; 3]);
}

#[test]
fn feature_levels_read_back_as_they_are_written() {
    for &level in FeatureLevel::ALL {
        assert_eq!(level.to_string().parse(), Ok(level));
    }
    assert_eq!(
        ["10.1", "d3d_feature_level_9_3", "12_0"].map(|name| name.parse().ok()),
        [Some(L10_1), Some(L9_3), None]
    );
}

#[test]
fn initial_data_covers_every_subresource() {
    let (rig, shape) = (Rig::strict(), flat(R8, 2, 2).with_mips(0));
    let create = |desc, count| rig.device().create_resource(&desc, &vec![packed(&[0; 4]); count]);
    assert_eq!(desc_error(create(Desc::new(shape), 1)), "InitialDataCount");
    assert_eq!(desc_error(create(Desc::immutable(shape, SHADER), 0)), "InitialDataCount");
    assert_eq!(create(Desc::immutable(shape, SHADER), 2).unwrap().desc().shape.mip_levels, 2);
    for desc in [buffer(5), staging(buffer(5))] {
        assert_eq!(create(desc, 1), Err(Error::OutOfRange { offset: 0, size: 5, available: 4 }));
    }
}

#[test]
fn a_multisampled_texture_takes_no_initial_data() {
    let rig = Rig::strict();
    assert_eq!(
        desc_error(rig.device().create_resource(&target(R8, 1, 4), &[packed(&[0; 4])])),
        "MultisampleInitialData"
    );
}

#[test]
fn every_usage_takes_pitched_initial_data_or_starts_as_zeros() {
    let (mut rig, shape) = (Rig::strict(), ResourceDesc::texture_3d(R8, 2, 2, 2));
    let data: Vec<u8> = (0..15).collect();
    for desc in
        [Desc::new(shape), Desc::immutable(shape, SHADER), Desc::dynamic(shape, SHADER), staging(Desc::new(shape))]
    {
        let resource = rig.device().create_resource(&desc, &[SubresourceData::pitched(&data, 3, 10)]).unwrap();
        assert_eq!(rig.read(&resource), [0, 1, 3, 4, 10, 11, 13, 14], "{desc:?}");
        if desc.usage != Usage::Immutable {
            let blank = rig.create(desc);
            assert_eq!(rig.read(&blank), [0; 8]);
        }
    }
}

#[test]
fn other_threads_create_while_the_context_records() {
    let mut rig = Rig::strict();
    let (device, dst) = (rig.device().clone(), rig.create(buffer(1)));
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            (0..50).for_each(|value| sender.send(device.create_resource(&buffer(1), &[packed(&[value])])).unwrap())
        });
        for (value, src) in (0..).zip(receiver) {
            rig.copy_resource(&dst, &src.unwrap()).unwrap();
            assert_eq!(rig.read(&dst), [value]);
        }
    });
}

#[test]
fn a_format_must_itself_support_a_bind_flag() {
    let descs = [
        (Format::D32_FLOAT, Bind::RENDER_TARGET),
        (Format::D16_UNORM, Bind::UNORDERED_ACCESS),
        (Format::R32_FLOAT, Bind::DEPTH_STENCIL),
        (Format::R8G8B8A8_UNORM_SRGB, Bind::UNORDERED_ACCESS),
        (Format::R32_TYPELESS, Bind::DEPTH_STENCIL),
        (Format::NV12, Bind::DECODER | Bind::VIDEO_ENCODER),
    ];
    let rules = ["FormatBind", "FormatBind", "FormatBind", "FormatBind", "", ""];
    assert_rules(L11_1, descs.map(|(format, bind)| texture(format, 4, 4).with_bind(bind)), rules);
    assert_rules(L11_1, [buffer(4).with_bind(Bind::DECODER)], ["ForbiddenBind"]);
}

#[test]
fn a_top_mip_that_is_not_whole_blocks_is_created_and_reported() {
    let rig = Rig::strict();
    for (width, height, faults) in [(1, 1, 1), (128, 1, 1), (4, 8, 0)] {
        rig.create(texture(Format::BC1_UNORM, width, height));
        let findings = rig.bench.watch.take_findings();
        assert_eq!(findings.len(), faults);
        assert!(findings.iter().all(|finding| finding.to_string().contains("[UnalignedSize]")), "{findings:?}");
    }
}
