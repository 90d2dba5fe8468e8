//! `ID3D12InfoQueue`: one more interface of a device that has the debug layer.

use std::sync::Arc;

use super::filter::{Filter, room_after};
use super::messages::Callback;
use super::{Dialect, Messages};
use crate::abi::*;
use crate::failure::{Answer, Failure, require};
use crate::interface::ID3D12InfoQueue1;
use crate::object::{Class, Object};

pub struct InfoQueue(pub Arc<Messages>);

#[cfg(unix)]
class!(InfoQueue: ID3D12InfoQueue1);
// `ID3D11InfoQueue` has the methods and the structures of `ID3D12InfoQueue`.
#[cfg(windows)]
class!(
    InfoQueue,
    "",
    [
        ID3D12InfoQueue1::<Object<InfoQueue>>(),
        ID3D12InfoQueue1::<Object<InfoQueue>>().serving(&[guid(0x6543dbb61b4842f5ab82e97ec74326f6)])
    ]
);

impl Class for InfoQueue {
    const IS_TEAR_OFF: bool = true;

    fn variant(&self) -> usize {
        usize::from(self.0.dialect.name != Dialect::D3D12.name)
    }

    fn other_interface(this: &Object<Self>, iid: &GUID) -> Option<Com> {
        this.parent_interface(iid)
    }

    /// A failure is only logged, because reading the queue must not add messages to it.
    fn failed(_: &Object<Self>, method: &'static str, failure: &Failure) {
        log::debug!("{method}: {:?}", failure.text);
    }
}

type RawFilter = Out<D3D12_INFO_QUEUE_FILTER>;

/// The eight methods that each of the two stacks has.
macro_rules! filter_methods {
    ($stack:ident: $add:ident $get:ident $clear:ident $push_empty:ident $push_copy:ident $push:ident $pop:ident $size:ident) => {
        fn $add(&self, filter: RawFilter) -> Answer<HRESULT> {
            self.0.store().$stack.add(filter)
        }

        fn $get(&self, filter: RawFilter, length: Out<usize>) -> Answer<HRESULT> {
            self.0.store().$stack.top.write(filter, length)
        }

        fn $clear(&self) -> Answer {
            self.0.store().$stack.clear()
        }

        fn $push_empty(&self) -> Answer<HRESULT> {
            self.0.store().$stack.push(Filter::default())
        }

        fn $push_copy(&self) -> Answer<HRESULT> {
            self.0.store().$stack.push_copy()
        }

        fn $push(&self, filter: RawFilter) -> Answer<HRESULT> {
            self.0.store().$stack.push(Filter::default().with(filter)?)
        }

        fn $pop(&self) -> Answer {
            self.0.store().$stack.pop()
        }

        fn $size(&self) -> Answer<u32> {
            self.0.store().$stack.size()
        }
    };
}

/// Defines `SetBreakOn*` and `GetBreakOn*` for categories, severities and ids.
macro_rules! break_methods {
    ($($part:literal: $set:ident $get:ident),*) => {$(
        fn $set(&self, value: u32, enable: u32) -> Answer<HRESULT> {
            let values = &mut self.0.store().breaks[$part];
            values.retain(|&other| other != value);
            values.extend((enable != 0).then_some(value));
            Ok(S_OK)
        }

        fn $get(&self, value: u32) -> Answer<u32> {
            Ok(self.0.store().breaks[$part].contains(&value).into())
        }
    )*};
}

impl ID3D12InfoQueue1 for Object<InfoQueue> {
    filter_methods!(storage: AddStorageFilterEntries GetStorageFilter ClearStorageFilter PushEmptyStorageFilter
        PushCopyOfStorageFilter PushStorageFilter PopStorageFilter GetStorageFilterStackSize);
    filter_methods!(retrieval: AddRetrievalFilterEntries GetRetrievalFilter ClearRetrievalFilter PushEmptyRetrievalFilter
        PushCopyOfRetrievalFilter PushRetrievalFilter PopRetrievalFilter GetRetrievalFilterStackSize);
    break_methods!(0: SetBreakOnCategory GetBreakOnCategory, 1: SetBreakOnSeverity GetBreakOnSeverity,
        2: SetBreakOnID GetBreakOnID);

    fn SetMessageCountLimit(&self, limit: u64) -> Answer<HRESULT> {
        let mut store = self.0.store();
        store.limit = limit;
        store.keep_to_limit();
        Ok(S_OK)
    }

    fn GetMessageCountLimit(&self) -> Answer<u64> {
        Ok(self.0.store().limit)
    }

    fn ClearStoredMessages(&self) -> Answer {
        self.0.store().messages.clear();
        Ok(())
    }

    fn GetMessage(&self, index: u64, out: Out<D3D12_MESSAGE>, length: Out<usize>) -> Answer<HRESULT> {
        let store = self.0.store();
        let found =
            store.retrievable().nth(index as usize).ok_or_else(|| Failure::invalid("there is no such message"))?;
        let ([Category, Severity, ID], text) = (found.0, found.1.as_bytes_with_nul());
        let Some(tail) = room_after(out, length, text.len())? else { return Ok(S_FALSE) };
        // SAFETY: there is room for the text after the structure, in memory that the caller keeps.
        let pDescription = unsafe {
            tail.copy_from_nonoverlapping(text.as_ptr(), text.len());
            In::to(tail)
        };
        out.set(D3D12_MESSAGE { Category, Severity, ID, pDescription, DescriptionByteLength: text.len() });
        Ok(S_OK)
    }

    fn GetNumMessagesAllowedByStorageFilter(&self) -> Answer<u64> {
        Ok(self.0.store().allowed)
    }

    fn GetNumMessagesDeniedByStorageFilter(&self) -> Answer<u64> {
        Ok(self.0.store().denied)
    }

    fn GetNumStoredMessages(&self) -> Answer<u64> {
        Ok(self.0.store().messages.len() as u64)
    }

    fn GetNumStoredMessagesAllowedByRetrievalFilter(&self) -> Answer<u64> {
        Ok(self.0.store().retrievable().count() as u64)
    }

    fn GetNumMessagesDiscardedByMessageCountLimit(&self) -> Answer<u64> {
        Ok(self.0.store().discarded)
    }

    fn AddMessage(&self, category: u32, severity: u32, id: u32, text: In<u8>) -> Answer<HRESULT> {
        // SAFETY: a description is a terminated string.
        let text = String::from_utf8_lossy(unsafe { text.terminated("the description") }?);
        self.0.add([category, severity, id], text.trim_end_matches('\0'));
        Ok(S_OK)
    }

    fn AddApplicationMessage(&self, severity: u32, text: In<u8>) -> Answer<HRESULT> {
        self.AddMessage(D3D12_MESSAGE_CATEGORY_APPLICATION_DEFINED, severity, self.0.dialect.application_id, text)
    }

    fn SetMuteDebugOutput(&self, mute: u32) -> Answer {
        self.0.store().is_muted = mute != 0;
        Ok(())
    }

    fn GetMuteDebugOutput(&self) -> Answer<u32> {
        Ok(self.0.store().is_muted.into())
    }

    fn RegisterMessageCallback(
        &self,
        function: MessageFunc,
        flags: u32,
        context: Out<u8>,
        cookie: Out<u32>,
    ) -> Answer<HRESULT> {
        require(function.is_some() && !cookie.is_null(), "the callback or the cookie is null")?;
        require(flags & !D3D12_MESSAGE_CALLBACK_IGNORE_FILTERS == 0, "the callback flags are not known")?;
        let mut store = self.0.store();
        store.last_cookie = store.last_cookie.wrapping_add(1);
        let context = context.raw().expose_provenance();
        let callback = Callback { function, context, ignores_filters: flags != 0, cookie: store.last_cookie };
        store.callbacks.push(callback);
        cookie.set(callback.cookie);
        Ok(S_OK)
    }

    fn UnregisterMessageCallback(&self, cookie: u32) -> Answer<HRESULT> {
        require(self.0.unregister(cookie), "no callback has this cookie").map(|()| S_OK)
    }
}
