//! `docs/rules.md` has a row for every rule, and every test that it names exists.

use std::fs;
use std::path::Path;

use d3dcopy_core::{DescError, Violation};

const PAGE: &str = include_str!("../../docs/rules.md");

fn quoted(cell: &str) -> Vec<&str> {
    cell.split('`').skip(1).step_by(2).collect()
}

/// The error and the tests in each row of the tables whose second column is headed `kind`.
fn rows(kind: &str) -> Vec<(&'static str, Vec<&'static str>)> {
    let cells = |line: &'static str| line.trim_matches('|').split('|').collect::<Vec<_>>();
    let tables = PAGE.split("\n\n").filter(|table| table.starts_with(&format!("| Rule | `{kind}` |")));
    let lines = tables.flat_map(|table| table.lines().skip(2));
    lines.map(cells).map(|cells| (quoted(cells[1])[0], quoted(cells[cells.len() - 1]))).collect()
}

#[test]
fn every_rule_has_one_row() {
    for (kind, names) in [("Violation", Violation::NAMES), ("DescError", DescError::NAMES)] {
        let listed: Vec<_> = rows(kind).into_iter().map(|(name, _)| name).collect();
        for name in names {
            assert!(listed.contains(name), "{kind}::{name} is missing from docs/rules.md");
        }
        assert_eq!(listed.len(), names.len(), "docs/rules.md has a stale or repeated {kind} row");
    }
}

#[test]
fn every_row_names_tests_that_exist() {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = ["../crates/d3dcopy-core/tests/rules", "tests", "tests/d3d11", "tests/d3d12", "tests/simulated_gpu"];
    let files = folders.iter().flat_map(|folder| fs::read_dir(here.join(folder)).unwrap());
    let paths = files.map(|file| file.unwrap().path()).filter(|path| path.extension().is_some_and(|end| end == "rs"));
    let sources: String = paths.map(|path| fs::read_to_string(path).unwrap()).collect();
    let mut missing = Vec::new();
    for (name, tests) in [rows("Violation"), rows("DescError")].concat() {
        assert!(!tests.is_empty(), "the row of {name} names no test");
        missing.extend(tests.into_iter().filter(|test| !sources.contains(&format!("#[test]\nfn {test}()"))));
    }
    assert!(missing.is_empty(), "docs/rules.md names tests that do not exist: {missing:?}");
}
