// A D3D11 device, and short ways to make and read resources.
#pragma once
#include "harness.h"

#include <d3d11_4.h>
#include <dxgi1_4.h>

constexpr DXGI_FORMAT RGBA = DXGI_FORMAT_R8G8B8A8_UNORM;
using Buffer = ComPtr<ID3D11Buffer>;
using Texture = ComPtr<ID3D11Texture2D>;

inline D3D11_TEXTURE2D_DESC flat(DXGI_FORMAT format, UINT width, UINT height, UINT bind = 0, UINT samples = 1) {
    return {width, height, 1, 1, format, {samples, 0}, D3D11_USAGE_DEFAULT, bind, 0, 0};
}

inline D3D11_BUFFER_DESC plain(UINT size, UINT bind = 0) { return {size, D3D11_USAGE_DEFAULT, bind, 0, 0, 0}; }

inline D3D11_BUFFER_DESC dynamic(UINT size) {
    return {size, D3D11_USAGE_DYNAMIC, D3D11_BIND_VERTEX_BUFFER, D3D11_CPU_ACCESS_WRITE, 0, 0};
}

template <class Desc> Desc staging(Desc desc) {
    desc.Usage = D3D11_USAGE_STAGING, desc.CPUAccessFlags = D3D11_CPU_ACCESS_READ, desc.BindFlags = desc.MiscFlags = 0;
    return desc;
}

struct Gpu {
    ComPtr<ID3D11Device> device;
    ComPtr<ID3D11DeviceContext> context;

    explicit Gpu(UINT flags = 0) {
        OK(D3D11CreateDevice(nullptr, D3D_DRIVER_TYPE_HARDWARE, nullptr, flags, nullptr, 0, D3D11_SDK_VERSION, &device, nullptr, &context));
    }

    Buffer make(D3D11_BUFFER_DESC desc, const Bytes& bytes = {}) {
        Buffer made;
        OK(device->CreateBuffer(&desc, bytes.empty() ? nullptr : ptr(D3D11_SUBRESOURCE_DATA{bytes.data(), 0, 0}), &made));
        return made;
    }

    Texture make(D3D11_TEXTURE2D_DESC desc, const Bytes& bytes = {}, UINT pitch = 0) {
        Texture made;
        OK(device->CreateTexture2D(&desc, bytes.empty() ? nullptr : ptr(D3D11_SUBRESOURCE_DATA{bytes.data(), pitch, 0}), &made));
        return made;
    }

    Bytes rows_of(ID3D11Resource* copy, ID3D11Resource* resource, UINT subresource, UINT row_size, UINT rows) {
        context->CopyResource(copy, resource);
        D3D11_MAPPED_SUBRESOURCE map;
        OK(context->Map(copy, subresource, D3D11_MAP_READ, 0, &map));
        Bytes bytes(row_size * rows);
        for (UINT row = 0; row < rows; row++) std::memcpy(&bytes[row * row_size], (char*)map.pData + row * map.RowPitch, row_size);
        context->Unmap(copy, subresource);
        return bytes;
    }

    Bytes read(const Buffer& buffer) {
        D3D11_BUFFER_DESC desc;
        buffer->GetDesc(&desc);
        return rows_of(make(staging(desc)).Get(), buffer.Get(), 0, desc.ByteWidth, 1);
    }

    Bytes read(const Texture& texture, UINT row_size, UINT rows, UINT subresource = 0) {
        D3D11_TEXTURE2D_DESC desc;
        texture->GetDesc(&desc);
        return rows_of(make(staging(desc)).Get(), texture.Get(), subresource, row_size, rows);
    }

    ComPtr<ID3D11Query> query(D3D11_QUERY kind) {
        ComPtr<ID3D11Query> made;
        OK(device->CreateQuery(ptr(D3D11_QUERY_DESC{kind, 0}), &made));
        return made;
    }

    template <class Data> Data result(const ComPtr<ID3D11Query>& query) {
        Data data;
        HRESULT code;
        for (int tries = 0; (code = context->GetData(query.Get(), &data, sizeof data, 0)) == S_FALSE && tries < 10000; tries++) Sleep(1);
        OK(code);
        return data;
    }
};
