//! The host's device, with its allocator and its log.

use std::ffi::{CStr, CString, c_char, c_void};
use std::sync::Arc;

use d3dcopy_vk::ash::vk::{
    Device as VkDevice, DeviceMemory as VkDeviceMemory, DeviceSize as VkDeviceSize, Extent3D as VkExtent3D,
    Format as VkFormat, ImageCreateFlags as VkImageCreateFlags, ImageType as VkImageType,
    ImageUsageFlags as VkImageUsageFlags, Instance as VkInstance, MemoryRequirements as VkMemoryRequirements,
    PhysicalDevice as VkPhysicalDevice, Result as VkResult, SampleCountFlags as VkSampleCountFlagBits,
};
use d3dcopy_vk::untracked::{Device, HostDevice};
use d3dcopy_vk::{DeviceOptions, MemoryAllocator, MemoryBlock, MemoryRequest, OptionalFeatures, Outcome, ash};

use crate::argument::{array, exclusive, growing, input, output, shared};
use crate::failure::{Answer, D3DCOPY_ERROR_UNSUPPORTED, Failure, d3dcopy_result, guarded};
use crate::resource::d3dcopy_resource_desc;

/// Vulkan's own type, or null.
///
/// cbindgen:ignore
type PFN_vkGetInstanceProcAddr = Option<ash::vk::PFN_vkGetInstanceProcAddr>;

/// `separateDepthStencilLayouts`. Without it, depth and stencil change their layout together.
pub const D3DCOPY_FEATURE_SEPARATE_DEPTH_STENCIL_LAYOUTS: u32 = 0x1;
/// `textureCompressionBC`.
pub const D3DCOPY_FEATURE_TEXTURE_COMPRESSION_BC: u32 = 0x2;
/// `VK_EXT_depth_range_unrestricted`. Without it, float depth is clamped to 0..1 when it is written.
pub const D3DCOPY_FEATURE_DEPTH_RANGE_UNRESTRICTED: u32 = 0x4;
/// `VK_EXT_shader_stencil_export`.
pub const D3DCOPY_FEATURE_SHADER_STENCIL_EXPORT: u32 = 0x8;
/// `VK_KHR_maintenance8`, with its feature.
pub const D3DCOPY_FEATURE_MAINTENANCE_8: u32 = 0x10;
/// `imageViewFormatReinterpretation`, on a device with `VK_KHR_portability_subset`.
pub const D3DCOPY_FEATURE_IMAGE_VIEW_FORMAT_REINTERPRETATION: u32 = 0x20;
/// `VK_EXT_debug_utils`, on the instance.
pub const D3DCOPY_FEATURE_DEBUG_UTILS: u32 = 0x40;

/// A call has failed.
pub const D3DCOPY_LOG_ERROR: u32 = 1;
/// A call has broken a rule that `D3DCOPY_COMPATIBLE` tolerates.
pub const D3DCOPY_LOG_WARNING: u32 = 2;

/// Memory that the host's allocator hands out. Only the device uses it.
#[repr(C)]
#[derive(Default)]
pub struct d3dcopy_allocation {
    pub size: u32,
    /// Set by the library: not 0 if it is for a buffer, as `bufferImageGranularity` counts.
    pub linear: u32,
    /// Set by the library, until `allocate` returns.
    pub requirements: VkMemoryRequirements,
    /// This and the next two are set by `allocate`, and given back to `release`.
    pub memory: VkDeviceMemory,
    pub offset: VkDeviceSize,
    pub token: u64,
}

/// The host's device. It has Vulkan 1.3, on an instance for 1.3 or later, with `synchronization2` and `dynamicRendering`.
///
/// A callback runs on the thread whose call needs it, so several may run at once. It must not call the library or throw.
#[repr(C)]
#[derive(Default)]
pub struct d3dcopy_device_info {
    pub size: u32,
    /// The `D3DCOPY_FEATURE_` bits of what else was enabled. Nothing else is used.
    pub features: u32,
    /// Every Vulkan function is loaded through this.
    pub get_instance_proc_addr: PFN_vkGetInstanceProcAddr,
    pub instance: VkInstance,
    pub physical_device: VkPhysicalDevice,
    pub device: VkDevice,
    /// About the most scratch memory for one command buffer, in bytes; 0 for 64 MiB. It is allocated as calls need it.
    pub scratch_limit: VkDeviceSize,
    /// The first argument of each callback.
    pub user: *mut c_void,
    /// The source of all our memory. If this and `release` are null, the library calls `vkAllocateMemory` itself.
    pub allocate: Option<unsafe extern "C" fn(user: *mut c_void, allocation: *mut d3dcopy_allocation) -> VkResult>,
    pub release: Option<unsafe extern "C" fn(user: *mut c_void, allocation: *const d3dcopy_allocation)>,
    /// Hears of each recorded call that breaks a rule or fails, with a `D3DCOPY_LOG_` level. It may be null.
    pub log: Option<unsafe extern "C" fn(user: *mut c_void, level: u32, message: *const c_char)>,
}

/// An image as it must be created for every call to work. Add your own usage, flags and view formats.
#[repr(C)]
#[derive(Default)]
pub struct d3dcopy_image_info {
    pub size: u32,
    /// How many images the texture takes. It is 0, and the rest is too, if only a buffer can hold it.
    pub image_count: u32,
    pub image_type: VkImageType,
    pub format: VkFormat,
    pub extent: VkExtent3D,
    pub mip_levels: u32,
    pub array_layers: u32,
    pub samples: VkSampleCountFlagBits,
    pub usage: VkImageUsageFlags,
    pub flags: VkImageCreateFlags,
    /// What a `VkImageFormatListCreateInfo` must have, if the image is given one.
    pub view_format_count: u32,
    pub view_formats: [VkFormat; 4],
}

growing!(d3dcopy_device_info, d3dcopy_image_info);

/// The host's `user` pointer.
#[derive(Clone, Copy)]
struct User(*mut c_void);

// SAFETY: the header tells the host that its callbacks run on any thread.
unsafe impl Send for User {}
// SAFETY: as above.
unsafe impl Sync for User {}

#[derive(Clone, Copy)]
pub(crate) struct Log(User, Option<unsafe extern "C" fn(*mut c_void, u32, *const c_char)>);

impl Log {
    pub fn say(&self, level: u32, message: impl FnOnce() -> String) {
        if let Self(user, Some(log)) = self {
            let message = CString::new(message()).unwrap_or_default();
            // SAFETY: the host has given this function for this pointer, and the text outlives the call.
            unsafe { log(user.0, level, message.as_ptr()) }
        }
    }
}

struct Allocator {
    user: User,
    allocate: unsafe extern "C" fn(*mut c_void, *mut d3dcopy_allocation) -> VkResult,
    release: unsafe extern "C" fn(*mut c_void, *const d3dcopy_allocation),
}

const ALLOCATION_SIZE: u32 = size_of::<d3dcopy_allocation>() as u32;

impl MemoryAllocator for Allocator {
    fn allocate(&self, request: &MemoryRequest) -> Result<MemoryBlock, VkResult> {
        let (linear, requirements) = (request.linear.into(), request.requirements);
        let mut block = d3dcopy_allocation { size: ALLOCATION_SIZE, linear, requirements, ..Default::default() };
        // SAFETY: the host has given this function for this pointer.
        unsafe { (self.allocate)(self.user.0, &mut block) }.result()?;
        match block.memory == VkDeviceMemory::null() {
            true => Err(VkResult::ERROR_OUT_OF_DEVICE_MEMORY),
            false => Ok(MemoryBlock::new(block.memory, block.offset, None, block.token)),
        }
    }

    fn free(&self, MemoryBlock { memory, offset, token, .. }: MemoryBlock) {
        let block = d3dcopy_allocation { size: ALLOCATION_SIZE, memory, offset, token, ..Default::default() };
        // SAFETY: as above.
        unsafe { (self.release)(self.user.0, &block) }
    }
}

/// The pipelines and the allocator that recorders share. Any thread may use it.
pub struct d3dcopy_device {
    pub(crate) device: Device,
    pub(crate) log: Log,
}

impl d3dcopy_device_info {
    /// # Safety
    /// The handles are null or live, and belong together.
    unsafe fn load(&self) -> Answer<(ash::Instance, ash::Device)> {
        let has_handles = self.instance != VkInstance::null()
            && self.physical_device != VkPhysicalDevice::null()
            && self.device != VkDevice::null();
        let Some(get_instance_proc_addr) = self.get_instance_proc_addr.filter(|_| has_handles) else {
            return Err(Failure::invalid(
                "vkGetInstanceProcAddr, the instance, the physical device or the device is null",
            ));
        };
        // A function that is missing would abort the process when it is called.
        let need = |is_there: bool, name: &CStr| match is_there {
            true => Ok(()),
            false => {
                Err(Failure::new(D3DCOPY_ERROR_UNSUPPORTED, format_args!("{name:?} is missing; Vulkan 1.3 is needed")))
            }
        };
        // SAFETY: the caller vouches for the handles.
        unsafe {
            for name in [c"vkGetDeviceProcAddr", c"vkGetPhysicalDeviceProperties2"] {
                need(get_instance_proc_addr(self.instance, name.as_ptr()).is_some(), name)?;
            }
            let instance = ash::Instance::load(&ash::StaticFn { get_instance_proc_addr }, self.instance);
            for name in [c"vkCmdPipelineBarrier2", c"vkCmdCopyBuffer2", c"vkCmdBeginRendering"] {
                need(instance.get_device_proc_addr(self.device, name.as_ptr()).is_some(), name)?;
            }
            for name in [c"vkGetPhysicalDeviceToolProperties", c"vkEnumerateDeviceLayerProperties"] {
                need(get_instance_proc_addr(self.instance, name.as_ptr()).is_some(), name)?;
            }
            if self.features & D3DCOPY_FEATURE_DEBUG_UTILS != 0 {
                let name = c"vkSetDebugUtilsObjectNameEXT";
                need(instance.get_device_proc_addr(self.device, name.as_ptr()).is_some(), name)?;
            }
            let device = ash::Device::load(instance.fp_v1_0(), self.device);
            Ok((instance, device))
        }
    }

    /// # Safety
    /// All is as the header says.
    unsafe fn adopt(&self) -> Answer<d3dcopy_device> {
        if self.features >= D3DCOPY_FEATURE_DEBUG_UTILS * 2 {
            return Err(Failure::unknown("set of features", self.features));
        }
        let (has, user, mut enabled) =
            (|bit: u32| self.features & bit != 0, User(self.user), OptionalFeatures::default());
        enabled.block_compression = has(D3DCOPY_FEATURE_TEXTURE_COMPRESSION_BC);
        enabled.unrestricted_depth = has(D3DCOPY_FEATURE_DEPTH_RANGE_UNRESTRICTED);
        enabled.stencil_export = has(D3DCOPY_FEATURE_SHADER_STENCIL_EXPORT);
        enabled.maintenance8 = has(D3DCOPY_FEATURE_MAINTENANCE_8);
        enabled.view_reinterpretation = has(D3DCOPY_FEATURE_IMAGE_VIEW_FORMAT_REINTERPRETATION);
        // SAFETY: the caller's promise.
        let (instance, device) = unsafe { self.load() }?;
        let mut host = HostDevice::new(&instance, self.physical_device, &device, enabled);
        host.separate_depth_stencil_layouts = has(D3DCOPY_FEATURE_SEPARATE_DEPTH_STENCIL_LAYOUTS);
        host.debug_utils = has(D3DCOPY_FEATURE_DEBUG_UTILS);
        host.allocator = match (self.allocate, self.release) {
            (Some(allocate), Some(release)) => Some(Arc::new(Allocator { user, allocate, release })),
            (None, None) => None,
            _ => return Err(Failure::invalid("only one of allocate and release is null")),
        };
        let log = Log(user, self.log);
        // A refusal is logged as the error that it becomes.
        let mut options = DeviceOptions::new().on_finding(move |finding| {
            if finding.outcome() != Outcome::Refused {
                log.say(D3DCOPY_LOG_WARNING, || finding.to_string());
            }
        });
        if self.scratch_limit != 0 {
            options = options.scratch_limit(self.scratch_limit);
        }
        // SAFETY: the header asks of the host what this function does.
        Ok(d3dcopy_device { device: unsafe { Device::adopt(host, &options) }?, log })
    }
}

/// Adopts the host's device. The library never submits, starts a thread, or destroys anything of the host's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn d3dcopy_create_device(
    info: *const d3dcopy_device_info,
    device: *mut *mut d3dcopy_device,
) -> d3dcopy_result {
    // SAFETY: the caller vouches for the pointers.
    guarded(|| unsafe {
        let result = exclusive(device, "place for the device")?;
        *result = std::ptr::null_mut();
        *result = Box::into_raw(Box::new(input(info)?.adopt()?));
        Ok(())
    })
}

/// Its Vulkan objects go with it, or with the last of its recorders. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn d3dcopy_destroy_device(device: *mut d3dcopy_device) {
    // SAFETY: `d3dcopy_create_device` has made it, and the caller gives it up.
    unsafe { destroy(device) }
}

/// # Safety
/// It is null, or a box that nothing uses any more.
pub(crate) unsafe fn destroy<T>(object: *mut T) {
    guarded(|| {
        // SAFETY: the caller's promise.
        drop((!object.is_null()).then(|| unsafe { Box::from_raw(object) }));
        Ok(())
    });
}

/// Says what image `index` of a texture needs. `formats` has the host's format for each image; with none, we choose.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn d3dcopy_get_image_info(
    device: *const d3dcopy_device,
    desc: *const d3dcopy_resource_desc,
    format_count: u32,
    formats: *const VkFormat,
    index: u32,
    info: *mut d3dcopy_image_info,
) -> d3dcopy_result {
    guarded(|| {
        // SAFETY: the caller vouches for the pointers.
        let (device, desc, formats, info) = unsafe {
            (shared(device, "device")?, input(desc)?, array(formats, format_count, "array of formats")?, output(info)?)
        };
        let images = device.device.images_for(desc.description()?, formats)?;
        *info = d3dcopy_image_info { size: info.size, image_count: images.len() as u32, ..Default::default() };
        let Some(image) = images.get(index as usize) else {
            return if index == 0 { Ok(()) } else { Err(Failure::invalid("the texture has no image with this index")) };
        };
        (info.image_type, info.format, info.extent) = (image.image_type, image.format, image.extent);
        (info.mip_levels, info.array_layers, info.samples) = (image.mip_levels, image.array_layers, image.samples);
        (info.usage, info.flags) = (image.usage, image.flags);
        for (place, format) in info.view_formats.iter_mut().zip(image.view_formats()) {
            (*place, info.view_format_count) = (format, info.view_format_count + 1);
        }
        Ok(())
    })
}
