//! The part of a device that its lists and queues use too.

use std::sync::{Arc, OnceLock};

use crate::abi::HRESULT;
use crate::descriptors::Descriptors;

/// A device shares this with its children, so that they need not know the class that creates them.
pub struct Shared {
    pub device: d3dcopy_vk::Device,
    pub descriptors: Arc<Descriptors>,
    removed_reason: OnceLock<HRESULT>,
}

impl Shared {
    pub fn new(device: d3dcopy_vk::Device) -> Self {
        Self { device, descriptors: Arc::default(), removed_reason: OnceLock::new() }
    }

    /// Removes the device. If it has been removed before, the first reason stays.
    pub fn remove_device(&self, reason: HRESULT) {
        self.removed_reason.get_or_init(|| reason);
        self.device.remove();
    }

    pub fn removed_reason(&self) -> Option<HRESULT> {
        self.removed_reason.get().copied()
    }
}
