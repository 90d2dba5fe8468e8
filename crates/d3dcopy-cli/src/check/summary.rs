//! The results of a check as a summary, as JSON, and as a baseline.

use std::time::Duration;

use serde_json::{Value, json};

use crate::output::{counted, table};
use crate::report::{CaseResult, Failure, Status, junit, tally};
use crate::scene::DeviceSettings;

pub struct Summary {
    /// Vulkan's device, or each of the system's DLLs with its adapter.
    pub devices: Vec<String>,
    /// `None` for the system's Direct3D.
    pub settings: Option<DeviceSettings>,
    /// What runs a scene again as the check did.
    pub rerun: String,
    pub seed: u64,
    pub time: Duration,
    pub results: Vec<CaseResult>,
    /// The lines of the baseline that name only cases which have passed.
    pub mended: Vec<String>,
}

/// Items by their keys, in the order of each key's first item.
fn grouped<'a, T>(items: impl IntoIterator<Item = (&'a str, T)>) -> Vec<(&'a str, Vec<T>)> {
    let mut groups: Vec<(&str, Vec<T>)> = Vec::new();
    for (key, item) in items {
        match groups.iter_mut().find(|group| group.0 == key) {
            Some(group) => group.1.push(item),
            None => groups.push((key, vec![item])),
        }
    }
    groups
}

fn case_json(result: &CaseResult) -> Value {
    let (status, message, failure) = match &result.status {
        Status::Passed => ("passed", None, None),
        Status::Skipped(reason) => ("skipped", Some(reason), None),
        Status::Failed(failure) => ("failed", Some(&failure.message), Some(failure)),
        Status::Known(failure) => ("known", Some(&failure.message), Some(failure)),
    };
    let file = |index: usize| failure?.files.get(index).map(|path| path.to_string_lossy());
    json!({
        "name": result.name, "status": status, "seconds": result.time.as_secs_f64(),
        "message": message, "scene": file(0), "picture": file(1), "signature": failure.map(|failure| &failure.signature),
    })
}

impl Summary {
    fn groups(&self) -> Vec<(&str, Vec<&CaseResult>)> {
        grouped(self.results.iter().map(|result| (result.name.split('/').next().unwrap_or_default(), result)))
    }

    /// The failures by their signatures, each with the name of its case.
    fn like_failures(&self, with_known: bool) -> Vec<(&str, Vec<(&str, &Failure)>)> {
        grouped(self.results.iter().filter_map(|result| match &result.status {
            Status::Known(_) if !with_known => None,
            Status::Failed(failure) | Status::Known(failure) => {
                Some((&failure.signature[..], (&result.name[..], failure)))
            }
            _ => None,
        }))
    }

    fn print_each(&self) {
        for result in &self.results {
            match &result.status {
                Status::Skipped(reason) => say!("SKIPPED {}: {reason}", result.name),
                Status::Failed(Failure { message, files, .. }) => {
                    say!("FAILED {}\n  {}", result.name, message.trim_end().replace('\n', "\n  "));
                    [&self.rerun[..], "picture:"]
                        .iter()
                        .zip(files)
                        .for_each(|(what, path)| say!("  {what} {}", path.display()));
                }
                _ => {}
            }
        }
    }

    /// One line for each reason to skip, and for each kind of failure with its smallest scene.
    fn print_alike(&self) {
        let skipped = self.results.iter().filter_map(|result| match &result.status {
            Status::Skipped(reason) => Some(reason.split_once(" for ").unwrap_or((reason, ""))),
            _ => None,
        });
        for (reason, mut formats) in grouped(skipped) {
            let count = counted(formats.len(), "case");
            formats.sort_unstable();
            formats.dedup();
            let more = if formats.len() > 3 { format!(" and {} more", formats.len() - 3) } else { String::new() };
            let named = formats[..formats.len().min(3)].join(", ");
            say!("SKIPPED {count}: {reason}{}{named}{more}", if named.is_empty() { "" } else { " for " });
        }
        let alike = self.like_failures(false);
        for (signature, cases) in &alike {
            let smallest = cases.iter().filter_map(|(_, failure)| Some((failure.size, failure.files.first()?))).min();
            let example = smallest.map_or(cases[0].0.to_owned(), |(_, path)| path.display().to_string());
            say!("FAILED {}: {signature}: {example}", counted(cases.len(), "case"));
        }
        if !alike.is_empty() {
            say!(
                "Each scene starts with its failure. `{} SCENE` runs one, and `d3dcopy export SCENE` writes it as C++.",
                self.rerun
            );
        }
    }

    pub fn print(&self) {
        if self.settings.is_some() {
            self.print_each()
        } else {
            self.print_alike()
        }
        self.mended.iter().for_each(|line| say!("MENDED {line}: the baseline no longer needs this line"));
        self.devices.iter().for_each(|device| say!("Device: {device}"));
        if let Some(settings) = self.settings {
            let layer = if settings.validation_layer {
                "on, and then off"
            } else {
                "OFF, so invalid Vulkan and missing barriers go unseen"
            };
            say!("Validation layer: {layer}. Workarounds: {}.", if settings.workarounds { "on" } else { "off" });
        }
        let [_, failed, _, known] = tally(&self.results);
        let row = |name: &str, counts: [usize; 4]| {
            let last = if known > 0 { format!("{:5}", counts[3]) } else { String::new() };
            [name.to_owned(), format!("{:6}", counts[0]), format!("{:6}", counts[1]), format!("{:7}", counts[2]), last]
        };
        let mut rows =
            vec![["group", "passed", "failed", "skipped", if known > 0 { "known" } else { "" }].map(str::to_owned)];
        rows.extend(self.groups().into_iter().map(|(name, results)| row(name, tally(results))));
        rows.push(row("total", tally(&self.results)));
        say!("");
        table(&rows);
        say!("\n{} in {:.1} s", if failed > 0 { "Failed" } else { "Passed" }, self.time.as_secs_f64());
    }

    pub fn json(&self) -> Value {
        let groups = self.groups().into_iter().map(|(name, results)| {
            let [passed, failed, skipped, known] = tally(results);
            json!({ "name": name, "passed": passed, "failed": failed, "skipped": skipped, "known": known })
        });
        let [passed, failed, skipped, known] = tally(&self.results);
        json!({
            "device": self.devices.join("; "), "validation_layer": self.settings.is_some_and(|it| it.validation_layer),
            "workarounds": self.settings.is_some_and(|it| it.workarounds), "seed": self.seed, "seconds": self.time.as_secs_f64(),
            "passed": passed, "failed": failed, "skipped": skipped, "known": known, "groups": groups.collect::<Vec<_>>(),
            "cases": self.results.iter().map(case_json).collect::<Vec<_>>(),
        })
    }

    pub fn junit(&self) -> String {
        junit("d3dcopy check", &self.devices.join("; "), self.time, &self.groups())
    }

    /// The names of the cases that failed, under their signatures.
    pub fn baseline(&self) -> String {
        let mut text: String = self.devices.iter().map(|device| format!("# {device}\n")).collect();
        for (signature, cases) in self.like_failures(true) {
            text += &format!("\n# {signature}\n");
            text.extend(cases.iter().map(|(name, _)| format!("{name}\n")));
        }
        text
    }
}
