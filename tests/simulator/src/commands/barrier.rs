//! Pipeline barriers.

use std::sync::Arc;

use ash::vk::{self, AccessFlags2 as Kinds, PipelineStageFlags2 as Stages};

use super::buffer::CommandBuffer;
use super::{Command, Recorded};
use crate::layouts::Change;
use crate::resources;
use crate::scope::{Dependency, Scope};
use crate::support::slice;

macro_rules! dependency {
    ($barrier:ident, $place:expr) => {
        Dependency {
            before: Scope::new($barrier.src_stage_mask, $barrier.src_access_mask),
            after: Scope::new($barrier.dst_stage_mask, $barrier.dst_access_mask),
            place: $place,
        }
    };
}

pub unsafe extern "system" fn barrier2(buffer: &mut CommandBuffer, info: &vk::DependencyInfo<'_>) {
    // SAFETY: valid usage gives so many of each.
    let (global, buffers, images) = unsafe {
        (
            slice(info.p_memory_barriers, info.memory_barrier_count),
            slice(info.p_buffer_memory_barriers, info.buffer_memory_barrier_count),
            slice(info.p_image_memory_barriers, info.image_memory_barrier_count),
        )
    };
    let mut dependencies: Vec<_> = global.iter().map(|barrier| dependency!(barrier, None)).collect();
    for barrier in buffers {
        let known = resources::buffer(barrier.buffer);
        dependencies.push(dependency!(barrier, Some(known.place(known.range(barrier.offset, barrier.size)))));
    }
    for barrier in images {
        let image = resources::image(barrier.image);
        let subresources = image.subresources(barrier.subresource_range);
        let dependency = dependency!(barrier, Some(image.place(subresources.clone())));
        let transfer = Some((barrier.src_queue_family_index, barrier.dst_queue_family_index)).filter(|it| it.0 != it.1);
        if transfer.is_some() || barrier.old_layout != barrier.new_layout {
            let change = Change { old: barrier.old_layout, new: barrier.new_layout, transfer };
            let command = Command { transition: Some((image, subresources, change)), ..Command::default() };
            buffer.recorded.push(Recorded::Transition(Arc::new(command), dependency.clone()));
        }
        dependencies.push(dependency);
    }
    buffer.recorded.push(Recorded::Barrier(dependencies.into()));
}

pub unsafe extern "system" fn barrier(
    buffer: &mut CommandBuffer,
    before: vk::PipelineStageFlags,
    after: vk::PipelineStageFlags,
    _: vk::DependencyFlags,
    global_count: u32,
    global: *const vk::MemoryBarrier<'_>,
    buffer_count: u32,
    buffers: *const vk::BufferMemoryBarrier<'_>,
    image_count: u32,
    images: *const vk::ImageMemoryBarrier<'_>,
) {
    let [src_stage_mask, dst_stage_mask] = [before, after].map(|stages| Stages::from_raw(stages.as_raw().into()));
    macro_rules! converted {
        ($type:ident, $old:expr $(, $field:ident)*) => {
            $old.iter().map(|old| vk::$type {
                src_stage_mask,
                dst_stage_mask,
                src_access_mask: Kinds::from_raw(old.src_access_mask.as_raw().into()),
                dst_access_mask: Kinds::from_raw(old.dst_access_mask.as_raw().into()),
                $($field: old.$field,)*
                ..Default::default()
            }).collect::<Vec<_>>()
        };
    }
    // SAFETY: valid usage gives so many of each, and the new structures say the same.
    unsafe {
        let mut global = converted!(MemoryBarrier2, slice(global, global_count));
        global.push(vk::MemoryBarrier2 { src_stage_mask, dst_stage_mask, ..Default::default() });
        let buffers = converted!(BufferMemoryBarrier2, slice(buffers, buffer_count), buffer, offset, size);
        let images = converted!(
            ImageMemoryBarrier2,
            slice(images, image_count),
            old_layout,
            new_layout,
            src_queue_family_index,
            dst_queue_family_index,
            image,
            subresource_range
        );
        let info = vk::DependencyInfo::default().memory_barriers(&global).buffer_memory_barriers(&buffers);
        barrier2(buffer, &info.image_memory_barriers(&images));
    }
}
