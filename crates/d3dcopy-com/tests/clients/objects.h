// COM's rules, and what objects say about themselves.

// Each interface is there, leads to one identity, and gives back the reference that it took.
template <class T> void expect_interfaces(const ComPtr<T>& object, std::initializer_list<GUID> iids) {
    ComPtr<IUnknown> identity;
    OK(object->QueryInterface(IID_IUnknown, &identity));
    ULONG count = object->AddRef();
    for (const GUID& iid : iids) {
        ComPtr<IUnknown> other, back;
        OK(object->QueryInterface(iid, &other));
        OK(other->QueryInterface(IID_IUnknown, &back));
        EXPECT(back.Get() == identity.Get());
    }
    void* out = &count;
    EQUAL(object->QueryInterface(IID_ID3D12RootSignature, &out), E_NOINTERFACE);
    EXPECT(!out);
    EQUAL(object->QueryInterface(IID_IUnknown, nullptr), E_POINTER);
    EQUAL(object->Release(), count - 1);
}

template <class T> void expect_child(Gpu& gpu, const ComPtr<T>& child, std::initializer_list<GUID> iids) {
    expect_interfaces(child, iids);
    expect_interfaces(child, {IID_ID3D12Object, IID_ID3D12DeviceChild});
    ComPtr<ID3D12Device10> parent;
    OK(child->GetDevice(IID_PPV_ARGS(&parent)));
    EXPECT(parent.Get() == gpu.device.Get());
    OK(child->SetName(L"child"));
}

CASE(interfaces_and_identity) {
    Gpu gpu;
    expect_interfaces(gpu.device, {IID_ID3D12Object, IID_ID3D12Device, IID_ID3D12Device1, IID_ID3D12Device2, IID_ID3D12Device3,
                                   IID_ID3D12Device4, IID_ID3D12Device5, IID_ID3D12Device6, IID_ID3D12Device7, IID_ID3D12Device8,
                                   IID_ID3D12Device9, IID_ID3D12Device10, IID_ID3D12InfoQueue, IID_ID3D12InfoQueue1});
    expect_interfaces(gpu.messages, {IID_ID3D12Device, IID_ID3D12InfoQueue});
    expect_child(gpu, gpu.list, {IID_ID3D12CommandList, IID_ID3D12GraphicsCommandList, IID_ID3D12GraphicsCommandList1,
                                 IID_ID3D12GraphicsCommandList2, IID_ID3D12GraphicsCommandList3, IID_ID3D12GraphicsCommandList4,
                                 IID_ID3D12GraphicsCommandList5, IID_ID3D12GraphicsCommandList6, IID_ID3D12GraphicsCommandList7});
    expect_child(gpu, gpu.queue, {IID_ID3D12Pageable, IID_ID3D12CommandQueue});
    expect_child(gpu, gpu.allocator, {IID_ID3D12Pageable, IID_ID3D12CommandAllocator});
    expect_child(gpu, gpu.fence, {IID_ID3D12Pageable, IID_ID3D12Fence, IID_ID3D12Fence1});
    expect_child(gpu, gpu.upload(1), {IID_ID3D12Pageable, IID_ID3D12Resource, IID_ID3D12Resource1, IID_ID3D12Resource2});
    expect_child(gpu, gpu.descriptors(D3D12_DESCRIPTOR_HEAP_TYPE_SAMPLER, 1), {IID_ID3D12Pageable, IID_ID3D12DescriptorHeap});
    ComPtr<ID3D12Heap> heap;
    OK(gpu.device->CreateHeap(ptr(CD3DX12_HEAP_DESC(1 << 16, D3D12_HEAP_TYPE_UPLOAD)), IID_PPV_ARGS(&heap)));
    expect_child(gpu, heap, {IID_ID3D12Pageable, IID_ID3D12Heap, IID_ID3D12Heap1});
    ComPtr<ID3D12Debug1> debug;
    OK(D3D12GetDebugInterface(IID_PPV_ARGS(&debug)));
    expect_interfaces(debug, {IID_ID3D12Debug, IID_ID3D12Debug1, IID_ID3D12Debug3, IID_ID3D12Debug6});
}

CASE(private_data) {
    Gpu gpu;
    const GUID key{1, 2, 3, {4}};
    Resource owner = gpu.upload(1), held = gpu.upload(1);
    UINT64 value = 0x1122334455, got = 0;
    UINT size = 8;
    EQUAL(owner->GetPrivateData(key, &size, &got), DXGI_ERROR_NOT_FOUND);
    OK(owner->SetPrivateData(key, 8, &value));
    size = 7;
    EQUAL(owner->GetPrivateData(key, &size, &got), DXGI_ERROR_MORE_DATA);
    OK(owner->GetPrivateData(key, &size, &got));
    EXPECT(size == 8 && got == value);
    OK(owner->SetPrivateData(key, 0, nullptr));
    EQUAL(owner->SetPrivateData(key, 0, nullptr), S_FALSE);

    OK(owner->SetName(L"name"));
    OK(owner->GetPrivateData(WKPDID_D3DDebugObjectNameW, &size, nullptr));
    EQUAL(size, sizeof L"name");

    OK(owner->SetPrivateDataInterface(key, held.Get()));
    ID3D12Resource* back;
    OK(owner->GetPrivateData(key, &size, &back));
    EXPECT(back == held.Get());
    EQUAL(back->Release(), 2);
    EQUAL(owner.Reset(), 0);
    EQUAL(held.Reset(), 0);
}

CASE(descriptions) {
    Gpu gpu;
    ComPtr<ID3D12Resource2> image;
    CD3DX12_HEAP_PROPERTIES properties(D3D12_HEAP_TYPE_DEFAULT), got;
    OK(gpu.device->CreateCommittedResource2(&properties, D3D12_HEAP_FLAG_SHARED, ptr(CD3DX12_RESOURCE_DESC1::Tex2D(RGBA, 20, 9, 3)),
                                            COMMON, nullptr, nullptr, IID_PPV_ARGS(&image)));
    EXPECT(image->GetDesc() == Desc::Tex2D(RGBA, 20, 9, 3, 5, 1, 0, {}, {}, 65536));
    EXPECT(image->GetDesc1() == CD3DX12_RESOURCE_DESC1::Tex2D(RGBA, 20, 9, 3, 5, 1, 0, {}, {}, 65536));
    D3D12_HEAP_FLAGS flags;
    OK(image->GetHeapProperties(&got, &flags));
    EXPECT(got == properties && flags == D3D12_HEAP_FLAG_SHARED);

    ComPtr<ID3D12Heap> heap;
    OK(gpu.device->CreateHeap(ptr(CD3DX12_HEAP_DESC(1 << 17, properties)), IID_PPV_ARGS(&heap)));
    EXPECT(heap->GetDesc() == CD3DX12_HEAP_DESC(1 << 17, properties, 65536));
    Stream copier(gpu.device.Get(), COPY);
    EXPECT(copier.queue->GetDesc().Type == COPY && copier.list->GetType() == COPY);
    EQUAL(gpu.descriptors(D3D12_DESCRIPTOR_HEAP_TYPE_DSV, 9)->GetDesc().NumDescriptors, 9);
    EQUAL(gpu.device->GetNodeCount(), 1);

    D3D12_RESOURCE_DESC descs[] = {Desc::Buffer(70000), texture(RGBA, 8, 8, D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET, 4)};
    D3D12_RESOURCE_ALLOCATION_INFO1 each[2];
    auto all = gpu.device->GetResourceAllocationInfo1(0, 2, descs, each);
    EXPECT(each[0].Offset == 0 && each[0].SizeInBytes == 1 << 17 && each[1].Offset == 4 << 20);
    EXPECT(all.SizeInBytes == 8 << 20 && all.Alignment == 4 << 20);
    EQUAL(gpu.device->GetResourceAllocationInfo(0, 1, ptr(Desc::Buffer(0))).SizeInBytes, UINT64_MAX);
    EXPECT(gpu.said("the width is 0"));
}

CASE(footprints) {
    Gpu gpu;
    D3D12_PLACED_SUBRESOURCE_FOOTPRINT layouts[3];
    UINT rows[3];
    UINT64 row_sizes[3], total;
    auto desc = CD3DX12_RESOURCE_DESC1::Tex2D(DXGI_FORMAT_BC7_UNORM, 60, 60, 1, 3);
    gpu.device->GetCopyableFootprints1(&desc, 0, 3, 30, layouts, rows, row_sizes, &total);
    EXPECT(layouts[1].Offset == 4126 && layouts[1].Footprint.Width == 32 && layouts[1].Footprint.RowPitch == 256);
    EXPECT(rows[2] == 4 && row_sizes[0] == 240 && total == 6976);
    gpu.device->GetCopyableFootprints1(&desc, 1, 3, 0, layouts, rows, row_sizes, &total);
    EXPECT(layouts[0].Offset == UINT64_MAX && layouts[2].Footprint.Depth == UINT_MAX);
    EXPECT(rows[0] == UINT_MAX && row_sizes[2] == UINT64_MAX && total == UINT64_MAX);
    EXPECT(gpu.said("the resource has 3"));
}

CASE(features) {
    Gpu gpu;
    CD3DX12FeatureSupport support;
    OK(support.Init(gpu.device.Get()));
    EXPECT(support.EnhancedBarriersSupported() && support.CrossAdapterRowMajorTextureSupported());
    EXPECT(support.UnrestrictedBufferTextureCopyPitchSupported());
    EQUAL(support.MaxSupportedFeatureLevel(), D3D_FEATURE_LEVEL_11_1);
    EQUAL(D3D12GetFormatPlaneCount(gpu.device.Get(), DXGI_FORMAT_NV12), 2);
    EQUAL(D3D12GetFormatPlaneCount(gpu.device.Get(), DXGI_FORMAT_D32_FLOAT), 1);

    // What it claims is what can be created.
    gpu.messages->SetMessageCountLimit(0);
    auto can_create = [&](const Desc& desc) {
        return gpu.device->CreateCommittedResource(ptr(CD3DX12_HEAP_PROPERTIES(D3D12_HEAP_TYPE_DEFAULT)), D3D12_HEAP_FLAG_NONE, &desc,
                                                   COMMON, nullptr, IID_ID3D12Resource, nullptr) == S_FALSE;
    };
    for (int number = 1; number < 200; ++number) {
        D3D12_FEATURE_DATA_FORMAT_SUPPORT format{DXGI_FORMAT(number)};
        HRESULT result = gpu.device->CheckFeatureSupport(D3D12_FEATURE_FORMAT_SUPPORT, &format, sizeof format);
        EQUAL(result, can_create(texture(format.Format, 4, 4)) || number == DXGI_FORMAT_420_OPAQUE ? S_OK : E_FAIL);
        EQUAL(bool(format.Support1 & D3D12_FORMAT_SUPPORT1_TEXTURE3D), can_create(Desc::Tex3D(format.Format, 4, 4, 4, 1)));
    }
    for (UINT count : {1, 2, 3, 4, 8, 16, 32}) {
        UINT levels;
        OK(support.MultisampleQualityLevels(RGBA, count, {}, levels));
        EQUAL(levels, can_create(texture(RGBA, 4, 4, D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET, count)));
    }
    D3D12_FEATURE_DATA_D3D12_OPTIONS options;
    EQUAL(gpu.device->CheckFeatureSupport(D3D12_FEATURE_D3D12_OPTIONS, &options, sizeof options - 4), E_INVALIDARG);
}

CASE(every_minimum_level_opens_a_device) {
    for (auto level : {D3D_FEATURE_LEVEL_12_0, D3D_FEATURE_LEVEL_12_1, D3D_FEATURE_LEVEL_12_2}) {
        ComPtr<ID3D12Device> device;
        OK(D3D12CreateDevice(nullptr, level, IID_PPV_ARGS(&device)));
        CD3DX12FeatureSupport support;
        OK(support.Init(device.Get()));
        EQUAL(support.MaxSupportedFeatureLevel(), D3D_FEATURE_LEVEL_11_1);
    }
}

CASE(events) {
    Gpu gpu;
    int event = eventfd(0, EFD_NONBLOCK);
    auto handle = [](intptr_t descriptor) { return reinterpret_cast<HANDLE>(descriptor); };
    auto fired = [&](int timeout) {
        pollfd entry{event, POLLIN};
        eventfd_t count = 0;
        return poll(&entry, 1, timeout) == 1 && eventfd_read(event, &count) == 0 && count == 1;
    };
    OK(gpu.fence->SetEventOnCompletion(0, handle(event)));
    EXPECT(fired(0));
    OK(gpu.fence->SetEventOnCompletion(1, handle(event)));
    EXPECT(!fired(0));
    Resource src = gpu.upload(1 << 20), dst = gpu.readback(1 << 20);
    gpu.list->CopyResource(dst.Get(), src.Get());
    gpu.submit();
    EXPECT(fired(60000));

    Stream other(gpu.device.Get(), COPY);
    ID3D12Fence* fences[] = {gpu.fence.Get(), other.fence.Get()};
    UINT64 values[] = {1, 5};
    OK(gpu.device->SetEventOnMultipleFenceCompletion(fences, values, 2, D3D12_MULTIPLE_FENCE_WAIT_FLAG_ANY, nullptr));
    OK(gpu.device->SetEventOnMultipleFenceCompletion(fences, values, 2, D3D12_MULTIPLE_FENCE_WAIT_FLAG_ALL, handle(event)));
    EXPECT(!fired(0));
    OK(gpu.device->EnqueueMakeResident({}, 1, ptr<ID3D12Pageable*>(src.Get()), other.fence.Get(), 5));
    EXPECT(fired(60000));

    // One that never fires must not keep the device alive.
    OK(gpu.fence->SetEventOnCompletion(99, handle(event)));
    close(event);
    for (intptr_t bad : {intptr_t(event), intptr_t(-1)}) {
        EQUAL(gpu.fence->SetEventOnCompletion(2, handle(bad)), E_INVALIDARG);
        EXPECT(gpu.said("the event"));
    }
}

// A worker that waits for its next job or for the end of the program.
CASE(a_wait_for_any_fence_keeps_no_descriptor) {
    Gpu gpu;
    Stream shutdown(gpu.device.Get(), COPY);
    ID3D12Fence* fences[] = {gpu.fence.Get(), shutdown.fence.Get()};
    intptr_t event = eventfd(0, 0);
    auto descriptors = [] { return std::distance(std::filesystem::directory_iterator("/proc/self/fd"), {}); };
    auto before = descriptors();
    for (UINT64 job = 1; job <= 20; ++job) {
        UINT64 values[] = {job, 1};
        OK(gpu.fence->Signal(job));
        OK(gpu.device->SetEventOnMultipleFenceCompletion(fences, values, 2, D3D12_MULTIPLE_FENCE_WAIT_FLAG_ANY, HANDLE(event)));
    }
    eventfd_t count;
    for (eventfd_t total = 0; total < 20; total += count) OK(eventfd_read(event, &count));
    // The last may have been written, and not yet closed.
    EXPECT(descriptors() <= before + 1);
}

CASE(unregistering_waits_for_a_running_callback) {
    Gpu gpu;
    static std::atomic<bool> entered, left;
    auto slow = [](D3D12_MESSAGE_CATEGORY, D3D12_MESSAGE_SEVERITY, D3D12_MESSAGE_ID, LPCSTR, void*) {
        entered = true;
        usleep(50000);
        left = true;
    };
    DWORD cookie;
    OK(gpu.messages->RegisterMessageCallback(slow, D3D12_MESSAGE_CALLBACK_FLAG_NONE, nullptr, &cookie));
    std::thread speaker([&] { OK(gpu.messages->AddApplicationMessage(D3D12_MESSAGE_SEVERITY_INFO, "slow")); });
    while (!entered) std::this_thread::yield();
    OK(gpu.messages->UnregisterMessageCallback(cookie));
    EXPECT(left);
    speaker.join();
    EXPECT(gpu.said("slow"));
}

CASE(info_queue_filters) {
    Gpu gpu;
    auto* queue = gpu.messages.Get();
    int heard = 0;
    DWORD cookie;
    auto count = [](D3D12_MESSAGE_CATEGORY, D3D12_MESSAGE_SEVERITY, D3D12_MESSAGE_ID, LPCSTR, void* total) { ++*static_cast<int*>(total); };
    OK(queue->RegisterMessageCallback(count, D3D12_MESSAGE_CALLBACK_FLAG_NONE, &heard, &cookie));
    D3D12_MESSAGE_SEVERITY info = D3D12_MESSAGE_SEVERITY_INFO, error = D3D12_MESSAGE_SEVERITY_ERROR;
    D3D12_INFO_QUEUE_FILTER no_info{{}, {0, nullptr, 1, &info}}, only_errors{{0, nullptr, 1, &error}};
    OK(queue->PushStorageFilter(&no_info));
    OK(queue->AddApplicationMessage(info, "denied"));
    OK(queue->AddApplicationMessage(error, "kept"));
    EXPECT(gpu.said("kept", D3D12_MESSAGE_ID_STRING_FROM_APPLICATION) && heard == 1);
    EQUAL(queue->GetNumMessagesDeniedByStorageFilter(), 1);

    SIZE_T length;
    EXPECT(SUCCEEDED(queue->GetStorageFilter(nullptr, &length)));
    Bytes room(length);
    auto* filter = reinterpret_cast<D3D12_INFO_QUEUE_FILTER*>(room.data());
    OK(queue->GetStorageFilter(filter, &length));
    EXPECT(filter->DenyList.NumSeverities == 1 && filter->DenyList.pSeverityList[0] == info && !filter->AllowList.NumIDs);
    EQUAL(queue->GetStorageFilter(filter, &--length), E_INVALIDARG);
    queue->PopStorageFilter();

    OK(queue->UnregisterMessageCallback(cookie));
    OK(queue->SetMessageCountLimit(2));
    OK(queue->AddRetrievalFilterEntries(&only_errors));
    for (auto [severity, text] : {std::pair{error, "discarded"}, {info, "hidden"}, {error, "shown"}})
        OK(queue->AddApplicationMessage(severity, text));
    EXPECT(queue->GetNumStoredMessages() == 2 && queue->GetNumMessagesDiscardedByMessageCountLimit() == 1);
    EXPECT(gpu.said("shown") && heard == 1);

    static volatile sig_atomic_t breaks = 0;
    signal(SIGTRAP, [](int) { breaks = breaks + 1; });
    OK(queue->SetBreakOnSeverity(error, TRUE));
    for (auto severity : {info, error}) OK(queue->AddApplicationMessage(severity, "stop"));
    EXPECT(breaks == 1 && queue->GetBreakOnSeverity(error) && gpu.said("stop"));
}

// For the test that the checks for leaks can fail.
CASE(leak) {
    Gpu gpu;
    gpu.upload(1).Detach();
}
