//! The host works on the main queue, and our lists on the others.

use d3dcopy_tests::{Bench, HostCommands, Timeline, noise};
use d3dcopy_vk::*;

use crate::support::*;

/// How the host reaches a resource.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Recorder,
    RecorderOnExport,
    OwnCommands,
}

/// Runs a test with each way, each kind of resource and each type of queue.
fn in_every_way(
    options: DeviceOptions,
    test: impl Fn(&Bench, &Queue, &Resource, &dyn Fn(&Resource, &Resource) -> HostCommands),
) {
    repeat(options, |bench| {
        for way in [Way::Recorder, Way::RecorderOnExport, Way::OwnCommands] {
            for (desc, list_type) in [(TEXTURE, ListType::Copy), (TEXTURE, ListType::Compute), (BUFFER, ListType::Copy)]
            {
                let shared = bench.create(desc, State::COMMON);
                let export = (way != Way::Recorder).then(|| bench.export(&shared).unwrap());
                let host_copy = |dst: &Resource, src: &Resource| {
                    let mut host = HostCommands::new(bench);
                    let handles =
                        |it: &Resource| if *it == shared { export.clone() } else { bench.export(it).ok() }.unwrap();
                    match way {
                        Way::OwnCommands => raw_copy(bench, host.commands, &handles(dst), &handles(src)),
                        _ => host.record(|recorder| copy(recorder, dst, src)).unwrap(),
                    }
                    raw_publish(bench, &host);
                    host.submit(&[], &[]);
                    host
                };
                test(bench, &bench.create_queue(list_type), &shared, &host_copy);
            }
        }
    });
}

fn ends(bench: &Bench) -> (Vec<u8>, Resource, Resource) {
    let bytes = noise(SIZE, 1);
    (bytes.clone(), bench.upload(&bytes), bench.readback(SIZE as u64))
}

fn a_list_follows_the_host(options: DeviceOptions, has_fence: bool) {
    in_every_way(options, |bench, queue, shared, host_copy| {
        let (bytes, upload, readback) = ends(bench);
        let _host = host_copy(shared, &upload);
        if has_fence {
            fence_between(&bench.queue, queue);
        }
        start_copy(queue, &readback, shared);
        queue.wait_idle().unwrap();
        assert!(mapped(&readback) == bytes);
    });
}

fn the_host_follows_a_list(options: DeviceOptions, has_fence: bool) {
    in_every_way(options, |bench, queue, shared, host_copy| {
        let (bytes, upload, readback) = ends(bench);
        start_copy(queue, shared, &upload);
        if has_fence {
            fence_between(queue, &bench.queue);
        }
        drop(host_copy(&readback, shared));
        assert!(mapped(&readback) == bytes);
    });
}

#[test]
fn a_list_reads_what_the_host_has_written() {
    [true, false].into_iter().for_each(|has_fence| a_list_follows_the_host(compatible(), has_fence));
}

#[test]
fn the_host_reads_what_a_list_has_written() {
    [true, false].into_iter().for_each(|has_fence| the_host_follows_a_list(compatible(), has_fence));
}

#[test]
fn a_list_does_not_overwrite_what_the_host_has_yet_to_read() {
    in_every_way(compatible(), |bench, queue, shared, host_copy| {
        let (bytes, upload, readback) = ends(bench);
        start_copy(queue, shared, &upload);
        let host = host_copy(&readback, shared);
        start_copy(queue, shared, &bench.upload(&[0; SIZE]));
        queue.wait_idle().unwrap();
        drop(host);
        assert!(mapped(&readback) == bytes);
    });
}

#[test]
fn a_host_that_orders_its_work_itself_can_use_a_direct_queues_fences() {
    a_list_follows_the_host(compatible().order_with_host(false), true);
    the_host_follows_a_list(compatible().order_with_host(false), true);
}

#[test]
fn a_host_that_orders_its_work_itself_can_use_semaphores_and_holds_up_nothing_else() {
    repeat(compatible().order_with_host(false), |bench| {
        let ((bytes, upload, readback), queue) = (ends(bench), bench.create_queue(ListType::Copy));
        let [first, second] = [(); 2].map(|()| bench.create_with(TEXTURE, State::COMMON, &[[0; SIZE]]));
        let handles = [&upload, &first, &second, &readback].map(|resource| bench.export(resource).unwrap());
        bench.wait_idle().unwrap();
        let ([gate, written], [mut writer, mut reader]) =
            ([(); 2].map(|()| Timeline::new(bench)), [(); 2].map(|()| HostCommands::new(bench)));
        raw_copy(bench, writer.commands, &handles[1], &handles[0]);
        writer.submit(&[(gate.handle, 1)], &[(written.handle, 1)]);
        start_copy(&queue, &second, &upload);
        let went_ahead = finishes(&queue, LONG_ENOUGH);

        // SAFETY: the signal has been submitted, and the semaphore outlives the queue's work.
        unsafe { queue.wait_for_semaphore(written.handle, 1) }.unwrap();
        start_copy(&queue, &second, &first);
        raw_copy(bench, reader.commands, &handles[3], &handles[2]);
        raw_publish(bench, &reader);
        reader.submit(&queue.last_submission(), &[]);
        let was_held = !finishes(&queue, A_MOMENT / 5);
        gate.signal(1);
        drop((writer, reader));
        assert!(went_ahead && was_held && mapped(&readback) == bytes);
    });
}

#[test]
fn a_list_follows_the_hosts_first_write_to_a_new_target() {
    repeat(compatible(), |bench| {
        let ((bytes, upload, _), queue) = (ends(bench), bench.create_queue(ListType::Copy));
        let target = bench.create(TEXTURE.with_flags(ResourceFlags::ALLOW_RENDER_TARGET), State::COMMON);
        let sevens = bench.upload(&[7; SIZE]);
        let handles = [&sevens, &target].map(|resource| bench.export(resource).unwrap());
        bench.wait_idle().unwrap();
        let mut host = HostCommands::new(bench);
        raw_copy(bench, host.commands, &handles[1], &handles[0]);
        host.submit(&[], &[]);
        start_copy(&queue, &target, &upload);
        queue.wait_idle().unwrap();
        drop(host);
        assert!(bench.queue.read_subresource(&target, 0).unwrap() == bytes);
    });
}

#[test]
fn an_exported_placed_buffer_leaves_the_textures_of_its_heap_usable() {
    repeat(compatible(), |bench| {
        let heap = bench.create_heap(&HeapDesc::new(1 << 20, HeapType::Default)).unwrap();
        let place = |desc: ResourceDesc| bench.create_placed_resource(&heap, 0, &desc, State::COMMON).unwrap();
        let buffer = place(BUFFER);
        bench.export(&buffer).unwrap();
        let texture = place(ResourceDesc::texture_2d(Format::R8_UINT, 2, 2).with_mips(2));
        bench.queue.write_subresources(&texture, 1, &[SubresourceData::packed(&[9])]).unwrap();
        assert_eq!(bench.queue.read_subresource(&texture, 1).unwrap(), [9]);
    });
}
