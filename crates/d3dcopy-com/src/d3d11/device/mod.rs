//! The device.

mod create;
mod dxgi;
mod features;

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use d3dcopy_core::internal::data_size;
use d3dcopy_d3d11::{Error, FeatureLevel, Fence};
use d3dcopy_vk::DeviceSelector;
use windows::Win32::Graphics::Direct3D11::*;
use windows::Win32::Graphics::Dxgi::IDXGIAdapter;

use self::create::creation;
use self::dxgi::DxgiDevice;
use self::features::features;
use super::child::{Owner, Shared, hand_out};
use super::context::Context;
use super::message_ids::DIALECT;
use super::multithread::Multithread;
use super::resource::{Resource, data};
use crate::abi::*;
use crate::debug::{InfoQueue, Messages};
use crate::failure::{Answer, Failure, require};
use crate::mutex::lock;
use crate::object::{Class, HasVtable, Hold, Object, Ref};
use crate::platform::Event;
use crate::{convert, environment, fence};

pub struct Device {
    /// It is set once the device has an address.
    immediate: OnceLock<Hold<Context>>,
    shared: Arc<Shared>,
    flags: u32,
    exception_mode: AtomicU32,
    /// The one that it was created on, or else the one that DXGI is asked for at need.
    adapter: OnceLock<IDXGIAdapter>,
    frame_latency: AtomicU32,
    /// The bits of an `i32`.
    thread_priority: AtomicU32,
    /// Nothing signals it, so it tells only of a lost device.
    watchdog: Fence,
    /// By their cookies, less one.
    removal_events: Arc<Mutex<Vec<Option<Event>>>>,
}

class!(
    Device,
    "",
    [vtable!(Device: ID3D11Device, ID3D11Device1, ID3D11Device2, ID3D11Device3, ID3D11Device4, ID3D11Device5;
    device, own_data, creation, features)]
);

impl Class for Device {
    fn other_interface(this: &Object<Self>, iid: &GUID) -> Option<Com> {
        let is_debugging = this.shared.messages.is_debug_layer_on();
        if is_debugging && InfoQueue::vtables()[1].serves(iid) {
            Some(Ref::with_parent(InfoQueue(this.shared.messages.clone()), this).into_com())
        } else if is_debugging && Debug::vtable().serves(iid) {
            Some(Ref::with_parent(Debug, this).into_com())
        } else if DxgiDevice::vtable().serves(iid) {
            Some(Ref::new(DxgiDevice(this.share())).into_com())
        } else {
            Multithread::query(this, &this.shared.section, iid)
        }
    }

    fn failed(this: &Object<Self>, method: &'static str, failure: &Failure) {
        this.shared.messages.report_failure(method, failure);
    }
}

impl Device {
    pub fn open(
        selector: DeviceSelector,
        adapter: Option<IDXGIAdapter>,
        level: FeatureLevel,
        flags: u32,
    ) -> Answer<Ref<Self>> {
        let is_debugging = flags & D3D11_CREATE_DEVICE_DEBUG.0 != 0 || environment::wants_debug_layer();
        let messages = Arc::new(Messages::new(DIALECT, is_debugging));
        let (device, context) = d3dcopy_d3d11::Device::new(&messages.open_device(selector)?, level);
        let this = Ref::new(Self {
            immediate: OnceLock::new(),
            watchdog: device.d3d12().create_fence(0),
            shared: Arc::new(Shared { device, messages, section: Arc::default(), has_logged_drawing: false.into() }),
            flags,
            exception_mode: 0.into(),
            adapter: adapter.map(OnceLock::from).unwrap_or_default(),
            frame_latency: 0.into(),
            thread_priority: 0.into(),
            removal_events: Arc::default(),
        });
        this.immediate.get_or_init(|| Ref::new(Context::new(this.as_owner(), context)).hold());
        Ok(this)
    }

    pub fn immediate(&self) -> &Object<Context> {
        self.immediate.get().expect("`open` has set it")
    }

    fn removed_reason(&self) -> HRESULT {
        if self.watchdog.completed_value().is_ok() { S_OK } else { DXGI_ERROR_DEVICE_REMOVED }
    }

    fn register_removal_event(&self, event: usize, cookie: Out<u32>) -> Answer<HRESULT> {
        let (_, event, all) = (cookie.required("the cookie")?, fence::duplicate(event)?, self.removal_events.clone());
        let index = {
            let mut events = lock(&self.removal_events);
            events.push(Some(event));
            events.len() - 1
        };
        cookie.set(index as u32 + 1);
        let tell = move |result| {
            if result == Err(Error::DeviceLost) {
                lock(&all)[index].iter().for_each(fence::signal);
            }
        };
        self.watchdog.notify(u64::MAX, tell.clone()).unwrap_or_else(|error| tell(Err(error)));
        Ok(S_OK)
    }

    fn write(&self, dst: Com, index: u32, region: In<D3D12_BOX>, start: In<u8>, pitches: (u32, u32)) -> Answer {
        let (dst, region) = (dst.object::<Resource>("the texture")?, convert::region(region));
        // SAFETY: D3D11 asks for data that fills the box.
        let data = unsafe { data(dst.inner.desc(), (index, region), start, pitches) }?;
        dst.with_opaque_map(&self.shared, index, |map| Ok(map.write_to_subresource(region, data)?))
    }

    fn read(&self, start: Out<u8>, pitches: (u32, u32), src: Com, index: u32, region: In<D3D12_BOX>) -> Answer {
        let (_, src, region) =
            (start.required("the data")?, src.object::<Resource>("the texture")?, convert::region(region));
        // SAFETY: D3D11 asks for room for the box.
        let bytes = unsafe {
            std::slice::from_raw_parts_mut(start.raw(), data_size(src.inner.desc(), index, region, pitches) as usize)
        };
        src.with_opaque_map(&self.shared, index, |map| {
            Ok(map.read_from_subresource(region, bytes, Some((pitches.0 as usize, pitches.1 as usize)))?)
        })
    }
}

impl Object<Device> {
    fn as_owner(&self) -> Owner {
        // SAFETY: a child uses the pointer only while it, or one that holds it, has a public reference to the device.
        let object = unsafe { Com::to(std::ptr::with_exposed_provenance_mut(std::ptr::from_ref(self).addr())) };
        Owner { object, shared: self.shared.clone() }
    }
}

private_data!(own_data(Device) ID3D11Device_Vtbl, |this| this);

methods! { device(this: Device)
    ID3D11Device_Vtbl {
        GetFeatureLevel() -> u32 => Ok(this.shared.device.feature_level().number());
        GetCreationFlags() -> u32 => Ok(this.flags);
        GetDeviceRemovedReason() -> HRESULT => Ok(this.removed_reason());
        GetImmediateContext(out: Out<Com>) => hand_out(this.immediate(), out);
        SetExceptionMode(mode: u32) -> HRESULT => {
            require(mode <= D3D11_RAISE_FLAG_DRIVER_INTERNAL_ERROR.0 as u32, "the mode is not known")?;
            this.exception_mode.store(mode, Ordering::Relaxed);
            Ok(S_OK)
        };
        GetExceptionMode() -> u32 => Ok(this.exception_mode.load(Ordering::Relaxed));
    }
    ID3D11Device1_Vtbl { GetImmediateContext1(out: Out<Com>) => hand_out(this.immediate(), out); }
    ID3D11Device2_Vtbl { GetImmediateContext2(out: Out<Com>) => hand_out(this.immediate(), out); }
    ID3D11Device3_Vtbl {
        GetImmediateContext3(out: Out<Com>) => hand_out(this.immediate(), out);
        WriteToSubresource(dst: Com, index: u32, region: In<D3D12_BOX>, data: In<u8>, row_pitch: u32, depth_pitch: u32) =>
            this.write(dst, index, region, data, (row_pitch, depth_pitch));
        ReadFromSubresource(data: Out<u8>, row_pitch: u32, depth_pitch: u32, src: Com, index: u32, region: In<D3D12_BOX>) =>
            this.read(data, (row_pitch, depth_pitch), src, index, region);
    }
    ID3D11Device4_Vtbl {
        RegisterDeviceRemovedEvent(event: usize, cookie: Out<u32>) -> HRESULT => this.register_removal_event(event, cookie);
        UnregisterDeviceRemoved(cookie: u32) => {
            let event = lock(&this.removal_events).get_mut(cookie.wrapping_sub(1) as usize).and_then(Option::take);
            require(event.is_some(), "no event has this cookie")
        };
    }
}

/// `ID3D11Debug`. Programs ask it for the info queue; its own settings and reports do nothing.
struct Debug;

class!(Debug, "", [vtable!(Debug: ID3D11Debug; debug)]);

impl Class for Debug {
    const IS_TEAR_OFF: bool = true;

    fn other_interface(this: &Object<Self>, iid: &GUID) -> Option<Com> {
        this.parent_interface(iid)
    }
}

methods! { debug(this: Debug) ID3D11Debug_Vtbl {
    GetSwapChain(out: Out<Com>) -> HRESULT => { out.set(Com::NULL); Ok(S_OK) };
}}
