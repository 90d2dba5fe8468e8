//! The references that keep an object alive: the caller's, which COM counts, and the library's own, which it does not.

use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU64, Ordering, fence};

use super::{Class, Notifier, Object, Parent};
use crate::abi::Com;
use crate::failure::guarded;
use crate::private_data::PrivateData;

/// The public count is the low half, and the private count the high half. The object lives while either is above 0.
pub(super) struct Counts(AtomicU64);

const PUBLIC: u64 = 1;
const PRIVATE: u64 = 1 << 32;

/// A reference that adds `UNIT` to the counts.
pub struct Reference<T: Class, const UNIT: u64>(NonNull<Object<T>>);

/// A reference that the caller can see in the results of `AddRef` and `Release`.
pub type Ref<T> = Reference<T, PUBLIC>;
/// A reference that the caller cannot see, such as that of a placed resource to its heap.
pub type Hold<T> = Reference<T, PRIVATE>;

impl<T: Class> Object<T> {
    /// Returns the public count.
    #[inline(always)]
    fn count_up(&self, unit: u64) -> u32 {
        let public = self.counts.0.fetch_add(unit, Ordering::Relaxed).wrapping_add(unit) as u32;
        if let Some(owner) = self.counted_owner().filter(|_| (unit, public) == (PUBLIC, 1)) {
            owner.add_ref();
        }
        public
    }

    fn reference<const UNIT: u64>(&self) -> Reference<T, UNIT> {
        self.count_up(UNIT);
        // The last reference frees the object. A pointer derived from `&self` may not do that, so this one takes the
        // provenance that `Ref::allocate` exposed.
        Reference(NonNull::with_exposed_provenance(NonNull::from(self).addr()))
    }

    pub fn share(&self) -> Ref<T> {
        self.reference()
    }

    pub fn hold(&self) -> Hold<T> {
        self.reference()
    }
}

impl<T: Class> Ref<T> {
    /// Creates an object that has no parent.
    pub fn new(body: T) -> Self {
        Self::allocate(body, None)
    }

    /// Creates an object that keeps `parent` alive, and reports its failures there.
    pub fn with_parent(body: T, parent: &Object<impl Class>) -> Self {
        Self::allocate(body, Some(Box::new(parent.share())))
    }

    fn allocate(body: T, parent: Option<Box<dyn Parent>>) -> Self {
        let (counts, notifier, private_data) =
            (Counts(AtomicU64::new(PUBLIC)), Notifier::new(), PrivateData::default());
        body.counted_owner().inspect(|owner| owner.add_ref());
        let object = Object { vtable: &T::vtables()[body.variant()], counts, body, notifier, private_data, parent };
        let pointer = NonNull::from(Box::leak(Box::new(object)));
        pointer.expose_provenance();
        Self(pointer)
    }

    /// Hands the reference to the caller.
    pub fn into_com(self) -> Com {
        // SAFETY: the reference that is not dropped keeps the object alive.
        unsafe { Com::to(std::mem::ManuallyDrop::new(self).0.as_ptr().cast()) }
    }
}

impl<T: Class, const UNIT: u64> Deref for Reference<T, UNIT> {
    type Target = Object<T>;

    fn deref(&self) -> &Object<T> {
        // SAFETY: this reference keeps it alive.
        unsafe { self.0.as_ref() }
    }
}

impl<T: Class, const UNIT: u64> Drop for Reference<T, UNIT> {
    fn drop(&mut self) {
        // SAFETY: this reference is given up, and not used again.
        unsafe { give_up(self.0, UNIT) };
    }
}

pub(super) extern "C" fn add_ref<T: Class>(this: &Object<T>) -> u32 {
    this.count_up(PUBLIC)
}

/// # Safety
/// The caller gives up a public reference to `this`.
pub(super) unsafe extern "C" fn release<T: Class>(this: NonNull<Object<T>>) -> u32 {
    // SAFETY: the caller vouches for the reference.
    unsafe { give_up(this, PUBLIC) }
}

/// Returns the public count that is left.
///
/// # Safety
/// The caller gives up a reference to `this` that added `unit` to its counts.
unsafe fn give_up<T: Class>(this: NonNull<Object<T>>, unit: u64) -> u32 {
    // SAFETY: the reference keeps the object alive up to here.
    let owner = unsafe { this.as_ref() }.counted_owner();
    // SAFETY: as above.
    let left = unsafe { &(*this.as_ptr()).counts.0 }.fetch_sub(unit, Ordering::Release).wrapping_sub(unit);
    if left == 0 {
        fence(Ordering::Acquire);
        // SAFETY: `Ref::allocate` boxed it, and that was the last reference.
        let object = unsafe { Box::from_raw(this.as_ptr()) };
        let destroy = || {
            object.notifier.notify();
            drop(object);
            Ok(())
        };
        guarded::<()>(destroy, |failure| failure.log("Release"));
    }
    if let Some(owner) = owner.filter(|_| (unit, left as u32) == (PUBLIC, 0)) {
        // SAFETY: the owner has had this reference since the object's public count left 0.
        unsafe { owner.release() };
    }
    left as u32
}
