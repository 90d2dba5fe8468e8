//! A list of known failures.

use std::path::Path;

use anyhow::Result;

use crate::report::{CaseResult, Status};
use crate::scene::Source;

/// Each line is a case's name or a signature, or the start of one and then `*`.
#[derive(Default)]
pub struct Baseline(Vec<String>);

fn matches(line: &str, name: &str) -> bool {
    match line.strip_suffix('*') {
        Some(start) => name.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start)),
        None => name.eq_ignore_ascii_case(line),
    }
}

impl Baseline {
    pub fn load(path: &Path) -> Result<Self> {
        let source = Source::load(path)?;
        let lines = source.text.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
        Ok(Self(lines.filter(|line| !line.is_empty()).map(str::to_owned).collect()))
    }

    pub fn knows(&self, name_or_signature: &str) -> bool {
        self.0.iter().any(|line| matches(line, name_or_signature))
    }

    /// The lines that name cases, all of which have passed.
    pub fn mended(&self, results: &[CaseResult]) -> Vec<String> {
        let is_mended = |line: &&String| {
            let mut named = results.iter().filter(|result| matches(line, &result.name)).peekable();
            named.peek().is_some() && named.all(|result| matches!(result.status, Status::Passed))
        };
        self.0.iter().filter(is_mended).cloned().collect()
    }
}
