//! Direct3D 11's vocabulary, and the rules of its resource descriptions. `d3dcopy-d3d11` runs its calls.

mod desc;
mod desc_rules;
pub(crate) mod packing;

use std::fmt;

pub use desc::Desc;

/// What a device may do. Levels are ordered.
#[doc(alias = "D3D_FEATURE_LEVEL")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum FeatureLevel {
    /// 9_1.
    L9_1 = 0x9100,
    /// 9_2.
    L9_2 = 0x9200,
    /// 9_3.
    L9_3 = 0x9300,
    /// 10_0.
    L10_0 = 0xa000,
    /// 10_1.
    L10_1 = 0xa100,
    /// 11_0.
    L11_0 = 0xb000,
    /// 11_1.
    #[default]
    L11_1 = 0xb100,
}

impl FeatureLevel {
    /// Every level, from the lowest.
    pub const ALL: &'static [FeatureLevel] =
        &[Self::L9_1, Self::L9_2, Self::L9_3, Self::L10_0, Self::L10_1, Self::L11_0, Self::L11_1];
}

/// As D3D spells it: `10_1`.
impl fmt::Display for FeatureLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = *self as u32;
        write!(f, "{}_{}", number >> 12, number >> 8 & 0xf)
    }
}

/// Parses `10_1` or `10.1`, with or without `D3D_FEATURE_LEVEL_`.
impl std::str::FromStr for FeatureLevel {
    type Err = crate::UnknownName;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let bare = crate::format::bare_name(name, "D3D_FEATURE_LEVEL_").replace('.', "_");
        let found = Self::ALL.iter().find(|level| level.to_string() == bare);
        found.copied().ok_or_else(|| crate::UnknownName::new("feature level", name))
    }
}

/// Who reads and writes a resource.
#[doc(alias = "D3D11_USAGE")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Usage {
    /// The device reads and writes it.
    #[default]
    Default,
    /// It keeps its initial data.
    Immutable,
    /// The CPU writes it often, and the device reads it.
    Dynamic,
    /// It carries copies to and from the CPU.
    Staging,
}

bitflags::bitflags! {
    /// What a resource may be bound as.
    #[doc(alias = "D3D11_BIND_FLAG")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct BindFlags: u32 {
        /// Vertices.
        const VERTEX_BUFFER = 0x1;
        /// Indices.
        const INDEX_BUFFER = 0x2;
        /// Shader constants.
        const CONSTANT_BUFFER = 0x4;
        /// Shaders read it.
        const SHADER_RESOURCE = 0x8;
        /// Stream output writes it.
        const STREAM_OUTPUT = 0x10;
        /// A render target.
        const RENDER_TARGET = 0x20;
        /// A depth-stencil buffer.
        const DEPTH_STENCIL = 0x40;
        /// Shaders write it.
        const UNORDERED_ACCESS = 0x80;
        /// A video decoder writes it.
        const DECODER = 0x200;
        /// A video encoder reads it.
        const VIDEO_ENCODER = 0x400;
    }

    /// The misc flags that do not change a copy. A cube and a structured buffer are fields of [`Desc`].
    #[doc(alias = "D3D11_RESOURCE_MISC_FLAG")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct MiscFlags: u32 {
        /// The host may filter its mips from the first.
        const GENERATE_MIPS = 0x1;
        /// It is described as shared. No handle to it can be made.
        const SHARED = 0x2;
        /// It may hold the arguments of indirect draws.
        const DRAWINDIRECT_ARGS = 0x10;
        /// It may have raw views.
        const BUFFER_ALLOW_RAW_VIEWS = 0x20;
        /// It may have a least level of detail.
        const RESOURCE_CLAMP = 0x80;
        /// It is described as shared under a keyed mutex.
        const SHARED_KEYEDMUTEX = 0x100;
        /// GDI may draw to it.
        const GDI_COMPATIBLE = 0x200;
        /// It is described as shared through an NT handle.
        const SHARED_NTHANDLE = 0x800;
    }

    /// What a map may do to a resource.
    #[doc(alias = "D3D11_CPU_ACCESS_FLAG")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct CpuAccess: u32 {
        /// Write it.
        const WRITE = 0x10000;
        /// Read it.
        const READ = 0x20000;
    }

    /// What the caller of a copy or an update promises. Neither flag changes the result here.
    #[doc(alias = "D3D11_COPY_FLAGS")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct CopyFlags: u32 {
        /// No earlier work uses the bytes that are written.
        const NO_OVERWRITE = 0x1;
        /// The rest of the destination is not needed. It is kept, because programs rely on that.
        const DISCARD = 0x2;
    }

    /// Options of a map.
    #[doc(alias = "D3D11_MAP_FLAG")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct MapFlags: u32 {
        /// Fail where the map would have to wait.
        const DO_NOT_WAIT = 0x100000;
    }
}
display_flags!(BindFlags, "NONE");
display_flags!(MiscFlags, "NONE");
display_flags!(CpuAccess, "NONE");

/// What a map is for, and so what it waits for.
#[doc(alias = "D3D11_MAP")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MapType {
    /// Reading. It waits for earlier writes.
    Read,
    /// Writing, over the old contents. It waits for earlier reads and writes.
    Write,
    /// Both. It waits for earlier reads and writes.
    ReadWrite,
    /// Writing a dynamic resource anew. Earlier calls keep the old contents, and the new ones are undefined.
    WriteDiscard,
    /// Writing bytes of a dynamic buffer that no earlier call uses. It does not wait.
    WriteNoOverwrite,
}
