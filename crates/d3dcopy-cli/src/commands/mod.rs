//! One module for each of the small subcommands.

pub mod copy;
pub mod footprints;
pub mod generate;
pub mod info;
pub mod view;
