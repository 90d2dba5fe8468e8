//! Fences, and their events.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};

use d3dcopy_vk::Error;

use crate::abi::*;
use crate::failure::{Answer, Failure, require};
use crate::interface::ID3D12Fence1;
use crate::mutex::lock;
use crate::object::{Class, Object};
use crate::platform::Event;

pub struct Fence {
    pub inner: d3dcopy_vk::Fence,
    flags: u32,
}

class!(Fence: ID3D12Fence1);

impl Class for Fence {}

impl Fence {
    pub fn new(device: &d3dcopy_vk::Device, value: u64, flags: u32) -> Answer<Self> {
        let known = D3D12_FENCE_FLAG_SHARED | D3D12_FENCE_FLAG_SHARED_CROSS_ADAPTER | D3D12_FENCE_FLAG_NON_MONITORED;
        require(flags & !known == 0, "the fence flags are not known")?;
        Ok(Self { inner: device.create_fence(value), flags })
    }
}

impl ID3D12Fence1 for Object<Fence> {
    /// On a removed device, every fence has reached every value.
    fn GetCompletedValue(&self) -> Answer<u64> {
        Ok(self.inner.completed_value().unwrap_or(u64::MAX))
    }

    fn SetEventOnCompletion(&self, value: u64, event: usize) -> Answer<HRESULT> {
        if event != 0 {
            return set_event(&[(&self.inner, value)], 1, event);
        }
        match self.inner.wait(value) {
            Ok(()) | Err(Error::DeviceLost) => Ok(S_OK),
            Err(error) => Err(error.into()),
        }
    }

    fn Signal(&self, value: u64) -> Answer<HRESULT> {
        self.inner.signal(value)?;
        Ok(S_OK)
    }

    fn GetCreationFlags(&self) -> Answer<u32> {
        Ok(self.flags)
    }
}

/// Signals `event` once `needed` of the fences have reached their values. With a null event, blocks until then.
pub fn set_event(fences: &[(&d3dcopy_vk::Fence, u64)], needed: usize, event: usize) -> Answer<HRESULT> {
    if event == 0 {
        let (sender, receiver) = mpsc::channel();
        when_reached(fences, needed, move || sender.send(()).unwrap_or_default())?;
        receiver.recv().map_err(|_| Failure::new(E_FAIL, "the wait was given up"))?;
    } else {
        let event = duplicate(event)?;
        when_reached(fences, needed, move || signal(&event))?;
    }
    Ok(S_OK)
}

pub fn duplicate(event: usize) -> Answer<Event> {
    Event::duplicate(event).map_err(|error| Failure::invalid(format_args!("the event is of no use: {error}")))
}

pub fn signal(event: &Event) {
    if let Err(error) = event.signal() {
        log::error!("an event could not be signalled: {error}");
    }
}

fn when_reached(fences: &[(&d3dcopy_vk::Fence, u64)], needed: usize, action: impl FnOnce() + Send + 'static) -> Answer {
    // Running the action removes it from the shared state, so that a fence which never reaches its value does not keep
    // the event open.
    let shared = Arc::new((AtomicUsize::new(0), Mutex::new(Some(action))));
    for (fence, value) in fences {
        let shared = shared.clone();
        let arrive = move || {
            if shared.0.fetch_add(1, Ordering::AcqRel) + 1 == needed
                && let Some(action) = lock(&shared.1).take()
            {
                action();
            }
        };
        let later = arrive.clone();
        match fence.notify(*value, move |_| later()) {
            Err(Error::DeviceLost) => arrive(),
            result => result?,
        }
    }
    Ok(())
}
