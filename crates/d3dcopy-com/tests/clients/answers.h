// Answers that test suites which were validated on Windows expect, and that Microsoft's pages do not give.

template <class Data> HRESULT ask(Gpu& gpu, int feature, Data& data) {
    return gpu.device->CheckFeatureSupport(D3D12_FEATURE(feature), &data, sizeof data);
}

CASE(a_flag_that_is_harmless_to_copies_does_not_stop_creation) {
    Gpu gpu;
    Bytes data = noise(256, 1);
    Resource source = gpu.filled(Desc::Buffer(256), data);
    Resource buffer = gpu.create(Desc::Buffer(256, D3D12_RESOURCE_FLAG_DENY_SHADER_RESOURCE), DEST, D3D12_HEAP_TYPE_READBACK);
    gpu.list->CopyResource(buffer.Get(), source.Get());
    gpu.run();
    void* bytes;
    OK(buffer->Map(0, nullptr, &bytes));
    EXPECT(!memcmp(bytes, data.data(), 256));

    // The pages forbid this one, so the debug layer speaks.
    Resource image = gpu.filled(texture(RGBA, 8, 8, D3D12_RESOURCE_FLAG_DENY_SHADER_RESOURCE), data);
    EXPECT(gpu.said("DENY_SHADER_RESOURCE"));
    EXPECT(gpu.read(image) == data);
}

CASE(allocation_info) {
    Gpu gpu;
    auto blocks = gpu.device->GetResourceAllocationInfo(0, 1, ptr(Desc::Tex2D(DXGI_FORMAT_BC1_UNORM, 512, 256, 2, 1)));
    EXPECT(blocks.SizeInBytes == 131072 && blocks.Alignment == 65536);
    Desc samples = texture(RGBA, 1920, 1080, D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET, 4);
    samples.Alignment = 65536;
    auto small = gpu.device->GetResourceAllocationInfo(0, 1, &samples);
    EXPECT(small.SizeInBytes >= 1920 * 1080 * 16 && small.SizeInBytes < 1920 * 1080 * 17 && small.Alignment == 65536);
    auto none = gpu.device->GetResourceAllocationInfo(0, 0, nullptr);
    EXPECT(none.SizeInBytes == 0 && none.Alignment == 1);
}

CASE(heaps_that_windows_refuses) {
    Gpu gpu;
    ComPtr<ID3D12Heap> heap;
    auto create = [&](const CD3DX12_HEAP_DESC& desc) { return gpu.device->CreateHeap(&desc, IID_PPV_ARGS(&heap)); };
    REFUSED(E_INVALIDARG, "ALLOW_DISPLAY", create(CD3DX12_HEAP_DESC(1 << 16, D3D12_HEAP_TYPE_DEFAULT, 0, D3D12_HEAP_FLAG_ALLOW_DISPLAY)));
    D3D12_FEATURE_DATA_ARCHITECTURE architecture{};
    OK(ask(gpu, D3D12_FEATURE_ARCHITECTURE, architecture));
    CD3DX12_HEAP_PROPERTIES video(D3D12_CPU_PAGE_PROPERTY_NOT_AVAILABLE, D3D12_MEMORY_POOL_L1);
    HRESULT expected = architecture.UMA ? E_INVALIDARG : S_OK;
    EQUAL(create(CD3DX12_HEAP_DESC(1 << 16, video)), expected);
    Resource resource;
    EQUAL(gpu.device->CreateCommittedResource(&video, {}, ptr(Desc::Buffer(4)), COMMON, nullptr, IID_PPV_ARGS(&resource)), expected);
    EQUAL(gpu.take().size(), 2 * architecture.UMA);

    // Windows refuses this too, but a game needs it.
    OK(create(CD3DX12_HEAP_DESC(4 << 20, D3D12_HEAP_TYPE_DEFAULT, 65536)));
    Desc samples = texture(RGBA, 8, 8, D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET, 4);
    OK(gpu.device->CreatePlacedResource(heap.Get(), 0, &samples, COMMON, nullptr, IID_PPV_ARGS(&resource)));
    EXPECT(gpu.said("its heap only to 65536"));
}

CASE(gpu_addresses) {
    Gpu gpu;
    Resource first = gpu.upload(70000), second = gpu.create(Desc::Buffer(4), COMMON), placed[2];
    UINT64 a = first->GetGPUVirtualAddress(), b = second->GetGPUVirtualAddress();
    EXPECT(a && b && a % 65536 == 0 && b % 65536 == 0 && (a + 70000 <= b || b + 4 <= a));
    EQUAL(first->GetGPUVirtualAddress(), a);
    EQUAL(gpu.create(texture(RGBA, 4, 4), COMMON)->GetGPUVirtualAddress(), 0);
    ComPtr<ID3D12Heap> heap;
    OK(gpu.device->CreateHeap(ptr(CD3DX12_HEAP_DESC(3 << 16, D3D12_HEAP_TYPE_DEFAULT)), IID_PPV_ARGS(&heap)));
    for (UINT64 i : {0, 1})
        OK(gpu.device->CreatePlacedResource(heap.Get(), i << 17, ptr(Desc::Buffer(4)), COMMON, nullptr, IID_PPV_ARGS(&placed[i])));
    EQUAL(placed[1]->GetGPUVirtualAddress() - placed[0]->GetGPUVirtualAddress(), 1 << 17);
}

CASE(a_null_private_interface_is_stored) {
    Gpu gpu;
    const GUID key{1, 2, 3, {4}};
    OK(gpu.fence->SetPrivateDataInterface(key, nullptr));
    void* back = &gpu;
    UINT size = 100;
    OK(gpu.fence->GetPrivateData(key, &size, &back));
    EXPECT(size == sizeof back && !back);
    OK(gpu.fence->SetPrivateData(key, 0, nullptr));
    EQUAL(gpu.fence->GetPrivateData(key, &size, &back), DXGI_ERROR_NOT_FOUND);
}

CASE(format_queries) {
    Gpu gpu;
    D3D12_FEATURE_DATA_FORMAT_INFO bits{DXGI_FORMAT_R1_UNORM};
    EQUAL(ask(gpu, D3D12_FEATURE_FORMAT_INFO, bits), E_INVALIDARG);
    D3D12_FEATURE_DATA_FORMAT_SUPPORT opaque{DXGI_FORMAT_420_OPAQUE};
    OK(ask(gpu, D3D12_FEATURE_FORMAT_SUPPORT, opaque));
    for (auto format : {DXGI_FORMAT_UNKNOWN, DXGI_FORMAT_420_OPAQUE, RGBA}) {
        D3D12_FEATURE_DATA_MULTISAMPLE_QUALITY_LEVELS levels{format, 1};
        OK(ask(gpu, D3D12_FEATURE_MULTISAMPLE_QUALITY_LEVELS, levels));
        EQUAL(levels.NumQualityLevels, 1);
    }
}

CASE(every_feature_that_the_headers_name_is_answered) {
    Gpu gpu;
#define ANSWERS(name, ...) \
    D3D12_FEATURE_DATA_##name data_##name{__VA_ARGS__}; \
    OK(ask(gpu, D3D12_FEATURE_##name, data_##name))
    ANSWERS(D3D12_OPTIONS); ANSWERS(D3D12_OPTIONS1); ANSWERS(D3D12_OPTIONS2); ANSWERS(D3D12_OPTIONS3);
    ANSWERS(D3D12_OPTIONS4); ANSWERS(D3D12_OPTIONS5); ANSWERS(D3D12_OPTIONS6); ANSWERS(D3D12_OPTIONS7);
    ANSWERS(D3D12_OPTIONS8); ANSWERS(D3D12_OPTIONS9); ANSWERS(D3D12_OPTIONS10); ANSWERS(D3D12_OPTIONS11);
    ANSWERS(D3D12_OPTIONS12); ANSWERS(D3D12_OPTIONS13); ANSWERS(D3D12_OPTIONS14); ANSWERS(D3D12_OPTIONS15);
    ANSWERS(ARCHITECTURE); ANSWERS(ARCHITECTURE1); ANSWERS(GPU_VIRTUAL_ADDRESS_SUPPORT); ANSWERS(SHADER_CACHE);
    ANSWERS(COMMAND_QUEUE_PRIORITY); ANSWERS(EXISTING_HEAPS); ANSWERS(SERIALIZATION); ANSWERS(CROSS_NODE);
    ANSWERS(DISPLAYABLE); ANSWERS(PROTECTED_RESOURCE_SESSION_SUPPORT); ANSWERS(PROTECTED_RESOURCE_SESSION_TYPE_COUNT);
    ANSWERS(PROTECTED_RESOURCE_SESSION_TYPES); ANSWERS(ROOT_SIGNATURE, D3D_ROOT_SIGNATURE_VERSION_1_0);
    ANSWERS(SHADER_MODEL, D3D_SHADER_MODEL_6_6);
    EQUAL(data_ROOT_SIGNATURE.HighestVersion, D3D_ROOT_SIGNATURE_VERSION_1_0);
    EQUAL(data_SHADER_MODEL.HighestShaderModel, D3D_SHADER_MODEL_5_1);
    EXPECT(data_GPU_VIRTUAL_ADDRESS_SUPPORT.MaxGPUVirtualAddressBitsPerResource >= 31);
    UINT version = 0x99, supported;
    EQUAL(ask(gpu, D3D12_FEATURE_ROOT_SIGNATURE, version), E_INVALIDARG);
    const int PREDICATION = 50, HARDWARE_COPY = 52;
    for (int feature : {PREDICATION, HARDWARE_COPY}) EQUAL(ask(gpu, feature, supported), E_NOTIMPL);
}

CASE(a_resolve_into_a_larger_texture_fills_its_corner) {
    Gpu gpu;
    Resource samples = gpu.create(texture(RGBA, 2, 2, D3D12_RESOURCE_FLAG_ALLOW_RENDER_TARGET, 4), TARGET);
    Bytes expected = noise(64, 1);
    Resource image = gpu.filled(texture(RGBA, 4, 4), expected);
    auto views = gpu.descriptors(D3D12_DESCRIPTOR_HEAP_TYPE_RTV, 1);
    const float white[] = {1, 1, 1, 1};
    gpu.device->CreateRenderTargetView(samples.Get(), nullptr, views->GetCPUDescriptorHandleForHeapStart());
    gpu.list->ClearRenderTargetView(views->GetCPUDescriptorHandleForHeapStart(), white, 0, nullptr);
    gpu.transition(samples, TARGET, D3D12_RESOURCE_STATE_RESOLVE_SOURCE);
    gpu.transition(image, COMMON, D3D12_RESOURCE_STATE_RESOLVE_DEST);
    gpu.list->ResolveSubresource(image.Get(), 0, samples.Get(), 0, RGBA);
    gpu.transition(image, D3D12_RESOURCE_STATE_RESOLVE_DEST, COMMON);
    gpu.run();
    EXPECT(gpu.said("ExtentMismatch"));
    for (int row : {0, 1}) memset(&expected[16 * row], 0xff, 8);
    EXPECT(gpu.read(image) == expected);
}

CASE(a_footprint_that_splits_a_block_fails_close) {
    Gpu gpu;
    Resource rows = gpu.readback(4096);
    for (auto format : {DXGI_FORMAT_YUY2, DXGI_FORMAT_R8G8_B8G8_UNORM, DXGI_FORMAT_BC1_UNORM}) {
        Resource image = gpu.create(texture(format, 8, 4), COMMON);
        Location odd(rows.Get(), {0, {format, 9, 4, 1, 256}}), whole(image.Get(), 0);
        CLOSES(E_INVALIDARG, "FootprintSize", CopyTextureRegion(&odd, 0, 0, 0, &whole, nullptr));
    }
}
