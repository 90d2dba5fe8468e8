//! Pointers from the caller.
//!
//! D3D12 requires each pointer argument to be null or valid during the call. So it is safe to read one, as long as
//! nothing keeps it after the call. Only the length of an array or a string needs an `unsafe` promise.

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

    /// Wraps an address that this library hands to the C caller.
    ///
    /// # Safety
    /// `address` is null, or valid for as long as the result is used.
    pub unsafe fn to(address: *mut T) -> Self {
        Self(address)
    }

    #[inline(always)]
    pub fn optional(&self) -> Option<&T> {
        // SAFETY: D3D12 requires the pointer to be null or valid during the call.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Out<T> {
    /// Writes `value`, unless the pointer is null.
    pub fn set(&self, value: T) {
        // SAFETY: an output pointer that is not null points to at least one element.
        unsafe { self.set_at(0, value) }
    }

    /// Writes `value`, unless the pointer is null.
    ///
    /// # Safety
    /// `index` is less than the length that the caller gave for this array.
    pub unsafe fn set_at(&self, index: u32, value: T) {
        if !self.is_null() {
            // SAFETY: the pointer is not null, and the caller promises that the index is inside the array.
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

    /// The object is not null.
    pub fn add_ref(&self) {
        // SAFETY: the object is alive, and gains a reference.
        unsafe { self.call(1) }
    }

    /// # Safety
    /// The caller gives up a reference to the object.
    pub unsafe fn release(self) {
        // SAFETY: the caller's promise.
        unsafe { self.call(2) }
    }

    /// # Safety
    /// The slot is that of `AddRef` or `Release`, and the object may have that call.
    unsafe fn call(&self, slot: usize) {
        type Method = unsafe extern "C" fn(*mut c_void) -> u32;
        assert!(!self.is_null());
        // SAFETY: both slots of every COM vtable have this type.
        unsafe { (*(*self.0.cast::<*const Method>()).add(slot))(self.0) };
    }
}
