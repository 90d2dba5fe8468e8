//! The judge of all the other tests can fail.

use d3dcopy_tests::Bench;
use d3dcopy_vk::ash::vk;

use super::*;

/// Two writes to the same bytes with no barrier, in raw Vulkan.
fn record_a_hazard(bench: &Bench) {
    let resources = [(); 2].map(|()| bench.create(ResourceDesc::buffer(64), COMMON));
    let [src, dst] = resources.each_ref().map(|resource| match bench.export(resource).unwrap() {
        Export::Buffer { buffer, .. } => buffer,
        Export::Images(_) => unreachable!(),
    });
    let VulkanHandles { device, queue, .. } = bench.vulkan();
    // SAFETY: the commands are valid, and the command buffer is destroyed without being submitted.
    unsafe {
        let pool = device
            .create_command_pool(&vk::CommandPoolCreateInfo::default().queue_family_index(queue.family), None)
            .unwrap();
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
        let commands = device.allocate_command_buffers(&info).unwrap()[0];
        device.begin_command_buffer(commands, &Default::default()).unwrap();
        for _ in 0..2 {
            device.cmd_copy_buffer(commands, src, dst, &[vk::BufferCopy::default().size(64)]);
        }
        device.destroy_command_pool(pool, None);
    }
}

#[test]
fn synchronization_validation_reports_a_deliberate_hazard() {
    let bench = Bench::strict();
    record_a_hazard(&bench);
    let messages = bench.watch.take_messages();
    assert_eq!(
        messages.iter().map(|message| message.id.as_str()).collect::<Vec<_>>(),
        ["SYNC-HAZARD-WRITE-AFTER-WRITE"]
    );
}

#[test]
#[should_panic(expected = "the validation layer spoke")]
fn a_message_fails_the_test_that_caused_it() {
    record_a_hazard(&Bench::strict());
}

#[test]
fn a_device_is_chosen_by_name_or_index() {
    let bench = Bench::strict();
    let name = bench.adapter().name.clone();
    let index = adapters().unwrap().iter().position(|adapter| adapter.name == name).unwrap();
    let open = |selector: &str| Device::open(&bench.watch.options(DeviceOptions::new()).select(selector));
    assert_eq!(open(&name[..6].to_uppercase()).unwrap().adapter().name, name);
    assert_eq!(open(&index.to_string()).unwrap().adapter().name, name);
    for missing in ["99", "no such device"] {
        assert!(matches!(open(missing), Err(Error::NoSuchDevice { found, .. }) if found.contains(&name)));
    }
}

#[test]
fn maintenance8_is_used_where_the_driver_has_it() {
    let bench = Bench::strict();
    let VulkanHandles { instance, physical_device, .. } = bench.vulkan();
    // SAFETY: the handles are live.
    let extensions = unsafe { instance.enumerate_device_extension_properties(physical_device) }.unwrap();
    let has_it = extensions.iter().any(|extension| extension.extension_name_as_c_str() == Ok(c"VK_KHR_maintenance8"));
    let (depth, contents) = bench.create_noisy(depth_texture(Format::D32_FLOAT, 8, 8), SOURCE, 1);
    let colour = bench.create(texture(Format::R32_FLOAT, 8, 8), DEST);
    let list = bench.run(|list| list.copy_resource(&colour, &depth));
    assert_eq!(list.trace().unwrap().routes[0].route, if has_it { Route::DepthColorCopy } else { Route::Scratch });
    assert_eq!(bench.read_all(&colour), contents);
}
