//! `CopySubresourceRegion` and `CopySubresourceRegion1`.

use d3dcopy_d3d11::Outcome::*;
use d3dcopy_model::Mask;
use d3dcopy_tests::Texels;

use crate::*;

fn region(origin: Origin, src_box: Option<Region>) -> impl Fn(&mut Context, &Resource, &Resource) -> Result<(), Error> {
    move |context, dst, src| context.copy_subresource_region((dst, 0), origin, (src, 0), src_box)
}

#[test]
fn a_buffer_takes_a_box_of_bytes() {
    let mut rig = Rig::strict();
    let (dst, src) = (rig.create(buffer(6)), rig.create_with(buffer(4), &[1, 2, 3, 4]));
    region(at(3, 0), bytes(1..4))(&mut rig, &dst, &src).unwrap();
    // With no height or no depth a box is empty, though a buffer has neither.
    for empty in [Region::flat(0..4, 0..0), Region::new(0..4, 0..1, 0..0), Region::flat(9..9, 0..1)] {
        region(at(0, 0), Some(empty))(&mut rig, &dst, &src).unwrap();
    }
    assert_eq!(rig.read(&dst), [0, 0, 0, 2, 3, 4]);
}

#[test]
fn a_range_lies_inside_its_buffer() {
    for (origin, src_box) in [(at(1, 0), None), (at(0, 0), bytes(4..9)), (at(u32::MAX, 0), bytes(0..1))] {
        breaks(("BufferRange", Refused), [buffer(8); 2], region(origin, src_box));
    }
}

#[test]
fn a_buffer_never_pairs_with_a_texture() {
    breaks(("DimensionMismatch", Refused), [buffer(4), texture(R8, 4, 1)], region(at(0, 0), None));
}

#[test]
fn a_range_holds_whole_structures() {
    let structured = buffer(48).with_structure_stride(12);
    breaks(("PartialStructure", Performed), [structured, buffer(48)], region(at(4, 0), bytes(0..12)));
    breaks(("PartialStructure", Performed), [buffer(48), structured], region(at(0, 0), bytes(0..16)));
    breaks(("PartialStructure", Performed), [structured; 2], |context, dst, _| {
        context.update_subresource((dst, 0), bytes(0..4), packed(&[0; 4]))
    });
}

#[test]
fn planes_have_no_index_of_their_own() {
    breaks(("SubresourceIndex", Refused), [texture(Format::NV12, 4, 4); 2], |context, dst, src| {
        context.copy_subresource_region((dst, 1), at(0, 0), (src, 1), None)
    });
}

#[test]
fn a_region_lies_inside_both_textures() {
    let descs = [staging(texture(R8, 8, 8)), texture(R8, 8, 8)];
    breaks(("OutOfBounds", Clipped), descs, region(at(0, 0), Some(Region::flat(4..12, 4..12))));
    breaks(("OutOfBounds", Skipped), descs, region(at(u32::MAX, 0), None));
    breaks(("OffsetOnMissingAxis", Skipped), descs, region(Origin::new(0, 0, 1), None));
}

#[test]
fn a_region_is_whole_blocks() {
    let descs = [texture(Format::BC1_UNORM, 10, 6); 2];
    breaks(("UnalignedRegion", Skipped), descs, region(at(2, 0), Some(Region::flat(0..4, 0..4))));
    breaks(("UnalignedRegion", Skipped), descs, region(at(0, 0), Some(Region::flat(0..6, 0..4))));
    breaks(("UnalignedRegion", Performed), descs, region(at(0, 0), Some(Region::flat(8..10, 4..6))));
    breaks(
        ("UnalignedRegion", Skipped),
        [texture(Format::NV12, 4, 4); 2],
        region(at(0, 1), Some(Region::flat(0..2, 0..2))),
    );
}

#[test]
fn depth_stencil_and_samples_are_copied_whole() {
    let part = region(at(1, 1), Some(Region::flat(0..2, 0..2)));
    let (depth, colour) = (depth_texture(Format::D16_UNORM, 4, 4), texture(Format::R16_UNORM, 4, 4));
    for ends in [[depth_texture(D24S8, 4, 4); 2], [depth, colour], [colour, depth]] {
        breaks(("PartialDepthStencil", Skipped), ends, &part);
    }
    breaks(("PartialDepthStencil", Performed), [depth; 2], region(at(0, 0), Some(Region::flat(0..4, 0..4))));
    breaks(("PartialMultisample", Performed), [target(RGBA8, 4, 4); 2], &part);
}

#[test]
fn a_region_avoids_only_the_mapped_subresource() {
    let descs = [staging(Desc::new(flat(R8, 4, 4).with_mips(2))); 2];
    breaks(("Mapped", Performed), descs, |context, dst, src| {
        let _other = context.map((src, 1), MapType::Read, WAIT)?;
        context.copy_subresource_region((dst, 1), at(0, 0), (src, 0), Some(Region::flat(0..1, 0..1)))?;
        context.copy_subresource_region((dst, 0), at(0, 0), (src, 1), None).inspect_err(|error| {
            assert!(error.to_string().contains("(call 1)"), "{error}");
        })
    });
}

#[test]
fn only_the_second_call_copies_within_a_subresource() {
    breaks(("SameSubresource", Performed), [buffer(8); 2], |context, dst, _| {
        region(at(4, 0), bytes(0..4))(context, dst, dst)
    });
}

/// Each box is several times the smallest scratch memory, so it moves in pieces, whose order matters.
#[test]
fn an_overlap_behaves_like_memmove() {
    for mask in Mask::ALL {
        let mut rig = Rig::on(Bench::with(mask.apply(DeviceOptions::new())), FeatureLevel::L11_1);
        let shapes = [(RGBA8, 80, 70), (Format::R24G8_TYPELESS, 80, 70), (Format::R32G32B32_UINT, 900, 5)];
        let textures = shapes.map(|(format, width, height)| texture(format, width, height));
        for desc in textures.into_iter().chain([buffer(30_001)]).flat_map(|desc| [desc, staging(desc)]) {
            let (width, height) = (desc.shape.width as usize, desc.shape.height as usize);
            let texels = Texels::packed(width, desc.shape.format.block().unwrap().bytes as usize);
            let resource = rig.create_noisy(desc, 3);
            let mut expected = rig.read(&resource);
            let down = 1.min(height - 1);
            for (from, to) in
                [([0, 0], [3, down]), ([3, down], [0, 0]), ([3, 0], [0, down]), ([0, down], [3, 0]), ([0, 0], [1, 0])]
            {
                let (columns, rows) = (from[0]..from[0] + width - 3, from[1]..from[1] + height - down);
                let src_box =
                    Region::flat(columns.start as u32..columns.end as u32, rows.start as u32..rows.end as u32);
                let (origin, flags) = (at(to[0] as u32, to[1] as u32), CopyFlags::empty());
                rig.copy_subresource_region1((&resource, 0), origin, (&resource, 0), Some(src_box), flags).unwrap();
                let before = expected.clone();
                texels.paste(&mut expected, to, (texels, &before), columns, rows);
                assert!(rig.read(&resource) == expected, "{}: {from:?} to {to:?} in {desc:?}", mask.name());
            }
        }
    }
}
