// Predicates, immediate writes, atomic copies, unordered-access clears and unrestricted pitches.

constexpr D3D12_RESOURCE_FLAGS UNORDERED = D3D12_RESOURCE_FLAG_ALLOW_UNORDERED_ACCESS;
using Words = std::vector<uint32_t>;

Words words_of(const Bytes& bytes) {
    Words words(bytes.size() / 4);
    memcpy(words.data(), bytes.data(), bytes.size());
    return words;
}

CASE(predication) {
    Gpu gpu;
    Resource values = gpu.filled(Desc::Buffer(16), {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x80});
    Resource src = gpu.filled(Desc::Buffer(1), {7}), dst = gpu.create(Desc::Buffer(8), COMMON);
    UINT64 next = 0;
    auto copy = [&] { gpu.list->CopyBufferRegion(dst.Get(), next++, src.Get(), 0, 1); };
    for (UINT64 offset : {0, 8})
        for (auto operation : {D3D12_PREDICATION_OP_EQUAL_ZERO, D3D12_PREDICATION_OP_NOT_EQUAL_ZERO}) {
            gpu.list->SetPredication(values.Get(), offset, operation);
            copy();
        }
    // A refused predicate leaves the last one in force.
    gpu.list->SetPredication(values.Get(), 4, D3D12_PREDICATION_OP_EQUAL_ZERO);
    EXPECT(gpu.said("UnalignedOffset"));
    copy();
    gpu.list->SetPredication(nullptr, 0, {});
    copy();
    gpu.list->SetPredication(values.Get(), 0, D3D12_PREDICATION_OP_EQUAL_ZERO);
    gpu.list->ClearState(nullptr);
    copy();
    gpu.list->SetPredication(values.Get(), 0, D3D12_PREDICATION_OP_EQUAL_ZERO);
    gpu.run();
    copy();
    gpu.run();
    EXPECT(gpu.read(dst) == Bytes({0, 7, 7, 0, 0, 7, 7, 7}));
}

CASE(immediate_writes) {
    Gpu gpu;
    Resource buffer = gpu.create(Desc::Buffer(20), COMMON);
    auto start = buffer->GetGPUVirtualAddress(), released = gpu.readback(4)->GetGPUVirtualAddress();
    D3D12_WRITEBUFFERIMMEDIATE_PARAMETER writes[] = {{start, 1}, {start + 4, 2}, {start + 8, 3}, {start + 12, 4}};
    D3D12_WRITEBUFFERIMMEDIATE_MODE modes[] = {D3D12_WRITEBUFFERIMMEDIATE_MODE_MARKER_IN, {}, D3D12_WRITEBUFFERIMMEDIATE_MODE_MARKER_OUT};
    gpu.list->WriteBufferImmediate(3, writes, modes);
    gpu.list->WriteBufferImmediate(1, writes + 3, nullptr);
    for (auto [address, rule] : {std::pair{start + 20, "UnknownAddress"}, {released, "UnknownAddress"}, {0, "UnknownAddress"},
                                 {start + 2, "UnalignedOffset"}}) {
        D3D12_WRITEBUFFERIMMEDIATE_PARAMETER good_then_bad[] = {{start + 16, 9}, {address, 9}};
        gpu.list->WriteBufferImmediate(2, good_then_bad, nullptr);
        EXPECT(gpu.said(rule));
    }
    gpu.list->WriteBufferImmediate(1, nullptr, nullptr);
    EXPECT(gpu.said("is null"));
    gpu.run();
    EXPECT(words_of(gpu.read(buffer)) == Words({1, 2, 3, 4, 0}));
}

CASE(atomic_copies) {
    Gpu gpu;
    Bytes data = noise(16, 1);
    Resource src = gpu.filled(Desc::Buffer(16), data), dst = gpu.create(Desc::Buffer(16), COMMON);
    D3D12_SUBRESOURCE_RANGE_UINT64 range{0, {0, 16}};
    gpu.list->AtomicCopyBufferUINT(dst.Get(), 4, src.Get(), 12, 1, src.GetAddressOf(), &range);
    gpu.list->AtomicCopyBufferUINT64(dst.Get(), 8, src.Get(), 0, 0, nullptr, nullptr);
    gpu.list->AtomicCopyBufferUINT64(dst.Get(), 0, src.Get(), 4, 0, nullptr, nullptr);
    EXPECT(gpu.said("UnalignedOffset"));
    gpu.run();
    Words from = words_of(data);
    EXPECT(words_of(gpu.read(dst)) == Words({0, from[3], from[0], from[1]}));
}

CASE(unordered_access_clears) {
    Gpu gpu;
    constexpr auto TYPE = D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV;
    auto heap = gpu.descriptors(TYPE, 2);
    CD3DX12_CPU_DESCRIPTOR_HANDLE made(heap->GetCPUDescriptorHandleForHeapStart());
    CD3DX12_CPU_DESCRIPTOR_HANDLE view(made, 1, gpu.device->GetDescriptorHandleIncrementSize(TYPE));
    Resource buffer = gpu.create(Desc::Buffer(40, UNORDERED), COMMON);
    const UINT values[] = {0x10203, 0x405, 6, 7};
    auto clear = [&](DXGI_FORMAT format, D3D12_BUFFER_UAV part) {
        D3D12_UNORDERED_ACCESS_VIEW_DESC desc{format, D3D12_UAV_DIMENSION_BUFFER, {part}};
        gpu.device->CreateUnorderedAccessView(buffer.Get(), nullptr, &desc, made);
        gpu.device->CopyDescriptorsSimple(1, view, made, TYPE);
        gpu.list->ClearUnorderedAccessViewUint({}, view, buffer.Get(), values, 0, nullptr);
    };
    clear(DXGI_FORMAT_R8G8_UINT, {1, 3});
    clear(DXGI_FORMAT_UNKNOWN, {1, 1, 12});
    clear(DXGI_FORMAT_R32_TYPELESS, {8, 1, 0, 0, D3D12_BUFFER_UAV_FLAG_RAW});
    clear(DXGI_FORMAT_R32_UINT, {9, 2});
    EXPECT(gpu.said("BufferRange"));
    gpu.run();
    EXPECT(words_of(gpu.read(buffer)) == Words({0x05030000, 0x05030503, 0, 0x10203, 0x10203, 0x10203, 0, 0, 0x10203, 0}));

    Resource image = gpu.create(texture(RGBA, 2, 2, UNORDERED), D3D12_RESOURCE_STATE_UNORDERED_ACCESS);
    const float colour[] = {1, 0, 2, 0.2f};
    gpu.device->CreateUnorderedAccessView(image.Get(), nullptr, nullptr, view);
    gpu.list->ClearUnorderedAccessViewFloat({}, view, image.Get(), colour, 1, ptr(D3D12_RECT{1, 0, 5, 1}));
    gpu.list->ClearUnorderedAccessViewFloat({}, view, buffer.Get(), colour, 0, nullptr);
    EXPECT(gpu.said("another resource"));
    gpu.device->CreateShaderResourceView(image.Get(), nullptr, view);
    gpu.list->ClearUnorderedAccessViewFloat({}, view, image.Get(), colour, 0, nullptr);
    EXPECT(gpu.said("descriptor is empty"));
    gpu.transition(image, D3D12_RESOURCE_STATE_UNORDERED_ACCESS, SOURCE);
    EXPECT(words_of(gpu.read(image)) == Words({0, 0x33ff00ff, 0, 0}));
}

CASE(unrestricted_pitch) {
    Gpu gpu;
    Bytes data = noise(28, 2);
    Resource src = gpu.filled(Desc::Buffer(28), data), image = gpu.create(texture(RGBA, 3, 2), DEST);
    Location rows(src.Get(), D3D12_PLACED_SUBRESOURCE_FOOTPRINT{4, {RGBA, 3, 2, 1, 12}});
    gpu.list->CopyTextureRegion(ptr(Location(image.Get(), 0)), 0, 0, 0, &rows, nullptr);
    gpu.transition(image, DEST, SOURCE);
    EXPECT(gpu.read(image) == Bytes(data.begin() + 4, data.end()));
}
