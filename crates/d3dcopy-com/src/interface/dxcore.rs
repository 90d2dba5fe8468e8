//! DXCore's interfaces. Their header is for C++ alone, which `scripts/com-abi` does not read, so a C++ client checks them.

use super::*;

interface! { IDXCoreAdapter: IUnknown [guid(0xf0db4c7ffe5a42a2bd62f2a6cf6fc83e),]
    IsValid() -> bool;
    IsAttributeSupported(attribute: In<GUID>) -> bool;
    IsPropertySupported(property: u32) -> bool;
    GetProperty(property: u32, size: usize, data: Out<u8>) -> HRESULT;
    GetPropertySize(property: u32, size: Out<usize>) -> HRESULT;
    IsQueryStateSupported(state: u32) -> bool;
    QueryState(state: u32, details_size: usize, details: In<u8>, size: usize, data: Out<u8>) -> HRESULT;
    IsSetStateSupported(state: u32) -> bool;
    SetState(state: u32, details_size: usize, details: In<u8>, size: usize, data: In<u8>) -> HRESULT;
    GetFactory(iid: In<GUID>, out: Out<Com>) -> HRESULT, gives out;
}

interface! { IDXCoreAdapterList: IUnknown [guid(0x526c777640e9459bb711f32ad76dfc28),]
    GetAdapter(index: u32, iid: In<GUID>, out: Out<Com>) -> HRESULT, gives out;
    GetAdapterCount() -> u32;
    IsStale() -> bool;
    GetFactory(iid: In<GUID>, out: Out<Com>) -> HRESULT, gives out;
    Sort(count: u32, preferences: In<u32>) -> HRESULT;
    IsAdapterPreferenceSupported(preference: u32) -> bool;
}

interface! { IDXCoreAdapterFactory: IUnknown [guid(0x78ee5945c36e4b13a669005dd11c0f06),]
    CreateAdapterList(count: u32, attributes: In<GUID>, iid: In<GUID>, out: Out<Com>) -> HRESULT, gives out;
    GetAdapterByLuid(luid: In<LUID>, iid: In<GUID>, out: Out<Com>) -> HRESULT, gives out;
    IsNotificationTypeSupported(kind: u32) -> bool;
    RegisterEventNotification(object: Com, kind: u32, callback: usize, context: usize, cookie: Out<u32>) -> HRESULT;
    UnregisterEventNotification(cookie: u32) -> HRESULT;
}
