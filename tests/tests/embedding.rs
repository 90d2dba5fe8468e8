//! Working inside someone else's renderer. The renderer is the `embed` example's, which fails on any message of the
//! validation layer.

#[path = "../../crates/d3dcopy-vk/examples/embed/draw.rs"]
mod draw;
#[path = "../../crates/d3dcopy-vk/examples/embed/host.rs"]
mod host;

mod embedding {
    mod adopt;
    mod aliases;
    mod barriers;
    mod host_images;
    mod interop;
    mod memory;
    mod names;
    mod planning;
    mod present;
    mod queue_classes;
    mod recorder;
    mod spy;
    mod support;
    mod zeroing;
}
