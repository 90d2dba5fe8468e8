//! `libd3dcopy_com.so`: Direct3D 12's copy interfaces, with the ABI of Microsoft's DirectX-Headers on Linux.
//!
//! It exports `D3D12CreateDevice` and `D3D12GetDebugInterface` to C and C++. Rust programs use `d3dcopy-vk`, which this
//! library calls for everything but COM's own rules.
#![expect(non_snake_case, reason = "methods, parameters and fields keep the names that the headers give them")]

#[cfg(panic = "abort")]
compile_error!("this library turns panics into errors, so it needs panic = \"unwind\"");

#[macro_use]
mod object;

mod abi;
mod allocator;
mod argument;
mod convert;
mod debug;
mod descriptors;
mod device;
mod environment;
mod failure;
mod fence;
mod heap;
mod interface;
mod list;
#[cfg(test)]
mod matches_headers;
mod mutex;
mod private_data;
mod queue;
mod resource;
mod shared;
mod unimplemented;

use abi::{Com, GUID, HRESULT, In, Out};
use failure::{Answer, guarded};

#[unsafe(no_mangle)]
extern "C" fn D3D12CreateDevice(_adapter: Com, minimum_level: u32, iid: In<GUID>, out: Out<Com>) -> HRESULT {
    entry_point("D3D12CreateDevice", out, || device::Device::open(minimum_level)?.deliver(iid, out))
}

#[unsafe(no_mangle)]
extern "C" fn D3D12GetDebugInterface(iid: In<GUID>, out: Out<Com>) -> HRESULT {
    entry_point("D3D12GetDebugInterface", out, || object::Ref::new(debug::Debug).deliver(iid, out))
}

fn entry_point(name: &'static str, out: Out<Com>, body: impl FnOnce() -> Answer<HRESULT>) -> HRESULT {
    let body = || {
        environment::start_log();
        body()
    };
    guarded(body, |failure| {
        out.set(Com::NULL);
        failure.log(name);
    })
}
