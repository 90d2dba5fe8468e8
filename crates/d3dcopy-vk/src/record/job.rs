//! The commands that are not copies.

use ash::vk;

use super::barrier_list::join_ranges;
use crate::driver::pipelines::{PUSH_WORDS, Pipeline, STAGES, Target};
use crate::queue::QueueClass;

pub(super) type Push = [u32; PUSH_WORDS];

/// A draw of every sample of a rectangle.
pub(super) struct Draw {
    pub pipeline: Pipeline,
    pub set: vk::DescriptorSet,
    pub view: vk::ImageView,
    pub layout: vk::ImageLayout,
    pub target: Target,
    pub rect: vk::Rect2D,
    /// Stencil is written a bit at a time.
    pub by_bits: bool,
}

pub(super) enum Job {
    Dispatch {
        pipeline: Pipeline,
        set: vk::DescriptorSet,
        push: Push,
        groups: [u32; 3],
    },
    Draw(Draw),
    Fill {
        range: vk::DescriptorBufferInfo,
        word: u32,
    },
    ZeroColor {
        image: vk::Image,
        layout: vk::ImageLayout,
        range: vk::ImageSubresourceRange,
    },
    ClearDepthStencil {
        image: vk::Image,
        layout: vk::ImageLayout,
        range: vk::ImageSubresourceRange,
        value: vk::ClearDepthStencilValue,
    },
    Resolve {
        src: (vk::Image, vk::ImageLayout),
        dst: (vk::Image, vk::ImageLayout),
        region: vk::ImageResolve,
    },
    /// Writes a timestamp, and copies it to its place in `results`.
    Timestamp {
        pool: vk::QueryPool,
        index: u32,
        results: vk::Buffer,
    },
}

impl Job {
    /// Grows to do `next` too, if both are the same clear of neighbouring subresources.
    pub fn join(&mut self, next: &Self) -> bool {
        match (self, next) {
            (
                Self::ZeroColor { image, layout, range },
                Self::ZeroColor { image: next_image, layout: next_layout, range: next },
            ) => (*image, *layout) == (*next_image, *next_layout) && join_ranges(range, next),
            (
                Self::ClearDepthStencil { image, layout, range, value },
                Self::ClearDepthStencil { image: next_image, layout: next_layout, range: next, value: next_value },
            ) => {
                let is_same =
                    (value.depth.to_bits(), value.stencil) == (next_value.depth.to_bits(), next_value.stencil);
                is_same && (*image, *layout) == (*next_image, *next_layout) && join_ranges(range, next)
            }
            _ => false,
        }
    }

    pub fn needs(&self) -> QueueClass {
        match self {
            Self::Fill { .. } => QueueClass::Transfer,
            Self::Dispatch { .. } | Self::ZeroColor { .. } => QueueClass::Compute,
            _ => QueueClass::Graphics,
        }
    }

    /// Returns the name of its main command.
    ///
    /// # Safety
    /// `commands` is recording outside a render pass, for a queue that meets [`Job::needs`]. The job's objects are
    /// live, and its images are in its layouts.
    pub unsafe fn record(&self, device: &ash::Device, commands: vk::CommandBuffer) -> &'static str {
        // SAFETY: the caller vouches for the command buffer and the objects; each job was built within their bounds.
        unsafe {
            match *self {
                Self::Dispatch { pipeline, set, push, groups } => {
                    bind(device, commands, vk::PipelineBindPoint::COMPUTE, pipeline, set);
                    push_constants(device, commands, pipeline, push);
                    device.cmd_dispatch(commands, groups[0], groups[1], groups[2]);
                    "vkCmdDispatch"
                }
                Self::Draw(ref draw) => {
                    draw.record(device, commands);
                    "vkCmdDraw"
                }
                Self::Fill { range, word } => {
                    device.cmd_fill_buffer(commands, range.buffer, range.offset, range.range, word);
                    "vkCmdFillBuffer"
                }
                Self::ZeroColor { image, layout, range } => {
                    device.cmd_clear_color_image(commands, image, layout, &vk::ClearColorValue::default(), &[range]);
                    "vkCmdClearColorImage"
                }
                Self::ClearDepthStencil { image, layout, range, value } => {
                    device.cmd_clear_depth_stencil_image(commands, image, layout, &value, &[range]);
                    "vkCmdClearDepthStencilImage"
                }
                Self::Resolve { src, dst, region } => {
                    device.cmd_resolve_image(commands, src.0, src.1, dst.0, dst.1, &[region]);
                    "vkCmdResolveImage"
                }
                Self::Timestamp { pool, index, results } => {
                    device.cmd_reset_query_pool(commands, pool, index, 1);
                    device.cmd_write_timestamp2(commands, vk::PipelineStageFlags2::ALL_COMMANDS, pool, index);
                    let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
                    device.cmd_copy_query_pool_results(
                        commands,
                        pool,
                        index,
                        1,
                        results,
                        u64::from(index) * 8,
                        8,
                        flags,
                    );
                    "vkCmdWriteTimestamp2"
                }
            }
        }
    }
}

/// # Safety
/// As for [`Job::record`].
unsafe fn bind(
    device: &ash::Device,
    commands: vk::CommandBuffer,
    point: vk::PipelineBindPoint,
    pipeline: Pipeline,
    set: vk::DescriptorSet,
) {
    // SAFETY: the set was made for this pipeline's layout.
    unsafe {
        device.cmd_bind_pipeline(commands, point, pipeline.handle);
        device.cmd_bind_descriptor_sets(commands, point, pipeline.layout, 0, &[set], &[]);
    }
}

/// # Safety
/// As for [`Job::record`].
unsafe fn push_constants(device: &ash::Device, commands: vk::CommandBuffer, pipeline: Pipeline, push: Push) {
    // SAFETY: the layout's one range has these stages and this size.
    unsafe {
        device.cmd_push_constants(commands, pipeline.layout, STAGES, 0, push.map(u32::to_ne_bytes).as_flattened())
    }
}

impl Draw {
    /// # Safety
    /// As for [`Job::record`].
    unsafe fn record(&self, device: &ash::Device, commands: vk::CommandBuffer) {
        let Self { pipeline, rect, target, .. } = *self;
        let attachment = [vk::RenderingAttachmentInfo::default()
            .image_view(self.view)
            .image_layout(self.layout)
            .load_op(vk::AttachmentLoadOp::LOAD)
            .store_op(vk::AttachmentStoreOp::STORE)];
        let mut info = vk::RenderingInfo::default().render_area(rect).layer_count(1);
        if target.aspects.contains(vk::ImageAspectFlags::COLOR) {
            info = info.color_attachments(&attachment);
        }
        if target.aspects.contains(vk::ImageAspectFlags::DEPTH) {
            info = info.depth_attachment(&attachment[0]);
        }
        if target.aspects.contains(vk::ImageAspectFlags::STENCIL) {
            info = info.stencil_attachment(&attachment[0]);
        }
        let (vk::Offset2D { x, y }, vk::Extent2D { width, height }) = (rect.offset, rect.extent);
        let viewport = vk::Viewport {
            x: x as f32,
            y: y as f32,
            width: width as f32,
            height: height as f32,
            min_depth: 0.0,
            max_depth: 1.0,
        };
        let bits: &[u32] = if self.by_bits { &[0, 1, 2, 4, 8, 16, 32, 64, 128] } else { &[0] };
        // SAFETY: the pipeline was built for this target, and the rectangle lies inside the view.
        unsafe {
            device.cmd_begin_rendering(commands, &info);
            bind(device, commands, vk::PipelineBindPoint::GRAPHICS, pipeline, self.set);
            device.cmd_set_viewport(commands, 0, &[viewport]);
            device.cmd_set_scissor(commands, 0, &[rect]);
            for &bit in bits {
                device.cmd_set_stencil_write_mask(
                    commands,
                    vk::StencilFaceFlags::FRONT_AND_BACK,
                    if bit == 0 { 0xff } else { bit },
                );
                device.cmd_set_stencil_reference(commands, vk::StencilFaceFlags::FRONT_AND_BACK, bit);
                push_constants(device, commands, pipeline, [x as u32, y as u32, width, height, bit, 0]);
                device.cmd_draw(commands, 3, target.samples, 0, 0);
            }
            device.cmd_end_rendering(commands);
        }
    }
}
