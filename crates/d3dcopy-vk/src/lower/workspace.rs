//! The memory that only an open list needs. Lists share it, so that the next one to record finds it in the CPU's cache.

use std::sync::Mutex;

use crate::batch::Batch;
use crate::driver::lock;
use crate::emit::EmitterMemory;
use crate::track::TrackerMemory;

#[derive(Default)]
pub(super) struct Workspace {
    pub batch: Batch,
    pub tracker: TrackerMemory,
    pub emitter: EmitterMemory,
}

/// Those of a device's closed lists. The last one in is the first one out.
#[derive(Default)]
pub(crate) struct Workspaces(#[expect(clippy::vec_box, reason = "a list keeps the box")] Mutex<Vec<Box<Workspace>>>);

impl Workspaces {
    pub(super) fn put(&self, workspace: Box<Workspace>) {
        lock(&self.0).push(workspace);
    }

    pub(super) fn take(&self) -> Box<Workspace> {
        lock(&self.0).pop().unwrap_or_default()
    }

    /// A closed list has gone, so one fewer is needed.
    pub fn drop_one(&self) {
        let _dropped_after_the_lock = lock(&self.0).pop();
    }
}
