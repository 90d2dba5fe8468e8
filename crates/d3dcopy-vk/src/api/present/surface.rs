//! The extensions that presenting needs, and a window's Vulkan surface.

use std::any::Any;
use std::ffi::CStr;
use std::sync::{Arc, Mutex};

use ash::{khr, vk};
use raw_window_handle::{HandleError, HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};

use super::xlib;
use crate::api::{Adoption, Device, DeviceOptions};
use crate::driver::{Driver, Error, Result, lock};

fn no_handle(_: HandleError) -> Error {
    Error::Present("the window gives no handle")
}

/// The extensions that a device needs to present to the windows of one kind of display.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Presentation {
    instance_extensions: Vec<&'static CStr>,
}

impl Presentation {
    /// For the kind of this display, or of this window's.
    pub fn new(display: &impl HasDisplayHandle) -> Result<Self> {
        let names =
            ash_window::enumerate_required_extensions(xlib::display(display.display_handle().map_err(no_handle)?))
                .map_err(|_| Error::Present("Vulkan has no surface for this kind of display"))?;
        // SAFETY: they are the addresses of ash's constant names.
        Ok(Self { instance_extensions: names.iter().map(|&name| unsafe { CStr::from_ptr(name) }).collect() })
    }

    /// What a host enables on its instance.
    pub fn instance_extensions(&self) -> &[&'static CStr] {
        &self.instance_extensions
    }

    /// What a host enables on its device.
    pub fn device_extensions(&self) -> &[&'static CStr] {
        &[khr::swapchain::NAME]
    }
}

impl DeviceOptions {
    /// Opens the device with the extensions for swap chains.
    pub fn presenting(mut self, presentation: &Presentation) -> Self {
        self.presentation = Some(presentation.clone());
        self.extensions(presentation.instance_extensions(), presentation.device_extensions())
    }
}

impl Adoption {
    /// Declares that the extensions for swap chains were enabled. `entry` is the one that made the instance.
    #[must_use]
    pub fn presenting(mut self, entry: &ash::Entry, presentation: &Presentation) -> Self {
        self.windows = Some(WindowSystem { entry: entry.clone(), presentation: presentation.clone() });
        self
    }
}

#[derive(Clone)]
pub(crate) struct WindowSystem {
    entry: ash::Entry,
    presentation: Presentation,
}

/// The windows that have a surface. Vulkan allows each one swap chain, and not every driver reports a second.
static CLAIMED: Mutex<Vec<u64>> = Mutex::new(Vec::new());

struct Claim(u64);

impl Claim {
    fn new(display: RawDisplayHandle, window: RawWindowHandle) -> Result<Self> {
        use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
        // A raw handle holds pointers, so it cannot be kept in a static.
        let key = BuildHasherDefault::<DefaultHasher>::default().hash_one((display, window));
        let mut claimed = lock(&CLAIMED);
        if claimed.contains(&key) {
            return Err(Error::Present("the window has a swap chain already"));
        }
        claimed.push(key);
        Ok(Self(key))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        lock(&CLAIMED).retain(|&key| key != self.0);
    }
}

pub(super) struct Surface {
    pub handle: vk::SurfaceKHR,
    functions: khr::surface::Instance,
    driver: Arc<Driver>,
    _claim: Claim,
    _window: Box<dyn Any + Send + Sync>,
}

impl Surface {
    pub fn new(
        device: &Device,
        window: impl HasDisplayHandle + HasWindowHandle + Send + Sync + 'static,
    ) -> Result<Self> {
        let driver = device.driver();
        let system = device.0.windows.as_ref().ok_or(Error::Present("the device was not made with `presenting`"))?;
        // Its handles may point into it, so it must not move once they are taken.
        let window = Box::new(window);
        let display = window.display_handle().map_err(no_handle)?;
        if Presentation::new(&display)? != system.presentation {
            return Err(Error::Present("the device was made for another kind of display"));
        }
        let (instance, display) = (&driver.instance, xlib::display(display));
        let raw = xlib::window(display, window.window_handle().map_err(no_handle)?);
        let claim = Claim::new(display, raw)?;
        // SAFETY: the extensions are enabled, and the surface keeps the window, whose handles are valid while it lives.
        let handle = unsafe { ash_window::create_surface(&system.entry, instance, display, raw, None) }?;
        let functions = khr::surface::Instance::new(&system.entry, instance);
        let surface = Self { handle, functions, driver: driver.clone(), _claim: claim, _window: window };
        let (physical, family) = (driver.physical, driver.queues[0].family);
        // SAFETY: the surface is of the physical device's instance, and the family exists.
        if !unsafe { surface.functions.get_physical_device_surface_support(physical, family, handle) }? {
            return Err(Error::Present("the device's graphics queue cannot reach this window"));
        }
        if !surface.capabilities()?.supported_usage_flags.contains(vk::ImageUsageFlags::TRANSFER_DST) {
            return Err(Error::Present("the window's images cannot be copied to"));
        }
        Ok(surface)
    }

    pub fn capabilities(&self) -> Result<vk::SurfaceCapabilitiesKHR> {
        // SAFETY: the surface is live, and the physical device supports it.
        Ok(unsafe { self.functions.get_physical_device_surface_capabilities(self.driver.physical, self.handle) }?)
    }

    pub fn size(&self) -> Result<Option<[u32; 2]>> {
        let vk::Extent2D { width, height } = self.capabilities()?.current_extent;
        Ok((width != u32::MAX).then_some([width, height]))
    }

    /// The format that a blit from `source` shows faithfully in. Floats are linear, so the blit must encode them.
    pub fn format_for(&self, source: vk::Format) -> Result<vk::Format> {
        use vk::Format as V;
        let wanted = match source {
            V::R16G16B16A16_SFLOAT => &[V::B8G8R8A8_SRGB, V::R8G8B8A8_SRGB][..],
            _ => &[source, V::B8G8R8A8_UNORM, V::R8G8B8A8_UNORM],
        };
        // SAFETY: as for `capabilities`.
        let offered = unsafe { self.functions.get_physical_device_surface_formats(self.driver.physical, self.handle) }?;
        let color_space = vk::ColorSpaceKHR::SRGB_NONLINEAR;
        let found = wanted.iter().find(|&&format| offered.contains(&vk::SurfaceFormatKHR { format, color_space }));
        found.copied().ok_or(Error::Present("the window has no format that can show the buffers'"))
    }

    pub fn mode_for(&self, vsync: bool) -> Result<vk::PresentModeKHR> {
        use vk::PresentModeKHR as Mode;
        // SAFETY: as for `capabilities`.
        let offered =
            unsafe { self.functions.get_physical_device_surface_present_modes(self.driver.physical, self.handle) }?;
        Ok([Mode::MAILBOX, Mode::IMMEDIATE]
            .into_iter()
            .find(|mode| !vsync && offered.contains(mode))
            .unwrap_or(Mode::FIFO))
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: we created it, and its presenter destroys the swap chain first.
        unsafe { self.functions.destroy_surface(self.handle, None) }
    }
}
