// A program as it is written for WSL: it links libd3d12 and libdxcore, and picks an adapter. It prints each one's name.
#include <wsl/winadapter.h>

#include <directx/dxcore.h>

#include "fixture.h"

bool operator==(const LUID& a, const LUID& b) { return a.LowPart == b.LowPart && a.HighPart == b.HighPart; }

void describe_and_open(IDXCoreAdapterFactory* factory, const ComPtr<IDXCoreAdapter>& adapter) {
    using Property = DXCoreAdapterProperty;
    EXPECT(adapter->IsValid() && adapter->IsAttributeSupported(DXCORE_ADAPTER_ATTRIBUTE_D3D12_CORE_COMPUTE));
    size_t size;
    OK(adapter->GetPropertySize(Property::DriverDescription, &size));
    std::string name(size, 'x');
    OK(adapter->GetProperty(Property::DriverDescription, size, name.data()));
    EQUAL(strlen(name.c_str()) + 1, size);
    std::puts(name.c_str());

    LUID luid;
    DXCoreHardwareID id;
    uint64_t dedicated, shared;
    bool is_hardware, is_updating;
    OK(adapter->GetProperty(Property::InstanceLuid, &luid));
    OK(adapter->GetProperty(Property::HardwareID, &id));
    OK(adapter->GetProperty(Property::DedicatedAdapterMemory, &dedicated));
    OK(adapter->GetProperty(Property::SharedSystemMemory, &shared));
    OK(adapter->GetProperty(Property::IsHardware, &is_hardware));
    OK(adapter->QueryState(DXCoreAdapterState::IsDriverUpdateInProgress, &is_updating));
    EXPECT(id.vendorID && dedicated + shared && !is_updating);
    EXPECT(!adapter->IsPropertySupported(Property::KmdModelVersion));
    EQUAL(adapter->GetProperty(Property::KmdModelVersion, &id), DXGI_ERROR_UNSUPPORTED);
    EQUAL(adapter->GetProperty(Property(99), &id), DXGI_ERROR_INVALID_CALL);

    ComPtr<ID3D12Device> device;
    ComPtr<IDXCoreAdapter> found;
    OK(D3D12CreateDevice(adapter.Get(), D3D_FEATURE_LEVEL_11_0, IID_PPV_ARGS(&device)));
    OK(factory->GetAdapterByLuid(device->GetAdapterLuid(), IID_PPV_ARGS(&found)));
    EXPECT(device->GetAdapterLuid() == luid && found.Get() == adapter.Get());
    Stream(device.Get(), COPY).run();
}

int main() {
    ComPtr<IDXCoreAdapterFactory> factory, parent;
    ComPtr<IDXCoreAdapterList> list;
    OK(DXCoreCreateAdapterFactory(IID_PPV_ARGS(&factory)));
    OK(factory->CreateAdapterList(1, &DXCORE_ADAPTER_ATTRIBUTE_D3D11_GRAPHICS, IID_PPV_ARGS(&list)));
    EQUAL(list->GetAdapterCount(), 0);
    OK(factory->CreateAdapterList(1, &DXCORE_ADAPTER_ATTRIBUTE_D3D12_GRAPHICS, IID_PPV_ARGS(&list)));
    OK(list->GetFactory(IID_PPV_ARGS(&parent)));
    EXPECT(parent.Get() == factory.Get() && !list->IsStale());

    ComPtr<IDXCoreAdapter> adapter;
    for (uint32_t index = 0; index < list->GetAdapterCount(); ++index) {
        OK(list->GetAdapter(index, IID_PPV_ARGS(&adapter)));
        describe_and_open(factory.Get(), adapter);
    }
    EQUAL(list->GetAdapter(list->GetAdapterCount(), IID_PPV_ARGS(&adapter)), E_INVALIDARG);

    // Any other object is no adapter of ours, and opens the default device, which is the first.
    LUID first;
    ComPtr<ID3D12Device> device;
    OK(list->GetAdapter(0, IID_PPV_ARGS(&adapter)));
    OK(adapter->GetProperty(DXCoreAdapterProperty::InstanceLuid, &first));
    if (FAILED(D3D12CreateDevice(factory.Get(), D3D_FEATURE_LEVEL_11_0, IID_PPV_ARGS(&device)))) std::puts("no default");
    else EXPECT(device->GetAdapterLuid() == first);
    OK(list->Sort(1, ptr(DXCoreAdapterPreference::HighPerformance)));
}
