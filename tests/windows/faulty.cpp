// A d3d11.dll with a bug, for `check --system` to find. It is ours, from the path in REAL_D3D11, with two methods replaced.
// FAULT says what CopySubresourceRegion does: `shifts`, `crashes`, `hangs` or `removes`.
#include <d3d11.h>

#include <cstdlib>
#include <string>

using Copy = void(WINAPI*)(void*, void*, UINT, UINT, UINT, UINT, void*, UINT, const D3D11_BOX*);
constexpr int COPY_SUBRESOURCE_REGION = 46, GET_DEVICE_REMOVED_REASON = 39;
static Copy real_copy;
static bool is_removed;

static void WINAPI copy(void* context, void* dst, UINT to, UINT x, UINT y, UINT z, void* src, UINT from, const D3D11_BOX* box) {
    std::string fault = std::getenv("FAULT");
    if (fault == "crashes") *static_cast<volatile int*>(nullptr) = 0;
    if (fault == "hangs") Sleep(INFINITE);
    is_removed = fault == "removes";
    real_copy(context, dst, to, fault == "shifts" ? 0 : x, y, z, src, from, box);
}

static HRESULT WINAPI removed_reason(void*) { return is_removed ? DXGI_ERROR_DEVICE_HUNG : S_OK; }

static void* replace(void* object, int slot, void* method) {
    void** place = *static_cast<void***>(object) + slot;
    DWORD protection;
    VirtualProtect(place, sizeof *place, PAGE_READWRITE, &protection);
    return InterlockedExchangePointer(place, method);
}

extern "C" __declspec(dllexport) HRESULT WINAPI D3D11CreateDevice(
    IDXGIAdapter* adapter, D3D_DRIVER_TYPE type, HMODULE software, UINT flags, const D3D_FEATURE_LEVEL* levels, UINT count, UINT version,
    ID3D11Device** device, D3D_FEATURE_LEVEL* level, ID3D11DeviceContext** context) {
    auto create = reinterpret_cast<PFN_D3D11_CREATE_DEVICE>((void*)GetProcAddress(LoadLibraryA(std::getenv("REAL_D3D11")), "D3D11CreateDevice"));
    HRESULT code = create(adapter, type, software, flags, levels, count, version, device, level, context);
    if (FAILED(code) || real_copy) return code;
    ID3D11DeviceContext* immediate;
    (*device)->GetImmediateContext(&immediate);
    real_copy = (Copy)replace(immediate, COPY_SUBRESOURCE_REGION, (void*)copy);
    replace(*device, GET_DEVICE_REMOVED_REASON, (void*)removed_reason);
    immediate->Release();
    return code;
}
