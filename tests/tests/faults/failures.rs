//! Vulkan fails, or is asked for too much.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc;
use std::time::Duration;

use d3dcopy_tests::{Bench, noise};
use d3dcopy_vk::{ResourceStates as States, *};

use crate::shim::{Host, LIVE_OBJECTS, LOST, STALLED, UNTIL_FAILURE};

/// Uses every kind of object, and returns what went through a heap, a draw, a resolve and a dispatch.
fn representative_program(device: &Device, bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let queue = device.create_queue(ListType::Direct);
    let desc = ResourceDesc::texture_2d(Format::R32_UINT, 4, 2);
    let multisampled = desc.with_samples(4).with_flags(ResourceFlags::ALLOW_RENDER_TARGET);
    let samples = device.create_committed_resource(&multisampled, HeapType::Default, States::RESOLVE_SOURCE)?;
    let heap = device.create_heap(&HeapDesc::new(1 << 17, HeapType::Default))?;
    let resolved = device.create_placed_resource(&heap, 0, &desc, States::RESOLVE_DEST)?;
    let middle = device.create_placed_resource(&heap, 1 << 16, &ResourceDesc::buffer(512), States::COMMON)?;
    let result = device.create_committed_resource(&ResourceDesc::buffer(32), HeapType::Readback, States::COPY_DEST)?;
    let timestamps = device.create_timestamp_heap(1)?;
    queue.write_subresources(&samples, 0, &[SubresourceData::packed(&bytes.repeat(4))])?;

    let mut list = device.create_command_list(ListType::Direct);
    let footprint = desc.copyable_footprints(0, 1, 0)?.subresources[0].footprint;
    list.resolve_subresource_region((&resolved, 0), (&samples, 0), Format::R32_UINT, Resolve::whole(ResolveMode::Max))?;
    list.transition(&resolved, States::RESOLVE_DEST, States::COPY_SOURCE)?;
    list.copy_texture_region(
        Location::Footprint(&middle, footprint),
        Origin::ZERO,
        Location::Subresource(&resolved, 0),
        None,
    )?;
    list.write_timestamp(&timestamps, 0)?;
    list.transition(&middle, States::COPY_DEST, States::COPY_SOURCE)?;
    list.copy_buffer_region(&result, 0, &middle, 0, 16)?;
    list.copy_buffer_region(&result, 16, &middle, 256, 16)?;
    list.close()?;
    assert_eq!(list.counters().route(Route::Dispatch), 2);
    queue.execute(&[&list])?;
    queue.read_subresource(&result, 0)
}

#[test]
fn every_allocation_can_fail_without_a_leak_and_the_device_goes_on() {
    let (host, bytes) = (Host::new(), noise(32, 1));
    let options = DeviceOptions::new().mask_capabilities(|has| has.dispatch_min_copies = 2).scratch_limit(1 << 16);
    let mut errors = 0;
    for nth in 0.. {
        UNTIL_FAILURE.store(nth, SeqCst);
        let attempt = host.adopt(&options).and_then(|device| {
            let first = representative_program(&device, &bytes);
            if first.is_err() {
                assert_eq!(representative_program(&device, &bytes).as_ref(), Ok(&bytes), "after failure {nth}");
            }
            first
        });
        assert_eq!(LIVE_OBJECTS.load(SeqCst), 0, "after failure {nth}");
        // gpu-allocator tries a second time for upload memory, so a failure there can end well.
        assert!(attempt == Err(Error::OutOfMemory) || attempt.as_ref() == Ok(&bytes), "failure {nth}: {attempt:?}");
        errors += i64::from(attempt.is_err());
        if UNTIL_FAILURE.load(SeqCst) >= 0 {
            assert!(nth > 40 && errors >= nth - 2, "{errors} errors from {nth} failures");
            break;
        }
    }
}

#[test]
fn a_submission_that_fails_changes_no_state_and_can_be_tried_again() {
    let host = Host::new();
    let device = host.adopt(&DeviceOptions::new()).unwrap();
    let queue = device.create_queue(ListType::Direct);
    let image = device
        .create_committed_resource(
            &ResourceDesc::texture_2d(Format::R8_UNORM, 1, 1),
            HeapType::Default,
            States::COPY_DEST,
        )
        .unwrap();
    queue.write_subresources(&image, 0, &[SubresourceData::packed(&[7])]).unwrap();
    let mut list = device.create_command_list(ListType::Direct);
    list.transition(&image, States::COPY_DEST, States::COPY_SOURCE).and_then(|()| list.close()).unwrap();
    UNTIL_FAILURE.store(0, SeqCst);
    assert_eq!(
        (queue.execute(&[&list]), image.state(0).unwrap().states()),
        (Err(Error::OutOfMemory), States::COPY_DEST)
    );
    assert_eq!((queue.execute(&[&list]), image.state(0).unwrap().states()), (Ok(()), States::COPY_SOURCE));
    assert_eq!(queue.read_subresource(&image, 0).unwrap(), [7]);
}

#[test]
fn a_list_that_has_failed_says_so_until_it_is_reset() {
    let host = Host::new();
    let device = host.adopt(&DeviceOptions::new()).unwrap();
    let queue = device.create_queue(ListType::Direct);
    let [dst, src] = [(); 2].map(|()| {
        device.create_committed_resource(&ResourceDesc::buffer(4), HeapType::Default, States::COMMON).unwrap()
    });
    let mut list = device.create_command_list(ListType::Direct);
    list.copy_resource(&dst, &src).unwrap();
    UNTIL_FAILURE.store(0, SeqCst);
    let results =
        [list.copy_resource(&dst, &src), list.copy_resource(&dst, &src), list.close(), queue.execute(&[&list])];
    assert!(results.iter().all(|result| *result == Err(Error::OutOfMemory)), "{results:?}");
    list.reset();
    list.copy_resource(&dst, &src).and_then(|()| list.close()).and_then(|()| queue.execute(&[&list])).unwrap();
}

#[test]
fn a_lost_device_gives_every_waiter_an_error() {
    let host = Host::new();
    let device = host.adopt(&DeviceOptions::new()).unwrap();
    let (queue, blocked) = (device.create_queue(ListType::Direct), device.create_queue(ListType::Copy));
    let (running, never) = (device.create_fence(0), device.create_fence(0));
    let buffer = device.create_committed_resource(&ResourceDesc::buffer(4), HeapType::Default, States::COMMON).unwrap();
    STALLED.store(true, SeqCst);
    queue.write_subresources(&buffer, 0, &[SubresourceData::packed(&[1; 4])]).unwrap();
    queue.signal(&running, 1).and_then(|()| blocked.wait(&never, 1)).unwrap();
    let (sender, receiver) = mpsc::channel();
    never.notify(1, move |result| sender.send(result).unwrap()).unwrap();
    std::thread::scope(|scope| {
        let waiters = [
            scope.spawn(|| running.wait(1)),
            scope.spawn(|| never.wait(1)),
            scope.spawn(|| blocked.wait_idle()),
            scope.spawn(|| device.wait_idle()),
        ];
        std::thread::sleep(Duration::from_millis(50));
        assert!(!waiters.iter().any(|waiter| waiter.is_finished()));
        LOST.store(true, SeqCst);
        waiters.into_iter().for_each(|waiter| assert_eq!(waiter.join().unwrap(), Err(Error::DeviceLost)));
    });
    let later = [
        receiver.try_recv().unwrap(),
        queue.execute(&[]),
        queue.signal(&running, 2),
        never.signal(1),
        running.completed_value().map(drop),
    ];
    assert!(later.iter().all(|result| *result == Err(Error::DeviceLost)), "{later:?}");
    drop((queue, blocked, running, never, buffer, device));
    assert_eq!(LIVE_OBJECTS.load(SeqCst), 0);
}

#[test]
fn dropping_a_device_with_a_wait_that_is_never_signalled_returns() {
    let host = Host::new();
    let opened = Device::open(&host.bench.watch.options(DeviceOptions::new())).unwrap();
    for device in [host.adopt(&DeviceOptions::new()).unwrap(), opened] {
        let (queue, never) = (device.create_queue(ListType::Direct), device.create_fence(0));
        let buffer =
            device.create_committed_resource(&ResourceDesc::buffer(4), HeapType::Default, States::COMMON).unwrap();
        queue
            .wait(&never, 1)
            .and_then(|()| queue.write_subresources(&buffer, 0, &[SubresourceData::packed(&[1; 4])]))
            .unwrap();
        let (sender, receiver) = mpsc::channel::<()>();
        never.notify(1, move |_| sender.send(()).unwrap()).unwrap();
        drop((queue, never, buffer, device));
        assert_eq!([receiver.try_recv(), receiver.try_recv()], [Ok(()), Err(mpsc::TryRecvError::Disconnected)]);
    }
    assert_eq!(LIVE_OBJECTS.load(SeqCst), 0);
}

#[test]
fn a_description_too_large_for_the_device_is_refused_before_anything_is_created() {
    let host = Host::new();
    let device = host.adopt(&DeviceOptions::new()).unwrap();
    UNTIL_FAILURE.store(1, SeqCst);
    let huge = [
        ResourceDesc::buffer(1 << 50),
        ResourceDesc::texture_2d(Format::R32G32B32A32_FLOAT, 16384, 16384).with_array_size(2048),
        ResourceDesc::texture_3d(Format::R32G32B32_FLOAT, 2048, 2048, 2048),
    ];
    let results =
        huge.iter().map(|desc| device.create_committed_resource(desc, HeapType::Default, States::COMMON).map(drop));
    for result in results.chain([device.create_heap(&HeapDesc::new(u64::MAX, HeapType::Default)).map(drop)]) {
        assert!(matches!(result, Err(Error::TooLarge { .. })), "{result:?}");
    }
    assert_eq!(UNTIL_FAILURE.load(SeqCst), 1);
}

#[test]
fn a_removed_device_wakes_its_callbacks() {
    let bench = Bench::strict();
    let (fence, (sender, receiver)) = (bench.create_fence(0), mpsc::channel());
    fence.notify(1, move |result| sender.send(result).unwrap()).unwrap();
    bench.remove();
    assert_eq!((receiver.recv().unwrap(), bench.poll()), (Err(Error::DeviceLost), Err(Error::DeviceLost)));
}
