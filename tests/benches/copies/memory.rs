//! Our own memory for each resource: to exist, and to be in a list. The driver's is not counted.

use d3dcopy_tests::HeapMeter;
use d3dcopy_vk::{ResourceStates as States, *};

use crate::timing::open;

const COUNT: u64 = 1000;

/// The peak of the bytes that `work` allocates, for each resource.
fn each<T>(work: impl FnOnce() -> T) -> (T, i64) {
    let before = HeapMeter::reset_peak();
    (work(), (HeapMeter::now().peak - before) / COUNT as i64)
}

pub fn run() {
    let image = ResourceDesc::texture_2d(Format::R8_UINT, 4, 4);
    println!("{:34}{:>10}{:>12}", "bytes for each resource", "created", "in a list");
    for (name, desc, places) in [
        ("buffer", ResourceDesc::buffer(256), None),
        ("texture", image, None),
        ("texture of 768 subresources", image.with_mips(3).with_array_size(256), None),
        ("placed buffer", ResourceDesc::buffer(256), Some(COUNT)),
        ("placed texture with 124 aliases", image, Some(8)),
    ] {
        let bench = open(DeviceOptions::new());
        let heap = bench.create_heap(&HeapDesc::new(COUNT << 16, HeapType::Default)).unwrap();
        let create = |index: u64| match places {
            None => bench.create(desc, States::COPY_DEST),
            Some(places) => {
                let mut desc = desc;
                desc.width += index / places;
                bench.create_placed_resource(&heap, (index % places) << 16, &desc, States::COPY_DEST).unwrap()
            }
        };
        let (resources, created) = each(|| (0..COUNT).map(create).collect::<Vec<_>>());
        let (src, mut list) = (bench.upload(&[0; 256]), bench.create_command_list(ListType::Direct));
        let texel = Footprint { offset: 0, format: image.format, width: 1, height: 1, depth: 1, row_pitch: 256 };
        let ((), in_list) = each(|| {
            for resource in &resources {
                let (to, from) = (Location::Subresource(resource, 0), Location::Footprint(&src, texel));
                match desc.is_buffer() {
                    true => list.copy_buffer_region(resource, 0, &src, 0, 1),
                    false => list.copy_texture_region(to, Origin::ZERO, from, None),
                }
                .unwrap();
            }
            list.close().unwrap();
        });
        println!("{name:34}{created:>10}{in_list:>12}");
    }
}
