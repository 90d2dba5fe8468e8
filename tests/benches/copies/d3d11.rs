//! D3D11's small updates and discarding maps, beside `memcpy` of the same bytes.

use std::hint::black_box;

use d3dcopy_d3d11::*;
use d3dcopy_tests::noise;

use crate::timing::{alternate, milliseconds, open, shuffled};

const CALLS: u32 = 16_384;

pub fn run() {
    let bench = open(DeviceOptions::new());
    let (device, mut context) = Device::new(&bench, FeatureLevel::L11_1);
    let (bytes, order) = (noise(256, 1), shuffled(CALLS));
    let create = |desc: Desc| device.create_resource(&desc, &[]).unwrap();
    let buffer = create(Desc::new(ResourceDesc::buffer(u64::from(CALLS) * 256)));
    let atlas = create(Desc::new(ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 1024, 1024)));
    let dynamic = create(Desc::dynamic(ResourceDesc::buffer(256), BindFlags::VERTEX_BUFFER));
    let data = SubresourceData::packed(&bytes);

    type Call<'a> = &'a dyn Fn(&mut Context, u32) -> Result<(), Error>;
    let discard =
        |context: &mut Context| context.map((&dynamic, 0), MapType::WriteDiscard, MapFlags::empty())?.write(0, &bytes);
    let cases: [(&str, Call); 4] = [
        ("UpdateSubresource, buffer", &|context, place| {
            context.update_subresource((&buffer, 0), Some(Region::flat(place * 256..place * 256 + 256, 0..1)), data)
        }),
        ("UpdateSubresource, 8x8 tile", &|context, place| {
            let (x, y) = (place % 128 * 8, place / 128 * 8);
            context.update_subresource((&atlas, 0), Some(Region::flat(x..x + 8, y..y + 8)), data)
        }),
        ("Map with discard", &|context, _| discard(context)),
        ("Map with discard, and copy", &|context, place| {
            discard(context)?;
            context.copy_subresource_region((&buffer, 0), Origin::new(place * 256, 0, 0), (&dynamic, 0), None)
        }),
    ];
    println!("ns for each of {CALLS} calls of 256 bytes");
    println!("{:28}{:>16}{:>14}{:>8}", "call", "calling thread", "to the fence", "memcpy");
    let mut memory = vec![1; CALLS as usize * 256];
    for (name, call) in cases {
        let mut ours = || {
            order.iter().for_each(|&place| call(&mut context, place).unwrap());
            context.flush().unwrap();
            milliseconds(|| bench.wait_idle().unwrap())
        };
        let mut memcpy = || {
            order.iter().for_each(|&place| memory[place as usize * 256..][..256].copy_from_slice(&bytes));
            black_box(&mut memory);
            0.0
        };
        let [ours, memcpy] = alternate([&mut ours, &mut memcpy]);
        let [thread, fence, memcpy] =
            [ours.thread, ours.fence, memcpy.fence].map(|total| total * 1e6 / f64::from(CALLS));
        println!("{name:28}{thread:>16.0}{fence:>14.0}{memcpy:>8.0}");
    }
}
