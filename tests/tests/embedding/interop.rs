//! Imports and exports.

use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage};
use d3dcopy_tests::noise;
use d3dcopy_vk::*;

use super::support::*;
use crate::draw::Painter;

#[test]
fn images_made_as_the_device_asks_take_every_copy() {
    let host = host();
    for stand_ins in [false, true] {
        let mask = move |has: &mut Capabilities| (has.block_compression, has.depth24) = (!stand_ins, !stand_ins);
        let device = adopt(&host, &DeviceOptions::new().mask_capabilities(mask));
        let square = |format| ResourceDesc::texture_2d(format, 8, 8);
        for desc in [
            square(Format::R8G8B8A8_TYPELESS).with_mips(3).with_array_size(2),
            square(Format::BC3_UNORM),
            square(Format::NV12),
            ResourceDesc::texture_1d(Format::R16_FLOAT, 9),
            ResourceDesc::texture_3d(Format::R8_UINT, 5, 4, 3),
            square(Format::D24_UNORM_S8_UINT).with_flags(DEPTH.flags),
            COLOR.with_samples(4),
        ] {
            let (theirs, ours) =
                (import(&host, &device, desc, State::COPY_SOURCE), create(&device, desc, State::COPY_DEST));
            let fill = |index: u32| {
                let mut bytes = noise(read(&device, &ours, index).len(), index.into());
                if desc.format.has_stencil() && index == 0 {
                    bytes.iter_mut().skip(3).step_by(4).for_each(|top| *top = 0);
                }
                write(&device, &theirs, index, &bytes);
                bytes
            };
            let contents: Vec<_> = (0..desc.subresource_count()).map(fill).collect();
            let (commands, mut recorder) = record(&host, &device);
            recorder.copy_resource(&ours, &theirs).unwrap();
            drop(finish(&host, commands, recorder));
            for (index, bytes) in (0..).zip(contents) {
                assert!(read(&device, &ours, index) == bytes, "{desc:?}, subresource {index}");
            }
        }
    }
}

#[test]
fn the_samples_of_an_image_that_is_not_mutable_go_through_another() {
    let host = host();
    let (device, desc) = (adopt(&host, &DeviceOptions::new()), COLOR.with_samples(4));
    let info = specs(&device, &desc)[0].create_info().flags(vk::ImageCreateFlags::empty());
    let image = ImageImport::new(host.image(&info).unwrap(), &info).undefined();
    // SAFETY: the image is new, and lives as long as the host.
    let texture = unsafe { device.import_images(&desc, &[image], State::COMMON, ()) }.unwrap();
    let bytes = noise(desc.packed_size() as usize, 1);
    write(&device, &texture, 0, &bytes);
    assert!(read(&device, &texture, 0) == bytes);
}

#[test]
fn an_image_that_does_not_suit_its_description_is_refused() {
    let host = host();
    let device = adopt(&host, &DeviceOptions::new());
    let good = specs(&device, &COLOR)[0].create_info();
    let refusal = |desc: ResourceDesc, infos: &[vk::ImageCreateInfo<'_>]| {
        let images: Vec<_> = infos.iter().map(|info| ImageImport::new(vk::Image::null(), info)).collect();
        // SAFETY: the import is refused, so the images are never used.
        unsafe { device.import_images(&desc, &images, State::COMMON, ()) }.unwrap_err().to_string()
    };
    for (info, word) in [
        (good.format(vk::Format::R8_UNORM), "format"),
        (good.image_type(vk::ImageType::TYPE_3D), "dimension"),
        (good.extent(good.extent.width(32)), "extent"),
        (good.mip_levels(2), "mips"),
        (good.array_layers(2), "layers"),
        (good.samples(vk::SampleCountFlags::TYPE_4), "samples"),
    ] {
        assert!(refusal(COLOR, &[info]).contains(word), "{word}");
    }
    assert!(refusal(COLOR, &[]).contains("one image"));
    assert!(refusal(ResourceDesc::buffer(4), &[good]).contains("not an image"));
}

#[test]
fn the_hosts_upload_and_readback_buffers_need_only_their_own_usage() {
    let host = host();
    let device = adopt(&host, &DeviceOptions::new());
    let (upload, source) = import_buffer((&host, &device), (64, 3), HeapType::Upload, Usage::TRANSFER_SRC);
    let (readback, result) = import_buffer((&host, &device), (64, 5), HeapType::Readback, Usage::TRANSFER_DST);
    let (upload, readback) = (upload.unwrap(), readback.unwrap());
    // SAFETY: the bytes are mapped, and the device is idle.
    unsafe { (&mut *source, &mut *result) }.0.copy_from_slice(&noise(67, 1));
    run(&device, ListType::Copy, |list| {
        assert_eq!(list.copy_resource(&upload, &readback).unwrap_err().violation(), Some(Violation::UploadDestination));
        list.copy_buffer_region(&readback, 2, &upload, 1, 62)
    });
    // SAFETY: as above.
    assert_eq!(unsafe { &*result }[7..], noise(67, 1)[4..66]);
    assert!(matches!(upload.map().and_then(|mapping| mapping.write(0, &[1])), Err(Error::Desc(_))));
}

#[test]
fn a_buffer_that_does_not_suit_its_description_is_refused() {
    let host = host();
    let device = adopt(&host, &DeviceOptions::new());
    for (heap, usage) in [
        (HeapType::Default, Usage::TRANSFER_SRC),
        (HeapType::Default, Usage::TRANSFER_DST),
        (HeapType::Upload, Usage::TRANSFER_DST),
        (HeapType::Readback, Usage::TRANSFER_SRC),
    ] {
        assert!(matches!(import_buffer((&host, &device), (64, 0), heap, usage).0, Err(Error::Import(_))));
    }
    let info = vk::BufferCreateInfo::default().size(64).usage(Usage::TRANSFER_SRC);
    for offset in [1, u64::MAX] {
        let import = BufferImport::new(vk::Buffer::null(), &info).at(offset);
        // SAFETY: the import is refused, so the buffer is never used.
        let result = unsafe { device.import_buffer(&ResourceDesc::buffer(64), HeapType::Upload, import, ()) };
        assert_eq!(result, Err(Error::OutOfRange { offset, size: 64, available: 64 }));
    }
}

#[test]
fn a_shader_copies_between_the_hosts_buffers_only_if_their_usage_allows() {
    let host = host();
    let mask = |has: &mut Capabilities| (has.dispatch_min_copies, has.dispatch_max_bytes) = (4, 64);
    let device = adopt(&host, &DeviceOptions::new().mask_capabilities(mask));
    for (extra, dispatched) in [(Usage::empty(), 0), (Usage::STORAGE_BUFFER, 8)] {
        let usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST | extra;
        let [src, dst] =
            [4, 260].map(|at| import_buffer((&host, &device), (32, at), HeapType::Default, usage).0.unwrap());
        write(&device, &src, 0, &noise(32, 1));
        let reverse = |list: &mut CommandList| {
            (0..8).try_for_each(|word| list.copy_buffer_region(&dst, 28 - word * 4, &src, word * 4, 4))
        };
        assert_eq!(run(&device, ListType::Direct, reverse).route(Route::Dispatch), dispatched);
        assert_eq!(read(&device, &dst, 0), noise(32, 1).rchunks(4).collect::<Vec<_>>().concat());
    }
}

#[test]
fn what_is_tied_to_an_import_goes_when_its_last_user_does() {
    let host = host();
    let device = adopt(&host, &DeviceOptions::new());
    let (info, token) = (specs(&device, &COLOR)[0].create_info(), Arc::new(()));
    let images = [ImageImport::new(host.image(&info).unwrap(), &info)];
    // SAFETY: the image is new, as its layout here says.
    let texture = unsafe { device.import_images(&COLOR, &images, BarrierLayout::Undefined, token.clone()) }.unwrap();
    let (commands, mut recorder) = record(&host, &device);
    let common = (BarrierScope::new(BarrierSync::ALL, BarrierAccess::COMMON), BarrierLayout::Common);
    recorder.barrier(&[relayout(&texture, (BarrierScope::NONE, BarrierLayout::Undefined), common)]).unwrap();
    drop(texture);
    let recorded = finish(&host, commands, recorder);
    assert_eq!(recorded.counters().layout_transitions, 1, "an undefined image needs its first layout");
    assert_eq!(Arc::strong_count(&token), 2);
    drop(recorded);
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn the_host_draws_to_an_export_between_lists() {
    let host = host();
    let (device, painter) = (adopt(&host, &DeviceOptions::new()), Painter::new(&host).unwrap());
    let (color, depth) = (create(&device, COLOR, State::RENDER_TARGET), create(&device, DEPTH, State::DEPTH_WRITE));
    // This leaves a layout that is not the state's, which the export must mend.
    write(&device, &color, 0, &noise(64 * 64 * 4, 1));
    let [color_view, depth_view] = [(&color, State::RENDER_TARGET), (&depth, State::DEPTH_WRITE)]
        .map(|(texture, state)| (view(&host, &device, texture), texture.vulkan_state(state).layout));
    for _ in 0..2 {
        let commands = host.begin().unwrap();
        painter.paint(commands, color_view, depth_view);
        host.run(commands).unwrap();
        assert_eq!(read(&device, &color, 0)[(5 * 64 + 9) * 4..][..4], [9, 5, 0, 255]);
    }
}

#[test]
fn exports_describe_their_stand_ins() {
    let host = host();
    let mask = |has: &mut Capabilities| (has.block_compression, has.depth24, has.rgb32) = (false, false, false);
    let device = adopt(&host, &DeviceOptions::new().mask_capabilities(mask));
    let images_of = |format| {
        let texture = create(&device, ResourceDesc::texture_2d(format, 8, 8), State::COMMON);
        let Export::Images(images) = device.export(&texture).unwrap() else { panic!("{format} is in a buffer") };
        images.iter().map(|(_, spec)| (spec.format, spec.extent.width, spec.stand_in)).collect::<Vec<_>>()
    };
    assert_eq!(images_of(Format::R8_UNORM), [(vk::Format::R8_UNORM, 8, false)]);
    assert_eq!(images_of(Format::BC1_UNORM), [(vk::Format::R32G32_UINT, 2, true)]);
    assert_eq!(images_of(Format::D24_UNORM_S8_UINT), [(vk::Format::D32_SFLOAT_S8_UINT, 8, true)]);
    assert_eq!(images_of(Format::NV12), [(vk::Format::R8_UNORM, 8, true), (vk::Format::R8G8_UNORM, 4, true)]);

    // The host finds the second row of the second mip where the export says that it is.
    let texture =
        create(&device, ResourceDesc::texture_2d(Format::R32G32B32_FLOAT, 6, 4).with_mips(2), State::COPY_SOURCE);
    write(&device, &texture, 1, &noise(72, 1));
    let Export::Buffer { buffer, offset, spec } = device.export(&texture).unwrap() else { panic!("it is an image") };
    let (row, bytes) = host.buffer(&vk::BufferCreateInfo::default().size(36).usage(Usage::TRANSFER_DST)).unwrap();
    let src_offset = offset + spec.subresources[1].offset + spec.subresources[1].row_pitch;
    let commands = host.begin().unwrap();
    // SAFETY: the range lies in both buffers, and the mapped bytes are read once the copy has finished.
    unsafe {
        host.device.cmd_copy_buffer(commands, buffer, row, &[vk::BufferCopy { src_offset, dst_offset: 0, size: 36 }]);
        let to_cpu = vk::MemoryBarrier2::default()
            .src_stage_mask(vk::PipelineStageFlags2::COPY)
            .src_access_mask(vk::AccessFlags2::TRANSFER_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags2::HOST)
            .dst_access_mask(vk::AccessFlags2::HOST_READ);
        host.device.cmd_pipeline_barrier2(commands, &vk::DependencyInfo::default().memory_barriers(&[to_cpu]));
        host.run(commands).unwrap();
        assert_eq!(*bytes, noise(72, 1)[36..]);
    }
    assert_eq!(adopt(&host, &DeviceOptions::new()).export(&texture), Err(Error::ForeignObject));
}
