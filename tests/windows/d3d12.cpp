// d3d12.dll, as a program built with MinGW's headers sees it: the copies of the reference pages, and Windows' ABI.
#include "harness.h"

#include <d3d12.h>
#include <d3d12sdklayers.h>
#include <dxgi1_4.h>

using Resource = ComPtr<ID3D12Resource>;
constexpr auto SOURCE = D3D12_RESOURCE_STATE_COPY_SOURCE, DEST = D3D12_RESOURCE_STATE_COPY_DEST;

D3D12_RESOURCE_DESC buffer(UINT64 size) {
    return {D3D12_RESOURCE_DIMENSION_BUFFER, 0, size, 1, 1, 1, DXGI_FORMAT_UNKNOWN, {1, 0}, D3D12_TEXTURE_LAYOUT_ROW_MAJOR, {}};
}

D3D12_RESOURCE_DESC flat(DXGI_FORMAT format, UINT width, UINT height, D3D12_RESOURCE_FLAGS flags = {}) {
    return {D3D12_RESOURCE_DIMENSION_TEXTURE2D, 0, width, height, 1, 1, format, {1, 0}, D3D12_TEXTURE_LAYOUT_UNKNOWN, flags};
}

struct Gpu {
    ComPtr<ID3D12Device> device;
    ComPtr<ID3D12CommandQueue> queue;
    ComPtr<ID3D12CommandAllocator> allocator;
    ComPtr<ID3D12GraphicsCommandList> list;
    std::vector<Resource> all;

    explicit Gpu(IUnknown* adapter = nullptr) {
        OK(D3D12CreateDevice(adapter, D3D_FEATURE_LEVEL_11_0, OUT_OF(device)));
        OK(device->CreateCommandQueue(ptr(D3D12_COMMAND_QUEUE_DESC{}), OUT_OF(queue)));
        OK(device->CreateCommandAllocator(D3D12_COMMAND_LIST_TYPE_DIRECT, OUT_OF(allocator)));
        OK(device->CreateCommandList(0, D3D12_COMMAND_LIST_TYPE_DIRECT, allocator.Get(), nullptr, OUT_OF(list)));
    }

    ID3D12Resource* make(D3D12_RESOURCE_DESC desc, D3D12_HEAP_TYPE heap = D3D12_HEAP_TYPE_DEFAULT, D3D12_RESOURCE_STATES state = DEST) {
        Resource& made = all.emplace_back();
        OK(device->CreateCommittedResource(ptr(D3D12_HEAP_PROPERTIES{heap, {}, {}, 0, 0}), {}, &desc, state, nullptr, OUT_OF(made)));
        return made.Get();
    }

    ID3D12Resource* upload(const Bytes& bytes) {
        auto made = make(buffer(bytes.size()), D3D12_HEAP_TYPE_UPLOAD, D3D12_RESOURCE_STATE_GENERIC_READ);
        void* mapped;
        OK(made->Map(0, nullptr, &mapped));
        std::memcpy(mapped, bytes.data(), bytes.size());
        made->Unmap(0, nullptr);
        return made;
    }

    void to_source(ID3D12Resource* resource, D3D12_RESOURCE_STATES before = DEST) {
        list->ResourceBarrier(1, ptr(D3D12_RESOURCE_BARRIER{{}, {}, {{resource, D3D12_RESOURCE_BARRIER_ALL_SUBRESOURCES, before, SOURCE}}}));
    }

    D3D12_TEXTURE_COPY_LOCATION rows(ID3D12Resource* buffer, ID3D12Resource* texture) {
        D3D12_TEXTURE_COPY_LOCATION location = {buffer, D3D12_TEXTURE_COPY_TYPE_PLACED_FOOTPRINT, {}};
        device->GetCopyableFootprints(ptr(texture->GetDesc()), 0, 1, 0, &location.PlacedFootprint, nullptr, nullptr, nullptr);
        return location;
    }

    // Runs the list, and returns `size` bytes of a buffer, or of a texture's footprint.
    Bytes read(ID3D12Resource* source, size_t size) {
        auto readback = make(buffer(size), D3D12_HEAP_TYPE_READBACK);
        if (source->GetDesc().Dimension == D3D12_RESOURCE_DIMENSION_BUFFER) list->CopyBufferRegion(readback, 0, source, 0, size);
        else list->CopyTextureRegion(ptr(rows(readback, source)), 0, 0, 0, ptr(D3D12_TEXTURE_COPY_LOCATION{source, {}, {}}), nullptr);
        OK(list->Close());
        queue->ExecuteCommandLists(1, reinterpret_cast<ID3D12CommandList**>(list.GetAddressOf()));
        ComPtr<ID3D12Fence> fence;
        OK(device->CreateFence(0, {}, OUT_OF(fence)));
        HANDLE event = CreateEventW(nullptr, FALSE, FALSE, nullptr);
        OK(fence->SetEventOnCompletion(1, event));
        OK(queue->Signal(fence.Get(), 1));
        EQUAL(WaitForSingleObject(event, 20000), WAIT_OBJECT_0);
        CloseHandle(event);
        uint8_t* mapped;
        OK(readback->Map(0, nullptr, reinterpret_cast<void**>(&mapped)));
        return Bytes(mapped, mapped + size);
    }
};

CASE(copy_buffer_region_moves_a_range) {
    Gpu gpu;
    auto target = gpu.make(buffer(4));
    gpu.list->CopyBufferRegion(target, 1, gpu.upload({1, 2, 3, 4, 5}), 2, 3);
    gpu.to_source(target);
    EXPECT(gpu.read(target, 4) == Bytes{0, 3, 4, 5});
}

CASE(copy_resource_reinterprets_texels_as_blocks) {
    Gpu gpu;
    Bytes bytes = noise(512, 1);
    auto texels = gpu.make(flat(DXGI_FORMAT_R32G32_UINT, 32, 2)), blocks = gpu.make(flat(DXGI_FORMAT_BC1_UNORM, 128, 8));
    gpu.list->CopyTextureRegion(ptr(D3D12_TEXTURE_COPY_LOCATION{texels, {}, {}}), 0, 0, 0, ptr(gpu.rows(gpu.upload(bytes), texels)), nullptr);
    gpu.to_source(texels);
    gpu.list->CopyResource(blocks, texels);
    gpu.to_source(blocks);
    EXPECT(gpu.read(blocks, 512) == bytes);
}

// The page's example: the box (120, 100) to (200, 220) goes to (10, 20).
CASE(copy_texture_region_moves_a_box) {
    Gpu gpu;
    Bytes bytes = noise(256 * 256, 2), expected(256 * 256);
    auto source = gpu.make(flat(DXGI_FORMAT_R8_UNORM, 256, 256)), target = gpu.make(flat(DXGI_FORMAT_R8_UNORM, 256, 256));
    D3D12_TEXTURE_COPY_LOCATION from = {source, {}, {}}, to = {target, {}, {}};
    gpu.list->CopyTextureRegion(&from, 0, 0, 0, ptr(gpu.rows(gpu.upload(bytes), source)), nullptr);
    gpu.to_source(source);
    gpu.list->CopyTextureRegion(&to, 10, 20, 0, &from, ptr(D3D12_BOX{120, 100, 0, 200, 220, 1}));
    gpu.to_source(target);
    for (int row = 0; row < 120; row++) std::memcpy(&expected[(20 + row) * 256 + 10], &bytes[(100 + row) * 256 + 120], 80);
    EXPECT(gpu.read(target, expected.size()) == expected);
}

CASE(structures_are_returned_through_a_pointer) {
    Gpu gpu;
    auto desc = flat(DXGI_FORMAT_R8G8B8A8_UNORM, 64, 1, D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET);
    EQUAL(gpu.device->GetResourceAllocationInfo(0, 1, &desc).Alignment, 65536);
    EQUAL(gpu.device->GetCustomHeapProperties(0, D3D12_HEAP_TYPE_READBACK).CPUPageProperty, D3D12_CPU_PAGE_PROPERTY_WRITE_BACK);
    EQUAL(gpu.queue->GetDesc().Type, D3D12_COMMAND_LIST_TYPE_DIRECT);
    ComPtr<ID3D12Heap> heap;
    OK(gpu.device->CreateHeap(ptr(D3D12_HEAP_DESC{65536, {D3D12_HEAP_TYPE_DEFAULT, {}, {}, 0, 0}, 0, D3D12_HEAP_FLAG_ALLOW_ONLY_BUFFERS}), OUT_OF(heap)));
    EQUAL(heap->GetDesc().SizeInBytes, 65536);
    ComPtr<ID3D12DescriptorHeap> views;
    OK(gpu.device->CreateDescriptorHeap(ptr(D3D12_DESCRIPTOR_HEAP_DESC{D3D12_DESCRIPTOR_HEAP_TYPE_RTV, 2, {}, 0}), OUT_OF(views)));
    EQUAL(views->GetDesc().NumDescriptors, 2);
    // A handle fits a register, and still comes back through a pointer.
    auto target = gpu.make(desc, D3D12_HEAP_TYPE_DEFAULT, D3D12_RESOURCE_STATE_RENDER_TARGET);
    auto handle = views->GetCPUDescriptorHandleForHeapStart();
    const float colour[] = {1, 0, 0.2f, 1};
    gpu.device->CreateRenderTargetView(target, nullptr, handle);
    gpu.list->ClearRenderTargetView(handle, colour, 0, nullptr);
    gpu.to_source(target, D3D12_RESOURCE_STATE_RENDER_TARGET);
    EXPECT(gpu.read(target, 256) == repeated({255, 0, 51, 255}, 64));
}

CASE(a_name_has_characters_of_16_bits) {
    Gpu gpu;
    const GUID wide_name = {0x4cca5fd8, 0x921f, 0x42c8, {0x85, 0x66, 0x70, 0xca, 0xf2, 0xa9, 0xb7, 0x41}};
    wchar_t name[8];
    UINT size = sizeof name;
    OK(gpu.queue->SetName(L"qué"));
    OK(gpu.queue->GetPrivateData(wide_name, &size, name));
    EXPECT(size == 8 && !wcscmp(name, L"qué"));
}

CASE(an_adapter_of_dxgi_opens_a_device_with_its_luid) {
    ComPtr<IDXGIFactory1> factory;
    ComPtr<IDXGIAdapter> adapter;
    DXGI_ADAPTER_DESC desc;
    OK(CreateDXGIFactory1(OUT_OF(factory)));
    OK(factory->EnumAdapters(0, &adapter));
    OK(adapter->GetDesc(&desc));
    LUID luid = Gpu(adapter.Get()).device->GetAdapterLuid();
    EXPECT(!std::memcmp(&luid, &desc.AdapterLuid, sizeof luid));
    FAILS(D3D12CreateDevice(factory.Get(), D3D_FEATURE_LEVEL_11_0, __uuidof(ID3D12Device), nullptr), E_INVALIDARG);
}

CASE(two_exports_have_ordinals) {
    HMODULE library = GetModuleHandleA("d3d12.dll");
    for (auto [ordinal, name] : {std::pair{101, "D3D12CreateDevice"}, {102, "D3D12GetDebugInterface"}})
        EXPECT(GetProcAddress(library, name) && GetProcAddress(library, MAKEINTRESOURCEA(ordinal)) == GetProcAddress(library, name));
}

CASE(ours_the_debug_layer_names_resources_and_a_bad_event_is_refused) {
    ComPtr<ID3D12Debug> debug;
    OK(D3D12GetDebugInterface(OUT_OF(debug)));
    debug->EnableDebugLayer();
    Gpu gpu;
    auto messages = as<ID3D12InfoQueue>(gpu.device);
    messages->SetMuteDebugOutput(TRUE);
    auto small = gpu.make(buffer(4));
    OK(small->SetName(L"small"));
    gpu.list->CopyResource(small, gpu.upload(Bytes(8)));
    alignas(D3D12_MESSAGE) char room[1024];
    auto message = reinterpret_cast<D3D12_MESSAGE*>(room);
    SIZE_T size = sizeof room;
    OK(messages->GetMessage(0, message, &size));
    EXPECT(std::strstr(message->pDescription, "small"));
    ComPtr<ID3D12Fence> fence;
    OK(gpu.device->CreateFence(0, {}, OUT_OF(fence)));
    FAILS(fence->SetEventOnCompletion(1, HANDLE(0x7770)), E_INVALIDARG);
}

int main(int count, char** arguments) { return run_cases(count, arguments); }
