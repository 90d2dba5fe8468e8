//! The functions that the library exports. `libd3d12.so` and `libdxcore.so` are other names of the same file.

use crate::abi::*;
use crate::debug::Switch;
use crate::device::Device;
use crate::failure::{Answer, Failure, guarded};
use crate::{configuration, dxcore, environment};

/// Runs an export. If it fails, each of `outputs` becomes null.
pub fn entry_point(name: &'static str, outputs: &[Out<Com>], body: impl FnOnce() -> Answer<HRESULT>) -> HRESULT {
    let body = || {
        environment::start_log();
        body()
    };
    guarded(body, |failure| {
        outputs.iter().for_each(|out| out.set(Com::NULL));
        failure.log(name);
    })
}

#[unsafe(no_mangle)]
extern "C" fn D3D12CreateDevice(adapter: Com, minimum_level: u32, iid: In<GUID>, out: Out<Com>) -> HRESULT {
    entry_point("D3D12CreateDevice", &[out], || {
        Device::open(adapter, minimum_level, &Switch::Global)?.deliver(iid, out)
    })
}

#[unsafe(no_mangle)]
extern "C" fn D3D12GetDebugInterface(iid: In<GUID>, out: Out<Com>) -> HRESULT {
    entry_point("D3D12GetDebugInterface", &[out], || {
        configuration::get_interface(&CLSID_D3D12Debug, Switch::Global, iid, out)
    })
}

#[unsafe(no_mangle)]
extern "C" fn D3D12GetInterface(class: In<GUID>, iid: In<GUID>, out: Out<Com>) -> HRESULT {
    entry_point("D3D12GetInterface", &[out], || {
        configuration::get_interface(class.required("the class id")?, Switch::Global, iid, out)
    })
}

#[unsafe(no_mangle)]
extern "C" fn D3D12EnableExperimentalFeatures(count: u32, _: In<GUID>, _: Out<u8>, _: Out<u32>) -> HRESULT {
    entry_point("D3D12EnableExperimentalFeatures", &[], || configuration::enable_experimental_features(count))
}

#[unsafe(no_mangle)]
extern "C" fn DXCoreCreateAdapterFactory(iid: In<GUID>, out: Out<Com>) -> HRESULT {
    entry_point("DXCoreCreateAdapterFactory", &[out], || dxcore::factory().query(iid, out))
}

/// A program that also draws must still link, so these exist and fail.
macro_rules! for_root_signatures {
    ($($name:ident($($input:ty),*; $($output:ident),+);)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name($(_: $input,)* $($output: Out<Com>),+) -> HRESULT {
            entry_point(stringify!($name), &[$($output),+], || Err(Failure::not_implemented("root signatures")))
        }
    )*};
}

for_root_signatures! {
    D3D12SerializeRootSignature(In<u8>, u32; blob, errors);
    D3D12SerializeVersionedRootSignature(In<u8>; blob, errors);
    D3D12CreateRootSignatureDeserializer(In<u8>, usize, In<GUID>; out);
    D3D12CreateVersionedRootSignatureDeserializer(In<u8>, usize, In<GUID>; out);
}
