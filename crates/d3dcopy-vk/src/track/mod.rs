//! Follows the resources of one recording: their D3D states, their Vulkan layouts, and which aliases are active.
//!
//! Each subresource is followed twice. Barriers change its *D3D state*, and calls are checked against that (`d3d`).
//! Its *Vulkan state* is a layout, and the accesses that no barrier has waited for yet (`vulkan`). A D3D barrier leaves
//! the Vulkan state alone. Copies ask for the layout that they need, and an image goes to the layout of its D3D state
//! only where the host can look. So a transition that is undone costs nothing, and a wrong or missing one cannot make
//! the Vulkan commands invalid.
//!
//! A list does not know the states before it. It notes what it assumes in a [`Summary`], which the queue checks and
//! makes true.
//!
//! Nothing here calls Vulkan. Where a barrier is needed, the caller is handed a [`Dependency`].

mod aliases;
mod d3d;
mod events;
mod flush;
mod numbering;
mod summary;
#[cfg(test)]
mod tests;
mod untracked;
mod vulkan;
mod word_map;

use std::sync::atomic::Ordering;

use ash::vk;
use d3dcopy_core::{HeapType, ListType};

use aliases::Aliases;
use d3d::D3dState;
pub(crate) use events::{Cause, Event};
use numbering::Numbering;
use summary::FirstUse;
pub(crate) use summary::{Deferred, Summary};
use vulkan::VulkanUsage;
pub(crate) use vulkan::{Dependency, Usage};
pub(crate) use word_map::{WordMap, clear_map};

use crate::driver::{Scope, lock};
use crate::resource::{Ids, ObjectId, Resource, ResourceInner, Runs, Slot, Space, Subresources};

/// What a recording knows of the states before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Nothing: it is for a queue, which will find them.
    List,
    /// The same, but D3D's states are neither checked nor changed.
    StatelessList,
    /// It goes into the host's command buffer. No queue will check or mend it, so it starts from the present states.
    Host,
    /// It goes into the host's command buffer, and knows only what each call says. Its slots are shapes, with no state.
    Untracked,
}

/// A Vulkan object of a recording.
#[derive(Clone, Copy)]
pub(crate) struct Object<'a> {
    pub resource: &'a ResourceInner,
    pub images: &'a [vk::Image; 3],
}

/// A resource of the recording.
#[derive(Default)]
struct SlotEntry {
    states: Runs<D3dState>,
    ids: Ids,
    /// Work that we do not see may have used it: the host's, or an alias's in another list.
    is_foreign: bool,
    /// It is in `Tracker::named`.
    is_named: bool,
    /// It is placed, and so must be made the active one among its aliases before it is used. Or it is reserved, and
    /// then never active, which keeps it off the fast paths.
    needs_activation: bool,
    /// The value of `Aliases::generation` when it was last found active; 0 if it never was.
    active_at: u32,
}

/// A backing of the recording.
#[derive(Default)]
struct ObjectEntry {
    /// One for each subresource of an image. A buffer has one for all that it holds.
    usages: Runs<VulkanUsage>,
    /// The first slot that has it.
    ids: Ids,
    /// Other slots have it too.
    is_shared: bool,
    is_image: bool,
    /// It has memory of its own, some of which lacks its zeros.
    is_new: bool,
    /// An alias has used some of its memory since it did.
    is_displaced: bool,
    /// All that commands have done to it.
    accessed: Scope,
    buffer: vk::Buffer,
    images: [vk::Image; 3],
}

impl ObjectEntry {
    /// The part of `usages` that holds these subresources of a resource.
    #[inline(always)]
    fn part(&self, subresources: Subresources) -> Subresources {
        if self.is_image { subresources } else { (0..1).into() }
    }

    /// The layout that the recording leaves subresources in. A displaced image has none, unless the host looks after it.
    #[inline]
    fn last_layout(&self, resource: &ResourceInner, usage: &VulkanUsage) -> vk::ImageLayout {
        let is_lost = self.is_displaced && !resource.placement.as_ref().is_some_and(|it| it.is_exported());
        if is_lost { vk::ImageLayout::UNDEFINED } else { usage.layout }
    }
}

pub(crate) struct Tracker {
    mode: Mode,
    list_type: ListType,
    /// One reference to each resource, by slot, however many calls name it.
    resources: Vec<Resource>,
    /// The first `resources.len()` are in use. The rest keep their memory for a later recording, as in `objects`.
    slots: Vec<SlotEntry>,
    objects: Vec<ObjectEntry>,
    object_count: u32,
    space_count: u32,
    slot_numbers: Numbering,
    /// For the backings of placed resources, which may share them.
    object_numbers: Numbering,
    /// The slots that calls have named since the last flush.
    named: Vec<Slot>,
    aliases: Aliases,
    summary: Summary,
    /// What the current call has changed, to undo if it is refused.
    journal: Vec<(Slot, Subresources, D3dState)>,
    /// The two sides of the global, UAV and aliasing barriers since the last flush. Only the host's work needs them.
    host_dependency: (Scope, Scope),
    /// How many global barriers there had been at the last flush.
    flushed_globals: u32,
    /// The objects of an untracked recording: its buffers, and its images.
    handles: [untracked::Handles; 2],
}

/// The tables of a tracker, while no recording uses them.
#[derive(Default)]
pub(crate) struct TrackerMemory {
    slots: Vec<SlotEntry>,
    objects: Vec<ObjectEntry>,
    numbers: [Numbering; 2],
    named: Vec<Slot>,
    journal: Vec<(Slot, Subresources, D3dState)>,
}

/// The entry at `index`, which is at most one past the last.
#[inline]
fn reuse<T: Default>(entries: &mut Vec<T>, index: u32) -> &mut T {
    if entries.len() == index as usize {
        entries.push(T::default());
    }
    &mut entries[index as usize]
}

impl Tracker {
    pub fn new(mode: Mode, list_type: ListType) -> Self {
        Self {
            mode,
            list_type,
            resources: Vec::new(),
            slots: Vec::new(),
            objects: Vec::new(),
            object_count: 0,
            space_count: 0,
            slot_numbers: Numbering::default(),
            object_numbers: Numbering::default(),
            named: Vec::new(),
            aliases: Aliases::default(),
            summary: Summary::default(),
            journal: Vec::new(),
            host_dependency: Default::default(),
            flushed_globals: 0,
            handles: Default::default(),
        }
    }

    /// Forgets everything, and keeps its memory.
    pub fn reset(&mut self) {
        self.resources.clear();
        self.forget_objects();
        self.slot_numbers.clear();
        self.object_numbers.clear();
        self.named.clear();
        self.aliases.clear();
        self.summary.clear();
        (self.host_dependency, self.flushed_globals) = Default::default();
    }

    /// Hands over the resources and the summary of a closed recording, or takes their memory back before a reset.
    pub fn swap_results(&mut self, resources: &mut Vec<Resource>, summary: &mut Summary) {
        std::mem::swap(&mut self.resources, resources);
        std::mem::swap(&mut self.summary, summary);
    }

    /// Between the end of a recording and the next reset.
    pub fn swap_memory(&mut self, memory: &mut TrackerMemory) {
        std::mem::swap(&mut self.slots, &mut memory.slots);
        std::mem::swap(&mut self.objects, &mut memory.objects);
        std::mem::swap(&mut self.slot_numbers, &mut memory.numbers[0]);
        std::mem::swap(&mut self.object_numbers, &mut memory.numbers[1]);
        std::mem::swap(&mut self.named, &mut memory.named);
        std::mem::swap(&mut self.journal, &mut memory.journal);
    }

    /// By slot.
    pub fn resources(&self) -> &[Resource] {
        &self.resources
    }

    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// The slot of a resource that the recording has seen.
    #[inline(always)]
    pub fn find(&mut self, resource: &Resource) -> Option<Slot> {
        self.slot_numbers.find(&resource.0.mark).map(Slot)
    }

    /// Gives a slot to a resource that has none.
    pub fn add(&mut self, resource: &Resource) -> Slot {
        let (inner, slot, is_host) = (&*resource.0, Slot(self.resources.len() as u32), self.mode == Mode::Host);
        inner.prefetch();
        let ids = self.add_object(slot, inner);
        let is_aliased = inner.placement.as_ref().is_some_and(|placement| placement.is_aliased());
        let (entry, globals) = (reuse(&mut self.slots, slot.0), self.summary.global_barriers);
        entry.is_foreign = is_host || is_aliased || inner.shared.load(Ordering::Relaxed);
        // An upload heap holds only buffers, which are ranges of one `VkBuffer` and so never aliases.
        entry.needs_activation = (inner.placement.is_some() && !ids.is_read_only()) || inner.is_reserved();
        (entry.ids, entry.is_named, entry.active_at) = (ids, false, 0);
        if is_host {
            entry.states.assign(&lock(&inner.states), |state| D3dState::exact(state, globals));
        } else {
            entry.states.reset(inner.subresource_count, D3dState::unknown(globals));
        }
        self.resources.push(resource.clone());
        self.slot_numbers.add(&inner.mark, slot.0);
        slot
    }

    fn add_object(&mut self, slot: Slot, resource: &ResourceInner) -> Ids {
        let (backing, new) = (&resource.backing, ObjectId(self.object_count));
        let object = match resource.placement {
            Some(_) => self.object_numbers.find(&backing.mark).map(ObjectId).unwrap_or_else(|| {
                self.object_numbers.add(&backing.mark, new.0);
                new
            }),
            None => new,
        };
        let entry = reuse(&mut self.objects, object.0);
        if object != new {
            entry.is_shared = true;
            return Ids { slot, ..entry.ids };
        }
        let is_read_only = matches!(resource.info.heap_type(), HeapType::Upload);
        entry.ids = Ids { slot, object, first_space: if is_read_only { Space::NONE } else { Space(self.space_count) } };
        (entry.is_shared, entry.is_image, entry.accessed) = (false, resource.is_image(), Scope::NONE);
        (entry.is_new, entry.is_displaced) = (resource.placement.is_none() && backing.unzeroed.any(), false);
        if resource.placement.as_ref().is_some_and(|placement| placement.whole_heap().0.backing.unzeroed.any()) {
            self.summary.first_uses.push(FirstUse { slot, parts: (0..1).into(), overwrites: false });
        }
        (entry.buffer, entry.images) = (backing.buffer, backing.images);
        let spaces = if entry.is_image { resource.subresource_count } else { 1 };
        if entry.is_image && self.mode == Mode::Host {
            entry.usages.assign(&resource.layouts_for_host(), VulkanUsage::starting_in);
        } else {
            entry.usages.reset(spaces, VulkanUsage::default());
        }
        (self.object_count, self.space_count) = (self.object_count + 1, self.space_count + spaces);
        entry.ids
    }

    #[inline(always)]
    pub fn ids(&self, slot: Slot) -> Ids {
        self.slots[slot.0 as usize].ids
    }

    /// The first resource of the recording that has this backing, and its numbers.
    #[inline]
    pub fn owner(&self, object: ObjectId) -> (&Resource, Ids) {
        let ids = self.objects[object.0 as usize].ids;
        (&self.resources[ids.slot.0 as usize], ids)
    }

    #[inline]
    pub fn object(&self, object: ObjectId) -> Object<'_> {
        Object { resource: &self.owner(object).0.0, images: &self.objects[object.0 as usize].images }
    }

    #[inline]
    pub fn buffer(&self, object: ObjectId) -> vk::Buffer {
        self.objects[object.0 as usize].buffer
    }

    /// `index` picks among the images of a video format.
    #[inline]
    pub fn image(&self, object: ObjectId, index: usize) -> vk::Image {
        self.objects[object.0 as usize].images[index]
    }
}
