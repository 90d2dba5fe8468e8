//! The CPU's time, for the shader that extends timestamps to 64 bits.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use ash::vk;

use crate::driver::{Buffer, Driver, Location, Result};

/// The time is in steps of which one turn of the device's counter has 2 to this power. It is the same in `timestamp.comp`.
const STEP_BITS: u32 = 12;

/// It is made when the first timestamp needs it.
#[derive(Default)]
pub(crate) struct CoarseClock(OnceLock<(Buffer, Instant)>);

impl CoarseClock {
    /// The word that holds the time.
    pub fn word(&self, driver: &Arc<Driver>) -> Result<vk::DescriptorBufferInfo> {
        let (buffer, _) = match self.0.get() {
            Some(made) => made,
            None => {
                let buffer = Buffer::new(driver, 4, vk::BufferUsageFlags::STORAGE_BUFFER, Location::Upload, "clock")?;
                self.0.get_or_init(|| (buffer, Instant::now()))
            }
        };
        Ok(vk::DescriptorBufferInfo { buffer: buffer.handle(), offset: 0, range: 4 })
    }

    /// Sets the word, ahead of a submission.
    #[inline]
    pub fn update(&self, driver: &Driver) {
        let Some((Some(word), start)) = self.0.get().map(|(buffer, start)| (buffer.mapped(), start)) else { return };
        let ticks = start.elapsed().as_nanos() as f64 / f64::from(driver.limits.timestamp_period);
        // It starts at one whole turn, so that no timestamp comes before 0.
        let steps = (ticks as u64 >> (driver.timestamps().1.max(36) - STEP_BITS)) + (1 << STEP_BITS);
        // SAFETY: the word is mapped, aligned and coherent. Running work may read the old value or the new, and both do.
        unsafe { AtomicU32::from_ptr(word.cast().as_ptr()) }.store(steps as u32, Ordering::Relaxed);
    }
}
