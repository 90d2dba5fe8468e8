//! The D3D12 side, other devices, and a device that the host owns.

use d3dcopy_vk::{Adoption, DeviceRequirements, ResourceFlags, ResourceStates as States, VulkanHandles};

use crate::*;

#[test]
fn a_d3d12_resource_passes_through_d3d11_in_its_state() {
    let mut rig = Rig::strict();
    let shape = flat(R8, 2, 1).with_flags(ResourceFlags::ALLOW_RENDER_TARGET);
    let theirs = rig.bench.create_with(shape, States::RENDER_TARGET, &[[1, 2]]);
    let ours = rig.device().open_resource(&theirs).unwrap();
    assert_eq!((ours.desc().bind, ours.d3d12()), (SHADER | BindFlags::RENDER_TARGET, Some(&theirs)));
    rig.update_subresource((&ours, 0), bytes(1..2), packed(&[9])).unwrap();

    // The D3D12 work is given first, and the fence puts it second.
    let (fence, copy) = (rig.bench.create_fence(0), rig.create(texture(R8, 2, 1)));
    let list = rig.bench.record(|list| {
        list.transition(&theirs, States::RENDER_TARGET, States::COPY_SOURCE)?;
        list.copy_resource(copy.d3d12().unwrap(), &theirs)
    });
    rig.bench.queue.wait(&fence, 1).unwrap();
    rig.bench.queue.execute(&[&list]).unwrap();
    rig.bench.queue.signal(&fence, 2).unwrap();
    rig.signal(&fence, 1).unwrap();
    rig.wait(&fence, 2).unwrap();
    assert_eq!(rig.read(&copy), [1, 9]);
    assert_eq!(rig.bench.watch.take_findings(), []);
}

#[test]
fn two_handles_of_one_d3d12_resource_are_one_resource() {
    breaks(("SameResource", Outcome::Skipped), [buffer(4); 2], |context, dst, _| {
        let reopened = context.device().open_resource(dst.d3d12().unwrap())?;
        context.copy_resource(dst, &reopened)
    });
}

#[test]
fn upload_and_readback_heaps_stay_on_the_d3d12_side() {
    let rig = Rig::strict();
    for resource in [rig.bench.upload(&[0; 4]), rig.bench.readback(4)] {
        assert_eq!(desc_error(rig.device().open_resource(&resource)), "SharedHeap");
    }
    assert_eq!(rig.create(staging(buffer(4))).d3d12(), None);
}

#[test]
fn objects_of_another_device_are_refused() {
    let (stranger, mut rig) = (Bench::strict(), Rig::strict());
    let (sibling, mut other) = Device::new(&rig.bench, FeatureLevel::L11_1);
    let (own, foreign) = (rig.create(buffer(4)), sibling.create_resource(&staging(buffer(4)), &[]).unwrap());
    let opened = rig.device().open_resource(&stranger.create(ResourceDesc::buffer(4), States::COMMON)).unwrap();
    for (dst, src) in [(&own, &foreign), (&foreign, &own), (&own, &opened)] {
        assert_eq!(rig.copy_resource(dst, src).unwrap_err().violation(), Some(Violation::ForeignResource));
    }
    assert_eq!(rig.map((&foreign, 0), MapType::Read, WAIT).err(), Some(Error::ForeignObject));
    assert_eq!(rig.is_done(other.end_event()), Err(Error::ForeignObject));
    assert_eq!(rig.read(&own), [0; 4]);
}

#[test]
fn dropping_the_context_submits_its_calls() {
    let mut rig = Rig::strict();
    let dst = rig.create(buffer(1));
    rig.update_subresource((&dst, 0), None, packed(&[5])).unwrap();
    let Rig { context, bench } = rig;
    drop(context);
    assert_eq!(bench.read(dst.d3d12().unwrap(), 0), [5]);
}

#[test]
fn an_adopted_device_works_with_no_thread() {
    let host = Bench::strict();
    let VulkanHandles { instance, physical_device, device, queue, .. } = host.vulkan();
    // SAFETY: the host's device has all that the requirements name, outlives the adopted one, and leaves the queue alone.
    let adopted = unsafe {
        let enabled = DeviceRequirements::query(instance, physical_device).unwrap().optional;
        d3d12::Device::adopt(Adoption::new(instance, physical_device, device, queue, enabled), &DeviceOptions::new())
    };
    let (device, mut context) = Device::new(&adopted.unwrap(), FeatureLevel::L11_0);
    let desc = texture(Format::R24G8_TYPELESS, 1, 1);
    let [dynamic, middle, down] = [Desc::dynamic(desc.shape, SHADER), desc, staging(desc)]
        .map(|desc| device.create_resource(&desc, &[]).unwrap());
    for value in 1..4 {
        context.map((&dynamic, 0), MapType::WriteDiscard, WAIT).unwrap().write(0, &[value; 4]).unwrap();
        context.copy_resource(&middle, &dynamic).unwrap();
    }
    context.copy_resource(&down, &middle).unwrap();
    assert_eq!(context.map((&down, 0), MapType::Read, WAIT).unwrap().to_vec().unwrap(), [3; 4]);
    let names = std::fs::read_dir("/proc/self/task")
        .unwrap()
        .filter_map(|task| std::fs::read_to_string(task.ok()?.path().join("comm")).ok());
    assert_eq!(names.filter(|name| name.starts_with("d3dcopy")).count(), 0);
}
