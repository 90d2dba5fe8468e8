//! A list of adapters, and its orders.

use std::sync::Mutex;

use d3dcopy_vk::ash::vk::PhysicalDeviceType as Kind;

use super::{Adapter, factory};
use crate::abi::*;
use crate::failure::{Answer, Failure, require};
use crate::interface::IDXCoreAdapterList;
use crate::mutex::lock;
use crate::object::{Class, Hold, Object};

/// `DXCoreAdapterPreference`.
const HARDWARE: u32 = 0;
const MINIMUM_POWER: u32 = 1;
const HIGH_PERFORMANCE: u32 = 2;

pub struct AdapterList(Mutex<Vec<Hold<Adapter>>>);

class!(AdapterList: IDXCoreAdapterList);

impl Class for AdapterList {}

impl AdapterList {
    pub fn new(adapters: Vec<Hold<Adapter>>) -> Self {
        Self(Mutex::new(adapters))
    }
}

/// Lower is better. An unknown preference ranks all adapters alike.
fn rank(kind: Kind, preference: u32) -> u32 {
    match (preference, kind) {
        (HARDWARE | MINIMUM_POWER | HIGH_PERFORMANCE, Kind::CPU) => 2,
        (MINIMUM_POWER, _) => (kind != Kind::INTEGRATED_GPU).into(),
        (HIGH_PERFORMANCE, _) => (kind != Kind::DISCRETE_GPU).into(),
        _ => 0,
    }
}

/// Earlier preferences count for more. Adapters that are equal keep their order.
fn sort<T>(adapters: &mut [T], preferences: &[u32], kind_of: impl Fn(&T) -> Kind) {
    preferences.iter().rev().for_each(|&preference| adapters.sort_by_key(|adapter| rank(kind_of(adapter), preference)));
}

impl IDXCoreAdapterList for Object<AdapterList> {
    fn GetAdapter(&self, index: u32, iid: In<GUID>, out: Out<Com>) -> Answer<HRESULT> {
        lock(&self.0).get(index as usize).ok_or_else(|| Failure::quiet(E_INVALIDARG))?.query(iid, out)
    }

    fn GetAdapterCount(&self) -> Answer<u32> {
        Ok(lock(&self.0).len() as u32)
    }

    fn IsStale(&self) -> Answer<bool> {
        Ok(false)
    }

    fn GetFactory(&self, iid: In<GUID>, out: Out<Com>) -> Answer<HRESULT> {
        factory().query(iid, out)
    }

    fn Sort(&self, count: u32, preferences: In<u32>) -> Answer<HRESULT> {
        // SAFETY: DXCore defines `count` as the length of the array.
        let preferences = unsafe { preferences.array(count, "the array of preferences") }?;
        require(!preferences.is_empty(), "no preference is given")?;
        sort(&mut lock(&self.0), preferences, |adapter| adapter.info.device_type);
        Ok(S_OK)
    }

    fn IsAdapterPreferenceSupported(&self, preference: u32) -> Answer<bool> {
        Ok(preference <= HIGH_PERFORMANCE)
    }
}

#[test]
fn each_preference_puts_its_kind_first_and_software_last() {
    let sorted = |preferences: &[u32]| {
        let mut kinds = [Kind::CPU, Kind::INTEGRATED_GPU, Kind::DISCRETE_GPU];
        sort(&mut kinds, preferences, |&kind| kind);
        kinds
    };
    assert_eq!(sorted(&[HARDWARE]), [Kind::INTEGRATED_GPU, Kind::DISCRETE_GPU, Kind::CPU]);
    assert_eq!(sorted(&[HARDWARE, HIGH_PERFORMANCE]), [Kind::DISCRETE_GPU, Kind::INTEGRATED_GPU, Kind::CPU]);
    assert_eq!(sorted(&[MINIMUM_POWER, HIGH_PERFORMANCE]), [Kind::INTEGRATED_GPU, Kind::DISCRETE_GPU, Kind::CPU]);
    assert_eq!(sorted(&[99]), [Kind::CPU, Kind::INTEGRATED_GPU, Kind::DISCRETE_GPU]);
}
