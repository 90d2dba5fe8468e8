//! The tables in the manual say what the code does, and its links resolve.

use std::path::Path;

use d3dcopy_vk::{ResourceStates, Route, VulkanState};

#[test]
fn the_table_of_states_is_the_mapping() {
    let page = include_str!("../../docs/barriers.md");
    let cell = |flags: String| flags.split(" | ").map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
    for state in (0..14).map(|bit| ResourceStates::from_bits_retain(1 << bit)).chain([ResourceStates::COMMON]) {
        let VulkanState { layout, stages, access, .. } = VulkanState::of(state);
        let row =
            format!("| `{state}` | `{layout:?}` | {} | {} |", cell(format!("{stages:?}")), cell(format!("{access:?}")));
        assert!(page.contains(&row), "missing: {row}");
    }
}

#[test]
fn the_table_of_routes_has_every_route() {
    let rows = include_str!("../../docs/formats.md").lines().filter_map(|line| line.split('|').nth(1));
    let names: String = rows.collect();
    Route::ALL.iter().for_each(|route| assert!(names.contains(&format!("`{route:?}`")), "{route:?}"));
}

/// GitHub's anchor for each heading of a page.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |title: &str| {
        title.trim().to_lowercase().replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    page.lines().filter(|line| line.starts_with('#')).map(|line| anchor(line.trim_start_matches('#'))).collect()
}

/// A crate is packaged without the rest of the repository, so its README may link only to its own files.
#[test]
fn every_link_resolves_also_in_a_packaged_crate() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").canonicalize().unwrap();
    let entries = |folder: &str| std::fs::read_dir(root.join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let of_manual =
        entries("docs").chain(["README.md", "CONTRIBUTING.md"].map(|name| root.join(name))).map(|page| (page, false));
    let mut count = 0;
    for (page, is_packaged) in of_manual.chain(entries("crates").map(|folder| (folder.join("README.md"), true))) {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose: String = text.split("```").step_by(2).collect();
        for link in
            prose.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()).filter(|link| !link.contains("://"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists() && !(is_packaged && file.contains("..")), "{}: {link}", page.display());
            let has_anchor =
                anchor.is_empty() || anchors(&std::fs::read_to_string(target).unwrap()).contains(&anchor.to_owned());
            assert!(has_anchor, "{}: {link}", page.display());
            count += 1;
        }
    }
    assert!(count > 100);
}
