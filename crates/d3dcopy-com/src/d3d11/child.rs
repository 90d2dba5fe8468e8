//! What a device shares with its children, and what every child has.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::multithread::Section;
use crate::abi::*;
use crate::debug::Messages;
use crate::failure::{Answer, Failure};
use crate::object::{Class, Object};

pub struct Shared {
    pub device: d3dcopy_d3d11::Device,
    pub messages: Arc<Messages>,
    pub section: Arc<Section>,
    pub has_logged_drawing: AtomicBool,
}

/// A child's way to its device. That is alive whenever the caller can reach the child.
#[derive(Clone)]
pub struct Owner {
    pub object: Com,
    pub shared: Arc<Shared>,
}

impl std::ops::Deref for Owner {
    type Target = Shared;

    #[inline(always)]
    fn deref(&self) -> &Shared {
        &self.shared
    }
}

impl Owner {
    /// Fails unless an argument has this owner too.
    pub fn check_owns(&self, theirs: &Self, what: &str) -> Answer {
        if Arc::ptr_eq(&self.shared, &theirs.shared) { Ok(()) } else { Err(Failure::foreign(what)) }
    }
}

/// Hands the caller a reference, unless the pointer is null.
pub fn hand_out<T: Class>(object: &Object<T>, out: Out<Com>) -> Answer {
    if !out.is_null() {
        out.set(object.share().into_com());
    }
    Ok(())
}

/// Defines `$name`, which sets the three methods for private data.
macro_rules! private_data {
    ($name:ident($class:ty) $table:ident, |$this:ident| $holder:expr) => {
        methods! { $name($this: $class) $table {
            GetPrivateData(key: In<GUID>, size: Out<u32>, data: Out<u8>) -> HRESULT =>
                $crate::interface::ID3D12Object::GetPrivateData($holder, key, size, data);
            SetPrivateData(key: In<GUID>, size: u32, data: In<u8>) -> HRESULT =>
                $crate::interface::ID3D12Object::SetPrivateData($holder, key, size, data);
            SetPrivateDataInterface(key: In<GUID>, interface: Com) -> HRESULT =>
                $crate::interface::ID3D12Object::SetPrivateDataInterface($holder, key, interface);
        }}
    };
}

/// Makes a class with an `owner` a child, with more items of `Class`. `$name` sets the methods of `ID3D11DeviceChild`.
macro_rules! child {
    ($name:ident($class:ty) $($item:item)*) => {
        impl $crate::object::Class for $class {
            #[inline(always)]
            fn counted_owner(&self) -> Option<Com> {
                Some(self.owner.object)
            }

            fn failed(this: &$crate::object::Object<Self>, method: &'static str, failure: &$crate::failure::Failure) {
                this.owner.messages.report_failure(method, failure);
            }

            $($item)*
        }

        const fn $name(vtable: $crate::interface::Vtable) -> $crate::interface::Vtable {
            use windows::Win32::Graphics::Direct3D11::ID3D11DeviceChild_Vtbl;
            private_data!(data($class) ID3D11DeviceChild_Vtbl, |this| this);
            methods! { device(this: $class) ID3D11DeviceChild_Vtbl {
                GetDevice(out: Out<Com>) => out.required("the output").map(|_| {
                    this.owner.object.add_ref();
                    out.set(this.owner.object);
                });
            }}
            device(data(vtable))
        }
    };
}
