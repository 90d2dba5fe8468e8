// The calls that move bytes.

CASE(copy_resource_casts_within_a_group_and_reinterprets_blocks) {
    Gpu gpu;
    Bytes bytes = noise(128, 1);
    Texture texels = gpu.make(flat(DXGI_FORMAT_R32G32_UINT, 4, 4), bytes, 32), floats = gpu.make(flat(DXGI_FORMAT_R32G32_FLOAT, 4, 4));
    Texture blocks = gpu.make(flat(DXGI_FORMAT_BC1_UNORM, 16, 16));
    gpu.context->CopyResource(floats.Get(), texels.Get());
    gpu.context->CopyResource(blocks.Get(), texels.Get());
    EXPECT(gpu.read(floats, 32, 4) == bytes);
    EXPECT(gpu.read(blocks, 32, 4) == bytes);
}

CASE(copy_resource_takes_depth_with_stencil_as_either_end) {
    Gpu gpu;
    Bytes bytes = noise(64, 2);
    Texture source = gpu.make(flat(DXGI_FORMAT_R24G8_TYPELESS, 4, 4), bytes, 16);
    Texture depth = gpu.make(flat(DXGI_FORMAT_D24_UNORM_S8_UINT, 4, 4, D3D11_BIND_DEPTH_STENCIL));
    gpu.context->CopyResource(depth.Get(), source.Get());
    EXPECT(gpu.read(depth, 16, 4) == bytes);
}

CASE(regions_and_updates_land_in_their_boxes) {
    Gpu gpu;
    Bytes bytes = noise(64, 3), expected(64);
    auto desc = flat(DXGI_FORMAT_R8_UINT, 16, 16);
    desc.MipLevels = desc.ArraySize = 2;
    Texture source = gpu.make(flat(DXGI_FORMAT_R8_UINT, 8, 8), bytes, 8), target = gpu.make(desc);
    gpu.context->UpdateSubresource(target.Get(), 3, nullptr, expected.data(), 8, 0);
    gpu.context->CopySubresourceRegion(target.Get(), 3, 1, 2, 0, source.Get(), 0, ptr(D3D11_BOX{4, 5, 0, 6, 6, 1}));
    // A row pitch of 0 repeats the row.
    gpu.context->UpdateSubresource(target.Get(), 3, ptr(D3D11_BOX{7, 6, 0, 8, 8, 1}), "x", 0, 0);
    expected[17] = bytes[44], expected[18] = bytes[45], expected[55] = expected[63] = 'x';
    EXPECT(gpu.read(target, 8, 8, 3) == expected);

    Buffer buffer = gpu.make(plain(8), {0, 1, 2, 3, 4, 5, 6, 7});
    auto context = as<ID3D11DeviceContext1>(gpu.context);
    context->CopySubresourceRegion1(buffer.Get(), 0, 4, 0, 0, buffer.Get(), 0, ptr(D3D11_BOX{0, 0, 0, 2, 1, 1}), 0);
    context->UpdateSubresource1(buffer.Get(), 0, ptr(D3D11_BOX{7, 0, 0, 8, 1, 1}), "\x09", 0, 0, D3D11_COPY_NO_OVERWRITE);
    EXPECT(gpu.read(buffer) == Bytes{0, 1, 2, 3, 0, 1, 6, 9});
}

CASE(lines_and_volumes_keep_their_initial_data) {
    Gpu gpu;
    Bytes bytes = noise(64, 4);
    D3D11_TEXTURE1D_DESC line = {16, 1, 1, RGBA, D3D11_USAGE_DEFAULT, 0, 0, 0};
    D3D11_TEXTURE3D_DESC volume = {2, 2, 4, 1, RGBA, D3D11_USAGE_DEFAULT, 0, 0, 0};
    ComPtr<ID3D11Texture1D> lines[2];
    ComPtr<ID3D11Texture3D> volumes[2];
    OK(gpu.device->CreateTexture1D(&line, ptr(D3D11_SUBRESOURCE_DATA{bytes.data(), 0, 0}), &lines[0]));
    OK(gpu.device->CreateTexture1D(ptr(staging(line)), nullptr, &lines[1]));
    EXPECT(gpu.rows_of(lines[1].Get(), lines[0].Get(), 0, 64, 1) == bytes);
    OK(gpu.device->CreateTexture3D(&volume, ptr(D3D11_SUBRESOURCE_DATA{bytes.data(), 8, 16}), &volumes[0]));
    OK(gpu.device->CreateTexture3D(ptr(staging(volume)), nullptr, &volumes[1]));
    gpu.context->CopyResource(volumes[1].Get(), volumes[0].Get());
    D3D11_MAPPED_SUBRESOURCE map;
    OK(gpu.context->Map(volumes[1].Get(), 0, D3D11_MAP_READ, 0, &map));
    EXPECT(!std::memcmp((char*)map.pData + 3 * map.DepthPitch + map.RowPitch, &bytes[56], 8));
    gpu.context->Unmap(volumes[1].Get(), 0);
}

// The data ends where a page does, and the next page faults.
CASE(an_update_reads_no_byte_past_its_last_plane) {
    Gpu gpu;
    Bytes bytes = noise(8 * 5 + 4, 5);
    char* pages = (char*)VirtualAlloc(nullptr, 8192, MEM_RESERVE, PAGE_NOACCESS);
    char* data = (char*)VirtualAlloc(pages, 4096, MEM_COMMIT, PAGE_READWRITE) + 4096 - bytes.size();
    std::memcpy(data, bytes.data(), bytes.size());
    Texture video = gpu.make(flat(DXGI_FORMAT_NV12, 4, 4));
    gpu.context->UpdateSubresource(video.Get(), 0, nullptr, data, 8, 0);
    EXPECT(part(gpu.read(video, 4, 6), 20, 4) == part(bytes, 40, 4));
}

CASE(targets_are_cleared_and_resolved) {
    Gpu gpu;
    Texture samples = gpu.make(flat(RGBA, 4, 4, D3D11_BIND_RENDER_TARGET, 4)), single = gpu.make(flat(RGBA, 4, 4, D3D11_BIND_RENDER_TARGET));
    ComPtr<ID3D11RenderTargetView> views[2];
    OK(gpu.device->CreateRenderTargetView(samples.Get(), nullptr, &views[0]));
    OK(gpu.device->CreateRenderTargetView(single.Get(), nullptr, &views[1]));
    const float red[] = {1, 0, 0.2f, 1}, green[] = {0, 1, 0, 0};
    gpu.context->ClearRenderTargetView(views[0].Get(), red);
    gpu.context->ResolveSubresource(single.Get(), 0, samples.Get(), 0, RGBA);
    EXPECT(gpu.read(single, 16, 4) == repeated({255, 0, 51, 255}, 16));
    as<ID3D11DeviceContext1>(gpu.context)->ClearView(views[1].Get(), green, ptr(RECT{1, 0, 2, 1}), 1);
    EXPECT(gpu.read(single, 8, 1) == Bytes{255, 0, 51, 255, 0, 255, 0, 0});

    Texture depth = gpu.make(flat(DXGI_FORMAT_D24_UNORM_S8_UINT, 2, 1, D3D11_BIND_DEPTH_STENCIL));
    ComPtr<ID3D11DepthStencilView> view;
    OK(gpu.device->CreateDepthStencilView(depth.Get(), nullptr, &view));
    gpu.context->ClearDepthStencilView(view.Get(), D3D11_CLEAR_DEPTH | D3D11_CLEAR_STENCIL, 1, 7);
    gpu.context->ClearDepthStencilView(view.Get(), D3D11_CLEAR_STENCIL, 0, 9);
    EXPECT(gpu.read(depth, 8, 1) == repeated({255, 255, 255, 9}, 2));
}

CASE(unordered_views_are_cleared_and_have_counters) {
    Gpu gpu;
    Buffer buffer = gpu.make(D3D11_BUFFER_DESC{16, D3D11_USAGE_DEFAULT, D3D11_BIND_UNORDERED_ACCESS, 0, D3D11_RESOURCE_MISC_BUFFER_STRUCTURED, 4}, Bytes(16));
    D3D11_UNORDERED_ACCESS_VIEW_DESC desc = {DXGI_FORMAT_UNKNOWN, D3D11_UAV_DIMENSION_BUFFER, {{1, 2, D3D11_BUFFER_UAV_FLAG_APPEND}}};
    ComPtr<ID3D11UnorderedAccessView> view;
    OK(gpu.device->CreateUnorderedAccessView(buffer.Get(), &desc, &view));
    const UINT values[] = {5, 6, 7, 8};
    gpu.context->ClearUnorderedAccessViewUint(view.Get(), values);
    EXPECT(gpu.read(buffer) == Bytes{0, 0, 0, 0, 5, 0, 0, 0, 5, 0, 0, 0, 0, 0, 0, 0});
    Buffer counts = gpu.make(plain(8));
    gpu.context->CSSetUnorderedAccessViews(0, 1, view.GetAddressOf(), ptr(3u));
    gpu.context->CSSetUnorderedAccessViews(0, 1, view.GetAddressOf(), ptr(~0u));
    gpu.context->CopyStructureCount(counts.Get(), 0, view.Get());
    gpu.context->OMSetRenderTargetsAndUnorderedAccessViews(0, nullptr, nullptr, 0, 1, view.GetAddressOf(), ptr(4u));
    gpu.context->CopyStructureCount(counts.Get(), 4, view.Get());
    EXPECT(gpu.read(counts) == Bytes{3, 0, 0, 0, 4, 0, 0, 0});

    Texture texture = gpu.make(flat(RGBA, 2, 1, D3D11_BIND_UNORDERED_ACCESS));
    OK(gpu.device->CreateUnorderedAccessView(texture.Get(), nullptr, &view));
    const float floats[] = {1, 0, 0.2f, 0}, zeros[4] = {};
    gpu.context->ClearUnorderedAccessViewFloat(view.Get(), floats);
    as<ID3D11DeviceContext1>(gpu.context)->ClearView(view.Get(), zeros, ptr(RECT{0, 0, 1, 1}), 1);
    EXPECT(gpu.read(texture, 8, 1) == Bytes{0, 0, 0, 0, 255, 0, 51, 0});
}

CASE(a_discarding_map_leaves_earlier_copies_their_bytes) {
    Gpu gpu;
    Buffer source = gpu.make(dynamic(1)), target = gpu.make(plain(4));
    D3D11_MAPPED_SUBRESOURCE map;
    for (UINT index = 0; index < 4; index++) {
        OK(gpu.context->Map(source.Get(), 0, D3D11_MAP_WRITE_DISCARD, 0, &map));
        EQUAL(uintptr_t(map.pData) % 16, 0);
        *(uint8_t*)map.pData = 10 + index;
        gpu.context->Unmap(source.Get(), 0);
        gpu.context->CopySubresourceRegion(target.Get(), 0, index, 0, 0, source.Get(), 0, nullptr);
    }
    EXPECT(gpu.read(target) == Bytes{10, 11, 12, 13});
    map.RowPitch = 77;
    FAILS(gpu.context->Map(source.Get(), 0, D3D11_MAP_WRITE, 0, &map), E_INVALIDARG);
    EXPECT(!map.pData && map.RowPitch == 77);
}

CASE(a_default_texture_is_written_and_read_by_boxes) {
    Gpu gpu;
    auto desc = flat(DXGI_FORMAT_R8_UINT, 2, 2, D3D11_BIND_SHADER_RESOURCE);
    desc.CPUAccessFlags = D3D11_CPU_ACCESS_READ | D3D11_CPU_ACCESS_WRITE;
    Texture texture = gpu.make(desc, {1, 2, 3, 4}, 2);
    auto device = as<ID3D11Device3>(gpu.device);
    Bytes row(2);
    OK(gpu.context->Map(texture.Get(), 0, D3D11_MAP_READ_WRITE, 0, nullptr));
    device->WriteToSubresource(texture.Get(), 0, ptr(D3D11_BOX{1, 0, 0, 2, 2, 1}), "a b", 2, 0);
    device->ReadFromSubresource(row.data(), 2, 0, texture.Get(), 0, ptr(D3D11_BOX{0, 1, 0, 2, 2, 1}));
    gpu.context->Unmap(texture.Get(), 0);
    EXPECT(row == Bytes{3, 'b'} && gpu.read(texture, 2, 2) == Bytes{1, 'a', 3, 'b'});
}

CASE(a_command_list_takes_effect_each_time_that_it_is_executed) {
    Gpu gpu;
    Buffer source = gpu.make(dynamic(2)), target = gpu.make(plain(2), {0, 0});
    ComPtr<ID3D11DeviceContext> deferred;
    ComPtr<ID3D11CommandList> list;
    D3D11_MAPPED_SUBRESOURCE map;
    auto done = gpu.query(D3D11_QUERY_EVENT);
    OK(gpu.device->CreateDeferredContext(0, &deferred));
    EQUAL(deferred->GetType(), D3D11_DEVICE_CONTEXT_DEFERRED);
    FAILS(deferred->Map(source.Get(), 0, D3D11_MAP_WRITE_NO_OVERWRITE, 0, &map), 0x887c0004);
    OK(deferred->Map(source.Get(), 0, D3D11_MAP_WRITE_DISCARD, 0, &map));
    std::memcpy(map.pData, "ab", 2);
    deferred->Unmap(source.Get(), 0);
    deferred->CopyResource(target.Get(), source.Get());
    deferred->End(done.Get());
    OK(deferred->FinishCommandList(FALSE, &list));
    for (int run = 0; run < 2; run++) {
        EXPECT(gpu.read(target) == Bytes{0, 0});
        gpu.context->ExecuteCommandList(list.Get(), FALSE);
        EQUAL(gpu.result<BOOL>(done), TRUE);
        EXPECT(gpu.read(target) == Bytes{'a', 'b'});
        gpu.context->UpdateSubresource(target.Get(), 0, nullptr, "\0", 0, 0);
    }
    FAILS(gpu.context->FinishCommandList(FALSE, &list), DXGI_ERROR_INVALID_CALL);
}
