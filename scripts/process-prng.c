// Rust's standard library imports ProcessPrng from bcryptprimitives.dll, which Wine 8 lacks. This stands in for the import.
#include <windows.h>

#include <ntsecapi.h>

BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) {
    return RtlGenRandom(data, (ULONG)size);
}

void *__imp_ProcessPrng = ProcessPrng;
