//! Takes timestamps, and extends them to the 64 bits that D3D's have.

use ash::vk;

use super::Encoder;
use super::plans::admit_fill;
use crate::batch::{Access, Command, Extent, Phase, Span};
use crate::driver::{Result, Scope};
use crate::meta::{Bindings, PipelineKey, Shader, TimestampPush};
use crate::resource::{Ids, QueryHeap, Resource};

/// A multiple of every device's storage buffer alignment.
const WINDOW: u64 = 256;

/// `results` are the numbers of the heap's buffer.
pub(crate) fn timestamp(encoder: &mut Encoder, heap: &QueryHeap, results: Ids, index: u32) -> Result<()> {
    let Some(pool) = &heap.pool else { return Ok(()) };
    // The commands of a batch have no order, so the timestamp gets a batch of its own.
    encoder.end_batch()?;
    admit_fill(encoder, results, Span::range(u64::from(index) * 8, 8))?;
    let command = Command::Timestamp { pool: pool.handle, index, results: heap.results.0.backing.buffer };
    encoder.add_command(Phase::Store, command);
    let (class, bits) = encoder.driver().timestamps();
    encoder.batch().need(class);
    encoder.keep_alive(pool.clone());
    encoder.end_batch()?;
    heap.epoch.as_ref().map_or(Ok(()), |epoch| extend(encoder, (&heap.results, results), epoch, index, bits))
}

fn extend(encoder: &mut Encoder, results: (&Resource, Ids), epoch: &Resource, index: u32, bits: u32) -> Result<()> {
    let (offset, epoch_ids) = (u64::from(index) * 8, encoder.own_resource(epoch));
    let changes = |ids: Ids, span: Span| {
        [Scope::COMPUTE_READ, Scope::COMPUTE_WRITE].map(|scope| Access {
            ids,
            extent: Extent::Bytes(span),
            scope,
            is_write: scope.writes(),
        })
    };
    encoder
        .admit([changes(results.1, Span::range(offset, 8)), changes(epoch_ids, Span::range(0, 4))].as_flattened())?;
    let range = |of: &Resource, offset: u64, range: u64| {
        Some(vk::DescriptorBufferInfo { buffer: of.0.backing.buffer, offset, range })
    };
    let bindings = Bindings {
        source: Some(encoder.clock()?),
        second_source: range(epoch, 0, 4),
        result: range(results.0, offset - offset % WINDOW, offset % WINDOW + 8),
        image: None,
    };
    let pipeline =
        encoder.pipeline(PipelineKey { shader: Shader::Timestamp, constants: Default::default(), target: None })?;
    let (.., transients, driver) = encoder.parts();
    let set = transients.descriptor_set(driver, pipeline, bindings)?;
    let push = TimestampPush { index: (offset % WINDOW / 8) as u32, bits }.words();
    encoder.add_command(Phase::Store, Command::Dispatch { pipeline, set, push, groups: [1; 3] });
    encoder.end_batch()
}
