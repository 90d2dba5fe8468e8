//! The keys of `[[expect]]` and `[[output]]`.

use std::path::{Component, Path};

use super::fields::{Fields, Record};
use super::operands::UNNAMED;
use crate::scene::{Expectation, Output, OutputKind, Part, Wanted};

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
    let (mut part, mut contents) = (Part::blank(), None);
    part.exchange(fields);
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
    Some(Expectation { at: fields.place("resource"), part, wanted: wanted? })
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
