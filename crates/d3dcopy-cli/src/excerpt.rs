//! Bounds what a message repeats of the user's text, which may be megabytes long.

use std::fmt::Display;

/// A key, a name or a value that a message quotes.
pub fn name(text: &str) -> String {
    without_middle(text, 60)
}

/// A whole message. Those of the libraries quote resources' names in full.
pub fn message(text: impl Display) -> String {
    without_middle(&text.to_string(), 800)
}

/// Any error on its way out. Each line has room for a path, or for a message of the validation layer.
pub fn lines(text: &str) -> String {
    text.split('\n').map(|line| without_middle(line, 4096)).collect::<Vec<_>>().join("\n")
}

/// Both ends are kept, because a message ends with its remedy.
fn without_middle(text: &str, limit: usize) -> String {
    let starts = || text.char_indices().map(|(at, _)| at);
    match (starts().nth(limit), starts().nth(limit / 2), starts().nth_back(limit / 2)) {
        (Some(_), Some(head), Some(tail)) => format!("{}...{}", &text[..head], &text[tail..]),
        _ => text.to_owned(),
    }
}

/// The part of a line that is round the byte offset `at`, and how many of its characters come before that place.
pub fn window(line: &str, at: usize) -> (String, usize) {
    const WIDTH: usize = 110;
    let (before, after) = line.split_at(at);
    let on_right = after.chars().take(WIDTH / 2).count();
    let start = before.char_indices().rev().take(WIDTH - on_right).last().map_or(at, |(start, _)| start);
    let end = line[start..].char_indices().nth(WIDTH).map_or(line.len(), |(end, _)| start + end);
    let [left, right] = [start > 0, end < line.len()].map(|is_cut| if is_cut { "..." } else { "" });
    (format!("{left}{}{right}", &line[start..end]), left.len() + line[start..at].chars().count())
}
