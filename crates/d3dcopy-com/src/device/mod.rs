//! The device. Its methods are in `methods`.

mod features;
mod layout;
mod methods;

use std::sync::Arc;

use d3dcopy_vk::ash::vk::PhysicalDeviceType;

use crate::abi::*;
use crate::debug::{self, InfoQueue, Messages};
use crate::environment;
use crate::failure::{Answer, Failure};
use crate::object::{Class, HasVtable, Object, Ref};
use crate::shared::Shared;

pub struct Device {
    shared: Arc<Shared>,
    messages: Arc<Messages>,
}

class!(Device: ID3D12Device10);

impl Class for Device {
    fn other_interface(this: &Object<Self>, iid: &GUID) -> Option<Com> {
        let has_queue = this.messages.is_debug_layer_on() && InfoQueue::vtable().serves(iid);
        has_queue.then(|| Ref::with_parent(InfoQueue(this.messages.clone()), this).into_com())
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
        let shared = Arc::new(Shared::new(d3dcopy_vk::Device::open(&options)?));
        Ok(Ref::new(Self { shared, messages }))
    }

    /// Whether the device shares its memory with the CPU, and whether it shares the CPU's caches too.
    fn unified_memory(&self) -> (bool, bool) {
        let kind = self.shared.device.adapter().device_type;
        (matches!(kind, PhysicalDeviceType::CPU | PhysicalDeviceType::INTEGRATED_GPU), kind == PhysicalDeviceType::CPU)
    }
}

impl Object<Device> {
    /// Makes `child` an object of this device, and hands it to the caller.
    fn give<T: Class>(&self, child: T, iid: In<GUID>, out: Out<Com>) -> Answer<HRESULT> {
        if self.shared.removed_reason().is_some() {
            return Err(Failure::quiet(DXGI_ERROR_DEVICE_REMOVED));
        }
        Ref::with_parent(child, self).deliver(iid, out)
    }
}
