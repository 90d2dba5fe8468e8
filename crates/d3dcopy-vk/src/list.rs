//! Command lists: recordings for a queue.

use std::sync::{Arc, Mutex};

use d3dcopy_core::ListType;

use crate::error::{Error, Result};
use crate::record::{Engine, Recording, Status, Target};
use crate::{Commands, Device, lock};

/// Calls for a [`Queue`](crate::Queue). It needs no allocator, and takes no lock for a call.
///
/// Its copies, barriers and other calls are the methods of [`Commands`].
#[doc(alias = "ID3D12GraphicsCommandList")]
pub type CommandList = Commands<Queued>;

/// Marks [`Commands`] as a [`CommandList`].
pub struct Queued {
    /// The latest closed recording. While the list is open it is an empty shell, kept for the next `close`.
    closed: Option<Arc<Closed>>,
    returned: Arc<Mutex<Vec<Recording>>>,
}

impl std::fmt::Debug for Queued {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Queued").finish_non_exhaustive()
    }
}

pub(crate) struct Closed {
    pub recording: Recording,
    pub list_type: ListType,
    pub has_states: bool,
    /// Where the recording's memory goes if its list was reset while it ran.
    returned: Arc<Mutex<Vec<Recording>>>,
}

impl Drop for Closed {
    fn drop(&mut self) {
        const FRAMES_IN_FLIGHT: usize = 4;
        self.recording.clear();
        let mut returned = lock(&self.returned);
        if returned.len() < FRAMES_IN_FLIGHT {
            returned.push(std::mem::take(&mut self.recording));
        }
    }
}

impl Device {
    /// An open, empty list.
    #[doc(alias = "CreateCommandList")]
    pub fn create_command_list(&self, list_type: ListType) -> CommandList {
        self.list_for(list_type, Target::List)
    }

    /// A list that neither checks nor changes D3D12's states. Not part of the public API.
    #[doc(hidden)]
    pub fn create_stateless_list(&self, list_type: ListType) -> CommandList {
        self.list_for(list_type, Target::StatelessList)
    }

    fn list_for(&self, list_type: ListType, target: Target) -> CommandList {
        let kind = Queued { closed: None, returned: Arc::default() };
        Commands { engine: Engine::new(self.gpu().clone(), list_type, target), kind, device: self.clone() }
    }
}

impl CommandList {
    /// Ends recording. The list can then be executed any number of times.
    #[doc(alias = "Close")]
    pub fn close(&mut self) -> Result<()> {
        self.engine.while_open(Engine::close)?;
        self.engine.gpu.count(self.engine.counters);
        let recording = std::mem::take(&mut self.engine.recording);
        match self.kind.closed.as_mut().and_then(Arc::get_mut) {
            Some(shell) => shell.recording = recording,
            None => {
                let (list_type, has_states) = (self.list_type(), self.engine.target == Target::List);
                self.kind.closed =
                    Some(Arc::new(Closed { recording, list_type, has_states, returned: self.kind.returned.clone() }));
            }
        }
        Ok(())
    }

    /// Empties the list and opens it, keeping its memory. Work that is running goes on undisturbed.
    #[doc(alias = "Reset")]
    pub fn reset(&mut self) {
        if self.engine.status == Status::Closed {
            if self.kind.closed.as_ref().is_some_and(|closed| Arc::strong_count(closed) > 1) {
                // A lost device is reported by the next call that needs it.
                let _ = self.device.poll();
            }
            self.engine.recording = match self.kind.closed.as_mut().and_then(Arc::get_mut) {
                Some(closed) => std::mem::take(&mut closed.recording),
                None => {
                    self.kind.closed = None;
                    lock(&self.kind.returned).pop().unwrap_or_default()
                }
            };
        }
        self.engine.reset();
    }

    /// Whether it has been closed and not reset.
    pub fn is_closed(&self) -> bool {
        self.engine.status == Status::Closed
    }

    pub(crate) fn closed(&self) -> Result<&Arc<Closed>> {
        match (&self.engine.status, &self.kind.closed) {
            (Status::Closed, Some(closed)) => Ok(closed),
            (Status::Failed(error), _) => Err(error.clone()),
            _ => Err(Error::ListOpen),
        }
    }
}
