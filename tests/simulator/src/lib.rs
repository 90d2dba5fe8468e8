//! A simulated GPU: a Vulkan driver over lavapipe that takes the freedoms which the specification gives a real one.
//!
//! Commands are not passed on as they are recorded. Each becomes a `Command` that knows what it
//! accesses. A queue holds several at once (`order`), and one thread (`engine`) hands them to lavapipe in any order that
//! the barriers and semaphores allow. `docs/simulator.md` lists what is simulated, and what is not.
//!
//! Like any driver, it trusts its caller. "Valid usage" in a safety comment means the rules of that Vulkan function.

mod adapter;
mod commands;
mod device;
mod engine;
mod entry;
mod layouts;
mod memory;
mod options;
mod order;
mod pipelines;
mod present;
mod queue;
mod resources;
mod runner;
mod scope;
mod sparse;
mod spirv;
mod support;
