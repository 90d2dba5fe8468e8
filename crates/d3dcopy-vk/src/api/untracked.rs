//! Copies for a host that tracks its own layouts and hazards, as a translation layer does.
//!
//! Each call is given its operands by value. A [`Recorder`] checks it, and records the same commands as a
//! [`CommandList`](crate::CommandList) would. It adds only the barriers that its own steps need, leaves each image in the
//! layout that it came in, and never submits.
//!
//! 1. Ask [`Recorder::needs`], and order your earlier work on each operand before those stages and accesses.
//! 2. [`Recorder::record`] the call. Calls between two flushes are merged, and take effect as if in order.
//! 3. [`Recorder::flush`] before any command or barrier of yours on one of those operands, and before you draw or
//!    dispatch. Each operand has then been used as all of its calls said.

use std::sync::Arc;

use ash::vk;
use d3dcopy_core::{Footprint, Origin, Region};

use super::DeviceOptions;
pub use super::host_device::HostDevice;
use crate::driver::{Capabilities, Findings, Result};
pub use crate::emit::Disturbed;
pub use crate::lower::Plan;
#[doc(hidden)]
pub use crate::record::untracked::{BriefBuffer, BriefImage, ShapeId};
pub use crate::record::untracked::{Checked, Command, Description, Needs, Operand, Rules, check};
use crate::record::untracked::{Shared, Translator, Validated};
use crate::report::{Counters, Trace};
use crate::resource::ImageSpec;

/// The pipelines and the allocator that recorders share. Clones are the same device, and any thread may use it.
#[derive(Clone)]
pub struct Device(Arc<Shared>);

impl std::fmt::Debug for Device {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Device").field("device", &self.0.meta.driver.device.handle()).finish_non_exhaustive()
    }
}

impl Device {
    /// Works on the host's device, and uses none of its queues.
    ///
    /// Of the options, only the finding callback, the scratch limit, the masks and the workarounds count.
    ///
    /// # Safety
    /// - The instance is for Vulkan 1.3 or later. The device has `synchronization2`, `dynamicRendering`, and all that
    ///   `host` declares. They stay alive until this device and its recorders have been dropped.
    /// - An allocator's blocks meet their requests, overlap no live memory, and stay valid until freed.
    pub unsafe fn adopt(host: HostDevice, options: &DeviceOptions) -> Result<Self> {
        // A dispatch would replace copies after the host has been told of their stages.
        let options = options.clone().mask_capabilities(|has| has.dispatch_min_copies = u32::MAX);
        // SAFETY: the caller vouches for the handles.
        let families = unsafe { host.instance.get_physical_device_queue_family_properties(host.physical_device) };
        let has_separate_layouts = host.separate_depth_stencil_layouts;
        // SAFETY: as above.
        let (meta, _) = unsafe { host.assemble(&options, Vec::new(), None) }?;
        Ok(Self(Arc::new(Shared { meta, findings: Findings::new(options.on_finding), has_separate_layouts, families })))
    }

    /// What it can do, after any masks.
    pub fn capabilities(&self) -> &Capabilities {
        &self.0.meta.driver.capabilities
    }

    /// The images that a texture needs for every call to work: their sizes, usage, flags and
    /// [view formats](ImageSpec::view_formats). Add your own usage, flags and view formats to those.
    ///
    /// `formats` has the host's format for each image. With none we choose, and give no image if only a buffer will do.
    pub fn images_for(&self, description: impl Into<Description>, formats: &[vk::Format]) -> Result<Vec<ImageSpec>> {
        ImageSpec::needed(&self.0.meta.driver, &Validated::new(&description.into())?.infos[0], formats)
    }

    /// A recorder, for one of the host's command allocators.
    pub fn create_recorder(&self, rules: &Rules) -> Recorder {
        Recorder(Translator::new(self.0.clone(), rules))
    }
}

/// Records calls into the host's command buffers, and owns the scratch memory and descriptors that those need.
///
/// Keep one with each command allocator. A command buffer may be submitted any number of times, in any order with others,
/// until the recorder is [reset](Recorder::reset) or dropped. It must not run on two queues at once.
pub struct Recorder(Translator);

impl std::fmt::Debug for Recorder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Recorder").field("counters", &self.counters()).finish_non_exhaustive()
    }
}

impl Recorder {
    /// Has the next calls go into a command buffer of the queue family `family`, with no predicate.
    ///
    /// The calls for the last one must have been flushed.
    pub fn begin(&mut self, commands: vk::CommandBuffer, family: u32) -> Result<()> {
        self.0.begin(commands, family)
    }

    /// What a call would do now. It fails where [`Recorder::record`] would refuse the call, and reports no finding.
    ///
    /// It does not fail for a queue family that is too weak, and the images may still be in `UNDEFINED`.
    pub fn needs(&mut self, command: &Command<'_>) -> Result<Needs> {
        self.0.needs(command)
    }

    /// Checks a call, and records it now or by the next flush.
    ///
    /// A call that breaks a rule, or that an operand or the queue family lacks something for, records nothing. If Vulkan
    /// fails, so does every call until the next [`Recorder::begin`], and the command buffer is of no use.
    ///
    /// # Safety
    /// - From here to the next flush, the command buffer is a primary one of this device and of its declared family. It is
    ///   recording, outside any render pass, conditional rendering or active query, and no other thread uses its pool.
    /// - Each operand tells the truth, and its images have the sizes that [`Device::images_for`] gives. Its objects are
    ///   bound to memory and belong to the queue family, whenever the command buffer runs.
    /// - The host places its barriers as [`Recorder::needs`] says. Operands with different handles that share memory, and
    ///   of which one is written, have a flush and a barrier between their calls.
    /// - The recorder is neither reset nor dropped while the command buffer may still run.
    #[inline]
    pub unsafe fn record(&mut self, command: &Command<'_>) -> Result<()> {
        self.0.record(command)
    }

    /// Records all that is held back, and forgets every operand. Returns the state that the calls since the last flush
    /// have disturbed.
    #[inline]
    pub fn flush(&mut self) -> Result<Disturbed> {
        self.0.flush()
    }

    /// Takes back what its command buffers had. The device has finished with them, and none will be submitted again.
    pub fn reset(&mut self) {
        self.0.reset();
    }

    /// What all its calls have become so far. Held-back calls have no commands yet.
    pub fn counters(&self) -> Counters {
        self.0.report().counters
    }

    /// Starts or stops keeping a [`Trace`], which costs time and memory for each call.
    pub fn set_tracing(&mut self, tracing: bool) {
        let trace = &mut self.0.report_mut().trace;
        *trace = tracing.then(|| trace.take().unwrap_or_default());
    }

    /// The trace so far, while tracing.
    pub fn trace(&self) -> Option<&Trace> {
        self.0.report().trace.as_ref()
    }
}

/// For `d3dcopy-c`. Each `try_` has recorded its call if it gives `Some`, and asks of its caller what `record` does.
#[doc(hidden)]
impl Recorder {
    pub fn shape_id(&self, operand: &Operand<'_>, is_source: bool) -> Option<ShapeId> {
        self.0.shape_id(operand, is_source.into())
    }

    #[inline(always)]
    pub unsafe fn try_buffer_region(
        &mut self,
        dst: (BriefBuffer, u64),
        src: (BriefBuffer, u64),
        size: u64,
    ) -> Option<()> {
        self.0.try_buffer_region(dst, src, size)
    }

    #[inline(always)]
    pub unsafe fn try_footprint<const IS_READBACK: bool>(
        &mut self,
        image: (BriefImage, u32),
        rows: (BriefBuffer, Footprint),
        part: (Origin, Option<Region>),
    ) -> Option<()> {
        self.0.try_footprint::<IS_READBACK>(image, rows, part)
    }

    #[inline(always)]
    pub unsafe fn try_images(
        &mut self,
        dst: (BriefImage, u32),
        src: (BriefImage, u32),
        part: (Origin, Option<Region>),
    ) -> Option<()> {
        self.0.try_images(dst, src, part)
    }
}
