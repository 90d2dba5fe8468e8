//! The device. Its methods are in `methods`.

mod features;
mod layout;
mod methods;

use std::sync::{Arc, OnceLock};

use d3dcopy_vk::ash::vk::PhysicalDeviceType;

use crate::abi::*;
use crate::debug::{self, InfoQueue, Messages};
use crate::descriptors::Descriptors;
use crate::environment;
use crate::failure::{Answer, Failure};
use crate::object::{Class, HasVtable, Object, Ref};

pub struct Device {
    pub inner: d3dcopy_vk::Device,
    pub messages: Arc<Messages>,
    pub descriptors: Arc<Descriptors>,
    removed_reason: OnceLock<HRESULT>,
}

class!(Device: ID3D12Device10);

impl Class for Device {
    fn other_interface(this: &Object<Self>, iid: &GUID) -> Option<Com> {
        let has_queue = this.messages.is_debug_layer_on() && InfoQueue::vtable().serves(iid);
        has_queue.then(|| Ref::new(InfoQueue(this.messages.clone()), Some(this)).into_com())
    }

    fn failed(this: &Object<Self>, method: &'static str, failure: &Failure) {
        this.messages.report_failure(method, failure);
    }
}

impl Device {
    pub fn open(minimum_level: u32) -> Answer<Ref<Self>> {
        features::check_level(minimum_level)?;
        let messages = Arc::new(Messages::new(debug::is_enabled()));
        let listener = messages.clone();
        let options = environment::device_options()
            .debug_utils(messages.is_debug_layer_on())
            .on_finding(move |finding| listener.report_finding(finding));
        let inner = d3dcopy_vk::Device::open(&options)?;
        Ok(Ref::new(Self { inner, messages, descriptors: Arc::default(), removed_reason: OnceLock::new() }, None))
    }

    pub fn remove(&self, reason: HRESULT) {
        self.removed_reason.get_or_init(|| reason);
        self.inner.remove();
    }

    /// Whether it shares its memory with the CPU, and whether it shares the CPU's caches too.
    fn unified_memory(&self) -> (bool, bool) {
        let kind = self.inner.adapter().device_type;
        (matches!(kind, PhysicalDeviceType::CPU | PhysicalDeviceType::INTEGRATED_GPU), kind == PhysicalDeviceType::CPU)
    }
}

impl Object<Device> {
    /// The object behind an argument, if this device created it.
    pub fn child<'a, T: Class>(&self, object: &'a Com, what: &'static str) -> Answer<&'a Object<T>> {
        let object = object.object::<T>(what)?;
        if std::ptr::eq(object.device(), self) { Ok(object) } else { Err(Failure::foreign(what)) }
    }

    fn give<T: Class>(&self, child: T, iid: In<GUID>, out: Out<Com>) -> Answer<HRESULT> {
        if self.removed_reason.get().is_some() {
            return Err(Failure::quiet(DXGI_ERROR_DEVICE_REMOVED));
        }
        Ref::new(child, Some(self)).deliver(iid, out)
    }
}
