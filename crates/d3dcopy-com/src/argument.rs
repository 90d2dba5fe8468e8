//! Reads pointer arguments that must not be null, and fails with the argument's name when one is.

use crate::abi::{In, Out, Pointer};
use crate::failure::{Answer, Failure, require};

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

/// The address and the size of the structure that the caller passed to `CheckFeatureSupport`.
pub struct Query(pub Out<u8>, pub u32);

impl Query {
    fn pointer<T>(&self) -> Answer<*mut T> {
        self.0.required("the data")?;
        require(self.1 as usize == size_of::<T>(), "the size is not that of the feature's structure")?;
        Ok(self.0.raw().cast())
    }

    /// Answers a query whose structure has no input fields. Fields that `fill` leaves alone are zero, which means
    /// unsupported.
    pub fn report<T: Default>(&self, fill: impl FnOnce(&mut T)) -> Answer {
        let mut data = T::default();
        fill(&mut data);
        // SAFETY: the caller's structure has the size of this one.
        unsafe { self.pointer::<T>()?.write(data) };
        Ok(())
    }

    pub fn answer<T>(&self, fill: impl FnOnce(&mut T) -> Answer) -> Answer {
        // SAFETY: the caller's structure is the one of its feature, and has its size.
        fill(unsafe { &mut *self.pointer::<T>()? })
    }
}
