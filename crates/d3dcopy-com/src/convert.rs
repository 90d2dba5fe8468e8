//! Converts D3D12's numbers and structures to the types of `d3dcopy-vk`. Unknown flag bits are kept, so that the checks
//! in that crate refuse them.

use d3dcopy_vk::{
    BarrierLayout, CpuPage, Dimension, Format, HeapType, ListType, MemoryPool, Rect, Region, ResourceDesc,
    ResourceFlags, TextureLayout,
};

use crate::abi::*;
use crate::failure::{Answer, Failure, require};

/// The value that `table` pairs with `number`.
pub fn look_up<T: Copy>(table: &[(u32, T)], number: u32, what: &str) -> Answer<T> {
    table.iter().find(|row| row.0 == number).map(|row| row.1).ok_or_else(|| Failure::unknown(what, number))
}

#[inline(always)]
pub fn format(number: u32) -> Answer<Format> {
    Format::from_number(number).ok_or_else(|| Failure::unknown("format", number))
}

pub fn layout(number: u32) -> Answer<BarrierLayout> {
    BarrierLayout::from_number(number).ok_or_else(|| Failure::unknown("barrier layout", number))
}

pub fn list_type(number: u32) -> Answer<ListType> {
    match number {
        D3D12_COMMAND_LIST_TYPE_DIRECT => Ok(ListType::Direct),
        D3D12_COMMAND_LIST_TYPE_COMPUTE => Ok(ListType::Compute),
        D3D12_COMMAND_LIST_TYPE_COPY => Ok(ListType::Copy),
        D3D12_COMMAND_LIST_TYPE_BUNDLE => Err(Failure::invalid("no queue runs bundles")),
        D3D12_COMMAND_LIST_TYPE_VIDEO_DECODE..=D3D12_COMMAND_LIST_TYPE_VIDEO_ENCODE => {
            Err(Failure::not_implemented("video"))
        }
        _ => Err(Failure::unknown("command list type", number)),
    }
}

pub fn one_node(mask: u32) -> Answer {
    require(mask <= 1, "the node mask names a node other than the device's only one")
}

pub fn heap_type(properties: &D3D12_HEAP_PROPERTIES) -> Answer<HeapType> {
    const TYPES: &[(u32, HeapType)] = &[
        (D3D12_HEAP_TYPE_DEFAULT, HeapType::Default),
        (D3D12_HEAP_TYPE_UPLOAD, HeapType::Upload),
        (D3D12_HEAP_TYPE_READBACK, HeapType::Readback),
    ];
    const PAGES: &[(u32, CpuPage)] = &[
        (D3D12_CPU_PAGE_PROPERTY_NOT_AVAILABLE, CpuPage::NotAvailable),
        (D3D12_CPU_PAGE_PROPERTY_WRITE_COMBINE, CpuPage::WriteCombine),
        (D3D12_CPU_PAGE_PROPERTY_WRITE_BACK, CpuPage::WriteBack),
    ];
    const POOLS: &[(u32, MemoryPool)] =
        &[(D3D12_MEMORY_POOL_L0, MemoryPool::L0), (D3D12_MEMORY_POOL_L1, MemoryPool::L1)];
    one_node(properties.CreationNodeMask | properties.VisibleNodeMask)?;
    let (page, pool) = (properties.CPUPageProperty, properties.MemoryPoolPreference);
    if properties.Type == D3D12_HEAP_TYPE_CUSTOM {
        return Ok(HeapType::Custom(look_up(PAGES, page, "page property")?, look_up(POOLS, pool, "memory pool")?));
    }
    let unspecified = page == D3D12_CPU_PAGE_PROPERTY_UNKNOWN && pool == D3D12_MEMORY_POOL_UNKNOWN;
    require(unspecified, "only a custom heap names a page property or a memory pool")?;
    look_up(TYPES, properties.Type, "heap type")
}

pub fn resource_desc(raw: &D3D12_RESOURCE_DESC) -> Answer<ResourceDesc> {
    const DIMENSIONS: &[(u32, Dimension)] = &[
        (D3D12_RESOURCE_DIMENSION_BUFFER, Dimension::Buffer),
        (D3D12_RESOURCE_DIMENSION_TEXTURE1D, Dimension::Texture1D),
        (D3D12_RESOURCE_DIMENSION_TEXTURE2D, Dimension::Texture2D),
        (D3D12_RESOURCE_DIMENSION_TEXTURE3D, Dimension::Texture3D),
    ];
    const LAYOUTS: &[(u32, TextureLayout)] = &[
        (D3D12_TEXTURE_LAYOUT_UNKNOWN, TextureLayout::Unknown),
        (D3D12_TEXTURE_LAYOUT_ROW_MAJOR, TextureLayout::RowMajor),
        (D3D12_TEXTURE_LAYOUT_64KB_UNDEFINED_SWIZZLE, TextureLayout::UndefinedSwizzle64K),
    ];
    require(raw.Layout != D3D12_TEXTURE_LAYOUT_64KB_STANDARD_SWIZZLE, "the device has no standard swizzle")?;
    let mut desc = ResourceDesc::buffer(raw.Width)
        .with_array_size(raw.DepthOrArraySize)
        .with_mips(raw.MipLevels)
        .with_samples(raw.SampleDesc.Count)
        .with_flags(ResourceFlags::from_bits_retain(raw.Flags));
    desc.dimension = look_up(DIMENSIONS, raw.Dimension, "resource dimension")?;
    desc.layout = look_up(LAYOUTS, raw.Layout, "texture layout")?;
    desc.format = format(raw.Format)?;
    (desc.alignment, desc.height, desc.sample_quality) = (raw.Alignment, raw.Height, raw.SampleDesc.Quality);
    Ok(desc)
}

/// Either version of a resource description. The second adds only sampler feedback, which no format here has.
pub trait AnyDesc {
    fn first_version(&self) -> D3D12_RESOURCE_DESC;
}

impl AnyDesc for D3D12_RESOURCE_DESC {
    fn first_version(&self) -> D3D12_RESOURCE_DESC {
        *self
    }
}

/// Converts a resource description to the other version, by copying the fields that both have.
macro_rules! recast_desc {
    ($from:expr, $to:ident $(, $extra:ident)?) => {
        recast_desc!(@ $from, $to [Dimension Alignment Width Height DepthOrArraySize MipLevels Format SampleDesc Layout Flags] $($extra)?)
    };
    (@ $from:expr, $to:ident [$($field:ident)*] $($extra:ident)?) => {
        $to { $($field: $from.$field,)* $($extra: Default::default())? }
    };
}

impl AnyDesc for D3D12_RESOURCE_DESC1 {
    fn first_version(&self) -> D3D12_RESOURCE_DESC {
        recast_desc!(self, D3D12_RESOURCE_DESC)
    }
}

pub fn second_version(desc: &D3D12_RESOURCE_DESC) -> D3D12_RESOURCE_DESC1 {
    recast_desc!(desc, D3D12_RESOURCE_DESC1, SamplerFeedbackMipRegion)
}

#[inline(always)]
pub fn region(raw: In<D3D12_BOX>) -> Option<Region> {
    raw.optional().map(|raw| Region::new(raw.left..raw.right, raw.top..raw.bottom, raw.front..raw.back))
}

pub fn rect(raw: &RECT) -> Rect {
    Rect::new(raw.left..raw.right, raw.top..raw.bottom)
}

/// # Safety
/// `count` is the length that the caller gave for `raw`.
pub unsafe fn rects(count: u32, raw: In<RECT>) -> Answer<Vec<Rect>> {
    // SAFETY: the caller vouches for the length.
    Ok(unsafe { raw.array(count, "the array of rectangles") }?.iter().map(rect).collect())
}

/// The range of `count` indices from `first`. If its end overflows, it saturates, and so lies past any resource or
/// heap.
pub fn span(first: u32, count: u32) -> std::ops::Range<u32> {
    first..first.saturating_add(count)
}
