//! The shapes of tiles, and the calls that name them.

use d3dcopy_core::Violation::*;
use d3dcopy_core::*;

use crate::support::*;

fn swizzled(mut desc: ResourceDesc) -> ResourceDesc {
    desc.layout = TextureLayout::UndefinedSwizzle64K;
    desc
}

/// Each of its two slices has 3x2 tiles, then 2x1, and then 2 for its packed mips.
fn array() -> ResourceInfo {
    create(swizzled(flat(RGBA8, 300, 256).with_mips(4).with_array_size(2))).reserved(2, 2).unwrap()
}

fn region(subresource: u32, [x, y]: [u32; 2], span: TileSpan) -> TileRegion {
    TileRegion::new(TileCoordinate::new(subresource, [x, y, 0]), span)
}

fn update<'a>(
    resource: &'a ResourceInfo,
    region: TileRegion,
    heap_tiles: Option<u64>,
    ranges: &'a [TileRange],
) -> Case<impl Makes<Vec<internal::TileUpdate>>> {
    let heap = heap_tiles.map(|tiles| HeapDesc::new(tiles * TILE_BYTES, HeapType::Default));
    call(move |checker| checker.update_tile_mappings((resource, &[region]), heap.as_ref(), ranges))
}

const UNMAP: &[TileRange] = &[TileRange::rest(TileTarget::Null)];

#[test]
fn tiles_have_the_standard_shapes() {
    for (format, flat_shape, deep_shape) in [
        (Format::R8_UNORM, [256, 256, 1], [64, 32, 32]),
        (Format::R16_FLOAT, [256, 128, 1], [32, 32, 32]),
        (RGBA8, [128, 128, 1], [32, 32, 16]),
        (Format::R32G32_UINT, [128, 64, 1], [32, 16, 16]),
        (Format::R32G32B32A32_UINT, [64, 64, 1], [16, 16, 16]),
        (Format::BC1_UNORM, [512, 256, 1], [128, 64, 16]),
        (Format::BC7_UNORM, [256, 256, 1], [64, 64, 16]),
    ] {
        assert_eq!(swizzled(flat(format, 4, 4)).tile_shape(), Ok(flat_shape));
        assert_eq!(swizzled(ResourceDesc::texture_3d(format, 4, 4, 4)).tile_shape(), Ok(deep_shape));
    }
}

#[test]
fn only_some_resources_can_be_reserved() {
    let error = |desc: ResourceDesc| create(desc).reserved(1, 0).err().map_or("", |error| error.name());
    assert_eq!([ResourceDesc::buffer(1), swizzled(flat(RGBA8, 4, 4))].map(error), [""; 2]);
    let samples = swizzled(flat(RGBA8, 4, 4).with_samples(4).with_flags(RT));
    assert_eq!([flat(RGBA8, 4, 4), ResourceDesc::texture_1d(RGBA8, 4), samples].map(error), ["NotReservable"; 3]);
    let formats = [Format::R32G32B32_FLOAT, Format::NV12, Format::YUY2, D24S8];
    assert_eq!(formats.map(|format| error(swizzled(flat(format, 4, 4)))), ["NoTileShape"; 4]);
}

#[test]
fn a_region_of_tiles_lies_inside_a_reserved_resource() {
    let array = array();
    let tiles =
        |region| update(&array, region, None, UNMAP).valid().into_iter().flat_map(|it| it.0).collect::<Vec<_>>();
    assert_eq!(tiles(region(0, [2, 1], TileSpan::Count(6))), [5, 6, 7, 8, 9, 10]);
    assert_eq!(tiles(region(0, [1, 0], TileSpan::Box([2, 1, 2]))), [1, 2, 11, 12]);
    assert_eq!(tiles(region(7, [1, 0], TileSpan::Rest)), [19]);

    let refused = |region, violation| update(&array, region, None, UNMAP).refused(DST, violation);
    refused(region(1, [2, 0], TileSpan::Count(1)), TileOutOfBounds { axis: Axis::X, start: 2, end: 3, size: 2 });
    refused(region(4, [0, 0], TileSpan::Box([1, 1, 2])), TileOutOfBounds { axis: Axis::Z, start: 1, end: 3, size: 2 });
    refused(region(4, [0, 0], TileSpan::Count(11)), TileCount { first: 10, count: 11, total: 20 });
    update(&array, region(2, [0, 0], TileSpan::Box([2, 1, 1])), None, UNMAP).performed(DST, PackedBox);
    update(&buffer(TILE_BYTES), TileRegion::ALL, None, UNMAP).refused(DST, NotReserved);
}

#[test]
fn ranges_cover_the_regions_and_lie_inside_the_heap() {
    let (array, six) = (array(), region(0, [0, 0], TileSpan::Count(6)));
    let ranges = [
        TileRange::new(TileTarget::Heap(2), 2),
        TileRange::new(TileTarget::Skip, 1),
        TileRange::rest(TileTarget::Single(3)),
    ];
    assert_eq!(
        update(&array, six, Some(4), &ranges).valid(),
        [(0..2, TileTarget::Heap(2)), (3..6, TileTarget::Single(3))]
    );
    update(&array, six, Some(3), &ranges).refused(None, HeapTileRange { first: 2, count: 2, total: 3 });
    update(&array, six, None, &ranges).refused(None, NoTileHeap);
    update(&array, six, Some(4), &ranges[..2]).refused(None, TileCountMismatch { in_regions: 6, in_ranges: 3 });
}

#[test]
fn copied_tiles_are_whole_in_the_buffer_and_not_packed() {
    let (array, bytes) = (&array(), &buffer(2 * TILE_BYTES + 32));
    let copy = |region, offset| {
        call(move |checker| checker.copy_tiles((array, region), (bytes, offset), TileCopy::FromBuffer))
    };
    let last = copy(region(0, [1, 1], TileSpan::Count(2)), 32).valid()[1];
    assert_eq!((last.dst, last.extent), (at(256, 128, 0), blocks(44, 128, 1)));
    assert_eq!(last.src, Surface::Pitched { offset: TILE_BYTES + 32, row_pitch: 512, slice_pitch: TILE_BYTES });
    let (size, buffer_size) = (2 * TILE_BYTES, 2 * TILE_BYTES + 32);
    copy(region(0, [1, 1], TileSpan::Count(2)), 33).refused(SRC, BufferRange { offset: 33, size, buffer_size });
    copy(region(1, [1, 0], TileSpan::Count(2)), 0).refused(DST, PackedTile { tile: 8 });
}
