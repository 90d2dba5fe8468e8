//! One end of a plan, as it is stored.

use ash::vk;
use d3dcopy_core::{BlockExtent, BlockOrigin, Subresource, Surface};

use super::Engine;
use super::access::{Access, Extent};
use super::batch::Object;
use super::hazard::{Area, Contact, Cuboid, Span};
use super::recording::Slot;
use super::region::Spot;
use crate::resource::{PlaneShape, ResourceInner};
use crate::route::{Pitched, Shape};
use crate::sync::Scope;
use crate::{PitchedLayout, Resource, Storage};

#[derive(Clone, Copy)]
pub(super) enum Place {
    Linear(Pitched),
    Image(ImagePlace),
}

#[derive(Clone, Copy)]
pub(super) struct ImagePlace {
    pub mip: u32,
    pub layer: u32,
    pub origin: BlockOrigin,
}

#[derive(Clone, Copy)]
pub(super) struct End<'a> {
    pub resource: &'a ResourceInner,
    pub slot: u32,
    pub subresource: u32,
    /// The index of its physical state; `None` for memory that the device never writes.
    pub physical: Option<u32>,
    pub plane: PlaneShape,
    pub place: Place,
}

impl Pitched {
    #[inline(always)]
    fn moved(self, by: BlockOrigin, left: u64) -> Self {
        Self {
            offset: self.offset + u64::from(by.z) * self.slice_pitch + u64::from(by.y) * self.row_pitch + left,
            ..self
        }
    }
}

/// A resource of the recording.
#[derive(Clone, Copy)]
pub(super) struct Operand<'a> {
    pub resource: &'a ResourceInner,
    pub slot: u32,
    physical: Option<u32>,
}

impl<'a> Operand<'a> {
    #[inline(always)]
    pub fn new(resource: &'a Resource, slot: u32, entry: &Slot) -> Self {
        Self { resource: &resource.0, slot, physical: (!entry.read_only).then_some(entry.physical) }
    }

    /// `block_bytes` is the size of a block on a pitched surface.
    pub fn end(self, surface: Surface, block_bytes: u32) -> End<'a> {
        match (surface, &self.resource.storage) {
            (Surface::Pitched { offset, row_pitch, slice_pitch }, _) => {
                self.rows(Pitched { offset, row_pitch, slice_pitch }, block_bytes)
            }
            (Surface::Texture { subresource, origin }, Storage::Images(_)) => self.image(subresource, origin),
            (Surface::Texture { subresource: at, origin }, Storage::Buffer(spec)) => {
                let End { subresource, plane, .. } = self.image(at, origin);
                let PitchedLayout { offset, row_pitch, slice_pitch, .. } = spec.subresources[subresource as usize];
                let rows =
                    Pitched { offset, row_pitch, slice_pitch }.moved(origin, u64::from(origin.x * plane.block_bytes));
                End { subresource, plane, ..self.rows(rows, plane.block_bytes) }
            }
        }
    }

    /// Rows of a resource that a buffer holds.
    #[inline(always)]
    pub fn rows(self, rows: Pitched, block_bytes: u32) -> End<'a> {
        let Self { resource, slot, physical } = self;
        let place = Place::Linear(Pitched { offset: resource.offset + rows.offset, ..rows });
        End { resource, slot, subresource: 0, physical, plane: PlaneShape::linear(block_bytes), place }
    }

    /// A place in a texture that images hold.
    #[inline(always)]
    pub fn image(self, at: Subresource, origin: BlockOrigin) -> End<'a> {
        let (Self { resource, slot, physical }, desc) = (self, self.resource.desc());
        let subresource = at.mip + (at.slice + at.plane * desc.array_size()) * u32::from(desc.mip_levels);
        let place = Place::Image(ImagePlace { mip: at.mip, layer: at.slice, origin });
        End {
            resource,
            slot,
            subresource,
            physical: physical.map(|first| first + subresource),
            plane: resource.planes[at.plane as usize],
            place,
        }
    }
}

impl Engine {
    pub(super) fn operand<'a>(&self, resource: &'a Resource, slot: u32) -> Operand<'a> {
        Operand::new(resource, slot, &self.recording.slots[slot as usize])
    }
}

impl End<'_> {
    /// The same end, so many blocks further on. Only a buffer's `x` can need 64 bits.
    pub fn moved(mut self, x: u64, y: u32, z: u32) -> Self {
        match &mut self.place {
            Place::Linear(rows) => {
                *rows = rows.moved(BlockOrigin { x: 0, y, z }, x * u64::from(self.plane.block_bytes))
            }
            Place::Image(ImagePlace { origin, .. }) => {
                *origin = BlockOrigin { x: origin.x + x as u32, y: origin.y + y, z: origin.z + z }
            }
        }
        self
    }

    /// The box in the image's texels. A BC mip may end inside its last block.
    #[inline(always)]
    pub fn texels(&self, place: ImagePlace, extent: BlockExtent) -> [u16; 3] {
        let (mut width, mut height) = (extent.width as u32, extent.height);
        if self.plane.block_shift != 0 {
            let mip = self.resource.desc().mip_extent(place.mip);
            width = (width * 4).min(mip.width as u32 - place.origin.x * 4);
            height = (height * 4).min(mip.height - place.origin.y * 4);
        }
        [width as u16, height as u16, extent.depth as u16]
    }

    #[inline(always)]
    pub fn shape(&self, extent: BlockExtent) -> Shape<'_> {
        match self.place {
            Place::Linear(rows) => Shape::Linear(&self.plane, rows),
            Place::Image(place) => {
                let [width, height, _] = self.texels(place, extent);
                Shape::Image(&self.plane, [width.into(), height.into()])
            }
        }
    }

    #[inline(always)]
    pub fn spot(&self, ImagePlace { mip, layer, origin }: ImagePlace) -> Spot {
        let shift = self.plane.block_shift;

        Spot::new([origin.x << shift, origin.y << shift, origin.z], layer, mip, self.plane.aspect)
    }

    #[inline(always)]
    pub fn object(&self, layout: vk::ImageLayout) -> Object {
        match self.place {
            Place::Linear(_) => Object::buffer(self.slot),
            Place::Image(_) => Object::image_plane(self.slot, &self.plane, layout),
        }
    }

    #[inline(always)]
    pub fn access(&self, extent: BlockExtent, layout: vk::ImageLayout, scope: Scope, write: bool) -> Access {
        let extent = match self.place {
            Place::Linear(rows) => Extent::Bytes(Span::of(rows, extent, self.plane.block_bytes)),
            Place::Image(place) => Extent::Blocks(Cuboid::of(place.origin, extent), layout),
        };
        Access { slot: self.slot, subresource: self.subresource, physical: self.physical, extent, scope, write }
    }

    /// The other plane of the same depth-stencil image.
    pub fn sibling(&self) -> Self {
        let half = self.resource.desc().subresource_count() / 2;
        let subresource = (self.subresource + half) % (half * 2);
        Self { subresource, physical: self.physical.map(|index| index - self.subresource + subresource), ..*self }
    }

    /// Whether both lie in one Vulkan buffer, or in one subresource of one image.
    #[inline(always)]
    pub fn shares_space(&self, other: &End<'_>) -> bool {
        std::sync::Arc::ptr_eq(&self.resource.backing, &other.resource.backing)
            && (matches!(self.place, Place::Linear(_)) || self.subresource == other.subresource)
    }

    /// For ends that share a space.
    pub fn overlaps(&self, other: &End<'_>, extent: BlockExtent) -> bool {
        let contact = match (self.place, other.place) {
            (Place::Linear(a), Place::Linear(b)) => {
                Span::of(a, extent, self.plane.block_bytes).contact(&Span::of(b, extent, other.plane.block_bytes))
            }
            (Place::Image(a), Place::Image(b)) => Cuboid::of(a.origin, extent).contact(&Cuboid::of(b.origin, extent)),
            _ => Contact::Apart,
        };
        contact == Contact::Overlap
    }

    /// Whether the box is in a BC image, and narrower than its mip.
    #[inline(always)]
    pub fn is_narrow_block_box(&self, place: ImagePlace, extent: BlockExtent) -> bool {
        self.plane.block_shift != 0 && extent.width < self.resource.desc().mip_extent(place.mip).width.div_ceil(4)
    }

    /// Whether the box is all of an image's subresource.
    #[inline(always)]
    pub fn is_whole_image(&self, extent: BlockExtent) -> bool {
        matches!(self.place, Place::Image(_)) && self.resource.is_whole(self.subresource, extent)
    }
}
