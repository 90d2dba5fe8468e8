//! The COM interfaces of the headers, and their vtables.
//!
//! Each interface is a trait whose methods return an [`Answer`](crate::failure::Answer), and a function of the same name
//! that builds its vtable. A method that a class leaves out goes to [`crate::unimplemented`].
#![expect(clippy::too_many_arguments, reason = "the signatures are those of the headers")]

#[macro_use]
mod macros;

#[rustfmt::skip]
mod dxcore;
#[rustfmt::skip]
mod generated;

use std::ffi::c_void;

pub use dxcore::*;
pub use generated::*;

use crate::abi::*;
use crate::failure::Failure;
use crate::platform::WideChar;

/// The root of every interface.
pub trait IUnknown {
    /// `QueryInterface`, `AddRef` and `Release`.
    const LIFETIME_METHODS: [*const (); 3];

    /// Is called when one of the object's methods has failed.
    fn failed(&self, method: &'static str, failure: &Failure);
}

const fn IUnknown<T: IUnknown>() -> Vtable {
    let empty = Vtable {
        slots: [std::ptr::null(); Vtable::CAPACITY],
        slot_count: 0,
        iids: [&[]; 3],
        depth: 0,
        #[cfg(test)]
        names: [""; Vtable::CAPACITY],
    };
    let [query, add_ref, release] = T::LIFETIME_METHODS;
    empty.with_methods(&[("QueryInterface", query), ("AddRef", add_ref), ("Release", release)])
}

/// The table of methods that an object's first field points to. C sees only `slots`.
#[repr(C)]
pub struct Vtable {
    slots: [*const (); Self::CAPACITY],
    slot_count: usize,
    /// The ids of the interfaces that it serves, with one list for each trait in the chain above `IUnknown`.
    iids: [&'static [GUID]; 3],
    depth: usize,
    #[cfg(test)]
    names: [&'static str; Self::CAPACITY],
}

// SAFETY: the pointers are those of functions, and nothing changes them.
unsafe impl Sync for Vtable {}

impl Vtable {
    const CAPACITY: usize = 152;

    const fn with_methods(mut self, mut methods: &[(&'static str, *const ())]) -> Self {
        while let [method, rest @ ..] = methods {
            self.slots[self.slot_count] = method.1;
            #[cfg(test)]
            {
                self.names[self.slot_count] = method.0;
            }
            self.slot_count += 1;
            methods = rest;
        }
        self
    }

    const fn with_iids(mut self, iids: &'static [GUID]) -> Self {
        self.iids[self.depth] = iids;
        self.depth += 1;
        self
    }

    /// A vtable of so many bytes, whose methods do nothing and return 0 until they are set.
    #[cfg(windows)]
    pub const fn blank<T: IUnknown>(bytes: usize, iids: &'static [GUID]) -> Self {
        // The caller pops the arguments, so one function serves any signature.
        extern "C" fn ignore() -> usize {
            0
        }
        let mut vtable = IUnknown::<T>().with_iids(iids);
        while vtable.slot_count < bytes / size_of::<*const ()>() {
            vtable = vtable.with_methods(&[("", ignore as *const ())]);
        }
        vtable
    }

    /// The same with another method at an offset in bytes.
    #[cfg(windows)]
    pub const fn with_method_at(mut self, offset: usize, method: *const ()) -> Self {
        assert!(offset / size_of::<*const ()>() < self.slot_count);
        self.slots[offset / size_of::<*const ()>()] = method;
        self
    }

    /// The same methods, for other interfaces that have them in the same order.
    #[cfg(windows)]
    pub const fn serving(mut self, iids: &'static [GUID]) -> Self {
        self.iids = [iids, &[], &[]];
        self
    }

    /// The name of the method in each slot.
    #[cfg(test)]
    pub fn method_names(&self) -> &[&'static str] {
        &self.names[..self.slot_count]
    }

    /// Whether this vtable serves the interface `iid`. `IUnknown` is not counted.
    pub fn serves(&self, iid: &GUID) -> bool {
        self.iids.iter().any(|iids| iids.contains(iid))
    }
}
