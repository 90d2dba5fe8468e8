//! Swap chains: lavapipe's, with the simulator's semaphores, and perhaps on a display that is turned.

use std::time::Duration;

use ash::vk::{self, SurfaceTransformFlagsKHR as Transform};

use crate::queue::{Queue, Turn, fence_point, point};
use crate::resources::Image;
use crate::support::{Callbacks, Table, code, lock, slice};
use crate::{adapter, device};

/// Whether each swap chain is suboptimal. An entry stays until another has the same handle.
static SUBOPTIMAL: Table<vk::SwapchainKHR, bool> = Table::new();

fn status(chain: vk::SwapchainKHR, is_suboptimal: bool) -> vk::Result {
    if is_suboptimal || SUBOPTIMAL.get(chain) { vk::Result::SUBOPTIMAL_KHR } else { vk::Result::SUCCESS }
}

pub unsafe extern "system" fn support(
    physical: vk::PhysicalDevice,
    family: u32,
    surface: vk::SurfaceKHR,
    out: &mut vk::Bool32,
) -> vk::Result {
    // SAFETY: valid usage gives live handles, and lavapipe has this family.
    let result =
        unsafe { (adapter::get(physical).surfaces.get_physical_device_surface_support_khr)(physical, 0, surface, out) };
    *out &= vk::Bool32::from(family == 0);
    result
}

pub unsafe extern "system" fn capabilities(
    physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    out: &mut vk::SurfaceCapabilitiesKHR,
) -> vk::Result {
    let adapter = adapter::get(physical);
    // SAFETY: the arguments are passed on as they came.
    let result = unsafe { (adapter.surfaces.get_physical_device_surface_capabilities_khr)(physical, surface, out) };
    if adapter.options.rotated {
        out.current_transform = Transform::ROTATE_90;
        out.supported_transforms |= Transform::ROTATE_90;
    }
    result
}

pub unsafe extern "system" fn create(
    handle: vk::Device,
    info: &vk::SwapchainCreateInfoKHR<'_>,
    _: Callbacks,
    out: &mut vk::SwapchainKHR,
) -> vk::Result {
    let device = device::get(handle);
    let upright = info.pre_transform(Transform::IDENTITY).image_sharing_mode(vk::SharingMode::EXCLUSIVE);
    let shape = vk::ImageCreateInfo::default().format(info.image_format).extent(info.image_extent.into());
    let shape = shape.mip_levels(1).array_layers(info.image_array_layers);
    // SAFETY: valid usage covers the structure, and the swap chain is the one that has just been made.
    code(unsafe {
        device.swapchains.create_swapchain(&upright, None).and_then(|chain| {
            SUBOPTIMAL.insert(chain, device.adapter.options.rotated && info.pre_transform != Transform::ROTATE_90);
            *out = chain;
            let images = device.swapchains.get_swapchain_images(chain)?;
            images.into_iter().for_each(|image| Image::register(image, &shape));
            Ok(())
        })
    })
}

pub unsafe extern "system" fn acquire(
    handle: vk::Device,
    chain: vk::SwapchainKHR,
    timeout: u64,
    semaphore: vk::Semaphore,
    fence: vk::Fence,
    out: &mut u32,
) -> vk::Result {
    let device = device::get(handle);
    // SAFETY: valid usage gives live handles. lavapipe's images are idle once acquired, so it needs nothing to signal.
    unsafe {
        match device.swapchains.acquire_next_image(chain, timeout, Default::default(), Default::default()) {
            Ok((index, is_suboptimal)) => {
                let signal = (semaphore != vk::Semaphore::null()).then(|| point(semaphore, 0, Turn::Signal));
                signal.into_iter().chain(fence_point(fence)).for_each(|point| device.engine.set(&point));
                *out = index;
                status(chain, is_suboptimal)
            }
            Err(error) => error,
        }
    }
}

pub unsafe extern "system" fn present(queue: &Queue, info: &vk::PresentInfoKHR<'_>) -> vk::Result {
    let device = device::get(queue.device);
    // SAFETY: valid usage gives live handles and at least one swap chain, and the real queue's lock is held.
    unsafe {
        let waits = slice(info.p_wait_semaphores, info.wait_semaphore_count).iter();
        device.engine.wait(waits.map(|&semaphore| point(semaphore, 0, Turn::Wait)).collect(), false, Duration::MAX);
        let result = device.swapchains.queue_present(*lock(&device.real_queue), &info.wait_semaphores(&[]));
        result.map_or_else(|error| error, |is_suboptimal| status(*info.p_swapchains, is_suboptimal))
    }
}
