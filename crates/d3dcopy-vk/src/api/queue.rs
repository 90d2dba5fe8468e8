//! Queues.

use ash::vk;
use d3dcopy_core::ListType;

use super::{CommandList, Device, Fence};
use crate::driver::{Error, Result};
use crate::queue::{FenceValue, Operation, QueueId};

/// Runs lists, signals and waits, in order. Clones are the same queue.
///
/// Where the device has several Vulkan queues, it runs beside other queues. Its work then waits only for its own earlier
/// work, for its fences, and for earlier work on the same memory.
#[doc(alias = "ID3D12CommandQueue")]
#[derive(Clone, Debug)]
pub struct Queue {
    device: Device,
    pub(super) id: QueueId,
}

impl Device {
    /// A queue for lists of one type. There can be any number of them.
    #[doc(alias = "CreateCommandQueue")]
    pub fn create_queue(&self, list_type: ListType) -> Queue {
        Queue { device: self.clone(), id: self.scheduler().lock().new_queue(list_type) }
    }
}

impl Queue {
    /// Its device.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// The type of list that it runs.
    pub fn list_type(&self) -> ListType {
        self.id.list_type
    }

    /// Starts closed lists, in order, and returns without waiting. States decay after the last.
    ///
    /// In `Strict`, a list that finds a resource in the wrong state is refused, and none of the lists runs. If the queue
    /// is held back by a wait, that is found out later, and goes only to the finding callback.
    #[doc(alias = "ExecuteCommandLists")]
    pub fn execute(&self, lists: &[&CommandList]) -> Result<()> {
        for list in lists {
            if list.device != self.device {
                return Err(Error::ForeignObject);
            }
            if list.list_type() != self.list_type() {
                return Err(Error::WrongListType { queue: self.list_type(), list: list.list_type() });
            }
        }
        match lists {
            [list] => self.device.scheduler().lock().execute_on(self.id, std::slice::from_ref(list.closed()?)),
            _ => {
                let lists = lists.iter().map(|list| list.closed().cloned()).collect::<Result<Vec<_>>>()?;
                self.device.scheduler().lock().execute_on(self.id, &lists)
            }
        }
    }

    /// Sets the fence to `value`, which may be lower than it is, when the queue's earlier work has finished.
    #[doc(alias = "Signal")]
    pub fn signal(&self, fence: &Fence, value: u64) -> Result<()> {
        let signal = Operation::Signal(self.own(fence)?.clone(), value);
        self.device.scheduler().lock().enqueue(self.id, signal)
    }

    /// Holds the queue's later work back until the fence is at least `value`. The signal may come afterwards.
    ///
    /// It is enough that the fence has the value at any moment from now on, even while an earlier wait holds the queue.
    /// Only the queue's own earlier signals of this fence always come first.
    #[doc(alias = "Wait")]
    pub fn wait(&self, fence: &Fence, value: u64) -> Result<()> {
        let fence = self.own(fence)?;
        self.device.scheduler().lock().wait_on(self.id, fence, value)
    }

    /// Holds the queue's later work back, on the device, until a semaphore of the host's is signalled. A timeline
    /// semaphore must reach `value`; a binary one ignores it.
    ///
    /// The wait holds all later work on this queue's `VkQueue`, which on some devices is the only one.
    ///
    /// # Safety
    /// - The semaphore is one of this device, and lives until a later signal of this queue has taken effect.
    /// - Its signal has been submitted. Only a timeline's may come later, from the CPU or from a `VkQueue` that this
    ///   device was not given, and then no present may follow the wait before it has.
    pub unsafe fn wait_for_semaphore(&self, semaphore: vk::Semaphore, value: u64) -> Result<()> {
        self.device.scheduler().lock().enqueue(self.id, Operation::WaitForSemaphore(semaphore, value))
    }

    /// Timeline semaphores, and the values that they have once this queue's work so far has finished. Work that is held
    /// back does not count.
    ///
    /// Unlike [`Device::last_submission`], it leaves other queues' work out. The host must not signal the semaphores.
    pub fn last_submission(&self) -> Vec<(vk::Semaphore, u64)> {
        self.device.scheduler().last_submission_of(self.id)
    }

    /// Whether a wait that is not yet met holds its work back. Not part of the public API.
    #[doc(hidden)]
    pub fn is_held_back(&self) -> bool {
        self.device.scheduler().lock().is_held_back(self.id)
    }

    fn own<'a>(&self, fence: &'a Fence) -> Result<&'a FenceValue> {
        if fence.0.device == self.device { Ok(&fence.0.value) } else { Err(Error::ForeignObject) }
    }

    /// Blocks until all that the queue has been given has finished, held-back work included.
    pub fn wait_idle(&self) -> Result<()> {
        let fence = self.device.create_fence(0);
        self.signal(&fence, 1)?;
        fence.wait(1)
    }
}
