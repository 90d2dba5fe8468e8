//! A program of either API.

use d3dcopy_model::portable::{Layouts, Script, Script11, Script12};
use d3dcopy_model::{Failure, Prediction, Program, ProgramError, ResourceId, Run, Runner, Step, d3d11};

use crate::names::Api;
use d3dcopy_vk::{ListType, ResourceDesc, Validation};

#[derive(Clone, Debug)]
pub enum Calls {
    D3d12(Program),
    D3d11(d3d11::Program),
}

impl Calls {
    pub fn validation(&self) -> Validation {
        match self {
            Self::D3d12(program) => program.validation,
            Self::D3d11(program) => program.validation,
        }
    }

    pub fn api(&self) -> Api {
        if matches!(self, Self::D3d11(_)) { Api::D3d11 } else { Api::D3d12 }
    }

    /// The calls for any Direct3D with these layouts. The `wanted` resources are read even if their bytes are undefined.
    pub fn script(&self, layouts: &dyn Layouts, wanted: &[ResourceId]) -> Result<Script, ProgramError> {
        match self {
            Self::D3d12(program) => Script12::new(program, layouts, wanted).map(Script::D3d12),
            Self::D3d11(program) => Script11::new(program, wanted).map(Script::D3d11),
        }
    }

    pub fn shapes(&self) -> Vec<ResourceDesc> {
        match self {
            Self::D3d12(program) => program.resources.iter().map(|decl| decl.desc).collect(),
            Self::D3d11(program) => program.resources.iter().map(|decl| decl.desc.shape).collect(),
        }
    }

    pub(super) fn shape(&self, resource: ResourceId) -> ResourceDesc {
        match self {
            Self::D3d12(program) => program.resources[resource.0].desc,
            Self::D3d11(program) => program.resources[resource.0].desc.shape,
        }
    }

    /// Whether a resource's bytes have each mip's planes together, as a D3D11 map shows them.
    pub(super) fn joins_planes(&self, resource: ResourceId) -> bool {
        matches!(self, Self::D3d11(_)) && self.shape(resource).sample_count == 1
    }

    pub fn predict(&self, runner: &mut Runner) -> Result<Prediction, Failure> {
        match self {
            Self::D3d12(program) => runner.predict(program),
            Self::D3d11(program) => runner.predict_d3d11(program),
        }
    }

    /// Whether it could deadlock or race.
    pub(super) fn is_concurrent(&self) -> bool {
        let Self::D3d12(program) = self else { return false };
        let is_plain = |step: &Step| match *step {
            Step::Execute { queue, .. }
            | Step::UpdateTileMappings { queue, .. }
            | Step::CopyTileMappings { queue, .. } => queue == ListType::Direct,
            _ => !matches!(step, Step::Wait { .. }),
        };
        !program.steps.iter().all(is_plain)
    }

    pub fn run(&self, runner: &mut Runner) -> Result<Run, Failure> {
        match self {
            Self::D3d12(program) => runner.run(program),
            Self::D3d11(program) => runner.run_d3d11(program),
        }
    }

    pub fn check(&self, runner: &mut Runner) -> Result<(), Failure> {
        match self {
            Self::D3d12(program) => runner.check(program).map(drop),
            Self::D3d11(program) => runner.check_d3d11(program).map(drop),
        }
    }

    /// Returns a smaller program that `still_fails`. It returns as soon as `has_time` says no.
    pub fn shrink(&self, has_time: impl FnMut() -> bool, mut still_fails: impl FnMut(Self) -> bool) -> Self {
        match self {
            Self::D3d12(program) => {
                Self::D3d12(program.shrink_while(has_time, |less| still_fails(Self::D3d12(less.clone()))))
            }
            Self::D3d11(program) => {
                Self::D3d11(program.shrink_while(has_time, |less| still_fails(Self::D3d11(less.clone()))))
            }
        }
    }
}
