//! DXCore: how programs on Linux list adapters and pick one. The adapters are the Vulkan devices.

mod adapter;
mod list;

use std::sync::{LazyLock, Mutex};

use adapter::Adapter;
pub use adapter::luid_of;
use list::AdapterList;

use crate::abi::*;
use crate::environment;
use crate::failure::{Answer, Failure, require};
use crate::interface::IDXCoreAdapterFactory;
use crate::mutex::lock;
use crate::object::{Class, Hold, Object, Ref};

/// Callers may compare pointers to the factory and to adapters, so each is made once, and never destroyed.
pub struct Factory {
    adapters: Mutex<Vec<Hold<Adapter>>>,
}

class!(Factory: IDXCoreAdapterFactory);

impl Class for Factory {}

pub fn factory() -> &'static Object<Factory> {
    struct Singleton(Hold<Factory>);
    // SAFETY: reference counts are atomic, the factory's list has a lock, and an adapter never changes.
    unsafe impl Send for Singleton {}
    // SAFETY: as above.
    unsafe impl Sync for Singleton {}

    static FACTORY: LazyLock<Singleton> =
        LazyLock::new(|| Singleton(Ref::new(Factory { adapters: Mutex::default() }).hold()));
    &FACTORY.0
}

/// What opens the device behind an adapter of ours. Any other pointer is only compared, never read.
pub fn selector_of(adapter: Com) -> Option<Answer<d3dcopy_vk::DeviceSelector>> {
    let is_it = |known: &&Hold<Adapter>| std::ptr::addr_eq::<Object<Adapter>, _>(&***known, adapter.raw());
    lock(&factory().adapters).iter().find(is_it).map(|known| known.selector())
}

impl Factory {
    /// The devices that can be opened now. The one that `D3D12CreateDevice` opens by default comes first, since most
    /// programs take the first.
    fn present_adapters(&self) -> Vec<Hold<Adapter>> {
        let mut infos = d3dcopy_vk::adapters().inspect_err(|error| log::error!("{error}")).unwrap_or_default();
        if let Some(default) = environment::selector().choose(&infos) {
            infos[..=default].rotate_right(1);
        }
        let mut known = lock(&self.adapters);
        let object_of = |info| match known.iter().find(|adapter| adapter.info == info) {
            Some(adapter) => adapter.hold(),
            None => {
                let adapter = Ref::new(Adapter { info });
                known.push(adapter.hold());
                adapter.hold()
            }
        };
        infos.into_iter().filter(d3dcopy_vk::AdapterInfo::is_usable).map(object_of).collect()
    }
}

impl IDXCoreAdapterFactory for Object<Factory> {
    fn CreateAdapterList(&self, count: u32, attributes: In<GUID>, iid: In<GUID>, out: Out<Com>) -> Answer<HRESULT> {
        // SAFETY: DXCore defines `count` as the length of the array.
        let attributes = unsafe { attributes.array(count, "the array of attributes") }?;
        require(!attributes.is_empty(), "no attribute is asked for")?;
        let adapters = if attributes.iter().all(adapter::has_attribute) { self.present_adapters() } else { Vec::new() };
        Ref::new(AdapterList::new(adapters)).query(iid, out)
    }

    fn GetAdapterByLuid(&self, luid: In<LUID>, iid: In<GUID>, out: Out<Com>) -> Answer<HRESULT> {
        let halves = |luid: &LUID| (luid.LowPart, luid.HighPart);
        let (wanted, adapters) = (halves(luid.required("the LUID")?), self.present_adapters());
        let adapter = adapters.iter().find(|adapter| halves(&luid_of(&adapter.info)) == wanted);
        adapter.ok_or_else(|| Failure::invalid("no adapter has this LUID"))?.query(iid, out)
    }

    /// Vulkan does not tell when devices come and go.
    fn IsNotificationTypeSupported(&self, _kind: u32) -> Answer<bool> {
        Ok(false)
    }

    fn RegisterEventNotification(&self, _: Com, _: u32, _: usize, _: usize, cookie: Out<u32>) -> Answer<HRESULT> {
        cookie.set(0);
        Err(Failure::quiet(DXGI_ERROR_INVALID_CALL))
    }

    fn UnregisterEventNotification(&self, _cookie: u32) -> Answer<HRESULT> {
        Err(Failure::invalid("nothing is registered under this cookie"))
    }
}
