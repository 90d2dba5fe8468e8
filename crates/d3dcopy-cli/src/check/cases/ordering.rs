//! Cases for barriers, queues and heaps, where one copy must come after another.

use d3dcopy_model::{
    BarrierTarget, Command, FenceId, LegacyBarrier, Placement, ResourceDecl, ResourceId, ScopedBarrier, Step, Timeline,
};
use d3dcopy_vk::{
    ALL_SUBRESOURCES, BarrierAccess, BarrierLayout, BarrierScope, BarrierSync, CpuPage, Format, HeapDesc, HeapType,
    ListType, MemoryPool, ResourceDesc, ResourceStates, Split, SubresourceRange,
};

use super::Matrix;
use super::builder::Builder;

const TEXTURE: ResourceDesc = ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 16, 8).with_mips(2);

/// Copies a texture to a second and that to a third, all in `COMMON`, with `between` in between.
fn relay(builder: &mut Builder, between: impl FnOnce(&mut Builder, ResourceId)) {
    let [first, second, third] = ["first", "second", "third"].map(|name| builder.noisy(name, TEXTURE));
    builder.record(Command::CopyResource { dst: second, src: first });
    between(builder, second);
    builder.record(Command::CopyResource { dst: third, src: second });
}

fn to_source(resource: ResourceId, subresource: u32, split: Split) -> Command {
    let (before, after) = (ResourceStates::COPY_DEST, ResourceStates::COPY_SOURCE);
    Command::ResourceBarrier(vec![LegacyBarrier::Transition { resource, subresource, before, after, split }])
}

pub fn add(matrix: &mut Matrix) {
    let all = ALL_SUBRESOURCES;
    for (name, barriers) in [
        ("whole", &[(ALL_SUBRESOURCES, Split::Whole)][..]),
        ("each-subresource", &[(0, Split::Whole), (1, Split::Whole)]),
        ("split", &[(all, Split::Begin), (all, Split::End)]),
    ] {
        let barriers = barriers.to_vec();
        matrix.add(format!("barriers/{name}"), move |builder| {
            relay(builder, |builder, middle| {
                barriers.iter().for_each(|&(index, split)| builder.record(to_source(middle, index, split)));
            });
        });
    }
    matrix.add("barriers/enhanced", |builder| {
        relay(builder, |builder, resource| {
            builder.program.resources[resource.0].initial_state = BarrierLayout::CopyDest.into();
            let (layout_before, layout_after) = (BarrierLayout::CopyDest, BarrierLayout::CopySource);
            let target = BarrierTarget::Texture {
                resource,
                range: SubresourceRange::All,
                layout_before,
                layout_after,
                discard: false,
            };
            let [before, after] = [BarrierAccess::COPY_DEST, BarrierAccess::COPY_SOURCE]
                .map(|access| BarrierScope::new(BarrierSync::COPY, access));
            builder.record(Command::Barrier(vec![ScopedBarrier { target, before, after }]));
        });
    });

    for (name, consumer) in [("direct", ListType::Direct), ("compute", ListType::Compute)] {
        matrix.add(format!("queues/copy-to-{name}"), move |builder| {
            relay(builder, |builder, _| {
                let (fence, value) = (FenceId(0), 1);
                builder.program.steps.push(Step::Wait { by: Timeline::Queue(consumer), fence, value });
                builder.submit(ListType::Copy);
                builder.program.steps.push(Step::Signal { by: Timeline::Queue(ListType::Copy), fence, value });
            });
            builder.submit(consumer);
        });
    }
    heaps(matrix);
}

fn heaps(matrix: &mut Matrix) {
    for (name, heap) in
        [("gpu-upload", HeapType::GpuUpload), ("custom", HeapType::Custom(CpuPage::WriteBack, MemoryPool::L0))]
    {
        matrix.add(format!("heaps/{name}"), move |builder| {
            let (first, visible) = (builder.noisy("first", TEXTURE), builder.noisy_in("visible", TEXTURE, heap));
            let last = builder.noisy("last", TEXTURE);
            builder.copy_resource(visible, first);
            builder.copy_resource(last, visible);
        });
    }
    for (name, desc) in [("buffers", ResourceDesc::buffer(1000)), ("textures", TEXTURE)] {
        matrix.add(format!("heaps/aliased-{name}"), move |builder| {
            let heap = builder.program.add_heap(HeapDesc::new(256 << 10, HeapType::Default));
            for turn in 0..2 {
                let decl = ResourceDecl::new(format!("placed{turn}"), desc, HeapType::Default);
                let placed = builder.declare(decl.with_placement(Placement::Placed(heap, 0)));
                let [source, copy] = ["source", "copy"].map(|name| builder.noisy(&format!("{name}{turn}"), desc));
                builder.record(Command::ResourceBarrier(vec![LegacyBarrier::Aliasing {
                    before: None,
                    after: Some(placed),
                }]));
                builder.copy_resource(placed, source);
                builder.copy_resource(copy, placed);
            }
        });
    }
}
