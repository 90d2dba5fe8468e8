//! D3D's queues run beside one another, and beside a frame of the host's that is stuck on the main queue.

use std::sync::mpsc;

use d3dcopy_tests::{Bench, StuckFrame, Timeline, noise};
use d3dcopy_vk::*;

use crate::support::*;

/// Sticks a frame on the main queue, with a direct list behind it that writes the buffer which is returned.
fn busy_main_queue(bench: &Bench) -> (StuckFrame, Resource) {
    let (frame, buffer) = (StuckFrame::new(bench), bench.create(BUFFER, State::COMMON));
    start_copy(&bench.queue, &buffer, &bench.upload(&noise(SIZE, 9)));
    (frame, buffer)
}

#[test]
fn a_new_texture_is_uploaded_while_the_hosts_frame_waits_for_it() {
    let bench = gpu("", compatible());
    let (frame, _) = busy_main_queue(&bench);
    let (queue, upload) = (bench.create_queue(ListType::Copy), bench.upload(&[9; 4096]));
    // Nor may it need the compute queues.
    for compute in [(); 2].map(|()| bench.create_queue(ListType::Compute)) {
        // SAFETY: the semaphore is signalled, and waited for, when it is dropped.
        unsafe { compute.wait_for_semaphore(frame.gate.handle, 1) }.unwrap();
    }
    let heap = bench.create_heap(&HeapDesc::new(1 << 20, HeapType::Default)).unwrap();
    for (index, format) in (0..).zip([Format::R8G8B8A8_UNORM, Format::R8_UNORM, Format::BC1_UNORM]) {
        let desc = ResourceDesc::texture_2d(format, 27, 20).with_mips(2);
        let placed =
            |place: u64| bench.create_placed_resource(&heap, (2 * index + place) << 16, &desc, State::COMMON).unwrap();
        for (texture, is_exported) in [
            (bench.create(desc, State::COMMON), false),
            (bench.create(desc, State::COMMON), true),
            (placed(0), false),
            (placed(1), true),
        ] {
            if is_exported {
                bench.export(&texture).unwrap();
            }
            for mip in 0..2 {
                let rows = Footprint { format, width: 4, height: 4, ..ROWS };
                let (dst, src) = (Location::Subresource(&texture, mip), Location::Footprint(&upload, rows));
                queue
                    .execute(&[&closed(&bench, ListType::Copy, |list| {
                        list.copy_texture_region(dst, Origin::ZERO, src, None)
                    })])
                    .unwrap();
                assert!(finishes(&queue, LONG_ENOUGH), "{format}, mip {mip}, exported: {is_exported}");
            }
        }
    }
}

#[test]
fn a_list_waits_for_another_queues_work_on_the_same_memory_and_on_no_other() {
    let bench = gpu("", compatible());
    let (queue, upload) = (bench.create_queue(ListType::Copy), bench.upload(&noise(SIZE, 1)));
    let heap = bench.create_heap(&HeapDesc::new(1 << 20, HeapType::Default)).unwrap();
    let place = |offset, desc| bench.create_placed_resource(&heap, offset, &desc, State::COMMON).unwrap();
    let (texture, beside, alias) = (place(0, TEXTURE), place(1 << 16, TEXTURE), place(0, BUFFER));
    let (array, read) = (bench.create(TEXTURE.with_array_size(2), State::COMMON), bench.create(BUFFER, State::COMMON));
    let written = bench.create(BUFFER, State::COMMON);
    bench.run(|list| copy(list, &beside, &upload).and_then(|()| copy(list, &read, &upload)));
    let to_slice = |list: &mut CommandList, slice| {
        list.copy_texture_region(
            Location::Subresource(&array, slice),
            Origin::ZERO,
            Location::Footprint(&upload, ROWS),
            None,
        )
    };
    let readback = bench.readback(SIZE as u64);
    let cases: [(&dyn Fn(&mut CommandList) -> Result<(), Error>, bool); 7] = [
        (&|list| copy(list, &beside, &upload), false),
        (&|list| to_slice(list, 1), false),
        (&|list| copy(list, &readback, &read), false),
        (&|list| copy(list, &alias, &upload), true),
        (&|list| to_slice(list, 0), true),
        (&|list| copy(list, &read, &upload), true),
        (&|list| copy(list, &readback, &written), true),
    ];
    for (index, (calls, waits)) in cases.into_iter().enumerate() {
        let frame = StuckFrame::new(&bench);
        let direct = bench.record(|list| {
            copy(list, &texture, &upload).and_then(|()| to_slice(list, 0)).and_then(|()| copy(list, &written, &read))
        });
        bench
            .queue
            .execute(&[&direct])
            .and_then(|()| queue.execute(&[&closed(&bench, ListType::Copy, calls)]))
            .unwrap();
        assert_eq!(finishes(&queue, if waits { A_MOMENT } else { LONG_ENOUGH }), !waits, "case {index}");
        drop(frame);
    }
    queue.wait_idle().unwrap();
    assert!(mapped(&readback) == noise(SIZE, 1));
}

#[test]
fn a_wait_for_a_fence_holds_only_its_own_queue() {
    let bench = gpu("", compatible());
    let [held, free] = [(); 2].map(|()| bench.create_queue(ListType::Copy));
    let (frame, _) = busy_main_queue(&bench);
    fence_between(&bench.queue, &held);
    for queue in [&held, &free] {
        start_copy(queue, &bench.create(BUFFER, State::COMMON), &bench.upload(&[1; SIZE]));
    }
    assert!(finishes(&free, LONG_ENOUGH) && !finishes(&held, A_MOMENT));
    drop(frame);
    assert!(finishes(&held, LONG_ENOUGH));
}

#[test]
fn a_callback_does_not_wait_for_another_queues() {
    let (bench, (sender, receiver)) = (gpu("", compatible()), mpsc::channel());
    let (frame, _) = busy_main_queue(&bench);
    let (queue, fences) = (bench.create_queue(ListType::Copy), [(); 2].map(|()| bench.create_fence(0)));
    start_copy(&queue, &bench.create(BUFFER, State::COMMON), &bench.upload(&[1; SIZE]));
    for (queue, fence) in [&bench.queue, &queue].into_iter().zip(&fences) {
        let (sender, list_type) = (sender.clone(), queue.list_type());
        fence.notify(1, move |result| sender.send(result.map(|()| list_type)).unwrap()).unwrap();
        queue.signal(fence, 1).unwrap();
    }
    assert_eq!(receiver.recv_timeout(LONG_ENOUGH), Ok(Ok(ListType::Copy)));
    drop(frame);
    assert_eq!(receiver.recv_timeout(LONG_ENOUGH), Ok(Ok(ListType::Direct)));
}

#[test]
fn two_queues_set_one_fence_in_the_order_of_their_calls() {
    let bench = gpu("", compatible());
    let ((frame, _), fence) = (busy_main_queue(&bench), bench.create_fence(0));
    bench.queue.signal(&fence, 1).and_then(|()| bench.create_queue(ListType::Copy).signal(&fence, 2)).unwrap();
    assert_eq!(fence.wait_timeout(1, A_MOMENT), Ok(false));
    drop(frame);
    assert_eq!((fence.wait(2), fence.completed_value()), (Ok(()), Ok(2)));
}

#[test]
fn the_last_submission_is_one_rising_semaphore_that_stands_for_every_queue() {
    let bench = gpu("", compatible());
    let queues = [ListType::Copy, ListType::Compute, ListType::Direct].map(|list_type| bench.create_queue(list_type));
    let mut last = bench.last_submission();
    for (held, is_finished) in (0..3).flat_map(|held| [(held, false), (held, true)]) {
        let (gate, readbacks) = (Timeline::new(&bench), [(); 3].map(|()| bench.readback(SIZE as u64)));
        // SAFETY: the semaphore is signalled below, and outlives the queue's work.
        unsafe { queues[held].wait_for_semaphore(gate.handle, 1) }.unwrap();
        queues
            .iter()
            .zip(&readbacks)
            .for_each(|(queue, readback)| start_copy(queue, readback, &bench.upload(&[1; SIZE])));
        if is_finished {
            gate.signal(1);
            bench.wait_idle().unwrap();
        }
        let now = bench.last_submission();
        assert!(now.0 == last.0 && now.1 > last.1 && now == bench.last_submission());
        if !is_finished {
            assert!(!is_reached(&bench, now, A_MOMENT));
            gate.signal(1);
        }
        assert!(is_reached(&bench, now, LONG_ENOUGH) && readbacks.iter().all(|it| mapped(it) == [1; SIZE]));
        last = now;
    }
}

#[test]
fn the_last_submission_and_an_idle_device_do_not_wait_for_the_hosts_frame() {
    let bench = gpu("", compatible());
    let (_frame, texture) = (StuckFrame::new(&bench), bench.create(TEXTURE, State::COMMON));
    bench.export(&texture).unwrap();
    start_copy(&bench.create_queue(ListType::Copy), &texture, &bench.upload(&[1; SIZE]));
    start_copy(&bench.create_queue(ListType::Compute), &bench.readback(SIZE as u64), &bench.upload(&[1; SIZE]));
    assert!(is_reached(&bench, bench.last_submission(), LONG_ENOUGH));
    bench.wait_idle().unwrap();
}

#[test]
fn queues_with_no_fences_do_not_race_and_keep_the_order_of_their_calls() {
    repeat(compatible(), |bench| {
        let types = [ListType::Copy, ListType::Direct, ListType::Compute, ListType::Copy, ListType::Compute];
        let (queues, bytes) = (types.map(|list_type| bench.create_queue(list_type)), noise(SIZE, 1));
        let ring = [BUFFER, TEXTURE, TEXTURE].map(|desc| bench.create(desc, State::COMMON));
        let (mut last, readback) = (bench.upload(&bytes), bench.readback(SIZE as u64));
        for (queue, next) in queues.iter().cycle().zip(ring.iter().cycle().take(10).chain([&readback])) {
            start_copy(queue, next, &last);
            last = next.clone();
        }
        assert!(bench.read(&readback, 0) == bytes);
    });
}

#[test]
fn the_queues_are_not_joined_behind_the_hosts_frame() {
    let (bench, upload) = (gpu("", compatible()), |bench: &Bench| bench.upload(&[1; SIZE]));
    let gate = Timeline::new(&bench);
    // SAFETY: the semaphore is signalled below, and outlives the queue's work.
    unsafe { bench.queue.wait_for_semaphore(gate.handle, 1) }.unwrap();
    start_copy(&bench.queue, &bench.readback(SIZE as u64), &upload(&bench));
    let (_frame, queue) = (StuckFrame::new(&bench), bench.create_queue(ListType::Copy));
    start_copy(&queue, &bench.readback(SIZE as u64), &upload(&bench));
    queue.wait_idle().unwrap();
    let last = bench.last_submission();
    gate.signal(1);
    assert!(is_reached(&bench, last, LONG_ENOUGH));
}

#[test]
fn an_export_ties_nothing_else_in_its_heap_to_the_host() {
    let bench = gpu("", compatible());
    let heap = bench.create_heap(&HeapDesc::new(2 << 20, HeapType::Default)).unwrap();
    let place = |offset, desc| bench.create_placed_resource(&heap, offset, &desc, State::COMMON).unwrap();
    let (exported, buffer) = (place(0, TEXTURE), place(1 << 20, BUFFER));
    bench.export(&exported).unwrap();
    let (_frame, queue) = (StuckFrame::new(&bench), bench.create_queue(ListType::Copy));
    start_copy(&queue, &buffer, &bench.upload(&[1; SIZE]));
    assert!(finishes(&queue, LONG_ENOUGH));
}
