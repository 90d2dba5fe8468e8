//! Scenes: Direct3D calls in a TOML file.

mod calls;
mod encoding;
mod format;
pub mod run;
mod source;

use d3dcopy_model::{Contents, Mask, ResourceId};
use d3dcopy_vk::{DeviceOptions, Error, Region};

pub use self::calls::Calls;
pub use self::source::{Mistake, Source};

#[derive(Clone, Debug)]
pub struct Scene {
    pub calls: Calls,
    pub device: DeviceSettings,
    /// Whether the refusals and every byte are compared with the CPU model.
    pub model: bool,
    /// What a file says beside the program. A scene that was made in memory has none.
    notes: Notes,
}

impl Scene {
    /// A scene that is compared with the model.
    pub fn new(calls: Calls, device: DeviceSettings) -> Self {
        Self { calls, device, model: true, notes: Notes::default() }
    }
}

/// What a scene asks of its device, so that a failure runs again as it was found.
#[derive(Clone, Copy, Debug)]
pub struct DeviceSettings {
    pub mask: Mask,
    pub workarounds: bool,
    pub validation_layer: bool,
}

impl Default for DeviceSettings {
    fn default() -> Self {
        Self { mask: Mask::ALL[0], workarounds: true, validation_layer: false }
    }
}

impl DeviceSettings {
    pub fn apply(&self, options: DeviceOptions) -> DeviceOptions {
        self.mask.apply(options).workarounds(self.workarounds).validation_layer(self.validation_layer)
    }
}

/// What a scene file says beside its program. Every `at` is a byte offset in the text.
#[derive(Clone, Debug, Default)]
struct Notes {
    heaps_at: Vec<usize>,
    resources: Vec<ResourceNote>,
    list_names: Vec<String>,
    steps: Vec<StepNote>,
    expectations: Vec<Expectation>,
    outputs: Vec<Output>,
}

#[derive(Clone, Debug)]
struct ResourceNote {
    at: usize,
    name: String,
    is_cube: bool,
    is_from_file: bool,
}

#[derive(Clone, Debug, Default)]
struct StepNote {
    at: usize,
    call: &'static str,
    /// Whether the reader added this step, to execute a list that the scene left open.
    is_implied: bool,
    /// The rule for which the call must be refused.
    error: Option<Rule>,
    /// The rule that the call must be reported to break, and be tolerated.
    tolerated: Option<Rule>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Rule(&'static str);

impl Rule {
    const OUT_OF_RANGE: Self = Self("OutOfRange");
    const WRONG_CONTEXT: Self = Self("WrongContext");

    fn of(error: &Error) -> Option<Self> {
        match error {
            Error::Refused(finding) => Some(Self(finding.violation().name())),
            Error::Desc(error) => Some(Self(error.name())),
            Error::OutOfRange { .. } => Some(Self::OUT_OF_RANGE),
            Error::WrongContext(_) => Some(Self::WRONG_CONTEXT),
            _ => None,
        }
    }
}

/// A resource, one of its subresources, or a box in that.
#[derive(Clone, Debug)]
struct Part {
    resource: ResourceId,
    subresource: Option<u32>,
    region: Option<Region>,
}

#[derive(Clone, Debug)]
struct Expectation {
    at: usize,
    part: Part,
    wanted: Wanted,
}

#[derive(Clone, Debug)]
enum Wanted {
    Contents(Contents),
    /// These bytes, over and over.
    Fill(Vec<u8>),
    File(String),
    Equal(Part),
}

#[derive(Clone, Debug)]
struct Output {
    at: usize,
    resource: ResourceId,
    file: String,
    kind: OutputKind,
}

#[derive(Clone, Copy, Debug)]
enum OutputKind {
    Dds,
    Png,
    Bytes,
}
