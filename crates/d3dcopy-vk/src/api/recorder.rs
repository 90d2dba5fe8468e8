//! Recording into the host's command buffer.

use std::sync::Arc;

use ash::vk;
use d3dcopy_core::{InitialState, ListType};

use super::{Commands, Device};
use crate::driver::{Error, QueueClass, Result, VulkanState};
use crate::emit::{Destination, Output};
use crate::lower::Recording;
use crate::meta::Meta;
use crate::queue::HostWork;
use crate::record::Translator;
use crate::report::{Counters, Report, Trace};
use crate::resource::Resource;
use crate::track::Mode;

/// Calls that go into the host's command buffer, between the host's own commands. See [`Device::record_into`].
pub type Recorder = Commands<Borrowed>;

/// Marks [`Commands`] as a [`Recorder`].
#[derive(Debug)]
pub struct Borrowed(QueueClass);

/// What the commands of a finished [`Recorder`] need: their resources, descriptors and scratch memory.
///
/// Drop it when the command buffer has finished on the device, or will never be submitted. The scratch memory then
/// returns to the pool.
#[must_use = "the command buffer needs this until it has finished"]
pub struct Recorded {
    recording: Recording,
    counters: Counters,
    trace: Option<Trace>,
    meta: Arc<Meta>,
    _host_work: Option<HostWork>,
}

impl Recorded {
    /// What the calls became.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// The trace, if the recorder kept one.
    pub fn trace(&self) -> Option<&Trace> {
        self.trace.as_ref()
    }
}

impl Drop for Recorded {
    fn drop(&mut self) {
        self.meta.scratch.give_back(&mut self.recording.transients.scratch);
    }
}

impl std::fmt::Debug for Recorded {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Recorded").field("counters", &self.counters).finish_non_exhaustive()
    }
}

impl Device {
    /// Adopts a command buffer of the queue family `family`, for calls that are checked as on a list of `list_type`.
    ///
    /// Calls are held back and merged. After [`Recorder::flush`] they are all in the command buffer, and each
    /// subresource is as [`Recorder::vulkan_state`] says. A call or a flush may run shaders, which leaves the bound
    /// pipelines, descriptor sets, push constants and dynamic state undefined.
    ///
    /// A route that the family cannot run fails the recorder with [`Error::QueueFamily`]. A family for graphics and
    /// compute runs every route.
    ///
    /// # Safety
    /// - `commands` is a primary command buffer of this device. During each call on the recorder it is recording,
    ///   outside any render pass, conditional rendering or active query, and no other thread uses its pool.
    /// - The host records a command that uses one of the recorder's resources only after a flush, only as the state
    ///   allows, and changes no layout without [`Recorder::assume_state`].
    /// - Each resource is, when the command buffer runs, in the state that it had when the recorder first saw it. That
    ///   holds if recorders that share a resource are recorded, finished and submitted one after another, once each.
    /// - The command buffer is submitted only after [`Recorder::finish`] has succeeded, to the first of the device's
    ///   main, compute and transfer queues that has its family, or else after [`Device::last_submission`].
    ///   The [`Recorded`] lives until it has finished.
    pub unsafe fn record_into(
        &self,
        commands: vk::CommandBuffer,
        family: u32,
        list_type: ListType,
    ) -> Result<Recorder> {
        let queue = self.driver().queues.iter().find(|queue| queue.family == family);
        let class = queue.ok_or(Error::UnsuitableFamily { family, why: "the device was given no queue of it" })?.class;
        let destination = Destination::Host(Output { commands, class });
        let translator = Translator::new(self.shared().clone(), list_type, Mode::Host, destination);
        Ok(Commands { translator, kind: Borrowed(class), device: self.clone() })
    }
}

impl Recorder {
    /// Records all that is held back. Call it before commands of your own that use any of its resources.
    pub fn flush(&mut self) -> Result<()> {
        self.translator.flush()
    }

    /// The layout that a flush leaves a subresource in, and the stages and accesses that may then use it; `None` for a
    /// bad index.
    ///
    /// It is [`Resource::vulkan_state`] of the state that the calls so far have left. A texture that was promoted to a
    /// read state counts as `COMMON`, since D3D lets a draw promote it further. After an enhanced barrier, only
    /// the stages that it names may use the subresource.
    pub fn vulkan_state(&self, resource: &Resource, subresource: u32) -> Option<VulkanState> {
        let before = resource.state(subresource)?;
        let state = self.translator.known_state(resource, subresource).unwrap_or(before);
        Some(resource.vulkan_state(resource.0.states_for_host(state)))
    }

    /// Flushes, and takes note that the host has put a subresource, or all, in the layout of `state` by itself.
    ///
    /// A host that records out of order calls this first for each resource, with the state that it will be in.
    pub fn assume_state(
        &mut self,
        resource: &Resource,
        subresource: u32,
        state: impl Into<InitialState>,
    ) -> Result<()> {
        self.translator.assume_state(resource, subresource, state.into())
    }

    /// Flushes for the last time. As at the end of `ExecuteCommandLists`, states decay and all writes become visible.
    ///
    /// If it uses resources of ours that are new, this submits their zeros and first layouts to the queue of its
    /// family. It also has that queue wait for our lists on other queues that use its resources.
    pub fn finish(mut self) -> Result<Recorded> {
        self.translator.close()?;
        let host_work = self.device.scheduler().begin_host_work(self.kind.0, self.translator.resources())?;
        self.translator.commit_to_resources();
        let (mut recording, shared) = (Recording::default(), self.device.shared());
        self.translator.swap_recording(&mut recording);
        let Report { counters, trace } = std::mem::take(self.translator.report_mut());
        shared.count(counters);
        Ok(Recorded { recording, counters, trace, meta: shared.meta.clone(), _host_work: host_work })
    }
}
