//! The tables in the manual say what the code does.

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
