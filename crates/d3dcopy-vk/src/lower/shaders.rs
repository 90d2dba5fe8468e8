//! The steps of a fallback that run in shaders.

use ash::vk;
use d3dcopy_core::BlockExtent;

use super::Encoder;
use super::native::image_range;
use super::predicate::Predicate;
use crate::batch::{Command, Draw, Phase};
use crate::driver::{Result, Scope};
use crate::meta::{
    Attachment, Bindings, Combine, ConvertConstants, ConvertPush, PipelineKey, ReadSamplesConstants, ReadSamplesPush,
    SelectPush, Shader, Skip, Words, WriteSamplesConstants,
};
use crate::resource::{Carrier, formats};
use crate::route::ImageSurface;

/// The `local_size_x` of `convert.comp` and `read_samples.comp`.
const GROUP_SIZE: u32 = 128;

fn view_format(surface: &ImageSurface<'_>) -> vk::Format {
    surface.resource.carrier().map_or(surface.plane.format, Carrier::vulkan)
}

fn dispatch(
    encoder: &mut Encoder,
    phase: Phase,
    (shader, constants): (Shader, Words),
    bindings: Bindings,
    push: Words,
    [x, y, z]: [u32; 3],
) -> Result<()> {
    let pipeline = encoder.pipeline(PipelineKey { shader, constants, target: None })?;
    let (.., transients, driver) = encoder.parts();
    let set = transients.descriptor_set(driver, pipeline, bindings)?;
    encoder.add_command(phase, Command::Dispatch { pipeline, set, push, groups: [x.div_ceil(GROUP_SIZE), y, z] });
    encoder.batch().use_scratch(phase, Scope::COMPUTE_READ | Scope::COMPUTE_WRITE);
    Ok(())
}

/// Writes so many blocks of this size to the last of the ranges.
pub(super) fn convert(
    encoder: &mut Encoder,
    constants: ConvertConstants,
    pattern: [u32; 4],
    ranges: [vk::DescriptorBufferInfo; 3],
    (blocks, block_bytes): (u64, u32),
) -> Result<()> {
    let [source, second_source, result] = ranges.map(Some);
    let push =
        ConvertPush { pattern, period: block_bytes / 4, count: (blocks * u64::from(block_bytes)).div_ceil(16) as u32 };
    let bindings = Bindings { source, second_source, result, image: None };
    dispatch(encoder, Phase::Convert, (Shader::Convert, constants.words()), bindings, push.words(), [push.count, 1, 1])
}

/// Puts the first so many bytes of `old` in the place of `result`, if the predicate has the call skipped.
pub(super) fn select(
    encoder: &mut Encoder,
    predicate: Predicate,
    [old, result]: [vk::DescriptorBufferInfo; 2],
    bytes: u64,
) -> Result<()> {
    let push = SelectPush { count: bytes.div_ceil(16) as u32, skip: predicate.skip };
    let bindings =
        Bindings { source: Some(old), second_source: Some(predicate.range), result: Some(result), image: None };
    dispatch(encoder, Phase::Select, (Shader::Select, Words::default()), bindings, push.words(), [push.count, 1, 1])
}

pub(super) fn read_samples(
    encoder: &mut Encoder,
    (shader, constants): (Shader, ReadSamplesConstants),
    (src, layout): (&ImageSurface<'_>, vk::ImageLayout),
    extent: BlockExtent,
    to: vk::DescriptorBufferInfo,
) -> Result<()> {
    let ((image, range), (.., transients, driver)) = (image_range(encoder, src), encoder.parts());
    let view = transients.view(driver, image, view_format(src), range, vk::ImageUsageFlags::SAMPLED)?;
    let slices = if constants.mode == Combine::Each { constants.samples } else { 1 };
    let (size, texel_count) = ([extent.width as u32, extent.height], extent.count() as u32 * slices);
    let push = ReadSamplesPush { origin: [src.at.origin.x, src.at.origin.y], size, texel_count };
    // An invocation writes whole words, so texels that are smaller than one share it.
    let grid = match constants.texel_bytes {
        4.. => [size[0], size[1], slices],
        bytes => [texel_count.div_ceil(4 / bytes), 1, 1],
    };
    let bindings = Bindings { result: Some(to), image: Some((view, layout)), ..Bindings::default() };
    dispatch(encoder, Phase::Load, (shader, constants.words()), bindings, push.words(), grid)
}

pub(super) fn write_samples(
    encoder: &mut Encoder,
    (shader, constants): (Shader, WriteSamplesConstants),
    (dst, layout): (&ImageSurface<'_>, vk::ImageLayout),
    extent: BlockExtent,
    (from, predicate): (vk::DescriptorBufferInfo, Option<Predicate>),
) -> Result<()> {
    let target = Attachment {
        format: view_format(dst),
        aspects: formats::aspects(dst.plane.format),
        samples: dst.plane.samples,
    };
    let pipeline = encoder.pipeline(PipelineKey { shader, constants: constants.words(), target: Some(target) })?;
    let usage = match dst.plane.is_colour() {
        true => vk::ImageUsageFlags::COLOR_ATTACHMENT,
        false => vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT,
    };
    let ((image, range), (.., transients, driver)) = (image_range(encoder, dst), encoder.parts());
    let view = transients.view(driver, image, target.format, range.aspect_mask(target.aspects), usage)?;
    // The shader names a predicate even when it reads none.
    let (value, skip) = predicate.map_or((from, Skip::Never), |predicate| (predicate.range, predicate.skip));
    let bindings = Bindings { source: Some(from), second_source: Some(value), ..Bindings::default() };
    let set = transients.descriptor_set(driver, pipeline, bindings)?;
    let rect = vk::Rect2D {
        offset: vk::Offset2D { x: dst.at.origin.x as i32, y: dst.at.origin.y as i32 },
        extent: vk::Extent2D { width: extent.width as u32, height: extent.height },
    };
    let by_bits = shader == Shader::WriteStencilBits;
    encoder.add_command(Phase::Store, Command::Draw(Draw { pipeline, set, view, layout, target, rect, by_bits, skip }));
    encoder.batch().use_scratch(Phase::Store, Scope::FRAGMENT_READ);
    Ok(())
}
