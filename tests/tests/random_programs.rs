//! Random valid programs give the model's bytes, by every route, with the validation layer silent.

mod campaign;

use std::collections::{HashMap, HashSet};

use d3dcopy_model::{Command, Contents, Failure, Mask, Program, ResourceDecl, Step};
use d3dcopy_vk::{Counters, HeapType, ListType, ResourceDesc, Route, Validation};

const PROGRAMS: u64 = 420;

fn match_the_model(validation: Validation) {
    let mut sum = Counters::default();
    let is_full = campaign::check(Program::random, validation, PROGRAMS, |run| {
        run.recordings.iter().for_each(|recording| sum += recording.counters);
    });
    if !is_full {
        return;
    }
    let capabilities = *campaign::runner(&Mask::ALL[0]).device(validation).unwrap().capabilities();
    let is_possible = |route: &&Route| match route {
        Route::DepthColorCopy => capabilities.depth_color_copies,
        Route::Resolve => capabilities.native_resolve,
        _ => true,
    };
    let untaken: Vec<_> = Route::ALL.iter().filter(is_possible).filter(|&&route| sum.route(route) == 0).collect();
    assert!(untaken.is_empty(), "no program took {untaken:?}");
    assert!(sum.joined > 0 && sum.sorted > 0 && sum.cancelled_transitions > 0 && sum.overlaps > 0, "{sum:?}");
    assert!(sum.regions > sum.commands, "no command held many regions: {sum:?}");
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
fn a_run_gives_bytes_refusals_and_traces() {
    let mut program = Program::new(Validation::Strict);
    let buffer = |name| ResourceDecl::new(name, ResourceDesc::buffer(4), HeapType::Default);
    let src = program.add_resource(buffer("src").with_contents(Contents::Bytes(vec![1, 2, 3, 4])));
    let dst = program.add_resource(buffer("dst"));
    let copy = |size| Command::CopyBufferRegion { dst, dst_offset: 1, src, src_offset: 0, size };
    program.submit(ListType::Copy, [copy(4), copy(3)]);

    let mut runner = campaign::runner(&Mask::ALL[0]);
    runner.set_tracing(true);
    let run = runner.check(&program).unwrap();
    assert_eq!(run.subresources(dst), [[0, 1, 2, 3]]);
    assert_eq!(run.steps[0].findings[0].violation().name(), "BufferRange");
    assert!(run.steps[0].refusal.is_some() && run.steps[1].refusal.is_none());
    let routes = &run.recordings[0].trace.as_ref().unwrap().routes;
    assert_eq!((run.recordings[0].steps[routes[0].call as usize], routes[0].route), (1, Route::BufferCopy));

    program.resources[0].contents = Some(Contents::Bytes(vec![1]));
    assert!(matches!(runner.run(&program), Err(Failure::Program(_))));
}

/// Whether each wait is met when it is given, so that the program never holds a queue back.
fn never_blocks(program: &Program) -> bool {
    let mut values = HashMap::new();
    program.steps.iter().all(|step| match *step {
        Step::Signal { fence, value, .. } => {
            values.insert(fence, value);
            true
        }
        Step::Wait { fence, value, .. } => values.get(&fence).is_some_and(|&reached| reached >= value),
        Step::ReleaseFence { fence } => {
            values.remove(&fence);
            true
        }
        _ => true,
    })
}

#[test]
fn eight_threads_on_three_queues_match_the_model() {
    for validation in [Validation::Strict, Validation::Compatible] {
        let mut runner = campaign::runner(&Mask::ALL[0]);
        let programs: Vec<_> =
            (0..).map(|seed| Program::random(seed, validation)).filter(never_blocks).take(64).collect();
        let list_types: HashSet<_> = programs.iter().flat_map(|program| &program.lists).collect();
        assert_eq!(list_types.len(), 3);
        std::thread::scope(|scope| {
            for (mut runner, programs) in runner.fork(validation, 8).unwrap().into_iter().zip(programs.chunks(8)) {
                scope.spawn(move || {
                    programs.iter().for_each(|program| {
                        drop(runner.check(program).unwrap_or_else(|failure| panic!("{failure}\n{program}")))
                    })
                });
            }
        });
        runner.close().unwrap();
    }
}
