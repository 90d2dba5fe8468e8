//! Invalid calls whose answer on Windows is known from published tests: an error, or that nothing happens.

use d3dcopy_d3d11::{BindFlags, CpuAccess, Desc, FeatureLevel, MapFlags, MapType};
use d3dcopy_model::CopyLocation::{Footprint, Subresource};
use d3dcopy_model::portable::Creation;
use d3dcopy_model::{Command, Contents, ResourceDecl, d3d11};
use d3dcopy_vk::{Format, HeapDesc, HeapType, Origin, Region, ResourceDesc, ResourceFlags, ResourceStates as States};

use super::d3d11::{case, copy_box, noisy};
use super::{Case, Matrix};
use crate::scene::{Calls, RefusedCreation};

const RGBA: Format = Format::R8G8B8A8_UNORM;

fn flat(format: Format) -> ResourceDesc {
    ResourceDesc::texture_2d(format, 8, 8)
}

fn close_fails(matrix: &mut Matrix) {
    for (name, subresource, after) in [
        ("same-state", 0, States::COPY_DEST),
        ("no-such-subresource", 7, States::COPY_SOURCE),
        ("two-writes", 0, States::COPY_DEST | States::RESOLVE_DEST),
        ("missing-flag", 0, States::RENDER_TARGET),
    ] {
        matrix.add(format!("barriers/{name}"), move |builder| {
            let resource = builder.noisy("texture", flat(RGBA));
            builder.need(resource, States::COPY_DEST);
            builder.record(Command::transition(resource, subresource, States::COPY_DEST, after));
        });
    }
    for (name, x, right) in [("box", 0, 3), ("offset", 2, 4)] {
        matrix.add(format!("blocks/unaligned-{name}"), move |builder| {
            let [dst, src] =
                ["copy", "source"].map(|name| Subresource(builder.noisy(name, flat(Format::BC1_UNORM)), 0));
            builder.copy_box(dst, Origin::new(x, 0, 0), src, Some(Region::flat(0..right, 0..4)));
        });
    }
    for (name, format, width, row_pitch) in
        [("unaligned-width", Format::BC1_UNORM, 7, 256), ("row-pitch", RGBA, 8, 255)]
    {
        matrix.add(format!("footprints/{name}"), move |builder| {
            let footprint = d3dcopy_vk::Footprint { offset: 0, format, width, height: 8, depth: 1, row_pitch };
            let (dst, src) =
                (builder.noisy("texture", flat(format)), builder.noisy("buffer", ResourceDesc::buffer(4096)));
            builder.copy_whole(Subresource(dst, 0), Footprint(src, footprint));
        });
    }
    for format in [Format::UNKNOWN, Format::R8G8B8A8_TYPELESS, Format::R32_FLOAT] {
        matrix.add(format!("resolves/as-{format}"), move |builder| {
            let samples = flat(RGBA).with_samples(4).with_flags(ResourceFlags::ALLOW_RENDER_TARGET);
            let (src, dst) = (
                builder.declare(ResourceDecl::new("samples", samples, HeapType::Default)),
                builder.noisy("resolved", flat(RGBA)),
            );
            builder.need(src, States::RESOLVE_SOURCE);
            builder.need(dst, States::RESOLVE_DEST);
            builder.record(Command::Resolve { dst: (dst, 0), src: (src, 0), format, region: None });
        });
    }
}

fn dropped(matrix: &mut Matrix) {
    for (from, to) in
        [(RGBA, Format::B8G8R8A8_UNORM), (RGBA, Format::R16G16_UNORM), (Format::R16G16_UINT, Format::R32_UINT)]
    {
        case(matrix, &format!("{from}-to-{to}"), move |program| {
            let [src, dst] =
                [("source", from), ("copy", to)].map(|(name, format)| noisy(program, name, Desc::new(flat(format))));
            program.steps.extend([
                d3d11::Step::CopyResource { dst, src },
                copy_box(dst, Origin::ZERO, src, Region::flat(0..4, 0..4), None),
            ]);
        });
    }
    for (name, desc, region) in [
        (
            "part-of-depth",
            Desc::new(flat(Format::D16_UNORM)).with_bind(BindFlags::DEPTH_STENCIL),
            Region::flat(0..4, 0..8),
        ),
        ("odd-box-of-NV12", Desc::new(flat(Format::NV12)), Region::flat(1..4, 0..2)),
    ] {
        case(matrix, name, move |program| {
            let [src, dst] = ["source", "copy"].map(|name| noisy(program, name, desc));
            program.steps.push(copy_box(dst, Origin::ZERO, src, region, None));
        });
    }
    let buffer = ResourceDesc::buffer(16);
    case(matrix, "update-of-staging", move |program| {
        let dst = (noisy(program, "staging", Desc::staging(buffer, CpuAccess::all())), 0);
        program.steps.push(d3d11::Step::UpdateSubresource {
            dst,
            dst_box: None,
            contents: Contents::Pattern(9),
            pitches: None,
            flags: None,
        });
    });
    for (name, desc, index, map_type) in [
        ("default", Desc::new(buffer), 0, MapType::Read),
        ("dynamic-for-write", Desc::dynamic(buffer, BindFlags::VERTEX_BUFFER), 0, MapType::Write),
        ("staging-for-discard", Desc::staging(buffer, CpuAccess::all()), 0, MapType::WriteDiscard),
        ("without-access", Desc::staging(buffer, CpuAccess::WRITE), 0, MapType::Read),
        ("no-such-subresource", Desc::staging(flat(RGBA), CpuAccess::READ), 1, MapType::Read),
    ] {
        case(matrix, &format!("maps/{name}"), move |program| {
            let at = (noisy(program, "mapped", desc), index);
            program.steps.push(d3d11::Step::Map { at, map_type, flags: MapFlags::empty(), write: None });
        });
    }
}

fn creations() -> Vec<(&'static str, &'static str, Creation)> {
    let d3d12 = |desc, heap, state: States| Creation::D3d12(ResourceDecl::new("", desc, heap).with_state(state), None);
    let plain = |desc| d3d12(desc, HeapType::Default, States::COMMON);
    let d3d11 = |desc| Creation::D3d11(desc, FeatureLevel::L11_1);
    let (buffer, bound) = (ResourceDesc::buffer(16), |format, bind| d3d11(Desc::new(flat(format)).with_bind(bind)));
    vec![
        ("creation/no-samples", "SampleCount", plain(flat(RGBA).with_samples(0))),
        ("creation/1d-blocks", "FormatDimension", plain(ResourceDesc::texture_1d(Format::BC1_UNORM, 8))),
        ("creation/odd-NV12", "UnalignedSize", plain(ResourceDesc::texture_2d(Format::NV12, 7, 8))),
        ("creation/state-without-flag", "InitialState", d3d12(flat(RGBA), HeapType::Default, States::RENDER_TARGET)),
        ("creation/texture-in-upload-heap", "TextureInHeap", d3d12(flat(RGBA), HeapType::Upload, States::GENERIC_READ)),
        ("creation/empty-heap", "ZeroSize", Creation::Heap(HeapDesc::new(0, HeapType::Default))),
        (
            "d3d11/creation/bound-staging",
            "UsageBindFlags",
            d3d11(Desc::staging(buffer, CpuAccess::READ).with_bind(BindFlags::VERTEX_BUFFER)),
        ),
        ("d3d11/creation/staging-without-access", "UsageCpuAccess", d3d11(Desc::staging(buffer, CpuAccess::empty()))),
        ("d3d11/creation/texture-of-vertices", "ForbiddenBind", bound(RGBA, BindFlags::VERTEX_BUFFER)),
        (
            "d3d11/creation/typed-depth-for-shaders",
            "ForbiddenBind",
            bound(Format::D16_UNORM, BindFlags::DEPTH_STENCIL | BindFlags::SHADER_RESOURCE),
        ),
        (
            "d3d11/creation/small-cube",
            "CubeShape",
            d3d11(Desc::new(flat(RGBA)).with_bind(BindFlags::SHADER_RESOURCE).with_cube()),
        ),
    ]
}

pub fn all() -> Vec<Case> {
    let mut matrix = Matrix::default();
    close_fails(&mut matrix);
    dropped(&mut matrix);
    for (name, rule, creation) in creations() {
        let calls = if let Creation::D3d11(..) = creation {
            Calls::D3d11(Default::default())
        } else {
            Calls::D3d12(Default::default())
        };
        matrix.0.push(Case {
            refused: Some(RefusedCreation::new(rule, creation)),
            ..Case::new(name.to_owned(), move || calls.clone())
        });
    }
    matrix.0.into_iter().map(|case| Case { name: format!("invalid/{}", case.name), ..case }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_creation_breaks_the_rule_that_its_scene_names() {
        let device = d3dcopy_vk::Device::open(&Default::default()).unwrap();
        for (name, rule, creation) in creations() {
            let found = creation
                .attempt(&device)
                .map_err(|error| if let d3dcopy_vk::Error::Desc(error) = error { error.name() } else { "another" });
            assert_eq!(found, Err(rule), "{name}");
        }
    }
}
