//! Resolves and clears.

use d3dcopy_d3d11::Outcome::*;

use crate::*;

fn resolve(format: Format) -> impl Fn(&mut Context, &Resource, &Resource) -> Result<(), Error> {
    move |context, dst, src| context.resolve_subresource((dst, 0), (src, 0), format)
}

fn view_as(format: Format) -> ClearView {
    ClearView { format: Some(format), ..ClearView::default() }
}

#[test]
fn the_format_of_a_resolve_picks_the_arithmetic() {
    let mut rig = Rig::strict();
    let [src, dst] = [4, 1].map(|samples| rig.create(target(Format::R8G8B8A8_TYPELESS, 1, samples)));
    rig.bench.queue.write_subresources(src.d3d12().unwrap(), 0, &[packed(&[[0; 8], [255; 8]].concat())]).unwrap();
    for (format, mean) in [(RGBA8, 0x80), (Format::R8G8B8A8_UNORM_SRGB, 0xbc)] {
        resolve(format)(&mut rig, &dst, &src).unwrap();
        let texel = rig.read(&dst);
        assert!(texel[0].abs_diff(mean) <= 1, "{format}: {texel:?}");
    }
}

#[test]
fn a_resolve_goes_to_a_default_texture() {
    breaks(("ResolveUsage", Refused), [staging(texture(RGBA8, 4, 4)), target(RGBA8, 4, 4)], resolve(RGBA8));
}

#[test]
fn depth_is_not_resolved() {
    for (format, view) in [(D24S8, D24S8), (Format::R32_TYPELESS, Format::R32_FLOAT)] {
        let src = target(format, 4, 4).with_bind(BindFlags::DEPTH_STENCIL);
        breaks(("ResolveDepthStencil", Refused), [texture(format, 4, 4), src], resolve(view));
    }
}

#[test]
fn a_resolve_keeps_its_size_and_its_format() {
    let (src, integers) = (target(RGBA8, 4, 4), Format::R8G8B8A8_UINT);
    breaks(("ExtentMismatch", Skipped), [texture(RGBA8, 8, 8), src], resolve(RGBA8));
    breaks(("ResolveFormatMismatch", Performed), [texture(Format::R8G8B8A8_UNORM_SRGB, 4, 4), src], resolve(RGBA8));
    breaks(("ResolveFormat", Refused), [texture(RGBA8, 4, 4), src], resolve(R8));
    breaks(("ResolveModeFormat", Refused), [1, 4].map(|samples| target(integers, 4, samples)), resolve(integers));
}

#[test]
fn a_clear_needs_its_bind_flag() {
    let (rule, view) = (("MissingBind", Refused), ClearView::default());
    breaks(rule, [target(RGBA8, 4, 4).with_bind(SHADER); 2], |context, dst, _| {
        context.clear_render_target(dst, view, [1.0; 4])
    });
    breaks(rule, [staging(texture(D24S8, 4, 4)); 2], |context, dst, _| {
        context.clear_depth_stencil(dst, view, Some(1.0), None)
    });
}

#[test]
fn clears_set_what_they_name() {
    let (mut rig, view) = (Rig::strict(), ClearView::default());
    let (colour, depth) = (rig.create(target(R8, 2, 1)), rig.create(depth_texture(D24S8, 1, 1)));
    rig.clear_render_target(&colour, view, [0.2; 4]).unwrap();
    rig.clear_view(&colour, view, [1.0; 4], &[Rect::new(1..9, -3..1)]).unwrap();
    rig.clear_depth_stencil(&depth, view, Some(1.0), Some(1)).unwrap();
    rig.clear_depth_stencil(&depth, view, None, Some(0xaa)).unwrap();
    assert_eq!([rig.read(&colour), rig.read(&depth)], [[51, 255, 51, 51], [0xff, 0xff, 0xff, 0xaa]]);
}

#[test]
fn a_view_of_a_typed_texture_has_its_format() {
    let (srgb, integers) = (Format::R8G8B8A8_UNORM_SRGB, Format::R8G8B8A8_UINT);
    let clear = |format| {
        move |context: &mut Context, dst: &Resource, _: &Resource| {
            context.clear_render_target(dst, view_as(format), [1.0; 4])
        }
    };
    for (typed, view) in [(RGBA8, srgb), (RGBA8, integers), (srgb, RGBA8), (integers, RGBA8)] {
        breaks(("ViewFormat", Refused), [target(typed, 4, 1); 2], clear(view));
    }
    let mut rig = Rig::strict();
    let typeless = rig.create(target(Format::R8G8B8A8_TYPELESS, 1, 1));
    clear(integers)(&mut rig, &typeless, &typeless).unwrap();
    assert_eq!(rig.read(&typeless), [1; 4]);
}

#[test]
fn the_format_of_a_view_picks_the_plane_of_video() {
    let mut rig = Rig::strict();
    let video = rig.create(target(Format::NV12, 2, 1));
    for (format, color) in [(Format::R8_UINT, [7.0; 4]), (Format::R8G8_UINT, [1.0, 2.0, 0.0, 0.0])] {
        rig.clear_render_target(&video, view_as(format), color).unwrap();
    }
    assert_eq!(rig.read(&video), [7, 7, 7, 7, 1, 2]);
}
