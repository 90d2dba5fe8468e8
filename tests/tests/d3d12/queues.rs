//! Queues, fences, the reuse of lists, and lifetimes.

use std::sync::mpsc;

use d3dcopy_tests::{Bench, StuckFrame, Timeline, noise};

use super::*;

fn copy_list(bench: &Bench, list_type: ListType, dst: &Resource, src: &Resource) -> CommandList {
    let mut list = bench.create_command_list(list_type);
    list.copy_buffer_region(dst, 0, src, 0, src.desc().width).and_then(|()| list.close()).unwrap();
    list
}

#[test]
fn waits_may_be_submitted_before_their_signals_on_three_queues() {
    let (bench, bytes) = (Bench::strict(), noise(64, 1));
    let buffers = [
        bench.upload(&bytes),
        bench.create(ResourceDesc::buffer(64), COMMON),
        bench.create(ResourceDesc::buffer(64), COMMON),
        bench.readback(64),
    ];
    let fence = bench.create_fence(0);
    for (step, list_type) in [(2, ListType::Direct), (1, ListType::Compute), (0, ListType::Copy)] {
        let queue = bench.create_queue(list_type);
        queue.wait(&fence, step as u64 + 1).unwrap();
        queue.execute(&[&copy_list(&bench, list_type, &buffers[step + 1], &buffers[step])]).unwrap();
        queue.signal(&fence, step as u64 + 2).unwrap();
    }
    assert_eq!(fence.wait_timeout(1, A_MOMENT), Ok(false));
    assert_eq!(buffers[3].map().unwrap().to_vec().unwrap(), [0; 64]);
    fence.signal(1).unwrap();
    assert_eq!(fence.wait_timeout(4, LONG_ENOUGH), Ok(true));
    assert_eq!(buffers[3].map().unwrap().to_vec().unwrap(), bytes);
}

#[test]
fn an_idle_queue_signals_at_once_beside_one_that_is_busy() {
    let bench = Bench::strict();
    let (list, frame) =
        (copy_list(&bench, ListType::Direct, &bench.readback(4), &bench.upload(&[1; 4])), StuckFrame::new(&bench));
    let [busy, idle] = [(); 2].map(|()| bench.create_fence(0));
    bench.queue.execute(&[&list]).and_then(|()| bench.queue.signal(&busy, 1)).unwrap();
    bench.create_queue(ListType::Copy).signal(&idle, 1).unwrap();
    assert_eq!([busy.completed_value(), idle.completed_value()], [Ok(0), Ok(1)]);
    drop(frame);
    assert_eq!(busy.wait_timeout(1, LONG_ENOUGH), Ok(true));
}

#[test]
fn a_queue_waits_for_a_semaphore_of_the_hosts() {
    let bench = Bench::strict();
    for queue in [ListType::Direct, ListType::Compute, ListType::Copy].map(|list_type| bench.create_queue(list_type)) {
        let (semaphore, done) = (Timeline::new(&bench), bench.create_fence(0));
        // SAFETY: the CPU signals the semaphore, which outlives the queue's work.
        unsafe { queue.wait_for_semaphore(semaphore.handle, 2) }.and_then(|()| queue.signal(&done, 1)).unwrap();
        semaphore.signal(1);
        let is_early = done.wait_timeout(1, A_MOMENT);
        semaphore.signal(2);
        assert_eq!((is_early, done.wait_timeout(1, LONG_ENOUGH)), (Ok(false), Ok(true)));
    }
}

#[test]
fn a_fence_goes_backwards_and_a_later_wait_blocks_again() {
    let bench = Bench::strict();
    let (fence, done) = (bench.create_fence(10), bench.create_fence(0));
    bench.queue.signal(&fence, 3).unwrap();
    bench.queue.wait(&fence, 5).unwrap();
    bench.queue.signal(&done, 1).unwrap();
    assert_eq!((done.wait_timeout(1, A_MOMENT), fence.completed_value()), (Ok(false), Ok(3)));
    // The value is there only for a moment, which is enough for whoever is waiting.
    fence.signal(5).and_then(|()| fence.signal(0)).unwrap();
    assert_eq!((done.wait_timeout(1, LONG_ENOUGH), fence.completed_value()), (Ok(true), Ok(0)));
}

#[test]
fn a_cpu_waiter_wakes_for_a_signal_that_comes_later() {
    let bench = Bench::strict();
    let (src, dst) = (bench.upload(&[5; 4]), bench.readback(4));
    for from_queue in [false, true] {
        let fence = bench.create_fence(0);
        std::thread::scope(|scope| {
            let waiter = scope.spawn(|| fence.wait_timeout(2, LONG_ENOUGH));
            fence.signal(1).unwrap();
            std::thread::sleep(A_MOMENT);
            assert!(!waiter.is_finished());
            bench.queue.execute(&[&copy_list(&bench, ListType::Direct, &dst, &src)]).unwrap();
            if from_queue { bench.queue.signal(&fence, 2) } else { fence.signal(2) }.unwrap();
            assert_eq!(waiter.join().unwrap(), Ok(true));
        });
    }
}

#[test]
fn a_callback_runs_when_the_work_is_done_with_nobody_waiting() {
    let bench = Bench::strict();
    let (src, dst, fence) = (bench.upload(&[5; 4]), bench.readback(4), bench.create_fence(0));
    let (sender, receiver) = mpsc::channel();
    let mapping = dst.map().unwrap();
    fence.notify(1, move |result| sender.send((result, mapping.to_vec().unwrap())).unwrap()).unwrap();
    assert!(receiver.recv_timeout(A_MOMENT).is_err());
    let list = copy_list(&bench, ListType::Direct, &dst, &src);
    bench.queue.execute(&[&list]).and_then(|()| bench.queue.signal(&fence, 1)).unwrap();
    assert_eq!(receiver.recv_timeout(LONG_ENOUGH), Ok((Ok(()), vec![5; 4])));
}

#[test]
fn a_list_that_is_executed_again_reads_its_sources_afresh() {
    let bench = Bench::masked(|has| (has.dispatch_min_copies, has.depth24) = (2, false));
    let (src, dst) = (bench.upload(&[0; 32]), bench.readback(32));
    let depth = bench.create(depth_texture(Format::D24_UNORM_S8_UINT, 8, 1), PIXEL);
    let list = bench.record(|list| {
        list.copy_buffer_region(&dst, 16, &src, 0, 16)?;
        list.copy_buffer_region(&dst, 0, &src, 16, 16)?;
        list.transition(&depth, PIXEL, DEST)?;
        list.copy_texture_region(
            sub(&depth, 0),
            Origin::ZERO,
            placed(&src, 0, Format::R32_TYPELESS, [8, 1], 256),
            None,
        )?;
        list.transition(&depth, DEST, PIXEL)
    });
    assert_eq!((list.counters().route(Route::Dispatch), list.counters().route(Route::Convert)), (2, 1));
    for round in 1..4 {
        let bytes = words((0..8).map(|word| round * 1000 + word));
        src.map().unwrap().write(0, &bytes).unwrap();
        bench.queue.execute(&[&list, &list]).unwrap();
        assert_eq!((bench.read(&dst, 0), bench.read(&depth, 0)), ([&bytes[16..], &bytes[..16]].concat(), bytes));
    }
}

#[test]
fn a_list_is_reset_and_its_resources_dropped_while_its_work_is_pending() {
    let bench = Bench::strict();
    let (dst, gate) = (bench.readback(20), bench.create_fence(0));
    let mut list = bench.create_command_list(ListType::Direct);
    bench.queue.wait(&gate, 1).unwrap();
    for round in 0..20 {
        let (src, middle) = (bench.upload(&[round]), bench.create(ResourceDesc::buffer(1), COMMON));
        list.copy_resource(&middle, &src).unwrap();
        list.transition(&middle, DEST, SOURCE).unwrap();
        list.copy_buffer_region(&dst, round.into(), &middle, 0, 1).unwrap();
        drop((src, middle));
        list.close().and_then(|()| bench.queue.execute(&[&list])).unwrap();
        list.reset();
        if round == 10 {
            gate.signal(1).unwrap();
        }
    }
    drop(list);
    assert_eq!(bench.read(&dst, 0), (0..20).collect::<Vec<u8>>());
}

#[test]
fn only_a_closed_list_runs_and_only_on_a_queue_of_its_type() {
    let bench = Bench::strict();
    let mut list = bench.create_command_list(ListType::Copy);
    let (queue, buffer) = (bench.create_queue(ListType::Copy), bench.create(ResourceDesc::buffer(4), COMMON));
    assert_eq!(queue.execute(&[&list]), Err(Error::ListOpen));
    list.close().unwrap();
    assert_eq!(
        [list.close(), list.transition(&buffer, COMMON, DEST)],
        [Err(Error::ListClosed), Err(Error::ListClosed)]
    );
    assert_eq!(
        bench.queue.execute(&[&list]),
        Err(Error::WrongListType { queue: ListType::Direct, list: ListType::Copy })
    );
    assert_eq!(queue.execute(&[&list]), Ok(()));
}

#[test]
fn a_held_back_list_that_is_refused_is_reported_and_the_queue_goes_on() {
    let bench = Bench::strict();
    let (image, gate) = (bench.create(texture(RGBA8, 4, 4), PIXEL), bench.create_fence(0));
    bench.queue.wait(&gate, 1).unwrap();
    bench.queue.execute(&[&bench.record(|list| list.transition(&image, SOURCE, DEST))]).unwrap();
    gate.signal(1).and_then(|()| bench.queue.wait_idle()).unwrap();
    let findings = bench.watch.take_findings();
    assert_eq!((findings[0].violation().name(), findings[0].outcome()), ("BeforeMismatch", Outcome::Refused));
    assert_eq!(image.state(0).unwrap().states(), PIXEL);
}

#[test]
fn timestamps_rise_and_one_that_was_never_written_is_zero() {
    let bench = Bench::strict();
    let (heap, results) = (bench.create_timestamp_heap(3).unwrap(), bench.readback(24));
    let [src, dst] = [(); 2].map(|()| bench.create(ResourceDesc::buffer(1 << 20), COMMON));
    bench.run(|list| {
        list.write_timestamp(&heap, 0)?;
        list.copy_resource(&dst, &src)?;
        list.write_timestamp(&heap, 1)?;
        assert!(matches!(list.write_timestamp(&heap, u32::MAX), Err(Error::OutOfRange { .. })));
        let unaligned = list.resolve_query_data(&heap, 0..1, &results, 4).unwrap_err();
        let Error::Refused(finding) = unaligned else { panic!("{unaligned}") };
        assert_eq!(
            (finding.call(), finding.violation()),
            (Call::ResolveQueryData, Violation::QueryOffset { offset: 4 })
        );
        list.resolve_query_data(&heap, 0..3, &results, 0)
    });
    let ticks: Vec<u64> =
        bench.read(&results, 0).as_chunks().0.iter().map(|bytes| u64::from_le_bytes(*bytes)).collect();
    assert!(0 < ticks[0] && ticks[0] < ticks[1] && ticks[2] == 0, "{ticks:?}");
}

#[test]
fn callbacks_go_on_after_one_has_panicked() {
    let (bench, (sender, receiver)) = (Bench::strict(), mpsc::channel());
    let (fence, upload, readback) = (bench.create_fence(0), bench.upload(&[1]), bench.readback(1));
    let list = bench.record(|list| list.copy_resource(&readback, &upload));
    for value in 1..=2 {
        let sender = sender.clone();
        let callback = move |result: Result<(), Error>| {
            sender.send(result).unwrap();
            if value == 1 {
                std::panic::resume_unwind(Box::new(()));
            }
        };
        // Nothing here polls after the signal, so the callback runs on the device's thread.
        fence.notify(value, callback).unwrap();
        bench.queue.execute(&[&list]).and_then(|()| bench.queue.signal(&fence, value)).unwrap();
        assert_eq!(receiver.recv_timeout(LONG_ENOUGH), Ok(Ok(())));
    }
}
