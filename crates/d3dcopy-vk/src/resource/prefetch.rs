//! A list of many resources finds each outside the cache, and a lock makes every miss wait for the one before it.

use ash::vk;
use d3dcopy_core::TrackedState;

use super::ResourceInner;

/// The addresses of what a resource keeps behind its locks. They are only hints, and never read through.
pub(super) struct LockedAddresses([usize; 2]);

impl LockedAddresses {
    pub fn of(states: &[TrackedState], layouts: &[vk::ImageLayout]) -> Self {
        Self([states.as_ptr().addr(), layouts.as_ptr().addr()])
    }
}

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
        let [states, layouts] = self.locked_addresses.0;
        [states, states + 64, states + 127, layouts].into_iter().for_each(prefetch);
    }
}
