//! The steps of a fallback that run in shaders.

use ash::vk;
use d3dcopy_core::{BlockExtent, Format, Numeric, ResolveMode};

use super::Engine;
use super::batch::Phase;
use super::end::{End, Place};
use super::job::{Draw, Job, Push};
use super::staged::Scratch;
use super::transient::Bindings;
use crate::driver::pipelines::{PipelineKey, Shader, Target};
use crate::error::Result;
use crate::resource::formats;
use crate::route::Conversion;
use crate::sync::Scope;

const GROUP_SIZE: u32 = 128;

/// The `MODE`, `NUMERIC` and `WIDTHS` of `read_samples.comp`.
fn resolve_constants(mode: ResolveMode, format: Format) -> [u32; 3] {
    let mode = match mode {
        ResolveMode::Min => 1,
        ResolveMode::Max => 2,
        _ => 3,
    };
    let numeric = match format.numeric() {
        Numeric::Snorm | Numeric::Sint => 1,
        Numeric::Srgb => 2,
        Numeric::Float => 3,
        _ => 0,
    };
    let channels = if format.has_stencil() { &format.channels()[..1] } else { format.channels() };
    let per_word = channels.first().map_or(0, |&(_, bits)| if bits >= 16 { 32 / usize::from(bits) } else { 4 });
    let widths = channels.iter().take(per_word).rev().fold(0, |widths, &(_, bits)| widths << 8 | u32::from(bits));
    [mode, numeric, widths]
}

impl End<'_> {
    fn rect(&self, extent: BlockExtent) -> vk::Rect2D {
        let origin = if let Place::Image(place) = self.place { place.origin } else { Default::default() };
        let offset = vk::Offset2D { x: origin.x as i32, y: origin.y as i32 };
        vk::Rect2D { offset, extent: vk::Extent2D { width: extent.width as u32, height: extent.height } }
    }

    /// Colour is seen as integers, so that no bit changes on the way.
    fn view_format(&self) -> vk::Format {
        formats::raw(self.plane.block_bytes).filter(|_| self.plane.is_colour()).unwrap_or(self.plane.format)
    }
}

impl Engine {
    fn push_dispatch(
        &mut self,
        phase: Phase,
        shader: Shader,
        constants: [u32; 6],
        bindings: Bindings,
        push: Push,
        [x, y, z]: [u32; 3],
    ) -> Result<()> {
        let driver = &self.gpu.driver;
        let pipeline = self.gpu.pipelines.get(driver, PipelineKey { shader, constants, target: None })?;
        let set = self.recording.transients.descriptor_set(driver, pipeline, bindings)?;
        self.push_job(phase, Job::Dispatch { pipeline, set, push, groups: [x.div_ceil(GROUP_SIZE), y, z] });
        self.use_scratch(phase, Scope::COMPUTE_READ | Scope::COMPUTE_WRITE);
        Ok(())
    }

    /// Writes `bytes` to the last of the ranges.
    pub(super) fn convert(
        &mut self,
        conversion: Conversion,
        ([a, b, c, d], block_bytes): ([u32; 4], u32),
        ranges: [Scratch; 3],
        bytes: u64,
    ) -> Result<()> {
        let constants = [conversion.gather as u32, conversion.decode as u32, conversion.encode as u32, 0, 0, 0];
        let bindings = Bindings { buffers: ranges.map(|scratch| Some(scratch.range)), image: None };
        let count = bytes.div_ceil(16) as u32;
        self.push_dispatch(
            Phase::Convert,
            Shader::Convert,
            constants,
            bindings,
            [a, b, c, d, block_bytes / 4, count],
            [count, 1, 1],
        )
    }

    pub(super) fn read_samples(
        &mut self,
        src: &End<'_>,
        layout: vk::ImageLayout,
        extent: BlockExtent,
        resolve: Option<(ResolveMode, Format)>,
        to: Scratch,
    ) -> Result<()> {
        let plane = src.plane;
        let (image, range) = src.resource.image_range(src.subresource);
        let view = self.recording.transients.view(
            &self.gpu.driver,
            image,
            src.view_format(),
            range,
            vk::ImageUsageFlags::SAMPLED,
        )?;
        let [mode, numeric, widths] = resolve.map_or([0; 3], |(mode, format)| resolve_constants(mode, format));
        let constants = [plane.block_bytes, plane.depth_bits(), plane.samples, mode, numeric, widths];
        let shader = if plane.depth_bits() == 0 { Shader::ReadColor } else { Shader::ReadDepth };
        let slices = if resolve.is_some() { 1 } else { plane.samples };
        let texels = extent.count() as u32 * slices;
        let vk::Rect2D { offset, extent } = src.rect(extent);
        let push = [offset.x as u32, offset.y as u32, extent.width, extent.height, texels, 0];
        let grid = if plane.block_bytes >= 4 {
            [extent.width, extent.height, slices]
        } else {
            [texels.div_ceil(4 / plane.block_bytes), 1, 1]
        };
        let bindings = Bindings { buffers: [None, None, Some(to.range)], image: Some((view, layout)) };
        self.push_dispatch(Phase::Load, shader, constants, bindings, push, grid)
    }

    pub(super) fn write_samples(
        &mut self,
        dst: &End<'_>,
        layout: vk::ImageLayout,
        extent: BlockExtent,
        from: Scratch,
    ) -> Result<()> {
        let (driver, plane, transients) = (&self.gpu.driver, dst.plane, &mut self.recording.transients);
        let (shader, usage) = match plane.aspect {
            vk::ImageAspectFlags::COLOR => (Shader::WriteColor, vk::ImageUsageFlags::COLOR_ATTACHMENT),
            vk::ImageAspectFlags::DEPTH => (Shader::WriteDepth, vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT),
            _ if driver.capabilities.stencil_export => {
                (Shader::WriteStencil, vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT)
            }
            _ => (Shader::WriteStencilBits, vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT),
        };
        let target =
            Target { format: dst.view_format(), aspects: formats::aspects(plane.format), samples: plane.samples };
        let constants =
            [plane.block_bytes, plane.depth_bits(), (!driver.capabilities.unrestricted_depth).into(), 0, 0, 0];
        let pipeline = self.gpu.pipelines.get(driver, PipelineKey { shader, constants, target: Some(target) })?;
        let (image, range) = dst.resource.image_range(dst.subresource);
        let view = transients.view(driver, image, target.format, range.aspect_mask(target.aspects), usage)?;
        let set = transients.descriptor_set(
            driver,
            pipeline,
            Bindings { buffers: [Some(from.range), None, None], image: None },
        )?;
        let by_bits = shader == Shader::WriteStencilBits;
        self.push_job(
            Phase::Store,
            Job::Draw(Draw { pipeline, set, view, layout, target, rect: dst.rect(extent), by_bits }),
        );
        self.use_scratch(Phase::Store, Scope::FRAGMENT_READ);
        Ok(())
    }
}
