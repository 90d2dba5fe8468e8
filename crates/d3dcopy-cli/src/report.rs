//! The results of cases and scenes, and those as JUnit XML.

use std::path::PathBuf;
use std::time::Duration;

pub enum Status {
    Passed,
    Skipped(String),
    Failed(Failure),
    /// It failed, as the baseline says that it does.
    Known(Failure),
}

#[derive(Default)]
pub struct Failure {
    pub message: String,
    /// Like failures have the same.
    pub signature: String,
    /// Its scene, and then any picture.
    pub files: Vec<PathBuf>,
    /// The length of that scene.
    pub size: usize,
}

impl Status {
    pub fn failed(message: String) -> Self {
        Self::Failed(Failure {
            signature: message.lines().next().unwrap_or_default().to_owned(),
            message,
            ..Failure::default()
        })
    }
}

pub struct CaseResult {
    pub name: String,
    pub time: Duration,
    pub status: Status,
}

impl CaseResult {
    pub fn has_failed(&self) -> bool {
        matches!(self.status, Status::Failed(_))
    }

    fn junit(&self, group: &str) -> String {
        let inside = match &self.status {
            Status::Passed => String::new(),
            Status::Skipped(reason) => format!("<skipped message=\"{}\"/>", escaped(reason)),
            Status::Known(failure) => format!("<skipped message=\"a known failure: {}\"/>", escaped(&failure.message)),
            Status::Failed(Failure { message, files, .. }) => {
                let attached = files.iter().map(|path| format!("[[ATTACHMENT|{}]]\n", path.display()));
                let (summary, attached) = (message.lines().next().unwrap_or_default(), attached.collect::<String>());
                let [summary, message, attached] = [summary, message, &attached].map(escaped);
                format!("<failure message=\"{summary}\">{message}</failure><system-out>{attached}</system-out>")
            }
        };
        let ([group, name], time) = ([group, &self.name].map(escaped), self.time.as_secs_f64());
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

/// How many passed, failed, were skipped, and failed as was known.
pub fn tally<'a>(results: impl IntoIterator<Item = &'a CaseResult>) -> [usize; 4] {
    let mut counts = [0; 4];
    for result in results {
        counts[match result.status {
            Status::Passed => 0,
            Status::Failed(_) => 1,
            Status::Skipped(_) => 2,
            Status::Known(_) => 3,
        }] += 1;
    }
    counts
}

/// Each group is a suite. A known failure counts as skipped.
pub fn junit(title: &str, device: &str, time: Duration, groups: &[(&str, Vec<&CaseResult>)]) -> String {
    let attributes = |name: &str, [passed, failed, skipped, known]: [usize; 4], time: Duration| {
        let (name, skipped, time) = (escaped(name), skipped + known, time.as_secs_f64());
        format!(
            "name=\"{name}\" tests=\"{}\" failures=\"{failed}\" skipped=\"{skipped}\" time=\"{time:.3}\"",
            passed + failed + skipped
        )
    };
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    xml += &format!(
        "<testsuites {}>\n",
        attributes(title, tally(groups.iter().flat_map(|group| group.1.iter().copied())), time)
    );
    for (name, results) in groups {
        let time = results.iter().map(|result| result.time).sum();
        xml += &format!("  <testsuite {}>\n", attributes(name, tally(results.iter().copied()), time));
        xml += &format!("    <properties><property name=\"device\" value=\"{}\"/></properties>\n", escaped(device));
        xml.extend(results.iter().map(|result| result.junit(name)));
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}
