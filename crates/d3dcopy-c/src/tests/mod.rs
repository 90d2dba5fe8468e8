//! Tests of the exported functions, with Rust as the host. `tests/` has those that need a C compiler.
#![allow(clippy::undocumented_unsafe_blocks, reason = "the validation layer checks these calls")]

mod arguments;
mod gpu;
mod header;
mod layer;
mod programs;
mod recording;
mod translate;

use std::ffi::CStr;

use d3dcopy_vk::ResourceDesc;
use d3dcopy_vk::d3d11::Desc;

use crate::failure::*;
use crate::resource::*;

/// A structure with its size, and zeros in the fields that are not given.
macro_rules! sized {
    ($type:ident { $($field:ident $(: $value:expr)?),* $(,)? }) => {{
        // Some callers give every field.
        #[allow(clippy::needless_update)]
        let made = $type { size: size_of::<$type>() as u32, $($field $(: $value)?,)* ..$crate::tests::zeroed() };
        made
    }};
}
use sized;

/// For the structures of the header, in which any bits are valid.
const fn zeroed<T: crate::argument::Growing>() -> T {
    unsafe { std::mem::zeroed() }
}

fn message() -> String {
    unsafe { CStr::from_ptr(d3dcopy_error_message()) }.to_string_lossy().into_owned()
}

#[track_caller]
fn ok(result: d3dcopy_result) {
    assert_eq!(result, D3DCOPY_OK, "{}", message());
}

fn desc12(desc: &ResourceDesc, heap_type: u32) -> d3dcopy_resource_desc {
    sized!(d3dcopy_resource_desc {
        api: D3DCOPY_API_D3D12,
        dimension: desc.dimension.number(),
        width: desc.width,
        height: desc.height,
        depth_or_array_size: desc.depth_or_array_size.into(),
        mip_levels: desc.mip_levels.into(),
        format: desc.format.number(),
        sample_count: desc.sample_count,
        layout: desc.layout.number(),
        flags: desc.flags.bits(),
        heap_type,
    })
}

fn desc11(desc: &Desc) -> d3dcopy_resource_desc {
    d3dcopy_resource_desc {
        api: D3DCOPY_API_D3D11,
        usage: desc.usage.number(),
        bind_flags: desc.bind.bits(),
        cpu_access_flags: desc.cpu_access.bits(),
        misc_flags: desc.raw_misc(),
        structure_byte_stride: desc.structure_stride.unwrap_or(0),
        ..desc12(&desc.shape, 0)
    }
}
