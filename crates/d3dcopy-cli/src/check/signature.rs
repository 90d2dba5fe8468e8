//! What like failures have in common: how they fail, and the calls and kinds of resource that shrinking left.

use std::collections::BTreeSet;

use d3dcopy_vk::{Format, Numeric, ResourceDesc};

use crate::names::Api;
use crate::scene::{Scene, Source};

/// Calls that nearly every scene needs, whatever its fault.
const INCIDENTAL: [&str; 7] =
    ["ResourceBarrier", "ExecuteCommandLists", "Signal", "Wait", "Unmap", "FinishCommandList", "Flush"];

/// A kind of failure that starts with one of these names its call, and the scene's other calls only lead up to it.
const SELF_CONTAINED: [&str; 3] = ["Create", "GetCopyableFootprints", "Map"];

/// Layers tend to treat the formats of one family alike.
fn family(desc: &ResourceDesc) -> &'static str {
    match desc.format {
        Format::UNKNOWN => "buffer",
        _ if desc.sample_count > 1 => "multisampled",
        format if format.has_stencil() => "depth-stencil",
        format if format.is_depth() => "depth",
        format if format.is_block_compressed() => "block-compressed",
        format if format.is_planar_video() => "planar video",
        format if format.numeric() == Numeric::Other || format.channels().is_empty() => "packed",
        format if format.block().is_some_and(|block| block.bytes == 12) => "96-bit",
        _ => "colour",
    }
}

/// The names of a scene's calls. The incidental ones count only if there are no others.
fn calls(scene: &Scene) -> Vec<String> {
    let read = Scene::read(&Source::new("case".as_ref(), &scene.write()));
    let names: BTreeSet<_> = read.iter().flat_map(Scene::call_names).map(|name| name.trim_end_matches('1')).collect();
    let (incidental, main): (Vec<_>, _) = names.into_iter().partition(|name| INCIDENTAL.contains(name));
    if main.is_empty() { incidental } else { main }.into_iter().map(str::to_owned).collect()
}

pub fn of(kind: &str, scene: &Scene, is_shrunk: bool) -> String {
    let api = if scene.calls.api() == Api::D3d11 { "d3d11" } else { "d3d12" };
    let calls = calls(scene);
    // Several calls say nothing of the cause until shrinking has finished.
    if !is_shrunk && calls.len() != 1 {
        return format!("{kind}, not shrunk");
    }
    // A fault that needs a predicate is one of predication, whichever call it skips.
    if calls.iter().any(|name| name == "SetPredication") {
        return format!("{api}, {kind}, under SetPredication");
    }
    let mut families: BTreeSet<_> = scene.calls.shapes().iter().map(family).collect();
    // These are the other end of most copies.
    for common in ["buffer", "colour"] {
        if families.len() > 1 {
            families.remove(common);
        }
    }
    let families =
        if families.is_empty() { String::new() } else { format!(" ({})", Vec::from_iter(families).join(", ")) };
    let place = match &calls[..] {
        _ if SELF_CONTAINED.iter().any(|call| kind.starts_with(call)) => String::new(),
        [] => ", in creating, filling or reading".to_owned(),
        _ => format!(", in {}", calls.join(" + ")),
    };
    format!("{api}, {kind}{place}{families}")
}
