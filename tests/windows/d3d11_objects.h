// Devices, reference counts, descriptions, queries, threads, and bad arguments.
#include <atomic>
#include <thread>

CASE(creation_follows_the_table_of_arguments) {
    auto create = [](IDXGIAdapter* adapter, D3D_DRIVER_TYPE type, std::vector<D3D_FEATURE_LEVEL> levels, D3D_FEATURE_LEVEL* level) {
        return D3D11CreateDevice(adapter, type, nullptr, 0, levels.data(), levels.size(), D3D11_SDK_VERSION, nullptr, level, nullptr);
    };
    D3D_FEATURE_LEVEL level;
    FAILS(create(nullptr, D3D_DRIVER_TYPE_WARP, {}, &level), S_FALSE);
    EQUAL(level, D3D_FEATURE_LEVEL_11_0);
    FAILS(create(nullptr, D3D_DRIVER_TYPE_HARDWARE, {D3D_FEATURE_LEVEL_10_1, D3D_FEATURE_LEVEL_11_0}, &level), S_FALSE);
    EQUAL(level, D3D_FEATURE_LEVEL_10_1);
    FAILS(create(nullptr, D3D_DRIVER_TYPE_UNKNOWN, {}, &level), E_INVALIDARG);
    FAILS(create(nullptr, D3D_DRIVER_TYPE_SOFTWARE, {}, &level), E_INVALIDARG);
    FAILS(create(nullptr, D3D_DRIVER_TYPE_HARDWARE, {D3D_FEATURE_LEVEL(0x1234)}, &level), E_INVALIDARG);
}

CASE(a_device_gives_its_adapter_through_dxgi) {
    Gpu gpu;
    auto dxgi = as<IDXGIDevice1>(gpu.device);
    EXPECT(as<IUnknown>(dxgi).Get() == as<IUnknown>(gpu.device).Get());
    ComPtr<IDXGIAdapter> adapter, again;
    ComPtr<IDXGIFactory> factory;
    OK(dxgi->GetAdapter(&adapter));
    OK(adapter->GetParent(OUT_OF(factory)));
    ComPtr<ID3D11Device> second;
    FAILS(D3D11CreateDevice(adapter.Get(), D3D_DRIVER_TYPE_HARDWARE, nullptr, 0, nullptr, 0, D3D11_SDK_VERSION, &second, nullptr, nullptr), E_INVALIDARG);
    OK(D3D11CreateDevice(adapter.Get(), D3D_DRIVER_TYPE_UNKNOWN, nullptr, 0, nullptr, 0, D3D11_SDK_VERSION, &second, nullptr, nullptr));
    OK(as<IDXGIDevice>(second)->GetParent(OUT_OF(again)));
    EXPECT(again.Get() == adapter.Get());
    UINT latency;
    OK(dxgi->GetMaximumFrameLatency(&latency));
    EQUAL(latency, 3);
}

CASE(a_child_counts_in_its_device_while_the_caller_has_it) {
    Gpu gpu;
    EQUAL(references(gpu.device.Get()), 2);
    gpu.context.Reset();
    EQUAL(references(gpu.device.Get()), 1);
    gpu.device->GetImmediateContext(&gpu.context);
    EQUAL(references(gpu.context.Get()), 1);
    Texture texture = gpu.make(flat(RGBA, 4, 4, D3D11_BIND_SHADER_RESOURCE));
    ComPtr<ID3D11ShaderResourceView> view;
    OK(gpu.device->CreateShaderResourceView(texture.Get(), nullptr, &view));
    EQUAL(references(gpu.device.Get()), 4);
    EQUAL(references(texture.Get()), 1);
    // The view keeps the texture alive, uncounted.
    ID3D11Resource* address = texture.Get();
    EQUAL(texture.Detach()->Release(), 0);
    EQUAL(references(gpu.device.Get()), 3);
    ComPtr<ID3D11Resource> back;
    view->GetResource(&back);
    EXPECT(back.Get() == address && references(gpu.device.Get()) == 4);
    ID3D11Device* device = gpu.device.Get();
    gpu.context.Reset(), gpu.device.Reset(), back.Reset();
    view->GetDevice(&gpu.device);
    EXPECT(gpu.device.Get() == device);
    view.Reset();
    EQUAL(gpu.device.Detach()->Release(), 0);
}

CASE(private_data_is_kept_and_released_with_its_object) {
    Gpu gpu;
    Buffer buffer = gpu.make(plain(4)), held = gpu.make(plain(4));
    const GUID key = {1, 2, 3, {}}, other = {4, 5, 6, {}};
    char text[4];
    UINT size = 2;
    OK(gpu.device->SetPrivateData(key, 4, "abc"));
    FAILS(gpu.device->GetPrivateData(key, &size, text), DXGI_ERROR_MORE_DATA);
    OK(as<IDXGIDevice>(gpu.device)->GetPrivateData(key, &size, text));
    EXPECT(size == 4 && !std::strcmp(text, "abc"));
    FAILS(gpu.context->GetPrivateData(other, &size, text), DXGI_ERROR_NOT_FOUND);
    OK(buffer->SetPrivateDataInterface(key, held.Get()));
    EQUAL(references(held.Get()), 2);
    buffer.Reset();
    EQUAL(references(held.Get()), 1);
}

CASE(descriptions_come_back_with_their_defaults_counted) {
    Gpu gpu;
    auto desc = flat(RGBA, 16, 16, D3D11_BIND_SHADER_RESOURCE | D3D11_BIND_RENDER_TARGET);
    desc.MipLevels = 0, desc.ArraySize = 6, desc.MiscFlags = D3D11_RESOURCE_MISC_TEXTURECUBE;
    Texture cube = gpu.make(desc);
    cube->GetDesc(&desc);
    EXPECT(desc.MipLevels == 5 && desc.ArraySize == 6 && desc.MiscFlags == D3D11_RESOURCE_MISC_TEXTURECUBE);
    D3D11_RESOURCE_DIMENSION type;
    cube->GetType(&type);
    EQUAL(type, D3D11_RESOURCE_DIMENSION_TEXTURE2D);
    Buffer wrong;
    FAILS(cube->QueryInterface(OUT_OF(wrong)), E_NOINTERFACE);

    ComPtr<ID3D11ShaderResourceView> shader;
    D3D11_SHADER_RESOURCE_VIEW_DESC read;
    OK(gpu.device->CreateShaderResourceView(cube.Get(), nullptr, &shader));
    shader->GetDesc(&read);
    EXPECT(read.Format == RGBA && read.ViewDimension == D3D11_SRV_DIMENSION_TEXTURECUBE && read.TextureCube.MipLevels == 5);
    ComPtr<ID3D11RenderTargetView> target;
    D3D11_RENDER_TARGET_VIEW_DESC written = {DXGI_FORMAT_UNKNOWN, D3D11_RTV_DIMENSION_TEXTURE2DARRAY, {}};
    written.Texture2DArray = {1, 2, ~0u};
    OK(gpu.device->CreateRenderTargetView(cube.Get(), &written, &target));
    target->GetDesc(&written);
    EXPECT(written.Format == RGBA && written.Texture2DArray.FirstArraySlice == 2 && written.Texture2DArray.ArraySize == 4);
    written.Format = DXGI_FORMAT_R8G8B8A8_UNORM_SRGB;
    FAILS(gpu.device->CreateRenderTargetView(cube.Get(), &written, &target), E_INVALIDARG);
    read.TextureCube = {3, 3};
    FAILS(gpu.device->CreateShaderResourceView(cube.Get(), &read, &shader), E_INVALIDARG);
    read.ViewDimension = D3D11_SRV_DIMENSION_TEXTURE3D, read.Texture3D = {0, 1};
    FAILS(gpu.device->CreateShaderResourceView(cube.Get(), &read, &shader), E_INVALIDARG);
    ComPtr<ID3D11UnorderedAccessView> unordered;
    FAILS(gpu.device->CreateUnorderedAccessView(cube.Get(), nullptr, &unordered), E_INVALIDARG);
}

CASE(a_view_for_shaders_has_a_format_that_suits_its_resource) {
    Gpu gpu;
    auto view = [&](ID3D11Resource* resource, DXGI_FORMAT format, D3D11_SRV_DIMENSION dimension) {
        D3D11_SHADER_RESOURCE_VIEW_DESC desc = {format, dimension, {}};
        desc.Texture2D = {0, 1};
        ComPtr<ID3D11ShaderResourceView> made;
        return gpu.device->CreateShaderResourceView(resource, &desc, &made);
    };
    Buffer buffer = gpu.make(plain(64, D3D11_BIND_SHADER_RESOURCE));
    OK(view(buffer.Get(), RGBA, D3D11_SRV_DIMENSION_BUFFER));
    for (auto format : {DXGI_FORMAT_UNKNOWN, DXGI_FORMAT_R32_TYPELESS, DXGI_FORMAT_D32_FLOAT, DXGI_FORMAT_BC1_UNORM})
        FAILS(view(buffer.Get(), format, D3D11_SRV_DIMENSION_BUFFER), E_INVALIDARG);
    const DXGI_FORMAT rows[][3] = {
        {DXGI_FORMAT_BC1_UNORM, DXGI_FORMAT_BC1_UNORM, DXGI_FORMAT_BC1_UNORM_SRGB},
        {DXGI_FORMAT_BC1_TYPELESS, DXGI_FORMAT_BC1_UNORM_SRGB, DXGI_FORMAT_BC1_TYPELESS},
        {DXGI_FORMAT_R24G8_TYPELESS, DXGI_FORMAT_R24_UNORM_X8_TYPELESS, DXGI_FORMAT_D24_UNORM_S8_UINT},
        {DXGI_FORMAT_R9G9B9E5_SHAREDEXP, DXGI_FORMAT_R9G9B9E5_SHAREDEXP, RGBA},
        {DXGI_FORMAT_NV12, DXGI_FORMAT_R8G8_UNORM, DXGI_FORMAT_R32G32B32A32_FLOAT},
        {DXGI_FORMAT_NV12, DXGI_FORMAT_R8_UNORM, DXGI_FORMAT_UNKNOWN},
    };
    for (auto [own, good, bad] : rows) {
        Texture texture = gpu.make(flat(own, 4, 4, D3D11_BIND_SHADER_RESOURCE));
        OK(view(texture.Get(), good, D3D11_SRV_DIMENSION_TEXTURE2D));
        FAILS(view(texture.Get(), bad, D3D11_SRV_DIMENSION_TEXTURE2D), E_INVALIDARG);
    }
}

CASE(a_clear_leaves_a_read_only_plane_alone) {
    Gpu gpu;
    Texture depth = gpu.make(flat(DXGI_FORMAT_D16_UNORM, 1, 1, D3D11_BIND_DEPTH_STENCIL));
    ComPtr<ID3D11DepthStencilView> view;
    for (UINT flags : {0u, UINT(D3D11_DSV_READ_ONLY_DEPTH)}) {
        OK(gpu.device->CreateDepthStencilView(depth.Get(), ptr(D3D11_DEPTH_STENCIL_VIEW_DESC{{}, D3D11_DSV_DIMENSION_TEXTURE2D, flags, {}}), &view));
        gpu.context->ClearDepthStencilView(view.Get(), D3D11_CLEAR_DEPTH, flags ? 0 : 1, 0);
    }
    EXPECT(gpu.read(depth, 2, 1) == Bytes{255, 255});
    FAILS(gpu.device->CreateDepthStencilView(depth.Get(), ptr(D3D11_DEPTH_STENCIL_VIEW_DESC{{}, D3D11_DSV_DIMENSION_TEXTURE2D, 4, {}}), &view), E_INVALIDARG);
}

CASE(the_standard_pattern_of_samples_is_a_quality) {
    Gpu gpu;
    auto desc = flat(RGBA, 4, 4, D3D11_BIND_RENDER_TARGET, 4);
    desc.SampleDesc.Quality = D3D11_STANDARD_MULTISAMPLE_PATTERN;
    gpu.make(desc)->GetDesc(&desc);
    EQUAL(desc.SampleDesc.Quality, 0xffffffff);
}

CASE(bad_descriptions_are_refused) {
    Gpu gpu;
    Texture texture;
    auto immutable = flat(RGBA, 4, 4, D3D11_BIND_SHADER_RESOURCE), unknown = immutable;
    immutable.Usage = D3D11_USAGE_IMMUTABLE, unknown.Usage = D3D11_USAGE(9);
    for (auto desc : {flat(DXGI_FORMAT_BC1_UNORM, 1, 1), flat(RGBA, 0, 4), flat(DXGI_FORMAT(999), 4, 4), immutable, unknown})
        FAILS(gpu.device->CreateTexture2D(&desc, nullptr, &texture), E_INVALIDARG);
    FAILS(gpu.device->CreateTexture2D(&immutable, ptr(D3D11_SUBRESOURCE_DATA{}), &texture), E_INVALIDARG);
    FAILS(gpu.device->CreateTexture2D(nullptr, nullptr, &texture), E_INVALIDARG);
    FAILS(gpu.device->CreateTexture2D(ptr(flat(RGBA, 4, 4)), nullptr, nullptr), S_FALSE);
    ComPtr<ID3D11SamplerState> sampler;
    const auto wrap = D3D11_TEXTURE_ADDRESS_WRAP;
    D3D11_SAMPLER_DESC state = {D3D11_FILTER_COMPARISON_ANISOTROPIC, wrap, wrap, wrap, 0, 1, D3D11_COMPARISON_LESS, {}, 0, 1};
    OK(gpu.device->CreateSamplerState(&state, &sampler));
    state.Filter = D3D11_FILTER(0xdead);
    FAILS(gpu.device->CreateSamplerState(&state, &sampler), E_INVALIDARG);
}

CASE(formats_and_features_are_reported) {
    Gpu gpu;
    UINT answer, wanted = D3D11_FORMAT_SUPPORT_TEXTURE2D | D3D11_FORMAT_SUPPORT_RENDER_TARGET | D3D11_FORMAT_SUPPORT_MULTISAMPLE_RESOLVE;
    OK(gpu.device->CheckFormatSupport(RGBA, &answer));
    EQUAL(answer & (wanted | D3D11_FORMAT_SUPPORT_DEPTH_STENCIL), wanted);
    FAILS(gpu.device->CheckFormatSupport(DXGI_FORMAT(999), &answer), E_FAIL);
    OK(gpu.device->CheckMultisampleQualityLevels(RGBA, 4, &answer));
    EXPECT(answer >= 1);
    OK(gpu.device->CheckMultisampleQualityLevels(RGBA, 3, &answer));
    EQUAL(answer, 0);
    D3D11_FEATURE_DATA_D3D11_OPTIONS options;
    OK(gpu.device->CheckFeatureSupport(D3D11_FEATURE_D3D11_OPTIONS, &options, sizeof options));
    EXPECT(options.CopyWithOverlap && options.ClearView && options.ConstantBufferPartialUpdate);
    FAILS(gpu.device->CheckFeatureSupport(D3D11_FEATURE_D3D11_OPTIONS, &options, 4), E_INVALIDARG);
    OK(gpu.device->GetDeviceRemovedReason());
}

CASE(timestamps_rise_and_nothing_is_drawn) {
    Gpu gpu;
    auto first = gpu.query(D3D11_QUERY_TIMESTAMP), second = gpu.query(D3D11_QUERY_TIMESTAMP);
    auto disjoint = gpu.query(D3D11_QUERY_TIMESTAMP_DISJOINT), drawn = gpu.query(D3D11_QUERY_OCCLUSION);
    FAILS(gpu.context->GetData(first.Get(), nullptr, 0, 0), DXGI_ERROR_INVALID_CALL);
    gpu.context->Begin(disjoint.Get()), gpu.context->Begin(drawn.Get()), gpu.context->End(first.Get());
    UINT64 start = gpu.result<UINT64>(first);
    Sleep(20);
    gpu.context->End(second.Get()), gpu.context->End(drawn.Get()), gpu.context->End(disjoint.Get());
    auto clock = gpu.result<D3D11_QUERY_DATA_TIMESTAMP_DISJOINT>(disjoint);
    EXPECT(!clock.Disjoint && clock.Frequency && gpu.result<UINT64>(second) - start >= clock.Frequency / 100);
    EQUAL(gpu.result<UINT64>(drawn), 0);
    gpu.context->Begin(drawn.Get());
    FAILS(gpu.context->GetData(drawn.Get(), nullptr, 0, 0), DXGI_ERROR_INVALID_CALL);
    FAILS(gpu.context->GetData(second.Get(), &start, 4, 0), E_INVALIDARG);
}

CASE(fences_and_flushes_signal_events) {
    Gpu gpu;
    auto context = as<ID3D11DeviceContext4>(gpu.context);
    ComPtr<ID3D11Fence> fence;
    OK(as<ID3D11Device5>(gpu.device)->CreateFence(1, D3D11_FENCE_FLAG_NONE, OUT_OF(fence)));
    HANDLE event = CreateEventW(nullptr, FALSE, FALSE, nullptr);
    OK(fence->SetEventOnCompletion(2, event));
    EQUAL(WaitForSingleObject(event, 0), WAIT_TIMEOUT);
    OK(context->Signal(fence.Get(), 2));
    OK(context->Wait(fence.Get(), 2));
    EQUAL(WaitForSingleObject(event, 10000), WAIT_OBJECT_0);
    EQUAL(fence->GetCompletedValue(), 2);
    context->Flush1(D3D11_CONTEXT_TYPE_ALL, event);
    EQUAL(WaitForSingleObject(event, 10000), WAIT_OBJECT_0);
    DWORD cookie;
    OK(as<ID3D11Device4>(gpu.device)->RegisterDeviceRemovedEvent(event, &cookie));
    as<ID3D11Device4>(gpu.device)->UnregisterDeviceRemoved(cookie);
    CloseHandle(event);
}

CASE(a_protected_context_waits_for_whoever_has_entered) {
    Gpu gpu;
    auto threads = as<ID3D11Multithread>(gpu.context);
    EQUAL(threads->SetMultithreadProtected(TRUE), FALSE);
    EQUAL(as<ID3D11Multithread>(gpu.device)->GetMultithreadProtected(), TRUE);
    Buffer buffer = gpu.make(plain(1));
    threads->Enter();
    std::thread other([&] { gpu.context->UpdateSubresource(buffer.Get(), 0, nullptr, "b", 0, 0); });
    Sleep(50);
    gpu.context->UpdateSubresource(buffer.Get(), 0, nullptr, "a", 0, 0);
    threads->Leave();
    other.join();
    EXPECT(gpu.read(buffer) == Bytes{'b'});
}

// The rest is what only a library that does not draw promises.

ComPtr<ID3D11InfoQueue> quiet_messages(Gpu& gpu) {
    auto messages = as<ID3D11InfoQueue>(as<ID3D11Debug>(gpu.device));
    messages->SetMuteDebugOutput(TRUE);
    return messages;
}

CASE(ours_the_debug_flag_gives_findings_with_their_ids) {
    ComPtr<ID3D11InfoQueue> messages;
    FAILS(Gpu().device->QueryInterface(OUT_OF(messages)), E_NOINTERFACE);
    Gpu gpu(D3D11_CREATE_DEVICE_DEBUG);
    messages = quiet_messages(gpu);
    Buffer small = gpu.make(plain(4)), large = gpu.make(plain(8));
    OK(large->SetPrivateData(WKPDID_D3DDebugObjectName, 5, "large"));
    gpu.context->CopyResource(small.Get(), large.Get());
    EQUAL(messages->GetNumStoredMessages(), 1);
    alignas(D3D11_MESSAGE) char room[1024];
    auto message = reinterpret_cast<D3D11_MESSAGE*>(room);
    SIZE_T size = sizeof room;
    OK(messages->GetMessage(0, message, &size));
    EQUAL(message->ID, D3D11_MESSAGE_ID_COPYRESOURCE_INVALIDSOURCE);
    EQUAL(message->Severity, D3D11_MESSAGE_SEVERITY_ERROR);
    EXPECT(std::strstr(message->pDescription, "large") && std::strstr(message->pDescription, "SizeMismatch"));
}

CASE(ours_state_is_ignored_shaders_are_absent_and_a_draw_is_logged_once) {
    Gpu gpu(D3D11_CREATE_DEVICE_DEBUG);
    auto messages = quiet_messages(gpu);
    ComPtr<ID3D11BlendState> blend;
    D3D11_BLEND_DESC desc = {};
    desc.RenderTarget[7].RenderTargetWriteMask = 5;
    OK(gpu.device->CreateBlendState(&desc, &blend));
    D3D11_BLEND_DESC1 later;
    as<ID3D11BlendState1>(blend)->GetDesc1(&later);
    EQUAL(later.RenderTarget[7].RenderTargetWriteMask, 5);
    gpu.context->OMSetBlendState(blend.Get(), nullptr, 0);
    gpu.context->ClearState();
    auto bound = reinterpret_cast<ID3D11Buffer*>(8);
    gpu.context->PSGetConstantBuffers(0, 1, &bound);
    EXPECT(!bound && !messages->GetNumStoredMessages());
    D3D11_RECT rect = {1, 2, 3, 4};
    UINT count = 1;
    gpu.context->RSGetScissorRects(&count, &rect);
    EXPECT(!count && !rect.bottom);
    gpu.context->Draw(3, 0), gpu.context->Draw(3, 0), gpu.context->Dispatch(1, 1, 1);
    EQUAL(messages->GetNumStoredMessages(), 1);
    auto shader = reinterpret_cast<ID3D11PixelShader*>(8);
    FAILS(gpu.device->CreatePixelShader("DXBC", 4, nullptr, &shader), E_NOTIMPL);
    EXPECT(!shader);
}

CASE(ours_null_foreign_and_unknown_arguments_are_dropped_with_a_message) {
    Gpu gpu(D3D11_CREATE_DEVICE_DEBUG), other;
    auto messages = quiet_messages(gpu);
    auto context = as<ID3D11DeviceContext4>(gpu.context);
    Buffer buffer = gpu.make(plain(1), {7}), theirs = other.make(plain(1), {8});
    auto event = gpu.query(D3D11_QUERY_EVENT), their_event = other.query(D3D11_QUERY_EVENT);
    auto factory = as<IDXGIDevice>(other.device);
    const float colour[4] = {};
    UINT64 count = 0;
#define DROPPED(call) call, expect_equal(messages->GetNumStoredMessages(), ++count, #call, __LINE__)
    for (void* bad : {(void*)nullptr, (void*)theirs.Get(), (void*)their_event.Get(), (void*)factory.Get()}) {
        auto resource = static_cast<ID3D11Buffer*>(bad);
        DROPPED(context->CopyResource(buffer.Get(), resource));
        DROPPED(context->CopySubresourceRegion(resource, 0, 0, 0, 0, buffer.Get(), 0, nullptr));
        DROPPED(context->UpdateSubresource(resource, 0, nullptr, "x", 0, 0));
        DROPPED(context->ResolveSubresource(resource, 0, buffer.Get(), 0, RGBA));
        DROPPED(context->Map(resource, 0, D3D11_MAP_READ, 0, nullptr));
        DROPPED(context->Unmap(resource, 0));
        DROPPED(context->DiscardResource(resource));
        DROPPED(context->Begin(static_cast<ID3D11Query*>(bad)));
        DROPPED(context->End(static_cast<ID3D11Query*>(bad)));
        DROPPED(context->ClearRenderTargetView(static_cast<ID3D11RenderTargetView*>(bad), colour));
        DROPPED(context->ClearView(static_cast<ID3D11View*>(bad), colour, nullptr, 0));
        DROPPED(context->CopyStructureCount(buffer.Get(), 0, static_cast<ID3D11UnorderedAccessView*>(bad)));
        DROPPED(context->ExecuteCommandList(static_cast<ID3D11CommandList*>(bad), FALSE));
        DROPPED(context->Signal(static_cast<ID3D11Fence*>(bad), 1));
        DROPPED(gpu.device->CreateRenderTargetView(resource, nullptr, nullptr));
    }
    DROPPED(context->UpdateSubresource(buffer.Get(), 0, nullptr, nullptr, 0, 0));
    DROPPED(context->UpdateSubresource(buffer.Get(), 0, ptr(D3D11_BOX{0, 0, 0, ~0u, 1, 1}), "x", ~0u, ~0u));
    DROPPED(context->UpdateSubresource1(buffer.Get(), 0, nullptr, "x", 0, 0, 64));
    DROPPED(context->Map(buffer.Get(), 0, D3D11_MAP(9), 0, nullptr));
    DROPPED(context->GetData(event.Get(), nullptr, 4, 0));
    DROPPED(gpu.device->CreateQuery(ptr(D3D11_QUERY_DESC{D3D11_QUERY(99), 0}), nullptr));
    DROPPED(gpu.device->CheckFormatSupport(RGBA, nullptr));
    buffer->GetDesc(nullptr), buffer->GetType(nullptr), gpu.device->GetImmediateContext(nullptr);
    EXPECT(gpu.read(buffer) == Bytes{7});
}
