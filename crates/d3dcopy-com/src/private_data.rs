//! The data and interfaces that callers attach to objects.

use std::ffi::c_void;
use std::sync::Mutex;

use crate::abi::*;
use crate::failure::{Answer, Failure};
use crate::mutex::lock;

#[derive(Default)]
pub struct PrivateData(Mutex<Vec<(GUID, Value)>>);

enum Value {
    Bytes(Vec<u8>),
    Interface(Held),
}

/// A counted reference to a COM object, which may come from any library.
struct Held(Com);

impl Held {
    const ADD_REF: usize = 1;
    const RELEASE: usize = 2;

    fn new(interface: Com) -> Self {
        let held = Self(interface);
        held.call(Self::ADD_REF);
        held
    }

    fn call(&self, slot: usize) {
        type Method = unsafe extern "C" fn(*mut c_void) -> u32;
        // SAFETY: the object is alive, and both slots of every COM vtable have this type.
        unsafe { (*(*self.0.raw().cast::<*const Method>()).add(slot))(self.0.raw()) };
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        self.call(Self::RELEASE);
    }
}

impl PrivateData {
    pub fn set_bytes(&self, key: &GUID, bytes: Option<&[u8]>) -> HRESULT {
        self.set(key, bytes.map(|bytes| Value::Bytes(bytes.to_vec())))
    }

    pub fn set_interface(&self, key: &GUID, interface: Com) -> HRESULT {
        // Null does not remove the entry, as it does for bytes. It is stored as a pointer like any other.
        let null = || Value::Bytes(0_usize.to_ne_bytes().to_vec());
        self.set(key, Some(if interface.is_null() { null() } else { Value::Interface(Held::new(interface)) }))
    }

    fn set(&self, key: &GUID, value: Option<Value>) -> HRESULT {
        let mut entries = lock(&self.0);
        let old = entries.iter().position(|entry| entry.0 == *key).map(|index| entries.swap_remove(index));
        let code = if old.is_none() && value.is_none() { S_FALSE } else { S_OK };
        entries.extend(value.map(|value| (*key, value)));
        // The lock is released before the old value, whose `Release` runs the caller's code and may call this object
        // again.
        drop(entries);
        code
    }

    pub fn get(&self, key: &GUID, size: Out<u32>, data: Out<u8>) -> Answer<HRESULT> {
        size.required("the size")?;
        let entries = lock(&self.0);
        let Some((_, value)) = entries.iter().find(|entry| entry.0 == *key) else {
            size.set(0);
            return Err(Failure::quiet(DXGI_ERROR_NOT_FOUND));
        };
        let bytes: &[u8] = match value {
            Value::Bytes(bytes) => bytes,
            Value::Interface(held) => &held.0.raw().expose_provenance().to_ne_bytes(),
        };
        let room = if data.is_null() { None } else { size.optional().copied() };
        size.set(bytes.len() as u32);
        match room {
            None => return Ok(S_OK),
            Some(room) if (room as usize) < bytes.len() => return Err(Failure::quiet(DXGI_ERROR_MORE_DATA)),
            // SAFETY: the size that the caller gave for `data` is at least the length of `bytes`.
            Some(_) => unsafe { data.raw().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) },
        }
        if let Value::Interface(held) = value {
            held.call(Held::ADD_REF);
        }
        Ok(S_OK)
    }
}
