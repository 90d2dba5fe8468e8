//! The dependencies of one `vkCmdPipelineBarrier2`.

use std::ops::Range;

use ash::vk;

use crate::queue::QueueClass;
use crate::resource::ResourceInner;
use crate::sync::Scope;
use crate::{Counters, TracedBarrier, VulkanState};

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

/// Extends `a` over `b` if that is the following mips, the following layers, or the other aspect.
pub(super) fn join_ranges(a: &mut vk::ImageSubresourceRange, b: &vk::ImageSubresourceRange) -> bool {
    let same_mips = (a.base_mip_level, a.level_count) == (b.base_mip_level, b.level_count);
    let same_layers = (a.base_array_layer, a.layer_count) == (b.base_array_layer, b.layer_count);
    match (a.aspect_mask == b.aspect_mask, same_mips, same_layers) {
        (true, _, true) if a.base_mip_level + a.level_count == b.base_mip_level => a.level_count += b.level_count,
        (true, true, _) if a.base_array_layer + a.layer_count == b.base_array_layer => a.layer_count += b.layer_count,
        (false, true, true) => a.aspect_mask |= b.aspect_mask,
        _ => return false,
    }
    true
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

    pub fn add_images(
        &mut self,
        resource: &ResourceInner,
        subresources: Range<u32>,
        (old, before): (vk::ImageLayout, Scope),
        (new, after): (vk::ImageLayout, Scope),
    ) {
        // A transition is a write, which must be ordered even where no access of ours comes before or after it.
        let some_stage = |scope: Scope| if scope.is_none() { Scope::ALL } else { scope };
        let barrier = vk::ImageMemoryBarrier2::default()
            .old_layout(old)
            .new_layout(new)
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED);
        // Reads stay in the source: layer 1.3.239 needs them to see that an earlier write has been waited for.
        let barrier = with_scopes(barrier, some_stage(before), some_stage(after));
        let mut next = subresources.start;
        while next < subresources.end {
            let (image, range) = resource.image_range(next);
            let mips = (subresources.end - next).min(resource.desc().mip_count() - range.base_mip_level);
            next += mips;
            self.images.push(barrier.image(image).subresource_range(range.level_count(mips)));
            while let [.., before, last] = &mut self.images[..]
                && join(before, last)
            {
                self.images.pop();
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
            let layers = range.base_array_layer..range.base_array_layer + range.layer_count;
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
    /// `commands` is recording outside a render pass, for a queue of `class`. The images are live and in their old layouts.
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
        counters.layout_transitions += self.images.len() as u64;
        self.clear();
    }
}
