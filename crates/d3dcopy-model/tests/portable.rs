//! Programs for any Direct3D: their standing, their needs, and the bytes that are held against a system.

use d3dcopy_core::d3d11::{CopyFlags, Desc, FeatureLevel};
use d3dcopy_core::*;
use d3dcopy_model::portable::{Feature, Ideal, Need, Script11, Script12, Standing};
use d3dcopy_model::{d3d11, *};

fn script(program: &Program) -> Script12 {
    Script12::new(program, &Ideal, &[]).unwrap_or_else(|error| panic!("{error}\n{program}"))
}

fn noisy(program: &mut Program, desc: ResourceDesc, state: ResourceStates) -> ResourceId {
    let decl = ResourceDecl::new("noisy", desc, HeapType::Default).with_state(state);
    program.add_resource(decl.with_contents(Contents::Pattern(program.resources.len() as u64)))
}

#[test]
fn random_programs_have_the_standing_that_was_asked_for() {
    for standing in [Standing::Valid, Standing::Tolerated] {
        let (mut reached, mut with_no_option) = ([0; 2], 0);
        for seed in 0..150 {
            let d3d11 = Script11::new(&d3d11::Program::random_portable(seed, standing), &[]).unwrap();
            for (api, review) in
                [script(&Program::random_portable(seed, standing)).review, d3d11.review].iter().enumerate()
            {
                assert!(review.standing <= standing, "seed {seed}, API {api}: {}", review.reason);
                reached[api] += u32::from(review.standing == standing);
                with_no_option += u32::from(!review.needs.iter().any(|need| matches!(need, Need::Feature(_))));
            }
        }
        assert!(reached.iter().all(|&count| count > 50) && with_no_option >= 200, "{reached:?} {with_no_option}");
    }
}

#[test]
fn a_copy_stands_as_the_pages_and_the_published_tests_say() {
    let flat = |format| ResourceDesc::texture_2d(format, 8, 8);
    let depth = flat(Format::D32_FLOAT).with_flags(ResourceFlags::ALLOW_DEPTH_STENCIL);
    let (colour, blocks) = (flat(Format::R32G32_UINT), flat(Format::BC1_UNORM));
    let crossing = Some(Need::Feature(Feature::TextureCopyBetweenDimensionsSupported));
    for (to, from, right, standing, need) in [
        (colour, blocks, 4, Standing::Valid, None),
        (ResourceDesc::texture_3d(colour.format, 8, 8, 2), colour, 4, Standing::Valid, crossing),
        (depth, depth, 4, Standing::Tolerated, None),
        (colour, blocks, 3, Standing::Invalid, None),
        (flat(Format::R32G32_FLOAT), blocks, 4, Standing::Undefined, None),
        (colour, colour, 12, Standing::Undefined, None),
    ] {
        let mut program = Program::new(Validation::Compatible);
        let dst = CopyLocation::Subresource(noisy(&mut program, to, ResourceStates::COPY_DEST), 0);
        let src = CopyLocation::Subresource(noisy(&mut program, from, ResourceStates::COPY_SOURCE), 0);
        let src_box = Some(Region::flat(0..right, 0..4));
        program.submit(ListType::Direct, [Command::CopyTextureRegion { dst, dst_origin: Origin::ZERO, src, src_box }]);
        let review = script(&program).review;
        assert_eq!(
            (review.standing, review.needs.into_iter().find(|it| matches!(it, Need::Feature(_)))),
            (standing, need),
            "{program}"
        );
    }
}

/// Shrinking must not turn a valid case into one that fails for want of a barrier.
#[test]
fn a_missing_barrier_is_undefined() {
    for validation in [Validation::Strict, Validation::Compatible] {
        let mut program = Program::new(validation);
        let [a, b, c] = [(); 3].map(|()| noisy(&mut program, ResourceDesc::buffer(4), ResourceStates::COMMON));
        program.submit(
            ListType::Direct,
            [Command::CopyResource { dst: b, src: a }, Command::CopyResource { dst: c, src: b }],
        );
        assert_eq!(script(&program).review.standing, Standing::Undefined);
    }
}

#[test]
fn new_memory_is_not_read_and_a_clear_may_round_either_way() {
    let mut program = Program::new(Validation::Strict);
    let desc = ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 1, 1).with_flags(ResourceFlags::ALLOW_RENDER_TARGET);
    let resource = program
        .add_resource(ResourceDecl::new("target", desc, HeapType::Default).with_state(ResourceStates::RENDER_TARGET));
    assert!(script(&program).readings.0.is_empty());
    let (view, rgba) = (ClearView::default(), [0.5, 0.2, 7.0, f32::NAN]);
    program.submit(ListType::Direct, [Command::ClearRenderTarget { resource, view, rgba, rects: vec![] }]);
    let admitted = |byte: &Byte| (0..=255).filter(|&value| byte.admits(value)).collect::<Vec<_>>();
    let found: Vec<_> = script(&program).readings.0[0].expected.iter().map(admitted).collect();
    assert_eq!(found, [vec![127, 128, 129], vec![51], vec![255], (0..=255).collect()]);
}

#[test]
fn a_discarding_update_gives_up_the_rest_of_its_destination() {
    let mut program = d3d11::Program::new(Validation::Strict, FeatureLevel::L11_0);
    let decl = d3d11::ResourceDecl::new("buffer", Desc::new(ResourceDesc::buffer(2)));
    let dst = (program.add_resource(decl.with_contents(Contents::Bytes(vec![1, 2]))), 0);
    let (dst_box, contents, flags) =
        (Some(Region::flat(0..1, 0..1)), Contents::Bytes(vec![7]), Some(CopyFlags::DISCARD));
    program.steps.push(d3d11::Step::UpdateSubresource { dst, dst_box, contents, pitches: None, flags });
    assert_eq!(Script11::new(&program, &[]).unwrap().readings.0[0].expected, [Byte::exact(7), Byte::UNDEFINED]);
}

#[test]
fn a_byte_is_named_by_its_texel() {
    for (desc, index, joins_planes, offset, name) in [
        (ResourceDesc::buffer(9), 0, false, 5, "byte 5"),
        (ResourceDesc::texture_3d(Format::R16_UINT, 8, 4, 4).with_mips(2), 1, false, 27, "texel (1, 1, 1), byte 1"),
        (ResourceDesc::texture_2d(Format::BC1_UNORM, 8, 8), 0, false, 25, "the block at texel (4, 4), byte 1"),
        (ResourceDesc::texture_2d(Format::R8_UNORM, 2, 2).with_samples(4), 0, false, 9, "texel (1, 0), sample 2"),
        (ResourceDesc::texture_2d(Format::NV12, 4, 2), 0, true, 11, "texel (1, 0), plane 1, byte 1"),
    ] {
        assert_eq!(Texels::of(&desc, index, joins_planes).unwrap().name(offset), name);
    }
}

#[test]
fn an_enhanced_barrier_must_cover_the_next_use_and_not_follow_a_promotion() {
    let wide = BarrierScope::new(BarrierSync::ALL, BarrierAccess::COMMON);
    let narrow = BarrierScope::new(BarrierSync::COPY, BarrierAccess::COPY_DEST);
    let (buffer, texture) = (ResourceDesc::buffer(4), ResourceDesc::texture_2d(Format::R8_UNORM, 2, 2));
    for (desc, after, standing) in
        [(buffer, wide, Standing::Valid), (buffer, narrow, Standing::Undefined), (texture, wide, Standing::Undefined)]
    {
        let mut program = Program::new(Validation::Strict);
        let [a, b, c] = [(); 3].map(|()| noisy(&mut program, desc, ResourceStates::COMMON));
        let (range, layout_before, layout_after) =
            (SubresourceRange::All, BarrierLayout::Common, BarrierLayout::CopySource);
        let of_texture = BarrierTarget::Texture { resource: b, range, layout_before, layout_after, discard: false };
        let target = if desc.is_buffer() { BarrierTarget::Buffer(b) } else { of_texture };
        let barrier = Command::Barrier(vec![ScopedBarrier { target, before: wide, after }]);
        program.submit(
            ListType::Direct,
            [Command::CopyResource { dst: b, src: a }, barrier, Command::CopyResource { dst: c, src: b }],
        );
        assert_eq!(script(&program).review.standing, standing, "{program}");
    }
}

#[test]
fn an_update_with_too_little_data_for_its_box_never_reaches_a_system() {
    let shape = ResourceDesc::texture_2d(Format::R8_UNORM, 2, 2);
    for (desc, dst_box) in [
        (Desc::staging(shape, d3dcopy_core::d3d11::CpuAccess::READ), None),
        (Desc::new(shape), Some(Region::flat(0..1, 1..900))),
    ] {
        let mut program = d3d11::Program::new(Validation::Compatible, FeatureLevel::L11_0);
        let dst = (program.add_resource(d3d11::ResourceDecl::new("texture", desc)), 0);
        program.steps.push(d3d11::Step::UpdateSubresource {
            dst,
            dst_box,
            contents: Contents::Bytes(vec![7]),
            pitches: None,
            flags: None,
        });
        let script = Script11::new(&program, &[]).unwrap();
        assert!(script.unsent == [0] || script.review.standing == Standing::Impossible, "{program}");
    }
}
