//! Command lists, and whether each is open, closed, or unusable after a failed `Close`. Their calls are in `methods`.

mod barriers;
mod methods;
mod queries;
mod words;

use std::cell::UnsafeCell;
use std::sync::Arc;

use d3dcopy_vk::{CommandList, Error, ListType, Violation};

use crate::abi::*;
use crate::allocator::{Allocator, Lease};
use crate::convert;
use crate::failure::{Answer, Failure, require};
use crate::object::{Class, Object};
use crate::shared::Shared;

pub struct List {
    /// D3D12 lets one thread at a time use a list, so there is no lock.
    state: UnsafeCell<State>,
    list_type: u32,
    shared: Arc<Shared>,
}

struct State {
    /// A bundle can hold none of our calls, so its list is always closed.
    commands: CommandList,
    open_queries: Vec<queries::OpenQuery>,
    is_open: bool,
    /// The error that `Close` will return, or has returned. Once it has, the list can never be used again.
    error: Option<HRESULT>,
    lease: Option<Lease>,
}

class!(List: ID3D12GraphicsCommandList7);

impl Class for List {
    fn failed(this: &Object<Self>, method: &'static str, failure: &Failure) {
        if this.is_bundle()
            && failure.id == D3D12_MESSAGE_ID_COMMAND_LIST_CLOSED
            && this.with_state(|state| state.is_open)
        {
            let failure = Failure::new(E_FAIL, "a bundle cannot record this call");
            return Self::failed(
                this,
                method,
                &failure.with_id(D3D12_MESSAGE_ID_INVALID_BUNDLE_API).closing_with(E_FAIL),
            );
        }
        // Only failures of recording calls have a `close_code`. Other methods, such as `GetPrivateData`, may fail on
        // one thread while another records, so they must not access the state.
        if let Some(code) = failure.close_code {
            this.with_state(|state| {
                if state.is_open {
                    state.error.get_or_insert(code);
                }
            });
        }
        this.report(method, failure);
    }
}

impl List {
    /// Creates a list that is open on `allocator`, or closed if there is none. A bad node mask or type is reported before
    /// a bad allocator.
    pub fn new(
        shared: &Arc<Shared>,
        node_mask: u32,
        list_type: u32,
        allocator: Option<Answer<&Object<Allocator>>>,
    ) -> Answer<Self> {
        convert::one_node(node_mask)?;
        let is_bundle = list_type == D3D12_COMMAND_LIST_TYPE_BUNDLE;
        let kind = if is_bundle { ListType::Direct } else { convert::list_type(list_type)? };
        let mut commands = shared.device.create_command_list(kind);
        let lease = allocator.map(|allocator| allocator?.lease(list_type)).transpose()?;
        if lease.is_none() || is_bundle {
            commands.close()?;
        }
        let state =
            UnsafeCell::new(State { commands, open_queries: Vec::new(), is_open: lease.is_some(), error: None, lease });
        Ok(Self { state, list_type, shared: shared.clone() })
    }

    fn is_bundle(&self) -> bool {
        self.list_type == D3D12_COMMAND_LIST_TYPE_BUNDLE
    }

    /// The state of a list that another object's method was given.
    fn state(&self) -> &State {
        // SAFETY: D3D12 forbids changing a list while it is being executed, by a queue or by another list.
        unsafe { &*self.state.get() }
    }

    /// Checks that `ExecuteBundle` can take it.
    fn check_bundle(&self) -> Answer {
        let with_id = |id| move |failure: Failure| failure.with_id(id);
        require(self.is_bundle(), "the list is not a bundle").map_err(with_id(D3D12_MESSAGE_ID_EXECUTE_BUNDLE_TYPE))?;
        let is_closed = !self.state().is_open && self.state().error.is_none();
        require(is_closed, "the bundle has not been closed")
            .map_err(with_id(D3D12_MESSAGE_ID_EXECUTE_BUNDLE_OPEN_BUNDLE))
    }

    #[inline(always)]
    fn with_state<R>(&self, body: impl FnOnce(&mut State) -> R) -> R {
        // SAFETY: one thread at a time is in a list's methods, no body calls this again, and D3D12 forbids a message
        // callback to call it.
        body(unsafe { &mut *self.state.get() })
    }

    #[inline(always)]
    fn record(&self, call: impl FnOnce(&mut CommandList) -> Result<(), Error>) -> Answer {
        Ok(self.with_state(
            #[inline(always)]
            |state| call(&mut state.commands),
        )?)
    }
}

impl Object<List> {
    /// Returns the list's commands for a queue to execute. A list that Windows could not run removes the device, as it
    /// does on Windows.
    pub fn executable(&self) -> Answer<&CommandList> {
        let state = self.state();
        let (id, fault) = if self.is_bundle() {
            let failure = Failure::invalid("no queue runs bundles");
            return Err(failure.with_id(D3D12_MESSAGE_ID_EXECUTECOMMANDLISTS_BUNDLENOTSUPPORTED));
        } else if state.is_open {
            (D3D12_MESSAGE_ID_EXECUTECOMMANDLISTS_OPENCOMMANDLIST, "a list is not closed")
        } else if state.error.is_some() {
            (D3D12_MESSAGE_ID_EXECUTECOMMANDLISTS_FAILEDCOMMANDLIST, "a list failed to close")
        } else if state.lease.as_ref().is_some_and(Lease::has_lapsed) {
            (D3D12_MESSAGE_ID_COMMAND_ALLOCATOR_RESET, "a list's allocator has been reset since it was recorded")
        } else {
            return Ok(&state.commands);
        };
        self.shared.remove_device(DXGI_ERROR_INVALID_CALL);
        Err(Failure::invalid(format_args!("{fault}, so the device is removed")).with_id(id))
    }
}

impl State {
    fn close(&mut self, is_bundle: bool) -> Answer {
        if !std::mem::take(&mut self.is_open) {
            return Err(Error::ListClosed.into());
        }
        self.lease.iter_mut().for_each(Lease::close);
        let mut closed = if is_bundle { Ok(()) } else { self.commands.close().map_err(Failure::from) };
        if !self.open_queries.is_empty() {
            let failure = Failure::new(E_FAIL, "a query has begun and not ended");
            closed = Err(failure.with_id(D3D12_MESSAGE_ID_CLOSE_COMMAND_LIST_OPEN_QUERY));
        }
        let result = match (self.error, self.commands.fatal_finding()) {
            (Some(code), _) => Err(Failure::quiet(code)),
            (None, Some(finding)) if matches!(finding.violation(), Violation::CallNotAllowed { .. }) => {
                Err(Failure::quiet(E_FAIL))
            }
            (None, Some(_)) => Err(Failure::quiet(E_INVALIDARG)),
            (None, None) => closed,
        };
        result.inspect_err(|failure| self.error = Some(failure.code))
    }

    fn reset(&mut self, lease: impl FnOnce() -> Answer<Lease>, is_bundle: bool) -> Answer {
        if self.is_open {
            return Err(Failure::new(E_FAIL, Error::ListOpen).with_id(D3D12_MESSAGE_ID_COMMAND_LIST_OPEN));
        }
        if let Some(code) = self.error {
            return Err(Failure::new(code, "the list failed to close, so it cannot be used again"));
        }
        self.lease = Some(lease()?);
        if !is_bundle {
            self.commands.reset();
        }
        self.is_open = true;
        Ok(())
    }
}
