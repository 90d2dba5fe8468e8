//! Routes are pure functions, so these need no device.

use ash::vk;
use d3dcopy_core::{
    BlockExtent, BlockOrigin, Format, ResolveMode, ResourceDesc, ResourceFlags, ResourceStates, Subresource,
};

use super::*;
use crate::driver::{Capabilities, QueueClass};
use crate::resource::{GroupId, Ids, ResourceInner};

const FULL: Capabilities = Capabilities::FULL;
const EXTENT: BlockExtent = BlockExtent { width: 2, height: 2, depth: 1 };
const WHOLE: BlockExtent = BlockExtent { width: 8, height: 8, depth: 1 };

fn held(desc: ResourceDesc, capabilities: Capabilities) -> ResourceInner {
    ResourceInner::without_device(desc, ResourceStates::COMMON, &capabilities)
}

fn texture(format: Format, samples: u32, capabilities: Capabilities) -> ResourceInner {
    let flags = match (format.is_depth(), samples) {
        (true, _) => ResourceFlags::ALLOW_DEPTH_STENCIL,
        (false, 1) => ResourceFlags::empty(),
        _ => ResourceFlags::ALLOW_RENDER_TARGET,
    };
    held(ResourceDesc::texture_2d(format, 8, 8).with_flags(flags).with_samples(samples), capabilities)
}

fn corner(resource: &ResourceInner, plane: u32) -> StoredSurface<'_> {
    Operand { resource, ids: Ids::default() }.image(Subresource { mip: 0, slice: 0, plane }, BlockOrigin::default())
}

fn between(src: (Format, u32), dst: (Format, u32), samples: u32, capabilities: Capabilities) -> Route {
    let [from, to] = [src.0, dst.0].map(|format| texture(format, samples, capabilities));
    copy(&capabilities, &corner(&to, dst.1), &corner(&from, src.1), EXTENT, false).route()
}

fn with_buffer(format: Format, plane: u32, offset: u64, row_pitch: u64, capabilities: Capabilities) -> [Route; 2] {
    let (image, buffer) = (texture(format, 1, capabilities), held(ResourceDesc::buffer(4096), capabilities));
    let image = corner(&image, plane);
    let rows = Pitched { offset, row_pitch, slice_pitch: 0 };
    let buffer = Operand { resource: &buffer, ids: Ids::default() }.rows(rows, image.plane.block_bytes);
    [(&image, &buffer), (&buffer, &image)].map(|(dst, src)| copy(&capabilities, dst, src, EXTENT, false).route())
}

#[test]
fn offsets_and_pitches_that_vulkan_refuses_go_through_scratch() {
    let native = [Route::BufferToImage, Route::ImageToBuffer];
    assert_eq!(with_buffer(Format::R32G32B32_FLOAT, 0, 1536, 768, FULL), native);
    assert_eq!(with_buffer(Format::R32G32B32_FLOAT, 0, 0, 256, FULL), [Route::Scratch; 2]);
    assert_eq!(with_buffer(Format::R32G32B32_FLOAT, 0, 512, 768, FULL), [Route::Scratch; 2]);
    assert_eq!(with_buffer(Format::R16_UNORM, 0, 2, 256, FULL), native);
    assert_eq!(with_buffer(Format::D16_UNORM, 0, 2, 256, FULL), [Route::Scratch; 2]);
    assert_eq!(with_buffer(Format::D24_UNORM_S8_UINT, 1, 1, 256, FULL), [Route::Scratch; 2]);
}

#[test]
fn depth_is_converted_only_where_its_bits_differ() {
    let depth24 = Format::D24_UNORM_S8_UINT;
    assert_eq!(with_buffer(depth24, 0, 0, 256, FULL), [Route::BufferToImage, Route::Convert]);
    assert_eq!(with_buffer(depth24, 0, 0, 256, Capabilities { depth24: false, ..FULL }), [Route::Convert; 2]);
    let clamped = Capabilities { unrestricted_depth: false, ..FULL };
    assert_eq!(with_buffer(Format::D32_FLOAT, 0, 0, 256, clamped), [Route::Convert, Route::ImageToBuffer]);
}

#[test]
fn masking_a_capability_forces_its_fallback() {
    let (depth, colour, combined) = ((Format::D32_FLOAT, 0), (Format::R32_UINT, 0), (Format::D32_FLOAT_S8X24_UINT, 1));
    let old = Capabilities { depth_color_copies: false, single_aspect_copies: false, ..FULL };
    assert_eq!(between(depth, colour, 1, FULL), Route::DepthColorCopy);
    assert_eq!(between(depth, colour, 1, old), Route::Scratch);
    assert_eq!(between(colour, depth, 4, old), Route::Samples);
    assert_eq!(between(combined, combined, 1, FULL), Route::ImageCopy);
    assert_eq!(between(combined, combined, 1, old), Route::Scratch);
    assert_eq!(between(depth, depth, 4, old), Route::ImageCopy);
}

#[test]
fn a_mip_tail_reinterprets_through_scratch() {
    let plain = texture(Format::R32G32_UINT, 1, FULL);
    let route = |[width, height]: [u32; 2]| {
        let bc = held(ResourceDesc::texture_2d(Format::BC1_UNORM, width, height), FULL);
        copy(&FULL, &corner(&plain, 0), &corner(&bc, 0), EXTENT, false).route()
    };
    assert_eq!(route([8, 8]), Route::ImageCopy);
    assert_eq!(route([6, 8]), Route::Scratch);
}

#[test]
fn a_clear_is_native_only_if_it_is_whole_and_no_driver_can_round_it() {
    let route = |format, extent, bits: u32| {
        let block = u128::from(bits).to_le_bytes();
        clear(&FULL, QueueClass::Compute, &corner(&texture(format, 1, FULL), 0), extent, block, false).route()
    };
    assert_eq!(route(Format::R32_FLOAT, WHOLE, 0), Route::Clear);
    assert_eq!(route(Format::R32_FLOAT, WHOLE, 1), Route::Fill);
    assert_eq!(route(Format::R32_FLOAT, EXTENT, 0), Route::Fill);
    assert_eq!(route(Format::BC1_UNORM, EXTENT, 0), Route::Fill);
    assert_eq!(route(Format::D32_FLOAT, WHOLE, 0.25_f32.to_bits()), Route::Clear);
    assert_eq!(route(Format::D32_FLOAT, WHOLE, 1), Route::Fill);
    assert_eq!(route(Format::D16_UNORM, WHOLE, 0xffff), Route::Clear);
    assert_eq!(route(Format::D16_UNORM, WHOLE, 0x8000), Route::Fill);
}

#[test]
fn a_resolve_is_native_only_for_the_average_of_a_whole_subresource_in_its_own_format() {
    let [dst, src] = [1, 4].map(|samples| texture(Format::R8G8B8A8_TYPELESS, samples, FULL));
    let route = |has, extent, mode, format| {
        resolve(&has, &corner(&dst, 0), &corner(&src, 0), extent, (mode, format), false).route()
    };
    let (average, unorm) = (ResolveMode::Average, Format::R8G8B8A8_UNORM);
    assert_eq!(route(FULL, WHOLE, average, unorm), Route::Resolve);
    assert_eq!(route(FULL, EXTENT, average, unorm), Route::ShaderResolve);
    assert_eq!(route(FULL, WHOLE, ResolveMode::Max, unorm), Route::ShaderResolve);
    assert_eq!(route(FULL, WHOLE, average, Format::R8G8B8A8_UNORM_SRGB), Route::ShaderResolve);
    assert_eq!(route(Capabilities { native_resolve: false, ..FULL }, WHOLE, average, unorm), Route::ShaderResolve);
}

#[test]
fn copies_become_a_dispatch_only_if_they_are_many_short_aligned_and_alone() {
    let usual = DispatchCandidate {
        group: GroupId(0),
        count: 4096,
        usage: vk::BufferUsageFlags::STORAGE_BUFFER,
        is_alone: true,
        queue: QueueClass::Compute,
        binding_alignment: 256,
    };
    let route = |candidate: DispatchCandidate, size| {
        let copies = (0..candidate.count).map(move |index| ByteCopy { src: index * 512, dst: index * 1024, size });
        dispatch(&FULL, candidate, copies).map(|decision| decision.route())
    };
    assert_eq!(
        [64, 12, 10, 68].map(|size| route(usual, size)),
        [Some(Route::Dispatch), Some(Route::Dispatch), None, None]
    );
    for unfit in [
        DispatchCandidate { count: 4095, ..usual },
        DispatchCandidate { usage: vk::BufferUsageFlags::TRANSFER_DST, ..usual },
        DispatchCandidate { is_alone: false, ..usual },
        DispatchCandidate { queue: QueueClass::Transfer, ..usual },
    ] {
        assert_eq!(route(unfit, 64), None);
    }
}
