//! Failed allocations, a lost device, and the use of memory over time.

mod failures;
mod memory;
mod shim;

#[global_allocator]
static METER: d3dcopy_tests::HeapMeter = d3dcopy_tests::HeapMeter;
