//@ device
ID3D12Device* device;

//@ queues
ID3D12CommandQueue* queues[4];

//@ DIRECT
const auto DIRECT = D3D12_COMMAND_LIST_TYPE_DIRECT;

//@ COMPUTE
const auto COMPUTE = D3D12_COMMAND_LIST_TYPE_COMPUTE;

//@ COPY
const auto COPY = D3D12_COMMAND_LIST_TYPE_COPY;

//@ queue
ID3D12CommandQueue* queue(D3D12_COMMAND_LIST_TYPE type) {
    if (!queues[type]) { CHECK(device->CreateCommandQueue(ptr(D3D12_COMMAND_QUEUE_DESC{type}), IID_PPV_ARGS(&queues[type]))); }
    return queues[type];
}

//@ new_fence
ID3D12Fence* new_fence() {
    ID3D12Fence* fence;
    CHECK(device->CreateFence(0, D3D12_FENCE_FLAG_NONE, IID_PPV_ARGS(&fence)));
    return fence;
}

//@ wait
void wait(ID3D12Fence* fence, UINT64 value) {
    HANDLE event = CreateEventW(nullptr, FALSE, FALSE, nullptr);
    CHECK(fence->SetEventOnCompletion(value, event));
    if (WaitForSingleObject(event, 60000) != WAIT_OBJECT_0) puts("A wait did not end"), exit(1);
    CHECK(device->GetDeviceRemovedReason());
}

//@ wait_idle
void wait_idle() {
    for (ID3D12CommandQueue* each : queues)
        if (auto fence = each ? new_fence() : nullptr) { CHECK(each->Signal(fence, 1)); wait(fence, 1); }
}

//@ new_list
ID3D12GraphicsCommandList* new_list(D3D12_COMMAND_LIST_TYPE type) {
    ID3D12CommandAllocator* allocator;
    ID3D12GraphicsCommandList* made;
    CHECK(device->CreateCommandAllocator(type, IID_PPV_ARGS(&allocator)));
    CHECK(device->CreateCommandList(0, type, allocator, nullptr, IID_PPV_ARGS(&made)));
    return made;
}

//@ execute
void execute(D3D12_COMMAND_LIST_TYPE type, std::vector<ID3D12GraphicsCommandList*> lists) {
    for (auto each : lists) { CHECK(each->Close()); }
    queue(type)->ExecuteCommandLists(UINT(lists.size()), (ID3D12CommandList**)lists.data());
}

//@ committed
ID3D12Resource* committed(D3D12_HEAP_PROPERTIES heap, D3D12_RESOURCE_STATES state, D3D12_RESOURCE_DESC desc, UINT flags = 0) {
    ID3D12Resource* made;
    CHECK(device->CreateCommittedResource(&heap, D3D12_HEAP_FLAGS(flags), &desc, state, nullptr, IID_PPV_ARGS(&made)));
    return made;
}

//@ buffer_of
D3D12_RESOURCE_DESC buffer_of(UINT64 size, UINT flags = 0) {
    return {D3D12_RESOURCE_DIMENSION_BUFFER, 0, size, 1, 1, 1, DXGI_FORMAT_UNKNOWN, {1, 0}, D3D12_TEXTURE_LAYOUT_ROW_MAJOR, D3D12_RESOURCE_FLAGS(flags)};
}

//@ map
uint8_t* map(ID3D12Resource* buffer) {
    void* start;
    CHECK(buffer->Map(0, nullptr, &start));
    return (uint8_t*)start;
}

//@ write
void write(ID3D12Resource* buffer, size_t offset, const Bytes& bytes) {
    memcpy(map(buffer) + offset, bytes.data(), bytes.size());
    buffer->Unmap(0, nullptr);
}

//@ subresource
D3D12_TEXTURE_COPY_LOCATION subresource(ID3D12Resource* texture, UINT index) {
    D3D12_TEXTURE_COPY_LOCATION location = {texture, D3D12_TEXTURE_COPY_TYPE_SUBRESOURCE_INDEX};
    return location.SubresourceIndex = index, location;
}

//@ footprint
D3D12_TEXTURE_COPY_LOCATION footprint(ID3D12Resource* buffer, D3D12_PLACED_SUBRESOURCE_FOOTPRINT placed) {
    return {buffer, D3D12_TEXTURE_COPY_TYPE_PLACED_FOOTPRINT, {placed}};
}

//@ transition
D3D12_RESOURCE_BARRIER transition(ID3D12Resource* resource, UINT index, UINT before, UINT after, UINT flags = 0) {
    return {D3D12_RESOURCE_BARRIER_TYPE_TRANSITION, D3D12_RESOURCE_BARRIER_FLAGS(flags),
            {{resource, index, D3D12_RESOURCE_STATES(before), D3D12_RESOURCE_STATES(after)}}};
}

//@ aliasing
D3D12_RESOURCE_BARRIER aliasing(ID3D12Resource* before, ID3D12Resource* after) {
    D3D12_RESOURCE_BARRIER barrier = {D3D12_RESOURCE_BARRIER_TYPE_ALIASING};
    return barrier.Aliasing = {before, after}, barrier;
}

//@ unordered_access
D3D12_RESOURCE_BARRIER unordered_access(ID3D12Resource* resource) {
    D3D12_RESOURCE_BARRIER barrier = {D3D12_RESOURCE_BARRIER_TYPE_UAV};
    return barrier.UAV = {resource}, barrier;
}

//@ barriers
auto barriers(ID3D12GraphicsCommandList* list, std::vector<D3D12_RESOURCE_BARRIER> all) { list->ResourceBarrier(UINT(all.size()), all.data()); return list; }

//@ enhanced
// ID3D12GraphicsCommandList7::Barrier, which older headers lack. The type is a D3D12_BARRIER_TYPE, and the rest is its structure.
struct GlobalBarrier { UINT sync_before, sync_after, access_before, access_after; };
struct TextureBarrier { GlobalBarrier scope; UINT layout_before, layout_after; ID3D12Resource* resource; UINT subresources[6], flags; };
struct BufferBarrier { GlobalBarrier scope; ID3D12Resource* resource; UINT64 offset = 0, size = UINT64_MAX; };
void enhanced(ID3D12GraphicsCommandList* list, UINT type, const void* barrier) {
    struct Group { UINT type, count; const void* barriers; } group = {type, 1, barrier};
    void*** list7;
    CHECK(list->QueryInterface({0xdd171223, 0x8b61, 0x4769, {0x90, 0xe3, 0x16, 0x0c, 0xcd, 0xe4, 0xe2, 0xc1}}, (void**)&list7));
    ((void(WINAPI*)(void*, UINT, Group*))(*list7)[80])(list7, 1, &group);
}

//@ update_tile_mappings
// MinGW 10 declares ID3D12CommandQueue::UpdateTileMappings without its heap.
template <class... Arguments> void update_tile_mappings(ID3D12CommandQueue* on, Arguments... arguments) {
    ((void(WINAPI*)(void*, Arguments...))(*(void***)on)[8])(on, arguments...);
}

//@ descriptor
// A heap of one descriptor.
ID3D12DescriptorHeap* descriptor(D3D12_DESCRIPTOR_HEAP_TYPE type, D3D12_DESCRIPTOR_HEAP_FLAGS flags = {}) {
    ID3D12DescriptorHeap* heap;
    CHECK(device->CreateDescriptorHeap(ptr(D3D12_DESCRIPTOR_HEAP_DESC{type, 1, flags}), IID_PPV_ARGS(&heap)));
    return heap;
}

//@ target_view
D3D12_CPU_DESCRIPTOR_HANDLE target_view(ID3D12Resource* texture, D3D12_RENDER_TARGET_VIEW_DESC desc) {
    auto handle = descriptor(D3D12_DESCRIPTOR_HEAP_TYPE_RTV)->GetCPUDescriptorHandleForHeapStart();
    return device->CreateRenderTargetView(texture, &desc, handle), handle;
}

//@ depth_view
D3D12_CPU_DESCRIPTOR_HANDLE depth_view(ID3D12Resource* texture, D3D12_DEPTH_STENCIL_VIEW_DESC desc) {
    auto handle = descriptor(D3D12_DESCRIPTOR_HEAP_TYPE_DSV)->GetCPUDescriptorHandleForHeapStart();
    return device->CreateDepthStencilView(texture, &desc, handle), handle;
}

//@ unordered_view
// The two handles that a clear takes. It sets the list's descriptor heap.
struct Handles { D3D12_GPU_DESCRIPTOR_HANDLE gpu; D3D12_CPU_DESCRIPTOR_HANDLE cpu; };
Handles unordered_view(ID3D12GraphicsCommandList* list, ID3D12Resource* resource, D3D12_UNORDERED_ACCESS_VIEW_DESC desc) {
    auto visible = descriptor(D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV, D3D12_DESCRIPTOR_HEAP_FLAG_SHADER_VISIBLE);
    auto hidden = descriptor(D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV);
    for (auto heap : {visible, hidden}) device->CreateUnorderedAccessView(resource, nullptr, &desc, heap->GetCPUDescriptorHandleForHeapStart());
    list->SetDescriptorHeaps(1, &visible);
    return {visible->GetGPUDescriptorHandleForHeapStart(), hidden->GetCPUDescriptorHandleForHeapStart()};
}

//@ Staging
// A buffer for one subresource, as GetCopyableFootprints lays it out.
struct Shape { UINT subresource, row_size, rows; };
struct Staging {
    D3D12_PLACED_SUBRESOURCE_FOOTPRINT placed;
    UINT rows;
    UINT64 row_size, size;
    ID3D12Resource* buffer;

    Staging(ID3D12Resource* resource, Shape shape, D3D12_HEAP_TYPE heap, D3D12_RESOURCE_STATES state) {
        device->GetCopyableFootprints(ptr(resource->GetDesc()), shape.subresource, 1, 0, &placed, &rows, &row_size, &size);
        rows *= placed.Footprint.Depth;
        if (row_size != shape.row_size || rows != shape.rows)
            printf("GetCopyableFootprints gives subresource %u %u rows of %u bytes, and not %u of %u\n",
                   shape.subresource, rows, UINT(row_size), shape.rows, shape.row_size), exit(1);
        buffer = committed({heap}, state, buffer_of(size));
    }

    void copy(D3D12_TEXTURE_COPY_LOCATION to, D3D12_TEXTURE_COPY_LOCATION from) {
        auto list = new_list(DIRECT);
        if (placed.Footprint.Format == DXGI_FORMAT_UNKNOWN) list->CopyBufferRegion(to.pResource, 0, from.pResource, 0, size);
        else list->CopyTextureRegion(&to, 0, 0, 0, &from, nullptr);
        execute(DIRECT, {list});
        wait_idle();
    }
};

//@ upload
// Fills each subresource in turn, from bytes with no padding.
void upload(ID3D12Resource* resource, const Bytes& bytes, std::vector<Shape> shapes) {
    size_t at = 0;
    for (Shape shape : shapes) {
        Staging staging(resource, shape, D3D12_HEAP_TYPE_UPLOAD, D3D12_RESOURCE_STATE_GENERIC_READ);
        uint8_t* start = map(staging.buffer);
        for (UINT row = 0; row < staging.rows; row++, at += shape.row_size)
            memcpy(start + row * staging.placed.Footprint.RowPitch, &bytes[at], staging.row_size);
        staging.buffer->Unmap(0, nullptr);
        staging.copy(subresource(resource, shape.subresource), footprint(staging.buffer, staging.placed));
    }
}

//@ read
Found read(const char* name, ID3D12Resource* resource, std::vector<Shape> shapes) {
    Found found = {name};
    for (Shape shape : shapes) {
        Staging staging(resource, shape, D3D12_HEAP_TYPE_READBACK, D3D12_RESOURCE_STATE_COPY_DEST);
        staging.copy(footprint(staging.buffer, staging.placed), subresource(resource, shape.subresource));
        found.parts.push_back({shape.subresource, found.bytes.size(), staging.row_size});
        uint8_t* start = map(staging.buffer);
        for (UINT row = 0; row < staging.rows; row++, start += staging.placed.Footprint.RowPitch) found.bytes.insert(found.bytes.end(), start, start + staging.row_size);
    }
    return found;
}

//@ read_mapped
Found read_mapped(const char* name, ID3D12Resource* buffer, size_t size) {
    uint8_t* start = map(buffer);
    return {name, {{0, 0, size}}, Bytes(start, start + size)};
}
