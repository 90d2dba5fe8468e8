//! The named cases and the random programs.

mod builder;
mod copies;
mod d3d11;
mod ordering;
mod targets;

use d3dcopy_model::{Mask, Program};
use d3dcopy_vk::Validation;

use crate::scene::{Calls, DeviceSettings, Scene};

pub struct Case {
    /// The case's name, in the form `group/what`.
    pub name: String,
    mask: Mask,
    make: Box<dyn Fn() -> Calls + Sync>,
}

impl Case {
    pub fn scene(&self, settings: DeviceSettings) -> Scene {
        Scene::new((self.make)(), DeviceSettings { mask: self.mask, ..settings })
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
        self.0.push(Case {
            name: name.into(),
            mask,
            make: Box::new(move || Calls::D3d12(builder::Builder::build(&build))),
        });
    }
}

fn matrix() -> Vec<Case> {
    let mut matrix = Matrix::default();
    copies::add(&mut matrix);
    targets::add(&mut matrix);
    ordering::add(&mut matrix);
    d3d11::add(&mut matrix);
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
    Case { name: format!("{group}/{seed}"), mask, make: Box::new(move || make(seed, validation)) }
}

pub fn all(seed: u64, programs: u32) -> Vec<Case> {
    matrix().into_iter().chain((0..programs).map(|index| random(seed.wrapping_add(index.into())))).collect()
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
        for case in matrix() {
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
