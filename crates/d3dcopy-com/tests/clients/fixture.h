// What the cases share. Standard error stays empty unless a check fails or the validation layer speaks.
#pragma once
#include <wsl/winadapter.h>

#include <directx/d3d12.h>
#include <directx/d3dx12.h>
#include <dxguids/dxguids.h>

#include <dlfcn.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <map>
#include <thread>
#include <utility>

using Microsoft::WRL::ComPtr;
using Bytes = std::vector<uint8_t>;
using Desc = CD3DX12_RESOURCE_DESC;
using Location = CD3DX12_TEXTURE_COPY_LOCATION;
using Resource = ComPtr<ID3D12Resource>;
using State = D3D12_RESOURCE_STATES;

constexpr State COMMON = D3D12_RESOURCE_STATE_COMMON;
constexpr State SOURCE = D3D12_RESOURCE_STATE_COPY_SOURCE;
constexpr State DEST = D3D12_RESOURCE_STATE_COPY_DEST;
constexpr State TARGET = D3D12_RESOURCE_STATE_RENDER_TARGET;
constexpr DXGI_FORMAT RGBA = DXGI_FORMAT_R8G8B8A8_UNORM;
constexpr D3D12_COMMAND_LIST_TYPE DIRECT = D3D12_COMMAND_LIST_TYPE_DIRECT;
constexpr D3D12_COMMAND_LIST_TYPE COPY = D3D12_COMMAND_LIST_TYPE_COPY;

inline void expect_equal(uint64_t got, uint64_t want, const char* what, const char* file, int line) {
    if (got == want) return;
    std::fprintf(stderr, "%s:%d: %s is %#lx, not %#lx\n", file, line, what, got, want);
    std::_Exit(1);
}
#define EQUAL(got, want) expect_equal(got, want, #got, __FILE__, __LINE__)
#define EXPECT(...) expect_equal(bool(__VA_ARGS__), true, #__VA_ARGS__, __FILE__, __LINE__)
#define OK(call) expect_equal(call, S_OK, #call, __FILE__, __LINE__)

inline std::map<std::string, void (*)()>& cases() {
    static std::map<std::string, void (*)()> all;
    return all;
}
#define CASE(name) \
    void name(); \
    const bool name##_is_listed = cases().emplace(#name, name).second; \
    void name()

// The address of a temporary, for the length of a call.
template <class T> const T* ptr(const T& value) { return &value; }

inline Bytes noise(size_t size, uint32_t seed) {
    Bytes out(size);
    for (auto& byte : out) byte = (seed = seed * 1664525 + 1013904223) >> 24;
    return out;
}

inline Desc texture(DXGI_FORMAT format, UINT width, UINT height, D3D12_RESOURCE_FLAGS flags = {}, UINT samples = 1) {
    return Desc::Tex2D(format, width, height, 1, 1, samples, 0, flags);
}

inline bool is_loaded(const char* library) {
    std::ifstream maps("/proc/self/maps");
    for (std::string line; std::getline(maps, line);)
        if (line.find(library) != line.npos) return true;
    return false;
}

// A queue with an open list.
struct Stream {
    ComPtr<ID3D12CommandQueue> queue;
    ComPtr<ID3D12CommandAllocator> allocator;
    ComPtr<ID3D12GraphicsCommandList7> list;
    ComPtr<ID3D12Fence> fence;
    UINT64 submitted = 0;

    Stream(ID3D12Device* device, D3D12_COMMAND_LIST_TYPE type) {
        OK(device->CreateCommandQueue(ptr(D3D12_COMMAND_QUEUE_DESC{type}), IID_PPV_ARGS(&queue)));
        OK(device->CreateCommandAllocator(type, IID_PPV_ARGS(&allocator)));
        OK(device->CreateCommandList(0, type, allocator.Get(), nullptr, IID_PPV_ARGS(&list)));
        OK(device->CreateFence(0, D3D12_FENCE_FLAG_NONE, IID_PPV_ARGS(&fence)));
    }

    void transition(const Resource& resource, State before, State after) {
        list->ResourceBarrier(1, ptr(CD3DX12_RESOURCE_BARRIER::Transition(resource.Get(), before, after)));
    }

    void execute() { queue->ExecuteCommandLists(1, ptr<ID3D12CommandList*>(list.Get())); }

    void submit() {
        OK(list->Close());
        execute();
        OK(queue->Signal(fence.Get(), ++submitted));
    }

    void run() {
        submit();
        OK(fence->SetEventOnCompletion(submitted, nullptr));
        OK(allocator->Reset());
        OK(list->Reset(allocator.Get(), nullptr));
    }
};

// A device that must end with no child alive, and with no message that the case has not taken.
struct CheckedDevice {
    ComPtr<ID3D12Device10> device;
    ComPtr<ID3D12InfoQueue1> messages;

    explicit CheckedDevice(bool debug_layer = true) {
        ComPtr<ID3D12Debug> debug;
        OK(D3D12GetDebugInterface(IID_PPV_ARGS(&debug)));
        if (debug_layer) debug->EnableDebugLayer();
        EQUAL(debug.Reset(), 0);
        OK(D3D12CreateDevice(nullptr, D3D_FEATURE_LEVEL_11_0, IID_PPV_ARGS(&device)));
        EXPECT(is_loaded("libVkLayer_khronos_validation"));
        if (!debug_layer) return;
        OK(device.As(&messages));
        messages->SetMuteDebugOutput(TRUE);
    }

    ~CheckedDevice() {
        if (messages)
            for (auto& message : take()) std::fprintf(stderr, "unexpected: %s\n", message.second.c_str());
        messages.Reset();
        // Every child holds a reference to its device.
        EQUAL(device.Reset(), 0);
    }

    std::vector<std::pair<D3D12_MESSAGE_ID, std::string>> take() {
        std::vector<std::pair<D3D12_MESSAGE_ID, std::string>> all;
        for (UINT64 i = 0; i < messages->GetNumStoredMessagesAllowedByRetrievalFilter(); ++i) {
            SIZE_T length = 0;
            EQUAL(messages->GetMessage(i, nullptr, &length), S_FALSE);
            Bytes room(length);
            auto* message = reinterpret_cast<D3D12_MESSAGE*>(room.data());
            OK(messages->GetMessage(i, message, &length));
            all.emplace_back(message->ID, message->pDescription);
        }
        messages->ClearStoredMessages();
        return all;
    }

    // Whether there has been just one message since the last look, and it holds this text.
    bool said(const char* text, int id = -1) {
        auto all = take();
        if (all.size() == 1 && all[0].second.find(text) != std::string::npos && (id < 0 || id == all[0].first)) return true;
        for (auto& message : all) std::fprintf(stderr, "#%d: %s\n", message.first, message.second.c_str());
        return false;
    }
};

struct Gpu : CheckedDevice, Stream {
    explicit Gpu(bool debug_layer = true) : CheckedDevice(debug_layer), Stream(device.Get(), DIRECT) {}

    Resource create(const D3D12_RESOURCE_DESC& desc, State state, D3D12_HEAP_TYPE type = D3D12_HEAP_TYPE_DEFAULT) {
        Resource resource;
        OK(device->CreateCommittedResource(ptr(CD3DX12_HEAP_PROPERTIES(type)), D3D12_HEAP_FLAG_NONE, &desc, state, nullptr,
                                           IID_PPV_ARGS(&resource)));
        return resource;
    }

    Resource upload(UINT64 size) { return create(Desc::Buffer(size), D3D12_RESOURCE_STATE_GENERIC_READ, D3D12_HEAP_TYPE_UPLOAD); }
    Resource readback(UINT64 size) { return create(Desc::Buffer(size), DEST, D3D12_HEAP_TYPE_READBACK); }

    ComPtr<ID3D12DescriptorHeap> descriptors(D3D12_DESCRIPTOR_HEAP_TYPE type, UINT count) {
        ComPtr<ID3D12DescriptorHeap> heap;
        OK(device->CreateDescriptorHeap(ptr(D3D12_DESCRIPTOR_HEAP_DESC{type, count}), IID_PPV_ARGS(&heap)));
        return heap;
    }

    // A resource of one subresource that holds `data`, in COMMON.
    Resource filled(const Desc& desc, const Bytes& data) {
        Resource resource = create(desc, DEST), staging = upload(GetRequiredIntermediateSize(resource.Get(), 0, 1));
        D3D12_SUBRESOURCE_DATA rows{data.data(), LONG_PTR(data.size() / desc.Height), LONG_PTR(data.size())};
        EXPECT(UpdateSubresources<1>(list.Get(), resource.Get(), staging.Get(), 0, 0, 1, &rows));
        transition(resource, DEST, COMMON);
        run();
        return resource;
    }

    // Runs the list, and returns the packed rows of a subresource that copies can read.
    Bytes read(const Resource& resource, UINT subresource = 0) {
        auto desc = resource->GetDesc();
        D3D12_PLACED_SUBRESOURCE_FOOTPRINT layout;
        UINT rows;
        UINT64 row_size, size;
        device->GetCopyableFootprints(&desc, subresource, 1, 0, &layout, &rows, &row_size, &size);
        Resource out = readback(size);
        if (desc.Dimension == D3D12_RESOURCE_DIMENSION_BUFFER) list->CopyResource(out.Get(), resource.Get());
        else list->CopyTextureRegion(ptr(Location(out.Get(), layout)), 0, 0, 0, ptr(Location(resource.Get(), subresource)), nullptr);
        run();
        uint8_t* row;
        OK(out->Map(0, nullptr, reinterpret_cast<void**>(&row)));
        Bytes packed;
        for (UINT y = 0; y < rows * layout.Footprint.Depth; ++y, row += layout.Footprint.RowPitch)
            packed.insert(packed.end(), row, row + row_size);
        out->Unmap(0, nullptr);
        return packed;
    }
};

template <class T> T element(const Bytes& bytes, size_t index) {
    T value;
    memcpy(&value, &bytes.at(index * sizeof(T)), sizeof(T));
    return value;
}
