/* Calls each export of the first release, and says whether the debug and the validation layer are on. */
#define COBJMACROS
#include <wsl/winadapter.h>

#include <directx/d3d12.h>
#include <directx/d3d12sdklayers.h>

#include <stdio.h>

static int is_loaded(const char* library) {
    char line[4096];
    int found = 0;
    FILE* maps = fopen("/proc/self/maps", "r");
    if (!maps) exit(3);
    while (fgets(line, sizeof line, maps)) found |= strstr(line, library) != NULL;
    fclose(maps);
    return found;
}

int main(void) {
    ID3D12Debug* debug;
    ID3D12Device* device;
    ID3D12InfoQueue* messages;
    if (D3D12GetDebugInterface(&IID_ID3D12Debug, (void**)&debug) != S_OK) return 2;
    ID3D12Debug_Release(debug);
    if (D3D12CreateDevice(NULL, D3D_FEATURE_LEVEL_11_0, &IID_ID3D12Device, (void**)&device) != S_OK) {
        puts("no device");
        return 0;
    }
    puts("device");
    if (ID3D12Device_QueryInterface(device, &IID_ID3D12InfoQueue, (void**)&messages) == S_OK) {
        puts("debug layer");
        ID3D12InfoQueue_Release(messages);
    }
    if (is_loaded("libVkLayer_khronos_validation")) puts("validation layer");
    return ID3D12Device_Release(device);
}
