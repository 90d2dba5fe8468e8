//! Sparse binding: lavapipe's, in the order of the simulator's queues, and with mip tails, which lavapipe lacks.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use crate::commands::{Command, Recorded};
use crate::engine::Item;
use crate::queue::{Queue, Turn, fence_point, pairs, point};
use crate::resources::{self, Image};
use crate::support::{chained, enumerate, slice};
use crate::{adapter, device};

pub const TILE: u64 = 64 << 10;

/// One batch, as lavapipe takes it.
#[derive(Default)]
pub struct Binds {
    buffers: Vec<(vk::Buffer, vk::SparseMemoryBind)>,
    images: Vec<(vk::Image, vk::SparseImageMemoryBind)>,
}

impl Binds {
    /// # Safety
    /// The objects are live, and no other thread uses the queue.
    pub unsafe fn run(&self, real: &ash::Device, queue: vk::Queue) -> VkResult<()> {
        use std::slice::from_ref;
        let buffers = self
            .buffers
            .iter()
            .map(|(it, bind)| vk::SparseBufferMemoryBindInfo::default().buffer(*it).binds(from_ref(bind)));
        let images = self
            .images
            .iter()
            .map(|(it, bind)| vk::SparseImageMemoryBindInfo::default().image(*it).binds(from_ref(bind)));
        let (buffers, images): (Vec<_>, Vec<_>) = (buffers.collect(), images.collect());
        let info = vk::BindSparseInfo::default().buffer_binds(&buffers).image_binds(&images);
        // SAFETY: the caller's promise.
        unsafe { real.queue_bind_sparse(queue, &[info], vk::Fence::null()).and_then(|()| real.queue_wait_idle(queue)) }
    }
}

/// lavapipe counts the granularity of a compressed format in blocks, and the specification in texels.
fn in_texels(format: vk::Format, mut properties: vk::SparseImageFormatProperties) -> vk::SparseImageFormatProperties {
    properties.image_granularity.width *= resources::block_side(format);
    properties.image_granularity.height *= resources::block_side(format);
    properties.flags(vk::SparseImageFormatFlags::empty())
}

pub unsafe extern "system" fn format_properties(
    physical: vk::PhysicalDevice,
    format: vk::Format,
    ty: vk::ImageType,
    samples: vk::SampleCountFlags,
    usage: vk::ImageUsageFlags,
    tiling: vk::ImageTiling,
    count: &mut u32,
    out: *mut vk::SparseImageFormatProperties,
) {
    let instance = &adapter::get(physical).instance;
    // SAFETY: valid usage gives a live physical device, and the room.
    unsafe {
        let real =
            instance.get_physical_device_sparse_image_format_properties(physical, format, ty, samples, usage, tiling);
        let _ = enumerate(&real, count, out, |out, real| *out = in_texels(format, *real));
    }
}

/// How an image is cut into tiles. Its tail starts with the first mip that is smaller than a tile in any direction.
struct Tiling {
    image: Arc<Image>,
    properties: vk::SparseImageFormatProperties,
}

impl Tiling {
    /// # Safety
    /// The image is live.
    unsafe fn of(handle: vk::Device, image: vk::Image) -> Option<Self> {
        // SAFETY: the caller's promise.
        let real = unsafe { device::get(handle).real.get_image_sparse_memory_requirements(image) };
        let image = resources::image(image);
        Some(Self { properties: in_texels(image.info.format, real.first()?.format_properties), image })
    }

    fn shape(&self) -> [u32; 3] {
        let vk::Extent3D { width, height, depth } = self.properties.image_granularity;
        [width, height, depth]
    }

    fn first_in_tail(&self) -> u32 {
        let fills_a_tile =
            |&mip: &u32| self.image.mip_extent(mip).iter().zip(self.shape()).all(|(&side, tile)| side >= tile);
        (0..self.image.info.mip_levels).take_while(fills_a_tile).count() as u32
    }

    /// The tiles of these mips of a layer, as lavapipe has them.
    fn tiles(&self, mips: std::ops::Range<u32>, array_layer: u32) -> Vec<vk::SparseImageMemoryBind> {
        let (mut tiles, aspect_mask) = (Vec::new(), self.properties.aspect_mask);
        for mip_level in mips {
            let (sides, shape) = (self.image.mip_extent(mip_level), self.shape());
            let steps = |axis: usize| {
                (0..sides[axis])
                    .step_by(shape[axis] as usize)
                    .map(move |at| (at as i32, shape[axis].min(sides[axis] - at)))
            };
            for ((z, depth), (y, height)) in steps(2).flat_map(|z| steps(1).map(move |y| (z, y))) {
                tiles.extend(steps(0).map(|(x, width)| vk::SparseImageMemoryBind {
                    subresource: vk::ImageSubresource { aspect_mask, mip_level, array_layer },
                    offset: vk::Offset3D { x, y, z },
                    extent: vk::Extent3D { width, height, depth },
                    ..Default::default()
                }));
            }
        }
        tiles
    }

    fn requirements(&self) -> vk::SparseImageMemoryRequirements {
        let (first, all) = (self.first_in_tail(), self.image.info.mip_levels);
        let [before, tail] = [0..first, first..all].map(|mips| self.tiles(mips, 0).len() as u64 * TILE);
        vk::SparseImageMemoryRequirements {
            format_properties: self.properties,
            image_mip_tail_first_lod: first,
            image_mip_tail_size: tail,
            image_mip_tail_offset: before,
            image_mip_tail_stride: before + tail,
        }
    }

    /// The tiles that some opaque bytes stand for, which must be in a tail.
    fn tail_binds(&self, bind: &vk::SparseMemoryBind) -> impl Iterator<Item = vk::SparseImageMemoryBind> {
        let tail = self.requirements();
        (0..bind.size).step_by(TILE as usize).map(move |step| {
            let (at, stride) = (bind.resource_offset + step, tail.image_mip_tail_stride);
            let index = (at % stride).checked_sub(tail.image_mip_tail_offset).expect("opaque binds are of mip tails");
            let tiles = self.tiles(tail.image_mip_tail_first_lod..self.image.info.mip_levels, (at / stride) as u32);
            let offset = if bind.memory == vk::DeviceMemory::null() { 0 } else { bind.memory_offset + step };
            tiles[(index / TILE) as usize].memory(bind.memory).memory_offset(offset)
        })
    }
}

pub unsafe extern "system" fn image_needs(
    handle: vk::Device,
    image: vk::Image,
    count: &mut u32,
    out: *mut vk::SparseImageMemoryRequirements,
) {
    // SAFETY: valid usage gives a live image, and the room.
    unsafe {
        let needs = Tiling::of(handle, image).map(|tiling| tiling.requirements());
        let _ = enumerate(needs.as_slice(), count, out, |out, needs| *out = *needs);
    }
}

/// # Safety
/// The batch is valid.
unsafe fn translate(handle: vk::Device, batch: &vk::BindSparseInfo<'_>) -> Binds {
    let mut binds = Binds::default();
    // SAFETY: the caller vouches for the arrays, and for the images.
    unsafe {
        for it in slice(batch.p_buffer_binds, batch.buffer_bind_count) {
            binds.buffers.extend(slice(it.p_binds, it.bind_count).iter().map(|bind| (it.buffer, *bind)));
        }
        for it in slice(batch.p_image_opaque_binds, batch.image_opaque_bind_count) {
            let tiling = Tiling::of(handle, it.image).expect("the image has sparse residency");
            let tiles = slice(it.p_binds, it.bind_count).iter().flat_map(|bind| tiling.tail_binds(bind));
            binds.images.extend(tiles.map(|bind| (it.image, bind)));
        }
        for it in slice(batch.p_image_binds, batch.image_bind_count) {
            let first = Tiling::of(handle, it.image).expect("the image has sparse residency").first_in_tail();
            let blocks = slice(it.p_binds, it.bind_count);
            assert!(
                blocks.iter().all(|bind| bind.subresource.mip_level < first),
                "a mip in the tail is bound by blocks"
            );
            binds.images.extend(blocks.iter().map(|bind| (it.image, *bind)));
        }
    }
    let offsets =
        binds.buffers.iter().map(|it| it.1.memory_offset).chain(binds.images.iter().map(|it| it.1.memory_offset));
    offsets
        .for_each(|offset| assert!(offset.is_multiple_of(TILE), "a tile is bound at the misaligned offset {offset}"));
    binds
}

pub unsafe extern "system" fn bind(
    queue: &Queue,
    count: u32,
    batches: *const vk::BindSparseInfo<'_>,
    fence: vk::Fence,
) -> vk::Result {
    let mut items = Vec::new();
    // SAFETY: valid usage gives the arrays, of live handles.
    unsafe {
        for batch in slice(batches, count) {
            let values = chained::<vk::TimelineSemaphoreSubmitInfo<'_>>(batch.p_next).copied().unwrap_or_default();
            let waits = pairs(slice(batch.p_wait_semaphores, batch.wait_semaphore_count), &values, Turn::Wait);
            let signals = pairs(slice(batch.p_signal_semaphores, batch.signal_semaphore_count), &values, Turn::Signal);
            let binds = Some(translate(queue.device, batch));
            let command = Command { needs: vk::QueueFlags::SPARSE_BINDING, binds, ..Command::default() };
            items.extend(waits.map(|(semaphore, value)| Item::Wait(point(semaphore, value, Turn::Wait))));
            items.push(Item::Recorded(Recorded::Command(Arc::new(command))));
            items.extend(signals.map(|(semaphore, value)| Item::Signal(point(semaphore, value, Turn::Signal))));
        }
        items.extend(fence_point(fence).map(Item::Signal));
    }
    device::get(queue.device).engine.submit(queue.index, items);
    vk::Result::SUCCESS
}
