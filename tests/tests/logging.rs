//! What reaches `log`. This file has a process, and so a logger, to itself.

use std::sync::Mutex;

use d3dcopy_tests::Bench;
use d3dcopy_vk::ash::vk;
use d3dcopy_vk::*;

struct Lines(Mutex<Vec<String>>);

impl log::Log for Lines {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        self.0.lock().unwrap().push(record.args().to_string());
    }

    fn flush(&self) {}
}

static LINES: Lines = Lines(Mutex::new(Vec::new()));

#[test]
fn a_finding_is_logged_once_for_its_kind_and_the_layer_every_time() {
    log::set_logger(&LINES).unwrap();
    log::set_max_level(log::LevelFilter::Warn);
    let logged = |text: &str| LINES.0.lock().unwrap().iter().filter(|line| line.contains(text)).count();
    let bench = Bench::compatible();
    let texture = |format| bench.create(ResourceDesc::texture_2d(format, 4, 4), ResourceStates::COMMON);
    let (wide, narrow) = (texture(Format::R16G16B16A16_FLOAT), texture(Format::R10G10B10A2_UNORM));
    bench.run(|list| {
        (0..100).for_each(|_| assert!(list.copy_resource(&narrow, &wide).is_err()));
        list.copy_resource(&wide, &wide)
    });
    assert_eq!((logged("BlockSizeMismatch"), logged("SameResource"), bench.watch.take_findings().len()), (1, 1, 101));

    let device = bench.vulkan().device;
    for _ in 0..2 {
        let no_usage = vk::BufferCreateInfo::default().size(4);
        // SAFETY: the layer reports the missing usage, and the drivers ignore it.
        unsafe { device.destroy_buffer(device.create_buffer(&no_usage, None).unwrap_or_default(), None) };
    }
    assert_eq!((logged("VUID-VkBufferCreateInfo"), bench.watch.take_messages().len()), (2, 2));
}
