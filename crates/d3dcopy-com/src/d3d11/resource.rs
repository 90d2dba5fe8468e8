//! Buffers and textures.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};

use d3dcopy_core::internal::data_size;
use d3dcopy_d3d11::{
    BindFlags, CpuAccess, Desc, Dimension, Mapped, OpaqueMap, Region, ResourceDesc, SubresourceData, Usage,
};
use windows::Win32::Graphics::Direct3D11::*;
use windows::Win32::Graphics::Dxgi::Common::{DXGI_FORMAT, DXGI_SAMPLE_DESC};
use windows::Win32::Graphics::Dxgi::DXGI_RESOURCE_PRIORITY_NORMAL;

use super::child::Owner;
use super::child::Shared;
use crate::abi::*;
use crate::convert;
use crate::failure::{Answer, Failure, require};
use crate::mutex::lock;
use crate::object::Object;

/// Dropping one is `Unmap`.
pub enum Map {
    Open(#[expect(dead_code, reason = "it is only held")] Mapped),
    Opaque(OpaqueMap),
}

pub struct Resource {
    pub inner: d3dcopy_d3d11::Resource,
    /// Those of the immediate context, by subresource. They end with the resource.
    pub maps: Mutex<BTreeMap<u32, Map>>,
    priority: AtomicU32,
    /// The bits of a float.
    pub least_detail: AtomicU32,
    /// As it was given: D3D ignores the stride of a buffer that is not structured.
    stride: u32,
    pub owner: Owner,
}

class!(
    Resource,
    "",
    [
        vtable!(Resource: ID3D11DeviceChild, ID3D11Resource, ID3D11Buffer; child, resource, buffer),
        vtable!(Resource: ID3D11DeviceChild, ID3D11Resource, ID3D11Texture1D; child, resource, texture_1d),
        vtable!(Resource: ID3D11DeviceChild, ID3D11Resource, ID3D11Texture2D, ID3D11Texture2D1; child, resource, texture_2d),
        vtable!(Resource: ID3D11DeviceChild, ID3D11Resource, ID3D11Texture3D, ID3D11Texture3D1; child, resource, texture_3d),
    ]
);

child! { child(Resource)
    fn variant(&self) -> usize {
        self.inner.desc().shape.dimension.number() as usize - 1
    }

    fn set_name(&self, name: &str) {
        self.inner.set_name(name);
    }
}

#[inline(always)]
pub fn operand<'a>(argument: &'a Com, what: &'static str) -> Answer<&'a d3dcopy_d3d11::Resource> {
    Ok(&argument.object::<Resource>(what)?.inner)
}

/// The caller's data for a box, or for all, of a subresource.
///
/// # Safety
/// The data is null, or has that box with these pitches.
#[inline(always)]
pub unsafe fn data<'a>(
    desc: &Desc,
    (index, region): (u32, Option<Region>),
    start: In<u8>,
    pitches: (u32, u32),
) -> Answer<SubresourceData<'a>> {
    start.required("the data")?;
    // SAFETY: the caller's promise.
    let bytes = unsafe { std::slice::from_raw_parts(start.raw(), data_size(desc, index, region, pitches) as usize) };
    Ok(SubresourceData::pitched(bytes, pitches.0 as usize, pitches.1 as usize))
}

/// One of D3D11's descriptions of a resource.
pub trait RawDesc {
    /// With the stride of a buffer.
    fn convert(&self) -> Answer<(Desc, u32)>;
    fn of(resource: &Resource) -> Self;
}

/// `sizes` are the width, the height, the depth or array size, and the mips.
fn texture(
    dimension: Dimension,
    format: DXGI_FORMAT,
    sizes: [u32; 4],
    samples: DXGI_SAMPLE_DESC,
) -> Answer<ResourceDesc> {
    let (Ok(layers), Ok(mips)) = (sizes[2].try_into(), sizes[3].try_into()) else {
        return Err(Failure::invalid("a depth, an array size or a mip count is over 65535"));
    };
    let mut shape = ResourceDesc::texture_2d(convert::format(format.0 as u32)?, sizes[0], sizes[1]);
    (shape.dimension, shape.sample_quality) = (dimension, samples.Quality);
    Ok(shape.with_array_size(layers).with_mips(mips).with_samples(samples.Count))
}

const ONE_SAMPLE: DXGI_SAMPLE_DESC = DXGI_SAMPLE_DESC { Count: 1, Quality: 0 };

fn check_layout(layout: D3D11_TEXTURE_LAYOUT) -> Answer {
    require(
        layout == D3D11_TEXTURE_LAYOUT_UNDEFINED,
        "the device has neither row-major textures nor a standard swizzle",
    )
}

/// All descriptions have four fields in common. Each row says how the others are read, and how they are written.
macro_rules! raw_descs {
    ($($type:ident |$raw:ident| $read:expr, |$shape:ident, $stride:pat_param| { $($field:ident: $value:expr),* };)*) => {$(
        impl RawDesc for $type {
            fn convert(&self) -> Answer<(Desc, u32)> {
                let $raw = self;
                let (shape, stride) = $read;
                let mut desc = Desc::new(shape).with_bind(BindFlags::from_bits_retain(self.BindFlags));
                desc.cpu_access = CpuAccess::from_bits_retain(self.CPUAccessFlags);
                desc.usage = Usage::from_number(self.Usage.0 as u32).ok_or_else(|| Failure::unknown("usage", self.Usage.0 as u32))?;
                Ok((desc.with_raw_misc(self.MiscFlags, stride), stride))
            }

            fn of(resource: &Resource) -> Self {
                let desc = resource.inner.desc();
                let ($shape, $stride) = (&desc.shape, resource.stride);
                Self {
                    Usage: D3D11_USAGE(desc.usage.number() as i32),
                    BindFlags: desc.bind.bits(),
                    CPUAccessFlags: desc.cpu_access.bits(),
                    MiscFlags: desc.raw_misc(),
                    $($field: $value),*
                }
            }
        }
    )*};
}

fn format_of(shape: &ResourceDesc) -> DXGI_FORMAT {
    DXGI_FORMAT(shape.format.number() as i32)
}

fn samples_of(shape: &ResourceDesc) -> DXGI_SAMPLE_DESC {
    DXGI_SAMPLE_DESC { Count: shape.sample_count, Quality: shape.sample_quality }
}

raw_descs! {
    D3D11_BUFFER_DESC
        |raw| (ResourceDesc::buffer(raw.ByteWidth.into()), raw.StructureByteStride),
        |shape, stride| { ByteWidth: shape.width as u32, StructureByteStride: stride };
    D3D11_TEXTURE1D_DESC
        |raw| (texture(Dimension::Texture1D, raw.Format, [raw.Width, 1, raw.ArraySize, raw.MipLevels], ONE_SAMPLE)?, 0),
        |shape, _| { Width: shape.width as u32, MipLevels: shape.mip_count(), ArraySize: shape.array_size(), Format: format_of(shape) };
    D3D11_TEXTURE2D_DESC
        |raw| (texture(Dimension::Texture2D, raw.Format, [raw.Width, raw.Height, raw.ArraySize, raw.MipLevels], raw.SampleDesc)?, 0),
        |shape, _| {
            Width: shape.width as u32, Height: shape.height, MipLevels: shape.mip_count(), ArraySize: shape.array_size(),
            Format: format_of(shape), SampleDesc: samples_of(shape)
        };
    D3D11_TEXTURE2D_DESC1
        |raw| {
            check_layout(raw.TextureLayout)?;
            (texture(Dimension::Texture2D, raw.Format, [raw.Width, raw.Height, raw.ArraySize, raw.MipLevels], raw.SampleDesc)?, 0)
        },
        |shape, _| {
            Width: shape.width as u32, Height: shape.height, MipLevels: shape.mip_count(), ArraySize: shape.array_size(),
            Format: format_of(shape), SampleDesc: samples_of(shape), TextureLayout: D3D11_TEXTURE_LAYOUT_UNDEFINED
        };
    D3D11_TEXTURE3D_DESC
        |raw| (texture(Dimension::Texture3D, raw.Format, [raw.Width, raw.Height, raw.Depth, raw.MipLevels], ONE_SAMPLE)?, 0),
        |shape, _| {
            Width: shape.width as u32, Height: shape.height, Depth: shape.depth(), MipLevels: shape.mip_count(), Format: format_of(shape)
        };
    D3D11_TEXTURE3D_DESC1
        |raw| {
            check_layout(raw.TextureLayout)?;
            (texture(Dimension::Texture3D, raw.Format, [raw.Width, raw.Height, raw.Depth, raw.MipLevels], ONE_SAMPLE)?, 0)
        },
        |shape, _| {
            Width: shape.width as u32, Height: shape.height, Depth: shape.depth(), MipLevels: shape.mip_count(),
            Format: format_of(shape), TextureLayout: D3D11_TEXTURE_LAYOUT_UNDEFINED
        };
}

impl Resource {
    pub fn new(owner: Owner, raw: In<impl RawDesc>, initial: In<D3D11_SUBRESOURCE_DATA>) -> Answer<Self> {
        let (desc, stride) = raw.required("the description")?.convert()?;
        let desc = desc.validate(owner.device.feature_level())?;
        desc.check_top_mip()?;
        // SAFETY: initial data has an entry for each subresource, and each has all of its own.
        let initial = unsafe {
            let data_of = |(index, it): (u32, &D3D11_SUBRESOURCE_DATA)| {
                data(&desc, (index, None), In::to(it.pSysMem.cast_mut().cast()), (it.SysMemPitch, it.SysMemSlicePitch))
            };
            (0..).zip(initial.optional_array(desc.subresource_count())).map(data_of).collect::<Answer<Vec<_>>>()?
        };
        let (inner, priority) =
            (owner.device.create_resource(&desc, &initial)?, (DXGI_RESOURCE_PRIORITY_NORMAL.0).into());
        Ok(Self { inner, maps: Mutex::default(), priority, least_detail: 0.into(), stride, owner })
    }

    /// Lends the map of a default texture.
    pub fn with_opaque_map(&self, device: &Shared, index: u32, then: impl FnOnce(&OpaqueMap) -> Answer) -> Answer {
        match lock(&self.maps).get(&index) {
            _ if !std::ptr::eq(&*self.owner, device) => Err(Failure::foreign("the texture")),
            Some(Map::Opaque(map)) => then(map),
            _ => Err(Failure::invalid("the subresource is not one of a default texture that has been mapped")),
        }
    }
}

fn describe<D: RawDesc>(this: &Object<Resource>, out: Out<D>) -> Answer {
    out.set(D::of(this));
    Ok(())
}

methods! { resource(this: Resource) ID3D11Resource_Vtbl {
    GetType(out: Out<u32>) => { out.set(this.inner.desc().shape.dimension.number()); Ok(()) };
    SetEvictionPriority(priority: u32) => { this.priority.store(priority, Ordering::Relaxed); Ok(()) };
    GetEvictionPriority() -> u32 => Ok(this.priority.load(Ordering::Relaxed));
}}
methods! { buffer(this: Resource) ID3D11Buffer_Vtbl { GetDesc(out: Out<D3D11_BUFFER_DESC>) => describe(this, out); }}
methods! { texture_1d(this: Resource) ID3D11Texture1D_Vtbl { GetDesc(out: Out<D3D11_TEXTURE1D_DESC>) => describe(this, out); }}
methods! { texture_2d(this: Resource)
    ID3D11Texture2D_Vtbl { GetDesc(out: Out<D3D11_TEXTURE2D_DESC>) => describe(this, out); }
    ID3D11Texture2D1_Vtbl { GetDesc1(out: Out<D3D11_TEXTURE2D_DESC1>) => describe(this, out); }
}
methods! { texture_3d(this: Resource)
    ID3D11Texture3D_Vtbl { GetDesc(out: Out<D3D11_TEXTURE3D_DESC>) => describe(this, out); }
    ID3D11Texture3D1_Vtbl { GetDesc1(out: Out<D3D11_TEXTURE3D_DESC1>) => describe(this, out); }
}
