//! Devices without the validation layer, and medians.

use std::time::Instant;

use d3dcopy_tests::Bench;
use d3dcopy_vk::*;

const RUNS: usize = 9;

pub fn open(options: DeviceOptions) -> Bench {
    Bench::unwatched(options)
}

pub fn compatible() -> DeviceOptions {
    DeviceOptions::new().validation(Validation::Compatible)
}

/// Milliseconds on the calling thread, and to the fence.
#[derive(Clone, Copy, Default)]
pub struct Times {
    pub thread: f64,
    pub fence: f64,
}

pub fn milliseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e3
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Runs the contenders in turn, so that a slow moment hits them all. Each returns how long it waited for the device.
pub fn alternate<const N: usize>(mut contenders: [&mut dyn FnMut() -> f64; N]) -> [Times; N] {
    let mut round = || {
        contenders.each_mut().map(|contender| {
            let mut waited = 0.0;
            let fence = milliseconds(|| waited = contender());
            Times { thread: fence - waited, fence }
        })
    };
    round();
    let rounds = [(); RUNS].map(|()| round());
    std::array::from_fn(|index| Times {
        thread: median(rounds.iter().map(|round| round[index].thread)),
        fence: median(rounds.iter().map(|round| round[index].fence)),
    })
}

/// A list that is recorded, run and reset again and again.
pub struct Looper {
    queue: Queue,
    list: CommandList,
    fence: Fence,
    submitted: u64,
}

impl Looper {
    pub fn new(bench: &Bench) -> Self {
        Self {
            queue: bench.queue.clone(),
            list: bench.create_command_list(ListType::Direct),
            fence: bench.create_fence(0),
            submitted: 0,
        }
    }

    /// Returns how long it waited.
    pub fn cycle(&mut self, record: impl FnOnce(&mut CommandList) -> Result<(), Error>) -> f64 {
        self.list.reset();
        record(&mut self.list).and_then(|()| self.list.close()).unwrap();
        self.submitted += 1;
        self.queue.execute(&[&self.list]).and_then(|()| self.queue.signal(&self.fence, self.submitted)).unwrap();
        milliseconds(|| self.fence.wait(self.submitted).unwrap())
    }

    pub fn counters(&self) -> Counters {
        self.list.counters()
    }
}

/// Each of `0..count` once, in a random order.
pub fn shuffled(count: u32) -> Vec<u32> {
    let keys = d3dcopy_tests::noise(count as usize * 4, 7);
    let mut order: Vec<u32> = (0..count).collect();
    order.sort_by_key(|&index| keys.as_chunks::<4>().0[index as usize]);
    order
}
