//! Heaps and placed resources.
//!
//! A heap is one buffer over all of its memory. Placed buffers are ranges of it, so overlaps between them are tracked
//! like any other. Placed images are bound into the same memory; two with one description at one offset are one image,
//! which is how data carries over between them on any driver.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};

use ash::vk;
use d3dcopy_core::{
    Format, HeapDesc, HeapFlags, HeapType, InitialState, ResourceDesc, ResourceFlags, ResourceInfo, ResourceStates,
};

use super::{Backing, BufferSpec, ImageSpec, Resource, ResourceInner, Storage};
use crate::driver::{Buffer, Driver, MemoryUsage};
use crate::error::{Error, Result};
use crate::{Device, lock};

const HEAP_ALIGNMENT: u64 = 64 << 10;

/// Memory that resources are placed in. It lives while any of them does.
#[doc(alias = "ID3D12Heap")]
#[derive(Clone)]
pub struct Heap(Arc<HeapInner>);

struct HeapInner {
    desc: HeapDesc,
    whole: Resource,
    /// Its memory is of one of these types.
    memory_types: u32,
    placed: Mutex<Vec<Weak<ResourceInner>>>,
}

/// The room that a resource takes in a heap.
#[doc(alias = "D3D12_RESOURCE_ALLOCATION_INFO")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AllocationInfo {
    /// Its bytes: a multiple of the alignment.
    pub size: u64,
    /// What its offset must be a multiple of.
    pub alignment: u64,
}

pub(crate) struct Placement {
    heap: Heap,
    range: Range<u64>,
    /// Some resource with another backing has overlapped it.
    pub aliased: AtomicBool,
    /// The images among those resources.
    pub rival_images: Mutex<Vec<Weak<ResourceInner>>>,
}

impl Placement {
    fn add_rival(&self, rival: &Arc<ResourceInner>) {
        self.aliased.store(true, Ordering::Relaxed);
        if rival.is_image() {
            let mut images = lock(&self.rival_images);
            images.retain(|image| image.strong_count() > 0);
            images.push(Arc::downgrade(rival));
        }
    }
}

impl ResourceInner {
    /// Whether the two are different Vulkan objects over some of the same memory.
    pub fn aliases(&self, other: &Self) -> bool {
        let (Some(a), Some(b)) = (&self.placement, &other.placement) else { return false };
        let overlap = Arc::ptr_eq(&a.heap.0, &b.heap.0) && a.range.start < b.range.end && b.range.start < a.range.end;
        overlap && !Arc::ptr_eq(&self.backing, &other.backing)
    }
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

pub(super) fn image_requirements(driver: &Driver, spec: &ImageSpec) -> vk::MemoryRequirements {
    let info = spec.create_info().sharing_mode(driver.sharing_mode()).queue_family_indices(&driver.families);
    let query = vk::DeviceImageMemoryRequirements::default().create_info(&info);
    let mut result = vk::MemoryRequirements2::default();
    // SAFETY: storage chose this image from those that the device supports.
    unsafe { driver.device.get_device_image_memory_requirements(&query, &mut result) };
    result.memory_requirements
}

/// What an image's offset must be a multiple of, so that it shares no granule with a buffer.
fn image_alignment(driver: &Driver, requirements: &vk::MemoryRequirements) -> u64 {
    requirements.alignment.max(driver.limits.buffer_image_granularity)
}

/// The room for `storage` at any offset that is a multiple of `alignment`.
fn room(driver: &Driver, storage: &Storage, alignment: u64) -> u64 {
    let specs = match storage {
        Storage::Buffer(spec) => return spec.size,
        Storage::Images(specs) => specs,
    };
    let mut aligned_to = alignment;
    let padded = specs.iter().map(|spec| {
        let requirements = image_requirements(driver, spec);
        let needed = image_alignment(driver, &requirements);
        let slack = needed.saturating_sub(aligned_to);
        aligned_to = needed;
        slack + requirements.size.next_multiple_of(needed)
    });
    padded.sum()
}

impl Device {
    /// The room that a resource needs in a heap of any type.
    #[doc(alias = "GetResourceAllocationInfo")]
    pub fn allocation_info(&self, desc: &ResourceDesc) -> Result<AllocationInfo> {
        let info = ResourceInfo::new(desc, HeapType::Default)?;
        let alignment = info.desc().alignment;
        // A heap that the CPU can see holds the same texture in rows.
        let in_rows = BufferSpec::of(info.desc()).size;
        let size = if desc.is_buffer() {
            in_rows
        } else {
            room(self.driver(), &Storage::on(self.driver(), &info)?, alignment).max(in_rows)
        };
        Ok(AllocationInfo { size: size.next_multiple_of(alignment), alignment })
    }

    /// Creates a heap, filled with zeros unless its flags say otherwise.
    #[doc(alias = "CreateHeap")]
    pub fn create_heap(&self, desc: &HeapDesc) -> Result<Heap> {
        let (driver, desc) = (self.driver(), desc.validate()?);
        driver.check_size(desc.size)?;
        let alignment = HEAP_ALIGNMENT.max(driver.limits.buffer_image_granularity);
        let size = desc.size.next_multiple_of(alignment);
        let usage = MemoryUsage::of(desc.heap_type);
        let mut memory_types = 0;
        let buffer = Buffer::narrowed(driver, size, BufferSpec::USAGE, usage, "heap", |requirements| {
            requirements.alignment = requirements.alignment.max(alignment);
            for image_types in self.image_memory_types(&desc) {
                let both = requirements.memory_type_bits & image_types;
                requirements.memory_type_bits = if both == 0 { requirements.memory_type_bits } else { both };
            }
            memory_types = requirements.memory_type_bits;
        })?;
        let info = ResourceInfo::new(&ResourceDesc::buffer(size), desc.heap_type)?;
        let storage = Storage::Buffer(BufferSpec::of(info.desc()));
        let whole = ResourceInner::new(
            driver,
            info,
            storage,
            Arc::new(Backing::of_buffer(buffer)),
            ResourceStates::COMMON.into(),
        );
        let whole = Resource(Arc::new(whole));
        self.initialise(&whole, desc.flags);
        Ok(Heap(Arc::new(HeapInner { desc, whole, memory_types, placed: Mutex::default() })))
    }

    /// The memory types of typical images of each kind that the heap admits.
    fn image_memory_types(&self, heap: &HeapDesc) -> Vec<u32> {
        let texture = |format: Format, flags: ResourceFlags| ResourceDesc::texture_2d(format, 64, 64).with_flags(flags);
        let typical = [
            (HeapFlags::DENY_NON_RT_DS_TEXTURES, texture(Format::R8G8B8A8_UNORM, ResourceFlags::empty())),
            (HeapFlags::DENY_RT_DS_TEXTURES, texture(Format::R8G8B8A8_UNORM, ResourceFlags::ALLOW_RENDER_TARGET)),
            (HeapFlags::DENY_RT_DS_TEXTURES, texture(Format::D32_FLOAT, ResourceFlags::ALLOW_DEPTH_STENCIL)),
        ];
        let admitted =
            typical.iter().filter(|(denial, _)| !heap.flags.contains(*denial) && !heap.heap_type.is_cpu_visible());
        let images = admitted.filter_map(|(_, desc)| match self.storage(desc, HeapType::Default) {
            Ok(Storage::Images(images)) => images.first().copied(),
            _ => None,
        });
        images.map(|spec| image_requirements(self.driver(), &spec).memory_type_bits).collect()
    }

    /// Creates a resource over a heap's memory, with whatever that holds.
    #[doc(alias = "CreatePlacedResource")]
    pub fn create_placed_resource(
        &self,
        heap: &Heap,
        offset: u64,
        desc: &ResourceDesc,
        initial: impl Into<InitialState>,
    ) -> Result<Resource> {
        let (driver, initial, whole) = (self.driver(), initial.into(), &heap.0.whole.0);
        if !Arc::ptr_eq(driver, &whole.driver) {
            return Err(Error::ForeignObject);
        }
        let info = ResourceInfo::new(desc, heap.desc().heap_type)?;
        info.check_initial_state(initial)?;
        let storage = Storage::on(driver, &info)?;
        let size = room(driver, &storage, info.desc().alignment);
        heap.desc().check_placement(info.desc(), offset, size)?;

        // Held to the end, so that two threads that place twins at once get one image.
        let mut placed = lock(&heap.0.placed);
        placed.retain(|resource| resource.strong_count() > 0);
        let neighbours: Vec<_> = placed.iter().filter_map(Weak::upgrade).collect();
        let is_twin = |other: &&Arc<ResourceInner>| {
            other.desc() == info.desc()
                && other.placement.as_ref().is_some_and(|placement| placement.range.start == offset)
        };
        let backing = match (&storage, neighbours.iter().find(is_twin)) {
            (Storage::Buffer(_), _) => whole.backing.clone(),
            (_, Some(twin)) => twin.backing.clone(),
            (Storage::Images(specs), None) => Arc::new(heap.bind_images(driver, specs, offset..offset + size)?),
        };
        let mut inner = ResourceInner::new(driver, info, storage, backing, initial);
        inner.offset = offset;
        inner.placement = Some(Placement {
            heap: heap.clone(),
            range: offset..offset + size,
            aliased: AtomicBool::new(false),
            rival_images: Mutex::default(),
        });
        let resource = Resource(Arc::new(inner));
        for rival in neighbours.iter().filter(|other| resource.0.aliases(other)) {
            for (one, other) in [(&resource.0, rival), (rival, &resource.0)] {
                one.placement.iter().for_each(|placement| placement.add_rival(other));
            }
        }
        placed.push(Arc::downgrade(&resource.0));
        Ok(resource)
    }
}

impl Heap {
    fn bind_images(&self, driver: &Arc<Driver>, specs: &[ImageSpec], range: Range<u64>) -> Result<Backing> {
        let whole = &self.0.whole.0.backing;
        let (mut backing, requirements) = Backing::unbound(driver, specs)?;
        backing.keep_alive = Some(whole.clone());
        let Some(block) = whole.own_buffer.as_ref().map(|buffer| &buffer.memory.block) else {
            return Err(Error::ForeignObject);
        };
        let mut next = block.offset + range.start;
        for (plane, requirements) in requirements.into_iter().enumerate() {
            let start = next.next_multiple_of(image_alignment(driver, &requirements));
            next = start + requirements.size;
            if self.0.memory_types & !requirements.memory_type_bits == 0 && next <= block.offset + range.end {
                backing.bind(plane, block.memory, start)?;
            } else {
                // Aliases promise nothing about an image's bytes, so memory of its own only costs room.
                backing.bind_own_memory(driver, plane, requirements)?;
            }
        }
        Ok(backing)
    }
}
