//! Queries and fences. Nothing draws, so every query that counts drawing gives 0.

use std::sync::atomic::{AtomicBool, Ordering};

use d3dcopy_d3d11::QueryState;
use windows::Win32::Graphics::Direct3D11::*;

use super::child::Owner;
use crate::abi::*;
use crate::failure::{Answer, Failure, require};
use crate::fence::set_event;

pub struct Query {
    pub inner: d3dcopy_d3d11::Query,
    desc: D3D11_QUERY_DESC1,
    size: u32,
    /// Between `Begin` and `End` on the immediate context, it has no result.
    pub is_open: AtomicBool,
    pub owner: Owner,
}

class!(
    Query,
    "",
    [vtable!(Query: ID3D11DeviceChild, ID3D11Asynchronous, ID3D11Query, ID3D11Query1; query_child, query)]
);
child!(query_child(Query));

impl Query {
    pub fn new(owner: Owner, desc: D3D11_QUERY_DESC1) -> Answer<Self> {
        let size = match desc.Query {
            D3D11_QUERY_EVENT | D3D11_QUERY_OCCLUSION_PREDICATE => size_of::<u32>(),
            D3D11_QUERY_OCCLUSION | D3D11_QUERY_TIMESTAMP => size_of::<u64>(),
            D3D11_QUERY_TIMESTAMP_DISJOINT => size_of::<D3D11_QUERY_DATA_TIMESTAMP_DISJOINT>(),
            D3D11_QUERY_PIPELINE_STATISTICS => size_of::<D3D11_QUERY_DATA_PIPELINE_STATISTICS>(),
            // The statistics of stream output alternate with its predicates.
            D3D11_QUERY(number @ 6..=15) => {
                [size_of::<D3D11_QUERY_DATA_SO_STATISTICS>(), size_of::<u32>()][number as usize % 2]
            }
            D3D11_QUERY(other) => return Err(Failure::unknown("kind of query", other as u32)),
        };
        require(
            desc.MiscFlags <= u32::from(desc.Query == D3D11_QUERY_OCCLUSION_PREDICATE),
            "the query cannot have these flags",
        )?;
        require((0..=D3D11_CONTEXT_TYPE_VIDEO.0).contains(&desc.ContextType.0), "the type of context is not known")?;
        let inner = match desc.Query {
            D3D11_QUERY_TIMESTAMP => owner.device.create_timestamp_query()?,
            _ => owner.device.create_event_query(),
        };
        Ok(Self { inner, desc, size: size as u32, is_open: false.into(), owner })
    }

    pub fn begin(&self) -> Answer {
        require(
            !matches!(self.desc.Query, D3D11_QUERY_EVENT | D3D11_QUERY_TIMESTAMP),
            "this kind of query has no beginning",
        )
    }

    /// `GetData`, where `ask` gives the state.
    pub fn get(&self, data: Out<u8>, size: u32, ask: impl FnOnce() -> Answer<QueryState>) -> Answer<HRESULT> {
        require(size == 0 || (size == self.size && !data.is_null()), "the data is null, or has not the query's size")?;
        let state = if self.is_open.load(Ordering::Relaxed) { QueryState::NotEnded } else { ask()? };
        let (first, code) = match (state, self.desc.Query) {
            (QueryState::NotEnded, _) => {
                return Err(Failure::new(DXGI_ERROR_INVALID_CALL, "the query has not been ended"));
            }
            (QueryState::Pending, D3D11_QUERY_EVENT) => (0, S_FALSE),
            (QueryState::Pending, _) => return Ok(S_FALSE),
            (QueryState::Done(_), D3D11_QUERY_EVENT) => (1, S_OK),
            (QueryState::Done(_), D3D11_QUERY_TIMESTAMP_DISJOINT) => {
                (self.owner.device.d3d12().timestamp_frequency()?, S_OK)
            }
            (QueryState::Done(time), _) => (time, S_OK),
        };
        for (index, byte) in (0..size).zip(u64::to_le_bytes(first).into_iter().chain(std::iter::repeat(0))) {
            // SAFETY: the caller's data has `size` bytes.
            unsafe { data.set_at(index, byte) };
        }
        Ok(code)
    }
}

methods! { query(this: Query)
    ID3D11Asynchronous_Vtbl { GetDataSize() -> u32 => Ok(this.size); }
    ID3D11Query_Vtbl {
        GetDesc(out: Out<D3D11_QUERY_DESC>) => { out.set(D3D11_QUERY_DESC { Query: this.desc.Query, MiscFlags: this.desc.MiscFlags }); Ok(()) };
    }
    ID3D11Query1_Vtbl { GetDesc1(out: Out<D3D11_QUERY_DESC1>) => { out.set(this.desc); Ok(()) }; }
}

pub struct Fence {
    pub inner: d3dcopy_d3d11::Fence,
    pub owner: Owner,
}

class!(Fence, "", [vtable!(Fence: ID3D11DeviceChild, ID3D11Fence; fence_child, fence)]);
child!(fence_child(Fence));

methods! { fence(this: Fence) ID3D11Fence_Vtbl {
    CreateSharedHandle(_attributes: In<u8>, _access: u32, _name: In<u16>, handle: Out<usize>) -> HRESULT => {
        handle.set(0);
        Err(Failure::not_implemented("sharing"))
    };
    GetCompletedValue() -> u64 => Ok(this.inner.completed_value().unwrap_or(u64::MAX));
    SetEventOnCompletion(value: u64, event: usize) -> HRESULT => set_event(&[(&this.inner, value)], 1, event);
}}
