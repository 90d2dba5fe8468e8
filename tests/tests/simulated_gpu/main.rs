//! What only the simulated GPU can show. `scripts/test --all-drivers` runs these, and they fail on any other driver.

#[expect(dead_code, reason = "the campaign here has runners of its own")]
#[path = "../campaign/mod.rs"]
mod campaign;
mod devices;
mod freedoms;
mod host;
mod meddling;
mod memory;
mod omissions;
mod queues;
mod support;
mod tiles;
