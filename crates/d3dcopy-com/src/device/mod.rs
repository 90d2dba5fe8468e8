//! The device. Its methods are in `methods`.

mod features;
mod layout;
mod methods;

use std::sync::Arc;

use d3dcopy_vk::ash::vk::PhysicalDeviceType;

use crate::abi::*;
use crate::debug::{Dialect, InfoQueue, Messages, Switch};
use crate::failure::{Answer, Failure};
use crate::object::{Class, HasVtable, Object, Ref};
use crate::shared::Shared;
use crate::{adapter, dxcore, environment};

pub struct Device {
    shared: Arc<Shared>,
    messages: Arc<Messages>,
    luid: LUID,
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
    pub fn open(adapter: Com, minimum_level: u32, debug_layer: &Switch) -> Answer<Ref<Self>> {
        features::check_level(minimum_level)?;
        let ours = dxcore::selector_of(adapter);
        let theirs = if ours.is_none() { adapter::identify(adapter)? } else { None };
        let selector = ours.unwrap_or_else(|| adapter::selector(theirs.as_ref()))?;
        let messages = Arc::new(Messages::new(Dialect::D3D12, debug_layer.is_on() || environment::wants_debug_layer()));
        let shared = Arc::new(Shared::new(messages.open_device(selector)?));
        let luid = theirs.map_or_else(|| dxcore::luid_of(shared.device.adapter()), |it| adapter::luid(it.luid));
        Ok(Ref::new(Self { shared, messages, luid }))
    }

    /// Whether the device shares its memory with the CPU, and whether it shares the CPU's caches too.
    fn unified_memory(&self) -> (bool, bool) {
        let adapter = self.shared.device.adapter();
        (adapter.has_unified_memory(), adapter.device_type == PhysicalDeviceType::CPU)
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
