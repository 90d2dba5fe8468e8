//! Each sentence of the two `CopyResource` pages.

use d3dcopy_d3d11::{FeatureLevel::*, Outcome::*};

use crate::*;

const COPY: fn(&mut Context, &Resource, &Resource) -> Result<(), Error> = Context::copy_resource;

/// The copy is valid at this level, and moves every subresource.
#[track_caller]
fn copies_at(level: FeatureLevel, dst: Desc, src: Desc) {
    let mut rig = Rig::on(Bench::strict(), level);
    let (dst, src) = (rig.create(dst), rig.create_noisy(src, 1));
    rig.copy_resource(&dst, &src).unwrap();
    for index in 0..src.desc().subresource_count() {
        assert_eq!(rig.read_subresource(&dst, index).unwrap(), rig.read_subresource(&src, index).unwrap());
    }
}

#[test]
fn every_format_and_kind_goes_from_staging_to_the_device_and_back() {
    let mut rig = Rig::strict();
    let textures = Format::ALL.iter().flat_map(|&format| {
        let mips = if format.is_planar_video() { 1 } else { 0 };
        let cube = Desc::new(flat(format, 12, 12).with_array_size(6).with_mips(mips)).with_cube();
        let line = ResourceDesc::texture_1d(format, 7).with_array_size(2).with_mips(2);
        [cube, Desc::new(line), Desc::new(ResourceDesc::texture_3d(format, 7, 5, 3).with_mips(0))]
    });
    // Not every device holds noise as float depth, and `layouts` has those formats.
    let is_float_depth = |format: Format| format == Format::D32_FLOAT || format.group() == Format::R32G8X24_TYPELESS;
    let mut count = 0;
    for desc in
        textures.chain([buffer(77)]).filter(|desc| desc.validate(L11_1).is_ok() && !is_float_depth(desc.shape.format))
    {
        let (up, middle, down) = (rig.create_noisy(staging(desc), count), rig.create(desc), rig.create(staging(desc)));
        rig.copy_resource(&middle, &up).unwrap();
        rig.copy_resource(&down, &middle).unwrap();
        for index in 0..desc.subresource_count() {
            let [mut sent, mut received] =
                [&up, &down].map(|end| rig.map((end, index), MapType::Read, WAIT).unwrap().to_vec().unwrap());
            if desc.shape.format == Format::NV11 {
                [&mut sent, &mut received].into_iter().for_each(|bytes| bytes.truncate(12 * 18));
            }
            assert_eq!(sent, received, "{desc:?}, subresource {index}");
        }
        count += 1;
    }
    assert!(count > 280, "{count}");
}

#[test]
fn the_resources_are_different() {
    breaks(("SameResource", Skipped), [buffer(4); 2], |context, dst, _| context.copy_resource(dst, &dst.clone()));
}

#[test]
fn the_resources_are_of_one_type() {
    breaks(("DimensionMismatch", Refused), [texture(R8, 4, 1), Desc::new(ResourceDesc::texture_1d(R8, 4))], COPY);
    breaks(("DimensionMismatch", Refused), [buffer(4), texture(R8, 4, 1)], COPY);
}

#[test]
fn the_dimensions_are_identical() {
    let (shape, volume) = (flat(R8, 4, 4), |depth| Desc::new(ResourceDesc::texture_3d(R8, 4, 4, depth)));
    breaks(("SizeMismatch", Skipped), [buffer(8), buffer(4)], COPY);
    breaks(("ExtentMismatch", Skipped), [texture(R8, 8, 4), staging(Desc::new(shape))], COPY);
    breaks(("ExtentMismatch", Skipped), [volume(2), volume(3)], COPY);
    breaks(("MipCountMismatch", Skipped), [shape, shape.with_mips(2)].map(Desc::new), COPY);
    breaks(("ArraySizeMismatch", Skipped), [shape, shape.with_array_size(2)].map(Desc::new), COPY);
}

#[test]
fn the_formats_are_of_one_group() {
    copies_at(L9_1, texture(Format::R32G32B32_UINT, 5, 2), texture(Format::R32G32B32_FLOAT, 5, 2));
    breaks(("FormatMismatch", Skipped), [texture(Format::B8G8R8A8_UNORM, 4, 4), texture(RGBA8, 4, 4)], COPY);
    breaks(("FormatMismatch", Skipped), [texture(Format::R32_UINT, 4, 4), depth_texture(D24S8, 4, 4)], COPY);
}

#[test]
fn neither_resource_is_mapped() {
    let descs = [staging(Desc::new(flat(R8, 4, 4).with_mips(2))); 2];
    for side in [0, 1] {
        breaks(("Mapped", Performed), descs, |context, dst, src| {
            let _mapped = context.map(([dst, src][side], 1), MapType::Read, WAIT)?;
            context.copy_resource(dst, src)
        });
    }
}

#[test]
fn an_immutable_resource_is_no_destination() {
    let descs = [Desc::immutable(flat(R8, 4, 4), SHADER), texture(R8, 4, 4)];
    let rule = ("ImmutableDestination", Refused);
    breaks(rule, descs, COPY);
    breaks(rule, descs, |context, dst, src| context.copy_subresource_region((dst, 0), at(0, 0), (src, 0), None));
    breaks(rule, descs, |context, dst, _| context.update_subresource((dst, 0), None, packed(&[0; 16])));
    copies_at(L11_1, descs[1], descs[0]);
    copies_at(L11_1, dynamic_buffer(8), buffer(8));
}

#[test]
fn sample_counts_are_equal() {
    breaks(("SampleCountMismatch", Refused), [target(RGBA8, 4, 1), target(RGBA8, 4, 4)], COPY);
    breaks(("SampleCountMismatch", Refused), [target(RGBA8, 4, 4), target(RGBA8, 4, 1)], COPY);
}

/// No device has a second quality level, so the rule is asked directly.
#[test]
fn sample_qualities_are_equal() {
    use d3dcopy_core::internal::{Checker11, Operand11};
    use d3dcopy_core::{Checker, HeapType, Operand, ResourceInfo};
    struct Described(Desc, ResourceInfo);
    impl Operand for Described {
        fn info(&self) -> &ResourceInfo {
            &self.1
        }
    }
    impl Operand11 for Described {
        fn desc(&self) -> &Desc {
            &self.0
        }
        fn is_subresource_mapped(&self, _: u32) -> bool {
            false
        }
    }
    let [dst, src] = [0, 1].map(|quality| {
        let mut desc = target(RGBA8, 4, 4).validate(L11_1).unwrap();
        desc.shape.sample_quality = quality;
        Described(desc, ResourceInfo::new(&desc.shape, HeapType::Default).unwrap())
    });
    let mut rules = Checker11 { checker: Checker::new(Validation::Compatible), level: L11_1 };
    let expected = Violation::SampleQualityMismatch { src: 1, dst: 0 };
    assert_eq!(rules.copy_resource(&dst, &src).unwrap_err().violation(), expected);
    assert_eq!(
        rules.copy_subresource_region((&dst, 0), at(0, 0), (&src, 0), None, None).unwrap_err().violation(),
        expected
    );
}

#[test]
fn multisampled_copies_need_10_1() {
    breaks_at(L10_0, ("MultisampleLevel", Performed), [target(RGBA8, 4, 4); 2], COPY);
    let mut rig = Rig::on(Bench::strict(), L10_1);
    let [src, dst, resolved] =
        [target(R8, 1, 4), target(R8, 1, 4).with_bind(SHADER), texture(R8, 1, 1)].map(|desc| rig.create(desc));
    rig.clear_render_target(&src, ClearView::default(), [1.0; 4]).unwrap();
    rig.copy_resource(&dst, &src).unwrap();
    rig.resolve_subresource((&resolved, 0), (&dst, 0), R8).unwrap();
    assert_eq!(rig.read(&resolved), [255]);
}

#[test]
fn depth_stencil_is_a_destination_from_10_1() {
    let (depth, plain) = (depth_texture(D24S8, 4, 4), texture(Format::R24G8_TYPELESS, 4, 4));
    copies_at(L10_1, depth, plain);
    for level in [L9_1, L9_3, L10_0] {
        copies_at(level, plain, depth);
        breaks_at(level, ("DepthStencilDestination", Performed), [depth, plain], COPY);
    }
}

#[test]
fn reinterpretation_needs_10_1() {
    let (compressed, plain) = (texture(Format::BC1_UNORM, 8, 8), texture(Format::R32G32_UINT, 2, 2));
    copies_at(L10_1, compressed, plain);
    copies_at(L10_1, staging(plain), compressed);
    copies_at(L10_1, texture(Format::R32_UINT, 3, 3), texture(Format::R9G9B9E5_SHAREDEXP, 3, 3));
    let rule = ("ReinterpretLevel", Skipped);
    breaks_at(L10_0, rule, [compressed, plain], COPY);
    breaks_at(L9_3, rule, [plain, compressed], |context, dst, src| {
        context.copy_subresource_region((dst, 0), at(0, 0), (src, 0), None)
    });
    breaks(("ReinterpretExtent", Skipped), [compressed, texture(Format::R32G32_UINT, 8, 8)], COPY);
}

#[test]
fn levels_9_x_copy_less() {
    let (volume, sampled) =
        (Desc::new(ResourceDesc::texture_3d(R8, 4, 4, 4).with_mips(2)), texture(R8, 4, 4).with_bind(SHADER));
    let rule = ("Level9Copy", Performed);
    for descs @ [dst, src] in [[volume; 2], [staging(volume), volume], [staging(sampled), sampled]] {
        breaks_at(L9_3, rule, descs, COPY);
        copies_at(L10_0, dst, src);
    }
    copies_at(L9_3, volume, staging(volume));
    breaks_at(L9_3, rule, [volume, staging(volume)], |context, dst, src| {
        context.copy_subresource_region((dst, 0), at(0, 0), (src, 0), None)
    });
}

#[test]
fn structure_strides_are_equal() {
    let structured = |stride| buffer(48).with_structure_stride(stride);
    breaks(("StructureStrideMismatch", Performed), [structured(4), structured(12)], COPY);
    copies_at(L11_0, buffer(48), structured(12));
}

#[test]
fn a_refusal_names_the_call_and_the_resource() {
    let mut rig = Rig::strict();
    let (dst, src) = (rig.create(buffer(4)), rig.create(staging(buffer(4))));
    src.set_name("upload");
    rig.copy_resource(&dst, &src).unwrap();
    let _mapped = rig.map((&src, 0), MapType::Read, WAIT).unwrap();
    let message = rig.copy_resource(&dst, &src).unwrap_err().to_string();
    assert_eq!(message, "CopyResource (call 1), source \"upload\": it is mapped [Mapped]");
}
