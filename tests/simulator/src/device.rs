//! A device: lavapipe's, with the simulator's queues on it.

use std::ffi::CStr;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use ash::vk;

use crate::adapter::{self, Adapter};
use crate::engine::Engine;
use crate::queue::Queue;
use crate::runner::Runner;
use crate::support::{Callbacks, Table, lock, slice};

pub struct Device {
    pub adapter: Arc<Adapter>,
    /// lavapipe's own functions.
    pub real: ash::Device,
    pub swapchains: ash::khr::swapchain::Device,
    /// lavapipe's one queue.
    pub real_queue: Mutex<vk::Queue>,
    pub queues: Vec<Queue>,
    pub engine: Arc<Engine>,
    /// The bytes that are allocated in each memory heap.
    pub allocated: [AtomicU64; 3],
    thread: Mutex<Option<JoinHandle<()>>>,
}

static DEVICES: Table<vk::Device, Arc<Device>> = Table::new();

pub fn get(handle: vk::Device) -> Arc<Device> {
    DEVICES.get(handle)
}

pub unsafe extern "system" fn create(
    physical: vk::PhysicalDevice,
    info: &vk::DeviceCreateInfo<'_>,
    _: Callbacks,
    out: &mut vk::Device,
) -> vk::Result {
    let adapter = adapter::get(physical);
    // SAFETY: valid usage gives so many C strings.
    let (subset, extensions): (Vec<_>, Vec<_>) = unsafe {
        let names = slice(info.pp_enabled_extension_names, info.enabled_extension_count).iter().copied();
        names.partition(|&name| CStr::from_ptr(name) == ash::khr::portability_subset::NAME)
    };
    // VUID-VkDeviceCreateInfo-pProperties-04451
    if adapter.options.portability && subset.is_empty() {
        return vk::Result::ERROR_INITIALIZATION_FAILED;
    }
    let one_queue = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let info = info.queue_create_infos(&one_queue).enabled_extension_names(&extensions);
    // SAFETY: lavapipe has this queue, and valid usage covers the rest.
    let (real, queue) = match unsafe { adapter.instance.create_device(physical, &info, None) } {
        // SAFETY: the device has just been created with it.
        Ok(real) => (real.clone(), unsafe { real.get_device_queue(0, 0) }),
        Err(error) => return error,
    };
    *out = real.handle();
    let queues = Queue::all(*out, adapter.options);
    let device = Arc::new(Device {
        swapchains: ash::khr::swapchain::Device::new(&adapter.instance, &real),
        real,
        real_queue: Mutex::new(queue),
        engine: Arc::new(Engine::new(adapter.options.seed, queues.iter().map(|queue| queue.family))),
        queues,
        allocated: Default::default(),
        thread: Mutex::default(),
        adapter,
    });
    let (mut runner, engine) = (Runner::new(device.clone()), device.engine.clone());
    *lock(&device.thread) = Some(std::thread::spawn(move || {
        // Without this thread every wait would hang.
        let serve = std::panic::AssertUnwindSafe(|| engine.serve(|commands| runner.run(commands)));
        std::panic::catch_unwind(serve).unwrap_or_else(|_| std::process::abort());
    }));
    DEVICES.insert(*out, device);
    vk::Result::SUCCESS
}

pub unsafe extern "system" fn destroy(handle: vk::Device, _: Callbacks) {
    let Some(device) = DEVICES.remove(handle) else { return };
    device.engine.close();
    if let Some(thread) = lock(&device.thread).take() {
        thread.join().expect("a panic ends the process");
    }
    // SAFETY: valid usage leaves none of the caller's objects, and the thread has destroyed its own.
    unsafe { device.real.destroy_device(None) };
}
