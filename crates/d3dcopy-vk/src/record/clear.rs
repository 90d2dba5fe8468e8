//! Routes the plans that are not copies: clears, resolves, and the zeroing of new resources.

use ash::vk::{self, ImageLayout as Layout};
use d3dcopy_core::{BlockExtent, BlockOrigin, Call, ResolveMode, ResolvePlan, Side, Subresource, Surface};

use super::Engine;
use super::batch::Phase;
use super::copy::layouts;
use super::emit::NEW_WORK;
use super::end::{Operand, Place};
use super::hazard::Span;
use super::job::Job;
use super::region::extent_3d;
use super::staged::Staging;
use crate::error::Result;
use crate::resource::{Encoding, PlaneShape, formats};
use crate::route::{self, Conversion, Gather};
use crate::sync::Scope;
use crate::{Resource, Route, lock};

/// The value for a native clear, where every driver must turn it into exactly these bits.
fn exact_depth_stencil(plane: &PlaneShape, bits: u32) -> Option<vk::ClearDepthStencilValue> {
    let depth = match (plane.encoding, plane.depth_bits()) {
        (_, 0) => return Some(vk::ClearDepthStencilValue { depth: 0.0, stencil: bits }),
        (Encoding::Depth32, _) if bits == 0 || f32::from_bits(bits).is_normal() => f32::from_bits(bits),
        _ if bits == 0 => 0.0,
        (_, width @ ..32) if bits == (1 << width) - 1 => 1.0,
        _ => return None,
    };
    Some(vk::ClearDepthStencilValue { depth, stencil: 0 })
}

impl Engine {
    pub(super) fn fill(
        &mut self,
        target: Operand<'_>,
        subresource: Subresource,
        origin: BlockOrigin,
        extent: BlockExtent,
        texel: [u8; 16],
    ) -> Result<()> {
        let (dst, resource) = (target.end(Surface::Texture { subresource, origin }, 1), target.resource);
        self.initialise_alias(&dst, None, extent)?;
        let bits = u128::from_le_bytes(texel);
        if dst.is_whole_image(extent) && dst.plane.block_shift == 0 {
            let ((image, range), layout) =
                (resource.image_range(dst.subresource), resource.working_layout(Layout::TRANSFER_DST_OPTIMAL));
            let job = match dst.plane.is_colour() {
                true => (bits == 0).then_some(Job::ZeroColor { image, layout, range }),
                false => exact_depth_stencil(&dst.plane, bits as u32).map(|value| Job::ClearDepthStencil {
                    image,
                    layout,
                    range,
                    value,
                }),
            };
            if let Some(job) = job {
                self.admit(&[dst.access(extent, layout, Scope::CLEAR_WRITE, true)])?;
                self.note_route(Route::Clear, "the whole subresource gets a value that no driver rounds");
                self.push_job(Phase::Store, job);
                return Ok(());
            }
        }
        let size = dst.plane.block_bytes as usize;
        let conversion =
            Conversion::between(&self.gpu.driver.capabilities, &PlaneShape::linear(dst.plane.block_bytes), &dst.plane);
        let mut staging = Staging::new(dst, &[], Conversion { gather: Gather::Pattern, ..conversion });
        staging.pattern =
            std::array::from_fn(|word| u32::from_le_bytes(std::array::from_fn(|byte| texel[(word * 4 + byte) % size])));
        self.note_route(Route::Fill, "the texel's bits are written as they are");
        self.stage(&staging, extent)
    }

    pub(super) fn resolve(&mut self, dst: Operand<'_>, src: Operand<'_>, plan: &ResolvePlan) -> Result<()> {
        if plan.mode == ResolveMode::Decompress {
            return self.copy(dst, src, &plan.copy);
        }
        let extent = plan.copy.extent;
        let (to, from) = (dst.end(plan.copy.dst, 1), src.end(plan.copy.src, 1));
        self.initialise_alias(&to, Some(&from), extent)?;
        let capabilities = &self.gpu.driver.capabilities;
        let as_stored = [to, from].iter().all(|end| Some(end.plane.format) == formats::native(plan.format));
        // lavapipe takes the texels around a smaller rectangle through floats, which changes their NaNs.
        let is_native =
            capabilities.native_resolve && as_stored && plan.mode == ResolveMode::Average && to.is_whole_image(extent);
        match (to.place, from.place) {
            (Place::Image(to_place), Place::Image(from_place)) if is_native => {
                let [written, read] = layouts(&to, &from);
                self.admit(&[
                    to.access(extent, written, Scope::RESOLVE_WRITE, true),
                    from.access(extent, read, Scope::RESOLVE_READ, false),
                ])?;
                let (to_spot, from_spot) = (to.spot(to_place), from.spot(from_place));
                let region = vk::ImageResolve {
                    src_subresource: from_spot.layers(1),
                    src_offset: from_spot.offset(),
                    dst_subresource: to_spot.layers(1),
                    dst_offset: to_spot.offset(),
                    extent: extent_3d(from.texels(from_place, extent)),
                };
                let (src, dst) =
                    ((self.image_of(from.object(read)), read), (self.image_of(to.object(written)), written));
                self.note_route(Route::Resolve, route::NATIVE);
                self.push_job(Phase::Store, Job::Resolve { src, dst, region });
                Ok(())
            }
            _ => {
                let mut staging = Staging::new(to, &[from], Conversion::between(capabilities, &from.plane, &to.plane));
                staging.resolve = Some((plan.mode, plan.format));
                self.note_route(
                    Route::ShaderResolve,
                    "vkCmdResolveImage only averages whole subresources of colour, in their own format",
                );
                self.stage(&staging, extent)
            }
        }
    }

    /// Records the zeroing of new resources, which leaves them in the layouts that they were promised, and closes.
    pub fn zero_and_close(&mut self, resources: &[Resource]) -> Result<()> {
        for resource in resources {
            let (slot, desc) = (self.slot(Call::CopyResource, Side::Destination, resource)?, resource.desc());
            if let Some(buffer) = &resource.0.backing.own_buffer {
                self.admit_fill(slot, Span::range(0, buffer.size))?;
                let range = vk::DescriptorBufferInfo { buffer: buffer.handle(), offset: 0, range: buffer.size };
                self.push_job(Phase::Store, Job::Fill { range, word: 0 });
                continue;
            }
            (0..desc.subresource_count()).for_each(|index| self.invalidate(slot, index));
            for subresource in (0..desc.subresource_count()).filter_map(|index| desc.subresource(index)) {
                self.fill(
                    self.operand(resource, slot),
                    subresource,
                    BlockOrigin::default(),
                    desc.block_extent(subresource),
                    [0; 16],
                )?;
            }
        }
        self.flush_batch(NEW_WORK)?;
        for resource in resources {
            let slot = self.slot(Call::CopyResource, Side::Destination, resource)?;
            for (index, &layout) in (0..).zip(lock(&resource.0.backing.layouts).iter()) {
                self.touch(slot, index..index + 1, layout, Scope::ALL);
            }
        }
        self.end_commands()
    }
}
