//! Memory stays flat, and recording takes little of it.

use std::sync::atomic::Ordering::SeqCst;

use d3dcopy_tests::{Bench, HeapMeter};
use d3dcopy_vk::{ResourceStates as States, *};

use crate::shim::{Host, LIVE_OBJECTS};

#[test]
fn memory_and_objects_are_flat_over_100_000_cycles() {
    let host = Host::new();
    let device = host.adopt(&DeviceOptions::new()).unwrap();
    let queue = device.create_queue(ListType::Direct);
    let cycles = |count: u32| {
        for cycle in 0..count {
            let desc = if cycle % 16 == 0 {
                ResourceDesc::texture_2d(Format::R8_UNORM, 4, 4)
            } else {
                ResourceDesc::buffer(16)
            };
            let resource = device.create_committed_resource(&desc, HeapType::Default, States::COMMON).unwrap();
            queue.write_subresources(&resource, 0, &[SubresourceData::packed(&[1; 16])]).unwrap();
            if cycle % 8 == 7 {
                queue.wait_idle().unwrap();
            }
        }
        (LIVE_OBJECTS.load(SeqCst), HeapMeter::now().bytes)
    };
    let ((objects, bytes), (objects_later, bytes_later)) = (cycles(1000), cycles(100_000));
    // Up to 8 spare command pools are kept, and how many depends on how far the device lags.
    assert!(objects_later <= objects + 8, "{objects} objects became {objects_later}");
    assert!(bytes_later < bytes + 50_000, "{bytes} bytes became {bytes_later}");
}

#[test]
fn recording_in_a_steady_state_allocates_nothing() {
    for bench in [Bench::strict(), Bench::compatible()] {
        let (upload, buffer) = (bench.upload(&[0; 4096]), bench.create(ResourceDesc::buffer(1 << 16), States::COMMON));
        let atlas = bench.create(ResourceDesc::texture_2d(Format::R8_UINT, 256, 256), States::PIXEL_SHADER_RESOURCE);
        let footprint = Footprint { offset: 0, format: Format::R8_UINT, width: 8, height: 8, depth: 1, row_pitch: 256 };
        let mut list = bench.create_command_list(ListType::Direct);
        let allocations = [(); 3].map(|()| {
            let before = HeapMeter::now().allocations;
            list.reset();
            for tile in (0..1100).map(|index| index * 389 % 1024) {
                list.copy_buffer_region(&buffer, u64::from(tile) * 64, &upload, 0, 63).unwrap();
                list.transition(&atlas, States::PIXEL_SHADER_RESOURCE, States::COPY_DEST).unwrap();
                let corner = Origin::new(tile % 32 * 8, tile / 32 * 8, 0);
                list.copy_texture_region(
                    Location::Subresource(&atlas, 0),
                    corner,
                    Location::Footprint(&upload, footprint),
                    None,
                )
                .unwrap();
                list.transition(&atlas, States::COPY_DEST, States::PIXEL_SHADER_RESOURCE).unwrap();
            }
            list.close().unwrap();
            let allocations = HeapMeter::now().allocations - before;
            bench.queue.execute(&[&list]).and_then(|()| bench.queue.wait_idle()).unwrap();
            allocations
        });
        assert!(allocations[0] > 0 && allocations[1..] == [0, 0], "{allocations:?}");
    }
}

#[test]
fn held_back_calls_take_under_128_bytes_each() {
    const CALLS: u32 = 1 << 17;
    let bench = Bench::strict();
    let buffers = [(); 2].map(|()| bench.create(ResourceDesc::buffer(u64::from(CALLS) * 8), States::COMMON));
    let images = [(); 2].map(|()| bench.create(ResourceDesc::texture_2d(Format::R8_UINT, 512, 512), States::COMMON));
    for is_image in [false, true] {
        let mut list = bench.create_command_list(ListType::Direct);
        let before = HeapMeter::reset_peak();
        for (from, to) in (0..CALLS).map(|index| (index.wrapping_mul(7919) % CALLS, index.wrapping_mul(40_503) % CALLS))
        {
            let [dst, src] = images.each_ref().map(|image| Location::Subresource(image, 0));
            let region = Region::flat(from % 256..from % 256 + 1, from / 256..from / 256 + 1);
            match is_image {
                true => {
                    list.copy_texture_region(dst, Origin::new(to % 256 * 2, to / 256, 0), src, Some(region)).unwrap()
                }
                false => list
                    .copy_buffer_region(&buffers[0], u64::from(to) * 8, &buffers[1], u64::from(from) * 8, 4)
                    .unwrap(),
            }
        }
        let per_call = (HeapMeter::now().peak - before) / i64::from(CALLS);
        assert!(list.counters().commands == 0 && (1..128).contains(&per_call), "{per_call} bytes a call");
    }
}
