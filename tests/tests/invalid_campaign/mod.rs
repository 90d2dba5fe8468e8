//! A campaign of invalid programs, for either API.

use std::collections::BTreeSet;

use d3dcopy_vk::Validation;

use crate::campaign::{self, Checked};

/// As [`campaign::check`], and a campaign of the usual size must break each of `rules`.
pub fn check<P: Checked>(generate: fn(u64, Validation) -> P, validation: Validation, usual_count: u64, rules: &[&str]) {
    let mut broken = BTreeSet::new();
    let is_full = campaign::check(generate, validation, usual_count, |run| {
        broken.extend(run.steps.iter().flat_map(|step| &step.findings).map(|finding| finding.violation().name()));
    });
    let unbroken: Vec<_> = rules.iter().filter(|&&rule| !broken.contains(rule)).collect();
    assert!(!is_full || unbroken.is_empty(), "no program broke {unbroken:?}");
}
