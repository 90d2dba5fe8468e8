//! The command, run as its users run it.

mod bad_input;
mod bug_reports;
mod check;
mod code_pages;
mod copy;
mod large_scenes;
mod long_text;
mod released;
mod reports;
mod scene_mistakes;
mod scenes;
mod support;
mod view;
