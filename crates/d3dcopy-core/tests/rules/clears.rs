use d3dcopy_core::{Format::*, ResourceStates as States, Violation::*, *};

use crate::support::*;

fn clear<'a>(image: &'a ResourceInfo, view: ClearView, rects: &'a [Rect]) -> Case<impl Makes<Vec<ClearPlan>>> {
    call(move |checker| checker.clear_render_target(image, view, [0.0; 4], rects))
}

fn clear_depth(image: &ResourceInfo, format: Option<Format>, depth: Option<f32>) -> Case<impl Makes<Vec<(u32, u128)>>> {
    call(move |checker| {
        let plans =
            checker.clear_depth_stencil(image, ClearView { format, ..Default::default() }, depth, Some(0xaa), &[])?;
        Ok(plans.iter().map(|plan| (plan.subresource.plane, u128::from_le_bytes(plan.texel))).collect())
    })
}

#[test]
fn colours_become_the_bits_of_the_format() {
    let (nan, infinity) = (f32::NAN, f32::INFINITY);
    for (format, rgba, bits) in [
        (RGBA8, [0.5, 2.0, -1.0, nan], 0x0000_ff80),
        (R8G8B8A8_UNORM_SRGB, [0.5, 0.001, 1.0, 0.5], 0x80ff_03bc),
        (B8G8R8A8_UNORM, [1.0, 0.0, 0.2, 0.0], 0x00ff_0033),
        (R8G8B8A8_SNORM, [-2.0, 1.0, 0.5, nan], 0x0040_7f81),
        (R8G8B8A8_UINT, [300.0, -1.0, 7.9, 255.0], 0xff07_00ff),
        (R8G8B8A8_SINT, [300.0, -300.0, -1.9, 0.0], 0x00ff_807f),
        (R32G32_UINT, [infinity, 16_777_216.0, 0.0, 0.0], 0x0100_0000_ffff_ffff),
        (R32G32B32A32_FLOAT, [1.0, -0.0, infinity, -2.0], 0xc000_0000_7f80_0000_8000_0000_3f80_0000),
        (R16G16B16A16_FLOAT, [1.0, -1e9, 2_f32.powi(-24), infinity], 0x7c00_0001_fbff_3c00),
        (R16G16_FLOAT, [nan, 1.0009, 0.0, 0.0], 0x3c00_7e00),
        (R11G11B10_FLOAT, [1.0, -1.0, 2.0, 0.0], 0x200 << 22 | 0x3c0),
        (R10G10B10A2_UNORM, [1.0, 0.0, 0.0, 1.0], 0xc000_03ff),
        (B5G6R5_UNORM, [1.0, 0.0, 0.0, 0.0], 0xf800),
        (A8_UNORM, [0.0, 0.0, 0.0, 1.0], 0xff),
    ] {
        let plans =
            call(|checker| checker.clear_render_target(&target(format, 1), ClearView::default(), rgba, &[])).valid();
        assert_eq!(u128::from_le_bytes(plans[0].texel), bits, "{format}");
    }
}

#[test]
fn depth_is_clamped_and_each_plane_has_its_own_bits() {
    for (format, depth, planes) in [
        (D24S8, Some(1.0), vec![(0, 0xff_ffff), (1, 0xaa)]),
        (D24S8, None, vec![(1, 0xaa)]),
        (D32_FLOAT_S8X24_UINT, Some(0.5), vec![(0, 0x3f00_0000), (1, 0xaa)]),
        (D32_FLOAT, Some(1.5), vec![(0, 0x3f80_0000)]),
        (D32_FLOAT, Some(f32::NAN), vec![(0, 0)]),
        (D16_UNORM, Some(0.5), vec![(0, 0x8000)]),
    ] {
        assert_eq!(clear_depth(&target(format, 1), None, depth).valid(), planes, "{format}");
    }
}

#[test]
fn rectangles_are_clipped_to_the_view() {
    let rects = [Rect::new(-3..2, 1..99), Rect::new(4..9, 0..1)];
    let view = ClearView { mip: 1, first_slice: 1, ..Default::default() };
    let boxes = |desc: ResourceDesc| -> Vec<_> {
        let plans = clear(&create(desc.with_mips(2).with_flags(RT)), view, &rects).valid();
        plans.iter().map(|plan| (plan.subresource.mip, plan.subresource.slice, plan.origin, plan.extent)).collect()
    };
    let layer = |slice| (1, slice, BlockOrigin { x: 0, y: 1, z: 0 }, blocks(2, 3, 1));
    assert_eq!(boxes(flat(RGBA8, 8, 8).with_array_size(3)), [layer(1), layer(2)]);
    assert_eq!(
        boxes(ResourceDesc::texture_3d(RGBA8, 8, 8, 8)),
        [(1, 0, BlockOrigin { x: 0, y: 1, z: 1 }, blocks(2, 3, 3))]
    );
}

#[test]
fn a_view_or_a_discard_lies_inside_the_texture() {
    let image = create(flat(RGBA8, 8, 8).with_mips(2).with_array_size(3).with_flags(RT));
    let last = ClearView { mip: 1, first_slice: 2, slice_count: Some(1), ..Default::default() };
    assert_eq!(clear(&image, last, &[]).valid()[0].extent, blocks(4, 4, 1));
    for view in [
        ClearView { mip: 2, ..last },
        ClearView { plane: 1, ..last },
        ClearView { slice_count: Some(2), ..last },
        ClearView { first_slice: 3, slice_count: None, ..last },
    ] {
        clear(&image, view, &[]).refused(DST, Violation::SubresourceRange);
    }
    assert_eq!(discard(&image, Some(2..6), &[]).valid().0, 2..6);
    discard(&image, Some(2..7), &[]).refused(DST, Violation::SubresourceRange);
}

#[test]
fn a_view_has_a_typed_format_of_the_group() {
    let (resource, image) = (R32_TYPELESS, target(R32_TYPELESS, 1));
    let view = |format| ClearView { format, ..Default::default() };
    assert_eq!(clear(&image, view(Some(R32_UINT)), &[]).valid().len(), 1);
    for format in [None, Some(RGBA8), Some(D32_FLOAT)] {
        clear(&image, view(format), &[]).refused(DST, ViewFormat { format: format.unwrap_or(resource), resource });
    }
    let depth = create(flat(resource, 8, 8).with_flags(DS));
    assert_eq!(clear_depth(&depth, Some(D32_FLOAT), Some(0.0)).valid(), [(0, 0)]);
    for format in [R32_FLOAT, D16_UNORM] {
        clear_depth(&depth, Some(format), Some(0.0)).refused(DST, ViewFormat { format, resource });
    }
}

#[test]
fn a_call_needs_its_resource_flag() {
    let (colour, depth, storage) = (target(RGBA8, 1), target(D24S8, 1), create(flat(RGBA8, 8, 8).with_flags(UAV)));
    clear(&depth, ClearView::default(), &[]).refused(DST, MissingFlag { needed: RT });
    clear_depth(&colour, None, Some(0.0)).refused(DST, MissingFlag { needed: DS });
    discard(&colour, None, &[]).on(ListType::Compute).refused(DST, MissingFlag { needed: UAV });
    let order = |resource| call(move |checker| checker.resource_barrier(&Barrier::UnorderedAccess(resource)));
    assert!(order(Some(&storage)).valid() && order(None).valid());
    order(Some(&colour)).refused(DST, MissingFlag { needed: UAV });
}

#[test]
fn a_list_records_only_its_own_calls() {
    let (colour, depth, samples) = (target(RGBA8, 1), target(D24S8, 1), target(RGBA8, 4));
    for list in [ListType::Compute, ListType::Copy] {
        copy_resource(&target(RGBA8, 4), &samples).on(list).valid();
        copy_whole(top(&target(D24S8, 1)), top(&depth)).on(list).valid().unwrap();
        clear(&colour, ClearView::default(), &[]).on(list).refused(None, CallNotAllowed { list });
        clear_depth(&depth, None, None).on(list).refused(None, CallNotAllowed { list });
        resolve(&colour, &samples, RGBA8, None).on(list).refused(None, CallNotAllowed { list });
    }
    discard(&colour, None, &[]).on(ListType::Copy).refused(None, CallNotAllowed { list: ListType::Copy });
}

#[test]
fn a_discard_needs_the_state_of_its_flag_and_list() {
    let both = create(flat(RGBA8, 8, 8).with_flags(RT | UAV));
    assert_eq!(discard(&both, None, &[]).valid(), (0..1, Some(States::RENDER_TARGET)));
    assert_eq!(discard(&both, None, &[]).on(ListType::Compute).valid(), (0..1, Some(States::UNORDERED_ACCESS)));
    assert_eq!(discard(&target(D24S8, 1), None, &[]).valid(), (0..2, Some(States::DEPTH_WRITE)));
    assert_eq!(discard(&buffer(4), None, &[]).valid(), (0..1, None));
}

#[test]
fn discarded_rectangles_need_2d_subresources_of_one_size() {
    let (rects, chain) = ([Rect::new(0..1, 0..1)], create(flat(RGBA8, 8, 8).with_mips(2)));
    discard(&create(flat(RGBA8, 8, 8).with_array_size(2)), None, &rects).valid();
    discard(&chain, Some(1..2), &rects).valid();
    discard(&chain, None, &rects).refused(DST, DiscardRectsOverMips { count: 2 });
    discard(&buffer(4), None, &rects).refused(DST, DiscardRects);
}
