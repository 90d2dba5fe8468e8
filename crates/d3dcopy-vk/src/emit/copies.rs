//! Records the regions of one group as copy commands.

use ash::vk;

use crate::batch::{Batch, BufferImageCopy, Endpoint, Guard, ImageCopy, Kind, Memory, Rows, Use, Work, sort_by_band};
use crate::driver::Driver;
use crate::meta::Transients;
use crate::route::ByteCopy;
use crate::track::Tracker;

/// So many regions are sorted at a time, which keeps them in the cache.
const SORTING_WINDOW: usize = 16384;

/// A complete batch, with the Vulkan objects that its numbers stand for.
#[derive(Clone, Copy)]
pub(crate) struct Contents<'a> {
    pub batch: &'a Batch,
    pub tracker: &'a Tracker,
    pub transients: &'a Transients,
}

impl Contents<'_> {
    #[inline]
    fn buffer(self, endpoint: Endpoint) -> vk::Buffer {
        match endpoint.memory() {
            Memory::Object(object) => self.tracker.buffer(object),
            Memory::ScratchChunk(chunk) => self.transients.scratch[chunk].handle(),
        }
    }

    #[inline]
    fn image(self, endpoint: Endpoint) -> vk::Image {
        let Memory::Object(object) = endpoint.memory() else { unreachable!("scratch memory is buffers") };
        self.tracker.image(object, endpoint.image_index())
    }

    /// The batch's accesses to a buffer, if some of them lie between the rows of others.
    fn interleaved_use(&self, buffer: Endpoint) -> Option<&Use> {
        let (true, Memory::Object(object)) = (self.batch.has_interleaved(), buffer.memory()) else { return None };
        self.batch.use_of(self.tracker.owner(object).1.first_space).filter(|entry| entry.is_interleaved)
    }
}

/// What a group became.
#[derive(Clone, Copy, Default)]
pub(super) struct Emitted {
    pub name: &'static str,
    pub commands: usize,
    pub regions: usize,
    pub sorted: usize,
}

/// Vulkan's structures for the regions of one command. Their memory is reused.
#[derive(Default)]
pub(super) struct CopyWriter {
    buffer_copies: Vec<vk::BufferCopy2<'static>>,
    buffer_image_copies: Vec<vk::BufferImageCopy2<'static>>,
    image_copies: Vec<vk::ImageCopy2<'static>>,
    order: Vec<u16>,
}

/// Records regions, `most` to a command.
struct Chunks<'a, T, F> {
    pending: &'a mut Vec<T>,
    most: usize,
    record: F,
    emitted: Emitted,
}

impl<'a, T, F: Fn(&[T])> Chunks<'a, T, F> {
    #[inline(always)]
    fn new(name: &'static str, pending: &'a mut Vec<T>, most: usize, record: F) -> Self {
        debug_assert!(pending.is_empty() && most > 0);
        Self { pending, most, record, emitted: Emitted { name, ..Emitted::default() } }
    }

    #[inline(always)]
    fn push(&mut self, region: T) {
        self.pending.push(region);
        if self.pending.len() == self.most {
            self.flush();
        }
    }

    #[inline(always)]
    fn add(&mut self, regions: impl Iterator<Item = T>) {
        for region in regions {
            self.push(region);
        }
    }

    #[inline]
    fn flush(&mut self) -> Emitted {
        if !self.pending.is_empty() {
            (self.record)(self.pending);
            self.emitted.commands += 1;
            self.emitted.regions += self.pending.len();
            self.pending.clear();
        }
        self.emitted
    }
}

#[inline]
fn buffer_copy(copy: ByteCopy) -> vk::BufferCopy2<'static> {
    vk::BufferCopy2::default().src_offset(copy.src).dst_offset(copy.dst).size(copy.size)
}

impl CopyWriter {
    /// # Safety
    /// `commands` is recording outside a render pass, for a queue that the batch can run on. The group's objects are
    /// live, and its images are in the layouts of its key.
    pub unsafe fn record(
        &mut self,
        driver: &Driver,
        commands: vk::CommandBuffer,
        contents: Contents<'_>,
        work: &Work,
    ) -> Emitted {
        let (device, batch, dst, src) = (&driver.device, contents.batch, work.key.dst(), work.key.src());
        // A guard is there for one command, so a guarded group is not split.
        let most = if work.guard != Guard::None { usize::MAX } else { driver.capabilities.max_regions as usize };
        match work.key.kind() {
            kind @ (Kind::Bytes | Kind::Rows) => {
                let info =
                    vk::CopyBufferInfo2::default().src_buffer(contents.buffer(src)).dst_buffer(contents.buffer(dst));
                // SAFETY: the caller vouches for the handles. Plans lie inside their buffers, and a batch holds no two
                // regions that overlap (VUID-VkCopyBufferInfo2-pRegions-00117).
                let record = |regions: &[vk::BufferCopy2<'_>]| unsafe {
                    device.cmd_copy_buffer2(commands, &info.regions(regions))
                };
                let mut chunks = Chunks::new("vkCmdCopyBuffer2", &mut self.buffer_copies, most, record);
                match kind {
                    Kind::Bytes => {
                        for run in batch.regions(work) {
                            chunks.add(run.iter().copied().map(buffer_copy));
                        }
                    }
                    _ => chunks
                        .add(batch.regions::<Rows>(work).flatten().flat_map(|rows| rows.ranges()).map(buffer_copy)),
                }
                chunks.flush()
            }
            Kind::BufferToImage => {
                let info = vk::CopyBufferToImageInfo2::default()
                    .src_buffer(contents.buffer(src))
                    .dst_image(contents.image(dst))
                    .dst_image_layout(dst.layout());
                // SAFETY: as for buffers, and the route has checked the offsets and pitches.
                let record = |regions: &[vk::BufferImageCopy2<'_>]| unsafe {
                    device.cmd_copy_buffer_to_image2(commands, &info.regions(regions))
                };
                self.buffer_image_copies(driver, contents, (work, src), most, ("vkCmdCopyBufferToImage2", record))
            }
            Kind::ImageToBuffer => {
                let info = vk::CopyImageToBufferInfo2::default()
                    .src_image(contents.image(src))
                    .src_image_layout(src.layout())
                    .dst_buffer(contents.buffer(dst));
                // SAFETY: as for the other direction.
                let record = |regions: &[vk::BufferImageCopy2<'_>]| unsafe {
                    device.cmd_copy_image_to_buffer2(commands, &info.regions(regions))
                };
                self.buffer_image_copies(driver, contents, (work, dst), most, ("vkCmdCopyImageToBuffer2", record))
            }
            Kind::Images => {
                let info = vk::CopyImageInfo2::default()
                    .src_image(contents.image(src))
                    .src_image_layout(src.layout())
                    .dst_image(contents.image(dst))
                    .dst_image_layout(dst.layout());
                // SAFETY: as for buffers, and the route has found the two images fit for this command.
                let record = |regions: &[vk::ImageCopy2<'_>]| unsafe {
                    device.cmd_copy_image2(commands, &info.regions(regions))
                };
                let mut chunks = Chunks::new("vkCmdCopyImage2", &mut self.image_copies, most, record);
                for run in batch.regions(work) {
                    chunks.add(run.iter().map(ImageCopy::vulkan));
                }
                chunks.flush()
            }
            Kind::Command => unreachable!("such a group has no regions"),
        }
    }

    fn buffer_image_copies(
        &mut self,
        driver: &Driver,
        contents: Contents<'_>,
        (work, buffer): (&Work, Endpoint),
        most: usize,
        (name, record): (&'static str, impl Fn(&[vk::BufferImageCopy2<'static>])),
    ) -> Emitted {
        // Synchronization validation takes a region to cover the gaps between its rows, except within one command. So
        // interleaved regions stay in one command, or, if several commands use the buffer, go row by row.
        let (most, by_rows) =
            match contents.interleaved_use(buffer).filter(|_| !driver.capabilities.interleaved_commands) {
                Some(Use { commands: 2.., .. }) => (most, true),
                Some(_) => (usize::MAX, false),
                None => (most, false),
            };
        let mut chunks = Chunks::new(name, &mut self.buffer_image_copies, most, record);
        for copies in contents.batch.regions::<BufferImageCopy>(work) {
            if by_rows {
                chunks.add(copies.iter().flat_map(|copy| copy.rows()).map(|row| row.vulkan()));
            } else if copies.len() >= driver.capabilities.sort_min_regions as usize {
                for window in copies.chunks(SORTING_WINDOW) {
                    sort_by_band(window, &mut self.order);
                    chunks.add(self.order.iter().map(|&index| window[usize::from(index)].vulkan()));
                }
                chunks.emitted.sorted += copies.len();
            } else {
                chunks.add(copies.iter().map(BufferImageCopy::vulkan));
            }
        }
        chunks.flush()
    }
}

/// One region of one of Vulkan's four copies.
#[derive(Clone, Copy)]
pub(crate) enum OneRegion {
    Bytes(ByteCopy),
    Upload(BufferImageCopy),
    Readback(BufferImageCopy),
    Images(ImageCopy),
}

/// A copy that needs no batch. Each pair has the destination's first, and each side has a buffer or an image.
#[derive(Clone, Copy)]
pub(crate) struct LoneCopy {
    pub region: OneRegion,
    pub buffers: [vk::Buffer; 2],
    pub images: [vk::Image; 2],
    pub layouts: [vk::ImageLayout; 2],
}

impl LoneCopy {
    /// # Safety
    /// As for [`CopyWriter::record`].
    #[inline(always)]
    pub(super) unsafe fn record(&self, device: &ash::Device, commands: vk::CommandBuffer) {
        let Self { region, buffers, images, layouts } = self;
        // SAFETY: the caller vouches for the handles, and the route for the region.
        unsafe {
            match region {
                OneRegion::Bytes(copy) => {
                    let info = vk::CopyBufferInfo2::default().dst_buffer(buffers[0]).src_buffer(buffers[1]);
                    device.cmd_copy_buffer2(commands, &info.regions(&[buffer_copy(*copy)]))
                }
                OneRegion::Upload(copy) => {
                    let info = vk::CopyBufferToImageInfo2::default().dst_image(images[0]).dst_image_layout(layouts[0]);
                    device.cmd_copy_buffer_to_image2(commands, &info.src_buffer(buffers[1]).regions(&[copy.vulkan()]))
                }
                OneRegion::Readback(copy) => {
                    let info = vk::CopyImageToBufferInfo2::default().src_image(images[1]).src_image_layout(layouts[1]);
                    device.cmd_copy_image_to_buffer2(commands, &info.dst_buffer(buffers[0]).regions(&[copy.vulkan()]))
                }
                OneRegion::Images(copy) => {
                    let info = vk::CopyImageInfo2::default().dst_image(images[0]).dst_image_layout(layouts[0]);
                    let info = info.src_image(images[1]).src_image_layout(layouts[1]);
                    device.cmd_copy_image2(commands, &info.regions(&[copy.vulkan()]))
                }
            }
        }
    }
}
