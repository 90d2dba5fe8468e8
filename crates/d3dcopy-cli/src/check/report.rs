//! The results of a check as a summary, JSON and JUnit XML.

use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Value, json};

use crate::output::table;
use crate::scene::DeviceSettings;

pub enum Status {
    Passed,
    Skipped(String),
    /// The files are its scene, and then any picture.
    Failed {
        message: String,
        files: Vec<PathBuf>,
    },
}

pub struct CaseResult {
    pub name: String,
    pub time: Duration,
    pub status: Status,
}

impl CaseResult {
    pub fn has_failed(&self) -> bool {
        matches!(self.status, Status::Failed { .. })
    }

    fn group(&self) -> &str {
        self.name.split('/').next().unwrap_or_default()
    }

    fn json(&self) -> Value {
        let (status, message, files) = match &self.status {
            Status::Passed => ("passed", None, &[][..]),
            Status::Skipped(reason) => ("skipped", Some(reason), &[][..]),
            Status::Failed { message, files } => ("failed", Some(message), &files[..]),
        };
        let file = |index: usize| files.get(index).map(|path| path.to_string_lossy());
        json!({
            "name": self.name, "status": status, "seconds": self.time.as_secs_f64(),
            "message": message, "scene": file(0), "picture": file(1),
        })
    }

    fn junit(&self) -> String {
        let inside = match &self.status {
            Status::Passed => String::new(),
            Status::Skipped(reason) => format!("<skipped message=\"{}\"/>", escaped(reason)),
            Status::Failed { message, files } => {
                let attached = files.iter().map(|path| format!("[[ATTACHMENT|{}]]\n", path.display()));
                let (summary, attached) = (message.lines().next().unwrap_or_default(), attached.collect::<String>());
                let [summary, message, attached] = [summary, message, &attached].map(escaped);
                format!("<failure message=\"{summary}\">{message}</failure><system-out>{attached}</system-out>")
            }
        };
        let ([group, name], time) = ([self.group(), &self.name].map(escaped), self.time.as_secs_f64());
        format!("    <testcase classname=\"{group}\" name=\"{name}\" time=\"{time:.3}\">{inside}</testcase>\n")
    }
}

/// Text for an XML attribute or element. What XML cannot hold at all is replaced.
fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '<' | '>' | '&' | '"' | '\'' | '\t' | '\n' | '\r' => format!("&#{};", u32::from(c)),
        '\0'..' ' | '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER.to_string(),
        c => c.to_string(),
    };
    text.chars().map(escape).collect()
}

/// How many passed, failed and were skipped.
fn tally<'a>(results: impl IntoIterator<Item = &'a CaseResult>) -> [usize; 3] {
    let mut counts = [0; 3];
    for result in results {
        counts[match result.status {
            Status::Passed => 0,
            Status::Failed { .. } => 1,
            Status::Skipped(_) => 2,
        }] += 1;
    }
    counts
}

pub struct Report {
    pub device: String,
    pub settings: DeviceSettings,
    pub seed: u64,
    pub time: Duration,
    pub results: Vec<CaseResult>,
}

impl Report {
    /// The results by group. Groups are in the order of their first cases.
    fn groups(&self) -> Vec<(&str, Vec<&CaseResult>)> {
        let mut groups: Vec<(&str, Vec<_>)> = Vec::new();
        for result in &self.results {
            match groups.iter_mut().find(|(name, _)| *name == result.group()) {
                Some((_, results)) => results.push(result),
                None => groups.push((result.group(), vec![result])),
            }
        }
        groups
    }

    pub fn print(&self) {
        for result in &self.results {
            match &result.status {
                Status::Passed => {}
                Status::Skipped(reason) => say!("SKIPPED {}: {reason}", result.name),
                Status::Failed { message, files } => {
                    say!("FAILED {}\n  {}", result.name, message.trim_end().replace('\n', "\n  "));
                    ["d3dcopy run", "picture:"]
                        .iter()
                        .zip(files)
                        .for_each(|(what, path)| say!("  {what} {}", path.display()));
                }
            }
        }
        say!("Device: {}", self.device);
        let layer = if self.settings.validation_layer {
            "on, and then off"
        } else {
            "OFF, so invalid Vulkan and missing barriers go unseen"
        };
        say!("Validation layer: {layer}. Workarounds: {}.\n", if self.settings.workarounds { "on" } else { "off" });
        let row = |name: &str, [passed, failed, skipped]: [usize; 3]| {
            [name.to_owned(), format!("{passed:6}"), format!("{failed:6}"), format!("{skipped:7}")]
        };
        let mut rows = vec![["group", "passed", "failed", "skipped"].map(str::to_owned)];
        rows.extend(self.groups().into_iter().map(|(name, results)| row(name, tally(results))));
        rows.push(row("total", tally(&self.results)));
        table(&rows);
        let verdict = if self.results.iter().any(CaseResult::has_failed) { "Failed" } else { "Passed" };
        say!("\n{verdict} in {:.1} s", self.time.as_secs_f64());
    }

    pub fn json(&self) -> Value {
        let groups = self.groups().into_iter().map(|(name, results)| {
            let [passed, failed, skipped] = tally(results);
            json!({ "name": name, "passed": passed, "failed": failed, "skipped": skipped })
        });
        let [passed, failed, skipped] = tally(&self.results);
        json!({
            "device": self.device, "validation_layer": self.settings.validation_layer,
            "workarounds": self.settings.workarounds, "seed": self.seed, "seconds": self.time.as_secs_f64(),
            "passed": passed, "failed": failed, "skipped": skipped, "groups": groups.collect::<Vec<_>>(),
            "cases": self.results.iter().map(CaseResult::json).collect::<Vec<_>>(),
        })
    }

    pub fn junit(&self) -> String {
        let attributes = |name: &str, [passed, failed, skipped]: [usize; 3], time: Duration| {
            let (name, tests, time) = (escaped(name), passed + failed + skipped, time.as_secs_f64());
            format!("name=\"{name}\" tests=\"{tests}\" failures=\"{failed}\" skipped=\"{skipped}\" time=\"{time:.3}\"")
        };
        let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        xml += &format!("<testsuites {}>\n", attributes("d3dcopy check", tally(&self.results), self.time));
        for (name, results) in self.groups() {
            let time = results.iter().map(|result| result.time).sum();
            xml += &format!("  <testsuite {}>\n", attributes(name, tally(results.iter().copied()), time));
            xml += &format!(
                "    <properties><property name=\"device\" value=\"{}\"/></properties>\n",
                escaped(&self.device)
            );
            xml.extend(results.into_iter().map(CaseResult::junit));
            xml += "  </testsuite>\n";
        }
        xml + "</testsuites>\n"
    }
}
