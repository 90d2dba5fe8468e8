//! Buffers and textures.

use std::sync::{Arc, Mutex};

use d3dcopy_core::{Operand as _, ResourceInfo, Surface};

use crate::memory::{Memory, Window};
use crate::transfer::CopyStorage;
use crate::{Desc, d3d12, lock};

/// A buffer or a texture. Clones are the same resource. It may be dropped while earlier calls still use it.
#[doc(alias = "ID3D11Resource", alias = "ID3D11Buffer", alias = "ID3D11Texture2D")]
#[derive(Clone)]
pub struct Resource(pub(crate) Arc<Inner>);

pub(crate) struct Inner {
    pub desc: Desc,
    /// The id of its device.
    pub owner: u64,
    pub storage: Storage,
}

pub(crate) enum Storage {
    Device(d3d12::Resource),
    /// Every resource with CPU access is stored like this, in a buffer that stays mapped.
    Mappable {
        memory: Box<Memory>,
        info: ResourceInfo,
        name: Mutex<Option<String>>,
    },
}

/// Keeps a subresource's storage alive while a call is recorded.
pub(crate) enum Holder<'a> {
    Device(&'a d3d12::Resource),
    Window(Window),
}

impl Holder<'_> {
    #[inline]
    pub fn storage(&self) -> CopyStorage<'_> {
        match self {
            Self::Device(resource) => CopyStorage::Whole(resource),
            Self::Window(window) => CopyStorage::Packed(&window.page.buffer, window.packing),
        }
    }
}

impl Inner {
    /// This is the D3D12 resource's own info, so that the rules see two handles opened from it as the same resource.
    #[inline]
    pub fn info(&self) -> &ResourceInfo {
        match &self.storage {
            Storage::Device(resource) => resource.info(),
            Storage::Mappable { info, .. } => info,
        }
    }

    #[inline]
    pub fn memory(&self) -> Option<&Memory> {
        match &self.storage {
            Storage::Device(_) => None,
            Storage::Mappable { memory, .. } => Some(memory),
        }
    }

    /// The index of the subresource that a plan's surface is in.
    #[inline]
    pub fn index_of(&self, surface: Surface) -> u32 {
        match surface {
            Surface::Texture { subresource, .. } => subresource.mip + subresource.slice * self.desc.shape.mip_count(),
            Surface::Pitched { .. } => 0,
        }
    }

    /// Notes that the submission `serial` reads or writes a surface, which must exist, and returns its storage.
    #[inline]
    pub fn use_in(&self, serial: u64, surface: Surface, writes: bool) -> Holder<'_> {
        match &self.storage {
            Storage::Device(resource) => Holder::Device(resource),
            Storage::Mappable { memory, .. } => Holder::Window(memory.window(self.index_of(surface), |uses| {
                uses.any = serial;
                if writes {
                    uses.write = serial;
                }
            })),
        }
    }
}

impl Resource {
    /// Its description, with the mip count filled in.
    #[doc(alias = "GetDesc")]
    pub fn desc(&self) -> &Desc {
        &self.0.desc
    }

    /// The same resource on the D3D12 side; `None` if it has CPU access.
    ///
    /// [Flush](crate::Context::flush) before that side uses it. D3D11's calls leave its states as they are, and one that
    /// was created here starts in `COMMON`.
    #[inline]
    pub fn d3d12(&self) -> Option<&d3d12::Resource> {
        match &self.0.storage {
            Storage::Device(resource) => Some(resource),
            Storage::Mappable { .. } => None,
        }
    }

    /// Names it in findings.
    #[doc(alias = "WKPDID_D3DDebugObjectName")]
    pub fn set_name(&self, new: &str) {
        match &self.0.storage {
            Storage::Device(resource) => resource.set_name(new),
            Storage::Mappable { name, .. } => *lock(name) = Some(new.to_owned()),
        }
    }

    /// Its debug name.
    pub fn name(&self) -> Option<String> {
        match &self.0.storage {
            Storage::Device(resource) => resource.name(),
            Storage::Mappable { name, .. } => lock(name).clone(),
        }
    }
}

impl PartialEq for Resource {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0.info(), other.0.info())
    }
}

impl Eq for Resource {}

impl std::fmt::Debug for Resource {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Resource").field("name", &self.name()).field("desc", self.desc()).finish_non_exhaustive()
    }
}
