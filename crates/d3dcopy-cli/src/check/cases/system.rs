//! The cases for the system's Direct3D: those of the others that D3D promises, and some of their own.

use d3dcopy_d3d11::Desc;
use d3dcopy_model::portable::{Ideal, Standing};
use d3dcopy_model::{Command, Contents, Mask, Program, ResourceDecl, Word, d3d11};
use d3dcopy_vk::{
    BufferView, ClearValues, Elements, Format, HeapType, ImmediateMode, Numeric, Origin, PredicationOp, Region,
    ResourceDesc, ResourceFlags, ResourceStates,
};

use super::copies::{PAIRINGS, in_blocks, inner_box, round_trip, texture};
use super::d3d11::{case, copy_box, noisy};
use super::{Case, Matrix, invalid, matrix};
use crate::scene::Calls;

/// The groups that run on request.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Extra {
    /// Calls that Microsoft's pages forbid, and Windows performs
    Tolerated,
    /// Invalid calls to which Windows' answer is known
    Invalid,
}

/// The other cases of these kinds lean on what only we promise.
fn add_plainer(matrix: &mut Matrix) {
    for &format in Format::ALL.iter().filter(|&&format| texture(format).validate().is_ok()) {
        let desc = texture(format).with_mips(1);
        if format.channels().is_empty() && !format.is_block_compressed() && !format.is_planar_video() {
            matrix.add(format!("formats/{format}/one-mip"), move |builder| round_trip(builder, desc, desc));
        }
        case(matrix, &format!("formats/{format}"), move |program| {
            let desc = if format.numeric() == Numeric::Other { desc } else { texture(format) };
            let [dst, src] = ["copy", "source"].map(|name| noisy(program, name, Desc::new(desc)));
            program.steps.push(d3d11::Step::CopyResource { dst, src });
        });
    }
    let blocks = [
        Format::BC1_UNORM,
        Format::BC4_SNORM,
        Format::BC3_UNORM_SRGB,
        Format::BC5_UNORM,
        Format::BC6H_UF16,
        Format::BC7_UNORM,
    ];
    let texels = [Format::R32_UINT, Format::R16G16B16A16_SINT, Format::R32G32_UINT, Format::R32G32B32A32_UINT];
    let pairs = blocks.into_iter().chain([Format::R9G9B9E5_SHAREDEXP]).flat_map(|one| texels.map(|other| (one, other)));
    for (from, to) in
        pairs.filter(|(one, other)| one.reinterprets_as(*other)).flat_map(|(one, other)| [(one, other), (other, one)])
    {
        let sized = |format| {
            let (width, height) = in_blocks(format, 4, 4);
            ResourceDesc::texture_2d(format, width, height).with_mips(3)
        };
        matrix.add(format!("reinterpret/{from}-to-{to}/whole"), move |builder| {
            round_trip(builder, sized(from), sized(to))
        });
        for (pairing, dst, src) in PAIRINGS {
            matrix.add(format!("reinterpret/{from}-to-{to}/{pairing}"), move |builder| {
                inner_box(builder, (to, dst), (from, src))
            });
        }
        case(matrix, &format!("reinterpret/{from}-to-{to}"), move |program| {
            let [src, dst] =
                [("source", from), ("copy", to)].map(|(name, format)| noisy(program, name, Desc::new(sized(format))));
            let [(left, top), (right, bottom), (x, y)] =
                [in_blocks(from, 1, 0), in_blocks(from, 3, 2), in_blocks(to, 2, 1)];
            program.steps.extend([
                d3d11::Step::CopyResource { dst, src },
                copy_box(dst, Origin::new(x, y, 0), src, Region::flat(left..right, top..bottom), None),
            ]);
        });
    }
    let typed = [
        Format::R8_UNORM,
        Format::R16_SINT,
        Format::R10G10B10A2_UINT,
        Format::R16G16_FLOAT,
        Format::R32G32B32A32_FLOAT,
    ];
    for (name, elements) in
        typed.map(|format| (format.name(), Elements::Typed(format))).into_iter().chain([("raw", Elements::Raw)])
    {
        matrix.add(format!("unordered/{name}/elements"), move |builder| {
            let resource =
                builder.noisy("buffer", ResourceDesc::buffer(256).with_flags(ResourceFlags::ALLOW_UNORDERED_ACCESS));
            let (view, values) =
                (BufferView { elements, first: 4, count: 11 }.into(), ClearValues::Uint([0x45, 0x67, 0x89, 2]));
            builder.need(resource, ResourceStates::UNORDERED_ACCESS);
            builder.record(Command::ClearUnorderedAccess { resource, view, values, rects: Vec::new() });
        });
    }
    matrix.add("predication/from-an-upload-heap", |builder| {
        let decl = ResourceDecl::new("predicate", ResourceDesc::buffer(8), HeapType::Upload);
        let predicate = builder.declare(decl.with_contents(Contents::Bytes(vec![0, 0, 0, 0, 0, 0, 0, 1])));
        for (name, operation) in [("skipped", PredicationOp::NotEqualZero), ("performed", PredicationOp::EqualZero)] {
            let [dst, src] =
                ["dst", "src"].map(|side| builder.noisy(&format!("{name}-{side}"), ResourceDesc::buffer(16)));
            builder.record(Command::SetPredication(Some((predicate, 0, operation))));
            builder.copy_resource(dst, src);
        }
    });
    matrix.add("immediate/markers", |builder| {
        for (name, mode) in [("in", ImmediateMode::MarkerIn), ("out", ImmediateMode::MarkerOut)] {
            let resource = builder.noisy(name, ResourceDesc::buffer(16));
            builder.need(resource, ResourceStates::COPY_DEST);
            builder.record(Command::WriteBufferImmediate(vec![Word { resource, offset: 4, value: 0x0403_0201, mode }]));
        }
    });
}

/// The case for any Direct3D, with its standing; `None` if its result could not be seen there.
fn portable(case: Case) -> Option<(Case, Standing)> {
    let calls = match (case.make)() {
        Calls::D3d12(program) => Calls::D3d12(program.with_visible_samples()?),
        Calls::D3d11(program) => Calls::D3d11(program.with_visible_samples()?),
    };
    let standing = calls.script(&Ideal, &[]).ok()?.review().standing;
    Some((Case::new(case.name, move || calls.clone()), standing))
}

fn random(seed: u64, standing: Standing) -> Case {
    match seed % 5 {
        0..3 => Case::new(format!("random/{seed}"), move || Calls::D3d12(Program::random_portable(seed, standing))),
        _ => Case::new(format!("d3d11-random/{seed}"), move || {
            Calls::D3d11(d3d11::Program::random_portable(seed, standing))
        }),
    }
}

pub fn for_system(seed: u64, programs: u32, extras: &[Extra]) -> Vec<Case> {
    let mut named = Matrix(matrix(&[2, 8], true));
    add_plainer(&mut named);
    let named = named.0.into_iter().filter(|case| case.mask.name() == Mask::ALL[0].name()).filter_map(portable);
    let (valid, others): (Vec<_>, Vec<_>) = named.partition(|(_, standing)| *standing == Standing::Valid);
    let seeds = (0..programs).map(|index| seed.wrapping_add(index.into()));
    let mut cases: Vec<_> =
        valid.into_iter().map(|it| it.0).chain(seeds.clone().map(|seed| random(seed, Standing::Valid))).collect();
    if extras.contains(&Extra::Tolerated) {
        let named = others.into_iter().filter(|it| it.1 == Standing::Tolerated).map(|it| it.0);
        let all =
            named.chain(seeds.filter(|seed| seed.is_multiple_of(4)).map(|seed| random(seed, Standing::Tolerated)));
        cases.extend(all.map(|case| Case { name: format!("tolerated/{}", case.name), ..case }));
    }
    cases.extend(extras.contains(&Extra::Invalid).then(invalid::all).into_iter().flatten());
    cases
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::DeviceSettings;

    #[test]
    fn each_case_has_the_standing_of_its_group_and_looks_at_something() {
        let mut names = std::collections::HashSet::new();
        for case in for_system(0, 20, &[Extra::Tolerated, Extra::Invalid]) {
            let scene = case.scene(DeviceSettings::default());
            let script = scene.calls.script(&Ideal, &[]).unwrap_or_else(|error| panic!("{}: {error}", case.name));
            let (review, group) = (script.review(), case.name.split('/').next().unwrap());
            let allowed: &[_] = match group {
                "invalid" if case.refused.is_some() => &[Standing::Valid],
                "invalid" => &[Standing::Invalid],
                "tolerated" => &[Standing::Valid, Standing::Tolerated],
                _ => &[Standing::Valid],
            };
            assert!(allowed.contains(&review.standing), "{}: {}", case.name, review.reason);
            assert!(case.refused.is_some() || !script.readings().0.is_empty(), "{} reads nothing", case.name);
            assert!(case.api() == scene.calls.api() && names.insert(case.name.clone()), "{}", case.name);
        }
        // A review that objected to too much would leave cases out without a word.
        for (group, least) in [
            ("formats/", 110),
            ("reinterpret/", 70),
            ("d3d11/", 140),
            ("tiles/", 10),
            ("unordered/", 16),
            ("tolerated/", 60),
        ] {
            assert!(names.iter().filter(|name| name.starts_with(group)).count() >= least, "{group}");
        }
    }
}
