// Valid programs: their bytes are right, and the debug layer has nothing to say.

CASE(update_subresources_for_a_texture) {
    Gpu gpu;
    for (auto [format, block, bytes] : {std::tuple{RGBA, 1u, 4u}, {DXGI_FORMAT_BC1_UNORM, 4u, 8u}}) {
        constexpr UINT MIPS = 5, COUNT = 2 * MIPS;
        Resource image = gpu.create(Desc::Tex2D(format, 100, 36, 2, MIPS), DEST);
        Resource staging = gpu.upload(GetRequiredIntermediateSize(image.Get(), 0, COUNT));
        Bytes data[COUNT];
        D3D12_SUBRESOURCE_DATA subresources[COUNT];
        for (UINT i = 0; i < COUNT; ++i) {
            UINT row = ((100 >> i % MIPS) + block - 1) / block * bytes, rows = ((36 >> i % MIPS) + block - 1) / block;
            data[i] = noise(row * rows, i);
            subresources[i] = {data[i].data(), row, row * rows};
        }
        EXPECT(UpdateSubresources(gpu.list.Get(), image.Get(), staging.Get(), 0, 0, COUNT, subresources));
        gpu.transition(image, DEST, SOURCE);
        for (UINT i = 0; i < COUNT; ++i) EXPECT(gpu.read(image, i) == data[i]);
    }
}

CASE(update_subresources_for_a_buffer) {
    Gpu gpu;
    Bytes data = noise(1001, 1);
    Resource buffer = gpu.create(Desc::Buffer(1001), COMMON), staging = gpu.upload(2000);
    D3D12_SUBRESOURCE_DATA all{data.data(), 1001, 1001};
    EQUAL(UpdateSubresources(gpu.list.Get(), buffer.Get(), staging.Get(), 512, 0, 1, &all), 1001);
    gpu.transition(buffer, DEST, SOURCE);
    EXPECT(gpu.read(buffer) == data);
}

// The example on the page of CopyTextureRegion.
CASE(box_example) {
    Gpu gpu;
    Bytes from = noise(256 * 256 * 4, 1), want = noise(128 * 160 * 4, 2);
    Resource src = gpu.filled(texture(RGBA, 256, 256), from), dst = gpu.filled(texture(RGBA, 128, 160), want);
    gpu.list->CopyTextureRegion(ptr(Location(dst.Get(), 0)), 10, 20, 0, ptr(Location(src.Get(), 0)),
                                ptr(CD3DX12_BOX(120, 100, 200, 220)));
    gpu.transition(dst, DEST, SOURCE);
    for (int y = 0; y < 120; ++y) memcpy(&want[((20 + y) * 128 + 10) * 4], &from[((100 + y) * 256 + 120) * 4], 80 * 4);
    EXPECT(gpu.read(dst) == want);
}

// Both branches of the example on the page of CopyResource: a row-major texture, and a buffer where there is none.
CASE(cross_adapter_copies) {
    Gpu gpu;
    Stream copier(gpu.device.Get(), COPY);
    Bytes data = noise(100 * 60 * 4, 3);
    Desc desc = texture(RGBA, 100, 60, D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET);
    Resource target = gpu.filled(desc, data), shared;
    D3D12_PLACED_SUBRESOURCE_FOOTPRINT layout;
    gpu.device->GetCopyableFootprints(&desc, 0, 1, 0, &layout, nullptr, nullptr, nullptr);
    Desc as_texture = texture(RGBA, 100, 60, D3D12_RESOURCE_FLAG_ALLOW_CROSS_ADAPTER);
    as_texture.Layout = D3D12_TEXTURE_LAYOUT_ROW_MAJOR;
    for (Desc shared_desc : {as_texture, Desc::Buffer(layout.Footprint.RowPitch * 60, as_texture.Flags)}) {
        ComPtr<ID3D12Heap> heap;
        CD3DX12_HEAP_DESC heap_desc(gpu.device->GetResourceAllocationInfo(0, 1, &shared_desc), D3D12_HEAP_TYPE_DEFAULT,
                                    D3D12_HEAP_FLAG_SHARED | D3D12_HEAP_FLAG_SHARED_CROSS_ADAPTER);
        OK(gpu.device->CreateHeap(&heap_desc, IID_PPV_ARGS(&heap)));
        OK(gpu.device->CreatePlacedResource(heap.Get(), 0, &shared_desc, DEST, nullptr, IID_PPV_ARGS(&shared)));
        bool is_buffer = shared_desc.Dimension == D3D12_RESOURCE_DIMENSION_BUFFER;
        Location middle = is_buffer ? Location(shared.Get(), layout) : Location(shared.Get(), 0);
        if (!is_buffer) {
            gpu.transition(shared, DEST, COMMON);
            gpu.run();
            copier.list->CopyResource(shared.Get(), target.Get());
        } else {
            copier.list->CopyTextureRegion(&middle, 0, 0, 0, ptr(Location(target.Get(), 0)), ptr(CD3DX12_BOX(0, 0, 100, 60)));
        }
        copier.run();
        Resource received = gpu.create(texture(RGBA, 100, 60), DEST);
        gpu.list->CopyTextureRegion(ptr(Location(received.Get(), 0)), 0, 0, 0, &middle, nullptr);
        gpu.transition(received, DEST, SOURCE);
        EXPECT(gpu.read(received) == data);
    }
}

CASE(copy_queue_with_fences) {
    Gpu gpu;
    Stream copier(gpu.device.Get(), COPY);
    Bytes data = noise(64 * 64 * 4, 4);
    Resource src = gpu.filled(texture(RGBA, 64, 64), data), dst = gpu.create(texture(RGBA, 64, 64), COMMON);
    ComPtr<ID3D12Fence> gate;
    OK(gpu.device->CreateFence(0, D3D12_FENCE_FLAG_NONE, IID_PPV_ARGS(&gate)));

    // Each wait comes before its signal.
    OK(gpu.queue->Wait(copier.fence.Get(), 1));
    OK(copier.queue->Wait(gate.Get(), 1));
    copier.list->CopyResource(dst.Get(), src.Get());
    copier.submit();
    EQUAL(copier.fence->GetCompletedValue(), 0);
    std::thread opener([&] { OK(gate->Signal(1)); });
    EXPECT(gpu.read(dst) == data);
    opener.join();
    EQUAL(copier.fence->GetCompletedValue(), 1);
}

// More than are converted at once, and two lists in one call.
CASE(many_barriers) {
    Gpu gpu;
    Stream second(gpu.device.Get(), DIRECT);
    Resource image = gpu.create(Desc::Tex2D(RGBA, 4, 4, 37, 1), DEST);
    std::vector<D3D12_RESOURCE_BARRIER> barriers{CD3DX12_RESOURCE_BARRIER::UAV(nullptr)};
    for (auto half : {D3D12_RESOURCE_BARRIER_FLAG_BEGIN_ONLY, D3D12_RESOURCE_BARRIER_FLAG_END_ONLY})
        for (UINT i = 0; i < 37; ++i) barriers.push_back(CD3DX12_RESOURCE_BARRIER::Transition(image.Get(), DEST, COMMON, i, half));
    gpu.list->ResourceBarrier(barriers.size(), barriers.data());
    second.transition(image, COMMON, SOURCE);
    OK(gpu.list->Close());
    OK(second.list->Close());
    ID3D12CommandList* lists[] = {gpu.list.Get(), second.list.Get()};
    gpu.queue->ExecuteCommandLists(2, lists);
    OK(gpu.list->Reset(gpu.allocator.Get(), nullptr));
    gpu.transition(image, SOURCE, COMMON);
    EXPECT(gpu.read(image, 36) == Bytes(64));
}

CASE(enhanced_barriers) {
    Gpu gpu;
    Bytes data = noise(64 * 4, 5);
    Resource src = gpu.filled(Desc::Buffer(256), data), middle = gpu.create(Desc::Buffer(256), COMMON), image;
    OK(gpu.device->CreateCommittedResource3(ptr(CD3DX12_HEAP_PROPERTIES(D3D12_HEAP_TYPE_DEFAULT)), D3D12_HEAP_FLAG_NONE,
                                            ptr(CD3DX12_RESOURCE_DESC1::Tex2D(RGBA, 64, 1, 3, 2)), D3D12_BARRIER_LAYOUT_COPY_DEST,
                                            nullptr, nullptr, 0, nullptr, IID_PPV_ARGS(&image)));
    constexpr auto SYNC = D3D12_BARRIER_SYNC_COPY;
    constexpr auto WRITE = D3D12_BARRIER_ACCESS_COPY_DEST, READ = D3D12_BARRIER_ACCESS_COPY_SOURCE;
    gpu.list->CopyResource(middle.Get(), src.Get());
    D3D12_BUFFER_BARRIER whole{SYNC, SYNC, WRITE, READ, middle.Get(), 0, UINT64_MAX};
    gpu.list->Barrier(1, ptr(CD3DX12_BARRIER_GROUP(1, &whole)));
    gpu.list->CopyTextureRegion(ptr(Location(image.Get(), 4)), 0, 0, 0, ptr(Location(middle.Get(), {0, {RGBA, 64, 1, 1, 256}})), nullptr);

    auto to_source = [&](D3D12_BARRIER_SUBRESOURCE_RANGE range) {
        return D3D12_TEXTURE_BARRIER{SYNC, SYNC, WRITE, READ, D3D12_BARRIER_LAYOUT_COPY_DEST, D3D12_BARRIER_LAYOUT_COPY_SOURCE,
                                     image.Get(), range};
    };
    D3D12_TEXTURE_BARRIER parts[] = {to_source({0, 2, 1, 2, 0, 1}), to_source({0}), to_source({1})}, all = to_source({UINT(-1)});
    std::swap(all.LayoutBefore, all.LayoutAfter);
    std::swap(all.AccessBefore, all.AccessAfter);
    D3D12_GLOBAL_BARRIER global{SYNC, SYNC, WRITE, READ};
    D3D12_BARRIER_GROUP groups[] = {CD3DX12_BARRIER_GROUP(3, parts), CD3DX12_BARRIER_GROUP(1, &global)};
    gpu.list->Barrier(2, groups);
    EXPECT(gpu.read(image, 4) == data);
    gpu.list->Barrier(1, ptr(CD3DX12_BARRIER_GROUP(1, &all)));
    gpu.run();
}

CASE(clears_and_resolves) {
    Gpu gpu;
    constexpr auto RTV = D3D12_DESCRIPTOR_HEAP_TYPE_RTV;
    constexpr auto FLAG = D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET;
    const float red[] = {1, 0, 0, 1}, blue[] = {0, 0, 1, 1};
    auto heap = gpu.descriptors(RTV, 2);
    CD3DX12_CPU_DESCRIPTOR_HANDLE first(heap->GetCPUDescriptorHandleForHeapStart());
    CD3DX12_CPU_DESCRIPTOR_HANDLE second(first, 1, gpu.device->GetDescriptorHandleIncrementSize(RTV));
    Resource samples = gpu.create(texture(RGBA, 8, 8, FLAG, 4), TARGET);
    gpu.device->CreateRenderTargetView(samples.Get(), nullptr, first);
    gpu.device->CopyDescriptorsSimple(1, second, first, RTV);
    gpu.list->DiscardResource(samples.Get(), nullptr);
    gpu.list->ClearRenderTargetView(first, red, 0, nullptr);
    gpu.list->ClearRenderTargetView(second, blue, 1, ptr(D3D12_RECT{4, 0, 8, 2}));
    gpu.transition(samples, TARGET, D3D12_RESOURCE_STATE_RESOLVE_SOURCE);

    Resource resolved = gpu.create(texture(RGBA, 8, 8), D3D12_RESOURCE_STATE_RESOLVE_DEST);
    gpu.list->ResolveSubresource(resolved.Get(), 0, samples.Get(), 0, RGBA);
    D3D12_RECT corner{4, 0, 6, 1};
    gpu.list->ResolveSubresourceRegion(resolved.Get(), 0, 1, 7, samples.Get(), 0, &corner, RGBA, D3D12_RESOLVE_MODE_MAX);
    gpu.transition(resolved, D3D12_RESOURCE_STATE_RESOLVE_DEST, SOURCE);
    Bytes got = gpu.read(resolved);
    for (UINT y = 0; y < 8; ++y)
        for (UINT x = 0; x < 8; ++x)
            EQUAL(element<UINT>(got, y * 8 + x), (x >= 4 && y < 2) || (y == 7 && (x == 1 || x == 2)) ? 0xffff0000 : 0xff0000ff);

    Resource array = gpu.create(Desc::Tex2D(DXGI_FORMAT_R8G8B8A8_TYPELESS, 4, 4, 3, 2, 1, 0, FLAG), TARGET);
    D3D12_RENDER_TARGET_VIEW_DESC view{RGBA, D3D12_RTV_DIMENSION_TEXTURE2DARRAY};
    view.Texture2DArray = {1, 2, UINT(-1), 0};
    gpu.device->CreateRenderTargetView(array.Get(), &view, second);
    gpu.device->CopyDescriptors(1, &first, nullptr, 1, &second, ptr(1u), RTV);
    gpu.list->ClearRenderTargetView(first, red, 0, nullptr);
    gpu.transition(array, TARGET, SOURCE);
    for (UINT i = 0; i < 6; ++i) EQUAL(element<UINT>(gpu.read(array, i), 3), i == 5 ? 0xff0000ff : 0);
}

CASE(depth_stencil_clears) {
    Gpu gpu;
    constexpr DXGI_FORMAT FORMAT = DXGI_FORMAT_D32_FLOAT_S8X24_UINT;
    auto heap = gpu.descriptors(D3D12_DESCRIPTOR_HEAP_TYPE_DSV, 1);
    auto handle = heap->GetCPUDescriptorHandleForHeapStart();
    Resource depth = gpu.create(texture(FORMAT, 4, 4, D3D12_RESOURCE_FLAG_ALLOW_DEPTH_STENCIL), D3D12_RESOURCE_STATE_DEPTH_WRITE);
    gpu.device->CreateDepthStencilView(depth.Get(), ptr(D3D12_DEPTH_STENCIL_VIEW_DESC{FORMAT, D3D12_DSV_DIMENSION_TEXTURE2D}), handle);
    gpu.list->ClearDepthStencilView(handle, D3D12_CLEAR_FLAG_DEPTH | D3D12_CLEAR_FLAG_STENCIL, 0.25f, 7, 0, nullptr);
    gpu.list->ClearDepthStencilView(handle, D3D12_CLEAR_FLAG_STENCIL, 1, 200, 1, ptr(D3D12_RECT{0, 0, 4, 1}));
    gpu.transition(depth, D3D12_RESOURCE_STATE_DEPTH_WRITE, SOURCE);
    Bytes depths = gpu.read(depth, 0), stencils = gpu.read(depth, 1);
    for (int i = 0; i < 16; ++i) EXPECT(element<float>(depths, i) == 0.25f && stencils[i] == (i < 4 ? 200 : 7));
}

CASE(timestamps) {
    Gpu gpu;
    Stream copier(gpu.device.Get(), COPY);
    for (auto [stream, type] : {std::pair<Stream*, D3D12_QUERY_HEAP_TYPE>{&gpu, D3D12_QUERY_HEAP_TYPE_TIMESTAMP},
                                {&copier, D3D12_QUERY_HEAP_TYPE_COPY_QUEUE_TIMESTAMP}}) {
        ComPtr<ID3D12QueryHeap> heap;
        OK(gpu.device->CreateQueryHeap(ptr(D3D12_QUERY_HEAP_DESC{type, 3}), IID_PPV_ARGS(&heap)));
        Resource out = gpu.create(Desc::Buffer(24), COMMON);
        for (UINT index : {1, 2}) stream->list->EndQuery(heap.Get(), D3D12_QUERY_TYPE_TIMESTAMP, index);
        stream->list->ResolveQueryData(heap.Get(), D3D12_QUERY_TYPE_TIMESTAMP, 1, 2, out.Get(), 8);
        stream->run();
        Bytes got = gpu.read(out);
        EXPECT(!element<UINT64>(got, 0) && element<UINT64>(got, 1) && element<UINT64>(got, 1) <= element<UINT64>(got, 2));
        UINT64 frequency = 0;
        OK(stream->queue->GetTimestampFrequency(&frequency));
        EXPECT(frequency > 0);
    }
}

CASE(placed_resources) {
    Gpu gpu;
    Bytes data = noise(1000, 6);
    ComPtr<ID3D12Heap> heap;
    OK(gpu.device->CreateHeap1(ptr(CD3DX12_HEAP_DESC(2 << 16, D3D12_HEAP_TYPE_DEFAULT)), nullptr, IID_PPV_ARGS(&heap)));
    Resource src = gpu.filled(Desc::Buffer(1000), data), first, alias, elsewhere;
    auto desc = CD3DX12_RESOURCE_DESC1::Buffer(1000);
    OK(gpu.device->CreatePlacedResource(heap.Get(), 1 << 16, ptr(Desc::Buffer(1000)), COMMON, nullptr, IID_PPV_ARGS(&first)));
    OK(gpu.device->CreatePlacedResource1(heap.Get(), 1 << 16, &desc, COMMON, nullptr, IID_PPV_ARGS(&alias)));
    OK(gpu.device->CreatePlacedResource2(heap.Get(), 0, &desc, D3D12_BARRIER_LAYOUT_UNDEFINED, nullptr, 0, nullptr, IID_PPV_ARGS(&elsewhere)));
    EQUAL(heap.Reset(), 0);
    gpu.list->CopyResource(first.Get(), src.Get());
    gpu.list->ResourceBarrier(1, ptr(CD3DX12_RESOURCE_BARRIER::Aliasing(first.Get(), alias.Get())));
    EXPECT(gpu.read(alias) == data);
    EXPECT(gpu.read(elsewhere) == Bytes(1000));
}

CASE(cpu_access_to_textures) {
    Gpu gpu;
    Resource image;
    OK(gpu.device->CreateCommittedResource(ptr(gpu.device->GetCustomHeapProperties(0, D3D12_HEAP_TYPE_READBACK)), D3D12_HEAP_FLAG_NONE,
                                           ptr(texture(RGBA, 4, 4)), COMMON, nullptr, IID_PPV_ARGS(&image)));
    OK(image->Map(0, nullptr, nullptr));
    Bytes data = noise(20 + 8, 7), want(64), got(64);
    OK(image->WriteToSubresource(0, ptr(CD3DX12_BOX(1, 2, 3, 4)), data.data(), 20, 0));
    for (int y = 0; y < 2; ++y) memcpy(&want[(2 + y) * 16 + 4], &data[y * 20], 8);
    OK(image->ReadFromSubresource(got.data(), 16, 64, 0, nullptr));
    image->Unmap(0, nullptr);
    EXPECT(got == want && gpu.read(image) == want);

    OK(image->WriteToSubresource(0, ptr(CD3DX12_BOX(1, 1, 1, 1)), data.data(), 20, 0));
    EQUAL(image->WriteToSubresource(0, ptr(CD3DX12_BOX(5, 1, 5, 1)), data.data(), 20, 0), E_INVALIDARG);
    EQUAL(image->ReadFromSubresource(nullptr, 16, 64, 0, nullptr), E_INVALIDARG);
    void* pointer = &gpu;
    EQUAL(image->Map(0, nullptr, &pointer), E_INVALIDARG);
    EXPECT(pointer == &gpu);
    EQUAL(gpu.take().size(), 3);
}
