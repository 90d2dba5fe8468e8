//! Placed resources that share memory. A driver on the CPU gives the right bytes anyway, so these look at the barriers.

use ash::vk::{ImageLayout, PipelineStageFlags2};
use d3dcopy_vk::*;

use super::support::*;

const MIB: u64 = 1 << 20;
const ROWS: Footprint = Footprint { offset: 0, format: FLOATS.format, width: 1, height: 1, depth: 1, row_pitch: 256 };

fn place(device: &Device, heap: &Heap, offset: u64, desc: ResourceDesc, name: &str) -> Resource {
    let resource = device.create_placed_resource(heap, offset, &desc, State::COMMON).unwrap();
    resource.set_name(name);
    resource
}

fn upload<K>(commands: &mut Commands<K>, texture: &Resource, buffer: &Resource) {
    let (dst, src) = (Location::Subresource(texture, 0), Location::Footprint(buffer, ROWS));
    commands.copy_texture_region(dst, Origin::ZERO, src, None).unwrap();
}

#[test]
fn a_buffer_waits_for_the_image_that_it_displaces_though_its_heap_is_in_the_same_batch() {
    let host = host();
    let device = adopt(&host, &compatible());
    let heap = device.create_heap(&HeapDesc::new(2 * MIB, HeapType::Default)).unwrap();
    let [apart, over] = [0, MIB].map(|offset| place(&device, &heap, offset, ResourceDesc::buffer(256), "buffer"));
    let (image, other) = (place(&device, &heap, MIB, FLOATS, "image"), create(&device, *over.desc(), State::COMMON));
    let (commands, mut recorder) = record(&host, &device);
    upload(&mut recorder, &image, &apart);
    recorder.copy_resource(&over, &other).unwrap();
    let recorded = finish(&host, commands, recorder);
    let traced = &recorded.trace().unwrap().commands;
    let copy = traced.iter().position(|command| command.name == "vkCmdCopyBuffer2").unwrap();
    assert!(traced[copy - 1].barriers[0].before.stages.contains(PipelineStageFlags2::ALL_COMMANDS));
}

#[test]
fn a_flush_leaves_a_displaced_image_alone() {
    let uses: [fn(&mut Recorder, &Resource, &Resource); 3] = [
        upload,
        |recorder, image, _| {
            recorder.resource_barrier(&[Barrier::transition(image, State::COMMON, State::COPY_SOURCE)]).unwrap()
        },
        |recorder, image, buffer| {
            upload(recorder, image, buffer);
            recorder.flush().unwrap();
        },
    ];
    let host = host();
    let device = adopt(&host, &compatible());
    for first_use in uses {
        let heap = device.create_heap(&HeapDesc::new(MIB, HeapType::Default)).unwrap();
        let (old, new) =
            (place(&device, &heap, 0, FLOATS, "old"), place(&device, &heap, 0, FLOATS.with_mips(2), "new"));
        let buffer = create(&device, ResourceDesc::buffer(256), State::COMMON);
        let (commands, mut recorder) = record(&host, &device);
        first_use(&mut recorder, &old, &buffer);
        upload(&mut recorder, &new, &buffer);
        let all = BarrierScope::new(BarrierSync::ALL, BarrierAccess::COMMON);
        recorder.barrier(&[EnhancedBarrier::Global { before: all, after: all }]).unwrap();
        recorder.flush().unwrap();
        let recorded = finish(&host, commands, recorder);
        let traced = &recorded.trace().unwrap().commands;
        let copy = traced.iter().rposition(|command| command.name == "vkCmdCopyBufferToImage2").unwrap();
        let later = traced[copy..].iter().flat_map(|command| &command.barriers);
        let later: Vec<_> = later.filter_map(|it| Some((&it.image.as_ref()?[..3], it.before.layout))).collect();
        assert_eq!(later, [("new", ImageLayout::TRANSFER_DST_OPTIMAL)]);
    }
}

#[test]
fn an_image_that_only_a_barrier_names_has_no_transition_after_its_alias_is_written() {
    let host = host();
    let device = adopt(&host, &compatible());
    for is_exported in [false, true] {
        let heap = device.create_heap(&HeapDesc::new(MIB, HeapType::Default)).unwrap();
        let (image, buffer) =
            (place(&device, &heap, 0, FLOATS, "image"), place(&device, &heap, 0, ResourceDesc::buffer(256), "buffer"));
        let source = create(&device, *buffer.desc(), State::COMMON);
        if is_exported {
            device.export(&image).unwrap();
        }
        let (commands, mut recorder) = record(&host, &device);
        recorder.copy_resource(&buffer, &source).unwrap();
        recorder.transition(&image, State::COMMON, State::COPY_SOURCE).unwrap();
        recorder.copy_resource(&buffer, &source).unwrap();
        let recorded = finish(&host, commands, recorder);
        let traced = &recorded.trace().unwrap().commands;
        let (before, after) = traced.split_at(traced.iter().rposition(|it| it.name == "vkCmdCopyBuffer2").unwrap());
        let has_transition =
            |commands: &[TracedCommand]| commands.iter().flat_map(|it| &it.barriers).any(|it| it.image.is_some());
        assert_eq!((has_transition(before), has_transition(after)), (is_exported, false));
    }
}

/// The validation layer follows the layouts, and fails this test if ours differ.
#[test]
fn a_displaced_image_keeps_its_true_layout_if_its_twin_is_exported() {
    let host = host();
    let device = adopt(&host, &compatible());
    let heap = device.create_heap(&HeapDesc::new(MIB, HeapType::Default)).unwrap();
    let texel = ResourceDesc::texture_2d(FLOATS.format, 1, 1);
    let [exported, twin, alias] = [texel, texel, FLOATS].map(|desc| place(&device, &heap, 0, desc, "image"));
    let buffer = create(&device, ResourceDesc::buffer(256), State::COMMON);
    device.export(&exported).unwrap();
    run(&device, ListType::Direct, |list| {
        upload(list, &twin, &buffer);
        upload(list, &alias, &buffer);
        Ok(())
    });
    assert_eq!(read(&device, &exported, 0).len(), 4);
}
