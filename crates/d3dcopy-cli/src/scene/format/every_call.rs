//! Scenes have a name for every call of the random programs, and random programs make every call that scenes name.
//!
//! The compiler makes `exchange` handle each kind of step, but it cannot see that a kind is missing from `calls`.

use std::collections::BTreeSet;

use d3dcopy_model::{Packing, Program, d3d11};
use d3dcopy_vk::Validation;

use super::{d3d11_steps, d3d12_steps};
use crate::scene::{Calls, DeviceSettings, Scene, Source};

/// The workspace's `every_call` test shows that these seeds make every kind of step, command and barrier.
const SEEDS: std::ops::Range<u64> = 0..200;

/// The steps as text, because a NaN does not equal itself.
fn steps(calls: &Calls) -> Vec<String> {
    match calls {
        Calls::D3d12(program) => program.steps.iter().map(|step| format!("{step:?}")).collect(),
        Calls::D3d11(program) => program.steps.iter().map(|step| format!("{step:?}")).collect(),
    }
}

/// Writes each random program as a scene and reads it back. Returns the names of the calls that were read.
fn names_read_back(random: impl Fn(u64) -> Calls) -> BTreeSet<&'static str> {
    let mut names = BTreeSet::new();
    for seed in SEEDS {
        let saved = Scene::new(random(seed), DeviceSettings::default());
        let source = Source::new("saved.toml".as_ref(), &saved.write());
        let loaded = Scene::read(&source).unwrap_or_else(|mistake| panic!("seed {seed}: {}", source.locate(&mistake)));
        let (written, read) = (steps(&saved.calls), steps(&loaded.calls));
        written.iter().zip(&read).for_each(|(written, read)| assert_eq!(written, read, "seed {seed}"));
        assert_eq!(written.len(), read.len(), "seed {seed}");
        names.extend(loaded.notes.steps.iter().map(|note| note.call));
    }
    names
}

#[test]
fn every_d3d12_call_is_generated_written_and_read_back() {
    let read = names_read_back(|seed| {
        Calls::D3d12(Program::random_with_tiles(seed, Validation::Strict, false, &mut Packing::of_any_device))
    });
    assert_eq!(read, d3d12_steps::calls().map(|(name, _)| name).into());
}

#[test]
fn every_d3d11_call_is_generated_written_and_read_back() {
    let read = names_read_back(|seed| Calls::D3d11(d3d11::Program::random(seed, Validation::Strict)));
    assert_eq!(read, d3d11_steps::calls().map(|(name, _)| name).into());
}
