//! One end of a plan, as it is stored.

use ash::vk;
use d3dcopy_core::{BlockExtent, BlockOrigin, Surface};

use super::access::{Access, Extent};
use super::area::{Area, Contact, Cuboid, Span};
use super::batch::Object;
use super::region::Spot;
use crate::Storage;
use crate::resource::{PlaneShape, ResourceInner};
use crate::route::{Pitched, Shape};
use crate::sync::Scope;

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

impl<'a> End<'a> {
    /// `block_bytes` is the size of a block on a pitched surface.
    #[inline(always)]
    pub fn new(resource: &'a ResourceInner, slot: u32, surface: Surface, block_bytes: u32) -> Self {
        match surface {
            Surface::Pitched { offset, row_pitch, slice_pitch } => {
                let place = Place::Linear(Pitched { offset: resource.offset + offset, row_pitch, slice_pitch });
                Self { resource, slot, subresource: 0, plane: PlaneShape::linear(block_bytes), place }
            }
            Surface::Texture { subresource: at, origin } => {
                let (desc, plane) = (resource.desc(), resource.planes[at.plane as usize]);
                let subresource = at.mip + (at.slice + at.plane * desc.array_size()) * u32::from(desc.mip_levels);
                let place = match &resource.storage {
                    Storage::Images(_) => Place::Image(ImagePlace { mip: at.mip, layer: at.slice, origin }),
                    Storage::Buffer(spec) => {
                        let layout = spec.subresources[subresource as usize];
                        let whole = Pitched {
                            offset: resource.offset + layout.offset,
                            row_pitch: layout.row_pitch,
                            slice_pitch: layout.slice_pitch,
                        };
                        Place::Linear(whole.moved(origin, u64::from(origin.x * plane.block_bytes)))
                    }
                };
                Self { resource, slot, subresource, plane, place }
            }
        }
    }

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
        let at = [(origin.x << shift) as u16, (origin.y << shift) as u16, origin.z as u16];
        Spot { aspects: self.plane.aspect.as_raw() as u8, mip: mip as u8, layer: layer as u16, at }
    }

    #[inline(always)]
    pub fn object(&self, layout: vk::ImageLayout) -> Object {
        match self.place {
            Place::Linear(_) => Object::buffer(self.slot),
            Place::Image(_) => Object::new(self.slot, self.plane.image, layout),
        }
    }

    #[inline(always)]
    pub fn access(&self, extent: BlockExtent, layout: vk::ImageLayout, scope: Scope, write: bool) -> Access {
        let extent = match self.place {
            Place::Linear(rows) => Extent::Bytes(Span::of(rows, extent, self.plane.block_bytes)),
            Place::Image(place) => Extent::Blocks(Cuboid::of(place.origin, extent), layout),
        };
        Access { slot: self.slot, subresource: self.subresource, extent, scope, write }
    }

    /// The index of the subresource that is the other plane of the same depth-stencil image.
    pub fn sibling(&self) -> u32 {
        let half = self.resource.desc().subresource_count() / 2;
        (self.subresource + half) % (half * 2)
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
    pub fn is_narrow_block_box(&self, place: ImagePlace, extent: BlockExtent) -> bool {
        self.plane.block_shift != 0 && extent.width < self.resource.desc().mip_extent(place.mip).width.div_ceil(4)
    }

    /// Whether the box is all of an image's subresource.
    pub fn is_whole_image(&self, extent: BlockExtent) -> bool {
        let desc = self.resource.desc();
        matches!(self.place, Place::Image(_))
            && desc.subresource(self.subresource).is_some_and(|at| desc.block_extent(at) == extent)
    }
}
