//! How far each D3D queue has come on the device, and its signals that have yet to take effect.

use std::collections::VecDeque;
use std::sync::Arc;

use super::lanes::Clock;
use super::scheduler::State;
use super::{FenceValue, QueueId};
use crate::driver::lock;

/// A signal that takes effect when the lanes reach `clock`.
pub(super) struct Signal {
    /// Its place among the signals of all queues.
    pub order: u64,
    pub clock: Clock,
    pub queue: QueueId,
    pub fence: FenceValue,
    pub value: u64,
}

struct Track {
    queue: QueueId,
    /// What its next work must follow: its earlier work, and the signals that it has waited for.
    clock: Clock,
    signals: VecDeque<Signal>,
}

/// A queue with nothing unfinished needs no entry.
#[derive(Default)]
pub(super) struct Tracks(Vec<Track>);

impl Tracks {
    /// The signals that have not taken effect, queue by queue.
    pub fn signals(&self) -> impl Iterator<Item = impl Iterator<Item = &Signal>> {
        self.0.iter().map(|track| track.signals.iter())
    }

    pub fn signals_of<'a>(&'a self, fence: &'a FenceValue) -> impl Iterator<Item = &'a Signal> {
        self.signals().flatten().filter(move |signal| Arc::ptr_eq(&signal.fence, fence))
    }

    /// The first signal that takes effect now.
    pub fn take_reached(&mut self, completed: Clock) -> Option<Signal> {
        let first_reached =
            |track: &Track| track.signals.front().filter(|it| completed.covers(it.clock)).map(|it| it.order);
        let (_, track) =
            self.0.iter_mut().filter_map(|track| Some((first_reached(track)?, track))).min_by_key(|it| it.0)?;
        track.signals.pop_front()
    }

    pub fn forget_signals(&mut self) {
        self.0.iter_mut().for_each(|track| track.signals.clear());
    }
}

impl State {
    #[inline]
    fn track(&mut self, queue: QueueId) -> &mut Track {
        let (tracks, completed) = (&mut self.tracks.0, self.progress.completed);
        let index = tracks.iter().position(|track| track.queue == queue).unwrap_or_else(|| {
            // A few idle ones stay, so that queues which take turns need no allocation.
            if tracks.len() >= 8 {
                tracks.retain(|track| !track.signals.is_empty() || !completed.covers(track.clock));
            }
            tracks.push(Track { queue, clock: Clock::default(), signals: VecDeque::new() });
            tracks.len() - 1
        });
        &mut tracks[index]
    }

    /// What a queue's next work must follow.
    #[inline]
    pub(super) fn clock_of(&self, queue: QueueId) -> Clock {
        self.tracks.0.iter().find(|track| track.queue == queue).map(|track| track.clock).unwrap_or_default()
    }

    /// Has a queue's later work follow a clock too.
    #[inline]
    pub(super) fn advance_queue(&mut self, queue: QueueId, clock: Clock) {
        self.track(queue).clock.join(clock);
    }

    /// Adds a signal after a queue's work so far, and returns its clock.
    ///
    /// It also follows the earlier signals of its fence, on any queue. So the values that a fence will take are known.
    pub(super) fn add_signal(&mut self, order: u64, queue: QueueId, fence: FenceValue, value: u64) -> Clock {
        let track = self.track(queue);
        let mut last = lock(&fence.last_signal);
        last.join(track.clock);
        last.join(track.signals.back().map(|signal| signal.clock).unwrap_or_default());
        let clock = *last;
        drop(last);
        track.signals.push_back(Signal { order, clock, queue, fence, value });
        clock
    }
}
