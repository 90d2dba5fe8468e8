//! Version 1 of the scene format. Scenes are stored, so keys may be added here and never changed.

mod barriers;
mod d3d11;
mod d3d11_steps;
mod d3d12;
mod d3d12_steps;
#[cfg(test)]
mod every_call;
mod fields;
mod name_list;
mod operands;
mod refused;
mod resources;
mod results;
mod tiles;
mod values;
mod views;

use d3dcopy_d3d11::{FeatureLevel, Validation};
use toml::de::{DeTable, DeValue};

use self::fields::{Entry, Fields, Names, Node, Result, entries};
pub use self::values::hex;
use super::{Calls, DeviceSettings, Mistake, Notes, Scene, Source, StepNote};
use crate::names::Api;

const VERSION: u32 = 1;
const MAX_DECLARATIONS: usize = 4096;

/// The tables of a scene that are read once the names before them are known.
struct Sections<'a> {
    heaps: Option<Node<'a>>,
    resources: Option<Node<'a>>,
    lists: Option<Node<'a>>,
    steps: Option<Node<'a>>,
}

/// The tables `[kind.NAME]`.
fn declarations<'a>(node: Option<Node<'a>>, kind: &str) -> Result<Vec<Entry<'a>>> {
    let Some(node) = node else { return Ok(Vec::new()) };
    if !node.get_ref().is_table() {
        return Err(Mistake::new(
            node.span().start,
            format!("each {kind} is a table with a name, as in [{kind}.NAME]"),
        ));
    }
    let entries = entries(node)?;
    match entries.get(MAX_DECLARATIONS) {
        Some(entry) => Err(Mistake::new(entry.at, format!("a scene has at most {MAX_DECLARATIONS} {kind}s"))),
        None => Ok(entries),
    }
}

/// Reads each of the tables `[[kind]]`.
fn sequence<'a, T>(
    node: Option<Node<'a>>,
    kind: &str,
    names: &'a Names,
    read: impl Fn(&mut Fields<'a>) -> Option<T>,
) -> Result<Vec<T>> {
    let Some(node) = node else { return Ok(Vec::new()) };
    let wrong = || Mistake::new(node.span().start, format!("each {kind} starts with [[{kind}]], in double brackets"));
    let items = node.get_ref().as_array().ok_or_else(wrong)?;
    items.iter().filter_map(|item| Fields::read(item, names, &read).transpose()).collect()
}

/// Describes a syntax error. It points out curly quotes, odd spaces and code fences, which come with text pasted from a
/// web page or a word processor.
fn syntax_mistake(text: &str, error: &toml::de::Error) -> Mistake {
    let at = text.floor_char_boundary(error.span().map_or(0, |span| span.start));
    let line = text[text[..at].rfind('\n').map_or(0, |end| end + 1)..].split(['\n', '#']).next().unwrap_or_default();
    let hint = line.chars().find_map(|c| match c {
        '`' if line.trim_start().starts_with("```") => Some("; the line is a Markdown fence; delete it".to_owned()),
        '‘' | '’' | '“' | '”' => {
            Some(format!("; the line has the curly quote {c}, which must be a straight one"))
        }
        c if c.is_whitespace() && !c.is_ascii() => {
            Some(format!("; the line has the space U+{:04X}, which must be a plain one", u32::from(c)))
        }
        _ => None,
    });
    Mistake::new(at, format!("this is not TOML: {}{}", error.message(), hint.unwrap_or_default()))
}

fn step_note(fields: &mut Fields<'_>, call: &'static str) -> StepNote {
    fields.exclusive(&["error", "tolerated"]);
    StepNote {
        at: fields.place("call"),
        call,
        is_implied: false,
        error: fields.get("error"),
        tolerated: fields.get("tolerated"),
        pitches: [None; 2],
    }
}

fn section(header: &str, lines: &[String]) -> String {
    lines.iter().fold(format!("\n{header}\n"), |text, line| text + line + "\n")
}

fn named_section(kind: &str, name: &str, lines: &[String]) -> String {
    let is_bare = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    section(&format!("[{kind}.{}]", if is_bare { name.to_owned() } else { values::quoted(name) }), lines)
}

impl DeviceSettings {
    fn exchange(&mut self, fields: &mut Fields<'_>) {
        let mut mask = Some(self.mask).filter(|mask| mask.name() != Self::default().mask.name());
        fields.maybe("mask", &mut mask);
        self.mask = mask.unwrap_or(self.mask);
        fields.optional("workarounds", &mut self.workarounds, true);
        fields.optional("validation_layer", &mut self.validation_layer, false);
    }
}

impl Scene {
    fn exchange_settings(&mut self, fields: &mut Fields<'_>) {
        let mut version = VERSION;
        fields.required("version", &mut version);
        if version != VERSION {
            fields.reject("version", format!("this d3dcopy reads scenes of version {VERSION}, not {version}"));
        }
        let mut api = self.calls.api();
        fields.optional("api", &mut api, Api::D3d12);
        if fields.is_reading() && api == Api::D3d11 {
            self.calls = Calls::D3d11(Default::default());
        }
        match &mut self.calls {
            Calls::D3d12(program) => {
                fields.optional("validation", &mut program.validation, Validation::Strict);
                fields.optional("unrestricted_pitch", &mut program.unrestricted_pitch, false);
            }
            Calls::D3d11(program) => {
                fields.optional("validation", &mut program.validation, Validation::Strict);
                fields.optional("feature_level", &mut program.feature_level, FeatureLevel::L11_1);
            }
        }
        fields.optional("model", &mut self.model, false);
        self.device.exchange(fields);
    }

    pub fn read(source: &Source) -> Result<Self> {
        let root = DeTable::parse(&source.text).map_err(|error| syntax_mistake(&source.text, &error))?;
        let root = toml::Spanned::new(0..0, DeValue::Table(root.into_inner()));
        let mut scene = Scene::new(Calls::D3d12(Default::default()), DeviceSettings::default());
        let none = Names::default();
        let [heaps, resources, lists, steps, expectations, outputs] = Fields::read(&root, &none, |fields| {
            scene.exchange_settings(fields);
            let is_d3d12 = matches!(scene.calls, Calls::D3d12(_));
            let belongs = |key| is_d3d12 || !matches!(key, "heap" | "list");
            ["heap", "resource", "list", "step", "expect", "output"]
                .map(|key| belongs(key).then(|| fields.node(key)).flatten())
        })?;

        let (mut names, mut notes) = (Names::default(), Notes::default());
        let sections = Sections { heaps, resources, lists, steps };
        match &mut scene.calls {
            Calls::D3d12(program) => d3d12::read(program, &sections, source, &mut names, &mut notes)?,
            Calls::D3d11(program) => d3d11::read(program, &sections, source, &mut names, &mut notes)?,
        }
        notes.expectations.extend(sequence(expectations, "expect", &names, results::expectation)?);
        notes.outputs = sequence(outputs, "output", &names, results::output)?;
        Ok(Scene { refused: std::mem::take(&mut notes.refused), notes, ..scene })
    }

    /// The program and the settings as text.
    pub fn write(&self) -> String {
        let mut scene = self.clone();
        let settings = Fields::write(&Names::default(), |fields| scene.exchange_settings(fields));
        let sections = match &mut scene.calls {
            Calls::D3d12(program) => d3d12::write(program, &self.refused),
            Calls::D3d11(program) => d3d11::write(program, &self.refused),
        };
        settings.join("\n") + "\n" + &sections
    }
}

#[cfg(test)]
mod tests {
    use d3dcopy_model::{Mask, Packing, Program, d3d11};

    use super::*;

    fn assert_survives(calls: Calls, seed: u64) {
        let mask = Mask::ALL[seed as usize % Mask::ALL.len()];
        let scene =
            Scene::new(calls, DeviceSettings { mask, workarounds: seed.is_multiple_of(3), validation_layer: true });
        let source = Source::new("saved.toml".as_ref(), &scene.write());
        let loaded = Scene::read(&source).unwrap_or_else(|mistake| panic!("{}", source.locate(&mistake)));
        // A NaN does not equal itself, so the programs are compared as text.
        let shown = |Scene { calls, device, model, .. }: &Scene| {
            format!("{} {} {} {model} {calls:#?}", device.mask.name(), device.workarounds, device.validation_layer)
        };
        let (saved, read) = (shown(&scene), shown(&loaded));
        saved.lines().zip(read.lines()).for_each(|(saved, read)| assert_eq!(saved, read, "seed {seed}"));
        assert_eq!(loaded.write(), source.text);
    }

    fn validation(seed: u64) -> Validation {
        [Validation::Strict, Validation::Compatible][seed as usize / 2 % 2]
    }

    #[test]
    fn generated_d3d12_programs_survive_saving_and_loading() {
        for seed in 0..300 {
            let mut program = [Program::random, Program::random_invalid][seed as usize % 2](seed, validation(seed));
            if seed % 7 == 0 {
                program =
                    Program::random_with_tiles(seed, validation(seed), seed % 2 == 1, &mut Packing::of_any_device);
            }
            if seed % 5 == 0 {
                // Shrinking leaves lists that are never executed.
                program.steps.truncate(program.steps.len() / 2 + 1);
            }
            assert_survives(Calls::D3d12(program), seed);
        }
    }

    #[test]
    fn generated_d3d11_programs_survive_saving_and_loading() {
        for seed in 0..300 {
            let mut program =
                [d3d11::Program::random, d3d11::Program::random_invalid][seed as usize % 2](seed, validation(seed));
            for shape in program.resources.iter_mut().map(|decl| &mut decl.desc.shape) {
                // D3D11 ignores these, so its scenes have no keys for them.
                let blank = d3dcopy_vk::ResourceDesc::buffer(1);
                (shape.flags, shape.layout, shape.alignment) = (blank.flags, blank.layout, blank.alignment);
            }
            assert_survives(Calls::D3d11(program), seed);
        }
    }
}
