//! The debug layer: its switch, its messages and the queue that holds them.

mod filter;
mod info_queue;
mod messages;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use info_queue::InfoQueue;
pub use messages::{Dialect, Messages};

use crate::abi::*;
use crate::failure::Answer;
use crate::interface::{ID3D12Debug1, ID3D12Debug6};
use crate::object::{Class, HasVtable, Object, Ref};

/// Whether new devices get the debug layer. The process has one switch, and each device factory has its own.
#[derive(Clone)]
pub enum Switch {
    Global,
    Own(Arc<AtomicBool>),
}

impl Switch {
    fn flag(&self) -> &AtomicBool {
        static GLOBAL: AtomicBool = AtomicBool::new(false);
        if let Self::Own(flag) = self { flag } else { &GLOBAL }
    }

    pub fn is_on(&self) -> bool {
        self.flag().load(Ordering::Relaxed)
    }

    pub fn set(&self, is_on: bool) {
        self.flag().store(is_on, Ordering::Relaxed);
    }
}

pub struct Debug(pub Switch);

class!(Debug: ID3D12Debug6);

impl Class for Debug {
    fn other_interface(this: &Object<Self>, iid: &GUID) -> Option<Com> {
        Debug1::vtable().serves(iid).then(|| Ref::new(Debug1(this.share())).into_com())
    }
}

impl ID3D12Debug6 for Object<Debug> {
    fn EnableDebugLayer(&self) -> Answer {
        self.0.set(true);
        Ok(())
    }

    fn DisableDebugLayer(&self) -> Answer {
        self.0.set(false);
        Ok(())
    }
}

/// `ID3D12Debug1` does not extend `ID3D12Debug`, so it needs a vtable of its own.
pub struct Debug1(Ref<Debug>);

class!(Debug1: ID3D12Debug1);

impl Class for Debug1 {
    const IS_TEAR_OFF: bool = true;

    fn other_interface(this: &Object<Self>, iid: &GUID) -> Option<Com> {
        this.0.interface(iid)
    }
}

impl ID3D12Debug1 for Object<Debug1> {
    fn EnableDebugLayer(&self) -> Answer {
        self.0.EnableDebugLayer()
    }
}
