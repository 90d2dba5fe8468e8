//! The C side: types and interfaces as the headers have them, and the pointers that callers pass.
//!
//! Each interface is a trait whose methods return an [`Answer`](crate::failure::Answer), and a function of the same name
//! that builds its vtable. A method that a class leaves out goes to [`crate::unimplemented`].
#![expect(non_upper_case_globals, reason = "the names are those of the headers")]
#![expect(clippy::upper_case_acronyms, clippy::too_many_arguments, reason = "as are the signatures")]

#[macro_use]
mod macros;

#[rustfmt::skip]
mod interfaces;
#[cfg(test)]
mod matches_headers;
mod pointer;
#[rustfmt::skip]
mod types;

use std::ffi::{c_char, c_void};

pub use interfaces::*;
pub use pointer::{Com, In, Out};
pub use types::*;

use crate::failure::Failure;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct HRESULT(pub u32);

pub type MessageFunc = Option<unsafe extern "C" fn(u32, u32, u32, *const c_char, Out<u8>)>;

const fn guid(digits: u128) -> GUID {
    GUID {
        Data1: (digits >> 96) as u32,
        Data2: (digits >> 80) as u16,
        Data3: (digits >> 64) as u16,
        Data4: (digits as u64).to_be_bytes(),
    }
}

impl PartialEq for GUID {
    fn eq(&self, other: &Self) -> bool {
        (self.Data1, self.Data2, self.Data3, self.Data4) == (other.Data1, other.Data2, other.Data3, other.Data4)
    }
}

/// What a method returns.
pub trait Returned {
    /// The value of a call that did nothing: `code` for an `HRESULT`, and otherwise zero.
    fn without_effect(code: HRESULT) -> Self;
}

impl Returned for HRESULT {
    fn without_effect(code: HRESULT) -> Self {
        code
    }
}

impl<T: Default> Returned for T {
    fn without_effect(_: HRESULT) -> Self {
        T::default()
    }
}

/// The root of every interface.
pub trait IUnknown {
    /// `QueryInterface`, `AddRef` and `Release`.
    const LIFETIME_METHODS: [*const (); 3];

    /// Hears that one of its methods failed.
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

/// What an object starts with a pointer to. C sees only the slots.
#[repr(C)]
pub struct Vtable {
    slots: [*const (); Self::CAPACITY],
    slot_count: usize,
    /// The interfaces that each trait above `IUnknown` stands for.
    iids: [&'static [GUID]; 3],
    depth: usize,
    #[cfg(test)]
    names: [&'static str; Self::CAPACITY],
}

// SAFETY: the pointers are those of functions, and nothing changes them.
unsafe impl Sync for Vtable {}

impl Vtable {
    const CAPACITY: usize = 96;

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

    /// Whether it serves this interface, other than `IUnknown`.
    pub fn serves(&self, iid: &GUID) -> bool {
        self.iids.iter().any(|iids| iids.contains(iid))
    }
}
