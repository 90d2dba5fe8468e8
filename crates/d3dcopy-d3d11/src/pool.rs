//! Gives back the versions that dynamic resources no longer need.
//!
//! With no thread of our own, that happens at a *tick*: a flush, a signal, a wait for an event, or a map that may wait.

use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use crate::resource::Inner;
use crate::timeline::Timeline;
use crate::{Resource, Result};

/// A pool is idle once it has been little used for so many ticks, or so long.
const IDLE: (u64, Duration) = (8, Duration::from_secs(1));
/// Pools are looked at when one has grown, and otherwise this often.
const SWEEP: (u64, Duration) = (4, Duration::from_millis(250));
const MOST_PATIENCE: u32 = 64;

#[derive(Clone, Copy)]
pub(crate) struct Moment {
    tick: u64,
    time: Instant,
}

impl Moment {
    fn is_after(self, earlier: Self, (ticks, time): (u64, Duration)) -> bool {
        self.tick - earlier.tick >= ticks || self.time - earlier.time >= time
    }
}

/// How much of one resource's pool is in use.
#[derive(Default)]
pub(crate) struct Demand {
    /// Since when the renames have been counted; `None` if the pool has grown since it was looked at.
    since: Option<Moment>,
    pub renames: usize,
    /// How many versions the pool had when it was last given back.
    given_back: usize,
    /// How often it has come back. Each time doubles the wait, so that a load that repeats soon stops allocating.
    returns: u32,
    is_watched: bool,
}

impl Demand {
    /// Notes that the pool has grown to `size` versions.
    pub fn grow(&mut self, size: usize) {
        if self.given_back > 0 && size * 2 >= self.given_back {
            (self.given_back, self.returns) = (0, (self.returns + 1).min(MOST_PATIENCE.ilog2()));
        }
        self.since = None;
    }

    /// Whether the pool was not being watched.
    pub fn start_watching(&mut self) -> bool {
        !std::mem::replace(&mut self.is_watched, true)
    }

    pub fn is_idle(&mut self, size: usize, now: Moment) -> bool {
        match self.since {
            Some(since) if self.renames * 4 < size => {
                now.is_after(since, (IDLE.0 << self.returns, IDLE.1 * (1 << self.returns)))
            }
            _ => {
                (self.since, self.renames) = (Some(now), 0);
                false
            }
        }
    }

    pub fn give_back(&mut self, size: usize) {
        *self = Self { given_back: size, returns: self.returns, ..Self::default() };
    }
}

/// The resources that have more than one version.
#[derive(Default)]
pub(crate) struct Pools {
    watched: Vec<Weak<Inner>>,
    ticks: u64,
    /// `None` if a pool has grown since.
    last_sweep: Option<Moment>,
}

impl Pools {
    /// Notes that a resource's pool has grown.
    #[cold]
    pub fn watch(&mut self, resource: &Resource) {
        self.last_sweep = None;
        if resource.0.memory().is_some_and(|memory| memory.start_watching()) {
            // A caller who never ticks must not leave an entry behind for every resource that it has dropped.
            if self.watched.len() == self.watched.capacity() {
                self.watched.retain(|resource| resource.strong_count() > 0);
                self.watched.reserve(self.watched.len());
            }
            self.watched.push(Arc::downgrade(&resource.0));
        }
    }

    #[inline]
    pub fn tick(&mut self, timeline: &mut Timeline) -> Result<()> {
        if self.watched.is_empty() { Ok(()) } else { self.sweep(timeline) }
    }

    fn sweep(&mut self, timeline: &mut Timeline) -> Result<()> {
        self.ticks += 1;
        let now = Moment { tick: self.ticks, time: Instant::now() };
        if self.last_sweep.is_some_and(|last| !now.is_after(last, SWEEP)) {
            return Ok(());
        }
        self.last_sweep = Some(now);
        timeline.poll()?;
        self.watched.retain(|resource| {
            resource.upgrade().is_some_and(|resource| resource.memory().is_some_and(|it| !it.shrink(timeline, now)))
        });
        Ok(())
    }
}
