//! A D3D12 device: what it has, and the objects that it creates.

use d3dcopy_model::portable::{Feature, Layouts, Need};
use d3dcopy_model::{Packing, Placement, ResourceDecl};
use d3dcopy_vk::{CpuPage, HeapDesc, HeapType, InitialState, MemoryPool, ResourceDesc};
use windows::Win32::Graphics::Direct3D::D3D_FEATURE_LEVEL_11_0;
use windows::Win32::Graphics::Direct3D12::*;
use windows::Win32::Graphics::Dxgi::Common::DXGI_SAMPLE_DESC;
use windows::core::{GUID, HRESULT, Interface, Result, s};

use super::{Adapter, Library, OrStop, Stop, dxgi, made};

pub struct Device12(pub ID3D12Device);

fn raw_desc(desc: &ResourceDesc) -> D3D12_RESOURCE_DESC {
    D3D12_RESOURCE_DESC {
        Dimension: D3D12_RESOURCE_DIMENSION(desc.dimension.number() as i32),
        Alignment: desc.alignment,
        Width: desc.width,
        Height: desc.height,
        DepthOrArraySize: desc.depth_or_array_size,
        MipLevels: desc.mip_levels,
        Format: dxgi(desc.format),
        SampleDesc: DXGI_SAMPLE_DESC { Count: desc.sample_count, Quality: desc.sample_quality },
        Layout: D3D12_TEXTURE_LAYOUT(desc.layout.number() as i32),
        Flags: D3D12_RESOURCE_FLAGS(desc.flags.bits() as i32),
    }
}

fn properties(heap: HeapType) -> D3D12_HEAP_PROPERTIES {
    let plain = |kind| D3D12_HEAP_PROPERTIES { Type: kind, ..Default::default() };
    match heap {
        HeapType::Upload => plain(D3D12_HEAP_TYPE_UPLOAD),
        HeapType::Readback => plain(D3D12_HEAP_TYPE_READBACK),
        HeapType::GpuUpload => plain(D3D12_HEAP_TYPE_GPU_UPLOAD),
        HeapType::Custom(page, pool) => D3D12_HEAP_PROPERTIES {
            CPUPageProperty: match page {
                CpuPage::NotAvailable => D3D12_CPU_PAGE_PROPERTY_NOT_AVAILABLE,
                CpuPage::WriteCombine => D3D12_CPU_PAGE_PROPERTY_WRITE_COMBINE,
                CpuPage::WriteBack => D3D12_CPU_PAGE_PROPERTY_WRITE_BACK,
            },
            MemoryPoolPreference: if pool == MemoryPool::L0 { D3D12_MEMORY_POOL_L0 } else { D3D12_MEMORY_POOL_L1 },
            ..plain(D3D12_HEAP_TYPE_CUSTOM)
        },
        _ => plain(D3D12_HEAP_TYPE_DEFAULT),
    }
}

impl Device12 {
    pub fn open(library: &Library, adapter: &Adapter) -> std::result::Result<Self, Stop> {
        type Create =
            unsafe extern "system" fn(*mut std::ffi::c_void, i32, *const GUID, *mut Option<ID3D12Device>) -> HRESULT;
        let adapter = adapter.chosen.as_ref().map_or(std::ptr::null_mut(), Interface::as_raw);
        // SAFETY: that is the function's type, and the output has the interface that is asked for.
        unsafe {
            let create = library.function::<Create>(s!("D3D12CreateDevice"))?;
            made(|out| create(adapter, D3D_FEATURE_LEVEL_11_0.0, &ID3D12Device::IID, out).ok())
                .map(Self)
                .or_stop("D3D12CreateDevice")
        }
    }

    pub fn removal(&self) -> Result<()> {
        // SAFETY: it takes no arguments.
        unsafe { self.0.GetDeviceRemovedReason() }
    }

    /// Asks about a feature, whose structure is `T`. A query that fails denies all.
    fn ask<T: Default>(&self, feature: D3D12_FEATURE, mut data: T) -> T {
        // SAFETY: the size is that of the data.
        unsafe { self.0.CheckFeatureSupport(feature, (&raw mut data).cast(), size_of::<T>() as u32) }
            .map_or_else(|_| T::default(), |()| data)
    }

    pub fn has(&self, need: Need) -> bool {
        let options = || self.ask(D3D12_FEATURE_D3D12_OPTIONS, D3D12_FEATURE_DATA_D3D12_OPTIONS::default());
        let options13 = || self.ask(D3D12_FEATURE_D3D12_OPTIONS13, D3D12_FEATURE_DATA_D3D12_OPTIONS13::default());
        let feature = match need {
            Need::Format(format, usage) => {
                let data = D3D12_FEATURE_DATA_FORMAT_SUPPORT { Format: dxgi(format), ..Default::default() };
                return self.ask(D3D12_FEATURE_FORMAT_SUPPORT, data).Support1.0 & usage as i32 != 0;
            }
            Need::Samples(format, count) => {
                let data = D3D12_FEATURE_DATA_MULTISAMPLE_QUALITY_LEVELS {
                    Format: dxgi(format),
                    SampleCount: count,
                    ..Default::default()
                };
                return self.ask(D3D12_FEATURE_MULTISAMPLE_QUALITY_LEVELS, data).NumQualityLevels > 0;
            }
            Need::Feature(feature) => feature,
        };
        match feature {
            Feature::ResourceHeapTier(tier) => options().ResourceHeapTier.0 >= tier,
            Feature::TiledResourcesTier(tier) => options().TiledResourcesTier.0 >= tier,
            Feature::ProgrammableSamplePositionsTier(tier) => {
                self.ask(D3D12_FEATURE_D3D12_OPTIONS2, D3D12_FEATURE_DATA_D3D12_OPTIONS2::default())
                    .ProgrammableSamplePositionsTier
                    .0
                    >= tier
            }
            Feature::WriteBufferImmediateSupportFlags(list) => {
                self.ask(D3D12_FEATURE_D3D12_OPTIONS3, D3D12_FEATURE_DATA_D3D12_OPTIONS3::default())
                    .WriteBufferImmediateSupportFlags
                    .0
                    >> list.number()
                    & 1
                    != 0
            }
            Feature::UnalignedBlockTexturesSupported => self
                .ask(D3D12_FEATURE_D3D12_OPTIONS8, D3D12_FEATURE_DATA_D3D12_OPTIONS8::default())
                .UnalignedBlockTexturesSupported
                .into(),
            Feature::EnhancedBarriersSupported => self
                .ask(D3D12_FEATURE_D3D12_OPTIONS12, D3D12_FEATURE_DATA_D3D12_OPTIONS12::default())
                .EnhancedBarriersSupported
                .into(),
            Feature::TextureCopyBetweenDimensionsSupported => options13().TextureCopyBetweenDimensionsSupported.into(),
            Feature::UnrestrictedBufferTextureCopyPitchSupported => {
                options13().UnrestrictedBufferTextureCopyPitchSupported.into()
            }
            Feature::GPUUploadHeapSupported => self
                .ask(D3D12_FEATURE_D3D12_OPTIONS16, D3D12_FEATURE_DATA_D3D12_OPTIONS16::default())
                .GPUUploadHeapSupported
                .into(),
            _ => false,
        }
    }

    pub fn create_heap(&self, desc: &HeapDesc) -> Result<ID3D12Heap> {
        let raw = D3D12_HEAP_DESC {
            SizeInBytes: desc.size,
            Properties: properties(desc.heap_type),
            Alignment: desc.alignment,
            Flags: D3D12_HEAP_FLAGS(desc.flags.bits() as i32),
        };
        // SAFETY: the description and the output outlive the call.
        made(|out| unsafe { self.0.CreateHeap(&raw, out) })
    }

    pub fn create_resource(&self, decl: &ResourceDecl, heap: Option<&ID3D12Heap>) -> Result<ID3D12Resource> {
        let states = if let InitialState::Legacy(states) = decl.initial_state { states.bits() } else { 0 };
        let (desc, state) = (raw_desc(&decl.desc), D3D12_RESOURCE_STATES(states as i32));
        // SAFETY: the descriptions and the output outlive the call.
        made(|out| unsafe {
            match decl.placement {
                Placement::Committed(heap, flags) => self.0.CreateCommittedResource(
                    &properties(heap),
                    D3D12_HEAP_FLAGS(flags.bits() as i32),
                    &desc,
                    state,
                    None,
                    out,
                ),
                Placement::Placed(_, offset) => self.0.CreatePlacedResource(heap, offset, &desc, state, None, out),
                Placement::Reserved(_) => self.0.CreateReservedResource(&desc, state, None, out),
            }
        })
    }

    /// The size and the alignment of a placed resource.
    pub fn room(&self, desc: &ResourceDesc) -> D3D12_RESOURCE_ALLOCATION_INFO {
        // SAFETY: the description outlives the call.
        unsafe { self.0.GetResourceAllocationInfo(0, &[raw_desc(desc)]) }
    }
}

impl Layouts for Device12 {
    fn texture_size(&self, desc: &ResourceDesc) -> u64 {
        // A texture that the device lacks is skipped, or fails when it is created.
        Some(self.room(desc).SizeInBytes).filter(|&size| size != u64::MAX).unwrap_or(desc.packed_size())
    }

    fn packing(&self, desc: &ResourceDesc) -> Packing {
        let (ideal, mut info) = (Packing::ideal(desc), D3D12_PACKED_MIP_INFO::default());
        let decl = ResourceDecl::new("", *desc, HeapType::Default).with_placement(Placement::Reserved(ideal));
        let tier = if desc.dimension == d3dcopy_vk::Dimension::Texture3D { 3 } else { 1 };
        let asks = !desc.is_buffer() && self.has(Need::Feature(Feature::TiledResourcesTier(tier)));
        let Some(Ok(resource)) = asks.then(|| self.create_resource(&decl, None)) else { return ideal };
        // SAFETY: no tiling of a subresource is asked for.
        unsafe {
            self.0.GetResourceTiling(&resource, None, Some(&mut info), None, Some(&mut 0), 0, &mut Default::default())
        };
        Packing {
            standard_mips: desc.mip_count().saturating_sub(info.NumPackedMips.into()),
            packed_tiles: info.NumTilesForPackedMips,
        }
    }
}
