//! Reads pointer arguments that must not be null, and fails with the argument's name when one is.

use crate::abi::{In, Pointer};
use crate::failure::{Answer, Failure};

impl<T, const WRITABLE: bool> Pointer<T, WRITABLE> {
    #[inline(always)]
    pub fn required(&self, what: &'static str) -> Answer<&T> {
        self.optional().ok_or_else(|| Failure::null(what))
    }

    /// # Safety
    /// `count` is the length that the caller gave for this array.
    #[inline(always)]
    pub unsafe fn array(&self, count: u32, what: &'static str) -> Answer<&[T]> {
        match count {
            0 => Ok(&[]),
            _ if self.is_null() => Err(Failure::null(what)),
            // SAFETY: the pointer is not null, and the caller promises that it has `count` elements.
            _ => Ok(unsafe { std::slice::from_raw_parts(self.raw(), count as usize) }),
        }
    }

    /// An array that may be null, and is then empty.
    ///
    /// # Safety
    /// As for [`Pointer::array`].
    pub unsafe fn optional_array(&self, count: u32) -> &[T] {
        // SAFETY: the caller's promise.
        unsafe { self.array(if self.is_null() { 0 } else { count }, "") }.unwrap_or_default()
    }
}

impl<T: Default + PartialEq> In<T> {
    /// # Safety
    /// The pointer is null, or points to a string with a terminator. The result includes the terminator.
    pub unsafe fn terminated(&self, what: &'static str) -> Answer<&[T]> {
        self.required(what)?;
        let mut length = 0;
        // SAFETY: no element after the terminator is read.
        unsafe {
            while *self.raw().add(length) != T::default() {
                length += 1;
            }
            Ok(std::slice::from_raw_parts(self.raw(), length + 1))
        }
    }
}
