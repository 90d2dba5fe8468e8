//! Reads a scene. A mistake must have a short message, and a small scene must survive saving and the model.
#![no_main]

use std::path::{Component, Path};

use d3dcopy_fuzz::scene::{Calls, Scene, Source};
use d3dcopy_model::Prediction;
use toml::de::{DeTable, DeValue};

const LONGEST_MESSAGE: usize = 2000;
const SMALL_BYTES: u64 = 1 << 16;

fn assert_short(message: &str) {
    assert!(message.chars().count() <= LONGEST_MESSAGE, "{message}");
}

/// Whether it names a file outside the folder. A failure must not depend on what else the machine holds.
fn leaves_folder(table: &DeTable<'_>) -> bool {
    table.iter().any(|(key, value)| match value.get_ref() {
        DeValue::Table(table) => leaves_folder(table),
        DeValue::String(path) if key.get_ref().eq_ignore_ascii_case("file") => {
            Path::new(&path.replace('\\', "/")).components().any(|part| !matches!(part, Component::Normal(_)))
        }
        _ => false,
    })
}

fn size(calls: &Calls) -> u64 {
    match calls {
        Calls::D3d12(program) => {
            // A heap is 64 KiB at least, and costs little until it is used.
            let heaps = program.heaps.iter().map(|heap| heap.size / 64);
            program.resources.iter().map(|decl| decl.desc.packed_size()).chain(heaps).sum()
        }
        Calls::D3d11(program) => program.resources.iter().map(|decl| decl.desc.shape.packed_size()).sum(),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = Path::new("scene.toml");
    let source = match Source::from_bytes(path, bytes) {
        Ok(source) => source,
        Err(error) => return assert_short(&format!("{error:#}")),
    };
    if DeTable::parse(&source.text).is_ok_and(|root| leaves_folder(root.get_ref())) {
        return;
    }
    let scene = match Scene::read(&source) {
        Ok(scene) => scene,
        Err(mistake) => return assert_short(&source.locate(&mistake)),
    };
    if size(&scene.calls) > SMALL_BYTES {
        return;
    }
    let saved = Source::new(path, &scene.write());
    let again = Scene::read(&saved).unwrap_or_else(|mistake| panic!("{}", saved.locate(&mistake)));
    assert_eq!(again.write(), saved.text);
    let _ = match &scene.calls {
        Calls::D3d12(program) => Prediction::new(program),
        Calls::D3d11(program) => program.predict(),
    };
});
