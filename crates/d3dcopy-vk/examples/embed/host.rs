//! The host's own Vulkan: an instance under the validation layer, a device, images, buffers and a command buffer.
//!
//! Only [`Host::new`] mentions d3dcopy, to ask what to enable.

use std::cell::RefCell;
use std::ffi::{CStr, c_void};
use std::sync::Mutex;

use ash::prelude::VkResult;
use ash::vk;
use d3dcopy_vk::{DeviceRequirements, HostQueue, OptionalFeatures};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

type Cleanup = Box<dyn FnOnce(&ash::Device)>;

/// What a host enables beyond what d3dcopy requires.
#[derive(Default)]
pub struct Extras {
    pub instance_extensions: Vec<&'static CStr>,
    pub device_extensions: Vec<&'static CStr>,
    pub without_optional_features: bool,
}

pub struct Host {
    pub entry: ash::Entry,
    pub instance: ash::Instance,
    pub physical: vk::PhysicalDevice,
    pub device: ash::Device,
    pub queue: HostQueue,
    pub enabled: OptionalFeatures,
    messenger: vk::DebugUtilsMessengerEXT,
    /// What the layer has said. The messenger holds its address.
    pub messages: Box<Mutex<Vec<String>>>,
    cleanups: RefCell<Vec<Cleanup>>,
}

unsafe extern "system" fn on_message(
    _severity: vk::DebugUtilsMessageSeverityFlagsEXT,
    _kind: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    messages: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: Vulkan passes valid data, and the address that `Host::new` gave it.
    let (text, messages) = unsafe { ((*data).message_as_c_str(), &*messages.cast::<Mutex<Vec<String>>>()) };
    messages.lock().unwrap().push(text.unwrap_or_default().to_string_lossy().into_owned());
    vk::FALSE
}

fn pointers(names: &[&[&CStr]]) -> Vec<*const std::ffi::c_char> {
    names.concat().iter().map(|name| name.as_ptr()).collect()
}

fn create_instance(entry: &ash::Entry, extras: &Extras) -> Result<ash::Instance> {
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
    let layers = pointers(&[&[c"VK_LAYER_KHRONOS_validation"]]);
    let extensions =
        pointers(&[&[ash::ext::debug_utils::NAME, ash::ext::validation_features::NAME], &extras.instance_extensions]);
    let mut synchronization = vk::ValidationFeaturesEXT::default()
        .enabled_validation_features(&[vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION]);
    let info = vk::InstanceCreateInfo::default()
        .application_info(&application)
        .enabled_layer_names(&layers)
        .enabled_extension_names(&extensions)
        .push_next(&mut synchronization);
    // SAFETY: everything outlives the call.
    let instance = unsafe { entry.create_instance(&info, None) };
    Ok(instance.map_err(|error| format!("no Vulkan instance with the validation layer: {error}"))?)
}

impl Host {
    pub fn new(extras: &Extras) -> Result<Self> {
        // SAFETY: each handle is used with its own parent, every structure outlives its call, and `drop` destroys the
        // messenger before its messages.
        unsafe {
            let entry = ash::Entry::load()?;
            let instance = create_instance(&entry, extras)?;
            let messages = Box::<Mutex<Vec<String>>>::default();
            use vk::{DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Kind};
            let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
                .message_severity(Severity::WARNING | Severity::ERROR)
                .message_type(Kind::VALIDATION | Kind::PERFORMANCE)
                .pfn_user_callback(Some(on_message))
                .user_data(std::ptr::from_ref(&*messages).cast_mut().cast());
            let messenger =
                ash::ext::debug_utils::Instance::new(&entry, &instance).create_debug_utils_messenger(&info, None)?;

            let (physical, mut needs) = (instance.enumerate_physical_devices()?.into_iter())
                .find_map(|physical| Some((physical, DeviceRequirements::query(&instance, physical).ok()?)))
                .ok_or("no device has Vulkan 1.3")?;
            if extras.without_optional_features {
                needs.optional = OptionalFeatures::default();
            }
            let (mut core, mut vulkan_12, mut vulkan_13) = Default::default();
            needs.enable_features(&mut core, &mut vulkan_12, &mut vulkan_13);
            let mut maintenance8 = needs.maintenance8_features();
            let extensions = pointers(&[&needs.extensions(), &extras.device_extensions]);
            let family = needs.queue_family;
            let queues = [vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])];
            let info = vk::DeviceCreateInfo::default()
                .enabled_features(&core)
                .enabled_extension_names(&extensions)
                .queue_create_infos(&queues);
            let info = maintenance8.iter_mut().fold(info, vk::DeviceCreateInfo::push_next);
            let mut portability = needs.portability_features();
            let info = portability.iter_mut().fold(info, vk::DeviceCreateInfo::push_next);
            let device =
                instance.create_device(physical, &info.push_next(&mut vulkan_12).push_next(&mut vulkan_13), None)?;
            let queue = HostQueue { family, queue: device.get_device_queue(family, 0) };
            let (enabled, cleanups) = (needs.optional, RefCell::default());
            Ok(Self { entry, instance, physical, device, queue, enabled, messenger, messages, cleanups })
        }
    }

    /// Destroys a new object when the host is dropped.
    pub fn own<T: Copy + 'static>(
        &self,
        object: VkResult<T>,
        destroy: unsafe fn(&ash::Device, T, Option<&vk::AllocationCallbacks<'_>>),
    ) -> VkResult<T> {
        let object = object?;
        // SAFETY: cleanups run once, on an idle device.
        self.cleanups.borrow_mut().push(Box::new(move |device| unsafe { destroy(device, object, None) }));
        Ok(object)
    }

    /// The first of these memory types that has `flags`.
    pub fn memory_type(&self, types: u32, flags: vk::MemoryPropertyFlags) -> Option<u32> {
        // SAFETY: the physical device is live.
        let memory = unsafe { self.instance.get_physical_device_memory_properties(self.physical) };
        (0..memory.memory_type_count).find(|&index| {
            types >> index & 1 != 0 && memory.memory_types[index as usize].property_flags.contains(flags)
        })
    }

    fn allocate(&self, needs: vk::MemoryRequirements, flags: vk::MemoryPropertyFlags) -> Result<vk::DeviceMemory> {
        let index = self.memory_type(needs.memory_type_bits, flags).ok_or("no memory type suits")?;
        let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index);
        // SAFETY: the type exists.
        Ok(self.own(unsafe { self.device.allocate_memory(&info, None) }, ash::Device::free_memory)?)
    }

    /// An image in `UNDEFINED`.
    pub fn image(&self, info: &vk::ImageCreateInfo<'_>) -> Result<vk::Image> {
        // SAFETY: callers describe images that the device has, and the memory is made to fit.
        unsafe {
            let image = self.own(self.device.create_image(info, None), ash::Device::destroy_image)?;
            let needs = self.device.get_image_memory_requirements(image);
            self.device.bind_image_memory(image, self.allocate(needs, vk::MemoryPropertyFlags::DEVICE_LOCAL)?, 0)?;
            Ok(image)
        }
    }

    /// A buffer, and its mapped bytes.
    pub fn buffer(&self, info: &vk::BufferCreateInfo<'_>) -> Result<(vk::Buffer, *mut [u8])> {
        // SAFETY: as for an image, and the memory is visible to the CPU.
        unsafe {
            let buffer = self.own(self.device.create_buffer(info, None), ash::Device::destroy_buffer)?;
            let visible = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
            let memory = self.allocate(self.device.get_buffer_memory_requirements(buffer), visible)?;
            self.device.bind_buffer_memory(buffer, memory, 0)?;
            let bytes = self.device.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default())?;
            Ok((buffer, std::ptr::slice_from_raw_parts_mut(bytes.cast(), info.size as usize)))
        }
    }

    /// A view of a 2D image's first mip and layer.
    pub fn view(&self, image: vk::Image, format: vk::Format, aspect: vk::ImageAspectFlags) -> VkResult<vk::ImageView> {
        let range = vk::ImageSubresourceRange::default().aspect_mask(aspect).level_count(1).layer_count(1);
        let info = vk::ImageViewCreateInfo { image, format, subresource_range: range, ..Default::default() };
        // SAFETY: callers pass a live image and its format.
        let view = unsafe { self.device.create_image_view(&info.view_type(vk::ImageViewType::TYPE_2D), None) };
        self.own(view, ash::Device::destroy_image_view)
    }

    /// A command buffer that is recording.
    pub fn begin(&self) -> VkResult<vk::CommandBuffer> {
        let info = vk::CommandPoolCreateInfo::default().queue_family_index(self.queue.family);
        // SAFETY: the pool and its command buffer are new.
        unsafe {
            let pool = self.own(self.device.create_command_pool(&info, None), ash::Device::destroy_command_pool)?;
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            let commands = self.device.allocate_command_buffers(&info)?[0];
            self.device.begin_command_buffer(commands, &Default::default())?;
            Ok(commands)
        }
    }

    /// Ends a command buffer, submits it, and waits for it.
    pub fn run(&self, commands: vk::CommandBuffer) -> VkResult<()> {
        let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(commands)];
        let submission = vk::SubmitInfo2::default().command_buffer_infos(&buffers);
        // SAFETY: the command buffer is from `begin`, and only this thread uses the queue.
        unsafe {
            self.device.end_command_buffer(commands)?;
            self.device.queue_submit2(self.queue.queue, &[submission], vk::Fence::null())?;
            self.device.queue_wait_idle(self.queue.queue)
        }
    }
}

/// Panics if the validation layer has spoken, even while the device was destroyed.
impl Drop for Host {
    fn drop(&mut self) {
        // SAFETY: the device is idle, and each object goes before its parent.
        unsafe {
            let _ = self.device.device_wait_idle();
            self.cleanups.take().into_iter().rev().for_each(|cleanup| cleanup(&self.device));
            self.device.destroy_device(None);
            ash::ext::debug_utils::Instance::new(&self.entry, &self.instance)
                .destroy_debug_utils_messenger(self.messenger, None);
            self.instance.destroy_instance(None);
        }
        let said = self.messages.lock().unwrap().join("\n");
        assert!(said.is_empty() || std::thread::panicking(), "the validation layer spoke:\n{said}");
    }
}
