//! One `VkQueue` in all three roles. A list that moves to a stronger one becomes one more submission.

use d3dcopy_tests::noise;
use d3dcopy_vk::*;

use super::spy::{self, Seen};
use super::support::*;
use crate::host::Host;

const SAMPLES: ResourceDesc = ResourceDesc::texture_2d(COLOR.format, 64, 4).with_flags(COLOR.flags).with_samples(4);
/// One slice for each of its samples.
const ROWS: Footprint = Footprint { offset: 0, format: COLOR.format, width: 64, height: 4, depth: 4, row_pitch: 256 };

fn adopt_three_times(host: &Host) -> Device {
    let mut adoption = adoption(host);
    (adoption.compute_queue, adoption.transfer_queue, adoption.debug_utils) =
        (Some(host.queue), Some(host.queue), true);
    let mask = |has: &mut Capabilities| (has.dispatch_min_copies, has.dispatch_max_bytes) = (4, 64);
    try_adopt(adoption, &DeviceOptions::new().mask_capabilities(mask)).unwrap()
}

/// A resource that has had its first use, so that its zeros add no commands to a later one.
fn zeroed(device: &Device, desc: ResourceDesc) -> Resource {
    let resource = create(device, desc, State::COMMON);
    read(device, &resource, 0);
    resource
}

/// What the driver sees of a list, without the names.
fn watch(device: &Device, list_type: ListType, calls: impl FnOnce(&mut CommandList) -> Result<(), Error>) -> Vec<Seen> {
    spy::take();
    run(device, list_type, calls);
    spy::take().into_iter().filter(|seen| !matches!(seen, Seen::Name(..))).collect()
}

#[test]
fn a_list_moves_to_a_stronger_queue_when_a_route_needs_one_and_takes_its_labels_along() {
    let host = host();
    let device = adopt_three_times(&host);
    let [source, first, second] = [(); 3].map(|()| zeroed(&device, ResourceDesc::buffer(4096)));
    let samples = zeroed(&device, SAMPLES);
    write(&device, &source, 0, &noise(4096, 1));
    for (list_type, submissions) in [(ListType::Copy, 2), (ListType::Compute, 2), (ListType::Direct, 1)] {
        let seen = watch(&device, list_type, |list| {
            list.begin_label("upload")?;
            list.copy_resource(&first, &source)?;
            list.transition(&first, State::COPY_DEST, State::COPY_SOURCE)?;
            list.copy_samples(Location::Subresource(&samples, 0), Location::Footprint(&first, ROWS))?;
            list.transition(&samples, State::COPY_DEST, State::COPY_SOURCE)?;
            list.copy_samples(Location::Footprint(&second, ROWS), Location::Subresource(&samples, 0))?;
            list.transition(&samples, State::COPY_SOURCE, State::COMMON)?;
            list.end_label()
        });
        assert_eq!(seen.iter().filter(|&seen| *seen == Seen::Submit).count(), submissions, "{list_type:?}: {seen:?}");
        assert!(seen.contains(&Seen::Draw));
        let mut depth = 0;
        for event in &seen {
            match event {
                Seen::BeginLabel(_) => depth += 1,
                Seen::EndLabel => depth -= 1,
                _ => assert_eq!(depth, i32::from(*event != Seen::Submit), "{event:?} in {seen:?}"),
            }
        }
        assert_eq!(read(&device, &second, 0), noise(4096, 1));
        write(&device, &second, 0, &[0; 4096]);
    }
}

#[test]
fn a_copy_list_climbs_through_compute_to_graphics() {
    let host = host();
    let device = adopt_three_times(&host);
    let [source, first, second] = [(); 3].map(|()| zeroed(&device, ResourceDesc::buffer(4096)));
    let [read_from, drawn_to] = [(); 2].map(|()| zeroed(&device, SAMPLES));
    write(&device, &read_from, 0, &noise(4096, 2));
    let seen = watch(&device, ListType::Copy, |list| {
        list.copy_resource(&first, &source)?;
        list.copy_samples(Location::Footprint(&first, ROWS), Location::Subresource(&read_from, 0))?;
        list.transition(&first, State::COPY_DEST, State::COPY_SOURCE)?;
        list.copy_resource(&second, &first)?;
        list.transition(&second, State::COPY_DEST, State::COPY_SOURCE)?;
        list.copy_samples(Location::Subresource(&drawn_to, 0), Location::Footprint(&second, ROWS))
    });
    let steps: Vec<_> = seen.into_iter().filter(|seen| *seen != Seen::CopyBuffer).collect();
    assert_eq!(steps, [Seen::Dispatch, Seen::Draw, Seen::Submit, Seen::Submit, Seen::Submit]);
    assert_eq!(read(&device, &drawn_to, 0), noise(4096, 2));
}

#[test]
fn a_copy_list_does_not_move_just_to_go_faster() {
    let host = host();
    let device = adopt_three_times(&host);
    let [dst, src] = [(); 2].map(|()| zeroed(&device, ResourceDesc::buffer(64)));
    for (list_type, command) in [(ListType::Copy, Seen::CopyBuffer), (ListType::Compute, Seen::Dispatch)] {
        let scatter =
            |list: &mut CommandList| (0..8).try_for_each(|at| list.copy_buffer_region(&dst, at * 8, &src, at * 4, 4));
        assert_eq!(watch(&device, list_type, scatter), [command, Seen::Submit]);
    }
}
