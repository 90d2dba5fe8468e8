// Programs with mistakes: each gets Windows' code and a message, and none crashes.

// An enum's value that no header names. It comes from memory, where the compiler cannot judge it.
template <class Enum> Enum unknown() {
    Enum value;
    memset(&value, 0x7e, sizeof value);
    return value;
}

// Records a mistake into a new list, and returns what Close makes of it.
template <class Calls> HRESULT close_after(Gpu& gpu, Calls calls, D3D12_COMMAND_LIST_TYPE type = DIRECT) {
    Stream stream(gpu.device.Get(), type);
    calls(stream.list.Get());
    return stream.list->Close();
}
#define CLOSES(code, message, call) \
    do { \
        EQUAL(close_after(gpu, [&](auto* list) { list->call; }), code); \
        EXPECT(gpu.said(message)); \
    } while (0)
#define REFUSED(code, message, call) \
    do { \
        EQUAL(call, code); \
        EXPECT(gpu.said(message)); \
    } while (0)

CASE(creation_errors) {
    Gpu gpu;
    void* out;
    auto create = [&](const Desc& desc, D3D12_HEAP_TYPE type, State state, const D3D12_CLEAR_VALUE* clear = nullptr) {
        out = &gpu;
        HRESULT result = gpu.device->CreateCommittedResource(ptr(CD3DX12_HEAP_PROPERTIES(type)), D3D12_HEAP_FLAG_NONE, &desc, state,
                                                             clear, IID_ID3D12Resource, &out);
        EXPECT(!out);
        return result;
    };
    constexpr auto DEFAULT = D3D12_HEAP_TYPE_DEFAULT;
    REFUSED(E_INVALIDARG, "is 0", create(texture(RGBA, 0, 4), DEFAULT, COMMON));
    REFUSED(E_INVALIDARG, "only buffers", create(texture(RGBA, 4, 4), D3D12_HEAP_TYPE_UPLOAD, COMMON));
    REFUSED(E_INVALIDARG, "cannot start", create(Desc::Buffer(4), D3D12_HEAP_TYPE_READBACK, SOURCE));
    REFUSED(E_INVALIDARG, "clear value", create(Desc::Buffer(4), DEFAULT, COMMON, ptr(D3D12_CLEAR_VALUE{})));
    REFUSED(E_INVALIDARG, "page property", create(Desc::Buffer(4), D3D12_HEAP_TYPE_CUSTOM, COMMON));
    REFUSED(E_INVALIDARG, "heap type", create(Desc::Buffer(4), unknown<D3D12_HEAP_TYPE>(), COMMON));
    REFUSED(E_INVALIDARG, "format", create(texture(unknown<DXGI_FORMAT>(), 4, 4), DEFAULT, COMMON));
    REFUSED(E_OUTOFMEMORY, "bytes are needed", create(Desc::Buffer(1ull << 60), DEFAULT, COMMON));
    REFUSED(E_INVALIDARG, "not visible", gpu.create(Desc::Buffer(4), COMMON)->Map(0, nullptr, &out));
    REFUSED(E_INVALIDARG, "subresource", gpu.upload(4)->Map(1, nullptr, &out));
    EQUAL(gpu.device->CreateFence(0, D3D12_FENCE_FLAG_NONE, IID_ID3D12Fence, nullptr), S_FALSE);
    EQUAL(gpu.device->CreateFence(0, D3D12_FENCE_FLAG_NONE, IID_ID3D12Heap, &out), E_NOINTERFACE);
    EQUAL(D3D12CreateDevice(nullptr, D3D_FEATURE_LEVEL_11_0, IID_ID3D12Device, nullptr), S_FALSE);
}

CASE(list_and_allocator_states) {
    Gpu gpu;
    Stream copier(gpu.device.Get(), COPY);
    auto* allocator = gpu.allocator.Get();
    ComPtr<ID3D12GraphicsCommandList> second;
    REFUSED(E_INVALIDARG, "another list", gpu.device->CreateCommandList(0, DIRECT, allocator, nullptr, IID_PPV_ARGS(&second)));
    OK(gpu.device->CreateCommandList1(0, DIRECT, D3D12_COMMAND_LIST_FLAG_NONE, IID_PPV_ARGS(&second)));
    REFUSED(E_INVALIDARG, "another list", second->Reset(allocator, nullptr));
    REFUSED(E_INVALIDARG, "another type", second->Reset(copier.allocator.Get(), nullptr));
    REFUSED(E_FAIL, "a list is open", allocator->Reset());
    REFUSED(E_FAIL, "not closed", gpu.list->Reset(allocator, nullptr));
    OK(gpu.list->Close());
    REFUSED(E_FAIL, "is closed", gpu.list->Close());
    gpu.list->ResourceBarrier(1, ptr(CD3DX12_RESOURCE_BARRIER::UAV(nullptr)));
    EXPECT(gpu.said("is closed", D3D12_MESSAGE_ID_COMMAND_LIST_CLOSED));
    copier.queue->ExecuteCommandLists(1, ptr<ID3D12CommandList*>(gpu.list.Get()));
    EXPECT(gpu.said("cannot execute", D3D12_MESSAGE_ID_EXECUTECOMMANDLISTS_COMMANDLISTMISMATCH));
    OK(gpu.device->GetDeviceRemovedReason());

    // Releasing an open list frees its allocator, and a list that failed to close is dead for good.
    OK(second->Reset(allocator, nullptr));
    second.Reset();
    OK(gpu.list->Reset(allocator, nullptr));
    gpu.transition(nullptr, SOURCE, DEST);
    REFUSED(E_INVALIDARG, "is null", gpu.list->Close());
    OK(allocator->Reset());
    REFUSED(E_INVALIDARG, "failed to close", gpu.list->Reset(allocator, nullptr));
}

CASE(what_fails_close) {
    Gpu gpu;
    Resource a = gpu.create(Desc::Buffer(4096), COMMON), b = gpu.create(Desc::Buffer(4096), COMMON);
    Resource image = gpu.create(texture(RGBA, 8, 8), COMMON), blocks = gpu.create(texture(DXGI_FORMAT_BC1_UNORM, 8, 8), COMMON);
    Resource samples = gpu.create(texture(RGBA, 8, 8, D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET, 4), COMMON);
    Location whole(image.Get(), 0), missing(image.Get(), 1), ragged(a.Get(), {0, {RGBA, 8, 8, 1, 34}});
    Location compressed(blocks.Get(), 0), compressed_rows(a.Get(), {0, {DXGI_FORMAT_BC1_UNORM, 4, 4, 1, 256}});
    CLOSES(E_INVALIDARG, "BufferRange", CopyBufferRegion(a.Get(), 1, b.Get(), 0, 4096));
    CLOSES(E_INVALIDARG, "RowPitchBlocks", CopyTextureRegion(&whole, 0, 0, 0, &ragged, nullptr));
    CLOSES(E_INVALIDARG, "UnalignedRegion", CopyTextureRegion(&compressed, 1, 0, 0, &compressed_rows, nullptr));
    CLOSES(E_INVALIDARG, "MatchingStates", ResourceBarrier(1, ptr(CD3DX12_RESOURCE_BARRIER::Transition(a.Get(), DEST, DEST))));
    CLOSES(E_INVALIDARG, "ResolveFormat", ResolveSubresource(image.Get(), 0, samples.Get(), 0, DXGI_FORMAT_UNKNOWN));
    CLOSES(S_OK, "SubresourceIndex", CopyTextureRegion(&whole, 0, 0, 0, &missing, nullptr));
    CLOSES(S_OK, "CopyResource", CopyResource(a.Get(), image.Get()));
    auto resolve = [&](auto* list) { list->ResolveSubresource(image.Get(), 0, samples.Get(), 0, RGBA); };
    REFUSED(E_FAIL, "CallNotAllowed", close_after(gpu, resolve, COPY));

    // A wrong state is a message with D3D12's id, and the copy still happens.
    Bytes data = noise(256, 1);
    Resource src = gpu.filled(texture(RGBA, 8, 8), data), dst = gpu.create(texture(RGBA, 8, 8), SOURCE);
    OK(dst->SetPrivateData(WKPDID_D3DDebugObjectName, 5, "atlas"));
    gpu.list->CopyResource(dst.Get(), src.Get());
    gpu.run();
    EXPECT(gpu.said("\"atlas\"", D3D12_MESSAGE_ID_INVALID_SUBRESOURCE_STATE));
    EXPECT(gpu.read(dst) == data);
}

CASE(null_and_unknown_arguments) {
    Gpu gpu;
    Resource buffer = gpu.create(Desc::Buffer(4096), COMMON);
    auto* device = gpu.device.Get();
    auto* b = buffer.Get();
    const float black[4] = {};
    Location valid(b, 0), strange = valid, bad_format(b, {0, {unknown<DXGI_FORMAT>(), 1, 1, 1, 256}});
    strange.Type = unknown<D3D12_TEXTURE_COPY_TYPE>();
    CLOSES(S_OK, "destination is null", CopyBufferRegion(nullptr, 0, b, 0, 1));
    CLOSES(S_OK, "source is null", CopyResource(b, nullptr));
    CLOSES(S_OK, "right kind", CopyResource(b, reinterpret_cast<ID3D12Resource*>(gpu.fence.Get())));
    CLOSES(S_OK, "source is null", CopyTextureRegion(&valid, 0, 0, 0, nullptr, nullptr));
    CLOSES(S_OK, "copy location", CopyTextureRegion(&strange, 0, 0, 0, &valid, nullptr));
    CLOSES(E_INVALIDARG, "format", CopyTextureRegion(&valid, 0, 0, 0, &bad_format, nullptr));
    CLOSES(S_OK, "is null", ResolveSubresource(nullptr, 0, nullptr, 0, RGBA));
    CLOSES(S_OK, "resolve mode", ResolveSubresourceRegion(b, 0, 0, 0, b, 0, nullptr, RGBA, unknown<D3D12_RESOLVE_MODE>()));
    CLOSES(S_OK, "rectangles is null", DiscardResource(b, ptr(D3D12_DISCARD_REGION{1, nullptr, 0, 1})));
    CLOSES(S_OK, "descriptor heap", ClearRenderTargetView({0}, black, 0, nullptr));
    CLOSES(E_INVALIDARG, "is null", EndQuery(nullptr, D3D12_QUERY_TYPE_TIMESTAMP, 0));
    CLOSES(E_INVALIDARG, "is null", ResourceBarrier(2, nullptr));
    CLOSES(E_INVALIDARG, "barrier type", ResourceBarrier(1, ptr(D3D12_RESOURCE_BARRIER{unknown<D3D12_RESOURCE_BARRIER_TYPE>()})));
    CLOSES(E_INVALIDARG, "UnknownStateBits", ResourceBarrier(1, ptr(CD3DX12_RESOURCE_BARRIER::Transition(b, COMMON, unknown<State>()))));
    CLOSES(E_INVALIDARG, "is null", Barrier(1, nullptr));
    CLOSES(E_INVALIDARG, "is null", Barrier(1, ptr(D3D12_BARRIER_GROUP{D3D12_BARRIER_TYPE_TEXTURE, 1})));

    void* out;
    REFUSED(E_INVALIDARG, "is null", device->CreateCommandQueue(nullptr, IID_IUnknown, &out));
    REFUSED(E_INVALIDARG, "is null", device->CreateCommandList(0, DIRECT, nullptr, nullptr, IID_IUnknown, &out));
    REFUSED(E_INVALIDARG, "is null", device->CreateHeap(nullptr, IID_IUnknown, &out));
    REFUSED(E_INVALIDARG, "is null", device->CreateQueryHeap(nullptr, IID_IUnknown, &out));
    REFUSED(E_INVALIDARG, "is null", device->CreateDescriptorHeap(nullptr, IID_IUnknown, &out));
    REFUSED(E_INVALIDARG, "is null", device->CreateCommittedResource(nullptr, {}, nullptr, COMMON, nullptr, IID_IUnknown, &out));
    REFUSED(E_INVALIDARG, "is null", device->CreatePlacedResource(nullptr, 0, nullptr, COMMON, nullptr, IID_IUnknown, &out));
    REFUSED(E_INVALIDARG, "is null", device->CheckFeatureSupport(D3D12_FEATURE_ARCHITECTURE, nullptr, 16));
    REFUSED(E_INVALIDARG, "is null", device->SetName(nullptr));
    REFUSED(E_INVALIDARG, "is null", device->GetPrivateData(IID_IUnknown, nullptr, nullptr));
    REFUSED(E_INVALIDARG, "is null", gpu.queue->Signal(nullptr, 1));
    REFUSED(E_INVALIDARG, "is null", gpu.queue->GetTimestampFrequency(nullptr));
    REFUSED(E_INVALIDARG, "list type", device->CreateCommandAllocator(unknown<D3D12_COMMAND_LIST_TYPE>(), IID_IUnknown, &out));
    EQUAL(device->CheckFeatureSupport(unknown<D3D12_FEATURE>(), &out, sizeof out), E_INVALIDARG);
    gpu.queue->ExecuteCommandLists(1, nullptr);
    gpu.queue->ExecuteCommandLists(1, ptr<ID3D12CommandList*>(nullptr));
    device->GetCopyableFootprints(nullptr, 0, 1, 0, nullptr, nullptr, nullptr, nullptr);
    EQUAL(gpu.take().size(), 3);
    gpu.run();
}

CASE(overflowing_numbers) {
    Gpu gpu;
    Resource a = gpu.create(Desc::Buffer(64), COMMON), b = gpu.create(Desc::Buffer(64), COMMON);
    Resource image = gpu.create(texture(RGBA, 8, 8, D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET), TARGET);
    ComPtr<ID3D12QueryHeap> queries;
    OK(gpu.device->CreateQueryHeap(ptr(D3D12_QUERY_HEAP_DESC{D3D12_QUERY_HEAP_TYPE_TIMESTAMP, 2}), IID_PPV_ARGS(&queries)));
    CLOSES(E_INVALIDARG, "BufferRange", CopyBufferRegion(a.Get(), UINT64_MAX, b.Get(), 0, 2));
    CLOSES(S_OK, "SubresourceRange", DiscardResource(image.Get(), ptr(D3D12_DISCARD_REGION{0, nullptr, UINT_MAX, 2})));
    CLOSES(E_INVALIDARG, "do not fit", EndQuery(queries.Get(), D3D12_QUERY_TYPE_TIMESTAMP, UINT_MAX));
    CLOSES(E_INVALIDARG, "do not fit", ResolveQueryData(queries.Get(), D3D12_QUERY_TYPE_TIMESTAMP, 1, UINT_MAX, a.Get(), 0));

    auto heap = gpu.descriptors(D3D12_DESCRIPTOR_HEAP_TYPE_RTV, 1), vast = gpu.descriptors(D3D12_DESCRIPTOR_HEAP_TYPE_RTV, UINT_MAX);
    auto first = heap->GetCPUDescriptorHandleForHeapStart();
    for (SIZE_T outside : {first.ptr + gpu.device->GetDescriptorHandleIncrementSize(D3D12_DESCRIPTOR_HEAP_TYPE_RTV), SIZE_MAX}) {
        gpu.device->CreateRenderTargetView(image.Get(), nullptr, {outside});
        EXPECT(gpu.said("not inside"));
    }
    gpu.device->CopyDescriptorsSimple(UINT_MAX, first, first, D3D12_DESCRIPTOR_HEAP_TYPE_RTV);
    EXPECT(gpu.said("not inside"));
    const float black[4] = {};
    gpu.device->CreateRenderTargetView(image.Get(), nullptr, first);
    gpu.device->CreateRenderTargetView(image.Get(), ptr(D3D12_RENDER_TARGET_VIEW_DESC{RGBA, D3D12_RTV_DIMENSION(15)}), first);
    EXPECT(gpu.said("15"));
    CLOSES(S_OK, "is empty", ClearRenderTargetView(first, black, 0, nullptr));
    gpu.device->CreateRenderTargetView(image.Get(), nullptr, first);
    EQUAL(image.Reset(), 0);
    CLOSES(S_OK, "has been released", ClearRenderTargetView(first, black, 0, nullptr));

    D3D12_RESOURCE_DESC huge[] = {Desc::Buffer(1ull << 63), Desc::Buffer(1ull << 63), Desc::Buffer(1)};
    EQUAL(gpu.device->GetResourceAllocationInfo(0, 3, huge).SizeInBytes, UINT64_MAX);
}

CASE(the_rest_of_d3d12) {
    Gpu gpu;
    void* out = &gpu;
    REFUSED(E_NOTIMPL, "CreateRootSignature", gpu.device->CreateRootSignature(0, "", 1, IID_IUnknown, &out));
    EXPECT(!out);
    REFUSED(E_NOTIMPL, "OpenSharedHandle", gpu.device->OpenSharedHandle(nullptr, IID_IUnknown, &out));
    REFUSED(E_NOTIMPL, "video", gpu.device->CreateCommandAllocator(D3D12_COMMAND_LIST_TYPE_VIDEO_DECODE, IID_IUnknown, &out));
    CLOSES(E_FAIL, "DrawIndexedInstanced", DrawIndexedInstanced(3, 1, 0, 0, 0));
    CLOSES(E_FAIL, "Dispatch", Dispatch(1, 1, 1));

    gpu.list->SetDescriptorHeaps(0, nullptr);
    gpu.list->OMSetRenderTargets(0, nullptr, FALSE, nullptr);
    gpu.list->RSSetViewports(1, ptr(CD3DX12_VIEWPORT(0.f, 0.f, 8.f, 8.f)));
    gpu.list->SetGraphicsRoot32BitConstant(0, 0, 0);
    gpu.list->SetPredication(nullptr, 0, D3D12_PREDICATION_OP_EQUAL_ZERO);
    gpu.list->BeginEvent(1, "frame", 6);
    gpu.list->EndEvent();
    gpu.queue->SetMarker(1, "frame", 6);
    OK(gpu.device->MakeResident(0, nullptr));
    gpu.run();
}

CASE(device_removal) {
    for (int cause = 0; cause < 4; ++cause) {
        Gpu gpu;
        if (cause == 0) gpu.list->Dispatch(1, 1, 1);
        if (cause != 3) gpu.list->Close();
        if (cause == 1) OK(gpu.allocator->Reset());
        gpu.take();
        if (cause == 2) {
            gpu.device->RemoveDevice();
        } else {
            gpu.execute();
            EXPECT(gpu.said("the device is removed"));
        }
        EQUAL(gpu.device->GetDeviceRemovedReason(), cause == 2 ? DXGI_ERROR_DEVICE_REMOVED : DXGI_ERROR_INVALID_CALL);
        EQUAL(gpu.fence->GetCompletedValue(), UINT64_MAX);
        OK(gpu.fence->SetEventOnCompletion(1, nullptr));
        EQUAL(gpu.queue->Signal(gpu.fence.Get(), 1), DXGI_ERROR_DEVICE_REMOVED);
        EQUAL(gpu.device->CreateFence(0, D3D12_FENCE_FLAG_NONE, IID_ID3D12Fence, nullptr), DXGI_ERROR_DEVICE_REMOVED);
    }
}

CASE(objects_of_another_device) {
    Gpu gpu, other;
    Resource ours = gpu.readback(4), theirs = other.upload(4);
    CLOSES(S_OK, "another device", CopyResource(ours.Get(), theirs.Get()));
    REFUSED(E_INVALIDARG, "another device", gpu.queue->Wait(other.fence.Get(), 1));
    REFUSED(E_INVALIDARG, "this device", gpu.device->CreateCommandList(0, DIRECT, other.allocator.Get(), nullptr, IID_IUnknown, nullptr));
}

// The test reads standard error: one tolerated call, one refused call twice, and a draw.
CASE(mistakes) {
    Gpu gpu(false);
    ComPtr<ID3D12InfoQueue> queue;
    EQUAL(gpu.device.As(&queue), getenv("D3DCOPY_DEBUG") ? S_OK : E_NOINTERFACE);
    Resource src = gpu.upload(4), dst = gpu.readback(4), image = gpu.create(texture(RGBA, 4, 4), COMMON);
    OK(src->SetName(L"stag\u00e9"));
    OK(src->Map(0, nullptr, nullptr));
    gpu.list->CopyResource(dst.Get(), src.Get());
    for (int i = 0; i < 2; ++i) gpu.list->CopyTextureRegion(ptr(Location(image.Get(), 0)), 0, 0, 0, ptr(Location(image.Get(), 1)), nullptr);
    gpu.run();
    gpu.list->DrawInstanced(3, 1, 0, 0);
    EQUAL(gpu.list->Close(), E_FAIL);
}

CASE(no_device) {
    void* out = &out;
    EQUAL(D3D12CreateDevice(nullptr, D3D_FEATURE_LEVEL_11_0, IID_ID3D12Device, &out), DXGI_ERROR_UNSUPPORTED);
    EXPECT(!out);
}
