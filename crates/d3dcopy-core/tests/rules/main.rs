//! The rules, each with a case on both sides of its line. None of them needs a device.

mod barriers;
mod clears;
mod copy_buffer_region;
mod copy_resource;
mod copy_texture_region;
mod descriptions;
mod extremes;
mod findings;
mod footprints;
mod formats;
mod heaps;
mod reinterpret;
mod resolves;
mod states;
mod support;
mod tiles;
mod unordered;
mod words;
