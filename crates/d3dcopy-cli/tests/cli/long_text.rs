//! Messages stay short, however long the text that they are about.

use crate::scenes::{COPY, run};
use crate::support::*;

#[track_caller]
fn assert_shorter(outcome: &Outcome, limit: usize) {
    let length = outcome.stdout.chars().count() + outcome.stderr.chars().count();
    assert!(length < limit, "{length} characters: {:.300}{:.300}", outcome.stdout, outcome.stderr);
}

#[test]
fn a_long_line_is_shown_round_the_column() {
    let (before, after) =
        (format!("resource.'{}'.fill = [{}", "é".repeat(3000), "1, ".repeat(3000)), ", 2".repeat(3000));
    let place = format!(":2:{}:", before.chars().count() + 1);
    let outcome = run(format!("version = 1\n{before}true{after}]"), &[]).failed(1, &[&place]);
    let [_, shown, mark] = outcome.stderr.lines().collect::<Vec<_>>()[..] else { panic!("{outcome:?}") };
    assert!(shown.starts_with("    ...") && shown.ends_with("...") && shown.len() <= 120, "{shown}");
    assert_eq!(shown.find("true"), mark.find('^'));
}

#[test]
fn a_long_key_name_or_value_is_not_repeated_whole() {
    let long = "é x\\n".repeat(50_000);
    for (from, to, remedy) in [
        ("R8_UNORM", long.clone(), "format"),
        ("COPY_SOURCE", long.clone(), "is not a known resource state"),
        ("CopyResource", long.clone(), "is not a known call"),
        ("dst = \"b\"", format!("dst = \"{long}\""), "no resource is called"),
        ("dst =", format!("\"{long}\" ="), "the keys are"),
        ("dst =", format!("\"{long}a\" = 1\n\"{long}A\" ="), "given twice"),
        ("[resource.b]", format!("[resource.\"{long}\"]"), "no resource is called `b`"),
        ("bytes = [1, 2, 3, 4]", format!("file = \"{long}\""), "check the path"),
    ] {
        assert_shorter(&run(COPY.replacen(from, &to, 1), &[]).failed(1, &[remedy]), 1200);
    }
}

/// Comparing the two in full would take 3 GB.
#[test]
fn a_long_name_is_suggested_in_part() {
    let long = "n".repeat(2_000_000);
    let scene = format!("version = 1\nresource.{long}.size = 1\nexpect = [{{ resource = '{long:.200}', fill = 0 }}]");
    assert_shorter(&run(scene, &[]).failed(1, &["did you mean `nnn"]), 500);
}

#[test]
fn the_libraries_findings_do_not_repeat_a_long_name() {
    let long = "n".repeat(50_000);
    let named = COPY.replace("\"a\"", &format!("'{long}'")).replace(".a]", &format!(".{long}]"));
    let refused = named.replace("COPY_SOURCE", "COPY_DEST");
    assert_shorter(&run(&named, &["--explain"]).passed(), 4000);
    assert_shorter(&run(&refused, &["--explain"]).failed(1, &["[WrongState]"]), 4000);
    assert_shorter(&run(format!("validation = 'compatible'\n{refused}"), &["--explain"]).passed(), 4000);
}

#[test]
fn a_long_argument_is_not_repeated_whole() {
    let (folder, long) = (Folder::new(), "n".repeat(100_000));
    assert_shorter(&folder.run(&["run", &long]).failed(1, &["cannot read"]), 5000);
    assert_shorter(&folder.run(&["check", "--seed", &long]).failed(2, &["--seed"]), 5000);
}
