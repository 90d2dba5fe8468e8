//! Random D3D11 programs, valid and invalid, do what the model says, with the validation layer silent.

mod campaign;
mod invalid_campaign;

use d3dcopy_d3d11::{CpuAccess, Desc, FeatureLevel, Format, MapFlags, MapType, ResourceDesc, Validation};
use d3dcopy_model::d3d11::{Program, ResourceDecl, Step};
use d3dcopy_model::{Byte, Contents, Mask};
use d3dcopy_vk::{Counters, Route};

const PROGRAMS: u64 = 280;

fn match_the_model(validation: Validation) {
    let mut sum = Counters::default();
    let is_full = campaign::check(Program::random, validation, PROGRAMS, |run| sum += run.recordings[0].counters);
    use Route::*;
    let routes = [BufferCopy, Rows, BufferToImage, ImageToBuffer, ImageCopy, Scratch, Convert, ShaderResolve, Fill];
    let untaken: Vec<_> = routes.into_iter().filter(|&route| sum.route(route) == 0).collect();
    assert!(
        !is_full || (untaken.is_empty() && sum.joined > 0 && sum.overlaps > 0),
        "no program took {untaken:?}: {sum:?}"
    );
}

fn do_what_the_model_allows(validation: Validation) {
    let common = ["ImmutableDestination", "Mapped", "OutOfBounds", "UnalignedRegion", "UpdateUsage", "Level9Copy"];
    invalid_campaign::check(Program::random_invalid, validation, PROGRAMS, &common);
}

#[test]
fn strict_programs_match_the_model() {
    match_the_model(Validation::Strict);
}

#[test]
fn compatible_programs_match_the_model() {
    match_the_model(Validation::Compatible);
}

#[test]
fn strict_refuses_what_the_model_refuses() {
    do_what_the_model_allows(Validation::Strict);
}

#[test]
fn compatible_changes_only_what_the_model_changes() {
    do_what_the_model_allows(Validation::Compatible);
}

#[test]
fn a_trace_names_the_steps_of_all_submissions() {
    let shape = ResourceDesc::texture_2d(Format::NV12, 2, 2);
    let mut program = Program::new(Validation::Strict, FeatureLevel::L11_0);
    let bytes = [1, 2, 3, 4, 5, 6];
    let src =
        program.add_resource(ResourceDecl::new("src", Desc::new(shape)).with_contents(Contents::Bytes(bytes.into())));
    let dst = program.add_resource(ResourceDecl::new("dst", Desc::staging(shape, CpuAccess::READ)));
    let map = Step::Map { at: (dst, 0), map_type: MapType::Read, flags: MapFlags::empty(), write: None };
    let copy = Step::CopyResource { dst, src };
    program.steps = vec![copy.clone(), map, copy.clone(), Step::Unmap { at: (dst, 0) }, copy];
    assert_eq!(program.predict().unwrap().subresources(dst), [bytes.map(Byte::exact)]);

    let mut runner = campaign::runner(&Mask::ALL[0]);
    runner.set_tracing(true);
    let run = runner.check_d3d11(&program).unwrap();
    let (recording, finding) = (&run.recordings[0], &run.steps[2].findings[0]);
    assert_eq!((finding.violation().name(), recording.steps[finding.call_index().unwrap() as usize]), ("Mapped", 2));
    let routes = &recording.trace.as_ref().unwrap().routes;
    assert_eq!(routes.iter().map(|route| recording.steps[route.call as usize]).collect::<Vec<_>>(), [0, 0, 4, 4]);
}

#[test]
fn shrinking_keeps_only_what_is_needed() {
    let has_update =
        |program: &Program| program.steps.iter().any(|step| matches!(step, Step::UpdateSubresource { .. }));
    let program = (0..).map(|seed| Program::random(seed, Validation::Strict)).find(has_update).unwrap();
    let smallest = program.shrink(|program| has_update(program) && program.predict().is_ok());
    assert_eq!((smallest.resources.len(), smallest.steps.len(), &smallest.resources[0].contents), (1, 1, &None));
}
