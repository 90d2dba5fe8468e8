//@ device
ID3D11Device* device;

//@ context
ID3D11DeviceContext* context;

//@ new_context
ID3D11DeviceContext* new_context() {
    ID3D11DeviceContext* made;
    CHECK(device->CreateDeferredContext(0, &made));
    return made;
}

//@ target_view
ID3D11RenderTargetView* target_view(ID3D11Resource* texture, D3D11_RENDER_TARGET_VIEW_DESC desc) {
    ID3D11RenderTargetView* made;
    CHECK(device->CreateRenderTargetView(texture, &desc, &made));
    return made;
}

//@ depth_view
ID3D11DepthStencilView* depth_view(ID3D11Resource* texture, D3D11_DEPTH_STENCIL_VIEW_DESC desc) {
    ID3D11DepthStencilView* made;
    CHECK(device->CreateDepthStencilView(texture, &desc, &made));
    return made;
}

//@ unordered_view
ID3D11UnorderedAccessView* unordered_view(ID3D11Resource* resource, D3D11_UNORDERED_ACCESS_VIEW_DESC desc) {
    ID3D11UnorderedAccessView* made;
    CHECK(device->CreateUnorderedAccessView(resource, &desc, &made));
    return made;
}

//@ set_counter
void set_counter(ID3D11DeviceContext* on, ID3D11UnorderedAccessView* view, UINT value) {
    on->CSSetUnorderedAccessViews(0, 1, &view, &value);
    on->CSSetUnorderedAccessViews(0, 1, ptr<ID3D11UnorderedAccessView*>(nullptr), ptr(~0u));
}

//@ wait_idle
void wait_idle() {
    ID3D11Query* event;
    CHECK(device->CreateQuery(ptr(D3D11_QUERY_DESC{D3D11_QUERY_EVENT}), &event));
    context->End(event);
    for (BOOL is_done = FALSE; !is_done; Sleep(1)) { CHECK(context->GetData(event, &is_done, sizeof is_done, 0)); }
}

//@ Mapped
// A mapped subresource, and the bytes of a row, the rows and the slices that it has.
struct Shape { UINT subresource, row_size, rows, slices; };
struct Mapped {
    Shape shape;
    D3D11_MAPPED_SUBRESOURCE raw;

    Mapped(ID3D11DeviceContext* on, ID3D11Resource* resource, Shape shape, D3D11_MAP type, UINT flags = 0) : shape(shape) {
        HRESULT map;
        while ((map = on->Map(resource, shape.subresource, type, flags, &raw)) == DXGI_ERROR_WAS_STILL_DRAWING && flags) Sleep(1);
        CHECK(map);
    }

    // The offset counts no padding.
    uint8_t& operator[](size_t at) {
        size_t row = at / shape.row_size;
        return ((uint8_t*)raw.pData)[row / shape.rows * raw.DepthPitch + row % shape.rows * raw.RowPitch + at % shape.row_size];
    }
};

//@ write
void write(Mapped mapped, size_t offset, const Bytes& bytes) {
    for (uint8_t byte : bytes) mapped[offset++] = byte;
}

//@ add
Found add(Found found, Mapped mapped) {
    found.parts.push_back({mapped.shape.subresource, found.bytes.size(), mapped.shape.row_size});
    for (size_t at = 0; at < size_t(mapped.shape.row_size) * mapped.shape.rows * mapped.shape.slices; at++) found.bytes.push_back(mapped[at]);
    return found;
}

//@ expect_pitch
void expect_pitch(const char* name, UINT found, UINT expected) {
    if (found != expected) printf("%s: expected %u, found %u\n", name, expected, found), failures++;
}

//@ read
Found read(const char* name, ID3D11Resource* staging, std::vector<Shape> shapes) {
    Found found = {name};
    for (Shape shape : shapes) {
        found = add(found, Mapped(context, staging, shape, D3D11_MAP_READ));
        context->Unmap(staging, shape.subresource);
    }
    return found;
}
