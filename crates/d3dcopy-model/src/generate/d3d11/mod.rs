//! Random D3D11 programs. `calls` proposes steps that are likely to be valid, `corrupt` spoils some for an invalid
//! program, and the model's rules decide which are kept.

mod calls;
mod corrupt;
mod lists;
mod resources;
mod views;

use d3dcopy_core::Validation;
use d3dcopy_core::d3d11::FeatureLevel;

use super::portable::menu;
use crate::d3d11::{Program, Step, View};
use crate::model::d3d11::contexts::Contexts;
use crate::portable::Standing;
use crate::portable::review::{Menu, is_common};
use crate::random::Random;

impl Program {
    /// A random program that has no refused call. In `Compatible` some of its calls are forbidden and tolerated.
    ///
    /// A seed gives the same program on every machine, though not in every release.
    pub fn random(seed: u64, validation: Validation) -> Self {
        generate(seed, validation, false, None)
    }

    /// A random program in which many calls are invalid, with extreme numbers and wrong operands.
    pub fn random_invalid(seed: u64, validation: Validation) -> Self {
        generate(!seed, validation, true, None)
    }

    /// As [`crate::Program::random_portable`].
    pub fn random_portable(seed: u64, standing: Standing) -> Self {
        let program = generate(seed ^ 1 << 41, Validation::Strict, false, Some(menu(seed, standing)));
        program.with_visible_samples().expect("only samples that can be resolved are kept")
    }
}

struct Generator {
    random: Random,
    program: Program,
    shadow: crate::Program,
    contexts: Contexts,
    /// The deferred context that takes the next calls; `None` for the immediate one.
    deferred: Option<usize>,
    /// The views that earlier steps have named.
    views: Vec<View>,
    /// Whether calls are spoilt on purpose.
    is_hostile: bool,
    /// Whether calls that only `Compatible` performs are wanted.
    is_sloppy: bool,
    /// What a program for any Direct3D may have.
    portable: Option<Menu>,
}

fn generate(seed: u64, validation: Validation, is_hostile: bool, portable: Option<Menu>) -> Program {
    let mut random = Random::new(seed.wrapping_mul(2) | u64::from(validation == Validation::Compatible));
    let level = if random.percent(60) { None } else { random.pick(FeatureLevel::ALL.iter().copied()) };
    let mut program = Program::new(validation, level.filter(|_| portable.is_none()).unwrap_or_default());
    resources::declare(&mut random, &mut program);
    while portable.is_some_and(|menu| !menu.has_options)
        && !program.resources.iter().all(|decl| is_common(decl.desc.shape.format))
    {
        program.resources.clear();
        resources::declare(&mut random, &mut program);
    }
    portable.into_iter().for_each(|menu| resources::keep_portable(&mut program, menu));
    let shadow = program.shadow().expect("only valid resources are declared");
    let is_sloppy = validation == Validation::Compatible && random.percent(85);
    let mut generator = Generator {
        random,
        program,
        shadow,
        contexts: Contexts::default(),
        deferred: None,
        views: Vec::new(),
        is_hostile,
        is_sloppy,
        portable,
    };
    let length = generator.random.within(10..=85) as usize;
    while generator.program.steps.len() < length {
        generator.propose();
    }
    generator.program
}

impl Generator {
    /// Adds the step, unless it races with an earlier one or breaks a rule that this program must keep.
    fn offer(&mut self, mut step: Step) {
        if self.is_hostile && self.random.percent(45) {
            self.corrupt(&mut step);
        }
        if let Some(context) = self.deferred {
            step = Step::Deferred(context, Box::new(step));
        }
        let effects = self.contexts.check_step(&self.program, &self.shadow, &step);
        let suits = self.is_hostile || (!effects.is_refused && (self.is_sloppy || !effects.is_reported));
        let suits = suits
            && self
                .portable
                .is_none_or(|menu| menu.admits(|it| it.step11(&self.program, &self.shadow, &step, &effects)));
        if suits && effects.races_with.is_none() && effects.operations.len() < 500 {
            self.contexts.follow(self.program.steps.len(), &step, &effects);
            self.program.steps.push(step);
        }
    }
}
