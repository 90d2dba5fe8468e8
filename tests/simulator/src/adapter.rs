//! What the physical device says of itself.

use std::ffi::{CStr, c_char};
use std::sync::Arc;

use ash::vk::{self, QueueFlags, SampleCountFlags as Samples};

use crate::entry::lavapipe;
use crate::options::Options;
use crate::support::{Callbacks, Table, chained, enumerate};

/// Each family's abilities, and how many queues it has.
pub fn families_of(options: Options) -> Vec<(QueueFlags, u32)> {
    let sparse = if options.sparse_family { QueueFlags::empty() } else { QueueFlags::SPARSE_BINDING };
    let compute = QueueFlags::COMPUTE | QueueFlags::TRANSFER | sparse;
    let usual = [(QueueFlags::GRAPHICS | compute, 1), (compute, 2), (QueueFlags::TRANSFER, 2)];
    usual.into_iter().chain(options.sparse_family.then_some((QueueFlags::SPARSE_BINDING, 1))).collect()
}

/// `bufferImageGranularity`: a buffer and an image within one page of this size disturb one another.
pub const PAGE: u64 = 64 << 10;

const MAINTENANCE_8: &CStr = c"VK_KHR_maintenance8";

/// Those of lavapipe's extensions that need nothing more from the simulator.
const EXTENSIONS: [&CStr; 9] = [
    c"VK_KHR_swapchain",
    MAINTENANCE_8,
    c"VK_EXT_depth_range_unrestricted",
    c"VK_EXT_shader_stencil_export",
    c"VK_KHR_copy_commands2",
    c"VK_KHR_dynamic_rendering",
    c"VK_KHR_image_format_list",
    c"VK_KHR_synchronization2",
    c"VK_KHR_timeline_semaphore",
];

pub struct Adapter {
    /// lavapipe's own functions.
    pub instance: ash::Instance,
    pub surfaces: ash::khr::surface::InstanceFn,
    pub options: Options,
}

/// An entry outlives its instance, until another physical device has the same address.
static ADAPTERS: Table<vk::PhysicalDevice, Arc<Adapter>> = Table::new();

pub fn get(physical: vk::PhysicalDevice) -> Arc<Adapter> {
    ADAPTERS.get(physical)
}

pub unsafe extern "system" fn create_instance(
    info: &vk::InstanceCreateInfo<'_>,
    _: Callbacks,
    out: &mut vk::Instance,
) -> vk::Result {
    // The simulator itself uses Vulkan 1.3.
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
    let info = vk::InstanceCreateInfo { p_application_info: &application, flags: Default::default(), ..*info };
    // SAFETY: valid usage covers the structure, and the other calls take the instance that lavapipe has just made.
    unsafe {
        let entry = ash::EntryFnV1_0::load(|name| lavapipe(vk::Instance::null(), name));
        let result = (entry.create_instance)(&info, std::ptr::null(), out);
        if result == vk::Result::SUCCESS {
            let instance = ash::Instance::load_with(|name| lavapipe(*out, name), *out);
            let surfaces = ash::khr::surface::InstanceFn::load(|name| lavapipe(*out, name));
            let adapter = Arc::new(Adapter { instance, surfaces, options: Options::current() });
            for physical in adapter.instance.enumerate_physical_devices().unwrap_or_default() {
                ADAPTERS.insert(physical, adapter.clone());
            }
        }
        result
    }
}

pub unsafe extern "system" fn extensions(
    physical: vk::PhysicalDevice,
    _layer: *const c_char,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    let Adapter { instance, options, .. } = &*get(physical);
    // SAFETY: valid usage gives a live physical device.
    let mut all = unsafe { instance.enumerate_device_extension_properties(physical) }.unwrap_or_default();
    let is_kept = |name: &CStr| EXTENSIONS.contains(&name) && !(options.no_maintenance8 && name == MAINTENANCE_8);
    all.retain(|extension| extension.extension_name_as_c_str().is_ok_and(is_kept));
    let subset = vk::ExtensionProperties::default().spec_version(1).extension_name(ash::khr::portability_subset::NAME);
    all.extend(subset.ok().filter(|_| options.portability));
    // SAFETY: valid usage gives the room.
    unsafe { enumerate(&all, count, out, |out, extension| *out = *extension) }
}

pub unsafe extern "system" fn features2(physical: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceFeatures2<'_>) {
    // SAFETY: valid usage gives a live physical device and a chain to fill.
    unsafe {
        get(physical).instance.get_physical_device_features2(physical, out);
        if let Some(subset) = chained::<vk::PhysicalDevicePortabilitySubsetFeaturesKHR<'_>>(out.p_next) {
            *subset = vk::PhysicalDevicePortabilitySubsetFeaturesKHR { p_next: subset.p_next, ..Default::default() };
        }
    }
}

/// Two samples are held as lavapipe's four; see `spirv::doubling_sample_mask`.
fn sample_counts(real: Samples, options: Options, is_integer: bool) -> Samples {
    match real.contains(Samples::TYPE_4) && !(is_integer && options.no_integer_samples) {
        true => Samples::TYPE_1 | Samples::TYPE_2 | Samples::TYPE_4,
        false => Samples::TYPE_1,
    }
}

/// The count that lavapipe is given in place of the caller's.
pub fn real_samples(samples: Samples) -> Samples {
    if samples == Samples::TYPE_2 { Samples::TYPE_4 } else { samples }
}

pub unsafe extern "system" fn properties(physical: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceProperties) {
    let Adapter { instance, options, .. } = &*get(physical);
    // SAFETY: valid usage gives a live physical device.
    let real = unsafe { instance.get_physical_device_properties(physical) };
    let samples = sample_counts(Samples::TYPE_4, *options, false);
    *out = real.device_name(c"Simulated GPU over llvmpipe").expect("the name is short");
    out.api_version = vk::make_api_version(0, 1, 3, vk::api_version_patch(real.api_version));
    out.device_type =
        if options.unified { vk::PhysicalDeviceType::INTEGRATED_GPU } else { vk::PhysicalDeviceType::DISCRETE_GPU };
    out.limits = vk::PhysicalDeviceLimits {
        buffer_image_granularity: PAGE,
        non_coherent_atom_size: 256,
        min_storage_buffer_offset_alignment: 256,
        min_uniform_buffer_offset_alignment: 256,
        min_texel_buffer_offset_alignment: 256,
        max_memory_allocation_count: 4096,
        timestamp_compute_and_graphics: (!options.graphics_timestamps).into(),
        framebuffer_color_sample_counts: samples,
        framebuffer_depth_sample_counts: samples,
        framebuffer_stencil_sample_counts: samples,
        sampled_image_color_sample_counts: samples,
        sampled_image_depth_sample_counts: samples,
        sampled_image_stencil_sample_counts: samples,
        sampled_image_integer_sample_counts: sample_counts(Samples::TYPE_4, *options, true),
        ..real.limits
    };
}

pub unsafe extern "system" fn properties2(physical: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceProperties2<'_>) {
    let Adapter { instance, options, .. } = &*get(physical);
    // SAFETY: valid usage gives a live physical device and a chain to fill.
    unsafe {
        instance.get_physical_device_properties2(physical, out);
        properties(physical, &mut out.properties);
        if let Some(vulkan_12) = chained::<vk::PhysicalDeviceVulkan12Properties<'_>>(out.p_next) {
            vulkan_12.framebuffer_integer_color_sample_counts = sample_counts(Samples::TYPE_4, *options, true);
        }
    }
}

fn family_properties(options: Options) -> Vec<vk::QueueFamilyProperties> {
    let properties = families_of(options).into_iter().map(|(queue_flags, queue_count)| {
        let side = if queue_flags == QueueFlags::TRANSFER { options.granularity } else { 1 };
        let has_timestamps = queue_flags.contains(QueueFlags::GRAPHICS) || !options.graphics_timestamps;
        vk::QueueFamilyProperties {
            queue_flags,
            queue_count,
            timestamp_valid_bits: if has_timestamps { options.timestamp_bits } else { 0 },
            min_image_transfer_granularity: vk::Extent3D { width: side, height: side, depth: side },
        }
    });
    properties.collect()
}

pub unsafe extern "system" fn families(
    physical: vk::PhysicalDevice,
    count: &mut u32,
    out: *mut vk::QueueFamilyProperties,
) {
    // SAFETY: valid usage gives the room.
    let _ = unsafe { enumerate(&family_properties(get(physical).options), count, out, |out, family| *out = *family) };
}

pub unsafe extern "system" fn families2(
    physical: vk::PhysicalDevice,
    count: &mut u32,
    out: *mut vk::QueueFamilyProperties2<'_>,
) {
    let families = family_properties(get(physical).options);
    // SAFETY: valid usage gives the room.
    let _ = unsafe { enumerate(&families, count, out, |out, family| out.queue_family_properties = *family) };
}

pub unsafe extern "system" fn image_format(
    physical: vk::PhysicalDevice,
    format: vk::Format,
    ty: vk::ImageType,
    tiling: vk::ImageTiling,
    usage: vk::ImageUsageFlags,
    flags: vk::ImageCreateFlags,
    out: &mut vk::ImageFormatProperties,
) -> vk::Result {
    let info = vk::PhysicalDeviceImageFormatInfo2 { format, ty, tiling, usage, flags, ..Default::default() };
    let mut answer = vk::ImageFormatProperties2::default();
    // SAFETY: this asks the same question.
    let result = unsafe { image_format2(physical, &info, &mut answer) };
    *out = answer.image_format_properties;
    result
}

pub unsafe extern "system" fn image_format2(
    physical: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceImageFormatInfo2<'_>,
    out: &mut vk::ImageFormatProperties2<'_>,
) -> vk::Result {
    let Adapter { instance, options, .. } = &*get(physical);
    // SAFETY: the arguments are passed on as they came.
    if let Err(error) = unsafe { instance.get_physical_device_image_format_properties2(physical, info, out) } {
        return error;
    }
    let name = format!("{:?}", info.format);
    let is_integer = name.contains("INT") && !name.contains("S8_UINT");
    let counts = &mut out.image_format_properties.sample_counts;
    *counts = sample_counts(*counts, *options, is_integer);
    vk::Result::SUCCESS
}
