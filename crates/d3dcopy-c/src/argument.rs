//! Reads the caller's pointers.

use crate::failure::{Answer, D3DCOPY_ERROR_UNSUPPORTED, Failure};

/// A structure that starts with its size.
///
/// None has grown yet. One that does must go on taking its first size, with zeros for the new fields.
///
/// # Safety
/// It is `repr(C)`, its first field is that `u32`, and any bits are valid in it.
pub(crate) unsafe trait Growing: Sized {
    const NAME: &str;
}

macro_rules! growing {
    ($($type:ident),*) => {$(
        // SAFETY: each is declared so, with only numbers, pointers and optional functions.
        unsafe impl $crate::argument::Growing for $type {
            const NAME: &str = stringify!($type);
        }
    )*};
}
pub(crate) use growing;

#[cold]
fn null(name: &str) -> Failure {
    Failure::invalid(format_args!("the {name} is null"))
}

/// The size that a structure says it has, which is at least ours.
///
/// # Safety
/// The pointer is null or points to as many bytes as it says.
#[inline(always)]
pub(crate) unsafe fn size_of_given<T: Growing>(pointer: *const T) -> Answer<usize> {
    // SAFETY: the caller vouches for the pointer, and the structure starts with its size.
    match unsafe { pointer.cast::<u32>().as_ref() } {
        Some(&size) if size as usize >= size_of::<T>() => Ok(size as usize),
        Some(&size) => Err(too_small(T::NAME, size, size_of::<T>())),
        None => Err(null(T::NAME)),
    }
}

#[cold]
fn too_small(name: &str, size: u32, least: usize) -> Failure {
    Failure::invalid(format_args!("the size of a {name} is {size}, and must be at least {least}"))
}

/// A structure that is read. One from a later header is taken if it leaves the fields that we lack at zero.
///
/// # Safety
/// As for [`size_of_given`], for all of `'a`.
#[inline(always)]
pub(crate) unsafe fn input<'a, T: Growing>(pointer: *const T) -> Answer<&'a T> {
    // SAFETY: the caller vouches for so many bytes.
    unsafe {
        let extra = size_of_given(pointer)? - size_of::<T>();
        if extra != 0 {
            check_unset(T::NAME, std::slice::from_raw_parts(pointer.add(1).cast(), extra))?;
        }
        Ok(&*pointer)
    }
}

#[cold]
fn check_unset(name: &str, later_fields: &[u8]) -> Answer {
    match later_fields.iter().all(|&byte| byte == 0) {
        true => Ok(()),
        false => Err(Failure::new(D3DCOPY_ERROR_UNSUPPORTED, format_args!("a {name} sets a field of a later release"))),
    }
}

/// A structure that is written. The fields of a later header are left alone.
///
/// # Safety
/// As for [`input`], and nothing else uses it.
pub(crate) unsafe fn output<'a, T: Growing>(pointer: *mut T) -> Answer<&'a mut T> {
    // SAFETY: the caller vouches for so many bytes.
    unsafe { size_of_given(pointer).map(|_| &mut *pointer) }
}

/// # Safety
/// The pointer is null or valid for all of `'a`, and nothing else uses its object.
#[inline(always)]
pub(crate) unsafe fn exclusive<'a, T>(pointer: *mut T, name: &str) -> Answer<&'a mut T> {
    // SAFETY: the caller's promise.
    unsafe { pointer.as_mut() }.ok_or_else(|| null(name))
}

/// # Safety
/// The pointer is null or valid for all of `'a`.
#[inline(always)]
pub(crate) unsafe fn shared<'a, T>(pointer: *const T, name: &str) -> Answer<&'a T> {
    // SAFETY: the caller's promise.
    unsafe { pointer.as_ref() }.ok_or_else(|| null(name))
}

/// # Safety
/// The pointer is null or points to `count` elements for all of `'a`.
#[inline(always)]
pub(crate) unsafe fn array<'a, T>(pointer: *const T, count: u32, name: &str) -> Answer<&'a [T]> {
    match count {
        0 => Ok(&[]),
        _ if pointer.is_null() => Err(null(name)),
        // SAFETY: the caller's promise.
        _ => Ok(unsafe { std::slice::from_raw_parts(pointer, count as usize) }),
    }
}

/// The enum that has this number.
#[inline(always)]
pub(crate) fn known<T>(from_number: impl FnOnce(u32) -> Option<T>, number: u32, what: &str) -> Answer<T> {
    from_number(number).ok_or_else(|| Failure::unknown(what, number))
}
