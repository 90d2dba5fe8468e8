//! Copies that Vulkan has no one command for.

use d3dcopy_tests::{Bench, Texels, noise};

use super::*;

/// A texture, or a footprint at offset 512 with a pitch of 256, of 9 by 6 blocks.
struct Surface {
    resource: Resource,
    footprint: Option<Footprint>,
    texels: Texels,
    bytes: Vec<u8>,
}

impl Surface {
    fn new(bench: &Bench, format: Format, in_buffer: bool, state: ResourceStates, seed: u64) -> Self {
        let block = format.block().unwrap();
        let (width, height, bytes) = (9 * block.width, 6 * block.height, block.bytes as usize);
        let desc = if in_buffer { ResourceDesc::buffer(2200) } else { texture(format, width, height) };
        let (resource, mut contents) = bench.create_noisy(desc, state, seed);
        let footprint = in_buffer.then_some(Footprint { offset: 512, format, width, height, depth: 1, row_pitch: 256 });
        let texels = if in_buffer { Texels { offset: 512, pitch: 256, bytes } } else { Texels::packed(9, bytes) };
        Self { resource, footprint, texels, bytes: contents.remove(0) }
    }

    fn location(&self) -> Location<'_, Resource> {
        self.footprint.map_or(sub(&self.resource, 0), |footprint| Location::Footprint(&self.resource, footprint))
    }
}

#[test]
fn all_four_pairings_take_boxes_and_leave_the_padding_alone() {
    use Format::*;
    let pairs = [
        (R8_UNORM, R8_UINT),
        (R32G32B32_FLOAT, R32G32B32_UINT),
        (D16_UNORM, R16_UNORM),
        (BC1_UNORM, R32G32_UINT),
        (R32G32B32A32_SINT, BC7_UNORM),
        (BC3_UNORM, BC3_TYPELESS),
        (YUY2, YUY2),
    ];
    for bench in [Bench::strict(), Bench::masked(|has| (has.block_compression, has.rgb32) = (false, false))] {
        for (from, to) in pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]) {
            for (from_buffer, to_buffer) in [(false, false), (false, true), (true, false), (true, true)] {
                let src = Surface::new(&bench, from, from_buffer, SOURCE, 1);
                let mut dst = Surface::new(&bench, to, to_buffer, DEST, 2);
                let (a, b) = (from.block().unwrap(), to.block().unwrap());
                let region = Region::flat(a.width..6 * a.width, 2 * a.height..5 * a.height);
                bench.run(|list| {
                    list.copy_texture_region(dst.location(), at(3 * b.width, b.height), src.location(), Some(region))
                });
                dst.texels.paste(&mut dst.bytes, [3, 1], (src.texels, &src.bytes), 1..6, 2..5);
                assert!(
                    bench.read(&dst.resource, 0) == dst.bytes,
                    "{from} to {to}, buffers: {from_buffer} {to_buffer}"
                );
            }
        }
    }
}

#[test]
fn a_mip_tail_reinterprets_both_ways() {
    let bench = Bench::strict();
    let (tail, mut blocks) = bench.create_noisy(texture(Format::BC1_UNORM, 8, 8).with_mips(4), COMMON, 1);
    let (plain, mut texels) = bench.create_noisy(texture(Format::R32G32_UINT, 3, 1), COMMON, 2);
    let (whole, mut others) = bench.create_noisy(texture(Format::BC1_UNORM, 8, 4), COMMON, 3);
    bench.run(|list| {
        list.copy_texture_region(sub(&plain, 0), at(1, 0), sub(&tail, 2), None)?;
        list.copy_texture_region(sub(&whole, 0), at(4, 0), sub(&tail, 2), None)?;
        list.transition(&plain, DEST, SOURCE)?;
        list.copy_texture_region(sub(&tail, 3), Origin::ZERO, sub(&plain, 0), Some(Region::flat(2..3, 0..1)))
    });
    texels[0][8..16].copy_from_slice(&blocks[2]);
    others[0][8..].copy_from_slice(&blocks[2]);
    blocks[3] = texels[0][16..].to_vec();
    assert_eq!([bench.read_all(&tail), bench.read_all(&plain), bench.read_all(&whole)], [blocks, texels, others]);
}

#[test]
fn regions_go_between_1d_2d_and_3d() {
    let bench = Bench::strict();
    // Each shape, with where its row of 8 texels is: the subresource, the row, the slice, and the first byte.
    let shapes = [
        (ResourceDesc::texture_1d(Format::R8_UINT, 8).with_array_size(2), 1, 0, 0, 0),
        (texture(Format::R8_UINT, 8, 4).with_array_size(3), 2, 3, 0, 24),
        (ResourceDesc::texture_3d(Format::R8_UINT, 8, 4, 4), 0, 1, 2, 72),
    ];
    for (from, src_index, src_y, src_z, src_start) in shapes {
        for (to, dst_index, dst_y, dst_z, dst_start) in shapes {
            let ((src, bytes), (dst, mut expected)) =
                (bench.create_noisy(from, SOURCE, 1), bench.create_noisy(to, DEST, 2));
            let region = Region::new(1..6, src_y..src_y + 1, src_z..src_z + 1);
            bench.run(|list| {
                list.copy_texture_region(
                    sub(&dst, dst_index),
                    Origin::new(2, dst_y, dst_z),
                    sub(&src, src_index),
                    Some(region),
                )
            });
            expected[dst_index as usize][dst_start + 2..][..5]
                .copy_from_slice(&bytes[src_index as usize][src_start + 1..][..5]);
            assert_eq!(bench.read_all(&dst), expected);
        }
    }
}

#[test]
fn a_fallback_larger_than_the_scratch_limit_goes_in_pieces() {
    let options = DeviceOptions::new().validation(Validation::Compatible).scratch_limit(8 << 10);
    let bench = Bench::with(options.mask_capabilities(|has| has.clean_depth24 = false));
    let (depth, contents) = bench.create_noisy(depth_texture(Format::D24_UNORM_S8_UINT, 3000, 5), SOURCE, 1);
    let colour = bench.create(texture(Format::R32_UINT, 3000, 5), DEST);
    let list = bench.run(|list| list.copy_texture_region(sub(&colour, 0), Origin::ZERO, sub(&depth, 0), None));
    let dispatches = list.trace().unwrap().commands.iter().filter(|command| command.name == "vkCmdDispatch").count();
    assert!(dispatches >= 3000 * 5 * 4 / (8 << 10), "{dispatches}");
    assert!(bench.read(&colour, 0) == contents[0]);
}

#[test]
fn an_overlapping_copy_moves_like_memmove_even_in_pieces() {
    let bench = Bench::with(DeviceOptions::new().validation(Validation::Compatible).scratch_limit(8 << 10));
    for (from, to) in [(0, 13), (13, 0)] {
        let mut bytes = noise(40_000, 1);
        let buffer = bench.create_with(ResourceDesc::buffer(40_000), COMMON, &[&bytes]);
        bench.run(|list| list.copy_buffer_region(&buffer, to as u64, &buffer, from as u64, 39_000));
        bytes.copy_within(from..from + 39_000, to);
        assert!(bench.read(&buffer, 0) == bytes);
    }
    for (from, to) in [([0, 3], [5, 0]), ([5, 0], [0, 3]), ([0, 0], [1, 0])] {
        let (image, before) = bench.create_noisy(texture(RGBA8, 2010, 12), COMMON, 2);
        let region = Region::flat(from[0]..from[0] + 2000, from[1]..from[1] + 9);
        bench.run(|list| list.copy_texture_region(sub(&image, 0), at(to[0], to[1]), sub(&image, 0), Some(region)));
        let (mut expected, texels, [x, y]) =
            (before[0].clone(), Texels::packed(2010, 4), from.map(|edge| edge as usize));
        texels.paste(&mut expected, to.map(|edge| edge as usize), (texels, &before[0]), x..x + 2000, y..y + 9);
        assert!(bench.read(&image, 0) == expected);
    }
}

#[test]
fn recording_a_copy_costs_the_same_commands_whatever_its_size() {
    let bench = Bench::strict();
    let counters = [4, 512].map(|side| {
        let [src, dst] = [SOURCE, DEST].map(|state| bench.create(texture(RGBA8, side, side), state));
        bench.record(|list| list.copy_resource(&dst, &src)).counters()
    });
    assert_eq!(counters[0], counters[1]);
    assert_eq!((counters[0].commands, counters[0].regions), (1, 1));
}
