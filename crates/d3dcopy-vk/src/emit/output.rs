//! The command buffer that commands go to. A list moves on to a stronger queue when a route needs one.

use std::ffi::{CStr, CString};
use std::sync::Arc;

use ash::vk;
use d3dcopy_core::ListType;

use crate::driver::{CommandPool, Driver, Error, QueueClass, Result, c_string, choose_queue};

/// A command buffer that is recording, outside any render pass.
#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub commands: vk::CommandBuffer,
    pub class: QueueClass,
}

/// Where a recording's commands go.
#[derive(Clone, Copy)]
pub(crate) enum Destination {
    /// Command buffers of our own, for a list of this type.
    Own(ListType),
    Host(Output),
}

/// A command buffer for one of the device's queues.
struct Segment {
    /// An index into `Driver::queues`.
    queue: usize,
    pool: CommandPool,
}

/// The command buffers of a list.
#[derive(Default)]
pub(crate) struct CommandBuffers {
    /// The first `used` run in order. The rest wait to be reused.
    segments: Vec<Segment>,
    used: usize,
    /// The weakest queue that may use all of the list's images.
    pub owner: QueueClass,
}

impl CommandBuffers {
    /// Each with the index of its queue, in the order in which they must run.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (usize, vk::CommandBuffer)> {
        self.segments[..self.used].iter().map(|segment| (segment.queue, segment.pool.buffer))
    }

    /// Empties them. The device has finished with them.
    pub fn clear(&mut self) {
        self.segments.retain_mut(|segment| segment.pool.reset().is_ok());
        (self.used, self.owner) = Default::default();
    }
}

pub(super) struct Outputs {
    destination: Destination,
    current: Option<Output>,
    buffers: CommandBuffers,
    open_labels: Vec<CString>,
}

impl Outputs {
    pub fn new(destination: Destination) -> Self {
        let current = if let Destination::Host(output) = destination { Some(output) } else { None };
        Self { destination, current, buffers: CommandBuffers::default(), open_labels: Vec::new() }
    }

    pub fn reset(&mut self) {
        debug_assert!(matches!(self.destination, Destination::Own(_)), "only a list is reset");
        self.current = None;
        self.buffers.clear();
        self.open_labels.clear();
    }

    pub fn swap_buffers(&mut self, buffers: &mut CommandBuffers) {
        std::mem::swap(&mut self.buffers, buffers);
    }

    pub fn current_class(&self) -> Option<QueueClass> {
        self.current.map(|output| output.class)
    }

    /// All later commands need a queue of this class or a stronger one.
    pub fn require(&mut self, class: QueueClass) -> Result<()> {
        match self.destination {
            Destination::Host(output) if output.class < class => Err(Error::QueueFamily { needed: class.flags() }),
            _ => {
                self.buffers.owner = self.buffers.owner.max(class);
                Ok(())
            }
        }
    }

    /// A command buffer for a queue of this class or a stronger one.
    #[inline]
    pub fn get(&mut self, driver: &Arc<Driver>, needs: QueueClass) -> Result<Output> {
        let needs = needs.max(self.buffers.owner);
        match (self.current, self.destination) {
            (Some(output), _) if output.class >= needs => Ok(output),
            (_, Destination::Host(_)) => Err(Error::QueueFamily { needed: needs.flags() }),
            (_, Destination::Own(list_type)) => self.begin(driver, choose_queue(&driver.queues, list_type, needs)),
        }
    }

    fn begin(&mut self, driver: &Arc<Driver>, queue: usize) -> Result<Output> {
        self.end(driver)?;
        let CommandBuffers { segments, used, .. } = &mut self.buffers;
        let spare = match segments[*used..].iter().position(|segment| segment.queue == queue) {
            Some(position) => *used + position,
            None => {
                segments.push(Segment { queue, pool: CommandPool::new(driver, driver.queues[queue].family)? });
                segments.len() - 1
            }
        };
        segments.swap(*used, spare);
        // A list may be executed again while it is still running (VUID-vkQueueSubmit2-commandBuffer-03875).
        let commands = segments[*used].pool.begin(vk::CommandBufferUsageFlags::SIMULTANEOUS_USE)?;
        *used += 1;
        let output = Output { commands, class: driver.queues[queue].class };
        self.current = Some(output);
        self.open_labels.iter().for_each(|name| self.record_label(driver, Some(name)));
        Ok(output)
    }

    /// A label cannot span two queues, so the open ones end here and begin again in the next command buffer.
    pub fn end(&mut self, driver: &Driver) -> Result<()> {
        self.open_labels.iter().for_each(|_| self.record_label(driver, None));
        let CommandBuffers { segments, used, .. } = &mut self.buffers;
        segments[..*used].last_mut().map_or(Ok(()), |segment| segment.pool.end())
    }

    pub fn begin_label(&mut self, driver: &Arc<Driver>, name: &str) -> Result<()> {
        self.get(driver, QueueClass::Transfer)?;
        let name = c_string(name);
        self.record_label(driver, Some(&name));
        self.open_labels.push(name);
        Ok(())
    }

    pub fn has_open_label(&self) -> bool {
        !self.open_labels.is_empty()
    }

    pub fn end_label(&mut self, driver: &Driver) {
        if self.open_labels.pop().is_some() {
            self.record_label(driver, None);
        }
    }

    /// Begins a label with this name, or ends one that is open.
    fn record_label(&self, driver: &Driver, name: Option<&CStr>) {
        let (Some(debug), Some(Output { commands, .. })) = (&driver.debug, self.current) else { return };
        // SAFETY: the command buffer is recording, the name outlives the call, and only our own labels are ended.
        unsafe {
            match name {
                Some(name) => {
                    debug.cmd_begin_debug_utils_label(commands, &vk::DebugUtilsLabelEXT::default().label_name(name))
                }
                None => debug.cmd_end_debug_utils_label(commands),
            }
        }
    }
}
