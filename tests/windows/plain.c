// Both DLLs from C, which sees their vtables as structures.
#define COBJMACROS
#define INITGUID
#include <d3d11.h>
#include <d3d12.h>
#include <stdio.h>

#define NEED(condition) if (!(condition)) return printf("line %d: %s\n", __LINE__, #condition), 1

int main(void) {
    ID3D11Device *device;
    ID3D11DeviceContext *context;
    ID3D11Buffer *source, *copy;
    D3D11_MAPPED_SUBRESOURCE map;
    NEED(!D3D11CreateDevice(NULL, D3D_DRIVER_TYPE_HARDWARE, NULL, 0, NULL, 0, D3D11_SDK_VERSION, &device, NULL, &context));
    NEED(!ID3D11Device_CreateBuffer(device, &(D3D11_BUFFER_DESC){.ByteWidth = 4}, &(D3D11_SUBRESOURCE_DATA){.pSysMem = "abc"}, &source));
    D3D11_BUFFER_DESC staging = {.ByteWidth = 4, .Usage = D3D11_USAGE_STAGING, .CPUAccessFlags = D3D11_CPU_ACCESS_READ};
    NEED(!ID3D11Device_CreateBuffer(device, &staging, NULL, &copy));
    ID3D11DeviceContext_CopyResource(context, (ID3D11Resource *)copy, (ID3D11Resource *)source);
    NEED(!ID3D11DeviceContext_Map(context, (ID3D11Resource *)copy, 0, D3D11_MAP_READ, 0, &map));
    NEED(!strcmp(map.pData, "abc"));
    ID3D11DeviceContext_Unmap(context, (ID3D11Resource *)copy, 0);
    ID3D11Buffer_Release(source), ID3D11Buffer_Release(copy), ID3D11DeviceContext_Release(context);
    NEED(!ID3D11Device_Release(device));

    ID3D12Device *device12;
    NEED(!D3D12CreateDevice(NULL, D3D_FEATURE_LEVEL_11_0, &IID_ID3D12Device, (void **)&device12));
    D3D12_HEAP_PROPERTIES heap;
    NEED(device12->lpVtbl->GetCustomHeapProperties(device12, &heap, 0, D3D12_HEAP_TYPE_UPLOAD) == &heap);
    NEED(heap.Type == D3D12_HEAP_TYPE_CUSTOM);
    NEED(!ID3D12Device_Release(device12));
    puts("both devices work from C");
    return 0;
}
