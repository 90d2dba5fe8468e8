//! New memory reads as zeros, and is zeroed only where that can be seen. The allocator here hands out dirty memory.

use d3dcopy_vk::*;

use super::memory::{POISON, adopt_with_allocator};
use super::spy;
use super::support::*;

const BYTES: ResourceDesc = ResourceDesc::texture_2d(Format::R8_UINT, 8, 8);

fn ones(device: &Device) -> Resource {
    let buffer = device.create_committed_resource(&ResourceDesc::buffer(4096), HeapType::Upload, State::GENERIC_READ);
    buffer.inspect(|buffer| buffer.map().unwrap().write(0, &[1; 4096]).unwrap()).unwrap()
}

/// Sets a square of a subresource to 1.
fn square<K>(
    list: &mut Commands<K>,
    dst: (&Resource, u32),
    [x, y, side]: [u32; 3],
    src: &Resource,
) -> Result<(), Error> {
    let rows = Footprint { offset: 0, format: BYTES.format, width: side, height: side, depth: 1, row_pitch: 256 };
    list.copy_texture_region(
        Location::Subresource(dst.0, dst.1),
        Origin::new(x, y, 0),
        Location::Footprint(src, rows),
        None,
    )
}

fn counts(bytes: Vec<u8>) -> [usize; 3] {
    [0, 1, POISON].map(|value| bytes.iter().filter(|&&byte| byte == value).count())
}

#[test]
fn what_is_overwritten_at_its_first_use_is_not_zeroed() {
    let host = host();
    let (device, _) = adopt_with_allocator(&host);
    let (src, image) = (ones(&device), create(&device, BYTES.with_mips(3), State::COMMON));
    let buffer = create(&device, ResourceDesc::buffer(64), State::COMMON);
    spy::take_clears();
    run(&device, ListType::Direct, |list| {
        [[4, 4], [0, 0], [4, 0], [0, 4]]
            .into_iter()
            .try_for_each(|[x, y]| square(list, (&image, 0), [x, y, 4], &src))?;
        square(list, (&image, 1), [0, 0, 4], &src)?;
        [32, 0].into_iter().try_for_each(|offset| list.copy_buffer_region(&buffer, offset, &src, 0, 32))
    });
    let written = [read(&device, &image, 0), read(&device, &image, 1), read(&device, &buffer, 0)];
    assert_eq!((written.map(counts), spy::take_clears()), ([[0, 64, 0], [0, 16, 0], [0, 64, 0]], 0));
    assert_eq!((read(&device, &image, 2), spy::take_clears()), (vec![0; 4], 1));
}

#[test]
fn what_a_first_use_leaves_out_is_zeros() {
    let host = host();
    let (device, _) = adopt_with_allocator(&host);
    let (src, image) = (ones(&device), create(&device, BYTES, State::COMMON));
    let [buffer, read_first, copy] = [0; 3].map(|_| create(&device, ResourceDesc::buffer(64), State::COMMON));
    run(&device, ListType::Copy, |list| {
        // These have as many texels as the whole, but they overlap.
        [[0, 0], [2, 0], [0, 4], [4, 4]]
            .into_iter()
            .try_for_each(|[x, y]| square(list, (&image, 0), [x, y, 4], &src))?;
        list.copy_buffer_region(&buffer, 1, &src, 0, 63)?;
        list.copy_resource(&copy, &read_first)?;
        list.transition(&read_first, State::COPY_SOURCE, State::COPY_DEST)?;
        list.copy_buffer_region(&read_first, 0, &src, 0, 64)
    });
    let all = [&image, &buffer, &read_first, &copy].map(|resource| counts(read(&device, resource, 0)));
    assert_eq!(all, [[8, 56, 0], [1, 63, 0], [0, 64, 0], [64, 0, 0]]);
}

#[test]
fn a_list_that_is_refused_has_overwritten_nothing() {
    let host = host();
    let (device, _) = adopt_with_allocator(&host);
    let (src, image) = (ones(&device), create(&device, BYTES, State::COPY_SOURCE));
    let mut list = device.create_command_list(ListType::Direct);
    square(&mut list, (&image, 0), [0, 0, 8], &src).and_then(|()| list.close()).unwrap();
    assert!(device.create_queue(ListType::Direct).execute(&[&list]).is_err());
    assert_eq!(read(&device, &image, 0), [0; 64]);
}

#[test]
fn a_recorder_and_a_heap_start_from_zeros_too() {
    let host = host();
    let (device, _) = adopt_with_allocator(&host);
    let (src, image) = (ones(&device), create(&device, BYTES, State::COPY_DEST));
    let (commands, mut recorder) = record(&host, &device);
    square(&mut recorder, (&image, 0), [0, 0, 4], &src).unwrap();
    drop(finish(&host, commands, recorder));
    assert_eq!(counts(read(&device, &image, 0)), [48, 16, 0]);

    let heap = device.create_heap(&HeapDesc::new(2 << 16, HeapType::Default)).unwrap();
    let texture = device.create_placed_resource(&heap, 0, &BYTES, State::COMMON).unwrap();
    let buffer = device.create_placed_resource(&heap, 1 << 16, &ResourceDesc::buffer(64), State::COMMON).unwrap();
    run(&device, ListType::Direct, |list| square(list, (&texture, 0), [0, 0, 8], &src));
    assert_eq!([read(&device, &buffer, 0), read(&device, &texture, 0)], [[0; 64], [1; 64]]);
}

#[test]
fn a_resource_that_asks_for_no_zeros_gets_none() {
    let host = host();
    let (device, _) = adopt_with_allocator(&host);
    for desc in [BYTES, ResourceDesc::buffer(64)] {
        let flags = HeapFlags::CREATE_NOT_ZEROED;
        let resource = device.create_committed_resource_with_flags(&desc, HeapType::Default, flags, State::COMMON);
        spy::take_clears();
        let bytes = read(&device, &resource.unwrap(), 0);
        // An image that comes from UNDEFINED need not show its memory's bytes.
        assert!(spy::take_clears() == 0 && !bytes.contains(&0) && (!desc.is_buffer() || bytes == [POISON; 64]));
    }
}

#[test]
fn the_gaps_between_the_slices_of_a_fallback_are_zeros() {
    let host = host();
    let (device, _) = adopt_with_allocator(&host);
    let desc = ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 64, 4).with_samples(4);
    let samples = create(&device, desc.with_flags(ResourceFlags::ALLOW_RENDER_TARGET), State::COMMON);
    let (src, dst) = (ones(&device), create(&device, ResourceDesc::buffer(8192), State::COMMON));
    let rows = Footprint { offset: 0, format: desc.format, width: 64, height: 8, depth: 4, row_pitch: 256 };
    run(&device, ListType::Direct, |list| {
        list.copy_samples(Location::Footprint(&dst, rows), Location::Subresource(&samples, 0))?;
        list.copy_buffer_region(&dst, 7168, &src, 0, 1024)
    });
    assert_eq!(counts(read(&device, &dst, 0)), [7168, 1024, 0]);
}
