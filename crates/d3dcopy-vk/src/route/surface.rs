//! A plan's surfaces as the device holds them.

use d3dcopy_core::{BlockExtent, BlockOrigin, Subresource, Surface};

use crate::resource::{Ids, PitchedLayout, PlaneShape, ResourceInner, Storage, SubresourceIndex};

/// Rows of blocks in a buffer, from the first block of a box on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pitched {
    pub offset: u64,
    pub row_pitch: u64,
    pub slice_pitch: u64,
}

impl Pitched {
    pub fn packed(offset: u64, extent: BlockExtent, block_bytes: u32) -> Self {
        let row_pitch = extent.width * u64::from(block_bytes);
        Self { offset, row_pitch, slice_pitch: row_pitch * u64::from(extent.height) }
    }

    /// Whether the box's slices follow one another at the row pitch.
    #[inline(always)]
    pub fn has_even_rows(&self, extent: BlockExtent) -> bool {
        extent.depth == 1 || self.slice_pitch == self.row_pitch * u64::from(extent.height)
    }

    #[inline(always)]
    pub fn is_contiguous(&self, extent: BlockExtent, block_bytes: u32) -> bool {
        let one_row = extent.height == 1 && extent.depth == 1;
        one_row || (self.row_pitch == extent.width * u64::from(block_bytes) && self.has_even_rows(extent))
    }

    /// The rows of a box that starts `bytes` to the right of this one, `y` rows below it and `z` slices behind it.
    #[inline(always)]
    fn moved(self, bytes: u64, y: u32, z: u32) -> Self {
        Self { offset: self.offset + u64::from(z) * self.slice_pitch + u64::from(y) * self.row_pitch + bytes, ..self }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct ImagePlace {
    pub mip: u32,
    pub layer: u32,
    pub origin: BlockOrigin,
}

/// Where a box starts.
#[derive(Clone, Copy)]
pub(crate) enum Place {
    Buffer(Pitched),
    Image(ImagePlace),
}

/// A resource of a recording.
#[derive(Clone, Copy)]
pub(crate) struct Operand<'a> {
    pub resource: &'a ResourceInner,
    pub ids: Ids,
}

/// The source or the destination of a plan: one plane of a resource, from the place `at` on.
#[derive(Clone, Copy)]
pub(crate) struct StoredSurface<'a, P = Place> {
    pub resource: &'a ResourceInner,
    pub ids: Ids,
    pub subresource: SubresourceIndex,
    pub plane: PlaneShape,
    pub at: P,
}

pub(crate) type BufferSurface<'a> = StoredSurface<'a, Pitched>;
pub(crate) type ImageSurface<'a> = StoredSurface<'a, ImagePlace>;

impl<'a> Operand<'a> {
    /// `block_bytes` is the size of a block on a pitched surface.
    #[inline]
    pub fn surface(self, surface: Surface, block_bytes: u32) -> StoredSurface<'a> {
        match (surface, &self.resource.storage) {
            (Surface::Pitched { offset, row_pitch, slice_pitch }, _) => {
                self.rows(Pitched { offset, row_pitch, slice_pitch }, block_bytes)
            }
            (Surface::Texture { subresource, origin }, Storage::Images(_)) => self.image(subresource, origin),
            (Surface::Texture { subresource: at, origin }, Storage::Buffer(spec)) => {
                let StoredSurface { subresource, plane, .. } = self.image(at, origin);
                let PitchedLayout { offset, row_pitch, slice_pitch, .. } = spec.subresources[subresource.0 as usize];
                let rows = Pitched { offset, row_pitch, slice_pitch };
                let rows = rows.moved(u64::from(origin.x * plane.block_bytes), origin.y, origin.z);
                StoredSurface { subresource, plane, ..self.rows(rows, plane.block_bytes) }
            }
        }
    }

    /// Rows of a resource that a buffer holds.
    #[inline(always)]
    pub fn rows(self, rows: Pitched, block_bytes: u32) -> StoredSurface<'a> {
        let Self { resource, ids } = self;
        let at = Place::Buffer(Pitched { offset: resource.offset + rows.offset, ..rows });
        StoredSurface { resource, ids, subresource: SubresourceIndex(0), plane: PlaneShape::linear(block_bytes), at }
    }

    /// A place in a texture that images hold.
    #[inline(always)]
    pub fn image(self, Subresource { mip, slice, plane }: Subresource, origin: BlockOrigin) -> StoredSurface<'a> {
        let (Self { resource, ids }, desc) = (self, self.resource.desc());
        let subresource = SubresourceIndex(mip + (slice + plane * desc.array_size()) * u32::from(desc.mip_levels));
        let at = Place::Image(ImagePlace { mip, layer: slice, origin });
        StoredSurface { resource, ids, subresource, plane: resource.planes[plane as usize], at }
    }
}

impl<'a, P: Copy> StoredSurface<'a, P> {
    /// The subresource that has its layout.
    #[inline(always)]
    pub fn layout_holder(&self) -> SubresourceIndex {
        SubresourceIndex(self.subresource.0 - self.plane.behind_layout)
    }

    /// The same, with its place as another type.
    #[inline(always)]
    pub fn at<Q>(&self, at: Q) -> StoredSurface<'a, Q> {
        StoredSurface { resource: self.resource, ids: self.ids, subresource: self.subresource, plane: self.plane, at }
    }
}

impl<'a> StoredSurface<'a> {
    /// For a side that a route has found to be in a buffer.
    #[inline(always)]
    pub fn in_buffer(&self) -> BufferSurface<'a> {
        let Place::Buffer(rows) = self.at else { unreachable!("the route is for a buffer") };
        self.at(rows)
    }

    /// For a side that a route has found to be in an image.
    #[inline(always)]
    pub fn in_image(&self) -> ImageSurface<'a> {
        let Place::Image(place) = self.at else { unreachable!("the route is for an image") };
        self.at(place)
    }

    /// The same, so many blocks further on. Only a buffer's `x` can need 64 bits.
    pub fn moved(mut self, x: u64, y: u32, z: u32) -> Self {
        match &mut self.at {
            Place::Buffer(rows) => *rows = rows.moved(x * u64::from(self.plane.block_bytes), y, z),
            Place::Image(ImagePlace { origin, .. }) => {
                *origin = BlockOrigin { x: origin.x + x as u32, y: origin.y + y, z: origin.z + z }
            }
        }
        self
    }

    /// Whether both lie in one Vulkan buffer, or in one subresource of one image.
    #[inline(always)]
    pub fn shares_space(&self, other: &StoredSurface<'_>) -> bool {
        self.ids.object == other.ids.object
            && (matches!(self.at, Place::Buffer(_)) || self.subresource == other.subresource)
    }

    /// Whether the box is all of an image's subresource.
    #[inline(always)]
    pub fn is_whole_image(&self, extent: BlockExtent) -> bool {
        matches!(self.at, Place::Image(_)) && self.resource.is_whole(self.subresource, extent)
    }
}

impl ImageSurface<'_> {
    /// The box in the image's texels. A BC mip may end inside its last block.
    #[inline(always)]
    pub fn texels(&self, extent: BlockExtent) -> [u16; 3] {
        let (mut width, mut height) = (extent.width as u32, extent.height);
        if self.plane.block_shift != 0 {
            let mip = self.resource.desc().mip_extent(self.at.mip);
            width = (width * 4).min(mip.width as u32 - self.at.origin.x * 4);
            height = (height * 4).min(mip.height - self.at.origin.y * 4);
        }
        [width as u16, height as u16, extent.depth as u16]
    }

    /// The same place in the other plane of a depth-stencil image.
    pub fn other_plane(&self) -> Self {
        let half = self.resource.desc().subresource_count() / 2;
        let subresource = SubresourceIndex((self.subresource.0 + half) % (half * 2));
        Self { subresource, plane: self.resource.planes[usize::from(subresource.0 >= half)], ..*self }
    }
}
