// Bundles and the queries that count drawing. Nothing draws, but programs create them all the same.

constexpr D3D12_COMMAND_LIST_TYPE BUNDLE = D3D12_COMMAND_LIST_TYPE_BUNDLE;

struct Bundle {
    ComPtr<ID3D12CommandAllocator> allocator;
    ComPtr<ID3D12GraphicsCommandList> list;

    explicit Bundle(Gpu& gpu) {
        OK(gpu.device->CreateCommandAllocator(BUNDLE, IID_PPV_ARGS(&allocator)));
        OK(gpu.device->CreateCommandList(0, BUNDLE, allocator.Get(), nullptr, IID_PPV_ARGS(&list)));
    }
};

CASE(bundles) {
    Gpu gpu;
    Bundle state(gpu), copy(gpu), barrier(gpu);
    EQUAL(state.list->GetType(), BUNDLE);
    CLOSES(E_INVALIDARG, "has not been closed", ExecuteBundle(state.list.Get()));
    CLOSES(E_INVALIDARG, "not a bundle", ExecuteBundle(gpu.list.Get()));
    state.list->IASetPrimitiveTopology(D3D_PRIMITIVE_TOPOLOGY_POINTLIST);
    OK(state.list->Close());
    OK(state.list->Reset(state.allocator.Get(), nullptr));
    OK(state.list->Close());
    gpu.list->ExecuteBundle(state.list.Get());
    gpu.run();
    REFUSED(E_FAIL, "only a direct list", close_after(gpu, [&](auto* list) { list->ExecuteBundle(state.list.Get()); }, COPY));

    Resource src = gpu.upload(4), dst = gpu.readback(4);
    copy.list->CopyResource(dst.Get(), src.Get());
    REFUSED(E_FAIL, "a bundle cannot", copy.list->Close());
    barrier.list->ResourceBarrier(1, ptr(CD3DX12_RESOURCE_BARRIER::UAV(nullptr)));
    REFUSED(E_FAIL, "a bundle cannot", barrier.list->Close());
    REFUSED(E_INVALIDARG, "bundles", gpu.device->CreateCommandQueue(ptr(D3D12_COMMAND_QUEUE_DESC{BUNDLE}), IID_IUnknown, nullptr));
    gpu.queue->ExecuteCommandLists(1, ptr<ID3D12CommandList*>(state.list.Get()));
    EXPECT(gpu.said("bundles", D3D12_MESSAGE_ID_EXECUTECOMMANDLISTS_BUNDLENOTSUPPORTED));
}

ComPtr<ID3D12QueryHeap> query_heap(Gpu& gpu, D3D12_QUERY_HEAP_TYPE type) {
    ComPtr<ID3D12QueryHeap> heap;
    OK(gpu.device->CreateQueryHeap(ptr(D3D12_QUERY_HEAP_DESC{type, 3}), IID_PPV_ARGS(&heap)));
    return heap;
}

CASE(queries_that_count_drawing_give_zeros) {
    Gpu gpu;
    const std::tuple<D3D12_QUERY_HEAP_TYPE, D3D12_QUERY_TYPE, size_t> kinds[] = {
        {D3D12_QUERY_HEAP_TYPE_OCCLUSION, D3D12_QUERY_TYPE_OCCLUSION, 8},
        {D3D12_QUERY_HEAP_TYPE_OCCLUSION, D3D12_QUERY_TYPE_BINARY_OCCLUSION, 8},
        {D3D12_QUERY_HEAP_TYPE_PIPELINE_STATISTICS, D3D12_QUERY_TYPE_PIPELINE_STATISTICS, 88},
        {D3D12_QUERY_HEAP_TYPE_SO_STATISTICS, D3D12_QUERY_TYPE_SO_STATISTICS_STREAM2, 16},
    };
    for (auto [heap_type, type, size] : kinds) {
        auto heap = query_heap(gpu, heap_type);
        Bytes expected = noise(256, 1);
        Resource results = gpu.filled(Desc::Buffer(256), expected);
        for (UINT index : {1, 2}) {
            gpu.list->BeginQuery(heap.Get(), type, index);
            gpu.list->EndQuery(heap.Get(), type, index);
        }
        gpu.list->ResolveQueryData(heap.Get(), type, 1, 2, results.Get(), 8);
        gpu.run();
        memset(&expected[8], 0, 2 * size);
        EXPECT(gpu.read(results) == expected);
    }
}

CASE(a_bad_query_fails_close) {
    Gpu gpu;
    auto counts = query_heap(gpu, D3D12_QUERY_HEAP_TYPE_OCCLUSION), times = query_heap(gpu, D3D12_QUERY_HEAP_TYPE_TIMESTAMP);
    Resource results = gpu.readback(64);
    for (Resource unfit : {gpu.upload(8), gpu.create(texture(RGBA, 4, 4), DEST)})
        CLOSES(E_INVALIDARG, "ResolveQueryData (call 0)", ResolveQueryData(times.Get(), D3D12_QUERY_TYPE_TIMESTAMP, 0, 1, unfit.Get(), 0));
    CLOSES(E_FAIL, "not ended", BeginQuery(counts.Get(), D3D12_QUERY_TYPE_OCCLUSION, 0));
    CLOSES(E_INVALIDARG, "no beginning", BeginQuery(times.Get(), D3D12_QUERY_TYPE_TIMESTAMP, 0));
    CLOSES(E_INVALIDARG, "another type", EndQuery(counts.Get(), D3D12_QUERY_TYPE_TIMESTAMP, 0));
    CLOSES(E_INVALIDARG, "do not fit", EndQuery(counts.Get(), D3D12_QUERY_TYPE_OCCLUSION, 3));
    CLOSES(E_INVALIDARG, "ResolveQueryData (call 0)", ResolveQueryData(times.Get(), D3D12_QUERY_TYPE_TIMESTAMP, 0, 1, results.Get(), 4));
    CLOSES(E_INVALIDARG, "ResolveQueryData (call 0)", ResolveQueryData(times.Get(), D3D12_QUERY_TYPE_TIMESTAMP, 0, 2, results.Get(), 56));
}
