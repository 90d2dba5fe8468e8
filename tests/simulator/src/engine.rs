//! Decides which queue goes next, and when.
//!
//! Nothing runs until somebody waits or keeps asking, or some time has passed. So work that is not waited for is late,
//! and work on several queues is there to be run in the wrong order.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use crate::commands::{Command, Recorded, Written};
use crate::order::{Rules, Window};
use crate::support::lock;

/// How long work lies untouched if nobody asks for it.
const LATENCY: Duration = Duration::from_millis(20);
/// So many questions with no submission between them count as a wait.
const POLLS: u32 = 8;
/// So many commands go to lavapipe at a time.
const SLICE: usize = 64;

/// A semaphore or a fence. Its value changes only under the engine's lock.
#[derive(Default)]
pub struct Counter {
    pub value: AtomicU64,
    /// For a binary semaphore, how many signals and waits have been submitted. The nth wait is met by the nth signal.
    pub turns: Option<[AtomicU64; 2]>,
}

/// A counter, and a value of it.
pub type Point = (Arc<Counter>, u64);

fn is_reached((counter, value): &Point) -> bool {
    counter.value.load(Relaxed) >= *value
}

/// What a queue has been given.
pub enum Item {
    Wait(Point),
    Recorded(Recorded),
    Signal(Point),
}

enum Work {
    Command(Arc<Command>),
    Signal(Point, Publication),
}

/// What the CPU may see at a signal.
#[derive(Default)]
pub struct Publication {
    /// The writes before it that no barrier has shown to the CPU.
    pub hidden: Vec<Written>,
    /// A barrier to the CPU has come since the last signal, which may be for the writes before that one.
    pub has_barrier: bool,
}

/// What lavapipe is to do next.
#[derive(Default)]
pub struct Slice {
    /// Each with the family of its queue.
    pub commands: Vec<(u32, Arc<Command>)>,
    pub publication: Publication,
}

struct QueueState {
    family: u32,
    items: VecDeque<Item>,
    window: Window<Work>,
    publication: Publication,
}

impl QueueState {
    /// Takes in items, up to a wait that is not met.
    fn fill(&mut self) {
        let can_start = |item: &mut Item| !matches!(item, Item::Wait(point) if !is_reached(point));
        while !self.window.is_full()
            && let Some(item) = self.items.pop_front_if(can_start)
        {
            match item {
                Item::Wait(_) => {}
                Item::Recorded(Recorded::Command(command)) => {
                    self.publication.hidden.extend(command.written.iter().filter(|it| it.is_mappable()).cloned());
                    self.window.add_command(Work::Command(command.clone()), &command.accesses, command.rules);
                }
                Item::Recorded(Recorded::Transition(command, dependency)) => {
                    self.window.add_transition(Work::Command(command), &dependency);
                }
                Item::Recorded(Recorded::Barrier(dependencies)) => {
                    for dependency in dependencies.iter().filter(|dependency| dependency.reaches_cpu()) {
                        self.publication.hidden.retain(|written| !dependency.covers(&written.place()));
                        self.publication.has_barrier = true;
                    }
                    self.window.add_barrier(&dependencies);
                }
                Item::Signal(point) => {
                    let work = Work::Signal(point, std::mem::take(&mut self.publication));
                    self.window.add_command(work, &[], Rules { follows_all: true, query_pool: None });
                }
            }
        }
    }
}

/// Someone who waits for all of some points, or for any.
struct Waiter {
    points: Vec<Point>,
    any: bool,
}

impl Waiter {
    fn is_met(&self) -> bool {
        if self.any { self.points.iter().any(is_reached) } else { self.points.iter().all(is_reached) }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Haste {
    None,
    UntilSignal,
    UntilSubmission,
}

struct State {
    queues: Vec<QueueState>,
    waiters: Vec<Arc<Waiter>>,
    polls: u32,
    haste: Haste,
    is_closing: bool,
    random: fastrand::Rng,
}

impl State {
    fn is_wanted(&self) -> bool {
        self.haste != Haste::None || self.waiters.iter().any(|waiter| !waiter.is_met())
    }

    fn ready_queues(&mut self) -> Vec<usize> {
        self.queues.iter_mut().for_each(QueueState::fill);
        (0..self.queues.len()).filter(|&index| !self.queues[index].window.is_empty()).collect()
    }

    /// The next commands, up to a signal.
    fn next_slice(&mut self) -> (Slice, Option<Point>) {
        let (mut slice, mut current) = (Slice::default(), None);
        while slice.commands.len() < SLICE {
            // A queue mostly goes on, so that it can get far ahead of another.
            let ready = self.ready_queues();
            current = current.filter(|index| ready.contains(index) && self.random.u8(..4) != 0);
            current = current.or_else(|| self.random.choice(ready));
            let Some(queue) = current.map(|index| &mut self.queues[index]) else { break };
            match queue.window.take().expect("the oldest command waits for nothing") {
                Work::Command(command) => slice.commands.push((queue.family, command)),
                Work::Signal(point, publication) => return (Slice { publication, ..slice }, Some(point)),
            }
        }
        (slice, None)
    }
}

pub struct Engine {
    state: Mutex<State>,
    /// Wakes the engine's thread.
    has_work: Condvar,
    /// Wakes the waiters.
    signalled: Condvar,
}

impl Engine {
    /// `families` has the family of each queue.
    pub fn new(seed: u64, families: impl Iterator<Item = u32>) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let queue = |family: u32| {
            let (items, window) = (VecDeque::new(), Window::new(random.u64(..)));
            QueueState { family, items, window, publication: Publication::default() }
        };
        let queues = families.map(queue).collect();
        let state = State { queues, waiters: Vec::new(), polls: 0, haste: Haste::None, is_closing: false, random };
        Self { state: Mutex::new(state), has_work: Condvar::new(), signalled: Condvar::new() }
    }

    pub fn submit(&self, queue: usize, items: Vec<Item>) {
        let mut state = lock(&self.state);
        state.queues[queue].items.extend(items);
        (state.polls, state.haste) = (0, Haste::None);
        self.has_work.notify_one();
    }

    /// Sets a counter from the CPU.
    pub fn set(&self, (counter, value): &Point) {
        let _state = lock(&self.state);
        counter.value.store(*value, Relaxed);
        self.has_work.notify_one();
        self.signalled.notify_all();
    }

    pub fn poll(&self, counter: &Counter) -> u64 {
        let mut state = lock(&self.state);
        state.polls += 1;
        if state.polls >= POLLS && state.haste == Haste::None {
            (state.polls, state.haste) = (0, Haste::UntilSignal);
            self.has_work.notify_one();
        }
        counter.value.load(Relaxed)
    }

    /// Returns whether the points, or with `any` one of them, were reached in time.
    pub fn wait(&self, points: Vec<Point>, any: bool, timeout: Duration) -> bool {
        let (waiter, mut state) = (Arc::new(Waiter { points, any }), lock(&self.state));
        state.waiters.push(waiter.clone());
        self.has_work.notify_one();
        let waited = self.signalled.wait_timeout_while(state, timeout, |_| !waiter.is_met());
        let mut state = waited.expect("a panic ends the process").0;
        state.waiters.retain(|other| !Arc::ptr_eq(other, &waiter));
        waiter.is_met()
    }

    pub fn close(&self) {
        lock(&self.state).is_closing = true;
        self.has_work.notify_one();
    }

    /// The body of the engine's thread. `run` returns once lavapipe has finished.
    pub fn serve(&self, mut run: impl FnMut(Slice)) {
        let mut state = lock(&self.state);
        while !state.is_closing {
            let is_busy = state.queues.iter().any(|queue| !queue.items.is_empty() || !queue.window.is_empty());
            if is_busy && state.is_wanted() && !state.ready_queues().is_empty() {
                let (slice, signal) = state.next_slice();
                drop(state);
                run(slice);
                state = lock(&self.state);
                if let Some((counter, value)) = signal {
                    counter.value.fetch_max(value, Relaxed);
                    state.haste = if state.haste == Haste::UntilSignal { Haste::None } else { state.haste };
                    self.signalled.notify_all();
                }
                continue;
            }
            let waited = self.has_work.wait_timeout(state, if is_busy { LATENCY } else { Duration::MAX });
            let (guard, timeout) = waited.expect("a panic ends the process");
            state = guard;
            if timeout.timed_out() {
                state.haste = Haste::UntilSubmission;
            }
        }
    }
}
