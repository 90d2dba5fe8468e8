//! Pointers from the caller.
//!
//! Only C makes them, and D3D12's contract is that each is null or valid during the call. So reading one is safe here,
//! as long as nothing keeps it, and only the length of an array has to be vouched for.

use std::ffi::c_void;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Pointer<T, const WRITABLE: bool>(*mut T);

pub type In<T> = Pointer<T, false>;
pub type Out<T> = Pointer<T, true>;

impl<T, const WRITABLE: bool> Pointer<T, WRITABLE> {
    pub fn is_null(&self) -> bool {
        self.0.is_null()
    }

    pub fn raw(&self) -> *mut T {
        self.0
    }

    /// A pointer for the caller to follow.
    ///
    /// # Safety
    /// `address` is null, or valid for as long as the result is used.
    pub unsafe fn to(address: *mut T) -> Self {
        Self(address)
    }

    #[inline(always)]
    pub fn optional(&self) -> Option<&T> {
        // SAFETY: it is null or valid, by the caller's contract.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Out<T> {
    /// Does nothing if it is null.
    pub fn set(&self, value: T) {
        // SAFETY: it points to at least one element.
        unsafe { self.set_at(0, value) }
    }

    /// Does nothing if it is null.
    ///
    /// # Safety
    /// `index` is less than the length that the caller gave for this array.
    pub unsafe fn set_at(&self, index: u32, value: T) {
        if !self.is_null() {
            // SAFETY: it is not null, so it has that element.
            unsafe { self.0.add(index as usize).write(value) }
        }
    }
}

/// An interface pointer: one of ours, one of another library's, or null.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Com(*mut c_void);

impl Com {
    pub const NULL: Self = Self(std::ptr::null_mut());

    /// # Safety
    /// `object` is a COM object that lives for as long as the result is used.
    pub unsafe fn to(object: *mut c_void) -> Self {
        Self(object)
    }

    pub fn is_null(&self) -> bool {
        self.0.is_null()
    }

    pub fn raw(&self) -> *mut c_void {
        self.0
    }
}
