//! Records the commands that are not copies.

use ash::vk;

use crate::batch::{Command, Draw};
use crate::meta::{Pipeline, STAGES, Words, WriteSamplesPush};

/// Returns the name of its main command.
///
/// # Safety
/// `commands` is recording outside a render pass, for a queue that meets [`Command::needs`]. The command's objects are
/// live, and its images are in its layouts.
pub(super) unsafe fn record(command: &Command, device: &ash::Device, commands: vk::CommandBuffer) -> &'static str {
    // SAFETY: the caller vouches for the command buffer and the objects; each command was built within their bounds.
    unsafe {
        match *command {
            Command::Dispatch { pipeline, set, push, groups } => {
                bind(device, commands, vk::PipelineBindPoint::COMPUTE, pipeline, set);
                push_constants(device, commands, pipeline, push);
                device.cmd_dispatch(commands, groups[0], groups[1], groups[2]);
                "vkCmdDispatch"
            }
            Command::Draw(ref draw) => {
                record_draw(draw, device, commands);
                "vkCmdDraw"
            }
            Command::Fill { range, word } => {
                device.cmd_fill_buffer(commands, range.buffer, range.offset, range.range, word);
                "vkCmdFillBuffer"
            }
            Command::ZeroColor { image, layout, range } => {
                device.cmd_clear_color_image(commands, image, layout, &vk::ClearColorValue::default(), &[range]);
                "vkCmdClearColorImage"
            }
            Command::ClearDepthStencil { image, layout, range, value } => {
                device.cmd_clear_depth_stencil_image(commands, image, layout, &value, &[range]);
                "vkCmdClearDepthStencilImage"
            }
            Command::Resolve { src, dst, region } => {
                device.cmd_resolve_image(commands, src.0, src.1, dst.0, dst.1, &[region]);
                "vkCmdResolveImage"
            }
            Command::Timestamp { pool, index, results } => {
                device.cmd_reset_query_pool(commands, pool, index, 1);
                device.cmd_write_timestamp2(commands, vk::PipelineStageFlags2::ALL_COMMANDS, pool, index);
                let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
                device.cmd_copy_query_pool_results(commands, pool, index, 1, results, u64::from(index) * 8, 8, flags);
                "vkCmdWriteTimestamp2"
            }
        }
    }
}

/// # Safety
/// As for [`record`].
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
/// As for [`record`].
unsafe fn push_constants(device: &ash::Device, commands: vk::CommandBuffer, pipeline: Pipeline, push: Words) {
    // SAFETY: the layout's one range has these stages and this size.
    unsafe {
        device.cmd_push_constants(commands, pipeline.layout, STAGES, 0, push.map(u32::to_ne_bytes).as_flattened())
    }
}

/// # Safety
/// As for [`record`].
unsafe fn record_draw(draw: &Draw, device: &ash::Device, commands: vk::CommandBuffer) {
    let Draw { pipeline, rect, target, .. } = *draw;
    let attachment = [vk::RenderingAttachmentInfo::default()
        .image_view(draw.view)
        .image_layout(draw.layout)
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
    let bits: &[u32] = if draw.by_bits { &[0, 1, 2, 4, 8, 16, 32, 64, 128] } else { &[0] };
    // SAFETY: the pipeline was built for this target, and the rectangle lies inside the view.
    unsafe {
        device.cmd_begin_rendering(commands, &info);
        bind(device, commands, vk::PipelineBindPoint::GRAPHICS, pipeline, draw.set);
        device.cmd_set_viewport(commands, 0, &[viewport]);
        device.cmd_set_scissor(commands, 0, &[rect]);
        for &bit in bits {
            device.cmd_set_stencil_write_mask(
                commands,
                vk::StencilFaceFlags::FRONT_AND_BACK,
                if bit == 0 { 0xff } else { bit },
            );
            device.cmd_set_stencil_reference(commands, vk::StencilFaceFlags::FRONT_AND_BACK, bit);
            let push = WriteSamplesPush {
                origin: [x as u32, y as u32],
                size: [width, height],
                stencil_bit: bit,
                skip: draw.skip,
            };
            push_constants(device, commands, pipeline, push.words());
            device.cmd_draw(commands, 3, target.samples, 0, 0);
        }
        device.cmd_end_rendering(commands);
    }
}
