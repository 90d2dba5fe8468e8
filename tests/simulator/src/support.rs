//! Small helpers for Vulkan's calling conventions.

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::{Mutex, MutexGuard};

use ash::prelude::VkResult;
use ash::vk;

/// The loader expects this in the first word of a dispatchable object, and then puts its table there.
pub const LOADER_MAGIC: usize = 0x01cd_c0de;

/// Allocation callbacks, which are ignored.
pub type Callbacks = *const c_void;

/// A panic cannot leave a Vulkan function, so no lock is ever poisoned.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("a panic ends the process")
}

/// # Safety
/// `start` points to `count` values, unless that is 0.
pub unsafe fn slice<'a, T>(start: *const T, count: u32) -> &'a [T] {
    // SAFETY: the caller vouches for the values.
    if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(start, count as usize) } }
}

/// The structure of this type in a chain.
///
/// # Safety
/// `chain` is a valid `pNext`, which may be written if the result is.
pub unsafe fn chained<'a, T: vk::TaggedStructure>(chain: *const c_void) -> Option<&'a mut T> {
    let mut next = chain.cast::<vk::BaseOutStructure<'_>>().cast_mut();
    // SAFETY: each link starts with a type and the next link, and the type tells what the rest is.
    unsafe {
        while !next.is_null() && (*next).s_type != T::STRUCTURE_TYPE {
            next = (*next).p_next;
        }
        next.cast::<T>().as_mut()
    }
}

/// Answers a call that asks for a count, and then for that many values.
///
/// # Safety
/// `out` is null, or has room for `count` values.
pub unsafe fn enumerate<T, V>(values: &[V], count: &mut u32, out: *mut T, write: impl Fn(&mut T, &V)) -> vk::Result {
    *count = if out.is_null() { values.len() as u32 } else { (*count).min(values.len() as u32) };
    if !out.is_null() {
        // SAFETY: the caller vouches for the room.
        (0..*count as usize).for_each(|index| write(unsafe { &mut *out.add(index) }, &values[index]));
    }
    if *count as usize == values.len() { vk::Result::SUCCESS } else { vk::Result::INCOMPLETE }
}

pub fn code(result: VkResult<()>) -> vk::Result {
    result.err().unwrap_or(vk::Result::SUCCESS)
}

/// What the simulator knows of some of lavapipe's objects, by their handles.
pub struct Table<H, T>(Mutex<BTreeMap<H, T>>);

impl<H: Ord, T: Clone> Table<H, T> {
    pub const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    pub fn insert(&self, handle: H, value: T) {
        lock(&self.0).insert(handle, value);
    }

    pub fn get(&self, handle: H) -> T {
        lock(&self.0).get(&handle).expect("the handle is a live one").clone()
    }

    pub fn remove(&self, handle: H) -> Option<T> {
        lock(&self.0).remove(&handle)
    }

    pub fn change(&self, handle: H, change: impl FnOnce(&mut T)) {
        change(lock(&self.0).get_mut(&handle).expect("the handle is a live one"));
    }
}
