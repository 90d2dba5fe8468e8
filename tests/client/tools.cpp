// Workloads shaped like a streamer's, an allocator's and a baker's: other queues, placed buffers, and many subresources.
#include "harness.h"

namespace {

// 200 frames. A copy queue uploads 48 mips all over 24 arrays with no barriers, and the direct queue waits and reads one.
void streaming(Client& c) {
    constexpr UINT SIDE = 32, MIPS = 3, SLICES = 64, ARRAYS = 24, EACH = 48;
    Bytes data = noise(256 * SIDE, 1);
    auto *src = c.upload_buffer(data), *feedback = c.readback_buffer(256 * SIDE);
    ID3D12Resource* arrays[ARRAYS];
    for (auto& array : arrays) array = c.create(texture_desc(RGBA, SIDE, SIDE, SLICES, MIPS), COMMON);
    Client copier = c;
    D3D12_COMMAND_QUEUE_DESC desc{D3D12_COMMAND_LIST_TYPE_COPY};
    CHECK(c.device->CreateCommandQueue(&desc, IID_PPV_ARGS(&copier.queue)));
    CHECK(c.device->CreateCommandAllocator(desc.Type, IID_PPV_ARGS(&copier.allocator)));
    CHECK(c.device->CreateCommandList(0, desc.Type, copier.allocator, nullptr, IID_PPV_ARGS(&copier.list)));
    CHECK(c.device->CreateFence(copier.submitted, D3D12_FENCE_FLAG_NONE, IID_PPV_ARGS(&copier.fence)));
    std::vector<UINT> order = shuffled(ARRAYS * SLICES * MIPS, 1);
    UINT last = 0;
    measure(scaled(200) * (EACH + 1), [&] {
        for (UINT frame = 0; frame < scaled(200); ++frame) {
            for (UINT i = 0; i < EACH; ++i) {
                last = order[(frame * EACH + i) % order.size()];
                copier.copy(at(arrays[last % ARRAYS], last / ARRAYS), at(src, square(SIDE >> last / ARRAYS % MIPS)));
            }
            copier.submit();
            CHECK(c.queue->Wait(copier.fence, copier.submitted));
            c.copy(at(feedback, square(SIDE >> last / ARRAYS % MIPS)), at(arrays[last % ARRAYS], last / ARRAYS));
            run(c);
            copier.reset();
        }
    });
    expect(map(feedback), data.data(), 4 * (SIDE >> last / ARRAYS % MIPS));
}

// Moves 1,024 placed buffers to new places in another heap, 32 at a time between arrays of barriers, and releases the old.
void defragment(Client& c) {
    constexpr UINT ROOM = 1 << 16, SIZE = 2048, GROUP = 32;
    UINT count = scaled(32) * GROUP, side = 0;
    ID3D12Heap* heaps[2];
    D3D12_HEAP_DESC heap{UINT64(count) * ROOM, {D3D12_HEAP_TYPE_DEFAULT}, 0, D3D12_HEAP_FLAG_ALLOW_ONLY_BUFFERS};
    for (auto& one : heaps) CHECK(c.device->CreateHeap(&heap, IID_PPV_ARGS(&one)));
    std::vector<UINT> places = shuffled(count, 2);
    auto place = [&](UINT i) {
        ID3D12Resource* buffer;
        auto desc = buffer_desc(SIZE);
        CHECK(c.device->CreatePlacedResource(heaps[side], UINT64(side ? places[i] : i) * ROOM, &desc, COMMON, nullptr, IID_PPV_ARGS(&buffer)));
        return buffer;
    };
    Bytes data = noise(count * SIZE, 2);
    auto* src = c.upload_buffer(data);
    std::vector<ID3D12Resource*> buffers(count), moved(count);
    for (UINT i = 0; i < count; ++i) c.list->CopyBufferRegion(buffers[i] = place(i), 0, src, i * SIZE, SIZE);
    c.run();
    auto transitions = [&](ID3D12Resource** group, State before, State after) {
        D3D12_RESOURCE_BARRIER barriers[GROUP]{};
        for (UINT i = 0; i < GROUP; ++i) barriers[i].Transition = {group[i], D3D12_RESOURCE_BARRIER_ALL_SUBRESOURCES, before, after};
        c.list->ResourceBarrier(GROUP, barriers);
    };
    measure(6 * count, [&] {
        side ^= 1;
        for (UINT first = 0; first < count; first += GROUP) {
            for (UINT i = first; i < first + GROUP; ++i) moved[i] = place(i);
            transitions(&buffers[first], COMMON, SOURCE);
            transitions(&moved[first], COMMON, DEST);
            for (UINT i = first; i < first + GROUP; ++i) c.list->CopyResource(moved[i], buffers[i]);
            transitions(&moved[first], DEST, SHADER_READ);
        }
        run(c);
        for (auto* buffer : buffers) release(buffer);
        buffers.swap(moved);
    });
    auto* out = c.readback_buffer(data.size());
    for (UINT i = 0; i < count; ++i) c.list->CopyBufferRegion(out, i * SIZE, buffers[i], 0, SIZE);
    c.run();
    expect(map(out), data.data(), data.size());
}

// Walks down the 6 mips of each face of 64 cubes. Each mip takes a corner of the one above, and the last is read back.
void mip_walk(Client& c) {
    constexpr UINT SIDE = 32, MIPS = 6, FACES = 6;
    Bytes data = noise(256 * SIDE, 3);
    std::vector<ID3D12Resource*> cubes(scaled(64));
    auto *src = c.upload_buffer(data), *out = c.readback_buffer(cubes.size() * FACES * 512);
    for (auto& cube : cubes) {
        cube = c.create(texture_desc(RGBA, SIDE, SIDE, FACES, MIPS), DEST);
        for (UINT face = 0; face < FACES; ++face) c.copy(at(cube, face * MIPS), at(src, square(SIDE)));
    }
    c.run();
    measure(cubes.size() * (FACES * 2 * MIPS + 1), [&] {
        UINT64 offset = 0;
        for (auto* cube : cubes) {
            for (UINT face = 0; face < FACES; ++face, offset += 512)
                for (UINT mip = 0, index = face * MIPS; mip < MIPS; ++mip, ++index) {
                    D3D12_BOX corner{0, 0, 0, SIDE >> (mip + 1), SIDE >> (mip + 1), 1};
                    c.transition(cube, DEST, SOURCE, index);
                    if (mip + 1 < MIPS) c.copy(at(cube, index + 1), at(cube, index), &corner);
                    else c.copy(at(out, square(1, offset)), at(cube, index));
                }
            c.transition(cube, SOURCE, DEST);
        }
        run(c);
    });
    const uint8_t* got = map(out);
    for (size_t face = 0; face < cubes.size() * FACES; ++face) expect(got + face * 512, data.data(), 4);
}

}  // namespace

int main(int argc, char** argv) {
    return run_workloads(argc, argv, {{"streaming", streaming}, {"defragment", defragment}, {"mip-walk", mip_walk}});
}
