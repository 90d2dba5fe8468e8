//! COM's rules, written once for every class: identity, reference counts, names, private data and the parent device.
//!
//! This module knows no class. An object sees the device that created it only as a `Parent`.

mod notifier;
mod reference;

use std::ops::Deref;

use notifier::Notifier;
use reference::{Counts, add_ref, release};
pub use reference::{Hold, Ref};

use crate::abi::*;
use crate::failure::{Answer, Failure, guarded};
use crate::interface::{ID3D12DeviceChild, ID3D12Object, IUnknown, Vtable};
use crate::platform::{self, WideChar};
use crate::private_data::PrivateData;

/// Gives a class the vtable of an interface. The vtable's address is what tells our objects from others.
macro_rules! class {
    ($class:ty: $interface:ident) => {
        class!($class, stringify!($interface), [$crate::interface::$interface::<$crate::object::Object<$class>>()]);
    };
    ($class:ty, $name:expr, [$($vtable:expr),+ $(,)?]) => {
        impl $crate::object::HasVtable for $class {
            #[cfg(test)]
            const INTERFACE: &str = $name;

            #[inline(always)]
            fn vtables() -> &'static [$crate::interface::Vtable] {
                static VTABLES: [$crate::interface::Vtable; [$(stringify!($vtable)),+].len()] = [$($vtable),+];
                &VTABLES
            }
        }
    };
}

/// Implemented by `class!`.
pub trait HasVtable {
    #[cfg(test)]
    const INTERFACE: &str;

    /// Most classes have one. Buffers and textures of D3D11, for example, are one class with four.
    fn vtables() -> &'static [Vtable];

    fn vtable() -> &'static Vtable {
        &Self::vtables()[0]
    }
}

/// The behaviour that differs between the kinds of object.
pub trait Class: HasVtable + Sized + 'static {
    /// Whether this is a tear-off: a separate object that serves one more interface of its owner. A query for
    /// `IUnknown` returns the owner.
    const IS_TEAR_OFF: bool = false;

    /// Returns a new reference to an interface that the class's own vtable does not serve.
    fn other_interface(_this: &Object<Self>, _iid: &GUID) -> Option<Com> {
        None
    }

    fn set_name(&self, _name: &str) {}

    /// Which of the class's vtables the object has.
    fn variant(&self) -> usize {
        0
    }

    /// An object that has one more public reference for as long as this one has any, as a D3D11 device has for a child.
    #[inline(always)]
    fn counted_owner(&self) -> Option<Com> {
        None
    }

    /// Is called when one of the object's methods has failed.
    fn failed(this: &Object<Self>, method: &'static str, failure: &Failure) {
        this.report(method, failure);
    }
}

/// A counted reference to the object that created another, whatever its class.
trait Parent {
    fn address(&self) -> *const ();

    /// Returns a new reference to one of the parent's interfaces.
    fn interface(&self, iid: &GUID) -> Option<Com>;

    /// Reports that a method of a child has failed.
    fn child_failed(&self, method: &'static str, failure: &Failure);
}

impl<T: Class> Parent for Ref<T> {
    fn address(&self) -> *const () {
        std::ptr::from_ref::<Object<T>>(self).cast()
    }

    fn interface(&self, iid: &GUID) -> Option<Com> {
        Object::interface(self, iid)
    }

    fn child_failed(&self, method: &'static str, failure: &Failure) {
        T::failed(self, method, failure);
    }
}

/// A COM object of the class `T`. An interface pointer is the address of one of these.
#[repr(C)]
pub struct Object<T> {
    vtable: &'static Vtable,
    counts: Counts,
    body: T,
    notifier: Notifier<T>,
    private_data: PrivateData,
    /// This field comes after `body`, so that the parent is still alive while the body is dropped.
    parent: Option<Box<dyn Parent>>,
}

impl<T> Deref for Object<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.body
    }
}

impl<T: Class> Object<T> {
    /// Returns a new reference to an interface of the object that created this one.
    pub fn parent_interface(&self, iid: &GUID) -> Option<Com> {
        self.parent.as_ref()?.interface(iid)
    }

    fn parent_address(&self) -> Option<*const ()> {
        self.parent.as_ref().map(|parent| parent.address())
    }

    /// Returns the object behind an argument, and fails unless this object created it.
    pub fn child<'a, C: Class>(&self, argument: &'a Com, what: &'static str) -> Answer<&'a Object<C>> {
        argument.created_by(Some(std::ptr::from_ref(self).cast()), what)
    }

    /// Returns the object behind an argument, and fails unless it has the same parent as this object.
    pub fn sibling<'a, C: Class>(&self, argument: &'a Com, what: &'static str) -> Answer<&'a Object<C>> {
        argument.created_by(self.parent_address(), what)
    }

    /// Returns a new reference to one of the object's interfaces.
    pub fn interface(&self, iid: &GUID) -> Option<Com> {
        if self.vtable.serves(iid) || (*iid == IID_IUnknown && !T::IS_TEAR_OFF) {
            Some(self.share().into_com())
        } else if self.notifier.serves(iid) && (self.vtable.serves(&IID_ID3D12Object) || self.counted_owner().is_some())
        {
            Some(Notifier::hand_out(self.share()))
        } else {
            T::other_interface(self, iid)
        }
    }

    /// Hands a new object to the caller of a creation method. If `out` is null, `S_FALSE` says that the object could be
    /// created.
    pub fn deliver(&self, iid: In<GUID>, out: Out<Com>) -> Answer<HRESULT> {
        if out.is_null() { Ok(S_FALSE) } else { self.query(iid, out) }
    }

    /// Hands the caller one of the object's interfaces. `out` must not be null.
    pub fn query(&self, iid: In<GUID>, out: Out<Com>) -> Answer<HRESULT> {
        query(iid, out, |iid| self.interface(iid))
    }

    pub fn report(&self, method: &'static str, failure: &Failure) {
        match &self.parent {
            Some(parent) => parent.child_failed(method, failure),
            None => failure.log(method),
        }
    }

    fn store(&self, key: &GUID, bytes: Option<&[u8]>) -> HRESULT {
        let data = bytes.unwrap_or_default();
        if *key == WKPDID_D3DDebugObjectName {
            self.body.set_name(String::from_utf8_lossy(data).trim_end_matches('\0'));
        } else if *key == WKPDID_D3DDebugObjectNameW {
            self.body.set_name(&platform::decode_wide(data));
        }
        self.private_data.set_bytes(key, bytes)
    }
}

impl Com {
    /// Returns the object, if this library created it and it has this class. The reference count does not change.
    #[inline(always)]
    pub fn object<T: Class>(&self, what: &'static str) -> Answer<&Object<T>> {
        // SAFETY: every COM object starts with the address of its vtable, and only an `Object<T>` has one of `T`'s.
        unsafe {
            if !self.is_null() && T::vtables().as_ptr_range().contains(&*self.raw().cast()) {
                return Ok(&*self.raw().cast());
            }
        }
        Err(if self.is_null() { Failure::null(what) } else { Failure::foreign(what) })
    }

    #[inline(always)]
    pub fn optional<T: Class>(&self, what: &'static str) -> Answer<Option<&Object<T>>> {
        if self.is_null() { Ok(None) } else { self.object(what).map(Some) }
    }

    fn created_by<T: Class>(&self, parent: Option<*const ()>, what: &'static str) -> Answer<&Object<T>> {
        let object = self.object::<T>(what)?;
        if object.parent_address() == parent { Ok(object) } else { Err(Failure::foreign(what)) }
    }
}

/// Answers a request for an interface with the reference that `find` returns.
fn query(iid: In<GUID>, out: Out<Com>, find: impl FnOnce(&GUID) -> Option<Com>) -> Answer<HRESULT> {
    if out.is_null() {
        return Err(Failure::quiet(E_POINTER));
    }
    out.set(find(iid.required("the interface id")?).ok_or_else(|| Failure::quiet(E_NOINTERFACE))?);
    Ok(S_OK)
}

extern "C" fn query_interface<T: Class>(this: &Object<T>, iid: In<GUID>, out: Out<Com>) -> HRESULT {
    guarded(|| this.query(iid, out), |_| out.set(Com::NULL))
}

impl<T: Class> IUnknown for Object<T> {
    const LIFETIME_METHODS: [*const (); 3] = [query_interface::<T> as _, add_ref::<T> as _, release::<T> as _];

    fn failed(&self, method: &'static str, failure: &Failure) {
        T::failed(self, method, failure);
    }
}

impl<T: Class> ID3D12Object for Object<T> {
    fn GetPrivateData(&self, key: In<GUID>, size: Out<u32>, data: Out<u8>) -> Answer<HRESULT> {
        self.private_data.get(key.required("the GUID")?, size, data)
    }

    fn SetPrivateData(&self, key: In<GUID>, size: u32, data: In<u8>) -> Answer<HRESULT> {
        // SAFETY: D3D12 defines `size` as the length of `data`.
        let bytes = if data.is_null() { None } else { Some(unsafe { data.array(size, "the data") }?) };
        Ok(self.store(key.required("the GUID")?, bytes))
    }

    fn SetPrivateDataInterface(&self, key: In<GUID>, interface: Com) -> Answer<HRESULT> {
        Ok(self.private_data.set_interface(key.required("the GUID")?, interface))
    }

    fn SetName(&self, name: In<WideChar>) -> Answer<HRESULT> {
        // SAFETY: a name is a terminated string.
        let bytes: Vec<u8> =
            unsafe { name.terminated("the name") }?.iter().flat_map(|unit| unit.to_ne_bytes()).collect();
        Ok(self.store(&WKPDID_D3DDebugObjectNameW, Some(&bytes)))
    }
}

impl<T: Class> ID3D12DeviceChild for Object<T> {
    fn GetDevice(&self, iid: In<GUID>, out: Out<Com>) -> Answer<HRESULT> {
        query(iid, out, |iid| self.parent_interface(iid))
    }
}
