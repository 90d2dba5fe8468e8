// Runs cases. With no argument, all run in one process. `--apart` gives each a process, so that a crash fails only one.
#pragma once
#define WIDL_EXPLICIT_AGGREGATE_RETURNS
#define NOMINMAX
#include <windows.h>
#include <wrl/client.h>

#include <process.h>

#include <cstdint>
#include <cstdio>
#include <cstring>
#include <map>
#include <string>
#include <vector>

using Microsoft::WRL::ComPtr;
using Bytes = std::vector<uint8_t>;

inline int failures;
inline const char* current_case;

inline bool expect_equal(uint64_t got, uint64_t want, const char* what, int line) {
    if (got != want) std::printf("%s:%d: %s is %#llx, not %#llx\n", current_case, line, what, got, want), failures++;
    return got == want;
}
#define EQUAL(got, want) expect_equal(got, want, #got, __LINE__)
#define EXPECT(...) expect_equal(bool(__VA_ARGS__), true, #__VA_ARGS__, __LINE__)
// The case ends if it cannot go on.
#define OK(call) (expect_equal(ULONG(call), S_OK, #call, __LINE__) ? void() : throw 0)
#define FAILS(call, code) expect_equal(ULONG(call), ULONG(code), #call, __LINE__)
#define OUT_OF(pointer) __uuidof(pointer.Get()), reinterpret_cast<void**>(pointer.ReleaseAndGetAddressOf())

inline std::map<std::string, void (*)()> cases;
#define CASE(name) \
    void name(); \
    const bool name##_is_listed = cases.emplace(#name, name).second; \
    void name()

// The address of a temporary, for the length of a call.
template <class T> const T* ptr(const T& value) { return &value; }

template <class To, class From> ComPtr<To> as(const ComPtr<From>& from) {
    ComPtr<To> to;
    OK(from->QueryInterface(OUT_OF(to)));
    return to;
}

inline ULONG references(IUnknown* object) { return object->AddRef(), object->Release(); }

inline Bytes noise(size_t size, uint32_t seed) {
    Bytes out(size);
    for (auto& byte : out) byte = (seed = seed * 1664525 + 1013904223) >> 24;
    return out;
}

inline Bytes repeated(Bytes texel, size_t count) {
    Bytes out;
    while (count--) out.insert(out.end(), texel.begin(), texel.end());
    return out;
}

inline Bytes part(const Bytes& bytes, size_t start, size_t size) { return Bytes(&bytes[start], &bytes[start] + size); }

inline int run_cases(int count, char** arguments) {
    std::setvbuf(stdout, nullptr, _IONBF, 0);
    std::string wanted = count > 1 ? arguments[1] : "";
    for (auto& [name, run] : cases) {
        current_case = name.c_str();
        if (wanted == "--apart") {
            intptr_t status = _spawnl(_P_WAIT, arguments[0], "case", current_case, nullptr);
            if (status > 1 || status < 0) std::printf("%s: crashed\n", current_case);
            failures += status != 0;
        } else if (wanted.empty() || wanted == name) {
            try { run(); } catch (int) {}
        }
    }
    if (!cases.count(wanted)) std::printf("%zu cases, %d failures\n", cases.size(), failures);
    return failures != 0;
}
