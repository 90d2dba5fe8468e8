//! The barriers that are emitted: where, with which layouts and stages, and where none is.

use ash::vk::{AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stage};
use d3dcopy_tests::{Bench, Texels, noise};

use super::*;

/// The commands, with each barrier as `|` and any other as its count of regions.
fn shape(list: &CommandList) -> String {
    let commands = list.trace().unwrap().commands.iter();
    commands
        .map(|command| if command.barriers.is_empty() { command.regions.to_string() } else { "|".to_owned() })
        .collect()
}

fn transitions(list: &CommandList) -> Vec<(Layout, Layout)> {
    let barriers = list.trace().unwrap().commands.iter().flat_map(|command| &command.barriers);
    barriers
        .filter(|barrier| barrier.image.is_some())
        .map(|barrier| (barrier.before.layout, barrier.after.layout))
        .collect()
}

#[test]
fn a_transition_has_the_layout_and_only_the_stages_of_its_state() {
    use ResourceStates as States;
    let bench = Bench::strict();
    let (colour, depth) = (
        ResourceFlags::ALLOW_RENDER_TARGET | ResourceFlags::ALLOW_UNORDERED_ACCESS,
        ResourceFlags::ALLOW_DEPTH_STENCIL,
    );
    let tests = Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS;
    let shaders = Stage::PRE_RASTERIZATION_SHADERS | Stage::COMPUTE_SHADER;
    let attached = Access::DEPTH_STENCIL_ATTACHMENT_READ;
    for (flags, state, layout, stages, access) in [
        (colour, COMMON, Layout::GENERAL, Stage::ALL_COMMANDS, Access::MEMORY_READ | Access::MEMORY_WRITE),
        (
            colour,
            States::RENDER_TARGET,
            Layout::COLOR_ATTACHMENT_OPTIMAL,
            Stage::COLOR_ATTACHMENT_OUTPUT,
            Access::COLOR_ATTACHMENT_READ | Access::COLOR_ATTACHMENT_WRITE,
        ),
        (
            colour,
            States::UNORDERED_ACCESS,
            Layout::GENERAL,
            shaders | Stage::FRAGMENT_SHADER,
            Access::SHADER_STORAGE_READ | Access::SHADER_STORAGE_WRITE,
        ),
        (colour, PIXEL, Layout::SHADER_READ_ONLY_OPTIMAL, Stage::FRAGMENT_SHADER, Access::SHADER_READ),
        (colour, States::NON_PIXEL_SHADER_RESOURCE, Layout::SHADER_READ_ONLY_OPTIMAL, shaders, Access::SHADER_READ),
        (colour, SOURCE, Layout::TRANSFER_SRC_OPTIMAL, Stage::COPY, Access::TRANSFER_READ),
        (
            colour,
            SOURCE | PIXEL,
            Layout::GENERAL,
            Stage::COPY | Stage::FRAGMENT_SHADER,
            Access::TRANSFER_READ | Access::SHADER_READ,
        ),
        (colour, States::RESOLVE_SOURCE, Layout::TRANSFER_SRC_OPTIMAL, Stage::RESOLVE, Access::TRANSFER_READ),
        (
            depth,
            States::DEPTH_WRITE,
            Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
            tests,
            attached | Access::DEPTH_STENCIL_ATTACHMENT_WRITE,
        ),
        (
            depth,
            States::DEPTH_READ | PIXEL,
            Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
            tests | Stage::FRAGMENT_SHADER,
            attached | Access::SHADER_READ,
        ),
    ] {
        let (dst, (src, contents)) = (
            bench.create(texture(Format::R32_TYPELESS, 4, 4).with_flags(flags), state),
            bench.create_noisy(texture(Format::R32_TYPELESS, 4, 4).with_flags(flags), SOURCE, 1),
        );
        let list = bench.run(|list| {
            list.transition(&dst, state, DEST)?;
            list.copy_resource(&dst, &src)?;
            list.transition(&dst, DEST, state)
        });
        let [TracedBarrier { before, after, .. }] = list.trace().unwrap().commands[0].barriers[..] else {
            panic!("{:?}", list.trace())
        };
        assert_eq!((before.layout, before.stages, before.access), (layout, stages, access), "{state}");
        assert_eq!(
            (after.layout, after.stages, after.access),
            (Layout::TRANSFER_DST_OPTIMAL, Stage::COPY, Access::TRANSFER_WRITE)
        );
        assert_eq!(transitions(&list)[1], (Layout::TRANSFER_DST_OPTIMAL, layout));
        assert_eq!(bench.read_all(&dst), contents);
    }
}

#[test]
fn every_state_and_read_combination_is_valid_vulkan_on_either_side_of_a_copy() {
    let bench = Bench::strict();
    let writable = ResourceFlags::ALLOW_RENDER_TARGET | ResourceFlags::ALLOW_UNORDERED_ACCESS;
    let descs = [
        ResourceDesc::buffer(16).with_flags(writable),
        texture(RGBA8, 2, 2).with_flags(writable),
        depth_texture(Format::D32_FLOAT_S8X24_UINT, 2, 2),
    ];
    for desc in descs {
        let ((src, contents), dst) = (bench.create_noisy(desc, SOURCE, 1), bench.create(desc, DEST));
        let states = (0..=ResourceStates::all().bits()).map(ResourceStates::from_bits_retain);
        for state in states.filter(|state| state.is_valid() && state.suits(desc.flags) && *state != DEST) {
            let lists = [(DEST, state), (state, DEST)].map(|(before, after)| {
                bench.record(|list| {
                    if before == DEST {
                        list.copy_resource(&dst, &src)?;
                    }
                    list.transition(&dst, before, after)?;
                    if after == DEST { list.copy_resource(&dst, &src) } else { Ok(()) }
                })
            });
            bench.queue.execute(&lists.each_ref()).unwrap();
        }
        assert_eq!(bench.read_all(&dst), contents);
    }
}

#[test]
fn planes_and_mips_change_layout_on_their_own() {
    let bench = Bench::strict();
    let depth =
        bench.create(depth_texture(Format::D32_FLOAT_S8X24_UINT, 4, 4).with_mips(2), ResourceStates::DEPTH_WRITE);
    depth.set_name("depth");
    let list =
        bench.run(|list| list.resource_barrier(&[Barrier::subresource(&depth, 3, ResourceStates::DEPTH_WRITE, PIXEL)]));
    assert_eq!(
        list.trace().unwrap().commands[0].barriers[0].image.as_deref(),
        Some("depth (STENCIL, mips 1..2, layers 0..1)")
    );
    let states: Vec<_> = (0..4).map(|index| depth.state(index).unwrap().states()).collect();
    assert_eq!(states, [ResourceStates::DEPTH_WRITE, ResourceStates::DEPTH_WRITE, ResourceStates::DEPTH_WRITE, PIXEL]);
}

#[test]
fn one_transition_covers_all_subresources() {
    let bench = Bench::strict();
    let depth = bench.create(depth_texture(Format::D32_FLOAT_S8X24_UINT, 8, 8).with_mips(3).with_array_size(5), DEST);
    assert_eq!(transitions(&bench.run(|list| list.transition(&depth, DEST, PIXEL))).len(), 1);
}

#[test]
fn a_split_barrier_is_one_transition_even_across_lists() {
    let bench = Bench::strict();
    let image = bench.create(texture(RGBA8, 4, 4), DEST);
    let lists = [Split::Begin, Split::End]
        .map(|half| bench.run(|list| list.resource_barrier(&[Barrier::transition(&image, DEST, PIXEL).split(half)])));
    assert_eq!(
        lists.each_ref().map(transitions),
        [vec![], vec![(Layout::TRANSFER_DST_OPTIMAL, Layout::SHADER_READ_ONLY_OPTIMAL)]]
    );
    assert_eq!(image.state(0).unwrap().states(), PIXEL);
}

#[test]
fn enhanced_barriers_change_layouts_and_mix_with_legacy_ones_through_common() {
    let bench = Bench::strict();
    let (src, contents) = bench.create_noisy(texture(RGBA8, 4, 4), SOURCE, 1);
    let image = bench.create_committed_resource(src.desc(), HeapType::Default, BarrierLayout::Undefined).unwrap();
    let copy = bench.create(*src.desc(), DEST);
    let writing = BarrierScope::new(BarrierSync::COPY, BarrierAccess::COPY_DEST);
    let barrier = |before, after, layout_before, layout_after| EnhancedBarrier::Texture {
        resource: &image,
        range: SubresourceRange::All,
        before,
        after,
        layout_before,
        layout_after,
        discard: layout_before == BarrierLayout::Undefined,
    };
    let list = bench.run(|list| {
        list.barrier(&[barrier(BarrierScope::NONE, writing, BarrierLayout::Undefined, BarrierLayout::CopyDest)])?;
        list.copy_resource(&image, &src)?;
        assert_eq!(rule(list.transition(&image, DEST, SOURCE)), "LegacyBarrierOnLayout");
        list.barrier(&[barrier(writing, BarrierScope::NONE, BarrierLayout::CopyDest, BarrierLayout::Common)])?;
        list.transition(&image, COMMON, SOURCE)?;
        assert_eq!(
            rule(list.barrier(&[barrier(
                BarrierScope::NONE,
                writing,
                BarrierLayout::CopySource,
                BarrierLayout::CopyDest
            )])),
            "EnhancedBarrierOnState"
        );
        list.copy_resource(&copy, &image)
    });
    assert_eq!(transitions(&list), [(Layout::TRANSFER_DST_OPTIMAL, Layout::TRANSFER_SRC_OPTIMAL)]);
    assert_eq!(bench.read_all(&copy), contents);
}

#[test]
fn a_global_or_buffer_barrier_lets_a_written_buffer_be_read() {
    let (bench, bytes) = (Bench::strict(), noise(16, 1));
    let (before, after) = (
        BarrierScope::new(BarrierSync::COPY, BarrierAccess::COPY_DEST),
        BarrierScope::new(BarrierSync::COPY, BarrierAccess::COPY_SOURCE),
    );
    for (is_global, in_one_list) in [(true, true), (true, false), (false, true), (false, false)] {
        let (a, b, c) = (bench.upload(&bytes), bench.create(ResourceDesc::buffer(16), COMMON), bench.readback(16));
        let barrier = [if is_global {
            EnhancedBarrier::Global { before, after }
        } else {
            EnhancedBarrier::Buffer { resource: &b, before, after }
        }];
        type Step<'a> = &'a dyn Fn(&mut CommandList) -> Result<(), Error>;
        let steps: [Step; 3] =
            [&|list| list.copy_resource(&b, &a), &|list| list.barrier(&barrier), &|list| list.copy_resource(&c, &b)];
        let lists: Vec<_> = steps
            .chunks(if in_one_list { 3 } else { 1 })
            .map(|steps| bench.record(|list| steps.iter().try_for_each(|step| step(list))))
            .collect();
        bench.queue.execute(&lists.iter().collect::<Vec<_>>()).unwrap();
        assert_eq!(bench.read(&c, 0), bytes);
    }
}

#[test]
fn only_a_real_overlap_of_ranges_gets_a_barrier() {
    let bench = Bench::strict();
    let (src, dst) = (bench.upload(&[1; 64]), bench.create(ResourceDesc::buffer(256), COMMON));
    let writes = |offsets: &[u64]| {
        shape(
            &bench
                .run(|list| offsets.iter().try_for_each(|&offset| list.copy_buffer_region(&dst, offset, &src, 0, 16))),
        )
    };
    assert_eq!(writes(&[32, 0, 16, 48]), "4|");
    assert_eq!(writes(&[32, 0, 17, 64]), "2|2|");
    assert_eq!(writes(&[0, 0, 0]), "1|1|1|");
}

#[test]
fn only_a_real_overlap_of_boxes_gets_a_barrier() {
    let bench = Bench::strict();
    let (src, dst) =
        (bench.create(texture(RGBA8, 4, 4), SOURCE), bench.create(ResourceDesc::texture_3d(RGBA8, 16, 16, 2), DEST));
    let writes = |corners: &[[u32; 3]]| {
        shape(&bench.run(|list| {
            corners.iter().try_for_each(|&[x, y, z]| {
                list.copy_texture_region(sub(&dst, 0), Origin::new(x, y, z), sub(&src, 0), None)
            })
        }))
    };
    assert_eq!(writes(&[[0, 0, 0], [8, 8, 0], [4, 4, 0], [8, 0, 0], [4, 4, 1]]), "5|");
    assert_eq!(writes(&[[0, 0, 0], [8, 8, 0], [5, 5, 0]]), "2|1|");
}

#[test]
fn boxes_side_by_side_in_one_footprint_get_no_barrier() {
    let bench = Bench::strict();
    let tiles = [1, 2].map(|seed| bench.create_noisy(texture(RGBA8, 4, 4), SOURCE, seed));
    for (sources, expected_shape) in [([0, 0], "2|"), ([0, 1], "44|")] {
        let buffer = bench.readback(1024);
        let footprint = placed(&buffer, 0, RGBA8, [64, 4], 256);
        let list = bench.run(|list| {
            (0..2).try_for_each(|index| {
                list.copy_texture_region(footprint, at(index as u32 * 4, 0), sub(&tiles[sources[index]].0, 0), None)
            })
        });
        let mut expected = vec![0; 1024];
        (0..2).for_each(|index| {
            Texels::packed(64, 4).paste(
                &mut expected,
                [index * 4, 0],
                (Texels::packed(4, 4), &tiles[sources[index]].1[0]),
                0..4,
                0..4,
            )
        });
        assert_eq!((shape(&list).as_str(), bench.read(&buffer, 0)), (expected_shape, expected));
    }
}

#[test]
fn disjoint_fallbacks_share_their_barriers() {
    let bench = Bench::masked(|has| has.clean_depth24 = false);
    let (depth, contents) =
        bench.create_noisy(depth_texture(Format::D24_UNORM_S8_UINT, 4, 4).with_array_size(40), SOURCE, 1);
    let colour = bench.create(texture(Format::R32_UINT, 4, 4).with_array_size(40), DEST);
    let list = bench.run(|list| {
        (0..40)
            .try_for_each(|slice| list.copy_texture_region(sub(&colour, slice), Origin::ZERO, sub(&depth, slice), None))
    });
    assert_eq!((list.counters().route(Route::Convert), list.counters().barriers), (40, 3));
    assert_eq!(bench.read_all(&colour), contents[..40]);
}

#[test]
fn narrow_boxes_in_a_bc_image_keep_the_layer_silent_with_two_barriers_a_command() {
    let bench = Bench::strict();
    let (atlas, mut expected) = bench.create_noisy(texture(Format::BC1_UNORM, 64, 2).with_array_size(2), DEST, 1);
    let sources = [2, 3].map(|seed| noise(8, seed)).map(|bytes| (bench.upload(&bytes), bytes));
    let list = bench.run(|list| {
        (0..32).try_for_each(|block| {
            let (buffer, bytes) = &sources[block as usize % 2];
            expected[block as usize / 16][block as usize % 16 * 8..][..8].copy_from_slice(bytes);
            list.copy_texture_region(
                sub(&atlas, block / 16),
                at(block % 16 * 4, 0),
                placed(buffer, 0, Format::BC1_UNORM, [4, 4], 256),
                None,
            )
        })
    });
    assert_eq!((shape(&list).as_str(), bench.read_all(&atlas)), ("|16||16||", expected));
}
