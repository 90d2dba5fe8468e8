//! Scenes: Direct3D calls in a TOML file.

mod calls;
mod claims;
mod encoding;
mod format;
pub mod run;
mod source;
mod tolerance;

use d3dcopy_model::portable::Creation;
use d3dcopy_model::{Contents, Mask, ResourceId};
use d3dcopy_vk::{DeviceOptions, Error, Format, Region};

pub use self::calls::Calls;
pub use self::claims::{Claim, Selection, Values};
pub use self::source::{Mistake, Source};

#[derive(Clone, Debug)]
pub struct Scene {
    pub calls: Calls,
    pub device: DeviceSettings,
    /// Whether the refusals and every byte are compared with the CPU model.
    pub model: bool,
    /// The heaps and resources whose creation must fail. They are no part of the program.
    pub refused: Vec<RefusedCreation>,
    /// What a file says beside the program. A scene that was made in memory has none.
    notes: Notes,
}

impl Scene {
    /// A scene that is compared with the model.
    pub fn new(calls: Calls, device: DeviceSettings) -> Self {
        Self { calls, device, model: true, refused: Vec::new(), notes: Notes::default() }
    }

    /// The name of each step's call. Only a scene that was read has them.
    pub fn call_names(&self) -> impl Iterator<Item = &'static str> {
        self.notes.steps.iter().map(|note| note.call)
    }

    /// The pitches that the scene expects of the map in a step.
    pub fn expected_pitches(&self, step: usize) -> [Option<u64>; 2] {
        self.notes.steps.get(step).map_or([None; 2], |note| note.pitches)
    }

    /// The resources whose final bytes an expectation or an output names.
    pub fn wanted_resources(&self) -> Vec<ResourceId> {
        let named = |it: &Expectation| {
            [Some(it.part.resource), if let Wanted::Equal(other) = &it.wanted { Some(other.resource) } else { None }]
        };
        let expected = self.notes.expectations.iter().filter(|it| it.step.is_none()).flat_map(named).flatten();
        expected.chain(self.notes.outputs.iter().map(|output| output.resource)).collect()
    }
}

#[derive(Clone, Debug)]
pub struct RefusedCreation {
    at: usize,
    name: String,
    rule: Rule,
    pub creation: Creation,
}

impl RefusedCreation {
    pub fn new(rule: &'static str, creation: Creation) -> Self {
        Self { at: 0, name: "invalid".to_owned(), rule: Rule(rule), creation }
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
    refused: Vec<RefusedCreation>,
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
    /// The row pitch and the depth pitch that a map must give.
    pitches: [Option<u64>; 2],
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
    /// The step that reads the bytes; `None` for those after the last.
    step: Option<usize>,
    /// By how many of its least steps a channel may be off.
    tolerance: u32,
    /// What the channels are, if not those of the resource's format.
    format: Option<Format>,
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
