//! A window's Vulkan swap chain, renewed whenever it no longer suits, and the blit into it.

use std::sync::Arc;

use ash::vk::{self, ImageLayout as Layout};

use super::surface::Surface;
use crate::driver::{CommandPool, Driver, Owned, Result, Scope, lock};
use crate::queue::{QueueId, Scheduler};
use crate::resource::{Resource, SubresourceIndex};

/// A hidden window may never give an image.
const ACQUIRE_TIMEOUT_NS: u64 = 1_000_000_000;
/// A window that is being dragged can go out of date again at once. The next present will catch up.
const ATTEMPTS: usize = 3;

/// What a Vulkan swap chain was made for.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Shape {
    source: vk::Format,
    extent: vk::Extent2D,
    transform: vk::SurfaceTransformFlagsKHR,
    vsync: bool,
}

/// What one present uses, until the timeline reaches `busy_until`.
struct Frame {
    pool: CommandPool,
    acquired: Owned<vk::Semaphore>,
    busy_until: u64,
}

pub(super) struct Presenter {
    pub scheduler: Arc<Scheduler>,
    functions: ash::khr::swapchain::Device,
    chain: vk::SwapchainKHR,
    /// `None` while the chain is missing or out of date.
    shape: Option<Shape>,
    /// The chain has once suited the surface. If it never has, as on a display that is turned, a new one would not either.
    was_optimal: bool,
    /// Each image, and the semaphore that its present waits for.
    images: Vec<(vk::Image, Owned<vk::Semaphore>)>,
    frames: Vec<Frame>,
    pub surface: Surface,
}

fn semaphore(driver: &Arc<Driver>) -> Result<Owned<vk::Semaphore>> {
    // SAFETY: the default is a valid binary semaphore.
    Ok(Owned::new(driver, unsafe { driver.device.create_semaphore(&Default::default(), None) }?))
}

fn size_of(buffer: &Resource) -> vk::Extent2D {
    vk::Extent2D { width: buffer.desc().width as u32, height: buffer.desc().height }
}

impl Presenter {
    pub fn new(scheduler: &Arc<Scheduler>, surface: Surface) -> Self {
        let driver = &scheduler.driver;
        Self {
            scheduler: scheduler.clone(),
            functions: ash::khr::swapchain::Device::new(&driver.instance, &driver.device),
            chain: vk::SwapchainKHR::null(),
            shape: None,
            was_optimal: false,
            images: Vec::new(),
            frames: Vec::new(),
            surface,
        }
    }

    pub fn show(&mut self, queue: QueueId, buffer: &Resource, vsync: bool) -> Result<()> {
        for _ in 0..ATTEMPTS {
            // Not every driver reports a new size as out of date, so the surface is asked each time.
            let capabilities = self.surface.capabilities()?;
            let (own, least, most) = (size_of(buffer), capabilities.min_image_extent, capabilities.max_image_extent);
            let extent = match capabilities.current_extent {
                vk::Extent2D { width: u32::MAX, .. } => vk::Extent2D {
                    width: own.width.max(least.width).min(most.width),
                    height: own.height.max(least.height).min(most.height),
                },
                current => current,
            };
            if extent.width == 0 || extent.height == 0 {
                break;
            }
            let shape =
                Shape { source: buffer.0.planes[0].format, extent, transform: capabilities.current_transform, vsync };
            let result = self.renew(shape, &capabilities).and_then(|()| self.blit_and_present(queue, buffer, extent));
            // After any failure an image may be left acquired, so the chain is not used again.
            self.shape =
                result.as_ref().is_ok_and(|&is_suboptimal| !(is_suboptimal && self.was_optimal)).then_some(shape);
            if result != Err(vk::Result::ERROR_OUT_OF_DATE_KHR.into()) {
                return result.map(drop);
            }
        }
        Ok(())
    }

    fn renew(&mut self, shape: Shape, capabilities: &vk::SurfaceCapabilitiesKHR) -> Result<()> {
        if self.shape == Some(shape) {
            return Ok(());
        }
        self.destroy_chain();
        let most = if capabilities.max_image_count == 0 { u32::MAX } else { capabilities.max_image_count };
        // The lowest bit: opaque wherever that is offered.
        let alphas = capabilities.supported_composite_alpha.as_raw();
        let identity = vk::SurfaceTransformFlagsKHR::IDENTITY;
        let can_be_upright = capabilities.supported_transforms.contains(identity);
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(self.surface.handle)
            .min_image_count(capabilities.min_image_count.max(3).min(most))
            .image_format(self.surface.format_for(shape.source)?)
            .image_color_space(vk::ColorSpaceKHR::SRGB_NONLINEAR)
            .image_extent(shape.extent)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::TRANSFER_DST)
            .pre_transform(if can_be_upright { identity } else { capabilities.current_transform })
            .composite_alpha(vk::CompositeAlphaFlagsKHR::from_raw(alphas & alphas.wrapping_neg()))
            .present_mode(self.surface.mode_for(shape.vsync)?)
            .clipped(true);
        // SAFETY: every value is one that the surface offers, and the window has no other swap chain.
        let images = unsafe {
            self.chain = self.functions.create_swapchain(&info, None)?;
            self.functions.get_swapchain_images(self.chain)?
        };
        for image in images {
            self.images.push((image, semaphore(&self.scheduler.driver)?));
        }
        Ok(())
    }

    fn destroy_chain(&mut self) {
        if self.chain == vk::SwapchainKHR::null() {
            return;
        }
        // The long part of the wait comes first, while other threads can still submit.
        self.scheduler.wait_on_main_queue(self.frames.iter().map(|frame| frame.busy_until).max().unwrap_or(0));
        let (driver, lane) = (&self.scheduler.driver, &self.scheduler.lanes.all[0]);
        let _exclusive = lock(&lane.lock);
        // SAFETY: the queue lock is held. Once the queue is idle or lost, nothing uses the chain or its semaphores.
        unsafe {
            let _ = driver.device.queue_wait_idle(lane.handle);
            self.functions.destroy_swapchain(std::mem::take(&mut self.chain), None);
        }
        self.images.clear();
        self.frames.clear();
        self.was_optimal = false;
    }

    /// Returns whether the chain has become suboptimal.
    fn blit_and_present(&mut self, queue: QueueId, buffer: &Resource, extent: vk::Extent2D) -> Result<bool> {
        let (driver, lane) = (&self.scheduler.driver, &self.scheduler.lanes.all[0]);
        let completed = self.scheduler.reached_on_main_queue()?;
        let spare = self.frames.iter().position(|frame| frame.busy_until <= completed).unwrap_or(self.frames.len());
        if spare == self.frames.len() {
            self.frames.push(Frame {
                pool: CommandPool::new(driver, driver.queues[0].family)?,
                acquired: semaphore(driver)?,
                busy_until: 0,
            });
        }
        let frame = &mut self.frames[spare];
        let commands = frame.pool.begin(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT)?;
        // SAFETY: no image is held, and the wait for this semaphore's last signal has finished.
        let acquired = unsafe {
            self.functions.acquire_next_image(self.chain, ACQUIRE_TIMEOUT_NS, frame.acquired.handle, vk::Fence::null())
        };
        let (index, suboptimal) = match acquired {
            Err(vk::Result::TIMEOUT | vk::Result::NOT_READY) => return Ok(false),
            acquired => acquired?,
        };
        let (image, blitted) = &self.images[index as usize];
        frame.busy_until = self.scheduler.with_turn(|turn| {
            // SAFETY: the command buffer has just begun, and the image is acquired and has this extent.
            unsafe { record_blit(&driver.device, commands, buffer, *image, extent) };
            frame.pool.end()?;
            // SAFETY: the image's last present has taken its semaphore, and the rest is destroyed only on an idle queue.
            unsafe { turn.submit((queue, buffer), frame.acquired.handle, commands, blitted.handle) }
        })?;
        let (waits, chains, indices) = ([blitted.handle], [self.chain], [index]);
        let info = vk::PresentInfoKHR::default().wait_semaphores(&waits).swapchains(&chains).image_indices(&indices);
        let _exclusive = lock(&lane.lock);
        // SAFETY: the queue lock is held, the queue can reach the surface, and the blit leaves the image presentable.
        let suboptimal = unsafe { self.functions.queue_present(lane.handle, &info) }? || suboptimal;
        self.was_optimal |= !suboptimal;
        Ok(suboptimal)
    }
}

impl Drop for Presenter {
    fn drop(&mut self) {
        self.destroy_chain();
    }
}

/// Stretches the buffer over the image, and leaves the buffer in the layout that it had.
///
/// # Safety
/// `commands` is recording for the graphics queue, and is the next to be submitted. `image` is acquired, of `extent`.
unsafe fn record_blit(
    device: &ash::Device,
    commands: vk::CommandBuffer,
    buffer: &Resource,
    image: vk::Image,
    extent: vk::Extent2D,
) {
    let (source, (_, range)) = (buffer.0.backing.images[0], buffer.0.image_range(SubresourceIndex(0)));
    let resting = (lock(&buffer.0.backing.layouts).get(SubresourceIndex(0)).copied().unwrap_or_default(), Scope::ALL);
    let blit = |access| Scope { stages: vk::PipelineStageFlags2::BLIT, access };
    let read = (Layout::TRANSFER_SRC_OPTIMAL, blit(vk::AccessFlags2::TRANSFER_READ));
    let written = (Layout::TRANSFER_DST_OPTIMAL, blit(vk::AccessFlags2::TRANSFER_WRITE));
    let outside = |layout| (layout, Scope { access: vk::AccessFlags2::NONE, ..Scope::ALL });
    let change =
        |image, (old_layout, before): (Layout, Scope), (new_layout, after): (Layout, Scope)| vk::ImageMemoryBarrier2 {
            src_stage_mask: before.stages,
            src_access_mask: before.as_source().access,
            dst_stage_mask: after.stages,
            dst_access_mask: after.access,
            old_layout,
            new_layout,
            image,
            subresource_range: range,
            ..Default::default()
        };
    let before = [change(source, resting, read), change(image, outside(Layout::UNDEFINED), written)];
    let after = [change(source, read, resting), change(image, written, outside(Layout::PRESENT_SRC_KHR))];
    let all = |size: vk::Extent2D| {
        [vk::Offset3D::default(), vk::Offset3D { x: size.width as i32, y: size.height as i32, z: 1 }]
    };
    let layers = vk::ImageSubresourceLayers::default().aspect_mask(range.aspect_mask).layer_count(1);
    let region = vk::ImageBlit {
        src_subresource: layers,
        src_offsets: all(size_of(buffer)),
        dst_subresource: layers,
        dst_offsets: all(extent),
    };
    let filter = if size_of(buffer) == extent { vk::Filter::NEAREST } else { vk::Filter::LINEAR };
    // SAFETY: the caller vouches for the handles, and every device can blit and filter the formats of a swap chain.
    unsafe {
        device.cmd_pipeline_barrier2(commands, &vk::DependencyInfo::default().image_memory_barriers(&before));
        device.cmd_blit_image(commands, source, read.0, image, written.0, &[region], filter);
        device.cmd_pipeline_barrier2(commands, &vk::DependencyInfo::default().image_memory_barriers(&after));
    }
}
