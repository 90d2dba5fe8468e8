//! What safe Rust must not be able to turn into undefined behaviour or invalid Vulkan.

use d3dcopy_tests::Bench;
use d3dcopy_vk::*;

const COMMON: ResourceStates = ResourceStates::COMMON;

#[test]
fn a_resource_of_another_device_is_refused() {
    let other = Bench::strict();
    for bench in [Bench::strict(), Bench::compatible()] {
        let (ours, theirs) =
            (bench.create(ResourceDesc::buffer(8), COMMON), other.create(ResourceDesc::buffer(8), COMMON));
        let (heap, queries) = (
            other.create_heap(&HeapDesc::new(1 << 16, HeapType::Default)).unwrap(),
            other.create_timestamp_heap(1).unwrap(),
        );
        bench.run(|list| {
            let refusals = [
                list.copy_resource(&ours, &theirs),
                list.copy_buffer_region(&theirs, 0, &ours, 0, 4),
                list.transition(&theirs, COMMON, ResourceStates::COPY_DEST),
                list.discard_resource(&theirs, None, &[]),
            ];
            assert_eq!(refusals.map(|result| result.unwrap_err().violation()), [Some(Violation::ForeignResource); 4]);
            assert_eq!(list.write_timestamp(&queries, 0), Err(Error::ForeignObject));
            Ok(())
        });
        let refusals = [
            bench.queue.execute(&[&other.record(|_| Ok(()))]),
            bench.queue.signal(&other.create_fence(0), 1),
            bench.create_placed_resource(&heap, 0, ours.desc(), COMMON).map(drop),
            bench.export(&theirs).map(drop),
        ];
        assert!(refusals.iter().all(|result| *result == Err(Error::ForeignObject)), "{refusals:?}");
    }
}

#[test]
fn a_copy_between_aliases_is_refused() {
    for bench in [Bench::strict(), Bench::compatible()] {
        let heap = bench.create_heap(&HeapDesc::new(1 << 17, HeapType::Default)).unwrap();
        let place = |offset, format| {
            bench.create_placed_resource(&heap, offset, &ResourceDesc::texture_2d(format, 4, 4), COMMON).unwrap()
        };
        let (src, alias, neighbour) =
            (place(0, Format::R8_UNORM), place(0, Format::R8_UINT), place(1 << 16, Format::R8_UINT));
        bench.run(|list| {
            assert_eq!(list.copy_resource(&alias, &src).unwrap_err().violation(), Some(Violation::AliasedOperands));
            list.copy_resource(&neighbour, &src)
        });
    }
}

#[test]
fn aliases_that_are_used_with_no_barrier_are_still_valid_vulkan() {
    let bench = Bench::compatible();
    let heap = bench.create_heap(&HeapDesc::new(1 << 17, HeapType::Default)).unwrap();
    let descs = [
        ResourceDesc::texture_2d(Format::R8_UNORM, 64, 64),
        ResourceDesc::buffer(1 << 16),
        ResourceDesc::texture_2d(Format::R32_UINT, 9, 9),
    ];
    let aliases = descs.map(|desc| bench.create_placed_resource(&heap, 0, &desc, COMMON).unwrap());
    let sources = descs.map(|desc| bench.create_noisy(desc, COMMON, 1));
    bench.run(|list| {
        [0, 1, 2, 0, 1, 2].into_iter().try_for_each(|index| list.copy_resource(&aliases[index], &sources[index].0))
    });
    assert_eq!(bench.read_all(&aliases[2]), sources[2].1);
}

#[test]
fn a_mapping_checks_its_bounds_and_outlives_its_device() {
    let watch = d3dcopy_tests::Watch::default();
    let device = Device::open(&watch.options(DeviceOptions::new())).unwrap();
    let mapping =
        device.create_committed_resource(&ResourceDesc::buffer(300), HeapType::Upload, COMMON).unwrap().map().unwrap();
    drop(device);
    let bytes = d3dcopy_tests::noise(293, 1);
    mapping.write(7, &bytes).unwrap();
    assert_eq!(mapping.write(8, &bytes), Err(Error::OutOfRange { offset: 8, size: 293, available: 300 }));
    assert!(matches!(mapping.read(u64::MAX, &mut [0; 2]), Err(Error::OutOfRange { .. })));
    assert_eq!(mapping.to_vec().unwrap()[7..], bytes);
}

#[test]
fn a_mapping_may_be_read_while_the_device_writes_it() {
    let bench = Bench::strict();
    let (src, dst) = (bench.upload(&vec![0xff; 1 << 20]), bench.readback(1 << 20));
    let (mapping, list) = (dst.map().unwrap(), bench.record(|list| list.copy_buffer_region(&dst, 0, &src, 0, 1 << 20)));
    bench.queue.execute(&[&list]).unwrap();
    assert!(mapping.to_vec().unwrap().iter().all(|&byte| byte == 0 || byte == 0xff));
    bench.queue.wait_idle().unwrap();
    assert!(mapping.to_vec().unwrap().iter().all(|&byte| byte == 0xff));
}
