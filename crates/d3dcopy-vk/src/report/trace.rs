//! A record of what calls became, for people and for tests.

use crate::driver::VulkanState;
use crate::route::Route;

/// What the calls of one recording became. See [`Commands::set_tracing`](crate::Commands::set_tracing).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// The route of each plan, in the order of the calls.
    pub routes: Vec<TracedRoute>,
    /// The Vulkan commands, in the order of the command buffer.
    pub commands: Vec<TracedCommand>,
}

/// The route that one plan of a call took.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TracedRoute {
    /// The call's index in its list.
    pub call: u64,
    /// The route.
    pub route: Route,
    /// Why that one.
    pub reason: &'static str,
}

/// One Vulkan command.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TracedCommand {
    /// Its name, such as `vkCmdCopyImage2`.
    pub name: &'static str,
    /// The indices of the calls that it serves.
    pub calls: Vec<u64>,
    /// How many regions a copy has.
    pub regions: usize,
    /// The dependencies of a `vkCmdPipelineBarrier2`.
    pub barriers: Vec<TracedBarrier>,
    /// Why a barrier is there; empty for other commands.
    pub reason: &'static str,
}

/// One dependency in a barrier command.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TracedBarrier {
    /// The image and the subresources whose layout changes; `None` for a barrier on all memory.
    pub image: Option<String>,
    /// The source scope and the old layout.
    pub before: VulkanState,
    /// The destination scope and the new layout.
    pub after: VulkanState,
}
