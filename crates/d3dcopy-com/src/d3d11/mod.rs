//! `d3d11.dll`: converts D3D11's types, and calls `d3dcopy-d3d11`. The vtables' layouts and the ids are the `windows` crate's.

// Each module uses only those above it.
#[macro_use]
mod table;

mod message_ids;

mod multithread;

#[macro_use]
mod child;

mod resource;

mod view;

mod state;

mod query;

mod context;

mod device;

mod exports;
