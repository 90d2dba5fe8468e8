//! The host's two draws, in plain ash.

use ash::vk;

use super::host::{Host, Result};

/// The side of every image.
pub const SIZE: u32 = 64;
const AREA: vk::Rect2D =
    vk::Rect2D { offset: vk::Offset2D { x: 0, y: 0 }, extent: vk::Extent2D { width: SIZE, height: SIZE } };

/// A view, and the layout that its image is in.
pub type View = (vk::ImageView, vk::ImageLayout);

/// What [`Painter::paint`] and then [`Painter::sample`] make of a pixel: its x, its y, and its depth in 255ths.
pub fn expected(x: u32, y: u32) -> [u8; 4] {
    let depth = (f64::from(x) + 0.5) / f64::from(SIZE) / 2.0;
    [x as u8, y as u8, (depth * 255.0).round() as u8, 255]
}

pub struct Painter<'a> {
    host: &'a Host,
    sampler: vk::Sampler,
    set_layout: vk::DescriptorSetLayout,
    layout: vk::PipelineLayout,
    paint: vk::Pipeline,
    sample: vk::Pipeline,
}

fn pipeline(host: &Host, layout: vk::PipelineLayout, fragment: &[u8], depth: vk::Format) -> Result<vk::Pipeline> {
    let stage = |stage, spirv: &[u8]| -> Result<_> {
        let code = ash::util::read_spv(&mut std::io::Cursor::new(spirv))?;
        // SAFETY: the code is valid SPIR-V.
        let module =
            unsafe { host.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None) };
        let module = host.own(module, ash::Device::destroy_shader_module)?;
        Ok(vk::PipelineShaderStageCreateInfo { stage, module, ..Default::default() }.name(c"main"))
    };
    let stages = [
        stage(vk::ShaderStageFlags::VERTEX, include_bytes!("../../spirv/embed_triangle.spv"))?,
        stage(vk::ShaderStageFlags::FRAGMENT, fragment)?,
    ];
    let no_vertices = Default::default();
    let triangles = vk::PipelineInputAssemblyStateCreateInfo::default().topology(vk::PrimitiveTopology::TRIANGLE_LIST);
    let viewports = [vk::Viewport::default().width(SIZE as f32).height(SIZE as f32).max_depth(1.0)];
    let viewport = vk::PipelineViewportStateCreateInfo::default().viewports(&viewports).scissors(&[AREA]);
    let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
    let one_sample =
        vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let has_depth = depth != vk::Format::UNDEFINED;
    let depth_test = vk::PipelineDepthStencilStateCreateInfo::default()
        .depth_test_enable(has_depth)
        .depth_write_enable(has_depth)
        .depth_compare_op(vk::CompareOp::ALWAYS);
    let opaque = [vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA)];
    let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&opaque);
    let mut formats = vk::PipelineRenderingCreateInfo::default()
        .color_attachment_formats(&[vk::Format::R8G8B8A8_UNORM])
        .depth_attachment_format(depth);
    let info = vk::GraphicsPipelineCreateInfo { layout, ..Default::default() }
        .push_next(&mut formats)
        .stages(&stages)
        .color_blend_state(&blend)
        .depth_stencil_state(&depth_test)
        .input_assembly_state(&triangles)
        .multisample_state(&one_sample)
        .rasterization_state(&raster)
        .vertex_input_state(&no_vertices)
        .viewport_state(&viewport);
    // SAFETY: the description is complete, and outlives the call.
    let made = unsafe { host.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None) };
    Ok(host.own(made.map(|made| made[0]).map_err(|failure| failure.1), ash::Device::destroy_pipeline)?)
}

impl<'a> Painter<'a> {
    pub fn new(host: &'a Host) -> Result<Self> {
        let device = &host.device;
        let bindings = [0, 1].map(|binding| {
            vk::DescriptorSetLayoutBinding { binding, descriptor_count: 1, ..Default::default() }
                .descriptor_type(vk::DescriptorType::COMBINED_IMAGE_SAMPLER)
                .stage_flags(vk::ShaderStageFlags::FRAGMENT)
        });
        // SAFETY: each description outlives its call.
        let (sampler, set_layout, layout) = unsafe {
            let sampler = host.own(device.create_sampler(&Default::default(), None), ash::Device::destroy_sampler)?;
            let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            let sets =
                [host.own(
                    device.create_descriptor_set_layout(&info, None),
                    ash::Device::destroy_descriptor_set_layout,
                )?];
            let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets);
            (
                sampler,
                sets[0],
                host.own(device.create_pipeline_layout(&info, None), ash::Device::destroy_pipeline_layout)?,
            )
        };
        let paint = pipeline(host, layout, include_bytes!("../../spirv/embed_paint.spv"), vk::Format::D32_SFLOAT)?;
        let sample = pipeline(host, layout, include_bytes!("../../spirv/embed_sample.spv"), vk::Format::UNDEFINED)?;
        Ok(Self { host, sampler, set_layout, layout, paint, sample })
    }

    /// Fills an RGBA8 image with its pixels' positions, and a D32 image with a slope.
    pub fn paint(&self, commands: vk::CommandBuffer, color: View, depth: View) {
        self.draw(commands, self.paint, color, Some(depth));
    }

    /// Fills an RGBA8 image with the red and green of one texture, and the red of another.
    pub fn sample(&self, commands: vk::CommandBuffer, target: View, textures: [View; 2]) -> Result<()> {
        let (device, ty) = (&self.host.device, vk::DescriptorType::COMBINED_IMAGE_SAMPLER);
        let (sizes, layouts) = ([vk::DescriptorPoolSize { ty, descriptor_count: 2 }], [self.set_layout]);
        let images = textures.map(|(image_view, image_layout)| vk::DescriptorImageInfo {
            sampler: self.sampler,
            image_view,
            image_layout,
        });
        // SAFETY: the pool is made for this one set, and the command buffer is recording.
        unsafe {
            let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
            let pool =
                self.host.own(device.create_descriptor_pool(&info, None), ash::Device::destroy_descriptor_pool)?;
            let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
            let sets = device.allocate_descriptor_sets(&info)?;
            let write = vk::WriteDescriptorSet::default().dst_set(sets[0]).descriptor_type(ty);
            let writes = [write.image_info(&images[..1]), write.dst_binding(1).image_info(&images[1..])];
            device.update_descriptor_sets(&writes, &[]);
            device.cmd_bind_descriptor_sets(commands, vk::PipelineBindPoint::GRAPHICS, self.layout, 0, &sets, &[]);
        }
        self.draw(commands, self.sample, target, None);
        Ok(())
    }

    fn draw(&self, commands: vk::CommandBuffer, pipeline: vk::Pipeline, color: View, depth: Option<View>) {
        let attachment = |(image_view, image_layout): View| {
            vk::RenderingAttachmentInfo { image_view, image_layout, ..Default::default() }
                .load_op(vk::AttachmentLoadOp::CLEAR)
        };
        let (colors, depth) = ([attachment(color)], depth.map(attachment));
        let info = vk::RenderingInfo::default().render_area(AREA).layer_count(1).color_attachments(&colors);
        let device = &self.host.device;
        // SAFETY: the command buffer is recording, and the views are of the pipeline's formats.
        unsafe {
            device.cmd_begin_rendering(commands, &depth.iter().fold(info, vk::RenderingInfo::depth_attachment));
            // A shader route may have bound a pipeline of its own, so each draw binds again.
            device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::GRAPHICS, pipeline);
            device.cmd_draw(commands, 3, 1, 0, 0);
            device.cmd_end_rendering(commands);
        }
    }
}
