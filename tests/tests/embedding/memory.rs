//! Memory from the host's allocator, and its return.

use std::collections::HashMap;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use ash::vk::{self, Handle};
use d3dcopy_tests::noise;
use d3dcopy_vk::*;

use super::support::*;
use crate::host::Host;

/// What new memory holds.
pub const POISON: u8 = 0x5a;

/// One allocation for each block, which starts some way into it.
pub struct Allocator {
    device: ash::Device,
    /// One that images can be in, too.
    visible_type: u32,
    live: Mutex<HashMap<u64, &'static str>>,
    is_full: AtomicBool,
}

impl Allocator {
    fn count(&self, purpose: &str) -> usize {
        self.live.lock().unwrap().values().filter(|&&other| other == purpose).count()
    }
}

impl MemoryAllocator for Allocator {
    fn allocate(&self, request: &MemoryRequest) -> Result<MemoryBlock, vk::Result> {
        if self.is_full.load(Ordering::Relaxed) {
            return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        }
        let offset = request.requirements.alignment;
        let info = vk::MemoryAllocateInfo::default().allocation_size(offset + request.requirements.size);
        // SAFETY: the type exists and is visible to the CPU, and the offset is inside the allocation.
        let (memory, start) = unsafe {
            let memory = self.device.allocate_memory(&info.memory_type_index(self.visible_type), None)?;
            let start = self.device.map_memory(memory, offset, vk::WHOLE_SIZE, Default::default())?;
            start.cast::<u8>().write_bytes(POISON, request.requirements.size as usize);
            (memory, start)
        };
        self.live.lock().unwrap().insert(memory.as_raw(), request.purpose);
        let mapped = NonNull::new(start.cast()).filter(|_| request.usage.is_mapped());
        Ok(MemoryBlock::new(memory, offset, mapped, memory.as_raw()))
    }

    fn free(&self, block: MemoryBlock) {
        assert!(self.live.lock().unwrap().remove(&block.token).is_some(), "a block came back twice");
        // SAFETY: the device has finished with it.
        unsafe { self.device.free_memory(block.memory, None) };
    }
}

/// A device that keeps one chunk of scratch memory, which every copy from depth to colour needs.
pub fn adopt_with_allocator(host: &Host) -> (Device, Arc<Allocator>) {
    let visible = vk::MemoryPropertyFlags::DEVICE_LOCAL
        | vk::MemoryPropertyFlags::HOST_VISIBLE
        | vk::MemoryPropertyFlags::HOST_COHERENT;
    let (device, visible_type) = (host.device.clone(), host.memory_type(!0, visible).unwrap());
    let allocator = Arc::new(Allocator { device, visible_type, live: Mutex::default(), is_full: false.into() });
    let mut adoption = adoption(host);
    adoption.allocator = Some(allocator.clone());
    let options = DeviceOptions::new().scratch_limit(1 << 20).mask_capabilities(|has| has.depth_color_copies = false);
    (try_adopt(adoption, &options).unwrap(), allocator)
}

#[test]
fn scratch_is_held_until_the_host_says_that_its_commands_have_finished() {
    let host = host();
    let (device, allocator) = adopt_with_allocator(&host);
    let (depth, floats) =
        (import(&host, &device, DEPTH, State::COPY_SOURCE), import(&host, &device, FLOATS, State::COPY_DEST));
    let slope: Vec<u8> = noise(64 * 64, 1).iter().flat_map(|&byte| (f32::from(byte) / 255.0).to_le_bytes()).collect();
    let source = create(&device, FLOATS, State::COPY_SOURCE);
    write(&device, &source, 0, &slope);
    assert_eq!(allocator.count("scratch"), 0);
    let frame = || {
        let (commands, mut recorder) = record(&host, &device);
        recorder.transition(&depth, State::COPY_SOURCE, State::COPY_DEST).unwrap();
        recorder.copy_resource(&depth, &source).unwrap();
        recorder.transition(&depth, State::COPY_DEST, State::COPY_SOURCE).unwrap();
        recorder.copy_resource(&floats, &depth).unwrap();
        finish(&host, commands, recorder)
    };

    let in_flight = [frame(), frame(), frame()];
    assert_eq!(allocator.count("scratch"), 3, "command buffers in flight share none");
    drop(in_flight);
    assert_eq!(allocator.count("scratch"), 1, "what exceeds the limit goes back to the allocator");
    let next = frame();
    assert_eq!(allocator.count("scratch"), 1, "the rest is used again");
    assert_eq!(read(&device, &floats, 0), slope);
    assert_eq!(allocator.count("resource"), 1);
    drop((device, next, depth, floats, source));
    assert_eq!(*allocator.live.lock().unwrap(), HashMap::new());
}

#[test]
fn a_full_allocator_fails_the_recorder_and_not_the_device() {
    let host = host();
    let (device, allocator) = adopt_with_allocator(&host);
    let (depth, floats) = (create(&device, DEPTH, State::COPY_SOURCE), create(&device, FLOATS, State::COPY_DEST));
    allocator.is_full.store(true, Ordering::Relaxed);
    let (_, mut recorder) = record(&host, &device);
    assert_eq!(recorder.copy_resource(&floats, &depth), Err(Error::OutOfMemory));
    assert_eq!(recorder.finish().unwrap_err(), Error::OutOfMemory);
    allocator.is_full.store(false, Ordering::Relaxed);
    assert_eq!(run(&device, ListType::Direct, |list| list.copy_resource(&floats, &depth)).route(Route::Scratch), 1);
}
