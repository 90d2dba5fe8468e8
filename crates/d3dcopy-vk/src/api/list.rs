//! Command lists: recordings for a queue.

use std::sync::Arc;

use d3dcopy_core::ListType;

use super::{Commands, Device};
use crate::driver::{Error, Result, lock};
use crate::emit::Destination;
use crate::lower::Recording;
use crate::queue::{ClosedList, SpareRecordings};
use crate::record::{Status, Translator};
use crate::track::Mode;

/// Calls for a [`Queue`](crate::Queue). It needs no allocator.
///
/// Its copies, barriers and other calls are the methods of [`Commands`].
#[doc(alias = "ID3D12GraphicsCommandList")]
pub type CommandList = Commands<Queued>;

/// Marks [`Commands`] as a [`CommandList`].
pub struct Queued {
    /// The latest closed recording. While the list is open it is an empty shell, kept for the next `close`.
    closed: Option<Arc<ClosedList>>,
    spares: SpareRecordings,
    has_states: bool,
}

impl std::fmt::Debug for Queued {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Queued").finish_non_exhaustive()
    }
}

impl Device {
    /// An open, empty list.
    #[doc(alias = "CreateCommandList")]
    pub fn create_command_list(&self, list_type: ListType) -> CommandList {
        self.list_for(list_type, Mode::List)
    }

    /// A list that neither checks nor changes D3D12's states. Not part of the public API.
    #[doc(hidden)]
    pub fn create_stateless_list(&self, list_type: ListType) -> CommandList {
        self.list_for(list_type, Mode::StatelessList)
    }

    fn list_for(&self, list_type: ListType, mode: Mode) -> CommandList {
        let kind = Queued { closed: None, spares: Arc::default(), has_states: mode == Mode::List };
        let translator = Translator::new(self.shared().clone(), list_type, mode, Destination::Own(list_type));
        Commands { translator, kind, device: self.clone() }
    }
}

impl CommandList {
    /// Ends recording. The list can then be executed any number of times.
    #[doc(alias = "Close")]
    pub fn close(&mut self) -> Result<()> {
        self.translator.close()?;
        self.device.shared().count(self.counters());
        match self.kind.closed.as_mut().and_then(Arc::get_mut) {
            Some(shell) => self.translator.swap_recording(&mut shell.recording),
            None => {
                let (list_type, has_states, spares) =
                    (self.list_type(), self.kind.has_states, self.kind.spares.clone());
                let mut recording = Recording::default();
                self.translator.swap_recording(&mut recording);
                self.kind.closed = Some(Arc::new(ClosedList { recording, list_type, has_states, spares }));
            }
        }
        self.translator.lend_workspace();
        Ok(())
    }

    /// Empties the list and opens it, keeping its memory. Work that is running goes on undisturbed.
    #[doc(alias = "Reset")]
    pub fn reset(&mut self) {
        if self.is_closed() {
            if self.kind.closed.as_ref().is_some_and(|closed| Arc::strong_count(closed) > 1) {
                // A lost device is reported by the next call that needs it.
                let _ = self.device.poll();
            }
            match self.kind.closed.as_mut().and_then(Arc::get_mut) {
                Some(closed) => self.translator.swap_recording(&mut closed.recording),
                None => {
                    self.kind.closed = None;
                    let mut spare = lock(&self.kind.spares).pop().unwrap_or_default();
                    self.translator.swap_recording(&mut spare);
                }
            }
        }
        self.translator.reset();
    }

    /// Whether it has been closed and not reset.
    pub fn is_closed(&self) -> bool {
        matches!(self.translator.status(), Status::Closed)
    }

    pub(super) fn closed(&self) -> Result<&Arc<ClosedList>> {
        match (self.translator.status(), &self.kind.closed) {
            (Status::Closed, Some(closed)) => Ok(closed),
            (Status::Failed(error), _) => Err(error.clone()),
            _ => Err(Error::ListOpen),
        }
    }
}
