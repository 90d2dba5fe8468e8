//! `IDXGIDevice`, through which programs find their device's adapter and its factory. Those are the system's.

use std::sync::atomic::Ordering;

use windows::Win32::Graphics::Dxgi::*;
use windows::core::Interface;

use super::Device;
use crate::abi::{Com, GUID, HRESULT, In, Out, S_OK};
use crate::failure::{Answer, Failure, require};
use crate::object::{Class, Object, Ref};
use crate::{abi, adapter};

const USUAL_LATENCY: u32 = 3;

pub struct DxgiDevice(pub Ref<Device>);

class!(
    DxgiDevice,
    "",
    [vtable!(DxgiDevice: IDXGIObject, IDXGIDevice, IDXGIDevice1, IDXGIDevice2, IDXGIDevice3, IDXGIDevice4; dxgi, data)]
);

impl Class for DxgiDevice {
    const IS_TEAR_OFF: bool = true;

    fn other_interface(this: &Object<Self>, iid: &GUID) -> Option<Com> {
        this.0.interface(iid)
    }

    fn failed(this: &Object<Self>, method: &'static str, failure: &Failure) {
        Device::failed(&this.0, method, failure);
    }
}

impl Device {
    /// The system's adapter that has the Vulkan device's LUID or name, or else its first.
    fn find_adapter(&self) -> windows::core::Result<IDXGIAdapter> {
        let ours = self.shared.device.d3d12().adapter();
        // SAFETY: these calls take no pointers, and each adapter outlives the look at it.
        unsafe {
            let factory: IDXGIFactory1 = CreateDXGIFactory1()?;
            let is_ours = |it: &IDXGIAdapter| matches!(adapter::identify(Com::to(it.as_raw())), Ok(Some(it)) if Some(it.luid) == ours.luid || it.name == ours.name);
            (0..)
                .map_while(|index| factory.EnumAdapters(index).ok())
                .find(is_ours)
                .map_or_else(|| factory.EnumAdapters(0), Ok)
        }
    }

    fn query_adapter(&self, iid: &windows::core::GUID, out: Out<Com>) -> Answer<HRESULT> {
        out.required("the output")?;
        if self.adapter.get().is_none() {
            let found = self
                .find_adapter()
                .map_err(|error| Failure::new(HRESULT(error.code().0 as u32), "DXGI has no adapter"))?;
            self.adapter.get_or_init(|| found);
        }
        // SAFETY: the output is not null.
        Ok(self
            .adapter
            .get()
            .map_or(abi::E_FAIL, |adapter| HRESULT(unsafe { adapter.query(iid, out.raw().cast()) }.0 as u32)))
    }
}

/// Sets each of `count` results, unless they are null.
fn answer_all(count: u32, results: Out<u32>, value: u32) -> Answer<HRESULT> {
    // SAFETY: DXGI defines `count` as the length of the array.
    (0..count).for_each(|index| unsafe { results.set_at(index, value) });
    Ok(S_OK)
}

private_data!(data(DxgiDevice) IDXGIObject_Vtbl, |this| &*this.0);

methods! { dxgi(this: DxgiDevice)
    IDXGIObject_Vtbl {
        GetParent(iid: In<windows::core::GUID>, out: Out<Com>) -> HRESULT, gives out => this.0.query_adapter(iid.required("the interface id")?, out);
    }
    IDXGIDevice_Vtbl {
        GetAdapter(out: Out<Com>) -> HRESULT, gives out => this.0.query_adapter(&IDXGIAdapter::IID, out);
        CreateSurface(_desc: In<u8>, _count: u32, _usage: u32, _shared: In<u8>, out: Out<Com>) -> HRESULT, gives out =>
            Err(Failure::not_implemented("surfaces"));
        QueryResourceResidency(_resources: In<Com>, results: Out<u32>, count: u32) -> HRESULT =>
            answer_all(count, results, DXGI_RESIDENCY_FULLY_RESIDENT.0 as u32);
        SetGPUThreadPriority(priority: i32) -> HRESULT => require((-7..=7).contains(&priority), "the priority is not in -7..=7")
            .map(|()| this.0.thread_priority.store(priority as u32, Ordering::Relaxed)).map(|()| S_OK);
        GetGPUThreadPriority(out: Out<u32>) -> HRESULT => answer_all(1, out, this.0.thread_priority.load(Ordering::Relaxed));
    }
    IDXGIDevice1_Vtbl {
        SetMaximumFrameLatency(frames: u32) -> HRESULT => match frames {
            ..=DXGI_MAX_SWAP_CHAIN_BUFFERS => { this.0.frame_latency.store(frames, Ordering::Relaxed); Ok(S_OK) }
            _ => Err(Failure::new(abi::DXGI_ERROR_INVALID_CALL, "the latency is over 16")),
        };
        GetMaximumFrameLatency(out: Out<u32>) -> HRESULT =>
            answer_all(1, out, Some(this.0.frame_latency.load(Ordering::Relaxed)).filter(|&it| it != 0).unwrap_or(USUAL_LATENCY));
    }
    IDXGIDevice2_Vtbl {
        ReclaimResources(count: u32, _resources: In<Com>, were_discarded: Out<u32>) -> HRESULT => answer_all(count, were_discarded, 0);
        EnqueueSetEvent(event: usize) -> HRESULT => this.0.immediate().flush(event).map(|()| S_OK);
    }
    IDXGIDevice4_Vtbl {
        ReclaimResources1(count: u32, _resources: In<Com>, results: Out<u32>) -> HRESULT => answer_all(count, results, 0);
    }
}
