//! Images as a host makes them for itself: with format lists, few usages, several planes, or no stencil.

use ash::vk::{self, ImageCreateFlags as Flags, ImageUsageFlags as Usage};
use d3dcopy_tests::noise;
use d3dcopy_vk::*;

use super::spy::{self, Seen};
use super::support::*;
use crate::host::Host;

fn import_as(host: &Host, device: &Device, desc: ResourceDesc, info: &vk::ImageCreateInfo<'_>) -> Resource {
    let image = ImageImport::new(host.image(info).unwrap(), info).undefined();
    // SAFETY: the image is new, and lives as long as the host.
    unsafe { device.import_images(&desc, &[image], State::COMMON, ()) }.unwrap()
}

fn plain<'a>(device: &Device, desc: &ResourceDesc) -> vk::ImageCreateInfo<'a> {
    specs(device, desc)[0].create_info().flags(Flags::empty())
}

fn can_copy(host: &Host, format: vk::Format) -> bool {
    // SAFETY: the handles are the host's.
    let has = unsafe { host.instance.get_physical_device_format_properties(host.physical, format) };
    has.optimal_tiling_features.contains(vk::FormatFeatureFlags::TRANSFER_SRC | vk::FormatFeatureFlags::TRANSFER_DST)
}

#[test]
fn an_srgb_resolve_is_the_same_with_a_format_list_and_with_no_mutable_format() {
    let host = host();
    let device = adopt(&host, &compatible());
    let single = ResourceDesc::texture_2d(Format::R8G8B8A8_TYPELESS, 8, 8).with_flags(COLOR.flags);
    let (desc, formats) = (single.with_samples(4), [vk::Format::R8G8B8A8_UNORM, vk::Format::R8G8B8A8_SRGB]);
    let resolved = |samples: &Resource| {
        let result = create(&device, single, State::COMMON);
        write(&device, samples, 0, &noise(8 * 8 * 4 * 4, 1));
        run(&device, ListType::Direct, |list| {
            list.resolve_subresource((&result, 0), (samples, 0), Format::R8G8B8A8_UNORM_SRGB)
        });
        read(&device, &result, 0)
    };
    let expected = resolved(&create(&device, desc, State::COMMON));
    let (info, mut list) =
        (plain(&device, &desc).format(formats[0]), vk::ImageFormatListCreateInfo::default().view_formats(&formats));
    let listed = info.flags(Flags::MUTABLE_FORMAT).push_next(&mut list);
    let told = ImageImport::new(host.image(&listed).unwrap(), &listed).view_formats(&formats).undefined();
    // SAFETY: the image is new, and lives as long as the host.
    let told = unsafe { device.import_images(&desc, &[told], State::COMMON, ()) }.unwrap();
    for samples in [told, import_as(&host, &device, desc, &listed), import_as(&host, &device, desc, &info)] {
        assert!(resolved(&samples) == expected);
    }
}

#[test]
fn an_image_with_one_transfer_usage_refuses_only_the_other_direction() {
    let host = host();
    let device = adopt(&host, &compatible());
    let [source, target] = [Usage::TRANSFER_SRC, Usage::TRANSFER_DST]
        .map(|usage| import_as(&host, &device, FLOATS, &plain(&device, &FLOATS).usage(usage)));
    let counters = run(&device, ListType::Direct, |list| {
        let ours = create(&device, FLOATS, State::COMMON);
        let errors = [list.copy_resource(&source, &ours), list.copy_resource(&ours, &target)];
        let [written, read] = errors.map(|result| result.unwrap_err().to_string());
        assert_eq!(written, "the destination lacks TRANSFER_DST, which this call needs");
        assert_eq!(read, "the source lacks TRANSFER_SRC, which this call needs");
        list.copy_resource(&target, &source)
    });
    assert_eq!(counters.commands, 1);
}

#[test]
fn multi_planar_images_take_each_plane_where_the_driver_has_them() {
    let host = host();
    let device = adopt(&host, &compatible());
    let formats = [
        (Format::NV12, vk::Format::G8_B8R8_2PLANE_420_UNORM),
        (Format::P010, vk::Format::G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16),
        (Format::P010, vk::Format::G16_B16R16_2PLANE_420_UNORM),
        (Format::P016, vk::Format::G16_B16R16_2PLANE_420_UNORM),
    ];
    let available: Vec<_> = formats.into_iter().filter(|it| can_copy(&host, it.1)).collect();
    assert!(!available.is_empty() || device.adapter().driver.contains("Mesa 22"), "only lavapipe 22 has none");
    for (format, vulkan) in available {
        let desc = ResourceDesc::texture_2d(format, 12, 6);
        let info = plain(&device, &desc).format(vulkan).usage(Usage::TRANSFER_SRC | Usage::TRANSFER_DST);
        let (theirs, ours) = (import_as(&host, &device, desc, &info), create(&device, desc, State::COMMON));
        let planes = [0, 1].map(|plane| {
            let mut bytes = noise(read(&device, &ours, plane).len(), plane.into());
            // Vulkan does not promise to keep the six bits that P010 has no use for.
            bytes.iter_mut().step_by(2).filter(|_| format == Format::P010).for_each(|low| *low &= 0xc0);
            write(&device, &theirs, plane, &bytes);
            bytes
        });
        run(&device, ListType::Direct, |list| list.copy_resource(&ours, &theirs));
        assert!([0, 1].map(|plane| read(&device, &ours, plane)) == planes, "{vulkan:?}");
    }
}

#[test]
fn x8_d24_holds_depth_and_refuses_stencil_where_the_driver_has_it() {
    let host = host();
    let (device, format) = (adopt(&host, &compatible()), vk::Format::X8_D24_UNORM_PACK32);
    if !can_copy(&host, format) {
        return assert_eq!(device.adapter().driver_id, vk::DriverId::GOOGLE_SWIFTSHADER);
    }
    let desc = ResourceDesc::texture_2d(Format::D24_UNORM_S8_UINT, 8, 8).with_flags(DEPTH.flags);
    let (theirs, mut depth) = (import_as(&host, &device, desc, &plain(&device, &desc).format(format)), noise(256, 1));
    depth.iter_mut().skip(3).step_by(4).for_each(|top| *top = 0);
    write(&device, &theirs, 0, &depth);
    assert_eq!(read(&device, &theirs, 0), depth);
    let error = device.create_queue(ListType::Direct).read_subresource(&theirs, 1).unwrap_err();
    assert_eq!(error.to_string(), "the source lacks a stencil aspect, which this call needs");
}

#[test]
fn a_host_with_only_imports_sees_no_submission() {
    let host = host();
    let device = adopt(&host, &compatible());
    let descs = [FLOATS, DEPTH, DEPTH.with_samples(4), FLOATS.with_flags(COLOR.flags).with_samples(4)];
    let [floats, depth, deep, samples] = descs.map(|desc| import(&host, &device, desc, State::COMMON));
    let usage = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
    let buffer = import_buffer((&host, &device), (64, 0), HeapType::Default, usage).0.unwrap();
    let (commands, mut recorder) = record(&host, &device);
    // Between them, these take scratch memory, shaders, a bridge and a buffer for the predicate.
    recorder.copy_resource(&depth, &floats).unwrap();
    recorder.copy_resource(&deep, &samples).unwrap();
    recorder.set_predication(Some((&buffer, 0, PredicationOp::EqualZero))).unwrap();
    recorder.copy_buffer_region(&buffer, 9, &buffer, 8, 32).unwrap();
    drop((finish(&host, commands, recorder), [floats, depth, deep, samples, buffer]));
    device.wait_idle().unwrap();
    assert!(!spy::take().contains(&Seen::Submit));
    device.export(&create(&device, FLOATS, State::COMMON)).unwrap();
    assert!(spy::take().contains(&Seen::Submit), "the spy does see the zeroing of an export");
}
