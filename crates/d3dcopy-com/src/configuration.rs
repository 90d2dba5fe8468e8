//! The objects that `D3D12GetInterface` gives, with which a program sets Direct3D up before it has a device.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::abi::*;
use crate::debug::{Debug, Switch};
use crate::device::Device;
use crate::failure::{Answer, Failure, require};
use crate::interface::{ID3D12DeviceFactory, ID3D12DeviceRemovedExtendedDataSettings2, ID3D12SDKConfiguration1};
use crate::object::{Class, HasVtable, Object, Ref};

/// Hands out a new object of a class. A debug interface turns `debug_layer` on and off.
pub fn get_interface(class: &GUID, debug_layer: Switch, iid: In<GUID>, out: Out<Com>) -> Answer<HRESULT> {
    let is_removal_data = iid.optional().is_some_and(|iid| RemovalSettings::vtable().serves(iid));
    if *class == CLSID_D3D12DeviceRemovedExtendedData || (*class == CLSID_D3D12Debug && is_removal_data) {
        Ref::new(RemovalSettings).deliver(iid, out)
    } else if *class == CLSID_D3D12Debug {
        Ref::new(Debug(debug_layer)).deliver(iid, out)
    } else if *class == CLSID_D3D12SDKConfiguration {
        Ref::new(SdkConfiguration).deliver(iid, out)
    } else if *class == CLSID_D3D12DeviceFactory {
        Ref::new(DeviceFactory::default()).deliver(iid, out)
    } else {
        Err(Failure::quiet(E_NOINTERFACE))
    }
}

/// No feature is experimental here, so only the empty set can be enabled.
pub fn enable_experimental_features(count: u32) -> Answer<HRESULT> {
    if count == 0 { Ok(S_OK) } else { Err(Failure::quiet(E_NOINTERFACE)) }
}

/// Accepts every setting. No data is gathered.
pub struct RemovalSettings;

class!(RemovalSettings: ID3D12DeviceRemovedExtendedDataSettings2);

impl Class for RemovalSettings {}

impl ID3D12DeviceRemovedExtendedDataSettings2 for Object<RemovalSettings> {}

/// This library stands in for every version of the runtime.
pub struct SdkConfiguration;

class!(SdkConfiguration: ID3D12SDKConfiguration1);

impl Class for SdkConfiguration {}

impl ID3D12SDKConfiguration1 for Object<SdkConfiguration> {
    fn CreateDeviceFactory(&self, _version: u32, _path: In<u8>, iid: In<GUID>, out: Out<Com>) -> Answer<HRESULT> {
        Ref::new(DeviceFactory::default()).deliver(iid, out)
    }
}

/// Creates devices with a debug layer setting of its own. Its flags choose between a new device and an existing one,
/// and here every device is new.
pub struct DeviceFactory {
    debug_layer: Switch,
    flags: AtomicU32,
}

impl Default for DeviceFactory {
    fn default() -> Self {
        Self { debug_layer: Switch::Own(Arc::default()), flags: AtomicU32::new(0) }
    }
}

class!(DeviceFactory: ID3D12DeviceFactory);

impl Class for DeviceFactory {}

impl ID3D12DeviceFactory for Object<DeviceFactory> {
    fn InitializeFromGlobalState(&self) -> Answer<HRESULT> {
        self.debug_layer.set(Switch::Global.is_on());
        Ok(S_OK)
    }

    fn ApplyToGlobalState(&self) -> Answer<HRESULT> {
        Switch::Global.set(self.debug_layer.is_on());
        Ok(S_OK)
    }

    fn SetFlags(&self, flags: u32) -> Answer<HRESULT> {
        let known = D3D12_DEVICE_FACTORY_FLAG_ALLOW_RETURNING_EXISTING_DEVICE
            | D3D12_DEVICE_FACTORY_FLAG_ALLOW_RETURNING_INCOMPATIBLE_EXISTING_DEVICE
            | D3D12_DEVICE_FACTORY_FLAG_DISALLOW_STORING_NEW_DEVICE_AS_SINGLETON;
        require(flags & !known == 0, "the factory flags are not known")?;
        self.flags.store(flags, Ordering::Relaxed);
        Ok(S_OK)
    }

    fn GetFlags(&self) -> Answer<u32> {
        Ok(self.flags.load(Ordering::Relaxed))
    }

    fn GetConfigurationInterface(&self, class: In<GUID>, iid: In<GUID>, out: Out<Com>) -> Answer<HRESULT> {
        get_interface(class.required("the class id")?, self.debug_layer.clone(), iid, out)
    }

    fn EnableExperimentalFeatures(&self, count: u32, _: In<GUID>, _: Out<u8>, _: Out<u32>) -> Answer<HRESULT> {
        enable_experimental_features(count)
    }

    fn CreateDevice(&self, adapter: Com, minimum_level: u32, iid: In<GUID>, out: Out<Com>) -> Answer<HRESULT> {
        Device::open(adapter, minimum_level, &self.debug_layer)?.deliver(iid, out)
    }
}
