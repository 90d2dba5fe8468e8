//! A new call cannot land unless the model's runner makes it and random programs contain it.
//!
//! Rust cannot list a type's methods or variants, so these tests read them from the source, as rustfmt lays it out.
//! `scene/format/every_call.rs` in `d3dcopy-cli` carries the check on to scenes.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::path::Path;

use d3dcopy_model::{Command, Packing, Placement, Program, Runner, Step, d3d11};
use d3dcopy_vk::{DeviceOptions, HeapFlags, HeapType, Validation};

/// The test of scenes writes and reads the programs of the same seeds, so change both together.
const SEEDS: std::ops::Range<u64> = 0..200;

/// A name that is left out on purpose, and the reason.
type Exception = (&'static str, &'static str);

const LIST_METHODS_NOT_RUN: &[Exception] = &[
    ("transition", "it is shorthand for `resource_barrier`"),
    ("update_subresources", "it is a helper that maps a buffer and records copies"),
    ("write_timestamp", "the model cannot predict a time"),
    ("resolve_query_data", "the model cannot predict a time"),
    ("begin_label", "it changes no bytes"),
    ("end_label", "it changes no bytes"),
    ("copy_planned", "D3D11 programs reach it through the context"),
    ("resolve_planned", "D3D11 programs reach it through the context"),
    ("write_buffer_immediate_at", "it finds the buffers, and then does as `write_buffer_immediate`"),
    ("fill_planned", "D3D11 programs reach it through the context"),
];

const CONTEXT_METHODS_NOT_RUN: &[Exception] = &[
    ("clear_render_target", "it is shorthand for `clear_view`"),
    ("clear_unordered_view", "it converts its values, and then is D3D12's clear with rectangles"),
    ("end_query", "the model cannot predict a time, and the runner has `end_event`"),
    ("query_state", "the model cannot predict a time, and the runner has `is_done`"),
    ("query_state_without_flush", "`query_state` is the same after a flush"),
    ("is_done_without_flush", "`is_done` calls it"),
    ("wait_for_event", "it has no timeout, so the runner polls `is_done`"),
    ("signal", "a D3D11 program has no D3D12 queue to order itself with"),
    ("wait", "a D3D11 program has no D3D12 queue to order itself with"),
];

const CALLS_NOT_RUN: &[Exception] = &[
    ("CreateView", "only d3d11.dll makes these views ahead of their use, and tests/windows/ has their rules"),
    ("Present", "it needs a window, and changes no resource's bytes"),
    ("ResolveQueryData", "the model cannot predict a time"),
];

/// The Rust source in a file or folder under `crates/`, without its comments.
fn source(path: impl AsRef<Path>) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates").join(path);
    if path.is_dir() {
        let entries = std::fs::read_dir(&path).unwrap().map(|entry| entry.unwrap().path());
        return entries.filter(|path| path.is_dir() || path.extension() == Some("rs".as_ref())).map(source).collect();
    }
    let text = std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    text.lines().flat_map(|line| [line.split("//").next().unwrap(), "\n"]).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The bodies of the top-level items whose text up to the brace is `wanted`.
fn bodies(source: &str, wanted: impl Fn(&str) -> bool) -> Vec<&str> {
    let starts = source.match_indices('\n').map(|(at, _)| &source[at + 1..]);
    let items = starts.filter(|rest| rest.starts_with("impl") || rest.starts_with("pub enum"));
    let found = items.filter_map(|item| item.split_once('{')).filter(|(head, _)| wanted(head));
    found.map(|(_, rest)| rest.split("\n}").next().unwrap()).collect()
}

/// The public methods of these types that take `&mut self`, as every method that records must.
fn mutating_methods(source: &str, types: &[&str]) -> BTreeSet<String> {
    let is_inherent_impl = |head: &str| {
        head.starts_with("impl")
            && words(head).all(|word| word != "for")
            && words(head).any(|word| types.contains(&word))
    };
    let items = bodies(source, is_inherent_impl).into_iter().flat_map(|body| body.split("\n    pub ").skip(1));
    let signatures = items.filter_map(|item| item.split('{').next()?.split_once("fn ")).map(|(_, rest)| rest);
    let mutating = signatures.filter(|signature| signature.contains("mut self"));
    mutating.map(|signature| words(signature).next().unwrap().to_owned()).collect()
}

/// Those of `methods` that the model's runner calls on a variable with this name.
fn called_by_runner(receiver: &str, methods: &BTreeSet<String>) -> BTreeSet<String> {
    let runner: String = source("d3dcopy-model/src/run").split_whitespace().collect();
    methods.iter().filter(|method| runner.contains(&format!("{receiver}.{method}("))).cloned().collect()
}

fn variants(source: &str, name: &str) -> BTreeSet<String> {
    let [body] = bodies(source, |head| head.trim() == format!("pub enum {name}"))[..] else {
        panic!("there is not exactly one enum called {name}");
    };
    let lines = body.lines().filter_map(|line| line.strip_prefix("    "));
    lines
        .filter(|line| line.starts_with(char::is_uppercase))
        .map(|line| words(line).next().unwrap().to_owned())
        .collect()
}

fn variant_of(value: &impl Debug) -> String {
    words(&format!("{value:?}")).next().unwrap().to_owned()
}

/// Asserts that each declared name is either covered or an exception, and that no other name is either.
#[track_caller]
fn assert_covered(declared: &BTreeSet<String>, mut covered: BTreeSet<String>, exceptions: &[Exception], advice: &str) {
    for &(name, reason) in exceptions {
        assert!(covered.insert(name.to_owned()), "{name} is covered, so remove its exception ({reason})");
    }
    let unknown: Vec<_> = covered.difference(declared).collect();
    assert!(unknown.is_empty(), "{unknown:?} were not found in the source");
    let missing: Vec<_> = declared.difference(&covered).collect();
    assert!(missing.is_empty(), "{missing:?}: {advice}");
}

#[test]
fn the_runner_calls_every_method_of_a_list() {
    let methods = mutating_methods(&source("d3dcopy-vk/src"), &["Commands", "CommandList"]);
    let advice = "add a `Command` to the model and call this in run/record.rs, or give a reason for an exception";
    assert_covered(&methods, called_by_runner("list", &methods), LIST_METHODS_NOT_RUN, advice);
}

#[test]
fn the_runner_calls_every_method_of_a_context() {
    let methods = mutating_methods(&source("d3dcopy-d3d11/src"), &["Context"]);
    let advice = "add a `d3d11::Step` to the model and call this in run/d3d11.rs, or give a reason for an exception";
    assert_covered(&methods, called_by_runner("context", &methods), CONTEXT_METHODS_NOT_RUN, advice);
}

#[test]
fn random_programs_have_every_d3d12_step_command_and_barrier() {
    let [mut steps, mut commands, mut legacy, mut enhanced] = [const { BTreeSet::new() }; 4];
    for step in SEEDS
        .flat_map(|seed| Program::random_with_tiles(seed, Validation::Strict, false, &mut Packing::of_any_device).steps)
    {
        steps.insert(variant_of(&step));
        let Step::Record { command, .. } = step else { continue };
        commands.insert(variant_of(&command));
        match command {
            Command::ResourceBarrier(barriers) => legacy.extend(barriers.iter().map(variant_of)),
            Command::Barrier(barriers) => enhanced.extend(barriers.iter().map(|barrier| variant_of(&barrier.target))),
            _ => {}
        }
    }
    let model = source("d3dcopy-model/src/program.rs") + &source("d3dcopy-model/src/command.rs");
    for (name, made) in [("Step", steps), ("Command", commands), ("LegacyBarrier", legacy), ("BarrierTarget", enhanced)]
    {
        assert_covered(&variants(&model, name), made, &[], "propose this in the model's generate/");
    }
}

#[test]
fn random_programs_have_every_d3d11_step() {
    let steps = SEEDS.flat_map(|seed| d3d11::Program::random(seed, Validation::Strict).steps);
    let declared = variants(&source("d3dcopy-model/src/d3d11"), "Step");
    let advice = "propose this in the model's generate/d3d11/";
    let made = steps.flat_map(|step| [variant_of(&step), variant_of(step.on_context().1)]);
    assert_covered(&declared, made.collect(), &[], advice);
}

/// A `Call` shows only in findings, so this needs programs that break its rules.
#[test]
fn invalid_programs_have_a_finding_for_every_call() {
    let declared = variants(&source("d3dcopy-core/src"), "Call");
    let (mut runner, mut reported) = (Runner::new(DeviceOptions::new()), BTreeSet::new());
    for seed in SEEDS {
        // Without reserved resources, which not every driver has, each call on tiles is refused.
        let mut program = Program::random_with_tiles(seed, Validation::Strict, true, &mut Packing::of_any_device);
        for resource in program.resources.iter_mut().filter(|it| matches!(it.placement, Placement::Reserved(_))) {
            resource.placement = Placement::Committed(HeapType::Default, HeapFlags::empty());
        }
        let d3d12 = runner.run(&program).unwrap();
        let d3d11 = runner.run_d3d11(&d3d11::Program::random_invalid(seed, Validation::Strict)).unwrap();
        let of_steps = d3d12.steps.iter().chain(&d3d11.steps).flat_map(|step| &step.findings);
        let findings = of_steps.chain(d3d11.creation_findings.iter().map(|(_, finding)| finding));
        reported.extend(findings.map(|finding| variant_of(&finding.call())));
        if reported.len() + CALLS_NOT_RUN.len() >= declared.len() {
            break;
        }
    }
    let advice = "make the model's runner issue this call, and its generator propose and corrupt it";
    assert_covered(&declared, reported, CALLS_NOT_RUN, advice);
}
