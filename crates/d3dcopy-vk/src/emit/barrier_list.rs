//! The dependencies of one `vkCmdPipelineBarrier2`.

use ash::vk;

use crate::batch::join_ranges;
use crate::driver::{QueueClass, Scope, VulkanState};
use crate::report::{Counters, TracedBarrier};
use crate::resource::{ResourceInner, SubresourceIndex, formats};
use crate::track::{Dependency, Object};

#[derive(Default)]
pub(crate) struct BarrierList {
    /// One barrier on all memory serves every buffer, and every image that keeps its layout.
    global: (Scope, Scope),
    images: Vec<vk::ImageMemoryBarrier2<'static>>,
}

fn scopes(barrier: &vk::ImageMemoryBarrier2<'_>) -> (Scope, Scope) {
    let before = Scope { stages: barrier.src_stage_mask, access: barrier.src_access_mask };
    (before, Scope { stages: barrier.dst_stage_mask, access: barrier.dst_access_mask })
}

fn with_scopes<'a>(barrier: vk::ImageMemoryBarrier2<'a>, before: Scope, after: Scope) -> vk::ImageMemoryBarrier2<'a> {
    barrier
        .src_stage_mask(before.stages)
        .src_access_mask(before.access)
        .dst_stage_mask(after.stages)
        .dst_access_mask(after.access)
}

/// Extends `first` over `next` if that is the same change to neighbouring subresources.
fn join(first: &mut vk::ImageMemoryBarrier2<'_>, next: &vk::ImageMemoryBarrier2<'_>) -> bool {
    let change = |barrier: &vk::ImageMemoryBarrier2<'_>| {
        (barrier.image, barrier.old_layout, barrier.new_layout, scopes(barrier))
    };
    change(first) == change(next) && join_ranges(&mut first.subresource_range, &next.subresource_range)
}

impl BarrierList {
    pub fn is_empty(&self) -> bool {
        self.global.0.is_none() && self.images.is_empty()
    }

    pub fn clear(&mut self) {
        self.global = Default::default();
        self.images.clear();
    }

    #[inline]
    pub fn add_global(&mut self, before: Scope, after: Scope) {
        if !before.is_none() && !after.is_none() {
            self.global.0 |= before.as_source();
            self.global.1 |= after;
        }
    }

    /// For a resource that has its own handles.
    pub fn add(&mut self, resource: &ResourceInner, dependency: Dependency) {
        self.add_for(Object { resource, images: &resource.backing.images }, dependency);
    }

    #[inline]
    pub fn add_for(&mut self, object: Object<'_>, dependency: Dependency) {
        if dependency.before.layout == dependency.after.layout {
            self.add_global(dependency.before.scope, dependency.after.scope);
        } else {
            self.add_transition(object, dependency);
        }
    }

    fn add_transition(&mut self, Object { resource, images }: Object<'_>, dependency: Dependency) {
        let Dependency { mut subresources, before, after } = dependency;
        // VUID-VkImageMemoryBarrier2-newLayout-01198
        debug_assert!(resource.is_image() && after.layout != vk::ImageLayout::UNDEFINED);
        // A transition is a write, which must be ordered even where no access of ours comes before or after it.
        let some_stage = |scope: Scope| if scope.is_none() { Scope::ALL } else { scope };
        let barrier = vk::ImageMemoryBarrier2::default()
            .old_layout(before.layout)
            .new_layout(after.layout)
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED);
        // Reads stay in the source: layer 1.3.239 needs them to see that an earlier write has been waited for.
        let barrier = with_scopes(barrier, some_stage(before.scope), some_stage(after.scope));
        // With `maintenance9`, a layer of a volume may be just one of its slices.
        let all_slices = |range: vk::ImageSubresourceRange| match resource.planes[0].image_type {
            vk::ImageType::TYPE_3D => range.layer_count(vk::REMAINING_ARRAY_LAYERS),
            _ => range,
        };
        if resource.subresource_count == 1 {
            let (image, range) = resource.image_range(SubresourceIndex(0));
            return self.images.push(barrier.image(images[image]).subresource_range(all_slices(range)));
        }
        let shared = resource.shared_layouts();
        if shared != 0 && subresources.end > shared {
            self.add_global(before.scope, after.scope);
            subresources = (subresources.start.min(shared)..shared).into();
        }
        for (image, mut range) in resource.image_ranges(subresources) {
            let image = images[image];
            if shared != 0 {
                // VUID-VkImageMemoryBarrier2-image-03320, -01671
                range.aspect_mask = formats::aspects(resource.planes[0].format);
            }
            self.images.push(barrier.image(image).subresource_range(all_slices(range)));
            while let [.., before, last] = &mut self.images[..]
                && before.image == image
                && join(before, last)
            {
                self.images.pop();
            }
        }
    }

    /// Orders the accesses to a colour image in this scope, and to no other memory.
    pub fn add_whole_image(&mut self, Object { resource, images }: Object<'_>, scope: Scope) {
        // Two equal layouts leave each subresource in the one that it has.
        let barrier = vk::ImageMemoryBarrier2::default()
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED);
        for (image, mut range) in resource.image_ranges((0..resource.subresource_count).into()) {
            let image = images[image];
            // VUID-VkImageMemoryBarrier2-image-01671
            (range.aspect_mask, range.layer_count) = (vk::ImageAspectFlags::COLOR, vk::REMAINING_ARRAY_LAYERS);
            if self.images.iter().all(|other| other.image != image) {
                self.images.push(with_scopes(barrier, scope, scope).image(image).subresource_range(range));
            }
        }
    }

    /// `name` gives the debug name of an image.
    pub fn describe(&self, name: impl Fn(vk::Image) -> String) -> Vec<TracedBarrier> {
        let state = |scope: Scope, layout: vk::ImageLayout| -> VulkanState { scope.with_layout(layout) };
        let none = vk::ImageLayout::UNDEFINED;
        let global =
            TracedBarrier { image: None, before: state(self.global.0, none), after: state(self.global.1, none) };
        let images = self.images.iter().map(|barrier| {
            let (range, (before, after)) = (barrier.subresource_range, scopes(barrier));
            let mips = range.base_mip_level..range.base_mip_level + range.level_count;
            // Only a volume has "the remaining" layers, and that is one.
            let layers = range.base_array_layer..range.base_array_layer + (range.layer_count as i32).max(1) as u32;
            let image = format!("{} ({:?}, mips {mips:?}, layers {layers:?})", name(barrier.image), range.aspect_mask);
            TracedBarrier {
                image: Some(image),
                before: state(before, barrier.old_layout),
                after: state(after, barrier.new_layout),
            }
        });
        Some(global).filter(|_| !self.global.0.is_none()).into_iter().chain(images).collect()
    }

    /// Records the barrier, and empties the list.
    ///
    /// # Safety
    /// `commands` is recording outside a render pass, for a queue of `class`. The images are live and in their old layouts
    /// (VUID-VkImageMemoryBarrier2-oldLayout-01197).
    pub unsafe fn record(
        &mut self,
        device: &ash::Device,
        commands: vk::CommandBuffer,
        class: QueueClass,
        counters: &mut Counters,
    ) {
        if class != QueueClass::Graphics {
            for barrier in &mut self.images {
                let (before, after) = scopes(barrier);
                *barrier = with_scopes(*barrier, before.on(class), after.on(class));
            }
        }
        let (before, after) = (self.global.0.on(class), self.global.1.on(class));
        let global = [vk::MemoryBarrier2::default()
            .src_stage_mask(before.stages)
            .src_access_mask(before.access)
            .dst_stage_mask(after.stages)
            .dst_access_mask(after.access)];
        let info = vk::DependencyInfo::default()
            .memory_barriers(&global[..usize::from(!before.is_none())])
            .image_memory_barriers(&self.images);
        // SAFETY: the caller vouches for the command buffer and the images, and the stages suit its queue.
        unsafe { device.cmd_pipeline_barrier2(commands, &info) };
        counters.barriers += 1;
        counters.layout_transitions += self.images.iter().filter(|it| it.old_layout != it.new_layout).count() as u64;
        self.clear();
    }
}
