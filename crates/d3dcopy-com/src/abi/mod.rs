//! The C side: the structures and constants of the headers, and the pointers that callers pass.
#![expect(non_upper_case_globals, reason = "the names are those of the headers")]
#![expect(clippy::upper_case_acronyms, reason = "the names are those of the headers")]

#[macro_use]
mod macros;

mod pointer;
#[rustfmt::skip]
mod types;

use std::ffi::c_char;

pub use pointer::{Com, In, Out, Pointer};
pub use types::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct HRESULT(pub u32);

pub type MessageFunc = Option<unsafe extern "C" fn(u32, u32, u32, *const c_char, Out<u8>)>;

pub type DestructionFunc = Option<unsafe extern "C" fn(Out<u8>)>;

pub const fn guid(digits: u128) -> GUID {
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

/// A type that a COM method can return.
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
