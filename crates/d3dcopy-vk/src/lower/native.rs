//! The routes that are one Vulkan command, or one region of one. Fallbacks use these for their loads and stores.

use ash::vk::{self, ImageLayout as Layout};
use d3dcopy_core::{BlockExtent, BlockOrigin, ResourceDesc};

use super::Encoder;
use crate::batch::{
    Access, BufferImageCopy, Command, Conflict, Cuboid, Endpoint, Extent, Guard, ImageCopy, Key, Kind, Memory, Phase,
    Rows, Span, Spot, extent_3d,
};
use crate::driver::{Capabilities, QueueClass, Result, Scope};
use crate::emit::OneRegion;
use crate::resource::PlaneShape;
use crate::route::{BufferSurface, ByteCopy, ClearValue, ImageSurface, NativeCopy, Pitched, Place, StoredSurface};

/// Rows in a resource's buffer, or in scratch memory.
#[derive(Clone, Copy)]
pub(super) struct BufferRows {
    pub buffer: Endpoint,
    pub rows: Pitched,
    /// No access that is tracked can lie between the rows.
    pub owns_gaps: bool,
}

impl BufferRows {
    #[inline(always)]
    pub fn of(surface: &BufferSurface<'_>) -> Self {
        Self { buffer: Endpoint::buffer(surface.ids.object), rows: surface.at, owns_gaps: surface.ids.is_read_only() }
    }
}

#[inline(always)]
pub(super) fn buffer_access(surface: &BufferSurface<'_>, extent: BlockExtent, scope: Scope) -> Access {
    let extent = Extent::Bytes(Span::of(surface.at, extent, surface.plane.block_bytes));
    Access { ids: surface.ids, extent, scope, is_write: scope.writes() }
}

#[inline(always)]
pub(super) fn image_access(surface: &ImageSurface<'_>, extent: BlockExtent, layout: Layout, scope: Scope) -> Access {
    // Two planes with one layout are one space, in which they count as two slices.
    let origin = BlockOrigin { z: surface.at.origin.z + surface.plane.behind_layout.min(1), ..surface.at.origin };
    let extent = Extent::Blocks(surface.layout_holder(), Cuboid::of(origin, extent), layout);
    Access { ids: surface.ids, extent, scope, is_write: scope.writes() }
}

/// The image that holds a surface, and the range of its subresource.
pub(super) fn image_range(encoder: &Encoder, surface: &ImageSurface<'_>) -> (vk::Image, vk::ImageSubresourceRange) {
    let (index, range) = surface.resource.image_range(surface.subresource);
    (encoder.tracker().image(surface.ids.object, index), range)
}

/// The weakest queue for a copy between an image and rows, which are in scratch memory unless `is_operand`.
#[inline(always)]
fn queue_for_rows(has: &Capabilities, image: &PlaneShape, rows: Pitched, is_operand: bool) -> QueueClass {
    if !image.is_colour() {
        // VUID-vkCmdCopyBufferToImage2-commandBuffer-07739
        return QueueClass::Graphics;
    }
    // VUID-vkCmdCopyBufferToImage2-commandBuffer-07737. The pitch counts only if the copy may be split into rows.
    let is_aligned = (rows.offset | rows.row_pitch).is_multiple_of(4)
        || (rows.offset.is_multiple_of(4) && (has.interleaved_commands || !is_operand));
    if is_aligned { QueueClass::Transfer } else { QueueClass::Compute }
}

/// The weakest queue for a native copy.
#[inline(always)]
pub(super) fn queue_for(has: &Capabilities, dst: &StoredSurface<'_>, src: &StoredSurface<'_>) -> QueueClass {
    match (dst.at, src.at) {
        (Place::Image(_), Place::Image(_)) => queue_for_images(&dst.plane, &src.plane),
        (Place::Image(_), Place::Buffer(rows)) => queue_for_rows(has, &dst.plane, rows, true),
        (Place::Buffer(rows), Place::Image(_)) => queue_for_rows(has, &src.plane, rows, true),
        (Place::Buffer(_), Place::Buffer(_)) => QueueClass::Transfer,
    }
}

#[inline(always)]
fn queue_for_images(dst: &PlaneShape, src: &PlaneShape) -> QueueClass {
    // VUID-vkCmdCopyImage2-commandBuffer-10217, -10218
    if dst.is_colour() && src.is_colour() { QueueClass::Transfer } else { QueueClass::Graphics }
}

#[inline(always)]
fn endpoint(surface: &ImageSurface<'_>, layout: Layout) -> Endpoint {
    Endpoint::image(surface.ids.object, &surface.plane, layout)
}

#[inline(always)]
fn spot(surface: &ImageSurface<'_>) -> Spot {
    let (origin, shift) = (surface.at.origin, surface.plane.block_shift);
    Spot::new([origin.x << shift, origin.y << shift, origin.z], surface.at.layer, surface.at.mip, surface.plane.aspect)
}

/// The guard for one side of a copy. `reinterprets` says that the copy goes between BC and plain texels.
#[inline(always)]
fn guard_for(surface: &ImageSurface<'_>, extent: BlockExtent, reinterprets: bool) -> Guard {
    match surface.plane.block_shift {
        0 if reinterprets => Guard::Images,
        // The layer halves the origin of a box in a chroma plane, though that counts the plane's own texels.
        0 if surface.plane.aspect == vk::ImageAspectFlags::PLANE_1
            && surface.at.origin.x | surface.at.origin.y != 0 =>
        {
            Guard::Images
        }
        0 => Guard::None,
        _ => guard_for_blocks(
            surface.resource.desc(),
            surface.at.mip,
            (extent.width, surface.at.origin.y + extent.height),
            reinterprets,
        ),
    }
}

/// It takes numbers, since a reference to a surface would keep that out of registers in every copy.
#[cold]
#[inline(never)]
fn guard_for_blocks(desc: &ResourceDesc, mip: u32, (width, bottom): (u64, u32), reinterprets: bool) -> Guard {
    let mip = desc.mip_extent(mip);
    let is_narrow = width < mip.width.div_ceil(4);
    // The layer leaves no room for the rows that a mip's last blocks have beyond its height.
    let reaches_past = bottom * 4 > mip.height;
    match is_narrow || reinterprets {
        false => Guard::None,
        true if reaches_past => Guard::AllMemory,
        true => Guard::Images,
    }
}

/// The layouts of the destination and the source of a command between two images.
#[inline(always)]
pub(super) fn layouts(dst: &ImageSurface<'_>, src: &ImageSurface<'_>) -> [Layout; 2] {
    // A subresource has one layout, and only this one suits both sides (VUID-VkCopyImageInfo2-srcImageLayout-00128).
    if (dst.ids.object, dst.layout_holder()) == (src.ids.object, src.layout_holder()) {
        return [Layout::GENERAL; 2];
    }
    [
        dst.resource.working_layout(Layout::TRANSFER_DST_OPTIMAL),
        src.resource.working_layout(Layout::TRANSFER_SRC_OPTIMAL),
    ]
}

/// Adds a copy to the batch, which ends first if the two conflict.
#[inline(always)]
pub(super) fn copy(
    encoder: &mut Encoder,
    copy: NativeCopy,
    surfaces: (&StoredSurface<'_>, &StoredSurface<'_>),
    extent: BlockExtent,
) -> Result<()> {
    add_copy(
        encoder,
        copy,
        surfaces,
        extent,
        #[inline(always)]
        |encoder, write, read| encoder.admit_pair(write, read),
    )
}

/// Adds a copy to the batch, unless the two conflict.
#[inline(always)]
pub(super) fn try_copy(
    encoder: &mut Encoder,
    copy: NativeCopy,
    surfaces: (&StoredSurface<'_>, &StoredSurface<'_>),
    extent: BlockExtent,
) -> Result<(), Conflict> {
    add_copy(
        encoder,
        copy,
        surfaces,
        extent,
        #[inline(always)]
        |encoder, write, read| encoder.batch().admit_pair(write, read),
    )
}

#[inline(always)]
fn add_copy<E>(
    encoder: &mut Encoder,
    copy: NativeCopy,
    (dst, src): (&StoredSurface<'_>, &StoredSurface<'_>),
    extent: BlockExtent,
    admit: impl Fn(&mut Encoder, &Access, &Access) -> Result<(), E>,
) -> Result<(), E> {
    let (write, read) = (Scope::COPY_WRITE, Scope::COPY_READ);
    match copy {
        NativeCopy::BufferCopy => {
            let (dst, src) = (&dst.in_buffer(), &src.in_buffer());
            admit(encoder, &buffer_access(dst, extent, write), &buffer_access(src, extent, read))?;
            let size = extent.count() * u64::from(dst.plane.block_bytes);
            add_bytes(encoder, Phase::Store, BufferRows::of(dst), BufferRows::of(src), size);
        }
        NativeCopy::Rows => {
            let (dst, src) = (&dst.in_buffer(), &src.in_buffer());
            admit(encoder, &buffer_access(dst, extent, write), &buffer_access(src, extent, read))?;
            add_rows(encoder, Phase::Store, BufferRows::of(dst), BufferRows::of(src), extent, dst.plane.block_bytes);
        }
        NativeCopy::BufferToImage => {
            let (dst, src) = (&dst.in_image(), &src.in_buffer());
            let layout = dst.resource.working_layout(Layout::TRANSFER_DST_OPTIMAL);
            admit(encoder, &image_access(dst, extent, layout, write), &buffer_access(src, extent, read))?;
            add_upload(encoder, (dst, layout), BufferRows::of(src), extent);
        }
        NativeCopy::ImageToBuffer => {
            let (dst, src) = (&dst.in_buffer(), &src.in_image());
            let layout = src.resource.working_layout(Layout::TRANSFER_SRC_OPTIMAL);
            admit(encoder, &buffer_access(dst, extent, write), &image_access(src, extent, layout, read))?;
            add_readback(encoder, Phase::Store, BufferRows::of(dst), (src, layout), extent);
        }
        NativeCopy::ImageCopy | NativeCopy::DepthColorCopy => {
            let (dst, src) = (&dst.in_image(), &src.in_image());
            let [to, from] = layouts(dst, src);
            admit(encoder, &image_access(dst, extent, to, write), &image_access(src, extent, from, read))?;
            add_image_copy(encoder, (dst, to), (src, from), extent);
        }
    }
    Ok(())
}

/// `dst` and `src` are the depth planes.
pub(super) fn copy_both_planes(
    encoder: &mut Encoder,
    dst: &ImageSurface<'_>,
    src: &ImageSurface<'_>,
    extent: BlockExtent,
) -> Result<()> {
    let [to, from] = layouts(dst, src);
    let writes = [*dst, dst.other_plane()].map(|plane| image_access(&plane, extent, to, Scope::COPY_WRITE));
    let reads = [*src, src.other_plane()].map(|plane| image_access(&plane, extent, from, Scope::COPY_READ));
    encoder.admit([writes, reads].as_flattened())?;
    let aspect = vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL;
    let dst = ImageSurface { plane: PlaneShape { aspect, ..dst.plane }, ..*dst };
    let src = ImageSurface { plane: PlaneShape { aspect, ..src.plane }, ..*src };
    add_image_copy(encoder, (&dst, to), (&src, from), extent);
    Ok(())
}

pub(super) fn resolve(
    encoder: &mut Encoder,
    dst: &ImageSurface<'_>,
    src: &ImageSurface<'_>,
    extent: BlockExtent,
) -> Result<()> {
    let [to, from] = layouts(dst, src);
    encoder.admit(&[
        image_access(dst, extent, to, Scope::RESOLVE_WRITE),
        image_access(src, extent, from, Scope::RESOLVE_READ),
    ])?;
    let region = vk::ImageResolve {
        src_subresource: spot(src).layers(1),
        src_offset: spot(src).offset(),
        dst_subresource: spot(dst).layers(1),
        dst_offset: spot(dst).offset(),
        extent: extent_3d(src.texels(extent)),
    };
    let [dst, src] = [dst, src].map(|surface| image_range(encoder, surface).0);
    encoder.add_command(Phase::Store, Command::Resolve { src: (src, from), dst: (dst, to), region });
    Ok(())
}

pub(super) fn clear(
    encoder: &mut Encoder,
    dst: &ImageSurface<'_>,
    value: ClearValue,
    extent: BlockExtent,
) -> Result<()> {
    let ((image, range), layout) =
        (image_range(encoder, dst), dst.resource.working_layout(Layout::TRANSFER_DST_OPTIMAL));
    encoder.admit(&[image_access(dst, extent, layout, Scope::CLEAR_WRITE)])?;
    let command = match value {
        ClearValue::ZeroColor => Command::ZeroColor { image, layout, range },
        ClearValue::DepthStencil(value) => Command::ClearDepthStencil { image, layout, range, value },
    };
    encoder.add_command(Phase::Store, command);
    Ok(())
}

pub(super) fn fill(encoder: &mut Encoder, dst: &BufferSurface<'_>, word: u32, extent: BlockExtent) -> Result<()> {
    encoder.admit(&[buffer_access(dst, extent, Scope::CLEAR_WRITE)])?;
    let (buffer, size) = (encoder.tracker().buffer(dst.ids.object), extent.count() * u64::from(dst.plane.block_bytes));
    let range = vk::DescriptorBufferInfo { buffer, offset: dst.at.offset, range: size };
    encoder.add_command(Phase::Store, Command::Fill { range, word });
    Ok(())
}

#[inline(always)]
fn add_bytes(encoder: &mut Encoder, phase: Phase, dst: BufferRows, src: BufferRows, size: u64) {
    let copy = ByteCopy { src: src.rows.offset, dst: dst.rows.offset, size };
    encoder.add_region(Key::new(phase, Kind::Bytes, dst.buffer, src.buffer), copy);
}

/// A box between two buffers, whether or not it has padding.
#[inline]
pub(super) fn add_rows(
    encoder: &mut Encoder,
    phase: Phase,
    dst: BufferRows,
    src: BufferRows,
    extent: BlockExtent,
    block_bytes: u32,
) {
    let extent = BlockExtent { width: extent.width * u64::from(block_bytes), ..extent };
    if dst.rows.is_contiguous(extent, 1) && src.rows.is_contiguous(extent, 1) {
        add_bytes(encoder, phase, dst, src, extent.count());
    } else {
        encoder.add_region(
            Key::new(phase, Kind::Rows, dst.buffer, src.buffer),
            Rows { src: src.rows, dst: dst.rows, extent },
        );
    }
}

#[inline(always)]
pub(super) fn add_upload(
    encoder: &mut Encoder,
    (dst, layout): (&ImageSurface<'_>, Layout),
    src: BufferRows,
    extent: BlockExtent,
) {
    add_buffer_image_copy(
        encoder,
        Key::new(Phase::Store, Kind::BufferToImage, endpoint(dst, layout), src.buffer),
        dst,
        src,
        extent,
    );
}

#[inline(always)]
pub(super) fn add_readback(
    encoder: &mut Encoder,
    phase: Phase,
    dst: BufferRows,
    (src, layout): (&ImageSurface<'_>, Layout),
    extent: BlockExtent,
) {
    add_buffer_image_copy(
        encoder,
        Key::new(phase, Kind::ImageToBuffer, dst.buffer, endpoint(src, layout)),
        src,
        dst,
        extent,
    );
}

#[inline(always)]
fn add_buffer_image_copy(
    encoder: &mut Encoder,
    key: Key,
    image: &ImageSurface<'_>,
    BufferRows { buffer, rows, owns_gaps }: BufferRows,
    extent: BlockExtent,
) {
    match queue_for_rows(encoder.capabilities(), &image.plane, rows, matches!(buffer.memory(), Memory::Object(_))) {
        QueueClass::Transfer => {}
        class => encoder.batch().need(class),
    }
    encoder.add_region(key, rows_region(image, rows, extent, owns_gaps));
    if !encoder.capabilities().unguarded_block_boxes {
        encoder.batch().guard_latest(guard_for(image, extent, false));
    }
}

#[inline(always)]
fn add_image_copy(
    encoder: &mut Encoder,
    (dst, to): (&ImageSurface<'_>, Layout),
    (src, from): (&ImageSurface<'_>, Layout),
    extent: BlockExtent,
) {
    encoder.batch().need(queue_for_images(&dst.plane, &src.plane));
    let same_blocks = dst.plane.block_shift == src.plane.block_shift;
    let copy = image_region(dst, src, extent);
    encoder.add_region(Key::new(Phase::Store, Kind::Images, endpoint(dst, to), endpoint(src, from)), copy);
    if !encoder.capabilities().unguarded_block_boxes {
        encoder.batch().guard_latest(guard_for(dst, extent, !same_blocks).max(guard_for(src, extent, !same_blocks)));
    }
}

#[inline(always)]
fn rows_region(image: &ImageSurface<'_>, rows: Pitched, extent: BlockExtent, owns_gaps: bool) -> BufferImageCopy {
    BufferImageCopy {
        offset: rows.offset,
        row_pitch: rows.row_pitch as u32,
        rows_per_slice: if extent.depth > 1 { (rows.slice_pitch / rows.row_pitch) as u32 } else { 0 },
        image: spot(image),
        size: image.texels(extent),
        block_bytes: image.plane.block_bytes as u8,
        block_shift: image.plane.block_shift,
        owns_gaps,
    }
}

#[inline(always)]
fn image_region(dst: &ImageSurface<'_>, src: &ImageSurface<'_>, extent: BlockExtent) -> ImageCopy {
    let same_scale = (dst.plane.block_shift, dst.plane.image_type) == (src.plane.block_shift, src.plane.image_type);
    ImageCopy { src: spot(src), dst: spot(dst), size: src.texels(extent), layers: 1, same_scale }
}

/// The region of a copy, and the layouts that it needs. `None` if it is several regions, or needs a guard.
#[inline(always)]
pub(super) fn only_region(
    has: &Capabilities,
    copy: NativeCopy,
    (dst, src): (&StoredSurface<'_>, &StoredSurface<'_>),
    extent: BlockExtent,
) -> Option<(OneRegion, [Layout; 2])> {
    let (written, read) = (
        dst.resource.working_layout(Layout::TRANSFER_DST_OPTIMAL),
        src.resource.working_layout(Layout::TRANSFER_SRC_OPTIMAL),
    );
    // Guards are only for the validation layer, so it is enough that most copies need none.
    let may_need_guard = |side: &StoredSurface<'_>| side.plane.block_shift != 0 || side.plane.behind_layout != 0;
    if !has.unguarded_block_boxes && (may_need_guard(dst) || may_need_guard(src)) {
        return None;
    }
    Some(match copy {
        NativeCopy::BufferCopy => {
            let (dst, src, size) = (
                dst.in_buffer().at.offset,
                src.in_buffer().at.offset,
                extent.count() * u64::from(dst.plane.block_bytes),
            );
            (OneRegion::Bytes(ByteCopy { src, dst, size }), [Layout::UNDEFINED; 2])
        }
        NativeCopy::Rows => return None,
        NativeCopy::BufferToImage => (
            OneRegion::Upload(rows_region(&dst.in_image(), src.in_buffer().at, extent, false)),
            [written, Layout::UNDEFINED],
        ),
        NativeCopy::ImageToBuffer => (
            OneRegion::Readback(rows_region(&src.in_image(), dst.in_buffer().at, extent, false)),
            [Layout::UNDEFINED, read],
        ),
        NativeCopy::ImageCopy | NativeCopy::DepthColorCopy => {
            let (dst, src) = (&dst.in_image(), &src.in_image());
            (OneRegion::Images(image_region(dst, src, extent)), layouts(dst, src))
        }
    })
}
