//! Whatever the numbers, nothing panics and every plan lies inside its resources.

use std::cell::Cell;

use d3dcopy_core::{Format::*, *};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::support::*;

/// Runs `test`, which says whether it got as far as a plan, and fails if hardly any case does.
fn explore<S: Strategy>(strategy: S, test: impl Fn(S::Value) -> bool) {
    let config = Config { cases: 10_000, rng_seed: RngSeed::Fixed(12), failure_persistence: None, ..Config::default() };
    let planned = Cell::new(0);
    let result = TestRunner::new(config).run(&strategy, |value| {
        planned.set(planned.get() + u32::from(test(value)));
        Ok(())
    });
    result.unwrap();
    assert!(planned.get() >= 50, "only {} cases were planned", planned.get());
}

fn wild32() -> BoxedStrategy<u32> {
    let edges = vec![2048, 16384, 65535, (1 << 31) - 1, 1 << 31, u32::MAX - 255, u32::MAX - 3, u32::MAX];
    prop_oneof![4 => Just(0), 4 => select(vec![1, 4, 8, 16]), 1 => 0..20_u32, 2 => select(edges)].boxed()
}

fn wild64() -> impl Strategy<Value = u64> {
    let edges = vec![512, 65536, 1 << 32, 1 << 63, u64::MAX - (4 << 20), u64::MAX - 511, u64::MAX];
    prop_oneof![wild32().prop_map(u64::from), select(edges)]
}

fn size() -> BoxedStrategy<u32> {
    prop_oneof![3 => select(vec![1, 4, 8, 16]), 1 => wild32()].boxed()
}

fn index() -> BoxedStrategy<u32> {
    prop_oneof![6 => Just(0), 2 => Just(1), 1 => wild32()].boxed()
}

fn any_desc(format: Format) -> impl Strategy<Value = ResourceDesc> {
    let dimensions = vec![Dimension::Buffer, Dimension::Texture1D, Dimension::Texture2D, Dimension::Texture3D];
    let layouts = vec![TextureLayout::Unknown, TextureLayout::RowMajor, TextureLayout::UndefinedSwizzle64K];
    let alignments = vec![0, 1, 4096, 65536, 4 << 20, u64::MAX];
    // Each field is spoiled on its own, so that a good share of the descriptions is valid or nearly so.
    let fields = (
        select(dimensions),
        wild64(),
        [wild32(), wild32(), wild32(), wild32(), wild32()],
        select(layouts),
        select(alignments),
    );
    (fields, any::<[u16; 2]>()).prop_map(
        move |((dimension, width, [height, depth, mips, samples, flags], layout, alignment), [a, b])| {
            let mut desc = flat(format, 8, 8);
            for field in (0..9).filter(|field| (a & b) >> field & 1 == 1) {
                match field {
                    0 => desc.dimension = dimension,
                    1 => desc.width = width,
                    2 => desc.height = height,
                    3 => desc.depth_or_array_size = depth as u16,
                    4 => desc.mip_levels = mips as u16,
                    5 => (desc.sample_count, desc.flags) = (samples, RT),
                    6 => desc.flags = ResourceFlags::from_bits_retain(flags),
                    7 => desc.layout = layout,
                    _ => desc.alignment = alignment,
                }
            }
            desc
        },
    )
}

/// A valid resource, of this format unless it is a buffer.
fn resource(format: Format) -> impl Strategy<Value = ResourceInfo> {
    let side = || select(vec![1, 4, 8, 8, 8, 13, 2048, 16384]);
    (0..8, side(), side(), 0..3_u16, wild64()).prop_map(move |(kind, width, height, mips, bytes)| {
        let flags = if format.supports_render_target() { RT } else { DS };
        let image = flat(format, width, height);
        let desc = match kind {
            0 | 1 => ResourceDesc::buffer(bytes),
            2 => ResourceDesc::texture_1d(format, width).with_mips(mips),
            3 => ResourceDesc::texture_3d(format, width, height, 5).with_mips(mips),
            4 => image.with_flags(flags).with_samples(4),
            5 => image.with_flags(flags).with_array_size(3).with_mips(mips),
            _ => image.with_mips(mips),
        };
        ResourceInfo::new(&desc, HeapType::GpuUpload).unwrap_or_else(|_| texture(format, 8, 8))
    })
}

/// Formats that mostly go together.
fn formats() -> impl Strategy<Value = [Format; 2]> {
    let odd = [
        [BC1_UNORM, R32G32_UINT],
        [R32G32B32A32_UINT, BC7_UNORM],
        [D24S8, R8_UINT],
        [NV12, R8G8_UNORM],
        [RGBA8, R8_UINT],
    ];
    let equal = Format::ALL.iter().filter(|&&format| flat(format, 8, 8).validate().is_ok()).map(|&format| [format; 2]);
    prop_oneof![select(odd.to_vec()), select(equal.collect::<Vec<_>>())]
}

fn region() -> impl Strategy<Value = Option<Region>> {
    let edges = ([index(), index(), index()], [size(), size(), size()]);
    prop::option::of(edges.prop_map(|([x, y, z], [right, bottom, back])| Region::new(x..right, y..bottom, z..back)))
}

fn rect() -> impl Strategy<Value = Rect> {
    [wild32(), size(), wild32(), size()].prop_map(|edges| {
        let [left, right, top, bottom] = edges.map(|edge| edge as i32);
        Rect::new(left..right, top..bottom)
    })
}

/// A resource, a subresource index, and a footprint that is used instead if the resource is a buffer.
fn end(format: Format) -> impl Strategy<Value = (ResourceInfo, u32, Option<Footprint>)> {
    let pitch = prop_oneof![3 => Just(256), 1 => wild32()];
    let rows = (prop_oneof![Just(0), wild64()], [size(), size(), size()], pitch).prop_map(
        move |(offset, [width, height, depth], row_pitch)| Footprint {
            offset,
            format,
            width,
            height,
            depth,
            row_pitch,
        },
    );
    (resource(format), index(), prop::option::weighted(0.8, rows))
}

fn location((resource, index, rows): &(ResourceInfo, u32, Option<Footprint>)) -> CopyLocation<'_> {
    match *rows {
        Some(rows) if resource.desc().is_buffer() => Location::Footprint(resource, rows),
        _ => Location::Subresource(resource, *index),
    }
}

fn assert_inside(resource: &ResourceInfo, surface: Surface, extent: BlockExtent, block_bytes: u32) {
    let desc = resource.desc();
    let [width, height, depth] = [extent.width.into(), u128::from(extent.height), extent.depth.into()];
    assert!(width * height * depth > 0);
    match surface {
        Surface::Texture { subresource, origin } => {
            assert!(!desc.is_buffer() && desc.subresource_index(subresource).is_some());
            let limit = desc.block_extent(subresource);
            assert!(u128::from(origin.x) + width <= limit.width.into());
            assert!(u128::from(origin.y) + height <= limit.height.into());
            assert!(u128::from(origin.z) + depth <= limit.depth.into());
        }
        Surface::Pitched { offset, row_pitch, slice_pitch } => {
            let last_row =
                u128::from(offset) + (depth - 1) * u128::from(slice_pitch) + (height - 1) * u128::from(row_pitch);
            assert!(desc.is_buffer() && last_row + width * u128::from(block_bytes) <= desc.width.into());
        }
    }
}

/// What `Compatible` makes of a call, once it is seen that `Strict` refuses just the calls that have findings.
fn lenient<T: std::fmt::Debug + PartialEq>(case: Case<impl Makes<T>>) -> Option<T> {
    let (result, findings) = case.under(Validation::Compatible);
    match findings.first().or(result.as_ref().err()) {
        None => return Some(case.valid()),
        Some(first) => {
            assert_eq!(case.error().violation(), first.violation());
            assert!(first.to_string().contains(first.violation().name()));
        }
    }
    result.ok()
}

fn all_inside(dst: &ResourceInfo, src: &ResourceInfo, plans: impl IntoIterator<Item = CopyPlan>) -> bool {
    let checked = plans.into_iter().inspect(|plan| {
        assert_inside(dst, plan.dst, plan.extent, plan.block_bytes);
        assert_inside(src, plan.src, plan.extent, plan.block_bytes);
    });
    checked.count() > 0
}

#[test]
fn any_description_is_answered() {
    let descs = select(Format::ALL).prop_flat_map(any_desc);
    explore((descs, index(), size(), wild64(), wild64(), region()), |(desc, first, count, offset, size, region)| {
        if let Some(subresource) = desc.subresource(first) {
            assert_eq!(desc.subresource_index(subresource), Some(first));
        }
        let anywhere = Subresource { mip: first, slice: count, plane: first };
        assert!(desc.mip_extent(first).width > 0 && desc.block_extent(anywhere).count() > 0);
        assert_eq!(SubresourceRange::Index(first).indices(&desc).is_some(), first < desc.subresource_count());
        let placed = HeapDesc::new(size, HeapType::Default).check_placement(&desc, offset, desc.packed_size());
        let layout = desc.copyable_footprints(first, count, offset);
        let Ok(resource) = ResourceInfo::new(&desc, HeapType::GpuUpload) else {
            let tolerated = Checker::new(Validation::Compatible).create_resource(&desc, HeapType::GpuUpload);
            assert!(placed.is_err() && (layout.is_err() || tolerated.is_ok()));
            return false;
        };
        assert_eq!(resource.desc().validate().as_ref(), Ok(resource.desc()));
        if let Ok(Some((subresource, origin, extent))) = resource.check_cpu_access(first, region) {
            assert_inside(&resource, Surface::Texture { subresource, origin }, extent, 0);
        }
        layout.is_ok_and(|layout| {
            let rows =
                layout.subresources.iter().map(|entry| u64::from(entry.rows * entry.footprint.depth) * entry.row_size);
            assert!(rows.sum::<u64>() <= layout.total_bytes);
            true
        })
    });
}

#[test]
fn region_plans_lie_inside_their_resources() {
    let ends = formats().prop_flat_map(|formats| formats.map(end));
    explore((ends, [wild32(), index(), index()], region()), |([dst, src], origin, region)| {
        let (to, from) = (location(&dst), location(&src));
        all_inside(&dst.0, &src.0, lenient(call(|checker| checker.copy_samples(to, from))).flatten());
        all_inside(&src.0, &src.0, lenient(copy_region(from, origin, from, region)).flatten());
        all_inside(&dst.0, &src.0, lenient(copy_region(to, origin, from, region)).flatten())
    });
}

#[test]
fn whole_and_buffer_plans_lie_inside_their_resources() {
    let ends = formats().prop_flat_map(|formats| formats.map(resource));
    explore(ends, |[dst, src]| all_inside(&dst, &src, lenient(copy_resource(&dst, &src)).unwrap_or_default()));
    let bytes = || wild64().prop_map(|size| buffer(size.clamp(1, u64::MAX - (4 << 20))));
    explore(([bytes(), bytes()], [wild64(), wild64(), wild64()]), |([dst, src], [to, from, size])| {
        all_inside(&dst, &src, lenient(copy_buffer((&dst, to), (&src, from), size)).flatten())
    });
}

#[test]
fn resolve_plans_lie_inside_their_resources() {
    use ResolveMode::*;
    let region = ([wild32(), wild32()], prop::option::of(rect()), select(vec![Decompress, Min, Max, Average]))
        .prop_map(|([dst_x, dst_y], src_rect, mode)| Resolve { dst_x, dst_y, src_rect, mode });
    let formats = prop_oneof![formats(), select(vec![[RGBA8; 2], [D24S8; 2], [R32_FLOAT, D32_FLOAT]])];
    let ends = formats.prop_flat_map(|formats| formats.map(end));
    explore((ends, prop::option::of(region)), |([(dst, to, _), (src, from, _)], region)| {
        let plan = lenient(call(|checker| checker.resolve((&dst, to), (&src, from), src.desc().format, region)));
        all_inside(&dst, &src, plan.flatten().map(|plan| plan.copy))
    });
}

#[test]
fn clears_and_discards_lie_inside_their_resources() {
    let view =
        ([index(), index(), index()], prop::option::of(size())).prop_map(|([mip, first_slice, plane], slice_count)| {
            ClearView { format: None, mip, first_slice, slice_count, plane }
        });
    let image = formats().prop_flat_map(|[format, _]| resource(format));
    explore((image, view, any::<[u32; 4]>(), prop::collection::vec(rect(), 0..3)), |(image, view, bits, rects)| {
        let rgba = bits.map(f32::from_bits);
        if let Some((range, _)) = lenient(discard(&image, view.slice_count.map(|end| view.mip..end), &rects)) {
            assert!(range.start <= range.end && range.end <= image.desc().subresource_count());
        }
        let colour = lenient(call(|checker| checker.clear_render_target(&image, view, rgba, &rects)));
        let depth = lenient(call(|checker| checker.clear_depth_stencil(&image, view, Some(rgba[0]), Some(1), &rects)));
        let plans = colour.or(depth).unwrap_or_default();
        for &ClearPlan { subresource, origin, extent, texel, .. } in &plans {
            let bytes = image.desc().plane_format(subresource.plane).block().unwrap().bytes;
            assert_inside(&image, Surface::Texture { subresource, origin }, extent, bytes);
            assert!(texel[bytes as usize..].iter().all(|&byte| byte == 0));
        }
        !plans.is_empty()
    });
}

#[test]
fn any_barrier_is_answered_and_takes_effect() {
    let bits = || prop_oneof![wild32(), (0..32).prop_map(|bit| 1_u32 << bit)];
    let layouts = [select(BarrierLayout::ALL), select(BarrierLayout::ALL)];
    let list = select(vec![ListType::Direct, ListType::Compute, ListType::Copy]);
    let cases = (resource(RGBA8), list, [bits(), bits()], layouts, [index(), size()]);
    explore(cases, |(image, list, [a, b], [layout_before, layout_after], [first, end])| {
        let scope = BarrierScope::new(BarrierSync::from_bits_retain(a), BarrierAccess::from_bits_retain(b));
        let range = SubresourceRange::Span { mips: first..end, slices: first..end, planes: first..end };
        let (resource, before, after, discard) = (&image, scope, scope, a == b);
        let barrier = EnhancedBarrier::Texture { resource, range, before, after, layout_before, layout_after, discard };
        lenient(call(|checker| checker.barrier(&barrier)).on(list));

        let [before, after] = [a, b].map(ResourceStates::from_bits_retain);
        let mut state = TrackedState::new(image.desc(), layout_before.into());
        let layout = StateEvent::Layout(layout_before, layout_after, BarrierScope::split(scope, scope));
        for event in [StateEvent::Use(before), layout, StateEvent::Transition(before, after, Split::Whole)] {
            state.decay(image.desc());
            if let Err(violation) = state.apply(event, image.desc(), list) {
                assert!(!violation.to_string().is_empty());
            }
        }
        assert_eq!((state.states(), state.layout(), state.is_splitting()), (after, None, false));
        lenient(
            call(|checker| checker.resource_barrier(&Barrier::subresource(resource, first, before, after))).on(list),
        )
        .is_some()
    });
}
