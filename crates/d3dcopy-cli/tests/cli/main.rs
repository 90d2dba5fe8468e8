//! The command, run as its users run it.

mod bad_input;
mod copy;
mod reports;
mod support;
mod view;
