//! How a device is to be opened or adopted.

use std::ffi::CString;
use std::sync::Arc;

use d3dcopy_core::{Finding, Validation};

use crate::driver::{Callback, Capabilities, ImageSharing, InstanceOptions, VulkanMessage};

/// Which physical device to open.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceSelector {
    /// The first discrete GPU, or else the first integrated one, or else any.
    #[default]
    Best,
    /// The one at this position in [`adapters`](crate::adapters).
    Index(usize),
    /// The first whose name or driver holds this text, in any letter case.
    Name(String),
}

/// A number is an index, and any other text a name.
impl From<&str> for DeviceSelector {
    fn from(text: &str) -> Self {
        text.trim().parse().map_or_else(|_| Self::Name(text.trim().to_owned()), Self::Index)
    }
}

impl std::fmt::Display for DeviceSelector {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Best => f.write_str("the default choice"),
            Self::Index(index) => write!(f, "index {index}"),
            Self::Name(name) => write!(f, "{name:?}"),
        }
    }
}

pub(super) type Mask = Arc<dyn Fn(&mut Capabilities) + Send + Sync>;

/// The options of [`Device::open`](crate::Device::open) and [`Device::adopt`](crate::Device::adopt).
#[derive(Clone)]
#[must_use]
pub struct DeviceOptions {
    pub(super) selector: DeviceSelector,
    pub(super) validation: Validation,
    pub(super) instance: InstanceOptions,
    pub(super) has_unrestricted_pitch: bool,
    pub(super) workarounds: bool,
    pub(super) scratch_limit: u64,
    pub(super) image_sharing: ImageSharing,
    pub(super) orders_host_work: bool,
    pub(super) masks: Vec<Mask>,
    pub(super) on_finding: Option<Callback<Finding>>,
    pub(super) device_extensions: Vec<CString>,
    #[cfg(feature = "present")]
    pub(crate) presentation: Option<super::Presentation>,
}

impl Default for DeviceOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for DeviceOptions {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DeviceOptions")
            .field("selector", &self.selector)
            .field("validation", &self.validation)
            .finish_non_exhaustive()
    }
}

impl DeviceOptions {
    /// The best device, `Strict`, no validation layer, and 64 MiB of scratch memory.
    pub fn new() -> Self {
        Self {
            selector: DeviceSelector::Best,
            validation: Validation::Strict,
            instance: InstanceOptions::default(),
            has_unrestricted_pitch: false,
            workarounds: true,
            scratch_limit: 64 << 20,
            image_sharing: ImageSharing::Concurrent,
            orders_host_work: true,
            masks: Vec::new(),
            on_finding: None,
            device_extensions: Vec::new(),
            #[cfg(feature = "present")]
            presentation: None,
        }
    }

    /// What happens to calls that D3D forbids.
    pub fn validation(self, validation: Validation) -> Self {
        Self { validation, ..self }
    }

    /// Whether a footprint's offset and row pitch need only be whole blocks, and not multiples of 512 and 256.
    ///
    /// Without this, `Strict` refuses such a footprint, and `Compatible` reports it and performs the copy.
    #[doc(alias = "UnrestrictedBufferTextureCopyPitchSupported")]
    pub fn unrestricted_pitch(self, has_unrestricted_pitch: bool) -> Self {
        Self { has_unrestricted_pitch, ..self }
    }

    /// Hears of every finding, refused or tolerated, on the thread that made it. The log hears of each kind once.
    pub fn on_finding(self, callback: impl Fn(&Finding) + Send + Sync + 'static) -> Self {
        Self { on_finding: Some(Arc::new(callback)), ..self }
    }

    /// The most scratch memory for all lists together, and for each unfinished recorder. Each class of Vulkan queue gets
    /// an equal share for its lists, and at least 8 KiB.
    pub fn scratch_limit(self, bytes: u64) -> Self {
        Self { scratch_limit: bytes, ..self }
    }

    /// Which of our images are shared among queue families.
    pub fn image_sharing(self, image_sharing: ImageSharing) -> Self {
        Self { image_sharing, ..self }
    }

    /// Whether a list on another Vulkan queue than the host's orders itself with the host's work, if it uses a resource
    /// that the host has. It does by default: it follows the host's earlier submissions, and holds back the later ones.
    ///
    /// A host that turns this off orders the two itself, with a direct queue's fences,
    /// [`Queue::wait_for_semaphore`](crate::Queue::wait_for_semaphore) and [`Queue::last_submission`](crate::Queue::last_submission).
    pub fn order_with_host(self, orders_host_work: bool) -> Self {
        Self { orders_host_work, ..self }
    }

    /// Takes capabilities away, or changes thresholds. Masks apply in order, and none can add an ability.
    pub fn mask_capabilities(mut self, mask: impl Fn(&mut Capabilities) + Send + Sync + 'static) -> Self {
        self.masks.push(Arc::new(mask));
        self
    }

    /// Whether to avoid known driver bugs. Turn it off only to test a driver.
    pub fn workarounds(self, workarounds: bool) -> Self {
        Self { workarounds, ..self }
    }

    /// Which device to open.
    pub fn select(self, selector: impl Into<DeviceSelector>) -> Self {
        Self { selector: selector.into(), ..self }
    }

    /// Opens the device under Khronos's validation layer, with synchronization validation. Its messages go to `log`.
    pub fn validation_layer(self, validation_layer: bool) -> Self {
        Self { instance: InstanceOptions { validation_layer, ..self.instance }, ..self }
    }

    /// Opens the device with `VK_EXT_debug_utils`, for names and labels in captures. The validation layer implies it.
    pub fn debug_utils(self, debug_utils: bool) -> Self {
        Self { instance: InstanceOptions { debug_utils, ..self.instance }, ..self }
    }

    /// Hears of every warning and error of the validation layer, on a device that is opened.
    pub fn on_vulkan_message(self, callback: impl Fn(&VulkanMessage) + Send + Sync + 'static) -> Self {
        Self { instance: InstanceOptions { on_vulkan_message: Some(Arc::new(callback)), ..self.instance }, ..self }
    }

    /// Opens the instance and the device with these extensions too.
    #[cfg(feature = "present")]
    pub(crate) fn extensions(mut self, instance: &[&std::ffi::CStr], device: &[&std::ffi::CStr]) -> Self {
        self.instance.extensions = instance.iter().map(|&name| name.to_owned()).collect();
        self.device_extensions = device.iter().map(|&name| name.to_owned()).collect();
        self
    }
}
