// What the benchmarks share. Each is run as: PROGRAM LIBRARY [WORKLOAD [SCALE]]
// It prints a row for each workload: its name, its calls, the median times on the calling thread and to the fence in
// milliseconds, and the process's peak memory in KiB. SCALE multiplies the work. A wrong result exits 1.
#pragma once
#include "client.h"

#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <functional>
#include <numeric>
#include <random>
#include <string>

#ifndef BENCH_RUNS
#define BENCH_RUNS 7
#endif
constexpr State SHADER_READ = State(D3D12_RESOURCE_STATE_PIXEL_SHADER_RESOURCE | 0x40);
constexpr DXGI_FORMAT RGBA = DXGI_FORMAT_R8G8B8A8_UNORM;
inline const char* running;
inline double scale = 1, waited;

inline UINT scaled(UINT count) { return UINT(count * scale); }

inline double now() {
    return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// IUnknown is declared before client.h changes the calling convention, so this goes through the table.
inline void release(IUnknown* object) {
    using Release = ULONG(STDMETHODCALLTYPE*)(IUnknown*);
    (*reinterpret_cast<Release**>(object))[2](object);
}

inline void wait(Client& c) {
    double before = now();
    c.wait();
    waited += now() - before;
}

inline void run(Client& c) { c.submit(); wait(c); c.reset(); }

inline void measure(size_t calls, const std::function<void()>& work) {
    std::vector<double> caller, total;
    for (int i = -1; i < BENCH_RUNS; ++i) {
        waited = 0;
        double start = now();
        work();
        if (i < 0) continue;  // warm-up
        total.push_back(now() - start);
        caller.push_back(total.back() - waited);
    }
    std::sort(caller.begin(), caller.end());
    std::sort(total.begin(), total.end());
    rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    std::printf("%-16s %8zu %10.3f %10.3f %10ld\n", running, calls, caller[BENCH_RUNS / 2], total[BENCH_RUNS / 2], usage.ru_maxrss);
}

inline void expect(const uint8_t* got, const uint8_t* want, size_t size) {
    if (std::memcmp(got, want, size)) fail((std::string(running) + ": wrong bytes").c_str());
}

// The numbers below `count`, shuffled.
inline std::vector<UINT> shuffled(size_t count, unsigned seed) {
    std::vector<UINT> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), std::mt19937(seed));
    return order;
}

inline D3D12_PLACED_SUBRESOURCE_FOOTPRINT square(UINT side, UINT64 offset = 0) {
    return {offset, {RGBA, side, side, 1, std::max(256u, side * 4)}};
}

// The subresource is RGBA8, and copies can read it. `want` is laid out as square(side).
inline void expect_texture(Client& c, ID3D12Resource* texture, UINT subresource, UINT side, const uint8_t* want) {
    UINT pitch = square(side).Footprint.RowPitch;
    auto* out = c.readback_buffer(UINT64(pitch) * side);
    c.copy(at(out, square(side)), at(texture, subresource));
    c.run();
    const uint8_t* got = map(out);
    for (UINT y = 0; y < side; ++y) expect(got + y * pitch, want + y * pitch, side * 4);
}

using Workload = std::pair<const char*, void (*)(Client&)>;

// With no arguments, it lists the workloads.
inline int run_workloads(int argc, char** argv, std::initializer_list<Workload> workloads) {
    std::setvbuf(stdout, nullptr, _IOLBF, 0);
    if (argc < 2) {
        for (auto& workload : workloads) std::puts(workload.first);
        return 0;
    }
    if (argc > 3) scale = std::atof(argv[3]);
    Client c(argv[1]);
    std::printf("%-16s %8s %10s %10s %10s\n", "workload", "calls", "caller_ms", "total_ms", "peak_kib");
    for (auto& [name, workload] : workloads)
        if (argc < 3 || !std::strcmp(argv[2], "all") || !std::strcmp(argv[2], name)) { running = name; workload(c); }
    std::_Exit(0);
}
