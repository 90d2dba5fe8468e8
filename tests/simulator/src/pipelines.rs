//! Pipelines and descriptor sets, as far as they tell what a dispatch or a draw accesses.

use std::collections::BTreeMap;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk::{self, PipelineStageFlags2 as Stages};

use crate::adapter::real_samples;
use crate::device;
use crate::spirv::{self, Binding};
use crate::support::{Callbacks, Table, code, slice};

#[derive(Clone, Copy)]
pub enum Descriptor {
    Buffer(vk::DescriptorBufferInfo),
    Image(vk::DescriptorImageInfo),
}

/// A set's descriptors, by their binding and their index in it.
pub type Descriptors = BTreeMap<(u32, u32), (vk::DescriptorType, Descriptor)>;

static MODULES: Table<vk::ShaderModule, Arc<[u32]>> = Table::new();
static PIPELINES: Table<vk::Pipeline, Arc<[(Stages, Binding)]>> = Table::new();
/// An entry stays until another set has the same handle.
static SETS: Table<vk::DescriptorSet, Descriptors> = Table::new();

/// The bindings that a pipeline's shaders have, each with its stage.
pub fn bindings(pipeline: vk::Pipeline) -> Arc<[(Stages, Binding)]> {
    PIPELINES.get(pipeline)
}

pub fn descriptors(set: vk::DescriptorSet) -> Descriptors {
    SETS.get(set)
}

pub unsafe extern "system" fn create_module(
    handle: vk::Device,
    info: &vk::ShaderModuleCreateInfo<'_>,
    _: Callbacks,
    out: &mut vk::ShaderModule,
) -> vk::Result {
    // SAFETY: valid usage gives so many bytes of code.
    code(unsafe {
        device::get(handle).real.create_shader_module(info, None).map(|module| {
            MODULES.insert(module, slice(info.p_code, info.code_size as u32 / 4).into());
            *out = module;
        })
    })
}

pub unsafe extern "system" fn destroy_module(handle: vk::Device, module: vk::ShaderModule, _: Callbacks) {
    MODULES.remove(module);
    // SAFETY: the arguments are passed on as they came.
    unsafe { device::get(handle).real.destroy_shader_module(module, None) };
}

fn register(pipeline: vk::Pipeline, shaders: &[vk::PipelineShaderStageCreateInfo<'_>]) {
    let of_shader = |shader: &vk::PipelineShaderStageCreateInfo<'_>| {
        let stage = match shader.stage {
            vk::ShaderStageFlags::COMPUTE => Stages::COMPUTE_SHADER,
            vk::ShaderStageFlags::FRAGMENT => Stages::FRAGMENT_SHADER,
            _ => Stages::VERTEX_SHADER,
        };
        spirv::bindings(&MODULES.get(shader.module)).into_iter().map(move |binding| (stage, binding))
    };
    PIPELINES.insert(pipeline, shaders.iter().flat_map(of_shader).collect());
}

pub unsafe extern "system" fn create_compute(
    handle: vk::Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const vk::ComputePipelineCreateInfo<'_>,
    _: Callbacks,
    out: *mut vk::Pipeline,
) -> vk::Result {
    // SAFETY: valid usage gives so many structures, and room for as many handles.
    code(unsafe {
        slice(infos, count).iter().enumerate().try_for_each(|(index, info)| {
            let created =
                device::get(handle).real.create_compute_pipelines(cache, &[*info], None).map_err(|it| it.1)?;
            register(created[0], &[info.stage]);
            out.add(index).write(created[0]);
            Ok(())
        })
    })
}

/// A pipeline that keeps only such depth as Vulkan promises to: none outside the viewport's range, no NaN, no denormal.
///
/// # Safety
/// `info` is valid, and has a fragment shader and no dynamic rasterization state.
unsafe fn graphics_pipeline(real: &ash::Device, info: &vk::GraphicsPipelineCreateInfo<'_>) -> VkResult<vk::Pipeline> {
    // SAFETY: the caller vouches for the structures, and the changed shader has the same interface.
    unsafe {
        let (shaders, samples) = (slice(info.p_stages, info.stage_count), *info.p_multisample_state);
        let mut changed = shaders.to_vec();
        let fragment = changed.iter_mut().find(|it| it.stage == vk::ShaderStageFlags::FRAGMENT);
        let fragment = fragment.expect("the simulated GPU needs a fragment shader");
        let mut words = spirv::flushing_depth(&MODULES.get(fragment.module));
        if samples.rasterization_samples == vk::SampleCountFlags::TYPE_2 {
            words = spirv::doubling_sample_mask(&words);
        }
        let module = real.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&words), None)?;
        fragment.module = module;
        let samples = samples.rasterization_samples(real_samples(samples.rasterization_samples));
        let clamping = (*info.p_rasterization_state).depth_clamp_enable(true);
        let info = info.stages(&changed).multisample_state(&samples).rasterization_state(&clamping);
        let created = real.create_graphics_pipelines(Default::default(), &[info], None);
        real.destroy_shader_module(module, None);
        created.map(|created| created[0]).inspect(|&pipeline| register(pipeline, shaders)).map_err(|failed| failed.1)
    }
}

pub unsafe extern "system" fn create_graphics(
    handle: vk::Device,
    _: vk::PipelineCache,
    count: u32,
    infos: *const vk::GraphicsPipelineCreateInfo<'_>,
    _: Callbacks,
    out: *mut vk::Pipeline,
) -> vk::Result {
    let real = &device::get(handle).real;
    // SAFETY: valid usage gives so many structures, and room for as many handles.
    code(unsafe {
        let mut infos = slice(infos, count).iter().enumerate();
        infos.try_for_each(|(index, info)| graphics_pipeline(real, info).map(|pipeline| out.add(index).write(pipeline)))
    })
}

pub unsafe extern "system" fn destroy(handle: vk::Device, pipeline: vk::Pipeline, _: Callbacks) {
    PIPELINES.remove(pipeline);
    // SAFETY: the arguments are passed on as they came.
    unsafe { device::get(handle).real.destroy_pipeline(pipeline, None) };
}

pub unsafe extern "system" fn allocate_sets(
    handle: vk::Device,
    info: &vk::DescriptorSetAllocateInfo<'_>,
    out: *mut vk::DescriptorSet,
) -> vk::Result {
    // SAFETY: valid usage covers the structure, and gives room for the handles.
    code(unsafe {
        device::get(handle).real.allocate_descriptor_sets(info).map(|sets| {
            sets.iter().for_each(|&set| SETS.insert(set, Descriptors::new()));
            out.copy_from(sets.as_ptr(), sets.len());
        })
    })
}

pub unsafe extern "system" fn update_sets(
    handle: vk::Device,
    count: u32,
    writes: *const vk::WriteDescriptorSet<'_>,
    copy_count: u32,
    _copies: *const vk::CopyDescriptorSet<'_>,
) {
    use vk::DescriptorType as Kind;
    assert_eq!(copy_count, 0, "the simulated GPU does not copy descriptors");
    // SAFETY: valid usage gives so many writes, each with the array that its type needs.
    unsafe {
        device::get(handle).real.update_descriptor_sets(slice(writes, count), &[]);
        for write in slice(writes, count) {
            for index in 0..write.descriptor_count {
                let descriptor = match write.descriptor_type {
                    Kind::SAMPLER => continue,
                    Kind::STORAGE_BUFFER | Kind::UNIFORM_BUFFER => {
                        Descriptor::Buffer(*write.p_buffer_info.add(index as usize))
                    }
                    Kind::SAMPLED_IMAGE | Kind::COMBINED_IMAGE_SAMPLER | Kind::STORAGE_IMAGE => {
                        Descriptor::Image(*write.p_image_info.add(index as usize))
                    }
                    other => panic!("the simulated GPU has no descriptors of the type {other:?}"),
                };
                let key = (write.dst_binding, write.dst_array_element + index);
                SETS.change(write.dst_set, |set| _ = set.insert(key, (write.descriptor_type, descriptor)));
            }
        }
    }
}
