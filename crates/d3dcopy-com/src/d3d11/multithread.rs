//! `ID3D11Multithread`, which a device and its immediate context have.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, ThreadId};

use windows::Win32::Graphics::Direct3D11::{ID3D11Multithread, ID3D11Multithread_Vtbl};

use crate::abi::*;
use crate::mutex::lock;
use crate::object::{Class, HasVtable, Object, Ref};

/// A lock that its holder may take again.
#[derive(Default)]
pub struct Section {
    /// Whether each call of the immediate context enters it.
    is_protected: AtomicBool,
    /// Who has entered it, and how often.
    holder: Mutex<Option<(ThreadId, u32)>>,
    left: Condvar,
}

pub struct Entered<'a>(&'a Section);

impl Section {
    #[inline(always)]
    pub fn enter_if_protected(&self) -> Option<Entered<'_>> {
        self.is_protected.load(Ordering::Relaxed).then(|| {
            self.enter();
            Entered(self)
        })
    }

    fn enter(&self) {
        let this_thread = thread::current().id();
        let is_taken = |holder: &mut Option<(ThreadId, u32)>| holder.is_some_and(|it| it.0 != this_thread);
        let mut holder = self.left.wait_while(lock(&self.holder), is_taken).unwrap_or_else(PoisonError::into_inner);
        holder.get_or_insert((this_thread, 0)).1 += 1;
    }

    /// A thread that has not entered is ignored.
    fn leave(&self) {
        let mut holder = lock(&self.holder);
        if let Some((thread, depth)) = holder.filter(|it| it.0 == thread::current().id()) {
            *holder = (depth > 1).then_some((thread, depth - 1));
            self.left.notify_one();
        }
    }
}

impl Drop for Entered<'_> {
    fn drop(&mut self) {
        self.0.leave();
    }
}

pub struct Multithread(Arc<Section>);

class!(Multithread, "", [vtable!(Multithread: ID3D11Multithread; multithread)]);

impl Class for Multithread {
    const IS_TEAR_OFF: bool = true;

    fn other_interface(this: &Object<Self>, iid: &GUID) -> Option<Com> {
        this.parent_interface(iid)
    }
}

impl Multithread {
    pub fn query(owner: &Object<impl Class>, section: &Arc<Section>, iid: &GUID) -> Option<Com> {
        Self::vtable().serves(iid).then(|| Ref::with_parent(Self(section.clone()), owner).into_com())
    }
}

methods! { multithread(this: Multithread) ID3D11Multithread_Vtbl {
    Enter() => { this.0.enter(); Ok(()) };
    Leave() => { this.0.leave(); Ok(()) };
    SetMultithreadProtected(protects: u32) -> u32 => Ok(this.0.is_protected.swap(protects != 0, Ordering::Relaxed).into());
    GetMultithreadProtected() -> u32 => Ok(this.0.is_protected.load(Ordering::Relaxed).into());
}}
