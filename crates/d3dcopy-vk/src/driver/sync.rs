//! What D3D's states and enhanced barriers mean in Vulkan.

use std::ops::{BitOr, BitOrAssign};

use ash::vk::{self, AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stage};
use d3dcopy_core::{BarrierAccess, BarrierScope, BarrierSync, ResourceStates as States};

use super::QueueClass;

/// The layout, stages and accesses that a D3D state stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VulkanState {
    /// The layout of an image.
    pub layout: vk::ImageLayout,
    /// The stages that use the resource.
    pub stages: vk::PipelineStageFlags2,
    /// How they use it.
    pub access: vk::AccessFlags2,
}

impl VulkanState {
    /// What these states mean for an ordinary image. [`Resource::vulkan_state`](crate::Resource::vulkan_state) also
    /// knows the images that stay in `GENERAL`.
    pub fn of(states: States) -> Self {
        Scope::of(states).with_layout(layout_of(states))
    }
}

/// One side of a Vulkan dependency: some stages, and their accesses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Scope {
    pub stages: Stage,
    pub access: Access,
}

macro_rules! bits {
    ($type:ident: $($bit:ident)|+) => { $type::from_raw($($type::$bit.as_raw())|+) };
}

macro_rules! scope {
    ($($stage:ident)|+, $($access:ident)|+) => {
        Scope { stages: bits!(Stage: $($stage)|+), access: bits!(Access: $($access)|+) }
    };
}

/// Each state's layout and scope. Read states combine by joining their scopes; see `layout_of` for their layout.
#[rustfmt::skip]
const STATES: [(States, Layout, Scope); 14] = [
    (States::VERTEX_AND_CONSTANT_BUFFER, Layout::GENERAL,
        scope!(VERTEX_ATTRIBUTE_INPUT | PRE_RASTERIZATION_SHADERS | FRAGMENT_SHADER | COMPUTE_SHADER, VERTEX_ATTRIBUTE_READ | UNIFORM_READ)),
    (States::INDEX_BUFFER, Layout::GENERAL, scope!(INDEX_INPUT, INDEX_READ)),
    (States::RENDER_TARGET, Layout::COLOR_ATTACHMENT_OPTIMAL, Scope::COLOR_ATTACHMENT),
    (States::UNORDERED_ACCESS, Layout::GENERAL,
        scope!(PRE_RASTERIZATION_SHADERS | FRAGMENT_SHADER | COMPUTE_SHADER, SHADER_STORAGE_READ | SHADER_STORAGE_WRITE)),
    (States::DEPTH_WRITE, Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL, Scope::DEPTH_ATTACHMENT),
    (States::DEPTH_READ, Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
        scope!(EARLY_FRAGMENT_TESTS | LATE_FRAGMENT_TESTS, DEPTH_STENCIL_ATTACHMENT_READ)),
    (States::NON_PIXEL_SHADER_RESOURCE, Layout::SHADER_READ_ONLY_OPTIMAL, scope!(PRE_RASTERIZATION_SHADERS | COMPUTE_SHADER, SHADER_READ)),
    (States::PIXEL_SHADER_RESOURCE, Layout::SHADER_READ_ONLY_OPTIMAL, scope!(FRAGMENT_SHADER, SHADER_READ)),
    // The transform feedback stage may be named only where its extension is enabled.
    (States::STREAM_OUT, Layout::GENERAL, scope!(ALL_GRAPHICS, MEMORY_READ | MEMORY_WRITE)),
    (States::INDIRECT_ARGUMENT, Layout::GENERAL, scope!(DRAW_INDIRECT, INDIRECT_COMMAND_READ)),
    (States::COPY_DEST, Layout::TRANSFER_DST_OPTIMAL, Scope::COPY_WRITE),
    (States::COPY_SOURCE, Layout::TRANSFER_SRC_OPTIMAL, Scope::COPY_READ),
    (States::RESOLVE_DEST, Layout::TRANSFER_DST_OPTIMAL, Scope::RESOLVE_WRITE),
    (States::RESOLVE_SOURCE, Layout::TRANSFER_SRC_OPTIMAL, Scope::RESOLVE_READ),
];

const SYNCS: [(BarrierSync, Stage); 14] = [
    (BarrierSync::ALL, Stage::ALL_COMMANDS),
    (BarrierSync::DRAW, Stage::ALL_GRAPHICS),
    (BarrierSync::INDEX_INPUT, Stage::INDEX_INPUT),
    (BarrierSync::VERTEX_SHADING, bits!(Stage: VERTEX_ATTRIBUTE_INPUT | PRE_RASTERIZATION_SHADERS)),
    (BarrierSync::PIXEL_SHADING, Stage::FRAGMENT_SHADER),
    (BarrierSync::DEPTH_STENCIL, Scope::DEPTH_ATTACHMENT.stages),
    (BarrierSync::RENDER_TARGET, Stage::COLOR_ATTACHMENT_OUTPUT),
    (BarrierSync::COMPUTE_SHADING, Stage::COMPUTE_SHADER),
    (BarrierSync::COPY, Stage::COPY),
    (BarrierSync::RESOLVE, Stage::RESOLVE),
    (BarrierSync::EXECUTE_INDIRECT, Stage::DRAW_INDIRECT),
    (
        BarrierSync::ALL_SHADING,
        bits!(Stage: VERTEX_ATTRIBUTE_INPUT | PRE_RASTERIZATION_SHADERS | FRAGMENT_SHADER | COMPUTE_SHADER),
    ),
    (BarrierSync::NON_PIXEL_SHADING, bits!(Stage: VERTEX_ATTRIBUTE_INPUT | PRE_RASTERIZATION_SHADERS | COMPUTE_SHADER)),
    (BarrierSync::CLEAR_UNORDERED_ACCESS_VIEW, bits!(Stage: CLEAR | COMPUTE_SHADER)),
];

/// The rows of the states in `states`. The table is in the order of their bits.
fn rows(states: States) -> impl Iterator<Item = &'static (States, Layout, Scope)> {
    let mut bits = states.bits();
    std::iter::from_fn(move || {
        let row = STATES.get(bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(row)
    })
}

/// The layout that the states share; `GENERAL` for `COMMON` and for a mix that has none of its own.
pub(crate) fn layout_of(states: States) -> Layout {
    if states.contains(States::DEPTH_READ) && (States::DEPTH_READ | States::ALL_SHADER_RESOURCE).contains(states) {
        return Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL;
    }
    rows(states).map(|row| row.1).reduce(|a, b| if a == b { a } else { Layout::GENERAL }).unwrap_or(Layout::GENERAL)
}

impl Scope {
    pub const NONE: Self = scope!(NONE, NONE);
    pub const ALL: Self = scope!(ALL_COMMANDS, MEMORY_READ | MEMORY_WRITE);
    pub const ALL_AND_HOST: Self = scope!(ALL_COMMANDS | HOST, MEMORY_READ | MEMORY_WRITE | HOST_READ);
    pub const COPY_READ: Self = scope!(COPY, TRANSFER_READ);
    pub const COPY_WRITE: Self = scope!(COPY, TRANSFER_WRITE);
    pub const RESOLVE_READ: Self = scope!(RESOLVE, TRANSFER_READ);
    pub const RESOLVE_WRITE: Self = scope!(RESOLVE, TRANSFER_WRITE);
    /// Fills, clears and query results. Editions of the specification differ on whether a fill is a copy or a clear.
    pub const CLEAR_WRITE: Self = scope!(ALL_TRANSFER, TRANSFER_WRITE);
    pub const COMPUTE_SAMPLE: Self = scope!(COMPUTE_SHADER, SHADER_READ);
    pub const COMPUTE_READ: Self = scope!(COMPUTE_SHADER, SHADER_STORAGE_READ);
    pub const COMPUTE_WRITE: Self = scope!(COMPUTE_SHADER, SHADER_STORAGE_WRITE);
    /// All that a fallback does to memory of our own.
    pub const FALLBACKS: Self = scope!(
        ALL_TRANSFER | COMPUTE_SHADER | FRAGMENT_SHADER,
        TRANSFER_READ | TRANSFER_WRITE | SHADER_STORAGE_READ | SHADER_STORAGE_WRITE
    );
    pub const FRAGMENT_READ: Self = scope!(FRAGMENT_SHADER, SHADER_STORAGE_READ);
    pub const COLOR_ATTACHMENT: Self = scope!(COLOR_ATTACHMENT_OUTPUT, COLOR_ATTACHMENT_READ | COLOR_ATTACHMENT_WRITE);
    pub const DEPTH_ATTACHMENT: Self = scope!(
        EARLY_FRAGMENT_TESTS | LATE_FRAGMENT_TESTS,
        DEPTH_STENCIL_ATTACHMENT_READ | DEPTH_STENCIL_ATTACHMENT_WRITE
    );

    const WRITES: Access = bits!(Access: MEMORY_WRITE | TRANSFER_WRITE | SHADER_STORAGE_WRITE | COLOR_ATTACHMENT_WRITE | DEPTH_STENCIL_ATTACHMENT_WRITE);

    pub fn of(states: States) -> Self {
        rows(states).map(|row| row.2).reduce(BitOr::bitor).unwrap_or(Self::ALL)
    }

    /// One side of an enhanced barrier: the stages that both its sync and its accesses name.
    pub fn of_enhanced(BarrierScope { sync, access }: BarrierScope) -> Self {
        let named = SYNCS.iter().filter(|row| sync.contains(row.0)).fold(Stage::NONE, |stages, row| stages | row.1);
        let stages = if sync.contains(BarrierSync::SPLIT) { Stage::ALL_COMMANDS } else { named };
        if stages.is_empty() || access.contains(BarrierAccess::NO_ACCESS) {
            return Self { stages, access: Access::NONE };
        }
        let by_access = Self::of(access.states());
        if stages == Stage::ALL_COMMANDS {
            return by_access;
        }
        // The generic accesses are valid with any stage, and mean just what those stages can do.
        let writes = if by_access.writes() { Access::MEMORY_WRITE } else { Access::NONE };
        if stages == by_access.stages { by_access } else { Self { stages, access: Access::MEMORY_READ | writes } }
    }

    #[inline]
    pub fn is_none(self) -> bool {
        self.stages.is_empty()
    }

    #[inline]
    pub fn writes(self) -> bool {
        self.access.intersects(Self::WRITES)
    }

    #[inline]
    pub fn reads(self) -> bool {
        !Self::WRITES.contains(self.access)
    }

    /// Any access in the same stages. A layout transition counts as that.
    pub fn with_any_access(self) -> Self {
        Self { access: self.access | Self::ALL.access, ..self }
    }

    /// As a barrier's source, where only writes need to be made available.
    #[inline]
    pub fn as_source(self) -> Self {
        Self { stages: self.stages, access: self.access & Self::WRITES }
    }

    /// The same, or everything where a queue of this class lacks one of the stages
    /// (VUID-vkCmdPipelineBarrier2-srcStageMask-09673).
    pub fn on(self, class: QueueClass) -> Self {
        let transfer = bits!(Stage: ALL_COMMANDS | HOST | ALL_TRANSFER | COPY | CLEAR | RESOLVE);
        let supported = match class {
            QueueClass::Graphics => return self,
            QueueClass::Compute => transfer | Stage::COMPUTE_SHADER | Stage::DRAW_INDIRECT,
            QueueClass::Transfer => transfer,
        };
        match (supported.contains(self.stages), self.stages.contains(Stage::HOST)) {
            (true, _) => self,
            (false, true) => Self::ALL_AND_HOST,
            (false, false) => Self::ALL,
        }
    }

    pub fn with_layout(self, layout: Layout) -> VulkanState {
        VulkanState { layout, stages: self.stages, access: self.access }
    }
}

impl BitOr for Scope {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self { stages: self.stages | other.stages, access: self.access | other.access }
    }
}

impl BitOrAssign for Scope {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_in_the_order_of_the_state_bits() {
        for (bit, row) in STATES.iter().enumerate() {
            assert_eq!(row.0.bits(), 1 << bit);
        }
        assert_eq!(States::all().bits(), (1 << STATES.len()) - 1);
    }

    #[test]
    fn read_states_share_a_layout_only_where_one_suits_them_all() {
        for (states, layout) in [
            (States::COMMON, Layout::GENERAL),
            (States::ALL_SHADER_RESOURCE, Layout::SHADER_READ_ONLY_OPTIMAL),
            (States::DEPTH_READ | States::PIXEL_SHADER_RESOURCE, Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL),
            (States::COPY_SOURCE | States::RESOLVE_SOURCE, Layout::TRANSFER_SRC_OPTIMAL),
            (States::COPY_SOURCE | States::PIXEL_SHADER_RESOURCE, Layout::GENERAL),
            (States::DEPTH_READ | States::COPY_SOURCE, Layout::GENERAL),
        ] {
            assert_eq!(layout_of(states), layout, "{states}");
        }
    }

    #[test]
    fn a_stage_that_the_queue_lacks_widens_the_scope() {
        let pixel = Scope::of(States::PIXEL_SHADER_RESOURCE);
        assert_eq!(pixel.on(QueueClass::Graphics), pixel);
        assert_eq!(pixel.on(QueueClass::Compute), Scope::ALL);
        assert_eq!(Scope::COMPUTE_WRITE.on(QueueClass::Compute), Scope::COMPUTE_WRITE);
        assert_eq!(Scope::COMPUTE_WRITE.on(QueueClass::Transfer), Scope::ALL);
        assert_eq!(Scope::COPY_WRITE.on(QueueClass::Transfer), Scope::COPY_WRITE);
    }
}
