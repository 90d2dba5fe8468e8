//! The order of a device's work, the states that it leaves, and its submission.
//!
//! Each Vulkan queue is a *lane* with a timeline semaphore, and a *clock* has one value for each lane. A submission waits
//! for its D3D queue's clock (`tracks`), for earlier work on the same memory (`memory_order`), and for the host's work on
//! its resources (`host`).
//!
//! A fence is a number on the CPU, and a signal is "this value, once the lanes reach this clock". A queue whose wait is
//! not yet sure to be met holds its later work back on the CPU, and whoever makes it sure submits that work. So a wait
//! may come before its signal on one `VkQueue`, fences may go backwards, and no thread is needed.

mod execute;
mod fence;
mod host;
mod lanes;
mod memory_order;
mod order;
#[cfg(feature = "present")]
mod present;
mod remap;
mod replay;
mod scheduler;
mod tracks;
mod zeroing;

pub(crate) use execute::{ClosedList, SpareRecordings};
pub(crate) use fence::{FenceState, FenceValue};
pub(crate) use host::HostWork;
pub(crate) use lanes::MOST_LANES;
pub(crate) use order::{Operation, QueueId};
#[cfg(feature = "present")]
pub(crate) use present::{Present, Turn};
pub(crate) use remap::Remapping;
pub(crate) use scheduler::Scheduler;
