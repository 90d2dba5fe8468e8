//! The keys of `[[expect]]` and `[[output]]`.

use std::path::{Component, Path};

use d3dcopy_d3d11::MapType;
use d3dcopy_model::d3d11::Step;

use super::fields::{Fields, Record};
use super::operands::UNNAMED;
use crate::scene::{Expectation, Output, OutputKind, Part, StepNote, Wanted};

impl Record for Part {
    fn blank() -> Self {
        Self { resource: UNNAMED, subresource: None, region: None }
    }

    fn exchange(&mut self, fields: &mut Fields<'_>) {
        fields.required("resource", &mut self.resource);
        fields.maybe("subresource", &mut self.subresource);
        fields.maybe("box", &mut self.region);
    }
}

/// Reads an `[[expect]]`. It returns `None` only after noting a mistake in `fields`.
pub fn expectation(fields: &mut Fields<'_>) -> Option<Expectation> {
    let mut part = Part::blank();
    part.exchange(fields);
    values(fields, part)
}

/// Reads what a D3D11 step expects to see: a map's pitches, and the table `read`.
pub fn reading(fields: &mut Fields<'_>, step: &Step, note: &mut StepNote) -> Option<Expectation> {
    let ((resource, subresource), region, takes_box) = match *step {
        Step::Map { at, map_type, .. } => {
            note.pitches = ["row_pitch", "depth_pitch"].map(|key| fields.get(key));
            if !matches!(map_type, MapType::Read | MapType::ReadWrite) {
                fields.forbid(&["read"], "needs a map of the type READ or READ_WRITE");
            }
            (at, None, true)
        }
        Step::ReadFromSubresource { at, region } => (at, region, false),
        _ => return None,
    };
    fields.table("read", |fields| {
        let region = if takes_box { fields.get("box") } else { region };
        values(fields, Part { resource, subresource: Some(subresource), region })
    })?
}

fn values(fields: &mut Fields<'_>, part: Part) -> Option<Expectation> {
    let (mut contents, tolerance, format) = (None, fields.get("tolerance").unwrap_or(0), fields.get("format"));
    fields.contents(&mut contents);
    let equal = match fields.node("equals") {
        Some(node) if node.get_ref().is_table() => fields.get("equals"),
        _ => fields.get("equals").map(|resource| Part { resource, ..Part::blank() }),
    };
    let others = [equal.map(Wanted::Equal), fields.fill().map(Wanted::Fill), fields.get("file").map(Wanted::File)];
    let wanted = contents.map(Wanted::Contents).into_iter().chain(others.into_iter().flatten()).next();
    if wanted.is_none() {
        fields.lacks("one of the keys `bytes`, `fill`, `pattern`, `file` and `equals`");
    }
    Some(Expectation { at: fields.place("resource"), part, wanted: wanted?, step: None, tolerance, format })
}

pub fn output(fields: &mut Fields<'_>) -> Option<Output> {
    let (mut resource, mut file) = (UNNAMED, String::new());
    fields.required("resource", &mut resource);
    fields.required("file", &mut file);
    if !fields.is_sound() {
        return None;
    }
    let path = file.replace('\\', "/").to_lowercase();
    // Scenes come from strangers, and must not be able to replace any file of the reader's.
    if !Path::new(&path).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
        fields.reject("file", "an output must be in the scene's folder or below it");
    }
    let kind = match Path::new(&path).extension().and_then(|extension| extension.to_str()) {
        Some("bin") => OutputKind::Bytes,
        Some("dds" | "png") if fields.names.descs[resource.0].is_buffer() => {
            fields.reject("file", "a buffer is no picture; write it to a .bin file");
            return None;
        }
        Some("dds") => OutputKind::Dds,
        Some("png") => OutputKind::Png,
        _ => {
            fields.reject("file", "an output's name must end in .dds, .png or .bin");
            return None;
        }
    };
    Some(Output { at: fields.place("file"), resource, file, kind })
}
