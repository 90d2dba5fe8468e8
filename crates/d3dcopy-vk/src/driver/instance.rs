//! The Vulkan instance of a device that we open, and its debug messages.

use std::ffi::{CStr, CString, c_void};

use ash::vk;

use super::{Callback, Error, Result, VulkanMessage};

pub(super) const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

/// What an instance is created with.
#[derive(Clone, Default)]
pub(crate) struct InstanceOptions {
    pub validation_layer: bool,
    pub debug_utils: bool,
    pub extensions: Vec<CString>,
    pub on_vulkan_message: Option<Callback<VulkanMessage>>,
}

pub(crate) struct Instance {
    pub entry: ash::Entry,
    pub instance: ash::Instance,
    pub has_debug_utils: bool,
    messenger: vk::DebugUtilsMessengerEXT,
    /// Vulkan holds its address until the instance is destroyed.
    _listener: Box<Option<Callback<VulkanMessage>>>,
}

unsafe extern "system" fn on_message(
    severity: vk::DebugUtilsMessageSeverityFlagsEXT,
    _kind: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    listener: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: Vulkan passes valid data with terminated strings, and the listener that `Instance` keeps in place.
    let (id, text, listener) = unsafe {
        let text = |text: Option<&CStr>| text.map(|text| text.to_string_lossy().into_owned()).unwrap_or_default();
        (
            text((*data).message_id_name_as_c_str()),
            text((*data).message_as_c_str()),
            &*listener.cast::<Option<Callback<VulkanMessage>>>(),
        )
    };
    let is_error = severity.contains(vk::DebugUtilsMessageSeverityFlagsEXT::ERROR);
    let message = VulkanMessage { level: if is_error { log::Level::Error } else { log::Level::Warn }, id, text };
    // A panic may not unwind into the driver.
    let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        if message.id == "Loader Message" {
            // These speak of what is installed on the machine, not of our calls.
            log::info!(target: "vulkan", "{message}");
        } else {
            log::log!(target: "vulkan", message.level, "{message}");
            listener.iter().for_each(|listener| listener(&message));
        }
    }));
    vk::FALSE
}

impl Instance {
    pub fn new(options: &InstanceOptions) -> Result<Self> {
        // SAFETY: this loads the system's Vulkan loader, and `Instance` keeps it loaded while its functions are used.
        let entry = unsafe { ash::Entry::load() }.map_err(|error| Error::NoDriver(error.to_string()))?;
        // SAFETY: these take no handles.
        let (layers, available) = unsafe {
            (entry.enumerate_instance_layer_properties()?, entry.enumerate_instance_extension_properties(None)?)
        };
        if options.validation_layer && !layers.iter().any(|layer| layer.layer_name_as_c_str() == Ok(VALIDATION_LAYER)) {
            return Err(Error::NoValidationLayer);
        }
        let has = |name: &CStr| available.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name));
        let has_debug_utils = options.validation_layer || (options.debug_utils && has(ash::ext::debug_utils::NAME));
        let mut extensions: Vec<_> = options.extensions.iter().map(|name: &CString| name.as_ptr()).collect();
        extensions.extend(has_debug_utils.then_some(ash::ext::debug_utils::NAME.as_ptr()));
        extensions.extend(options.validation_layer.then_some(ash::ext::validation_features::NAME.as_ptr()));
        // Without this, the loader hides drivers such as MoltenVK.
        let mut flags = vk::InstanceCreateFlags::empty();
        if has(ash::khr::portability_enumeration::NAME) {
            flags |= vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
            let name = ash::khr::portability_enumeration::NAME;
            extensions.extend(options.extensions.iter().all(|other| **other != *name).then_some(name.as_ptr()));
        }

        let listener = Box::new(options.on_vulkan_message.clone());
        let messenger_info = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(
                vk::DebugUtilsMessageSeverityFlagsEXT::WARNING | vk::DebugUtilsMessageSeverityFlagsEXT::ERROR,
            )
            .message_type(
                vk::DebugUtilsMessageTypeFlagsEXT::GENERAL
                    | vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION
                    | vk::DebugUtilsMessageTypeFlagsEXT::PERFORMANCE,
            )
            .pfn_user_callback(Some(on_message))
            .user_data(std::ptr::from_ref(&*listener).cast_mut().cast());
        let mut during_creation = messenger_info;
        let mut checks = vk::ValidationFeaturesEXT::default()
            .enabled_validation_features(&[vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION]);
        let application = vk::ApplicationInfo::default().engine_name(c"d3dcopy").api_version(vk::API_VERSION_1_3);
        let layers = [VALIDATION_LAYER.as_ptr()];
        let mut info = vk::InstanceCreateInfo::default()
            .flags(flags)
            .application_info(&application)
            .enabled_extension_names(&extensions);
        if options.validation_layer {
            info = info.enabled_layer_names(&layers).push_next(&mut checks).push_next(&mut during_creation);
        }
        // SAFETY: every name and structure outlives the call, and the listener outlives the instance.
        let instance = unsafe { entry.create_instance(&info, None) }.map_err(|error| match error {
            vk::Result::ERROR_INCOMPATIBLE_DRIVER => Error::NoDriver("the loader has no driver to use".to_owned()),
            vk::Result::ERROR_LAYER_NOT_PRESENT => Error::NoValidationLayer,
            other => other.into(),
        })?;
        let mut instance = Self {
            entry,
            instance,
            has_debug_utils,
            messenger: vk::DebugUtilsMessengerEXT::null(),
            _listener: listener,
        };
        if has_debug_utils {
            // SAFETY: the extension is enabled, and `drop` destroys the messenger before the listener.
            instance.messenger = unsafe { instance.debug_utils().create_debug_utils_messenger(&messenger_info, None) }?;
        }
        Ok(instance)
    }

    fn debug_utils(&self) -> ash::ext::debug_utils::Instance {
        ash::ext::debug_utils::Instance::new(&self.entry, &self.instance)
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: we created both, and any device of the instance has been destroyed by its owner.
        unsafe {
            if self.messenger != vk::DebugUtilsMessengerEXT::null() {
                self.debug_utils().destroy_debug_utils_messenger(self.messenger, None);
            }
            self.instance.destroy_instance(None);
        }
    }
}

/// A device and an instance that we created.
pub(crate) struct OwnedDevice {
    pub device: ash::Device,
    pub _instance: Instance,
}

impl Drop for OwnedDevice {
    fn drop(&mut self) {
        // SAFETY: every object of ours holds the `Driver` that this is the last field of, so none is left.
        unsafe { self.device.destroy_device(None) }
    }
}
