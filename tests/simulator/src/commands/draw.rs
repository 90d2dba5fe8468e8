//! Dispatches and render passes. They change places, so each takes along all the state that was set before it.

use std::collections::HashMap;
use std::sync::Arc;

use ash::vk::{self, AccessFlags2 as Kinds, PipelineBindPoint as BindPoint, PipelineStageFlags2 as Stages, QueueFlags};

use super::buffer::CommandBuffer;
use super::{Command, Step};
use crate::pipelines::{self, Descriptor};
use crate::resources;
use crate::scope::{Scope, Subresources};
use crate::support::slice;

/// What a command sets. A later one that sets the same replaces it.
#[derive(PartialEq)]
enum Setting {
    Pipeline(BindPoint),
    Sets(BindPoint, u32, u32),
    Constants(vk::ShaderStageFlags, u32, u32),
    Viewports(u32, u32),
    Scissors(u32, u32),
    StencilMask(vk::StencilFaceFlags),
    StencilReference(vk::StencilFaceFlags),
}

#[derive(Default)]
pub struct DrawState {
    settings: Vec<(Setting, Step)>,
    pipelines: HashMap<BindPoint, vk::Pipeline>,
    sets: HashMap<(BindPoint, u32), vk::DescriptorSet>,
    /// The render pass that has begun.
    pass: Option<Command>,
}

impl DrawState {
    fn set(&mut self, setting: Setting, step: impl Fn(&ash::Device, vk::CommandBuffer) + Send + Sync + 'static) {
        self.settings.retain(|old| old.0 != setting);
        self.settings.push((setting, Arc::new(step)));
    }

    /// Adds the state to a command that is about to use it, and the accesses of the bound shaders.
    fn prepare(&self, command: &mut Command, point: BindPoint) {
        command.steps.extend(self.settings.iter().map(|(_, step)| step.clone()));
        for &(stages, binding) in pipelines::bindings(self.pipelines[&point]).iter() {
            let descriptors =
                self.sets.get(&(point, binding.set)).map(|&set| pipelines::descriptors(set)).unwrap_or_default();
            for (_, &(kind, descriptor)) in descriptors.range((binding.binding, 0)..=(binding.binding, u32::MAX)) {
                let kinds = match kind {
                    vk::DescriptorType::UNIFORM_BUFFER => Kinds::UNIFORM_READ,
                    vk::DescriptorType::SAMPLED_IMAGE | vk::DescriptorType::COMBINED_IMAGE_SAMPLER => {
                        Kinds::SHADER_SAMPLED_READ
                    }
                    _ if binding.is_read_only => Kinds::SHADER_STORAGE_READ,
                    _ => Kinds::SHADER_STORAGE_READ | Kinds::SHADER_STORAGE_WRITE,
                };
                match descriptor {
                    Descriptor::Buffer(info) => {
                        let buffer = resources::buffer(info.buffer);
                        command.access(buffer.place(buffer.range(info.offset, info.range)), Scope { stages, kinds });
                    }
                    Descriptor::Image(info) => {
                        let (image, subresources) = resources::view(info.image_view);
                        command.use_image(&image, subresources, info.image_layout, Scope { stages, kinds });
                    }
                }
            }
        }
    }
}

pub extern "system" fn bind_pipeline(buffer: &mut CommandBuffer, point: BindPoint, pipeline: vk::Pipeline) {
    buffer.state.pipelines.insert(point, pipeline);
    // SAFETY: see `Step`.
    buffer.state.set(Setting::Pipeline(point), move |real, to| unsafe { real.cmd_bind_pipeline(to, point, pipeline) });
}

pub unsafe extern "system" fn bind_sets(
    buffer: &mut CommandBuffer,
    point: BindPoint,
    layout: vk::PipelineLayout,
    first: u32,
    count: u32,
    sets: *const vk::DescriptorSet,
) {
    // SAFETY: valid usage gives so many sets. No descriptor here takes a dynamic offset.
    let sets = unsafe { slice(sets, count) }.to_vec();
    buffer.state.sets.extend((first..).map(|index| (point, index)).zip(sets.iter().copied()));
    // SAFETY: see `Step`.
    buffer.state.set(Setting::Sets(point, first, count), move |real, to| unsafe {
        real.cmd_bind_descriptor_sets(to, point, layout, first, &sets, &[])
    });
}

pub unsafe extern "system" fn push_constants(
    buffer: &mut CommandBuffer,
    layout: vk::PipelineLayout,
    stages: vk::ShaderStageFlags,
    offset: u32,
    size: u32,
    bytes: *const u8,
) {
    // SAFETY: valid usage gives so many bytes.
    let bytes = unsafe { slice(bytes, size) }.to_vec();
    // SAFETY: see `Step`.
    buffer.state.set(Setting::Constants(stages, offset, size), move |real, to| unsafe {
        real.cmd_push_constants(to, layout, stages, offset, &bytes)
    });
}

pub unsafe extern "system" fn set_viewport(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    all: *const vk::Viewport,
) {
    // SAFETY: valid usage gives so many.
    let all = unsafe { slice(all, count) }.to_vec();
    // SAFETY: see `Step`.
    buffer
        .state
        .set(Setting::Viewports(first, count), move |real, to| unsafe { real.cmd_set_viewport(to, first, &all) });
}

pub unsafe extern "system" fn set_scissor(buffer: &mut CommandBuffer, first: u32, count: u32, all: *const vk::Rect2D) {
    // SAFETY: valid usage gives so many.
    let all = unsafe { slice(all, count) }.to_vec();
    // SAFETY: see `Step`.
    buffer.state.set(Setting::Scissors(first, count), move |real, to| unsafe { real.cmd_set_scissor(to, first, &all) });
}

pub extern "system" fn set_stencil_mask(buffer: &mut CommandBuffer, faces: vk::StencilFaceFlags, mask: u32) {
    // SAFETY: see `Step`.
    buffer
        .state
        .set(Setting::StencilMask(faces), move |real, to| unsafe { real.cmd_set_stencil_write_mask(to, faces, mask) });
}

pub extern "system" fn set_stencil_reference(buffer: &mut CommandBuffer, faces: vk::StencilFaceFlags, value: u32) {
    // SAFETY: see `Step`.
    buffer.state.set(Setting::StencilReference(faces), move |real, to| unsafe {
        real.cmd_set_stencil_reference(to, faces, value)
    });
}

pub extern "system" fn dispatch(buffer: &mut CommandBuffer, x: u32, y: u32, z: u32) {
    let mut command = Command { needs: QueueFlags::COMPUTE, ..Command::default() };
    buffer.state.prepare(&mut command, BindPoint::COMPUTE);
    // SAFETY: see `Step`.
    command.steps.push(Arc::new(move |real, to| unsafe { real.cmd_dispatch(to, x, y, z) }));
    buffer.add(command);
}

pub unsafe extern "system" fn begin_rendering(buffer: &mut CommandBuffer, info: &vk::RenderingInfo<'_>) {
    let detach = |it: &vk::RenderingAttachmentInfo<'_>| {
        assert_eq!(it.resolve_mode, vk::ResolveModeFlags::NONE, "the simulated GPU does not resolve in a render pass");
        let target = vk::RenderingAttachmentInfo::default().image_view(it.image_view).image_layout(it.image_layout);
        target.load_op(it.load_op).store_op(it.store_op).clear_value(it.clear_value)
    };
    // SAFETY: valid usage gives so many colour attachments, and the other two or null.
    let (colors, [depth, stencil]) = unsafe {
        let colors: Vec<_> = slice(info.p_color_attachments, info.color_attachment_count).iter().map(detach).collect();
        (
            colors,
            [info.p_depth_attachment, info.p_stencil_attachment].map(|it| it.as_ref().map(detach).unwrap_or_default()),
        )
    };
    let (kept, area, layers) = (colors.clone(), info.render_area, info.layer_count);
    let mut pass = Command::new(QueueFlags::GRAPHICS, move |real, to| {
        let info = vk::RenderingInfo::default().render_area(area).layer_count(layers).color_attachments(&kept);
        // SAFETY: see `Step`.
        unsafe { real.cmd_begin_rendering(to, &info.depth_attachment(&depth).stencil_attachment(&stencil)) }
    });
    let output =
        Scope::new(Stages::COLOR_ATTACHMENT_OUTPUT, Kinds::COLOR_ATTACHMENT_READ | Kinds::COLOR_ATTACHMENT_WRITE);
    let tests = Scope::new(
        Stages::EARLY_FRAGMENT_TESTS | Stages::LATE_FRAGMENT_TESTS,
        Kinds::DEPTH_STENCIL_ATTACHMENT_READ | Kinds::DEPTH_STENCIL_ATTACHMENT_WRITE,
    );
    let others = [(depth, vk::ImageAspectFlags::DEPTH, tests), (stencil, vk::ImageAspectFlags::STENCIL, tests)];
    let all = colors.into_iter().map(|color| (color, vk::ImageAspectFlags::COLOR, output)).chain(others);
    for (attachment, aspects, scope) in all.filter(|it| it.0.image_view != vk::ImageView::null()) {
        let (image, subresources) = resources::view(attachment.image_view);
        pass.use_image(&image, Subresources { aspects, ..subresources }, attachment.image_layout, scope);
    }
    buffer.state.pass = Some(pass);
}

pub extern "system" fn draw(buffer: &mut CommandBuffer, vertices: u32, instances: u32, vertex: u32, instance: u32) {
    let mut pass = buffer.state.pass.take().expect("a draw is in a render pass");
    buffer.state.prepare(&mut pass, BindPoint::GRAPHICS);
    // SAFETY: see `Step`.
    pass.steps.push(Arc::new(move |real, to| unsafe { real.cmd_draw(to, vertices, instances, vertex, instance) }));
    buffer.state.pass = Some(pass);
}

pub extern "system" fn end_rendering(buffer: &mut CommandBuffer) {
    let mut pass = buffer.state.pass.take().expect("a render pass has begun");
    // SAFETY: see `Step`.
    pass.steps.push(Arc::new(|real, to| unsafe { real.cmd_end_rendering(to) }));
    buffer.add(pass);
}
