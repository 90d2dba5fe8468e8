//! Buffers, images and views: what memory they need, and where they lie in it.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use ash::vk::{self, Handle, ImageUsageFlags as Usage};

use crate::adapter::{PAGE, real_samples};
use crate::device::{self, Device};
use crate::layouts::Layouts;
use crate::memory::{self, Memory};
use crate::scope::{Place, Subresources};
use crate::sparse::TILE;
use crate::support::{Callbacks, Table, chained, code, lock, slice};

pub struct Buffer {
    pub size: u64,
    pub is_sparse: bool,
    binding: OnceLock<(Arc<Memory>, u64)>,
}

impl Buffer {
    /// Its memory, and where these bytes of it lie there.
    pub fn locate(&self, bytes: Range<u64>) -> (&Arc<Memory>, Range<u64>) {
        let (memory, start) = self.binding.get().expect("the buffer is bound");
        (memory, start + bytes.start..start + bytes.end)
    }

    pub fn place(&self, bytes: Range<u64>) -> Place {
        if self.is_sparse {
            return Place::ANYWHERE;
        }
        let (memory, bytes) = self.locate(bytes);
        Place { memory: memory.handle.as_raw(), bytes, image: None }
    }

    /// The bytes of a range whose size may be `VK_WHOLE_SIZE`.
    pub fn range(&self, offset: u64, size: u64) -> Range<u64> {
        offset..offset.saturating_add(size).min(self.size)
    }
}

pub struct Image {
    pub handle: vk::Image,
    /// How it was created, without the pointers.
    pub info: vk::ImageCreateInfo<'static>,
    /// A swap chain's image and a sparse one have none, and are never poisoned.
    pub binding: OnceLock<(Arc<Memory>, Range<u64>)>,
    pub layouts: Mutex<Layouts>,
}

impl Image {
    pub fn register(handle: vk::Image, info: &vk::ImageCreateInfo<'_>) {
        let info = vk::ImageCreateInfo::default()
            .flags(info.flags)
            .format(info.format)
            .extent(info.extent)
            .mip_levels(info.mip_levels)
            .array_layers(info.array_layers)
            .usage(info.usage)
            .sharing_mode(info.sharing_mode)
            .initial_layout(info.initial_layout);
        let layouts = Mutex::new(Layouts::new(&info));
        IMAGES.insert(handle, Arc::new(Self { handle, info, binding: OnceLock::new(), layouts }));
    }

    pub fn subresources(&self, range: vk::ImageSubresourceRange) -> Subresources {
        let span = |first: u32, count: u32, all: u32| first..first.saturating_add(count).min(all);
        // The planes of a multi-planar image have one layout, and are followed as one.
        let is_colour = !range.aspect_mask.intersects(vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL);
        Subresources {
            aspects: if is_colour { vk::ImageAspectFlags::COLOR } else { range.aspect_mask },
            mips: span(range.base_mip_level, range.level_count, self.info.mip_levels),
            layers: span(range.base_array_layer, range.layer_count, self.info.array_layers),
        }
    }

    pub fn place(&self, subresources: Subresources) -> Place {
        if self.is_sparse() {
            return Place::ANYWHERE;
        }
        let (memory, bytes) =
            self.binding.get().map_or((self.handle.as_raw(), 0..1), |(it, bytes)| (it.handle.as_raw(), bytes.clone()));
        Place { memory, bytes, image: Some((self.handle, subresources)) }
    }

    fn is_sparse(&self) -> bool {
        self.info.flags.contains(vk::ImageCreateFlags::SPARSE_BINDING)
    }

    pub fn mip_extent(&self, mip: u32) -> [u32; 3] {
        let vk::Extent3D { width, height, depth } = self.info.extent;
        [width, height, depth].map(|side| (side >> mip).max(1))
    }

    pub fn block_side(&self) -> u32 {
        block_side(self.info.format)
    }

    /// The bytes that a block of one aspect takes in a buffer.
    pub fn block_bytes(&self, aspect: vk::ImageAspectFlags) -> u64 {
        let name = format!("{:?}", self.info.format);
        let layout = name.split('_').next().unwrap_or_default();
        match (aspect, layout) {
            (vk::ImageAspectFlags::STENCIL, _) => 1,
            (vk::ImageAspectFlags::PLANE_0, _) => 1 + u64::from(layout != "G8"),
            (vk::ImageAspectFlags::PLANE_1, _) => 2 + 2 * u64::from(layout != "G8"),
            (_, "D24" | "X8") => 4,
            (_, "BC1" | "BC4") => 8,
            _ if self.block_side() > 1 => 16,
            _ => layout.split(char::is_alphabetic).filter_map(|bits| bits.parse::<u64>().ok()).sum::<u64>() / 8,
        }
    }
}

/// The texels along a block.
pub fn block_side(format: vk::Format) -> u32 {
    if (vk::Format::BC1_RGB_UNORM_BLOCK..=vk::Format::BC7_SRGB_BLOCK).contains(&format) { 4 } else { 1 }
}

static BUFFERS: Table<vk::Buffer, Arc<Buffer>> = Table::new();
static IMAGES: Table<vk::Image, Arc<Image>> = Table::new();
static VIEWS: Table<vk::ImageView, (Arc<Image>, Subresources)> = Table::new();

pub fn buffer(handle: vk::Buffer) -> Arc<Buffer> {
    BUFFERS.get(handle)
}

pub fn image(handle: vk::Image) -> Arc<Image> {
    IMAGES.get(handle)
}

pub fn view(handle: vk::ImageView) -> (Arc<Image>, Subresources) {
    VIEWS.get(handle)
}

pub unsafe extern "system" fn create_buffer(
    handle: vk::Device,
    info: &vk::BufferCreateInfo<'_>,
    _: Callbacks,
    out: &mut vk::Buffer,
) -> vk::Result {
    // SAFETY: valid usage covers the structure, and lavapipe has only one family to share among.
    let created = unsafe { device::get(handle).real.create_buffer(&info.sharing_mode(Default::default()), None) };
    code(created.map(|buffer| {
        let is_sparse = info.flags.contains(vk::BufferCreateFlags::SPARSE_BINDING);
        BUFFERS.insert(buffer, Arc::new(Buffer { size: info.size, is_sparse, binding: OnceLock::new() }));
        *out = buffer;
    }))
}

pub unsafe extern "system" fn destroy_buffer(handle: vk::Device, buffer: vk::Buffer, _: Callbacks) {
    let device = device::get(handle);
    BUFFERS.remove(buffer);
    // SAFETY: the arguments are passed on as they came.
    unsafe { device.real.destroy_buffer(buffer, None) };
}

fn for_lavapipe<'a>(info: &vk::ImageCreateInfo<'a>) -> vk::ImageCreateInfo<'a> {
    info.sharing_mode(vk::SharingMode::EXCLUSIVE).samples(real_samples(info.samples))
}

pub unsafe extern "system" fn create_image(
    handle: vk::Device,
    info: &vk::ImageCreateInfo<'_>,
    _: Callbacks,
    out: &mut vk::Image,
) -> vk::Result {
    // SAFETY: valid usage covers the structure.
    let created = unsafe { device::get(handle).real.create_image(&for_lavapipe(info), None) };
    code(created.inspect(|&image| Image::register(image, info)).map(|image| *out = image))
}

pub unsafe extern "system" fn destroy_image(handle: vk::Device, image: vk::Image, _: Callbacks) {
    if let Some((memory, bytes)) = IMAGES.remove(image).as_ref().and_then(|image| image.binding.get()) {
        lock(&memory.images).remove(bytes.start, image);
    }
    // SAFETY: the arguments are passed on as they came.
    unsafe { device::get(handle).real.destroy_image(image, None) };
}

pub unsafe extern "system" fn create_view(
    handle: vk::Device,
    info: &vk::ImageViewCreateInfo<'_>,
    _: Callbacks,
    out: &mut vk::ImageView,
) -> vk::Result {
    let image = image(info.image);
    // SAFETY: the arguments are passed on as they came.
    code(unsafe { device::get(handle).real.create_image_view(info, None) }.map(|view| {
        VIEWS.insert(view, (image.clone(), image.subresources(info.subresource_range)));
        *out = view;
    }))
}

pub unsafe extern "system" fn destroy_view(handle: vk::Device, view: vk::ImageView, _: Callbacks) {
    VIEWS.remove(view);
    // SAFETY: the arguments are passed on as they came.
    unsafe { device::get(handle).real.destroy_image_view(view, None) };
}

/// Makes lavapipe's requirements those of a GPU. `usage` is an image's.
///
/// # Safety
/// The chain of `needs` is valid.
unsafe fn tighten(device: &Device, needs: &mut vk::MemoryRequirements2<'_>, usage: Option<Usage>, is_sparse: bool) {
    let size = needs.memory_requirements.size;
    let (alignment, flags) = match usage {
        None => (if is_sparse { TILE } else { 1024 }, vk::MemoryPropertyFlags::empty()),
        Some(_) => (if size < PAGE && !is_sparse { 4096 } else { PAGE }, vk::MemoryPropertyFlags::DEVICE_LOCAL),
    };
    let memory_type_bits = memory::types_with(device.adapter.options, flags);
    needs.memory_requirements =
        vk::MemoryRequirements { size: size.next_multiple_of(alignment), alignment, memory_type_bits };
    // SAFETY: the caller vouches for the chain.
    if let Some(dedicated) = unsafe { chained::<vk::MemoryDedicatedRequirements<'_>>(needs.p_next) } {
        let is_target =
            usage.is_some_and(|it| it.intersects(Usage::COLOR_ATTACHMENT | Usage::DEPTH_STENCIL_ATTACHMENT));
        dedicated.prefers_dedicated_allocation =
            (!is_sparse && size >= if is_target { 1 << 20 } else { 32 << 20 }).into();
    }
}

pub unsafe extern "system" fn buffer_needs(handle: vk::Device, buffer: vk::Buffer, out: &mut vk::MemoryRequirements) {
    let mut needs = vk::MemoryRequirements2::default();
    // SAFETY: this asks the same question.
    unsafe { buffer_needs2(handle, &vk::BufferMemoryRequirementsInfo2::default().buffer(buffer), &mut needs) };
    *out = needs.memory_requirements;
}

pub unsafe extern "system" fn buffer_needs2(
    handle: vk::Device,
    info: &vk::BufferMemoryRequirementsInfo2<'_>,
    out: &mut vk::MemoryRequirements2<'_>,
) {
    let device = device::get(handle);
    // SAFETY: valid usage gives a live buffer and a chain to fill.
    unsafe {
        device.real.get_buffer_memory_requirements2(info, out);
        tighten(&device, out, None, buffer(info.buffer).is_sparse);
    }
}

pub unsafe extern "system" fn planned_buffer_needs(
    handle: vk::Device,
    info: &vk::DeviceBufferMemoryRequirements<'_>,
    out: &mut vk::MemoryRequirements2<'_>,
) {
    let device = device::get(handle);
    // SAFETY: valid usage gives a create info and a chain to fill.
    unsafe {
        device.real.get_device_buffer_memory_requirements(info, out);
        tighten(&device, out, None, (*info.p_create_info).flags.contains(vk::BufferCreateFlags::SPARSE_BINDING));
    }
}

pub unsafe extern "system" fn image_needs(handle: vk::Device, image: vk::Image, out: &mut vk::MemoryRequirements) {
    let mut needs = vk::MemoryRequirements2::default();
    // SAFETY: this asks the same question.
    unsafe { image_needs2(handle, &vk::ImageMemoryRequirementsInfo2::default().image(image), &mut needs) };
    *out = needs.memory_requirements;
}

pub unsafe extern "system" fn image_needs2(
    handle: vk::Device,
    info: &vk::ImageMemoryRequirementsInfo2<'_>,
    out: &mut vk::MemoryRequirements2<'_>,
) {
    let device = device::get(handle);
    // SAFETY: valid usage gives a live image and a chain to fill.
    unsafe {
        device.real.get_image_memory_requirements2(info, out);
        tighten(&device, out, Some(image(info.image).info.usage), image(info.image).is_sparse());
    }
}

pub unsafe extern "system" fn planned_image_needs(
    handle: vk::Device,
    info: &vk::DeviceImageMemoryRequirements<'_>,
    out: &mut vk::MemoryRequirements2<'_>,
) {
    let device = device::get(handle);
    // SAFETY: valid usage gives a create info and a chain to fill.
    unsafe {
        let planned = for_lavapipe(&*info.p_create_info);
        device.real.get_device_image_memory_requirements(&info.create_info(&planned), out);
        tighten(&device, out, Some(planned.usage), planned.flags.contains(vk::ImageCreateFlags::SPARSE_BINDING));
    }
}

pub unsafe extern "system" fn bind_buffer(
    handle: vk::Device,
    bound: vk::Buffer,
    memory: vk::DeviceMemory,
    offset: u64,
) -> vk::Result {
    let mut needs = vk::MemoryRequirements::default();
    // SAFETY: valid usage gives live objects that fit.
    unsafe {
        buffer_needs(handle, bound, &mut needs);
        assert!(offset.is_multiple_of(needs.alignment), "a buffer is bound at the misaligned offset {offset}");
        buffer(bound).binding.get_or_init(|| (memory::get(memory), offset));
        code(device::get(handle).real.bind_buffer_memory(bound, memory, offset))
    }
}

pub unsafe extern "system" fn bind_image(
    handle: vk::Device,
    bound: vk::Image,
    memory: vk::DeviceMemory,
    offset: u64,
) -> vk::Result {
    let (mut needs, image, known) = (vk::MemoryRequirements::default(), image(bound), memory::get(memory));
    // SAFETY: valid usage gives a live image.
    unsafe { image_needs(handle, bound, &mut needs) };
    assert!(offset.is_multiple_of(needs.alignment), "an image is bound at the misaligned offset {offset}");
    assert!(known.kind.property_flags.contains(vk::MemoryPropertyFlags::DEVICE_LOCAL), "an image is in system memory");
    lock(&known.images).insert(offset..offset + needs.size, &image);
    image.binding.get_or_init(|| (known, offset..offset + needs.size));
    // SAFETY: the arguments are passed on as they came.
    code(unsafe { device::get(handle).real.bind_image_memory(bound, memory, offset) })
}

pub unsafe extern "system" fn bind_buffers(
    handle: vk::Device,
    count: u32,
    infos: *const vk::BindBufferMemoryInfo<'_>,
) -> vk::Result {
    // SAFETY: valid usage gives so many bindings.
    code(unsafe {
        slice(infos, count)
            .iter()
            .try_for_each(|it| bind_buffer(handle, it.buffer, it.memory, it.memory_offset).result())
    })
}

pub unsafe extern "system" fn bind_images(
    handle: vk::Device,
    count: u32,
    infos: *const vk::BindImageMemoryInfo<'_>,
) -> vk::Result {
    // SAFETY: valid usage gives so many bindings.
    code(unsafe {
        slice(infos, count).iter().try_for_each(|it| bind_image(handle, it.image, it.memory, it.memory_offset).result())
    })
}
