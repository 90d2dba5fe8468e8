//! Cases for D3D11's contexts.

use d3dcopy_d3d11::{
    BindFlags, BufferView, ClearValues, CopyFlags, CpuAccess, Desc, Elements, FeatureLevel, Format, MapFlags, MapType,
    Origin, Region, ResourceDesc, Validation,
};
use d3dcopy_model::d3d11::{MapWrite, Program, ResourceDecl, Step, View};
use d3dcopy_model::{Contents, ResourceId};

use super::copies::{VARIED_FORMATS, in_blocks, texture};
use super::{Case, Matrix};
use crate::scene::Calls;

pub fn case(matrix: &mut Matrix, name: &str, build: impl Fn(&mut Program) + Sync + 'static) {
    let make = move || {
        let mut program = Program::new(Validation::Strict, FeatureLevel::L11_1);
        build(&mut program);
        Calls::D3d11(program)
    };
    matrix.0.push(Case::new(format!("d3d11/{name}"), make));
}

pub fn noisy(program: &mut Program, name: &str, desc: Desc) -> ResourceId {
    let seed = program.resources.len() as u64;
    program.add_resource(ResourceDecl::new(name, desc).with_contents(Contents::Pattern(seed)))
}

fn map(resource: ResourceId, map_type: MapType, write: Option<MapWrite>) -> [Step; 2] {
    [Step::Map { at: (resource, 0), map_type, flags: MapFlags::empty(), write }, Step::Unmap { at: (resource, 0) }]
}

pub fn copy_box(
    dst: ResourceId,
    dst_origin: Origin,
    src: ResourceId,
    region: Region,
    flags: Option<CopyFlags>,
) -> Step {
    Step::CopySubresourceRegion { dst: (dst, 0), dst_origin, src: (src, 0), src_box: Some(region), flags }
}

pub fn add(matrix: &mut Matrix) {
    for format in VARIED_FORMATS.into_iter().chain([Format::D32_FLOAT_S8X24_UINT, Format::P010, Format::NV11]) {
        case(matrix, &format!("{format}/through-staging"), move |program| {
            let staging = Desc::staging(texture(format), CpuAccess::all());
            let [first, second] = ["first", "second"].map(|name| noisy(program, name, Desc::new(texture(format))));
            let [upload, readback] = ["upload", "readback"].map(|name| noisy(program, name, staging));
            let copies = [(first, upload), (second, first), (readback, second)];
            program.steps.extend(copies.map(|(dst, src)| Step::CopyResource { dst, src }));
            program.steps.extend(map(readback, MapType::Read, None));
        });
        if !format.is_depth() {
            case(matrix, &format!("{format}/update-and-copy-boxes"), move |program| boxes(program, format));
        }
    }
    for (name, shape) in
        [("buffer", ResourceDesc::buffer(64)), ("texture", ResourceDesc::texture_2d(Format::R8_UNORM, 64, 1))]
    {
        for (direction, from, to) in [("forwards", 3, 10), ("backwards", 10, 3)] {
            case(matrix, &format!("overlap/{name}-{direction}"), move |program| {
                let (resource, region) = (noisy(program, name, Desc::new(shape)), Region::flat(from..from + 40, 0..1));
                program.steps.push(copy_box(
                    resource,
                    Origin::new(to, 0, 0),
                    resource,
                    region,
                    Some(CopyFlags::empty()),
                ));
            });
        }
    }
    case(matrix, "maps/discard-between-copies", |program| {
        let dynamic = noisy(program, "dynamic", Desc::dynamic(ResourceDesc::buffer(64), BindFlags::VERTEX_BUFFER));
        let log = noisy(program, "log", Desc::new(ResourceDesc::buffer(8 * 64)));
        for turn in 0..8 {
            let write = MapWrite { offset: 0, size: 64, contents: Contents::Pattern(u64::from(turn) + 2) };
            program.steps.extend(map(dynamic, MapType::WriteDiscard, Some(write)));
            program.steps.push(copy_box(log, Origin::new(turn * 64, 0, 0), dynamic, Region::flat(0..64, 0..1), None));
        }
    });
    case(matrix, "deferred/executed-twice", |program| {
        let dynamic = noisy(program, "dynamic", Desc::dynamic(ResourceDesc::buffer(64), BindFlags::VERTEX_BUFFER));
        let [log, first] = ["log", "first"].map(|name| noisy(program, name, Desc::new(ResourceDesc::buffer(128))));
        let discard = |seed| {
            map(
                dynamic,
                MapType::WriteDiscard,
                Some(MapWrite { offset: 0, size: 64, contents: Contents::Pattern(seed) }),
            )
        };
        let copy = |x| copy_box(log, Origin::new(x, 0, 0), dynamic, Region::flat(0..64, 0..1), None);
        let calls = [copy(0)].into_iter().chain(discard(5)).chain([copy(64), Step::FinishCommandList]);
        program.steps.extend(calls.map(|call| Step::Deferred(0, Box::new(call))));
        program.steps.extend([Step::ExecuteCommandList(0), Step::CopyResource { dst: first, src: log }]);
        program.steps.extend(discard(6).into_iter().chain([Step::ExecuteCommandList(0)]));
    });
    case(matrix, "unordered/clear-and-count", |program| {
        let desc = Desc::new(ResourceDesc::buffer(96)).with_bind(BindFlags::UNORDERED_ACCESS).with_structure_stride(12);
        let (resource, dst) =
            (noisy(program, "structures", desc), noisy(program, "count", Desc::new(ResourceDesc::buffer(16))));
        let view = View {
            resource,
            part: BufferView { elements: Elements::Structured(12), first: 1, count: 5 }.into(),
            has_counter: true,
        };
        let count = |offset| Step::CopyStructureCount { dst: (dst, offset), src: view };
        program.steps.push(Step::ClearUnorderedAccess { view, values: ClearValues::Uint([7, 0, 0, 0]) });
        program.steps.extend([count(0), Step::SetCounter { view, value: 1000 }, count(8)]);
    });
    case(matrix, "maps/default-texture", |program| {
        let shape = texture(Format::R8G8B8A8_UNORM);
        let (mapped, other) = (
            noisy(program, "mapped", Desc::new(shape).with_cpu_access(CpuAccess::all())),
            noisy(program, "other", Desc::new(shape)),
        );
        let (at, region) = ((mapped, 0), Some(Region::flat(1..4, 1..3)));
        program.steps.extend([
            Step::CopyResource { dst: mapped, src: other },
            Step::WriteToSubresource { at, region, contents: Contents::Pattern(3), pitches: Some((20, 0)) },
            Step::CopyResource { dst: other, src: mapped },
            Step::ReadFromSubresource { at, region },
        ]);
    });
    case(matrix, "resolve", |program| {
        let shape = ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 13, 9);
        let src = noisy(program, "source", Desc::new(shape.with_samples(4)).with_bind(BindFlags::RENDER_TARGET));
        let dst = noisy(program, "resolved", Desc::new(shape));
        program.steps.push(Step::ResolveSubresource { dst: (dst, 0), src: (src, 0), format: shape.format });
    });
}

fn boxes(program: &mut Program, format: Format) {
    let [first, second] = ["first", "second"].map(|name| noisy(program, name, Desc::new(texture(format))));
    let [(left, top), (right, bottom), (x, y)] = [(1, 1), (4, 3), (2, 0)].map(|(x, y)| in_blocks(format, x, y));
    let region = Region::flat(left..right, top..bottom);
    let (contents, pitches) = (Contents::Pattern(9), Some((100, 0)));
    program.steps.push(Step::UpdateSubresource {
        dst: (first, 0),
        dst_box: Some(region),
        contents,
        pitches,
        flags: None,
    });
    program.steps.push(copy_box(second, Origin::new(x, y, 0), first, region, None));
}
