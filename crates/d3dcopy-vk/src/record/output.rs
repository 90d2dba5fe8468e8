//! The command buffer that commands go to. A list moves on to a stronger queue when a route needs one.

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
        Ok(Output { commands, class: self.gpu.lanes[lane].class })
    }

    pub(super) fn end_output(&mut self) -> Result<()> {
        while self.open_labels > 0 {
            self.pop_label();
        }
        self.recording.segments[..self.recording.live_segments].last_mut().map_or(Ok(()), |segment| segment.pool.end())
    }

    pub fn begin_label(&mut self, name: &str) -> Result<()> {
        if self.gpu.driver.debug.is_none() {
            return Ok(());
        }
        self.flush_batch(super::emit::NEW_WORK)?;
        let output = self.output(QueueClass::Transfer)?;
        if let Some(debug) = &self.gpu.driver.debug {
            let name = c_string(name);
            // SAFETY: the command buffer is recording, and the name outlives the call.
            unsafe {
                debug.cmd_begin_debug_utils_label(output.commands, &vk::DebugUtilsLabelEXT::default().label_name(&name))
            };
            self.open_labels += 1;
        }
        Ok(())
    }

    pub fn end_label(&mut self) -> Result<()> {
        if self.open_labels > 0 {
            self.flush_batch(super::emit::NEW_WORK)?;
            self.pop_label();
        }
        Ok(())
    }

    fn pop_label(&mut self) {
        if let (Some(debug), Some(output), 1..) = (&self.gpu.driver.debug, self.current_output(), self.open_labels) {
            // SAFETY: the command buffer is recording, and has a label of ours open.
            unsafe { debug.cmd_end_debug_utils_label(output.commands) };
        }
        self.open_labels = self.open_labels.saturating_sub(1);
    }
}
