//! The public handles. Each checks that its arguments belong to its device, and hands the work down.

mod adopt;
mod commands;
mod device;
mod fence;
mod host_device;
mod interop;
mod list;
mod open;
mod options;
#[cfg(feature = "present")]
mod present;
mod queue;
mod recorder;
mod resources;
mod tiles;
mod transfer;
pub mod untracked;

pub use adopt::{Adoption, HostQueue};
pub use commands::Commands;
pub use device::{Device, QueueGuard, VulkanHandles};
pub use fence::Fence;
pub use list::{CommandList, Queued};
pub use open::adapters;
pub use options::{DeviceOptions, DeviceSelector};
#[cfg(feature = "present")]
pub use present::{Presentation, SwapChain, SwapChainDesc};
pub use queue::Queue;
pub use recorder::{Borrowed, Recorded, Recorder};
