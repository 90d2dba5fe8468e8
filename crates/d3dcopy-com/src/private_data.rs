//! The data and interfaces that callers attach to objects.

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
    fn new(interface: Com) -> Self {
        interface.add_ref();
        Self(interface)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        // SAFETY: `new` has added this reference.
        unsafe { self.0.release() };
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
            held.0.add_ref();
        }
        Ok(S_OK)
    }
}
