//! How recording grows with the number of calls, and with the number of threads.

use std::sync::Barrier;

use d3dcopy_tests::{Bench, HeapMeter};
use d3dcopy_vk::{ResourceStates as States, *};

use crate::timing::{alternate, open, shuffled};

#[derive(Clone, Copy, Debug)]
enum Kind {
    Ranges,
    Uploads,
    /// Boxes into one footprint, where the rows of each lie between those of the others.
    Readbacks,
}

/// Resources with room for a million disjoint copies.
struct Targets {
    upload: Resource,
    buffer: Resource,
    atlas: Resource,
    tile: Resource,
}

impl Targets {
    fn new(bench: &Bench) -> Self {
        let texture = |side, state| bench.create(ResourceDesc::texture_2d(Format::R8_UINT, side, side), state);
        Self {
            upload: bench.upload(&[0; 1024]),
            buffer: bench.create(ResourceDesc::buffer(16 << 20), States::COMMON),
            atlas: texture(4096, States::COPY_DEST),
            tile: texture(4, States::COPY_SOURCE),
        }
    }

    fn record(&self, list: &mut CommandList, kind: Kind, places: &[u32]) {
        let tile = Footprint { offset: 0, format: Format::R8_UINT, width: 4, height: 4, depth: 1, row_pitch: 256 };
        let atlas = Footprint { width: 4096, height: 4096, row_pitch: 4096, ..tile };
        list.reset();
        for &place in places {
            let corner = Origin::new(place % 1024 * 4, place / 1024 * 4, 0);
            let mut copy = |dst, src| list.copy_texture_region(dst, corner, src, None);
            match kind {
                Kind::Ranges => list.copy_buffer_region(&self.buffer, u64::from(place) * 16, &self.upload, 0, 16),
                Kind::Uploads => copy(Location::Subresource(&self.atlas, 0), Location::Footprint(&self.upload, tile)),
                Kind::Readbacks => copy(Location::Footprint(&self.buffer, atlas), Location::Subresource(&self.tile, 0)),
            }
            .unwrap();
        }
        list.close().unwrap();
    }
}

pub fn growth() {
    let bench = open(DeviceOptions::new());
    let targets = Targets::new(&bench);
    println!(
        "{:34}{:>14}{:>16}{:>8}{:>14}",
        "record, close and reset", "100,000 in ms", "1,000,000 in ms", "growth", "bytes a call"
    );
    for kind in [Kind::Ranges, Kind::Uploads, Kind::Readbacks] {
        for (overlap, distinct) in [("disjoint", u32::MAX), ("overlapping at times", 1000), ("overlapping always", 1)] {
            let places = [100_000, 1_000_000]
                .map(|count| shuffled(count).into_iter().map(|place| place % distinct).collect::<Vec<_>>());
            let mut lists = [(); 2].map(|()| bench.create_command_list(ListType::Direct));
            let before = HeapMeter::reset_peak();
            targets.record(&mut lists[1], kind, &places[1]);
            let bytes = (HeapMeter::now().peak - before) as f64 / 1e6;
            let mut sizes = lists.iter_mut().zip(&places).map(|(list, places)| {
                || {
                    targets.record(list, kind, places);
                    0.0
                }
            });
            let [few, many] =
                alternate([&mut sizes.next().unwrap(), &mut sizes.next().unwrap()]).map(|times| times.thread);
            println!("{:34}{few:>14.1}{many:>16.1}{:>8.1}{bytes:>14.0}", format!("{kind:?}, {overlap}"), many / few);
        }
    }
}

pub fn threads() {
    const LISTS: usize = 100;
    let bench = open(DeviceOptions::new());
    let (targets, places) = (Targets::new(&bench), shuffled(10_000));
    // Both threads use the same resources, so any lock or shared count on them would show.
    let record_on = |threads: usize| {
        let start = Barrier::new(threads);
        let work = || {
            let mut list = bench.create_command_list(ListType::Direct);
            start.wait();
            (0..LISTS / threads)
                .for_each(|index| targets.record(&mut list, [Kind::Uploads, Kind::Ranges][index % 2], &places));
        };
        std::thread::scope(|scope| (0..threads).for_each(|_| drop(scope.spawn(work))));
        0.0
    };
    let [one, two] = alternate([&mut || record_on(1), &mut || record_on(2)]).map(|times| times.thread);
    println!(
        "{LISTS} lists of 10,000 copies: {one:.1} ms on one thread, {two:.1} ms on two, {:.2} times as fast",
        one / two
    );
}
