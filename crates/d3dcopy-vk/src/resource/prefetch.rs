//! Fetches a resource into the CPU's cache ahead of its use.
//!
//! A list of many resources finds each outside the cache. Taking a lock waits for the cache misses before it, so without
//! this they would come one after another.

use super::ResourceInner;

#[inline(always)]
fn prefetch(_address: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it cannot fault at any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(std::ptr::without_provenance(_address));
    }
}

#[inline(always)]
fn prefetch_value<T>(value: &T) {
    (0..size_of::<T>()).step_by(64).for_each(|offset| prefetch(std::ptr::from_ref(value).addr() + offset));
}

impl ResourceInner {
    /// Starts to fetch all that recording and executing will look at.
    #[inline]
    pub fn prefetch(&self) {
        prefetch_value(self);
        prefetch_value(&*self.backing);
    }
}
