// Reserved resources.

constexpr UINT64 TILE = D3D12_TILED_RESOURCE_TILE_SIZE_IN_BYTES;
using Tile = CD3DX12_TILED_RESOURCE_COORDINATE;

Bytes tile_of(const Bytes& bytes, size_t index) { return Bytes(&bytes[index * TILE], &bytes[index * TILE] + TILE); }

void tiling_of_an_array(Gpu& gpu) {
    Desc desc = Desc::Tex2D(RGBA, 256, 128, 2, 3, 1, 0, {}, D3D12_TEXTURE_LAYOUT_64KB_UNDEFINED_SWIZZLE);
    Resource array;
    OK(gpu.device->CreateReservedResource2(&desc, D3D12_BARRIER_LAYOUT_COMMON, nullptr, nullptr, 0, nullptr, IID_PPV_ARGS(&array)));
    UINT total, count = 9;
    D3D12_PACKED_MIP_INFO packed;
    D3D12_TILE_SHAPE shape;
    D3D12_SUBRESOURCE_TILING each[9];
    gpu.device->GetResourceTiling(array.Get(), &total, &packed, &shape, &count, 1, each);
    EXPECT(shape.WidthInTexels == 128 && shape.HeightInTexels == 128 && shape.DepthInTexels == 1);
    EXPECT(count == 5 && packed.NumStandardMips + packed.NumPackedMips == 3);
    EQUAL(total, 2 * (1 + packed.NumStandardMips + packed.NumTilesForPackedMips));
    EQUAL(each[0].StartTileIndexInOverallResource, packed.NumStandardMips == 1 ? D3D12_PACKED_TILE : 2);
    EXPECT(each[2].WidthInTiles == 2 && each[2].HeightInTiles == 1 && each[2].StartTileIndexInOverallResource == total / 2);
    REFUSED(E_INVALIDARG, "no heap", array->GetHeapProperties(nullptr, nullptr));

    gpu.device->GetResourceTiling(gpu.upload(4).Get(), &total, nullptr, nullptr, &count, 0, each);
    EXPECT(gpu.said("not reserved") && total == 0 && count == 0);
}

CASE(reserved_resources_or_a_clear_refusal) {
    Gpu gpu;
    D3D12_FEATURE_DATA_D3D12_OPTIONS options;
    D3D12_FEATURE_DATA_FORMAT_SUPPORT format{RGBA};
    OK(gpu.device->CheckFeatureSupport(D3D12_FEATURE_D3D12_OPTIONS, &options, sizeof options));
    OK(gpu.device->CheckFeatureSupport(D3D12_FEATURE_FORMAT_SUPPORT, &format, sizeof format));
    EQUAL(format.Support2, options.TiledResourcesTier ? D3D12_FORMAT_SUPPORT2_TILED : 0);
    Resource first, second;
    auto reserve = [&](Resource& out) { return gpu.device->CreateReservedResource(ptr(Desc::Buffer(3 * TILE)), COMMON, nullptr, IID_PPV_ARGS(&out)); };
    if (!options.TiledResourcesTier) {
        EXPECT(!getenv("D3DCOPY_EXPECT_TILES"));
        REFUSED(DXGI_ERROR_UNSUPPORTED, "tiled resources", reserve(first));
        return;
    }
    tiling_of_an_array(gpu);
    OK(reserve(first));
    OK(reserve(second));
    ComPtr<ID3D12Heap> heap;
    OK(gpu.device->CreateHeap(ptr(CD3DX12_HEAP_DESC(4 * TILE, D3D12_HEAP_TYPE_DEFAULT)), IID_PPV_ARGS(&heap)));
    auto map_all = [&](UINT from) {
        gpu.queue->UpdateTileMappings(first.Get(), 1, nullptr, nullptr, heap.Get(), 1, nullptr, &from, nullptr, {});
    };
    map_all(2);
    EXPECT(gpu.said("HeapTileRange"));
    map_all(1);
    // With no sizes and no counts, each region and each range is one tile.
    Tile starts[] = {Tile(0, 0, 0, 0), Tile(2, 0, 0, 0)};
    UINT places[] = {3, 1};
    gpu.queue->UpdateTileMappings(second.Get(), 2, starts, nullptr, heap.Get(), 2, nullptr, places, nullptr, {});
    Tile middle(1, 0, 0, 0);
    gpu.queue->CopyTileMappings(second.Get(), &middle, first.Get(), &middle, ptr(D3D12_TILE_REGION_SIZE{1}), {});
    // The mappings keep the memory.
    EQUAL(heap.Reset(), 0);

    Bytes data = noise(3 * TILE, 3);
    Resource src = gpu.filled(Desc::Buffer(3 * TILE), data);
    auto upload = [&](D3D12_TILE_REGION_SIZE size) {
        gpu.list->CopyTiles(first.Get(), starts, &size, src.Get(), 0, D3D12_TILE_COPY_FLAG_LINEAR_BUFFER_TO_SWIZZLED_TILED_RESOURCE);
    };
    upload({4});
    EXPECT(gpu.said("TileCount"));
    upload({2, TRUE, 3, 1, 1});
    EXPECT(gpu.said("NumTiles"));
    upload({3, TRUE, 3, 1, 1});
    gpu.list->ResourceBarrier(1, ptr(CD3DX12_RESOURCE_BARRIER::Aliasing(first.Get(), second.Get())));
    Bytes seen = gpu.read(second);
    for (size_t index : {0, 1, 2}) EXPECT(tile_of(seen, index) == tile_of(data, 2 - index));
}
