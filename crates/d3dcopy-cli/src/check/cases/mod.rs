//! The named cases and the random programs.

mod builder;
mod copies;
mod d3d11;
mod invalid;
mod ordering;
mod system;
mod targets;
mod tiles;
mod words;

use d3dcopy_model::{Mask, Packing, Program};
use d3dcopy_vk::Validation;

pub use self::system::{Extra, for_system};
use crate::names::Api;
use crate::scene::{Calls, DeviceSettings, RefusedCreation, Scene};

pub struct Case {
    /// The case's name, in the form `group/what`.
    pub name: String,
    mask: Mask,
    make: Box<dyn Fn() -> Calls + Sync>,
    refused: Option<RefusedCreation>,
}

impl Case {
    fn new(name: String, make: impl Fn() -> Calls + Sync + 'static) -> Self {
        Self { name, mask: Mask::ALL[0], make: Box::new(make), refused: None }
    }

    pub fn api(&self) -> Api {
        if self.name.split('/').any(|part| part.starts_with("d3d11")) { Api::D3d11 } else { Api::D3d12 }
    }

    pub fn scene(&self, settings: DeviceSettings) -> Scene {
        let mut scene = Scene::new((self.make)(), DeviceSettings { mask: self.mask, ..settings });
        scene.refused.extend(self.refused.clone());
        scene
    }
}

#[derive(Default)]
struct Matrix(Vec<Case>);

impl Matrix {
    fn add(&mut self, name: impl Into<String>, build: impl Fn(&mut builder::Builder) + Sync + 'static) {
        self.add_masked(name, Mask::ALL[0], build);
    }

    fn add_masked(
        &mut self,
        name: impl Into<String>,
        mask: Mask,
        build: impl Fn(&mut builder::Builder) + Sync + 'static,
    ) {
        self.0.push(Case { mask, ..Case::new(name.into(), move || Calls::D3d12(builder::Builder::build(&build))) });
    }
}

/// `other_counts` are the device's sample counts, apart from 1 and 4.
fn matrix(other_counts: &[u32], has_tiles: bool) -> Vec<Case> {
    let mut matrix = Matrix::default();
    copies::add(&mut matrix);
    targets::add(&mut matrix);
    ordering::add(&mut matrix);
    words::add(&mut matrix);
    d3d11::add(&mut matrix);
    if has_tiles {
        tiles::add(&mut matrix);
    }
    for &samples in other_counts {
        let first = matrix.0.len();
        targets::add_multisampled(&mut matrix, samples);
        matrix.0[first..].iter_mut().for_each(|case| case.name += &format!("-{samples}x"));
    }
    matrix.0
}

/// The seed alone decides what kind of program it is and how it runs, so `--seed S --programs 1` runs it again.
fn random(seed: u64) -> Case {
    let validation = if seed.is_multiple_of(2) { Validation::Strict } else { Validation::Compatible };
    let (group, make): (_, fn(u64, Validation) -> Calls) = match seed % 25 {
        0..15 => ("random", |seed, mode| Calls::D3d12(Program::random(seed, mode))),
        15..19 => ("invalid", |seed, mode| Calls::D3d12(Program::random_invalid(seed, mode))),
        19..23 => ("d3d11-random", |seed, mode| Calls::D3d11(d3dcopy_model::d3d11::Program::random(seed, mode))),
        _ => ("d3d11-invalid", |seed, mode| Calls::D3d11(d3dcopy_model::d3d11::Program::random_invalid(seed, mode))),
    };
    let mask = Mask::ALL[if seed % 3 == 2 { (seed / 3 % Mask::ALL.len() as u64) as usize } else { 0 }];
    Case { mask, ..Case::new(format!("{group}/{seed}"), move || make(seed, validation)) }
}

fn random_with_samples(seed: u64, samples: u32) -> Case {
    let make = move || Calls::D3d12(Program::random_with_samples(seed, Validation::Compatible, samples));
    Case::new(format!("multisample/program-{seed}-{samples}x"), make)
}

fn random_with_tiles(seed: u64) -> Case {
    let validation = if seed.is_multiple_of(20) { Validation::Strict } else { Validation::Compatible };
    let make = move || Calls::D3d12(Program::random_with_tiles(seed, validation, false, &mut Packing::of_any_device));
    Case::new(format!("tiles/program-{seed}"), make)
}

/// Every device has 4 samples. The cases for other counts, and those for tiles, are there if the device has them.
pub fn all(seed: u64, programs: u32, sample_counts: &[u32], has_tiles: bool) -> Vec<Case> {
    let other_counts: Vec<_> = sample_counts.iter().copied().filter(|&samples| samples != 4).collect();
    let seeds = (0..programs).map(|index| seed.wrapping_add(index.into()));
    let mut cases = matrix(&other_counts, has_tiles);
    cases.extend(seeds.clone().map(random));
    cases.extend(seeds.clone().filter(|seed| has_tiles && seed.is_multiple_of(10)).map(random_with_tiles));
    for samples in other_counts {
        cases
            .extend(seeds.clone().filter(|seed| seed.is_multiple_of(5)).map(|seed| random_with_samples(seed, samples)));
    }
    cases
}

#[cfg(test)]
mod tests {
    use d3dcopy_model::{Prediction, ResourceId};

    use super::*;

    /// A case whose calls were refused or skipped would pass on any driver.
    #[test]
    fn every_named_case_is_accepted_and_moves_bytes() {
        let mut names = std::collections::HashSet::new();
        let mut faults = Vec::new();
        for case in matrix(&[2, 8, 16, 32], true) {
            assert!(names.insert(case.name.clone()), "{} is there twice", case.name);
            let predict = |calls: &Calls| match calls {
                Calls::D3d12(program) => (Prediction::new(program), program.steps.len(), program.resources.len()),
                Calls::D3d11(program) => (program.predict(), program.steps.len(), program.resources.len()),
            };
            let mut calls = (case.make)();
            let (after, steps, resources) = predict(&calls);
            let after = after.unwrap_or_else(|error| panic!("{}: {error}", case.name));
            faults.extend(
                (0..steps).filter(|&step| after.is_refused(step)).map(|step| format!("{}: step {step}", case.name)),
            );
            match &mut calls {
                Calls::D3d12(program) => program.steps.clear(),
                Calls::D3d11(program) => program.steps.clear(),
            }
            let before = predict(&calls).0.unwrap();
            let changed = |id| before.subresources(id) != after.subresources(id);
            if !(0..resources).map(ResourceId).any(changed) {
                faults.push(format!("{} changes nothing", case.name));
            }
        }
        assert!(faults.is_empty(), "{faults:#?}");
    }
}
