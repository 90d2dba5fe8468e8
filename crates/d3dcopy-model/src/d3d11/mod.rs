//! Direct3D 11 programs: resources, and the calls of its contexts, as plain data.
//!
//! Bytes are laid out as a map shows them: subresource after subresource with no padding, depth and stencil
//! interleaved, and the planes of video in one subresource. A multisampled texture cannot be mapped, so its bytes are
//! laid out as on the D3D12 side, which is how the runner reaches them.
//!
//! ```
//! use d3dcopy_core::d3d11::{Desc, FeatureLevel};
//! use d3dcopy_core::{Region, ResourceDesc, Validation};
//! use d3dcopy_model::d3d11::{Program, ResourceDecl, Step};
//! use d3dcopy_model::{Byte, Contents, ProgramError};
//!
//! let mut program = Program::new(Validation::Strict, FeatureLevel::L11_0);
//! let buffer = program.add_resource(ResourceDecl::new("buffer", Desc::new(ResourceDesc::buffer(3))));
//! let (dst_box, contents) = (Some(Region::flat(1..3, 0..1)), Contents::Bytes(vec![7, 8]));
//! program.steps.push(Step::UpdateSubresource { dst: (buffer, 0), dst_box, contents, pitches: None, flags: None });
//!
//! assert_eq!(program.predict()?.subresources(buffer)[0], [0, 7, 8].map(Byte::exact));
//! # Ok::<(), ProgramError>(())
//! ```

mod shrink;
mod step;

use std::fmt;

use d3dcopy_core::Validation;
use d3dcopy_core::d3d11::{Desc, FeatureLevel};

pub use step::{MapWrite, Step, View};

pub use crate::model::d3d11::initial::InitialPart;
pub use crate::model::d3d11::layout::update_data;
use crate::{Contents, ResourceId};

/// A Direct3D 11 program. Its resources are created with their contents, and then the steps run.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Program {
    /// What happens to forbidden calls.
    pub validation: Validation,
    /// The device's feature level.
    pub feature_level: FeatureLevel,
    /// As [`crate::Program::is_portable`].
    pub is_portable: bool,
    /// The resources.
    pub resources: Vec<ResourceDecl>,
    /// The calls of all contexts, in the order in which they are made.
    pub steps: Vec<Step>,
}

impl Program {
    /// An empty program.
    pub fn new(validation: Validation, feature_level: FeatureLevel) -> Self {
        Self { validation, feature_level, ..Self::default() }
    }

    /// Declares a resource.
    pub fn add_resource(&mut self, resource: ResourceDecl) -> ResourceId {
        self.resources.push(resource);
        ResourceId(self.resources.len() - 1)
    }

    pub(crate) fn desc(&self, id: ResourceId) -> &Desc {
        &self.resources[id.0].desc
    }
}

/// One line for each declaration and step.
impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:?}, feature level {}", self.validation, self.feature_level)?;
        self.resources.iter().enumerate().try_for_each(|(index, decl)| writeln!(f, "resource {index}: {decl:?}"))?;
        self.steps.iter().enumerate().try_for_each(|(index, step)| writeln!(f, "step {index}: {step:?}"))
    }
}

/// A resource of a program.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ResourceDecl {
    /// Its debug name.
    pub name: String,
    /// Its description.
    pub desc: Desc,
    /// Its initial data; `None` for zeros.
    pub contents: Option<Contents>,
    /// The row pitch and depth pitch of each mip in the contents. The last pair serves the mips after it, and a depth pitch
    /// of 0 is that of all rows. With none, the contents have no padding.
    pub pitches: Vec<(u32, u32)>,
}

impl ResourceDecl {
    /// A resource that holds zeros.
    pub fn new(name: impl Into<String>, desc: Desc) -> Self {
        Self { name: name.into(), desc, contents: None, pitches: Vec::new() }
    }

    /// The same with these bytes.
    #[must_use]
    pub fn with_contents(self, contents: Contents) -> Self {
        Self { contents: Some(contents), ..self }
    }
}
