//! The command buffer that commands go to. A list moves on to a stronger queue when a route needs one.

use std::ffi::CStr;

use ash::vk;

use super::recording::Segment;
use super::{Engine, Target};
use crate::driver::{CommandPool, c_string};
use crate::error::{Error, Result};
use crate::queue::{QueueClass, choose_lane};

/// A command buffer that is recording, outside any render pass.
#[derive(Clone, Copy)]
pub(super) struct Output {
    pub commands: vk::CommandBuffer,
    pub class: QueueClass,
}

impl Engine {
    fn current_output(&self) -> Option<Output> {
        if let Target::Host(commands, class) = self.target {
            return Some(Output { commands, class });
        }
        let segment = self.recording.segments[..self.recording.live_segments].last()?;
        Some(Output { commands: segment.pool.buffer, class: self.gpu.lanes[segment.lane].class })
    }

    #[inline]
    pub(super) fn output(&mut self, needs: QueueClass) -> Result<Output> {
        match self.current_output() {
            Some(output) if output.class >= needs => Ok(output),
            _ if self.is_host() => Err(Error::QueueFamily { needed: needs.flags() }),
            _ => self.begin_segment(needs),
        }
    }

    fn begin_segment(&mut self, needs: QueueClass) -> Result<Output> {
        self.end_output()?;
        let lane = choose_lane(&self.gpu.lanes, self.checker.list_type(), needs);
        let (segments, live) = (&mut self.recording.segments, self.recording.live_segments);
        let spare = match segments[live..].iter().position(|segment| segment.lane == lane) {
            Some(position) => live + position,
            None => {
                segments.push(Segment { lane, pool: CommandPool::new(&self.gpu.driver, self.gpu.lanes[lane].family)? });
                segments.len() - 1
            }
        };
        segments.swap(live, spare);
        // A list may be executed again while it is still running.
        let commands = segments[live].pool.begin(vk::CommandBufferUsageFlags::SIMULTANEOUS_USE)?;
        self.recording.live_segments += 1;
        self.open_labels.iter().for_each(|name| self.record_label(Some(name)));
        Ok(Output { commands, class: self.gpu.lanes[lane].class })
    }

    /// A label cannot span two queues, so the open ones end here and begin again in the next command buffer.
    pub(super) fn end_output(&mut self) -> Result<()> {
        self.open_labels.iter().for_each(|_| self.record_label(None));
        self.recording.segments[..self.recording.live_segments].last_mut().map_or(Ok(()), |segment| segment.pool.end())
    }

    pub fn begin_label(&mut self, name: &str) -> Result<()> {
        if self.gpu.driver.debug.is_some() {
            self.flush_batch(super::emit::NEW_WORK)?;
            self.output(QueueClass::Transfer)?;
            let name = c_string(name);
            self.record_label(Some(&name));
            self.open_labels.push(name);
        }
        Ok(())
    }

    pub fn end_label(&mut self) -> Result<()> {
        if !self.open_labels.is_empty() {
            self.flush_batch(super::emit::NEW_WORK)?;
            self.record_label(None);
            self.open_labels.pop();
        }
        Ok(())
    }

    /// Begins a label with this name, or ends one that is open.
    fn record_label(&self, name: Option<&CStr>) {
        let (Some(debug), Some(Output { commands, .. })) = (&self.gpu.driver.debug, self.current_output()) else {
            return;
        };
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
