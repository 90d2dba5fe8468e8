//! The word in which a recording leaves its number for a resource or a backing; see `track/numbering.rs`.

use std::sync::atomic::{AtomicU64, Ordering};

/// A recording's serial, above the bits of a number. It never falls.
pub(crate) struct Mark(AtomicU64);

impl Default for Mark {
    fn default() -> Self {
        Self(Self::NO_NUMBER.into())
    }
}

impl Mark {
    /// All the bits of the number. It stands for any that does not fit.
    pub const NO_NUMBER: u64 = (1 << 20) - 1;

    #[inline(always)]
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    #[inline(always)]
    pub fn raise(&self, bits: u64) {
        self.0.fetch_max(bits, Ordering::Relaxed);
    }
}
