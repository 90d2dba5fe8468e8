//! The parts of new memory that still lack their zeros. A part is zeroed only when something first uses it.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};

use super::{Runs, Subresources};
use crate::driver::lock;

/// A part is a subresource of an image, or all of a buffer.
#[derive(Default)]
pub(crate) struct Unzeroed {
    /// How many parts lack their zeros, those that are only claimed included. It never rises.
    count: AtomicU32,
    parts: Mutex<Runs<bool>>,
}

impl Unzeroed {
    pub fn new(count: u32) -> Self {
        Self { count: count.into(), parts: Runs::new(count, true).into() }
    }

    #[inline]
    pub fn any(&self) -> bool {
        self.count.load(Ordering::Relaxed) != 0
    }

    /// Hands out those of these parts, or of all, that lack zeros. Each must then be `finish`ed or `give_back`.
    pub fn claim(&self, wanted: Option<Subresources>, mut take: impl FnMut(Subresources)) {
        if self.any() {
            let parts = &mut *lock(&self.parts);
            parts.update(wanted.unwrap_or(parts.all()), |part, lacks_zeros| {
                if std::mem::take(lacks_zeros) {
                    take(part);
                }
            });
        }
    }

    /// The work that zeroes or overwrites claimed parts has been submitted.
    pub fn finish(&self, parts: Subresources) {
        self.count.fetch_sub(parts.len(), Ordering::Relaxed);
    }

    pub fn give_back(&self, parts: Subresources) {
        lock(&self.parts).fill(parts, true);
    }
}
