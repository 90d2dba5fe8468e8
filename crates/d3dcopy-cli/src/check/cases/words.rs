//! Cases for predicates, immediate writes, atomic copies, unordered-access clears and unrestricted pitches.

use d3dcopy_model::{Command, CopyLocation, ResourceId, Word};
use d3dcopy_vk::{
    AtomicSize, BufferView, ClearValues, ClearView, Elements, Footprint, Format, ImmediateMode, PredicationOp, Rect,
    ResourceDesc, ResourceFlags, ResourceStates as States, ResourceView,
};

use super::Matrix;
use super::builder::Builder;
use super::copies::{VARIED_FORMATS, texture};

const UNORDERED: ResourceFlags = ResourceFlags::ALLOW_UNORDERED_ACCESS;

fn write(builder: &mut Builder, resource: ResourceId, values: [u32; 2], mode: ImmediateMode) {
    builder.need(resource, States::COPY_DEST);
    let words = (0..).zip(values).map(|(index, value)| Word { resource, offset: 8 + 4 * index, value, mode });
    builder.record(Command::WriteBufferImmediate(words.collect()));
}

/// Makes the same calls twice: once to be skipped, and once to be performed.
fn predicated(matrix: &mut Matrix, name: String, calls: impl Fn(&mut Builder, &str) + Sync + 'static) {
    matrix.add(format!("predication/{name}"), move |builder| {
        let value = builder.noisy("predicate", ResourceDesc::buffer(16));
        write(builder, value, [0, 1 << 31], ImmediateMode::Default);
        builder.need(value, States::INDIRECT_ARGUMENT);
        for (name, operation) in [("skipped", PredicationOp::NotEqualZero), ("performed", PredicationOp::EqualZero)] {
            builder.record(Command::SetPredication(Some((value, 8, operation))));
            calls(builder, name);
        }
    });
}

fn clear(builder: &mut Builder, desc: ResourceDesc, view: ResourceView, values: ClearValues) {
    for (name, rects) in [("whole", vec![]), ("rectangles", vec![Rect::new(1..4, 0..3), Rect::new(6..9, 0..1)])] {
        let resource = builder.noisy(name, desc.with_flags(UNORDERED));
        builder.need(resource, States::UNORDERED_ACCESS);
        builder.record(Command::ClearUnorderedAccess { resource, view, values, rects });
    }
}

pub fn add(matrix: &mut Matrix) {
    let shapes = VARIED_FORMATS.into_iter().map(|format| (format.to_string(), texture(format)));
    for (name, desc) in shapes.chain([("buffer".to_owned(), ResourceDesc::buffer(1001))]) {
        predicated(matrix, name, move |builder, name| {
            let [dst, src] = ["dst", "src"].map(|side| builder.noisy(&format!("{name}-{side}"), desc));
            builder.copy_resource(dst, src);
        });
    }
    predicated(matrix, "clear-and-resolve".to_owned(), |builder, name| {
        let desc =
            ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 13, 9).with_flags(ResourceFlags::ALLOW_RENDER_TARGET);
        let (resource, dst) =
            (builder.noisy(&format!("{name}-samples"), desc.with_samples(4)), builder.noisy(name, desc));
        builder.need(resource, States::RENDER_TARGET);
        let (view, rects) = (ClearView::default(), vec![Rect::new(2..9, 1..5)]);
        builder.record(Command::ClearRenderTarget { resource, view, rgba: [1.0, 0.0, 0.25, 1.0], rects });
        builder.need(resource, States::RESOLVE_SOURCE);
        builder.need(dst, States::RESOLVE_DEST);
        builder.record(Command::Resolve { dst: (dst, 0), src: (resource, 0), format: desc.format, region: None });
    });

    for (name, mode) in [
        ("default", ImmediateMode::Default),
        ("marker-in", ImmediateMode::MarkerIn),
        ("marker-out", ImmediateMode::MarkerOut),
    ] {
        matrix.add(format!("immediate/{name}"), move |builder| {
            let [first, second, third] =
                ["first", "second", "third"].map(|name| builder.noisy(name, ResourceDesc::buffer(64)));
            builder.copy_resource(second, first);
            write(builder, second, [0x0403_0201, u32::MAX], mode);
            builder.copy_resource(third, second);
        });
    }
    matrix.add("immediate/atomic-copies", |builder| {
        let [dst, src] = ["dst", "src"].map(|name| builder.noisy(name, ResourceDesc::buffer(64)));
        for (size, offset) in [(AtomicSize::Uint, 4), (AtomicSize::Uint64, 16)] {
            let dependents = vec![(src, 0, 32..64)];
            builder.record(Command::AtomicCopyBuffer { dst: (dst, offset), src: (src, 8), size, dependents });
        }
    });

    let (uint, float) =
        (ClearValues::Uint([0x1_2345, 0x67, 0xffff_ff89, 2]), ClearValues::Float([0.25, -1.5, 3.0, 1.0]));
    for format in [
        Format::R8_UNORM,
        Format::R16_SNORM,
        Format::R10G10B10A2_UNORM,
        Format::R11G11B10_FLOAT,
        Format::R32G32B32A32_FLOAT,
    ] {
        for (name, values) in [("uint", uint), ("float", float)] {
            matrix.add(format!("unordered/{format}/texture-{name}"), move |builder| {
                clear(builder, texture(format), ClearView::default().into(), values);
            });
            matrix.add(format!("unordered/{format}/buffer-{name}"), move |builder| {
                let view = BufferView { elements: Elements::Typed(format), first: 3, count: 11 };
                clear(builder, ResourceDesc::buffer(256), view.into(), values);
            });
        }
    }
    for (name, elements) in [("raw", Elements::Raw), ("structured", Elements::Structured(12))] {
        matrix.add(format!("unordered/{name}"), move |builder| {
            clear(builder, ResourceDesc::buffer(256), BufferView { elements, first: 4, count: 11 }.into(), uint);
        });
    }

    for (format, bytes, side) in [(Format::R8_UNORM, 1, 1), (Format::R32G32B32_FLOAT, 12, 1), (Format::BC1_UNORM, 8, 4)]
    {
        matrix.add(format!("unrestricted-pitch/{format}"), move |builder| {
            builder.program.unrestricted_pitch = true;
            let texture = CopyLocation::Subresource(
                builder.noisy("texture", ResourceDesc::texture_2d(format, 7 * side, 3 * side)),
                0,
            );
            let footprint = Footprint {
                offset: (3 * bytes).into(),
                format,
                width: 7 * side,
                height: 3 * side,
                depth: 1,
                row_pitch: 9 * bytes,
            };
            let [up, down] = ["up", "down"]
                .map(|name| CopyLocation::Footprint(builder.noisy(name, ResourceDesc::buffer(512)), footprint));
            builder.copy_whole(texture, up);
            builder.copy_whole(down, texture);
        });
    }
}
