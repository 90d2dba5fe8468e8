//! Buffers and textures: how the device holds them, their heaps, and the CPU's access to them.

mod address;
mod allocation;
mod backing;
pub(crate) mod formats;
mod heap;
mod host_image;
mod host_use;
mod index;
mod interop;
mod mapping;
mod mark;
mod placement;
mod plane;
mod prefetch;
mod query;
mod reserved;
mod runs;
mod storage;
mod tiles;
mod unzeroed;
mod views;
#[cfg(test)]
mod without_device;

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use ash::vk;
use d3dcopy_core::{
    BlockExtent, HeapType, InitialState, Operand, ResourceDesc, ResourceFlags, ResourceInfo, ResourceStates,
    ResourceTiling, TrackedState,
};

pub use allocation::AllocationInfo;
pub(crate) use backing::Backing;
pub use heap::Heap;
pub(crate) use host_image::{HostImage, ONE_FOR_EACH_PLANE, image_count};
pub(crate) use host_use::QueueMask;
pub(crate) use index::{GroupId, Ids, ObjectId, Slot, Space, SubresourceIndex, Subresources};
pub use interop::{BufferImport, Export, ImageImport};
pub use mapping::{Mapping, SubresourceData};
pub(crate) use mark::Mark;
pub(crate) use placement::Placement;
pub(crate) use plane::{Encoding, PlaneShape};
pub use query::QueryHeap;
pub(crate) use runs::Runs;
pub use storage::{BufferSpec, ImageSpec, PitchedLayout, Storage};
pub(crate) use tiles::{TileChanges, TileTable};
use unzeroed::Unzeroed;
pub(crate) use views::{Carrier, Viewable};

use crate::driver::{Driver, Location, Result, Scope, VulkanState, layout_of, lock};

/// A buffer or a texture. Clones are the same resource, which lives while any handle, list or running work has it.
#[doc(alias = "ID3D12Resource")]
#[derive(Clone)]
pub struct Resource(pub(crate) Arc<ResourceInner>);

/// The fields that every call reads come first, so that they share cache lines.
#[repr(C)]
pub(crate) struct ResourceInner {
    pub mark: Mark,
    /// Where the resource starts in the backing's buffer.
    pub offset: u64,
    pub placement: Option<Arc<Placement>>,
    /// It has these if it is reserved.
    pub tiles: Option<Box<TileTable>>,
    /// It is the host's, and may lack what a call needs.
    pub is_limited: bool,
    /// Its images are never taken out of `GENERAL`.
    pub is_general: bool,
    pub info: ResourceInfo,
    pub planes: [PlaneShape; 3],
    pub subresource_count: u32,
    pub storage: Storage,
    pub backing: Arc<Backing>,
    /// Each subresource's state once all submitted work has run.
    pub states: Mutex<Runs<TrackedState>>,
    /// The host has its handles, so its layouts must be its states' whenever we are not at work on it.
    pub shared: AtomicBool,
    /// Its images belong to the main queue's family, though the device has others.
    pub is_exclusive: bool,
    address: OnceLock<Box<address::Address>>,
    /// One bit for each core layout that a state can mean for its images.
    layouts: u16,
    maps: AtomicU32,
    name: Mutex<Option<String>>,
}

impl ResourceInner {
    pub fn new(info: ResourceInfo, storage: Storage, backing: Arc<Backing>, initial: InitialState) -> Self {
        let desc = info.desc();
        Self {
            planes: [0, 1, 2].map(|plane| PlaneShape::of(desc, &storage, plane)),
            states: Mutex::new(Runs::new(desc.subresource_count(), TrackedState::new(desc, initial))),
            mark: Mark::default(),
            subresource_count: desc.subresource_count(),
            layouts: possible_layouts(desc, &storage),
            is_limited: match &storage {
                Storage::Buffer(spec) => {
                    !spec.usage.contains(vk::BufferUsageFlags::TRANSFER_SRC) && info.heap_type() == HeapType::Readback
                }
                Storage::Images(specs) => specs.iter().any(ImageSpec::is_limited),
            },
            is_general: false,
            is_exclusive: matches!(&storage, Storage::Images(specs) if specs.iter().any(|spec| spec.exclusive)),
            info,
            storage,
            backing,
            offset: 0,
            placement: None,
            tiles: None,
            address: OnceLock::new(),
            shared: AtomicBool::new(false),
            maps: AtomicU32::new(0),
            name: Mutex::default(),
        }
    }

    /// A resource with memory of its own. Its memory is not zeroed yet.
    pub fn committed(driver: &Arc<Driver>, info: ResourceInfo, initial: InitialState) -> Result<Self> {
        let storage = Storage::on(driver, &info)?;
        let backing = match &storage {
            Storage::Buffer(spec) => Backing::with_buffer(driver, spec, Location::of(info.heap_type()))?,
            Storage::Images(specs) => Backing::with_images(driver, info.desc(), specs)?,
        };
        Ok(Self::new(info, storage, Arc::new(backing), initial))
    }

    /// A multisampled texture that a route passes samples through. It has no contents between two uses.
    pub fn bridge(driver: &Arc<Driver>, desc: &ResourceDesc) -> Result<Resource> {
        let info = ResourceInfo::new(desc, HeapType::Default)?;
        let Storage::Images(mut specs) = Storage::on(driver, &info)? else { unreachable!("only an image has samples") };
        // A list may move to another queue between two steps.
        specs[0].exclusive = false;
        // It is held like an import, since no queue need give it a first layout.
        let own = Backing::with_images(driver, info.desc(), &specs)?;
        let (images, empty) = (own.images, Backing::for_images(driver, info.desc()));
        let backing = Arc::new(Backing { images, keep_alive: Some(Arc::new(own)), ..empty });
        Ok(Resource(Arc::new(Self::new(info, Storage::Images(specs), backing, ResourceStates::COMMON.into()))))
    }

    pub fn name(&self) -> Option<String> {
        lock(&self.name).clone()
    }

    /// How shaders reach its samples, if it is multisampled colour.
    pub fn carrier(&self) -> Option<Carrier> {
        if let Storage::Images(specs) = &self.storage { specs[0].carrier } else { None }
    }

    fn placed_at(self, placement: Arc<Placement>) -> Resource {
        let (backing, offset) = (placement.backing.clone(), placement.range.start);
        Resource(Arc::new(Self { backing, offset, placement: Some(placement), ..self }))
    }

    /// Has new memory read as zeros: now if the CPU can see it, and otherwise from its first use on.
    pub fn zero(&mut self) {
        let parts = if self.is_image() { self.desc().subresource_count() } else { 1 };
        if let Some(backing) = Arc::get_mut(&mut self.backing)
            && !backing.zero_if_mapped()
        {
            backing.unzeroed = Unzeroed::new(parts);
        }
    }

    /// Whether the two are different Vulkan objects over some of the same memory.
    pub fn aliases(&self, other: &Self) -> bool {
        self.placement.as_ref().zip(other.placement.as_ref()).is_some_and(|(one, other)| one.aliases(other))
    }

    #[inline]
    pub fn belongs_to(&self, driver: &Arc<Driver>) -> bool {
        self.backing.driver.as_ref().is_some_and(|own| Arc::ptr_eq(own, driver))
    }

    #[inline]
    pub fn desc(&self) -> &ResourceDesc {
        self.info.desc()
    }

    #[inline]
    pub fn is_image(&self) -> bool {
        matches!(self.storage, Storage::Images(_))
    }

    #[inline]
    pub fn is_reserved(&self) -> bool {
        self.tiles.is_some()
    }

    /// Whether it is a sparse image, ours or the host's.
    pub fn is_sparse(&self) -> bool {
        matches!(&self.storage, Storage::Images(specs) if specs[0].flags.contains(vk::ImageCreateFlags::SPARSE_BINDING))
    }

    /// Whether a copy can read it. Only the host's readback buffer may lack the usage.
    pub fn can_be_read(&self) -> bool {
        !matches!(&self.storage, Storage::Buffer(spec) if !spec.usage.contains(vk::BufferUsageFlags::TRANSFER_SRC))
    }

    /// What the host lets us do to it. A buffer's two transfer usages have the same bits as an image's.
    #[inline]
    pub fn usage(&self) -> vk::ImageUsageFlags {
        match &self.storage {
            Storage::Buffer(spec) => vk::ImageUsageFlags::from_raw(spec.usage.as_raw()),
            Storage::Images(specs) => specs.iter().fold(specs[0].usage, |all, spec| all & spec.usage),
        }
    }

    /// How many subresources its plane 0 has, if its other plane shares their layouts; otherwise 0.
    #[inline(always)]
    pub fn shared_layouts(&self) -> u32 {
        self.planes[1].behind_layout
    }

    /// The layout for a command that works best in `best`.
    #[inline]
    pub fn working_layout(&self, best: vk::ImageLayout) -> vk::ImageLayout {
        // The host may be reading it on another queue, which a transition would disturb.
        let is_pinned =
            self.desc().flags.contains(ResourceFlags::ALLOW_SIMULTANEOUS_ACCESS) && self.shared.load(Ordering::Relaxed);
        if is_pinned || self.is_general { vk::ImageLayout::GENERAL } else { best }
    }

    /// The layout that states mean, or `GENERAL` if its images never take that.
    #[inline]
    pub fn layout_for(&self, states: ResourceStates) -> vk::ImageLayout {
        Some(layout_of(states))
            .filter(|layout| self.layouts >> layout.as_raw() & 1 != 0)
            .unwrap_or(vk::ImageLayout::GENERAL)
    }

    /// The states that the host's commands may use a subresource in.
    ///
    /// An image that was promoted to a read state counts as `COMMON`. D3D lets a draw promote it to more read states
    /// with no barrier, so it must stay in a layout that suits them all.
    pub fn states_for_host(&self, state: TrackedState) -> ResourceStates {
        let may_promote_further = state.is_promoted() && !state.states().is_write() && self.layouts != 0;
        if may_promote_further { ResourceStates::COMMON } else { state.states() }
    }

    #[inline]
    pub fn is_whole(&self, subresource: SubresourceIndex, extent: BlockExtent) -> bool {
        self.desc().subresource(subresource.0).is_some_and(|at| self.desc().block_extent(at) == extent)
    }

    /// The blocks in a subresource of its images, or the bytes of its buffer that copies can reach.
    pub fn part_size(&self, part: SubresourceIndex) -> u64 {
        match &self.storage {
            Storage::Buffer(spec) => spec.size,
            Storage::Images(_) => self.desc().subresource(part.0).map_or(0, |at| self.desc().block_extent(at).count()),
        }
    }

    /// Which of its images holds a subresource, and the subresource's range in that.
    #[inline(always)]
    pub fn image_range(&self, index: SubresourceIndex) -> (usize, vk::ImageSubresourceRange) {
        let subresource = self.desc().subresource(index.0).unwrap_or_default();
        let plane = &self.planes[subresource.plane as usize];
        let range = vk::ImageSubresourceRange {
            aspect_mask: plane.aspect,
            base_mip_level: subresource.mip,
            level_count: 1,
            base_array_layer: subresource.slice,
            layer_count: 1,
        };
        (plane.image.into(), range)
    }

    /// The same for many subresources. Each plane takes at most three ranges: its whole layers, and mips on each side.
    #[inline]
    pub fn image_ranges(&self, mut left: Subresources) -> impl Iterator<Item = (usize, vk::ImageSubresourceRange)> {
        let (mips, layers) = (self.desc().mip_count(), self.desc().array_size());
        std::iter::from_fn(move || {
            let (image, mut range) = (left.len() != 0).then(|| self.image_range(SubresourceIndex(left.start)))?;
            range.level_count = left.len().min(mips - range.base_mip_level);
            if range.level_count == mips && left.len() > mips {
                range.layer_count = (left.len() / mips).min(layers - range.base_array_layer);
            }
            left.start += range.level_count * range.layer_count;
            Some((image, range))
        })
    }

    /// Whether its images have memory of their own, and some subresource has never been given a layout.
    pub fn lacks_first_layout(&self) -> bool {
        let is_undefined = |(_, &layout): (_, &vk::ImageLayout)| layout == vk::ImageLayout::UNDEFINED;
        self.placement.is_none()
            && !self.backing.own_images.is_empty()
            && lock(&self.backing.layouts).iter().any(is_undefined)
    }

    /// The layouts that the host's commands find it in. A subresource that lacks its first gets that of its state.
    pub fn layouts_for_host(&self) -> Runs<vk::ImageLayout> {
        let mut layouts = lock(&self.backing.layouts).clone();
        if self.lacks_first_layout() {
            for (part, state) in lock(&self.states).iter() {
                layouts.update(part, |_, layout| {
                    if *layout == vk::ImageLayout::UNDEFINED {
                        *layout = self.layout_for(state.states());
                    }
                });
            }
        }
        layouts
    }

    /// Declares that its images are in the layouts of its states.
    pub fn assume_layouts(&self) {
        if self.is_image() {
            let states = lock(&self.states);
            lock(&self.backing.layouts).assign(&states, |state| self.layout_for(state.states()));
        }
    }
}

/// A layout needs a usage (VUID-VkImageMemoryBarrier2-oldLayout-01208 to -01213).
fn possible_layouts(desc: &ResourceDesc, storage: &Storage) -> u16 {
    use vk::{ImageLayout as Layout, ImageUsageFlags as Usage};
    let Storage::Images(images) = storage else { return 0 };
    if desc.flags.contains(ResourceFlags::ALLOW_SIMULTANEOUS_ACCESS) {
        return 0;
    }
    let needs = [
        (Layout::COLOR_ATTACHMENT_OPTIMAL, Usage::COLOR_ATTACHMENT),
        (Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL, Usage::DEPTH_STENCIL_ATTACHMENT),
        (Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL, Usage::DEPTH_STENCIL_ATTACHMENT),
        (Layout::SHADER_READ_ONLY_OPTIMAL, Usage::SAMPLED),
        (Layout::TRANSFER_SRC_OPTIMAL, Usage::TRANSFER_SRC),
        (Layout::TRANSFER_DST_OPTIMAL, Usage::TRANSFER_DST),
    ];
    let possible = needs.iter().filter(|(_, usage)| images.iter().all(|image| image.usage.contains(*usage)));
    possible.map(|(layout, _)| 1 << layout.as_raw()).sum()
}

impl Resource {
    /// Its description, with the mip count and the alignment filled in.
    #[doc(alias = "GetDesc")]
    pub fn desc(&self) -> &ResourceDesc {
        self.0.desc()
    }

    /// The kind of heap that it lies in.
    pub fn heap_type(&self) -> HeapType {
        self.0.info.heap_type()
    }

    /// How the device holds it.
    pub fn storage(&self) -> &Storage {
        &self.0.storage
    }

    /// Its tiles, if it is reserved. Which of its mips are packed depends on the device.
    #[doc(alias = "GetResourceTiling")]
    pub fn tiling(&self) -> Option<&ResourceTiling> {
        self.0.info.tiling()
    }

    /// A subresource's state once everything submitted so far has run; `None` for a bad index.
    pub fn state(&self, subresource: u32) -> Option<TrackedState> {
        lock(&self.0.states).get(SubresourceIndex(subresource)).copied()
    }

    /// The layout, stages and accesses that these states mean for this resource.
    pub fn vulkan_state(&self, states: ResourceStates) -> VulkanState {
        Scope::of(states).with_layout(self.0.layout_for(states))
    }

    /// Names it in findings and, if we created its Vulkan objects, through `VK_EXT_debug_utils`.
    #[doc(alias = "SetName")]
    pub fn set_name(&self, name: &str) {
        let backing = &self.0.backing;
        *lock(&self.0.name) = Some(name.to_owned());
        // Placed textures may share their images, so it takes the backing's lock to keep two threads apart.
        let _naming = lock(&backing.cpu);
        backing.own_images.iter().for_each(|image| image.driver.set_name(image.handle, name));
        if let (Some(buffer), None) = (&backing.own_buffer, &self.0.placement) {
            buffer.object.driver.set_name(buffer.handle(), name);
        }
    }

    /// Its debug name.
    pub fn name(&self) -> Option<String> {
        self.0.name()
    }
}

impl Operand for Resource {
    #[inline]
    fn info(&self) -> &ResourceInfo {
        &self.0.info
    }

    fn is_mapped(&self) -> bool {
        self.0.maps.load(Ordering::Relaxed) != 0
    }

    fn debug_name(&self) -> Option<String> {
        self.name()
    }
}

impl PartialEq for Resource {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Resource {}

impl std::fmt::Debug for Resource {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Resource").field("name", &self.name()).field("desc", self.desc()).finish_non_exhaustive()
    }
}
