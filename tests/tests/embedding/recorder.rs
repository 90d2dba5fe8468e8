//! The host's commands between flushes. Synchronization validation sees each missing barrier.

use std::sync::{Arc, Mutex};

use ash::vk;
use d3dcopy_tests::noise;
use d3dcopy_vk::*;

use super::support::*;
use crate::draw::{Painter, SIZE, expected};
use crate::host::Host;

/// The host's colour and depth, and our copies of them, in that order.
struct Scene<'a> {
    textures: [Resource; 4],
    views: [vk::ImageView; 4],
    painter: Painter<'a>,
    device: Device,
}

impl<'a> Scene<'a> {
    fn new(host: &'a Host, options: &DeviceOptions, states: [impl Into<InitialState>; 4]) -> Self {
        let (device, [a, b, c, d]) = (adopt(host, options), states);
        let textures = [
            import(host, &device, COLOR, a),
            import(host, &device, DEPTH, b),
            create(&device, COLOR, c),
            create(&device, FLOATS, d),
        ];
        let views = textures.each_ref().map(|texture| view(host, &device, texture));
        Self { textures, views, painter: Painter::new(host).unwrap(), device }
    }

    fn flush(&self, recorder: &mut Recorder) -> [crate::draw::View; 4] {
        recorder.flush().unwrap();
        [0, 1, 2, 3].map(|index| (self.views[index], recorder.vulkan_state(&self.textures[index], 0).unwrap().layout))
    }

    /// Twice paints, copies and samples. `barriers` runs before each step, with its number.
    fn run(&self, host: &Host, barriers: impl Fn(&mut Recorder, usize) -> Result<(), Error>) {
        let [color, depth, color_copy, depth_copy] = &self.textures;
        let (commands, mut recorder) = record(host, &self.device);
        for _ in 0..2 {
            let views = self.flush(&mut recorder);
            self.painter.paint(commands, views[0], views[1]);
            barriers(&mut recorder, 0).unwrap();
            recorder.copy_resource(color_copy, color).unwrap();
            recorder.copy_resource(depth_copy, depth).unwrap();
            barriers(&mut recorder, 1).unwrap();
            let views = self.flush(&mut recorder);
            self.painter.sample(commands, views[0], [views[2], views[3]]).unwrap();
            barriers(&mut recorder, 2).unwrap();
        }
        drop(finish(host, commands, recorder));
        for (index, pixel) in (0..).zip(read(&self.device, color, 0).chunks(4)) {
            let wanted = expected(index % SIZE, index / SIZE);
            assert!(pixel[..2] == wanted[..2] && pixel[2].abs_diff(wanted[2]) <= 1, "{pixel:?} is not {wanted:?}");
        }
    }
}

const SAMPLED: State = State::PIXEL_SHADER_RESOURCE;
/// The states in which the host works, and those in which we do.
const DRAWING: [State; 4] = [State::RENDER_TARGET, State::DEPTH_WRITE, SAMPLED, SAMPLED];
const COPYING: [State; 4] = [State::COPY_SOURCE, State::COPY_SOURCE, State::COPY_DEST, State::COPY_DEST];

/// The host orders its own two draws to one target, as D3D needs no barrier between them.
fn between_draws(recorder: &mut Recorder) -> Result<(), Error> {
    let drawing = BarrierScope::new(BarrierSync::RENDER_TARGET, BarrierAccess::RENDER_TARGET);
    recorder.barrier(&[EnhancedBarrier::Global { before: drawing, after: drawing }])
}

#[test]
fn legacy_barriers_order_the_hosts_draws_and_our_copies() {
    let host = host();
    for halves in [&[Split::Whole][..], &[Split::Begin, Split::End]] {
        let scene = Scene::new(&host, &DeviceOptions::new(), DRAWING);
        scene.run(&host, |recorder, step| {
            let Some((before, after)) = [(DRAWING, COPYING), (COPYING, DRAWING)].get(step) else {
                return between_draws(recorder);
            };
            halves.iter().try_for_each(|&half| {
                let barrier = |at: usize| Barrier::transition(&scene.textures[at], before[at], after[at]).split(half);
                recorder.resource_barrier(&[0, 1, 2, 3].map(barrier))?;
                if half == Split::Begin { recorder.flush() } else { Ok(()) }
            })
        });
    }
}

#[test]
fn enhanced_barriers_order_the_hosts_draws_and_our_copies() {
    use {BarrierAccess as Access, BarrierLayout as Layout, BarrierSync as Sync};
    let side = |sync, access, layout| (BarrierScope::new(sync, access), layout);
    let sampled = side(Sync::PIXEL_SHADING, Access::SHADER_RESOURCE, Layout::ShaderResource);
    let color = side(Sync::RENDER_TARGET, Access::RENDER_TARGET, Layout::RenderTarget);
    let drawing =
        [color, side(Sync::DEPTH_STENCIL, Access::DEPTH_STENCIL_WRITE, Layout::DepthStencilWrite), sampled, sampled];
    let (read, written) = (
        side(Sync::COPY, Access::COPY_SOURCE, Layout::CopySource),
        side(Sync::COPY, Access::COPY_DEST, Layout::CopyDest),
    );
    let copying = [read, read, written, written];
    let host = host();
    let scene = Scene::new(&host, &DeviceOptions::new(), drawing.map(|side| side.1));
    scene.run(&host, |recorder, step| {
        let Some((before, after)) = [(drawing, copying), (copying, drawing)].get(step).copied() else {
            return between_draws(recorder);
        };
        recorder.barrier(&[0, 1, 2, 3].map(|at| relayout(&scene.textures[at], before[at], after[at])))
    });
}

#[test]
fn missing_and_wrong_barriers_are_reported_and_made_harmless() {
    let host = host();
    for lies in [false, true] {
        let findings = Arc::new(Mutex::new(Vec::new()));
        let heard = findings.clone();
        let scene = Scene::new(
            &host,
            &compatible().on_finding(move |finding| heard.lock().unwrap().push(finding.violation())),
            DRAWING,
        );
        scene.run(&host, |recorder, step| match step {
            2 => between_draws(recorder),
            _ if lies => (0..4).try_for_each(|at| {
                recorder.transition(&scene.textures[at], State::RESOLVE_SOURCE, [COPYING, DRAWING][step][at])
            }),
            _ => Ok(()),
        });
        let (findings, actual) = (findings.lock().unwrap(), State::RENDER_TARGET);
        let missing = Violation::WrongState { needed: State::COPY_SOURCE, actual };
        assert!(
            findings.contains(&if lies {
                Violation::BeforeMismatch { before: State::RESOLVE_SOURCE, actual }
            } else {
                missing
            }),
            "{findings:?}"
        );
    }
}

#[test]
fn strict_refuses_a_wrong_state_at_once_and_goes_on() {
    let host = host();
    let scene = Scene::new(&host, &DeviceOptions::new(), DRAWING);
    let [color, _, copy, _] = &scene.textures;
    let (commands, mut recorder) = record(&host, &scene.device);
    assert!(matches!(recorder.copy_resource(copy, color).unwrap_err().violation(), Some(Violation::WrongState { .. })));
    recorder.transition(copy, SAMPLED, State::COPY_DEST).unwrap();
    assert_eq!(recorder.vulkan_state(copy, 0), Some(VulkanState::of(State::COPY_DEST)));
    assert_eq!(recorder.vulkan_state(copy, 1), None);
    assert_eq!(finish(&host, commands, recorder).counters().commands, 0);
    assert_eq!(copy.state(0).unwrap().states(), State::COPY_DEST);
}

#[test]
fn a_draw_may_promote_a_texture_that_a_copy_has_promoted() {
    let host = host();
    let scene = Scene::new(
        &host,
        &DeviceOptions::new(),
        [State::RENDER_TARGET, State::DEPTH_WRITE, State::COMMON, State::COMMON],
    );
    let (common, sink) = (&scene.textures[2], create(&scene.device, COLOR, State::COPY_DEST));
    let (commands, mut recorder) = record(&host, &scene.device);
    for _ in 0..2 {
        recorder.copy_resource(&sink, common).unwrap();
        let views = scene.flush(&mut recorder);
        assert_eq!(views[2].1, vk::ImageLayout::GENERAL);
        scene.painter.sample(commands, views[0], [views[2], views[3]]).unwrap();
        recorder.resource_barrier(&[Barrier::Aliasing { before: None, after: None }]).unwrap();
    }
    drop(finish(&host, commands, recorder));
    assert_eq!(common.state(0).unwrap().states(), State::COMMON);
}

#[test]
fn a_global_barrier_returns_a_promoted_texture_to_common() {
    let host = host();
    let scene =
        Scene::new(&host, &DeviceOptions::new(), [State::RENDER_TARGET, State::DEPTH_WRITE, State::COMMON, SAMPLED]);
    let (common, source) = (&scene.textures[2], create(&scene.device, COLOR, State::COPY_SOURCE));
    let (commands, mut recorder) = record(&host, &scene.device);
    recorder.copy_resource(common, &source).unwrap();
    assert_eq!(scene.flush(&mut recorder)[2].1, vk::ImageLayout::TRANSFER_DST_OPTIMAL);
    let before = BarrierScope::new(BarrierSync::COPY, BarrierAccess::COPY_DEST);
    let after = BarrierScope::new(BarrierSync::PIXEL_SHADING, BarrierAccess::SHADER_RESOURCE);
    recorder.barrier(&[EnhancedBarrier::Global { before, after }]).unwrap();
    assert_eq!(recorder.vulkan_state(common, 0).unwrap().layout, vk::ImageLayout::GENERAL);
    let views = scene.flush(&mut recorder);
    scene.painter.sample(commands, views[0], [views[2], views[3]]).unwrap();
    drop(finish(&host, commands, recorder));
}

#[test]
fn the_hosts_copies_follow_ours_with_no_barrier_of_its_own() {
    let host = host();
    let device = adopt(&host, &compatible());
    let [ours, theirs, target] = [1, 2, 3].map(|seed| {
        let buffer = create(&device, ResourceDesc::buffer(16), State::COMMON);
        write(&device, &buffer, 0, &noise(16, seed));
        buffer
    });
    let (from, to) = (buffer_of(&device, &theirs), buffer_of(&device, &target));
    let (commands, mut recorder) = record(&host, &device);
    let overwrite = |recorder: &mut Recorder, size: u64| {
        recorder.flush().unwrap();
        // SAFETY: the command buffer is recording, and the range lies in both buffers.
        unsafe { host.device.cmd_copy_buffer(commands, from, to, &[vk::BufferCopy::default().size(size)]) };
    };
    recorder.copy_resource(&target, &ours).unwrap();
    overwrite(&mut recorder, 8);
    // This reads it in the wrong state, so the host's next write must wait for a read.
    recorder.copy_buffer_region(&ours, 12, &target, 0, 4).unwrap();
    overwrite(&mut recorder, 4);
    drop(finish(&host, commands, recorder));
    assert_eq!(read(&device, &target, 0), [&noise(16, 2)[..8], &noise(16, 1)[8..]].concat());
    assert_eq!(read(&device, &ours, 0)[12..], noise(16, 2)[..4]);
}

#[test]
fn the_host_may_change_a_layout_and_say_so() {
    let host = host();
    let scene =
        Scene::new(&host, &DeviceOptions::new(), [State::RENDER_TARGET, State::DEPTH_WRITE, State::COPY_DEST, SAMPLED]);
    let [color, _, copy, _] = &scene.textures;
    let (image, _) = image_of(&scene.device, color);
    let (commands, mut recorder) = record(&host, &scene.device);
    let views = scene.flush(&mut recorder);
    scene.painter.paint(commands, views[0], views[1]);
    let [before, after] = [State::RENDER_TARGET, State::COPY_SOURCE].map(|state| color.vulkan_state(state));
    let all =
        vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR).level_count(1).layer_count(1);
    let barrier =
        vk::ImageMemoryBarrier2 { image, old_layout: before.layout, new_layout: after.layout, ..Default::default() }
            .subresource_range(all)
            .src_stage_mask(before.stages)
            .dst_stage_mask(after.stages)
            .src_access_mask(before.access)
            .dst_access_mask(after.access);
    // SAFETY: the command buffer is recording, and the image is in the old layout.
    unsafe {
        host.device.cmd_pipeline_barrier2(commands, &vk::DependencyInfo::default().image_memory_barriers(&[barrier]))
    };
    assert!(matches!(recorder.assume_state(color, 1, State::COPY_SOURCE), Err(Error::Desc(_))));
    recorder.assume_state(color, ALL_SUBRESOURCES, State::COPY_SOURCE).unwrap();
    recorder.copy_resource(copy, color).unwrap();
    assert_eq!(finish(&host, commands, recorder).counters().layout_transitions, 0);
    assert_eq!(read(&scene.device, copy, 0)[(3 * 64 + 7) * 4..][..4], [7, 3, 0, 255]);
}

#[test]
fn a_recorder_that_is_dropped_changes_no_state() {
    let host = host();
    let device = adopt(&host, &DeviceOptions::new());
    let texture = create(&device, COLOR, State::RENDER_TARGET);
    let (_, mut recorder) = record(&host, &device);
    recorder.transition(&texture, State::RENDER_TARGET, SAMPLED).and_then(|()| recorder.flush()).unwrap();
    drop(recorder);
    assert_eq!(texture.state(0).unwrap().states(), State::RENDER_TARGET);
    assert_eq!(read(&device, &texture, 0), [0; 64 * 64 * 4]);
}
