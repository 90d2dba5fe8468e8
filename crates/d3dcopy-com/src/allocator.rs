//! Command allocators. A list owns its memory in this library, so an allocator only enforces D3D12's rules for its use.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::abi::*;
use crate::failure::{Answer, Failure, require};
use crate::interface::ID3D12CommandAllocator;
use crate::object::{Class, Object};

pub struct Allocator {
    list_type: u32,
    usage: Arc<Usage>,
}

#[derive(Default)]
struct Usage {
    has_open_list: AtomicBool,
    resets: AtomicU64,
}

/// A list's claim on the allocator that it was last reset with.
pub struct Lease {
    usage: Arc<Usage>,
    resets: u64,
    is_open: bool,
}

class!(Allocator: ID3D12CommandAllocator);

impl Class for Allocator {}

impl Allocator {
    pub fn new(list_type: u32) -> Answer<Self> {
        if list_type != D3D12_COMMAND_LIST_TYPE_BUNDLE {
            crate::convert::list_type(list_type)?;
        }
        Ok(Self { list_type, usage: Arc::default() })
    }

    pub fn lease(&self, list_type: u32) -> Answer<Lease> {
        require(list_type == self.list_type, "the allocator is for another type of list")?;
        if self.usage.has_open_list.swap(true, Ordering::Acquire) {
            let failure = Failure::invalid("another list is open on the allocator");
            return Err(failure.with_id(D3D12_MESSAGE_ID_COMMAND_ALLOCATOR_CONTENTION));
        }
        Ok(Lease { usage: self.usage.clone(), resets: self.usage.resets.load(Ordering::Relaxed), is_open: true })
    }
}

impl Lease {
    /// Lets another list open on the allocator.
    pub fn close(&mut self) {
        if std::mem::take(&mut self.is_open) {
            self.usage.has_open_list.store(false, Ordering::Release);
        }
    }

    /// Whether the allocator has been reset since the lease began. On Windows that frees the list's commands.
    pub fn has_lapsed(&self) -> bool {
        self.usage.resets.load(Ordering::Relaxed) != self.resets
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.close();
    }
}

impl ID3D12CommandAllocator for Object<Allocator> {
    fn Reset(&self) -> Answer<HRESULT> {
        if self.usage.has_open_list.load(Ordering::Acquire) {
            let failure = Failure::new(E_FAIL, "a list is open on the allocator");
            return Err(failure.with_id(D3D12_MESSAGE_ID_COMMAND_ALLOCATOR_CANNOT_RESET));
        }
        self.usage.resets.fetch_add(1, Ordering::Relaxed);
        Ok(S_OK)
    }
}
