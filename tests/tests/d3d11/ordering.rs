//! Calls are asynchronous, and the context finds their hazards.

use crate::*;

#[test]
fn an_event_is_done_when_the_calls_before_it_are() {
    let mut rig = Rig::strict();
    let (dst, first) = (rig.create(buffer(1)), rig.end_event());
    assert_eq!(rig.is_done_without_flush(first), Ok(true));

    rig.update_subresource((&dst, 0), None, packed(&[1])).unwrap();
    let second = rig.end_event();
    rig.bench.wait_idle().unwrap();
    assert_eq!((rig.is_done_without_flush(second), rig.counters().commands), (Ok(false), 0));
    rig.is_done(second).unwrap();
    rig.bench.wait_idle().unwrap();
    assert_eq!(rig.is_done_without_flush(second), Ok(true));

    let (gate, third) = (rig.stall(), rig.end_event());
    rig.update_subresource((&dst, 0), None, packed(&[2])).unwrap();
    rig.flush().unwrap();
    assert_eq!((rig.is_done(third), rig.bench.read(dst.d3d12().unwrap(), 0)), (Ok(false), vec![1]));
    gate.signal(1).unwrap();
    rig.wait_for_event(third).unwrap();
    assert_eq!(rig.bench.read(dst.d3d12().unwrap(), 0), [2]);
}

/// A context that waited for the device here, to bound its memory, would never come to the signal.
#[test]
fn no_call_blocks_behind_a_wait() {
    const SIZE: usize = 4 << 20;
    let mut rig = Rig::strict();
    let dst = rig.create(buffer(SIZE as u64));
    rig.update_subresource((&dst, 0), None, packed(&vec![0; SIZE])).unwrap();
    let gate = rig.stall();
    (1..=12).for_each(|value| rig.update_subresource((&dst, 0), None, packed(&vec![value; SIZE])).unwrap());
    let behind = rig.end_event();
    assert_eq!(rig.is_done(behind), Ok(false));

    // Once the wait is met, memory is bounded again: later calls outrun those only so far.
    gate.signal(1).unwrap();
    (13..=24).for_each(|value| rig.update_subresource((&dst, 0), None, packed(&vec![value; SIZE])).unwrap());
    assert_eq!(rig.is_done_without_flush(behind), Ok(true));
    assert!(rig.read(&dst) == vec![24; SIZE]);
}

#[test]
fn independent_copies_have_no_barrier_between_them() {
    let mut rig = Rig::strict();
    let [atlas, src] = [1, 2].map(|seed| rig.create_noisy(texture(R8, 64, 64), seed));
    let (up, bytes_dst) = (rig.create(staging(texture(R8, 64, 64))), rig.create(buffer(4096)));
    rig.set_tracing(true);
    for tile in (0..256).map(|index| index * 37 % 256) {
        let (x, y) = (tile % 16 * 4, tile / 16 * 4);
        let area = Some(Region::flat(x..x + 4, y..y + 4));
        match tile % 3 {
            0 => rig.update_subresource((&atlas, 0), area, packed(&[1; 16])).unwrap(),
            kind => {
                rig.copy_subresource_region((&atlas, 0), at(x, y), ([&src, &up][kind as usize - 1], 0), area).unwrap()
            }
        }
        rig.update_subresource((&bytes_dst, 0), bytes(tile * 16..tile * 16 + 8), packed(&[2; 8])).unwrap();
    }
    rig.flush().unwrap();
    let commands = &rig.trace().unwrap().commands;
    let is_copy = |command: &d3d12::TracedCommand| command.barriers.is_empty();
    let (first, last) = (commands.iter().position(is_copy).unwrap(), commands.iter().rposition(is_copy).unwrap());
    assert!(commands[first..=last].iter().all(is_copy), "{commands:#?}");
    assert_eq!((rig.counters().calls, rig.counters().overlaps), (512, 0));
}

#[test]
fn dependent_copies_run_in_order() {
    let mut rig = Rig::strict();
    let desc = texture(RGBA8, 8, 8);
    let chain = [desc, staging(desc), desc, Desc::dynamic(desc.shape, SHADER), desc].map(|desc| rig.create(desc));
    let ends = [1, 2, 3].map(|seed| {
        rig.update_subresource((&chain[0], 0), None, packed(&noise(256, seed))).unwrap();
        chain.windows(2).for_each(|pair| rig.copy_resource(&pair[1], &pair[0]).unwrap());
        let end = rig.create(desc);
        rig.copy_resource(&end, &chain[4]).unwrap();
        (end, seed)
    });
    drop(chain);
    ends.iter().for_each(|(end, seed)| assert_eq!(rig.read(end), noise(256, *seed)));
}
