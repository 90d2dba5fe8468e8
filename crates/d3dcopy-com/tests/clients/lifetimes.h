// When objects end, and who hears of it.

// The headers have no constant for it on Linux.
constexpr GUID NOTIFIER{0xa06eb39a, 0x50da, 0x425b, {0x8c, 0x31, 0x4e, 0xec, 0xd6, 0xc2, 0x70, 0xf3}};

void count_one(void* total) { ++*static_cast<int*>(total); }

template <class T> UINT on_destruction(const ComPtr<T>& object, int* total) {
    ComPtr<ID3DDestructionNotifier> notifier;
    UINT id;
    OK(object->QueryInterface(NOTIFIER, &notifier));
    OK(notifier->RegisterDestructionCallback(count_one, total, &id));
    return id;
}

template <class T> ULONG public_count(const ComPtr<T>& object) {
    object->AddRef();
    return object->Release();
}

CASE(a_placed_resource_keeps_its_heap_without_a_public_reference) {
    Gpu gpu;
    ComPtr<ID3D12Heap> heap;
    OK(gpu.device->CreateHeap(ptr(CD3DX12_HEAP_DESC(3 << 16, D3D12_HEAP_TYPE_DEFAULT)), IID_PPV_ARGS(&heap)));
    Resource placed[3];
    for (UINT64 i = 0; i < 3; ++i)
        OK(gpu.device->CreatePlacedResource(heap.Get(), i << 16, ptr(Desc::Buffer(64)), COMMON, nullptr, IID_PPV_ARGS(&placed[i])));
    int ended = 0;
    on_destruction(heap, &ended);
    EQUAL(public_count(heap), 1);
    EQUAL(heap.Reset(), 0);

    Bytes data = noise(64, 1);
    Resource source = gpu.filled(Desc::Buffer(64), data);
    gpu.list->CopyResource(placed[2].Get(), source.Get());
    gpu.run();
    EXPECT(gpu.read(placed[2]) == data);
    D3D12_HEAP_PROPERTIES properties;
    OK(placed[0]->GetHeapProperties(&properties, nullptr));
    EQUAL(properties.Type, D3D12_HEAP_TYPE_DEFAULT);
    for (auto& resource : placed) {
        EQUAL(ended, 0);
        EQUAL(resource.Reset(), 0);
    }
    EQUAL(ended, 1);
}

CASE(using_an_object_takes_no_public_reference) {
    Gpu gpu;
    Resource src = gpu.upload(4), dst = gpu.readback(4);
    Resource image = gpu.create(texture(RGBA, 4, 4, D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET), TARGET);
    auto views = gpu.descriptors(D3D12_DESCRIPTOR_HEAP_TYPE_RTV, 1);
    gpu.device->CreateRenderTargetView(image.Get(), nullptr, views->GetCPUDescriptorHandleForHeapStart());
    gpu.list->CopyResource(dst.Get(), src.Get());
    OK(gpu.queue->Wait(gpu.fence.Get(), 0));
    gpu.submit();
    for (ULONG count : {public_count(src), public_count(dst), public_count(image), public_count(views), public_count(gpu.list),
                        public_count(gpu.allocator), public_count(gpu.queue), public_count(gpu.fence)})
        EQUAL(count, 1);
    ULONG before = public_count(gpu.device);
    Resource child = gpu.upload(4);
    EQUAL(public_count(gpu.device), before + 1);
}

CASE(destruction_notifiers) {
    int ended = 0, never = 0;
    {
        Gpu gpu;
        Resource buffer = gpu.upload(4);
        ComPtr<ID3DDestructionNotifier> notifier;
        OK(buffer->QueryInterface(NOTIFIER, &notifier));
        expect_interfaces(notifier, {IID_ID3D12Resource, NOTIFIER});
        EQUAL(public_count(buffer), 2);
        UINT kept = on_destruction(buffer, &ended), removed = on_destruction(buffer, &never);
        EXPECT(kept != removed);
        OK(notifier->RegisterDestructionCallback(count_one, &ended, nullptr));
        OK(notifier->UnregisterDestructionCallback(removed));
        EQUAL(notifier->UnregisterDestructionCallback(removed), DXGI_ERROR_NOT_FOUND);
        REFUSED(DXGI_ERROR_INVALID_CALL, "is null", notifier->RegisterDestructionCallback(nullptr, nullptr, nullptr));
        EQUAL(buffer.Reset(), 1);
        EQUAL(ended, 0);
        EQUAL(notifier.Reset(), 0);
        EQUAL(std::exchange(ended, 0), 2);

        auto views = gpu.descriptors(D3D12_DESCRIPTOR_HEAP_TYPE_RTV, 1);
        on_destruction(views, &ended);
        on_destruction(gpu.list, &ended);
        on_destruction(gpu.allocator, &ended);
        on_destruction(gpu.queue, &ended);
        on_destruction(gpu.fence, &ended);
        on_destruction(gpu.device, &ended);
    }
    EXPECT(ended == 6 && never == 0);
}

CASE(the_last_release_of_a_fence_ends_the_waits_for_it) {
    Gpu gpu;
    ComPtr<ID3D12Fence> gate;
    OK(gpu.device->CreateFence(0, D3D12_FENCE_FLAG_NONE, IID_PPV_ARGS(&gate)));
    intptr_t event = eventfd(0, 0);
    OK(gate->SetEventOnCompletion(7, HANDLE(event)));
    OK(gpu.queue->Wait(gate.Get(), 9));
    gpu.submit();
    pollfd entry{int(event), POLLIN};
    EXPECT(poll(&entry, 1, 0) == 0 && gpu.fence->GetCompletedValue() == 0);
    EQUAL(gate.Reset(), 0);
    EQUAL(poll(&entry, 1, 60000), 1);
    OK(gpu.fence->SetEventOnCompletion(1, nullptr));
}
