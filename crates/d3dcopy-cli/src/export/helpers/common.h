//@ Bytes
using Bytes = std::vector<uint8_t>;

//@ failures
int failures;

//@ CHECK
#define CHECK(call) if (HRESULT code = (call); FAILED(code)) printf("%s gives %#lx\n", #call, code), exit(1)

//@ refused
void refused(HRESULT code, const char* what) {
    if (code != E_INVALIDARG) printf("%s gives %#lx, and not E_INVALIDARG\n", what, code), failures++;
}

//@ ptr
// The address of a temporary, for the length of a call.
template <class T> const T* ptr(const T& value) { return &value; }

//@ as
template <class T> T* as(IUnknown* object) {
    T* other;
    CHECK(object->QueryInterface(IID_PPV_ARGS(&other)));
    return other;
}

//@ float_of
float float_of(uint32_t bits) { float value; return memcpy(&value, &bits, 4), value; }

//@ noise
// Random words, with NaNs, infinities and denormals among them.
Bytes noise(uint64_t seed, size_t size) {
    const uint32_t odd[] = {0x7fc00000, 0x7f800001, 0xffffffff, 0x7f800000, 0x80000000, 1, 0x3f800000, 0x3fc00000};
    Bytes bytes;
    while (bytes.size() < size) {
        uint64_t z = seed += 0x9e3779b97f4a7c15;
        z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9, z = (z ^ z >> 27) * 0x94d049bb133111eb, z ^= z >> 31;
        for (int shift : {0, 8, 16, 24}) bytes.push_back(uint8_t((z >> 57 < 8 ? odd[z >> 57] : z) >> shift));
    }
    return bytes.resize(size), bytes;
}

//@ repeated
Bytes repeated(Bytes bytes, size_t size) {
    for (size_t at = 0; bytes.size() < size; at++) bytes.push_back(bytes[at]);
    return bytes;
}

//@ with_24_bit_depth
// D3D12 wants the top byte of each such word to be 0.
Bytes with_24_bit_depth(Bytes bytes, size_t words) {
    while (words--) bytes[4 * words + 3] = 0;
    return bytes;
}

//@ Found
// The bytes of some subresources, with no padding.
struct Found {
    const char* name;
    struct Part { UINT subresource; size_t start, row_size; };
    std::vector<Part> parts;
    Bytes bytes;
    // A bit for each byte, from the top of each digit, and repeated. D3D does not define the bytes that have a 0.
    const char* defined = "f";
    bool has_differed = false;

    void compare(size_t at, const Bytes& allowed) {
        char digit[] = {defined[at / 4 % strlen(defined)], 0};
        if (has_differed || !(strtol(digit, nullptr, 16) & 8 >> at % 4) || memchr(allowed.data(), bytes[at], allowed.size())) return;
        Part part = parts[0];
        for (Part& next : parts) if (next.start <= at) part = next;
        printf("%s, subresource %u, row %u, byte %u: expected %02x%s, found %02x\n", name, part.subresource,
               UINT((at - part.start) / part.row_size), UINT((at - part.start) % part.row_size), allowed[0], allowed.size() > 1 ? " or near it" : "", bytes[at]);
        has_differed = true, failures++;
    }
};

//@ Rows
// Some rows of bytes: where the first starts, their size, their count, and the step from one to the next.
struct Rows { size_t start, size, count = 1, pitch = 0; };

//@ expect_data
void expect_data(Found& found, Rows rows, const Bytes& data, size_t start = 0, size_t pitch = 0) {
    for (size_t row = 0; row < rows.count; row++)
        for (size_t at = 0; at < rows.size; at++) found.compare(rows.start + row * rows.pitch + at, {data[start + row * pitch + at]});
}

//@ expect_bytes
// The bytes repeat along each row. Each has a list of the values that it may have.
void expect_bytes(Found& found, Rows rows, std::vector<Bytes> bytes) {
    for (size_t row = 0; row < rows.count; row++)
        for (size_t at = 0; at < rows.size; at++) found.compare(rows.start + row * rows.pitch + at, bytes[at % bytes.size()]);
}
