//! Legacy resource states, and the kinds of command list that may name them.

use std::str::FromStr;

use crate::format::bare_name;
use crate::{BarrierLayout, ResourceFlags, UnknownName};

bitflags::bitflags! {
    /// What a subresource is ready for: one write state, or any read states.
    #[doc(alias = "D3D12_RESOURCE_STATES")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ResourceStates: u32 {
        /// The read states of an upload heap.
        const GENERIC_READ = 0xac3;
        /// Read as vertices or constants.
        const VERTEX_AND_CONSTANT_BUFFER = 0x1;
        /// Read as indices.
        const INDEX_BUFFER = 0x2;
        /// Written as a render target.
        const RENDER_TARGET = 0x4;
        /// Read and written by shaders.
        const UNORDERED_ACCESS = 0x8;
        /// Written by depth and stencil tests.
        const DEPTH_WRITE = 0x10;
        /// Read by depth and stencil tests.
        const DEPTH_READ = 0x20;
        /// Read by shaders other than the pixel shader.
        const NON_PIXEL_SHADER_RESOURCE = 0x40;
        /// Read by the pixel shader.
        const PIXEL_SHADER_RESOURCE = 0x80;
        /// Written by stream output.
        const STREAM_OUT = 0x100;
        /// Read as indirect arguments or a predicate.
        const INDIRECT_ARGUMENT = 0x200;
        /// Written by copies.
        const COPY_DEST = 0x400;
        /// Read by copies.
        const COPY_SOURCE = 0x800;
        /// Written by resolves.
        const RESOLVE_DEST = 0x1000;
        /// Read by resolves.
        const RESOLVE_SOURCE = 0x2000;
        /// Read by any shader.
        const ALL_SHADER_RESOURCE = 0xc0;
    }
}
display_flags!(ResourceStates, "COMMON");

impl ResourceStates {
    /// The state that a first use promotes from.
    pub const COMMON: Self = Self::empty();
    /// The state of a back buffer when it is presented: the same as `COMMON`.
    pub const PRESENT: Self = Self::empty();

    const WRITES: Self = Self::RENDER_TARGET
        .union(Self::UNORDERED_ACCESS)
        .union(Self::DEPTH_WRITE)
        .union(Self::STREAM_OUT)
        .union(Self::COPY_DEST)
        .union(Self::RESOLVE_DEST);

    /// Whether it holds a write state.
    #[inline]
    pub const fn is_write(self) -> bool {
        self.intersects(Self::WRITES)
    }

    /// Whether it is one write state alone, or only read states.
    #[inline]
    pub const fn is_valid(self) -> bool {
        Self::all().contains(self) && (!self.is_write() || self.bits() & (self.bits() - 1) == 0)
    }

    /// Whether a resource with these flags can be in it.
    #[inline]
    #[doc(hidden)]
    pub fn suits(self, flags: ResourceFlags) -> bool {
        let mut barred = Self::empty();
        barred.set(Self::RENDER_TARGET, !flags.contains(ResourceFlags::ALLOW_RENDER_TARGET));
        barred.set(Self::UNORDERED_ACCESS, !flags.contains(ResourceFlags::ALLOW_UNORDERED_ACCESS));
        barred.set(Self::DEPTH_READ | Self::DEPTH_WRITE, !flags.contains(ResourceFlags::ALLOW_DEPTH_STENCIL));
        barred.set(Self::ALL_SHADER_RESOURCE, flags.contains(ResourceFlags::DENY_SHADER_RESOURCE));
        !self.intersects(barred)
    }
}

/// Parses names joined by `|`, in any letter case, with or without `D3D12_RESOURCE_STATE_`.
impl FromStr for ResourceStates {
    type Err = UnknownName;

    fn from_str(names: &str) -> Result<Self, UnknownName> {
        let parse = |name: &str| match bare_name(name, "D3D12_RESOURCE_STATE_").as_str() {
            "COMMON" | "PRESENT" => Ok(Self::COMMON),
            "PREDICATION" => Ok(Self::INDIRECT_ARGUMENT),
            bare => Self::from_name(bare).ok_or_else(|| UnknownName::new("resource state", name)),
        };
        names.split('|').map(parse).collect()
    }
}

/// The state that a resource is created or imported in, in either barrier model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum InitialState {
    /// A legacy state.
    Legacy(ResourceStates),
    /// An enhanced layout; `Undefined` for a buffer.
    Enhanced(BarrierLayout),
}

impl From<ResourceStates> for InitialState {
    fn from(states: ResourceStates) -> Self {
        Self::Legacy(states)
    }
}

impl From<BarrierLayout> for InitialState {
    fn from(layout: BarrierLayout) -> Self {
        Self::Enhanced(layout)
    }
}

/// The kind of a command list, and of the queues that run it.
#[doc(alias = "D3D12_COMMAND_LIST_TYPE")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ListType {
    /// Everything.
    Direct,
    /// Copies, barriers and discards.
    Compute,
    /// Copies and barriers.
    Copy,
}

impl ListType {
    /// The states that its barriers may name.
    #[inline]
    pub fn allowed_states(self) -> ResourceStates {
        let copies = ResourceStates::COPY_SOURCE | ResourceStates::COPY_DEST;
        match self {
            Self::Direct => ResourceStates::all(),
            Self::Compute => {
                copies
                    | ResourceStates::VERTEX_AND_CONSTANT_BUFFER
                    | ResourceStates::UNORDERED_ACCESS
                    | ResourceStates::NON_PIXEL_SHADER_RESOURCE
                    | ResourceStates::INDIRECT_ARGUMENT
            }
            Self::Copy => copies,
        }
    }
}
