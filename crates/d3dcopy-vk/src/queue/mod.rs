//! The order of a device's work, the states that it leaves, and its submission.
//!
//! All of a device's submissions form one sequence on one timeline semaphore, whichever Vulkan queue each goes to. A
//! fence is a number on the CPU, and a signal is "this value, once the timeline reaches here". A queue whose wait is
//! not yet sure to be met holds its later work back on the CPU, and whoever makes it sure submits that work. So a wait
//! may come before its signal on one `VkQueue`, fences may go backwards, and no thread is needed.

mod execute;
mod fence;
mod order;
#[cfg(feature = "present")]
mod present;
mod replay;
mod scheduler;
mod zeroing;

pub(crate) use execute::{ClosedList, SpareRecordings};
pub(crate) use fence::{FenceState, FenceValue};
pub(crate) use order::{Operation, QueueId};
#[cfg(feature = "present")]
pub(crate) use present::Turn;
pub(crate) use scheduler::Scheduler;
