//! Fences that fall again, and fences that are dropped while something waits for them.

use std::sync::mpsc;

use d3dcopy_tests::Bench;

use super::*;

/// A queue that is held by the first fence, then waits for 8 on the second, and then sets the third to 1.
fn queue_with_two_waits(bench: &Bench) -> [Fence; 3] {
    let [gate, fence, done] = [0; 3].map(|value| bench.create_fence(value));
    let queue = bench.create_queue(ListType::Copy);
    queue.wait(&gate, 1).and_then(|()| queue.wait(&fence, 8)).and_then(|()| queue.signal(&done, 1)).unwrap();
    [gate, fence, done]
}

#[test]
fn a_wait_behind_another_is_met_by_a_value_that_has_gone_again() {
    let bench = Bench::strict();
    for from_queue in [false, true] {
        let [gate, fence, done] = queue_with_two_waits(&bench);
        for value in [8, 0] {
            if from_queue { bench.queue.signal(&fence, value) } else { fence.signal(value) }.unwrap();
        }
        assert_eq!(done.wait_timeout(1, A_MOMENT), Ok(false));
        gate.signal(1).unwrap();
        assert_eq!((done.wait_timeout(1, LONG_ENOUGH), fence.completed_value()), (Ok(true), Ok(0)));
    }
}

#[test]
fn a_wait_behind_another_is_not_met_by_a_lower_value() {
    let bench = Bench::strict();
    let [gate, fence, done] = queue_with_two_waits(&bench);
    fence.signal(7).and_then(|()| gate.signal(1)).unwrap();
    assert_eq!(done.wait_timeout(1, A_MOMENT), Ok(false));
    fence.signal(8).unwrap();
    assert_eq!(done.wait_timeout(1, LONG_ENOUGH), Ok(true));
}

#[test]
fn dropping_a_fence_lets_a_queue_go_on() {
    let bench = Bench::strict();
    let [gate, fence, done] = queue_with_two_waits(&bench);
    let clone = gate.clone();
    drop((fence, gate));
    assert_eq!(done.wait_timeout(1, A_MOMENT), Ok(false));
    drop(clone);
    assert_eq!(done.wait_timeout(1, LONG_ENOUGH), Ok(true));
}

#[test]
fn dropping_a_fence_runs_its_callbacks() {
    let (bench, (sender, receiver)) = (Bench::strict(), mpsc::channel());
    let fence = bench.create_fence(0);
    fence.notify(1, move |result| sender.send(result).unwrap()).unwrap();
    assert!(receiver.recv_timeout(A_MOMENT).is_err());
    drop(fence);
    assert_eq!(receiver.recv_timeout(LONG_ENOUGH), Ok(Ok(())));
}

/// A program may drop a fence as soon as it has queued both ends, and still count on the order.
#[test]
fn a_dropped_fence_still_orders_a_signal_that_a_queue_holds() {
    let (bench, (sender, receiver)) = (Bench::strict(), mpsc::channel());
    let [gate, link, done] = [0; 3].map(|value| bench.create_fence(value));
    let (first, second) = (bench.create_queue(ListType::Copy), bench.create_queue(ListType::Copy));
    first.wait(&gate, 1).and_then(|()| first.signal(&link, 1)).unwrap();
    second.wait(&link, 1).and_then(|()| second.signal(&done, 1)).unwrap();
    link.notify(1, move |result| sender.send(result).unwrap()).unwrap();
    drop(link);
    assert_eq!((done.wait_timeout(1, A_MOMENT), receiver.try_recv().ok()), (Ok(false), None));
    gate.signal(1).unwrap();
    assert_eq!((done.wait_timeout(1, LONG_ENOUGH), receiver.recv_timeout(LONG_ENOUGH)), (Ok(true), Ok(Ok(()))));
}

#[test]
fn a_dropped_fence_keeps_the_order_of_a_chain_of_queues() {
    let bench = Bench::strict();
    let [gate, link, done] = [0; 3].map(|value| bench.create_fence(value));
    for (awaited, value, next) in [(&link, 1, 2), (&link, 2, 3), (&gate, 1, 1)] {
        let queue = bench.create_queue(ListType::Copy);
        queue.wait(awaited, value).and_then(|()| queue.signal(&done, next)).unwrap();
        queue.signal(&link, next).unwrap();
    }
    drop(link);
    assert_eq!(done.wait_timeout(1, A_MOMENT), Ok(false));
    gate.signal(1).unwrap();
    assert_eq!((done.wait_timeout(3, LONG_ENOUGH), done.completed_value()), (Ok(true), Ok(3)));
}

#[test]
fn a_wait_counts_from_the_queues_own_last_signal() {
    let bench = Bench::strict();
    let [fence, done] = [0; 2].map(|value| bench.create_fence(value));
    for round in 1..=2 {
        bench.queue.wait(&fence, 1).and_then(|()| bench.queue.signal(&fence, 0)).unwrap();
        bench.queue.signal(&done, round).unwrap();
    }
    for round in 1..=2 {
        assert_eq!(done.wait_timeout(round, A_MOMENT), Ok(false));
        fence.signal(1).unwrap();
        assert_eq!(done.wait_timeout(round, LONG_ENOUGH), Ok(true));
    }
}
