/* A buffer copy from plain C, through the vtables as the headers declare them. */
#define COBJMACROS
#include <wsl/winadapter.h>

#include <directx/d3d12.h>

#include <stdio.h>

#define EXPECT(condition) \
    do { \
        if (!(condition)) { \
            fprintf(stderr, "line %d: %s\n", __LINE__, #condition); \
            exit(1); \
        } \
    } while (0)
#define OK(call) EXPECT((call) == S_OK)

static ID3D12Resource* buffer(ID3D12Device* device, D3D12_HEAP_TYPE type, D3D12_RESOURCE_STATES state) {
    D3D12_HEAP_PROPERTIES heap = {type};
    D3D12_RESOURCE_DESC desc = {D3D12_RESOURCE_DIMENSION_BUFFER, 0, 16, 1, 1, 1, DXGI_FORMAT_UNKNOWN, {1, 0},
                                D3D12_TEXTURE_LAYOUT_ROW_MAJOR};
    ID3D12Resource* resource;
    OK(ID3D12Device_CreateCommittedResource(device, &heap, 0, &desc, state, NULL, &IID_ID3D12Resource, (void**)&resource));
    return resource;
}

int main(void) {
    ID3D12Device* device;
    ID3D12CommandQueue* queue;
    ID3D12CommandAllocator* allocator;
    ID3D12GraphicsCommandList* list;
    ID3D12Fence* fence;
    D3D12_COMMAND_QUEUE_DESC desc = {D3D12_COMMAND_LIST_TYPE_COPY};
    OK(D3D12CreateDevice(NULL, D3D_FEATURE_LEVEL_11_0, &IID_ID3D12Device, (void**)&device));
    OK(ID3D12Device_CreateCommandQueue(device, &desc, &IID_ID3D12CommandQueue, (void**)&queue));
    OK(ID3D12Device_CreateCommandAllocator(device, desc.Type, &IID_ID3D12CommandAllocator, (void**)&allocator));
    OK(ID3D12Device_CreateCommandList(device, 0, desc.Type, allocator, NULL, &IID_ID3D12GraphicsCommandList, (void**)&list));
    OK(ID3D12Device_CreateFence(device, 0, 0, &IID_ID3D12Fence, (void**)&fence));

    ID3D12Resource* src = buffer(device, D3D12_HEAP_TYPE_UPLOAD, D3D12_RESOURCE_STATE_GENERIC_READ);
    ID3D12Resource* dst = buffer(device, D3D12_HEAP_TYPE_READBACK, D3D12_RESOURCE_STATE_COPY_DEST);
    EXPECT(ID3D12Resource_GetDesc(src).Width == 16);
    EXPECT(ID3D12CommandQueue_GetDesc(queue).Type == D3D12_COMMAND_LIST_TYPE_COPY);
    char* bytes;
    OK(ID3D12Resource_Map(src, 0, NULL, (void**)&bytes));
    strcpy(bytes, "hello, world");
    ID3D12Resource_Unmap(src, 0, NULL);

    ID3D12GraphicsCommandList_CopyBufferRegion(list, dst, 0, src, 7, 5);
    OK(ID3D12GraphicsCommandList_Close(list));
    ID3D12CommandQueue_ExecuteCommandLists(queue, 1, (ID3D12CommandList**)&list);
    OK(ID3D12CommandQueue_Signal(queue, fence, 1));
    OK(ID3D12Fence_SetEventOnCompletion(fence, 1, NULL));
    OK(ID3D12Resource_Map(dst, 0, NULL, (void**)&bytes));
    EXPECT(strcmp(bytes, "world") == 0);

    /* The device goes first: its children keep it alive, and each is left with no reference. */
    EXPECT(ID3D12Device_Release(device) == 6);
    void* children[] = {src, dst, fence, allocator, list, queue};
    for (size_t i = 0; i < _countof(children); ++i) EXPECT(ID3D12Object_Release((ID3D12Object*)children[i]) == 0);
    return 0;
}
