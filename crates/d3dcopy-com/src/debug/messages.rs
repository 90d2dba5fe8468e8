//! Where a device's findings and failures go.
//!
//! With the debug layer, each becomes a message in the info queue. Without it, a fault is logged only if it stopped a
//! call or fails `Close`, and each kind of fault is logged once.

use std::collections::{HashSet, VecDeque};
use std::ffi::CString;
use std::sync::{Arc, Mutex, MutexGuard, RwLock};

use d3dcopy_vk::{Call, DeviceSelector, Finding, Outcome, Violation};

use super::filter::{FilterStack, Kind, Selection, selects};
use crate::abi::*;
use crate::failure::{Answer, Failure};
use crate::mutex::lock;
use crate::{environment, platform};

/// What differs between the messages of D3D12 and those of D3D11. Their categories and severities are numbered alike.
pub struct Dialect {
    pub name: &'static str,
    pub id_of: fn(&Finding) -> u32,
    /// The id of a message that the application adds.
    pub application_id: u32,
}

impl Dialect {
    pub const D3D12: Self = Self {
        name: "D3D12",
        id_of: |finding| finding.message_id().map_or(D3D12_MESSAGE_ID_UNKNOWN, |id| id.number),
        application_id: D3D12_MESSAGE_ID_STRING_FROM_APPLICATION,
    };
}

pub struct Messages {
    pub dialect: Dialect,
    is_debug_layer_on: bool,
    logged_findings: Mutex<HashSet<(Call, &'static str)>>,
    logged_failures: Mutex<HashSet<(&'static str, u32, u32)>>,
    store: Mutex<Store>,
    /// A thread holds this for reading while it may call a callback, so that `unregister` can wait for it. It is locked
    /// before `store`.
    deliveries: RwLock<()>,
}

/// What `ID3D12InfoQueue` reads and sets.
#[derive(Default)]
pub(super) struct Store {
    pub messages: VecDeque<(Kind, CString)>,
    pub limit: u64,
    pub allowed: u64,
    pub denied: u64,
    pub discarded: u64,
    pub storage: FilterStack,
    pub retrieval: FilterStack,
    pub breaks: Selection,
    pub is_muted: bool,
    pub callbacks: Vec<Callback>,
    pub last_cookie: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Callback {
    pub function: MessageFunc,
    pub context: usize,
    pub ignores_filters: bool,
    pub cookie: u32,
}

impl Store {
    pub fn keep_to_limit(&mut self) {
        while self.messages.len() as u64 > self.limit {
            self.messages.pop_front();
            self.discarded += 1;
        }
    }

    pub fn retrievable(&self) -> impl Iterator<Item = &(Kind, CString)> {
        self.messages.iter().filter(|message| self.retrieval.top.passes(message.0))
    }
}

/// A call that Microsoft's reference pages forbid, but that Windows performs without complaint, is only a warning.
fn severity(finding: &Finding) -> u32 {
    let is_harmless = finding.message_id().is_none()
        || matches!(
            finding.violation(),
            Violation::Mapped | Violation::PartialDepthStencil | Violation::PartialMultisample
        );
    if is_harmless && finding.outcome() == Outcome::Performed && !finding.fails_close() {
        D3D12_MESSAGE_SEVERITY_WARNING
    } else {
        D3D12_MESSAGE_SEVERITY_ERROR
    }
}

impl Messages {
    pub fn new(dialect: Dialect, is_debug_layer_on: bool) -> Self {
        let store = Mutex::new(Store { limit: 1024, ..Store::default() });
        Self {
            dialect,
            is_debug_layer_on,
            logged_findings: Mutex::default(),
            logged_failures: Mutex::default(),
            store,
            deliveries: RwLock::default(),
        }
    }

    /// Opens a device whose findings come here.
    pub fn open_device(self: &Arc<Self>, selector: DeviceSelector) -> Answer<d3dcopy_vk::Device> {
        let (options, this) = (environment::device_options().select(selector), self.clone());
        let options =
            options.debug_utils(self.is_debug_layer_on).on_finding(move |finding| this.report_finding(finding));
        Ok(d3dcopy_vk::Device::open(&options)?)
    }

    pub fn is_debug_layer_on(&self) -> bool {
        self.is_debug_layer_on
    }

    pub(super) fn store(&self) -> MutexGuard<'_, Store> {
        lock(&self.store)
    }

    /// Removes a callback, and returns whether it existed. No thread is running it afterwards, so the caller may free
    /// its context.
    pub(super) fn unregister(&self, cookie: u32) -> bool {
        let _idle = self.deliveries.write();
        self.store().callbacks.extract_if(.., |callback| callback.cookie == cookie).count() > 0
    }

    pub fn report_finding(&self, finding: &Finding) {
        let is_lost = matches!(finding.outcome(), Outcome::Refused | Outcome::Skipped) || finding.fails_close();
        if self.is_debug_layer_on {
            let id = (self.dialect.id_of)(finding);
            self.add([D3D12_MESSAGE_CATEGORY_RESOURCE_MANIPULATION, severity(finding), id], &finding.to_string());
        } else if is_lost && lock(&self.logged_findings).insert((finding.call(), finding.violation().name())) {
            log::error!(target: "d3dcopy", "{finding} (logged once)");
        }
    }

    pub fn report_failure(&self, method: &'static str, failure: &Failure) {
        let Some(text) = &failure.text else { return };
        if self.is_debug_layer_on {
            let kind = [D3D12_MESSAGE_CATEGORY_MISCELLANEOUS, D3D12_MESSAGE_SEVERITY_ERROR, failure.id];
            self.add(kind, &format!("{method}: {text}"));
        } else if lock(&self.logged_failures).insert((method, failure.code.0, failure.id)) {
            log::error!(target: "d3dcopy", "{method}: {text} (logged once)");
        }
    }

    pub(super) fn add(&self, kind: Kind, text: &str) {
        let [category, severity, id] = kind;
        let terminated = CString::new(text.replace('\0', " ")).unwrap_or_default();
        let delivery = self.deliveries.read();
        let mut store = self.store();
        let passes = store.storage.top.passes(kind);
        if passes {
            store.allowed += 1;
            store.messages.push_back((kind, terminated.clone()));
            store.keep_to_limit();
        } else {
            store.denied += 1;
        }
        let (prints, breaks) = (passes && !store.is_muted, passes && selects(&store.breaks, kind));
        let callbacks = store.callbacks.clone();
        drop(store);

        if prints {
            let names = ["CORRUPTION", "ERROR", "WARNING", "INFO"];
            let name = names.get(severity as usize).unwrap_or(&"MESSAGE");
            platform::print_debug_output(&format!("{} {name}: {text} [#{id}]\n", self.dialect.name));
        }
        for callback in callbacks.iter().filter(|callback| passes || callback.ignores_filters) {
            if let Some(function) = callback.function {
                let context = std::ptr::with_exposed_provenance_mut(callback.context);
                // SAFETY: the caller registered this function with this context, and the text outlives the call.
                unsafe { function(category, severity, id, terminated.as_ptr(), Out::to(context)) };
            }
        }
        drop(delivery);
        if breaks {
            platform::break_into_debugger();
        }
    }
}
