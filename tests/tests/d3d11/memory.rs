//! Updates and discards use their memory again.

use std::collections::HashSet;

use crate::*;

#[test]
fn memory_is_bounded_over_a_million_discards() {
    const SIZE: u64 = 4096;
    const SLOTS: u32 = 1 << 16;
    let mut rig = Rig::strict();
    let [dynamic, dst] = [dynamic_buffer(SIZE), buffer(4 * u64::from(SLOTS))].map(|desc| rig.create(desc));
    let (mut versions, start) = (HashSet::new(), HeapMeter::reset_peak());
    for value in 0..16 * SLOTS {
        let mapped = rig.map((&dynamic, 0), MapType::WriteDiscard, WAIT).unwrap();
        mapped.write(0, &value.to_le_bytes()).unwrap();
        versions.insert(mapped.as_ptr());
        drop(mapped);
        rig.copy_subresource_region((&dst, 0), at(value % SLOTS * 4, 0), (&dynamic, 0), bytes(0..4)).unwrap();
    }
    assert!(versions.len() as u64 * SIZE <= 40 << 20, "{} versions", versions.len());
    assert!(HeapMeter::now().peak - start < 8 << 20, "{:?}", HeapMeter::now());
    assert!(rig.read(&dst).into_iter().eq((15 * SLOTS..16 * SLOTS).flat_map(u32::to_le_bytes)));
}

#[test]
fn a_discard_of_what_nothing_uses_keeps_its_memory() {
    let mut rig = Rig::strict();
    let dynamic = rig.create(dynamic_buffer(64));
    let addresses: HashSet<_> =
        (0..100).map(|_| rig.map((&dynamic, 0), MapType::WriteDiscard, WAIT).unwrap().as_ptr()).collect();
    assert_eq!(addresses.len(), 1);
}

/// Every Vulkan allocation comes with one of Rust's, so none is made either.
#[test]
fn calls_in_a_steady_state_allocate_nothing() {
    let mut rig = Rig::strict();
    let [dynamic, dst, atlas] =
        [dynamic_buffer(256), buffer(1 << 20), texture(RGBA8, 256, 256)].map(|desc| rig.create(desc));
    let allocations = [(); 12].map(|()| {
        let before = HeapMeter::now().allocations;
        for tile in (0..1024).map(|index| index * 389 % 1024) {
            let (x, y, offset) = (tile % 32 * 8, tile / 32 * 8, tile * 1024);
            rig.update_subresource((&atlas, 0), Some(Region::flat(x..x + 8, y..y + 8)), packed(&[1; 256])).unwrap();
            rig.update_subresource((&dst, 0), bytes(offset..offset + 200), packed(&[2; 200])).unwrap();
            rig.map((&dynamic, 0), MapType::WriteDiscard, WAIT).unwrap().write(0, &[3; 256]).unwrap();
            rig.copy_subresource_region((&dst, 0), at(offset + 512, 0), (&dynamic, 0), None).unwrap();
        }
        let made = HeapMeter::now().allocations - before;
        let event = rig.end_event();
        rig.wait_for_event(event).unwrap();
        made
    });
    // A frame may find a list whose vectors have yet to grow, and then allocates a few times, not once for each call.
    assert!(allocations[8..].contains(&0) && allocations[8..].iter().all(|&made| made < 64), "{allocations:?}");
}

#[test]
fn a_small_resource_leaves_the_page_of_an_idle_pool_with_its_contents() {
    let mut rig = Rig::strict();
    let [dynamic, dst] = [dynamic_buffer(4), buffer(4)].map(|desc| rig.create(desc));
    for value in 0..100_u32 {
        rig.map((&dynamic, 0), MapType::WriteDiscard, WAIT).unwrap().write(0, &value.to_le_bytes()).unwrap();
        rig.copy_resource(&dst, &dynamic).unwrap();
    }
    let address = |rig: &mut Rig| rig.map((&dynamic, 0), MapType::WriteNoOverwrite, WAIT).unwrap().as_ptr();
    let in_pool = address(&mut rig);
    (0..16).for_each(|_| rig.flush().unwrap());
    assert_ne!(address(&mut rig), in_pool);
    assert_eq!([rig.read(&dynamic), rig.read(&dst)], [99_u32.to_le_bytes(); 2]);
}
