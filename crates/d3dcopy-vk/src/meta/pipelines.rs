//! The pipelines of the shader routes, each built when it is first used.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use ash::vk;

use super::{Shader, WORDS, Words};
use crate::driver::{Driver, Owned, Result, lock};

pub(crate) const STAGES: vk::ShaderStageFlags =
    vk::ShaderStageFlags::from_raw(vk::ShaderStageFlags::COMPUTE.as_raw() | vk::ShaderStageFlags::FRAGMENT.as_raw());
/// Bindings 0 and 1 are buffers with sources, 2 is the buffer for the result, and this one is an image.
pub(super) const IMAGE_BINDING: u32 = 3;

/// What a draw writes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Attachment {
    pub format: vk::Format,
    /// Every aspect of the format, not only the one that is written.
    pub aspects: vk::ImageAspectFlags,
    pub samples: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PipelineKey {
    pub shader: Shader,
    /// Specialisation constants, by id.
    pub constants: Words,
    /// `None` for a compute pipeline.
    pub target: Option<Attachment>,
}

#[derive(Clone, Copy)]
pub(crate) struct Pipeline {
    pub handle: vk::Pipeline,
    pub layout: vk::PipelineLayout,
    pub set_layout: vk::DescriptorSetLayout,
}

#[derive(Default)]
pub(crate) struct Pipelines(Mutex<Option<Cache>>);

struct Cache {
    built: HashMap<PipelineKey, Owned<vk::Pipeline>>,
    layout: Owned<vk::PipelineLayout>,
    set_layout: Owned<vk::DescriptorSetLayout>,
}

impl Pipelines {
    pub fn get(&self, driver: &Arc<Driver>, key: PipelineKey) -> Result<Pipeline> {
        let mut guard = lock(&self.0);
        let cache = match &mut *guard {
            Some(cache) => cache,
            empty => empty.insert(Cache::new(driver)?),
        };
        let layout = cache.layout.handle;
        let handle = match cache.built.get(&key) {
            Some(pipeline) => pipeline.handle,
            None => cache.built.entry(key).or_insert(build(driver, layout, key)?).handle,
        };
        Ok(Pipeline { handle, layout, set_layout: cache.set_layout.handle })
    }
}

impl Cache {
    fn new(driver: &Arc<Driver>) -> Result<Self> {
        let bindings = [0, 1, 2, IMAGE_BINDING].map(|binding| {
            let is_image = binding == IMAGE_BINDING;
            let kind = if is_image { vk::DescriptorType::SAMPLED_IMAGE } else { vk::DescriptorType::STORAGE_BUFFER };
            vk::DescriptorSetLayoutBinding::default()
                .binding(binding)
                .descriptor_type(kind)
                .descriptor_count(1)
                .stage_flags(STAGES)
        });
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: the four bindings are within every device's limits.
        let set_layout = Owned::new(driver, unsafe { driver.device.create_descriptor_set_layout(&info, None) }?);
        let push = [vk::PushConstantRange { stage_flags: STAGES, offset: 0, size: WORDS as u32 * 4 }];
        let sets = [set_layout.handle];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets).push_constant_ranges(&push);
        // SAFETY: the set layout is live, and the push constants are within every device's limit.
        let layout = Owned::new(driver, unsafe { driver.device.create_pipeline_layout(&info, None) }?);
        Ok(Self { built: HashMap::new(), layout, set_layout })
    }
}

fn module(driver: &Arc<Driver>, shader: Shader) -> Result<Owned<vk::ShaderModule>> {
    let words: Vec<u32> = shader.code().as_chunks().0.iter().map(|bytes| u32::from_le_bytes(*bytes)).collect();
    let info = vk::ShaderModuleCreateInfo::default().code(&words);
    // SAFETY: the code is our own SPIR-V, and routes choose the one that exports stencil only where that is enabled.
    Ok(Owned::new(driver, unsafe { driver.device.create_shader_module(&info, None) }?))
}

fn build(driver: &Arc<Driver>, layout: vk::PipelineLayout, key: PipelineKey) -> Result<Owned<vk::Pipeline>> {
    let entries = std::array::from_fn::<_, WORDS, _>(|id| id as u32).map(|id| vk::SpecializationMapEntry {
        constant_id: id,
        offset: id * 4,
        size: 4,
    });
    let data = key.constants.map(u32::to_ne_bytes);
    let constants = vk::SpecializationInfo::default().map_entries(&entries).data(data.as_flattened());
    let main = module(driver, key.shader)?;
    let stage =
        vk::PipelineShaderStageCreateInfo::default().module(main.handle).name(c"main").specialization_info(&constants);
    let created = match key.target {
        Some(target) => build_graphics(driver, layout, key.shader, stage, target)?,
        None => {
            let info = vk::ComputePipelineCreateInfo::default()
                .layout(layout)
                .stage(stage.stage(vk::ShaderStageFlags::COMPUTE));
            // SAFETY: the module and the layout are live, and the layout covers what the shader uses.
            unsafe { driver.device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None) }
                .map_err(|failed| failed.1)?
        }
    };
    Ok(Owned::new(driver, created[0]))
}

fn build_graphics(
    driver: &Arc<Driver>,
    layout: vk::PipelineLayout,
    shader: Shader,
    fragment: vk::PipelineShaderStageCreateInfo<'_>,
    target: Attachment,
) -> Result<Vec<vk::Pipeline>> {
    let cover = module(driver, Shader::Cover)?;
    let vertex = vk::PipelineShaderStageCreateInfo::default().module(cover.handle).name(c"main");
    let stages = [vertex.stage(vk::ShaderStageFlags::VERTEX), fragment.stage(vk::ShaderStageFlags::FRAGMENT)];
    let input = vk::PipelineVertexInputStateCreateInfo::default();
    let assembly = vk::PipelineInputAssemblyStateCreateInfo::default().topology(vk::PrimitiveTopology::TRIANGLE_LIST);
    let viewport = vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
    let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
    let multisample = vk::PipelineMultisampleStateCreateInfo::default()
        .rasterization_samples(vk::SampleCountFlags::from_raw(target.samples));
    let replace = vk::StencilOpState::default().pass_op(vk::StencilOp::REPLACE).compare_op(vk::CompareOp::ALWAYS);
    let depth_stencil = vk::PipelineDepthStencilStateCreateInfo::default()
        .depth_test_enable(shader == Shader::WriteDepth)
        .depth_write_enable(shader == Shader::WriteDepth)
        .depth_compare_op(vk::CompareOp::ALWAYS)
        .stencil_test_enable(matches!(shader, Shader::WriteStencil | Shader::WriteStencilBits))
        .front(replace)
        .back(replace);
    let colors = usize::from(target.aspects == vk::ImageAspectFlags::COLOR);
    let attachment = [vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA)];
    let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&attachment[..colors]);
    let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&[
        vk::DynamicState::VIEWPORT,
        vk::DynamicState::SCISSOR,
        vk::DynamicState::STENCIL_WRITE_MASK,
        vk::DynamicState::STENCIL_REFERENCE,
    ]);
    let format_of = |aspect: vk::ImageAspectFlags| {
        if target.aspects.contains(aspect) { target.format } else { vk::Format::UNDEFINED }
    };
    let formats = [target.format];
    let mut rendering = vk::PipelineRenderingCreateInfo::default()
        .color_attachment_formats(&formats[..colors])
        .depth_attachment_format(format_of(vk::ImageAspectFlags::DEPTH))
        .stencil_attachment_format(format_of(vk::ImageAspectFlags::STENCIL));
    let info = vk::GraphicsPipelineCreateInfo::default()
        .stages(&stages)
        .vertex_input_state(&input)
        .input_assembly_state(&assembly)
        .viewport_state(&viewport)
        .rasterization_state(&raster)
        .multisample_state(&multisample)
        .depth_stencil_state(&depth_stencil)
        .color_blend_state(&blend)
        .dynamic_state(&dynamic)
        .layout(layout)
        .push_next(&mut rendering);
    // SAFETY: the modules and the layout are live, and storage made sure that the target can be drawn to.
    Ok(unsafe { driver.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None) }
        .map_err(|failed| failed.1)?)
}
