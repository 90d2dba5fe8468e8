//! Inside a crate, each top-level module uses only those below it. So no circle can form.

use std::fs;
use std::path::{Path, PathBuf};

/// From the top down.
const VK: [&str; 12] =
    ["api", "queue", "record", "lower", "emit", "batch", "track", "report", "route", "meta", "resource", "driver"];
const COM: [&str; 31] = [
    "matches_headers",
    "d3d11",
    "exports",
    "configuration",
    "device",
    "dxcore",
    "queue",
    "list",
    "tiles",
    "views",
    "query",
    "shared",
    "descriptors",
    "resource",
    "heap",
    "fence",
    "allocator",
    "debug",
    "formats",
    "adapter",
    "environment",
    "convert",
    "object",
    "private_data",
    "interface",
    "unimplemented",
    "argument",
    "failure",
    "mutex",
    "abi",
    "platform",
];

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// The first name of each path that starts at the crate's root. `depth` is how many modules deep the code lies.
fn root_names(source: &str, depth: usize) -> Vec<String> {
    let code: String = source.lines().map(|line| line.split("//").next().unwrap()).collect();
    let name =
        |text: &str| text.trim_start().chars().take_while(|c| c.is_alphanumeric() || "_*".contains(*c)).collect();
    let mut names = Vec::new();
    // An inline module of tests lies one deeper, and reaches its file with `super::*`.
    let code = code.replace("use super::*;", "");
    for root in ["crate::".to_owned(), "super::".repeat(depth)] {
        for path in code.split(&root).skip(1) {
            let Some(group) = path.strip_prefix('{') else {
                names.push(name(path));
                continue;
            };
            let mut nesting = 0;
            let items = group.split(';').next().unwrap().split(|c| {
                nesting += i32::from(c == '{') - i32::from(c == '}');
                c == ',' && nesting == 0
            });
            names.extend(items.map(name).filter(|name: &String| !name.is_empty()));
        }
    }
    names
}

/// Each use of something that is not a module below the user's own.
fn upward_uses(krate: &str, order: &[&str]) -> Vec<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates").join(krate).join("src");
    let (mut faults, mut seen) = (Vec::new(), vec![false; order.len()]);
    for file in sources(&root).into_iter().filter(|file| !file.ends_with("src/lib.rs")) {
        let relative = file.strip_prefix(&root).unwrap().with_extension("");
        let modules: Vec<_> =
            relative.iter().map(|part| part.to_str().unwrap()).filter(|&part| part != "mod").collect();
        let level = order.iter().position(|module| *module == modules[0]);
        let level = level.unwrap_or_else(|| panic!("give {} a place in the order of {krate}", modules[0]));
        seen[level] = true;
        let names = root_names(&fs::read_to_string(&file).unwrap(), modules.len());
        let upward = names.into_iter().filter(|name| !order[level..].contains(&name.as_str()));
        faults.extend(upward.map(|name| format!("{} uses crate::{name}", relative.display())));
    }
    assert!(seen.iter().all(|&seen| seen), "the order of {krate} names a module that is gone");
    faults
}

#[test]
fn imports_point_down_in_vk() {
    assert_eq!(upward_uses("d3dcopy-vk", &VK), [""; 0]);
}

#[test]
fn imports_point_down_in_com() {
    assert_eq!(upward_uses("d3dcopy-com", &COM), [""; 0]);
}

#[test]
fn every_spelling_of_an_import_is_seen() {
    let source = "use crate::{a::{B, C},\n d};\nuse super::super::e::F; // crate::g\nfn h() { $crate::i::j(super::k) }";
    assert_eq!(root_names(source, 2), ["a", "d", "i", "e"]);
    let mut swapped = VK;
    swapped.swap(0, 1);
    assert!(upward_uses("d3dcopy-vk", &swapped).contains(&"api/queue uses crate::queue".to_owned()));
}

#[test]
fn the_manual_lists_the_folders_in_this_order() {
    let page = include_str!("../../docs/architecture.md");
    let positions = VK.map(|module| page.find(&format!("\n    {module}/ ")).unwrap_or_else(|| panic!("{module}")));
    assert!(positions.is_sorted());
}
