//! Direct3D's copy interfaces: `libd3dcopy_com.so` on Linux, and `d3d12.dll` and `d3d11.dll` on Windows.
//!
//! It exports their functions to C and C++. Rust programs use `d3dcopy-vk`, which this library
//! calls for everything but COM's own rules.
#![expect(non_snake_case, reason = "methods, parameters and fields keep the names that the headers give them")]

#[cfg(panic = "abort")]
compile_error!("this library turns panics into errors, so it needs panic = \"unwind\"");

#[macro_use]
mod object;

mod abi;
mod adapter;
mod allocator;
mod argument;
mod configuration;
mod convert;
#[cfg(windows)]
mod d3d11;
mod debug;
mod descriptors;
mod device;
mod dxcore;
mod environment;
mod exports;
mod failure;
mod fence;
mod formats;
mod heap;
mod interface;
mod list;
#[cfg(test)]
mod matches_headers;
mod mutex;
mod platform;
mod private_data;
mod query;
mod queue;
mod resource;
mod shared;
mod tiles;
mod unimplemented;
mod views;
