//! The keys of D3D11's calls.

use std::mem::discriminant;

use d3dcopy_d3d11::{ClearValues, ClearView, CopyFlags, Format, MapFlags, MapType, Origin};
use d3dcopy_model::d3d11::{MapWrite, Step, View};
use d3dcopy_model::{Contents, ResourceId};

use super::fields::{Fields, Record};
use super::operands::{DST, SRC, UNNAMED};

pub const BLANK: Step = Step::Flush;

/// Each call's name in a scene, and the blank step that reading fills in.
pub fn calls() -> [(&'static str, Step); 22] {
    let (at, resource, view, flags) = ((UNNAMED, 0), UNNAMED, ClearView::default(), Some(CopyFlags::empty()));
    let copy = |flags| Step::CopySubresourceRegion { dst: at, dst_origin: Origin::ZERO, src: at, src_box: None, flags };
    let update = |flags| Step::UpdateSubresource {
        dst: at,
        dst_box: None,
        contents: Contents::Pattern(0),
        pitches: None,
        flags,
    };
    let unordered = View { resource, part: view.into(), has_counter: false };
    let clear = |values| Step::ClearUnorderedAccess { view: unordered, values };
    [
        ("CopyResource", Step::CopyResource { dst: resource, src: resource }),
        ("CopySubresourceRegion", copy(None)),
        ("CopySubresourceRegion1", copy(flags)),
        ("UpdateSubresource", update(None)),
        ("UpdateSubresource1", update(flags)),
        ("ResolveSubresource", Step::ResolveSubresource { dst: at, src: at, format: Format::UNKNOWN }),
        ("ClearRenderTargetView", Step::ClearRenderTarget { resource, view, rgba: [0.0; 4], rects: Vec::new() }),
        ("ClearDepthStencilView", Step::ClearDepthStencil { resource, view, depth: None, stencil: None }),
        ("ClearUnorderedAccessViewUint", clear(ClearValues::Uint([0; 4]))),
        ("ClearUnorderedAccessViewFloat", clear(ClearValues::Float([0.0; 4]))),
        ("SetCounter", Step::SetCounter { view: unordered, value: 0 }),
        ("CopyStructureCount", Step::CopyStructureCount { dst: at, src: unordered }),
        ("DiscardResource", Step::Discard { resource, view: None }),
        ("DiscardView", Step::Discard { resource, view: Some(view.into()) }),
        (
            "WriteToSubresource",
            Step::WriteToSubresource { at, region: None, contents: Contents::Pattern(0), pitches: None },
        ),
        ("ReadFromSubresource", Step::ReadFromSubresource { at, region: None }),
        ("FinishCommandList", Step::FinishCommandList),
        ("ExecuteCommandList", Step::ExecuteCommandList(0)),
        ("Map", Step::Map { at, map_type: MapType::Read, flags: MapFlags::empty(), write: None }),
        ("Unmap", Step::Unmap { at }),
        ("Flush", Step::Flush),
        ("WaitForEvent", Step::WaitForEvent),
    ]
}

fn is_same_call(one: &Step, other: &Step) -> bool {
    let is_second_form = |step: &Step| {
        matches!(
            step,
            Step::CopySubresourceRegion { flags: Some(_), .. }
                | Step::UpdateSubresource { flags: Some(_), .. }
                | Step::ClearUnorderedAccess { values: ClearValues::Float(_), .. }
                | Step::Discard { view: Some(_), .. }
        )
    };
    discriminant(one) == discriminant(other) && is_second_form(one) == is_second_form(other)
}

impl Record for MapWrite {
    fn blank() -> Self {
        Self { offset: 0, size: 0, contents: Contents::Pattern(0) }
    }

    fn exchange(&mut self, fields: &mut Fields<'_>) {
        fields.byte_range(&mut self.offset, &mut self.size, &mut self.contents);
    }
}

fn copy_flags(fields: &mut Fields<'_>, flags: &mut Option<CopyFlags>) {
    if let Some(flags) = flags {
        fields.optional("flags", flags, CopyFlags::empty());
    }
}

fn mapped(fields: &mut Fields<'_>, (resource, index): &mut (ResourceId, u32)) {
    fields.required("resource", resource);
    fields.optional("subresource", index, 0);
}

/// Reads or writes the keys of a step, and returns the call's name.
pub fn exchange(fields: &mut Fields<'_>, step: &mut Step) -> Option<&'static str> {
    let (mut context, call) = step.on_context();
    let mut call = call.clone();
    let name = exchange_call(fields, &mut call)?;
    fields.maybe("context", &mut context);
    *step = context.into_iter().fold(call, |call, context| Step::Deferred(context, Box::new(call)));
    Some(name)
}

fn unordered_view(fields: &mut Fields<'_>, view: &mut View, usually_has_counter: bool) {
    fields.any_view(&mut view.resource, &mut view.part);
    fields.optional("counter", &mut view.has_counter, usually_has_counter);
}

fn pitched_data(fields: &mut Fields<'_>, contents: &mut Contents, pitches: &mut Option<(u32, u32)>) {
    fields.required_contents(contents);
    let mut row_pitch = pitches.map(|(row, _)| row);
    fields.maybe("row_pitch", &mut row_pitch);
    *pitches = row_pitch.map(|row| {
        let mut depth_pitch = pitches.map_or(0, |(_, depth)| depth);
        fields.optional("depth_pitch", &mut depth_pitch, 0);
        (row, depth_pitch)
    });
}

fn exchange_call(fields: &mut Fields<'_>, step: &mut Step) -> Option<&'static str> {
    let call = fields.kind(("call", None), &calls(), step, is_same_call)?;
    match step {
        Step::CopyResource { dst, src } => {
            fields.required("dst", dst);
            fields.required("src", src);
        }
        Step::CopySubresourceRegion { dst, dst_origin, src, src_box, flags } => {
            fields.subresource(DST, dst);
            fields.optional("at", dst_origin, Origin::ZERO);
            fields.subresource(SRC, src);
            fields.maybe("box", src_box);
            copy_flags(fields, flags);
        }
        Step::UpdateSubresource { dst, dst_box, contents, pitches, flags } => {
            fields.subresource(DST, dst);
            fields.maybe("box", dst_box);
            pitched_data(fields, contents, pitches);
            copy_flags(fields, flags);
        }
        Step::ResolveSubresource { dst, src, format } => fields.resolve(dst, src, format),
        Step::ClearRenderTarget { resource, view, rgba, rects } => {
            fields.view(resource, view);
            fields.required("color", rgba);
            fields.optional("rects", rects, Vec::new());
        }
        Step::ClearDepthStencil { resource, view, depth, stencil } => {
            fields.view(resource, view);
            fields.maybe("depth", depth);
            fields.maybe("stencil", stencil);
        }
        Step::Map { at, map_type, flags, write } => {
            mapped(fields, at);
            fields.required("type", map_type);
            fields.optional("flags", flags, MapFlags::empty());
            fields.maybe("write", write);
        }
        Step::Unmap { at } => mapped(fields, at),
        Step::ClearUnorderedAccess { view, values } => {
            unordered_view(fields, view, false);
            fields.clear_values(values);
        }
        Step::SetCounter { view, value } => {
            unordered_view(fields, view, true);
            fields.required("value", value);
        }
        Step::CopyStructureCount { dst, src } => {
            fields.required("dst", &mut dst.0);
            fields.optional("dst_offset", &mut dst.1, 0);
            unordered_view(fields, src, true);
        }
        Step::Discard { resource, view: None } => fields.required("resource", resource),
        Step::Discard { resource, view: Some(view) } => fields.any_view(resource, view),
        Step::WriteToSubresource { at, region, contents, pitches } => {
            mapped(fields, at);
            fields.maybe("box", region);
            pitched_data(fields, contents, pitches);
        }
        Step::ReadFromSubresource { at, region } => {
            mapped(fields, at);
            fields.maybe("box", region);
        }
        Step::ExecuteCommandList(list) => fields.required("list", list),
        Step::FinishCommandList | Step::Flush | Step::WaitForEvent | Step::Deferred(..) => {}
    }
    Some(call)
}
