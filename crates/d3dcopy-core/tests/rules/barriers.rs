use d3dcopy_core::{
    BarrierAccess as Access, BarrierLayout::*, BarrierSync as Sync, ResourceStates as States,
    SubresourceRange as Range, Violation::*, *,
};

use crate::support::*;

const ANY: BarrierScope = BarrierScope::new(Sync::ALL, Access::COMMON);
const NONE: BarrierScope = BarrierScope::NONE;

#[test]
fn a_state_is_one_write_or_any_reads() {
    let image = target(RGBA8, 1);
    assert!(transition(&image, States::COPY_DEST, States::GENERIC_READ | States::RESOLVE_SOURCE).valid());
    for state in [States::COPY_DEST | States::COPY_SOURCE, States::COPY_DEST | States::RENDER_TARGET] {
        transition(&image, States::COMMON, state).refused(DST, StateCombination { state });
        transition(&image, state, States::COMMON).refused(DST, StateCombination { state });
    }
    transition(&image, States::COMMON, States::from_bits_retain(0x4800))
        .refused(DST, UnknownStateBits { bits: 0x4000 });
}

#[test]
fn a_state_needs_its_flag() {
    let image = |flags| create(flat(Format::R32_TYPELESS, 4, 4).with_flags(flags));
    for (state, good, flags) in [
        (States::RENDER_TARGET, RT, UAV),
        (States::UNORDERED_ACCESS, UAV, RT),
        (States::DEPTH_WRITE, DS, RT),
        (States::DEPTH_READ, DS, RT),
        (States::PIXEL_SHADER_RESOURCE, DS, DS | ResourceFlags::DENY_SHADER_RESOURCE),
    ] {
        assert!(transition(&image(good), States::COMMON, state).valid());
        transition(&image(flags), States::COMMON, state).refused(DST, StateNeedsFlag { state, flags });
    }
}

#[test]
fn a_list_names_only_its_own_states() {
    let image = create(flat(RGBA8, 4, 4).with_flags(RT | UAV));
    for (list, good, state) in [
        (ListType::Copy, States::COPY_DEST, States::UNORDERED_ACCESS),
        (ListType::Copy, States::COPY_SOURCE, States::GENERIC_READ),
        (ListType::Compute, States::NON_PIXEL_SHADER_RESOURCE, States::PIXEL_SHADER_RESOURCE),
        (ListType::Compute, States::UNORDERED_ACCESS, States::RENDER_TARGET),
    ] {
        assert!(transition(&image, States::COMMON, good).on(list).valid());
        assert!(transition(&image, good, state).on(list).performed(DST, StateOnListType { state, list }));
    }
}

#[test]
fn a_transition_changes_the_state_of_a_subresource_that_can_change() {
    let (state, depth) = (States::COPY_DEST, &target(D24S8, 1));
    assert!(transition(depth, state, state).performed(DST, MatchingStates { state }));
    let plane = |index| {
        call(move |checker| checker.resource_barrier(&Barrier::subresource(depth, index, States::COMMON, state)))
    };
    assert!(plane(1).valid());
    plane(2).refused(DST, SubresourceIndex { index: 2, count: 2 });
    assert!(transition(&buffer_in(HeapType::GpuUpload, 4), States::COMMON, state).valid());
    for heap in [HeapType::Upload, HeapType::Readback] {
        transition(&buffer_in(heap, 4), States::COMMON, state).skipped(DST, FixedState);
    }
}

#[test]
fn state_names_parse_and_print() {
    assert_eq!(
        "copy_source | D3D12_RESOURCE_STATE_DEPTH_READ".parse::<States>().map(|states| states.bits()),
        Ok(0x820)
    );
    for states in [States::COMMON, States::GENERIC_READ, States::COPY_SOURCE | States::RESOLVE_SOURCE] {
        assert_eq!(states.to_string().parse(), Ok(states));
    }
    assert_eq!("COPY_DEST | COPY".parse::<States>().unwrap_err().name(), "COPY");
}

fn global(after: BarrierScope) -> Case<impl Makes<()>> {
    call(move |checker| checker.barrier::<ResourceInfo>(&EnhancedBarrier::Global { before: NONE, after }))
}

fn relayout(
    resource: &ResourceInfo,
    (layout_before, before): (BarrierLayout, BarrierScope),
    (layout_after, after): (BarrierLayout, BarrierScope),
    discard: bool,
) -> Case<impl Makes<()>> {
    let barrier =
        EnhancedBarrier::Texture { resource, range: Range::All, before, after, layout_before, layout_after, discard };
    call(move |checker| checker.barrier(&barrier))
}

#[test]
fn a_sync_can_make_its_accesses() {
    for (good, sync, access) in [
        (Sync::COPY, Sync::RESOLVE, Access::COPY_DEST),
        (Sync::ALL, Sync::NONE, Access::COMMON),
        (Sync::COPY | Sync::DRAW, Sync::COPY, Access::COPY_SOURCE | Access::SHADER_RESOURCE),
        (Sync::SPLIT, Sync::SPLIT | Sync::COPY, Access::COPY_DEST),
        (Sync::NONE, Sync::from_bits_retain(1 << 30), Access::NO_ACCESS),
    ] {
        global(BarrierScope::new(good, access)).valid();
        global(BarrierScope::new(sync, access)).performed(None, SyncAccessMismatch { sync, access });
    }
    let (sync, access) = (Sync::COPY, Access::NO_ACCESS | Access::COPY_DEST);
    global(BarrierScope::new(sync, access)).performed(None, SyncAccessMismatch { sync, access });
}

#[test]
fn a_list_names_only_its_own_syncs() {
    for (list, good, sync) in
        [(ListType::Copy, Sync::COPY, Sync::COMPUTE_SHADING), (ListType::Compute, Sync::COMPUTE_SHADING, Sync::DRAW)]
    {
        global(BarrierScope::new(good, Access::COMMON)).on(list).valid();
        global(BarrierScope::new(sync, Access::COMMON)).on(list).performed(None, SyncOnListType { sync, list });
    }
}

#[test]
fn a_layout_allows_its_accesses() {
    let image = create(flat(RGBA8, 4, 4).with_flags(RT | UAV));
    let to = |layout, access| relayout(&image, (Common, ANY), (layout, BarrierScope::new(Sync::ALL, access)), false);
    for (layout, good, access) in [
        (CopyDest, Access::COPY_DEST, Access::COPY_SOURCE),
        (GenericRead, Access::COPY_SOURCE, Access::COPY_DEST),
        (Common, Access::COPY_DEST, Access::UNORDERED_ACCESS),
        (DirectQueueCommon, Access::UNORDERED_ACCESS, Access::RENDER_TARGET),
        (Undefined, Access::NO_ACCESS, Access::COMMON),
    ] {
        to(layout, good).valid();
        to(layout, access).performed(DST, AccessLayoutMismatch { access, layout });
    }
    let written = (Undefined, BarrierScope::new(Sync::COPY, Access::COPY_DEST));
    relayout(&image, written, written, false).on(ListType::Copy).valid();
}

#[test]
fn a_list_names_only_its_own_layouts() {
    let image = target(RGBA8, 1);
    for (list, good, layout) in [
        (ListType::Copy, Common, CopyDest),
        (ListType::Copy, Common, Undefined),
        (ListType::Compute, CopyDest, RenderTarget),
        (ListType::Compute, ComputeQueueCopyDest, DirectQueueCopyDest),
        (ListType::Direct, DirectQueueCommon, ComputeQueueCommon),
    ] {
        let from = |layout| relayout(&image, (layout, NONE), (Common, ANY), false).on(list);
        from(good).valid();
        from(layout).performed(DST, LayoutOnListType { layout, list });
    }
}

#[test]
fn a_layout_needs_its_flag() {
    for (flags, good, layout) in
        [(RT, RenderTarget, DepthStencilWrite), (UAV, UnorderedAccess, RenderTarget), (SIMULTANEOUS, Common, CopyDest)]
    {
        let image = create(flat(RGBA8, 4, 4).with_flags(flags));
        relayout(&image, (Common, ANY), (good, ANY), false).valid();
        relayout(&image, (Common, ANY), (layout, ANY), false).refused(DST, LayoutNeedsFlag { layout, flags });
    }
}

#[test]
fn a_discarding_barrier_comes_from_undefined() {
    let image = target(RGBA8, 1);
    relayout(&image, (Undefined, NONE), (RenderTarget, ANY), true).valid();
    relayout(&image, (Common, NONE), (RenderTarget, ANY), true).refused(DST, DiscardNeedsUndefined { layout: Common });
}

#[test]
fn an_enhanced_barrier_names_its_own_kind_of_resource() {
    let (bytes, image) = (buffer(4), texture(RGBA8, 4, 4));
    let order =
        |resource| call(move |checker| checker.barrier(&EnhancedBarrier::Buffer { resource, before: ANY, after: ANY }));
    order(&bytes).valid();
    order(&image).refused(DST, NotABuffer { dimension: Dimension::Texture2D });
    relayout(&bytes, (Common, ANY), (Common, ANY), false).refused(DST, NotATexture);
}

#[test]
fn a_barrier_range_lies_inside_the_texture() {
    let resource = &create(flat(D24S8, 4, 4).with_mips(3).with_array_size(2));
    let span = |mips, slices, planes| Range::Span { mips, slices, planes };
    let indices = |range: Range| range.indices(resource.desc()).unwrap().collect::<Vec<_>>();
    assert_eq!(indices(Range::All), (0..12).collect::<Vec<_>>());
    assert_eq!(indices(Range::Index(11)), [11]);
    assert_eq!(indices(span(1..3, 1..2, 0..2)), [4, 5, 10, 11]);
    for range in [Range::Index(12), span(0..4, 0..1, 0..1), span(0..1, 0..3, 0..1), span(0..1, 0..1, 2..3)] {
        let (before, after, layout_before, layout_after) = (ANY, ANY, Common, CopyDest);
        let barrier =
            EnhancedBarrier::Texture { resource, range, before, after, layout_before, layout_after, discard: false };
        call(|checker| checker.barrier(&barrier)).refused(DST, Violation::SubresourceRange);
    }
}

#[test]
fn the_split_sync_marks_each_half() {
    let half = BarrierScope::new(Sync::SPLIT, Access::COPY_DEST);
    let splits = [(ANY, half), (half, ANY), (ANY, ANY)].map(|(before, after)| BarrierScope::split(before, after));
    assert_eq!(splits, [Split::Begin, Split::End, Split::Whole]);
}
