//! Adopting a device: only what was enabled is used, nothing is destroyed, and no thread is started.

use std::collections::BTreeSet;
use std::sync::mpsc;

use ash::vk;
use d3dcopy_tests::{Bench, noise};
use d3dcopy_vk::*;

use super::support::*;
use crate::host::{Extras, Host};

#[test]
fn only_what_was_enabled_is_used() {
    let host = Host::new(&Extras { without_optional_features: true, ..Extras::default() }).unwrap();
    // A mask cannot bring anything back.
    let options =
        DeviceOptions::new().mask_capabilities(|all| (all.block_compression, all.stencil_export) = (true, true));
    let device = adopt(&host, &options);
    let has = device.capabilities();
    assert_eq!([has.block_compression, has.depth_color_copies, has.unrestricted_depth, has.stencil_export], [false; 4]);

    let compressed = create(&device, ResourceDesc::texture_2d(Format::BC1_UNORM, 8, 8), State::COMMON);
    assert_eq!(image_of(&device, &compressed).1.format, vk::Format::R32G32_UINT);
    write(&device, &compressed, 0, &noise(32, 1));
    assert_eq!(read(&device, &compressed, 0), noise(32, 1));

    let samples = ResourceDesc::texture_2d(Format::D32_FLOAT_S8X24_UINT, 4, 4).with_flags(DEPTH.flags).with_samples(4);
    let stencil = create(&device, samples, State::DEPTH_WRITE);
    write(&device, &stencil, 1, &noise(64, 2));
    assert_eq!(read(&device, &stencil, 1), noise(64, 2));

    let (floats, depth) = (create(&device, FLOATS, State::COPY_SOURCE), create(&device, DEPTH, State::COPY_DEST));
    write(&device, &floats, 0, &2.0_f32.to_le_bytes().repeat(64 * 64));
    let counters = run(&device, ListType::Direct, |list| list.copy_resource(&depth, &floats));
    assert_eq!(counters.route(Route::Convert), 1);
    assert_eq!(read(&device, &depth, 0), 1.0_f32.to_le_bytes().repeat(64 * 64));
}

#[test]
fn what_was_enabled_is_used() {
    let host = host();
    let device = adopt(&host, &DeviceOptions::new());
    assert!(host.enabled.block_compression && device.capabilities().block_compression);
    assert_eq!(device.capabilities().depth_color_copies, host.enabled.maintenance8);
    assert_eq!((device.vulkan().device.handle(), device.vulkan().queue), (host.device.handle(), host.queue));
}

#[test]
fn requirements_leave_the_hosts_features_on() {
    let host = host();
    // SAFETY: the handles are the host's.
    let mut needs = unsafe { DeviceRequirements::query(&host.instance, host.physical) }.unwrap();
    needs.optional = OptionalFeatures::default();
    let mut core = vk::PhysicalDeviceFeatures::default().texture_compression_bc(true);
    let (mut vulkan_12, mut vulkan_13) =
        (vk::PhysicalDeviceVulkan12Features::default().shader_int8(true), Default::default());
    needs.enable_features(&mut core, &mut vulkan_12, &mut vulkan_13);
    let on =
        [core.texture_compression_bc, vulkan_12.shader_int8, vulkan_12.timeline_semaphore, vulkan_13.synchronization2];
    assert_eq!(on, [vk::TRUE; 4]);
    assert!(needs.extensions().is_empty() && needs.maintenance8_features().is_none());
}

#[test]
fn features_go_into_whichever_structures_the_host_has_chained() {
    let host = host();
    // SAFETY: the handles are the host's, the chains may be written, and the layer checks the rest.
    unsafe {
        let needs = DeviceRequirements::query(&host.instance, host.physical).unwrap();
        let queues =
            [vk::DeviceQueueCreateInfo::default().queue_family_index(needs.queue_family).queue_priorities(&[1.0])];
        let extensions: Vec<_> = needs.extensions().iter().map(|name| name.as_ptr()).collect();
        let bare = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extensions);
        let mut timeline = vk::PhysicalDeviceTimelineSemaphoreFeatures::default();
        let mut zeroing = vk::PhysicalDeviceZeroInitializeWorkgroupMemoryFeatures::default();
        let (mut all, mut vulkan_12) =
            (vk::PhysicalDeviceFeatures2::default(), vk::PhysicalDeviceVulkan12Features::default());
        let singles = bare.push_next(&mut timeline).push_next(&mut zeroing);
        for info in [bare, singles, bare.push_next(&mut all).push_next(&mut vulkan_12)] {
            let mut storage = FeatureStorage::default();
            let raw = host.instance.create_device(host.physical, &needs.enable_in(info, &mut storage), None).unwrap();
            let queue = HostQueue { family: needs.queue_family, queue: raw.get_device_queue(needs.queue_family, 0) };
            let device =
                try_adopt(Adoption::new(&host.instance, host.physical, &raw, queue, needs.optional), &compatible());
            let (device, desc) = (device.unwrap(), ResourceDesc::texture_2d(Format::D32_FLOAT_S8X24_UINT, 4, 4));
            let texture = create(&device, desc.with_flags(DEPTH.flags).with_samples(4), State::COMMON);
            write(&device, &texture, 1, &noise(64, 1));
            assert_eq!(read(&device, &texture, 1), noise(64, 1));
            drop((texture, device));
            raw.destroy_device(None);
        }
    }
}

#[test]
fn what_an_adoption_keeps_alive_goes_after_the_last_resource() {
    let (host, token) = (host(), std::sync::Arc::new(()));
    let mut adoption = adoption(&host);
    adoption.keep_alive = Some(token.clone());
    let resource = create(&try_adopt(adoption, &compatible()).unwrap(), COLOR, State::COMMON);
    assert_eq!(std::sync::Arc::strong_count(&token), 2);
    drop(resource);
    assert_eq!(std::sync::Arc::strong_count(&token), 1);
}

#[test]
fn the_hosts_objects_outlive_the_device_that_adopted_them() {
    let host = host();
    let (info, pixels) = (specs(&adopt(&host, &DeviceOptions::new()), &COLOR)[0].create_info(), noise(64 * 64 * 4, 3));
    let image = ImageImport::new(host.image(&info).unwrap(), &info);
    for (import, is_first) in [(image.undefined(), true), (image, false)] {
        let device = adopt(&host, &DeviceOptions::new());
        // SAFETY: the image is the host's, and each device leaves it in the layout of this state.
        let texture = unsafe { device.import_images(&COLOR, &[import], State::RENDER_TARGET, ()) }.unwrap();
        if is_first {
            write(&device, &texture, 0, &pixels);
        }
        assert_eq!(read(&device, &texture, 0), pixels);
    }
    // The host now destroys it all, and the layer would report a second destruction or anything of ours that is left.
}

#[test]
fn a_family_that_is_missing_or_was_not_given_is_refused() {
    let host = host();
    let mut wrong = adoption(&host);
    wrong.transfer_queue = Some(HostQueue { family: 99, ..host.queue });
    let error = try_adopt(wrong, &DeviceOptions::new()).unwrap_err();
    assert_eq!(error.to_string(), "queue family 99 cannot be used: the physical device has no such family");
    let device = adopt(&host, &DeviceOptions::new());
    // SAFETY: nothing is recorded.
    let recorder = unsafe { device.record_into(host.begin().unwrap(), 7, ListType::Copy) };
    assert!(matches!(recorder, Err(Error::UnsuitableFamily { family: 7, .. })));
}

/// The threads that have our name, or this thread's, which a new thread inherits.
fn our_threads() -> BTreeSet<std::path::PathBuf> {
    let tasks = std::fs::read_dir("/proc/self/task").unwrap().map(|task| task.unwrap().path());
    tasks
        .filter(|task| std::fs::read_to_string(task.join("comm")).is_ok_and(|name| name.starts_with("d3dcopy")))
        .collect()
}

#[test]
fn no_thread_is_started() {
    let new_threads_of = |device: &Device, before: BTreeSet<_>| {
        let (fence, (sender, receiver)) = (device.create_fence(0), mpsc::channel());
        fence.notify(1, move |result| sender.send(result).unwrap()).unwrap();
        write(device, &create(device, ResourceDesc::buffer(4), State::COMMON), 0, &[1; 4]);
        device.create_queue(ListType::Direct).signal(&fence, 1).unwrap();
        device.wait_idle().unwrap();
        receiver.recv().unwrap().unwrap();
        our_threads().difference(&before).count()
    };
    let test = move || {
        let (host, opened) = (host(), Bench::strict());
        // The driver and the layer start threads of their own at the first submission.
        host.run(host.begin().unwrap()).unwrap();
        opened.run(|list| list.begin_label("first"));
        let before = our_threads();
        assert_eq!(new_threads_of(&adopt(&host, &DeviceOptions::new()), before), 0);
        assert_eq!(new_threads_of(&opened, our_threads()), 1, "this count does see the thread of an opened device");
    };
    std::thread::Builder::new().name("d3dcopy's host".to_owned()).spawn(test).unwrap().join().unwrap();
}
