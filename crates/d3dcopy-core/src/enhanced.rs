//! Enhanced barriers: their vocabulary, and which syncs, accesses and layouts go together.

use std::ops::Range;

use crate::{ListType, ResourceDesc, ResourceFlags, ResourceStates as States, Split};

bitflags::bitflags! {
    /// The work that one side of a barrier speaks of. Empty means none.
    #[doc(alias = "D3D12_BARRIER_SYNC")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct BarrierSync: u32 {
        /// All work.
        const ALL = 0x1;
        /// Every stage of a draw.
        const DRAW = 0x2;
        /// Reading indices.
        const INDEX_INPUT = 0x4;
        /// The shaders before the rasteriser.
        const VERTEX_SHADING = 0x8;
        /// The pixel shader.
        const PIXEL_SHADING = 0x10;
        /// Depth and stencil tests and clears.
        const DEPTH_STENCIL = 0x20;
        /// Render-target writes and clears.
        const RENDER_TARGET = 0x40;
        /// Compute shaders.
        const COMPUTE_SHADING = 0x80;
        /// Copies.
        const COPY = 0x200;
        /// Resolves.
        const RESOLVE = 0x400;
        /// Reading indirect arguments or a predicate.
        const EXECUTE_INDIRECT = 0x800;
        /// Every shader.
        const ALL_SHADING = 0x1000;
        /// Every shader but the pixel shader.
        const NON_PIXEL_SHADING = 0x2000;
        /// Clears of unordered-access views.
        const CLEAR_UNORDERED_ACCESS_VIEW = 0x8000;
        /// The other half of a split barrier.
        const SPLIT = 0x8000_0000;
    }

    /// The accesses that one side of a barrier speaks of. Empty means any that the layout allows.
    #[doc(alias = "D3D12_BARRIER_ACCESS")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct BarrierAccess: u32 {
        /// Reading vertices.
        const VERTEX_BUFFER = 0x1;
        /// Reading constants.
        const CONSTANT_BUFFER = 0x2;
        /// Reading indices.
        const INDEX_BUFFER = 0x4;
        /// Writing a render target.
        const RENDER_TARGET = 0x8;
        /// Reading and writing in shaders.
        const UNORDERED_ACCESS = 0x10;
        /// Writing depth and stencil.
        const DEPTH_STENCIL_WRITE = 0x20;
        /// Testing depth and stencil.
        const DEPTH_STENCIL_READ = 0x40;
        /// Reading in shaders.
        const SHADER_RESOURCE = 0x80;
        /// Writing stream output.
        const STREAM_OUTPUT = 0x100;
        /// Reading indirect arguments or a predicate.
        const INDIRECT_ARGUMENT = 0x200;
        /// Being written by a copy.
        const COPY_DEST = 0x400;
        /// Being read by a copy.
        const COPY_SOURCE = 0x800;
        /// Being written by a resolve.
        const RESOLVE_DEST = 0x1000;
        /// Being read by a resolve.
        const RESOLVE_SOURCE = 0x2000;
        /// None at all.
        const NO_ACCESS = 0x8000_0000;
    }
}
display_flags!(BarrierSync, "NONE");
display_flags!(BarrierAccess, "COMMON");

impl BarrierSync {
    /// No work.
    pub const NONE: Self = Self::empty();

    const SHADING: Self = Self::VERTEX_SHADING
        .union(Self::PIXEL_SHADING)
        .union(Self::COMPUTE_SHADING)
        .union(Self::ALL_SHADING)
        .union(Self::NON_PIXEL_SHADING)
        .union(Self::DRAW);

    pub(crate) fn allowed_on(list: ListType) -> Self {
        let copy = Self::ALL | Self::COPY | Self::SPLIT;
        let shaders = Self::COMPUTE_SHADING | Self::ALL_SHADING | Self::NON_PIXEL_SHADING;
        match list {
            ListType::Direct => Self::all(),
            ListType::Compute => copy | shaders | Self::EXECUTE_INDIRECT | Self::CLEAR_UNORDERED_ACCESS_VIEW,
            ListType::Copy => copy,
        }
    }
}

/// Each access, with the legacy states that mean the same and the work that can make it.
const ACCESSES: [(BarrierAccess, States, BarrierSync); 14] = {
    use {BarrierAccess as A, BarrierSync as S};
    let vertices = S::SHADING.difference(S::PIXEL_SHADING).difference(S::COMPUTE_SHADING);
    [
        (A::VERTEX_BUFFER, States::VERTEX_AND_CONSTANT_BUFFER, vertices),
        (A::CONSTANT_BUFFER, States::VERTEX_AND_CONSTANT_BUFFER, S::SHADING),
        (A::INDEX_BUFFER, States::INDEX_BUFFER, S::INDEX_INPUT.union(S::DRAW)),
        (A::RENDER_TARGET, States::RENDER_TARGET, S::RENDER_TARGET.union(S::DRAW)),
        (A::UNORDERED_ACCESS, States::UNORDERED_ACCESS, S::SHADING.union(S::CLEAR_UNORDERED_ACCESS_VIEW)),
        (A::DEPTH_STENCIL_WRITE, States::DEPTH_WRITE, S::DEPTH_STENCIL.union(S::DRAW)),
        (A::DEPTH_STENCIL_READ, States::DEPTH_READ, S::DEPTH_STENCIL.union(S::DRAW)),
        (A::SHADER_RESOURCE, States::ALL_SHADER_RESOURCE, S::SHADING),
        (A::STREAM_OUTPUT, States::STREAM_OUT, vertices),
        (A::INDIRECT_ARGUMENT, States::INDIRECT_ARGUMENT, S::EXECUTE_INDIRECT),
        (A::COPY_DEST, States::COPY_DEST, S::COPY),
        (A::COPY_SOURCE, States::COPY_SOURCE, S::COPY),
        (A::RESOLVE_DEST, States::RESOLVE_DEST, S::RESOLVE),
        (A::RESOLVE_SOURCE, States::RESOLVE_SOURCE, S::RESOLVE),
    ]
};

impl BarrierAccess {
    /// Any access that the layout allows.
    pub const COMMON: Self = Self::empty();

    fn rows(self) -> impl Iterator<Item = (BarrierAccess, States, BarrierSync)> {
        ACCESSES.into_iter().filter(move |row| self.contains(row.0))
    }

    /// The legacy states that mean the same accesses.
    pub fn states(self) -> States {
        self.rows().map(|row| row.1).collect()
    }
}

/// One side of an enhanced barrier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct BarrierScope {
    /// The work.
    pub sync: BarrierSync,
    /// Its accesses.
    pub access: BarrierAccess,
}

impl BarrierScope {
    /// No work and no access.
    pub const NONE: Self = Self::new(BarrierSync::NONE, BarrierAccess::NO_ACCESS);

    /// These accesses by this work.
    pub const fn new(sync: BarrierSync, access: BarrierAccess) -> Self {
        Self { sync, access }
    }

    /// Whether the work can make each of the accesses.
    pub(crate) fn is_consistent(self) -> bool {
        let Self { sync, access } = self;
        if !BarrierSync::all().contains(sync) || !BarrierAccess::all().contains(access) {
            false
        } else if access.contains(BarrierAccess::NO_ACCESS) || sync.is_empty() {
            access == BarrierAccess::NO_ACCESS
        } else if sync.contains(BarrierSync::SPLIT) {
            sync == BarrierSync::SPLIT
        } else {
            sync.contains(BarrierSync::ALL) || access.rows().all(|row| sync.intersects(row.2))
        }
    }

    /// The half of a split that a barrier between these sides is.
    #[doc(hidden)]
    pub fn split(before: Self, after: Self) -> Split {
        match (before.sync == BarrierSync::SPLIT, after.sync == BarrierSync::SPLIT) {
            (true, _) => Split::End,
            (false, true) => Split::Begin,
            (false, false) => Split::Whole,
        }
    }
}

macro_rules! layouts {
    ($($name:ident = $number:literal, $states:expr, $only:expr;)*) => {
        /// How a texture's subresource is laid out for use.
        #[doc(alias = "D3D12_BARRIER_LAYOUT")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum BarrierLayout {
            $(#[doc = concat!("D3D12's layout ", $number, ".")] $name,)*
        }

        impl BarrierLayout {
            /// Every layout.
            pub const ALL: &'static [Self] = &[$(Self::$name),*];

            /// The layout with this D3D12 number.
            pub fn from_number(number: u32) -> Option<Self> {
                match number {
                    $($number => Some(Self::$name),)*
                    _ => None,
                }
            }

            #[doc(hidden)]
            pub fn number(self) -> u32 {
                match self {
                    $(Self::$name => $number,)*
                }
            }

            /// The legacy states that allow the same uses.
            pub fn states(self) -> States {
                match self {
                    $(Self::$name => $states,)*
                }
            }

            fn only_list(self) -> Option<ListType> {
                use ListType::{Compute, Direct};
                match self {
                    $(Self::$name => $only,)*
                }
            }
        }
    };
}

const READ: States = States::ALL_SHADER_RESOURCE.union(States::COPY_SOURCE);

layouts! {
    Undefined = 0xffff_ffff, States::COMMON, None;
    Common = 0, States::COMMON, None;
    GenericRead = 1, READ, None;
    RenderTarget = 2, States::RENDER_TARGET, Some(Direct);
    UnorderedAccess = 3, States::UNORDERED_ACCESS, None;
    DepthStencilWrite = 4, States::DEPTH_WRITE, Some(Direct);
    DepthStencilRead = 5, States::DEPTH_READ, Some(Direct);
    ShaderResource = 6, States::ALL_SHADER_RESOURCE, None;
    CopySource = 7, States::COPY_SOURCE, None;
    CopyDest = 8, States::COPY_DEST, None;
    ResolveSource = 9, States::RESOLVE_SOURCE, Some(Direct);
    ResolveDest = 10, States::RESOLVE_DEST, Some(Direct);
    DirectQueueCommon = 18, States::COMMON, Some(Direct);
    DirectQueueGenericRead = 19, READ | States::DEPTH_READ | States::RESOLVE_SOURCE, Some(Direct);
    DirectQueueUnorderedAccess = 20, States::UNORDERED_ACCESS, Some(Direct);
    DirectQueueShaderResource = 21, States::ALL_SHADER_RESOURCE, Some(Direct);
    DirectQueueCopySource = 22, States::COPY_SOURCE, Some(Direct);
    DirectQueueCopyDest = 23, States::COPY_DEST, Some(Direct);
    ComputeQueueCommon = 24, States::COMMON, Some(Compute);
    ComputeQueueGenericRead = 25, READ, Some(Compute);
    ComputeQueueUnorderedAccess = 26, States::UNORDERED_ACCESS, Some(Compute);
    ComputeQueueShaderResource = 27, States::ALL_SHADER_RESOURCE, Some(Compute);
    ComputeQueueCopySource = 28, States::COPY_SOURCE, Some(Compute);
    ComputeQueueCopyDest = 29, States::COPY_DEST, Some(Compute);
}

impl BarrierLayout {
    /// Whether a list of this type may name it.
    pub fn is_allowed_on(self, list: ListType) -> bool {
        match list {
            ListType::Copy => matches!(self, Self::Common | Self::Undefined),
            _ => self.only_list().is_none_or(|only| only == list),
        }
    }

    /// Whether a texture of this description can be in it.
    #[doc(hidden)]
    pub fn suits(self, desc: &ResourceDesc) -> bool {
        if desc.flags.contains(ResourceFlags::ALLOW_SIMULTANEOUS_ACCESS) {
            return matches!(self, Self::Common | Self::Undefined);
        }
        self.states().contains(READ) || self.states().suits(desc.flags)
    }

    /// What the common layout of one type of queue allows beyond `Common`.
    #[inline]
    pub(crate) fn queue_common_states(self) -> States {
        match self {
            Self::DirectQueueCommon | Self::ComputeQueueCommon => States::UNORDERED_ACCESS,
            _ => States::empty(),
        }
    }

    /// Whether a texture in it can have these accesses.
    pub(crate) fn allows(self, access: BarrierAccess, desc: &ResourceDesc) -> bool {
        let common = READ | States::COPY_DEST;
        let allowed = match self {
            Self::Undefined => return access == BarrierAccess::NO_ACCESS,
            _ if desc.flags.contains(ResourceFlags::ALLOW_SIMULTANEOUS_ACCESS) => {
                !(States::DEPTH_READ | States::DEPTH_WRITE)
            }
            Self::Common | Self::DirectQueueCommon | Self::ComputeQueueCommon => common | self.queue_common_states(),
            Self::DepthStencilWrite => States::DEPTH_WRITE | States::DEPTH_READ,
            _ => self.states(),
        };
        allowed.contains(access.states())
    }
}

/// The subresources that a texture barrier applies to.
#[doc(alias = "D3D12_BARRIER_SUBRESOURCE_RANGE")]
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SubresourceRange {
    /// Every one.
    All,
    /// The one with this index.
    Index(u32),
    /// These mips of these array slices of these planes.
    Span {
        /// Mip levels.
        mips: Range<u32>,
        /// Array slices.
        slices: Range<u32>,
        /// Planes.
        planes: Range<u32>,
    },
}

impl SubresourceRange {
    /// Its subresource indices, or `None` if it reaches outside the resource.
    pub fn indices(&self, desc: &ResourceDesc) -> Option<impl Iterator<Item = u32> + use<>> {
        let (mip_count, array_size, plane_count) = (desc.mip_count(), desc.array_size(), desc.format.plane_count());
        let (mips, slices, planes) = match self.clone() {
            Self::All => (0..mip_count, 0..array_size, 0..plane_count),
            Self::Index(index) => {
                let one = desc.subresource(index)?;
                (one.mip..one.mip + 1, one.slice..one.slice + 1, one.plane..one.plane + 1)
            }
            Self::Span { mips, slices, planes } => (mips, slices, planes),
        };
        let inside = mips.end <= mip_count && slices.end <= array_size && planes.end <= plane_count;
        let chains = planes.flat_map(move |plane| slices.clone().map(move |slice| slice + plane * array_size));
        inside.then(|| {
            chains
                .flat_map(move |chain| mips.clone().map(move |mip| chain.saturating_mul(mip_count).saturating_add(mip)))
        })
    }
}

/// An enhanced barrier on resources of type `R`.
#[doc(alias = "D3D12_BARRIER_GROUP")]
#[derive(Debug)]
#[non_exhaustive]
pub enum EnhancedBarrier<'a, R> {
    /// Orders accesses to all memory.
    Global {
        /// What comes before.
        before: BarrierScope,
        /// What comes after.
        after: BarrierScope,
    },
    /// Orders accesses to a whole buffer.
    Buffer {
        /// The buffer.
        resource: &'a R,
        /// What comes before.
        before: BarrierScope,
        /// What comes after.
        after: BarrierScope,
    },
    /// Orders accesses to subresources, and changes their layout.
    Texture {
        /// The texture.
        resource: &'a R,
        /// Its subresources.
        range: SubresourceRange,
        /// What comes before.
        before: BarrierScope,
        /// What comes after.
        after: BarrierScope,
        /// The layout that they are in; `Undefined` for any.
        layout_before: BarrierLayout,
        /// The layout that they go to. With `Undefined` on both sides they keep the one that they have.
        layout_after: BarrierLayout,
        /// Drops their contents, which initialises an aliased texture. It needs `layout_before` to be `Undefined`.
        discard: bool,
    },
}
