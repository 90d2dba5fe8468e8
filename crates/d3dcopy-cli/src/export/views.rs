//! The description of a view, which both APIs spell nearly alike.

use d3dcopy_vk::{Dimension, Elements, Format, ResourceDesc, ResourceView};

use super::code::{self, Code, emit, list};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Target,
    Depth,
    /// With whether it has a counter.
    Unordered(bool),
}

/// Declares the description of a complete view, and returns its name. `api` is `D3D12` or `D3D11`.
pub fn declare(code: &mut Code<'_>, api: &str, kind: Kind, (desc, view): (&ResourceDesc, ResourceView)) -> String {
    let (long, short) = match kind {
        Kind::Target => ("RENDER_TARGET", "RTV"),
        Kind::Depth => ("DEPTH_STENCIL", "DSV"),
        Kind::Unordered(_) => ("UNORDERED_ACCESS", "UAV"),
    };
    let (format, member, fields) = match view {
        ResourceView::Buffer(view) => {
            let (format, stride, flag) = match view.elements {
                Elements::Typed(format) => (format, 0, None),
                Elements::Raw => (Format::R32_TYPELESS, 0, Some("RAW")),
                Elements::Structured(stride) => {
                    (Format::UNKNOWN, stride, (kind == Kind::Unordered(true)).then_some("COUNTER"))
                }
            };
            let more = if api == "D3D12" { format!(", {stride}, 0") } else { String::new() };
            let flag = flag.map(|flag| format!(", {api}_BUFFER_UAV_FLAG_{flag}")).unwrap_or_default();
            (format, "Buffer", format!("{}, {}{more}{flag}", view.first, view.count))
        }
        ResourceView::Texture(view) => {
            let numbers = [view.mip, view.first_slice, view.slice_count.unwrap_or(1), view.plane];
            let (member, numbers) = match (desc.dimension, desc.sample_count) {
                (Dimension::Texture1D, _) => ("Texture1DArray", &numbers[..3]),
                (Dimension::Texture3D, _) => ("Texture3D", &numbers[..3]),
                (_, 1) => ("Texture2DArray", &numbers[..if api == "D3D12" && kind != Kind::Depth { 4 } else { 3 }]),
                _ => ("Texture2DMSArray", &numbers[1..3]),
            };
            (view.format.unwrap_or(desc.format), member, list(numbers))
        }
    };
    let name = code.variable("desc");
    emit!(
        code,
        "{api}_{long}_VIEW_DESC {name} = {{{}, {api}_{short}_DIMENSION_{}}};",
        code::format(format),
        member.to_uppercase()
    );
    emit!(code, "{name}.{member} = {{{fields}}};");
    name
}
