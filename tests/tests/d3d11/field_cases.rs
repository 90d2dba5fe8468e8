//! Faults that users of DXVK reported, each as the smallest calls that show it.

use d3dcopy_d3d11::Outcome::*;

use crate::*;

#[test]
fn the_smallest_mips_of_a_compressed_texture_take_a_whole_block() {
    let mut rig = Rig::strict();
    let (block, chain) = (noise(16, 1), rig.create(Desc::new(flat(Format::BC2_UNORM, 8, 8).with_mips(0))));
    let (src, whole_block) =
        (rig.create_with(staging(texture(Format::BC2_UNORM, 4, 4)), &block), Some(Region::flat(0..4, 0..4)));
    rig.copy_subresource_region((&chain, 2), at(0, 0), (&src, 0), whole_block).unwrap();
    rig.update_subresource((&chain, 3), whole_block, packed(&block)).unwrap();
    assert_eq!([2, 3].map(|mip| rig.read_subresource(&chain, mip).unwrap()), [block.clone(), block]);
}

#[test]
fn an_update_inside_a_block_changes_nothing() {
    breaks(("UnalignedRegion", Skipped), [texture(Format::BC1_UNORM, 8, 8); 2], |context, dst, _| {
        context.update_subresource((dst, 0), Some(Region::flat(1..2, 1..2)), packed(&[0; 8]))
    });
}

#[test]
fn a_copy_between_texel_sizes_changes_nothing() {
    let descs = [Format::R10G10B10A2_UNORM, Format::R16G16B16A16_FLOAT].map(|format| texture(format, 4, 4));
    breaks(("BlockSizeMismatch", Refused), descs, Context::copy_resource);
}

#[test]
fn the_discard_flag_keeps_the_rest_of_a_buffer() {
    let mut rig = Rig::compatible();
    let (dst, src) = (rig.create(buffer(32)), rig.create_noisy(buffer(32), 1));
    for start in [0, 16] {
        rig.copy_subresource_region1((&dst, 0), at(start, 0), (&src, 0), bytes(start..start + 16), CopyFlags::DISCARD)
            .unwrap();
    }
    assert_eq!(rig.read(&dst), rig.read(&src));
}

#[test]
fn a_resolve_of_one_sample_is_nothing_or_a_copy() {
    let desc = texture(RGBA8, 4, 4);
    breaks(("ResolveSampleCount", Skipped), [desc; 2], |context, dst, _| {
        context.resolve_subresource((dst, 0), (dst, 0), RGBA8)
    });
    let mut rig = Rig::compatible();
    for (seed, source) in [(1, desc), (2, staging(desc))] {
        let (dst, src) = (rig.create(desc), rig.create_noisy(source, seed));
        rig.resolve_subresource((&dst, 0), (&src, 0), RGBA8).unwrap();
        assert_eq!(rig.read(&dst), rig.read(&src));
    }
}

#[test]
fn one_slice_goes_between_a_flat_texture_and_a_volume() {
    let (mut rig, slice) = (Rig::strict(), noise(64, 1));
    let volume = rig.create(Desc::new(ResourceDesc::texture_3d(RGBA8, 4, 4, 4)));
    let (src, back) = (rig.create_with(texture(RGBA8, 4, 4), &slice), rig.create(texture(RGBA8, 4, 4)));
    rig.copy_subresource_region((&volume, 0), Origin::new(0, 0, 2), (&src, 0), None).unwrap();
    rig.copy_subresource_region((&back, 0), at(0, 0), (&volume, 0), Some(Region::new(0..4, 0..4, 2..3))).unwrap();
    assert_eq!([rig.read(&volume), rig.read(&back)], [[&[0; 128], &slice[..], &[0; 64]].concat(), slice]);
}

#[test]
fn a_quadrant_is_copied_within_its_subresource() {
    let (mut rig, before) = (Rig::strict(), noise(64 * 256, 1));
    let atlas = rig.create_with(texture(RGBA8, 64, 64), &before);
    rig.copy_subresource_region1(
        (&atlas, 0),
        at(32, 0),
        (&atlas, 0),
        Some(Region::flat(0..32, 0..32)),
        CopyFlags::empty(),
    )
    .unwrap();
    let mut expected = before;
    expected.chunks_mut(256).take(32).for_each(|row| row.copy_within(..128, 128));
    assert_eq!(rig.read(&atlas), expected);
}

#[test]
fn a_row_is_copied_onto_itself() {
    let mut rig = Rig::strict();
    let row = rig.create_with(texture(R8, 8, 1), &[0, 1, 2, 3, 4, 5, 6, 7]);
    rig.copy_subresource_region1((&row, 0), at(2, 0), (&row, 0), bytes(0..6), CopyFlags::empty()).unwrap();
    assert_eq!(rig.read(&row), [0, 1, 0, 1, 2, 3, 4, 5]);
}

#[test]
fn rows_of_96_bit_texels_come_from_any_pitch() {
    let (mut rig, data) = (Rig::strict(), noise(316, 1));
    let texture = rig.create(texture(Format::R32G32B32_FLOAT, 5, 2));
    rig.update_subresource((&texture, 0), None, SubresourceData::pitched(&data, 256, 0)).unwrap();
    assert_eq!(rig.read(&texture), [&data[..60], &data[256..]].concat());
}
