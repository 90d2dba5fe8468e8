//! The buffers whose GPU addresses have been given out, so that an address can lead back to its buffer.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, Weak};

use super::{Resource, ResourceInner};
use crate::driver::lock;

/// A buffer's first address, and where its `ResourceInner` lies, which tells two at one address apart.
type Key = (u64, usize);

struct Entry {
    buffer: Weak<ResourceInner>,
    end: u64,
    /// The addresses of its whole Vulkan buffer, which a heap's buffers share.
    backing: Range<u64>,
}

/// Addresses are unique in the process, so one table serves all devices.
static BUFFERS: Mutex<BTreeMap<Key, Entry>> = Mutex::new(BTreeMap::new());

/// Takes a buffer out of the table when it goes.
pub(super) struct Address(Key);

impl Drop for Address {
    fn drop(&mut self) {
        lock(&BUFFERS).remove(&self.0);
    }
}

impl Resource {
    /// Where a buffer starts in the device's address space; 0 for a texture.
    ///
    /// Buffers in one heap differ by their offsets, and no two others overlap. It is not a Vulkan device address.
    #[doc(alias = "GetGPUVirtualAddress")]
    pub fn gpu_address(&self) -> u64 {
        let ResourceInner { backing, offset, address, .. } = &*self.0;
        let enter = || {
            let size = backing.own_buffer.as_ref().map_or(offset + self.desc().width, |buffer| buffer.size);
            let base = backing.address(size);
            let key = (base + offset, Arc::as_ptr(&self.0).addr());
            let entry =
                Entry { buffer: Arc::downgrade(&self.0), end: key.0 + self.desc().width, backing: base..base + size };
            lock(&BUFFERS).insert(key, entry);
            Box::new(Address(key))
        };
        if self.desc().is_buffer() { address.get_or_init(enter).0.0 } else { 0 }
    }

    /// The live buffers that hold the byte at an address, each with that byte's offset in it.
    pub(crate) fn at_address(address: u64) -> Vec<(Self, u64)> {
        let buffers = lock(&BUFFERS);
        let below = buffers.range(..=(address, usize::MAX)).rev();
        let holding = below.take_while(|(_, it)| it.backing.contains(&address)).filter(|(_, it)| address < it.end);
        holding.filter_map(|(key, entry)| Some((Self(entry.buffer.upgrade()?), address - key.0))).collect()
    }
}
