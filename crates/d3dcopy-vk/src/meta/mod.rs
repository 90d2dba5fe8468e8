//! What our own shaders need: pipelines, their arguments, descriptors and scratch memory.
//!
//! Vulkan drivers call such internal operations *meta* operations.

mod clock;
mod pipelines;
mod scratch;
mod shaders;
mod transients;

pub(crate) use clock::CoarseClock;
pub(crate) use pipelines::{Attachment, Pipeline, PipelineKey, Pipelines, STAGES};
pub(crate) use scratch::ScratchPool;
pub(crate) use shaders::*;
pub(crate) use transients::{Bindings, Transients};

use crate::driver::Driver;

/// What the shader routes of all a device's recordings share. Each part has a lock of its own.
pub(crate) struct Meta {
    pub pipelines: Pipelines,
    pub scratch: ScratchPool,
    pub clock: CoarseClock,
    pub driver: std::sync::Arc<Driver>,
}
