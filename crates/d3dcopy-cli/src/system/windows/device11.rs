//! A D3D11 device: what it has, and the resources and views that it creates.

use std::ffi::c_void;

use d3dcopy_d3d11::{ClearView, Desc, Dimension, Elements, FeatureLevel, Format, ResourceDesc, ResourceView};
use d3dcopy_model::portable::{Feature, Need};
use windows::Win32::Graphics::Direct3D::*;
use windows::Win32::Graphics::Direct3D11::*;
use windows::Win32::Graphics::Dxgi::Common::DXGI_SAMPLE_DESC;
use windows::Win32::Graphics::Dxgi::{DXGI_ERROR_UNSUPPORTED, IDXGIAdapter};
use windows::core::{HRESULT, Interface, Result, s};

use super::commands12::{parts, shape};
use super::{Adapter, Library, OrStop, Stop, dxgi, made};

type Create = unsafe extern "system" fn(
    *mut c_void,
    D3D_DRIVER_TYPE,
    usize,
    u32,
    *const u32,
    u32,
    u32,
    *mut Option<ID3D11Device>,
    usize,
    usize,
) -> HRESULT;

pub struct Device11 {
    pub raw: ID3D11Device,
    level: FeatureLevel,
    create: Create,
    adapter: Option<IDXGIAdapter>,
}

fn create_device(create: Create, adapter: Option<&IDXGIAdapter>, level: FeatureLevel) -> Result<ID3D11Device> {
    let (adapter, kind) =
        adapter.map_or((std::ptr::null_mut(), D3D_DRIVER_TYPE_HARDWARE), |it| (it.as_raw(), D3D_DRIVER_TYPE_UNKNOWN));
    // SAFETY: there is one level, and the outputs that are not wanted are null.
    made(|out| unsafe { create(adapter, kind, 0, 0, &level.number(), 1, D3D11_SDK_VERSION, out, 0, 0) }.ok())
}

impl Device11 {
    pub fn open(library: &Library, adapter: &Adapter) -> std::result::Result<Self, Stop> {
        // SAFETY: that is the function's type.
        let (create, level) = (unsafe { library.function::<Create>(s!("D3D11CreateDevice")) }?, FeatureLevel::L11_0);
        let raw = create_device(create, adapter.chosen.as_ref(), level).or_stop("D3D11CreateDevice at level 11_0")?;
        Ok(Self { raw, level, create, adapter: adapter.chosen.clone() })
    }

    /// Takes a new device, if this one has another level.
    pub fn use_level(&mut self, level: FeatureLevel) -> std::result::Result<(), Stop> {
        if level != self.level {
            self.raw = match create_device(self.create, self.adapter.as_ref(), level) {
                Err(error) if error.code() == DXGI_ERROR_UNSUPPORTED => {
                    return Err(Stop::Unsupported(format!("the device denies level {level}")));
                }
                other => other.or_stop("D3D11CreateDevice")?,
            };
            self.level = level;
        }
        Ok(())
    }

    pub fn removal(&self) -> Result<()> {
        // SAFETY: it takes no arguments.
        unsafe { self.raw.GetDeviceRemovedReason() }
    }

    /// Asks about a feature, whose structure is `T`. A query that fails denies all.
    fn ask<T: Default>(&self, feature: D3D11_FEATURE) -> T {
        let mut data = T::default();
        // SAFETY: the size is that of the data.
        unsafe { self.raw.CheckFeatureSupport(feature, (&raw mut data).cast(), size_of::<T>() as u32) }
            .map_or_else(|_| T::default(), |()| data)
    }

    pub fn has(&self, need: Need) -> bool {
        let options = || self.ask::<D3D11_FEATURE_DATA_D3D11_OPTIONS>(D3D11_FEATURE_D3D11_OPTIONS);
        let feature = match need {
            Need::Format(format, usage) => {
                // SAFETY: it takes no pointers.
                return unsafe { self.raw.CheckFormatSupport(dxgi(format)) }.is_ok_and(|bits| bits & usage as u32 != 0);
            }
            Need::Samples(format, count) => {
                // SAFETY: it takes no pointers.
                return unsafe { self.raw.CheckMultisampleQualityLevels(dxgi(format), count) }
                    .is_ok_and(|levels| levels > 0);
            }
            Need::Feature(feature) => feature,
        };
        let answer = match feature {
            Feature::CopyWithOverlap => options().CopyWithOverlap,
            Feature::ClearView => options().ClearView,
            Feature::ConstantBufferPartialUpdate => options().ConstantBufferPartialUpdate,
            Feature::MapNoOverwriteOnDynamicConstantBuffer => options().MapNoOverwriteOnDynamicConstantBuffer,
            Feature::MapNoOverwriteOnDynamicBufferSRV => options().MapNoOverwriteOnDynamicBufferSRV,
            Feature::MapOnDefaultBuffers => {
                self.ask::<D3D11_FEATURE_DATA_D3D11_OPTIONS1>(D3D11_FEATURE_D3D11_OPTIONS1).MapOnDefaultBuffers
            }
            Feature::MapOnDefaultTextures => {
                self.ask::<D3D11_FEATURE_DATA_D3D11_OPTIONS2>(D3D11_FEATURE_D3D11_OPTIONS2).MapOnDefaultTextures
            }
            Feature::DriverCommandLists => {
                self.ask::<D3D11_FEATURE_DATA_THREADING>(D3D11_FEATURE_THREADING).DriverCommandLists
            }
            _ => false.into(),
        };
        answer.into()
    }

    /// `data` has an entry for each subresource, whose memory holds it.
    pub fn create_resource(&self, desc: &Desc, data: Option<&[D3D11_SUBRESOURCE_DATA]>) -> Result<ID3D11Resource> {
        let (shape, data) = (&desc.shape, data.map(<[_]>::as_ptr));
        let (width, mips, layers, format) =
            (shape.width as u32, shape.mip_levels.into(), shape.depth_or_array_size.into(), dxgi(shape.format));
        macro_rules! create {
            ($method:ident, $type:ident { $($fields:tt)* }) => {{
                let (usage, access) = (D3D11_USAGE(desc.usage.number() as i32), desc.cpu_access.bits());
                let raw = $type { Usage: usage, BindFlags: desc.bind.bits(), CPUAccessFlags: access, MiscFlags: desc.raw_misc(), $($fields)* };
                // SAFETY: the description, the data and the output outlive the call.
                made(|out| unsafe { self.raw.$method(&raw, data, Some(out)) }).map(Into::into)
            }};
        }
        match shape.dimension {
            Dimension::Buffer => create!(
                CreateBuffer,
                D3D11_BUFFER_DESC { ByteWidth: width, StructureByteStride: desc.structure_stride.unwrap_or(0) }
            ),
            Dimension::Texture1D => create!(
                CreateTexture1D,
                D3D11_TEXTURE1D_DESC { Width: width, MipLevels: mips, ArraySize: layers, Format: format }
            ),
            Dimension::Texture2D => create!(
                CreateTexture2D,
                D3D11_TEXTURE2D_DESC {
                    Width: width,
                    Height: shape.height,
                    MipLevels: mips,
                    ArraySize: layers,
                    Format: format,
                    SampleDesc: DXGI_SAMPLE_DESC { Count: shape.sample_count, Quality: shape.sample_quality }
                }
            ),
            Dimension::Texture3D => create!(
                CreateTexture3D,
                D3D11_TEXTURE3D_DESC {
                    Width: width,
                    Height: shape.height,
                    Depth: layers,
                    MipLevels: mips,
                    Format: format
                }
            ),
        }
    }

    pub fn target_view(
        &self,
        (resource, of): (&ID3D11Resource, &ResourceDesc),
        view: ClearView,
    ) -> std::result::Result<ID3D11RenderTargetView, Stop> {
        let (format, [mip, first, count, _]) = parts(view);
        let mut desc = D3D11_RENDER_TARGET_VIEW_DESC { Format: format, ..Default::default() };
        match (of.dimension, of.sample_count) {
            (Dimension::Texture1D, _) => {
                shape!(desc, D3D11_RTV_DIMENSION_TEXTURE1DARRAY, Texture1DArray: D3D11_TEX1D_ARRAY_RTV { MipSlice: mip, FirstArraySlice: first, ArraySize: count })
            }
            (Dimension::Texture3D, _) => {
                shape!(desc, D3D11_RTV_DIMENSION_TEXTURE3D, Texture3D: D3D11_TEX3D_RTV { MipSlice: mip, FirstWSlice: first, WSize: count })
            }
            (_, 1) => {
                shape!(desc, D3D11_RTV_DIMENSION_TEXTURE2DARRAY, Texture2DArray: D3D11_TEX2D_ARRAY_RTV { MipSlice: mip, FirstArraySlice: first, ArraySize: count })
            }
            _ => {
                shape!(desc, D3D11_RTV_DIMENSION_TEXTURE2DMSARRAY, Texture2DMSArray: D3D11_TEX2DMS_ARRAY_RTV { FirstArraySlice: first, ArraySize: count })
            }
        }
        // SAFETY: the description and the output outlive the call.
        made(|out| unsafe { self.raw.CreateRenderTargetView(resource, Some(&desc), Some(out)) })
            .or_stop("CreateRenderTargetView")
    }

    pub fn depth_view(
        &self,
        (resource, of): (&ID3D11Resource, &ResourceDesc),
        view: ClearView,
    ) -> std::result::Result<ID3D11DepthStencilView, Stop> {
        let (format, [mip, first, count, _]) = parts(view);
        let mut desc = D3D11_DEPTH_STENCIL_VIEW_DESC { Format: format, ..Default::default() };
        match (of.dimension, of.sample_count) {
            (Dimension::Texture1D, _) => {
                shape!(desc, D3D11_DSV_DIMENSION_TEXTURE1DARRAY, Texture1DArray: D3D11_TEX1D_ARRAY_DSV { MipSlice: mip, FirstArraySlice: first, ArraySize: count })
            }
            (_, 1) => {
                shape!(desc, D3D11_DSV_DIMENSION_TEXTURE2DARRAY, Texture2DArray: D3D11_TEX2D_ARRAY_DSV { MipSlice: mip, FirstArraySlice: first, ArraySize: count })
            }
            _ => {
                shape!(desc, D3D11_DSV_DIMENSION_TEXTURE2DMSARRAY, Texture2DMSArray: D3D11_TEX2DMS_ARRAY_DSV { FirstArraySlice: first, ArraySize: count })
            }
        }
        // SAFETY: the description and the output outlive the call.
        made(|out| unsafe { self.raw.CreateDepthStencilView(resource, Some(&desc), Some(out)) })
            .or_stop("CreateDepthStencilView")
    }

    pub fn unordered_view(
        &self,
        (resource, of): (&ID3D11Resource, &ResourceDesc),
        view: ResourceView,
        has_counter: bool,
    ) -> std::result::Result<ID3D11UnorderedAccessView, Stop> {
        let mut desc = D3D11_UNORDERED_ACCESS_VIEW_DESC::default();
        match view {
            ResourceView::Buffer(view) => {
                let (format, flags) = match view.elements {
                    Elements::Typed(format) => (format, 0),
                    Elements::Raw => (Format::R32_TYPELESS, D3D11_BUFFER_UAV_FLAG_RAW.0),
                    Elements::Structured(_) => {
                        (Format::UNKNOWN, if has_counter { D3D11_BUFFER_UAV_FLAG_COUNTER.0 } else { 0 })
                    }
                };
                desc.Format = dxgi(format);
                shape!(desc, D3D11_UAV_DIMENSION_BUFFER, Buffer: D3D11_BUFFER_UAV { FirstElement: view.first as u32, NumElements: view.count, Flags: flags as u32 })
            }
            ResourceView::Texture(view) => {
                let [mip, first, count];
                (desc.Format, [mip, first, count, _]) = parts(view);
                match of.dimension {
                    Dimension::Texture1D => {
                        shape!(desc, D3D11_UAV_DIMENSION_TEXTURE1DARRAY, Texture1DArray: D3D11_TEX1D_ARRAY_UAV { MipSlice: mip, FirstArraySlice: first, ArraySize: count })
                    }
                    Dimension::Texture3D => {
                        shape!(desc, D3D11_UAV_DIMENSION_TEXTURE3D, Texture3D: D3D11_TEX3D_UAV { MipSlice: mip, FirstWSlice: first, WSize: count })
                    }
                    _ => {
                        shape!(desc, D3D11_UAV_DIMENSION_TEXTURE2DARRAY, Texture2DArray: D3D11_TEX2D_ARRAY_UAV { MipSlice: mip, FirstArraySlice: first, ArraySize: count })
                    }
                }
            }
        }
        // SAFETY: the description and the output outlive the call.
        made(|out| unsafe { self.raw.CreateUnorderedAccessView(resource, Some(&desc), Some(out)) })
            .or_stop("CreateUnorderedAccessView")
    }
}
