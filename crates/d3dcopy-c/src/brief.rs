//! The short way of D3D12's two region copies. Anything unusual gives `None`, and the call then takes the long way.

use d3dcopy_vk::ash::vk::{self, BufferUsageFlags as Usage};
use d3dcopy_vk::untracked::{BriefBuffer, BriefImage, Operand, Recorder, ShapeId};
use d3dcopy_vk::{Dimension, Footprint, Format, ResourceFlags};

use crate::argument::Growing;
use crate::call::{D3DCOPY_COPY_BUFFER_REGION, D3DCOPY_COPY_TEXTURE_REGION, d3dcopy_call, d3dcopy_footprint};
use crate::resource::{D3DCOPY_API_D3D12, d3dcopy_operand, d3dcopy_resource_desc, heap_type};

const SLOTS: usize = 128;

/// All that the shape of a D3D12 texture with one sample depends on.
#[derive(Clone, Copy)]
struct Key([u64; 8]);

/// The shapes of the textures that have been destinations, and of those that have been sources. A key has one slot.
pub(crate) struct KnownShapes(Box<[[Slot; SLOTS]; 2]>);

type Slot = Option<(Key, ShapeId)>;

impl Default for KnownShapes {
    fn default() -> Self {
        Self(Box::new([[None; SLOTS]; 2]))
    }
}

/// # Safety
/// The pointer is null or points to as many bytes as it says.
#[inline(always)]
unsafe fn of_our_size<'a, T: Growing>(pointer: *const T) -> Option<&'a T> {
    // SAFETY: the caller's promise, and the structure starts with its size.
    unsafe { (*pointer.cast::<u32>().as_ref()? as usize == size_of::<T>()).then(|| &*pointer) }
}

/// An operand and its description.
#[derive(Clone, Copy)]
struct Given<'a>(&'a d3dcopy_operand, &'a d3dcopy_resource_desc);

impl Given<'_> {
    /// # Safety
    /// The pointer and its description are null or as the header says.
    #[inline(always)]
    unsafe fn at(pointer: *const d3dcopy_operand) -> Option<Self> {
        // SAFETY: the caller's promise.
        let (operand, desc) = unsafe { of_our_size(pointer).and_then(|it| Some((it, of_our_size(it.desc)?))) }?;
        let has_lists =
            operand.subresource_count != 0 || (operand.view_format_count != 0 && operand.view_formats.is_null());
        (desc.api == D3DCOPY_API_D3D12 && operand.reserved | desc.reserved == 0 && !has_lists)
            .then_some(Self(operand, desc))
    }

    #[inline(always)]
    fn buffer(self, usage: Usage) -> Option<BriefBuffer> {
        let Self(operand, desc) = self;
        let is_plain = desc.dimension == Dimension::Buffer.number() && desc.flags & !ResourceFlags::all().bits() == 0;
        let heap = heap_type(desc.heap_type)
            .filter(|_| is_plain && operand.images[0] == vk::Image::null() && operand.buffer_usage.contains(usage))?;
        Some(BriefBuffer { size: desc.width, heap, buffer: operand.buffer, offset: operand.offset })
    }

    /// Its key, and the slot for that.
    #[inline(always)]
    fn key(self) -> (Key, usize) {
        let (Self(operand, desc), pair) = (self, |low: u32, high: u32| u64::from(low) | u64::from(high) << 32);
        let words = [
            desc.width,
            pair(desc.dimension, desc.format),
            pair(desc.height, desc.depth_or_array_size),
            pair(desc.mip_levels, desc.sample_count),
            pair(desc.sample_quality, desc.layout),
            pair(desc.flags, desc.heap_type),
            pair(operand.image_usage.as_raw(), operand.image_flags.as_raw()),
            pair(operand.formats[0].as_raw() as u32, operand.layout.as_raw() as u32),
        ];
        let mixed = (words[0] << 16 ^ words[1] << 8 ^ words[2] ^ words[3] << 28).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (Key(words), (mixed >> (64 - SLOTS.ilog2())) as usize)
    }
}

impl KnownShapes {
    #[inline(always)]
    fn image(&self, given: Given<'_>, is_source: bool) -> Option<BriefImage> {
        let ((key, slot), operand) = (given.key(), given.0);
        let (known, shape) = self.0[usize::from(is_source)][slot].as_ref()?;
        let is_known = (0..key.0.len()).fold(0, |all, index| all | known.0[index] ^ key.0[index]) == 0;
        let is_one_image =
            operand.images[0] != vk::Image::null() && operand.buffer == vk::Buffer::null() && operand.offset == 0;
        let image = BriefImage { shape: *shape, image: operand.images[0], layout: operand.layout };
        (is_known && is_one_image && operand.stencil_layout == vk::ImageLayout::UNDEFINED).then_some(image)
    }

    /// Takes note of the operands of a call that has just been recorded the long way.
    ///
    /// # Safety
    /// As for [`try_record`].
    pub unsafe fn learn(&mut self, recorder: &Recorder, call: &d3dcopy_call, operands: [&Operand<'_>; 2]) {
        for (side, pointer) in [call.dst, call.src].into_iter().enumerate() {
            // SAFETY: the caller's promise.
            let given = unsafe { Given::at(pointer) };
            if let Some((given, shape)) = given.zip(recorder.shape_id(operands[side], side == 1)) {
                let (key, slot) = given.key();
                self.0[side][slot] = Some((key, shape));
            }
        }
    }
}

#[inline(always)]
fn footprint(
    &d3dcopy_footprint { offset, format, width, height, depth, row_pitch }: &d3dcopy_footprint,
) -> Option<Footprint> {
    Some(Footprint { offset, format: Format::from_number(format)?, width, height, depth, row_pitch })
}

/// # Safety
/// As for `d3dcopy_record`.
#[inline(always)]
pub(crate) unsafe fn try_record(recorder: &mut Recorder, known: &KnownShapes, call: *const d3dcopy_call) -> Option<()> {
    // SAFETY: the caller's promise covers each pointer that these kinds of call read.
    unsafe {
        let is_region = |kind| matches!(kind, D3DCOPY_COPY_BUFFER_REGION | D3DCOPY_COPY_TEXTURE_REGION);
        let call = of_our_size(call).filter(|call| is_region(call.kind) && call.reserved == 0)?;
        let (dst, src) = (Given::at(call.dst)?, Given::at(call.src)?);
        if call.kind == D3DCOPY_COPY_BUFFER_REGION {
            let (to, from) = (dst.buffer(Usage::TRANSFER_DST)?, src.buffer(Usage::TRANSFER_SRC)?);
            return recorder.try_buffer_region((to, call.dst_offset), (from, call.src_offset), call.bytes);
        }
        let part = (call.origin(), call.region());
        match (call.dst_footprint.as_ref(), call.src_footprint.as_ref()) {
            (None, Some(rows)) => {
                let image = (known.image(dst, false)?, call.dst_subresource);
                recorder.try_footprint::<false>(image, (src.buffer(Usage::TRANSFER_SRC)?, footprint(rows)?), part)
            }
            (Some(rows), None) => {
                let image = (known.image(src, true)?, call.src_subresource);
                recorder.try_footprint::<true>(image, (dst.buffer(Usage::TRANSFER_DST)?, footprint(rows)?), part)
            }
            (None, None) => recorder.try_images(
                (known.image(dst, false)?, call.dst_subresource),
                (known.image(src, true)?, call.src_subresource),
                part,
            ),
            (Some(_), Some(_)) => None,
        }
    }
}
