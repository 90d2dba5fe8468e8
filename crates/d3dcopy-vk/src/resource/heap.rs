//! Heaps and placed resources.
//!
//! A heap is one buffer over all of its memory. Placed buffers are ranges of it, so overlaps between them are tracked
//! like any other. Placed images are bound into the same memory; two with one description at one offset are one image,
//! which is how data carries over between them on any driver.

use std::ops::Range;
use std::sync::Arc;

use d3dcopy_core::{
    Checker, Format, HeapDesc, HeapFlags, HeapType, InitialState, ResourceDesc, ResourceFlags, ResourceInfo,
    ResourceStates, TextureLayout,
};

use super::allocation::{self, image_alignment, image_requirements};
use super::placement::Placements;
use super::reserved::buffer_requirements;
use super::{Backing, BufferSpec, ImageSpec, Placement, Resource, ResourceInner, Storage};
use crate::driver::{Buffer, Driver, Error, Location, Memory, Result};

/// Memory that resources are placed in. It lives while any of them does.
#[doc(alias = "ID3D12Heap")]
#[derive(Clone)]
pub struct Heap(Arc<HeapInner>);

struct HeapInner {
    desc: HeapDesc,
    whole: Resource,
    /// Its memory is of one of these types.
    memory_types: u32,
    placements: Placements,
}

impl Heap {
    /// Its description, with the alignment filled in.
    #[doc(alias = "GetDesc")]
    pub fn desc(&self) -> &HeapDesc {
        &self.0.desc
    }

    /// Names its buffer through `VK_EXT_debug_utils`.
    #[doc(alias = "SetName")]
    pub fn set_name(&self, name: &str) {
        self.0.whole.set_name(name);
    }
}

impl std::fmt::Debug for Heap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Heap").field(self.desc()).finish()
    }
}

impl Heap {
    #[inline]
    pub(crate) fn whole(&self) -> &Resource {
        &self.0.whole
    }

    /// Tells heaps apart, for as long as they live.
    pub(crate) fn id(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    pub(super) fn memory(&self) -> Option<&Memory> {
        self.0.whole.0.backing.own_buffer.as_ref().map(|buffer| &buffer.memory)
    }

    pub(super) fn placements(&self) -> &Placements {
        &self.0.placements
    }

    /// `initialise` gets the buffer that covers the heap, to zero it.
    pub(crate) fn new(
        driver: &Arc<Driver>,
        desc: &HeapDesc,
        initialise: impl FnOnce(ResourceInner) -> Resource,
    ) -> Result<Self> {
        let desc = desc.validate()?;
        driver.check_size(desc.size)?;
        let alignment = allocation::USUAL.max(driver.limits.buffer_image_granularity);
        let size = desc.size.next_multiple_of(alignment);
        let location = Location::of(desc.heap_type);
        let mut memory_types = 0;
        let buffer = Buffer::narrowed(driver, size, BufferSpec::USAGE, location, "heap", |request| {
            // Images are bound into the same memory.
            request.dedicated = None;
            let requirements = &mut request.requirements;
            requirements.alignment = requirements.alignment.max(alignment);
            for types in Self::memory_types_of_tenants(driver, &desc) {
                let both = requirements.memory_type_bits & types;
                requirements.memory_type_bits = if both == 0 { requirements.memory_type_bits } else { both };
            }
            memory_types = requirements.memory_type_bits;
        })?;
        let info = ResourceInfo::new(&ResourceDesc::buffer(size), desc.heap_type)?;
        let storage = Storage::Buffer(BufferSpec::of(info.desc()));
        let backing = Arc::new(Backing::of_buffer(buffer));
        let whole = initialise(ResourceInner::new(info, storage, backing, ResourceStates::COMMON.into()));
        Ok(Self(Arc::new(HeapInner { desc, whole, memory_types, placements: Placements::default() })))
    }

    /// The memory types of typical images of each kind that the heap admits, and then of typical tiles.
    fn memory_types_of_tenants(driver: &Driver, heap: &HeapDesc) -> Vec<u32> {
        let texture = |format: Format, flags: ResourceFlags| ResourceDesc::texture_2d(format, 64, 64).with_flags(flags);
        let typical = [
            (HeapFlags::DENY_NON_RT_DS_TEXTURES, texture(Format::R8G8B8A8_UNORM, ResourceFlags::empty())),
            (HeapFlags::DENY_RT_DS_TEXTURES, texture(Format::R8G8B8A8_UNORM, ResourceFlags::ALLOW_RENDER_TARGET)),
            (HeapFlags::DENY_RT_DS_TEXTURES, texture(Format::D32_FLOAT, ResourceFlags::ALLOW_DEPTH_STENCIL)),
        ];
        let admitted =
            typical.iter().filter(|(denial, _)| !heap.flags.contains(*denial) && !heap.heap_type.is_cpu_visible());
        let placed = admitted.filter_map(|(_, desc)| ResourceInfo::new(desc, HeapType::Default).ok());
        let has_tiles = driver.capabilities.tiled_resources && !heap.heap_type.is_cpu_visible();
        let reserved = placed.clone().filter(|_| has_tiles).filter_map(|info| {
            let mut desc = *info.desc();
            desc.layout = TextureLayout::UndefinedSwizzle64K;
            ResourceInfo::new(&desc, HeapType::Default).and_then(|info| info.reserved(1, 0)).ok()
        });
        let images = placed.chain(reserved).filter_map(|info| match Storage::on(driver, &info) {
            Ok(Storage::Images(images)) => Some(image_requirements(driver, &images[0])),
            _ => None,
        });
        let buffer = (has_tiles && !heap.flags.contains(HeapFlags::DENY_BUFFERS)).then(|| buffer_requirements(driver));
        images.chain(buffer).map(|requirements| requirements.memory_type_bits).collect()
    }

    pub(crate) fn place(
        &self,
        driver: &Arc<Driver>,
        offset: u64,
        info: ResourceInfo,
        initial: InitialState,
        checker: &mut Checker,
    ) -> Result<Resource> {
        if !self.0.whole.0.belongs_to(driver) {
            return Err(Error::ForeignObject);
        }
        info.check_initial_state(initial)?;
        let storage = Storage::on(driver, &info)?;
        let (size, _) = allocation::room(driver, info.desc(), &storage);
        checker.place(&info, self.desc(), offset, size)?;
        let (desc, range) = (*info.desc(), offset..offset + size);
        let placement = match &storage {
            Storage::Buffer(_) => Placement::enter(self, range, None, || Ok(self.0.whole.0.backing.clone())),
            Storage::Images(specs) => Placement::enter(self, range.clone(), Some(desc), || {
                self.bind_images(driver, &desc, specs, range).map(Arc::new)
            }),
        }?;
        Ok(ResourceInner::new(info, storage, placement.backing.clone(), initial).placed_at(placement))
    }

    fn bind_images(
        &self,
        driver: &Arc<Driver>,
        desc: &ResourceDesc,
        specs: &[ImageSpec],
        range: Range<u64>,
    ) -> Result<Backing> {
        let whole = &self.0.whole.0.backing;
        let (mut backing, requests) = Backing::unbound(driver, desc, specs)?;
        backing.keep_alive = Some(whole.clone());
        let Some(block) = whole.own_buffer.as_ref().map(|buffer| &buffer.memory.block) else {
            return Err(Error::ForeignObject);
        };
        let mut next = block.offset + range.start;
        for (plane, request) in requests.into_iter().enumerate() {
            let requirements = request.requirements;
            let start = next.next_multiple_of(image_alignment(driver, &requirements));
            next = start + requirements.size;
            if self.0.memory_types & !requirements.memory_type_bits == 0 && next <= block.offset + range.end {
                backing.bind(plane, block.memory, start)?;
            } else {
                // The heap's memory or this place in it does not suit the image. D3D lets no alias see an image's
                // bytes, so memory of its own serves as well.
                backing.bind_own_memory(driver, plane, request)?;
            }
        }
        Ok(backing)
    }
}

#[cfg(test)]
impl Heap {
    pub(crate) fn without_device() -> Self {
        let whole = Resource::without_device(ResourceDesc::buffer(1 << 30), ResourceStates::COMMON);
        let desc = HeapDesc::new(1 << 30, HeapType::Default);
        Self(Arc::new(HeapInner { desc, whole, memory_types: 0, placements: Placements::default() }))
    }

    pub(crate) fn place_without_device(&self, range: Range<u64>, desc: ResourceDesc) -> Resource {
        let inner = ResourceInner::without_device(desc, ResourceStates::COMMON, &crate::driver::Capabilities::FULL);
        let backing = if inner.is_image() { &inner.backing } else { &self.0.whole.0.backing };
        let placement = Placement::enter(self, range, inner.is_image().then_some(desc), || Ok(backing.clone()));
        inner.placed_at(placement.unwrap())
    }
}
