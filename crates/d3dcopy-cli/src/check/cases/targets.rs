//! Cases for depth, stencil, multisampling, resolves and clears.

use d3dcopy_model::Command;
use d3dcopy_model::CopyLocation::Subresource;
use d3dcopy_vk::{
    ClearView, Format, Origin, Rect, Region, Resolve, ResolveMode, ResourceDesc, ResourceFlags, ResourceStates,
};

use super::Matrix;

const DEPTHS: [Format; 4] =
    [Format::D16_UNORM, Format::D32_FLOAT, Format::D24_UNORM_S8_UINT, Format::D32_FLOAT_S8X24_UINT];
const COLOURS: [Format; 5] = [
    Format::R8G8B8A8_UNORM,
    Format::R8G8B8A8_UNORM_SRGB,
    Format::R10G10B10A2_UNORM,
    Format::R16G16_SNORM,
    Format::R16G16_UINT,
];
const RECTANGLES: [Rect; 2] = [Rect::new(1..6, 2..5), Rect::new(4..13, 4..8)];

fn target(format: Format, samples: u32) -> ResourceDesc {
    let flags = if format.is_depth() { ResourceFlags::ALLOW_DEPTH_STENCIL } else { ResourceFlags::ALLOW_RENDER_TARGET };
    ResourceDesc::texture_2d(format, 13, 9).with_flags(flags).with_samples(samples)
}

pub fn add(matrix: &mut Matrix) {
    for format in DEPTHS {
        planes(matrix, "depth-stencil", target(format, 1));
    }
    for format in DEPTHS.into_iter().filter(|format| format.has_stencil()) {
        matrix.add(format!("depth-stencil/{format}/planes-cross-in-one-texture"), move |builder| {
            let texture = builder.noisy("target", target(format, 1).with_array_size(2));
            // Depth goes from slice 0 to slice 1, and stencil the other way.
            for (dst, src) in [(1, 0), (2, 3)] {
                let (dst, src) = (Subresource(texture, dst), Subresource(texture, src));
                builder.record(Command::CopyTextureRegion { dst, dst_origin: Origin::ZERO, src, src_box: None });
            }
        });
    }
    add_multisampled(matrix, 4);
    for format in COLOURS.into_iter().chain(DEPTHS) {
        clear(matrix, "whole", target(format, 1), &[]);
        clear(matrix, "rectangles", target(format, 1), &RECTANGLES);
    }
}

pub fn add_multisampled(matrix: &mut Matrix, samples: u32) {
    for format in DEPTHS.into_iter().chain([Format::R8G8B8A8_UNORM, Format::R16G16B16A16_FLOAT]) {
        planes(matrix, "multisample", target(format, samples));
    }
    for format in COLOURS.into_iter().chain([Format::D16_UNORM, Format::D24_UNORM_S8_UINT]) {
        resolves(matrix, format, samples);
    }
    for format in COLOURS.into_iter().chain(DEPTHS) {
        clear(matrix, "multisample-rectangles", target(format, samples), &RECTANGLES);
    }
}

/// Adds cases that copy each plane alone, whole and in part, to and from every kind of operand that can take it.
fn planes(matrix: &mut Matrix, group: &str, desc: ResourceDesc) {
    let format = desc.format;
    for plane in 0..format.plane_count() {
        let aspect = if format.is_depth() { ["depth", "stencil"][plane as usize] } else { "colour" };
        let mut others = vec![("texture", Some((desc, plane)))];
        if format.is_depth() {
            let colour = target(desc.plane_format(plane).group(), desc.sample_count);
            others.push(("colour", Some((colour, 0))));
        }
        if desc.sample_count == 1 {
            others.push(("footprint", None));
        }
        for (other_name, other) in others {
            let directions = if other_name == "texture" { &["to"][..] } else { &["to", "from"] };
            for (&direction, is_part) in directions.iter().flat_map(|direction| [(direction, false), (direction, true)])
            {
                let name =
                    format!("{group}/{format}/{aspect}-{direction}-{other_name}{}", if is_part { "-part" } else { "" });
                matrix.add(name, move |builder| {
                    let ours = Subresource(builder.noisy("target", desc), plane);
                    let theirs = match other {
                        Some((desc, index)) => Subresource(builder.noisy("other", desc), index),
                        None => builder.footprints("other", desc)[plane as usize],
                    };
                    let (dst, src) = if direction == "to" { (theirs, ours) } else { (ours, theirs) };
                    if is_part {
                        builder.tolerate();
                        builder.copy_box(dst, Origin::new(3, 1, 0), src, Some(Region::flat(1..8, 2..7)));
                    } else {
                        builder.copy_whole(dst, src);
                    }
                });
            }
        }
    }
}

fn resolves(matrix: &mut Matrix, format: Format, samples: u32) {
    let part = |mode| Some(Resolve { dst_x: 3, dst_y: 1, src_rect: Some(Rect::new(1..8, 2..7)), mode });
    let mut ways = vec![("min", part(ResolveMode::Min)), ("max", part(ResolveMode::Max))];
    if !format.is_depth() && format != Format::R16G16_UINT {
        ways.extend([("whole", None), ("average", part(ResolveMode::Average))]);
    }
    for (name, region) in ways {
        matrix.add(format!("resolves/{format}/{name}"), move |builder| {
            let (src, dst) =
                (builder.noisy("source", target(format, samples)), builder.noisy("resolved", target(format, 1)));
            builder.need(src, ResourceStates::RESOLVE_SOURCE);
            builder.need(dst, ResourceStates::RESOLVE_DEST);
            builder.record(Command::Resolve { dst: (dst, 0), src: (src, 0), format, region });
        });
    }
}

fn clear(matrix: &mut Matrix, name: &str, desc: ResourceDesc, rects: &'static [Rect]) {
    let format = desc.format;
    matrix.add(format!("clears/{format}/{name}"), move |builder| {
        let (resource, view, rects) = (builder.noisy("target", desc), ClearView::default(), rects.to_vec());
        if format.is_depth() {
            builder.need(resource, ResourceStates::DEPTH_WRITE);
            let stencil = (format.has_stencil() && desc.sample_count == 1).then_some(0xa5);
            builder.record(Command::ClearDepthStencil { resource, view, depth: Some(0.25), stencil, rects });
        } else {
            builder.need(resource, ResourceStates::RENDER_TARGET);
            builder.record(Command::ClearRenderTarget { resource, view, rgba: [1.0, 0.25, 0.0, 1.0], rects });
        }
    });
}
