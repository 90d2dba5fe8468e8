//! How many commands and barriers many calls become. Counts, never times.

use d3dcopy_tests::{Bench, Texels, noise};

use super::*;

/// Each of `0..count` once, out of order. `count` is a power of two.
fn shuffled(count: u32) -> impl Iterator<Item = u32> {
    (0..count).map(move |index| index.wrapping_mul(40_503) % count)
}

#[test]
fn adjacent_ranges_become_one_region() {
    let (bench, bytes) = (Bench::strict(), noise(64_000, 1));
    let (src, dst) = (bench.upload(&bytes), bench.readback(64_000));
    let counters = bench
        .run(|list| (0..1000).try_for_each(|index| list.copy_buffer_region(&dst, index * 64, &src, index * 64, 64)))
        .counters();
    assert_eq!(
        (counters.calls, counters.joined, counters.regions, counters.commands, counters.barriers),
        (1000, 999, 1, 1, 1)
    );
    assert!(bench.read(&dst, 0) == bytes);
}

#[test]
fn adjacent_boxes_and_array_slices_become_one_region() {
    let (bench, bytes) = (Bench::strict(), noise(64 * 256, 1));
    let (buffer, first, second) =
        (bench.upload(&bytes), bench.create(texture(RGBA8, 64, 64), DEST), bench.create(texture(RGBA8, 64, 64), DEST));
    for (dst, src) in [(&first, placed(&buffer, 0, RGBA8, [64, 64], 256)), (&second, sub(&first, 0))] {
        let list = bench.run(|list| {
            for (x, y) in (0..64).map(|tile| (tile % 8 * 8, tile / 8 * 8)) {
                list.copy_texture_region(sub(dst, 0), at(x, y), src, Some(Region::flat(x..x + 8, y..y + 8)))?;
            }
            list.transition(dst, DEST, SOURCE)
        });
        assert_eq!(list.counters().regions, 1);
        assert!(bench.read(dst, 0) == bytes);
    }
    let [src, dst] =
        [SOURCE, DEST].map(|state| bench.create(texture(RGBA8, 8, 8).with_mips(3).with_array_size(20), state));
    assert_eq!(bench.run(|list| list.copy_resource(&dst, &src)).counters().regions, 3);
}

#[test]
fn disjoint_tiles_with_a_pair_of_barriers_each_become_two_barriers() {
    let (bench, bytes) = (Bench::strict(), noise(1024, 1));
    let (buffer, atlas) = (bench.upload(&bytes), bench.create(texture(Format::R8_UINT, 512, 512), PIXEL));
    let list = bench.run(|list| {
        shuffled(16_384).try_for_each(|tile| {
            let left = tile % 61;
            list.transition(&atlas, PIXEL, DEST)?;
            list.copy_texture_region(
                sub(&atlas, 0),
                at(tile % 128 * 4, tile / 128 * 4),
                placed(&buffer, 0, Format::R8_UINT, [256, 4], 256),
                Some(Region::flat(left..left + 4, 0..4)),
            )?;
            list.transition(&atlas, DEST, PIXEL)
        })
    });
    let counters = list.counters();
    assert_eq!(
        (counters.barriers, counters.layout_transitions, counters.cancelled_transitions, counters.commands),
        (2, 2, 16_383, u64::from(16_384 / bench.capabilities().max_regions))
    );
    let mut expected = vec![0; 512 * 512];
    (0..16_384).for_each(|tile| {
        Texels::packed(512, 1).paste(
            &mut expected,
            [tile % 128 * 4, tile / 128 * 4],
            (Texels::packed(256, 1), &bytes),
            tile % 61..tile % 61 + 4,
            0..4,
        )
    });
    assert!(bench.read(&atlas, 0) == expected);
}

#[test]
fn a_transition_that_is_undone_emits_nothing() {
    let bench = Bench::strict();
    let image = bench.create(texture(RGBA8, 4, 4), PIXEL);
    let list =
        bench.run(|list| list.transition(&image, PIXEL, DEST).and_then(|()| list.transition(&image, DEST, PIXEL)));
    assert_eq!((list.counters().barriers, list.counters().cancelled_transitions), (0, 1));
}

#[test]
fn many_textures_share_one_barrier_and_each_takes_one_command() {
    let bench = Bench::strict();
    let desc = texture(Format::BC1_UNORM, 32, 32).with_mips(0);
    let layout = desc.copyable_footprints(0, 6, 0).unwrap();
    let (buffer, textures) =
        (bench.upload(&noise(layout.total_bytes as usize, 1)), [(); 50].map(|()| bench.create(desc, PIXEL)));
    let list = bench.run(|list| {
        for texture in &textures {
            list.transition(texture, PIXEL, DEST)?;
            for (mip, entry) in (0..).zip(&layout.subresources) {
                list.copy_texture_region(
                    sub(texture, mip),
                    Origin::ZERO,
                    Location::Footprint(&buffer, entry.footprint),
                    None,
                )?;
            }
            list.transition(texture, DEST, PIXEL)?;
        }
        Ok(())
    });
    let counters = list.counters();
    assert_eq!(
        (counters.barriers, counters.layout_transitions, counters.commands, counters.regions),
        (2, 100, 50, 300)
    );
}

#[test]
fn many_short_buffer_copies_become_one_dispatch_unless_they_are_unaligned() {
    let bench =
        Bench::masked(|has| (has.dispatch_min_copies, has.dispatch_max_bytes, has.max_regions) = (100, 128, 4096));
    for (size, is_dispatch) in [(64, true), (12, true), (10, false), (256, false)] {
        // One copy is longer than an entry of the shader's table.
        let (long, mut bytes) = (5008, noise(256 * size + 5008, 1));
        let (src, dst) = (bench.upload(&bytes), bench.readback(bytes.len() as u64));
        let list = bench.run(|list| {
            list.copy_buffer_region(&dst, 256 * size as u64, &src, 256 * size as u64, long)?;
            (0..).zip(shuffled(256)).try_for_each(|(from, to)| {
                list.copy_buffer_region(&dst, u64::from(to) * size as u64, &src, from * size as u64, size as u64)
            })
        });
        let source = bytes.clone();
        source
            .chunks(size)
            .zip(shuffled(256))
            .for_each(|(chunk, to)| bytes[to as usize * size..][..size].copy_from_slice(chunk));
        assert!(bench.read(&dst, 0) == bytes);
        assert_eq!(
            (list.counters().commands, list.counters().route(Route::Dispatch)),
            (1, if is_dispatch { 257 } else { 0 })
        );
    }
}

#[test]
fn a_clear_of_many_slices_is_one_command() {
    let bench = Bench::strict();
    let (array, mut expected) =
        bench.create_noisy(target(RGBA8, 2, 2).with_array_size(30), ResourceStates::RENDER_TARGET, 1);
    let view = ClearView { first_slice: 5, slice_count: Some(20), ..ClearView::default() };
    assert_eq!(bench.run(|list| list.clear_render_target(&array, view, [0.0; 4], &[])).counters().commands, 1);
    expected[5..25].iter_mut().for_each(|slice| slice.fill(0));
    assert_eq!(bench.read_all(&array), expected);
}
