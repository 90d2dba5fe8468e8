//! An allocator that counts, for each thread, what Rust code allocates.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// Install it with `#[global_allocator]`.
pub struct HeapMeter;

/// What one thread has allocated.
#[derive(Clone, Copy, Debug)]
pub struct HeapUse {
    /// Allocations so far.
    pub allocations: u64,
    /// Bytes that it has allocated, less those that it has freed.
    pub bytes: i64,
    /// The most that `bytes` has been since [`HeapMeter::reset_peak`].
    pub peak: i64,
}

thread_local! {
    static USE: Cell<HeapUse> = const { Cell::new(HeapUse { allocations: 0, bytes: 0, peak: 0 }) };
}

impl HeapMeter {
    /// This thread's use.
    pub fn now() -> HeapUse {
        USE.get()
    }

    /// Starts a new peak from the present use, and returns that.
    pub fn reset_peak() -> i64 {
        let now = USE.get();
        USE.set(HeapUse { peak: now.bytes, ..now });
        now.bytes
    }

    fn count(allocations: u64, change: i64) {
        let now = USE.get();
        USE.set(HeapUse {
            allocations: now.allocations + allocations,
            bytes: now.bytes + change,
            peak: now.peak.max(now.bytes + change),
        });
    }
}

// SAFETY: every call goes on to the system's allocator unchanged.
unsafe impl GlobalAlloc for HeapMeter {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        Self::count(1, layout.size() as i64);
        // SAFETY: the caller's promises are the system allocator's requirements.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        Self::count(0, -(layout.size() as i64));
        // SAFETY: as for `alloc`.
        unsafe { System.dealloc(pointer, layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        Self::count(1, size as i64 - layout.size() as i64);
        // SAFETY: as for `alloc`.
        unsafe { System.realloc(pointer, layout, size) }
    }
}
