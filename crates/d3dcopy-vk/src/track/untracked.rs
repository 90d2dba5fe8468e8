//! The objects of an untracked recording. They are known by their handles, and only until the next flush.

use ash::vk::{self, Handle, ImageLayout};

use super::vulkan::VulkanUsage;
use super::{Dependency, Object, Tracker, Usage, WordMap, clear_map, reuse};
use crate::driver::Scope;
use crate::resource::{Ids, ObjectId, Resource, Slot, Space, SubresourceIndex, Subresources};

/// Finds an object by its handle. Most flushes have few, and need no hashing.
#[derive(Default)]
pub(super) struct Handles {
    first: Vec<(u64, ObjectId)>,
    rest: WordMap<u64, ObjectId>,
}

impl Handles {
    const FEW: usize = 4;

    /// The object with this handle. If there is none, that will be `new`.
    #[inline(always)]
    fn find_or(&mut self, handle: u64, new: ObjectId) -> ObjectId {
        match self.first.iter().find(|entry| entry.0 == handle) {
            Some(entry) => entry.1,
            None if self.first.len() < Self::FEW => {
                self.first.push((handle, new));
                new
            }
            None => self.look_up(handle, new),
        }
    }

    #[inline(never)]
    fn look_up(&mut self, handle: u64, new: ObjectId) -> ObjectId {
        *self.rest.entry(handle).or_insert(new)
    }
}

impl Tracker {
    /// The slot of a shape, or of a resource of our own.
    #[inline(always)]
    pub fn shape_slot(&mut self, shape: &Resource) -> Slot {
        self.find(shape).unwrap_or_else(|| self.add_shape(shape))
    }

    #[cold]
    fn add_shape(&mut self, shape: &Resource) -> Slot {
        let slot = Slot(self.resources.len() as u32);
        reuse(&mut self.slots, slot.0);
        self.resources.push(shape.clone());
        self.slot_numbers.add(&shape.0.mark, slot.0);
        slot
    }

    /// The numbers of a buffer, or of the images of a texture, and whether the recording has only now met it.
    #[inline(always)]
    pub fn object_of(&mut self, shape: &Resource, buffer: vk::Buffer, images: &[vk::Image; 3]) -> (Ids, bool) {
        let (slot, is_image, new) = (self.shape_slot(shape), shape.0.is_image(), ObjectId(self.object_count));
        let handle = if is_image { images[0].as_raw() } else { buffer.as_raw() };
        let object = self.handles[usize::from(is_image)].find_or(handle, new);
        let entry = reuse(&mut self.objects, object.0);
        if object == new {
            entry.ids = Ids { slot, object, first_space: Space(self.space_count) };
            (entry.is_image, entry.buffer, entry.images) = (is_image, buffer, *images);
            entry.usages.reset(shape.0.subresource_count, VulkanUsage::default());
            self.object_count += 1;
            self.space_count += shape.0.subresource_count;
        }
        (Ids { slot, ..entry.ids }, object == new)
    }

    /// Takes note of the layout that subresources came in.
    #[inline(always)]
    pub fn come_in(&mut self, object: ObjectId, subresources: Subresources, layout: ImageLayout) {
        self.objects[object.0 as usize].usages.fill(subresources, VulkanUsage::starting_in(layout));
    }

    /// The layout that a subresource is taken to have come in, and whether commands have used it since.
    #[inline(always)]
    pub fn came_in(&self, object: ObjectId, subresource: SubresourceIndex) -> (ImageLayout, bool) {
        let usage = self.objects[object.0 as usize].usages.get(subresource);
        usage.map_or((ImageLayout::UNDEFINED, false), |usage| (usage.first_layout, !usage.scope.is_none()))
    }

    /// Has the next access to a buffer of our own wait for these.
    pub fn assume_accesses(&mut self, object: ObjectId, scope: Scope) {
        self.objects[object.0 as usize].usages.update((0..1).into(), |_, usage| usage.scope = scope);
    }

    /// Hands out the dependencies that take the host's images back to the layouts that they came in.
    pub fn restore_layouts(&self, mut add: impl FnMut(Object<'_>, Dependency)) {
        for entry in self.objects[..self.object_count as usize].iter().filter(|entry| entry.is_image) {
            for (subresources, usage) in entry.usages.iter() {
                if usage.layout != usage.first_layout && usage.first_layout != ImageLayout::UNDEFINED {
                    let before = Usage { layout: usage.layout, scope: usage.scope };
                    // The host's next barrier waits for these stages, and so for the transition.
                    let after = Usage { layout: usage.first_layout, scope: usage.scope.with_any_access() };
                    add(self.object(entry.ids.object), Dependency { subresources, before, after });
                }
            }
        }
    }

    #[inline]
    pub fn forget_objects(&mut self) {
        (self.object_count, self.space_count) = (0, 0);
        for handles in &mut self.handles {
            handles.first.clear();
            clear_map(&mut handles.rest);
        }
    }
}
