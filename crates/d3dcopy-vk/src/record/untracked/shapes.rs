//! Descriptions that have been validated, and how images hold them. None has a handle, so none tells of a resource.

use ash::vk;
use d3dcopy_core::d3d11::{Desc, FeatureLevel, MiscFlags};
use d3dcopy_core::{Checker, Format, HeapType, ResourceDesc, ResourceFlags, ResourceInfo, TextureLayout, Validation};

use super::operand::{Description, Operand};
use crate::driver::{Driver, Error, Result};
use crate::resource::{HostImage, ONE_FOR_EACH_PLANE, Resource, Viewable, image_count};
use crate::track::WordMap;

/// With so many, all are forgotten.
const MOST: usize = 2048;

/// A valid description.
pub(crate) struct Validated {
    /// The rules know a resource by its address, and a call may have two with one description.
    pub infos: [ResourceInfo; 2],
    pub desc11: Option<Desc>,
}

impl Validated {
    /// The application has created the resource already, so this asks no more than `Compatible` does.
    pub fn new(description: &Description) -> Result<Self> {
        let (shape, heap, desc11) = match *description {
            Description::D3d12(shape, heap) => (shape, heap, None),
            Description::D3d11(mut desc) => {
                // The host may have features that we lack, such as tiles. No rule of a copy reads their flags.
                desc.misc &= MiscFlags::all();
                let desc = desc.validate(FeatureLevel::L11_1)?;
                (desc.shape, HeapType::Default, Some(desc))
            }
        };
        let info = Checker::new(Validation::Compatible).create_resource(&shape, heap)?;
        Ok(Self { infos: [info.clone(), info], desc11 })
    }
}

/// What the rules need of a buffer that is surely valid. A host has buffers of countless sizes, so these are not kept.
#[inline(always)]
pub(super) fn plain_buffer<'a>(operand: &'a Operand<'_>) -> Option<(ResourceInfo, Option<&'a Desc>)> {
    let (shape, heap, desc11) = match &operand.description {
        Description::D3d12(shape, heap) => (shape, *heap, None),
        Description::D3d11(desc) => (&desc.shape, HeapType::Default, Some(desc)),
    };
    let ResourceDesc {
        height,
        depth_or_array_size: depth,
        mip_levels,
        format,
        sample_count,
        sample_quality,
        layout,
        flags,
        ..
    } = *shape;
    let is_one_row = (height, depth, mip_levels, sample_count, sample_quality) == (1, 1, 1, 1, 0);
    let is_plain =
        format == Format::UNKNOWN && layout == TextureLayout::RowMajor && ResourceFlags::all().contains(flags);
    (shape.is_buffer() && is_one_row && is_plain && shape.width != 0 && !operand.is_image())
        .then(|| (ResourceInfo::plain_buffer(shape.width, heap), desc11))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    description: Description,
    holding: Holding,
}

/// How the host holds a resource.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Holding {
    /// All `UNDEFINED` for a resource in a buffer.
    formats: [vk::Format; 3],
    usage: vk::ImageUsageFlags,
    /// Only the flag for sparse binding.
    flags: vk::ImageCreateFlags,
    viewable: Viewable,
    /// Whether it is in images, and whether calls use those in `GENERAL`.
    is_general: Option<bool>,
}

pub(super) struct Shape {
    key: Key,
    pub validated: Validated,
    /// `None` for a resource in a buffer.
    pub images: Option<Resource>,
    pub image_count: usize,
}

#[derive(Default)]
pub(super) struct Shapes {
    all: Vec<Shape>,
    by_key: WordMap<Key, usize>,
    /// Those of the last destination and the last source.
    recent: [usize; 2],
    /// How often all have been forgotten.
    era: u32,
}

/// A shape of one recorder, until that forgets it.
#[derive(Clone, Copy, Debug)]
pub struct ShapeId {
    index: u32,
    era: u32,
}

impl Holding {
    #[inline(always)]
    fn of(driver: &Driver, operand: &Operand<'_>) -> Self {
        let shape = operand.description.shape();
        // Another queue may be reading such an image, or another image may have its tiles. A transition would disturb them.
        let must_stay = || {
            shape.flags.contains(ResourceFlags::ALLOW_SIMULTANEOUS_ACCESS)
                || operand.image_flags.contains(vk::ImageCreateFlags::SPARSE_ALIASED)
        };
        let is_general =
            operand.layout == vk::ImageLayout::GENERAL && (driver.capabilities.general_copies || must_stay());
        let viewable = match shape.sample_count {
            1 => Viewable::default(),
            _ => Viewable::of(operand.formats[0], operand.image_flags, operand.view_formats),
        };
        let flags = operand.image_flags & vk::ImageCreateFlags::SPARSE_BINDING;
        let is_general = operand.is_image().then_some(is_general);
        Self { formats: operand.formats, usage: operand.image_usage, flags, viewable, is_general }
    }
}

impl Shapes {
    #[inline(always)]
    pub fn get(&self, index: usize) -> &Shape {
        &self.all[index]
    }

    /// The index, the images and the infos of a shape that is in images.
    #[inline(always)]
    pub fn by_id(&self, ShapeId { index, era }: ShapeId) -> Option<(usize, &Resource, &[ResourceInfo; 2])> {
        let shape = self.all.get(index as usize).filter(|_| era == self.era)?;
        Some((index as usize, shape.images.as_ref()?, &shape.validated.infos))
    }

    /// The last shape of a side, if it is this operand's and has one image.
    pub fn recent_id(&self, driver: &Driver, operand: &Operand<'_>, side: usize) -> Option<ShapeId> {
        let (shape, key) = (
            self.all.get(self.recent[side])?,
            Key { description: operand.description, holding: Holding::of(driver, operand) },
        );
        (shape.key == key && shape.image_count == 1)
            .then_some(ShapeId { index: self.recent[side] as u32, era: self.era })
    }

    /// Comes between two calls, since it ends all indices.
    #[inline(always)]
    pub fn trim(&mut self) {
        if self.all.len() >= MOST {
            *self = Self { era: self.era.wrapping_add(1), ..Self::default() };
        }
    }

    /// The index of an operand's shape. `side` is 0 for a destination, and 1 for a source.
    #[inline(always)]
    pub fn find(&mut self, host: (&Driver, bool), operand: &Operand<'_>, side: usize) -> Result<usize> {
        let holding = Holding::of(host.0, operand);
        let is_it = |key: &Key| key.holding == holding && key.description == operand.description;
        if !self.all.get(self.recent[side]).is_some_and(|shape| is_it(&shape.key)) {
            self.recent[side] = self.look_up(host, &Key { description: operand.description, holding })?;
        }
        Ok(self.recent[side])
    }

    #[inline(never)]
    fn look_up(&mut self, host: (&Driver, bool), key: &Key) -> Result<usize> {
        self.by_key.get(key).copied().map_or_else(|| self.add(host, *key), Ok)
    }

    #[cold]
    fn add(&mut self, (driver, has_separate_layouts): (&Driver, bool), key: Key) -> Result<usize> {
        let validated = Validated::new(&key.description)?;
        let (info, Holding { formats, usage, flags, viewable, is_general }) = (&validated.infos[0], key.holding);
        let image_count = image_count(info.desc(), formats[0]);
        let images = |is_general: bool| {
            let image = |(plane, &format): (u32, &vk::Format)| match format {
                vk::Format::UNDEFINED if plane > 0 => Err(Error::Import(ONE_FOR_EACH_PLANE)),
                _ => HostImage { format, usage, flags, viewable }.holding(driver, info.desc(), plane),
            };
            let specs = (0..).zip(&formats[..image_count]).map(image).collect::<Result<_>>();
            let specs =
                specs.map_err(|error| if let Error::Import(why) = error { Error::Untracked(why) } else { error })?;
            Ok::<_, Error>(Resource::image_shape(info.clone(), specs, is_general, has_separate_layouts))
        };
        let images = is_general.map(images).transpose()?;
        self.all.push(Shape { key, validated, images, image_count });
        self.by_key.insert(key, self.all.len() - 1);
        Ok(self.all.len() - 1)
    }
}
