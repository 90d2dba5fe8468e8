//! Copy regions in a compact form, how neighbours join, and what they are in Vulkan.

use ash::vk;
use d3dcopy_core::BlockExtent;

use crate::route::{ByteCopy, Pitched};

/// A region of a copy command.
pub(crate) trait Region: Copy {
    /// Grows to cover `next` too, if one region can do both.
    fn join(&mut self, _next: &Self) -> bool {
        false
    }

    /// Whether `next` starts where this ends. It is a cheap test that `join` may succeed.
    #[inline(always)]
    fn is_beside(&self, _next: &Self) -> bool {
        false
    }

    /// As `join`, for regions that make it cheap enough to try on every one.
    #[inline(always)]
    fn extend(&mut self, _next: &Self) -> bool {
        false
    }
}

impl Region for ByteCopy {
    #[inline(always)]
    fn extend(&mut self, next: &Self) -> bool {
        let follows = (self.src + self.size == next.src) & (self.dst + self.size == next.dst);
        if follows {
            self.size += next.size;
        }
        follows
    }
}

/// A box between two buffers.
#[derive(Clone, Copy)]
pub(crate) struct Rows {
    pub src: Pitched,
    pub dst: Pitched,
    /// In bytes.
    pub extent: BlockExtent,
}

impl Region for Rows {}

impl Rows {
    pub fn ranges(self) -> impl Iterator<Item = ByteCopy> {
        let BlockExtent { width, height, depth } = self.extent;
        let whole_slices = self.src.row_pitch == width && self.dst.row_pitch == width;
        let (rows, size) = if whole_slices { (1, width * u64::from(height)) } else { (height.into(), width) };
        let at = |end: Pitched, z: u64, y: u64| end.offset + z * end.slice_pitch + y * end.row_pitch;
        (0..depth.into()).flat_map(move |z| {
            (0..rows).map(move |y| ByteCopy { src: at(self.src, z, y), dst: at(self.dst, z, y), size })
        })
    }
}

/// A place in an image, in its texels. It is one word, so that telling whether two regions are neighbours is one comparison.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C, packed(4))]
pub(crate) struct Spot(u64);

impl Spot {
    /// Where x, y, z, the layer, the mip and the aspects start. Each has room for one past its greatest value.
    const FIELDS: [u32; 7] = [0, 15, 30, 42, 54, 58, 64];
    const LAYER: usize = 3;

    #[inline(always)]
    pub fn new([x, y, z]: [u32; 3], layer: u32, mip: u32, aspects: vk::ImageAspectFlags) -> Self {
        Self(x.into()).moved(1, y).moved(2, z).moved(Self::LAYER, layer).moved(4, mip).moved(5, aspects.as_raw())
    }

    #[inline(always)]
    fn moved(self, field: usize, by: impl Into<u64>) -> Self {
        Self(self.0 + (by.into() << Self::FIELDS[field]))
    }

    #[inline(always)]
    fn field(self, field: usize) -> u32 {
        (self.0 >> Self::FIELDS[field]) as u32 & ((1 << (Self::FIELDS[field + 1] - Self::FIELDS[field])) - 1)
    }

    #[inline]
    pub fn layers(self, layer_count: u16) -> vk::ImageSubresourceLayers {
        vk::ImageSubresourceLayers {
            aspect_mask: vk::ImageAspectFlags::from_raw(self.field(5)),
            mip_level: self.field(4),
            base_array_layer: self.field(Self::LAYER),
            layer_count: layer_count.into(),
        }
    }

    #[inline]
    pub fn offset(self) -> vk::Offset3D {
        vk::Offset3D { x: self.field(0) as i32, y: self.field(1) as i32, z: self.field(2) as i32 }
    }
}

#[inline]
pub(crate) fn extent_3d([width, height, depth]: [u16; 3]) -> vk::Extent3D {
    vk::Extent3D { width: width.into(), height: height.into(), depth: depth.into() }
}

/// Whether two sizes differ at most on `axis`.
#[inline(always)]
fn match_across(axis: usize, a: [u16; 3], b: [u16; 3]) -> bool {
    (0..3).all(|other| other == axis || a[other] == b[other])
}

/// How many bands of 16 rows the tallest image has.
const BANDS: usize = 1024;

/// Puts the indices of the copies in `order`, by the band of rows that each starts in. A driver that copies on the CPU
/// then finds those rows in its cache.
pub(crate) fn sort_by_band(copies: &[BufferImageCopy], order: &mut Vec<u16>) {
    let mut starts = [0_u16; BANDS];
    copies.iter().for_each(|copy| starts[copy.band()] += 1);
    starts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    order.resize(copies.len(), 0);
    for (index, copy) in (0..).zip(copies) {
        order[usize::from(starts[copy.band()])] = index;
        starts[copy.band()] += 1;
    }
}

/// A box between a buffer and an image, either way.
#[derive(Clone, Copy)]
pub(crate) struct BufferImageCopy {
    pub offset: u64,
    pub row_pitch: u32,
    /// 0 for one slice.
    pub rows_per_slice: u32,
    pub image: Spot,
    pub size: [u16; 3],
    pub block_bytes: u8,
    pub block_shift: u8,
    /// No access that is tracked can lie in the gaps between its rows, so a region below it may join it.
    pub owns_gaps: bool,
}

impl Region for BufferImageCopy {
    #[inline(always)]
    fn is_beside(&self, next: &Self) -> bool {
        (next.image == self.image.moved(0, self.size[0])) | (next.image == self.image.moved(1, self.size[1]))
    }

    fn join(&mut self, next: &Self) -> bool {
        let Some(axis) = (0..2).find(|&axis| next.image == self.image.moved(axis, self.size[axis])) else {
            return false;
        };
        let blocks = |texels: u16| u64::from(texels.div_ceil(1 << self.block_shift));
        let [row, next_row] = [self.size[0], next.size[0]].map(|width| blocks(width) * u64::from(self.block_bytes));
        let pitch = u64::from(self.row_pitch);
        let follows = match axis {
            0 => next.offset == self.offset + row && row + next_row <= pitch,
            _ => next.offset == self.offset + blocks(self.size[1]) * pitch && (self.owns_gaps || row == pitch),
        };
        let joins = follows
            && self.size[2] == 1
            && self.row_pitch == next.row_pitch
            && match_across(axis, self.size, next.size);
        if joins {
            self.size[axis] += next.size[axis];
        }
        joins
    }
}

impl BufferImageCopy {
    /// Which band of 16 rows it starts in.
    #[inline]
    fn band(&self) -> usize {
        self.image.field(1) as usize / 16 % BANDS
    }

    #[inline]
    pub fn vulkan(&self) -> vk::BufferImageCopy2<'static> {
        let blocks = if self.block_bytes == 12 {
            self.row_pitch / 12
        } else {
            self.row_pitch >> self.block_bytes.trailing_zeros()
        };
        vk::BufferImageCopy2::default()
            .buffer_offset(self.offset)
            .buffer_row_length(blocks << self.block_shift)
            .buffer_image_height(self.rows_per_slice << self.block_shift)
            .image_subresource(self.image.layers(1))
            .image_offset(self.image.offset())
            .image_extent(extent_3d(self.size))
    }

    /// The same copy, one row of blocks at a time.
    pub fn rows(self) -> impl Iterator<Item = Self> {
        let ([width, height, depth], step) = (self.size, 1_u16 << self.block_shift);
        let row = move |z: u16, y: u16| Self {
            offset: self.offset
                + (u64::from(z) * u64::from(self.rows_per_slice) + u64::from(y / step)) * u64::from(self.row_pitch),
            image: self.image.moved(1, y).moved(2, z),
            size: [width, step.min(height - y), 1],
            rows_per_slice: 0,
            ..self
        };
        (0..depth).flat_map(move |z| (0..height).step_by(step.into()).map(move |y| row(z, y)))
    }
}

/// A box between two images.
#[derive(Clone, Copy)]
pub(crate) struct ImageCopy {
    pub src: Spot,
    pub dst: Spot,
    /// In the source's texels.
    pub size: [u16; 3],
    pub layers: u16,
    /// A block is as many texels on both sides.
    pub same_scale: bool,
}

impl Region for ImageCopy {
    #[inline(always)]
    fn is_beside(&self, next: &Self) -> bool {
        let [width, height, depth] = self.size;
        (0..).zip([width, height, depth, self.layers]).any(|(field, side)| next.dst == self.dst.moved(field, side))
    }

    fn join(&mut self, next: &Self) -> bool {
        let next_layer = |spot: Spot| spot.moved(Spot::LAYER, self.layers);
        if self.size == next.size && next.src == next_layer(self.src) && next.dst == next_layer(self.dst) {
            self.layers += next.layers;
            return true;
        }
        let follows = |&axis: &usize| {
            let side = self.size[axis];
            next.src == self.src.moved(axis, side)
                && next.dst == self.dst.moved(axis, side)
                && match_across(axis, self.size, next.size)
        };
        let axis = (0..3).find(follows).filter(|_| self.same_scale && self.layers == next.layers);
        axis.map(|axis| self.size[axis] += next.size[axis]).is_some()
    }
}

impl ImageCopy {
    pub fn vulkan(&self) -> vk::ImageCopy2<'static> {
        vk::ImageCopy2::default()
            .src_subresource(self.src.layers(self.layers))
            .src_offset(self.src.offset())
            .dst_subresource(self.dst.layers(self.layers))
            .dst_offset(self.dst.offset())
            .extent(extent_3d(self.size))
    }
}
