//! Cases for reserved resources.

use d3dcopy_model::{Command, HeapId, Packing, Placement, ResourceDecl, ResourceId, Step};
use d3dcopy_vk::{
    Format, HeapDesc, HeapType, ListType, ResourceDesc, ResourceStates as States, TILE_BYTES, TextureLayout,
    TileCoordinate, TileCopy, TileRange, TileRegion, TileSpan, TileTarget,
};

use super::Matrix;
use super::builder::Builder;

const QUEUE: ListType = ListType::Direct;

fn reserve(builder: &mut Builder, name: &str, mut desc: ResourceDesc) -> ResourceId {
    if !desc.is_buffer() {
        desc.layout = TextureLayout::UndefinedSwizzle64K;
    }
    builder.declare(
        ResourceDecl::new(name, desc, HeapType::Default).with_placement(Placement::Reserved(Packing::ideal(&desc))),
    )
}

fn map(builder: &mut Builder, resource: ResourceId, heap: HeapId, first: u32) {
    builder.submit(QUEUE);
    let (regions, ranges) = (vec![TileRegion::ALL], vec![TileRange::rest(TileTarget::Heap(first))]);
    builder.program.steps.push(Step::UpdateTileMappings { queue: QUEUE, resource, regions, heap: Some(heap), ranges });
}

/// Fills a reserved resource from a committed one, and returns it with its heap.
fn filled(builder: &mut Builder, desc: ResourceDesc) -> (ResourceId, HeapId) {
    let heap = builder.program.add_heap(HeapDesc::new(32 * TILE_BYTES, HeapType::Default));
    let (reserved, source) = (reserve(builder, "reserved", desc), builder.noisy("source", desc));
    map(builder, reserved, heap, 1);
    builder.copy_resource(reserved, source);
    (reserved, heap)
}

pub fn add(matrix: &mut Matrix) {
    let mut array = ResourceDesc::texture_2d(Format::R16G16B16A16_FLOAT, 128, 64).with_mips(3);
    array.depth_or_array_size = 2;
    for (name, desc) in [
        ("buffer", ResourceDesc::buffer(2 * TILE_BYTES + 100)),
        ("2d", ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 256, 128)),
        ("mips", ResourceDesc::texture_2d(Format::R8_UNORM, 512, 256).with_mips(0)),
        ("blocks", ResourceDesc::texture_2d(Format::BC1_UNORM, 1024, 256).with_mips(2)),
        ("array", array),
        ("3d", ResourceDesc::texture_3d(Format::R32_FLOAT, 64, 32, 16)),
    ] {
        matrix.add(format!("tiles/{name}/copy-tiles"), move |builder| {
            let (resource, _) = filled(builder, desc);
            let region = TileRegion::new(TileCoordinate::default(), TileSpan::Count(1));
            for (name, direction, states) in [
                ("down", TileCopy::ToBuffer, [States::COPY_SOURCE, States::COPY_DEST]),
                ("up", TileCopy::FromBuffer, [States::COPY_DEST, States::COPY_SOURCE]),
            ] {
                let buffer = builder.noisy(name, ResourceDesc::buffer(TILE_BYTES + 512));
                builder.need(resource, states[0]);
                builder.need(buffer, states[1]);
                builder.record(Command::CopyTiles { resource, region, buffer: (buffer, 512), direction });
            }
        });
        matrix.add(format!("tiles/{name}/alias-and-move"), move |builder| {
            let (first, heap) = filled(builder, desc);
            let second = reserve(builder, "alias", desc);
            builder.submit(QUEUE);
            let (dst, src) = ((second, TileCoordinate::default()), (first, TileRegion::ALL));
            builder.program.steps.push(Step::CopyTileMappings { queue: QUEUE, dst, src });
            map(builder, first, heap, 16);
            builder.record(Command::CopyResource { dst: first, src: second });
        });
    }
}
