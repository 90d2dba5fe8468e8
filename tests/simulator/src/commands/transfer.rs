//! Copies, blits, resolves and clears.

use std::sync::Arc;

use ash::vk::{self, AccessFlags2 as Kinds, ImageLayout as Layout, PipelineStageFlags2 as Stages, QueueFlags};

use super::buffer::CommandBuffer;
use super::{Command, Correction, Written};
use crate::resources::{self, Image};
use crate::scope::Scope;
use crate::support::slice;

fn reading(stages: Stages) -> Scope {
    Scope { stages, kinds: Kinds::TRANSFER_READ }
}

fn writing(stages: Stages) -> Scope {
    Scope { stages, kinds: Kinds::TRANSFER_WRITE }
}

/// The regions of a command of Vulkan 1.3, as those of its older form.
macro_rules! older {
    ($info:ident, $type:ident { $($field:ident),* }) => {
        slice($info.p_regions, $info.region_count).iter().map(|it| vk::$type { $($field: it.$field),* }).collect::<Vec<_>>()
    };
}

/// One side of a command.
struct Side(Arc<Image>, Layout, Scope);

impl Side {
    fn new(image: vk::Image, layout: Layout, scope: Scope) -> Self {
        Self(resources::image(image), layout, scope)
    }

    fn add(&self, command: &mut Command, layers: vk::ImageSubresourceLayers) {
        let vk::ImageSubresourceLayers { aspect_mask, mip_level: base_mip_level, base_array_layer, layer_count } =
            layers;
        let range =
            vk::ImageSubresourceRange { aspect_mask, base_mip_level, level_count: 1, base_array_layer, layer_count };
        command.use_image(&self.0, self.0.subresources(range), self.1, self.2);
    }

    fn add_box(&self, command: &mut Command, layers: vk::ImageSubresourceLayers, at: vk::Offset3D, size: vk::Extent3D) {
        self.add(command, layers);
        let (block, mip) = (self.0.block_side(), self.0.mip_extent(layers.mip_level));
        for (axis, (start, length)) in
            [(at.x, size.width), (at.y, size.height), (at.z, size.depth)].into_iter().enumerate()
        {
            let (unit, end) = (if axis < 2 { block } else { 1 }, start as u32 + length);
            command.alignment |= (start as u32 / unit) | if end < mip[axis] { end / unit } else { 0 };
        }
    }
}

pub unsafe extern "system" fn copy_buffer(
    buffer: &mut CommandBuffer,
    src: vk::Buffer,
    dst: vk::Buffer,
    count: u32,
    regions: *const vk::BufferCopy,
) {
    // SAFETY: valid usage gives so many regions.
    let regions = unsafe { slice(regions, count) };
    let kept = regions.to_vec();
    // SAFETY: see `Step`.
    let mut command =
        Command::new(QueueFlags::TRANSFER, move |real, to| unsafe { real.cmd_copy_buffer(to, src, dst, &kept) });
    let [src, dst] = [src, dst].map(resources::buffer);
    for &vk::BufferCopy { src_offset, dst_offset, size } in regions {
        command.use_rows(Written::range(&src, src_offset..src_offset + size), reading(Stages::COPY));
        command.use_rows(Written::range(&dst, dst_offset..dst_offset + size), writing(Stages::COPY));
    }
    buffer.add(command);
}

pub unsafe extern "system" fn copy_buffer2(buffer: &mut CommandBuffer, info: &vk::CopyBufferInfo2<'_>) {
    // SAFETY: valid usage gives the regions, and the older command does the same.
    unsafe {
        let regions = older!(info, BufferCopy { src_offset, dst_offset, size });
        copy_buffer(buffer, info.src_buffer, info.dst_buffer, info.region_count, regions.as_ptr());
    }
}

fn add_buffer_image_copies(
    command: &mut Command,
    image: Side,
    buffer: (vk::Buffer, Scope),
    regions: &[vk::BufferImageCopy],
) {
    let (known, side) = (resources::buffer(buffer.0), image.0.block_side());
    let blocks = |texels: u32| u64::from(texels.div_ceil(side));
    for region in regions {
        let (layers, size, offset) = (region.image_subresource, region.image_extent, region.buffer_offset);
        image.add_box(command, layers, region.image_offset, size);
        let bytes = image.0.block_bytes(layers.aspect_mask);
        let row_pitch = blocks(region.buffer_row_length.max(size.width)) * bytes;
        let slice_pitch = blocks(region.buffer_image_height.max(size.height)) * row_pitch;
        let repeats = [(blocks(size.height), row_pitch), ((size.depth * layers.layer_count).into(), slice_pitch)];
        let first_row = offset..offset + blocks(size.width) * bytes;
        command.use_rows(Written { buffer: known.clone(), first_row, repeats }, buffer.1);
        // VUID-vkCmdCopyBufferToImage-commandBuffer-07737, -07739
        command.needs |= if offset.is_multiple_of(4) { QueueFlags::TRANSFER } else { QueueFlags::COMPUTE };
        if layers.aspect_mask.intersects(vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL)
            && image.2.writes()
        {
            command.needs |= QueueFlags::GRAPHICS;
        }
    }
}

pub unsafe extern "system" fn upload(
    buffer: &mut CommandBuffer,
    src: vk::Buffer,
    dst: vk::Image,
    layout: Layout,
    count: u32,
    regions: *const vk::BufferImageCopy,
) {
    // SAFETY: valid usage gives so many regions.
    let regions = unsafe { slice(regions, count) };
    let kept = regions.to_vec();
    // SAFETY: see `Step`.
    let mut command = Command::new(QueueFlags::TRANSFER, move |real, to| unsafe {
        real.cmd_copy_buffer_to_image(to, src, dst, layout, &kept)
    });
    let image = Side::new(dst, layout, writing(Stages::COPY));
    add_buffer_image_copies(&mut command, image, (src, reading(Stages::COPY)), regions);
    buffer.add(command);
}

pub unsafe extern "system" fn read_back(
    buffer: &mut CommandBuffer,
    src: vk::Image,
    layout: Layout,
    dst: vk::Buffer,
    count: u32,
    regions: *const vk::BufferImageCopy,
) {
    let aspect = |region: &vk::BufferImageCopy| region.image_subresource.aspect_mask;
    // SAFETY: valid usage gives so many regions.
    for regions in unsafe { slice(regions, count) }.chunk_by(|a, b| aspect(a) == aspect(b)) {
        let kept = regions.to_vec();
        // SAFETY: see `Step`.
        let mut command = Command::new(QueueFlags::TRANSFER, move |real, to| unsafe {
            real.cmd_copy_image_to_buffer(to, src, layout, dst, &kept)
        });
        let image = Side::new(src, layout, reading(Stages::COPY));
        let has_24_bits =
            matches!(image.0.info.format, vk::Format::D24_UNORM_S8_UINT | vk::Format::X8_D24_UNORM_PACK32);
        let is_depth = aspect(&regions[0]) == vk::ImageAspectFlags::DEPTH;
        command.correction = (has_24_bits && is_depth).then_some(Correction::Depth24);
        add_buffer_image_copies(&mut command, image, (dst, writing(Stages::COPY)), regions);
        buffer.add(command);
    }
}

macro_rules! older_buffer_image_copies {
    ($info:ident) => {
        older!(
            $info,
            BufferImageCopy {
                buffer_offset,
                buffer_row_length,
                buffer_image_height,
                image_subresource,
                image_offset,
                image_extent
            }
        )
    };
}

pub unsafe extern "system" fn upload2(buffer: &mut CommandBuffer, info: &vk::CopyBufferToImageInfo2<'_>) {
    // SAFETY: valid usage gives the regions, and the older command does the same.
    unsafe {
        let regions = older_buffer_image_copies!(info);
        upload(buffer, info.src_buffer, info.dst_image, info.dst_image_layout, info.region_count, regions.as_ptr());
    }
}

pub unsafe extern "system" fn read_back2(buffer: &mut CommandBuffer, info: &vk::CopyImageToBufferInfo2<'_>) {
    // SAFETY: valid usage gives the regions, and the older command does the same.
    unsafe {
        let regions = older_buffer_image_copies!(info);
        read_back(buffer, info.src_image, info.src_image_layout, info.dst_buffer, info.region_count, regions.as_ptr());
    }
}

/// Defines a command between two images.
macro_rules! between_images {
    ($name:ident, $real:ident($region:ident $(, $more:ident: $type:ty)?), $needs:ident, $stage:ident, $add:expr) => {
        pub unsafe extern "system" fn $name(
            buffer: &mut CommandBuffer,
            src: vk::Image,
            from: Layout,
            dst: vk::Image,
            to: Layout,
            count: u32,
            regions: *const vk::$region,
            $($more: $type,)?
        ) {
            // SAFETY: valid usage gives so many regions.
            let regions = unsafe { slice(regions, count) };
            let kept = regions.to_vec();
            // SAFETY: see `Step`.
            let mut command = Command::new(QueueFlags::$needs, move |real, commands| unsafe {
                real.$real(commands, src, from, dst, to, &kept $(, $more)?)
            });
            let sides = [Side::new(src, from, reading(Stages::$stage)), Side::new(dst, to, writing(Stages::$stage))];
            let add: fn(&mut Command, &[Side; 2], &vk::$region) = $add;
            regions.iter().for_each(|region| add(&mut command, &sides, region));
            buffer.add(command);
        }
    };
}

between_images!(copy_image, cmd_copy_image(ImageCopy), TRANSFER, COPY, |command, [src, dst], region| {
    src.add_box(command, region.src_subresource, region.src_offset, region.extent);
    let scaled = |texels: u32| texels.div_ceil(src.0.block_side()) * dst.0.block_side();
    let size =
        vk::Extent3D { width: scaled(region.extent.width), height: scaled(region.extent.height), ..region.extent };
    dst.add_box(command, region.dst_subresource, region.dst_offset, size);
});

between_images!(blit, cmd_blit_image(ImageBlit, filter: vk::Filter), GRAPHICS, BLIT, |command, [src, dst], region| {
    src.add(command, region.src_subresource);
    dst.add(command, region.dst_subresource);
});

between_images!(resolve, cmd_resolve_image(ImageResolve), GRAPHICS, RESOLVE, |command, [src, dst], region| {
    src.add(command, region.src_subresource);
    dst.add(command, region.dst_subresource);
});

pub unsafe extern "system" fn copy_image2(buffer: &mut CommandBuffer, info: &vk::CopyImageInfo2<'_>) {
    let vk::CopyImageInfo2 { src_image, src_image_layout: from, dst_image, dst_image_layout: to, .. } = *info;
    // SAFETY: valid usage gives the regions, and the older command does the same.
    unsafe {
        let regions = older!(info, ImageCopy { src_subresource, src_offset, dst_subresource, dst_offset, extent });
        copy_image(buffer, src_image, from, dst_image, to, info.region_count, regions.as_ptr());
    }
}

pub extern "system" fn fill(buffer: &mut CommandBuffer, dst: vk::Buffer, offset: u64, size: u64, word: u32) {
    // SAFETY: see `Step`.
    let mut command = Command::new(QueueFlags::TRANSFER, move |real, to| unsafe {
        real.cmd_fill_buffer(to, dst, offset, size, word)
    });
    let known = resources::buffer(dst);
    command.use_rows(Written::range(&known, known.range(offset, size)), writing(Stages::CLEAR));
    buffer.add(command);
}

pub unsafe extern "system" fn update(
    buffer: &mut CommandBuffer,
    dst: vk::Buffer,
    offset: u64,
    size: u64,
    bytes: *const u8,
) {
    // SAFETY: valid usage gives so many bytes, which are at most 65,536.
    let bytes = unsafe { slice(bytes, size as u32) }.to_vec();
    // SAFETY: see `Step`.
    let mut command =
        Command::new(QueueFlags::TRANSFER, move |real, to| unsafe { real.cmd_update_buffer(to, dst, offset, &bytes) });
    command.use_rows(Written::range(&resources::buffer(dst), offset..offset + size), writing(Stages::CLEAR));
    buffer.add(command);
}

macro_rules! clear {
    ($name:ident, $real:ident($value:ident), $needs:ident) => {
        pub unsafe extern "system" fn $name(
            buffer: &mut CommandBuffer,
            dst: vk::Image,
            layout: Layout,
            &value: &vk::$value,
            count: u32,
            ranges: *const vk::ImageSubresourceRange,
        ) {
            // SAFETY: valid usage gives so many ranges.
            let ranges = unsafe { slice(ranges, count) };
            let (kept, image) = (ranges.to_vec(), resources::image(dst));
            let mut command = Command::new(QueueFlags::$needs, move |real, to| {
                // SAFETY: see `Step`.
                unsafe { real.$real(to, dst, layout, &value, &kept) }
            });
            for &range in ranges {
                command.use_image(&image, image.subresources(range), layout, writing(Stages::CLEAR));
            }
            buffer.add(command);
        }
    };
}

clear!(clear_color, cmd_clear_color_image(ClearColorValue), COMPUTE);
clear!(clear_depth_stencil, cmd_clear_depth_stencil_image(ClearDepthStencilValue), GRAPHICS);
