//! The debug layer: its switch, its messages and the queue that holds them.

mod filter;
mod info_queue;
mod messages;

use std::sync::atomic::{AtomicBool, Ordering};

pub use info_queue::InfoQueue;
pub use messages::Messages;

use crate::abi::*;
use crate::environment;
use crate::failure::Answer;
use crate::interface::{ID3D12Debug1, ID3D12Debug6};
use crate::object::{Class, HasVtable, Object, Ref};

static ENABLED: AtomicBool = AtomicBool::new(false);

/// Whether a device that is created now has the debug layer.
pub fn is_enabled() -> bool {
    ENABLED.load(Ordering::Relaxed) || environment::wants_debug_layer()
}

pub struct Debug;

class!(Debug: ID3D12Debug6);

impl Class for Debug {
    fn other_interface(this: &Object<Self>, iid: &GUID) -> Option<Com> {
        Debug1::vtable().serves(iid).then(|| Ref::new(Debug1(this.share())).into_com())
    }
}

impl ID3D12Debug6 for Object<Debug> {
    fn EnableDebugLayer(&self) -> Answer {
        ENABLED.store(true, Ordering::Relaxed);
        Ok(())
    }

    fn DisableDebugLayer(&self) -> Answer {
        ENABLED.store(false, Ordering::Relaxed);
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
