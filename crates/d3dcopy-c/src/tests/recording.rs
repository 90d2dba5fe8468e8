//! What the recorder promises beyond the right bytes.

use std::sync::atomic::Ordering::Relaxed;

use d3dcopy_tests::{driver_has_tiles, noise};
use d3dcopy_vk::ash::vk::{self, ImageLayout as Layout, ImageUsageFlags as Usage};
use d3dcopy_vk::*;

use super::gpu::{Gpu, Traits};
use super::layer::{Layer, Side};
use super::{desc12, message, ok, sized};
use crate::call::*;
use crate::device::*;
use crate::failure::*;
use crate::recorder::*;
use crate::resource::*;

const TRANSFERS: vk::BufferUsageFlags = vk::BufferUsageFlags::from_raw(3);
const RGBA: ResourceDesc = ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 64, 4);
const COPY: d3dcopy_call = sized!(d3dcopy_call { kind: D3DCOPY_COPY_RESOURCE });

fn layer(gpu: &Gpu) -> Layer<'_> {
    let mut layer = Layer::new(gpu, 1);
    layer.use_rules(sized!(d3dcopy_rules { validation: D3DCOPY_COMPATIBLE }));
    layer
}

fn at(desc: &d3dcopy_resource_desc, object: usize, offset: u64) -> Option<Side<'_>> {
    Some(Side { desc, object, offset, subresources: &[] })
}

fn buffer(size: u64) -> d3dcopy_resource_desc {
    desc12(&ResourceDesc::buffer(size), 0)
}

fn counters(layer: &Layer<'_>) -> Counters {
    unsafe { &*layer.recorder }.recorder.counters()
}

/// A copy between subresource 0 and a footprint of 64 by 4 words, whose pitch is 256.
fn words(footprint: &d3dcopy_footprint, is_upload: bool) -> d3dcopy_call {
    let call = sized!(d3dcopy_call { kind: D3DCOPY_COPY_TEXTURE_REGION });
    if is_upload {
        d3dcopy_call { src_footprint: footprint, ..call }
    } else {
        d3dcopy_call { dst_footprint: footprint, ..call }
    }
}

fn footprint(format: Format) -> d3dcopy_footprint {
    d3dcopy_footprint { offset: 0, format: format.number(), width: 64, height: 4, depth: 1, row_pitch: 256 }
}

#[test]
fn ranges_of_two_buffers_merge_into_one_region_with_no_barrier() {
    let gpu = Gpu::new(Traits::default());
    let (mut layer, desc, data) = (layer(&gpu), buffer(10), noise(1000, 1));
    let [dst, src] = [vk::BufferUsageFlags::TRANSFER_DST, vk::BufferUsageFlags::TRANSFER_SRC]
        .map(|usage| layer.add_buffer(1000, usage));
    layer.bytes(src, 0, 1000).copy_from_slice(&data);
    (0..100).for_each(|index| ok(layer.call(COPY, [at(&desc, dst, index * 10), at(&desc, src, index * 10)])));
    assert_eq!(counters(&layer).commands, 0);
    layer.submit();
    let Counters { commands, regions, barriers, .. } = counters(&layer);
    assert_eq!((commands, regions, barriers, layer.disturbed), (1, 1, 0, 0));
    assert_eq!(layer.bytes(dst, 0, 1000), data);
    assert_eq!(gpu.shared.allocated.load(Relaxed), 0);
}

#[test]
fn an_image_takes_two_barriers_only_if_its_layout_does_not_suit() {
    let gpu = Gpu::new(Traits::default());
    let general = if gpu.bench.capabilities().general_copies { 0 } else { 2 };
    for (layout, barriers) in
        [(Layout::TRANSFER_DST_OPTIMAL, 0), (Layout::GENERAL, general), (Layout::READ_ONLY_OPTIMAL, 2)]
    {
        let (mut layer, texture, desc, footprint) =
            (layer(&gpu), desc12(&RGBA, 0), buffer(1024), footprint(RGBA.format));
        let image =
            layer.add_images(&texture, &[], |image| image.usage = Usage::TRANSFER_DST | Usage::SAMPLED).unwrap();
        let src = layer.add_buffer(1024, TRANSFERS);
        layer.need_queue(vk::QueueFlags::GRAPHICS);
        let (dst, src) = (
            d3dcopy_operand { layout, ..layer.operand(at(&texture, image, 0).unwrap()) },
            layer.operand(at(&desc, src, 0).unwrap()),
        );
        let (call, mut needs) =
            (d3dcopy_call { dst: &dst, src: &src, ..words(&footprint, true) }, sized!(d3dcopy_needs {}));
        ok(unsafe { d3dcopy_get_needs(layer.recorder, &call, &mut needs) });
        ok(unsafe { d3dcopy_record(layer.recorder, &call) });
        layer.flush();
        assert_eq!(counters(&layer).barriers, barriers, "{layout:?}");
        assert_eq!(needs.dst_access.contains(vk::AccessFlags2::MEMORY_WRITE), barriers != 0);
        assert_eq!([needs.dst_stages, needs.src_stages], [vk::PipelineStageFlags2::COPY; 2]);
        assert_eq!((needs.src_access, needs.queue), (vk::AccessFlags2::TRANSFER_READ, vk::QueueFlags::TRANSFER));
    }
}

#[test]
fn a_call_that_needs_more_names_it_and_leaves_the_recorder_usable() {
    let gpu = Gpu::new(Traits::default());
    let (mut layer, texture, desc, footprint) = (layer(&gpu), desc12(&RGBA, 0), buffer(1024), footprint(RGBA.format));
    let image = layer.add_images(&texture, &[], |image| image.usage = Usage::TRANSFER_DST).unwrap();
    let (texture, both) = (at(&texture, image, 0), at(&desc, layer.add_buffer(1024, TRANSFERS), 0));
    let upload = at(&desc, layer.add_buffer(1024, vk::BufferUsageFlags::TRANSFER_SRC), 0);
    assert_eq!(layer.call(words(&footprint, false), [both, texture]), D3DCOPY_ERROR_MISSING_USAGE);
    assert_eq!(message(), "the source lacks TRANSFER_SRC, which this call needs");
    assert_eq!(layer.call(COPY, [upload, both]), D3DCOPY_ERROR_MISSING_USAGE);
    assert_eq!(message(), "the destination lacks TRANSFER_DST, which this call needs");
    assert_eq!(layer.call(COPY, [texture, both]), D3DCOPY_ERROR_REFUSED);
    ok(layer.call(COPY, [both, both]));
    ok(layer.call(words(&footprint, true), [texture, upload]));
    layer.submit();
    assert_eq!(counters(&layer).commands, 1);
    let log = gpu.shared.log.lock().unwrap();
    assert_eq!(
        log.iter().map(|line| line.0).collect::<Vec<_>>(),
        [D3DCOPY_LOG_ERROR, D3DCOPY_LOG_ERROR, D3DCOPY_LOG_ERROR, D3DCOPY_LOG_WARNING]
    );
    assert!(log[2].1.contains("[DimensionMismatch]") && log[3].1.contains("[SameResource]; skipped"), "{log:?}");
}

/// Shifts 4 KiB of a buffer by a byte, which goes through scratch memory.
fn shift(layer: &mut Layer<'_>, object: usize) -> d3dcopy_result {
    let (desc, call) =
        (buffer(4097), sized!(d3dcopy_call { kind: D3DCOPY_COPY_BUFFER_REGION, src_offset: 1, bytes: 4096 }));
    layer.call(call, [at(&desc, object, 0); 2])
}

#[test]
fn command_buffers_run_again_in_any_order_and_a_reset_reuses_their_memory() {
    let gpu = Gpu::new(Traits::default());
    let (mut layer, data) = (layer(&gpu), noise(4097, 2));
    let buffers = [0; 2].map(|_| layer.add_buffer(4097, TRANSFERS));
    for _ in 0..3 {
        for buffer in buffers {
            layer.bytes(buffer, 0, 4097).copy_from_slice(&data);
            ok(shift(&mut layer, buffer));
            layer.end_segment();
        }
        layer.submit();
        layer.segments.reverse();
        layer.submit();
        buffers.iter().for_each(|&buffer| assert_eq!(layer.bytes(buffer, 0, 4095), &data[2..]));
        assert_eq!(gpu.shared.allocated.load(Relaxed), 2 << 16);
        layer.segments.drain(..).for_each(|segment| unsafe { gpu.shared.raw.destroy_command_pool(segment.1, None) });
        ok(unsafe { d3dcopy_reset_recorder(layer.recorder) });
    }
    ok(unsafe { d3dcopy_reset_recorder(layer.recorder) });
    assert_eq!(gpu.shared.allocated.load(Relaxed), 0);
}

#[test]
fn a_failure_of_the_allocator_lasts_until_the_next_begin() {
    let gpu = Gpu::new(Traits::default());
    let mut layer = layer(&gpu);
    let buffer = layer.add_buffer(4097, TRANSFERS);
    gpu.shared.is_out_of_memory.store(true, Relaxed);
    assert_eq!(shift(&mut layer, buffer), D3DCOPY_ERROR_OUT_OF_MEMORY);
    gpu.shared.is_out_of_memory.store(false, Relaxed);
    let (family, _, commands) = layer.segments[0];
    assert_eq!(unsafe { d3dcopy_flush(layer.recorder, std::ptr::null_mut()) }, D3DCOPY_ERROR_OUT_OF_MEMORY);
    ok(unsafe { d3dcopy_begin(layer.recorder, commands, family) });
    ok(shift(&mut layer, buffer));
    assert_eq!(unsafe { d3dcopy_begin(layer.recorder, commands, family) }, D3DCOPY_ERROR_INVALID_ARGUMENT);
    layer.submit();
    assert_eq!(unsafe { d3dcopy_begin(layer.recorder, commands, 99) }, D3DCOPY_ERROR_QUEUE_FAMILY);
}

#[test]
fn a_family_that_is_too_weak_refuses_only_that_call() {
    let gpu = Gpu::new(Traits { uses_all_queues: true, ..Traits::default() });
    let (mut layer, desc, footprint) = (layer(&gpu), buffer(1024), footprint(Format::R32_TYPELESS));
    let depth = desc12(&ResourceDesc::texture_2d(Format::D32_FLOAT, 64, 4), 0);
    let (image, src) = (layer.add_images(&depth, &[], |_| {}).unwrap(), layer.add_buffer(4097, TRANSFERS));
    layer.need_queue(vk::QueueFlags::TRANSFER);
    let dst = d3dcopy_operand { layout: Layout::TRANSFER_DST_OPTIMAL, ..layer.operand(at(&depth, image, 0).unwrap()) };
    let call = d3dcopy_call { dst: &dst, src: &layer.operand(at(&desc, src, 0).unwrap()), ..words(&footprint, true) };
    let expected = if gpu.families.len() > 1 { D3DCOPY_ERROR_QUEUE_FAMILY } else { D3DCOPY_OK };
    assert_eq!(unsafe { d3dcopy_record(layer.recorder, &call) }, expected);
    ok(shift(&mut layer, src));
    layer.flush();
}

#[test]
fn tiles_go_to_a_sparse_image_and_back_or_the_device_has_none() {
    let gpu = Gpu::new(Traits::default());
    assert_eq!(gpu.enabled.sparse_residency, driver_has_tiles());
    if !gpu.enabled.sparse_residency {
        return;
    }
    let mut shape = ResourceDesc::texture_2d(Format::R32_UINT, 256, 128);
    shape.layout = TextureLayout::UndefinedSwizzle64K;
    let (mut layer, texture, desc, data) = (layer(&gpu), desc12(&shape, 0), buffer(2 << 16), noise(2 << 16, 3));
    let sparse = vk::ImageCreateFlags::SPARSE_BINDING | vk::ImageCreateFlags::SPARSE_RESIDENCY;
    let texture = at(&texture, layer.add_images(&texture, &[], |image| image.flags = sparse).unwrap(), 0);
    let [up, down] = [0; 2].map(|_| layer.add_buffer(2 << 16, TRANSFERS));
    layer.bytes(up, 0, 2 << 16).copy_from_slice(&data);
    let [both, second] =
        [(0, 2), (1, 1)].map(|(x, tile_count)| sized!(d3dcopy_tiles { x, tile_count, standard_mips: 1 }));
    ok(layer
        .call(sized!(d3dcopy_call { kind: D3DCOPY_COPY_BUFFER_TO_TILES, tiles: &both }), [texture, at(&desc, up, 0)]));
    let back = sized!(d3dcopy_call { kind: D3DCOPY_COPY_TILES_TO_BUFFER, tiles: &second, dst_offset: 4 });
    ok(layer.call(back, [at(&desc, down, 0), texture]));
    layer.submit();
    assert!(layer.bytes(down, 4, 1 << 16) == &data[1 << 16..]);
}

#[test]
fn samples_in_a_format_that_d3d_lacks_are_copied_and_resolved() {
    let gpu = Gpu::new(Traits::default());
    let (mut layer, shape) = (layer(&gpu), RGBA.with_flags(ResourceFlags::ALLOW_RENDER_TARGET));
    let (many, one, desc) = (desc12(&shape.with_samples(4), 0), desc12(&shape, 0), buffer(1024));
    let formats = [vk::Format::A8B8G8R8_UNORM_PACK32];
    let [first, second, single] =
        [&many, &many, &one].map(|desc| at(desc, layer.add_images(desc, &formats, |_| {}).unwrap(), 0));
    let (object, value) = (
        layer.add_buffer(1024, TRANSFERS),
        vk::ClearValue { color: vk::ClearColorValue { float32: [1.0, 0.0, 0.2, 1.0] } },
    );
    ok(layer.call(sized!(d3dcopy_call { kind: D3DCOPY_CLEAR_RENDER_TARGET_VIEW, value }), [first, None]));
    ok(layer.call(COPY, [second, first]));
    ok(layer.call(
        sized!(d3dcopy_call { kind: D3DCOPY_RESOLVE_SUBRESOURCE_REGION, format: 28, mode: 2 }),
        [single, second],
    ));
    ok(layer.call(words(&footprint(RGBA.format), false), [at(&desc, object, 0), single]));
    layer.submit();
    assert_eq!(layer.bytes(object, 0, 1024), [255, 0, 51, 255].repeat(256));
}

#[test]
fn a_call_that_does_nothing_leaves_no_trace_of_its_image() {
    let gpu = Gpu::new(Traits::default());
    let (mut layer, desc, footprint) = (layer(&gpu), buffer(1024), footprint(RGBA.format));
    // The second has a flag for tiles, which we have no rule about.
    let (old, new) = (
        desc12(&RGBA.with_mips(2), 0),
        d3dcopy_resource_desc { misc_flags: 0x40000, ..super::desc11(&d3d11::Desc::new(RGBA)) },
    );
    let (image, src) = (layer.add_images(&new, &[], |_| {}).unwrap(), at(&desc, layer.add_buffer(1024, TRANSFERS), 0));
    ok(layer
        .call(d3dcopy_call { region: &d3dcopy_box::default(), ..words(&footprint, true) }, [at(&old, image, 0), src]));
    ok(layer.call(sized!(d3dcopy_call { kind: D3DCOPY_UPDATE_SUBRESOURCE }), [at(&new, image, 0), src]));
    layer.submit();
}

#[test]
fn interleaved_stencil_in_a_buffer_is_not_cleared() {
    let gpu = Gpu::new(Traits::default());
    let shape = ResourceDesc::texture_2d(Format::D24_UNORM_S8_UINT, 4, 4);
    let (mut layer, desc) =
        (layer(&gpu), super::desc11(&d3d11::Desc::new(shape).with_bind(d3d11::BindFlags::DEPTH_STENCIL)));
    let subresources = &[vk::SubresourceLayout { row_pitch: 16, ..Default::default() }];
    let side = Side { desc: &desc, object: layer.add_buffer(64, TRANSFERS), offset: 0, subresources };
    let clear = sized!(d3dcopy_call { kind: D3DCOPY_CLEAR_DEPTH_STENCIL_VIEW, flags: 2 });
    assert_eq!(layer.call(clear, [Some(side), None]), D3DCOPY_ERROR_INVALID_ARGUMENT);
    assert!(message().contains("cannot be cleared in a buffer"));
}

#[test]
fn an_image_with_no_stencil_takes_depth_and_refuses_stencil() {
    let gpu = Gpu::new(Traits::default());
    let features = vk::FormatFeatureFlags::TRANSFER_SRC | vk::FormatFeatureFlags::TRANSFER_DST;
    let is_lavapipe = gpu.bench.adapter().driver_id == vk::DriverId::MESA_LLVMPIPE;
    if !gpu.supports(vk::Format::X8_D24_UNORM_PACK32, features) {
        return assert!(!is_lavapipe, "lavapipe has X8_D24");
    }
    let (mut layer, desc, footprint, data) =
        (layer(&gpu), buffer(1024), footprint(Format::R32_TYPELESS), noise(1024, 4));
    let depth = desc12(&ResourceDesc::texture_2d(Format::R24G8_TYPELESS, 64, 4), 0);
    let [first, second] =
        [0; 2].map(|_| at(&depth, layer.add_images(&depth, &[vk::Format::X8_D24_UNORM_PACK32], |_| {}).unwrap(), 0));
    let object = layer.add_buffer(1024, TRANSFERS);
    layer.bytes(object, 0, 1024).copy_from_slice(&data);
    ok(layer.call(words(&footprint, true), [first, at(&desc, object, 0)]));
    ok(layer.call(COPY, [second, first]));
    ok(layer.call(words(&footprint, false), [at(&desc, object, 0), second]));
    let stencil = sized!(d3dcopy_call { kind: D3DCOPY_COPY_TEXTURE_REGION, dst_subresource: 1, src_subresource: 1 });
    assert_eq!(layer.call(stencil, [second, first]), D3DCOPY_ERROR_MISSING_USAGE);
    assert_eq!(message(), "the destination lacks a stencil aspect, which this call needs");
    layer.submit();
    let masked: Vec<_> = data.iter().enumerate().map(|(index, &byte)| if index % 4 == 3 { 0 } else { byte }).collect();
    assert_eq!(layer.bytes(object, 0, 1024), masked);
}
