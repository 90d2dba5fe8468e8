//! A Vulkan device of the test's own, under the validation layer, with `libd3dcopy` on it.

use std::ffi::{CStr, c_char, c_void};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use d3dcopy_tests::Bench;
use d3dcopy_vk::ash::{self, vk};
use d3dcopy_vk::{DeviceRequirements, OptionalFeatures};

use super::{ok, sized};
use crate::device::*;

/// What the callbacks see.
pub struct Shared {
    pub raw: ash::Device,
    memory: vk::PhysicalDeviceMemoryProperties,
    pub log: Mutex<Vec<(u32, String)>>,
    pub allocated: AtomicU64,
    pub is_out_of_memory: AtomicBool,
}

impl Shared {
    pub fn allocate(&self, requirements: vk::MemoryRequirements, flags: vk::MemoryPropertyFlags) -> vk::DeviceMemory {
        let suits = |&index: &u32| {
            requirements.memory_type_bits >> index & 1 != 0
                && self.memory.memory_types[index as usize].property_flags.contains(flags)
        };
        let info = vk::MemoryAllocateInfo::default().memory_type_index((0..32).find(suits).unwrap());
        unsafe { self.raw.allocate_memory(&info.allocation_size(requirements.size), None) }.unwrap()
    }
}

unsafe extern "C" fn allocate(user: *mut c_void, block: *mut d3dcopy_allocation) -> vk::Result {
    let (shared, block) = unsafe { (&*user.cast::<Shared>(), &mut *block) };
    if shared.is_out_of_memory.load(Relaxed) {
        return vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;
    }
    (block.memory, block.token) = (shared.allocate(block.requirements, Default::default()), block.requirements.size);
    shared.allocated.fetch_add(block.token, Relaxed);
    vk::Result::SUCCESS
}

unsafe extern "C" fn release(user: *mut c_void, block: *const d3dcopy_allocation) {
    let (shared, block) = unsafe { (&*user.cast::<Shared>(), &*block) };
    shared.allocated.fetch_sub(block.token, Relaxed);
    unsafe { shared.raw.free_memory(block.memory, None) }
}

unsafe extern "C" fn log(user: *mut c_void, level: u32, message: *const c_char) {
    let (shared, message) = unsafe { (&*user.cast::<Shared>(), CStr::from_ptr(message)) };
    shared.log.lock().unwrap().push((level, message.to_string_lossy().into_owned()));
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    pub has_separate_layouts: bool,
    pub has_extensions: bool,
    /// Its resources are shared among all families, and calls go to the weakest that can run them.
    pub uses_all_queues: bool,
    pub scratch_limit: u64,
}

pub struct Gpu {
    pub library: *mut d3dcopy_device,
    pub shared: Box<Shared>,
    pub traits: Traits,
    pub enabled: OptionalFeatures,
    /// The families that it uses, the strongest first, with their flags.
    pub families: Vec<(u32, vk::QueueFlags)>,
    _entry: ash::Entry,
    /// It owns the instance, and fails the test if the layer speaks.
    pub bench: Bench,
}

impl Gpu {
    pub fn new(traits: Traits) -> Self {
        let (bench, entry) = (Bench::strict(), unsafe { ash::Entry::load() }.unwrap());
        let (instance, physical) = (bench.vulkan().instance, bench.vulkan().physical_device);
        let mut wanted = unsafe { DeviceRequirements::query(instance, physical) }.unwrap();
        let has = &mut wanted.optional;
        if !traits.has_extensions {
            (has.maintenance8, has.unrestricted_depth, has.stencil_export) = (false, false, false);
        }
        let properties = unsafe { instance.get_physical_device_queue_family_properties(physical) };
        let families = &bench.vulkan().queue_families
            [..if traits.uses_all_queues { bench.vulkan().queue_families.len() } else { 1 }];
        let queue = |&family| vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0]);
        let queues: Vec<_> = families.iter().map(queue).collect();
        let (mut core, mut vulkan_12, mut vulkan_13) = Default::default();
        wanted.enable_features(&mut core, &mut vulkan_12, &mut vulkan_13);
        (vulkan_12.timeline_semaphore, vulkan_12.separate_depth_stencil_layouts) =
            (0, traits.has_separate_layouts.into());
        let (extensions, mut maintenance8) = (wanted.extensions(), wanted.maintenance8_features());
        let extensions: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let mut info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extensions);
        info = info.enabled_features(&core).push_next(&mut vulkan_12).push_next(&mut vulkan_13);
        if let Some(maintenance8) = &mut maintenance8 {
            info = info.push_next(maintenance8);
        }
        let shared = Box::new(Shared {
            raw: unsafe { instance.create_device(physical, &info, None) }.unwrap(),
            memory: unsafe { instance.get_physical_device_memory_properties(physical) },
            log: Mutex::default(),
            allocated: 0.into(),
            is_out_of_memory: false.into(),
        });
        let enabled = wanted.optional;
        let features = [
            (traits.has_separate_layouts, D3DCOPY_FEATURE_SEPARATE_DEPTH_STENCIL_LAYOUTS),
            (enabled.block_compression, D3DCOPY_FEATURE_TEXTURE_COMPRESSION_BC),
            (enabled.unrestricted_depth, D3DCOPY_FEATURE_DEPTH_RANGE_UNRESTRICTED),
            (enabled.stencil_export, D3DCOPY_FEATURE_SHADER_STENCIL_EXPORT),
            (enabled.maintenance8, D3DCOPY_FEATURE_MAINTENANCE_8),
            (true, D3DCOPY_FEATURE_DEBUG_UTILS),
        ];
        let info = sized!(d3dcopy_device_info {
            features: features.iter().map(|&(has, bit)| u32::from(has) * bit).sum(),
            get_instance_proc_addr: Some(entry.static_fn().get_instance_proc_addr),
            instance: instance.handle(),
            physical_device: physical,
            device: shared.raw.handle(),
            scratch_limit: traits.scratch_limit,
            user: std::ptr::from_ref(&*shared).cast_mut().cast(),
            allocate: Some(allocate),
            release: Some(release),
            log: Some(log),
        });
        let mut library = std::ptr::null_mut();
        ok(unsafe { d3dcopy_create_device(&info, &mut library) });
        let families = families.iter().map(|&family| (family, properties[family as usize].queue_flags)).collect();
        Self { library, shared, traits, enabled, families, _entry: entry, bench }
    }

    pub fn supports(&self, format: vk::Format, features: vk::FormatFeatureFlags) -> bool {
        let vulkan = self.bench.vulkan();
        let has = unsafe { vulkan.instance.get_physical_device_format_properties(vulkan.physical_device, format) };
        has.optimal_tiling_features.contains(features)
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        unsafe { d3dcopy_destroy_device(self.library) };
        assert!(self.shared.allocated.load(Relaxed) == 0 || std::thread::panicking(), "memory has not been released");
        unsafe { self.shared.raw.destroy_device(None) };
    }
}
