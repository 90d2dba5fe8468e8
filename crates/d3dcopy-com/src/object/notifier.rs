//! `ID3DDestructionNotifier`, which a device and each of its children have.
//!
//! It is a second vtable inside the object, so that it has the object's identity and reference count.

use std::marker::PhantomData;
use std::ptr::NonNull;
use std::sync::Mutex;

use super::{Class, Object, Ref, add_ref, query_interface, release};
use crate::abi::*;
use crate::failure::{Answer, Failure};
use crate::interface::{ID3DDestructionNotifier, IUnknown, Vtable};
use crate::mutex::lock;

/// It exists only as the field of an `Object<T>`.
#[repr(C)]
pub(super) struct Notifier<T> {
    vtable: &'static Vtable,
    callbacks: Mutex<Callbacks>,
    owner: PhantomData<T>,
}

#[derive(Default)]
struct Callbacks {
    last_id: u32,
    entries: Vec<(u32, DestructionFunc, Out<u8>)>,
}

impl<T: Class> Notifier<T> {
    const OFFSET: usize = std::mem::offset_of!(Object<T>, notifier);

    pub fn new() -> Self {
        Self { vtable: const { &ID3DDestructionNotifier::<Self>() }, callbacks: Mutex::default(), owner: PhantomData }
    }

    pub fn serves(&self, iid: &GUID) -> bool {
        self.vtable.serves(iid)
    }

    /// Hands a reference to the object to the caller, as this interface.
    pub fn hand_out(owner: Ref<T>) -> Com {
        // SAFETY: the address is that of the field, which lives as long as the reference keeps its object.
        unsafe { Com::to(owner.into_com().raw().byte_add(Self::OFFSET)) }
    }

    /// Runs the callbacks, in the order in which they were registered.
    pub fn notify(&self) {
        let entries = std::mem::take(&mut lock(&self.callbacks).entries);
        for (_, callback, data) in entries {
            // SAFETY: the caller registered this function with this argument, to be called now.
            callback.inspect(|callback| unsafe { callback(data) });
        }
    }

    fn owner(this: NonNull<Self>) -> NonNull<Object<T>> {
        // SAFETY: a notifier lies at this offset in its object. `Ref` has exposed the provenance of the whole.
        NonNull::with_exposed_provenance(unsafe { this.byte_sub(Self::OFFSET) }.addr())
    }

    fn owner_ref(&self) -> &Object<T> {
        // SAFETY: the object lives as long as its field.
        unsafe { Self::owner(self.into()).as_ref() }
    }

    extern "C" fn query_interface(&self, iid: In<GUID>, out: Out<Com>) -> HRESULT {
        query_interface(self.owner_ref(), iid, out)
    }

    extern "C" fn add_ref(&self) -> u32 {
        add_ref(self.owner_ref())
    }

    /// # Safety
    /// The caller gives up a public reference to the object.
    unsafe extern "C" fn release(this: NonNull<Self>) -> u32 {
        // SAFETY: the caller vouches for the reference.
        unsafe { release(Self::owner(this)) }
    }
}

impl<T: Class> IUnknown for Notifier<T> {
    const LIFETIME_METHODS: [*const (); 3] = [Self::query_interface as _, Self::add_ref as _, Self::release as _];

    fn failed(&self, method: &'static str, failure: &Failure) {
        self.owner_ref().failed(method, failure);
    }
}

impl<T: Class> ID3DDestructionNotifier for Notifier<T> {
    fn RegisterDestructionCallback(&self, callback: DestructionFunc, data: Out<u8>, id: Out<u32>) -> Answer<HRESULT> {
        if callback.is_none() {
            return Err(Failure::new(DXGI_ERROR_INVALID_CALL, "the callback is null"));
        }
        let Callbacks { last_id, entries } = &mut *lock(&self.callbacks);
        // A callback whose id nobody has is given none, so that no guess can unregister it.
        *last_id = last_id.wrapping_add(u32::from(!id.is_null()));
        entries.push((if id.is_null() { 0 } else { *last_id }, callback, data));
        id.set(*last_id);
        Ok(S_OK)
    }

    fn UnregisterDestructionCallback(&self, id: u32) -> Answer<HRESULT> {
        let entries = &mut lock(&self.callbacks).entries;
        let position = entries.iter().position(|entry| id != 0 && entry.0 == id);
        entries.remove(position.ok_or_else(|| Failure::quiet(DXGI_ERROR_NOT_FOUND))?);
        Ok(S_OK)
    }
}
