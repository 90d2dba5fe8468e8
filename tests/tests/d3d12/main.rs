//! The D3D12 side on a driver, by topic.

mod barriers;
mod batching;
mod copies;
mod creation;
mod debug_layer;
mod depth;
mod fences;
mod field_cases;
mod formats;
mod heaps;
mod layer;
mod multisample;
mod pages;
mod queues;
mod words;

use std::time::Duration;

use d3dcopy_vk::*;

const A_MOMENT: Duration = Duration::from_millis(20);
const LONG_ENOUGH: Duration = Duration::from_secs(120);
const COMMON: ResourceStates = ResourceStates::COMMON;
const SOURCE: ResourceStates = ResourceStates::COPY_SOURCE;
const DEST: ResourceStates = ResourceStates::COPY_DEST;
const PIXEL: ResourceStates = ResourceStates::PIXEL_SHADER_RESOURCE;
const RGBA8: Format = Format::R8G8B8A8_UNORM;

fn texture(format: Format, width: u32, height: u32) -> ResourceDesc {
    ResourceDesc::texture_2d(format, width, height)
}

fn depth_texture(format: Format, width: u32, height: u32) -> ResourceDesc {
    texture(format, width, height).with_flags(ResourceFlags::ALLOW_DEPTH_STENCIL)
}

fn target(format: Format, width: u32, height: u32) -> ResourceDesc {
    texture(format, width, height).with_flags(ResourceFlags::ALLOW_RENDER_TARGET)
}

fn sub(resource: &Resource, index: u32) -> Location<'_, Resource> {
    Location::Subresource(resource, index)
}

/// A 2D footprint.
fn placed(
    buffer: &Resource,
    offset: u64,
    format: Format,
    [width, height]: [u32; 2],
    row_pitch: u32,
) -> Location<'_, Resource> {
    Location::Footprint(buffer, Footprint { offset, format, width, height, depth: 1, row_pitch })
}

fn at(x: u32, y: u32) -> Origin {
    Origin::new(x, y, 0)
}

fn words(values: impl IntoIterator<Item = u32>) -> Vec<u8> {
    values.into_iter().flat_map(u32::to_le_bytes).collect()
}

fn rule(result: Result<(), Error>) -> &'static str {
    result.expect_err("the call must be refused").violation().expect("a rule must be named").name()
}
