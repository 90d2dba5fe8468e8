//! The Vulkan objects under a resource.
//!
//! The buffers in one heap share a backing. So do placed textures that have one description and one offset.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use ash::vk;
use d3dcopy_core::ResourceDesc;

use super::host_use::HostUse;
use super::{BufferSpec, ImageSpec, Mark, Runs, Unzeroed};
use crate::driver::{Buffer, Dedicated, Driver, Location, Memory, MemoryRequest, Owned, Result};

#[derive(Default)]
pub(crate) struct Backing {
    pub mark: Mark,
    /// Null when images hold the resource.
    pub buffer: vk::Buffer,
    pub images: [vk::Image; 3],
    /// Each subresource's layout once all submitted work has run. Empty for a buffer.
    pub layouts: Mutex<Runs<vk::ImageLayout>>,
    pub unzeroed: Unzeroed,
    pub host: HostUse,
    /// Keeps safe CPU accesses to mapped memory from racing one another.
    pub cpu: Mutex<()>,
    pub own_buffer: Option<Buffer>,
    pub own_images: Vec<Owned<vk::Image>>,
    pub own_memory: Vec<Memory>,
    /// What must outlive the objects: a heap's memory, or whatever the host tied to an import.
    pub keep_alive: Option<Arc<dyn std::any::Any + Send + Sync>>,
    /// Where the buffer starts in D3D's address space, once someone has asked.
    pub address: OnceLock<u64>,
    /// `None` in a shape, and in tests that need no device.
    pub driver: Option<Arc<Driver>>,
}

impl Backing {
    /// One with no objects yet.
    pub fn on(driver: &Arc<Driver>) -> Self {
        Self { driver: Some(driver.clone()), ..Self::default() }
    }

    /// One with no objects yet, for the images of a texture. They start in `UNDEFINED`.
    pub fn for_images(driver: &Arc<Driver>, desc: &ResourceDesc) -> Self {
        Self { layouts: Runs::new(desc.subresource_count(), vk::ImageLayout::UNDEFINED).into(), ..Self::on(driver) }
    }

    pub fn of_buffer(buffer: Buffer) -> Self {
        let empty = Self::on(&buffer.object.driver);
        Self { buffer: buffer.handle(), own_buffer: Some(buffer), ..empty }
    }

    pub fn with_buffer(driver: &Arc<Driver>, spec: &BufferSpec, location: Location) -> Result<Self> {
        driver.check_size(spec.size)?;
        // Zeroing fills whole words (VUID-vkCmdFillBuffer-size-00028).
        Ok(Self::of_buffer(Buffer::new(driver, spec.size.next_multiple_of(4), spec.usage, location, "resource")?))
    }

    /// Creates the images, which are bound to no memory yet.
    pub fn unbound(
        driver: &Arc<Driver>,
        desc: &ResourceDesc,
        specs: &[ImageSpec],
    ) -> Result<(Self, Vec<MemoryRequest>)> {
        let mut backing = Self::for_images(driver, desc);
        backing.own_images.reserve_exact(specs.len());
        let mut requests = Vec::with_capacity(specs.len());
        for (plane, spec) in specs.iter().enumerate() {
            // SAFETY: storage chose this image from those that the device supports.
            let image = spec.described(driver, |info| unsafe { driver.device.create_image(info, None) });
            let image = Owned::new(driver, image?);
            let query = vk::ImageMemoryRequirementsInfo2::default().image(image.handle);
            requests.push(MemoryRequest::of(Dedicated::Image(image.handle), "resource", |answer| {
                // SAFETY: the image is live.
                unsafe { driver.device.get_image_memory_requirements2(&query, answer) }
            }));
            backing.images[plane] = image.handle;
            backing.own_images.push(image);
        }
        Ok((backing, requests))
    }

    /// The caller has checked the place against the image's requirements.
    pub fn bind(&self, plane: usize, memory: vk::DeviceMemory, offset: u64) -> Result<()> {
        let image = &self.own_images[plane];
        // SAFETY: the image is unbound, the place meets its requirements, and the backing keeps the memory.
        Ok(unsafe { image.driver.device.bind_image_memory(image.handle, memory, offset) }?)
    }

    pub fn bind_own_memory(&mut self, driver: &Arc<Driver>, plane: usize, request: MemoryRequest) -> Result<()> {
        let memory = Memory::new(driver, request, Location::Device)?;
        self.bind(plane, memory.block.memory, memory.block.offset)?;
        self.own_memory.reserve_exact(1);
        self.own_memory.push(memory);
        Ok(())
    }

    pub fn with_images(driver: &Arc<Driver>, desc: &ResourceDesc, specs: &[ImageSpec]) -> Result<Self> {
        let (mut backing, requests) = Self::unbound(driver, desc, specs)?;
        for (plane, request) in requests.into_iter().enumerate() {
            backing.bind_own_memory(driver, plane, request)?;
        }
        Ok(backing)
    }

    /// Zeroes a new buffer of our own if the CPU can see it, and returns whether it did.
    pub fn zero_if_mapped(&mut self) -> bool {
        let (Some(buffer), Some(start)) = (&self.own_buffer, self.mapped()) else { return false };
        // SAFETY: the mapping covers the buffer, and `&mut self` shows that no resource or list has the buffer.
        unsafe { start.write_bytes(0, buffer.size as usize) };
        true
    }

    /// The address of the buffer, which has `size` bytes. Addresses are never reused, so a stale one names nothing.
    pub fn address(&self, size: u64) -> u64 {
        const ALIGNMENT: u64 = 4 << 20;
        // It starts past 32 bits, so that a program which truncates addresses fails at once.
        static NEXT: AtomicU64 = AtomicU64::new(1 << 32);
        *self.address.get_or_init(|| NEXT.fetch_add(size.next_multiple_of(ALIGNMENT), Ordering::Relaxed))
    }

    pub fn mapped(&self) -> Option<NonNull<u8>> {
        self.own_buffer.as_ref()?.mapped()
    }
}
