//! The simulated GPU takes the freedoms that our own commands never meet. These tests use Vulkan directly.

use ash::vk::{self, ImageLayout as Layout};
use d3dcopy_tests::{Bench, HostCommands, noise};
use d3dcopy_vk::*;

use crate::support::*;

#[test]
fn new_memory_is_poisoned() {
    let bench = gpu("", compatible());
    for desc in [BUFFER, TEXTURE] {
        let flags = HeapFlags::CREATE_NOT_ZEROED;
        let resource = bench.create_committed_resource_with_flags(&desc, HeapType::Default, flags, State::COMMON);
        assert!(!bench.read(&resource.unwrap(), 0).contains(&0));
    }
}

/// Records an image barrier on all of a texture. `families` are those of a transfer of ownership.
fn change(device: &Device, commands: vk::CommandBuffer, image: vk::Image, layouts: [Layout; 2], families: [u32; 2]) {
    let (stages, access) =
        (vk::PipelineStageFlags2::ALL_COMMANDS, vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE);
    let barrier = vk::ImageMemoryBarrier2 {
        src_stage_mask: stages,
        src_access_mask: access,
        dst_stage_mask: stages,
        dst_access_mask: access,
        old_layout: layouts[0],
        new_layout: layouts[1],
        src_queue_family_index: families[0],
        dst_queue_family_index: families[1],
        image,
        subresource_range: vk::ImageSubresourceRange::default()
            .aspect_mask(vk::ImageAspectFlags::COLOR)
            .level_count(1)
            .layer_count(1),
        ..Default::default()
    };
    // SAFETY: the command buffer is recording. The simulated GPU only poisons an image whose barrier is wrong.
    unsafe {
        device
            .vulkan()
            .device
            .cmd_pipeline_barrier2(commands, &vk::DependencyInfo::default().image_memory_barriers(&[barrier]))
    };
}

/// Whether a texture keeps its bytes through some barriers on the main queue, and then some on a queue of `family`.
fn survives(bench: &Bench, steps: [&[([Layout; 2], [u32; 2])]; 2], family: u32) -> bool {
    let (bytes, readback) = (noise(SIZE, 1), bench.readback(SIZE as u64));
    let texture = bench.create_with(TEXTURE, State::COMMON, &[&bytes]);
    let [dst, src] = [&readback, &texture].map(|resource| bench.export(resource).unwrap());
    let Export::Images(images) = &src else { unreachable!() };
    let [mut first, mut second] = [0, family].map(|family| HostCommands::on_family(bench, family));
    for (host, steps) in [&first, &second].into_iter().zip(steps) {
        steps.iter().for_each(|&(layouts, families)| change(bench, host.commands, images[0].0, layouts, families));
    }
    raw_copy(bench, second.commands, &dst, &src);
    raw_publish(bench, &second);
    first.submit(&[], &[]);
    drop(first);
    second.submit(&[], &[]);
    drop(second);
    mapped(&readback) == bytes
}

#[test]
fn an_image_is_poisoned_if_it_comes_from_undefined_or_is_in_another_layout() {
    let (bench, kept) = (bare_gpu("", compatible()), [vk::QUEUE_FAMILY_IGNORED; 2]);
    let (general, other) = (Layout::GENERAL, Layout::TRANSFER_DST_OPTIMAL);
    for (steps, expected) in [
        (&[([general, other], kept), ([other, general], kept)][..], true),
        (&[([Layout::UNDEFINED, general], kept)], false),
        (&[([other, general], kept)], false),
        (&[([general, other], kept)], false),
    ] {
        assert_eq!(survives(&bench, [steps, &[]], 0), expected, "{steps:?}");
    }
}

#[test]
fn an_exclusive_image_is_poisoned_on_another_family_unless_it_is_released_and_acquired() {
    let bench = bare_gpu("", compatible().image_sharing(ImageSharing::Exclusive));
    let transfer = &[([Layout::GENERAL; 2], [0, 2])][..];
    for (steps, expected) in
        [([transfer, transfer], true), ([transfer, &[]], false), ([&[], transfer], false), ([&[], &[]], false)]
    {
        assert_eq!(survives(&bench, steps, 2), expected, "{steps:?}");
    }
    assert!(survives(&bare_gpu("", compatible()), [&[], &[]], 2), "a concurrent image needs no transfer");
}

#[test]
fn a_coarse_transfer_queue_spoils_a_box_that_is_too_fine() {
    for (granularity, expected) in [(1, true), (8, false)] {
        let bench = bare_gpu(&format!("granularity={granularity}"), compatible());
        let taller = ResourceDesc::texture_2d(TEXTURE.format, 64, 16);
        let (texture, readback) =
            (bench.create_with(taller, State::COMMON, &[[7; 4 * SIZE]]), bench.readback(SIZE as u64));
        let [dst, src] = [&readback, &texture].map(|resource| bench.export(resource).unwrap());
        bench.wait_idle().unwrap();
        // We leave a coarse family alone. The simulated GPU lets the test have a queue of it all the same.
        assert_eq!(bench.vulkan().queue_families.contains(&2), expected);
        let mut host = HostCommands::on_family(&bench, 2);
        raw_copy(&bench, host.commands, &dst, &src);
        raw_publish(&bench, &host);
        host.submit(&[], &[]);
        drop(host);
        assert_eq!(mapped(&readback) == [7; SIZE], expected);
    }
}

#[test]
fn memory_that_is_not_coherent_needs_a_flush_and_an_invalidation() {
    let bench = bare_gpu("", compatible());
    let raw = bench.vulkan().device;
    for (flushes, invalidates) in [(true, true), (false, true), (true, false)] {
        let bytes = noise(SIZE, 1);
        // SAFETY: the objects are new, the second memory type is mapped and cached, and the device is idle at the end.
        let arrived = unsafe {
            let memory = raw
                .allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(2048).memory_type_index(1), None)
                .unwrap();
            let usage = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
            let buffer = raw.create_buffer(&vk::BufferCreateInfo::default().size(2048).usage(usage), None).unwrap();
            raw.bind_buffer_memory(buffer, memory, 0).unwrap();
            let start = raw.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default()).unwrap().cast::<u8>();
            let all = [vk::MappedMemoryRange::default().memory(memory).size(vk::WHOLE_SIZE)];
            start.copy_from(bytes.as_ptr(), SIZE);
            raw.flush_mapped_memory_ranges(&all[..flushes.into()]).unwrap();
            let mut host = HostCommands::new(&bench);
            raw.cmd_copy_buffer(
                host.commands,
                buffer,
                buffer,
                &[vk::BufferCopy::default().dst_offset(1024).size(1024)],
            );
            raw_publish(&bench, &host);
            host.submit(&[], &[]);
            drop(host);
            raw.invalidate_mapped_memory_ranges(&all[..invalidates.into()]).unwrap();
            let arrived = std::slice::from_raw_parts(start.add(SIZE), SIZE) == bytes;
            raw.destroy_buffer(buffer, None);
            raw.free_memory(memory, None);
            arrived
        };
        assert_eq!(arrived, flushes && invalidates);
    }
}
