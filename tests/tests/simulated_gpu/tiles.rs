//! Reserved resources, on a GPU that packs mips and has several kinds of queue and of memory.

use d3dcopy_tests::{Bench, noise};
use d3dcopy_vk::*;

use crate::support::*;

const TILE: usize = TILE_BYTES as usize;

fn reserve(bench: &Bench, mut desc: ResourceDesc) -> Resource {
    if !desc.is_buffer() {
        desc.layout = TextureLayout::UndefinedSwizzle64K;
    }
    bench.create_reserved_resource(&desc, State::COMMON).unwrap()
}

fn heap(bench: &Bench, tiles: u64) -> Heap {
    bench.create_heap(&HeapDesc::new(tiles * TILE_BYTES, HeapType::Default)).unwrap()
}

fn map(queue: &Queue, resource: &Resource, heap: &Heap, first: u32) -> Result<(), Error> {
    queue.update_tile_mappings((resource, &[TileRegion::ALL]), Some(heap), &[TileRange::rest(TileTarget::Heap(first))])
}

#[test]
fn mappings_change_in_the_order_of_their_queue() {
    for options in ["seed=1", "seed=2", "sparse-family,seed=3", "sparse-family,seed=4"] {
        let bench = gpu(options, DeviceOptions::new());
        for list_type in [ListType::Direct, ListType::Copy] {
            let (queue, gate, heap) = (bench.create_queue(list_type), bench.create_fence(0), heap(&bench, 2));
            let (window, data) = (reserve(&bench, ResourceDesc::buffer(TILE_BYTES)), noise(2 * TILE, 1));
            let src = bench.upload(&data);
            queue.wait(&gate, 1).unwrap();
            for tile in 0..2 {
                map(&queue, &window, &heap, tile).unwrap();
                let mut list = bench.create_command_list(list_type);
                list.copy_buffer_region(&window, 0, &src, u64::from(tile) * TILE_BYTES, TILE_BYTES).unwrap();
                list.close().unwrap();
                queue.execute(&[&list]).unwrap();
            }
            let all =
                bench.create_placed_resource(&heap, 0, &ResourceDesc::buffer(2 * TILE_BYTES), State::COMMON).unwrap();
            drop((window, heap));
            gate.signal(1).unwrap();
            assert!(bench.read(&all, 0) == data, "{options}, {list_type:?}");
        }
    }
}

#[test]
fn packed_mips_keep_their_bytes_in_a_heap_that_has_been_released() {
    let bench = gpu("", DeviceOptions::new());
    let desc = ResourceDesc::texture_2d(Format::BC1_UNORM, 1024, 256).with_mips(4).with_array_size(2);
    let (reserved, (source, contents)) = (reserve(&bench, desc), bench.create_noisy(desc, State::COMMON, 1));
    let tiling = reserved.tiling().unwrap();
    assert_eq!((tiling.standard_mips(), tiling.packed_tiles(), tiling.tile_count()), (1, 2..5, 10));
    map(&bench.queue, &reserved, &heap(&bench, 10), 0).unwrap();
    bench.run(|list| list.copy_resource(&reserved, &source));
    assert!(bench.read_all(&reserved) == contents);
}

#[test]
fn a_tile_that_is_not_mapped_takes_any_call_and_harms_no_other() {
    let bench = gpu("", DeviceOptions::new());
    let (buffer, data) = (reserve(&bench, ResourceDesc::buffer(2 * TILE_BYTES)), noise(2 * TILE, 2));
    let ranges = [TileRange::new(TileTarget::Null, 1), TileRange::rest(TileTarget::Heap(0))];
    bench.queue.update_tile_mappings((&buffer, &[TileRegion::ALL]), Some(&heap(&bench, 1)), &ranges).unwrap();
    bench.run(|list| list.copy_resource(&buffer, &bench.upload(&data)));
    assert!(bench.read(&buffer, 0)[TILE..] == data[TILE..]);
}

#[test]
fn a_tile_needs_memory_that_the_device_can_give_it() {
    let bench = gpu("", DeviceOptions::new());
    let system = HeapDesc::new(TILE_BYTES, HeapType::Custom(CpuPage::WriteBack, MemoryPool::L0));
    let refusal = map(&bench.queue, &reserve(&bench, TEXTURE), &bench.create_heap(&system).unwrap(), 0);
    assert!(matches!(refusal, Err(Error::Refused(finding)) if finding.violation() == Violation::TileMemory));
    let other = gpu("", DeviceOptions::new());
    assert_eq!(map(&bench.queue, &reserve(&bench, TEXTURE), &heap(&other, 1), 0), Err(Error::ForeignObject));
}

#[test]
fn a_recorder_leaves_a_placed_texture_alone_once_a_tile_has_its_memory() {
    let bench = gpu("", DeviceOptions::new());
    let (heap, data) = (heap(&bench, 4), noise(TILE, 3));
    let (buffer, src) = (reserve(&bench, ResourceDesc::buffer(TILE_BYTES)), bench.upload(&data));
    map(&bench.queue, &buffer, &heap, 0).unwrap();
    let desc = ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 16, 16).with_flags(ResourceFlags::ALLOW_RENDER_TARGET);
    let target = bench.create_placed_resource(&heap, 0, &desc, State::RENDER_TARGET).unwrap();
    let mut host = d3dcopy_tests::HostCommands::new(&bench);
    let calls = |recorder: &mut Recorder| {
        recorder.clear_render_target(&target, ClearView::default(), [1.0; 4], &[])?;
        recorder.set_tracing(true);
        recorder.copy_resource(&buffer, &src)?;
        recorder.flush()?;
        let commands = &recorder.trace().unwrap().commands;
        let later = commands.iter().skip_while(|command| command.name != "vkCmdCopyBuffer2");
        assert!(later.clone().count() > 0 && later.flat_map(|it| &it.barriers).all(|it| it.image.is_none()));
        Ok(())
    };
    host.record(calls).unwrap();
    host.submit(&[], &[]);
    drop(host);
    assert!(bench.read(&buffer, 0) == data);
}

#[test]
fn a_discard_takes_a_reserved_texture_from_undefined() {
    let bench = gpu("", DeviceOptions::new());
    let texture = reserve(&bench, TEXTURE);
    let list = bench.run(|list| list.discard_resource(&texture, None, &[]));
    let mut barriers = list.trace().unwrap().commands.iter().flat_map(|command| &command.barriers);
    assert!(barriers.any(|it| it.image.is_some() && it.before.layout == ash::vk::ImageLayout::UNDEFINED));
}
