//! The keys of D3D12's calls.

use std::mem::discriminant;
use std::ops::Range;

use d3dcopy_model::{Command, Contents, CopyLocation, FenceId, ListId, ResourceId, Step, Timeline, Word};
use d3dcopy_vk::{
    AtomicSize, ClearValues, ClearView, Format, ImmediateMode, ListType, Origin, PredicationOp, Resolve, ResolveMode,
    TileCopy, TileRange, TileRegion,
};

use super::fields::{Fields, Record};
use super::operands::{DST, OperandKeys, SRC, UNNAMED};

/// Each call's name in a scene, and the blank step that reading fills in.
pub fn calls() -> [(&'static str, Step); 26] {
    let record = |command| Step::Record { list: ListId(0), command };
    let (dst, src, resource, location) = (UNNAMED, UNNAMED, UNNAMED, CopyLocation::Subresource(UNNAMED, 0));
    let resolve = |region| record(Command::Resolve { dst: (dst, 0), src: (src, 0), format: Format::UNKNOWN, region });
    let (view, by, fence) = (ClearView::default(), Timeline::Cpu, FenceId(0));
    let unordered =
        |values| record(Command::ClearUnorderedAccess { resource, view: view.into(), values, rects: vec![] });
    let atomic = |size| record(Command::AtomicCopyBuffer { dst: (dst, 0), src: (src, 0), size, dependents: vec![] });
    let (queue, region, direction) = (ListType::Direct, TileRegion::ALL, TileCopy::ToBuffer);
    [
        ("CopyResource", record(Command::CopyResource { dst, src })),
        ("CopyBufferRegion", record(Command::CopyBufferRegion { dst, dst_offset: 0, src, src_offset: 0, size: 0 })),
        (
            "CopyTextureRegion",
            record(Command::CopyTextureRegion {
                dst: location,
                dst_origin: Origin::ZERO,
                src: location,
                src_box: None,
            }),
        ),
        ("CopySamples", record(Command::CopySamples { dst: location, src: location })),
        ("ResolveSubresource", resolve(None)),
        ("ResolveSubresourceRegion", resolve(Some(Resolve::whole(ResolveMode::Average)))),
        ("ClearRenderTargetView", record(Command::ClearRenderTarget { resource, view, rgba: [0.0; 4], rects: vec![] })),
        (
            "ClearDepthStencilView",
            record(Command::ClearDepthStencil { resource, view, depth: None, stencil: None, rects: vec![] }),
        ),
        ("ClearUnorderedAccessViewUint", unordered(ClearValues::Uint([0; 4]))),
        ("ClearUnorderedAccessViewFloat", unordered(ClearValues::Float([0.0; 4]))),
        ("CopyTiles", record(Command::CopyTiles { resource, region, buffer: (resource, 0), direction })),
        ("AtomicCopyBufferUINT", atomic(AtomicSize::Uint)),
        ("AtomicCopyBufferUINT64", atomic(AtomicSize::Uint64)),
        ("WriteBufferImmediate", record(Command::WriteBufferImmediate(vec![]))),
        ("SetPredication", record(Command::SetPredication(None))),
        ("DiscardResource", record(Command::Discard { resource, subresources: None, rects: vec![] })),
        ("ResourceBarrier", record(Command::ResourceBarrier(vec![]))),
        ("Barrier", record(Command::Barrier(vec![]))),
        ("ExecuteCommandLists", Step::Execute { queue: ListType::Direct, lists: vec![] }),
        (
            "UpdateTileMappings",
            Step::UpdateTileMappings { queue, resource, regions: vec![], heap: None, ranges: vec![] },
        ),
        ("CopyTileMappings", Step::CopyTileMappings { queue, dst: (dst, region.start), src: (src, region) }),
        ("Signal", Step::Signal { by, fence, value: 0 }),
        ("Wait", Step::Wait { by, fence, value: 0 }),
        ("ReleaseFence", Step::ReleaseFence { fence }),
        ("WriteBuffer", Step::WriteBuffer { resource, offset: 0, size: 0, contents: Contents::Pattern(0) }),
        (
            "WriteToSubresource",
            Step::WriteToSubresource { resource, subresource: 0, region: None, contents: Contents::Pattern(0) },
        ),
    ]
}

fn is_same_call(one: &Step, other: &Step) -> bool {
    let is_second_form = |command: &Command| {
        matches!(
            command,
            Command::Resolve { region: Some(_), .. }
                | Command::ClearUnorderedAccess { values: ClearValues::Float(_), .. }
                | Command::AtomicCopyBuffer { size: AtomicSize::Uint64, .. }
        )
    };
    match (one, other) {
        (Step::Record { command: one, .. }, Step::Record { command: other, .. }) => {
            discriminant(one) == discriminant(other) && is_second_form(one) == is_second_form(other)
        }
        _ => discriminant(one) == discriminant(other),
    }
}

pub fn blank() -> Step {
    Step::Execute { queue: ListType::Direct, lists: Vec::new() }
}

/// Reads or writes the keys of a step, and returns the call's name. `lists` holds the type of each list.
pub fn exchange(fields: &mut Fields<'_>, step: &mut Step, lists: &[ListType]) -> Option<&'static str> {
    let call = fields.kind(("call", None), &calls(), step, is_same_call)?;
    let direct = ListId(fields.names.lists.index_of("direct").unwrap_or(usize::MAX));
    match step {
        Step::Record { list, command: recorded } => {
            fields.optional("list", list, direct);
            command(fields, recorded);
        }
        Step::Execute { queue, lists: executed } => {
            fields.optional("lists", executed, vec![direct]);
            let usual = executed.first().and_then(|list| lists.get(list.0)).copied().unwrap_or(ListType::Direct);
            fields.optional("queue", queue, usual);
        }
        Step::UpdateTileMappings { queue, resource, regions, heap, ranges } => {
            fields.optional("queue", queue, ListType::Direct);
            fields.required("resource", resource);
            fields.optional("regions", regions, vec![TileRegion::ALL]);
            fields.maybe("heap", heap);
            fields.optional("ranges", ranges, vec![TileRange::blank()]);
        }
        Step::CopyTileMappings { queue, dst, src } => {
            fields.optional("queue", queue, ListType::Direct);
            fields.required("dst", &mut dst.0);
            fields.optional(DST.subresource, &mut dst.1.subresource, 0);
            fields.tile(&mut dst.1);
            fields.required("src", &mut src.0);
            fields.optional("region", &mut src.1, TileRegion::ALL);
        }
        Step::Signal { by, fence, value } | Step::Wait { by, fence, value } => {
            fields.required("by", by);
            fields.optional("fence", fence, FenceId(0));
            fields.required("value", value);
        }
        Step::ReleaseFence { fence } => fields.optional("fence", fence, FenceId(0)),
        Step::WriteBuffer { resource, offset, size, contents } => {
            fields.required("resource", resource);
            fields.byte_range(offset, size, contents);
        }
        Step::WriteToSubresource { resource, subresource, region, contents } => {
            fields.required("resource", resource);
            fields.optional("subresource", subresource, 0);
            fields.maybe("box", region);
            fields.required_contents(contents);
        }
    }
    Some(call)
}

impl Record for Word {
    fn blank() -> Self {
        Self { resource: UNNAMED, offset: 0, value: 0, mode: ImmediateMode::Default }
    }

    fn exchange(&mut self, fields: &mut Fields<'_>) {
        fields.required("resource", &mut self.resource);
        fields.optional("offset", &mut self.offset, 0);
        fields.required("value", &mut self.value);
        fields.optional("mode", &mut self.mode, ImmediateMode::Default);
    }
}

/// A range that depends on an atomic copy.
impl Record for (ResourceId, u32, Range<u64>) {
    fn blank() -> Self {
        (UNNAMED, 0, 0..0)
    }

    fn exchange(&mut self, fields: &mut Fields<'_>) {
        fields.required("resource", &mut self.0);
        fields.optional("subresource", &mut self.1, 0);
        fields.optional("range", &mut self.2, 0..0);
    }
}

fn location(fields: &mut Fields<'_>, keys: OperandKeys, location: &mut CopyLocation) {
    let (mut at, mut footprint) = match *location {
        CopyLocation::Subresource(resource, index) => ((resource, index), None),
        CopyLocation::Footprint(resource, footprint) => ((resource, 0), Some(footprint)),
    };
    fields.subresource(keys, &mut at);
    fields.maybe(keys.footprint, &mut footprint);
    fields.exclusive(&[keys.subresource, keys.footprint]);
    *location =
        footprint.map_or(CopyLocation::Subresource(at.0, at.1), |footprint| CopyLocation::Footprint(at.0, footprint));
}

fn command(fields: &mut Fields<'_>, command: &mut Command) {
    match command {
        Command::CopyResource { dst, src } => {
            fields.required("dst", dst);
            fields.required("src", src);
        }
        Command::CopyBufferRegion { dst, dst_offset, src, src_offset, size } => {
            fields.required("dst", dst);
            fields.optional("dst_offset", dst_offset, 0);
            fields.required("src", src);
            fields.optional("src_offset", src_offset, 0);
            fields.required("size", size);
        }
        Command::CopyTextureRegion { dst, dst_origin, src, src_box } => {
            location(fields, DST, dst);
            fields.optional("at", dst_origin, Origin::ZERO);
            location(fields, SRC, src);
            fields.maybe("box", src_box);
        }
        Command::CopySamples { dst, src } => {
            location(fields, DST, dst);
            location(fields, SRC, src);
        }
        Command::Resolve { dst, src, format, region } => {
            fields.resolve(dst, src, format);
            if let Some(Resolve { dst_x, dst_y, src_rect, mode }) = region {
                let mut at = [*dst_x, *dst_y];
                fields.optional("at", &mut at, [0, 0]);
                [*dst_x, *dst_y] = at;
                fields.maybe("rect", src_rect);
                fields.optional("mode", mode, ResolveMode::Average);
            }
        }
        Command::ClearRenderTarget { resource, view, rgba, rects } => {
            fields.view(resource, view);
            fields.required("color", rgba);
            fields.optional("rects", rects, Vec::new());
        }
        Command::ClearDepthStencil { resource, view, depth, stencil, rects } => {
            fields.view(resource, view);
            fields.maybe("depth", depth);
            fields.maybe("stencil", stencil);
            fields.optional("rects", rects, Vec::new());
        }
        Command::ClearUnorderedAccess { resource, view, values, rects } => {
            fields.any_view(resource, view);
            fields.clear_values(values);
            fields.optional("rects", rects, Vec::new());
        }
        Command::CopyTiles { resource, region, buffer, direction } => {
            fields.required("resource", resource);
            fields.optional("region", region, TileRegion::ALL);
            fields.required("buffer", &mut buffer.0);
            fields.optional("offset", &mut buffer.1, 0);
            fields.required("direction", direction);
        }
        Command::AtomicCopyBuffer { dst, src, dependents, .. } => {
            fields.required("dst", &mut dst.0);
            fields.optional("dst_offset", &mut dst.1, 0);
            fields.required("src", &mut src.0);
            fields.optional("src_offset", &mut src.1, 0);
            fields.optional("dependents", dependents, Vec::new());
        }
        Command::WriteBufferImmediate(words) => Record::one_or_many(words, "writes", fields),
        Command::SetPredication(predicate) => {
            let (_, mut offset, mut operation) = predicate.unwrap_or((UNNAMED, 0, PredicationOp::EqualZero));
            let mut resource = predicate.map(|predicate| predicate.0);
            fields.maybe("resource", &mut resource);
            fields.optional("offset", &mut offset, 0);
            fields.optional("operation", &mut operation, PredicationOp::EqualZero);
            *predicate = resource.map(|resource| (resource, offset, operation));
        }
        Command::Discard { resource, subresources, rects } => {
            fields.required("resource", resource);
            fields.maybe("subresources", subresources);
            fields.optional("rects", rects, Vec::new());
        }
        Command::ResourceBarrier(barriers) => Record::one_or_many(barriers, "barriers", fields),
        Command::Barrier(barriers) => Record::one_or_many(barriers, "barriers", fields),
    }
}
