//! Converts the descriptions of views.

use d3dcopy_vk::{BufferView, ClearView, Elements, Format, ResourceView};

use crate::abi::*;
use crate::convert;
use crate::failure::{Answer, Failure, require};

fn part(format: u32, [mip, first_slice, slices, plane]: [u32; 4]) -> Answer<ClearView> {
    let format = Some(convert::format(format)?).filter(|&format| format != Format::UNKNOWN);
    Ok(ClearView { format, mip, first_slice, slice_count: (slices != u32::MAX).then_some(slices), plane })
}

pub fn render_target_part(desc: &D3D12_RENDER_TARGET_VIEW_DESC) -> Answer<ClearView> {
    let of = &desc.union;
    // SAFETY: the dimension says which member the caller has set.
    let numbers = unsafe {
        match desc.ViewDimension {
            D3D12_RTV_DIMENSION_TEXTURE1D => [of.Texture1D.MipSlice, 0, 1, 0],
            D3D12_RTV_DIMENSION_TEXTURE1DARRAY => {
                [of.Texture1DArray.MipSlice, of.Texture1DArray.FirstArraySlice, of.Texture1DArray.ArraySize, 0]
            }
            D3D12_RTV_DIMENSION_TEXTURE2D => [of.Texture2D.MipSlice, 0, 1, of.Texture2D.PlaneSlice],
            D3D12_RTV_DIMENSION_TEXTURE2DARRAY => {
                let array = of.Texture2DArray;
                [array.MipSlice, array.FirstArraySlice, array.ArraySize, array.PlaneSlice]
            }
            D3D12_RTV_DIMENSION_TEXTURE2DMS => [0, 0, 1, 0],
            D3D12_RTV_DIMENSION_TEXTURE2DMSARRAY => {
                [0, of.Texture2DMSArray.FirstArraySlice, of.Texture2DMSArray.ArraySize, 0]
            }
            D3D12_RTV_DIMENSION_TEXTURE3D => [of.Texture3D.MipSlice, of.Texture3D.FirstWSlice, of.Texture3D.WSize, 0],
            D3D12_RTV_DIMENSION_BUFFER => return Err(Failure::not_implemented("render-target views of buffers")),
            other => return Err(Failure::unknown("view dimension", other)),
        }
    };
    part(desc.Format, numbers)
}

pub fn depth_stencil_part(desc: &D3D12_DEPTH_STENCIL_VIEW_DESC) -> Answer<ClearView> {
    let of = &desc.union;
    // SAFETY: the dimension says which member the caller has set.
    let numbers = unsafe {
        match desc.ViewDimension {
            D3D12_DSV_DIMENSION_TEXTURE1D => [of.Texture1D.MipSlice, 0, 1, 0],
            D3D12_DSV_DIMENSION_TEXTURE1DARRAY => {
                [of.Texture1DArray.MipSlice, of.Texture1DArray.FirstArraySlice, of.Texture1DArray.ArraySize, 0]
            }
            D3D12_DSV_DIMENSION_TEXTURE2D => [of.Texture2D.MipSlice, 0, 1, 0],
            D3D12_DSV_DIMENSION_TEXTURE2DARRAY => {
                [of.Texture2DArray.MipSlice, of.Texture2DArray.FirstArraySlice, of.Texture2DArray.ArraySize, 0]
            }
            D3D12_DSV_DIMENSION_TEXTURE2DMS => [0, 0, 1, 0],
            D3D12_DSV_DIMENSION_TEXTURE2DMSARRAY => {
                [0, of.Texture2DMSArray.FirstArraySlice, of.Texture2DMSArray.ArraySize, 0]
            }
            other => return Err(Failure::unknown("view dimension", other)),
        }
    };
    part(desc.Format, numbers)
}

fn buffer_part(format: u32, raw: &D3D12_BUFFER_UAV) -> Answer<BufferView> {
    let elements = match (raw.Flags, raw.StructureByteStride, convert::format(format)?) {
        (D3D12_BUFFER_UAV_FLAG_RAW, 0, Format::R32_TYPELESS) => Elements::Raw,
        (D3D12_BUFFER_UAV_FLAG_RAW, ..) => {
            return Err(Failure::invalid("a raw view has the format R32_TYPELESS and no stride"));
        }
        (0, 0, format) => Elements::Typed(format),
        (0, stride, format) => require(format == Format::UNKNOWN, "a structured view has no format")
            .map(|()| Elements::Structured(stride))?,
        (other, ..) => return Err(Failure::unknown("flag of a buffer's view", other)),
    };
    Ok(BufferView { elements, first: raw.FirstElement, count: raw.NumElements })
}

pub fn unordered_access_part(desc: &D3D12_UNORDERED_ACCESS_VIEW_DESC) -> Answer<ResourceView> {
    let of = &desc.union;
    // SAFETY: the dimension says which member the caller has set.
    let numbers = unsafe {
        match desc.ViewDimension {
            D3D12_UAV_DIMENSION_BUFFER => return buffer_part(desc.Format, &of.Buffer).map(Into::into),
            D3D12_UAV_DIMENSION_TEXTURE1D => [of.Texture1D.MipSlice, 0, 1, 0],
            D3D12_UAV_DIMENSION_TEXTURE1DARRAY => {
                [of.Texture1DArray.MipSlice, of.Texture1DArray.FirstArraySlice, of.Texture1DArray.ArraySize, 0]
            }
            D3D12_UAV_DIMENSION_TEXTURE2D => [of.Texture2D.MipSlice, 0, 1, of.Texture2D.PlaneSlice],
            D3D12_UAV_DIMENSION_TEXTURE2DARRAY => {
                let array = of.Texture2DArray;
                [array.MipSlice, array.FirstArraySlice, array.ArraySize, array.PlaneSlice]
            }
            D3D12_UAV_DIMENSION_TEXTURE2DMS | D3D12_UAV_DIMENSION_TEXTURE2DMSARRAY => {
                return Err(Failure::invalid("the device has no unordered access to multisampled textures"));
            }
            D3D12_UAV_DIMENSION_TEXTURE3D => [of.Texture3D.MipSlice, of.Texture3D.FirstWSlice, of.Texture3D.WSize, 0],
            other => return Err(Failure::unknown("view dimension", other)),
        }
    };
    part(desc.Format, numbers).map(Into::into)
}
