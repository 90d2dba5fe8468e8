//! What a flush emits: as little, and as narrow, as the states allow.

use ash::vk::{self, AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stage};
use d3dcopy_vk::*;

use super::support::*;

type Half = (Layout, Stage, Access);

const READ: Half = (Layout::TRANSFER_SRC_OPTIMAL, Stage::COPY, Access::TRANSFER_READ);
const WRITTEN: Half = (Layout::TRANSFER_DST_OPTIMAL, Stage::COPY, Access::TRANSFER_WRITE);
const DRAWN: Half = (Layout::COLOR_ATTACHMENT_OPTIMAL, Stage::COLOR_ATTACHMENT_OUTPUT, ATTACHED);
const ATTACHED: Access =
    Access::from_raw(Access::COLOR_ATTACHMENT_READ.as_raw() | Access::COLOR_ATTACHMENT_WRITE.as_raw());
const SAMPLED: Half = (Layout::SHADER_READ_ONLY_OPTIMAL, Stage::FRAGMENT_SHADER, Access::SHADER_READ);

/// Flushes, and takes the dependencies of each barrier command since the last look.
fn flush(recorder: &mut Recorder) -> Vec<Vec<(Half, Half)>> {
    recorder.flush().unwrap();
    let half = |state: VulkanState| (state.layout, state.stages, state.access);
    let commands = recorder.trace().unwrap().commands.iter().filter(|command| !command.barriers.is_empty());
    let barriers =
        commands.map(|command| command.barriers.iter().map(|it| (half(it.before), half(it.after))).collect()).collect();
    recorder.set_tracing(false);
    recorder.set_tracing(true);
    barriers
}

#[test]
fn a_copy_between_draws_waits_for_just_their_stages() {
    let host = host();
    let device = adopt(&host, &DeviceOptions::new());
    let (src, dst) =
        (create(&device, COLOR, State::RENDER_TARGET), create(&device, COLOR, State::PIXEL_SHADER_RESOURCE));
    let (commands, mut recorder) = record(&host, &device);
    recorder.transition(&src, State::RENDER_TARGET, State::COPY_SOURCE).unwrap();
    recorder.transition(&dst, State::PIXEL_SHADER_RESOURCE, State::COPY_DEST).unwrap();
    recorder.copy_resource(&dst, &src).unwrap();
    recorder.transition(&dst, State::COPY_DEST, State::PIXEL_SHADER_RESOURCE).unwrap();
    assert_eq!(recorder.counters().commands, 0, "the copy is held back");

    assert_eq!(flush(&mut recorder), [vec![(SAMPLED, WRITTEN), (DRAWN, READ)], vec![(WRITTEN, SAMPLED)]]);
    assert!(flush(&mut recorder).is_empty(), "a second flush has nothing to do");

    let counters = finish(&host, commands, recorder).counters();
    assert_eq!(
        [counters.calls, counters.commands, counters.layout_transitions, counters.route(Route::ImageCopy)],
        [4, 1, 3, 1]
    );
    assert_eq!(counters.barriers, 3, "the third makes the writes visible at the end");
    assert_eq!(device.counters().calls, 4);
}

#[test]
fn an_enhanced_barrier_names_only_its_own_stages() {
    let host = host();
    let device = adopt(&host, &DeviceOptions::new());
    let texture = create(&device, COLOR, BarrierLayout::RenderTarget);
    let (commands, mut recorder) = record(&host, &device);
    let drawn =
        (BarrierScope::new(BarrierSync::RENDER_TARGET, BarrierAccess::RENDER_TARGET), BarrierLayout::RenderTarget);
    let sampled = (
        BarrierScope::new(BarrierSync::COMPUTE_SHADING, BarrierAccess::SHADER_RESOURCE),
        BarrierLayout::ShaderResource,
    );
    recorder.barrier(&[relayout(&texture, drawn, sampled)]).unwrap();
    assert_eq!(flush(&mut recorder), [[(DRAWN, (SAMPLED.0, Stage::COMPUTE_SHADER, Access::MEMORY_READ))]]);
    drop(finish(&host, commands, recorder));
}

#[test]
fn buffers_share_one_memory_barrier_and_an_undone_transition_costs_none() {
    let host = host();
    let device = adopt(&host, &DeviceOptions::new());
    let upload =
        device.create_committed_resource(&ResourceDesc::buffer(64), HeapType::Upload, State::GENERIC_READ).unwrap();
    let buffers = [(); 3].map(|()| create(&device, ResourceDesc::buffer(64), State::COMMON));
    let texture = create(&device, COLOR, State::PIXEL_SHADER_RESOURCE);
    let (commands, mut recorder) = record(&host, &device);
    for buffer in &buffers {
        (0..4).try_for_each(|part| recorder.copy_buffer_region(buffer, part * 16, &upload, part * 16, 16)).unwrap();
        recorder.transition(buffer, State::COPY_DEST, State::INDEX_BUFFER).unwrap();
    }
    let global = |(_, stages, access): Half| (Layout::UNDEFINED, stages, access);
    let indices = (Layout::UNDEFINED, Stage::INDEX_INPUT, Access::INDEX_READ);
    assert_eq!(flush(&mut recorder)[1..], [[(global(WRITTEN), indices)]]);
    assert_eq!((recorder.counters().commands, recorder.counters().regions, recorder.counters().joined), (3, 3, 9));

    recorder.transition(&texture, State::PIXEL_SHADER_RESOURCE, State::COPY_DEST).unwrap();
    recorder.transition(&texture, State::COPY_DEST, State::PIXEL_SHADER_RESOURCE).unwrap();
    assert!(flush(&mut recorder).is_empty());
    drop(finish(&host, commands, recorder));
}

/// The barriers around a narrow BC box are there only under the layer, so they must not hide what it would report.
#[test]
fn a_guard_leaves_the_hosts_own_hazard_for_the_layer_to_see() {
    let host = host();
    let device = adopt(&host, &compatible());
    let (theirs, _) =
        host.buffer(&vk::BufferCreateInfo::default().size(4).usage(vk::BufferUsageFlags::TRANSFER_DST)).unwrap();
    let desc = ResourceDesc::texture_2d(Format::BC1_UNORM, 16, 16).with_mips(2);
    let (src, plain) = (create(&device, desc, State::COPY_SOURCE), ResourceDesc::texture_2d(Format::R32G32_UINT, 4, 4));
    for dst in [desc, plain].map(|desc| create(&device, desc, State::PIXEL_SHADER_RESOURCE)) {
        let (commands, mut recorder) = record(&host, &device);
        // SAFETY: the command buffer is recording, and is never submitted.
        let fill = || unsafe { host.device.cmd_fill_buffer(commands, theirs, 0, 4, 0) };
        fill();
        let (to, from) = (Location::Subresource(&dst, 0), Location::Subresource(&src, 0));
        recorder.transition(&dst, State::PIXEL_SHADER_RESOURCE, State::COPY_DEST).unwrap();
        recorder.copy_texture_region(to, Origin::ZERO, from, Some(Region::flat(4..8, 0..8))).unwrap();
        recorder
            .transition(&dst, State::COPY_DEST, State::PIXEL_SHADER_RESOURCE)
            .and_then(|()| recorder.flush())
            .unwrap();
        fill();
        let messages = std::mem::take(&mut *host.messages.lock().unwrap());
        assert!(matches!(&messages[..], [message] if message.contains("WRITE_AFTER_WRITE")), "{messages:?}");
    }
}
