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

/// Each version of so large a buffer is a Vulkan buffer of its own.
#[test]
fn an_idle_pool_gives_back_its_peak_and_keeps_its_contents() {
    use d3dcopy_d3d11::{BindFlags, Desc, FeatureLevel, MapFlags, MapType};
    let host = Host::new();
    let d3d12 = host.adopt(&DeviceOptions::new()).unwrap();
    let (device, mut context) = d3dcopy_d3d11::Device::new(&d3d12, FeatureLevel::L11_1);
    let create = |desc| device.create_resource(&desc, &[]).unwrap();
    let dynamic = create(Desc::dynamic(ResourceDesc::buffer(3 << 20), BindFlags::VERTEX_BUFFER));
    let dst = create(Desc::new(ResourceDesc::buffer(4)));
    let mut frame = |discards: u32| {
        let gate = d3d12.create_fence(0);
        context.wait(&gate, 1).unwrap();
        for value in 0..discards {
            context
                .map((&dynamic, 0), MapType::WriteDiscard, MapFlags::empty())
                .unwrap()
                .write(0, &value.to_le_bytes())
                .unwrap();
            context
                .copy_subresource_region((&dst, 0), Origin::ZERO, (&dynamic, 0), Some(Region::flat(0..4, 0..1)))
                .unwrap();
        }
        gate.signal(1).unwrap();
        let event = context.end_event();
        context.wait_for_event(event).unwrap();
        LIVE_OBJECTS.load(SeqCst)
    };
    let (start, peak) = (frame(1), frame(40));
    let idle = [(); 16].map(|()| frame(0))[15];
    // Spare command pools and blocks of memory come and go too.
    assert!(peak >= start + 39 && idle < start + 20, "{start}, {peak}, {idle}");

    // A load that comes back is kept for longer each time.
    let kept = [(); 3].map(|()| (frame(40), [(); 16].map(|()| frame(0))[15]));
    assert!(kept[2].1 >= start + 39, "{kept:?}");
    for _ in 0..200 {
        frame(0);
    }
    assert!(frame(0) < start + 20);
    assert_eq!(context.read_subresource(&dynamic, 0).unwrap()[..4], 39_u32.to_le_bytes());
}
