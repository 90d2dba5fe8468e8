//! One adapter, and what it says about itself.

use std::hash::{DefaultHasher, Hash, Hasher};

use d3dcopy_vk::ash::vk::{self, PhysicalDeviceType as Kind};
use d3dcopy_vk::{AdapterInfo, DeviceSelector};

use super::factory;
use crate::abi::*;
use crate::failure::{Answer, Failure, require};
use crate::interface::IDXCoreAdapter;
use crate::object::{Class, Object};

const D3D12_GRAPHICS: GUID = guid(0x0c9ece4d2f6e4f018c96e89e331b47b1);
const D3D12_CORE_COMPUTE: GUID = guid(0x248e2800a7934724abaa23a6de1be090);

/// `DXCoreAdapterProperty`.
const INSTANCE_LUID: u32 = 0;
const DRIVER_VERSION: u32 = 1;
const DRIVER_DESCRIPTION: u32 = 2;
const HARDWARE_ID: u32 = 3;
const DEDICATED_ADAPTER_MEMORY: u32 = 7;
const DEDICATED_SYSTEM_MEMORY: u32 = 8;
const SHARED_SYSTEM_MEMORY: u32 = 9;
const IS_HARDWARE: u32 = 11;
const IS_INTEGRATED: u32 = 12;
const IS_DETACHABLE: u32 = 13;
const HARDWARE_ID_PARTS: u32 = 14;

/// `DXCoreAdapterState`.
const IS_DRIVER_UPDATE_IN_PROGRESS: u32 = 0;
const MEMORY_BUDGET: u32 = 1;

pub struct Adapter {
    pub(super) info: AdapterInfo,
}

class!(Adapter: IDXCoreAdapter);

impl Class for Adapter {}

pub(super) fn has_attribute(attribute: &GUID) -> bool {
    [D3D12_GRAPHICS, D3D12_CORE_COMPUTE].contains(attribute)
}

/// Linux gives devices no LUID, so this makes one from all that tells a device and its driver from others.
pub fn luid_of(info: &AdapterInfo) -> LUID {
    if let Some(luid) = info.luid {
        return crate::adapter::luid(luid);
    }
    let mut hasher = DefaultHasher::new();
    (info.uuid, &info.name, &info.driver).hash(&mut hasher);
    LUID { LowPart: hasher.finish() as u32 | 1, HighPart: (hasher.finish() >> 33) as i32 }
}

/// The error for a property or a state that the adapter lacks. `last` is the last one that DXCore has.
fn lacking(number: u32, last: u32) -> Failure {
    Failure::quiet(if number <= last { DXGI_ERROR_UNSUPPORTED } else { DXGI_ERROR_INVALID_CALL })
}

/// Fills the caller's buffer with `value`, and then with zeros.
fn fill(data: Out<u8>, size: usize, value: &[u8]) -> Answer<HRESULT> {
    if data.is_null() {
        return Err(Failure::quiet(E_POINTER));
    }
    require(size >= value.len(), "the buffer is too small")?;
    // SAFETY: the caller's buffer has `size` bytes, and the value fits in them.
    unsafe {
        data.raw().write_bytes(0, size);
        data.raw().copy_from_nonoverlapping(value.as_ptr(), value.len());
    }
    Ok(S_OK)
}

impl Adapter {
    /// What opens this device. Its index is looked up now, since devices may have come or gone.
    pub fn selector(&self) -> Answer<DeviceSelector> {
        let index = d3dcopy_vk::adapters()?.iter().position(|info| *info == self.info);
        index.map(DeviceSelector::Index).ok_or_else(|| Failure::new(DXGI_ERROR_UNSUPPORTED, "the adapter has gone"))
    }

    /// The bytes of a property. Those about Windows' driver model are left out.
    fn property(&self, property: u32) -> Answer<Vec<u8>> {
        let info = &self.info;
        let words = |words: &[u32]| words.iter().flat_map(|word| word.to_ne_bytes()).collect();
        let dedicated = if info.has_unified_memory() { 0 } else { info.local_memory };
        Ok(match property {
            INSTANCE_LUID => words(&[luid_of(info).LowPart, luid_of(info).HighPart as u32]),
            DRIVER_VERSION => {
                let parts = [vk::api_version_major, vk::api_version_minor, vk::api_version_patch];
                let version =
                    parts.iter().fold(0, |version, part| (version | u64::from(part(info.driver_version))) << 16);
                version.to_ne_bytes().to_vec()
            }
            DRIVER_DESCRIPTION => [info.name.as_bytes(), &[0]].concat(),
            HARDWARE_ID => words(&[info.vendor_id, info.device_id, 0, 0]),
            HARDWARE_ID_PARTS => words(&[info.vendor_id, info.device_id, 0, 0, 0]),
            DEDICATED_ADAPTER_MEMORY => dedicated.to_ne_bytes().to_vec(),
            DEDICATED_SYSTEM_MEMORY => 0_u64.to_ne_bytes().to_vec(),
            SHARED_SYSTEM_MEMORY => (info.local_memory + info.system_memory - dedicated).to_ne_bytes().to_vec(),
            IS_HARDWARE => vec![(info.device_type != Kind::CPU).into()],
            IS_INTEGRATED => vec![(info.device_type == Kind::INTEGRATED_GPU).into()],
            IS_DETACHABLE => vec![false.into()],
            _ => return Err(lacking(property, HARDWARE_ID_PARTS)),
        })
    }
}

impl IDXCoreAdapter for Object<Adapter> {
    fn IsValid(&self) -> Answer<bool> {
        Ok(self.selector().is_ok())
    }

    fn IsAttributeSupported(&self, attribute: In<GUID>) -> Answer<bool> {
        Ok(has_attribute(attribute.required("the attribute")?))
    }

    fn IsPropertySupported(&self, property: u32) -> Answer<bool> {
        Ok(self.property(property).is_ok())
    }

    fn GetProperty(&self, property: u32, size: usize, data: Out<u8>) -> Answer<HRESULT> {
        fill(data, size, &self.property(property)?)
    }

    fn GetPropertySize(&self, property: u32, size: Out<usize>) -> Answer<HRESULT> {
        if size.is_null() {
            return Err(Failure::quiet(E_POINTER));
        }
        size.set(self.property(property)?.len());
        Ok(S_OK)
    }

    fn IsQueryStateSupported(&self, state: u32) -> Answer<bool> {
        Ok(state == IS_DRIVER_UPDATE_IN_PROGRESS)
    }

    fn QueryState(&self, state: u32, _: usize, _: In<u8>, size: usize, data: Out<u8>) -> Answer<HRESULT> {
        if self.IsQueryStateSupported(state)? {
            fill(data, size, &[false.into()])
        } else {
            Err(lacking(state, MEMORY_BUDGET))
        }
    }

    fn IsSetStateSupported(&self, _state: u32) -> Answer<bool> {
        Ok(false)
    }

    fn SetState(&self, state: u32, _: usize, _: In<u8>, _: usize, _: In<u8>) -> Answer<HRESULT> {
        Err(lacking(state, MEMORY_BUDGET))
    }

    fn GetFactory(&self, iid: In<GUID>, out: Out<Com>) -> Answer<HRESULT> {
        factory().query(iid, out)
    }
}
