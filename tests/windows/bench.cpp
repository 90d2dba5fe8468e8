// D3D11's commonest transfers. Each row is a workload, and its medians in ms: on the calling thread, and to the bytes.
#include "d3d11_fixture.h"

#include <algorithm>
#include <chrono>
#include <functional>

constexpr UINT SIDE = 1024, TILE = 16, TILES = SIDE / TILE * (SIDE / TILE), BUFFER = TILES * 256;

double now() { return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

// No two tiles in a row are neighbours.
D3D11_BOX tile(UINT index) {
    UINT place = index * 1531 % TILES, x = place % (SIDE / TILE) * TILE, y = place / (SIDE / TILE) * TILE;
    return {x, y, 0, x + TILE, y + TILE, 1};
}

D3D11_BOX range(UINT index) { return {index * 1531 % TILES * 256, 0, 0, index * 1531 % TILES * 256 + 256, 1, 1}; }

CASE(all) {
    Gpu gpu;
    ID3D11DeviceContext* context = gpu.context.Get();
    Bytes bytes = noise(SIDE * SIDE * 4, 1), start = part(bytes, 0, BUFFER);
    Texture picture = gpu.make(flat(RGBA, SIDE, SIDE, D3D11_BIND_SHADER_RESOURCE), bytes, SIDE * 4);
    Buffer numbers = gpu.make(plain(BUFFER, D3D11_BIND_VERTEX_BUFFER), start), streamed = gpu.make(dynamic(256));
    Texture texture, window = gpu.make(staging(flat(RGBA, TILE, TILE))), screen = gpu.make(staging(flat(RGBA, SIDE, SIDE)));
    Buffer buffer;
    auto done = gpu.query(D3D11_QUERY_EVENT);
    D3D11_MAPPED_SUBRESOURCE map;

    auto measure = [&](const char* name, UINT calls, std::function<void(UINT)> call) {
        texture = gpu.make(flat(RGBA, SIDE, SIDE, D3D11_BIND_SHADER_RESOURCE)), buffer = gpu.make(plain(BUFFER, D3D11_BIND_VERTEX_BUFFER));
        std::vector<double> thread, all;
        for (int round = 0; round < 9; round++) {
            double begun = now();
            for (UINT index = 0; index < calls; index++) call(index);
            context->End(done.Get()), context->Flush();
            thread.push_back(now() - begun);
            while (context->GetData(done.Get(), nullptr, 0, 0) == S_FALSE) SwitchToThread();
            all.push_back(now() - begun);
        }
        std::sort(thread.begin(), thread.end()), std::sort(all.begin(), all.end());
        std::printf("%s %.3f %.3f\n", name, thread[4], all[4]);
    };
    auto read_first = [&](ID3D11Resource* copy, const uint8_t* expected) {
        OK(context->Map(copy, 0, D3D11_MAP_READ, 0, &map));
        EXPECT(!std::memcmp(map.pData, expected, TILE * 4));
        context->Unmap(copy, 0);
    };
    auto texels = [&](D3D11_BOX box) { return &bytes[(box.top * SIDE + box.left) * 4]; };

    measure("update-buffer", TILES, [&](UINT index) {
        context->UpdateSubresource(buffer.Get(), 0, ptr(range(index)), &bytes[range(index).left], 0, 0);
    });
    EXPECT(gpu.read(buffer) == start);
    measure("update-tiles", TILES, [&](UINT index) {
        context->UpdateSubresource(texture.Get(), 0, ptr(tile(index)), texels(tile(index)), SIDE * 4, 0);
    });
    EXPECT(gpu.read(texture, SIDE * 4, SIDE) == bytes);
    measure("update-whole", 4, [&](UINT) { context->UpdateSubresource(texture.Get(), 0, nullptr, bytes.data(), SIDE * 4, 0); });
    EXPECT(gpu.read(texture, SIDE * 4, SIDE) == bytes);
    measure("discard-maps", TILES, [&](UINT index) {
        OK(context->Map(streamed.Get(), 0, D3D11_MAP_WRITE_DISCARD, 0, &map));
        std::memcpy(map.pData, &bytes[range(index).left], 256);
        context->Unmap(streamed.Get(), 0);
        context->CopySubresourceRegion(buffer.Get(), 0, range(index).left, 0, 0, streamed.Get(), 0, nullptr);
    });
    EXPECT(gpu.read(buffer) == start);
    measure("copy-ranges", TILES, [&](UINT index) {
        context->CopySubresourceRegion(buffer.Get(), 0, range(index).left, 0, 0, numbers.Get(), 0, ptr(range(index)));
    });
    EXPECT(gpu.read(buffer) == start);
    measure("copy-tiles", TILES, [&](UINT index) {
        context->CopySubresourceRegion(texture.Get(), 0, tile(index).left, tile(index).top, 0, picture.Get(), 0, ptr(tile(index)));
    });
    EXPECT(gpu.read(texture, SIDE * 4, SIDE) == bytes);
    measure("read-tiles", 200, [&](UINT index) {
        context->UpdateSubresource(texture.Get(), 0, ptr(tile(index)), texels(tile(index)), SIDE * 4, 0);
        context->CopySubresourceRegion(window.Get(), 0, 0, 0, 0, texture.Get(), 0, ptr(tile(index)));
        read_first(window.Get(), texels(tile(index)));
    });
    measure("read-whole", 4, [&](UINT) {
        context->UpdateSubresource(texture.Get(), 0, ptr(tile(0)), bytes.data(), SIDE * 4, 0);
        context->CopyResource(screen.Get(), texture.Get()), read_first(screen.Get(), bytes.data());
    });
    Buffer counts = gpu.make(staging(plain(256)));
    measure("read-ranges", 200, [&](UINT index) {
        context->UpdateSubresource(buffer.Get(), 0, ptr(range(index)), &bytes[range(index).left], 0, 0);
        context->CopySubresourceRegion(counts.Get(), 0, 0, 0, 0, buffer.Get(), 0, ptr(range(index)));
        read_first(counts.Get(), &bytes[range(index).left]);
    });
    // A layer that keeps initial data in system memory needs no device for these.
    Texture initial = gpu.make(flat(RGBA, SIDE, SIDE, D3D11_BIND_SHADER_RESOURCE), bytes, SIDE * 4);
    measure("initial-tiles", 200, [&](UINT index) {
        context->CopySubresourceRegion(window.Get(), 0, 0, 0, 0, initial.Get(), 0, ptr(tile(index)));
        read_first(window.Get(), texels(tile(index)));
    });
    measure("initial-whole", 4, [&](UINT) { context->CopyResource(screen.Get(), initial.Get()), read_first(screen.Get(), bytes.data()); });
}

int main() {
    const char* arguments[] = {"bench", "all"};
    return run_cases(2, const_cast<char**>(arguments));
}
