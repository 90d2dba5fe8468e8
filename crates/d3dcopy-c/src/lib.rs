//! `libd3dcopy`: the checks and the untracked recorder of `d3dcopy-vk`, for C and C++. `include/d3dcopy.h` is its API.
//!
//! The comments on its structures and functions become those of the header.
#![expect(non_camel_case_types, reason = "these are C's names")]
// A caller promises one thing for every function: that each pointer is null, or points to what the header says.
#![allow(clippy::missing_safety_doc)]

// Each module uses only those above it.
mod failure;

mod argument;

mod resource;

mod call;

mod brief;

mod check;

mod device;

mod recorder;

#[cfg(test)]
mod tests;
