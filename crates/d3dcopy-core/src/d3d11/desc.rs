//! D3D11's description of a resource.

use super::{BindFlags, CpuAccess, MiscFlags, Usage};
use crate::{ResourceDesc, ResourceFlags};

const TEXTURECUBE: u32 = 0x4;
const BUFFER_STRUCTURED: u32 = 0x40;

/// The bind flags that D3D12 has resource flags for.
const SHARED_FLAGS: [(BindFlags, ResourceFlags); 3] = [
    (BindFlags::RENDER_TARGET, ResourceFlags::ALLOW_RENDER_TARGET),
    (BindFlags::DEPTH_STENCIL, ResourceFlags::ALLOW_DEPTH_STENCIL),
    (BindFlags::UNORDERED_ACCESS, ResourceFlags::ALLOW_UNORDERED_ACCESS),
];

/// The description of a D3D11 buffer or texture. Start from a constructor, then use the `with_` methods or the fields.
#[doc(alias = "D3D11_BUFFER_DESC", alias = "D3D11_TEXTURE1D_DESC")]
#[doc(alias = "D3D11_TEXTURE2D_DESC", alias = "D3D11_TEXTURE3D_DESC")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Desc {
    /// Its kind, size, format, mips and samples. Creation replaces the flags, the layout and the alignment.
    pub shape: ResourceDesc,
    /// Who reads and writes it.
    pub usage: Usage,
    /// What it may be bound as.
    pub bind: BindFlags,
    /// What a map may do to it.
    pub cpu_access: CpuAccess,
    /// Whether its array slices are the faces of cubes.
    #[doc(alias = "D3D11_RESOURCE_MISC_TEXTURECUBE")]
    pub cube: bool,
    /// The bytes in an element of a structured buffer; `None` for any other resource.
    #[doc(alias = "D3D11_RESOURCE_MISC_BUFFER_STRUCTURED")]
    pub structure_stride: Option<u32>,
    /// Its other misc flags.
    pub misc: MiscFlags,
}

impl Desc {
    /// A default resource, with the bind flags that the shape's flags stand for.
    pub fn new(shape: ResourceDesc) -> Self {
        let bind = SHARED_FLAGS.iter().filter(|pair| shape.flags.contains(pair.1)).map(|pair| pair.0).collect();
        Self {
            shape,
            usage: Usage::Default,
            bind,
            cpu_access: CpuAccess::empty(),
            cube: false,
            structure_stride: None,
            misc: MiscFlags::empty(),
        }
    }

    /// Takes in D3D11's misc flags as they are numbered, a cube's and a structured buffer's among them.
    #[doc(hidden)]
    #[inline]
    pub fn with_raw_misc(self, misc: u32, structure_stride: u32) -> Self {
        Self {
            cube: misc & TEXTURECUBE != 0,
            structure_stride: (misc & BUFFER_STRUCTURED != 0).then_some(structure_stride),
            misc: MiscFlags::from_bits_retain(misc & !(TEXTURECUBE | BUFFER_STRUCTURED)),
            ..self
        }
    }

    /// The reverse of `with_raw_misc`.
    #[doc(hidden)]
    pub fn raw_misc(&self) -> u32 {
        self.misc.bits() | (u32::from(self.cube) * TEXTURECUBE) | self.structure_stride.map_or(0, |_| BUFFER_STRUCTURED)
    }

    /// An immutable resource.
    pub fn immutable(shape: ResourceDesc, bind: BindFlags) -> Self {
        Self { usage: Usage::Immutable, bind, ..Self::new(shape) }
    }

    /// A dynamic resource, which the CPU can write.
    pub fn dynamic(shape: ResourceDesc, bind: BindFlags) -> Self {
        Self { usage: Usage::Dynamic, bind, cpu_access: CpuAccess::WRITE, ..Self::new(shape) }
    }

    /// A staging resource, with no bind flags.
    pub fn staging(shape: ResourceDesc, cpu_access: CpuAccess) -> Self {
        Self { usage: Usage::Staging, bind: BindFlags::empty(), cpu_access, ..Self::new(shape) }
    }

    /// The same with these bind flags.
    #[must_use]
    pub const fn with_bind(self, bind: BindFlags) -> Self {
        Self { bind, ..self }
    }

    /// The same with this CPU access.
    #[must_use]
    pub const fn with_cpu_access(self, cpu_access: CpuAccess) -> Self {
        Self { cpu_access, ..self }
    }

    /// The same with these misc flags.
    #[must_use]
    pub const fn with_misc(self, misc: MiscFlags) -> Self {
        Self { misc, ..self }
    }

    /// The same as a cube, or an array of cubes.
    #[must_use]
    pub const fn with_cube(self) -> Self {
        Self { cube: true, ..self }
    }

    /// The same as a structured buffer.
    #[must_use]
    pub const fn with_structure_stride(self, stride: u32) -> Self {
        Self { structure_stride: Some(stride), ..self }
    }

    /// Mips times array slices: one subresource holds all planes. Its index is `mip + slice * mips`.
    #[inline]
    pub fn subresource_count(&self) -> u32 {
        self.shape.mip_count() * self.shape.array_size()
    }

    /// Whether it is a default texture with CPU access, whose map gives no pointer.
    #[inline]
    pub fn maps_opaquely(&self) -> bool {
        self.usage == Usage::Default && !self.shape.is_buffer() && !self.cpu_access.is_empty()
    }

    /// The flags of the D3D12 resource that holds it.
    pub(super) fn resource_flags(&self) -> ResourceFlags {
        let flags = SHARED_FLAGS.iter().filter(|pair| self.bind.contains(pair.0)).map(|pair| pair.1).collect();
        let format = self.shape.format;
        // D3D12 multisamples only targets, and D3D11 does not ask for that.
        if self.shape.sample_count == 1 || self.bind.intersects(BindFlags::RENDER_TARGET | BindFlags::DEPTH_STENCIL) {
            flags
        } else if format.is_depth() || format.has_stencil() {
            flags | ResourceFlags::ALLOW_DEPTH_STENCIL
        } else {
            flags | ResourceFlags::ALLOW_RENDER_TARGET
        }
    }
}
