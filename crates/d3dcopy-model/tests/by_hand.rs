//! The model against values worked out on paper.

use d3dcopy_core::*;
use d3dcopy_model::*;

const RT: ResourceFlags = ResourceFlags::ALLOW_RENDER_TARGET;
const DS: ResourceFlags = ResourceFlags::ALLOW_DEPTH_STENCIL;

fn filled(program: &mut Program, desc: ResourceDesc, bytes: impl IntoIterator<Item = u8>) -> ResourceId {
    let contents = Contents::Bytes(bytes.into_iter().collect());
    program.add_resource(ResourceDecl::new("filled", desc, HeapType::Default).with_contents(contents))
}

fn zeroed(program: &mut Program, desc: ResourceDesc) -> ResourceId {
    program.add_resource(ResourceDecl::new("zeroed", desc, HeapType::Default))
}

fn bytes(program: &Program, resource: ResourceId, subresource: usize) -> Vec<Byte> {
    Prediction::new(program).unwrap().subresources(resource)[subresource].clone()
}

fn exact(program: &Program, resource: ResourceId, subresource: usize) -> Vec<u8> {
    let bytes = bytes(program, resource, subresource);
    assert!(bytes.iter().all(|byte| byte.is_exact()));
    bytes.into_iter().map(Byte::value).collect()
}

fn admitted(byte: Byte) -> Vec<u8> {
    (0..=255).filter(|&value| byte.admits(value)).collect()
}

fn region(dst: CopyLocation, [x, y]: [u32; 2], src: CopyLocation, src_box: Region) -> Command {
    Command::CopyTextureRegion { dst, dst_origin: Origin::new(x, y, 0), src, src_box: Some(src_box) }
}

fn top(resource: ResourceId) -> CopyLocation {
    CopyLocation::Subresource(resource, 0)
}

#[test]
fn a_box_in_a_footprint_leaves_padding_alone() {
    let mut program = Program::new(Validation::Strict);
    let texture = filled(&mut program, ResourceDesc::texture_2d(Format::R8G8_UNORM, 3, 2), 1..=12);
    let buffer = zeroed(&mut program, ResourceDesc::buffer(1100));
    let footprint = Footprint { offset: 512, format: Format::R8G8_UINT, width: 4, height: 3, depth: 1, row_pitch: 256 };
    let copy = region(CopyLocation::Footprint(buffer, footprint), [2, 1], top(texture), Region::flat(1..3, 0..2));
    program.submit(ListType::Direct, [copy]);
    let mut expected = vec![0; 1100];
    expected[772..776].copy_from_slice(&[3, 4, 5, 6]);
    expected[1028..1032].copy_from_slice(&[9, 10, 11, 12]);
    assert_eq!(exact(&program, buffer, 0), expected);
}

#[test]
fn a_texel_becomes_the_block_of_a_mip_tail() {
    let mut program = Program::new(Validation::Strict);
    let texels = filled(&mut program, ResourceDesc::texture_2d(Format::R32G32_UINT, 2, 1), 0..16);
    let blocks = zeroed(&mut program, ResourceDesc::texture_2d(Format::BC1_UNORM, 10, 6).with_mips(0));
    let copy = region(CopyLocation::Subresource(blocks, 3), [0, 0], top(texels), Region::flat(1..2, 0..1));
    program.submit(ListType::Copy, [copy]);
    let sizes: Vec<usize> = Prediction::new(&program).unwrap().subresources(blocks).iter().map(Vec::len).collect();
    assert_eq!(sizes, [48, 16, 8, 8]);
    assert_eq!(exact(&program, blocks, 3), [8, 9, 10, 11, 12, 13, 14, 15]);
}

#[test]
fn planes_have_their_own_sizes_and_d24_drops_its_top_byte() {
    let mut program = Program::new(Validation::Strict);
    let video = filled(&mut program, ResourceDesc::texture_2d(Format::NV12, 4, 2), 0..12);
    let depth = filled(&mut program, ResourceDesc::texture_2d(Format::D24_UNORM_S8_UINT, 1, 1).with_flags(DS), 1..=5);
    assert_eq!(exact(&program, video, 1), [8, 9, 10, 11]);
    assert_eq!([exact(&program, depth, 0), exact(&program, depth, 1)], [vec![1, 2, 3, 0], vec![5]]);
}

#[test]
fn strict_refuses_a_box_that_compatible_clips() {
    for (validation, expected) in [(Validation::Strict, [0, 0, 0]), (Validation::Compatible, [0, 2, 3])] {
        let mut program = Program::new(validation);
        let src = filled(&mut program, ResourceDesc::texture_1d(Format::R8_UINT, 4), 1..=4);
        let dst = zeroed(&mut program, ResourceDesc::texture_1d(Format::R8_UINT, 3));
        program.submit(ListType::Direct, [region(top(dst), [1, 0], top(src), Region::flat(1..9, 0..1))]);
        assert_eq!(exact(&program, dst, 0), expected);
        assert_eq!(Prediction::new(&program).unwrap().is_refused(0), validation == Validation::Strict);
    }
}

#[test]
fn clears_encode_each_kind_of_channel() {
    let cases: [(Format, [f32; 4], &[u8]); 7] = [
        (Format::B8G8R8A8_UNORM, [1.0, 0.5, 0.2, -3.0], &[51, 128, 255, 0]),
        (Format::R8G8B8A8_UNORM_SRGB, [0.5, 0.0, 1.0, 0.5], &[188, 0, 255, 128]),
        (Format::R8G8_SNORM, [-1.0, 0.25, 0.0, 0.0], &[0x81, 32]),
        (Format::R8G8_SINT, [-300.0, 7.9, 0.0, 0.0], &[0x80, 7]),
        (Format::B5G6R5_UNORM, [1.0, 0.0, 1.0, 0.0], &[0x1f, 0xf8]),
        (Format::R16G16_FLOAT, [-2.0, 1e10, 0.0, 0.0], &[0x00, 0xc0, 0xff, 0x7b]),
        (Format::R11G11B10_FLOAT, [1.0, -1.0, 1.0, 0.0], &[0xc0, 0x03, 0x00, 0x78]),
    ];
    for (format, rgba, expected) in cases {
        let mut program = Program::new(Validation::Compatible);
        let resource = zeroed(&mut program, ResourceDesc::texture_2d(format, 2, 1).with_flags(RT));
        let (view, rects) = (ClearView::default(), vec![Rect::new(1..9, -4..9)]);
        program.submit(ListType::Direct, [Command::ClearRenderTarget { resource, view, rgba, rects }]);
        assert_eq!(exact(&program, resource, 0), [&vec![0; expected.len()], expected].concat(), "{format}");
    }
}

fn resolved(format: Format, mode: ResolveMode, samples: &[u8]) -> Vec<Byte> {
    let mut program = Program::new(Validation::Compatible);
    let desc = ResourceDesc::texture_2d(format, 1, 1).with_flags(RT);
    let src = filled(&mut program, desc.with_samples(4), samples.iter().copied());
    let dst = zeroed(&mut program, desc);
    let region = Some(Resolve::whole(mode));
    program.submit(ListType::Direct, [Command::Resolve { dst: (dst, 0), src: (src, 0), format, region }]);
    bytes(&program, dst, 0)
}

#[test]
fn min_and_max_are_exact_and_know_signs() {
    let samples = [5, 0xfe, 0x7f, 0];
    assert_eq!(resolved(Format::R8_SINT, ResolveMode::Min, &samples), [Byte::exact(0xfe)]);
    assert_eq!(resolved(Format::R8_SINT, ResolveMode::Max, &samples), [Byte::exact(0x7f)]);
    assert_eq!(resolved(Format::R8_UINT, ResolveMode::Max, &samples), [Byte::exact(0xfe)]);
}

#[test]
fn an_average_may_be_one_step_off_in_each_channel() {
    let halves = [[0; 4], [0; 4], [255; 4], [255; 4]].concat();
    let srgb = resolved(Format::R8G8B8A8_UNORM_SRGB, ResolveMode::Average, &halves);
    assert_eq!([admitted(srgb[0]), admitted(srgb[3])], [[0xbb, 0xbc, 0xbd], [0x7f, 0x80, 0x81]]);
    let packed = resolved(Format::B4G4R4A4_UNORM, ResolveMode::Average, &[0xf0; 8]);
    assert_eq!(admitted(packed[0]), [0xe0, 0xe1, 0xf0, 0xf1]);
    let floats = [1.0_f32, 2.0, 3.0, 6.0].map(f32::to_le_bytes).concat();
    let mean: Vec<u8> =
        resolved(Format::R32_FLOAT, ResolveMode::Average, &floats).into_iter().map(Byte::value).collect();
    assert_eq!(mean, 3.0_f32.to_le_bytes());
}

#[test]
fn placed_buffers_share_bytes_until_a_texture_takes_them() {
    let mut program = Program::new(Validation::Strict);
    let heap = program.add_heap(HeapDesc::new(1 << 20, HeapType::Default));
    let mut place = |desc: ResourceDesc, offset: u64, bytes: Option<Vec<u8>>| {
        let mut resource = ResourceDecl::new("placed", desc, HeapType::Default);
        resource.contents = bytes.map(Contents::Bytes);
        program.add_resource(resource.with_placement(Placement::Placed(heap, offset)))
    };
    let long = place(ResourceDesc::buffer(65538), 0, None);
    place(ResourceDesc::buffer(2), 65536, Some(vec![7, 8]));
    let texture = place(ResourceDesc::texture_2d(Format::R8_UINT, 256, 256), 0, Some(vec![9; 65536]));
    assert_eq!(bytes(&program, long, 0)[65535..], [Byte::UNDEFINED, Byte::exact(7), Byte::exact(8)]);
    assert_eq!(exact(&program, texture, 0), [9; 65536]);

    let dst = zeroed(&mut program, ResourceDesc::buffer(65538));
    program.submit(ListType::Direct, [Command::CopyResource { dst, src: long }]);
    assert_eq!(admitted(bytes(&program, texture, 0)[0]).len(), 256);
}

#[test]
fn a_write_promotion_decays_only_on_a_copy_queue() {
    for (queue, is_refused) in [(ListType::Direct, true), (ListType::Copy, false)] {
        let mut program = Program::new(Validation::Strict);
        let [a, b] = [(); 2].map(|()| zeroed(&mut program, ResourceDesc::texture_2d(Format::R8_UINT, 1, 1)));
        program.submit(queue, [Command::CopyResource { dst: b, src: a }]);
        program.submit(queue, [Command::CopyResource { dst: a, src: b }]);
        assert_eq!(Prediction::new(&program).unwrap().is_refused(3), is_refused);
    }
}

#[test]
fn fences_decide_the_order_of_queues() {
    let mut program = Program::new(Validation::Strict);
    let [a, b, c] = [1, 2, 3].map(|value| filled(&mut program, ResourceDesc::buffer(1), [value]));
    let (fence, value) = (FenceId(0), 1);
    program.steps.push(Step::Wait { by: Timeline::Queue(ListType::Direct), fence, value });
    program.submit(ListType::Direct, [Command::CopyResource { dst: c, src: b }]);
    program.submit(ListType::Copy, [Command::CopyResource { dst: b, src: a }]);
    assert_eq!(Prediction::new(&program).unwrap_err(), ProgramError::Deadlock { step: 0 });

    program.steps.push(Step::Signal { by: Timeline::Queue(ListType::Copy), fence, value });
    assert_eq!(exact(&program, c, 0), [1]);

    program.steps.remove(0);
    assert_eq!(Prediction::new(&program).unwrap_err(), ProgramError::Race { first: 1, second: 3 });
}
